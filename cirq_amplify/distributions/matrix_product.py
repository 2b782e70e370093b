"""A smooth table of probabilities as a matrix product state, and that state as a short list of rotations.

The square roots of a smooth density have a low rank across every cut of their bits (García-Ripoll, Quantum 5, 431). A
state of bond dimension 2^k is made site by site (Schön et al., PRL 95, 110503): the last k qubits carry the bond, and
each other qubit is entangled with them in turn. The gates grow as the bits, and not as the table.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cossin

# A bond of more qubits saves gates only on tables that are too long to list.
_MOST_BOND_QUBITS = 5


class Rotation(NamedTuple):
    """ry(angles[x]) on the bit `target`, where the `controls` hold x."""

    controls: tuple[int, ...]
    target: int
    angles: tuple[float, ...]


def approximation(probabilities: np.ndarray, tolerance: float) -> tuple[list[Rotation], float] | None:
    """The fewest rotations found that load a table within `tolerance` in total variation, and the distance reached.

    The distance is measured on the rotations themselves. It is None if the exact loader takes no more CNOTs.
    """
    bits = len(probabilities).bit_length() - 1
    for bond in range(min(_MOST_BOND_QUBITS + 1, (bits + 1) // 2)):
        rotations = _rotations(np.sqrt(probabilities), bits, bond)
        if sum(len(one.angles) for one in rotations if one.controls) >= len(probabilities) - bits - 1:
            break
        if (distance := float(abs(loaded(rotations, bits) - probabilities).sum() / 2)) <= tolerance:
            return rotations, distance
    return None


def loaded(rotations: Sequence[Rotation], bits: int) -> np.ndarray:
    """The probabilities that the rotations give the values of `bits` bits, from zero."""
    state = np.ones((1,) * bits)  # an axis grows when its bit is first used
    for controls, target, angles in rotations:
        used = (*controls, target)
        state = np.pad(state, [(0, (bit in used) * (2 - size)) for bit, size in enumerate(state.shape)])
        moved = np.moveaxis(state, used, range(len(used)))
        zero, one = moved.reshape(len(angles), 2, -1).swapaxes(0, 1)
        halves = np.array(angles)[:, np.newaxis] / 2
        cos, sin = np.cos(halves), np.sin(halves)
        moved[...] = np.stack([cos * zero - sin * one, sin * zero + cos * one], axis=1).reshape(moved.shape)
    return np.pad(state, [(0, 2 - size) for size in state.shape]).ravel() ** 2


def _rotations(amplitudes: np.ndarray, bits: int, bond: int) -> list[Rotation]:
    """Truncates the state from its last site to its first, and turns each site into gates as it is split off."""
    size, carriers = 2**bond, tuple(range(bits - bond, bits))
    rest, backwards = amplitudes.reshape(-1, size), list[Rotation]()
    for site in reversed(range(bond, bits - bond)):
        rest = rest.reshape(-1, 2 * size)
        isometry = np.linalg.svd(rest, full_matrices=len(rest) < 2 * size)[2].T
        # The isometry's two halves are U0·cos·W and U1·sin·W. W goes into the sites before this one.
        (U0, U1), theta, (W, _) = cossin(isometry, size, size, separate=True)
        rest = rest @ isometry[:, :size] @ W.T
        theta[0] = np.arctan2(_make_special(U1) * np.sin(theta[0]), _make_special(U0) * np.cos(theta[0]))
        gates = [Rotation(carriers, site, tuple((2 * theta).tolist())), *_orthogonal([U0, U1], (site,), carriers)]
        backwards += reversed(gates)
    return [*_real_state(rest.ravel(), (*range(bond), *carriers)), *reversed(backwards)]


def _make_special(matrix: np.ndarray) -> float:
    """Negates the first column of an orthogonal matrix if its determinant is −1, and returns that determinant."""
    sign = float(np.sign(np.linalg.det(matrix)))
    matrix[:, 0] *= sign
    return sign


def _orthogonal(matrices: list[np.ndarray], controls: tuple[int, ...], bits: tuple[int, ...]) -> Iterator[Rotation]:
    """matrices[x] on `bits` where the `controls` hold x, by cosine–sine decompositions. Each has determinant 1."""
    if not bits:
        return
    half, before, angles, after = len(matrices[0]) // 2, list[np.ndarray](), list[float](), list[np.ndarray]()
    for matrix in matrices:
        (U0, U1), theta, (V0, V1) = cossin(matrix, half, half, separate=True)
        upper, lower, first, _ = map(_make_special, (U0, U1, V0.T, V1.T))
        theta[0] = np.arctan2(lower * first * np.sin(theta[0]), upper * first * np.cos(theta[0]))
        before, angles, after = [*before, V0, V1], [*angles, *(2 * theta).tolist()], [*after, U0, U1]
    yield from _orthogonal(before, (*controls, bits[0]), bits[1:])
    yield Rotation((*controls, *bits[1:]), bits[0], tuple(angles))
    yield from _orthogonal(after, (*controls, bits[0]), bits[1:])


def _real_state(amplitudes: np.ndarray, bits: tuple[int, ...]) -> Iterator[Rotation]:
    """Makes a state in proportion to `amplitudes`, signs included."""
    for known, target in enumerate(bits):
        pairs = amplitudes.reshape(2**known, 2, -1)
        zero, one = (pairs[..., 0] if target == bits[-1] else np.linalg.norm(pairs, axis=2)).T
        yield Rotation(bits[:known], target, tuple((2 * np.arctan2(one, zero)).tolist()))
