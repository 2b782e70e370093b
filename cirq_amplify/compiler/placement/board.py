"""Where the wires are on a patch of the chip, and the steps that have been taken there."""

import functools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from cirq_amplify.compiler.program import Angle
from cirq_amplify.compiler.target.chip import Chip, cells_of


class Patch:
    """The connected cells that a circuit may use, as a bit mask, with what has been worked out on them so far."""

    def __init__(self, chip: Chip, mask: int) -> None:
        self.chip, self.mask, self.price = chip, mask, chip.gateset.price
        self.neighbours = {cell: list(cells_of(chip.around[cell] & mask)) for cell in cells_of(mask)}
        self.distance = _Distances(self.neighbours)
        self.memo: dict[tuple, Any] = {}


class _Distances(dict[int, dict[int, int]]):
    def __init__(self, neighbours: dict[int, list[int]]) -> None:
        self._neighbours = neighbours

    def __missing__(self, start: int) -> dict[int, int]:
        row = self[start] = {start: 0}
        queue = [start]
        for cell in queue:
            for other in self._neighbours[cell]:
                if other not in row:
                    row[other] = row[cell] + 1
                    queue.append(other)
        return row


class Board:
    """The cell of each wire. Every other cell of the patch is a clean ancilla."""

    __slots__ = ("cell", "clean", "patch", "wire")

    def __init__(self, patch: Patch, cells: dict[int, int]) -> None:
        self.patch, self.cell = patch, dict(cells)
        self.wire = {cell: wire for wire, cell in cells.items()}
        self.clean = patch.mask & ~mask_of(self.wire)

    def copy(self) -> "Board":
        other = Board.__new__(Board)
        other.patch, other.cell, other.wire, other.clean = self.patch, self.cell.copy(), self.wire.copy(), self.clean
        return other

    def cells(self, wires: Iterable[int]) -> tuple[int, ...]:
        return tuple([self.cell[wire] for wire in wires])

    def put(self, wire: int, cell: int) -> None:
        self.cell[wire], self.wire[cell] = cell, wire
        self.clean &= ~(1 << cell)

    def exchange(self, a: int, b: int) -> None:
        """Swaps the contents of two cells."""
        first, second = self.wire.pop(a, None), self.wire.pop(b, None)
        self.clean |= 1 << a | 1 << b
        if first is not None:
            self.put(first, b)
        if second is not None:
            self.put(second, a)


def mask_of(cells: Iterable[int]) -> int:
    """The bit mask of some cells."""
    mask = 0
    for cell in cells:
        mask |= 1 << cell
    return mask


class Step(NamedTuple):
    """A named block, a unitary or a rotation about Z, on cells; with its two-qubit gates and its cells as a mask."""

    what: str | np.ndarray | Angle
    cells: tuple[int, ...]
    cost: int
    touched: int

    @property
    def depth(self) -> int:
        return self.cost


def block(patch: Patch, name: str, *cells: int) -> Step:
    """One of the gate set's named blocks."""
    return _block(name, cells, patch.price[name])


@functools.lru_cache(maxsize=2**15)
def _block(name: str, cells: tuple[int, ...], cost: int) -> Step:
    return Step(name, cells, cost, mask_of(cells))


def turn(angle: Angle, cell: int) -> Step:
    """A rotation about Z."""
    return Step(angle, (cell,), 0, 1 << cell)


class Trace:
    """Steps in time order. It may stand for their `inverse`, and may be one whole oracle call (a `query`).

    `depth` is an estimate of its layers of two-qubit gates. `exchanged` names two cells whose contents have changed
    places by the end.
    """

    __slots__ = ("cost", "depth", "exchanged", "inverse", "query", "steps", "touched")

    def __init__(
        self,
        steps: "Iterable[Step | Trace]",
        *,
        inverse: bool = False,
        query: bool = False,
        exchanged: tuple[int, ...] = (),
    ) -> None:
        self.steps, self.inverse, self.query, self.exchanged = list(steps), inverse, query, exchanged
        cost = touched = depth = layer = layer_depth = 0
        for step in self.steps:
            touched |= step.touched
            if step.cost:
                if layer & step.touched:
                    depth, layer, layer_depth = depth + layer_depth, 0, 0
                cost, layer, layer_depth = cost + step.cost, layer | step.touched, max(layer_depth, step.depth)
        self.cost: int = cost
        self.depth: int = depth + layer_depth
        self.touched: int = touched


def mirrored(patch: Patch, compute: "Iterable[Step | Trace]", body: Step | Trace) -> Trace:
    """`compute`, which permutes basis states, then `body`, then the inverse of `compute`.

    A bit that moves to an ancilla may as well be copied there, if that is cheaper and its old cell is not used again.
    """
    steps, later = list(compute), body.touched
    if patch.price["cnot"] < patch.price["move"]:
        for index in reversed(range(len(steps))):
            step = steps[index]
            if isinstance(step, Step) and isinstance(step.what, str) and step.what == "move":
                source, target = step.cells
                if not later >> source & 1:
                    steps[index] = block(patch, "cnot", target, source)
            later |= step.touched
    there = Trace(steps)
    return Trace([there, body, Trace([there], inverse=True)])


def walk(patch: Patch, clean: int, start: int, goal: int, fixed: int = 0) -> tuple[list[Step], int]:
    """Steps that carry a classical bit towards `goal` until it is beside it, or beside a `fixed` cell on the way.

    Also gives the cell where it stops. What it passes moves one cell back.
    """
    steps, row = [], patch.distance[goal]
    while row[start] > 1:
        nearer = [cell for cell in patch.neighbours[start] if row[cell] < row[start] and not fixed >> cell & 1]
        if not nearer:
            break
        cell = next((cell for cell in nearer if clean >> cell & 1), nearer[0])
        steps.append(block(patch, "move" if clean >> cell & 1 else "hop", start, cell))
        start = cell
    return steps, start


def carry(board: Board, start: int, goal: int, fixed: int = 0) -> tuple[list[Step], int]:
    """`walk`, with the board brought up to date."""
    steps, end = walk(board.patch, board.clean, start, goal, fixed)
    for step in steps:
        board.exchange(*step.cells)
    return steps, end
