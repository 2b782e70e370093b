"""The iterate Q in the plane of the good and bad parts of A|0⟩, which it keeps for any phases (Lemma 5)."""

import functools
import math
from fractions import Fraction

import numpy as np

from cirq_amplify.support import checks
from cirq_amplify.theory import precision
from cirq_amplify.theory.precision import Context, Number, Probability


class Rotation:
    """Q = e^(iπδ) (cos πω + i sin πω · n·σ) on the unit vectors (good, bad), where A|0⟩ = (sin θ, cos θ)."""

    def __init__(self, a: Fraction, phi: float, varphi: float, mp: Context) -> None:
        theta = precision.theta(a, mp)
        sin, cos = mp.sin(theta), mp.cos(theta)
        # In half turns, so that the float π stands for π itself.
        zero, marked = mp.mpf(phi / math.pi), mp.mpf(varphi / math.pi)
        shift = mp.expjpi(zero) - 1
        self._mp, self._start, self._delta = mp, (sin, cos), (zero + marked) / 2
        # Without its phase Q has determinant 1, so its first column (u, v) says everything.
        scale = -mp.expjpi(marked - self._delta)
        u, v = scale * (1 + shift * sin * sin), scale * shift * sin * cos
        length = mp.hypot(u.imag, abs(v))
        self._omega = mp.atan2(length, u.real) / mp.pi
        self._axis = (u.imag / length, v / length) if length else (mp.one, mp.zero)

    def power(self, k: int) -> np.ndarray:
        """The 2×2 matrix of Q^k."""
        mp, (along, across) = self._mp, self._axis
        sin = mp.sinpi(k * self._omega)
        u, v = complex(mp.cospi(k * self._omega), along * sin), complex(across * sin)
        return complex(mp.expjpi(k * self._delta)) * np.array([[u, -v.conjugate()], [v, u.conjugate()]])

    @property
    def start(self) -> np.ndarray:
        """A|0⟩."""
        return np.array([float(part) for part in self._start])

    @functools.cached_property
    def spectrum(self) -> tuple[tuple[Number, float], ...]:
        """Each eigenvalue's phase in turns, with the weight of A|0⟩ on its eigenvector."""
        (along, across), (sin, cos) = self._axis, self._start
        tilt = max(-1.0, min(1.0, float(along * (sin * sin - cos * cos) + 2 * across.imag * sin * cos)))
        return tuple(((self._delta + sign * self._omega) / 2, (1 + sign * tilt) / 2) for sign in (1, -1))


def rotation(a: Probability, phi: float, varphi: float, *, steps: int) -> Rotation:
    """Q, with enough digits for `steps` applications."""
    exact = precision.probability(a)
    return _rotation(exact, checks.real("phi", phi), checks.real("varphi", varphi), precision.context(steps))


_rotation = functools.lru_cache(maxsize=256)(Rotation)
