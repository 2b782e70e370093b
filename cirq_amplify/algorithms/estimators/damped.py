"""The likelihood of θ on a noisy device, with the noise fitted anew at each θ.

After k iterations a share contrast·(1 − decay)^k of the signal is left, and the rest has settled on a floor:

    P(good) = floor + contrast · (1 − decay)^k · (sin²((2k + 1)θ) − floor)
"""

import math
from dataclasses import dataclass

import numpy as np

from cirq_amplify.algorithms.estimators.tally import Tally

# The noise is (contrast, rate, floor), where rate = −ln(1 − decay).
_LOWEST, _HIGHEST = np.array([0.1, 0, 0]), np.array([1, 5, 1])
# A weak pull towards a good device. Without it, flat counts would fit every θ with a contrast of nothing.
_USUAL, _STIFFNESS = np.array([1, 0, 0.5]), 1 / np.array([0.1, 0.5, 0.5]) ** 2
_STEPS = 12
_NODES_A_TURN = 8
_PEAKS = 6
_ZOOM = 8


@dataclass(frozen=True)
class Profile:
    """For each of some `angles`, in rising order: the `noise` that fits best, and the `misfit` that remains."""

    tally: Tally
    angles: np.ndarray
    noise: np.ndarray
    misfit: np.ndarray

    @classmethod
    def of(cls, tally: Tally) -> "Profile":
        """The profile over all θ, finer than the statistical error around its best few peaks."""
        angles = np.linspace(0, math.pi / 2, _NODES_A_TURN * int(tally.turns.max()) + 65)
        profile, step = cls(tally, angles, *_fitted(tally, angles)), angles[1]
        while step > tally.spread / _ZOOM:
            padded = np.pad(profile.misfit, 1, constant_values=np.inf)
            peaks = np.flatnonzero((profile.misfit <= padded[:-2]) & (profile.misfit <= padded[2:]))
            peaks = peaks[np.argsort(profile.misfit[peaks])[:_PEAKS]]
            profile, step = profile._split(np.concatenate([peaks - 1, peaks])), step / _ZOOM
        return profile

    @property
    def best(self) -> int:
        return int(self.misfit.argmin())

    @property
    def deviance(self) -> float:
        """The misfit of the best θ, without the pull on its noise."""
        return float(self.misfit[self.best] - _pull(self.noise[self.best]))

    def bounds(self, rise: float) -> tuple[float, float]:
        """Bounds on the θ whose misfit is within `rise` of the least."""
        profile, limit = self, self.misfit.min() + rise
        for _ in range(3):
            inside = np.flatnonzero(profile.misfit <= limit)
            profile = profile._split(np.array([inside[0] - 1, inside[-1]]))
        inside = np.flatnonzero(profile.misfit <= limit)
        low, high = profile.angles.take([inside[0] - 1, inside[-1] + 1], mode="clip")
        return float(low), float(high)

    def _split(self, gaps: np.ndarray) -> "Profile":
        """The profile with more angles in the gaps that follow these places."""
        gaps = np.unique(gaps.clip(0, len(self.angles) - 2))
        fresh = np.linspace(self.angles[gaps], self.angles[gaps + 1], _ZOOM + 1)[1:-1].ravel()
        pairs = zip((self.angles, self.noise, self.misfit), (fresh, *_fitted(self.tally, fresh)), strict=True)
        angles, noise, misfit = (np.concatenate(pair) for pair in pairs)
        order = np.argsort(angles)
        return Profile(self.tally, angles[order], noise[order], misfit[order])


def _fitted(tally: Tally, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The best noise and its misfit at each angle, by Levenberg–Marquardt from a slow decay and from a quick one."""
    ideal = np.tile(tally.chances(angles), (2, 1))
    noise = np.repeat([[0.95, 1 / (tally.turns.max() + 1), 0.5], [0.9, 0.3, 0.5]], len(angles), axis=0)
    misfit, caution = _misfit(tally, ideal, noise), np.full(len(ideal), 0.01)
    for _ in range(_STEPS):
        trial = np.clip(noise + _step(tally, ideal, noise, caution), _LOWEST, _HIGHEST)
        better = (trial_misfit := _misfit(tally, ideal, trial)) < misfit
        noise[better], misfit[better] = trial[better], trial_misfit[better]
        caution *= np.where(better, 0.2, 10)
    chosen = misfit.reshape(2, -1).argmin(axis=0) * len(angles) + np.arange(len(angles))
    return noise[chosen], misfit[chosen]


def _model(tally: Tally, ideal: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The probability of a good outcome, and the share of the signal that is left."""
    contrast, rate, floor = noise.T[..., np.newaxis]
    left = contrast * np.exp(-rate * (tally.turns // 2))
    return np.clip(floor + left * (ideal - floor), 0, 1), left


def _pull(noise: np.ndarray) -> np.ndarray:
    return (noise - _USUAL) ** 2 @ _STIFFNESS


def _misfit(tally: Tally, ideal: np.ndarray, noise: np.ndarray) -> np.ndarray:
    return tally.deviance(_model(tally, ideal, noise)[0]) + _pull(noise)


def _step(tally: Tally, ideal: np.ndarray, noise: np.ndarray, caution: np.ndarray) -> np.ndarray:
    """A damped step of Fisher scoring, which leaves alone any parameter that presses against its bound."""
    chances, left = _model(tally, ideal, noise)
    signal = chances - noise[:, 2:]
    slopes = np.stack([signal / noise[:, :1], -signal * (tally.turns // 2), 1 - left], axis=1)
    weighted = slopes / (chances * (1 - chances) + 0.1 / tally.shots)[:, np.newaxis]
    push = np.einsum("tpk,tk->tp", weighted, tally.good - tally.shots * chances) - (noise - _USUAL) * _STIFFNESS
    free = ~((noise <= _LOWEST) & (push < 0) | (noise >= _HIGHEST) & (push > 0))
    curvature = (weighted * tally.shots) @ slopes.swapaxes(1, 2) + np.diag(_STIFFNESS)
    curvature *= np.where(np.eye(3), 1 + caution[:, None, None], free[:, None] & free[..., None])
    return np.linalg.solve(curvature, (push * free)[..., np.newaxis])[..., 0]
