"""Building a block: its ancillas, and gates with many controls from however many ancillas are left.

| Clean ancillas | Construction | Toffolis for X with c controls |
| --- | --- | --- |
| c − 2 | a balanced tree of ANDs | 2c − 3, or c − 1 with measurement |
| k ≥ 1 | k ANDs, and a ladder on conditionally clean qubits | 2c − 3, or 2c − 3 − k with measurement |
| none | the same ladder twice, on a borrowed qubit | 4c − 8 |
| none, and no qubit to borrow | square roots of the gate | about 4c², and rotations |

The ladders are Khattar and Gidney's ("Rise of conditionally clean ancillae for optimizing quantum circuits", 2024), and
the roots are lemma 7.5 of Barenco et al. ("Elementary gates for quantum computation", 1995).
"""

import itertools
import sys
from collections import OrderedDict, deque
from collections.abc import Collection, Sequence

import cirq

from cirq_amplify.costs.rotations import Prices
from cirq_amplify.costs.steps import Block, Call, Kind, Priced, Step
from cirq_amplify.logic.operations import Angle, Bit
from cirq_amplify.synthesis import NoRoomError


class Builder:
    """Collects the steps of a block on `width` wires, holding at most `limit` ancillas at once.

    Attributes:
        measured: Whether ANDs are undone by measurement.
        was_short: Whether some gate would have been cheaper with more ancillas.
    """

    def __init__(
        self, width: int, limit: int | None, prices: Prices, *, measured: bool, keys: Collection[int] = ()
    ) -> None:
        self.steps: list[Step | Call] = []
        self.measured, self.was_short, self.tabulated = measured, False, False
        self._width, self._limit, self._prices, self._keys = width, limit, prices, keys
        self._used = self._peak = width
        # The wire that has been free for longest is taken first, since gates on it have to wait least.
        self._free: OrderedDict[int, None] = OrderedDict()

    def block(self) -> Block:
        return Block(self.steps, self._width, self._peak - self._width, tabulated=self.tabulated)

    @property
    def room(self) -> int | None:
        """The clean ancillas that are left, or None if there is no limit."""
        return None if self._limit is None else self._limit + self._width - self._used + len(self._free)

    def allocate(self) -> int:
        """A wire at zero."""
        if self._free:
            return self._free.popitem(last=False)[0]
        if self.room == 0:
            raise NoRoomError(1)
        self._used += 1
        self._peak = max(self._peak, self._used)
        return self._used - 1

    def free(self, *wires: int) -> None:
        """Takes back wires that are at zero again."""
        for wire in wires:
            self._free[wire] = None

    def reclaim(self, wire: int) -> None:
        """Undoes `free`."""
        del self._free[wire]

    def call(self, call: Call) -> None:
        """Adds a call, and lends it the ancillas that its block needs."""
        needed, room = call.block.ancillas, self.room
        if room is not None and needed > room:
            raise NoRoomError(needed - room)
        ancillas: Sequence[int]
        if len(self._free) == self._used - self._width and min(self._free, default=self._width) >= self._width:
            ancillas = range(self._width, self._width + needed)
        else:
            ancillas = list(itertools.islice(itertools.chain(self._free, itertools.count(self._used)), needed))
        self._peak = max(self._peak, self._used + needed - len(self._free))
        self.steps.append(call._replace(ancillas=ancillas))

    def mirror(self, start: int, stop: int) -> None:
        """Adds the inverse of the steps from `start` to `stop`."""
        self.steps += [step.inverted() for step in reversed(self.steps[start:stop])]

    def flip(self, bits: Sequence[Bit], target: int, *, clean: bool = False, keep: bool = False) -> list[int]:
        """X on `target` where all `bits` hold.

        Args:
            bits: The controls.
            target: The wire to flip.
            clean: Whether `target` is known to be at zero.
            keep: Whether to leave the partial ANDs standing, for a mirror image to undo. Their wires are returned.
        """
        if len(bits) <= 2:
            self._add(Kind.AND if clean and self.measured and len(bits) == 2 else Kind.FLIP, bits, target)
        elif self.room == 0:
            self._flip_without_ancillas(bits, target)
        else:
            start = len(self.steps)
            pair, held = self._narrow(bits, 2)
            stop = len(self.steps)
            self.flip(pair, target, clean=clean)
            if keep:
                return held
            self.mirror(start, stop)
            self.free(*held)
        return []

    def unflip(self, bits: Sequence[Bit], target: int) -> None:
        """Returns to zero a `target` that holds the AND of `bits`."""
        start = len(self.steps)
        self.flip(bits, target, clean=True)
        self.mirror(start, stop := len(self.steps))
        del self.steps[start:stop]

    def phase(self, bits: Sequence[Bit], angle: Angle) -> None:
        """Multiplies by e^(i·angle) where all `bits` hold."""
        if angle.is_zero:
            return
        if not bits:
            self.priced(self._prices.of(cirq.GlobalPhaseGate(1j ** (2 * angle.half_turns))), ())
        elif angle.is_pi and len(bits) <= 3:
            self._add(Kind.SIGN, bits)
        elif angle.is_pi and self.room != 0:
            start = len(self.steps)
            three, held = self._narrow(bits, 3)
            self._add(Kind.SIGN, three)
            self.mirror(start, len(self.steps) - 1)
            self.free(*held)
        elif angle.is_pi:
            hadamard = Step(Kind.GATE, (bits[-1][0],), not bits[-1][1], self._prices.of(cirq.H))
            self.steps.append(hadamard)
            self.flip(bits[:-1], bits[-1][0])
            self.steps.append(hadamard)
        elif len(bits) <= 2:
            gate = (cirq.ZPowGate if len(bits) == 1 else cirq.CZPowGate)(exponent=angle.half_turns)
            self._add(Kind.GATE, bits, priced=self._prices.of(gate))
        else:
            turn = [] if bits[-1][1] else [Step(Kind.FLIP, (bits[-1][0],))]
            self.steps += turn
            self.controlled(cirq.ZPowGate(exponent=angle.half_turns), bits[:-1], bits[-1][0])
            self.steps += turn

    def controlled(self, gate: cirq.Gate, bits: Sequence[Bit], target: int) -> None:
        """Any unitary gate on one qubit, where all `bits` hold. The AND of several goes to an ancilla."""
        if len(bits) <= 1:
            self._add(Kind.GATE, bits, target, self._prices.of(gate, controlled=bool(bits)))
            return
        room, start = self.room, len(self.steps)
        if room == 0:
            self._by_roots(gate, bits, target)
            return
        flag = self.allocate()
        held = self.flip(bits, flag, clean=True, keep=True)
        stop = len(self.steps)
        self.controlled(gate, [(flag, True)], target)
        self.mirror(start, stop)
        self.free(flag, *held)

    def priced(self, priced: Priced, wires: Sequence[int], kind: Kind = Kind.GATE) -> None:
        """Adds a gate as it is."""
        self.steps.append(Step(kind, tuple(wires), 0, priced))

    def _add(self, kind: Kind, bits: Sequence[Bit], target: int | None = None, priced: Priced | None = None) -> None:
        wires, negated = [], 0
        for place, (wire, value) in enumerate(bits):
            wires.append(wire)
            negated |= (not value) << place
        self.steps.append(Step(kind, tuple(wires) if target is None else (*wires, target), negated, priced))

    def _narrow(self, bits: Sequence[Bit], count: int) -> tuple[list[Bit], list[int]]:
        """Leaves the AND of `bits` as that of `count` bits, two or more. Returns them, and the ancillas it took."""
        room, held = sys.maxsize if self.room is None else self.room, list[int]()
        if room >= len(bits) - count:
            return self._tree(bits, len(bits) - count, held), held
        self.was_short = True
        (flag,), rest = self._tree(bits[:2], 1, held), self._tree(bits[2:], room - 1, held)
        aside = len(rest) - count + 2
        return [flag, self._ladder(rest[:aside], bits[0], bits[1]), *rest[aside:]], held

    def _tree(self, bits: Sequence[Bit], joins: int, held: list[int]) -> list[Bit]:
        """What is left of `bits` after `joins` ANDs of a balanced tree, whose ancillas are added to `held`."""
        queue = deque(bits)
        for _ in range(joins):
            held.append(self.allocate())
            self.flip([queue.popleft(), queue.popleft()], held[-1], clean=True)
            queue.append((held[-1], True))
        return list(queue)

    def _ladder(self, bits: Sequence[Bit], first: Bit, second: Bit) -> Bit:
        """The bit that holds the AND of `bits` wherever `first` and `second` held: those are then as good as clean."""
        rungs: list[tuple[Bit, Bit]] = []
        for place in range(0, len(bits) - 1, 2):
            self.flip(bits[place : place + 2], second[0])
            rungs.append(((second[0], not second[1]), (first[0], not first[1])))
            first, second = bits[place : place + 2]
        product = bits[-1] if len(bits) % 2 else rungs.pop()[0]
        for pair, both in reversed(rungs):
            self.flip([pair, product], both[0])
            product = both
        return product

    def _flip_without_ancillas(self, bits: Sequence[Bit], target: int) -> None:
        self.was_short = True
        busy = {target, *self._keys, *(wire for wire, _ in bits)}
        borrowed = next((wire for wire in range(self._used) if wire not in busy), None)
        if borrowed is None:
            self._by_roots(cirq.X, bits, target)
            return
        # The two turns differ in the borrowed wire exactly where the first two bits hold, and cancel elsewhere.
        for _ in range(2):
            self.flip(bits[:2], borrowed)
            start = len(self.steps)
            self.flip([(borrowed, True), self._ladder(bits[2:], bits[0], bits[1])], target)
            self.mirror(start, len(self.steps) - 1)

    def _by_roots(self, gate: cirq.Gate, bits: Sequence[Bit], target: int) -> None:
        """With V² = U, and r the AND of all controls but the last, c: U^(r·c) = V^c V^−(c ⊕ r) V^r."""
        self.was_short = True
        if not isinstance(gate, cirq.EigenGate):
            if cirq.is_parameterized(gate):
                raise NoRoomError(1)
            gate = cirq.MatrixGate(cirq.unitary(gate))
        while len(bits) > 1:
            *bits, last = bits
            gate = gate**0.5
            root = self._prices.of(gate, controlled=True)
            for kind in Kind.GATE, Kind.INVERSE:
                self._add(kind, [last], target, root)
                self.flip(bits, last[0])
        self.controlled(gate, bits, target)
