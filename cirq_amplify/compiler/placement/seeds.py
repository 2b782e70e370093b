"""Layouts to start the search from: trees grown on the chip to fit a reflection, and compact blobs."""

import itertools
import random
from collections import Counter
from collections.abc import Iterable

from cirq_amplify.compiler import program as ir
from cirq_amplify.compiler.placement.board import Patch, mask_of
from cirq_amplify.compiler.placement.swapping import is_pairwise
from cirq_amplify.compiler.target.chip import Chip, cells_of

# Clean cells beyond those that the program can fill, as room to move.
_SLACK = 2


class Seeds:
    """Draws a patch of at most `room` cells, as a mask, and a cell in it for each wire of the program."""

    def __init__(self, program: ir.Program, chip: Chip, room: int, rng: random.Random) -> None:
        self.chip, self.rng, self.width = chip, rng, program.width
        self.least = self.width + ir.ancillas(dict.fromkeys(program.ops), optional=False)
        self.size = min(room, self.width + ir.ancillas(dict.fromkeys(program.ops), optional=True) + _SLACK)
        ops = ir.distinct(program.ops)
        own = [[wire for wire in op.wires if wire >= 0] for op in ops if isinstance(op, ir.Phase | ir.Parities)]
        self.groups = sorted((group for group in own if len(group) > 2), key=len, reverse=True)[:8]
        self.ties: dict[int, Counter[int]] = {wire: Counter() for wire in range(self.width)}
        for op in ops:
            if is_pairwise(op) or (isinstance(op, ir.Toggle | ir.Flag) and len(op.wires) < 4):
                for wire, other in itertools.permutations([wire for wire in op.wires if wire >= 0], 2):
                    self.ties[wire][other] += 1
        self.distance = Patch(chip, (1 << len(chip.qubits)) - 1).distance
        self.middle = sorted(range(len(chip.qubits)), key=lambda cell: sum(self.distance[cell].values()))[:6]

    def draw(self) -> tuple[int, tuple[int, ...]]:
        start = self.rng.choice(self.middle)
        placed: dict[int, int] = {}
        mask = 0
        if self.groups and self.size > self.width and self.rng.random() < 0.8:
            group = self.rng.choice(self.groups)
            mask, leaves = self._tree(start, len(group))
            placed = dict(zip(self.rng.sample(group, len(group)), leaves, strict=False))
        while len(placed) < self.width:
            wire = self._next_wire(placed)
            options = cells_of(self.chip.fringe(mask) or (mask & ~mask_of(placed.values())) or 1 << start)
            placed[wire] = min(options, key=lambda cell: self._strain(wire, cell, placed))
            mask |= 1 << placed[wire]
        # Clean cells that a large tree does not need lead its gathering astray.
        size = self.least if mask.bit_count() > max(self.width, 12) and self.rng.random() < 0.6 else self.size
        return self.filled(mask, size), tuple(placed[wire] for wire in range(self.width))

    def filled(self, mask: int, size: int) -> int:
        """The patch with more cells up to `size`, snug ones first."""
        while mask.bit_count() < size:
            snugness = {cell: (self.chip.around[cell] & mask).bit_count() for cell in cells_of(self.chip.fringe(mask))}
            mask |= 1 << max(snugness, key=lambda cell: snugness[cell] + 1.5 * self.rng.random())
        return mask

    def joining(self, cells: Iterable[int]) -> int:
        """A small connected patch that holds these cells."""
        first, *left = cells
        mask = 1 << first
        while left := [cell for cell in left if not mask >> cell & 1]:
            cell, goal = min(((a, b) for a in cells_of(mask) for b in left), key=lambda p: self.distance[p[0]][p[1]])
            while cell != goal:
                cell = min(self.chip.neighbours[cell], key=self.distance[goal].__getitem__)
                mask |= 1 << cell
        return mask

    def _tree(self, start: int, count: int) -> tuple[int, list[int]]:
        """Grows a line of two or three cells into a tree, turning one leaf at a time into an ancilla with leaves."""
        rng, neighbours = self.rng, self.chip.neighbours
        leaves = [start, *rng.sample(neighbours[start], min(rng.choice((1, 2)), len(neighbours[start])))]
        mask, ancillas = mask_of(leaves), 0
        # Growing the oldest leaves gives a shallow tree. Those of a large one shut each other in, and it needs a comb.
        age_bias, thirds = rng.choice((-2, -2, 0, 2, 2 if count > 8 else 0)), rng.choice((0, 0.5, 1))
        while len(leaves) < count and ancillas < self.size - self.width:
            free = {leaf: list(cells_of(self.chip.around[leaf] & ~mask)) for leaf in leaves}
            urge = {leaf: age_bias * i + 3 * len(free[leaf]) + 3 * rng.random() for i, leaf in enumerate(leaves)}
            leaf = max(leaves, key=lambda leaf: (len(free[leaf]) > 1, urge[leaf]))
            if len(free[leaf]) < 2:
                break
            shoots = rng.sample(free[leaf], min(2 + (rng.random() < thirds), len(free[leaf]), count - len(leaves) + 1))
            leaves = [*(other for other in leaves if other != leaf), *shoots]
            mask, ancillas = mask | mask_of(shoots), ancillas + 1
        return mask, leaves

    def _next_wire(self, placed: dict[int, int]) -> int:
        def pull(wire: int) -> float:
            return sum(other in placed for other in self.ties[wire]) + 1.2 * self.rng.random()

        return max((wire for wire in range(self.width) if wire not in placed), key=pull)

    def _strain(self, wire: int, cell: int, placed: dict[int, int]) -> float:
        row = self.distance[cell]
        tied = sum(count * row[placed[other]] for other, count in self.ties[wire].items() if other in placed)
        return tied + sum(map(row.__getitem__, placed.values())) / (2 * len(placed) + 1) + 0.7 * self.rng.random()
