"""Raising the confidence of an estimate by taking the median of repeats."""

from scipy import special

from cirq_amplify.support import checks

# Far more than any confidence takes at the paper's 2/3 a run; it only stops a search at a success close to 1/2.
_MOST_REPEATS = 100_001


def median_confidence(success: float, repeats: int) -> float:
    """The probability that most of `repeats` runs are right, and with them their median, if each is with `success`."""
    success = checks.real("success", success, low=0, high=1)
    repeats = checks.integer("repeats", repeats, low=1)
    return 1 - float(special.bdtr(repeats // 2, repeats, success)) if repeats > 1 else success


def median_repeats(success: float, confidence: float) -> int:
    """The fewest runs, each right with probability `success`, whose median is right with probability `confidence`.

    >>> ca.theory.median_repeats(2 / 3, 0.99)
    47
    """
    success, confidence = checks.real("success", success, low=0.5, high=1, ends="(]"), checks.confidence(confidence)
    for repeats in range(1, _MOST_REPEATS + 1, 2):
        if median_confidence(success, repeats) >= confidence:
            return repeats
    raise ValueError(f"a success of {success:g} is too close to 1/2: it would take over {_MOST_REPEATS:,} repeats")
