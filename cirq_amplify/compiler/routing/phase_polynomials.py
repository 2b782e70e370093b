"""A diagonal as a sum of parities, made with CNOTs between neighbours only.

A root node runs through the parities in the order of a Gray code, in which its neighbours change most often and the
far wires seldom. If the root is a clean ancilla, one round visits them all. Otherwise it visits those that hold the
root's own wire, and another root takes the rest. The CNOTs follow a Steiner tree, as in Nash, Gheorghiu and Mosca
("Quantum circuit optimizations for NISQ architectures", 2020).
"""

from collections.abc import Sequence

from cirq_amplify.compiler.routing.qubit_map import QubitMap
from cirq_amplify.compiler.routing.subcircuits import RoutedCircuit, RoutedGate, block, carry, mirrored, rz
from cirq_amplify.logic.operations import Angle, PhasePolynomial
from cirq_amplify.support.bitsets import mask_of, members

# About what a parity takes in the later rounds: one CNOT from a neighbour of the root, and three from further off.
_CNOTS_A_PARITY = 1.4


def route_phase_polynomial(op: PhasePolynomial, qubit_map: QubitMap) -> RoutedCircuit:
    """The steps of `op`, which leave every wire where it was."""
    pending = {term: op.angle.times(weight) for term, weight in op.weights.items()}
    single = [rz(pending.pop(1 << j), qubit_map.node[wire]) for j, wire in enumerate(op.wires) if 1 << j in pending]
    return RoutedCircuit([*single, _rounds(op.wires, pending, qubit_map.copy())])


def _rounds(wires: Sequence[int], pending: dict[int, Angle], qubit_map: QubitMap) -> RoutedCircuit:
    if not pending:
        return RoutedCircuit([])
    used = 0
    for term in pending:
        used |= term
    moves = _connect([wires[j] for j in members(used)], qubit_map)
    own = {qubit_map.node[wires[j]]: 1 << j for j in members(used)}
    allowed = qubit_map.subgraph.chip.component(next(iter(own)), mask_of(own) | qubit_map.clean)
    root = min(members(allowed), key=lambda node: _estimated_cnots(qubit_map, node, own, allowed))
    steps = _Round(qubit_map, root, own, allowed, pending).steps()
    return mirrored(qubit_map.subgraph, moves, RoutedCircuit([*steps, _rounds(wires, pending, qubit_map)]))


def _connect(wires: Sequence[int], qubit_map: QubitMap) -> list[RoutedGate]:
    """Moves wires until they all reach each other through their own nodes and clean ones."""
    moves: list[RoutedGate] = []
    while True:
        nodes = qubit_map.nodes(wires)
        parts = (
            qubit_map.subgraph.chip.component(node, mask_of(nodes) | qubit_map.clean) & mask_of(nodes) for node in nodes
        )
        joined = max(parts, key=int.bit_count)
        if joined == mask_of(nodes):
            return moves
        distance = qubit_map.subgraph.distance
        pairs = ((a, b) for a in nodes if not joined >> a & 1 for b in members(joined))
        moves += carry(qubit_map, *min(pairs, key=lambda pair: distance[pair[0]][pair[1]]))[0]


def _spanning_tree(qubit_map: QubitMap, root: int, allowed: int) -> dict[int, tuple[int, int]]:
    """The parent and the depth of each allowed node, shallowest first."""
    tree, queue = {root: (root, 0)}, [root]
    for node in queue:
        for other in qubit_map.subgraph.neighbours[node]:
            if allowed >> other & 1 and other not in tree:
                tree[other] = (node, tree[node][1] + 1)
                queue.append(other)
    return tree


def _estimated_cnots(qubit_map: QubitMap, root: int, own: dict[int, int], allowed: int) -> float:
    """About how many CNOTs all the parities of these wires take, starting with this root."""
    depths = [depth for node, (_, depth) in _spanning_tree(qubit_map, root, allowed).items() if node in own and depth]
    cnots = sum((2 * depth - 1) * max(2, 2 ** (len(depths) - 1 - rank)) for rank, depth in enumerate(depths))
    if root not in own:
        return cnots
    others = mask_of(own) & ~(1 << root)
    is_cut = others & ~qubit_map.subgraph.chip.component(next(members(others)), allowed & ~(1 << root))
    return cnots + _CNOTS_A_PARITY * (2 ** len(depths) - 2) + (2 * len(depths) if is_cut else 0)


class _Round:
    """One root's tour. Any pending parity that some node holds on the way gets its rotation there."""

    def __init__(
        self, qubit_map: QubitMap, root: int, own: dict[int, int], allowed: int, pending: dict[int, Angle]
    ) -> None:
        self.subgraph, self.root, self.pending = qubit_map.subgraph, root, pending
        self.tree = _spanning_tree(qubit_map, root, allowed)
        self.own = {node: own.get(node, 0) for node in self.tree}
        self.holds, self.below = dict(self.own), dict(self.own)
        self.children: dict[int, list[int]] = {node: [] for node in self.tree}
        for node, (parent, depth) in reversed(self.tree.items()):
            if depth and self.below[node]:
                self.below[parent] |= self.below[node]
                self.children[parent].append(node)
        self.taken: list[RoutedGate] = []

    def steps(self) -> list[RoutedGate]:
        mine = self.own[self.root]
        for term in self._in_gray_order([term for term in self.pending if term & mine == mine]):
            if term in self.pending:
                self._add(self.root, self.holds[self.root] ^ term)
        for node in self.tree:
            self._add(node, self.holds[node] ^ self.own[node])
        return self.taken

    def _in_gray_order(self, terms: list[int]) -> list[int]:
        # A wire reaches the root most cheaply together with the wires on its way there.
        paths = {self.root: 0}
        for node, (parent, depth) in self.tree.items():
            paths[node] = paths[parent] ^ self.own[node] if depth else 0
        basis = [(own, paths[node]) for node, own in reversed(self.own.items()) if own and node != self.root]

        def rank(term: int) -> int:
            index = 0
            for own, path in basis:
                present = term & own != 0
                term ^= path if present else 0
                index = index << 1 | (index & 1) ^ present
            return index

        return sorted(terms, key=rank)

    def _add(self, node: int, wanted: int) -> None:
        """XORs into `node` a parity of wires below it. The nodes in between keep whatever that leaves in them."""
        for child in self.children[node]:
            if part := wanted & self.below[child]:
                if self.own[child] & ~part:
                    self._cnot(child, node)
                    part ^= self.holds[child]
                self._add(child, self.holds[child] ^ part)
                self._cnot(child, node)

    def _cnot(self, control: int, target: int) -> None:
        self.holds[target] ^= self.holds[control]
        # It cancels its like, if it commutes with all that lies between: CNOTs that share an end, and other rotations.
        obstacles = (
            place
            for place in reversed(range(len(self.taken)))
            if (nodes := self.taken[place].nodes)[-1] == target
            or nodes[:-1] == (control,)
            or nodes == (target, control)
        )
        if (place := next(obstacles, None)) is not None and self.taken[place].nodes == (target, control):
            del self.taken[place]
        else:
            self.taken.append(block(self.subgraph, "cnot", target, control))
        if self.holds[target] in self.pending:
            self.taken.append(rz(self.pending.pop(self.holds[target]), target))
