"""Trees of ANDs, shaped to wherever their inputs and the clean ancillas happen to be.

The search joins two or three bits at a time on a clean node, nearest first, and backtracks a little. On a layout that
suits the tree it finds one with no move at all.
"""

import enum
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cirq_amplify.compiler.routing.qubit_map import Subgraph
from cirq_amplify.compiler.routing.subcircuits import RoutedGate, block, walk
from cirq_amplify.support.bitsets import members

# Joins that are tried once a first tree is known, and until then for each bit. They are few, because the time is better
# spent on another layout, on which the first tree may be perfect.
_BACKTRACKING, _JOINS_A_BIT = 10, 3
# In ranking joins, in units of one step on the grid: the bonus for each input of the AND, and the penalty for each
# layer of gates that an input is still busy. Both are small, so that they only break ties towards shallow trees.
_SIZE_BONUS, _LATENESS_PENALTY = 0.5, 0.1
# The time of visiting a state, in microseconds: a fixed part, and a part for each clean node.
_WORK_A_STATE, _WORK_A_NODE = 25, 4


class Goal(enum.Enum):
    """How a tree ends."""

    AND = enum.auto()  # in one node, with the inputs kept
    DESTRUCTIVE_AND = enum.auto()  # the same, with anything in their place
    PAIR = enum.auto()  # in two neighbours, for a controlled phase
    SIGN = enum.auto()  # in a CZ or a CCZ


class Tree(NamedTuple):
    """The steps that gather the bits, the nodes in which they end, and the block that flips their sign, if any."""

    steps: tuple[RoutedGate, ...]
    ends: tuple[int, ...]
    centre: str | None = None


class _State(NamedTuple):
    """Masks of the nodes with a bit still to be joined, of the clean ones, and of those with an untouched input."""

    live: int
    clean: int
    untouched: int
    steps: tuple[RoutedGate, ...] = ()
    cost: float = 0


def find_tree(subgraph: Subgraph, inputs: int, clean: int, goal: Goal, permutable: int) -> tuple[Tree | None, int]:
    """A cheap tree for the AND of the nodes in `inputs`, or None if the clean nodes are too few; and the work done.

    A sign may leave two of the `permutable` inputs exchanged.
    """
    search = _Search(subgraph, goal, tries=_JOINS_A_BIT * inputs.bit_count() + _BACKTRACKING)
    search.extend(_State(inputs, clean, inputs & permutable))
    return search.best, search.work


def _ready(steps: Sequence[RoutedGate]) -> defaultdict[int, int]:
    """The layer of gates after which each node is free."""
    ready: defaultdict[int, int] = defaultdict(int)
    for step in steps:
        ready.update(dict.fromkeys(step.nodes, step.cost + max(map(ready.__getitem__, step.nodes))))
    return ready


