"""The one layout to use: the best of the search's finalists, once each is built in full and placed."""

import math

from cirq_amplify.compiler.layout.search import search_layouts
from cirq_amplify.compiler.lowered import Conjugate, LoweredCircuit, Query, Repeat, Series
from cirq_amplify.compiler.native.merging import to_native
from cirq_amplify.compiler.native.scheduling import schedule
from cirq_amplify.compiler.options import Options
from cirq_amplify.compiler.placement.embedding import best_embeddings, usage_of
from cirq_amplify.compiler.placement.simulation import BlockCircuit
from cirq_amplify.compiler.routing.router import Layout, Routed, Router
from cirq_amplify.compiler.target.processors import cache_of

# A circuit with one loop is laid out for this many turns of it, so that one layout serves all depths. With three, the
# seams between turns count for more than the two ends, as they do in any deep circuit.
_TYPICAL_ITERATIONS = 3
# The most finalists, and the most gates of them all: about as much time as the search itself. Placing one takes as long
# as this many gates more.
_FINALISTS, _FINAL_GATES, _GATES_A_PLACEMENT = 12, 900, 10
# The places on the chip that are compared for each, by simulation up to this width, where that takes milliseconds.
_EMBEDDINGS, _SIMULATED_QUBITS = 16, 9
# Past this many gates, a circuit is built and placed only once, at its real depth.
_PLACED_GATES = 2500
# Below this, a sampled fidelity is mostly chance, and tells no embedding from another.
_LEAST_FIDELITY = 1e-3


def choose_layout(lowered: LoweredCircuit, options: Options) -> Layout:
    """The layout with the least predicted error. Circuits that differ only in the count of their one loop share it."""
    reflections = [op for op in lowered.rest.ops if isinstance(op, Query | Conjugate | Repeat)]
    if len(reflections) == 1 and isinstance(loop := reflections[0], Repeat):
        ops = [Repeat(loop.body, _TYPICAL_ITERATIONS) if op is loop else op for op in lowered.rest.ops]
        lowered = LoweredCircuit(lowered.width, lowered.head, Series(ops))
    # The key is two values. A lowered circuit is its matrices and its logic, and owes nothing to Cirq's equality.
    layouts = cache_of(options.chip.processor, "layouts", count=32)
    return layouts.get_or_make((lowered, options), lambda: _best_layout(lowered, options))


def _best_layout(lowered: LoweredCircuit, options: Options) -> Layout:
    router, gates = Router(options.chip), 0
    finalists: list[tuple[float, Layout]] = []
    # One search serves the plain circuit and the compensated one.
    asked = options.room, options.seed, options.pinned
    searches = cache_of(options.chip.processor, "finalists", count=32)
    found = searches.get_or_make(
        (lowered, options.chip, asked), lambda: search_layouts(lowered, router, *asked)[:_FINALISTS]
    )
    for layout in found:
        if gates > _FINAL_GATES:
            break
        routed = router.route(lowered, layout)
        if routed.subcircuit.cost > _PLACED_GATES:
            return layout
        gates += routed.subcircuit.cost + _GATES_A_PLACEMENT
        loss, embedding = _best_embedding(routed, options)
        finalists.append((loss, layout._replace(embedding=tuple(embedding.items()))))
    return min(finalists, key=lambda finalist: finalist[0])[1]


def _best_embedding(routed: Routed, options: Options) -> tuple[float, dict[int, int]]:
    """The least loss of a circuit times its gates, and where on the chip.

    Coherent errors may add up or cancel: simulation tells.
    """
    gateset = options.chip.gateset
    moments = schedule(to_native(routed.subcircuit, gateset, echo=not options.compensate), gateset)
    usage, blocks = usage_of(moments, routed, options), BlockCircuit(moments, options.chip, routed.initial)
    embeddings = best_embeddings(usage, options.pinned, _EMBEDDINGS)
    losses = [usage.loss(embedding) for embedding in embeddings]
    if blocks.can_be_simulated and len(blocks.nodes) <= _SIMULATED_QUBITS and not options.compensate:
        for number, fidelity in enumerate(blocks.fidelities(embeddings)):
            losses[number] -= usage.coherent_loss(embeddings[number]) + math.log(max(fidelity, _LEAST_FIDELITY))
    # A calibration drifts and a count of gates does not, so between layouts of about equal loss the count decides.
    return min(losses) * (usage.gates.total() + 1), embeddings[losses.index(min(losses))]
