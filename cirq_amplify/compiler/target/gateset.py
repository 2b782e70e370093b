"""What a two-qubit unitary, or a stored block, costs in a processor's own gate, and the gates that it becomes."""

import contextlib
import functools
import json
from importlib import resources
from typing import NamedTuple

import cirq
import numpy as np

from cirq_amplify.compiler.matrices import (
    IDENTITY,
    SWAP,
    TOLERANCE,
    H,
    X,
    Z,
    eigenbasis,
    is_diagonal,
    widened,
    z_power,
)
from cirq_amplify.logic.operations import ANGLE_TOLERANCE
from cirq_amplify.support.unitaries import equal_up_to_phase

# Matrices are rounded to this many digits to serve as keys, so that products which differ by rounding share an entry.
_KEY_DIGITS = 12
# Cirq's decompositions can fail beside a degenerate matrix. Each further try is in another random basis.
_DECOMPOSITION_TRIES = 8


class Piece(NamedTuple):
    """A single-qubit unitary, or the processor's two-qubit gate if `matrix` is None."""

    wires: tuple[int, ...]
    matrix: np.ndarray | None = None


def stored_blocks() -> dict[str, dict]:
    """The contents of each block's file, by name."""
    files = resources.files(__package__).joinpath("blocks").iterdir()
    return {file.name.removesuffix(".json"): json.loads(file.read_text()) for file in files if ".json" in file.name}


class Gateset:
    """The gates of processors whose two-qubit gate is `gate`. Get one from `gateset`.

    A block is a small fitted circuit on a star whose centre is its first wire. Each file in blocks/ holds one, and says
    what it does; tools/fit_blocks.py describes the format. "cnot", with its target first, and "x" are blocks too.

    A controlled phase of symbolic angle is two CNOTs around rotations that are `linear` in the angle, or else, on
    √iSWAP, two gates between pulses that are not.
    """

    def __init__(self, gate: cirq.Gate, linear: bool = True) -> None:
        self.linear = linear
        self.gate, self.matrix, self.is_cz = gate, cirq.unitary(gate), gate == cirq.CZ
        family, fitted_gate = ("cz", cirq.CZ) if self.is_cz else ("sqrt_iswap", cirq.SQRT_ISWAP)
        self._blocks = {
            name: [piece for step in block["gates"][family] for piece in self._stored(step, fitted_gate)]
            for name, block in stored_blocks().items()
        }
        self._blocks["cnot"] = [Piece((0,), H), *self._blocks["cz"], Piece((0,), H)]
        self._blocks["x"] = [Piece((0,), X)]
        self.price = {name: sum(piece.matrix is None for piece in block) for name, block in self._blocks.items()}
        self.price["symbolic_phase"] = 2 * self.price["cnot"] if linear else 2
        # What a swap adds to a two-qubit gate beside it on the same pair: to a CNOT, and to the processor's own gate.
        self.swap_after_cnot = self._count_of((SWAP @ cirq.unitary(cirq.CNOT)).tobytes()) - self.price["cnot"]
        self.swap_after_gate = self._count_of((SWAP @ self.matrix).tobytes()) - 1
        self._count = functools.lru_cache(maxsize=2**14)(self._count_of)
        self._pieces = functools.lru_cache(maxsize=2**12)(self._pieces_of)

    def count(self, matrix: np.ndarray) -> int:
        """The fewest two-qubit gates that make a unitary on one qubit or two."""
        return self._count((matrix.astype(complex).round(_KEY_DIGITS) + 0).tobytes()) if len(matrix) == 4 else 0

    def pieces(self, what: str | np.ndarray, *, inverse: bool = False, echo: bool = False) -> list[Piece]:
        """The gates of a named block, or of a unitary on one qubit or two, in time order and up to a global phase.

        With `echo`, an inverse has its CZ gates between X gates wherever those cost no pulse. As in a spin echo, their
        errors of phase then undo those of the gates that they mirror.
        """
        return self._pieces(
            what if isinstance(what, str) else what.astype(complex).tobytes(), inverse, echo and inverse
        )

    def _stored(self, step: list, fitted_gate: cirq.Gate) -> list[Piece]:
        if len(step) == 2:
            return self._entangler(tuple(step), inverse=fitted_gate != self.gate)
        wire, x, z, axis = step
        matrix = z_power(z + axis) @ H @ z_power(x) @ H @ z_power(-axis)
        return [Piece((wire,), matrix)] if abs(matrix - IDENTITY).max() > ANGLE_TOLERANCE else []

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

    def _pieces_of(self, key: str | bytes, inverse: bool, echo: bool) -> list[Piece]:
        if inverse:
            forward = self._pieces(key, False, False)
            echo = echo and self.is_cz and _centre_is_always_pulsed(forward)
            return [piece for each in reversed(forward) for piece in self._undone(each, echo=echo)]
        if isinstance(key, str):
            return self._blocks[key]
        matrix = np.frombuffer(key, complex)
        return [Piece((0,), matrix.reshape(2, 2))] if len(matrix) == 4 else self._synthesized(matrix.reshape(4, 4))

    def _undone(self, piece: Piece, *, echo: bool) -> list[Piece]:
        if piece.matrix is None and echo:
            return [Piece((0,), X), piece, Piece((0,), X), Piece((max(piece.wires),), Z)]
        if piece.matrix is None:
            return self._entangler(piece.wires, inverse=True)
        return [Piece(piece.wires, piece.matrix.conj().T)]

    def _synthesized(self, matrix: np.ndarray) -> list[Piece]:
        """A decomposition that has been multiplied out and found right."""
        frame: list[Piece] = []
        for attempt in range(_DECOMPOSITION_TRIES):
            with contextlib.suppress(ValueError):
                pieces = [*frame, *self._decomposed(matrix @ self._product(frame).conj().T)]
                if equal_up_to_phase(self._product(pieces), matrix):
                    return pieces
            frame = [Piece((wire,), cirq.testing.random_unitary(2, random_state=2 * attempt + wire)) for wire in (0, 1)]
        raise ValueError(f"Cirq finds no accurate decomposition of this two-qubit gate: {matrix.round(9).tolist()}")

    def _product(self, pieces: list[Piece]) -> np.ndarray:
        product = np.eye(4, dtype=complex)
        for wires, matrix in pieces:
            product = (self.matrix if matrix is None else widened(matrix, wires[0])) @ product
        return product

    def _decomposed(self, matrix: np.ndarray) -> list[Piece]:
        if equal_up_to_phase(matrix, self.matrix, TOLERANCE):
            return [Piece((0, 1))]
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


def _centre_is_always_pulsed(pieces: list[Piece]) -> bool:
    """Whether wire 0 has a pulse before and after each two-qubit gate, into which an X merges at no cost."""
    own = [piece.matrix for piece in pieces if 0 in piece.wires]
    pattern = "".join("2" if matrix is None else "1" for matrix in own if matrix is None or not is_diagonal(matrix))
    return pattern.startswith("1") and pattern.endswith("1") and "22" not in pattern


def _halves(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return matrix[:2, :2], matrix[2:, 2:]


gateset = functools.cache(Gateset)
