"""Builds integer expressions in their normal form, and evaluates them at a point.

The rewriting is local: constants fold, like terms are collected, and bounds settle what they can. Nothing is solved.
"""

import functools
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from cirq_amplify.expressions.formulas import FALSE, TRUE, And, Formula, Literal, Or, Xor
from cirq_amplify.expressions.integers import (
    RELATIONS,
    Comparison,
    Indicator,
    Integer,
    Node,
    Product,
    Register,
    Remainder,
    Sum,
    operands,
    postorder,
)

Operation = Callable[[Sequence[Any]], Any]


def constant(value: int) -> Integer:
    """The expression that is always `value`."""
    return Sum((), value)


def weighted_sum(terms: Iterable[tuple[int, Integer]], offset: int = 0) -> Integer:
    """offset + Σ coefficient·term."""
    collected: dict[Integer, int] = {}
    for coefficient, term in terms:
        inner, shift = linear_form(term)
        offset += coefficient * shift
        for weight, part in inner:
            collected[part] = collected.get(part, 0) + coefficient * weight
    kept = tuple((coefficient, term) for term, coefficient in collected.items() if coefficient)
    return kept[0][1] if len(kept) == 1 and kept[0][0] == 1 and not offset else Sum(kept, offset)


def linear_form(value: Integer) -> tuple[tuple[tuple[int, Integer], ...], int]:
    """The terms and the constant of `value`, taken as a sum."""
    return (value.terms, value.constant) if isinstance(value, Sum) else (((1, value),), 0)


def product(left: Integer, right: Integer) -> Integer:
    """left·right, with common factors taken out, so that 2x·y and y·x are like terms."""
    for known, other in ((left, right), (right, left)):
        if known.low == known.high:
            return weighted_sum([(known.low, other)])
    (a, left), (b, right) = _content(left), _content(right)
    if left == right and left.low >= 0 and left.high <= 1:
        return weighted_sum([(a * b, left)])
    return weighted_sum([(a * b, Product(*sorted((left, right), key=lambda factor: min(factor.bits()))))])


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


def remainder(value: Integer, modulus: int) -> Integer:
    """value % modulus as in Python, for any modulus but zero."""
    if modulus < 0:
        return weighted_sum([(-1, remainder(weighted_sum([(-1, value)]), -modulus))])
    terms, offset = linear_form(value)
    reduced = ((c if abs(c) < modulus else c % modulus, term) for c, term in terms)
    value = weighted_sum(reduced, offset % modulus)
    if value.low // modulus == value.high // modulus:
        return weighted_sum([(1, value)], -(value.low // modulus) * modulus)
    return Remainder(value, modulus)


def indicator(formula: Formula) -> Integer:
    """1 where the formula is true, and 0 elsewhere."""
    if formula in (TRUE, FALSE):
        return constant(int(formula == TRUE))
    if isinstance(formula, Literal):
        bit = Register(formula.bit, 1)
        return bit if formula.positive else Sum(((-1, bit),), 1)
    return Indicator(formula)


def comparison(left: Integer, relation: str, right: Integer) -> Formula:
    """Where `left` stands in `relation`, one of ==, !=, <, <=, > and >=, to `right`."""
    if relation in ("!=", "<", ">"):
        return ~comparison(left, {"!=": "==", "<": ">=", ">": "<="}[relation], right)
    sign = -1 if relation == "<=" else 1
    terms, offset = linear_form(weighted_sum([(sign, left), (-sign, right)]))
    factor = math.gcd(*(coefficient for coefficient, _ in terms)) or 1
    if relation == "==" and offset % factor:
        return FALSE
    value = weighted_sum(((coefficient // factor, term) for coefficient, term in terms), offset // factor)
    relation = "==" if relation == "==" else ">="
    if value.high < 0 or (relation == "==" and value.low > 0):
        return FALSE
    if value.low >= 0 and (relation == ">=" or value.high == 0):
        return TRUE
    match terms:
        case [(_, Register(_, 1) | Indicator() as term)]:
            truth = term.formula if isinstance(term, Indicator) else Literal(term.first)
            return ~truth if RELATIONS[relation](offset // factor, 0) else truth
    return Comparison(value, relation)


class Evaluator:
    """Evaluates an expression or a formula at one value of `width` bits after another."""

    def __init__(self, root: Node, width: int) -> None:
        places: dict[int, int] = {}
        self._steps: list[tuple[Operation, list[int]]] = []
        for node in postorder(root):
            # A leaf's operand is x, which has the place 0.
            sources = [places[id(part)] for part in operands(node)]
            is_leaf = isinstance(node, Register | Literal)
            self._steps.append((_reader(node, width), [0]) if is_leaf else (operation(node), sources))
            places[id(node)] = len(self._steps)

    def __call__(self, x: int) -> int:
        values = [x]
        for function, sources in self._steps:
            values.append(function([values[source] for source in sources]))
        return values[-1]


def _reader(leaf: Node, width: int) -> Operation:
    if isinstance(leaf, Literal):
        return lambda x: (x[0] >> (width - 1 - leaf.bit) & 1) == leaf.positive
    assert isinstance(leaf, Register)
    return lambda x: x[0] >> (width - leaf.first - leaf.width) & leaf.high


def operation(node: Node) -> Operation:
    """What a node that is no leaf does to the values of its operands: numbers and truth values, or arrays of them."""
    match node:
        case Sum(terms, offset):
            coefficients = [coefficient for coefficient, _ in terms]
            return lambda parts: sum(map(operator.mul, coefficients, parts), offset)
        case Comparison(_, relation):
            return lambda parts: RELATIONS[relation](parts[0], 0)
        case Product():
            return lambda parts: parts[0] * parts[1]
        case Remainder(_, modulus):
            return lambda parts: parts[0] % modulus
        case Indicator():
            return lambda parts: parts[0] * 1
        case And():
            return lambda parts: functools.reduce(operator.and_, parts, True)
        case Or():
            return lambda parts: functools.reduce(operator.or_, parts, False)
    assert isinstance(node, Xor)
    return functools.partial(functools.reduce, operator.xor)
