"""Moving a scheduled circuit to the qubits on which the calibration predicts the least error.

The circuit's couplers form a small graph. A beam search lays it on the chip in every way that it fits: shifted, turned,
mirrored and bent.
"""

import heapq
import math
from collections.abc import Collection
from typing import NamedTuple

import networkx as nx

from cirq_amplify.compiler.native.merging import Native
from cirq_amplify.compiler.native.scheduling import Moments
from cirq_amplify.compiler.options import Options
from cirq_amplify.compiler.placement.usage import Usage
from cirq_amplify.compiler.routing.router import Routed

# Partial embeddings kept, times the qubits of the circuit: enough for every shift and turn of a few qubits on a chip.
_BEAM = 2400
# A qubit that has no coupler tries this many of the best places, beyond those that others may have taken.
_SPARE_PLACES = 8
# Coherent errors add up in amplitude, and so count for more than their infidelity. Compensation leaves a small part.
_COHERENT_WEIGHTS = {False: 2.0, True: 0.15}
# An ancilla is at zero for much of the time and in most branches, and there it does not decay. Both 1 and
# 0.2 gave a lower mean success than a middle value, for eleven searches of 3 to 5 qubits on the virtual processors.
_ANCILLA_WEIGHT = 0.55


class Placed(NamedTuple):
    """A schedule on the nodes that it will run on, with the node of each wire before and after it.

    `compensation` is as in `Compiled`, and `coherent_error` is the infidelity that it has left. The schedule was made
    from `routed`, and moved by `embedding`.
    """

    moments: Moments
    initial: tuple[int, ...]
    final: tuple[int, ...]
    routed: Routed
    embedding: dict[int, int]
    compensation: str | None = None
    coherent_error: float | None = None


def place(moments: Moments, routed: Routed, preferred: dict[int, int], options: Options) -> Placed:
    """Moves a schedule by the `preferred` embedding if that fits it, and otherwise by the best that can be found."""
    groups = {gate.nodes for moment in moments for gate in moment}
    pairs = {gate.nodes for moment in moments for gate in moment if gate.what is None}
    to, couplers = preferred, options.chip.errors.total
    used = {*routed.initial, *routed.final}.union(*groups)
    if not used <= to.keys() or any((to[a], to[b]) not in couplers for a, b in pairs):
        (to,) = best_embeddings(usage_of(moments, routed, options), options.pinned, 1)
    images = {nodes: tuple(to[node] for node in nodes) for nodes in groups}
    moved = [[Native(images[nodes], what, call, kept) for nodes, what, call, kept in moment] for moment in moments]
    initial, final = (tuple(to[node] for node in end[: options.qubits]) for end in (routed.initial, routed.final))
    return Placed(moved, initial, final, routed, to)


def usage_of(moments: Moments, routed: Routed, options: Options) -> Usage:
    """What the schedule of a routed circuit asks of the chip."""
    held, measured = (*routed.initial, *routed.final), [routed.final[wire] for wire in options.measured]
    coherent = _COHERENT_WEIGHTS[options.compensate]
    return Usage(moments, options.chip, held, measured, coherent_weight=coherent, ancilla_weight=_ANCILLA_WEIGHT)


def best_embeddings(usage: Usage, pinned: Collection[int], most: int) -> list[dict[int, int]]:
    """The best ways to move each node to another, best first. Those that are `pinned` stay."""
    graph = nx.Graph(list(usage.gates))
    graph.add_nodes_from(usage.alive)
    order = _tightest_first(graph, pinned)
    couplers = {pair: usage.gate_loss(pair) for pair in usage.chip.errors.total}
    everywhere, neighbours = range(len(usage.chip.qubits)), usage.chip.neighbours
    beam: list[tuple[float, tuple[int, ...]]] = [(0, ())]
    for number, node in enumerate(order):
        own = [usage.node_loss(node, place) for place in everywhere]
        ties = [(i, usage.gates[min(node, c), max(node, c)]) for i, c in enumerate(order[:number]) if c in graph[node]]
        anywhere = [node] if node in pinned else sorted(everywhere, key=own.__getitem__)
        grown = []
        for loss, places in beam:
            options = neighbours[places[ties[0][0]]] if ties and node not in pinned else anywhere
            for place in options if ties or not number else options[: number + _SPARE_PLACES]:
                if place not in places:
                    added = sum([count * couplers.get((places[i], place), math.inf) for i, count in ties])
                    if added < math.inf:
                        grown.append((loss + own[place] + added, (*places, place)))
        beam = heapq.nsmallest(_BEAM // len(order), grown)
    embeddings = [dict(zip(order, places, strict=True)) for _, places in beam[:most]]
    return sorted([*embeddings, {node: node for node in order}], key=usage.loss)[:most]


def _tightest_first(graph: nx.Graph, pinned: Collection[int]) -> list[int]:
    """The nodes in an order in which each is tied to as many earlier ones as can be, so that misfits show early."""
    order = [node for node in graph if node in pinned]
    while left := [node for node in graph if node not in order]:
        order.append(max(left, key=lambda node: (sum(other in order for other in graph[node]), graph.degree[node])))
    return order
