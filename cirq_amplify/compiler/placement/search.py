"""The search for layouts on which a program takes the fewest two-qubit gates.

Every layout is judged by routing the program from it. The calibration plays no part yet: `embedding` later moves the
best shapes to the best part of the chip. The search stops by a count of work, never by the clock, so a seed fixes it.
"""

import math
import random
from collections import Counter
from collections.abc import Sequence

from cirq_amplify.compiler import program as ir
from cirq_amplify.compiler.lowering.costs import least_gates
from cirq_amplify.compiler.placement.board import Patch, mask_of
from cirq_amplify.compiler.placement.routing import Layout, Router
from cirq_amplify.compiler.placement.seeds import Seeds
from cirq_amplify.compiler.placement.swapping import is_pairwise
from cirq_amplify.compiler.target.chip import Chip, cells_of

# The work allowed, in the router's units; small programs get less, by this much for each of their gates.
_EFFORT, _EFFORT_A_GATE = 550_000, 5_000
# The search ends early once this many layouts need no move at all.
_ENOUGH = 80
# Every qubit in use decays in every layer. That counts for this many gates, over the square root of the qubits, so that
# it decides between layouts of about equal gates at any width.
_DECAY = 0.15
# Where moves are needed, a layout may take this many times the fewest gates to be shorter or narrower.
_TRADE = 1.05


def search_layouts(program: ir.Program, chip: Chip, room: int, seed: int, pinned: Sequence[int] = ()) -> list[Layout]:
    """Good layouts on at most `room` cells, best first. The first wires stay on the `pinned` cells."""
    search = _Search(program, chip, room, random.Random(seed), pinned)
    search.run()
    return search.finalists()


