"""The Pauli basis, in which a state is 4ⁿ real numbers, c_P = tr(Pρ), and a channel is a real "transfer" matrix.

Each qubit is one base-4 digit of the index, in the order I, X, Y, Z; the first qubit is the most significant.
"""

import functools
import math
from collections.abc import Sequence

import cirq
import numpy as np

# Columns: the entries of I, X, -iY and Z, row by row. With Y's factor i set aside, the change of basis is real.
_REAL_PAULIS = np.array([[1.0, 0, 0, 1], [0, 1, -1, 0], [0, 1, 1, 0], [1, 0, 0, -1]])


def phased_xz(x: float, z: float, axis: float) -> np.ndarray:
    """Z^-axis, X^x, Z^(axis + z), as a rotation of the Bloch sphere; most gates of a native circuit are these."""
    if not math.isfinite(x + z + axis):
        raise ValueError(f"a gate has the angle {x + z + axis}; give it a finite one")
    first, tilt, last = -math.pi * axis, math.pi * x, math.pi * (axis + z)
    c1, c2, c3 = math.cos(first), math.cos(tilt), math.cos(last)
    s1, s2, s3 = math.sin(first), math.sin(tilt), math.sin(last)
    entries = (
        1.0, 0.0, 0.0, 0.0,
        0.0, c3 * c1 - s3 * c2 * s1, -c3 * s1 - s3 * c2 * c1, s3 * s2,
        0.0, s3 * c1 + c3 * c2 * s1, c3 * c2 * c1 - s3 * s1, -c3 * s2,
        0.0, s2 * s1, s2 * c1, c2,
    )  # fmt: skip
    return np.array(entries).reshape(4, 4)


def from_kraus(operators: Sequence[np.ndarray]) -> np.ndarray:
    """The transfer matrix of a channel, given its Kraus operators."""
    kraus = np.array(operators, complex)
    size = kraus.shape[-1]
    superoperator = np.einsum("kab,kcd->acbd", kraus, kraus.conj()).reshape(size**2, size**2)
    basis = _basis(size.bit_length() - 1)
    return (basis.conj() @ superoperator @ basis.T).real / size


def kraus_operators(matrix: np.ndarray) -> list[np.ndarray]:
    """Kraus operators of a transfer matrix, the most likely first."""
    basis = _basis(len(matrix).bit_length() // 2)
    superoperator = basis.T @ matrix @ basis.conj() / math.sqrt(len(matrix))
    return list(cirq.superoperator_to_kraus(superoperator, atol=1e-6))[::-1]


@functools.cache
def _basis(num_qubits: int) -> np.ndarray:
    """A row for each Pauli string: its matrix, flattened."""
    return to_matrices(np.eye(4**num_qubits)).reshape(4**num_qubits, -1) * 2**num_qubits


def relaxation(cooling: float, heating: float, dephasing: float) -> np.ndarray:
    """The channel of `cirq.ThermalNoiseModel`, given each of its rates times the duration."""
    total = cooling + heating
    coherence, population = math.exp(-total / 2 - dephasing), math.exp(-total)
    matrix = np.diag([1.0, coherence, coherence, population])
    matrix[3, 0] = (1 - population) * (cooling - heating) / total if total else 0.0
    return matrix


def to_matrices(coefficients: np.ndarray) -> np.ndarray:
    """The Hermitian matrix Σ c_P P / 2ⁿ for each row of coefficients, which are overwritten.

    Strings with an even number of Ys make the real, symmetric part and the others the imaginary, antisymmetric part.
    So the sum of the two parts can be computed in real numbers, and split afterwards.
    """
    rows, n = len(coefficients), coefficients.shape[1].bit_length() // 2
    coefficients *= _signs(n)
    _on_each_qubit(_REAL_PAULIS / 2, coefficients, n)
    bits = coefficients.reshape(rows, *(2,) * 2 * n)
    row_bits, column_bits = range(1, 2 * n + 1, 2), range(2, 2 * n + 1, 2)
    both, mirrored = bits.transpose(0, *row_bits, *column_bits), bits.transpose(0, *column_bits, *row_bits)
    matrices = np.empty(bits.shape, np.result_type(bits, np.complex64))
    np.add(both, mirrored, out=matrices.real)
    np.subtract(both, mirrored, out=matrices.imag)
    matrices *= 0.5
    return matrices.reshape(rows, 2**n, 2**n)


def from_matrices(matrices: np.ndarray) -> np.ndarray:
    """A row of coefficients for each Hermitian matrix: the inverse of `to_matrices`."""
    rows, n = len(matrices), matrices.shape[1].bit_length() - 1
    bits = (matrices.real + matrices.imag).reshape(rows, *(2,) * 2 * n)
    paired = bits.transpose(0, *(axis for qubit in range(1, n + 1) for axis in (qubit, qubit + n)))
    coefficients = np.ascontiguousarray(paired).reshape(rows, -1)
    _on_each_qubit(_REAL_PAULIS.T, coefficients, n)
    coefficients *= _signs(n)
    return coefficients


def _signs(num_qubits: int) -> np.ndarray:
    """The sign of i^(number of Ys), whether that is real or imaginary, for each Pauli string."""
    counts = np.zeros(1, np.int8)
    for _ in range(num_qubits):
        counts = np.add.outer(np.array([0, 0, 1, 0], np.int8), counts).ravel()
    counts &= 2
    return np.subtract(1, counts, out=counts)


def _on_each_qubit(matrix: np.ndarray, rows: np.ndarray, num_qubits: int) -> None:
    """Applies a 4×4 matrix to every digit of the contiguous `rows`, in place."""
    source, target, matrix = rows, np.empty_like(rows), matrix.astype(rows.dtype)
    for _ in range(num_qubits):  # each product also turns the first digit into the last
        np.matmul(source.reshape(len(rows), 4, -1).mT, matrix.T, out=target.reshape(len(rows), -1, 4))
        source, target = target, source
    if source is not rows:
        rows[...] = source
