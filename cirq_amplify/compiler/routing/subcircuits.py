"""The routed form: steps on nodes of the chip, in which every two-qubit gate is between neighbours."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cirq_amplify.compiler.lowered import Delay
from cirq_amplify.compiler.routing.qubit_map import QubitMap, Subgraph
from cirq_amplify.logic.operations import Angle, Bit
from cirq_amplify.support.bitsets import mask_of
from cirq_amplify.synthesis import Source


class SymbolicPhase(NamedTuple):
    """A controlled phase whose angle holds a symbol. Its gates are right in either order, and may go `backwards`."""

    angle: Angle
    backwards: bool


class RoutedGate(NamedTuple):
    """A named block, a unitary, a rotation about Z, a symbolic controlled phase or a wait, on some nodes.

    `cost` is its two-qubit gates, and `touched` its nodes as a mask. One that is `kept` must not merge with another.
    """

    what: str | np.ndarray | Angle | SymbolicPhase | Delay
    nodes: tuple[int, ...]
    cost: int
    touched: int
    kept: bool = False

    @property
    def depth(self) -> int:
        return self.cost


def block(subgraph: Subgraph, name: str, *nodes: int) -> RoutedGate:
    """One of the gate set's named blocks."""
    known, key = subgraph.chip.placed_blocks, (name, nodes)
    if key not in known:
        known[key] = RoutedGate(name, nodes, subgraph.price[name], mask_of(nodes))
    return known[key]


def rz(angle: Angle, node: int) -> RoutedGate:
    """A rotation about Z."""
    return RoutedGate(angle, (node,), 0, 1 << node)


def negations(bits: Iterable[Bit], qubit_map: QubitMap) -> list[RoutedGate]:
    """An X on each bit that must hold 0."""
    return [block(qubit_map.subgraph, "x", qubit_map.node[wire]) for wire, value in bits if not value]


class RoutedCircuit:
    """Steps in time order. It may stand for their `inverse`, and may be one oracle call, built from `query`.

    `depth` is an estimate of its layers of two-qubit gates. `exchanged` names two nodes whose contents have changed
    places by the end.
    """

    __slots__ = ("cost", "depth", "exchanged", "inverse", "query", "steps", "touched")

    def __init__(
        self,
        steps: "Iterable[RoutedGate | RoutedCircuit]",
        *,
        inverse: bool = False,
        query: Source | None = None,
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


def mirrored(
    subgraph: Subgraph, compute: "Iterable[RoutedGate | RoutedCircuit]", body: RoutedGate | RoutedCircuit
) -> RoutedCircuit:
    """`compute`, which permutes basis states, then `body`, then the inverse of `compute`.

    A bit that moves to an ancilla may as well be copied there, if that is cheaper and its old node is not used again.
    """
    steps, later = list(compute), body.touched
    if subgraph.price["cnot"] < subgraph.price["move"]:
        for index in reversed(range(len(steps))):
            step = steps[index]
            if isinstance(step, RoutedGate) and isinstance(step.what, str) and step.what == "move":
                source, target = step.nodes
                if not later >> source & 1:
                    steps[index] = block(subgraph, "cnot", target, source)
            later |= step.touched
    there = RoutedCircuit(steps)
    return RoutedCircuit(
        [there, body, RoutedCircuit([there], inverse=True)],
        exchanged=body.exchanged if isinstance(body, RoutedCircuit) else (),
    )


def walk(subgraph: Subgraph, clean: int, start: int, goal: int, fixed: int = 0) -> tuple[list[RoutedGate], int]:
    """Steps that carry a classical bit towards `goal` until it is beside it, or beside a `fixed` node on the way.

    Also gives the node where it stops. What it passes moves one node back.
    """
    steps, row = [], subgraph.distance[goal]
    while row[start] > 1:
        nearer = [node for node in subgraph.neighbours[start] if row[node] < row[start] and not fixed >> node & 1]
        if not nearer:
            break
        node = next((node for node in nearer if clean >> node & 1), nearer[0])
        steps.append(block(subgraph, "move" if clean >> node & 1 else "relative_swap", start, node))
        start = node
    return steps, start


def carry(qubit_map: QubitMap, start: int, goal: int, fixed: int = 0) -> tuple[list[RoutedGate], int]:
    """`walk`, with the qubit_map brought up to date."""
    steps, end = walk(qubit_map.subgraph, qubit_map.clean, start, goal, fixed)
    for step in steps:
        qubit_map.exchange(*step.nodes)
    return steps, end
