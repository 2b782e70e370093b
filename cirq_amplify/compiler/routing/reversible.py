"""Routing the compute half of an oracle: CNOTs and Toffolis whose mirror image will follow.

It looks ahead as SABRE does, but a gate at a time. For each of the next few gates it tries some nodes as the centre of
a star, walks the target there and the controls beside it, and takes the cheapest of those routes. The mirror image
makes this cheaper than routing in general: a swap need only be right up to phases, a new ancilla may be any clean node,
and nothing is ever moved back.
"""

import bisect
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cirq_amplify.compiler.costs import CONTROLLED_X_BLOCKS
from cirq_amplify.compiler.matrices import H
from cirq_amplify.compiler.routing.dependencies import Dependencies
from cirq_amplify.compiler.routing.qubit_map import QubitMap
from cirq_amplify.compiler.routing.subcircuits import RoutedCircuit, RoutedGate, block, negations, rz
from cirq_amplify.logic.operations import Allocate, ControlledX, Hadamard, Op, Phase

# These were tuned on random 3-SAT formulas, subset sums, knapsacks, cuts and products of 8 to 16 bits. None is
# delicate: any one of them can be halved or doubled for a few percent of the gates.
# The weight, in gates, of the distance to a wire's partners in its next gate, and in those after it.
_LOOKAHEAD_WEIGHTS = [1.1 * 0.65**ahead for ahead in range(4)]
# A gate counts for half once it is this many gates ahead of the first that is not done.
_HORIZON = 40
# The ready gates that are looked at, those of them that are tried, and the centres that are tried for each.
_WINDOW, _GATES_TRIED, _CENTRES_TRIED = 12, 2, 5
# What it costs, in gates, to take a gate before its turn, for each that it overtakes: it may crowd the others.
_OVERTAKING_PENALTY = 0.15
# The distance from its partners that a new wire may expect, against which a place for it is judged.
_EXPECTED_DISTANCE = 2
# The time of taking a gate, of trying a centre, of each swap on the way, and of ranking a node, in microseconds.
_WORK_A_GATE, _WORK_A_CENTRE, _WORK_A_SWAP, _WORK_A_NODE = 40, 12, 11, 3


def is_routed_here(op: Op) -> bool:
    """Whether the operation can be part of a `ReversibleDag`."""
    if isinstance(op, ControlledX):
        return len(op.bits) < len(CONTROLLED_X_BLOCKS)
    return isinstance(op, Allocate | Hadamard) or (isinstance(op, Phase) and len(op.bits) == 1)


class ReversibleDag(Dependencies):
    """The order of a run of operations. Those on several wires are its gates.

    Attributes:
        new: The wires that it allocates.
        following: The wires of the operation after it. They meet each other last, so as to end near each other.
        turn: For each operation, the gates before it.
        meetings: For each wire, its gates with the other wires of each.
    """

    def __init__(self, ops: Sequence[Op], following: Sequence[int] = ()) -> None:
        super().__init__([op for op in ops if not isinstance(op, Allocate)])
        self.new, self.following = [op.target for op in ops if isinstance(op, Allocate)], following
        self.turn = list(itertools.accumulate((len(op.wires) > 1 for op in self.ops), initial=0))
        self.meetings: dict[int, list[tuple[int, tuple[int, ...]]]] = defaultdict(list)
        for index, wires in enumerate([*(op.wires for op in self.ops), following]):
            for wire in wires if len(wires) > 1 else ():
                self.meetings[wire].append((index, tuple(other for other in wires if other != wire)))


class _Swap(NamedTuple):
    """A block that exchanges the contents of two nodes, and the gates that it adds. It may `merge` with a neighbour."""

    name: str
    a: int
    b: int
    cost: int
    merge: str | None = None  # "before" or "after" the block that it merges with


class _Route(NamedTuple):
    """The swaps that gather a gate on `centre`, or with −1 none that can. `score` includes the lookahead."""

    score: float
    gate: int
    centre: int
    swaps: list[_Swap]


