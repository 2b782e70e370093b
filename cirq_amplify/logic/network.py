"""An XOR-AND graph: Boolean logic in which equal parts are one node and constants are folded.

XORs are nearly free in a quantum circuit and ANDs are not, which makes this the natural form of an oracle (Meuli,
Soeken and De Micheli, "Xor-And-Inverter Graphs for Quantum Compilation", 2022).
"""

import enum
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

# Twice the number of a node, plus 1 if it is negated, as in the AIGER format. Vertex 0 is the constant false.
Signal = int
FALSE, TRUE = 0, 1


class Kind(enum.IntEnum):
    """What a node computes from its operands."""

    INPUT = enum.auto()
    XOR = enum.auto()
    AND = enum.auto()
    # A qubit in |+⟩ takes a rotation about Z and a CNOT from each operand in turn, and one more rotation. The node is
    # its value in the X basis.
    KICKBACK = enum.auto()


class Vertex(NamedTuple):
    """A gate of the graph. `half_turns` are the rotations of a kickback."""

    kind: Kind
    operands: tuple[Signal, ...] = ()
    half_turns: tuple[float, ...] = ()


class Network:
    """Builds a graph on `width` inputs. Each node comes after its operands."""

    def __init__(self, width: int) -> None:
        self.inputs = [2 * number for number in range(1, width + 1)]
        self.nodes = [Vertex(Kind.XOR), *[Vertex(Kind.INPUT)] * width]
        self._signals: dict[Vertex, Signal] = {}

    def add(self, node: Vertex) -> Signal:
        """The signal of a node, which is added unless its like is there."""
        signal = self._signals.setdefault(node, 2 * len(self.nodes))
        if signal == 2 * len(self.nodes):
            self.nodes.append(node)
        return signal

    def xor(self, *signals: Signal) -> Signal:
        negated, odd = sum(signals) & 1, {signal & ~1 for signal in signals}
        if len(odd) < len(signals):
            odd = {signal for signal, times in Counter(signal & ~1 for signal in signals).items() if times % 2}
        odd.discard(FALSE)
        if len(odd) < 2:
            return sum(odd) ^ negated
        return self.add(Vertex(Kind.XOR, tuple(sorted(odd)))) ^ negated

    def and_(self, *signals: Signal) -> Signal:
        factors = set(signals) - {TRUE}
        if FALSE in factors or len({signal >> 1 for signal in factors}) < len(factors):
            return FALSE
        if len(factors) < 2:
            return factors.pop() if factors else TRUE
        return self.add(Vertex(Kind.AND, tuple(sorted(factors))))

    def or_(self, *signals: Signal) -> Signal:
        return self.and_(*(signal ^ 1 for signal in signals)) ^ 1

    def factors(self, signal: Signal) -> tuple[Signal, ...]:
        """The operands of a signal that is an AND, and otherwise the signal itself."""
        node = self.nodes[signal >> 1]
        return node.operands if node.kind is Kind.AND and not signal & 1 else (signal,)

    def uses(self, outputs: Iterable[Signal]) -> list[int]:
        """How often each node is read, by `outputs` or by a node that they depend on."""
        uses = [0] * len(self.nodes)
        for signal in outputs:
            uses[signal >> 1] += 1
        for number in reversed(range(len(self.nodes))):
            for operand in self.nodes[number].operands if uses[number] else ():
                uses[operand >> 1] += 1
        return uses

    def count(self, kind: Kind, outputs: Iterable[Signal]) -> int:
        """The nodes of one kind that `outputs` depend on."""
        return sum(node.kind is kind for node, uses in zip(self.nodes, self.uses(outputs), strict=True) if uses)

    def xor_terms(self, signal: Signal) -> list[Sequence[Signal]]:
        """Products whose XOR is `signal`. A node that has another use stays whole, since it is computed anyway."""
        uses, pending = self.uses([signal]), [signal & ~1]
        products: list[Sequence[Signal]] = [()] * (signal & 1)
        for term in pending:
            node = self.nodes[term >> 1]
            if uses[term >> 1] > 1:
                products.append((term,))
            elif node.kind is Kind.XOR:
                pending += node.operands
            else:
                products.append(self.factors(term))
        return products
