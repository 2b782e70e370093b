"""Layouts to start the search from: trees grown on the chip to fit a reflection, and compact clusters."""

import itertools
import random
from collections import Counter
from collections.abc import Iterable

from cirq_amplify import logic
from cirq_amplify.compiler.lowered import LoweredCircuit
from cirq_amplify.compiler.routing.qubit_map import Subgraph
from cirq_amplify.compiler.routing.sabre import is_pairwise
from cirq_amplify.compiler.target.chip import Chip
from cirq_amplify.support.bitsets import mask_of, members

# Clean nodes beyond those that the circuit can fill, as room to move: a few, and a share of the ancillas that it needs.
_SLACK, _SLACK_SHARE = 2, 0.3
# An operation on at most this many wires is one star on the grid, so all of them want to be near each other.
_STAR = 4
# The widest reflections that trees are grown for, and the most central nodes that they are grown from.
_REFLECTIONS, _STARTS = 8, 6
# The share of the layouts that are grown from a tree, where there is a reflection.
_TREE_SHARE = 0.8
# The random assignments of wires to a tree's leaves, of which the best for their other gates is kept: few, to vary.
_ASSIGNMENTS = 11
# Clean nodes that a tree of more than so many nodes does not need mislead its router. This share gets none of them.
_LARGE_TREE, _TIGHT_SHARE = 12, 0.6
# The random part of each greedy choice, in the units of its score. Each is enough to reverse a near tie and no more, so
# that the layouts differ and all stay compact.
_DEGREE_NOISE, _LEAF_NOISE, _WIRE_NOISE, _DISTANCE_NOISE = 1.5, 3, 1.2, 0.7
# How a leaf's place in the queue counts towards its being grown next. The oldest first gives a shallow tree, and the
# youngest first a comb, which more than so many leaves need because they shut each other in.
_AGE_WEIGHTS, _COMB_WEIGHT, _MANY_LEAVES = (-2, -2, 0, 2), 2, 8


