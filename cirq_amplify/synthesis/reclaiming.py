"""A computation that keeps to a budget of ancillas by undoing ANDs early.

An AND can be undone once its two factors are still parities of the wires, and nothing that is needed later depends on
its own wire. After x = x + y the old x is not needed, so its wires can take the sum, and the carries go: the adder has
worked in place. That is a question of linear algebra, so the same test finds Feistel rounds, the temporaries of a
comparison, and Bennett's (1989) checkpoints, and it knows none of them by name.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from cirq_amplify.logic.network import Kind, Network, Signal, Vertex
from cirq_amplify.logic.operations import Ancillas, ControlledX, Release
from cirq_amplify.support import bitsets
from cirq_amplify.synthesis.in_place import Computation
from cirq_amplify.synthesis.requests import NoRoomError
from cirq_amplify.synthesis.words import Inverse

# The ANDs that are kept ready to be undone. Each adds three rows to the matrix, which slows every CNOT.
_MOST_OPEN = 400


class Reclaiming(Computation):
    """As `Computation`, but it never holds more than `budget` ancillas.

    Raises:
        NoRoomError: If it finds no way.
    """

    def __init__(
        self,
        network: Network,
        outputs: Sequence[Signal],
        wires: Sequence[int],
        ancillas: Ancillas,
        *,
        budget: int,
        postponed: Iterable[Signal] = (),
        inverses: Sequence[Inverse] = (),
    ) -> None:
        self._budget, self._postponed, self._inverses = budget, {signal >> 1 for signal in postponed}, inverses
        # The ANDs that may yet be undone, oldest first, each with its factors; and how often they hold each row.
        self._open: dict[int, tuple[Signal, Signal]] = {}
        self._holds: Counter[int] = Counter()
        self._readers: dict[int, list[int]] = defaultdict(list)
        self._missing: dict[int, int] = {}
        self._done: set[int] = {0}
        # The ancillas that the unlimited circuit would hold beyond the budget: no more ANDs than that are undone.
        self._excess = -budget
        super().__init__(network, outputs, wires, ancillas, frugal=False)

    def _evaluate(self, wires: Sequence[int], outputs: Sequence[Signal]) -> None:
        """Takes the ANDs in order, and each XOR as soon as it can, so that values are soon no longer needed."""
        self._nodes, count = list(self._nodes), len(self._nodes)
        inverses = defaultdict(list)
        for inverse in self._inverses:
            if all(self._uses[signal >> 1] for signal in (*inverse.key, *inverse.entry)):
                inverses[inverse.after].append(inverse)
                for signal in (*inverse.key, *inverse.entry):
                    self._uses[signal >> 1] += 1
        self._announce(range(1, count))
        spared = max(len(outputs) - 2, 0)  # for the tree that joins the outputs
        self._excess += spared
        for number in range(1, count):
            if self._uses[number] and number <= len(wires):
                self._define(number, {wires[number - 1]}, 0)
                self._finish(number)
            elif self._uses[number] and self._nodes[number].kind is Kind.AND and number not in self._postponed:
                self._demand(number)
            for inverse in inverses.get(number + 1, ()):
                self._erase(inverse)
        for signal in outputs:
            self._demand(signal >> 1)
        self._excess = self.held + spared - self._budget
        self._reclaim(self._excess)
        self._close(list(self._open))

    def _announce(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            kind, operands, _ = self._nodes[number]
            if self._uses[number] and kind is Kind.AND:
                self._excess += len(operands) - 1
            elif self._uses[number] and kind is Kind.XOR:
                waiting = [operand >> 1 for operand in operands if operand >> 1 not in self._done]
                self._missing[number] = len(waiting)
                for term in waiting:
                    self._readers[term].append(number)

    def _demand(self, number: int) -> None:
        pending = [number]
        while pending:
            if pending[-1] in self._done:
                pending.pop()
            elif missing := [x >> 1 for x in self._nodes[pending[-1]].operands if x >> 1 not in self._done]:
                pending += reversed(missing)
            else:
                if self._nodes[number := pending.pop()].kind is Kind.AND:
                    self._multiply(number)
                else:
                    self._compute(number, set())
                self._finish(number)

    def _finish(self, number: int) -> None:
        finished = [number]
        for term in finished:
            self._done.add(term)
            for reader in self._readers.pop(term, ()):
                self._missing[reader] -= 1
                if not self._missing[reader]:
                    self._compute(reader, set())
                    finished.append(reader)

    def _multiply(self, number: int) -> None:
        """Computes an AND two factors at a time, each product into a clean ancilla."""
        factors = list(self._nodes[number].operands)
        while len(factors) > 1:
            pair = factors.pop(0), factors.pop(0)
            product = self._new(Vertex(Kind.AND), 1) if factors else number
            if self.held >= self._budget or len(self._open) >= _MOST_OPEN:
                self._make_room()
            bits = self.bits(pair)
            self._define(product, set(), 0)
            if bits is not None and len(bits) == 2:
                self.ops.append(ControlledX(tuple(bits), wire := self._allocate()))
                self._add_bit(product, (wire, True))
                if self._excess > 0:
                    self._hold(product, pair)
            else:
                self._excess -= 1
                if bits is not None:
                    self._add_bit(product, *bits)
            for factor in pair:
                self._release(factor >> 1)
            factors.append(2 * product)

    def _new(self, node: Vertex, uses: int) -> int:
        self._nodes.append(node)
        self._uses.append(uses)
        return len(self._nodes) - 1

    def _hold(self, product: int, factors: tuple[Signal, Signal]) -> None:
        self._open[product] = factors
        for number in (product, factors[0] >> 1, factors[1] >> 1):
            self._uses[number] += 1
            self._holds[number] += 1

    def _close(self, products: Iterable[int]) -> None:
        """Gives up undoing some ANDs early, or notes that it has been done."""
        for product in products:
            for number in (product, *(factor >> 1 for factor in self._open.pop(product))):
                self._holds[number] -= 1
                self._release(number)

    def _make_room(self) -> None:
        self._reclaim(max(self.held + 1 - self._budget, len(self._open) - _MOST_OPEN // 2))
        self._close(
            list(self._open)[: max(len(self._open) - 3 * _MOST_OPEN // 4, 0)] if self._excess > 0 else list(self._open)
        )
        if self.held >= self._budget:
            raise NoRoomError(1)

    def _reclaim(self, needed: int) -> None:
        """Undoes what can be undone without harm; and until `needed` ANDs are, also what closes others."""
        if needed <= 0 or not self._open:
            return
        goal, space = self.held - needed, _Directions(self._columns, self._needed(), self._open)
        self._undo_all(space, harmful=False)
        if self.held > goal:
            self._undo_all(space, harmful=True)
            self._undo_all(space, harmful=False)
        # The oldest may hold on to values that newer ones would overwrite.
        while self.held > goal and self._open:
            space.drop(oldest := [next(iter(self._open))])
            self._close(oldest)
            self._undo_all(space, harmful=False)

    def _needed(self) -> list[int]:
        return [number for number in self._rows if self._uses[number] > self._holds[number]]

    def _undo_all(self, space: "_Directions", *, harmful: bool) -> None:
        before = None
        while before != self.held:
            before = self.held
            for product in reversed(list(self._open)):
                found = space.of(product) if self._excess > 0 and product in self._open else None
                if found is not None and (harmful or not found[1]):
                    space.drop([product, *found[1]])
                    self._close(found[1])
                    start, (first, *others) = len(self.ops), space.wires(found[0])
                    for wire in others:
                        self._cnot(first, wire)
                    self._free(product, first, self._open[product])
                    self._close([product])
                    space.follow(self.ops[start:])

    def _free(self, number: int, wire: int, factors: Sequence[Signal] | None) -> None:
        """Frees a wire that only one row has, which is known to be the AND of `factors`, or without them zero."""
        for other in sorted(self._rows[number] - {wire}):
            self._cnot(other, wire)
        bits = None if factors is None else self.bits(factors)
        if self._constants[number] ^ (bits is None):
            self.ops.append(ControlledX((), wire))
        self.ops.append(Release(bits or (), wire))
        self._rows[number] = set()
        del self._columns[wire]
        self.held, self._excess = self.held - 1, self._excess - 1

    def _erase(self, inverse: Inverse) -> None:
        """Makes a lookup in a permutation work in place, if its index is not needed again: the inverse cancels it."""
        own = Counter(signal >> 1 for signal in inverse.key)
        for signal in (*inverse.key, *inverse.entry):
            self._demand(signal >> 1)
        others = [number for number in self._needed() if self._uses[number] > self._holds[number] + own[number]]
        if self._excess > 0 and self._rank([*others, *own]) == self._rank(others) + len(inverse.key):
            self._reclaim(len(self._open))
            self._close(list(self._open))
            for index, again in zip(inverse.key, self._inserted(inverse), strict=True):
                self._demand(again >> 1)
                self._identify(index, again)
                self._release(again >> 1)
        for signal in (*inverse.key, *inverse.entry):
            self._release(signal >> 1)

    def _rank(self, numbers: Iterable[int]) -> int:
        places: dict[int, int] = {}
        pivots: dict[int, int] = {}
        for number in numbers:
            row = bitsets.mask_of(places.setdefault(wire, len(places)) for wire in self._rows[number])
            while row.bit_length() in pivots:
                row ^= pivots[row.bit_length()]
            if row:
                pivots[row.bit_length()] = row
        return len(pivots)

    def _inserted(self, inverse: Inverse) -> list[Signal]:
        """Adds the inverse's nodes, on the entry, and gives the signals that equal the index."""
        (network, outputs), start = inverse.logic(), len(self._nodes)
        uses, placed = network.uses(outputs), [0, *inverse.entry]
        for number, (kind, operands, _) in enumerate(network.nodes):
            if number > len(inverse.entry):
                placed.append(
                    2 * self._new(Vertex(kind, tuple(placed[x >> 1] ^ x & 1 for x in operands)), uses[number])
                )
            else:
                self._uses[placed[number] >> 1] += uses[number]
        self._announce(range(start, len(self._nodes)))
        for number in range(start, len(self._nodes)):
            if self._missing.get(number) == 0:
                self._demand(number)
        return [placed[signal >> 1] ^ signal & 1 for signal in outputs]

    def _identify(self, first: Signal, second: Signal) -> None:
        """Frees a wire, given two signals that are equal but are different parities."""
        zero = self._new(Vertex(Kind.XOR), 1)
        constant = self._constants[first >> 1] ^ self._constants[second >> 1] ^ (first ^ second) & 1
        self._define(zero, self._rows[first >> 1] ^ self._rows[second >> 1], constant)
        if row := self._rows[zero]:
            wire = min(row)
            for other in sorted(row - {wire}):
                self._cnot(other, wire)
            for number in self._columns[wire] - {zero}:
                self._rows[number].remove(wire)
                self._constants[number] ^= constant
            self._free(zero, wire, None)
        self._release(zero)


