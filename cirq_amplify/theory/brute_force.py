"""The classical baseline: checking candidates at random, and never the same one twice."""

import math
import statistics
from fractions import Fraction


def guessing_success(good: int, candidates: int, guesses: int) -> float:
    """The probability that this many different guesses include one of the `good` candidates."""
    guesses = min(guesses, candidates)
    fewer, more = sorted((good, guesses))  # the formula is symmetric in the two, and this way round it is quick
    return float(1 - Fraction(math.comb(candidates - more, fewer), math.comb(candidates, fewer)))


def samples_needed(share: float, error: float, confidence: float, candidates: int | None = None) -> int:
    """About how many samples estimate a `share` to within `error`.

    With a number of `candidates` they are drawn without replacement, and so are never more than that.
    """
    z = -statistics.NormalDist().inv_cdf((1 - confidence) / 2)
    p, e = Fraction(min(max(share, 0), 1)), Fraction(error)
    # The normal approximation; and for shares near 0 and 1, the samples after which a share of `error` would show.
    spread, rare = Fraction(z * z) * p * (1 - p) / e**2, Fraction(-math.log1p(-confidence)) / e
    if candidates is None:
        return math.ceil(max(spread, rare))
    if (missed := e * candidates) < Fraction(1, 2):  # one count either way is too much
        return candidates
    spread = spread * candidates / (spread + candidates - 1) if spread else spread  # the finite population correction
    rare = candidates * Fraction(-math.expm1(math.log1p(-confidence) / missed))
    return min(candidates, math.ceil(max(spread, rare)))
