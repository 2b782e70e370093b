"""The search for layouts on which a circuit takes the fewest two-qubit gates.

It is simulated annealing from many starts. Every layout is judged by routing the circuit from it. The calibration
plays no part yet: the best shapes are later moved to the best part of the chip. The search stops by a count of work,
never by the clock, so a seed fixes it.
"""

import itertools
import math
import random
from collections import Counter
from collections.abc import Sequence

from cirq_amplify import logic
from cirq_amplify.compiler.costs import least_gates
from cirq_amplify.compiler.layout.seeds import Seeds
from cirq_amplify.compiler.lowered import LoweredCircuit, Query
from cirq_amplify.compiler.native.merging import count_native
from cirq_amplify.compiler.routing.router import Layout, OverLimitError, Router
from cirq_amplify.compiler.routing.sabre import is_pairwise
from cirq_amplify.support.bitsets import mask_of, members
from cirq_amplify.synthesis import Source

# The work allowed, in the router's microseconds. Small circuits get less, by this much for each of their gates.
_WORK, _WORK_A_GATE = 550_000, 5_000
# An oracle that is built from its structure is slower to route, and gains a tenth of its gates from a good layout. If
# it has so many gates or more, each of them allows this much work, up to a cap of some seconds.
_LARGE_ORACLE, _WORK_A_COMPUTED_GATE, _MOST_WORK = 64, 8_000, 4_000_000
# The work of scoring a layout, and of drawing one for each of its nodes.
_WORK_A_SCORE, _WORK_A_NODE = 40, 25
# The search ends early once this many layouts need no move at all: enough different shapes to choose among.
_ENOUGH = 80
# Every qubit in use decays in every layer. That counts for this many gates, over the square root of the qubits, so that
# it decides between layouts of about equal gates at any width.
_DECAY = 0.15
# Where moves are needed, a layout may take this many times the fewest gates to be shorter or narrower.
_TRADE = 1.05
# Gates merge across seams, by up to a tenth and not alike in all layouts. Counting this many is a fifth of the work.
_RECOUNTED_GATES = 2500
# What a finalist's score grows by for each better one of the same shape, so that the finalists differ.
_REPEAT_PENALTY = 0.03

# The settings below lie in a flat optimum: other values change the mean gates of small circuits by 1 or 2%.
# Successive halving: the share of the work after which each round ends, and the layouts that the first round anneals.
_ROUND_ENDS, _STARTS = (0.2, 0.6, 0.85, 1), 6
# The temperature, as a share of the best score: about one swap in a circuit of a hundred gates.
_TEMPERATURE = 0.03
# The moves of the annealing, as cumulative probabilities. Whatever is left swaps any two nodes.
_FLIP_PERMUTING, _REVERSE_TRAVERSAL, _MOVE_NODE, _SWAP_NEIGHBOURS = 0.04, 0.15, 0.5, 0.8
# The shares of the drawn layouts that may permute, and that keep a tree's shape and so skip the reverse traversal.
_PERMUTING_SHARE, _TREE_KEPT_SHARE = 0.6, 0.6
# The tries at moving a node so that the subgraph stays connected, and the random part of the choice of its place.
_MOVE_TRIES, _DEGREE_NOISE = 4, 2.5


def search_layouts(
    lowered: LoweredCircuit, router: Router, room: int, seed: int, pinned: Sequence[int] = ()
) -> list[Layout]:
    """Good layouts on at most `room` nodes, best first. The first wires stay on the `pinned` nodes."""
    search = _Search(lowered, router, room, random.Random(seed), pinned)
    search.run()
    return search.finalists()


def _computed_gates(ops: Sequence[logic.Op]) -> int:
    """The gates of the largest oracle among `ops` that is computed from its structure, if that is large."""
    alternatives = (alternative for op in ops if isinstance(op, Query) for alternative in op.alternatives)
    gates = max((least for least, _, source in alternatives if source is Source.STRUCTURE), default=0)
    return gates if gates >= _LARGE_ORACLE else 0


