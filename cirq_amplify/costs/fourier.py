"""An exact F_M for an M that is no power of two and too large for its matrix, in O(M) rotations and three ancillas.

Since 2xy = x² + y² − (y − x)², F_M is a convolution between two chirps e^(iπx²/M), as in Bluestein's algorithm. On one
more qubit the convolution is cyclic, and so diagonal after a binary Fourier transform. Rotating a coin by its spectrum
gives U, which applies it with the amplitude sin(π/10) whatever the input. Two rounds of oblivious amplitude
amplification (Berry et al., arXiv:1312.1414) take that amplitude to 1.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import cirq
import numpy as np

from cirq_amplify.gates import Fourier, MultiplexedRy
from cirq_amplify.gates.base import bits_of
from cirq_amplify.gates.fourier import MAX_GENERAL_FOURIER_SIZE
from cirq_amplify.support import checks, unitaries
from cirq_amplify.support.bitsets import width

# Near this size the transform has three million gates.
MAX_CONVOLVED_FOURIER_SIZE = 2**16

# The spectrum is two Fresnel integrals, each below 1.4, so with this factor it is an amplitude.
_AMPLITUDE = math.sin(math.pi / 10)


def is_convolved(gate: cirq.Gate | None) -> bool:
    """Whether this is a Fourier transform that has no decomposition of its own."""
    return isinstance(gate, Fourier) and gate.M > MAX_GENERAL_FOURIER_SIZE and gate.M.bit_count() > 1


def convolved(gate: Fourier, qubits: Sequence[cirq.Qid], ancillas: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """The gate's operations. The three `ancillas` start and end at zero."""
    M, sign, (inside, top, coin) = gate.M, -1 if gate.inverse else 1, ancillas
    if M > MAX_CONVOLVED_FOURIER_SIZE:
        raise ValueError(
            f"F_M is counted only for powers of two and for M up to {MAX_CONVOLVED_FOURIER_SIZE:,}, not for "
            f"M = {checks.readable(M)}; use M = 2**{width(M)}, which keeps every bound"
        )
    register, offsets = [top, *qubits], np.arange(1 - M, M)
    kernel = np.zeros(2 ** len(register), complex)
    kernel[offsets] = np.exp(-1j * sign * np.pi * (offsets**2 % (2 * M)) / M) / math.sqrt(M)
    spectrum, binary = _AMPLITUDE * np.fft.fft(kernel), Fourier(len(kernel)).on(*register)

    def encoded(values: np.ndarray, controls: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        size, phase = (MultiplexedRy(tuple(2 * angles)) for angles in (np.arccos(abs(values)), -np.angle(values)))
        turns = [size.on(*controls, coin), cirq.X(coin) ** -0.5, phase.on(*controls, coin), cirq.X(coin) ** 0.5]
        return [binary**-1, *turns, binary]

    # Values from M up are left alone: for them the first U and the reflections are off, and the other four U cancel.
    first = encoded(np.concatenate([np.ones(len(spectrum)), spectrum]), [inside, *register])
    U, mark = encoded(spectrum, register), list(_below(M, qubits, cirq.X(inside)))
    reflection = [op.controlled_by(top, coin, control_values=[0, 0]) for op in _below(M, qubits, cirq.Z(inside))]
    chirp = [op.controlled_by(inside) for op in _chirp(M, sign, qubits)]
    return [*mark, *chirp, *first, *[*reflection, *unitaries.inverted(U), *reflection, *U] * 2, *chirp, *mark]


def _below(M: int, qubits: Sequence[cirq.Qid], op: cirq.Operation) -> Iterator[cirq.Operation]:
    """`op` where the qubits hold less than M, that is, where they first differ from M at one of its ones."""
    bits = list(bits_of(M, len(qubits)))
    for place in itertools.compress(range(len(bits)), bits):
        yield op.controlled_by(*qubits[: place + 1], control_values=[*bits[:place], 0])


def _chirp(M: int, sign: int, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
    """The phase e^(±iπx²/M)."""
    for (i, low), (j, high) in itertools.combinations_with_replacement(enumerate(qubits[::-1]), 2):
        half_turns = sign * (2 ** (i + j + (i != j)) % (2 * M)) / M
        yield (cirq.Z(low) if i == j else cirq.CZ(low, high)) ** half_turns
