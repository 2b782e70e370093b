"""Value at risk and expected shortfall (Woerner and Egger, Quantum risk analysis, 2019)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import cirq

from cirq_amplify.algorithms.distributions import checked_error, checked_table
from cirq_amplify.algorithms.estimators import biases
from cirq_amplify.algorithms.estimators.estimator import Estimator
from cirq_amplify.algorithms.estimators.ratios import MAX_CONFIDENCE
from cirq_amplify.algorithms.expectation import mean
from cirq_amplify.algorithms.losses import ExpressedLosses, ListedLosses, Losses
from cirq_amplify.algorithms.results import Estimate, percent, report, rounded, spent
from cirq_amplify.algorithms.runner import MAX_ESTIMATE_SHOTS
from cirq_amplify.expressions.reading import read_quantity
from cirq_amplify.expressions.scope import Tables
from cirq_amplify.gates import Distribution
from cirq_amplify.gates.tables import load_error
from cirq_amplify.support import checks, progress
from cirq_amplify.support.checks import Seed
from cirq_amplify.theory.window import MIN_EPSILON, accuracy, checked_confidence

# This share of the error, and of the failure probability, is kept for moving a quantile to a value that occurs.
_RESERVE = 1 / 16
# Up to this many values, finishing a bisection is cheaper than halving the error of its steps.
_FEW_VALUES = 16
# MAX_CONFIDENCE allows for a bisection of this many steps, and a longer one for less.
_USUAL_STEPS = 30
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
    probabilities: Any,
    values: Any,
    level: float,
    *,
    epsilon: float,
    tables: Tables | None = None,
    confidence: float = 0.95,
    method: str = "iterative",
    max_depth: int | None = None,
    noise_aware: bool | None = None,
    max_shots: int = MAX_ESTIMATE_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Quantile:
    """Finds the least value whose cumulative probability reaches `level`: of losses, their value at risk.

    It bisects the range of an expression, or the sorted values of a list, and at each step estimates the probability
    that a comparator accepts.

    Args:
        probabilities: A `Distribution`; or a list of probabilities, which sum to 1.
        values: For a `Distribution`, text, a SymPy expression or a Python function of its variables. For a list, the
            value at each entry; they may be in any order, repeated or negative.
        level: A probability between 0 and 1, such as 0.99.
        epsilon: The error in probability: the result is the exact quantile at a level within `epsilon` of `level`.
        tables: The tables that text looks up, by name.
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
    losses, level = _losses(probabilities, values, tables), _level(level)
    epsilon, confidence = accuracy(epsilon, checked_confidence(confidence, MAX_CONFIDENCE))
    estimator = Estimator(method, max_depth, noise_aware, max_shots, sampler, seed)
    reserve, failure_probability = _RESERVE * losses.is_lattice, 1 - confidence
    place, least, most, below, reached = _bisection(
        estimator, losses, level, lambda _: epsilon * (1 - reserve), failure_probability * (1 - reserve)
    )
    # Unless the cumulative probability is seen to rise at the value, it may lie in a gap between two that occur.
    if isinstance(losses, ExpressedLosses) and reached <= below:
        occurring = losses.occurring(place, estimator, epsilon * reserve, failure_probability * reserve)
        place, reached = occurring, max(0.0, reached - epsilon * reserve * (occurring < place))
    levels, interval = (min(level, reached), max(level, below)), (losses.value(min(least, place)), losses.value(most))
    biases.warn(estimator, (level, levels), epsilon, load_error(losses.at_most(0)), of_noise=True)
    return Quantile(losses.value(place), interval, confidence, estimator.queries, estimator.shots, level, levels)