class _Directions:
    """The changes to the wires that leave every needed row as it is, in echelon form over the rows of the open ANDs.

    A direction is a set of wires to flip, and its signature is the rows that this changes. An AND has three places in
    a signature, above those of newer ANDs: its two factors, and below them itself. So it can be undone without harm
    to older ones just where a signature starts at its own place.
    """

    def __init__(
        self, columns: dict[int, set[int]], needed: list[int], products: dict[int, tuple[Signal, Signal]]
    ) -> None:
        self._products = list(reversed(products))
        self._places = {product: 3 * age for age, product in enumerate(self._products)}
        masks: dict[int, int] = defaultdict(int)
        for place, number in enumerate(needed, 3 * len(products)):
            masks[number] = 1 << place
        for product, place in self._places.items():
            for offset, number in enumerate((product, *(factor >> 1 for factor in products[product]))):
                masks[number] |= 1 << place + offset
        # Each wire as a parity of the wires at the start, in terms of which the directions are kept.
        self._parities = {wire: 1 << i for i, wire in enumerate(wire for wire, rows in columns.items() if rows)}
        self._pivots: dict[int, tuple[int, int]] = {}
        self._kept = -1
        for wire, direction in self._parities.items():
            signature = 0
            for number in columns[wire]:
                signature ^= masks[number]
            self._insert(signature, direction)

    def _insert(self, signature: int, direction: int) -> None:
        while (signature := signature & self._kept) and (top := signature.bit_length() - 1) in self._pivots:
            signature, direction = signature ^ self._pivots[top][0], direction ^ self._pivots[top][1]
        if signature:
            self._pivots[top] = signature, direction

    def of(self, product: int) -> tuple[int, list[int]] | None:
        """The direction that flips an AND and as few newer ones as it can, with those; or None if there is none."""
        if (place := self._places[product]) not in self._pivots:
            return None
        signature, direction = self._pivots[place]
        harmed: dict[int, None] = {}
        signature ^= 1 << place
        while signature := signature & self._kept:
            if (top := signature.bit_length() - 1) in self._pivots:
                signature, direction = signature ^ self._pivots[top][0], direction ^ self._pivots[top][1]
            else:
                signature, harmed[self._products[top // 3]] = signature ^ 1 << top, None
        return direction, list(harmed)

    def drop(self, products: Sequence[int]) -> None:
        """Stops protecting the rows of some ANDs."""
        places = [self._places[product] + offset for product in products for offset in range(3)]
        self._kept &= ~bitsets.mask_of(places)
        for signature, direction in [self._pivots.pop(place) for place in places if place in self._pivots]:
            self._insert(signature, direction)

    def wires(self, direction: int) -> list[int]:
        """The wires that a direction flips now, ancillas first."""
        return sorted(wire for wire, parity in self._parities.items() if (parity & direction).bit_count() % 2)

    def follow(self, ops: Iterable[object]) -> None:
        """Keeps up with CNOTs and releases."""
        for op in ops:
            if isinstance(op, Release):
                del self._parities[op.target]
            elif isinstance(op, ControlledX) and op.bits:
                self._parities[op.target] ^= self._parities[op.bits[0][0]]
