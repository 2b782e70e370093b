"""The mean of a payoff over a discrete distribution, as an amplitude."""

import dataclasses

import cirq
import numpy as np
from numpy.typing import ArrayLike

from cirq_amplify.algorithms.distributions import checked_error, checked_table
from cirq_amplify.algorithms.estimators.methods import estimate
from cirq_amplify.algorithms.results import Estimate
from cirq_amplify.algorithms.runner import MAX_ESTIMATE_SHOTS
from cirq_amplify.gates import Problem
from cirq_amplify.gates.loading import MultiplexedRy, load_distribution
from cirq_amplify.oracles import Oracle
from cirq_amplify.support.bitsets import width
from cirq_amplify.support.checks import Seed
from cirq_amplify.theory.window import MIN_EPSILON


@dataclasses.dataclass(frozen=True)
class Rescale:
    """Turns a probability a, or an array of them, into the mean of values from `least` to `most` that it stands for."""

    least: float
    most: float

    def __call__(self, a: float) -> float:
        return self.least + (self.most - self.least) * a


def expectation_problem(probabilities: ArrayLike, values: ArrayLike) -> tuple[Problem, Rescale]:
    """The problem behind `expectation`, to compile, validate or estimate yourself, and the function from a to the mean.

    A draws i on all but the last qubit, and turns that one to read 1 with the probability (values[i] − least) / range.
    The turn is exact, so a has no bias from a linear approximation. An error in a grows by `rescale(1) - rescale(0)`.

    >>> problem, rescale = ca.expectation_problem([0.1, 0.6, 0.3], [-40, 15, 300])
    >>> round(rescale(ca.estimate(problem, 1e-4, method="tapered", seed=1).value))
    95
    """
    weights, payoffs = checked_table(probabilities, values)
    least, most = float(payoffs[weights > 0].min()), float(payoffs[weights > 0].max())
    shares = (np.clip(payoffs, least, most) - least) / (most - least or 1)
    n = width(len(weights))
    *index, flag = cirq.LineQubit.range(n + 1)
    angles = np.pad(2 * np.arcsin(np.sqrt(shares)), (0, 2**n - len(shares)))
    prepare = cirq.Circuit(load_distribution(weights, index), MultiplexedRy(tuple(angles)).on(*index, flag))
    return Problem(Oracle.from_pattern("*" * n + "1"), prepare), Rescale(least, most)


def expectation(
    probabilities: ArrayLike,
    values: ArrayLike,
    epsilon: float,
    *,
    confidence: float = 0.95,
    method: str = "iterative",
    max_depth: int | None = None,
    noise_aware: bool | None = None,
    max_shots: int = MAX_ESTIMATE_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimates the sum of probabilities[i] · values[i], in queries proportional to the values' range over `epsilon`.

    It is `estimate` on `expectation_problem`, in the units of the values.

    Args:
        probabilities: The distribution: any number of entries, which sum to 1.
        values: The payoff at each entry, of any sign and scale.
        epsilon: The absolute error, in the units of `values`; so are the result's value and interval.
        confidence: The least probability that the error is within `epsilon`.
        method: As for `estimate`.
        max_depth: As for `estimate`.
        noise_aware: As for `estimate`.
        max_shots: As for `estimate`.
        sampler: Runs the circuits; by default an `IdealSampler`.
        seed: Makes the result repeatable.

    >>> round(ca.expectation([1 / 6] * 6, [1, 2, 3, 4, 5, 6], 0.001, seed=1).value, 2)
    3.5
    """
    problem, rescale = expectation_problem(probabilities, values)
    least, most = rescale.least, rescale.most
    epsilon = checked_error(epsilon, least, most)
    result = estimate(
        problem,
        min(0.5, max(MIN_EPSILON, epsilon / (most - least))) if least < most else 0.5,
        confidence=confidence,
        method=method,
        max_depth=max_depth,
        noise_aware=noise_aware,
        max_shots=max_shots,
        sampler=sampler,
        seed=seed,
    )
    value, low, high = (most if a == 1 else min(most, rescale(a)) for a in (result.value, *result.interval))
    return dataclasses.replace(result, value=value, interval=(low, high))
