"""Where the wires are, on the part of the chip that a circuit may use."""

from collections.abc import Iterable
from typing import Any

from cirq_amplify.compiler.target.chip import Chip
from cirq_amplify.support.bitsets import mask_of, members

# The share of moves to a clean ancilla that are expected to become copies: all but those whose node is used again.
_COPIED = 0.8


class Subgraph:
    """A connected set of the chip's nodes, as a bit mask. `memo` holds what its router has worked out on it."""

    def __init__(self, chip: Chip, mask: int) -> None:
        self.chip, self.mask, self.price = chip, mask, chip.gateset.price
        self.expected_move = _COPIED * self.price["cnot"] + (1 - _COPIED) * self.price["move"]
        self.neighbours = {node: list(members(chip.adjacent[node] & mask)) for node in members(mask)}
        self.distance = _Distances(self.neighbours)
        self.memo: dict[tuple, Any] = {}


class _Distances(dict[int, dict[int, int]]):
    """The distances from each node, nearest first, found when they are first asked for."""

    def __init__(self, neighbours: dict[int, list[int]]) -> None:
        self._neighbours = neighbours

    def __missing__(self, start: int) -> dict[int, int]:
        row = self[start] = {start: 0}
        queue = [start]
        for node in queue:
            for other in self._neighbours[node]:
                if other not in row:
                    row[other] = row[node] + 1
                    queue.append(other)
        return row


class QubitMap:
    """The node of each wire, and the wire on each node. Every other node of the subgraph is a `clean` ancilla."""

    __slots__ = ("clean", "node", "subgraph", "wire")

    def __init__(self, subgraph: Subgraph, nodes: dict[int, int]) -> None:
        self.subgraph, self.node = subgraph, dict(nodes)
        self.wire = {node: wire for wire, node in nodes.items()}
        self.clean = subgraph.mask & ~mask_of(self.wire)

    def copy(self) -> "QubitMap":
        other = QubitMap.__new__(QubitMap)
        other.subgraph, other.clean = self.subgraph, self.clean
        other.node, other.wire = self.node.copy(), self.wire.copy()
        return other

    def nodes(self, wires: Iterable[int]) -> tuple[int, ...]:
        return tuple([self.node[wire] for wire in wires])

    def put(self, wire: int, node: int) -> None:
        self.node[wire], self.wire[node] = node, wire
        self.clean &= ~(1 << node)

    def allocate(self, wire: int, near: Iterable[int]) -> None:
        """Puts a new wire on the clean node that is nearest to those of the wires `near` that have a node."""
        rows = [self.subgraph.distance[self.node[other]] for other in near if other in self.node]
        self.put(wire, min(members(self.clean), key=lambda node: sum([row[node] for row in rows])))

    def exchange(self, a: int, b: int) -> None:
        """Swaps the contents of two nodes."""
        first, second = self.wire.pop(a, None), self.wire.pop(b, None)
        self.clean |= 1 << a | 1 << b
        if first is not None:
            self.put(first, b)
        if second is not None:
            self.put(second, a)
