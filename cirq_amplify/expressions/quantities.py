"""What the operators of a constraint mean, however it was written. Decimals are exact, and all sizes are checked."""

import decimal
import itertools
import math
import numbers
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from cirq_amplify.expressions import arithmetic, bitwise, choices, integers
from cirq_amplify.expressions.formulas import TRUE, Formula, Literal, conjunction
from cirq_amplify.expressions.integers import Integer
from cirq_amplify.support.limits import MAX_NUMBER_BITS

_BITWISE = {"&": bitwise.BitAnd, "|": bitwise.BitOr, "^": bitwise.BitXor}

COMPLEMENT_HINT = "in Python ~True is −2 and ~False is −1, so write c == 0 or 1 - c for the opposite of c"


class MeaningError(ValueError):
    """An operation has no meaning, or passes a limit. The reader that catches it adds the place."""

    position: int | None = None
    """The place in a text, if it is not that of the operation which was being read."""


class Quantity(NamedTuple):
    """The rational number numerator/denominator, in which only the numerator depends on the bits."""

    numerator: Integer
    denominator: int = 1

    @property
    def known(self) -> Fraction | None:
        """The value, if it is a constant."""
        return Fraction(self.numerator.low, self.denominator) if self.numerator.low == self.numerator.high else None


Value = Quantity | Formula


def exact(value: object) -> Fraction:
    """A finite real number as a fraction. A float is read as the decimal that it prints as, so 0.1 is a tenth."""
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    try:
        written = decimal.Decimal(str(value))
    except decimal.InvalidOperation:  # an exponent of twenty digits
        raise _too_wide() from None
    if not written.is_finite():
        raise MeaningError(f"{value} is not a finite number")
    # A decimal digit is more than three bits. The check comes first, since 1e999999999 would fill the memory.
    if max(len(written.as_tuple().digits), abs(written.adjusted())) > MAX_NUMBER_BITS // 3:
        raise _too_wide()
    return Fraction(written)


def constant(value: Fraction | int) -> Quantity:
    """The quantity that is always `value`."""
    return _checked(integers.constant(value.numerator), int(value.denominator))


def number(value: Value) -> Quantity:
    """The value as a number: a truth value is 1 or 0."""
    return value if isinstance(value, Quantity) else Quantity(integers.indicator(value))


def is_truth(value: Value) -> bool:
    """Whether the value is a formula, or a number that varies between 0 and 1."""
    return isinstance(value, Formula) or (value.numerator.low, value.numerator.high, value.denominator) == (0, 1, 1)


def truth(value: Value) -> Formula:
    """The value as a truth value. A number will do only if it varies between 0 and 1."""
    if isinstance(value, Formula):
        return value
    if not is_truth(value):
        raise MeaningError("a number stands where true or false is needed; compare it, as in x != 0")
    if isinstance(value.numerator, integers.Register):
        return Literal(value.numerator.first)
    return integers.comparison(value.numerator, ">=", integers.constant(1))


def total(terms: Iterable[tuple[Fraction | int, Value]]) -> Quantity:
    """Σ coefficient·term."""
    scaled = []
    for coefficient, term in terms:
        numerator, denominator = number(term)
        scaled.append((coefficient if denominator == 1 else Fraction(coefficient, denominator), numerator))
    common = _common_denominator(coefficient.denominator for coefficient, _ in scaled)
    return _checked(integers.weighted_sum((int(c * common), numerator) for c, numerator in scaled), common)


def product(factors: Sequence[Value]) -> Quantity:
    """The product, as a balanced tree."""
    if len(factors) == 1:
        return number(factors[0])
    half = (len(factors) + 1) // 2
    a, b = product(factors[:half]), product(factors[half:])
    return _checked(arithmetic.product(a.numerator, b.numerator), a.denominator * b.denominator)


def power(base: Value, exponent: Value, modulus: Value | None = None) -> Quantity:
    """base**exponent, or its remainder, which stays narrow all the way."""
    (numerator, denominator), times = number(base), _count(exponent)
    if times is None:
        raise MeaningError("an exponent must be a constant whole number, 0 or more; for one that varies, use a table")
    if modulus is not None:
        m = _modulus(modulus)
        if denominator != 1 or m.denominator != 1:
            return remainder(power(base, exponent), modulus)
        _checked(integers.constant(int(m) ** 2), 1)
        return Quantity(arithmetic.power(numerator, times, int(m)))
    largest = max(-numerator.low, numerator.high, denominator)
    if largest == 1:
        times = min(times, 2 - times % 2)
    if times * (largest.bit_length() - 1) > MAX_NUMBER_BITS:
        raise _too_wide()
    return _checked(arithmetic.power(numerator, times), denominator**times)


