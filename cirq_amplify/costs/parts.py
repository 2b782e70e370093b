"""The parts of a gate that is not the library's own logic: its decomposition, or one made from its matrix."""

import uuid

import cirq
import numpy as np

from cirq_amplify.costs.fourier import convolved, is_convolved
from cirq_amplify.gates import Fourier
from cirq_amplify.gates.decompositions import MAX_MATRIX_QUBITS, decomposition, shannon_decomposition
from cirq_amplify.support import checks, unitaries


def parts_of(op: cirq.Operation, *, controlled: bool) -> list[cirq.Operation]:
    """Operations that do what `op` does, up to a global phase unless they are to be `controlled`."""
    context = cirq.DecompositionContext(cirq.SimpleQubitManager(prefix=uuid.uuid4().hex))
    if isinstance(op.gate, Fourier) and is_convolved(op.gate):
        return convolved(op.gate, op.qubits, context.qubit_manager.qalloc(3))
    parts = decomposition(op, context, controlled=controlled)
    if parts is None and len(op.qubits) <= MAX_MATRIX_QUBITS and cirq.has_unitary(op):
        parts = _from_matrix(unitaries.matrix_of(op, strict=True), op.qubits, controlled)
    if parts is None:
        raise ValueError(
            f"cannot count {checks.brief(op)}: a gate needs a decomposition that does what it does, or a unitary on "
            f"at most {MAX_MATRIX_QUBITS} qubits and no symbols"
        )
    return parts


def _from_matrix(matrix: np.ndarray, qubits: tuple[cirq.Qid, ...], controlled: bool) -> list[cirq.Operation] | None:
    if not qubits:
        return [cirq.global_phase_operation(matrix[0, 0])]
    if len(qubits) <= (1 if controlled else 2):
        return [cirq.MatrixGate(matrix).on(*qubits)]
    return shannon_decomposition(matrix, qubits)
