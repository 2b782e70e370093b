"""The exact numbers that the decimals of a model file stand for."""

import decimal
import math
import re
import sys
from fractions import Fraction
from typing import TypeVar

from cirq_amplify.expressions import quantities
from cirq_amplify.support import checks

Exact = int | Fraction
# A float is plus or minus infinity.
Bound = Exact | float
_Number = TypeVar("_Number", bound=Bound)

UNSIGNED = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
INFINITY = ("inf", "infinity")

_FLOAT_DIGITS = sys.float_info.dig
# A decimal may have been cut short if it has this many significant digits, which fill a field of fixed MPS, or this
# many places, which DOcplex writes.
_CUT_DIGITS, _CUT_PLACES = 10, 12
# About 0.6·q²·u of all numbers lie within u of a fraction with a denominator up to q. Keeping q²·u below this makes
# a match by chance rare.
_COINCIDENCE = Fraction(1, 10**5)


def number(word: str) -> Exact:
    """The finite number that `word` stands for: 0.666666666667 is 2/3, and 0.3334 is itself."""
    if len(word) <= _FLOAT_DIGITS and word.isdecimal():
        return int(word)
    if not re.fullmatch(f"[-+]?{UNSIGNED}", spelled := word.lower().replace("d", "e")):  # Fortran writes 1D3
        raise ValueError(f"expected a number, not {checks.brief(word, 30)}")
    value = quantities.exact(spelled)
    if value.denominator == 1:
        # Past 2^53 a float's last digits are noise: 1e23 is written as 9.9999999999999992e+22.
        return int(quantities.exact(float(value)) if "e" in spelled and abs(value) < sys.float_info.max else value)
    # The shortest spelling of the float shows where it was cut: 0.33333333333300003 is 0.333333333333.
    written = decimal.Decimal(repr(float(value)) if _is_float(value) else spelled)
    digits = len("".join(map(str, written.as_tuple().digits)).rstrip("0"))
    places = digits - 1 - written.adjusted()
    if digits < _CUT_DIGITS and places < _CUT_PLACES:
        return Fraction(written)
    simple = _simple_fraction(Fraction(written), places - max(0, digits - _FLOAT_DIGITS))
    return Fraction(written) if simple is None else simple


def bound(word: str) -> Bound:
    """A number, or infinity."""
    return float(word) if word.lower().removeprefix("-" if word[0] == "-" else "+") in INFINITY else number(word)


def rounded(value: _Number, scale: Bound = 0) -> _Number | Exact:
    """A long decimal without its floating-point error: to 15 digits, which count from `scale` if that is larger.

    The width of a range has the error of its ends, as in 1000.3 − 1000.1 = 0.1999999999999318.
    """
    if not isinstance(value, Fraction) or abs(value.numerator) < 10 ** (_CUT_DIGITS - 1):
        return value
    if not _is_float(value) or pow(10, value.denominator.bit_length(), value.denominator):  # or it is no decimal
        return value
    places = _float_places(max(size(value), size(scale) if _is_float(scale) else 0))
    simple = _simple_fraction(value, places)
    return as_decimal(value, places) if simple is None else simple


def as_decimal(value: Exact, places: int | None = None) -> Exact:
    """The decimal of so many places, or else of 15 digits, that is nearest to `value` as a float."""
    if value.denominator == 1 or not _is_float(value):
        return value
    return round(quantities.exact(float(value)), _float_places(value) if places is None else places)


def size(value: Bound) -> Bound:
    """The absolute value."""
    return -value if value < 0 else value


def shifted(start: Bound, step: Bound) -> Bound:
    """start + step. An infinite step wins, and nothing is turned into a float on the way."""
    return step if isinstance(step, float) else start if isinstance(start, float) else start + step


def times(a: Bound, b: Bound) -> Bound:
    """a·b, where zero times infinity is zero."""
    if isinstance(a, float) or isinstance(b, float):
        return 0 if not a or not b else math.inf if (a > 0) == (b > 0) else -math.inf
    return a * b


def _is_float(value: Bound) -> bool:
    """Whether a float holds 15 digits of `value`, down to its units at least."""
    return sys.float_info.min < size(value) < 10**_FLOAT_DIGITS


def _float_places(value: Bound) -> int:
    return _FLOAT_DIGITS - 1 - math.floor(math.log10(size(value)))


def _simple_fraction(value: Fraction, places: int) -> Fraction | None:
    """The fraction that agrees with `value` to so many decimal places, if one is too simple to do so by chance."""
    unit = Fraction(10) ** -places
    simple = value.limit_denominator(max(1, math.isqrt(int(_COINCIDENCE / unit))))
    return simple if abs(simple - value) < unit <= _COINCIDENCE else None
