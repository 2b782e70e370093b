"""The last passes, on a Cirq circuit of device qubits: the user's transformers, and the report."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import cirq

from cirq_amplify.compiler.compiled import Compiled
from cirq_amplify.compiler.native.circuits import as_priced, from_cirq, to_cirq
from cirq_amplify.compiler.placement.embedding import Placed
from cirq_amplify.compiler.placement.usage import Usage
from cirq_amplify.compiler.target.chip import Chip
from cirq_amplify.support import checks

Transformer = Callable[[Any], cirq.AbstractCircuit]


class NotNativeError(ValueError):
    """An operation is none that the processor both runs and has a calibration for."""


def checked_transformers(transformers: Iterable[Transformer]) -> tuple[Transformer, ...]:
    """The argument `transformers` as a tuple."""
    listed = tuple(transformers) if isinstance(transformers, Iterable) else None
    if listed is None or not all(map(callable, listed)):
        raise TypeError(f"transformers must be a list of Cirq transformers, not {checks.brief(transformers)}")
    return listed


def to_circuit(
    placed: Placed, chip: Chip, qubits: Sequence[cirq.Qid], measures: Sequence[cirq.Operation]
) -> cirq.Circuit:
    """The gates as a Cirq circuit, with the measurements of the circuit's `qubits` in a last moment."""
    final = {qubit: chip.qubits[node] for qubit, node in zip(qubits, placed.final, strict=True)}
    readout = [cirq.Moment(op.transform_qubits(final.__getitem__) for op in measures)] if measures else []
    return cirq.Circuit.from_moments(*to_cirq(placed.moments, chip), *readout)


def priced(circuit: cirq.AbstractCircuit, chip: Chip) -> cirq.Circuit:
    """The circuit, moment for moment, with each pulse as a PhasedXZ gate: the noise model charges for no other.

    Raises:
        NotNativeError: With the first operation that the processor does not have.
    """
    # Keyed by identity, since a compiled circuit holds each of its operations many times.
    known: dict[int, cirq.Operation] = {}

    def converted(op: cirq.Operation) -> cirq.Operation:
        if id(op) not in known:
            if (native := as_priced(op, chip)) is None:
                raise NotNativeError(checks.brief(op))
            try:
                chip.processor.device.validate_operation(op if len(op.qubits) > 1 else native)
            except ValueError:
                raise NotNativeError(checks.brief(op)) from None
            known[id(op)] = native
        return known[id(op)]

    def is_gate(op: cirq.Operation) -> bool:
        return bool(op.qubits) and not (isinstance(op.gate, cirq.IdentityGate) and chip.node.keys() >= set(op.qubits))

    moments = cirq.unroll_circuit_op(circuit, deep=True, tags_to_check=None) if _has_subcircuits(circuit) else circuit
    return cirq.Circuit.from_moments(*(cirq.Moment.from_ops(*map(converted, filter(is_gate, m))) for m in moments))


def transform(circuit: cirq.Circuit, chip: Chip, transformers: Sequence[Transformer]) -> cirq.Circuit:
    """The circuit after each of the user's transformers, in native gates again."""
    for transformer in transformers:
        name = getattr(transformer, "__name__", type(transformer).__name__)
        result = checks.instance(f"what the transformer {name} returns", transformer(circuit), cirq.AbstractCircuit)
        try:
            circuit = priced(result, chip)
        except NotNativeError as error:
            raise ValueError(
                f"the transformer {name} left {error}, which {chip.processor.name} cannot run there; transformers run "
                "last, so apply this one to the circuit before compiling it"
            ) from None
    return circuit


def report(
    circuit: cirq.Circuit,
    chip: Chip,
    initial: Mapping[cirq.Qid, int],
    final: Mapping[cirq.Qid, int],
    *,
    oracle_source: str,
    coherent_error: float | None = None,
) -> Compiled:
    """Counts and prices a native circuit. `coherent_error`, if given, stands in for those of its single gates."""
    measures = (op for op in circuit.all_operations() if isinstance(op.gate, cirq.MeasurementGate))
    measured = [chip.node[qubit] for op in measures for qubit in op.qubits]
    usage = Usage(from_cirq(circuit, chip), chip, measured, measured, coherent_weight=coherent_error is None)
    return Compiled(
        circuit=circuit,
        processor=chip.processor,
        initial_layout={qubit: chip.qubits[node] for qubit, node in initial.items()},
        final_layout={qubit: chip.qubits[node] for qubit, node in final.items()},
        two_qubit_gates=usage.gates.total() + usage.other_gates.total(),
        single_qubit_gates=usage.pulses.total(),
        depth=len(circuit),
        duration_ns=usage.duration,
        predicted_fidelity=math.exp(-usage.loss({node: node for node in usage.alive})) * (1 - (coherent_error or 0)),
        used_truth_table=oracle_source == "truth table",
        oracle_source=oracle_source,
    )


def _has_subcircuits(circuit: cirq.AbstractCircuit) -> bool:
    return any(isinstance(op.untagged, cirq.CircuitOperation) for op in circuit.all_operations())
