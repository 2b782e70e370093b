"""Value at risk and expected shortfall of a discrete distribution (Woerner and Egger, Quantum risk analysis, 2019).

The values are sorted classically. The probabilities are only loaded into A: no sum of them is taken here.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import cirq
import numpy as np
from numpy.typing import ArrayLike

from cirq_amplify.algorithms.distributions import checked_error, checked_table
from cirq_amplify.algorithms.estimators import estimate
from cirq_amplify.algorithms.estimators.methods import checked_goal
from cirq_amplify.algorithms.expectation import expectation
from cirq_amplify.algorithms.results import Estimate, percent, report, rounded, spent
from cirq_amplify.algorithms.runner import MAX_ESTIMATE_SHOTS, Runner
from cirq_amplify.gates import Problem
from cirq_amplify.gates.loading import load_distribution
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import checks, progress
from cirq_amplify.support.bitsets import width
from cirq_amplify.support.checks import Seed
from cirq_amplify.theory.window import MIN_EPSILON, checked_confidence

# The risk is shared among up to 640 estimates, each of which takes a confidence up to 1 − 1e-9.
MAX_CONFIDENCE = 0.999999
# Most steps of a bisection are far from the level, so each tries up to this many coarser errors first. Each is this
# many times the next, which makes all of them together cheaper than the finest, and none is above the last figure.
_COARSE_STAGES, _REFINEMENT, _COARSEST = 8, 4, 0.25


@dataclass(frozen=True)
class Quantile(Estimate):
    """The `value` that is the exact quantile at some level within `levels`, with probability `confidence`.

    With the same probability, `interval` holds the exact quantile at the `level` that was asked for. It is a single
    value unless some cumulative probability is too close to the level to tell on which side it lies.
    """

    level: float
    levels: tuple[float, float]

    def __str__(self) -> str:
        sure, cost = percent(self.confidence), spent(self.queries, self.shots)
        return f"{self.value:.12g}, the quantile at {self._shown_levels()} with {sure} confidence ({cost})"

    def _shown_levels(self) -> str:
        low, high = (rounded(end, self.levels[1] - self.levels[0]) for end in self.levels)
        return f"level {self.level:.12g}" if low == high else f"a level in [{low}, {high}]"

    def _repr_html_(self) -> str:
        rows = {
            "value": f"{self.value:.12g}",
            "exact at": self._shown_levels(),
            "interval": "[{:.12g}, {:.12g}]".format(*self.interval),
            "confidence": percent(self.confidence),
        }
        return report(f"Quantile at level {self.level:.12g}", rows.items(), self.queries, self.shots)


def quantile(
    probabilities: ArrayLike,
    values: ArrayLike,
    level: float,
    *,
    epsilon: float,
    confidence: float = 0.95,
    method: str = "iterative",
    max_depth: int | None = None,
    noise_aware: bool | None = None,
    max_shots: int = MAX_ESTIMATE_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Quantile:
    """Finds the least value whose cumulative probability reaches `level`: of losses, their value at risk.

    It bisects the sorted values, and at each step estimates the probability that a comparator accepts.

    Args:
        probabilities: The distribution: any number of entries, which sum to 1.
        values: The value at each entry. They may be in any order, repeated or negative.
        level: A probability between 0 and 1, such as 0.99.
        epsilon: The error in probability: the result is the exact quantile at a level within `epsilon` of `level`.
        confidence: The least probability of that, for the whole bisection; at most 0.999999.
        method: As for `estimate`.
        max_depth: As for `estimate`.
        noise_aware: As for `estimate`. Noise can leave the result's `levels` wider than `epsilon`, with a warning.
        max_shots: As for `estimate`, in each of the estimates.
        sampler: Runs the circuits; by default an `IdealSampler`.
        seed: Makes the result repeatable.

    >>> ca.quantile([0.04, 0.62, 0.02, 0.32], [30, 0, 80, 5], 0.96, epsilon=0.005, seed=1).value
    30.0
    """
    table, level = _Sorted.of(probabilities, values), _level(level)
    goal = checked_goal(epsilon, checked_confidence(confidence, MAX_CONFIDENCE), method, max_depth)
    options = _shared(table, sampler, seed, method, max_depth, noise_aware=noise_aware, max_shots=max_shots)
    return _bisection(table, level, lambda _: goal.epsilon, goal.confidence, options)


def tail_expectation(
    probabilities: ArrayLike,
    values: ArrayLike,
    level: float,
    *,
    epsilon: float,
    confidence: float = 0.95,
    method: str = "iterative",
    max_depth: int | None = None,
    noise_aware: bool | None = None,
    max_shots: int = MAX_ESTIMATE_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimates the mean of the highest 1 − `level` of the probability: of losses, their expected shortfall.

    That is the least of v + E[max(X − v, 0)]/(1 − level), which v reaches at the quantile (Rockafellar and Uryasev). So
    a value that straddles the level counts in part, and a v that is slightly off does little harm. `epsilon` is in the
    units of `values`, as the result is; the other arguments are those of `quantile`.

    >>> round(ca.tail_expectation([0.04, 0.62, 0.02, 0.32], [30, 0, 80, 5], 0.96, epsilon=0.2, seed=1).value)
    55
    """
    table, level = _Sorted.of(probabilities, values), _level(level)
    least, most, tail = float(table.values[0]), float(table.values[-1]), 1 - level
    epsilon = checked_error(epsilon, least, most, magnified=2 / tail)
    half_sure = (1 + checked_confidence(confidence, MAX_CONFIDENCE)) / 2
    options = _shared(table, sampler, seed, method, max_depth, noise_aware=noise_aware, max_shots=max_shots)

    # A v that is off by d in value and by δ in level gives at most d·δ/tail too much.
    v = _bisection(table, level, lambda d: epsilon * tail / d, half_sure, options)
    distance = max(v.value - v.interval[0], v.interval[1] - v.value)
    bias = distance * max(level - v.levels[0], v.levels[1] - level) / tail
    excesses, error = np.maximum(table.values - v.value, 0), (epsilon - min(bias, epsilon) / 2) * tail
    excess = expectation(table.weights, excesses, error, confidence=half_sure, **options)
    value, low, high = (v.value + mean / tail for mean in (excess.value, *excess.interval))
    value, low, high = (min(max(mean, least), most) for mean in (value - bias / 2, low - bias, high))
    return Estimate(value, (low, high), float(confidence), v.queries + excess.queries, v.shots + excess.shots)


