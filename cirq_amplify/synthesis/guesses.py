"""The steps of a guided A as logic. A flag depends only on earlier bits, so it is undone once it has been used."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from cirq_amplify.distributions.guided.steps import Add, Erase, Given, Step, Store, Turn
from cirq_amplify.expressions.integers import Integer, Register
from cirq_amplify.expressions.nodes import relabelled
from cirq_amplify.logic.operations import Allocate, Ancillas, Bit, ControlledX, Op, Within
from cirq_amplify.synthesis.in_place import Computation
from cirq_amplify.synthesis.styles import TOFFOLI
from cirq_amplify.synthesis.translation import Translation

Multiplexer = Callable[[np.ndarray, Sequence[int], int], Iterable[Op]]
"""Given angles, control wires and a target: ry(angles[x]) on the target where the controls hold x."""


def guess_logic(steps: Sequence[Step], width: int, multiplexer: Multiplexer) -> list[Op]:
    """The steps on the wires 0 to `width` − 1. Whatever those hold, every ancilla returns to zero."""
    builder = _Builder(width, multiplexer)
    ops = [op for step in steps for op in builder.step(step)]
    return _within([Allocate(wire) for wire in builder.erased], ops)


class _Builder:
    """Gives wires to the hidden bits. Those of running sums are `erased` in the end, and serve the next."""

    def __init__(self, width: int, multiplexer: Multiplexer) -> None:
        self.erased: list[int] = []
        self._multiplexer, self._ancillas = multiplexer, Ancillas()
        self._wires = {bit: bit for bit in range(width)}

    def step(self, step: Step) -> list[Op]:
        match step:
            case Turn():
                return self._turn(step)
            case Given():
                wires = self._placed(step.register, self._ancillas.new)
                compute, copies = self._written(step.value, wires)
                turns = [op for turn in step.turns for op in self._turn(turn)]
                return _within([*map(Allocate, wires), *compute, *copies], turns)
            case Store():
                wires = self._placed(step.register, lambda: self.erased.pop() if self.erased else self._ancillas.new())
                return _within(*self._written(step.value, wires))
            case Add():
                wires = [self._wires.pop(bit) for bit in step.old.span]
                self._wires.update(zip(step.new.span, wires, strict=True))
                return self._added(wires[::-1], step.weight, (self._wires[step.literal.bit], step.literal.positive))
            case Erase():
                self.erased += (wires := [self._wires.pop(bit) for bit in step.register.span])
                return _within(*self._written(step.value, wires))

    def _placed(self, register: Register, new_wire: Callable[[], int]) -> list[int]:
        self._wires.update((bit, new_wire()) for bit in register.span if bit not in self._wires)
        return [self._wires[bit] for bit in register.span]

    def _computed(self, values: Sequence[tuple[Integer, int]]) -> tuple[Computation, list[int]]:
        """The computation of so many low digits of each value, and their signals, the most significant first."""
        bits = sorted({bit for value, _ in values for bit in value.bits()})
        places, translation = {bit: place for place, bit in enumerate(bits)}, Translation(len(bits), TOFFOLI)
        words = [(translation.word(relabelled(value, places)), count) for value, count in values]
        signals = [word.digit(place) for word, count in words for place in reversed(range(count))]
        wires = [self._wires[bit] for bit in bits]
        return Computation(translation.network, signals, wires, self._ancillas, frugal=False), signals

    def _written(self, value: Integer, wires: Sequence[int]) -> tuple[list[Op], list[Op]]:
        """What computes a value, and what then XORs its low digits onto the wires."""
        computation, signals = self._computed([(value, len(wires))])
        copies: list[Op] = []
        for signal, wire in zip(signals, wires, strict=True):
            cnots, bits = computation.bits_aside([signal])
            copies += [] if bits is None else _within(cnots, [ControlledX(bits, wire)])
        return computation.ops, copies

    def _turn(self, turn: Turn) -> list[Op]:
        counts = [selector.high.bit_length() for selector in turn.selectors]
        computation, signals = self._computed(list(zip(turn.selectors, counts, strict=True)))
        padding = [(0, 2**count - size) for count, size in zip(counts, turn.shape, strict=True)]
        angles = np.pad(turn.angles.reshape(turn.shape or 1), padding or 0, constant_values=np.nan)
        controls: list[int] = []
        copies: list[Op] = []
        for signal in signals:
            cnots, bits = computation.bits_aside([signal])
            angles = angles.reshape(2 ** len(controls), 2, -1)
            if not bits:  # a constant
                angles = angles[:, int(bits is not None)]
            elif cnots or bits[0][0] in controls:
                controls.append(wire := self._ancillas.new())
                copies += [Allocate(wire), *_within(cnots, [ControlledX(bits, wire)])]
            else:
                controls.append(bits[0][0])
                angles = angles if bits[0][1] else angles[:, ::-1]
        return _within([*computation.ops, *copies], list(self._multiplexer(angles.ravel(), controls, turn.bit)))

    def _added(self, wires: Sequence[int], weight: int, control: Bit, carry: int | None = None) -> list[Op]:
        """Adds a constant where the control holds, in one AND a digit (Gidney, 2018). The lowest wire comes first."""
        if not wires:
            return []
        wire, is_one = wires[0], weight & 1
        flips: list[Op] = [ControlledX([control], wire)] * is_one
        flips += [] if carry is None else [ControlledX([(carry, True)], wire)]
        if not flips or len(wires) == 1:
            return [*self._added(wires[1:], weight >> 1, control), *flips]
        above = self._ancillas.new()
        if carry is not None and is_one:
            # A carry implies the control, so the majority of the three is carry ⊕ wire·(carry ⊕ control).
            either, both = ControlledX([control], carry), ControlledX([(wire, True), (carry, True)], above)
            compute = [either, both, either, ControlledX([(carry, True)], above)]
        else:
            compute = [ControlledX([(wire, True), control if carry is None else (carry, True)], above)]
        return [Within([Allocate(above), *compute], self._added(wires[1:], weight >> 1, control, above)), *flips]


def _within(compute: Sequence[Op], body: list[Op]) -> list[Op]:
    return [Within(compute, body)] if compute and body else body
