"""Classical logic on the board: steps that are right up to phases, and that keep the board up to date."""

from collections.abc import Sequence

from cirq_amplify.compiler.placement.board import Board, Step, Trace, block, carry
from cirq_amplify.compiler.placement.gathering import Tree
from cirq_amplify.compiler.program import Bit, Claim, Flag, Toggle
from cirq_amplify.compiler.target.chip import cells_of

# Stands on the board for the partial products of a tree, which no operation names.
_PRODUCT = -1


def flips(bits: Sequence[Bit], board: Board) -> list[Step]:
    """An X on each bit that must hold 0."""
    return [block(board.patch, "x", board.cell[wire]) for wire, value in bits if not value]


def chained(bits: Sequence[Bit], board: Board) -> tuple[Bit, ...]:
    """The bits from an outermost one on, each followed by the nearest that is left."""
    distance, left = board.patch.distance, {board.cell[bit[0]]: bit for bit in bits}
    cell = max(left, key=lambda cell: sum(map(distance[cell].__getitem__, left)))
    chain = [left.pop(cell)]
    while left:
        cell = min(left, key=distance[cell].__getitem__)
        chain.append(left.pop(cell))
    return tuple(chain)


def claim(op: Claim, board: Board) -> None:
    """Puts the new wire on the clean cell nearest to the wires that it will meet."""
    near, distance = board.cells(op.wires), board.patch.distance
    board.put(op.target, min(cells_of(board.clean), key=lambda cell: sum(map(distance[cell].__getitem__, near))))


def flag(op: Flag, board: Board, tree: Tree | None) -> list[Step]:
    """The steps of a tree that gathers the flag's bits."""
    assert tree is not None, "the lowering leaves a flag an ancilla for each AND"
    before = flips(op.bits, board)
    for step in tree.steps:
        if step.what in ("move", "hop", "shift"):
            board.exchange(*step.cells[:2])
        if step.what not in ("move", "hop"):
            board.put(_PRODUCT, step.cells[0])
    board.put(op.target, tree.ends[0])
    return [*before, *tree.steps, *flips(op.bits, board)]


def toggle(op: Toggle, board: Board) -> tuple[list[Step], Trace]:
    """The moves that bring the controls to the target, and the toggle itself."""
    moves, arms, fixed = [], [], 0
    centre, distance = board.cell[op.target], board.patch.distance
    for start in sorted(board.cells(op.wires[:-1]), key=distance[centre].__getitem__):
        steps, end = carry(board, start, centre, fixed)
        moves += steps
        arms.append(end)
        fixed |= 1 << end
    if arms and distance[centre][arms[-1]] > 1:
        moves.append(block(board.patch, "hop", centre, arms[0]))
        board.exchange(centre, arms[0])
        centre, arms[0] = arms[0], centre
    negations = flips(op.bits, board)
    return moves, Trace([*negations, block(board.patch, op.block, centre, *arms), *negations])
