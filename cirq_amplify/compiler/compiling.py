"""The compiler's passes, in order."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from typing import Any

import cirq

from cirq_amplify.compiler import finishing, measurements
from cirq_amplify.compiler.compiled import Compiled
from cirq_amplify.compiler.costs import check_gates
from cirq_amplify.compiler.finishing import Transformer
from cirq_amplify.compiler.layout.choice import choose_layout
from cirq_amplify.compiler.lowered import LoweredCircuit
from cirq_amplify.compiler.lowering.operations import lower
from cirq_amplify.compiler.native.merging import to_native
from cirq_amplify.compiler.native.scheduling import schedule
from cirq_amplify.compiler.native.symbolic_pulses import SymbolicPulse
from cirq_amplify.compiler.options import Options
from cirq_amplify.compiler.placement import comparison, compensation
from cirq_amplify.compiler.placement.embedding import Placed, place
from cirq_amplify.compiler.routing.router import route
from cirq_amplify.compiler.target.chip import chip_of
from cirq_amplify.compiler.target.gateset import gateset
from cirq_amplify.compiler.target.processors import ProcessorLike, as_processor
from cirq_amplify.gates.flags import guides_in, may_state_the_answer, prepares_from_a_truth_table
from cirq_amplify.logic.operations import ancillas
from cirq_amplify.support import checks


def compile_for(
    circuit: cirq.AbstractCircuit,
    processor: ProcessorLike,
    *,
    max_qubits: int | None = None,
    compensate: bool = False,
    seed: checks.Seed = 0,
    exclude: Iterable[cirq.GridQubit] = (),
    layout: Mapping[cirq.Qid, cirq.GridQubit] | None = None,
    synthesis: str = "auto",
    transformers: Iterable[Transformer] = (),
    linear: bool = True,
    fall_back: bool = True,
) -> Compiled:
    """Compiles a circuit to a processor's own gates, on the qubits where its calibration predicts the least error.

    The result does what the circuit does on every input state, up to a global phase. Symbols stay symbols, waits stay
    waits, and a gate tagged "no_compile" is neither merged nor cancelled.

    Args:
        circuit: Any circuit of unitary gates and final measurements.
        processor: "rainbow", "weber" or "willow_pink", a saved file, a `Processor`, or a Quantum Engine processor or
            its config.
        max_qubits: The most device qubits to use, ancillas included. By default, as many as help.
        compensate: Whether to fit the single-qubit gates to the calibration's coherent errors. The circuit is then
            right only together with those errors. `Compiled.compensation` says what was kept.
        seed: Seeds the search for a layout. The same seed gives the same circuit.
        exclude: Device qubits that must not be used.
        layout: The device qubit on which each of the circuit's qubits must start.
        synthesis: "auto" may build a small oracle from its truth table, which solves it classically, and then says so.
            "structure" never evaluates an oracle, and refuses one that has no structure.
        transformers: Cirq transformers to run last, such as `cirq.add_dynamical_decoupling`. The pulses that they add
            are counted and priced.
        linear: Whether symbols may only enter linearly, so that the circuit can be sent to the Quantum Engine as it is.
            On √iSWAP that costs two more gates for each symbolic phase. `ProcessorSampler` and `validate` do without.
        fall_back: Whether `compensate` is checked by simulation against the plain circuit, and the better one kept.
            Without it, all depths of a problem are compensated alike, on the same qubits.

    >>> circuit = ca.amplification_circuit(ca.Oracle.from_marked([11], size=16), 3)
    >>> compiled = ca.compile_for(circuit, "willow_pink")
    >>> compiled.processor.device.validate_circuit(compiled.circuit)
    >>> compiled.two_qubit_gates <= 78
    True
    """
    gates, measures = measurements.split(checks.instance("circuit", circuit, cirq.AbstractCircuit))
    qubits, transformers = sorted(circuit.all_qubits()), finishing.checked_transformers(transformers)
    processor, linear = as_processor(processor), checks.switch("linear", linear)
    checks.switch("fall_back", fall_back)
    options = Options.checked(
        qubits,
        [qubit for op in measures for qubit in op.qubits],
        processor,
        max_qubits=max_qubits,
        compensate=compensate,
        seed=seed,
        exclude=exclude,
        layout=layout,
        synthesis=synthesis,
        linear=linear or processor.two_qubit_gate == cirq.CZ or not any(map(cirq.is_parameterized, gates)),
    )
    if (is_tabulated := prepares_from_a_truth_table(gates)) and options.synthesis == "structure":
        raise ValueError(
            'A has a table with a row for each assignment of the variables that matter, which synthesis="structure" '
            'forbids; state that step in the event or the payoff, give expectation_problem synthesis="structure" too, '
            'or use "auto"'
        )
    chip, lowered = options.chip, lower(gates, qubits, options)
    placed = _compensated(lowered, options, fall_back) if compensate else _placed(lowered, options)

    def finished(placed: Placed) -> cirq.Circuit:
        return finishing.transform(finishing.to_circuit(placed, chip, qubits, measures), chip, transformers)

    initial, final = (dict(zip(qubits, nodes, strict=True)) for nodes in (placed.initial, placed.final))
    source, left = str(max(placed.routed.sources, default="none")), placed.coherent_error
    if is_tabulated:
        source = "truth table"
    elif source == "listed values" and not may_state_the_answer(gates):
        source = "structure"
    compiled = finishing.report(finished(placed), chip, initial, final, oracle_source=source, coherent_error=left)
    is_linear = not any(isinstance(gate.what, SymbolicPulse) for moment in placed.moments for gate in moment)
    stored = None if is_linear else functools.cache(lambda: finished(_linear_form(placed, options)))
    return dataclasses.replace(compiled, compensation=placed.compensation, _linear=stored, guide=guides_in(gates))


def _placed(lowered: LoweredCircuit, options: Options, *, refine: bool = False) -> Placed:
    """Layout, routing, translation, scheduling and placement."""
    chosen, chip = choose_layout(lowered, options, refine=refine), options.chip
    routed = route(lowered, chosen, chip)
    check_gates(routed.subcircuit.cost)
    native = to_native(routed.subcircuit, chip.gateset, echo=not options.compensate)
    return place(schedule(native, chip.gateset), routed, dict(chosen.embedding), options)


def _compensated(lowered: LoweredCircuit, options: Options, fall_back: bool) -> Placed:
    """A layout that was chosen for compensation is used only if a simulation can compare it with the plain one."""
    chip = options.chip
    if not fall_back:
        return compensation.compensations(_placed(lowered, options), chip)[0]
    plain = _placed(lowered, dataclasses.replace(options, compensate=False))._replace(compensation=compensation.NONE)
    candidates = [compensation.with_phases_undone(plain, chip)]
    if comparison.fits_density_matrix(plain) and comparison.fits_density_matrix(
        own := _placed(lowered, options, refine=True)
    ):
        candidates[:0] = compensation.compensations(own, chip)
    return comparison.best_of(candidates, plain, options)


def _linear_form(placed: Placed, options: Options) -> Placed:
    """The same circuit on the same qubits, with symbols only in the exponents of virtual Z gates."""
    linear = gateset(options.chip.gateset.gate, True)
    moments = schedule(to_native(placed.routed.subcircuit, linear), linear)
    plain = place(moments, placed.routed, placed.embedding, options)
    is_compensated = placed.compensation == compensation.EACH_GATE
    return compensation.with_phases_undone(plain, options.chip) if is_compensated else plain


def useful_qubits(circuit: cirq.AbstractCircuit, processor: ProcessorLike, **options: Any) -> int:
    """The qubits of a circuit with all the ancillas that its gates can use, found without a search for a layout."""
    qubits = sorted(circuit.all_qubits())
    lowered = lower(measurements.split(circuit)[0], qubits, Options.checked(qubits, (), processor, **options))
    return lowered.width + ancillas(dict.fromkeys(lowered.ops), optional=True)


def as_given(
    circuit: cirq.AbstractCircuit,
    processor: ProcessorLike,
    *,
    transformers: Iterable[Transformer] = (),
    exclude: Iterable[cirq.GridQubit] = (),
) -> Compiled | None:
    """A circuit that is native to the processor already, gate for gate, with its report; or None for any other.

    Compiling it again would undo what was put there on purpose, such as folded gates and decoupling pulses.
    """
    transformers, qubits = finishing.checked_transformers(transformers), circuit.all_qubits()
    chip = chip_of(as_processor(processor), exclude, connected=False)
    if not qubits or not all(isinstance(qubit, cirq.GridQubit) and qubit in chip.node for qubit in qubits):
        return None
    try:
        native = finishing.priced(circuit, chip)
    except finishing.NotNativeError:
        return None
    measurements.split(native)
    nodes = {qubit: chip.node[qubit] for qubit in sorted(qubits)}
    return finishing.report(
        finishing.transform(native, chip, transformers), chip, nodes, nodes, oracle_source="unknown"
    )
