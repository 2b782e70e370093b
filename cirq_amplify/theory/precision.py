"""Arithmetic with as many digits as a problem needs.

A float cannot tell the counts t and t + 1 apart at N = 2^60, nor say where 10^18 iterations end up.
"""

import functools
import math
import numbers
from fractions import Fraction
from typing import Any

import mpmath

from cirq_amplify.support import checks

Probability = float | Fraction
Context = Any  # an mpmath context
Number = Any  # a real or complex number of such a context

_STEP_BITS = 128


def context(*sizes: int) -> Context:
    """An mpmath context in which the product of `sizes` still has 64 good bits after its point."""
    bits = sum(size.bit_length() for size in sizes) + 64
    return _context(-(-bits // _STEP_BITS) * _STEP_BITS)


@functools.cache
def _context(bits: int) -> Context:
    # Contexts of our own leave mpmath's global one alone, which SymPy and other threads use.
    mp = mpmath.mp.clone()
    mp.prec = bits
    return mp


def probability(a: Probability, *, name: str = "a", ends: str = "[]") -> Fraction:
    """`a` as an exact fraction between 0 and 1."""
    if isinstance(a, Fraction) and 0 < a < 1:
        return a
    number = checks.real(name, a, low=0, high=1, ends=ends)
    return Fraction(int(a.numerator), int(a.denominator)) if isinstance(a, numbers.Rational) else Fraction(number)


def theta(a: Fraction, mp: Context) -> Number:
    """The angle with sin²θ = a, accurate near 0 and near 1."""
    return mp.atan2(mp.sqrt(a.numerator), mp.sqrt(a.denominator - a.numerator))


def ceil_sqrt(square: int | Fraction) -> int:
    """⌈√square⌉, exactly."""
    whole = math.ceil(square)
    return math.isqrt(whole - 1) + 1 if whole else 0