def remainder(value: Value, modulus: Value) -> Quantity:
    """value % modulus, as in Python."""
    (numerator, denominator), m = number(value), _modulus(modulus)
    common = math.lcm(denominator, m.denominator)
    scaled = integers.weighted_sum([(common // denominator, numerator)])
    return _checked(arithmetic.remainder(scaled, int(m * common)), common)


def _modulus(value: Value) -> Fraction:
    modulus = number(value).known
    if not modulus:
        raise MeaningError("the divisor is 0")
    return modulus


def divided(value: Value, divisor: Value) -> tuple[Quantity, Quantity]:
    """divmod(value, divisor). A divisor that varies must be positive; `Scope.divided` makes sure of that."""
    (a, a_unit), (b, b_unit) = number(value), number(divisor)
    known, common = number(divisor).known, math.lcm(a_unit, b_unit)
    sign = -1 if known is not None and _modulus(divisor) < 0 else 1
    a, b = (integers.weighted_sum([(sign * common // unit, x)]) for x, unit in ((a, a_unit), (b, b_unit)))
    b = choices.extremum(choices.Maximum, b, integers.constant(1))  # for the codes that are no values
    rest = _checked(arithmetic.modulo(a, b), common) if known is None else remainder(value, divisor)
    return _checked(arithmetic.quotient(a, b), 1), rest


def shifted(value: Value, sign: str, places: Value) -> Quantity:
    """value << places, or value >> places."""
    if (count := _count(places)) is None:
        raise MeaningError(f"{sign} shifts by a constant whole number, 0 or more; for one that varies, use a table")
    if sign == "<<" and count > MAX_NUMBER_BITS:
        raise _too_wide()
    shifting, factor = whole(value, sign), 2 ** min(count, MAX_NUMBER_BITS)
    if sign == "<<":
        return _checked(integers.weighted_sum([(factor, shifting)]), 1)
    return Quantity(arithmetic.quotient(shifting, integers.constant(factor)))


def _count(value: Value) -> int | None:
    """The value, if it is a constant whole number from 0 up."""
    numerator, denominator = number(value)
    count, rest = divmod(numerator.low, denominator)
    return count if numerator.low == numerator.high and count >= 0 and not rest else None


def bit_operation(left: Value, sign: str, right: Value) -> Quantity:
    """left & right, left | right or left ^ right, on integers."""
    return _checked(bitwise.bitwise(_BITWISE[sign], whole(left, sign), whole(right, sign)), 1)


def complement(value: Value) -> Quantity:
    """~value on an integer, which is −value − 1."""
    return _checked(integers.weighted_sum([(-1, whole(value, "~"))], -1), 1)


def whole(value: Value, use: str) -> Integer:
    """The value as an integer, which `use` needs."""
    numerator, denominator = number(value)
    if denominator == 1:
        return numerator
    terms, offset = integers.linear_form(numerator)
    if math.gcd(offset, *(coefficient for coefficient, _ in terms)) % denominator:
        raise MeaningError(f"{use} needs whole numbers, and here has one that may be a fraction; round it with // 1")
    return integers.weighted_sum(((c // denominator, term) for c, term in terms), offset // denominator)


def selected(condition: Value, then: Value, otherwise: Value) -> Quantity:
    """`then` if `condition` else `otherwise`. As in Python, a number is true unless it is zero."""
    holds = condition if isinstance(condition, Formula) else compared(condition, "!=", constant(0))
    if holds is TRUE and isinstance(condition, Quantity) and condition.known is None and condition.numerator.high < 0:
        raise MeaningError(f"this condition is always negative, and so always true; {COMPLEMENT_HINT}")
    (a, b), common = _over_one_denominator([then, otherwise])
    return _checked(choices.select(holds, a, b), common)


def extreme(values: Sequence[Value], *, greatest: bool) -> Quantity:
    """The greatest of the values or the least, by a knockout tournament."""
    left, common = _over_one_denominator(values)
    while len(left) > 1:
        pairs = zip(left[::2], left[1::2], strict=False)
        winners = [choices.extremum(choices.Maximum if greatest else choices.Minimum, a, b) for a, b in pairs]
        left = winners + left[2 * len(winners) :]
    return _checked(left[0], common)


def lookup(entries: Sequence[Fraction | float], index: Integer) -> Quantity:
    """entries[index], for an index from 0 up that is known to stay in the table. Floats are read as by `exact`."""
    if set(map(type, entries)) == {int}:
        return _checked(choices.lookup(entries, index), 1)  # type: ignore[arg-type]
    fractions = list(map(exact, entries))
    common = _common_denominator(fraction.denominator for fraction in fractions)
    return _checked(choices.lookup([f.numerator * (common // f.denominator) for f in fractions], index), common)


def _over_one_denominator(values: Sequence[Value]) -> tuple[list[Integer], int]:
    parts = list(map(number, values))
    common = _common_denominator(denominator for _, denominator in parts)
    return [integers.weighted_sum([(common // unit, numerator)]) for numerator, unit in parts], common


def _common_denominator(denominators: Iterable[int]) -> int:
    common = 1
    for denominator in set(denominators):
        if (common := math.lcm(common, denominator)).bit_length() > MAX_NUMBER_BITS:
            raise _too_wide()
    return common


def absolute(value: Value) -> Quantity:
    """|value|."""
    sign = total([(1, constant(1)), (-2, compared(value, "<", constant(0)))])
    return product([sign, value])


def compared(left: Value, relation: str, right: Value) -> Formula:
    """Where `left` stands in `relation` to `right`."""
    return integers.comparison(total([(1, left), (-1, right)]).numerator, relation, integers.constant(0))


def all_different(values: Sequence[Value]) -> Formula:
    """Where no two of the values are equal."""
    return conjunction(compared(a, "!=", b) for a, b in itertools.combinations(values, 2))


def _checked(numerator: Integer, denominator: int) -> Quantity:
    if max(-numerator.low, numerator.high, denominator).bit_length() > MAX_NUMBER_BITS:
        raise _too_wide()
    return Quantity(numerator, denominator)


def _too_wide() -> MeaningError:
    return MeaningError(f"this makes a number wider than the limit of {MAX_NUMBER_BITS:,} bits; use smaller numbers")
