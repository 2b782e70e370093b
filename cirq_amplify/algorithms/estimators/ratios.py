"""Estimates whose error depends on a probability that is not known yet: relative ones, and conditional ones.

Rough estimates come first. They only plan the final ones, so they bear on the cost and not on the confidence. If the
plan proves too optimistic, the final estimates are made again, and the attempts share the failure probability.
"""

import contextlib
from collections.abc import Iterator

from cirq_amplify.algorithms.estimators import biases
from cirq_amplify.algorithms.estimators.estimator import Estimator
from cirq_amplify.algorithms.estimators.goal import MIN_PROBABILITY, Answer, TooManyShotsError
from cirq_amplify.gates import Problem
from cirq_amplify.gates.tables import load_error
from cirq_amplify.theory.window import checked_confidence

# The failure probability is shared among up to 640 estimates, each of which takes a confidence up to 1 − 1e-9.
MAX_CONFIDENCE = 0.999999
# The attempts' shares of the failure probability. The second is needed about once in fifty runs.
_SHARES = (0.9, 0.09, 0.01)
# A rough estimate is done once its ends are within this ratio. A narrower one costs more than it saves afterwards.
_ROUGH_RATIO, _ROUGH_CONFIDENCE = 1.3, 0.9
# While a looks like zero, the error falls by this factor a step, which is a factor 4 in queries.
_DESCENT = 16
_ROUNDING = 1 + 1e-9


def unconditional(
    estimator: Estimator, problem: Problem, epsilon: float, confidence: float, *, relative: bool
) -> Answer:
    """a to an absolute or a relative error."""
    if relative:
        return _relative(estimator, problem, epsilon, confidence, load_error(problem))
    answer = biases.estimated(estimator, problem, epsilon, confidence)
    biases.warn(estimator, answer, epsilon, load_error(problem))
    return answer


@contextlib.contextmanager
def _blaming_rarity(what: str) -> Iterator[None]:
    """Names the cause of too many shots, in place of the error of a step, which the caller has never seen."""
    try:
        yield
    except TooManyShotsError:
        raise ValueError(
            f"{what} is too rare, if it can happen at all, to reach epsilon with this max_depth: one circuit would "
            "pass the limit on shots; raise max_depth or epsilon"
        ) from None


@_blaming_rarity("the event")
def _relative(estimator: Estimator, problem: Problem, epsilon: float, confidence: float, bias: float) -> Answer:
    """a to within `epsilon` times itself."""
    if estimator.takes_relative and not bias:
        answer = estimator(problem, epsilon, confidence, relative=True)
    else:
        attempts = _attempts(estimator, confidence, 1)
        low, high = _rough(estimator, problem, bias)
        for sure in attempts:
            wanted = epsilon * _lower(low, high)
            answer = biases.estimated(estimator, problem, max(wanted, MIN_PROBABILITY), sure, ceiling=high)
            low, high = answer[1]
            if _is_narrow(answer, epsilon, relative=True) or _is_hopeless(answer, wanted):
                break
    return _judged(estimator, answer, epsilon, bias, relative=True)


