"""What a two-qubit unitary, or a stored block, costs in a processor's own gate, and the gates that it becomes."""

import functools
import json
from importlib import resources
from typing import NamedTuple

import cirq
import numpy as np

from cirq_amplify.compiler.program import TOLERANCE, is_diagonal

IDENTITY, X, Z, H = (cirq.unitary(gate).astype(complex) for gate in (cirq.I, cirq.X, cirq.Z, cirq.H))
SWAP = cirq.unitary(cirq.SWAP)


class Piece(NamedTuple):
    """A single-qubit unitary, or the processor's two-qubit gate if `matrix` is None."""

    wires: tuple[int, ...]
    matrix: np.ndarray | None = None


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


class Gateset:
    """The gates of processors whose two-qubit gate is `gate`. Get one from `gateset`.

    The stored blocks, fitted by tools/fit_blocks.py, act on a star whose centre is their first wire. "Up to phases"
    means a diagonal that the block's inverse takes away again.

    | cz, swap, cnot      | exactly that, with the target of the CNOT first
    | move                | a swap with a clean ancilla
    | hop                 | a swap, up to phases
    | toggle              | a Toffoli on the centre, up to phases
    | and2, and3          | the AND of the arms into a clean centre, up to phases
    | shift               | the centre's bit moves to the clean first arm, and its AND with the second takes its place
    | …_spending          | the same, leaving anything in place of the inputs
    | ccz, ccz_exchanging | exactly that; the second also swaps the centre with the first arm
    """

    def __init__(self, gate: cirq.Gate) -> None:
        self.gate, self.matrix, self.is_cz = gate, cirq.unitary(gate), gate == cirq.CZ
        stored = json.loads(resources.files(__package__).joinpath("blocks.json").read_text())
        fitted_gate = cirq.CZ if self.is_cz else cirq.SQRT_ISWAP
        self._blocks = {
            name: [piece for step in steps for piece in self._stored(step, fitted_gate)]
            for name, steps in stored["cz" if self.is_cz else "sqrt_iswap"].items()
        }
        self._blocks["cnot"] = [Piece((0,), H), *self._blocks["cz"], Piece((0,), H)]
        self._blocks["x"] = [Piece((0,), X)]
        self.price = {name: sum(piece.matrix is None for piece in block) for name, block in self._blocks.items()}
        self._count = functools.lru_cache(maxsize=2**14)(self._count_of)
        self._pieces = functools.lru_cache(maxsize=2**12)(self._pieces_of)

    def count(self, matrix: np.ndarray) -> int:
        """The fewest two-qubit gates that make a unitary on one qubit or two."""
        return self._count((matrix.astype(complex).round(12) + 0).tobytes()) if len(matrix) == 4 else 0

    def pieces(self, what: str | np.ndarray, *, inverse: bool = False) -> list[Piece]:
        """The gates of a named block, or of a unitary on one qubit or two, in time order and up to a global phase."""
        return self._pieces(what if isinstance(what, str) else what.astype(complex).tobytes(), inverse)

    def _stored(self, step: list, fitted_gate: cirq.Gate) -> list[Piece]:
        if len(step) == 2:
            return self._entangler(tuple(step), inverse=fitted_gate != self.gate)
        wire, x, z, axis = step
        matrix = z_power(z + axis) @ H @ z_power(x) @ H @ z_power(-axis)
        return [Piece((wire,), matrix)] if abs(matrix - IDENTITY).max() > TOLERANCE**1.5 else []

    def _entangler(self, wires: tuple[int, ...], *, inverse: bool) -> list[Piece]:
        flip = [Piece(wires[:1], Z)] if inverse and not self.is_cz else []
        return [*flip, Piece(wires), *flip]

    def _count_of(self, key: bytes) -> int:
        x, y, z = abs(cirq.kak_vector(np.frombuffer(key, complex).reshape(4, 4), check_preconditions=False))
        own = (np.pi / 4, 0, 0) if self.is_cz else (np.pi / 8, np.pi / 8, 0)
        if x < TOLERANCE:
            return 0
        if abs(x - own[0]) + abs(y - own[1]) + z < TOLERANCE:
            return 1
        return 2 if z < TOLERANCE + (0 if self.is_cz else x - y) else 3

    def _pieces_of(self, key: str | bytes, inverse: bool) -> list[Piece]:
        if inverse:
            return [piece for forward in reversed(self._pieces(key, False)) for piece in self._undone(forward)]
        if isinstance(key, str):
            return self._blocks[key]
        matrix = np.frombuffer(key, complex)
        return [Piece((0,), matrix.reshape(2, 2))] if len(matrix) == 4 else self._synthesized(matrix.reshape(4, 4))

    def _undone(self, piece: Piece) -> list[Piece]:
        if piece.matrix is None:
            return self._entangler(piece.wires, inverse=True)
        return [Piece(piece.wires, piece.matrix.conj().T)]

    def _synthesized(self, matrix: np.ndarray) -> list[Piece]:
        if self.count(matrix) == 0:
            _, first, second = cirq.kron_factor_4x4_to_2x2s(matrix)
            return [Piece((0,), first), Piece((1,), second)]
        # A KAK decomposition would put needless pulses on the control of a controlled gate.
        for wires, ordered in ((0, 1), matrix), ((1, 0), SWAP @ matrix @ SWAP):
            if abs(ordered[:2, 2:]).max() < TOLERANCE and (self.is_cz or abs(np.vdot(*_halves(ordered))) < TOLERANCE):
                return [Piece(tuple(wires[w] for w in p.wires), p.matrix) for p in self._controlled(*_halves(ordered))]
        a, b = cirq.LineQubit.range(2)
        if self.is_cz:
            ops = cirq.two_qubit_matrix_to_cz_operations(a, b, matrix, allow_partial_czs=False, clean_operations=False)
        else:
            inverse = self.gate == cirq.SQRT_ISWAP_INV
            ops = list(cirq.two_qubit_matrix_to_sqrt_iswap_operations(a, b, matrix, use_sqrt_iswap_inv=inverse))
        return [Piece((0, 1)) if len(op.qubits) == 2 else Piece((int(b in op.qubits),), cirq.unitary(op)) for op in ops]

    def _controlled(self, if_zero: np.ndarray, if_one: np.ndarray) -> list[Piece]:
        (first, second), basis = eigenbasis(if_zero.conj().T @ if_one)
        angle = second - first
        if abs(angle % 2 - 1) < TOLERANCE:
            core = self._blocks["cz"]
        else:
            flip = [Piece((1,), H), *self._blocks["cz"], Piece((1,), H)]
            halves = [Piece((wire,), z_power(angle / 2)) for wire in (0, 1)]
            core = [*halves, *flip, Piece((1,), z_power(-angle / 2)), *flip]
        return [Piece((1,), basis.conj().T), *core, Piece((0,), z_power(first)), Piece((1,), if_zero @ basis)]


def _halves(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return matrix[:2, :2], matrix[2:, 2:]


gateset = functools.cache(Gateset)
