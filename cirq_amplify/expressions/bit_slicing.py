"""Integer arithmetic on many inputs at once, with a column for each binary digit (bit slicing)."""

import functools
import operator
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cirq_amplify.expressions.formulas import Column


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
    terms = [(weight % modulus, digit) for weight, digit in value.weighted(1)]
    high = value.offset % modulus + sum(weight for weight, _ in terms)
    rest = weighted_sum(terms, value.offset % modulus, low=0, high=high)
    for place in reversed(range((high // modulus).bit_length())):
        multiple = modulus << place
        fits = nonnegative(Sliced(-multiple, rest.digits))
        rest = weighted_sum([*rest.weighted(1), (-multiple, fits)], 0, low=0, high=multiple - 1)
    return rest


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
