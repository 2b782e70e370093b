"""The Fourier transform over any number of values."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cirq
import numpy as np

from cirq_amplify.gates.base import ValueGate, box
from cirq_amplify.support import checks, unitaries
from cirq_amplify.support.bitsets import width

# F_M has no short exact circuit unless M is a power of two. The general one has about M² gates.
MAX_GENERAL_FOURIER_SIZE = 64


@dataclass(frozen=True, repr=False)
class Fourier(ValueGate):
    """F_M: maps |x⟩ to the sum of e^(2πi·xy/M)|y⟩/√M over y < M, and leaves the values from M up alone.

    Any M can be simulated. It decomposes into gates for every power of two, and for any other M up to 64.

    >>> (cirq.unitary(ca.Fourier(3))[:, 0].real ** 2).round(3).tolist()
    [0.333, 0.333, 0.333, 0.0]
    """

    M: int
    inverse: bool = False

    def __post_init__(self) -> None:
        self._store(M=checks.integer("M", self.M, low=1))

    def _num_qubits_(self) -> int:
        return width(self.M)

    def _transform(self, states: np.ndarray) -> np.ndarray:
        states[: self.M] = (np.fft.fft if self.inverse else np.fft.ifft)(states[: self.M], axis=0, norm="ortho")
        return states

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        if self.M == 1:
            return []
        if 2 ** len(qubits) == self.M:
            ops = list(_binary(qubits))
        else:
            placed: dict[cirq.Qid, cirq.Qid] = {cirq.LineQubit(i): qubit for i, qubit in enumerate(qubits)}
            ops = [op.transform_qubits(placed) for op in _general(self.M)]
        return unitaries.inverted(ops) if self.inverse else ops

    def __pow__(self, exponent: object) -> "Fourier":
        return Fourier(self.M, self.inverse != (exponent == -1)) if exponent in (1, -1) else NotImplemented

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        return box(f"F_{self.M}", width(self.M), exponent=-1 if self.inverse else 1)


def _binary(qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
    # The reversal comes first, so that in the inverse, which Est_Amp ends with, it only renames the measured qubits.
    yield from map(cirq.SWAP, qubits[: len(qubits) // 2], qubits[::-1])
    for done, qubit in enumerate(qubits[::-1]):
        yield cirq.H(qubit)
        for distance, other in enumerate(qubits[::-1][done + 1 :], 1):
            yield cirq.CZ(other, qubit) ** (0.5**distance)


@functools.cache
def _general(M: int) -> tuple[cirq.Operation, ...]:
    if M > MAX_GENERAL_FOURIER_SIZE:
        raise ValueError(
            f"F_M is built from gates only for powers of two and for M up to {MAX_GENERAL_FOURIER_SIZE}, not for "
            f"M = {M}; use M = {2 ** width(M)}, which keeps every bound"
        )
    return tuple(cirq.quantum_shannon_decomposition(cirq.LineQubit.range(width(M)), cirq.unitary(Fourier(M))))