def tail_expectation(
    probabilities: Any,
    values: Any,
    level: float,
    *,
    epsilon: float,
    tables: Tables | None = None,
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
    losses, level = _losses(probabilities, values, tables), _level(level)
    least, most, tail = losses.value(0), losses.value(losses.count - 1), 1 - level
    epsilon = checked_error(epsilon, least, most, magnified=2 / tail)
    half_sure = (1 + checked_confidence(confidence, MAX_CONFIDENCE)) / 2
    estimator = Estimator(method, max_depth, noise_aware, max_shots, sampler, seed)

    # A v that is off by d in value and by δ in level gives at most d·δ/tail too much.
    found = _bisection(estimator, losses, level, lambda d: epsilon * tail / d, 1 - half_sure)
    v = losses.value(found.place)
    distance = max(v - losses.value(found.least), losses.value(found.most) - v)
    bias = distance * max(level - found.reached, found.below - level, 0) / tail
    payoff = losses.excess(found.place, synthesis=estimator.synthesis)
    with estimator.steps():
        excess, ends = mean(estimator, payoff, (epsilon - min(bias, epsilon) / 2) * tail, half_sure)
    value, low, high = (v + one / tail for one in (excess, *ends))
    value, low, high = (min(max(one, least), most) for one in (value - bias / 2, low - bias, high))
    biases.warn(estimator, (value, (low, high)), epsilon, load_error(losses.at_most(0)), of_noise=True)
    return estimator.report((value, (low, high)), float(confidence))


def _losses(source: Any, values: Any, tables: Tables | None) -> Losses:
    if isinstance(source, Distribution):
        return ExpressedLosses(source, read_quantity(values, source.encoding, tables, name="the loss"))
    return ListedLosses(*checked_table(source, values))


def _level(level: float) -> float:
    return checks.real("level", level, low=0, high=1, ends="()")


class _Bisected(NamedTuple):
    """Where a bisection ended, and the places between which the true quantile lies.

    The cumulative probability is at least `reached` at `place`, and at most `below` just before it.
    """

    place: int
    least: int
    most: int
    below: float
    reached: float


def _bisection(
    estimator: Estimator, losses: Losses, level: float, error: Callable[[float], float], failure_probability: float
) -> _Bisected:
    """Bisects the values, to an `error` in probability that depends on the width of what is still possible.

    A lattice may be far finer than that error. While many of its values are left, a step is estimated to half the
    error, which either settles it or shows that its value will do as the answer.
    """
    steps = (losses.count - 1).bit_length()
    if steps > _USUAL_STEPS and failure_probability < (1 - MAX_CONFIDENCE) * steps / _USUAL_STEPS:
        raise ValueError(f"the confidence is too high for a bisection of {steps:,} steps; lower it")
    # The answer lies from `low` to `high`, and the true quantile from `least` to `most`.
    low, high = least, most = 0, losses.count - 1
    below, reached = 0.0, 1.0
    with estimator.steps(), progress.bar("Bisecting", total=steps, unit="steps") as advance:
        while low < high:
            middle = (low + high) // 2
            problem, open_range = losses.at_most(middle), losses.value(most) - losses.value(least)
            allowed = error(open_range or math.ulp(0))
            may_stop = losses.is_lattice and high - low > _FEW_VALUES and 4 * load_error(problem) <= allowed
            for epsilon, share in _stages(allowed / (1 + may_stop), failure_probability / steps):
                a, (lower, upper) = biases.estimated(estimator, problem, epsilon, 1 - share)
                out_of_reach = upper - lower > _REFINEMENT * epsilon
                if out_of_reach or not lower < level <= upper:
                    break
            if may_stop and level - allowed <= lower < level <= upper <= level + allowed:
                return _Bisected(middle, least, most, upper, lower)
            if a >= level:
                high, reached = middle, lower
                most = middle if reached >= level else most
            else:
                low, below = middle + 1, upper
                least = middle + 1 if below < level else least
            advance(1)
    return _Bisected(low, least, most, below, reached)


def _stages(epsilon: float, risk: float) -> Iterator[tuple[float, float]]:
    """Errors that fall to `epsilon`, each with its share of `risk`. The last and dearest has half."""
    epsilon = min(max(epsilon, MIN_EPSILON), _COARSEST)
    coarse = min(_COARSE_STAGES, math.floor(math.log(_COARSEST / epsilon, _REFINEMENT)))
    for stage in range(coarse, 0, -1):
        yield epsilon * _REFINEMENT**stage, risk / 2 / coarse
    yield epsilon, risk / 2 if coarse else risk