class Seeds:
    """Draws a subgraph of at most `room` nodes, as a mask, and a node in it for each wire of the circuit."""

    def __init__(self, lowered: LoweredCircuit, chip: Chip, room: int, rng: random.Random) -> None:
        self.chip, self.rng, self.width = chip, rng, lowered.width
        self.least = self.width + logic.ancillas(dict.fromkeys(lowered.ops), optional=False)
        slack = max(_SLACK, int(_SLACK_SHARE * (self.least - self.width)))
        self.size = min(room, self.width + logic.ancillas(dict.fromkeys(lowered.ops), optional=True) + slack)
        ops = logic.distinct(lowered.ops)
        own = [
            [wire for wire in op.wires if wire >= 0]
            for op in ops
            if isinstance(op, logic.Phase | logic.PhasePolynomial)
        ]
        self.groups = sorted((group for group in own if len(group) > 2), key=len, reverse=True)[:_REFLECTIONS]
        self.interactions: dict[int, Counter[int]] = {wire: Counter() for wire in range(self.width)}
        for op in ops:
            if (
                is_pairwise(op)
                or (isinstance(op, logic.Phase) and len(op.wires) == 2)
                or (isinstance(op, logic.ControlledX | logic.LogicalAnd) and len(op.wires) <= _STAR)
            ):
                for wire, other in itertools.permutations([wire for wire in op.wires if wire >= 0], 2):
                    self.interactions[wire][other] += 1
        self.distance = Subgraph(chip, (1 << len(chip.qubits)) - 1).distance
        self.middle = sorted(range(len(chip.qubits)), key=lambda node: sum(self.distance[node].values()))[:_STARTS]

    def draw(self) -> tuple[int, tuple[int, ...]]:
        start = self.rng.choice(self.middle)
        placed: dict[int, int] = {}
        mask = 0
        if self.groups and self.size > self.width and self.rng.random() < _TREE_SHARE:
            group = self.rng.choice(self.groups)
            mask, leaves = self._tree(start, len(group))
            tries = range(_ASSIGNMENTS if any(map(self.interactions.get, group)) else 1)
            assignments = (dict(zip(self.rng.sample(group, len(group)), leaves, strict=False)) for _ in tries)
            placed = min(assignments, key=self._stretch)
        while len(placed) < self.width:
            wire = self._next_wire(placed)
            options = members(self.chip.boundary(mask) or (mask & ~mask_of(placed.values())) or 1 << start)
            placed[wire] = min(options, key=lambda node: self._distance_cost(wire, node, placed))
            mask |= 1 << placed[wire]
        is_tight = (
            self.least == self.width
            and mask.bit_count() > max(self.width, _LARGE_TREE)
            and self.rng.random() < _TIGHT_SHARE
        )
        size = self.least if is_tight else self.size
        return self.filled(mask, size), tuple(placed[wire] for wire in range(self.width))

    def filled(self, mask: int, size: int) -> int:
        """The subgraph with more nodes up to `size`, those with the most neighbours in it first."""
        while mask.bit_count() < size:
            degree = {node: (self.chip.adjacent[node] & mask).bit_count() for node in members(self.chip.boundary(mask))}
            mask |= 1 << max(degree, key=lambda node: degree[node] + _DEGREE_NOISE * self.rng.random())
        return mask

    def joining(self, nodes: Iterable[int]) -> int:
        """A small connected subgraph that holds these nodes."""
        first, *left = nodes
        mask = 1 << first
        while left := [node for node in left if not mask >> node & 1]:
            node, goal = min(((a, b) for a in members(mask) for b in left), key=lambda p: self.distance[p[0]][p[1]])
            while node != goal:
                node = min(self.chip.neighbours[node], key=self.distance[goal].__getitem__)
                mask |= 1 << node
        return mask

    def _tree(self, start: int, count: int) -> tuple[int, list[int]]:
        """Grows a line of two or three nodes into a tree, turning one leaf at a time into an ancilla with leaves."""
        rng, neighbours = self.rng, self.chip.neighbours
        leaves = [start, *rng.sample(neighbours[start], min(rng.choice((1, 2)), len(neighbours[start])))]
        mask, ancillas = mask_of(leaves), 0
        age_weight = rng.choice((*_AGE_WEIGHTS, _COMB_WEIGHT if count > _MANY_LEAVES else 0))
        thirds = rng.choice((0, 0.5, 1))  # the share of the ANDs that have three inputs
        while len(leaves) < count and ancillas < self.size - self.width:
            free = {leaf: list(members(self.chip.adjacent[leaf] & ~mask)) for leaf in leaves}
            priority = {
                leaf: age_weight * i + _LEAF_NOISE * (len(free[leaf]) + rng.random()) for i, leaf in enumerate(leaves)
            }
            leaf = max(leaves, key=lambda leaf: (len(free[leaf]) > 1, priority[leaf]))
            if len(free[leaf]) < 2:
                break
            children = rng.sample(
                free[leaf], min(2 + (rng.random() < thirds), len(free[leaf]), count - len(leaves) + 1)
            )
            leaves = [*(other for other in leaves if other != leaf), *children]
            mask, ancillas = mask | mask_of(children), ancillas + 1
        return mask, leaves

    def _stretch(self, placed: dict[int, int]) -> int:
        """The summed distances of the interactions among the placed wires."""
        pairs = ((wire, other) for wire in placed for other in self.interactions[wire] if other in placed)
        return sum(self.interactions[a][b] * self.distance[placed[a]][placed[b]] for a, b in pairs)

    def _next_wire(self, placed: dict[int, int]) -> int:
        def placed_partners(wire: int) -> float:
            return sum(other in placed for other in self.interactions[wire]) + _WIRE_NOISE * self.rng.random()

        return max((wire for wire in range(self.width) if wire not in placed), key=placed_partners)

    def _distance_cost(self, wire: int, node: int, placed: dict[int, int]) -> float:
        row = self.distance[node]
        tied = sum(count * row[placed[other]] for other, count in self.interactions[wire].items() if other in placed)
        return (
            tied
            + sum(map(row.__getitem__, placed.values())) / (2 * len(placed) + 1)
            + _DISTANCE_NOISE * self.rng.random()
        )
