"""A diagonal as a sum of parities, made with CNOTs between neighbours only.

A root cell runs through the parities in the order of a Gray code, in which its neighbours change most often and the
far wires seldom. If the root is a clean ancilla, one round visits them all. Otherwise it visits those that hold the
root's own wire, and another root takes the rest.
"""

from collections.abc import Sequence

from cirq_amplify.compiler.placement.board import Board, Step, Trace, block, carry, mask_of, mirrored, turn
from cirq_amplify.compiler.program import Angle, Parities
from cirq_amplify.compiler.target.chip import cells_of


def route_parities(op: Parities, board: Board) -> Trace:
    """The steps of `op`, which leave every wire where it was."""
    pending = {term: op.angle.times(weight) for term, weight in op.weights.items()}
    single = [turn(pending.pop(1 << j), board.cell[wire]) for j, wire in enumerate(op.wires) if 1 << j in pending]
    return Trace([*single, _rounds(op.wires, pending, board.copy())])


def _rounds(wires: Sequence[int], pending: dict[int, Angle], board: Board) -> Trace:
    if not pending:
        return Trace([])
    used = 0
    for term in pending:
        used |= term
    moves = _connect([wires[j] for j in cells_of(used)], board)
    own = {board.cell[wires[j]]: 1 << j for j in cells_of(used)}
    allowed = board.patch.chip.component(next(iter(own)), mask_of(own) | board.clean)
    root = min(cells_of(allowed), key=lambda cell: _burden(board, cell, own, allowed))
    steps = _Round(board, root, own, allowed, pending).steps()
    return mirrored(board.patch, moves, Trace([*steps, _rounds(wires, pending, board)]))


def _connect(wires: Sequence[int], board: Board) -> list[Step]:
    """Moves wires until they all reach each other through their own cells and clean ones."""
    moves: list[Step] = []
    while True:
        cells = board.cells(wires)
        parts = (board.patch.chip.component(cell, mask_of(cells) | board.clean) & mask_of(cells) for cell in cells)
        joined = max(parts, key=int.bit_count)
        if joined == mask_of(cells):
            return moves
        distance = board.patch.distance
        pairs = ((a, b) for a in cells if not joined >> a & 1 for b in cells_of(joined))
        moves += carry(board, *min(pairs, key=lambda pair: distance[pair[0]][pair[1]]))[0]


def _spanning_tree(board: Board, root: int, allowed: int) -> dict[int, tuple[int, int]]:
    """The parent and the depth of each allowed cell, shallowest first."""
    tree, queue = {root: (root, 0)}, [root]
    for cell in queue:
        for other in board.patch.neighbours[cell]:
            if allowed >> other & 1 and other not in tree:
                tree[other] = (cell, tree[cell][1] + 1)
                queue.append(other)
    return tree


def _burden(board: Board, root: int, own: dict[int, int], allowed: int) -> float:
    """About how many CNOTs all the parities of these wires take, starting with this root."""
    depths = [depth for cell, (_, depth) in _spanning_tree(board, root, allowed).items() if cell in own and depth]
    cnots = sum((2 * depth - 1) * max(2, 2 ** (len(depths) - 1 - rank)) for rank, depth in enumerate(depths))
    if root not in own:
        return cnots
    others = mask_of(own) & ~(1 << root)
    is_cut = others & ~board.patch.chip.component(next(cells_of(others)), allowed & ~(1 << root))
    return cnots + 1.4 * (2 ** len(depths) - 2) + (2 * len(depths) if is_cut else 0)


class _Round:
    """One root's tour. Any pending parity that some cell holds on the way gets its rotation there."""

    def __init__(self, board: Board, root: int, own: dict[int, int], allowed: int, pending: dict[int, Angle]) -> None:
        self.patch, self.root, self.pending = board.patch, root, pending
        self.tree = _spanning_tree(board, root, allowed)
        self.own = {cell: own.get(cell, 0) for cell in self.tree}
        self.holds, self.below = dict(self.own), dict(self.own)
        self.children: dict[int, list[int]] = {cell: [] for cell in self.tree}
        for cell, (parent, depth) in reversed(self.tree.items()):
            if depth and self.below[cell]:
                self.below[parent] |= self.below[cell]
                self.children[parent].append(cell)
        self.taken: list[Step] = []

    def steps(self) -> list[Step]:
        mine = self.own[self.root]
        for term in self._in_gray_order([term for term in self.pending if term & mine == mine]):
            if term in self.pending:
                self._add(self.root, self.holds[self.root] ^ term)
        for cell in self.tree:
            self._add(cell, self.holds[cell] ^ self.own[cell])
        return self.taken

    def _in_gray_order(self, terms: list[int]) -> list[int]:
        # A wire reaches the root most cheaply together with the wires on its way there.
        paths = {self.root: 0}
        for cell, (parent, depth) in self.tree.items():
            paths[cell] = paths[parent] ^ self.own[cell] if depth else 0
        basis = [(own, paths[cell]) for cell, own in reversed(self.own.items()) if own and cell != self.root]

        def rank(term: int) -> int:
            index = 0
            for own, path in basis:
                present = term & own != 0
                term ^= path if present else 0
                index = index << 1 | (index & 1) ^ present
            return index

        return sorted(terms, key=rank)

    def _add(self, cell: int, wanted: int) -> None:
        """XORs into `cell` a parity of wires below it. The cells in between keep whatever that leaves in them."""
        for child in self.children[cell]:
            if part := wanted & self.below[child]:
                if self.own[child] & ~part:
                    self._cnot(child, cell)
                    part ^= self.holds[child]
                self._add(child, self.holds[child] ^ part)
                self._cnot(child, cell)

    def _cnot(self, control: int, target: int) -> None:
        self.holds[target] ^= self.holds[control]
        self.taken.append(block(self.patch, "cnot", target, control))
        if self.holds[target] in self.pending:
            self.taken.append(turn(self.pending.pop(self.holds[target]), target))
