"""A controlled phase of symbolic angle in two √iSWAP gates, as one of a fixed angle takes.

With G = √iSWAP on qubits a and b, G† Xa G = (Xa − Za Yb) / √2. These two terms anticommute, so a turn about their sum
has Euler angles, and the middle one is the wanted interaction:

    G† exp(−iη Xa) G = exp(−iα Xa) exp(ic Za Yb) exp(−iα Xa),   sin η = √2 sin c,   sin 2α = tan c.

That reaches |c| ≤ π/4, and CZ**t has c = πt/4 for t in [−1, 1]. The pulses η and α are not linear in t. Each merges
with the single-qubit gates beside it into one PhasedXZ gate, whose exponents are SymPy functions of the user's symbols.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import cirq
import numpy as np
import sympy

from cirq_amplify.compiler.matrices import phased_xz, phased_xz_exponents
from cirq_amplify.logic.operations import ANGLE_TOLERANCE
from cirq_amplify.support.sweeps import ArrayFunction


class SymbolicPulse(NamedTuple):
    """A product of PhasedXZ gates: the x, z and axis exponents of each in turn, in time order."""

    exponents: tuple[cirq.TParamVal, ...]

    def gate(self) -> cirq.PhasedXZGate:
        exponents = [sympy.sympify(exponent, strict=True) for exponent in self.exponents]
        x, z, axis = (function(*exponents) for function in (PulseX, PulseZ, PulseAxis))
        return cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)


def controlled_phase(
    t: sympy.Expr, gate: cirq.Gate
) -> Iterator[tuple[tuple[int, ...], SymbolicPulse | np.ndarray | None]]:
    """CZ**t on the wires 0 and 1, up to a global phase. None stands for `gate`, which is √iSWAP or its inverse."""
    outer, local, quarter = OuterTurn(t), Wrapped(t) / 2, 0.5 if gate == cirq.SQRT_ISWAP else -0.5
    # Between two Z gates on one of its qubits, a √iSWAP is its inverse.
    yield (0,), SymbolicPulse((outer, 0, 0))
    yield (1,), SymbolicPulse((0, local, 0, -quarter, 0, 0))
    yield (0, 1), None
    yield (0,), SymbolicPulse((InnerTurn(t), 1, 0))
    yield (0, 1), None
    yield (0,), SymbolicPulse((0, 1, 0, outer, local, 0))
    yield (1,), phased_xz(quarter, 0, 0)


def _wrapped(t: np.ndarray) -> np.ndarray:
    # The pulses jump at a phase of π, and so does what the noise makes of them. Rounding must not choose the side.
    wrapped = (t + 1) % 2 - 1
    return np.where(abs(wrapped) > 1 - ANGLE_TOLERANCE, 1, wrapped)


def _sin_c_and_cos_eta(t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    c = np.pi / 4 * _wrapped(t)
    return np.sin(c), np.sqrt(np.maximum(np.cos(2 * c), 0))


def _merged(*exponents: np.ndarray) -> np.ndarray:
    table = np.empty((len(exponents), *max((exponent.shape for exponent in exponents), key=len)))
    for row, exponent in enumerate(exponents):
        table[row] = exponent
    matrices = phased_xz(table[0::3], table[1::3], table[2::3])
    return phased_xz_exponents(functools.reduce(np.matmul, matrices[::-1]))


class Wrapped(ArrayFunction):
    """An exponent, moved by whole turns into (−1, 1]."""

    compute = staticmethod(_wrapped)


class InnerTurn(ArrayFunction):
    """The exponent 2η/π of the X between the two gates."""

    @staticmethod
    def compute(t: np.ndarray) -> np.ndarray:
        sin_c, cos_eta = _sin_c_and_cos_eta(t)
        return 2 / np.pi * np.arctan2(np.sqrt(2) * sin_c, cos_eta)


class OuterTurn(ArrayFunction):
    """The exponent −2α/π of the X before and after them."""

    @staticmethod
    def compute(t: np.ndarray) -> np.ndarray:
        return -np.arctan2(*_sin_c_and_cos_eta(t)) / np.pi


class PulseX(ArrayFunction):
    """The x exponent of a `SymbolicPulse` as one gate."""

    compute, component = staticmethod(_merged), (..., 0)


class PulseZ(ArrayFunction):
    """Its z exponent."""

    compute, component = staticmethod(_merged), (..., 1)


class PulseAxis(ArrayFunction):
    """The exponent of its axis."""

    compute, component = staticmethod(_merged), (..., 2)
