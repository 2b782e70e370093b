"""The bit operations &, | and ^. As in Python, an integer is in two's complement with its sign extended for ever."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from cirq_amplify.expressions import bit_slicing
from cirq_amplify.expressions.arithmetic import folded, remainder
from cirq_amplify.expressions.bit_slicing import Sliced
from cirq_amplify.expressions.formulas import Formula, conjunction, disjunction, parity
from cirq_amplify.expressions.integers import Integer, comparison, constant, indicator, weighted_sum
from cirq_amplify.support.bitsets import magnitude_bits


@dataclass(frozen=True, eq=False, repr=False)
class Bitwise(Integer):
    """An operation on each pair of digits of two integers."""

    operation: ClassVar[Callable[[Any, Any], Any]]
    connective: ClassVar[Callable[[list[Formula]], Formula]]
    """The same operation on truth values."""
    left: Integer
    right: Integer

    def value(self, parts: Sequence[Any]) -> Any:
        return type(self).operation(*parts)

    def extent(self, parts: Sequence[tuple[int, int]]) -> tuple[int, int]:
        """All the values of as many digits as the operands have, of the signs that theirs can give."""
        (low, high), (other_low, other_high) = parts
        if low >= 0 and other_low >= 0:
            return 0, (1 << (high | other_high).bit_length()) - 1
        signs = {self.value([-(a < 0), -(b < 0)]) for a in parts[0] for b in parts[1]}
        size = 2 ** max(magnitude_bits(*part) for part in parts)
        return -size if -1 in signs else 0, size - 1 if 0 in signs else -1

    def sliced(self, parts: Sequence[Sliced]) -> Sliced:
        count = magnitude_bits(self.low, self.high) + (self.low < 0)
        digits = map(type(self).operation, *(bit_slicing.low_digits(part, count) for part in parts))
        return bit_slicing.signed(list(digits)) if self.low < 0 else Sliced(0, list(digits))

    def rebuilt(self, parts: Sequence[Integer]) -> Integer:
        return bitwise(type(self), *parts)


class BitAnd(Bitwise):
    """left & right."""

    spelling, operation, connective = "bit_and", operator.and_, conjunction

    def extent(self, parts: Sequence[tuple[int, int]]) -> tuple[int, int]:
        low, high = super().extent(parts)
        return low, min([high, *(top for bottom, top in parts if bottom >= 0)])


class BitOr(Bitwise):
    """left | right."""

    spelling, operation, connective = "bit_or", operator.or_, disjunction

    def extent(self, parts: Sequence[tuple[int, int]]) -> tuple[int, int]:
        (low, high), (lows, highs) = super().extent(parts), zip(*parts, strict=True)
        return (max(lows), min(high, sum(highs))) if low == 0 else (low, high)


class BitXor(Bitwise):
    """left ^ right."""

    spelling, operation, connective = "bit_xor", operator.xor, parity

    def extent(self, parts: Sequence[tuple[int, int]]) -> tuple[int, int]:
        (low, high), (lows, highs) = super().extent(parts), zip(*parts, strict=True)
        return low, min(high, sum(highs)) if min(lows) >= 0 else high


def bitwise(kind: type[Bitwise], left: Integer, right: Integer) -> Integer:
    """The operation of that `kind`. A mask of low bits becomes a remainder, and single bits become formulas."""
    if left is right:
        return constant(0) if kind is BitXor else left
    for a, b in ((left, right), (right, left)):
        if b.low == b.high:
            if b.low in (0, -1):  # the same digit everywhere, so the result is a, its complement, or a constant
                zero, ones = (kind.operation(end, b.low) for end in (0, -1))
                return weighted_sum([(zero - ones, a)], zero)
            if kind is BitAnd and b.low > 0 and (b.low + 1).bit_count() == 1:
                return remainder(a, b.low + 1)
    if kind is BitAnd and (_is_bit(left) or _is_bit(right)):
        left, right = remainder(left, 2), remainder(right, 2)
    if _is_bit(left) and _is_bit(right):
        return indicator(kind.connective([comparison(side, ">=", constant(1)) for side in (left, right)]))
    return folded(kind(left, right))


def _is_bit(value: Integer) -> bool:
    return value.low >= 0 and value.high <= 1
