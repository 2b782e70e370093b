"""The mean of a payoff over a discrete distribution, as an amplitude."""

import dataclasses
import math

import cirq
import numpy as np
from numpy.typing import ArrayLike

from cirq_amplify.algorithms.estimators.methods import estimate
from cirq_amplify.algorithms.results import Estimate
from cirq_amplify.gates import Problem
from cirq_amplify.gates.loading import MultiplexedRy, load_distribution
from cirq_amplify.oracles import Oracle
from cirq_amplify.oracles.value_sets import width
from cirq_amplify.support import checks
from cirq_amplify.support.checks import Seed
from cirq_amplify.theory.window import MIN_EPSILON

# Loading takes about two CNOTs a point, and IdealSampler a second or two at the limit.
MAX_POINTS = 2**20
_SUM_TOLERANCE = 1e-6


def expectation(
    probabilities: ArrayLike,
    values: ArrayLike,
    epsilon: float,
    *,
    confidence: float = 0.95,
    method: str = "iterative",
    max_depth: int | None = None,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimates the sum of probabilities[i] · values[i], in queries proportional to the values' range over `epsilon`.

    A draws i, and turns a flag qubit so that it reads 1 with the probability (values[i] − least) / range. The turn is
    exact, so the answer has no bias from a linear approximation.

    Args:
        probabilities: The distribution: any number of entries, which sum to 1.
        values: The payoff at each entry, of any sign and scale.
        epsilon: The absolute error, in the units of `values`; so are the result's value and interval.
        confidence: The least probability that the error is within `epsilon`.
        method: As for `estimate`.
        max_depth: As for `estimate`.
        sampler: Runs the circuits; by default an `IdealSampler`.
        seed: Makes the result repeatable.

    >>> round(ca.expectation([1 / 6] * 6, [1, 2, 3, 4, 5, 6], 0.001, seed=1).value, 2)
    3.5
    """
    weights, payoffs = _table(probabilities, values)
    epsilon = checks.real("epsilon", epsilon, low=0, ends="(]")
    least, most = float(payoffs[weights > 0].min()), float(payoffs[weights > 0].max())
    span = most - least
    if math.isinf(span):
        raise ValueError("the range of the values overflows a float; give them in larger units")
    # Below some units in the last place, the interval's ends could not be told from the value.
    finest = max(MIN_EPSILON * span, 16 * math.ulp(max(abs(least), abs(most)))) if span else 0
    if epsilon < finest:
        raise ValueError(
            f"epsilon must be at least {finest:.3g} for values from {least:g} to {most:g}, not {epsilon:g}"
        )

    shares = (np.clip(payoffs, least, most) - least) / (span or 1)
    error = min(0.5, max(MIN_EPSILON, epsilon / span)) if span else 0.5
    options = {"confidence": confidence, "method": method, "max_depth": max_depth, "sampler": sampler, "seed": seed}
    result = estimate(_problem(weights, shares), error, **options)  # type: ignore[arg-type]
    value, low, high = (most if a == 1 else min(most, least + span * a) for a in (result.value, *result.interval))
    return dataclasses.replace(result, value=value, interval=(low, high))


def _table(probabilities: ArrayLike, values: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    weights, payoffs = _column("probabilities", probabilities), _column("values", values)
    if len(weights) != len(payoffs):
        raise ValueError(f"there are {len(weights):,} probabilities and {len(payoffs):,} values; give one for each")
    if weights.min() < 0:
        raise ValueError(f"probabilities cannot be negative, and entry {weights.argmin()} is {weights.min():g}")
    if abs(weights.sum() - 1) > _SUM_TOLERANCE:
        raise ValueError(f"probabilities must sum to 1, not {weights.sum():.9g}; divide them by their sum")
    return weights, payoffs


def _column(name: str, entries: ArrayLike) -> np.ndarray:
    try:
        column = np.asarray(entries)
        if column.dtype.kind not in "biufO" or column.ndim == 0:
            raise TypeError
        column = column.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"{name} must be a list of real numbers, not {checks.brief(entries)}") from None
    if column.ndim > 1:
        raise ValueError(f"{name} must be a flat list, not of shape {column.shape}; flatten it with numpy.ravel")
    if not 1 <= len(column) <= MAX_POINTS:
        raise ValueError(f"{name} must have 1 to {MAX_POINTS:,} entries, not {len(column):,}")
    if not (finite := np.isfinite(column)).all():
        raise ValueError(f"{name} must be finite, and entry {finite.argmin()} is {column[finite.argmin()]}")
    return column


def _problem(weights: np.ndarray, shares: np.ndarray) -> Problem:
    """The problem whose a is the mean of `shares`, which lie between 0 and 1."""
    n = width(len(weights))
    *index, flag = cirq.LineQubit.range(n + 1)
    angles = np.pad(2 * np.arcsin(np.sqrt(shares)), (0, 2**n - len(shares)))
    prepare = cirq.Circuit(load_distribution(weights, index), MultiplexedRy(tuple(angles)).on(*index, flag))
    return Problem(Oracle.from_pattern("*" * n + "1"), prepare)
