"""Closed forms of amplitude estimation (Theorems 11 to 13)."""

import math
from fractions import Fraction

import numpy as np

from cirq_amplify.support import checks
from cirq_amplify.theory import plane, precision
from cirq_amplify.theory.precision import Probability

# The longest table that `outcome_distribution` builds: 512 MiB.
MAX_TABULATED_OUTCOMES = 2**26


def peaks(a: Probability, M: int, phi: float, varphi: float) -> list[tuple[int, float, float]]:
    """Where Est_Amp's outcomes gather: (nearest outcome, offset from it in [−1/2, 1/2], weight) an eigenvalue of Q."""
    found = []
    for turns, weight in plane.rotation(a, phi, varphi, steps=M).spectrum:
        nearest = int(turns.context.nint(M * turns))
        found.append((nearest % M, float(M * turns - nearest), weight))
    return found


def outcome_probability(y: int, a: Probability, M: int, *, phi: float = math.pi, varphi: float = math.pi) -> float:
    """The probability that Est_Amp measures y (Theorem 11), for any M and any phases."""
    M = checks.integer("M", M, low=1)
    y = checks.integer("y", y, high=M - 1)
    around = peaks(a, M, phi, varphi)
    return float(sum(weight * _fejer(float(_wrapped(y - at, M)) - offset, M) for at, offset, weight in around))


def outcome_distribution(a: Probability, M: int, *, phi: float = math.pi, varphi: float = math.pi) -> np.ndarray:
    """The probabilities of all M outcomes of Est_Amp (Theorem 11), for any phases.

    >>> ca.theory.outcome_distribution(0.5, 4).round(6).tolist()
    [0.0, 0.5, 0.0, 0.5]
    """
    M = checks.integer("M", M, low=1)
    if M > MAX_TABULATED_OUTCOMES:
        raise ValueError(
            f"M = {checks.readable(M)} outcomes are too many for a table (the limit is {MAX_TABULATED_OUTCOMES:,}); "
            "use outcome_probability for single outcomes"
        )
    steps = np.arange(M) - M // 2
    around = peaks(a, M, phi, varphi)
    return np.sum([weight * np.roll(_fejer(steps - offset, M), at - M // 2) for at, offset, weight in around], axis=0)


def _wrapped(steps: int, M: int) -> int:
    return (steps + M // 2) % M - M // 2


def _fejer(distance: float | np.ndarray, M: int) -> np.ndarray:
    """sin²(πd) / (M² sin²(πd/M)), with no 0/0 at d = 0."""
    return (np.sinc(distance) / np.sinc(distance / float(M))) ** 2


def scaled_estimate(y: int, M: int, N: int = 1) -> Fraction:
    """N sin²(πy/M), with enough digits to round it to the nearest integer."""
    mp = precision.context(N, M)
    mantissa, exponent = (N * mp.sinpi(mp.mpf(y) / M) ** 2).man_exp
    return int(mantissa) * Fraction(2) ** exponent


def outcome_interval(y: int, M: int, *, k: int = 1) -> tuple[float, float]:
    """The values of a whose peak lies within k of the outcome y. It holds a with probability `outcome_confidence(k)`.

    >>> np.round(ca.theory.outcome_interval(2, 12), 3).tolist()
    [0.067, 0.5]
    """
    M, k = checks.integer("M", M, low=1), checks.integer("k", k, low=1)
    folded = abs(_wrapped(checks.integer("y", y), M))
    low = float(scaled_estimate(folded - k, M)) if folded > k else 0.0
    high = float(scaled_estimate(folded + k, M)) if 2 * (folded + k) < M else 1.0
    return low, high


def outcome_confidence(k: int = 1) -> float:
    """The least probability that Est_Amp meets `error_bound`: 8/π², or 1 − 1/(2(k − 1)) where that is more."""
    k = checks.integer("k", k, low=1)
    return max(8 / math.pi**2, 1 - 1 / (2 * (k - 1)) if k > 1 else 0)


def error_bound(a: Probability, M: int, *, k: int = 1) -> float:
    """Theorem 12's bound on the error of Est_Amp: 2πk√(a(1 − a))/M + (πk/M)². Times N, it is Theorem 13's."""
    exact = precision.probability(a)
    step = math.pi * (checks.integer("k", k, low=1) / checks.integer("M", M, low=1))
    return 2 * step * math.sqrt(exact * (1 - exact)) + step**2


def estimation_queries(M: int, *, bidirectional: bool = True) -> int:
    """The oracle calls in one run of Est_Amp: ⌈M/2⌉ in the bidirectional circuit and M − 1 in the paper's.

    >>> ca.theory.estimation_queries(1024), ca.theory.estimation_queries(1024, bidirectional=False)
    (512, 1023)
    """
    M = checks.integer("M", M, low=1)
    return min(M - 1, (M + 1) // 2) if bidirectional else M - 1