class _Search:
    """Costs count each gathering step twice, since it is undone."""

    def __init__(self, subgraph: Subgraph, goal: Goal, tries: int) -> None:
        self.subgraph, self.price, self.goal, self.tries = subgraph, subgraph.price, goal, tries
        self.fewest, self.most = {Goal.SIGN: (2, 3), Goal.PAIR: (2, 2)}.get(goal, (1, 1))
        self.suffix = "" if goal is Goal.AND else "_destructive"
        self.move = subgraph.expected_move
        self.best: Tree | None = None
        self.bound, self.work = math.inf, 0

    def extend(self, state: _State) -> None:
        live = list(members(state.live))
        self.work += _WORK_A_STATE + (_WORK_A_NODE + len(live) // 2) * state.clean.bit_count()
        if self.fewest <= len(live) <= self.most:
            self._finish(state, live)
        if len(live) == self.fewest or not state.clean:
            return
        floor = state.cost + self._floor(len(live), state.untouched)
        for _, detour, target, group in sorted(self._joins(live, state)):
            if self.tries <= 0 and (self.best or len(live) - self.fewest > state.clean.bit_count()):
                return
            if floor + 2 * detour < self.bound and (joined := self._joined(state, target, group)):
                self.tries -= 1
                if joined.cost + self._floor(joined.live.bit_count(), joined.untouched) < self.bound:
                    self.extend(joined)

    def _floor(self, count: int, untouched: int) -> float:
        joins = 2 * self.price["and"] * (count - self.fewest)
        if self.most < 3:
            return joins
        if count > 2 and untouched.bit_count() > 1:
            return joins - 2 * self.price["and"] + self.price["ccz_swap"]
        return joins + self.price["cz"]

    def _joins(self, live: list[int], state: _State) -> Iterator[tuple[float, float, int, list[int]]]:
        """Each clean node with its nearest bits, ranked by the moves needed; then outer bits first, and early ones."""
        distance, count, clean, ready = self.subgraph.distance, len(live), state.clean, _ready(state.steps)
        mean_distance = {
            node: sum(map(distance[node].__getitem__, live)) / count - _LATENESS_PENALTY * ready[node] for node in live
        }
        outermost = sorted(live, key=mean_distance.__getitem__, reverse=True)
        reach = self.most + 2 * (clean.bit_count() - 1)
        sizes = [size for size in (2, 3) if self.fewest <= count - size + 1 <= reach]
        for target in members(clean):
            row = distance[target]
            nearest = sorted(outermost, key=row.__getitem__)[:3]
            inwards = sum(map(row.__getitem__, live)) / count
            for size in sizes:
                if size == 3 and len(self.subgraph.neighbours[target]) < 3:
                    continue
                group = nearest[:size]
                detour = self.move * (sum(map(row.__getitem__, group)) - size)
                if size == 2 and row[group[1]] == 2 and distance[group[0]][group[1]] == 1:
                    detour = self.price["and_displacing" + self.suffix] - self.price["and"]
                outwards = sum(map(mean_distance.__getitem__, group)) / size
                yield detour + inwards - outwards - _SIZE_BONUS * size, detour, target, group

    def _joined(self, state: _State, target: int, group: list[int]) -> _State | None:
        distance = self.subgraph.distance
        if len(group) == 2 and distance[target][group[1]] == 2 and distance[group[0]][group[1]] == 1:
            arms = group
        else:
            state, arms = self._star(state, target, group)
        if distance[target][arms[-1]] == distance[target][arms[1]] == 1:
            # A block reaches its last arm latest, so it can begin while that bit is still being computed.
            arms = sorted(arms, key=_ready(state.steps).__getitem__)
            step = block(self.subgraph, "rc3x" if len(arms) == 3 else "and" + self.suffix, target, *arms)
        elif len(arms) == 2:
            step = block(self.subgraph, "and_displacing" + self.suffix, arms[0], target, arms[1])
        else:
            return None
        return _State(
            state.live & ~step.touched | 1 << step.nodes[0],
            state.clean & ~step.touched,
            state.untouched & ~step.touched,
            (*state.steps, step),
            state.cost + 2 * step.cost,
        )

    def _star(self, state: _State, centre: int, group: Sequence[int]) -> tuple[_State, list[int]]:
        """Walks the bits of `group`, nearest first, to the centre. A later one may stop behind an earlier."""
        live, clean, untouched, steps, cost = state
        arms, fixed = [], 0
        for start in group:
            moves, end = walk(self.subgraph, clean, start, centre, fixed)
            for move in moves:
                cost += 2 * (self.move if clean & move.touched else move.cost)
                clean ^= move.touched if clean & move.touched else 0
                live ^= move.touched if ~live & move.touched else 0
                untouched &= ~move.touched
            steps += tuple(moves)
            arms.append(end)
            fixed |= 1 << end
            if self.subgraph.distance[centre][end] > 1:
                arms += group[len(arms) :]
                break
        return _State(live, clean, untouched, steps, cost), arms

    def _finish(self, state: _State, live: list[int]) -> None:
        distance = self.subgraph.distance
        centre = min(live, key=lambda node: sum(map(distance[node].__getitem__, live)))
        state, arms = self._star(state, centre, sorted(live, key=distance[centre].__getitem__)[1:])
        ends, name = (centre, *arms), "cz" if self.most == 3 else None
        if len(ends) == 3:
            if distance[centre][arms[1]] > 1:
                centre, arms[0] = arms[0], centre
            arms.sort(key=lambda node: not state.untouched >> node & 1)
            ends = (centre, *arms)
            name = "ccz_swap" if state.untouched >> centre & state.untouched >> arms[0] & 1 else "ccz"
        cost = state.cost + (self.price[name] if name else 0)
        if cost < self.bound:
            if self.best is None:
                self.tries = _BACKTRACKING
            self.best, self.bound = Tree(state.steps, ends, name), cost
