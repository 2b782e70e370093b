"""Routing the compute half of an oracle: CNOTs and Toffolis whose mirror image will follow.

It looks ahead as SABRE does, but a gate at a time: for each of the next few gates it tries some nodes as the centre of
a star, walks the target there and the controls beside it, and takes the cheapest of those routes. The mirror image makes
that cheaper than routing in general. A swap need only be right up to phases, a new ancilla may be any clean node, and
nothing is ever moved back.
"""

import bisect
import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cirq_amplify.compiler.costs import CONTROLLED_X_BLOCKS
from cirq_amplify.compiler.matrices import H
from cirq_amplify.compiler.routing.dependencies import Dependencies
from cirq_amplify.compiler.routing.qubit_map import QubitMap
from cirq_amplify.compiler.routing.steps import Step, Trace, block, negations, rz
from cirq_amplify.synthesis.logic import Allocate, ControlledX, Hadamard, Op, Phase

_P = eval(os.environ.get("TUNE", "{}"))
# These were tuned together on random 3-SAT formulas, subset sums, knapsacks, cuts and products of 6 to 20 bits.
# The weight, in gates, of the distance to a wire's partner in its next gate, and in those after it.
_LOOKAHEAD_WEIGHTS = [_P.get("w", 0.8) * _P.get("d", 0.6) ** ahead for ahead in range(_P.get("n", 4))]
# A gate counts for half once it is this many gates ahead of the first that is not done.
_HORIZON = _P.get("h", 30)
# The ready gates that are looked at, those of them that are tried, and the centres that are tried for each.
_WINDOW, _GATES_TRIED, _CENTRES_TRIED = _P.get("win", 12), _P.get("g", 2), _P.get("c", 4)
# What it costs, in gates, to take a gate before its turn, for each that it overtakes: it may crowd the others.
_OVERTAKING_PENALTY = _P.get("o", 0.1)
# The distance from its partners that a new wire may expect, against which a place for it is judged.
_EXPECTED_DISTANCE = _P.get("e", 2)
# The time of trying one centre, in microseconds.
_WORK_A_CENTRE = 45


def is_routed_here(op: Op) -> bool:
    """Whether the operation can be part of a `ReversibleDag`."""
    if isinstance(op, ControlledX):
        return len(op.bits) < len(CONTROLLED_X_BLOCKS)
    return isinstance(op, Allocate | Hadamard) or (isinstance(op, Phase) and len(op.bits) == 1)


class ReversibleDag(Dependencies):
    """The order of a run of gates. `meetings` lists, for each wire, its gates with the wires that it meets there."""

    def __init__(self, ops: Sequence[Op]) -> None:
        super().__init__([op for op in ops if not isinstance(op, Allocate)])
        self.new = [op.target for op in ops if isinstance(op, Allocate)]
        self.meetings: dict[int, list[tuple[int, tuple[int, ...]]]] = defaultdict(list)
        self.turn: list[int] = []  # the gates on several wires before each operation
        count = 0
        for index, op in enumerate(self.ops):
            self.turn.append(count)
            count += len(op.wires) > 1
            for wire in op.wires if len(op.wires) > 1 else ():
                self.meetings[wire].append((index, tuple(other for other in op.wires if other != wire)))


class _Route(NamedTuple):
    """The swaps that gather a gate on `centre`, each with its block and its gates. `score` includes the lookahead."""

    score: float
    gate: int
    centre: int
    swaps: list[tuple[str, int, int, int]]


