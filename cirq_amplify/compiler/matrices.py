"""Small unitary matrices, and the tolerances with which the compiler compares them."""

import cirq
import numpy as np

# Amplitudes that differ by less than this are equal. The stored blocks are fitted to better than that.
TOLERANCE = 1e-9
# How far a decomposition may be from its gate. Cirq's analytic ones lose half the digits near a degenerate matrix.
DECOMPOSITION_TOLERANCE = 1e-6
# How far a user's matrix may be from unitary, as one typed to five digits is. It is rounded to the nearest unitary.
UNITARITY_TOLERANCE = 1e-4

IDENTITY, X, Z, H = (cirq.unitary(gate).astype(complex) for gate in (cirq.I, cirq.X, cirq.Z, cirq.H))
SWAP = cirq.unitary(cirq.SWAP)


def is_diagonal(matrix: np.ndarray) -> bool:
    """Whether a matrix is zero off its diagonal."""
    return bool(abs(matrix - np.diag(matrix.diagonal())).max() < TOLERANCE)


def equal_up_to_phase(a: np.ndarray, b: np.ndarray, tolerance: float = DECOMPOSITION_TOLERANCE) -> bool:
    """Whether two matrices, or two states, differ only by a global phase."""
    return bool(abs(a * np.exp(1j * np.angle(np.vdot(a, b))) - b).max() < tolerance)


def nearest_unitary(matrix: np.ndarray) -> np.ndarray | None:
    """A new matrix that is unitary to the last digits, by the polar decomposition; None if this one is far from it."""
    error = abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max()
    if error < 8 * np.finfo(float).eps:
        return matrix.astype(complex)
    if not error < UNITARITY_TOLERANCE:
        return None
    left, _, right = np.linalg.svd(matrix.astype(complex))
    return left @ right


def z_power(exponent: float) -> np.ndarray:
    """The matrix of Z**exponent."""
    return np.array([[1, 0], [0, np.exp(1j * np.pi * exponent)]])


def eigenbasis(unitary: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The t and V with unitary = V diag(e^(iπt)) V†. Unless V is the identity, the t nearest to 0 comes first."""
    if is_diagonal(unitary):
        return np.angle(unitary.diagonal()) / np.pi, np.eye(len(unitary), dtype=complex)
    values, basis = cirq.unitary_eig(unitary, check_preconditions=False)
    order = np.argsort(abs(np.angle(values)), kind="stable")
    return np.angle(values[order]) / np.pi, basis[:, order]


def widened(matrix: np.ndarray, side: int) -> np.ndarray:
    """A single-qubit matrix as one on a pair of qubits, of which it acts on the first (0) or the second (1)."""
    wide = np.zeros((4, 4), complex)
    if side:
        wide[:2, :2] = wide[2:, 2:] = matrix
    else:
        wide[::2, ::2] = wide[1::2, 1::2] = matrix
    return wide
