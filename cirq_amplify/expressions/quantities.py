"""What the operators of a constraint mean, however it was written. Decimals are exact, and all sizes are checked."""

import decimal
import difflib
import itertools
import math
import numbers
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from cirq_amplify.expressions import arithmetic
from cirq_amplify.expressions.formulas import Formula, conjunction
from cirq_amplify.expressions.integers import Integer, operands, postorder
from cirq_amplify.expressions.variables import Variables
from cirq_amplify.support import checks
from cirq_amplify.support.limits import MAX_NESTING, MAX_NUMBER_BITS, MAX_VARIABLES

# A power under a remainder takes two levels for each squaring and two for each multiplication.
_MAX_MODULAR_EXPONENT_BITS = MAX_NESTING // 4


class MeaningError(ValueError):
    """An operation has no meaning, or passes a limit. The reader that catches it adds the place."""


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
    return _checked(arithmetic.constant(value.numerator), value.denominator)


def variable(name: str, variables: Variables) -> Quantity:
    """The variable called `name`."""
    if name not in variables.expressions:
        nearest = difflib.get_close_matches(name, variables.names, n=1)
        cure = f"did you mean {checks.brief(nearest[0])}?" if nearest else "add it with its range"
        raise MeaningError(f"{checks.brief(name)} is not among the variables {checks.brief(variables.names)}; {cure}")
    return Quantity(variables.expressions[name])


def number(value: Value) -> Quantity:
    """The value as a number: a truth value is 1 or 0."""
    return value if isinstance(value, Quantity) else Quantity(arithmetic.indicator(value))


def truth(value: Value) -> Formula:
    """The value as a truth value. A number will do only if it varies between 0 and 1."""
    if isinstance(value, Formula):
        return value
    if (value.numerator.low, value.numerator.high, value.denominator) != (0, 1, 1):
        raise MeaningError("a number stands where true or false is needed; compare it, as in x != 0")
    return arithmetic.comparison(value.numerator, ">=", arithmetic.constant(1))


def total(terms: Iterable[tuple[Fraction | int, Value]]) -> Quantity:
    """Σ coefficient·term."""
    scaled = []
    for coefficient, term in terms:
        numerator, denominator = number(term)
        scaled.append((coefficient if denominator == 1 else Fraction(coefficient, denominator), numerator))
    common = 1
    for denominator in {coefficient.denominator for coefficient, _ in scaled}:
        if (common := math.lcm(common, denominator)).bit_length() > MAX_NUMBER_BITS:
            raise _too_wide()
    return _checked(arithmetic.weighted_sum((int(c * common), numerator) for c, numerator in scaled), common)


def product(factors: Sequence[Value]) -> Quantity:
    """The product, as a balanced tree."""
    if len(factors) == 1:
        return number(factors[0])
    half = (len(factors) + 1) // 2
    a, b = product(factors[:half]), product(factors[half:])
    return _checked(arithmetic.product(a.numerator, b.numerator), a.denominator * b.denominator)


def power(base: Value, exponent: Value, modulus: Value | None = None) -> Quantity:
    """base**exponent, or its remainder, which stays narrow all the way."""
    (numerator, denominator), times = number(base), number(exponent).known
    if times is None or times.denominator != 1 or times < 0:
        raise MeaningError("an exponent must be a constant whole number, 0 or more")
    if modulus is not None:
        m = _modulus(modulus)
        if denominator != 1 or m.denominator != 1 or int(times).bit_length() > _MAX_MODULAR_EXPONENT_BITS:
            return remainder(power(base, exponent), modulus)
        _checked(arithmetic.constant(int(m) ** 2), 1)
        return Quantity(arithmetic.power(numerator, int(times), int(m)))
    largest = max(-numerator.low, numerator.high, denominator)
    if largest == 1:
        times = Fraction(min(times, 2 - times % 2))
    if times * (largest.bit_length() - 1) > MAX_NUMBER_BITS:
        raise _too_wide()
    return _checked(arithmetic.power(numerator, int(times)), denominator ** int(times))


def remainder(value: Value, modulus: Value) -> Quantity:
    """value % modulus, as in Python."""
    (numerator, denominator), m = number(value), _modulus(modulus)
    common = math.lcm(denominator, m.denominator)
    scaled = arithmetic.weighted_sum([(common // denominator, numerator)])
    return _checked(arithmetic.remainder(scaled, int(m * common)), common)


def _modulus(value: Value) -> Fraction:
    modulus = number(value).known
    if not modulus:
        raise MeaningError("% needs a constant other than 0 on its right")
    return modulus


def absolute(value: Value) -> Quantity:
    """|value|."""
    sign = total([(1, constant(1)), (-2, compared(value, "<", constant(0)))])
    return product([sign, value])


def compared(left: Value, relation: str, right: Value) -> Formula:
    """Where `left` stands in `relation` to `right`."""
    return arithmetic.comparison(total([(1, left), (-1, right)]).numerator, relation, arithmetic.constant(0))


def all_different(values: Sequence[Value]) -> Formula:
    """Where no two of the values are equal."""
    if len(values) > MAX_VARIABLES:
        raise MeaningError(f"all_different takes {MAX_VARIABLES:,} values at most")
    return conjunction(compared(a, "!=", b) for a, b in itertools.combinations(values, 2))


def check_nesting(value: Value) -> None:
    """Refuses an expression so deep that storing it, or building its gates, would exhaust Python's stack."""
    depths: dict[int, int] = {}
    for node in postorder(value.numerator if isinstance(value, Quantity) else value):
        depths[id(node)] = 1 + max((depths[id(part)] for part in operands(node)), default=0)
        if depths[id(node)] > MAX_NESTING:
            raise too_deep()


def too_deep() -> MeaningError:
    """The error for an expression past the limit on nesting."""
    return MeaningError(f"operations are nested deeper than the limit of {MAX_NESTING} levels; flatten the expression")


def _checked(numerator: Integer, denominator: int) -> Quantity:
    if max(map(int.bit_length, (numerator.low, numerator.high, denominator))) > MAX_NUMBER_BITS:
        raise _too_wide()
    return Quantity(numerator, denominator)


def _too_wide() -> MeaningError:
    return MeaningError(f"this makes a number wider than the limit of {MAX_NUMBER_BITS:,} bits; use smaller numbers")
