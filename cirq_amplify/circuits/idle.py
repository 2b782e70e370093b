"""Running a circuit without the idle qubits of its problem, and putting their zeros back into the result."""

from dataclasses import dataclass

import cirq
import numpy as np

from cirq_amplify.gates.idle import active_qubits, idle_in, without


@dataclass(frozen=True)
class Narrowed:
    """A `circuit` that, started from |0…0⟩, does what a wider one does beside its `idle` qubits."""

    circuit: cirq.AbstractCircuit
    idle: frozenset[cirq.Qid] = frozenset()
    measurements: tuple[cirq.Operation, ...] = ()
    """Those of the wider circuit."""

    def widened(self, result: cirq.Result) -> cirq.Result:
        """The result that the wider circuit would have given."""
        if not self.idle:
            return result
        wide = {}
        for op in self.measurements:
            assert isinstance(op.gate, cirq.MeasurementGate)
            wide[op.gate.key] = bits = np.tile(np.array(op.gate.full_invert_mask(), np.int8), (result.repetitions, 1))
            bits[:, [qubit not in self.idle for qubit in op.qubits]] = result.measurements[op.gate.key]
        return cirq.ResultDict(params=result.params, measurements=wide)


def narrowed(circuit: cirq.AbstractCircuit) -> Narrowed:
    """The circuit without the qubits that a problem in it leaves idle, and that nothing else does more than measure."""
    ops = list(circuit.all_operations())
    if not (idle := set().union(*map(idle_in, ops))):
        return Narrowed(circuit)
    measurements, others = [op for op in ops if _measures(op)], [op for op in ops if not _measures(op)]
    # A key that is read or written elsewhere would change its meaning with its width.
    keys = set(map(cirq.measurement_key_name, measurements))
    if len(keys) < len(measurements) or any(map(cirq.measurement_keys_touched, others)):
        return Narrowed(circuit)
    idle -= active_qubits(others)
    idle -= {op.qubits[0] for op in measurements if idle.issuperset(op.qubits)}
    if not idle:
        return Narrowed(circuit)
    moments = (cirq.Moment(_narrow(op, idle) for op in moment) for moment in circuit)
    return Narrowed(cirq.Circuit.from_moments(*moments), frozenset(idle), tuple(measurements))


def _measures(op: cirq.Operation) -> bool:
    return isinstance(op.gate, cirq.MeasurementGate) and not op.gate.confusion_map


def _narrow(op: cirq.Operation, idle: set[cirq.Qid]) -> list[cirq.Operation]:
    if not isinstance(op.gate, cirq.MeasurementGate) or idle.isdisjoint(op.qubits):
        return list(without([op], idle))
    kept = {qubit: flip for qubit, flip in zip(op.qubits, op.gate.full_invert_mask(), strict=True) if qubit not in idle}
    return [cirq.measure(*kept, key=op.gate.mkey, invert_mask=tuple(kept.values())).with_tags(*op.tags)]