class ReversibleRouter:
    """Routes one run from a qubit map, which it keeps up to date.

    `exactly` routes a gate for which the subgraph has no star, and leaves the map as it was.
    """

    def __init__(self, dag: ReversibleDag, qubit_map: QubitMap, exactly: Callable[[Op, QubitMap], Trace]) -> None:
        self.dag, self.map, self.subgraph, self.exactly = dag, qubit_map, qubit_map.subgraph, exactly
        self.steps: list[Step | Trace] = []
        self.work = 0
        self._meetings = defaultdict(list, {wire: meetings.copy() for wire, meetings in dag.meetings.items()})
        self._partners: dict[tuple[int, int], list[tuple[int, float]]] = {}
        self._first_turn = 0
        self._superposed: set[int] = set()
        self._postponed: dict[int, list[Op]] = defaultdict(list)  # gates on new wires that have no node yet
        self._last: dict[int, int] = {}  # the block on each node, by its place in `steps`, while a swap can join it

    def run(self) -> list[Step | Trace]:
        ops, waits = self.dag.ops, self.dag.waits.copy()
        unblocked, ready = [index for index, count in enumerate(waits) if not count][::-1], list[int]()
        while unblocked or ready:
            if unblocked and len(ops[unblocked[-1]].wires) > 1:
                bisect.insort(ready, unblocked.pop())
                continue
            if unblocked:
                self._single(ops[index := unblocked.pop()])
            else:
                ready.remove(index := self._next_gate(ready[:_WINDOW]))
            for other in self.dag.later[index]:
                waits[other] -= 1
                if not waits[other]:
                    unblocked.append(other)
        return self.steps

    def place(self, wire: int, near: Sequence[int]) -> None:
        """Gives a node to a new wire, if it has none yet."""
        if wire not in self.map.node:
            self.map.allocate(wire, near)
        for op in self._postponed.pop(wire, ()):
            self._single(op)

    def _single(self, op: Op) -> None:
        (wire,) = op.wires
        if (node := self.map.node.get(wire)) is None:
            self._postponed[wire].append(op)
        elif isinstance(op, Phase):
            self.steps.append(rz(op.angle.times(1 if op.bits[0][1] else -1), node))
        elif isinstance(op, Hadamard):
            self._superposed ^= {wire}
            self.steps.append(Step(H, (node,), 0, 1 << node))
        else:
            self.steps.append(block(self.subgraph, "x", node))

    def _next_gate(self, ready: list[int]) -> int:
        """Routes the cheapest of the ready gates, and gives its number."""
        ops, turn = self.dag.ops, self.dag.turn
        self._first_turn = turn[ready[0]]
        options = []
        for index in ready:
            for control in ops[index].wires[:-1]:
                if control not in self.map.node:
                    self.place(control, ops[index].wires)
            centres = self._centres(ops[index].wires)
            if centres and not centres[0][0] and ops[index].wires[-1] in self.map.node:
                return self._apply(_Route(0, index, centres[0][1], []))
            penalty = _OVERTAKING_PENALTY * (turn[index] - self._first_turn)
            options += [(2 * centres[0][0] + penalty, penalty, index, centres)] if centres else []
        best = None
        for _, penalty, index, centres in sorted(options)[:_GATES_TRIED]:
            for _, centre in centres:
                self.work += _WORK_A_CENTRE
                route = self._route(index, centre, penalty)
                best = route if route and (best is None or route.score < best.score) else best
        if best is not None:
            return self._apply(best)
        self.place(ops[ready[0]].wires[-1], ops[ready[0]].wires)
        self.steps.append(self.exactly(ops[ready[0]], self.map))
        self._last.clear()
        return self._done(ready[0])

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
            self.work += 2 * len(found) * len(nodes)
            subgraph.memo[key] = sorted(found)[:_CENTRES_TRIED]
        return subgraph.memo[key]

    def _route(self, index: int, centre: int, score: float) -> _Route | None:
        """Tries a centre, and puts the map back as it was. A control may find itself shut out by the others."""
        *controls, target = self.dag.ops[index].wires
        node, around, swaps = self.map.node, self.subgraph.distance[centre], list[tuple[str, int, int, int]]()
        start = node[target] if target in node else next(other for other in around if self.map.clean >> other & 1)
        fixed: set[int] = set()
        score += self._walk(index, start, around, 0, fixed, swaps)
        fixed.add(centre)
        if swaps and target in node and self.map.wire.get(swaps[-1][1]) in controls and len(controls) > 1:
            # The control that made way can be the block's first arm, so that the swap merges with its first gate.
            _, a, b, cost = swaps[-1]
            if (merged := self.subgraph.chip.gateset.swap_after_gate) < cost:
                swaps[-1], score = ("swap", a, b, merged), score + merged - cost
        while controls and score < float("inf"):
            controls.remove(nearest := min(controls, key=lambda wire: around[node[wire]]))
            score += self._walk(index, node[nearest], around, 1, fixed, swaps)
            fixed.add(node[nearest])
        if target not in node:
            partners = self._partners_of(target, index)
            score += sum([weight * (around[node[wire]] - _EXPECTED_DISTANCE) for wire, weight in partners])
        for _, a, b, _ in reversed(swaps):
            self.map.exchange(a, b)
        return _Route(score, index, centre, swaps) if score < float("inf") else None

    def _walk(self, index: int, start: int, around: dict[int, int], goal: int, fixed: set[int], swaps: list) -> float:
        """Swaps what is on `start` inwards until its distance is `goal`, and gives the score of that."""
        total = 0.0
        while around[start] > goal:
            best = None
            for other in self.subgraph.neighbours[start]:
                if around[other] < around[start] and other not in fixed:
                    swap, price = self._swap(start, other, swaps)
                    score = price + self._pull(index, start, other) + self._pull(index, other, start)
                    best = (score, other, swap) if best is None or score < best[0] else best
            if best is None:
                return float("inf")
            self.map.exchange(start, best[1])
            total, start = total + best[0], best[1]
            swaps.append(best[2])
        return total

    def _swap(self, a: int, b: int, earlier: list) -> tuple[tuple[str, int, int, int], float]:
        """The cheapest block that swaps two nodes, and what it is likely to cost in the end."""
        price, wire, gateset = self.subgraph.price, self.map.wire, self.subgraph.chip.gateset
        if a not in wire:
            return ("move", b, a, price["move"]), price["move"]
        if b not in wire:
            likely = price["move"] if wire[a] in self._superposed else self.subgraph.expected_move
            return ("move", a, b, price["move"]), likely
        last = self._last.get(a)
        if (
            last is not None
            and last == self._last.get(b)
            and not any(a in swap[1:3] or b in swap[1:3] for swap in earlier)
        ):
            step = self.steps[last]
            assert isinstance(step, Step)
            cost = gateset.swap_after_cnot if len(step.nodes) == 2 else gateset.swap_after_gate
            return ("merged", a, b, cost), cost
        name = "swap" if wire[a] in self._superposed or wire[b] in self._superposed else "relative_swap"
        return (name, a, b, price[name]), price[name]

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
        key = (wire, index)
        if key not in self._partners:
            node, turn, first = self.map.node, self.dag.turn, self._first_turn
            coming = [meeting for meeting in self._meetings[wire][: len(_LOOKAHEAD_WEIGHTS) + 1] if meeting[0] != index]
            self._partners[key] = [
                (other, weight * _HORIZON / (_HORIZON + turn[gate] - first) / len(others) ** _P.get("p", 0.5))
                for (gate, others), weight in zip(coming, _LOOKAHEAD_WEIGHTS, strict=False)
                for other in others
                if other in node
            ]
        return self._partners[key]

    def _apply(self, route: _Route) -> int:
        op, first_arm = self.dag.ops[route.gate], None
        assert isinstance(op, ControlledX)
        for name, a, b, cost in route.swaps:
            if name == "merged":
                name = "swap"
                self._lead_with(self._last[a], a, b)
            elif name == "swap" and b == route.centre and cost < self.subgraph.price["swap"]:
                first_arm = a
            step = block(self.subgraph, name, a, b)._replace(cost=cost)
            # In a trace of its own, a move cannot be turned into a copy, which would entangle a superposed qubit.
            self.steps.append(Trace([step]) if self.map.wire.get(a) in self._superposed else step)
            self.map.exchange(a, b)
            self._last.pop(a, None)
            self._last.pop(b, None)
        if op.target not in self.map.node:
            self.map.put(op.target, route.centre)
            self.place(op.target, ())
        arms = sorted(self.map.nodes(op.wires[:-1]), key=lambda arm: arm != first_arm)
        flips = negations(op.bits, self.map)
        self.steps += [*flips, block(self.subgraph, CONTROLLED_X_BLOCKS[len(arms)], route.centre, *arms), *flips]
        for arm in arms:
            self._last.pop(arm, None)
        open_arms = arms if first_arm is None else arms[:1]
        self._last.update(dict.fromkeys([route.centre, *open_arms], len(self.steps) - len(flips) - 1))
        return self._done(route.gate)

    def _lead_with(self, place: int, a: int, b: int) -> None:
        """Makes these two nodes the centre and the first arm of a block, which is the pair of its last gate."""
        step = self.steps[place]
        assert isinstance(step, Step)
        centre, *arms = step.nodes
        self.steps[place] = step._replace(nodes=(centre, *sorted(arms, key=lambda arm: arm not in (a, b))))

    def _done(self, index: int) -> int:
        for wire in self.dag.ops[index].wires:
            meetings = self._meetings[wire]
            del meetings[bisect.bisect_left(meetings, (index,))]
        self._partners.clear()
        return index
