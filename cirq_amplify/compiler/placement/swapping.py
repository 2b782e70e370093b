"""Swaps that bring the qubits of each two-qubit gate together, chosen with an eye on the gates to come."""

import heapq
from collections.abc import Callable, Sequence

from cirq_amplify.compiler.placement.board import Board, Step, Trace, block
from cirq_amplify.compiler.program import Gate, Op, Parities
from cirq_amplify.compiler.target.gateset import SWAP, Gateset

# The weights of the next gates' distances, beside 1 for a gate that is waiting; and that of a swap's own price.
_LOOKAHEAD = [0.8 * 0.82**ahead for ahead in range(14)]
_PRICE = 2.0


def is_pairwise(op: Op) -> bool:
    """Whether the operation is a two-qubit gate, for which qubits are moved for good."""
    return len(op.wires) == 2 and isinstance(op, Gate | Parities)


class Precedence:
    """Which operations wait for which. Diagonal ones that follow each other on a wire may come in any order."""

    def __init__(self, ops: Sequence[Op], gateset: Gateset) -> None:
        self.ops = ops
        self.pairs = [index for index, op in enumerate(ops) if is_pairwise(op)]
        # What a swap adds to the gate just before it on the same pair.
        self.merged_swap = {
            index: gateset.count(SWAP @ op.matrix) - gateset.count(op.matrix)
            for index in self.pairs
            if isinstance(op := ops[index], Gate)
        }
        self.later: list[list[int]] = [[] for _ in ops]
        self.waits = [0] * len(ops)
        groups: dict[int, tuple[list[int], list[int]]] = {}
        for index, op in enumerate(ops):
            for wire in op.wires:
                before, current = groups.get(wire, ([], []))
                if not (current and op.diagonal and ops[current[0]].diagonal and len(current) < len(_LOOKAHEAD)):
                    before, current = current, []
                for earlier in before:
                    self.later[earlier].append(index)
                self.waits[index] += len(before)
                groups[wire] = (before, [*current, index])


def route_with_swaps(
    order: Precedence, board: Board, route: Callable[[Op, Board], Step | Trace], *, backwards: bool
) -> list[Step | Trace]:
    """The steps of the operations, each made by `route` once its qubits are together, and the swaps between them.

    With `backwards`, time runs the other way: the caller reverses the steps, and the board ends as it was before them.
    """
    steps: list[Step | Trace] = []
    waits, done = order.waits.copy(), [False] * len(order.ops)
    ready = [index for index, count in enumerate(waits) if not count]
    chooser = _Chooser(order, board, done)
    while ready:
        blocked = []
        while ready:
            index = heapq.heappop(ready)
            if is_pairwise(order.ops[index]) and chooser.distance(index) > 1:
                blocked.append(index)
                continue
            steps.append(route(order.ops[index], board))
            chooser.executed(index, steps[-1])
            for other in order.later[index]:
                waits[other] -= 1
                if not waits[other]:
                    heapq.heappush(ready, other)
        ready = sorted(blocked)
        if ready and all(chooser.distance(index) > 1 for index in ready):
            steps.append(chooser.swap(ready, backwards))
    return steps


class _Chooser:
    def __init__(self, order: Precedence, board: Board, done: list[bool]) -> None:
        self.order, self.board, self.done, self.patch = order, board, done, board.patch
        self.next_pair = 0
        # The last gate on each cell, while a swap could still merge with it.
        self.last: dict[int, int] = {}
        self.stalled = False

    def distance(self, index: int) -> int:
        a, b = self.order.ops[index].wires
        return self.patch.distance[self.board.cell[a]][self.board.cell[b]]

    def executed(self, index: int, step: Step | Trace) -> None:
        self.done[index] = True
        if step.cost:
            self.stalled = False
            if isinstance(step, Step) and index in self.order.merged_swap:
                self.last.update(dict.fromkeys(step.cells, index))
            else:
                self.last = {cell: gate for cell, gate in self.last.items() if not step.touched >> cell & 1}

    def swap(self, blocked: list[int], backwards: bool) -> Step:
        """Makes the best of the swaps that bring the waiting gates nearer in all, or failing that, the oldest."""
        waiting = self._partners(blocked[:1] if self.stalled else blocked, [1.0] * len(blocked))
        coming = self._partners(self._coming(blocked), _LOOKAHEAD)
        options = []
        for a in waiting:
            for b in self.patch.neighbours[a]:
                if (nearer := self._change(waiting, a, b)) < 0:
                    name, price = self._kind(a, b)
                    score = nearer + self._change(coming, a, b) + _PRICE * price / self.patch.price["swap"]
                    options.append((score, a, b, name, price))
        if not options:
            self.stalled = True
            return self.swap(blocked, backwards)
        _, a, b, name, price = min(options)
        self.board.exchange(a, b)
        self.last.pop(a, None)
        self.last.pop(b, None)
        return block(self.patch, name, *((b, a) if backwards else (a, b)))._replace(cost=price)

    def _kind(self, a: int, b: int) -> tuple[str, int]:
        if self.board.clean >> b & 1:
            return "move", self.patch.price["move"]
        gate = self.last.get(a, -1)
        return "swap", self.order.merged_swap[gate] if gate == self.last.get(b) else self.patch.price["swap"]

    def _coming(self, blocked: list[int]) -> list[int]:
        pairs = self.order.pairs
        while self.done[pairs[self.next_pair]]:
            self.next_pair += 1
        window = pairs[self.next_pair : self.next_pair + 3 * len(_LOOKAHEAD) + len(blocked)]
        return [index for index in window if not self.done[index] and index not in blocked]

    def _partners(self, gates: list[int], weights: list[float]) -> dict[int, list[tuple[int, float]]]:
        partners: dict[int, list[tuple[int, float]]] = {}
        for index, weight in zip(gates, weights, strict=False):
            a, b = self.board.cells(self.order.ops[index].wires)
            partners.setdefault(a, []).append((b, weight))
            partners.setdefault(b, []).append((a, weight))
        return partners

    def _change(self, partners: dict[int, list[tuple[int, float]]], a: int, b: int) -> float:
        """How much a swap of the two cells adds to the weighted distances of these gates."""
        from_a, from_b, change = self.patch.distance[a], self.patch.distance[b], 0.0
        for other, weight in partners.get(a, ()):
            if other != b:
                change += weight * (from_b[other] - from_a[other])
        for other, weight in partners.get(b, ()):
            if other != a:
                change += weight * (from_a[other] - from_b[other])
        return change
