"""Swaps that bring the qubits of each two-qubit gate together, chosen with an eye on the gates to come.

This is SABRE's lookahead heuristic (Li, Ding and Xie, "Tackling the qubit mapping problem for NISQ-era quantum
devices", 2019), with each swap charged what it really adds: less beside a gate on the same pair, or a clean ancilla.
"""

import heapq
from collections.abc import Callable, Sequence

from cirq_amplify.compiler.lowered import Gate
from cirq_amplify.compiler.matrices import SWAP
from cirq_amplify.compiler.routing.dependencies import Dependencies
from cirq_amplify.compiler.routing.qubit_map import QubitMap
from cirq_amplify.compiler.routing.subcircuits import RoutedCircuit, RoutedGate, block
from cirq_amplify.compiler.target.gateset import Gateset
from cirq_amplify.logic.operations import Op, PhasePolynomial

# The weights of the next gates' distances, beside 1 for a gate that is waiting; and that of a full swap's own gates.
# The lookahead is about as long as SABRE's extended set, and decays because later gates will be moved again. A full
# swap weighs two steps of distance, so that a merged one wins unless it leads clearly further away.
_LOOKAHEAD_WEIGHTS = [0.8 * 0.82**ahead for ahead in range(14)]
_PRICE_WEIGHT = 2.0
# The gates that are scanned for those: some among them are already done.
_SCANNED = 3 * len(_LOOKAHEAD_WEIGHTS)


def is_pairwise(op: Op) -> bool:
    """Whether the operation is a two-qubit gate, for which qubits are moved for good."""
    return len(op.wires) == 2 and isinstance(op, Gate | PhasePolynomial)


class GateDag(Dependencies):
    """The order of some operations, with the two-qubit gates among them."""

    def __init__(self, ops: Sequence[Op], gateset: Gateset) -> None:
        super().__init__(ops, most_commuting=len(_LOOKAHEAD_WEIGHTS))
        self.pairs = [index for index, op in enumerate(ops) if is_pairwise(op)]
        # What a swap adds to the gate just before it on the same pair.
        self.merged_swap = {
            index: gateset.count(SWAP @ op.matrix) - gateset.count(op.matrix)
            for index in self.pairs
            if isinstance(op := ops[index], Gate) and not op.kept
        }


def route_with_swaps(
    order: GateDag, qubit_map: QubitMap, route: Callable[[Op, QubitMap], RoutedGate | RoutedCircuit], *, backwards: bool
) -> list[RoutedGate | RoutedCircuit]:
    """The steps of the operations, each made by `route` once its qubits are together, and the swaps between them.

    With `backwards`, time runs the other way: the caller reverses the steps, and the map ends as it was before them.
    """
    steps: list[RoutedGate | RoutedCircuit] = []
    waits, done = order.waits.copy(), [False] * len(order.ops)
    ready = [index for index, count in enumerate(waits) if not count]
    chooser = _SwapChooser(order, qubit_map, done)
    while ready:
        blocked = []
        while ready:
            index = heapq.heappop(ready)
            if is_pairwise(order.ops[index]) and chooser.distance(index) > 1:
                blocked.append(index)
                continue
            steps.append(route(order.ops[index], qubit_map))
            chooser.executed(index, steps[-1])
            for other in order.later[index]:
                waits[other] -= 1
                if not waits[other]:
                    heapq.heappush(ready, other)
        ready = sorted(blocked)
        if ready and all(chooser.distance(index) > 1 for index in ready):
            steps.append(chooser.swap(ready, backwards))
    return steps


class _SwapChooser:
    def __init__(self, order: GateDag, qubit_map: QubitMap, done: list[bool]) -> None:
        self.order, self.qubit_map, self.done, self.subgraph = order, qubit_map, done, qubit_map.subgraph
        self.next_pair = 0
        # The last gate on each node, while a swap could still merge with it.
        self.last: dict[int, int] = {}
        self.stalled = False

    def distance(self, index: int) -> int:
        a, b = self.order.ops[index].wires
        return self.subgraph.distance[self.qubit_map.node[a]][self.qubit_map.node[b]]

    def executed(self, index: int, step: RoutedGate | RoutedCircuit) -> None:
        self.done[index] = True
        if step.cost:
            self.stalled = False
            if isinstance(step, RoutedGate) and index in self.order.merged_swap:
                self.last.update(dict.fromkeys(step.nodes, index))
            else:
                self.last = {node: gate for node, gate in self.last.items() if not step.touched >> node & 1}

    def swap(self, blocked: list[int], backwards: bool) -> RoutedGate:
        """Makes the best of the swaps that bring the waiting gates nearer in all, or failing that, the oldest."""
        waiting = self._partners(blocked[:1] if self.stalled else blocked, [1.0] * len(blocked))
        coming = self._partners(self._coming(blocked), _LOOKAHEAD_WEIGHTS)
        options = []
        for a in waiting:
            for b in self.subgraph.neighbours[a]:
                if (nearer := self._change(waiting, a, b)) < 0:
                    name, price = self._kind(a, b)
                    score = nearer + self._change(coming, a, b) + _PRICE_WEIGHT * price / self.subgraph.price["swap"]
                    options.append((score, a, b, name, price))
        if not options:
            self.stalled = True
            return self.swap(blocked, backwards)
        _, a, b, name, price = min(options)
        self.qubit_map.exchange(a, b)
        self.last.pop(a, None)
        self.last.pop(b, None)
        return block(self.subgraph, name, *((b, a) if backwards else (a, b)))._replace(cost=price)

    def _kind(self, a: int, b: int) -> tuple[str, int]:
        if self.qubit_map.clean >> b & 1:
            return "move", self.subgraph.price["move"]
        gate = self.last.get(a, -1)
        return "swap", self.order.merged_swap[gate] if gate == self.last.get(b) else self.subgraph.price["swap"]

    def _coming(self, blocked: list[int]) -> list[int]:
        pairs = self.order.pairs
        while self.done[pairs[self.next_pair]]:
            self.next_pair += 1
        window = pairs[self.next_pair : self.next_pair + _SCANNED + len(blocked)]
        return [index for index in window if not self.done[index] and index not in blocked]

    def _partners(self, gates: list[int], weights: list[float]) -> dict[int, list[tuple[int, float]]]:
        partners: dict[int, list[tuple[int, float]]] = {}
        for index, weight in zip(gates, weights, strict=False):
            a, b = self.qubit_map.nodes(self.order.ops[index].wires)
            partners.setdefault(a, []).append((b, weight))
            partners.setdefault(b, []).append((a, weight))
        return partners

    def _change(self, partners: dict[int, list[tuple[int, float]]], a: int, b: int) -> float:
        """How much a swap of the two nodes adds to the weighted distances of these gates."""
        from_a, from_b, change = self.subgraph.distance[a], self.subgraph.distance[b], 0.0
        for other, weight in partners.get(a, ()):
            if other != b:
                change += weight * (from_b[other] - from_a[other])
        for other, weight in partners.get(b, ()):
            if other != a:
                change += weight * (from_a[other] - from_b[other])
        return change
