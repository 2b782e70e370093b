"""Checking, inverting and applying the circuits that users hand in."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence

import cirq
import numpy as np

from cirq_amplify.support import checks

# How far a user's matrix may be from unitary, as one typed to five digits is. It is rounded to the nearest unitary.
UNITARITY_TOLERANCE = 1e-4
# How far a decomposition may be from its gate. Cirq's analytic ones lose half the digits near a degenerate matrix.
DECOMPOSITION_TOLERANCE = 1e-6


def checked_circuit(circuit: object) -> cirq.AbstractCircuit:
    """`circuit` if it is one."""
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise TypeError(f"the circuit must be a cirq.Circuit, not {type(circuit).__name__}")
    return circuit


def unitary_circuit(name: str, circuit: object) -> cirq.FrozenCircuit:
    """`circuit`, frozen, if it has an inverse: only unitary gates, on qubits."""
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise TypeError(f"{name} must be a cirq.Circuit, not {type(circuit).__name__}")
    for op in circuit.all_operations():
        if cirq.is_measurement(op) or cirq.control_keys(op):
            raise ValueError(
                f"{name} cannot hold or use measurements, which have no inverse; remove {checks.brief(op)}"
            )
        if not (cirq.is_parameterized(op) or cirq.has_unitary(op)):
            raise ValueError(f"{name} must be unitary, to have an inverse; remove {checks.brief(op)}")
    _only_qubits(name, circuit.all_qubits())
    return circuit.freeze()


def preparation(name: str, circuit: object) -> cirq.FrozenCircuit:
    """The same for a circuit that starts from |0…0⟩, where the reset of an unused qubit becomes an identity."""
    if not isinstance(circuit, cirq.AbstractCircuit) or not any(map(_resets, circuit.all_operations())):
        return unitary_circuit(name, circuit)
    used: set[cirq.Qid] = set()
    return unitary_circuit(name, cirq.Circuit(_without_resets(name, circuit, used)))


def _resets(op: cirq.Operation) -> bool:
    if isinstance(op.untagged, cirq.CircuitOperation):
        return any(map(_resets, op.untagged.circuit.all_operations()))
    return isinstance(op.gate, cirq.ResetChannel)


def _without_resets(name: str, circuit: cirq.AbstractCircuit, used: set[cirq.Qid]) -> Iterator[cirq.Operation]:
    for op in circuit.all_operations():
        if not _resets(op):
            used.update(() if isinstance(op.gate, cirq.IdentityGate) else op.qubits)
            yield op
        elif isinstance(op.untagged, cirq.CircuitOperation):
            yield from _without_resets(name, op.untagged.mapped_circuit(), used)
        elif used.isdisjoint(op.qubits):
            yield cirq.identity_each(*op.qubits)
        else:
            raise ValueError(
                f"{name} must be unitary, to have an inverse, but resets {op.qubits[0]} after use; use a fresh qubit"
            )


def distinct_qubits(name: str, qubits: Iterable[cirq.Qid]) -> tuple[cirq.Qid, ...]:
    """`qubits` as a tuple, if there are some and none comes twice."""
    if not isinstance(qubits, Iterable) or isinstance(qubits, str | set | frozenset):
        raise TypeError(f"{name} must be a list of qubits, most significant first, not {type(qubits).__name__}")
    listed = tuple(checks.instance(f"each of {name}", qubit, cirq.Qid) for qubit in qubits)
    if not listed or len(set(listed)) < len(listed):
        raise ValueError(f"{name} must list at least one qubit, and each only once")
    _only_qubits(name, listed)
    return listed


def _only_qubits(name: str, qids: Iterable[cirq.Qid]) -> None:
    for qid in qids:
        if qid.dimension != 2:
            raise ValueError(f"{name} must use qubits only, and {qid} has {qid.dimension} levels")


def is_cirqs_own(gate: cirq.Gate | cirq.Operation | None, *, private: bool = False) -> bool:
    """Whether it is of a public class of Cirq or cirq-google. `private` admits Cirq's inverse of a user's gate too."""
    kind = type(gate)
    is_public = not kind.__name__.startswith("_") or isinstance(gate, cirq.Pauli)
    return (is_public or private) and kind.__module__.partition(".")[0] in ("cirq", "cirq_google")


def inverted(ops: Iterable[cirq.Operation]) -> list[cirq.Operation]:
    """The operations that undo `ops`. A gate that gives only its matrix is inverted as a matrix."""
    return [part for op in reversed([*ops]) for part in _inverse(op)]


def _inverse(op: cirq.Operation) -> list[cirq.Operation]:
    if op.tags:
        return [part.with_tags(*op.tags) for part in _inverse(op.untagged)]
    # Cirq refuses the powers of a matrix that was typed to a few digits, and of much that holds a gate without any.
    with contextlib.suppress(TypeError, ValueError):
        if (inverse := cirq.pow(op, -1, None)) is not None:
            return [inverse]
    if isinstance(op, cirq.CircuitOperation):
        return inverted(op.mapped_circuit().all_operations())
    if isinstance(op, cirq.ControlledOperation):
        return [cirq.ControlledOperation(op.controls, part, op.control_values) for part in _inverse(op.sub_operation)]
    return [cirq.MatrixGate(cirq.unitary(op).conj().T, unitary_check=False).on(*op.qubits)]


def applied(ops: Iterable[cirq.Operation], qubits: Sequence[cirq.Qid], state: np.ndarray) -> np.ndarray:
    """The state vector after `ops`, or one for each column. It overwrites `state`."""
    tensor = state.reshape((2,) * len(qubits) + state.shape[1:])
    result = cirq.apply_unitaries(ops, qubits, cirq.ApplyUnitaryArgs(tensor, np.empty_like(tensor), range(len(qubits))))
    assert result is not None
    return result.reshape(state.shape)


def matrix_of(op: cirq.Operation, *, strict: bool = True) -> np.ndarray:
    """The matrix that `cirq.Simulator` applies, as a new array. `cirq.unitary` misreads a control value of False.

    It is rounded to the nearest unitary. One that is far from any is refused if `strict`, and otherwise left as it is.
    """
    matrix = applied([op], op.qubits, np.eye(2 ** len(op.qubits), dtype=complex))
    if (rounded := nearest_unitary(matrix)) is None and strict:
        raise ValueError(f"the matrix of {checks.brief(op)} is not unitary; give it to six digits or more")
    return matrix if rounded is None else rounded


def nearest_unitary(matrix: np.ndarray) -> np.ndarray | None:
    """A new matrix that is unitary to the last digits, by the polar decomposition; None if this one is far from it."""
    error = abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max()
    if error < 8 * np.finfo(float).eps:
        return matrix.astype(complex)
    if not error < UNITARITY_TOLERANCE:
        return None
    left, _, right = np.linalg.svd(matrix.astype(complex))
    return left @ right


def equal_up_to_phase(a: np.ndarray, b: np.ndarray, tolerance: float = DECOMPOSITION_TOLERANCE) -> bool:
    """Whether two matrices, or two states, differ only by a global phase."""
    return bool(abs(a * np.exp(1j * np.angle(np.vdot(a, b))) - b).max() < tolerance)