@dataclass(frozen=True)
class _Sorted:
    """The entries that can occur, by rising value, and the A that draws the index of one."""

    weights: np.ndarray
    values: np.ndarray
    prepare: cirq.FrozenCircuit

    @classmethod
    def of(cls, probabilities: ArrayLike, values: ArrayLike) -> "_Sorted":
        weights, payoffs = checked_table(probabilities, values)
        order = np.argsort(payoffs, kind="stable")
        order = order[weights[order] > 0]
        loading = load_distribution(weights[order], cirq.LineQubit.range(width(len(order))))
        return cls(weights[order], payoffs[order], cirq.FrozenCircuit(loading))

    def at_most(self, value: float) -> Problem:
        """The problem whose a is the cumulative probability of `value`: its oracle is a comparator on the index."""
        count, indices = int(self.values.searchsorted(value, "right")), range(2 ** width(len(self.values)))
        return Problem(Oracle.from_constraints(f"i < {count}", variables={"i": indices}), self.prepare)


def _level(level: float) -> float:
    return checks.real("level", level, low=0, high=1, ends="()")


def _shared(
    table: _Sorted, sampler: cirq.Sampler | None, seed: Seed, method: str, max_depth: int | None, **noise: Any
) -> dict[str, Any]:
    """The keywords for all the estimates of one call, checked even if it turns out to need none."""
    checked_goal(_COARSEST, MAX_CONFIDENCE, method, max_depth)
    run = Runner(table.at_most(table.values[0]), sampler, seed, **noise)
    return {"method": method, "max_depth": max_depth, "sampler": run.sampler, "seed": run.rng, **noise}


def _bisection(
    table: _Sorted, level: float, error: Callable[[float], float], confidence: float, options: dict[str, Any]
) -> Quantile:
    """Bisects the distinct values, to an `error` in probability that depends on the width of what is still possible."""
    values = np.unique(table.values).tolist()
    steps = (len(values) - 1).bit_length()
    # The answer lies from `low` to `high`, and the true quantile from `least` to `most`.
    low, high = least, most = 0, len(values) - 1
    below, reached, queries, shots = 0.0, 1.0, 0, 0
    with progress.bar("Bisecting", total=steps, unit="steps") as advance:
        while low < high:
            middle = (low + high) // 2
            problem = table.at_most(values[middle])
            for epsilon, risk in _stages(error(values[most] - values[least]), (1 - confidence) / steps):
                a = estimate(problem, epsilon, confidence=1 - risk, **options)
                queries, shots = queries + a.queries, shots + a.shots
                out_of_reach = a.interval[1] - a.interval[0] > _REFINEMENT * epsilon
                if out_of_reach or not a.interval[0] < level <= a.interval[1]:
                    break
            if a.value >= level:
                high, reached = middle, a.interval[0]
                most = middle if reached >= level else most
            else:
                low, below = middle + 1, a.interval[1]
                least = middle + 1 if below < level else least
            advance(1)
    levels = min(level, reached), max(level, below)
    return Quantile(values[low], (values[least], values[most]), confidence, queries, shots, level, levels)


def _stages(epsilon: float, risk: float) -> Iterator[tuple[float, float]]:
    """Errors that fall to `epsilon`, each with its share of `risk`. The last and dearest has half."""
    epsilon = min(max(epsilon, MIN_EPSILON), _COARSEST)
    coarse = min(_COARSE_STAGES, math.floor(math.log(_COARSEST / epsilon, _REFINEMENT)))
    for stage in range(coarse, 0, -1):
        yield epsilon * _REFINEMENT**stage, risk / 2 / coarse
    yield epsilon, risk / 2 if coarse else risk
