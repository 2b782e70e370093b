"""An XOR-AND graph as a reversible circuit that works in place.

Every signal that is still needed is kept as a parity of wires: a row of a matrix over GF(2). An XOR therefore costs
nothing until its value has to stand on one wire. Then CNOTs bring it there, as in Gaussian elimination, and they are
chosen to thin out the other rows too, as in the parity networks of Amy, Azimzadeh and Mosca (2018). Nothing is ever
copied or restored. An AND takes an ancilla, unless it is XORed onto a wire that nothing else reads;
and always if it is to be undone by a measurement, which needs it alone on its wire.
"""

import itertools
import sys
from collections import defaultdict
from collections.abc import Sequence

from cirq_amplify.logic.network import Kind, Network, Signal, Vertex
from cirq_amplify.logic.operations import (
    MAX_RELATIVE_CONTROLS,
    Allocate,
    Ancillas,
    Angle,
    Bit,
    ControlledX,
    Hadamard,
    Op,
    Phase,
)

# The wires of a row among which the next CNOT is chosen. That bounds the work for a long parity.
_WIRES_COMPARED = 5
# The XORs upon XORs of the inputs that count as parities of them. Deeper ones are running sums, whose rows are long.
_EARLY_DEPTH = 2
# Past this many, their columns are too long to compare quickly, and they come only when they are needed.
_MOST_EARLY = 256