class _Search:
    def __init__(self, program: ir.Program, chip: Chip, room: int, rng: random.Random, pinned: Sequence[int]) -> None:
        self.program, self.chip, self.rng, self.pinned, self.room = program, chip, rng, pinned, room
        ops = program.ops
        self.seeds = Seeds(program, chip, room, rng)
        self.router = Router(chip.gateset)
        self.floor, self.tree_floor = (least_gates(ops, chip.gateset, exchanging=flag) for flag in (True, False))
        self.budget = min(_EFFORT, _EFFORT_A_GATE * (self.floor + 1))
        self.may_exchange = any(isinstance(op, ir.Phase) and len(op.bits) > 2 for op in ir.distinct(ops))
        self.has_plain_gates = any(map(is_pairwise, ops))
        self.scores: dict[Layout, float] = {}
        self.shapes: dict[Layout, tuple[int, int, int]] = {}
        self.patches: dict[int, Patch] = {}
        self.perfect = 0

    def run(self) -> None:
        """Draws many layouts, improves a few of them a little, and the best of those for the rest of the time."""
        while not self.scores or self._has_time(0.25):
            self._score(self._bounced(self._drawn()))
        starts = sorted(self.scores, key=self.scores.__getitem__)[:6]
        for begin, end in (0.25, 0.6), (0.6, 0.85), (0.85, 1):
            ends = [self._anneal(start, begin + (end - begin) * i / len(starts)) for i, start in enumerate(starts, 1)]
            starts = sorted(ends, key=self.scores.__getitem__)[: max(len(starts) // 3, 1)]

    def finalists(self) -> list[Layout]:
        """The layouts with about the fewest gates. The best of each size and depth come before the second best."""
        fewest = min(gates for gates, _, _ in self.shapes.values())
        most = self.tree_floor if fewest <= self.tree_floor else _TRADE * fewest
        ranked = sorted(
            (layout for layout, shape in self.shapes.items() if shape[0] <= most), key=self.scores.__getitem__
        )
        seen: Counter[tuple[int, int, int]] = Counter()
        handicapped = {}
        for layout in ranked:
            handicapped[layout] = self.scores[layout] * (1 + 0.03 * seen[self.shapes[layout]])
            seen[self.shapes[layout]] += 1
        return sorted(ranked, key=handicapped.__getitem__)

    def _has_time(self, share: float) -> bool:
        return self.router.effort < share * self.budget and self.perfect < _ENOUGH

    def _score(self, layout: Layout) -> float:
        self.router.effort += 40
        if layout not in self.scores:
            trace = self.router.route(self.program, layout).trace
            self.scores[layout] = trace.cost + _DECAY * trace.depth * trace.touched.bit_count() ** 0.5
            self.shapes[layout] = (trace.cost, trace.depth, trace.touched.bit_count())
        self.perfect += self.shapes[layout][0] <= self.floor
        return self.scores[layout]

    def _anneal(self, layout: Layout, until: float) -> Layout:
        best = layout
        while self._has_time(until):
            other = self._changed(layout)
            heat = 0.015 * self.scores[best]
            if self._score(other) <= self.scores[layout] - heat * math.log(1 - self.rng.random()):
                layout = other
                best = min(best, layout, key=self.scores.__getitem__)
        return best

    def _patch(self, mask: int) -> Patch:
        if mask not in self.patches:
            self.router.effort += 12 * mask.bit_count()
            self.patches[mask] = Patch(self.chip, mask)
        return self.patches[mask]

    def _drawn(self) -> Layout:
        self.router.effort += 25 * self.seeds.size
        exchanging = self.may_exchange and self.rng.random() < 0.6
        if not self.pinned:
            mask, cells = self.seeds.draw()
            return Layout(self._patch(mask), cells, exchanging)
        joined = self.seeds.joining(self.pinned)
        needed = joined.bit_count() + self.program.width - len(self.pinned)
        if needed > self.room:
            raise ValueError(f"the layout takes {needed} qubits with those that join it up; raise max_qubits to that")
        mask = self.seeds.filled(joined, max(needed, self.seeds.size))
        work = self.rng.sample(list(cells_of(mask & ~mask_of(self.pinned))), self.program.width - len(self.pinned))
        return Layout(self._patch(mask), (*self.pinned, *work), exchanging)

    def _bounced(self, layout: Layout) -> Layout:
        """The layout that routing the plain gates there and back leads to, which tends to suit those nearest to it."""
        head, rest = self.program.head, self.program.rest
        if self.pinned or not self.has_plain_gates or (self.seeds.groups and self.rng.random() < 0.7):
            return layout
        board, series = layout.board(), head if head.ops else rest
        for backwards in (series is head, series is not head):
            self.router.series(series, board, backwards=backwards)
        return layout._replace(cells=board.cells(range(self.program.width)))

    def _changed(self, layout: Layout) -> Layout:
        draw = self.rng.random()
        if draw < 0.04 and self.may_exchange:
            return layout._replace(exchanging=not layout.exchanging)
        if draw < 0.15 and (bounced := self._bounced(layout)) != layout:
            return bounced
        if draw < 0.5 or self.pinned:
            return self._with_cell_moved(layout)
        a = self.rng.choice(layout.cells)
        b = self.rng.choice(layout.patch.neighbours[a] or [a] if draw < 0.7 else list(layout.patch.neighbours))
        return layout._replace(cells=tuple({a: b, b: a}.get(cell, cell) for cell in layout.cells))

    def _with_cell_moved(self, layout: Layout) -> Layout:
        """Takes one cell off the patch and puts it on elsewhere, with the wire that it may hold."""
        for _ in range(4):
            old = self.rng.choice(list(layout.patch.neighbours))
            rest = layout.patch.mask & ~(1 << old)
            options = list(cells_of(self.chip.fringe(rest) & ~layout.patch.mask))
            if old in self.pinned or not options:
                continue
            new = max(options, key=lambda cell: (self.chip.around[cell] & rest).bit_count() + 2.5 * self.rng.random())
            if self.chip.component(new, rest) == rest | 1 << new:
                cells = tuple(new if cell == old else cell for cell in layout.cells)
                return Layout(self._patch(rest | 1 << new), cells, layout.exchanging)
        return layout
