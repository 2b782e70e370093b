"""The linear integer nodes, and the two that join them to formulas: `Comparison` and `Indicator`.

Build nodes with the function beside each class, which keeps its normal form. The rewriting is local: constants fold,
like terms are collected, and bounds settle what they can. Nothing is solved.
"""

import functools
import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cirq_amplify.expressions import bit_slicing
from cirq_amplify.expressions.bit_slicing import Column, Sliced
from cirq_amplify.expressions.elementwise import choose
from cirq_amplify.expressions.formulas import FALSE, TRUE, Formula, Literal
from cirq_amplify.expressions.nodes import Bounds, Leaf, Node

RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    "<": operator.lt,
}
_OPPOSITE = {"==": "!=", "!=": "==", ">=": "<", "<": ">="}
# Every comparison, shift and mask asks for a constant, and mostly for the same few.
_KEPT_CONSTANTS = 1024


class Integer(Node):
    """An integer function of numbered bits. A subclass gives `bounds`, or else the simpler `extent`."""

    @property
    def operands(self) -> tuple[Node, ...]:
        return tuple([field for field in self.fields if isinstance(field, (Integer, Formula))])

    def extent(self, parts: Sequence[tuple[int, int]]) -> tuple[int, int]:
        """`bounds` for plain numbers."""
        raise NotImplementedError(type(self).__name__)

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        """The value itself where the operands are settled, and elsewhere the extent over all of them."""
        settled = functools.reduce(operator.and_, [low == high for low, high in parts])
        if settled is False:  # so none is an array
            return self.extent(parts)
        low, high = self.extent([(_extreme(low, np.min), _extreme(high, np.max)) for low, high in parts])
        value = self.value([low for low, _ in parts])
        return choose(settled, value, low), choose(settled, value, high)

    def _analyse(self) -> None:
        parts = [(0, 2 ** len(self.span) - 1)] if isinstance(self, Leaf) else [(p.low, p.high) for p in self.operands]
        low, high = self.bounds(parts)
        vars(self).update(low=low, high=high)


def _extreme(bound: Any, reduce: Callable[[Any], Any]) -> int:
    if isinstance(bound, np.ndarray):
        return int(reduce(bound)) if bound.size else 0
    return int(bound)


@dataclass(frozen=True, eq=False, repr=False)
class Register(Leaf, Integer):
    """The unsigned value of the bits from `first` to `first + width − 1`, the first the most significant."""

    spelling = "register"
    first: int
    width: int

    def __post_init__(self) -> None:
        vars(self).update(first=int(self.first), width=int(self.width))

    @property
    def span(self) -> range:
        return range(self.first, self.first + self.width)

    def value(self, parts: Sequence[Any]) -> Any:
        return parts[0]

    bounds = value

    def sliced(self, parts: Sequence[Column]) -> Sliced:
        return Sliced(0, list(parts)[::-1])

    def relabelled(self, places: Mapping[int, int]) -> Integer:
        first = places.get(self.first, -1)
        if all(places.get(bit) == first + i for i, bit in enumerate(self.span)):
            return Register(first, self.width)
        kept = (bit for bit in self.span if bit in places)
        return weighted_sum((2 ** (self.span.stop - 1 - bit), Register(places[bit], 1)) for bit in kept)


@dataclass(frozen=True, eq=False, repr=False)
class Sum(Integer):
    """constant + Σ coefficient·term. The terms are distinct, none is a `Sum`, and no coefficient is zero."""

    spelling = "sum"
    terms: tuple[tuple[int, Integer], ...]
    constant: int

    @property
    def operands(self) -> tuple[Integer, ...]:
        return tuple([term for _, term in self.terms])

    def _weighted(self, parts: Sequence[Any]) -> Iterable[tuple[int, Any]]:
        return zip([coefficient for coefficient, _ in self.terms], parts, strict=True)

    def value(self, parts: Sequence[Any]) -> Any:
        return sum([term[0] * part for term, part in zip(self.terms, parts, strict=True)], self.constant)

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        low = high = self.constant
        for (coefficient, _), (a, b) in zip(self.terms, parts, strict=True):
            a, b = (a, b) if coefficient > 0 else (b, a)
            low, high = low + coefficient * a, high + coefficient * b
        return low, high

    def sliced(self, parts: Sequence[Sliced]) -> Sliced:
        digits = (digit for coefficient, part in self._weighted(parts) for digit in part.weighted(coefficient))
        offset = self.value([part.offset for part in parts])
        return bit_slicing.weighted_sum(digits, offset, low=self.low, high=self.high)

    def rebuilt(self, parts: Sequence[Integer]) -> Integer:
        return weighted_sum(self._weighted(parts), self.constant)


@functools.lru_cache(_KEPT_CONSTANTS)
def constant(value: int) -> Integer:
    """The expression that is always `value`."""
    return Sum((), int(value))


