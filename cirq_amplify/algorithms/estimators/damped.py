"""The posterior of θ on a noisy device, with everything that is unknown about the noise integrated out.

After k iterations a share contrast·exp(−rate·k) of the signal is left, and the rest has settled on a floor:

    P(good) = floor + contrast · exp(−rate·k) · (sin²(θ + 2k(θ + shift)) − floor) + small departures

The shift is the coherent error that turns every iterate a little further, which no number of shots can tell from θ.
The model is linear in the floor, in the departures and, given θ + shift, in the shift, so under normal priors those are
integrated in closed form, as in Bayesian linear regression. The other unknowns are the nodes of a grid, which drops
what is ruled out and grows finer around what is left. `systematics` holds the priors.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.special import ndtr, softmax

from cirq_amplify.algorithms.estimators.goal import Answer, between
from cirq_amplify.algorithms.estimators.systematics import Systematics
from cirq_amplify.algorithms.estimators.tally import Tally

_FIRST_CELLS, _ZOOM = 24, 3
# The nodes dropped at one step hold this share of the risk.
_NEGLIGIBLE = 1e-4
# A posterior's promise holds on average over θ, and a run stops when it looks good. Spending only this share of the
# risk makes it hold at each θ.
_SHARE_OF_RISK = 1 / 2
# With more angles left than this, the depths do not fix the fringe. A coarse grid then ignores the deepest circuits.
_MOST_ANGLES = 300
# The grid is fine enough when a step is this share of the standard deviation of θ + shift.
_FINE = 0.5
# Nodes times depths in one array, which bounds the memory.
_CHUNK = 2**17
# The bracket and the tolerance of a search for a quantile, in standard deviations.
_FAR, _EXACT = 10, 1e-3


@dataclass(frozen=True)
class DampedFit:
    """What the posterior says.

    Attributes:
        answer: The estimate of a, and its interval.
        measured_share: The standard deviation of θ + shift, which shots reduce, over that of θ.
        angle: The likeliest θ + shift.
        rate, contrast: Their means over the grid.
    """

    answer: Answer
    measured_share: float
    angle: float
    rate: float
    contrast: float

    @classmethod
    def of(cls, tally: Tally, systematics: Systematics, risk: float) -> "DampedFit":
        """The posterior after these counts."""
        noise, prior = systematics.grid(tally)
        step = math.pi / 2 / _FIRST_CELLS
        angles = np.repeat((np.arange(_FIRST_CELLS) + 0.5) * step, len(prior))
        kinds = np.tile(np.arange(len(prior)), _FIRST_CELLS)
        while True:
            chunks = np.array_split(np.arange(len(angles)), 1 + len(angles) * len(tally.turns) // _CHUNK)
            parts = [_regression(tally, systematics, angles[i], noise[kinds[i]], step) for i in chunks]
            evidence, shifts, variances = map(np.concatenate, zip(*parts, strict=True))
            scores = evidence + prior[kinds]
            weights = softmax(scores)
            rising = np.argsort(weights)
            kept = rising[np.cumsum(weights[rising]) > _NEGLIGIBLE * risk][::-1]
            angles, kinds, weights = angles[kept], kinds[kept], weights[kept] / weights[kept].sum()
            fine = _FINE * max(tally.spread, _peak_width(angles, weights, tally))
            if step <= fine or len(np.unique(angles)) > _MOST_ANGLES:
                break
            step /= _ZOOM
            angles, kinds = np.add.outer(angles, (np.arange(_ZOOM) - _ZOOM // 2) * step).ravel(), kinds.repeat(_ZOOM)
        means, variances = angles - shifts[kept], variances[kept] + step**2 / 12
        share = _deviation(angles, weights) / math.hypot(_deviation(means, weights), math.sqrt(weights @ variances))
        rate, loss, _ = (weights @ noise[kinds]).tolist()
        answer = _answer(weights, means, np.sqrt(variances), _SHARE_OF_RISK * risk)
        return cls(answer, share, float(angles[0]), rate, math.exp(-loss))

    def plain_model(self, tally: Tally) -> tuple[float, float, float, float]:
        """The rate, contrast and floor that fit best with no shift and no departures, and the deviance that is left."""

        def chances(unknowns: np.ndarray) -> np.ndarray:
            angle, rate, contrast, floor = unknowns
            return floor + contrast * np.exp(-rate * (tally.turns // 2)) * (tally.chances(angle) - floor)

        start, deviation = np.array([self.angle, self.rate, self.contrast, 0.5]), np.sqrt(_shot_variance(tally))

        def residuals(unknowns: np.ndarray) -> np.ndarray:
            # The faint pull to the start settles whatever the counts leave open.
            return np.append((chances(unknowns) - tally.good / tally.shots) / deviation, unknowns - start)

        best = least_squares(residuals, start, bounds=(0, [math.pi / 2, math.inf, 1, 1]), x_scale="jac").x
        return float(best[1]), float(best[2]), float(best[3]), float(tally.deviance(chances(best).clip(0, 1)))


def _answer(weights: np.ndarray, means: np.ndarray, deviations: np.ndarray, miss: float) -> Answer:
    """The median of a mixture of normal θ, and an interval that is symmetric in θ, so that it can hold a = 0 or 1."""

    def beyond(angle: float, side: int) -> float:
        return float(weights @ ndtr(side * (means - angle) / deviations))

    reach = float(np.ptp(means) + _FAR * deviations.max())
    tolerance = _EXACT * float(deviations.min())
    center = brentq(lambda angle: beyond(angle, 1) - 0.5, means[0] - reach, means[0] + reach, xtol=tolerance)
    radius = brentq(lambda r: beyond(center + r, 1) + beyond(center - r, -1) - miss, 0, reach, xtol=tolerance)
    center = abs(math.remainder(center, math.pi))  # a shift can pass an end, where θ is mirrored
    return between(center, center - radius, center + radius)


def _shot_variance(tally: Tally) -> np.ndarray:
    """The variance of each share of good outcomes, after Agresti and Coull, which is fair to few shots."""
    smoothed = (tally.good + 2) / (tally.shots + 4)
    return smoothed * (1 - smoothed) / tally.shots


def _peak_width(angles: np.ndarray, weights: np.ndarray, tally: Tally) -> float:
    """The standard deviation within the fringe of the first, best angle."""
    near = abs(angles - angles[0]) < math.pi / 2 / tally.turns.max()
    return _deviation(angles[near], weights[near])


def _deviation(values: np.ndarray, weights: np.ndarray) -> float:
    return math.sqrt(np.average((values - np.average(values, weights=weights)) ** 2, weights=weights))


def _regression(
    tally: Tally, systematics: Systematics, angles: np.ndarray, noise: np.ndarray, step: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each node: the log of its evidence, and the mean and variance of the shift."""
    depths, phases = tally.turns // 2, 2 * np.multiply.outer(angles, tally.turns)
    rate, loss, _ = noise.T[..., np.newaxis]
    faded = np.exp(-rate * depths)
    left = np.exp(-loss) * faded
    wave, slope = -left * np.cos(phases) / 2, left * np.sin(phases)
    prior = systematics.deviations(tally, noise, slope)
    columns = [
        (1 - left) * prior.floor,
        wave * prior.contrast,
        -depths * wave * prior.rate,
        slope * (depths > 0) * prior.angle,
        faded * prior.offset,
        rate * depths * faded * prior.memory,
        -slope * prior.shift,
    ]
    # What the distance between nodes can hide. It keeps a coarse grid from judging by circuits that are too deep.
    blur = left**2 * np.minimum((tally.turns * step) ** 2 / 12, 1)
    deviation = np.sqrt(_shot_variance(tally) + prior.scatter**2 + blur)
    rows = np.stack([*columns, tally.good / tally.shots - 0.5 - wave], axis=1) / deviation[:, np.newaxis]
    # One Cholesky factor of the normal equations, bordered by the residual, holds the evidence. With the shift last
    # among the unknowns, it also holds the shift's mean and variance, and no system need be solved.
    factor = np.linalg.cholesky(rows @ rows.swapaxes(1, 2) + np.eye(len(columns) + 1))
    pivots = factor.diagonal(axis1=1, axis2=2)
    evidence = -(pivots[:, -1] ** 2) / 2 - np.log(pivots[:, :-1]).sum(axis=1) - np.log(deviation).sum(axis=1)
    spread = prior.shift[:, 0] / pivots[:, -2]
    return evidence, factor[:, -1, -2] * spread, spread**2