class ReversibleRouter:
    """Routes one run from a qubit map, which it keeps up to date. `work` counts what that has taken.

    `fallback` routes a gate for which the subgraph has no star, and leaves the map as it was.
    """

    def __init__(
        self, dag: ReversibleDag, qubit_map: QubitMap, fallback: Callable[[Op, QubitMap], RoutedCircuit]
    ) -> None:
        self.dag, self.map, self.subgraph, self.fallback = dag, qubit_map, qubit_map.subgraph, fallback
        self.steps: list[RoutedGate | RoutedCircuit] = []
        self.work = 0
        self._ready: list[int] = []
        self._waits = dag.waits.copy()
        self._meetings = dag.meetings.copy()
        self._superposed: set[int] = set()
        self._postponed: list[Op] = []  # operations on new wires that have no node yet
        self._last: dict[int, int] = {}  # the block on each node, by its place in `steps`, while a swap can join it
        self._partners: dict[tuple[int, int], list[tuple[int, float]]] = {}

    def run(self) -> list[RoutedGate | RoutedCircuit]:
        """The steps of the whole run."""
        self._release([index for index, count in enumerate(self._waits) if not count])
        while self._ready:
            self.work += _WORK_A_GATE
            self._take(min(self._routes()))
        for wire in self.dag.new:
            self._place(wire, self.dag.following)
        return self.steps

    def _routes(self) -> list[_Route]:
        """Ways to take one more gate. One that needs neither a swap nor a new node is the only way."""
        ops, turn, options = self.dag.ops, self.dag.turn, []
        self._partners = {}
        for index in self._ready[:_WINDOW]:
            for control in ops[index].wires[:-1]:
                if control not in self.map.node:
                    self._place(control, ops[index].wires)
            if centres := self._centres(ops[index].wires):
                if not centres[0][0] and ops[index].wires[-1] in self.map.node:
                    return [_Route(0, index, centres[0][1], [])]
                penalty = _OVERTAKING_PENALTY * (turn[index] - turn[self._ready[0]])
                options.append((2 * centres[0][0] + penalty, penalty, index, centres))
        tried = sorted(options)[:_GATES_TRIED]
        routes = [self._route(index, centre, penalty) for _, penalty, index, centres in tried for _, centre in centres]
        return [route for route in routes if route.score < math.inf] or [_Route(0, self._ready[0], -1, [])]

    def _take(self, route: _Route) -> None:
        op = self.dag.ops[route.gate]
        assert isinstance(op, ControlledX)
        if route.centre < 0:
            self._place(op.target, op.wires)
            self.steps.append(self.fallback(op, self.map))
            self._last.clear()
        else:
            self._gate(op, route)
        for wire in op.wires:
            meetings = self._meetings[wire]
            place = bisect.bisect_left(meetings, (route.gate,))
            self._meetings[wire] = meetings[:place] + meetings[place + 1 :]
        self._ready.remove(route.gate)
        self._release(self._done(route.gate))

    def _done(self, index: int) -> list[int]:
        """Counts an operation as done, and gives those that now wait for nothing."""
        for other in self.dag.later[index]:
            self._waits[other] -= 1
        return list(dict.fromkeys(other for other in self.dag.later[index] if not self._waits[other]))

    def _release(self, unblocked: list[int]) -> None:
        """Gates become ready, and operations on one wire are taken at once."""
        for index in unblocked:
            if len(self.dag.ops[index].wires) > 1:
                bisect.insort(self._ready, index)
            else:
                self._single(self.dag.ops[index])
                unblocked += self._done(index)

    def _place(self, wire: int, near: Sequence[int]) -> None:
        """Gives a node to a new wire, if it has none yet, and catches up on what waited for that."""
        if wire not in self.map.node:
            self.map.allocate(wire, near)
        postponed, self._postponed = self._postponed, []
        for op in postponed:
            self._single(op)

    def _single(self, op: Op) -> None:
        (wire,) = op.wires
        if (node := self.map.node.get(wire)) is None:
            self._postponed.append(op)
        elif isinstance(op, Phase):
            self.steps.append(rz(op.angle.times(1 if op.bits[0][1] else -1), node))
        elif isinstance(op, Hadamard):
            self._superposed ^= {wire}
            self.steps.append(RoutedGate(H, (node,), 0, 1 << node))
        else:
            self.steps.append(block(self.subgraph, "x", node))

    def _centres(self, wires: Sequence[int]) -> list[tuple[int, int]]:
        """The nodes on which a gate's star takes the fewest swaps, by distances alone, with those numbers."""
        subgraph, clean = self.subgraph, self.map.clean
        *controls, target = nodes = [self.map.node.get(wire, -1) for wire in wires]
        key = (*nodes, clean if target < 0 else 0)
        if key not in subgraph.memo:
            rows = [subgraph.distance[node] for node in controls]
            reach, found = max([rows[0].get(node, 1) for node in nodes]) + 1, []
            for centre, distance in rows[0].items():
                if distance > reach:
                    break
                if len(subgraph.neighbours[centre]) >= len(controls):
                    around = subgraph.distance[centre]
                    walk = around[target] if target >= 0 else next(d for n, d in around.items() if clean >> n & 1)
                    found.append((walk + sum([row[centre] - 1 for row in rows if row[centre]]), centre))
            self.work += _WORK_A_NODE * len(found)
            subgraph.memo[key] = sorted(found)[:_CENTRES_TRIED]
        return subgraph.memo[key]

    def _route(self, index: int, centre: int, score: float) -> _Route:
        """Tries a centre, and puts the map back as it was. The score is infinite if a control is shut out."""
        *controls, target = self.dag.ops[index].wires
        node, around, swaps = self.map.node, self.subgraph.distance[centre], list[_Swap]()
        start = node[target] if target in node else next(other for other in around if self.map.clean >> other & 1)
        score += self._walk(index, start, around, 0, set(), swaps)
        if swaps and target in node and len(controls) > 1 and self.map.wire.get(swaps[-1].a) in controls:
            # The control that made way can be the block's first arm, and the swap then merges with its first gate.
            merged = self.subgraph.chip.gateset.swap_after_gate
            if merged < swaps[-1].cost:
                score -= swaps[-1].cost - merged
                swaps[-1] = _Swap("swap", swaps[-1].a, centre, merged, "before")
        fixed = {centre}
        while controls and score < math.inf:
            controls.remove(nearest := min(controls, key=lambda wire: around[node[wire]]))
            score += self._walk(index, node[nearest], around, 1, fixed, swaps)
            fixed.add(node[nearest])
        if target not in node:
            partners = self._partners_of(target, index)
            score += sum([weight * (around[node[wire]] - _EXPECTED_DISTANCE) for wire, weight in partners])
        self.work += _WORK_A_CENTRE + _WORK_A_SWAP * len(swaps)
        for swap in reversed(swaps):
            self.map.exchange(swap.a, swap.b)
        return _Route(score, index, centre, swaps)

    def _walk(
        self, index: int, start: int, around: dict[int, int], goal: int, fixed: set[int], swaps: list[_Swap]
    ) -> float:
        """Swaps what is on `start` inwards until its distance is `goal`, and gives the score of that."""
        total = 0.0
        while around[start] > goal:
            options = []
            for other in self.subgraph.neighbours[start]:
                if around[other] < around[start] and other not in fixed:
                    swap = self._swap(start, other, swaps)
                    pull = self._pull(index, start, other) + self._pull(index, other, start)
                    options.append((self._price(swap) + pull, other, swap))
            if not options:
                return math.inf
            score, other, swap = min(options)
            self.map.exchange(start, other)
            total, start = total + score, other
            swaps.append(swap)
        return total

    def _swap(self, a: int, b: int, earlier: list[_Swap]) -> _Swap:
        """The cheapest block that swaps two nodes."""
        price, wire = self.subgraph.price, self.map.wire
        if a not in wire or b not in wire:
            return _Swap("move", a, b, price["move"]) if a in wire else _Swap("move", b, a, price["move"])
        last = self._last.get(a)
        if last is not None and last == self._last.get(b) and all({a, b}.isdisjoint(swap[1:3]) for swap in earlier):
            step, gateset = self.steps[last], self.subgraph.chip.gateset
            is_cnot = isinstance(step, RoutedGate) and len(step.nodes) == 2
            return _Swap("swap", a, b, gateset.swap_after_cnot if is_cnot else gateset.swap_after_gate, "after")
        name = "swap" if wire[a] in self._superposed or wire[b] in self._superposed else "relative_swap"
        return _Swap(name, a, b, price[name])

    def _price(self, swap: _Swap) -> float:
        """What a swap is likely to cost in the end: a move may turn out to be a copy."""
        return self.subgraph.expected_move if swap.name == "move" and not self._superposed else swap.cost

    def _pull(self, index: int, a: int, b: int) -> float:
        """How much further from its coming partners the wire on `a` would be on `b`."""
        if (wire := self.map.wire.get(a)) is None:
            return 0
        node, from_a, from_b, change = self.map.node, self.subgraph.distance[a], self.subgraph.distance[b], 0.0
        for other, weight in self._partners_of(wire, index):
            if (place := node[other]) != b:
                change += weight * (from_b[place] - from_a[place])
        return change

    def _partners_of(self, wire: int, index: int) -> list[tuple[int, float]]:
        """The wires that this one meets after the gate `index`, with the weights of their distances."""
        if (partners := self._partners.get((wire, index))) is None:
            node, turn, first = self.map.node, self.dag.turn, self.dag.turn[self._ready[0]]
            coming = [meeting for meeting in self._meetings[wire][: len(_LOOKAHEAD_WEIGHTS) + 1] if meeting[0] != index]
            partners = self._partners[wire, index] = [
                (other, weight * _HORIZON / (_HORIZON + turn[gate] - first) / len(others))
                for (gate, others), weight in zip(coming, _LOOKAHEAD_WEIGHTS, strict=False)
                for other in others
                if other in node
            ]
        return partners

    def _gate(self, op: ControlledX, route: _Route) -> None:
        first_arm = None
        for swap in route.swaps:
            if swap.merge == "after":
                self._lead_with(self._last[swap.a], swap)
            elif swap.merge == "before":
                first_arm = swap.a
            step = block(self.subgraph, swap.name, swap.a, swap.b)._replace(cost=swap.cost)
            # In a subcircuit of its own, a move cannot be turned into a copy, which would entangle a superposed qubit.
            self.steps.append(RoutedCircuit([step]) if self.map.wire.get(swap.a) in self._superposed else step)
            self.map.exchange(swap.a, swap.b)
            self._last.pop(swap.a, None)
            self._last.pop(swap.b, None)
        if op.target not in self.map.node:
            self.map.put(op.target, route.centre)
            self._place(op.target, ())
        arms = sorted(self.map.nodes(op.wires[:-1]), key=lambda arm: arm != first_arm)
        flips = negations(op.bits, self.map)
        self.steps += [*flips, block(self.subgraph, CONTROLLED_X_BLOCKS[len(arms)], route.centre, *arms), *flips]
        for arm in arms:
            self._last.pop(arm, None)
        open_arms = arms if first_arm is None else arms[:1]
        self._last.update(dict.fromkeys([route.centre, *open_arms], len(self.steps) - len(flips) - 1))

    def _lead_with(self, place: int, swap: _Swap) -> None:
        """Makes a swap's nodes the centre and the first arm of a block, which is the pair of its last gate."""
        step = self.steps[place]
        assert isinstance(step, RoutedGate)
        centre, *arms = step.nodes
        self.steps[place] = step._replace(nodes=(centre, *sorted(arms, key=lambda arm: arm not in (swap.a, swap.b))))
