"""When QSearch may stop (Theorem 3 lets it run for ever if there is no solution)."""

import math
from fractions import Fraction

from cirq_amplify.theory import precision


def largest_range(min_probability: Fraction) -> int:
    """The M past which QSearch need not grow: 3/(4√a) is close to the best both at finding and at ruling out."""
    return precision.ceil_sqrt(Fraction(9, 16) / min_probability)


def round_failure(min_probability: Fraction, M: int) -> float:
    """A bound on the chance that a round with this M finds nothing, for every a ≥ min_probability.

    The plain sample fails with probability 1 − a. The amplified one fails with the mean of cos²((2j + 1)θ) over
    j = 1…M, which is 1/2 + (sin 4(M + 1)θ − sin 4θ) / (4M sin 2θ) ≤ 1/2 + 1/(2M) + 1/(4M sin 2θ).
    Their product is at most (1 − a)(1 + 1/M)/2 + cot θ/(8M), which falls as a grows.
    """
    bad = 1 - min_probability
    cotangent_term = math.sqrt(min(Fraction(1), bad / min_probability / (8 * M) ** 2))
    return min(float(bad), float(bad) * (1 + 1 / M) / 2 + cotangent_term)
