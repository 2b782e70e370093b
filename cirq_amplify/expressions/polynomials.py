"""Sums and products multiplied out into polynomials in bits, for the adders and for the decision diagrams."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

# A product of bits, as a set of them or as a mask. Since b·b = b, the product of two is their union.
Monomial = TypeVar("Monomial", int, frozenset[int])


def combined(terms: Iterable[tuple[int, Mapping[Monomial, int]]]) -> dict[Monomial, int]:
    """Σ weight·polynomial, where a polynomial gives the coefficient of each monomial."""
    total: dict[Monomial, int] = {}
    for weight, polynomial in terms:
        for monomial, coefficient in polynomial.items():
            total[monomial] = total.get(monomial, 0) + weight * coefficient
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


def multiplied(first: Mapping[Monomial, int], second: Mapping[Monomial, int]) -> dict[Monomial, int]:
    """The product of two polynomials."""
    return combined((c, {a | b: d}) for a, c in first.items() for b, d in second.items())