class Computation:
    """The operations that compute the `outputs` of a network, whose input i is on `wires[i]`.

    Attributes:
        ops: What has been computed, in order.
        held: The ancillas that it takes.
    """

    def __init__(
        self,
        network: Network,
        outputs: Sequence[Signal],
        wires: Sequence[int],
        ancillas: Ancillas,
        *,
        frugal: bool,
        measured: bool = False,
    ) -> None:
        self.ops: list[Op] = []
        self.held = 0
        self._nodes, self._ancillas, self._frugal, self._measured = network.nodes, ancillas, frugal, measured
        self._uses = network.uses(outputs)
        # A node's value is the parity of the wires in its row, plus its constant. A column lists a wire's rows.
        self._rows: dict[int, set[int]] = {0: set()}
        self._constants: dict[int, int] = {0: 0}
        self._columns: dict[int, set[int]] = defaultdict(set)
        self._evaluate(wires, outputs)

    def bits(self, product: Sequence[Signal], towards: int = 0) -> list[Bit] | None:
        """Adds the CNOTs after which the AND of some signals is that of the bits returned; None if it never holds."""
        known: dict[int, bool] = {}
        for signal in sorted(product, key=lambda signal: len(self._rows[signal >> 1])):
            row, wanted = self._rows[signal >> 1], not self._constants[signal >> 1] ^ signal & 1
            # The other factors hold wherever this one matters, so their wires are as good as constants.
            free = row.difference(known)
            for wire in row - free:
                wanted ^= known[wire]
            while len(free) > 1:
                control, target = self._best_cnot(free, towards)
                self._cnot(control, target)
                free.remove(control)
            if free:
                known[free.pop()] = wanted
            elif wanted:
                return None
        return list(known.items())

    def bits_aside(self, product: Sequence[Signal]) -> tuple[list[Op], list[Bit] | None]:
        """The same, but the CNOTs are returned, to be undone again."""
        start = len(self.ops)
        bits = self.bits(product)
        cnots = self.ops[start:]
        for cnot in reversed(cnots):
            self._cnot(*cnot.wires)
        del self.ops[start:]
        return cnots, bits

    def _evaluate(self, wires: Sequence[int], outputs: Sequence[Signal]) -> None:
        """Takes the nodes in order, but for two kinds.

        A parity of the inputs comes first, so that all CNOTs are chosen with its row in view. An AND of inputs comes
        only when it is needed, so that its ancilla can lie where it is used.
        """
        nodes, uses, depth = self._nodes, self._uses, {0: 0}
        early, rest, fused = [], [], set[int]()
        for number in itertools.compress(range(1, len(nodes)), uses[1:]):
            kind, operands, _ = nodes[number]
            terms = [operand >> 1 for operand in operands]
            if kind is Kind.INPUT:
                self._define(number, {wires[number - 1]}, 0)
                depth[number] = 0
            elif kind is Kind.XOR and all(depth.get(term, _EARLY_DEPTH) < _EARLY_DEPTH for term in terms):
                early.append(number)
                depth[number] = 1 + max([depth[term] for term in terms])
            elif kind is not Kind.AND or terms[-1] > len(wires):
                rest.append(number)
                if kind is Kind.XOR:
                    fused.update([term for term in terms if uses[term] == 1 and nodes[term].kind is Kind.AND])
        for number in [*early, *rest] if len(early) <= _MOST_EARLY else rest:
            if number not in fused:
                self._compute(number, fused)
        for signal in outputs:
            self._demand(signal >> 1)

    def _demand(self, number: int) -> None:
        """Computes a node now, if it was put off."""
        if number not in self._rows:
            self._compute(number, set())

    def _compute(self, number: int, fused: set[int]) -> None:
        node = self._nodes[number]
        for operand in node.operands:
            if operand >> 1 not in self._rows and operand >> 1 not in fused:
                self._compute(operand >> 1, fused)
        if node.kind is Kind.KICKBACK:
            self._define(number, {self._kickback(node)}, 0)
            return
        row, constant, products = set[int](), 0, [node.operands] if node.kind is Kind.AND else []
        for operand in node.operands if node.kind is Kind.XOR else ():
            if (term := operand >> 1) in fused:
                products.append(self._nodes[term].operands)
            else:
                row ^= self._rows[term]
                constant ^= self._constants[term] ^ operand & 1
                self._release(term)
        self._define(number, row, constant)
        for product in products:
            for factor in product:
                self._demand(factor >> 1)
            bits = self.bits(product, towards=number)
            for factor in product:
                self._release(factor >> 1)
            if bits is not None:
                self._add_product(number, bits)

    def _add_product(self, number: int, bits: list[Bit]) -> None:
        """XORs the AND of `bits` into a node's value."""
        if len(bits) < 2:
            self._add_bit(number, *bits)
            return
        row = self._rows[number]
        if len(bits) == 2:
            # a·b = a ⊕ a·¬b, so a control in the row can be taken out of it at no cost.
            for this, other in (0, 1), (1, 0):
                if bits[this][0] in row:
                    self._add_bit(number, bits[this])
                    bits[other] = (bits[other][0], not bits[other][1])
        while len(bits) > MAX_RELATIVE_CONTROLS and not self._frugal:
            count = min(MAX_RELATIVE_CONTROLS, len(bits) - 1)
            partial = self._allocate()
            self.ops.append(ControlledX(bits[:count], partial))
            bits = [*bits[count:], (partial, True)]
        unread = [wire for wire in row.difference(dict(bits)) if len(self._columns[wire]) == 1]
        target = min(unread) if unread and not self._measured else self._allocate()
        self.ops.append(ControlledX(tuple(bits), target))
        row.add(target)
        self._columns[target].add(number)

    def _add_bit(self, number: int, bit: Bit | None = None) -> None:
        """XORs into a node's value whether a bit holds, or without one the constant 1."""
        self._constants[number] ^= bit is None or not bit[1]
        if bit is not None:
            self._rows[number] ^= {bit[0]}
            self._columns[bit[0]] ^= {number}

    def _kickback(self, node: Vertex) -> int:
        target = self._allocate()
        self.ops.append(Hadamard((target,)))
        for half_turns, operand in itertools.zip_longest(node.half_turns, node.operands):
            self.ops.append(Phase([(target, True)], Angle(half_turns)))
            if operand is not None:
                if (bits := self.bits([operand])) is not None:
                    self.ops.append(ControlledX(bits, target))
                self._release(operand >> 1)
        self.ops.append(Hadamard((target,)))
        return target

    def _best_cnot(self, wires: set[int], towards: int) -> tuple[int, int]:
        """The CNOT between two of the wires that leaves the fewest entries in the matrix.

        Among equals it keeps a wire of the row `towards`, from which `_add_product` can then take it out.
        """
        columns, best = self._columns, (sys.maxsize, False, 0, 0)
        for a, b in itertools.combinations(wires if len(wires) == 2 else sorted(wires)[:_WIRES_COMPARED], 2):
            first, second = columns[a], columns[b]
            shared = 2 * len(first & second)
            best = min(
                best,
                (len(second) - shared, towards not in second, b, a),
                (len(first) - shared, towards not in first, a, b),
            )
        return best[3], best[2]

    def _cnot(self, control: int, target: int) -> None:
        self.ops.append(ControlledX(((control, True),), target))
        self._columns[control] ^= self._columns[target]
        change = {control}
        for number in self._columns[target]:
            self._rows[number] ^= change

    def _allocate(self) -> int:
        self.held += 1
        self.ops.append(allocation := Allocate(self._ancillas.new()))
        return allocation.target

    def _define(self, number: int, row: set[int], constant: int) -> None:
        self._rows[number], self._constants[number] = row, constant
        for wire in row:
            self._columns[wire].add(number)

    def _release(self, number: int) -> None:
        self._uses[number] -= 1
        if number and not self._uses[number]:
            for wire in self._rows.pop(number):
                self._columns[wire].discard(number)