class _Search:
    def __init__(
        self, lowered: LoweredCircuit, router: Router, room: int, rng: random.Random, pinned: Sequence[int]
    ) -> None:
        self.lowered, self.router, self.rng, self.pinned, self.room = lowered, router, rng, pinned, room
        self.chip = chip = router.chip
        ops, inner = lowered.ops, logic.distinct(lowered.ops)
        self.seeds = Seeds(lowered, chip, room, rng)
        self.floor, self.tree_floor = (least_gates(ops, chip.gateset, permuting=flag) for flag in (True, False))
        computed = _computed_gates(inner)
        self.budget = max(
            min(_WORK, _WORK_A_GATE * (self.floor + 1)), min(_MOST_WORK, _WORK_A_COMPUTED_GATE * computed)
        )
        self.may_permute = any(isinstance(op, logic.Phase) and len(op.bits) > 2 for op in inner)
        self.has_plain_gates = any(map(is_pairwise, ops))
        self.scores: dict[Layout, float] = {}
        self.shapes: dict[Layout, tuple[int, int, int]] = {}
        self.perfect = 0

    def run(self) -> None:
        """Draws many layouts, improves a few of them a little, and the best of those for the rest of the time."""
        while not self.scores or self._has_time(_ROUND_ENDS[0]):
            self._score(self._reverse_traversal(self._drawn()))
        starts = sorted(self.scores, key=self.scores.__getitem__)[:_STARTS]
        for begin, end in itertools.pairwise(_ROUND_ENDS):
            ends = [self._anneal(start, begin + (end - begin) * i / len(starts)) for i, start in enumerate(starts, 1)]
            starts = sorted(ends, key=self.scores.__getitem__)[: max(len(starts) // 3, 1)]

    def finalists(self) -> list[Layout]:
        """The layouts with about the fewest gates. The best of each size and depth come before the second best."""
        self._recount()
        fewest = min(gates for gates, _, _ in self.shapes.values())
        most = self.tree_floor if fewest <= self.tree_floor else _TRADE * fewest
        ranked = sorted(
            (layout for layout, shape in self.shapes.items() if shape[0] <= most), key=self.scores.__getitem__
        )
        seen: Counter[tuple[int, int, int]] = Counter()
        handicapped = {}
        for layout in ranked:
            handicapped[layout] = self.scores[layout] * (1 + _REPEAT_PENALTY * seen[self.shapes[layout]])
            seen[self.shapes[layout]] += 1
        return sorted(ranked, key=handicapped.__getitem__)

    def _recount(self) -> None:
        """Scores the best layouts again, by their gates after merging, unless some layout needs no move as it is."""
        if min(gates for gates, _, _ in self.shapes.values()) <= self.tree_floor:
            return
        recounted = 0
        for layout in sorted(self.scores, key=self.scores.__getitem__):
            if recounted > _RECOUNTED_GATES:
                break
            gates, depth, qubits = self.shapes[layout]
            recounted += gates
            if gates < _RECOUNTED_GATES:
                merged = count_native(self.router.route(self.lowered, layout).subcircuit, self.chip.gateset)
                self.scores[layout] -= gates - merged
                self.shapes[layout] = (merged, depth, qubits)

    def _has_time(self, share: float) -> bool:
        return self.router.work < share * self.budget and self.perfect < _ENOUGH

    def _score(self, layout: Layout, most_gates: float = math.inf) -> float:
        """The layout's score; or infinity, found early, for most layouts that take more than `most_gates`."""
        self.router.work += _WORK_A_SCORE
        if layout not in self.scores:
            try:
                subcircuit = self.router.route(self.lowered, layout, most_gates - self.floor).subcircuit
            except OverLimitError:
                return math.inf
            self.scores[layout] = subcircuit.cost + _DECAY * subcircuit.depth * subcircuit.touched.bit_count() ** 0.5
            self.shapes[layout] = (subcircuit.cost, subcircuit.depth, subcircuit.touched.bit_count())
        self.perfect += self.shapes[layout][0] <= self.floor
        return self.scores[layout]

    def _anneal(self, layout: Layout, until: float) -> Layout:
        best = layout
        while self._has_time(until):
            other = self._changed(layout)
            rise = -_TEMPERATURE * self.scores[best] * math.log(1 - self.rng.random())
            if self._score(other, self.shapes[layout][0] + rise) <= self.scores[layout] + rise:
                layout = other
                best = min(best, layout, key=self.scores.__getitem__)
        return best

    def _drawn(self) -> Layout:
        self.router.work += _WORK_A_NODE * self.seeds.size
        permuting = self.may_permute and self.rng.random() < _PERMUTING_SHARE
        if not self.pinned:
            mask, nodes = self.seeds.draw()
            return Layout(mask, nodes, permuting)
        joined = self.seeds.joining(self.pinned)
        needed = joined.bit_count() + self.lowered.width - len(self.pinned)
        if needed > self.room:
            raise ValueError(f"the layout takes {needed} qubits with those that join it up; raise max_qubits to that")
        mask = self.seeds.filled(joined, max(needed, self.seeds.size))
        work = self.rng.sample(list(members(mask & ~mask_of(self.pinned))), self.lowered.width - len(self.pinned))
        return Layout(mask, (*self.pinned, *work), permuting)

    def _reverse_traversal(self, layout: Layout) -> Layout:
        """SABRE's layout: where routing the plain gates there and back leads, which suits the first of them."""
        head, rest = self.lowered.head, self.lowered.rest
        if self.pinned or not self.has_plain_gates or (self.seeds.groups and self.rng.random() < _TREE_KEPT_SHARE):
            return layout
        qubit_map, series = self.router.qubit_map(layout), head if head.ops else rest
        for backwards in (series is head, series is not head):
            self.router.series(series, qubit_map, backwards=backwards)
        return layout._replace(nodes=qubit_map.nodes(range(self.lowered.width)))

    def _changed(self, layout: Layout) -> Layout:
        draw = self.rng.random()
        if draw < _FLIP_PERMUTING and self.may_permute:
            return layout._replace(permuting=not layout.permuting)
        if draw < _REVERSE_TRAVERSAL and (traversed := self._reverse_traversal(layout)) != layout:
            return traversed
        if draw < _MOVE_NODE or self.pinned:
            return self._with_node_moved(layout)
        a = self.rng.choice(layout.nodes)
        near = self.chip.adjacent[a] & layout.mask or 1 << a
        b = self.rng.choice(list(members(near if draw < _SWAP_NEIGHBOURS else layout.mask)))
        return layout._replace(nodes=tuple({a: b, b: a}.get(node, node) for node in layout.nodes))

    def _with_node_moved(self, layout: Layout) -> Layout:
        """Takes one node off the subgraph and puts it on elsewhere, with the wire that it may hold."""
        for _ in range(_MOVE_TRIES):
            old = self.rng.choice(list(members(layout.mask)))
            rest = layout.mask & ~(1 << old)
            options = list(members(self.chip.boundary(rest) & ~layout.mask))
            if old in self.pinned or not options:
                continue
            new = max(
                options,
                key=lambda node: (self.chip.adjacent[node] & rest).bit_count() + _DEGREE_NOISE * self.rng.random(),
            )
            if self.chip.component(new, rest) == rest | 1 << new:
                nodes = tuple(new if node == old else node for node in layout.nodes)
                return Layout(rest | 1 << new, nodes, layout.permuting)
        return layout
