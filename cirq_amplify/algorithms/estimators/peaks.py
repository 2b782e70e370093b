"""The highest peak of the noiseless likelihood and its close rivals, by branch and bound over θ."""

import math

import numpy as np

from cirq_amplify.algorithms.estimators.tally import Tally

_SPLIT = 4
_MOST_CELLS = 512
_CELLS_A_SPREAD = 16


def likeliest_angle(tally: Tally, drop: float) -> tuple[float, float, float]:
    """The θ of greatest likelihood, and bounds on all θ whose log-likelihood is within `drop` of it.

    The time grows with the logarithm of the depths. Only the most promising cells are split; the bounds take in any
    other that could hold such a θ, so they are never too narrow.
    """
    centers, width = np.array([math.pi / 4]), math.pi / 2
    left = []
    while width > tally.spread / _CELLS_A_SPREAD:
        width /= _SPLIT
        centers = np.add.outer(centers, (np.arange(_SPLIT) - (_SPLIT - 1) / 2) * width).ravel()
        ceilings = _ceilings(tally, centers, width)
        order = np.argsort(-ceilings, kind="stable")
        rest = order[_MOST_CELLS:]
        left.append([centers[rest] - width / 2, centers[rest] + width / 2, ceilings[rest]])
        centers = centers[order[:_MOST_CELLS]]
    left.append([centers - width / 2, centers + width / 2, _ceilings(tally, centers, width)])

    candidates = np.concatenate([[0, math.pi / 2], centers])
    scores = tally.log_likelihood(tally.chances(candidates))
    best = float(candidates[scores.argmax()])
    lows, highs, ceilings = np.concatenate(left, axis=1)
    close = ceilings >= scores.max() - drop
    return best, float(lows[close].min(initial=best)), float(highs[close].max(initial=best))


def _ceilings(tally: Tally, centers: np.ndarray, width: float) -> np.ndarray:
    """A bound on the log-likelihood in each cell: every circuit takes its own best θ there."""
    folded = abs((np.multiply.outer(centers, tally.turns) + math.pi / 2) % math.pi - math.pi / 2)
    slack = tally.turns * width / 2
    seen = np.arcsin(np.sqrt(tally.good / tally.shots))
    return tally.log_likelihood(np.sin(np.clip(seen, folded - slack, folded + slack)) ** 2)


def plausible_drop(tally: Tally, risk: float) -> float:
    """How far the true θ's log-likelihood may lie below the peak, in all but a share `risk` of runs.

    Wilks's χ²/2 is too little where outcomes are rare: seeing none has probability exp(−drop), hence ln(1/risk).
    With few shots a circuit, one of the many rival peaks fits well by luck; the log of their number pays for that.
    """
    rivals = max(1, math.pi / 2 / tally.spread)
    return math.log(1 / risk) + min(1, 3 / tally.shots.min()) * math.log(rivals)
