"""Nodes that choose a value: by a condition, as the greater or the lesser of two, or from a table."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cirq_amplify.expressions import bit_slicing
from cirq_amplify.expressions.arithmetic import folded
from cirq_amplify.expressions.bit_slicing import Sliced
from cirq_amplify.expressions.elementwise import MAX_MACHINE_INTEGER, choose, greatest, least
from cirq_amplify.expressions.formulas import FALSE, TRUE, Formula
from cirq_amplify.expressions.integers import Integer, comparison, constant, indicator, weighted_sum
from cirq_amplify.expressions.nodes import Bounds, Node
from cirq_amplify.support.bitsets import magnitude_bits, width


@dataclass(frozen=True, eq=False, repr=False)
class Select(Integer):
    """`then` where the condition holds, and `otherwise` elsewhere."""

    spelling = "select"
    condition: Formula
    then: Integer
    otherwise: Integer

    def value(self, parts: Sequence[Any]) -> Any:
        return choose(*parts)

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        (sure, possible), (low, high), (other_low, other_high) = parts
        return (
            choose(sure, low, choose(possible, least(low, other_low), other_low)),
            choose(sure, high, choose(possible, greatest(high, other_high), other_high)),
        )

    def sliced(self, parts: Sequence[Any]) -> Sliced:
        count = magnitude_bits(self.low, self.high) + (self.low < 0)
        pairs = zip(*(bit_slicing.low_digits(part, count) for part in parts[1:]), strict=True)
        digits = [b ^ parts[0] & (a ^ b) for a, b in pairs]
        return bit_slicing.signed(digits) if self.low < 0 else Sliced(0, digits)

    def rebuilt(self, parts: Sequence[Any]) -> Integer:
        return select(*parts)


class Maximum(Select):
    """The selection of the greater of two values, which has tighter bounds than any other."""

    spelling = "maximum"

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        return greatest(parts[1][0], parts[2][0]), greatest(parts[1][1], parts[2][1])

    def rebuilt(self, parts: Sequence[Any]) -> Integer:
        return extremum(Maximum, *parts[1:])


class Minimum(Select):
    """The selection of the lesser of two values."""

    spelling = "minimum"

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        return least(parts[1][0], parts[2][0]), least(parts[1][1], parts[2][1])

    def rebuilt(self, parts: Sequence[Any]) -> Integer:
        return extremum(Minimum, *parts[1:])


def select(condition: Formula, then: Integer, otherwise: Integer) -> Integer:
    """`then` where the condition holds, and `otherwise` elsewhere. Between two constants that is linear."""
    if condition in (TRUE, FALSE) or then is otherwise:
        return then if condition is TRUE else otherwise
    if then.low == then.high and otherwise.low == otherwise.high:
        return weighted_sum([(then.low - otherwise.low, indicator(condition))], otherwise.low)
    return Select(condition, then, otherwise)


def extremum(kind: type[Maximum | Minimum], a: Integer, b: Integer) -> Integer:
    """The `Maximum` or the `Minimum` of two values."""
    relation = ">=" if kind is Maximum else "<="
    if (condition := comparison(a, relation, b)) is TRUE:
        return a
    return b if comparison(b, relation, a) is TRUE else kind(condition, a, b)


@dataclass(frozen=True, eq=False, repr=False)
class Table(Node):
    """The entries of a lookup. It is no operand, but a node so that it is kept and stored once, however often used."""

    spelling = "table"
    entries: tuple[int, ...]

    def _analyse(self) -> None:
        vars(self).update(low=min(self.entries), high=max(self.entries))

    @property
    def operands(self) -> tuple[Node, ...]:
        return ()

    @functools.cached_property
    def padded(self) -> np.ndarray:
        """An entry for each value of the bits of an index. Those past the end repeat the first."""
        padding = [self.entries[0]] * (2 ** width(len(self.entries)) - len(self.entries))
        is_long = max(-self.low, self.high) >= MAX_MACHINE_INTEGER
        return np.array([*self.entries, *padding], object if is_long else np.int64)


@dataclass(frozen=True, eq=False, repr=False)
class Lookup(Integer):
    """table[index]. An index leaves the table only on codes that are no values, and then wraps around its padding."""

    spelling = "lookup"
    table: Table
    index: Integer

    def value(self, parts: Sequence[Any]) -> Any:
        place = parts[0] % len(self.table.padded)
        return self.table.padded[place.astype(np.int64)] if np.ndim(place) else int(self.table.padded[place])

    def extent(self, parts: Sequence[tuple[int, int]]) -> tuple[int, int]:
        (low, high), entries = parts[0], self.table.entries
        if 0 <= low <= high < len(entries) and high - low + 1 < len(entries):
            return min(entries[low : high + 1]), max(entries[low : high + 1])
        return self.table.low, self.table.high

    def sliced(self, parts: Sequence[Sliced]) -> Sliced:
        index, low = bit_slicing.low_digits(parts[0], width(len(self.table.entries))), min(self.table.low, 0)
        return Sliced(low, bit_slicing.looked_up(self.table.padded - low, index))

    def rebuilt(self, parts: Sequence[Integer]) -> Integer:
        return lookup(self.table.entries, parts[0])


def lookup(entries: Sequence[int], index: Integer) -> Integer:
    """entries[index], for an index from 0 up. A table of two entries is linear."""
    if len(entries) <= 2 and index.low >= 0 and index.high < len(entries):
        return weighted_sum([(entries[-1] - entries[0], index)], entries[0]) if entries[1:] else constant(entries[0])
    return folded(Lookup(Table(tuple(entries)), index))
