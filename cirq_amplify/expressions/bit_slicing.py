"""Integer arithmetic on many inputs at once, with a column for each binary digit (bit slicing)."""

import functools
import operator
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

# One bit's values on many inputs at once: a Python integer or a NumPy array of 64-bit words.
Column = Any

# Up to here a table is quicker as a decision tree over the columns than gathered input by input.
_MAX_TREE_BITS = 7


class Sliced(NamedTuple):
    """The integers offset + Σ 2^i·digits[i]."""

    offset: int
    digits: list[Column]

    def weighted(self, factor: int) -> Iterator[tuple[int, Column]]:
        """Each digit with its weight in `factor` times the integer."""
        return ((factor << place, digit) for place, digit in enumerate(self.digits))


def weighted_sum(terms: Iterable[tuple[int, Column]], constant: int, *, low: int, high: int) -> Sliced:
    """constant + Σ weight·column, known to lie from `low` to `high`, added by column compression."""
    width = (high - low).bit_length()
    piles: list[list[Column]] = [[] for _ in range(width)]

    def add(weight: int, column: Column) -> None:
        for place in range(min(width, weight.bit_length())):
            if weight >> place & 1:
                carry(place, column)

    def carry(start: int, column: Column) -> None:
        for pile in piles[start:]:
            if len(pile) < 2:
                pile.append(column)
                return
            a, b = pile
            odd = a ^ b
            pile[:], column = [odd ^ column], a & b | odd & column

    for weight, column in terms:
        if isinstance(column, int) and column in (0, -1):
            constant -= weight * column
        elif weight > 0:
            add(weight, column)
        else:  # −b = ¬b − 1
            constant += weight
            add(-weight, ~column)
    add((constant - low) % 2**width, -1)
    for place, pile in enumerate(piles):
        if len(pile) == 2:
            carry(place + 1, pile[0] & pile[1])
            pile[:] = [pile[0] ^ pile[1]]
    return Sliced(low, [pile[0] if pile else 0 for pile in piles])


def product(a: Sliced, b: Sliced, *, low: int, high: int) -> Sliced:
    """a·b, known to lie from `low` to `high`."""

    def terms() -> Iterator[tuple[int, Column]]:
        yield from a.weighted(b.offset)
        yield from b.weighted(a.offset)
        for weight, digit in a.weighted(1):
            yield from ((both, digit & other) for both, other in b.weighted(weight))

    return weighted_sum(terms(), a.offset * b.offset, low=low, high=high)


def remainder(value: Sliced, modulus: int) -> Sliced:
    """value % modulus, by restoring division of the sum of its weights' remainders."""
    if modulus.bit_count() == 1:
        return Sliced(0, low_digits(value, modulus.bit_length() - 1))
    terms = [(weight % modulus, digit) for weight, digit in value.weighted(1)]
    high = value.offset % modulus + sum(weight for weight, _ in terms)
    rest = weighted_sum(terms, value.offset % modulus, low=0, high=high)
    return divided(rest, Sliced(modulus, []), 0, high, modulus, modulus)[1]


def divided(value: Sliced, divisor: Sliced, low: int, high: int, least: int, most: int) -> tuple[Sliced, Sliced]:
    """The quotient and the remainder of a value from `low` to `high`, by a divisor from `least` ≥ 1 to `most`."""
    start = min(low // least, 0)  # that many divisors are added first, so that nothing is negative
    high -= start * most
    terms = [*value.weighted(1), *divisor.weighted(-start)]
    rest = weighted_sum(terms, value.offset - start * divisor.offset, low=0, high=high)
    digits = []
    for place in reversed(range((high // least).bit_length())):
        less = [*rest.weighted(1), *divisor.weighted(-1 << place)]
        if divisor.digits:
            fits = nonnegative(weighted_sum(less, -divisor.offset << place, low=-most << place, high=high))
        else:
            fits = nonnegative(Sliced(-divisor.offset << place, rest.digits))
        taken = [(-divisor.offset << place, fits), *((weight, d & fits) for weight, d in divisor.weighted(-1 << place))]
        high = min(high, (most << place) - 1)
        rest = weighted_sum([*rest.weighted(1), *taken], 0, low=0, high=high)
        digits.append(fits)
    return Sliced(start, digits[::-1]), rest


def low_digits(value: Sliced, count: int) -> list[Column]:
    """The `count` lowest digits in two's complement."""
    if value.offset % 2**count == 0:
        return [*value.digits, *[0] * count][:count]
    return weighted_sum(value.weighted(1), value.offset, low=0, high=2**count - 1).digits


def signed(digits: list[Column]) -> Sliced:
    """The integer with these digits in two's complement, of which the last is the sign."""
    return Sliced(-(2 ** (len(digits) - 1)), [*digits[:-1], ~digits[-1]])


def shifted_right(value: Sliced, places: int) -> Sliced:
    """value >> places."""
    offset, rest = divmod(value.offset, 2**places)
    count = (rest + 2 ** len(value.digits) - 1).bit_length()
    return Sliced(offset, low_digits(Sliced(rest, value.digits), count)[places:])


def looked_up(table: np.ndarray, index: list[Column]) -> list[Column]:
    """The digits of table[index], for entries from 0 up and one for each value of the index's digits."""
    places = range(int(table.max()).bit_length())
    arrays = [digit for digit in index if isinstance(digit, np.ndarray)]
    if len(index) > _MAX_TREE_BITS and arrays:
        rows = np.zeros(64 * len(arrays[0]), np.min_scalar_type(len(table) - 1))
        for digit in reversed(index):
            rows += rows
            rows |= np.unpackbits(digit.view(np.uint8)) if isinstance(digit, np.ndarray) else digit & 1
        places_of, digits = rows.astype(np.intp), []
        for first in places[::8]:
            entries = (table >> first & 255).astype(np.uint8).take(places_of)
            digits += [np.packbits(entries & 1 << place - first).view(np.int64) for place in places[first : first + 8]]
        return digits

    @functools.cache
    def tree(bits: bytes) -> Column:
        if len(set(bits)) == 1:
            return -bits[0]
        half = len(bits) // 2
        low, high = tree(bits[:half]), tree(bits[half:])
        return low if low is high else low ^ index[half.bit_length() - 1] & (low ^ high)

    digits = [tree((table >> place & 1).astype(np.uint8).tobytes()) for place in places]
    tree.cache_clear()
    return digits


def extremes(value: Sliced, among: Column) -> tuple[int, int]:
    """The least and the greatest of the integers where `among` is true, found from the top digit down."""
    ends = []
    for wanted in (0, 1):
        end, left = value.offset, among
        for place, digit in reversed(list(enumerate(value.digits))):
            narrowed = left & (digit if wanted else ~digit)
            left, found = (narrowed, wanted) if np.any(narrowed) else (left, 1 - wanted)
            end += found << place
        ends.append(end)
    return ends[0], ends[1]


def nonnegative(value: Sliced) -> Column:
    """Where the integer is at least zero."""
    if not 0 < -value.offset < 2 ** len(value.digits):
        return -(value.offset >= 0)
    reached: Column = -1
    for place, digit in enumerate(value.digits):
        reached = digit & reached if -value.offset >> place & 1 else digit | reached
    return reached


def zero(value: Sliced) -> Column:
    """Where the integer is zero."""
    if not 0 <= -value.offset < 2 ** len(value.digits):
        return 0
    matches = (digit if -value.offset >> place & 1 else ~digit for place, digit in enumerate(value.digits))
    return functools.reduce(operator.and_, matches, -1)
