"""A noisy distribution as a mean of trajectories, with far fewer of them than shots would take.

Three things cut the variance. A trajectory gives its exact distribution in place of one outcome. The trajectory without
error is a stratum of its own, with a known weight. And readout errors are applied to the mean, exactly.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirq_amplify.density import readout
from cirq_amplify.density.noisy import NoisyCircuit
from cirq_amplify.samplers.trajectories.unravelling import Unravelling
from cirq_amplify.support import progress

# A standard error of 0.01 never takes more than 2,500, and usually a tenth of that.
MAX_TRAJECTORIES = 100_000
# The first round, from which a variance is known to about a quarter.
FIRST_ROUND = 32
# A round has at least this many, since each repeats the part of the circuit before the first errors.
_SMALLEST_ROUND = 8


class Average(NamedTuple):
    """An estimated distribution, the standard error of the watched outcomes' sum, and the trajectories followed."""

    distribution: np.ndarray
    error: float
    trajectories: int


def average(
    noisy: NoisyCircuit, watched: np.ndarray, target: float, rng: np.random.Generator, *, at_least: int = FIRST_ROUND
) -> Average:
    """Follows trajectories in rounds, until the chance of the `watched` outcomes has the standard error `target`.

    Args:
        noisy: A noisy circuit without symbols, with one final measurement that has no confusion map.
        watched: Whether each recorded outcome counts.
        target: The standard error at which to stop, unless `MAX_TRAJECTORIES` comes first.
        rng: Draws the errors.
        at_least: The draws of the first round.
    """
    assert noisy.final is not None
    ((wires, gate),) = noisy.final
    unravelling = Unravelling(noisy.steps, wires)
    flips = zip(unravelling.readout, gate.full_invert_mask(), strict=True)
    misreading = [matrix[::-1] if inverted else matrix for matrix, inverted in flips]
    scoring = _on_each_bit([matrix.T for matrix in misreading], watched.astype(float))
    clean_share, clean = unravelling.error_free()
    clean_score = float(clean @ scoring)

    total, scores, drawn = np.zeros_like(clean), [], 0
    error, count = 0.0, at_least if unravelling.event_chance else 0
    while count:
        label = f"trajectories, from ±{error:.2g} to ±{target:g}" if drawn else "trajectories"
        with progress.bar(label, total=count, unit="trajectories") as advance:
            for distribution in unravelling.with_events(count, rng):
                if distribution is not None:
                    total += distribution
                    scores.append(float(distribution @ scoring))
                advance(1)
        drawn += count
        error = (1 - clean_share) * _standard_error(scores, clean_score)
        count = _next_round(drawn, error / target)

    mean = clean_share * clean + (1 - clean_share) * total / len(scores) if scores else clean
    return Average(readout.normalized(_on_each_bit(misreading, mean)), error, 1 + len(scores))


def _standard_error(scores: Sequence[float], clean_score: float) -> float:
    """The standard error of the mean score of the trajectories with errors.

    An error that does no harm, or one that ruins everything, may be too rare to have been drawn. So the variance has
    half an observation more, as in Jeffreys' interval: the error-free score or zero, whichever lies further off.
    """
    n = len(scores)
    if n < 2:
        return 1.0
    mean = np.mean(scores)
    unseen = max(mean, clean_score - mean)
    return math.sqrt((n * np.var(scores) + unseen**2 / 2) / (n * (n - 1)))


def _next_round(drawn: int, excess: float) -> int:
    """The further draws when the error is `excess` times its target.

    The error falls as 1/√n, or as 1/n where the unseen observation makes most of it. Aiming between the two overshoots
    little, and growing at most twofold keeps an early, rough variance from deciding much.
    """
    if excess <= 1:
        return 0
    wanted = math.ceil(drawn * (min(excess, 2) ** 1.5 - 1))
    return min(max(min(wanted, drawn), _SMALLEST_ROUND), MAX_TRAJECTORIES - drawn)


def _on_each_bit(matrices: Sequence[np.ndarray], vector: np.ndarray) -> np.ndarray:
    """The Kronecker product of 2×2 matrices times a vector."""
    for matrix in matrices:  # each product also turns the first bit into the last
        vector = (vector.reshape(2, -1).T @ matrix.T).ravel()
    return vector
