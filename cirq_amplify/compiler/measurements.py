"""Separating a circuit's gates from its final measurements, and refusing what a processor cannot run."""

from collections.abc import Iterable, Iterator

import cirq

from cirq_amplify.support import checks


def split(circuit: cirq.AbstractCircuit) -> tuple[list[cirq.Operation], list[cirq.Operation]]:
    """The unitary operations in order, and the measurements."""
    gates: list[cirq.Operation] = []
    measurements: dict[str, cirq.Operation] = {}
    measured: set[cirq.Qid] = set()
    for op in _unrolled(circuit.all_operations()):
        if any(qubit.dimension != 2 for qubit in op.qubits):
            raise ValueError(f"a processor has only qubits, and {checks.brief(op)} acts on more levels; remove it")
        if cirq.control_keys(op):
            raise ValueError(f"a compiled circuit cannot use a measurement's result; remove {checks.brief(op)}")
        if measured.intersection(op.qubits):
            raise ValueError(f"measurements must come last, and {checks.brief(op)} follows one; move them to the end")
        if cirq.is_measurement(op):
            if not isinstance(op.gate, cirq.MeasurementGate) or op.gate.confusion_map:
                raise ValueError(f"only cirq.measure without a confusion map compiles; replace {checks.brief(op)}")
            if op.gate.key in measurements:
                raise ValueError(f"the key {op.gate.key!r} is measured twice; give each measurement a key of its own")
            measurements[op.gate.key] = op.untagged
            measured.update(op.qubits)
        elif cirq.is_parameterized(op) or cirq.has_unitary(op):
            gates.append(op)
        else:
            raise ValueError(f"only unitary gates and final measurements compile; remove {checks.brief(op)}")
    return gates, list(measurements.values())


def _unrolled(ops: Iterable[cirq.Operation]) -> Iterator[cirq.Operation]:
    """The operations, with each subcircuit that measures written out."""
    for op in ops:
        if isinstance(inner := op.untagged, cirq.CircuitOperation) and inner.circuit.has_measurements():
            if inner.repetitions != 1 or inner.repeat_until is not None:
                raise ValueError("measurements must come last, and a repeated subcircuit holds some; move them out")
            yield from _unrolled(inner.mapped_circuit().all_operations())
        else:
            yield op
