"""The parts of a gate that is not the library's own logic: its decomposition, or one made from its matrix."""

import uuid

import cirq
import numpy as np

from cirq_amplify.gates.base import ValueGate
from cirq_amplify.support import checks, unitaries

# A gate that has only a matrix takes about 4^n gates, which Cirq finds in seconds up to this n.
MAX_MATRIX_QUBITS = 6


def parts_of(op: cirq.Operation, *, exact: bool) -> list[cirq.Operation]:
    """Operations that do what `op` does. With `exact` they have its global phase too, which matters under a control."""
    manager = cirq.SimpleQubitManager(prefix=uuid.uuid4().hex)
    parts = cirq.decompose_once(op, None, context=cirq.DecompositionContext(manager))
    if parts is None:
        parts = _from_matrix(op)
    elif not exact or isinstance(op.gate, ValueGate):
        return list(parts)
    return [*parts, *_lost_phase(op, parts)]


def _from_matrix(op: cirq.Operation) -> list[cirq.Operation]:
    matrix = cirq.unitary(op, None) if len(op.qubits) <= MAX_MATRIX_QUBITS else None
    if matrix is None:
        raise ValueError(
            f"cannot count {checks.brief(op)}: a gate needs a decomposition, or a unitary without symbols on at most "
            f"{MAX_MATRIX_QUBITS} qubits"
        )
    if not op.qubits:
        return [cirq.global_phase_operation(matrix[0, 0])]
    if len(op.qubits) > 2:
        return list(cirq.quantum_shannon_decomposition(list(op.qubits), matrix))
    if not unitaries.is_cirqs_own(op.gate):
        return [cirq.MatrixGate(matrix, unitary_check=False).on(*op.qubits)]
    return cirq.two_qubit_matrix_to_cz_operations(*op.qubits, matrix, allow_partial_czs=True)


def _lost_phase(op: cirq.Operation, parts: list[cirq.Operation]) -> list[cirq.Operation]:
    """The global phase by which a gate's matrix differs from its parts, as Cirq allows it to."""
    stays = {qubit for part in parts for qubit in part.qubits}.issubset(op.qubits)
    if not stays or len(op.qubits) > MAX_MATRIX_QUBITS or not all(map(cirq.has_unitary, (op, *parts))):
        return []
    zero = cirq.one_hot(shape=2 ** len(op.qubits), dtype=complex)
    phase = np.vdot(unitaries.applied(parts, op.qubits, zero), cirq.unitary(op)[:, 0])
    return [cirq.global_phase_operation(phase / abs(phase))]
