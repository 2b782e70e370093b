"""The recogniser of `tapered_circuit`."""

from collections.abc import Sequence

import cirq
import numpy as np

from cirq_amplify.gates import BidirectionalPowers, Fourier
from cirq_amplify.gates.window import SlepianWindow
from cirq_amplify.samplers.ideal.recognisers import Draw, estimates_phase
from cirq_amplify.samplers.ideal.split import split
from cirq_amplify.theory import estimation
from cirq_amplify.theory.window import slepian

# The number of outcomes must be within the range of a float.
_MOST_QUBITS = 1020


def tapered(ops: Sequence[cirq.Operation], measured: tuple[cirq.Qid, ...]) -> Draw | None:
    """A window on the register's last qubits, the powers of Q that they choose, and the transform of them all."""
    if len(ops) != 4 or not isinstance(powers := ops[2].gate, BidirectionalPowers) or len(measured) > _MOST_QUBITS:
        return None
    window = next((op.gate for op in ops[:2] if isinstance(op.gate, SlepianWindow)), None)
    if window is None or window.inverse or window.length != powers.M:
        return None
    M = 2 ** len(measured)
    if not estimates_phase(ops, powers.problem, window, Fourier(M, inverse=True), measured):
        return None
    nearest, offset, _ = estimation.peaks(split(powers.problem).a, M, np.pi, np.pi)[0]
    spectrum = slepian(window.length, window.bandwidth)

    def draw(rng: np.random.Generator, shots: int) -> list[int]:
        # Q's two eigenvalues are conjugate and have equal weights, so their outcomes are mirror images.
        signs, steps = rng.choice([1, -1], shots).tolist(), spectrum.draw(offset, M, shots, rng).tolist()
        return [sign * (nearest + step) % M for sign, step in zip(signs, steps, strict=True)]

    return draw
