"""Small unitary matrices, and the tolerances with which the compiler compares them."""

import cirq
import numpy as np
from numpy.typing import ArrayLike

# Amplitudes that differ by less than this are equal. The stored blocks are fitted to better than that.
TOLERANCE = 1e-9
# Exponents are rounded to this many digits, so that gates which differ only by rounding are equal.
_EXPONENT_DIGITS = 13

IDENTITY, X, Z, H = (cirq.unitary(gate).astype(complex) for gate in (cirq.I, cirq.X, cirq.Z, cirq.H))
SWAP = cirq.unitary(cirq.SWAP)


def is_diagonal(matrix: np.ndarray) -> bool:
    """Whether a matrix is zero off its diagonal."""
    return bool(abs(matrix - np.diag(matrix.diagonal())).max() < TOLERANCE)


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


def phased_xz(x: ArrayLike, z: ArrayLike, axis: ArrayLike) -> np.ndarray:
    """The matrices, up to their phases, of the PhasedXZ gates with these exponents."""
    x, z, axis = (np.pi * exponent for exponent in np.broadcast_arrays(x, z, axis))
    along, across = np.cos(x / 2), -1j * np.sin(x / 2)
    entries = [along, across * np.exp(-1j * axis), across * np.exp(1j * (z + axis)), along * np.exp(1j * z)]
    return np.stack(entries, axis=-1).reshape(*x.shape, 2, 2)


def phased_xz_exponents(unitaries: np.ndarray) -> np.ndarray:
    """The x, z and axis exponents, along a last axis, of the PhasedXZ gates that equal unitaries up to their phases."""
    a, b, c, d = (unitaries[..., row, column] for row in (0, 1) for column in (0, 1))
    root = np.sqrt(a * d - b * c)
    turns = abs(c) > TOLERANCE
    half_z = np.angle(d / root) / np.pi * (abs(d) > TOLERANCE)
    x = 2 * np.arctan2(abs(c), abs(d)) / np.pi * turns
    axis = (np.angle(1j * c / root) / np.pi - half_z) * turns
    return ((np.stack([x, 2 * half_z, axis], axis=-1) + 1) % 2 - 1).round(_EXPONENT_DIGITS) + 0.0