def weighted_sum(terms: Iterable[tuple[int, Integer]], offset: int = 0) -> Integer:
    """offset + Σ coefficient·term."""
    collected: dict[Integer, int] = {}
    for coefficient, term in terms:
        factor, (inner, shift) = int(coefficient), linear_form(term)
        offset += factor * shift
        for weight, part in inner:
            collected[part] = collected.get(part, 0) + factor * weight
    kept = tuple([(coefficient, term) for term, coefficient in collected.items() if coefficient])
    return kept[0][1] if len(kept) == 1 and kept[0][0] == 1 and not offset else Sum(kept, int(offset))


def linear_form(value: Integer) -> tuple[tuple[tuple[int, Integer], ...], int]:
    """The terms and the constant of `value`, taken as a sum."""
    return (value.terms, value.constant) if isinstance(value, Sum) else (((1, value),), 0)


@dataclass(frozen=True, eq=False, repr=False)
class Shared(Integer):
    """The value of `term`, computed once. Sums are not multiplied out through it, so a running sum stays short."""

    spelling = "shared"
    term: Integer

    def value(self, parts: Sequence[Any]) -> Any:
        return parts[0]

    bounds = sliced = value

    def rebuilt(self, parts: Sequence[Integer]) -> Integer:
        return parts[0] if parts[0].low == parts[0].high else Shared(parts[0])


@dataclass(frozen=True, eq=False, repr=False)
class Indicator(Integer):
    """1 where the formula is true, and 0 elsewhere."""

    spelling = "indicator"
    formula: Formula

    def value(self, parts: Sequence[Any]) -> Any:
        return parts[0] * 1

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        return parts[0][0] * 1, parts[0][1] * 1

    def sliced(self, parts: Sequence[Column]) -> Sliced:
        return Sliced(0, list(parts))

    def rebuilt(self, parts: Sequence[Formula]) -> Integer:
        return indicator(parts[0])


def indicator(formula: Formula) -> Integer:
    """1 where the formula is true, and 0 elsewhere."""
    if formula in (TRUE, FALSE):
        return constant(formula == TRUE)
    if isinstance(formula, Literal):
        bit = Register(formula.bit, 1)
        return bit if formula.positive else Sum(((-1, bit),), 1)
    return Indicator(formula)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Formula):
    """True where `difference` stands in `relation`, one of ==, !=, >= and <, to zero."""

    spelling = "comparison"
    difference: Integer
    relation: str

    @property
    def operands(self) -> tuple[Integer]:
        return (self.difference,)

    @property
    def is_equation(self) -> bool:
        """Whether the relation is == or !=."""
        return self.relation in ("==", "!=")

    @property
    def is_negated(self) -> bool:
        """Whether the relation is != or <."""
        return self.relation in ("!=", "<")

    def value(self, parts: Sequence[Any]) -> Any:
        return RELATIONS[self.relation](parts[0], 0)

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        low, high = parts[0]
        sure = (low == 0) & (high == 0) if self.is_equation else low >= 0
        possible = (low <= 0) & (high >= 0) if self.is_equation else high >= 0
        return (possible ^ True, sure ^ True) if self.is_negated else (sure, possible)

    def sliced(self, parts: Sequence[Sliced]) -> Column:
        column = (bit_slicing.zero if self.is_equation else bit_slicing.nonnegative)(parts[0])
        return ~column if self.is_negated else column

    def rebuilt(self, parts: Sequence[Integer]) -> Formula:
        return comparison(parts[0], self.relation, constant(0))

    def __invert__(self) -> "Comparison":
        return Comparison(self.difference, _OPPOSITE[self.relation])


def comparison(left: Integer, relation: str, right: Integer) -> Formula:
    """Where `left` stands in `relation`, one of ==, !=, <, <=, > and >=, to `right`."""
    if relation in ("!=", "<", ">"):
        return ~comparison(left, {"!=": "==", "<": ">=", ">": "<="}[relation], right)
    sign = -1 if relation == "<=" else 1
    difference = weighted_sum([(sign, left), (-sign, right)])
    terms, offset = linear_form(difference)
    factor = math.gcd(*[coefficient for coefficient, _ in terms]) or 1
    if relation == "==" and offset % factor:
        return FALSE
    if factor > 1:
        difference = weighted_sum(((coefficient // factor, term) for coefficient, term in terms), offset // factor)
    relation = "==" if relation == "==" else ">="
    if difference.high < 0 or (relation == "==" and difference.low > 0):
        return FALSE
    if difference.low >= 0 and (relation == ">=" or difference.high == 0):
        return TRUE
    match terms:
        case [(_, Register(_, 1) | Indicator() as term)]:
            truth = term.formula if isinstance(term, Indicator) else Literal(term.first)
            return ~truth if RELATIONS[relation](offset // factor, 0) else truth
    return Comparison(difference, relation)
