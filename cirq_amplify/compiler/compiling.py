"""The compiler's passes, in order."""

from collections.abc import Iterable, Mapping

import cirq

from cirq_amplify.compiler import finishing, measurements
from cirq_amplify.compiler.compiled import Compiled
from cirq_amplify.compiler.costs import check_gates
from cirq_amplify.compiler.finishing import Transformer
from cirq_amplify.compiler.layout.choice import choose_layout
from cirq_amplify.compiler.lowering.operations import lower
from cirq_amplify.compiler.native.merging import to_native
from cirq_amplify.compiler.native.scheduling import schedule
from cirq_amplify.compiler.options import Options
from cirq_amplify.compiler.placement import compensation
from cirq_amplify.compiler.placement.embedding import place
from cirq_amplify.compiler.routing.router import route
from cirq_amplify.compiler.target.chip import chip_of
from cirq_amplify.compiler.target.processors import ProcessorLike, as_processor
from cirq_amplify.gates.flags import may_state_the_answer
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
            right only together with those errors.
        seed: Seeds the search for a layout. The same seed gives the same circuit.
        exclude: Device qubits that must not be used.
        layout: The device qubit on which each of the circuit's qubits must start.
        synthesis: "auto" may build a small oracle from its truth table, which solves it classically, and then says so.
            "structure" never evaluates an oracle, and refuses one that has no structure.
        transformers: Cirq transformers to run last, such as `cirq.add_dynamical_decoupling`. The pulses that they add
            are counted and priced.

    >>> circuit = ca.amplification_circuit(ca.Oracle.from_marked([11], size=16), 3)
    >>> compiled = ca.compile_for(circuit, "willow_pink")
    >>> compiled.processor.device.validate_circuit(compiled.circuit)
    >>> compiled.two_qubit_gates <= 78
    True
    """
    gates, measures = measurements.split(checks.instance("circuit", circuit, cirq.AbstractCircuit))
    qubits, transformers = sorted(circuit.all_qubits()), finishing.checked_transformers(transformers)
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
    )
    chip = options.chip

    lowered = lower(gates, qubits, options)
    chosen = choose_layout(lowered, options)
    routed = route(lowered, chosen, chip)
    check_gates(routed.subcircuit.cost)
    native = to_native(routed.subcircuit, chip.gateset, echo=not compensate)
    placed = place(schedule(native, chip.gateset), routed, dict(chosen.embedding), options)
    if compensate:
        placed = compensation.compensate(placed, chip)
    finished = finishing.transform(finishing.to_circuit(placed, chip, qubits, measures), chip, transformers)

    initial, final = (dict(zip(qubits, nodes, strict=True)) for nodes in (placed.initial, placed.final))
    source = str(max(routed.sources, default="none"))
    if source == "listed values" and not may_state_the_answer(gates):
        source = "structure"
    return finishing.report(finished, chip, initial, final, oracle_source=source, coherent_error=placed.coherent_error)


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
