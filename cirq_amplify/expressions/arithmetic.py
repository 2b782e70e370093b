"""Products and divisions, with Python's meaning: a quotient rounds down, and a remainder has its divisor's sign."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cirq_amplify.expressions import bit_slicing
from cirq_amplify.expressions.bit_slicing import Sliced
from cirq_amplify.expressions.elementwise import choose, greatest, least
from cirq_amplify.expressions.integers import Integer, constant, linear_form, weighted_sum
from cirq_amplify.expressions.nodes import Bounds


@dataclass(frozen=True, eq=False, repr=False)
class Product(Integer):
    """left·right, of which neither is constant. It is not multiplied out."""

    spelling = "product"
    left: Integer
    right: Integer

    def value(self, parts: Sequence[Any]) -> Any:
        return parts[0] * parts[1]

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        ends = [a * b for a in parts[0] for b in parts[1]]
        low, high = functools.reduce(least, ends), functools.reduce(greatest, ends)
        return greatest(low, 0) if self.left is self.right else low, high

    def sliced(self, parts: Sequence[Sliced]) -> Sliced:
        return bit_slicing.product(parts[0], parts[1], low=self.low, high=self.high)

    def rebuilt(self, parts: Sequence[Integer]) -> Integer:
        return product(*parts)


def product(left: Integer, right: Integer) -> Integer:
    """left·right, with common factors taken out, so that 2x·y and y·x are like terms."""
    for known, other in ((left, right), (right, left)):
        if known.low == known.high:
            return weighted_sum([(known.low, other)])
    (a, left), (b, right) = _content(left), _content(right)
    if left == right and left.low >= 0 and left.high <= 1:
        return weighted_sum([(a * b, left)])
    return weighted_sum([(a * b, Product(*sorted((left, right), key=lambda factor: factor.support & -factor.support)))])


def _content(value: Integer) -> tuple[int, Integer]:
    """A number and an expression without a common factor, whose product is `value`."""
    terms, offset = linear_form(value)
    if len(terms) == 1 and not offset:
        return terms[0]
    factor = math.gcd(offset, *(coefficient for coefficient, _ in terms))
    return factor, value if factor == 1 else weighted_sum(((c // factor, term) for c, term in terms), offset // factor)


def power(base: Integer, exponent: int, modulus: int | None = None) -> Integer:
    """base**exponent by repeated squaring. With a modulus, every step is reduced, and so is the result."""
    result = constant(1)
    for digit in f"{exponent:b}":
        for factor in (result, base)[: 1 + int(digit)]:
            result = product(result, factor)
            result = result if modulus is None else remainder(result, modulus)
    return result


@dataclass(frozen=True, eq=False, repr=False)
class Remainder(Integer):
    """dividend % modulus, for a constant modulus of 2 or more."""

    spelling = "remainder"
    dividend: Integer
    modulus: int

    def value(self, parts: Sequence[Any]) -> Any:
        return parts[0] % self.modulus

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        (low, high), modulus = parts[0], self.modulus
        unbroken = low // modulus == high // modulus
        return choose(unbroken, low % modulus, 0), choose(unbroken, high % modulus, modulus - 1)

    def sliced(self, parts: Sequence[Sliced]) -> Sliced:
        return bit_slicing.remainder(parts[0], self.modulus)

    def rebuilt(self, parts: Sequence[Integer]) -> Integer:
        return remainder(parts[0], self.modulus)


def remainder(value: Integer, modulus: int) -> Integer:
    """value % modulus, for any modulus but zero."""
    if modulus < 0:
        return weighted_sum([(-1, remainder(weighted_sum([(-1, value)]), -modulus))])
    terms, offset = linear_form(value)
    if not 0 <= offset < modulus or any(abs(c) >= modulus for c, _ in terms):
        value = weighted_sum(((c if abs(c) < modulus else c % modulus, term) for c, term in terms), offset % modulus)
    if value.low // modulus == value.high // modulus:
        return weighted_sum([(1, value)], -(value.low // modulus) * modulus)
    return Remainder(value, modulus)


@dataclass(frozen=True, eq=False, repr=False)
class Division(Integer):
    """One of the two results of dividing by a `divisor` that is at least 1."""

    dividend: Integer
    divisor: Integer

    def _divided(self, parts: Sequence[Sliced]) -> tuple[Sliced, Sliced]:
        a, b = self.dividend, self.divisor
        return bit_slicing.divided(parts[0], parts[1], a.low, a.high, b.low, b.high)


class Quotient(Division):
    """dividend // divisor. A shift to the right is one."""

    spelling = "quotient"

    def value(self, parts: Sequence[Any]) -> Any:
        return parts[0] // parts[1]

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        (low, high), (small, large) = parts[0], (greatest(end, 1) for end in parts[1])
        return least(low // small, low // large), greatest(high // small, high // large)

    def sliced(self, parts: Sequence[Sliced]) -> Sliced:
        if self.divisor.low == self.divisor.high and self.divisor.low.bit_count() == 1:
            return bit_slicing.shifted_right(parts[0], self.divisor.low.bit_length() - 1)
        return self._divided(parts)[0]

    def rebuilt(self, parts: Sequence[Integer]) -> Integer:
        return quotient(*parts)


class Modulo(Division):
    """dividend % divisor, for a divisor that varies."""

    spelling = "modulo"

    def value(self, parts: Sequence[Any]) -> Any:
        return parts[0] % parts[1]

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        (low, high), (small, large) = parts[0], (greatest(end, 1) for end in parts[1])
        unbroken = (small == large) & (low // small == high // small)
        most = choose(low >= 0, least(high, large - 1), large - 1)
        return choose(unbroken, low % small, 0), choose(unbroken, high % small, most)

    def sliced(self, parts: Sequence[Sliced]) -> Sliced:
        return self._divided(parts)[1]

    def rebuilt(self, parts: Sequence[Integer]) -> Integer:
        return modulo(*parts)


def quotient(dividend: Integer, divisor: Integer) -> Integer:
    """dividend // divisor, for a divisor that is at least 1."""
    if divisor.low == divisor.high:
        (terms, offset), d = linear_form(dividend), divisor.low
        if (common := math.gcd(d, *(coefficient for coefficient, _ in terms))) > 1:
            dividend, d = weighted_sum(((c // common, term) for c, term in terms), offset // common), d // common
        if d == 1:
            return dividend
        if isinstance(dividend, Quotient) and dividend.divisor.low == dividend.divisor.high:
            d, dividend = d * dividend.divisor.low, dividend.dividend
        divisor = constant(d)
    return folded(Quotient(dividend, divisor))


def modulo(dividend: Integer, divisor: Integer) -> Integer:
    """dividend % divisor, for a divisor that is at least 1."""
    if divisor.low == divisor.high:
        return remainder(dividend, divisor.low)
    return dividend if 0 <= dividend.low <= dividend.high < divisor.low else Modulo(dividend, divisor)


def folded(node: Integer) -> Integer:
    """The node, or the constant that its bounds show it to be."""
    return constant(node.low) if node.low == node.high else node
