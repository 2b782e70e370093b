"""The one layout to use: the best of the search's finalists, once each is built in full and placed."""

import itertools
import math
from collections.abc import Sequence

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
# The finalists that are refined, and the gates of all the layouts that are scheduled for each: a second in all.
_REFINED, _REFINED_GATES = 3, 3000
# Below this, a sampled fidelity is mostly chance, and tells no embedding from another.
_LEAST_FIDELITY = 1e-3


def choose_layout(lowered: LoweredCircuit, options: Options, *, refine: bool = False) -> Layout:
    """The layout with the least predicted error.

    Circuits that differ only in the count of their one loop share it, unless it is to be refined for this very one.
    """
    ranked = _finalists(lowered, options)
    if not refine or options.pinned or not ranked[0].embedding:
        return ranked[0]
    router = Router(options.chip)
    return _ranked(lowered, [_refined(lowered, layout, router, options) for layout in ranked[:_REFINED]], options)[0]


def _finalists(lowered: LoweredCircuit, options: Options) -> list[Layout]:
    """The search's best layouts, each with its place on the chip, the best first."""
    reflections = [op for op in lowered.rest.ops if isinstance(op, Query | Conjugate | Repeat)]
    if len(reflections) == 1 and isinstance(loop := reflections[0], Repeat):
        ops = [Repeat(loop.body, _TYPICAL_ITERATIONS) if op is loop else op for op in lowered.rest.ops]
        lowered = LoweredCircuit(lowered.width, lowered.head, Series(ops))
    # Keys are values. A lowered circuit is its matrices and its logic, and owes nothing to Cirq's equality of gates.
    chip, asked = options.chip, (options.room, options.seed, options.pinned)
    searches, layouts = (cache_of(chip.processor, name, count=32) for name in ("finalists", "layouts"))
    # One search serves the plain circuit and the compensated one.
    found = searches.get_or_make(
        (lowered, chip, asked), lambda: search_layouts(lowered, Router(chip), *asked)[:_FINALISTS]
    )
    return layouts.get_or_make((lowered, options), lambda: _ranked(lowered, found, options))


def _ranked(lowered: LoweredCircuit, layouts: Sequence[Layout], options: Options) -> list[Layout]:
    router, gates = Router(options.chip), 0
    finalists: list[tuple[float, Layout]] = []
    for layout in layouts:
        if gates > _FINAL_GATES:
            break
        routed = router.route(lowered, layout)
        if routed.subcircuit.cost > _PLACED_GATES:
            return [layout._replace(embedding=())]
        gates += routed.subcircuit.cost + _GATES_A_PLACEMENT
        loss, embedding = _best_embedding(routed, options)
        finalists.append((loss, layout._replace(embedding=tuple(embedding.items()))))
    return [layout for _, layout in sorted(finalists, key=lambda finalist: finalist[0])]


def _refined(lowered: LoweredCircuit, layout: Layout, router: Router, options: Options) -> Layout:
    """The layout after each exchange of two wires that lowers the predicted error.

    The search sees only an estimate of the depth. Which wire joins a tree first decides how far one reflection overlaps
    the next, and that shows only in the schedule.
    """
    chip, embedding = options.chip, dict(layout.embedding)

    def judged(layout: Layout) -> tuple[float, int]:
        routed = router.route(lowered, layout)
        usage = usage_of(schedule(to_native(routed.subcircuit, chip.gateset), chip.gateset), routed, options)
        fits = usage.alive.keys() <= embedding.keys() and all(
            (embedding[a], embedding[b]) in chip.errors.total for a, b in usage.gates
        )
        return usage.loss({node: embedding[node] for node in usage.alive}) if fits else math.inf, usage.gates.total()

    best, (least, gates) = layout, judged(layout)
    pairs = list(itertools.combinations(layout.nodes, 2))
    untried = len(pairs)
    for a, b in itertools.islice(itertools.cycle(pairs), _REFINED_GATES // (gates + _GATES_A_PLACEMENT)):
        other = best._replace(nodes=tuple({a: b, b: a}.get(node, node) for node in best.nodes))
        if (loss := judged(other)[0]) < least:
            best, least, untried = other, loss, len(pairs)
        if not (untried := untried - 1):
            break
    return best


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