@_blaming_rarity("the condition, or the event given it,")
def conditional(
    estimator: Estimator,
    problems: tuple[Problem, Problem, Problem],
    epsilon: float,
    confidence: float,
    *,
    relative: bool,
) -> Answer:
    """a/(a + b), where the `problems` succeed with the probabilities a, b and a + b.

    It rises with a and falls with b, so intervals for those two give one for it. Errors δa and δb change it by at most
    max(δa, δb)/(a + b), and by at most δa/a + δb/(a + b) of itself.
    """
    joint, rest, condition = problems
    attempts, bias = _attempts(estimator, confidence, 2), max(map(load_error, problems))
    total = _rough(estimator, condition, bias)
    if total[1] <= _DESCENT * MIN_PROBABILITY:
        raise ValueError(
            f"the condition never holds, or has a probability below {total[1]:.0e}; nothing can be given it"
        )
    a, b = _rough(estimator, joint, bias) if relative else total, total
    for sure in attempts:
        scale = epsilon / (2 + epsilon) if relative else epsilon / (1 + 2 * epsilon)
        errors = scale * _lower(*(a if relative else total)), scale * _lower(*total)
        first = biases.estimated(estimator, joint, max(errors[0], MIN_PROBABILITY), sure, ceiling=a[1])
        second = biases.estimated(estimator, rest, max(errors[1], MIN_PROBABILITY), sure, ceiling=b[1])
        a, b = first[1], second[1]
        low, high, total = a[0] / (a[0] + b[1]), a[1] / (a[1] + b[0]), (a[0] + b[0], a[1] + b[1])
        value = first[0] / (first[0] + second[0]) if first[0] + second[0] else 1 / 2
        # The ratio of the estimates, moved as little as it takes to be within epsilon of both ends.
        answer = min(max(value, high - epsilon), low + epsilon) if high - low <= 2 * epsilon else value, (low, high)
        if _is_narrow(answer, epsilon, relative=relative) or any(map(_is_hopeless, (first, second), errors)):
            break
    return _judged(estimator, answer, epsilon, bias, relative=relative)


def _attempts(estimator: Estimator, confidence: float, estimates: int) -> Iterator[float]:
    """The confidence of each of the `estimates` in one attempt after another. A noisy sampler gets only one."""
    failure_probability = 1 - checked_confidence(confidence, MAX_CONFIDENCE)
    return (1 - share * failure_probability / estimates for share in ((1,) if estimator.noisy else _SHARES))


def _rough(estimator: Estimator, problem: Problem, bias: float) -> tuple[float, float]:
    """An interval that probably holds a, and is narrow beside it unless a is too small to be seen."""
    epsilon, high = 1 / _DESCENT, 1.0
    while True:
        with estimator.steps():
            answer = estimator(problem, epsilon, _ROUGH_CONFIDENCE, ceiling=high)
        value, (low, high) = answer
        if high <= _ROUGH_RATIO * low or epsilon <= max(bias, MIN_PROBABILITY):
            return low, high
        if estimator.noisy and _is_hopeless(answer, epsilon):
            return low, high
        wanted = value * (_ROUGH_RATIO - 1) / (_ROUGH_RATIO + 1) / 1.1
        epsilon = max(min(wanted, epsilon / 2), epsilon / _DESCENT, MIN_PROBABILITY)


def _lower(low: float, high: float) -> float:
    """The value of a to plan for. An interval that reaches down to about zero is no guide."""
    return max(low, high / 4)


def _is_hopeless(answer: Answer, epsilon: float) -> bool:
    """Whether an estimate missed its error so widely that noise, a bias or the least probability must be the cause."""
    return answer[1][1] - answer[1][0] > 3 * epsilon or epsilon < MIN_PROBABILITY


def _is_narrow(answer: Answer, epsilon: float, *, relative: bool) -> bool:
    low, high = answer[1]
    return high - low <= epsilon * (high + low if relative else 2) * _ROUNDING


def _judged(estimator: Estimator, answer: Answer, epsilon: float, bias: float, *, relative: bool) -> Answer:
    """The answer, with a warning if it is too wide. For a relative error, its value is moved to where that holds."""
    value, (low, high) = answer
    if _is_narrow(answer, epsilon, relative=relative):
        return min(max(value, high * (1 - epsilon)), low * (1 + epsilon)) if relative else value, (low, high)
    if estimator.noisy:
        cause, cure = "on this noisy sampler", "raise epsilon or max_shots"
    elif bias:
        cause, cure = "at the tolerance to which the densities are loaded", "lower it, or raise epsilon"
    else:
        cause, cure = "for so small a probability", "check that the event can happen at all"
    estimator.warn(f"epsilon is out of reach {cause}, and the interval is [{low:.3g}, {high:.3g}]; {cure}")
    return answer
