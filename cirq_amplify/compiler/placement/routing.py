"""The steps that carry out a program from a given layout."""

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cirq_amplify.compiler import program as ir
from cirq_amplify.compiler.lowering.narrow import narrow_phase
from cirq_amplify.compiler.placement import logic
from cirq_amplify.compiler.placement.board import Board, Patch, Step, Trace, block, mask_of, mirrored, turn
from cirq_amplify.compiler.placement.gathering import Goal, Tree, gather
from cirq_amplify.compiler.placement.parities import route_parities
from cirq_amplify.compiler.placement.swapping import Precedence, is_pairwise, route_with_swaps
from cirq_amplify.compiler.target.gateset import Gateset

_NOTHING = Trace([])


class Layout(NamedTuple):
    """The cell of each wire at the first reflection, and whether reflections may swap two of their qubits."""

    patch: Patch
    cells: tuple[int, ...]
    exchanging: bool = False

    def board(self) -> Board:
        return Board(self.patch, dict(enumerate(self.cells)))


class Routed(NamedTuple):
    """A program's steps, with the cell of each wire before and after them."""

    trace: Trace
    initial: tuple[int, ...]
    final: tuple[int, ...]


class Router:
    """Routes programs for one gate set. `effort` counts the work done so far, in units of about a microsecond."""

    def __init__(self, gateset: Gateset) -> None:
        self.gateset, self.effort = gateset, 0
        self._precedence = functools.cache(self._precedence_of)
        self._count = functools.cache(lambda gate: gateset.count(gate.matrix))
        self._narrow = functools.cache(narrow_phase)

    def route(self, program: ir.Program, layout: Layout) -> Routed:
        before, after = layout.board(), layout.board()
        head = self.series(program.head, before, backwards=True)
        rest = self.series(program.rest, after, exchanging=layout.exchanging)
        wires = range(program.width)
        return Routed(Trace([head, rest]), before.cells(wires), after.cells(wires))

    def series(self, series: ir.Series, board: Board, *, backwards: bool = False, exchanging: bool = False) -> Trace:
        """Routes from the board to the end of the series, or `backwards` to its start, and leaves the board there."""
        ops, order = self._precedence(series, backwards)
        route = functools.partial(self._op, backwards=backwards, exchanging=exchanging)
        if order is None:
            steps = [route(op, board) for op in ops]
        else:
            steps = route_with_swaps(order, board, route, backwards=backwards)
        self.effort += 4 * len(ops) + 40 * (len(steps) - len(ops))
        return Trace(steps[::-1] if backwards else steps)

    def _precedence_of(self, series: ir.Series, backwards: bool) -> tuple[Sequence[ir.Op], Precedence | None]:
        ops = series.ops[::-1] if backwards else series.ops
        return ops, Precedence(ops, self.gateset) if any(map(is_pairwise, ops)) else None

    def _op(self, op: ir.Op, board: Board, *, backwards: bool = False, exchanging: bool = False) -> Step | Trace:
        if isinstance(op, ir.Gate):
            cells = board.cells(op.wires)
            return Step(op.matrix, cells, self._count(op), mask_of(cells))
        if isinstance(op, ir.Relabel):
            board.exchange(*board.cells(op.wires))
            return _NOTHING
        if isinstance(op, ir.Repeat):
            return self._repeat(op, board, backwards, exchanging)
        key = (op, board.cells(op.wires), board.clean, exchanging)
        if key not in board.patch.memo:
            board.patch.memo[key] = self._closed(op, board, exchanging)
        trace = board.patch.memo[key]
        if trace.exchanged:
            board.exchange(*trace.exchanged)
        return trace

    def _repeat(self, op: ir.Repeat, board: Board, backwards: bool, exchanging: bool) -> Trace:
        """Routes the body until a layout comes back, which is nearly always at once, and repeats that cycle."""
        seen: dict[tuple, int] = {}
        traces: list[Trace] = []
        while len(traces) < op.count:
            start = seen.setdefault(tuple(board.cell.values()), len(traces))
            if start < len(traces):
                traces += traces[start:] * ((op.count - len(traces)) // (len(traces) - start))
                seen.clear()
            else:
                traces.append(self.series(op.body, board, backwards=backwards, exchanging=exchanging))
        return Trace(traces[::-1] if backwards else traces)

    def _closed(self, op: ir.Op, board: Board, exchanging: bool = False) -> Trace:
        """The steps of an operation that puts every wire back, but for the pair that it reports as exchanged."""
        self.effort += 25
        match op:
            case ir.Phase():
                return self._phase(op, board, exchanging)
            case ir.Parities():
                self.effort += 8 * len(op.weights) + 10 * len(board.patch.neighbours)
                return route_parities(op, board)
            case ir.Choice():
                return self._cheapest(op, board, exchanging)
            case ir.Toggle():
                return mirrored(board.patch, *logic.toggle(op, board.copy()))
            case ir.Within():
                inner = board.copy()
                compute = [step for part in op.compute for step in self._compute(part, inner)]
                return mirrored(board.patch, compute, self._all(op.body, inner))
            case ir.Conjugate():
                outer, inner = self._undone(op.outer, board)
                return Trace([Trace([outer], inverse=True), self._all(op.body, inner), outer])
        raise AssertionError(op)

    def _all(self, ops: Iterable[ir.Op], board: Board) -> Trace:
        return Trace([self._closed(op, board) for op in ops])

    def _undone(self, outer: ir.Series, board: Board) -> tuple[Trace, Board]:
        key = (outer, board.clean, *board.cell.items())
        if key not in board.patch.memo:
            inner = board.copy()
            board.patch.memo[key] = self.series(outer, inner, backwards=True), inner
        return board.patch.memo[key]

    def _compute(self, op: ir.Op, board: Board) -> Sequence[Step | Trace]:
        """Steps that will be undone, and so may leave the wires anywhere."""
        self.effort += 20
        match op:
            case ir.Claim():
                logic.claim(op, board)
                return []
            case ir.Flag():
                return logic.flag(op, board, self._gather(board, op.wires, Goal.FLAG))
            case ir.Toggle():
                moves, core = logic.toggle(op, board)
                return [*moves, core]
        return [self._closed(op, board)]

    def _cheapest(self, op: ir.Choice, board: Board, exchanging: bool) -> Trace:
        best: Trace | None = None
        for least, form in op.forms:
            if best is None or least < best.cost:
                trace = self._closed(form[0], board, exchanging) if len(form) == 1 else self._all(form, board)
                best = trace if best is None or trace.cost < best.cost else best
        assert best is not None
        return Trace([best], query=isinstance(op, ir.Query), exchanged=best.exchanged)

    def _gather(self, board: Board, wires: Sequence[int], goal: Goal) -> Tree | None:
        key = (mask_of(board.cells(wires)), board.clean, goal)
        if key not in board.patch.memo:
            board.patch.memo[key], effort = gather(board.patch, *key)
            self.effort += effort
        return board.patch.memo[key]

    def _phase(self, op: ir.Phase, board: Board, exchanging: bool) -> Trace:
        if not op.bits or op.angle.is_zero:
            return _NOTHING
        if len(op.bits) == 1:
            return Trace([turn(op.angle.times(1 if op.bits[0][1] else -1), board.cell[op.wires[0]])])
        goal = Goal.PAIR if not op.angle.is_pi else Goal.EXCHANGE if exchanging else Goal.SIGN
        tree = self._gather(board, op.wires, goal)
        if tree is None:
            return self._all(self._narrow(logic.chained(op.bits, board), op.angle, board.clean.bit_count()), board)
        patch = board.patch
        centre = block(patch, tree.centre, *tree.ends) if tree.centre else _controlled_phase(patch, op, *tree.ends)
        exchanged, after = tree.ends[:2] if tree.centre == "ccz_exchanging" else (), board
        if exchanged:
            after = board.copy()
            after.exchange(*exchanged)
        core = mirrored(patch, tree.steps, centre)
        return Trace([*logic.flips(op.bits, board), core, *logic.flips(op.bits, after)], exchanged=exchanged)


def _controlled_phase(patch: Patch, op: ir.Phase, a: int, b: int) -> Step | Trace:
    if op.angle.symbol is None:
        return Step(np.diag([1, 1, 1, np.exp(1j * np.pi * op.angle.scale)]), (a, b), 2, 1 << a | 1 << b)
    cnot, half = block(patch, "cnot", a, b), op.angle.times(0.5)
    steps = [turn(half, a), cnot, turn(half, b), turn(half.times(-1), a), cnot]
    # Either order is right. S0 takes the other, so that no symbol stands between its first CNOT and the oracle's last.
    return Trace(steps if any(value for _, value in op.bits) else steps[::-1])
