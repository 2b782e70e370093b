"""The compiler's passes, in order."""

import contextlib
import gc
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import cirq

from cirq_amplify.compiler import measurements
from cirq_amplify.compiler.compiled import Compiled
from cirq_amplify.compiler.lowering.costs import check_gates
from cirq_amplify.compiler.native.compensation import compensated
from cirq_amplify.compiler.native.merging import Native, native_gates
from cirq_amplify.compiler.native.scheduling import schedule, to_cirq
from cirq_amplify.compiler.placement.embedding import Usage
from cirq_amplify.compiler.placement.routing import Router
from cirq_amplify.compiler.planning import Request, plan
from cirq_amplify.compiler.target.chip import Chip, chip_of
from cirq_amplify.compiler.target.processors import Processor, ProcessorLike, as_processor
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
) -> Compiled:
    """Compiles a circuit to a processor's own gates, on the qubits where its calibration predicts the least error.

    The result does what the circuit does on every input state, up to a global phase. Symbols stay symbols.

    Args:
        circuit: Any circuit of unitary gates and final measurements.
        processor: "rainbow", "weber" or "willow_pink", a `Processor`, or a Quantum Engine processor.
        max_qubits: The most device qubits to use, ancillas included. By default, as many as help.
        compensate: Whether to fit the single-qubit gates to the calibration's coherent errors. The circuit is then
            right only together with those errors.
        seed: Seeds the search for a layout. The same seed gives the same circuit.
        exclude: Device qubits that must not be used.
        layout: The device qubit on which each of the circuit's qubits must start.

    >>> circuit = ca.amplification_circuit(ca.Oracle.from_marked([11], size=16), 3)
    >>> compiled = ca.compile_for(circuit, "willow_pink")
    >>> compiled.processor.device.validate_circuit(compiled.circuit)
    >>> compiled.two_qubit_gates <= 78
    True
    """
    ops, measures = measurements.split(checks.instance("circuit", circuit, cirq.AbstractCircuit))
    qubits = tuple(sorted(circuit.all_qubits()))
    chip = _chip(as_processor(processor), exclude)
    room = len(chip.qubits) if max_qubits is None else checks.integer("max_qubits", max_qubits, low=1)
    request = Request(
        ops=tuple(ops),
        qubits=qubits,
        measured=tuple(qubit for op in measures for qubit in op.qubits),
        chip=chip,
        room=min(room, len(chip.qubits)),
        pinned=() if layout is None else _pinned(layout, qubits, chip),
        compensate=checks.instance("compensate", compensate, bool),
        seed=int(checks.generator(seed).integers(2**63)),
    )
    if not qubits:
        raise ValueError("the circuit has no qubits; give it at least one gate or measurement")
    request.check_width(len(qubits))
    with _collector_paused():
        return _built(request, measures)


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """The passes make millions of small objects and hardly a cycle, so looking for cycles only slows them."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def _built(request: Request, measures: Sequence[cirq.Operation]) -> Compiled:
    chip, chosen = request.chip, plan(request)
    trace, *ends = Router(chip.gateset).route(chosen.program, chosen.layout)
    check_gates(trace.cost)
    moments = schedule(native_gates(trace, chip.gateset), chip.gateset)
    image, usage = chosen.image, request.usage(moments, *ends)
    if not usage.fits(image):
        (image,) = usage.best_images(request.pinned, 1)
    moments = [[Native(tuple([image[c] for c in g.cells]), g.what, g.call) for g in moment] for moment in moments]
    first, last = ({q: image[cell] for q, cell in zip(request.qubits, end, strict=False)} for end in ends)
    if request.compensate:
        moments = compensated(moments, chip, list(first.values()))
    measured = [last[qubit] for qubit in request.measured]
    usage = Usage(moments, chip, measured, measured, coherence=0 if request.compensate else 1)
    initial, final = ({qubit: chip.qubits[cell] for qubit, cell in end.items()} for end in (first, last))
    readout = [cirq.Moment(op.transform_qubits(final.__getitem__) for op in measures)] if measures else []
    circuit = cirq.Circuit.from_moments(*to_cirq(moments, chip.qubits, chip.gateset), *readout)
    return Compiled(
        circuit=circuit,
        processor=chip.processor,
        initial_layout=initial,
        final_layout=final,
        two_qubit_gates=usage.gates.total(),
        single_qubit_gates=usage.pulses.total(),
        depth=len(circuit),
        duration_ns=usage.duration,
        predicted_fidelity=math.exp(-usage.loss({cell: cell for cell in usage.alive})),
    )


def _chip(processor: Processor, exclude: Iterable[cirq.GridQubit]) -> Chip:
    if not isinstance(exclude, Iterable):
        raise TypeError(f"exclude must be a list of device qubits, not {checks.brief(exclude)}")
    excluded = frozenset(checks.instance("each excluded qubit", qubit, cirq.GridQubit) for qubit in exclude)
    if unknown := excluded and excluded.difference(processor.qubits):
        raise ValueError(f"{processor.name} has no qubit {min(unknown)}; take it out of exclude")
    return chip_of(processor, excluded)


def _pinned(layout: Mapping[cirq.Qid, cirq.GridQubit], qubits: Sequence[cirq.Qid], chip: Chip) -> tuple[int, ...]:
    if not isinstance(layout, Mapping):
        raise TypeError(f"layout must map the circuit's qubits to device qubits, and is a {type(layout).__name__}")
    for qubit in qubits:
        if qubit not in layout:
            raise ValueError(f"the layout has no place for {qubit}; give one for each of the circuit's qubits")
        if layout[qubit] not in chip.cell:
            raise ValueError(
                f"the layout puts {qubit} on {layout[qubit]}, which is excluded, cut off or not on "
                f"{chip.processor.name}; choose another"
            )
    cells = tuple(chip.cell[layout[qubit]] for qubit in qubits)
    if len(set(cells)) < len(cells):
        raise ValueError("the layout puts two qubits in one place; give each a device qubit of its own")
    return cells
