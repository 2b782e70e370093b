"""The fast transforms of a function of n bits, given as its table of 2^n values. Each takes n passes over the table."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike


def moebius(table: ArrayLike) -> np.ndarray:
    """The c with table[x] = Σ c[s] over the s whose bits are all set in x: the coefficients of its polynomial.

    For a Boolean table the sum is an XOR, and c is the algebraic normal form. A table of Python integers (dtype
    object) stays exact at any size.

    >>> moebius([0, 1, 1, 1]).tolist()  # a OR b = a + b − ab
    [0, 1, 1, -1]
    """
    coefficients = np.array(table)
    difference = np.not_equal if coefficients.dtype == bool else np.subtract
    for zero, one in _halves(coefficients):
        difference(one, zero, out=one)
    return coefficients


def walsh(values: ArrayLike) -> np.ndarray:
    """The c with values[x] = Σ (−1)^(x·s) c[s], as floats: the Walsh–Hadamard transform, divided by 2^n.

    >>> walsh([0, 1, 1, 0]).tolist()
    [0.5, 0.0, 0.0, -0.5]
    """
    spectrum = np.array(values, float)
    for zero, one in _halves(spectrum):
        zero[...], one[...] = (zero + one) / 2, (zero - one) / 2
    return spectrum


def _halves(table: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each bit, views of the entries where it is 0 and where it is 1."""
    for place in reversed(range(len(table).bit_length() - 1)):
        pairs = table.reshape(-1, 2, 1 << place)
        yield pairs[:, 0], pairs[:, 1]
