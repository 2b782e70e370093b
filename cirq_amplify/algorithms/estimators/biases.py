"""Estimates that allow for a bias: the most by which a problem's a can differ from the probability it stands for."""

from cirq_amplify.algorithms.estimators.estimator import Estimator
from cirq_amplify.algorithms.estimators.goal import Answer
from cirq_amplify.gates import Problem
from cirq_amplify.gates.tables import load_error

# Sampling gets at least this share of epsilon. If the bias leaves less, epsilon is out of reach.
_LEAST_SHARE = 0.1
_ROUNDING = 1 + 1e-9


def estimated(
    estimator: Estimator,
    problem: Problem,
    epsilon: float,
    confidence: float,
    *,
    ceiling: float = 1,
    rounding: float = 0,
) -> Answer:
    """An estimate, within epsilon if it can be, whose interval includes the error of loading and of `rounding`."""
    bias = load_error(problem) + rounding
    error = max(epsilon - bias, _LEAST_SHARE * epsilon) if bias < epsilon else epsilon
    value, (low, high) = estimator(problem, error, confidence, ceiling=ceiling)
    return value, (max(0.0, low - bias), min(1.0, high + bias))


def warn(estimator: Estimator, answer: Answer, epsilon: float, bias: float, *, of_noise: bool = False) -> None:
    """Warns if the answer is not within epsilon of both its ends, and a bias or, where asked, noise is the cause."""
    value, (low, high) = answer
    if (radius := max(value - low, high - value)) <= epsilon * _ROUNDING:
        return
    if of_noise and estimator.noisy:
        estimator.warn(
            f"epsilon is out of reach on this noisy sampler, so the interval is {radius / epsilon:,.2f} times as wide; "
            "raise epsilon or max_shots, or use a ProcessorSampler that has twirl=16 or compensate=True"
        )
    if bias:
        estimator.warn(
            f"epsilon is out of reach with densities that are loaded only to within {bias:.2g}, so the interval is "
            f"{radius / epsilon:,.2f} times as wide; lower the tolerance of discretize, or raise epsilon"
        )
