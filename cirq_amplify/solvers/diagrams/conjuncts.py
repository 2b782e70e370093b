"""One constraint as polynomials in the bits, and the steps that lead from their values to true or false."""

import functools
import operator
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cirq_amplify.expressions.arithmetic import Evaluator, operation
from cirq_amplify.expressions.formulas import Formula, Literal, Xor
from cirq_amplify.expressions.integers import (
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

# The coefficient of each monomial, which is the product of the bits i with 2^i in its key. The constant has the key 0.
Polynomial = dict[int, int]
Bounds = tuple[Any, Any]

# Multiplied out, many small products become one polynomial, whose states merge. A large one is better kept as its two
# factors, which have tighter bounds and take two numbers a state.
_MAX_EXPANDED_MONOMIALS = 64
# Any other term on this few bits is turned into a polynomial through its table.
_MAX_TABULATED_BITS = 6


class Step(NamedTuple):
    """The value of `node` from those of earlier steps; or, without a node, of the polynomial numbered `operands[0]`."""

    node: Integer | Formula | None
    operands: tuple[int, ...]


class Conjunct:
    """A term of a conjunction. A polynomial directly under a comparison or a remainder is used there alone."""

    def __init__(self, formula: Formula) -> None:
        self.polynomials: list[Polynomial] = []
        self.steps: list[Step] = []
        self.moduli: dict[int, int] = {}
        """The polynomials that matter only up to a multiple of some number."""
        self.compared: dict[int, int] = {}
        """The polynomials that matter only to one comparison, with its step."""
        self._expanded: dict[int, Polynomial | None] = {}
        self._places: dict[int, int] = {}
        for node in postorder(formula):
            if isinstance(node, Integer):
                self._expanded[id(node)] = _expansion(node, [self._expanded.get(id(part)) for part in operands(node)])
        self._place(formula)
        self.bits = functools.reduce(operator.or_, (key for polynomial in self.polynomials for key in polynomial), 0)
        self.spans = [
            (len(polynomial) + 1) * self.moduli[i] if i in self.moduli else sum(map(abs, polynomial.values()))
            for i, polynomial in enumerate(self.polynomials)
        ]
        """For each polynomial, a bound on the size of its values and of its coefficients once bits are fixed."""
        self.magnitude = self._magnitude()
        self.is_polynomial = len(self.compared) == len(self.polynomials)

    def bounds(self, polynomials: Sequence[Bounds], kind: type) -> list[Bounds]:
        """The least and greatest value of each step, as numbers of one `kind`. False is less than true."""
        found: list[Bounds] = []
        for node, places in self.steps:
            found.append(polynomials[places[0]] if node is None else _bounds(node, [found[i] for i in places]))
            if isinstance(node, Indicator):
                found[-1] = found[-1][0].astype(kind), found[-1][1].astype(kind)
        return found

    def holds(self, polynomials: Sequence[Any]) -> Any:
        """Whether the constraint is met, where the polynomials have these values."""
        found: list[Any] = []
        for node, places in self.steps:
            found.append(polynomials[places[0]] if node is None else operation(node)([found[i] for i in places]))
        return found[-1]

    def holds_without_bits(self) -> bool:
        """Whether the constraint is met, if it has turned out not to depend on any bit."""
        return bool(self.holds([polynomial.get(0, 0) for polynomial in self.polynomials]))

    def _place(self, node: Node) -> int:
        if id(node) not in self._places:
            polynomial = self._expanded.get(id(node))
            self._places[id(node)] = self._operation(node) if polynomial is None else self._leaf(polynomial)
        return self._places[id(node)]

    def _operation(self, node: Node) -> int:
        match node:
            case Literal(bit, positive):
                return self._comparison(Comparison(Register(bit, 1), "!=" if positive else "=="), {1 << bit: 1})
            case Comparison(value) if (polynomial := self._expanded[id(value)]) is not None:
                return self._comparison(node, polynomial)
            case Remainder(value, modulus) if (polynomial := self._expanded[id(value)]) is not None:
                self.moduli[len(self.polynomials)] = modulus
                return self._step(node, self._leaf({key: c % modulus for key, c in polynomial.items()}))
            case Sum(terms, constant):
                plain = [(c, part) for c, term in terms if (part := self._expanded[id(term)]) is not None]
                rest = [(c, term) for c, term in terms if self._expanded[id(term)] is None]
                places = [self._leaf(_combined(plain, constant)), *(self._place(term) for _, term in rest)]
                # A step reads only the coefficients of its node, so the whole sum can stand for its polynomial part.
                return self._step(Sum(((1, node), *rest), 0), *places)
        return self._step(node, *map(self._place, operands(node)))

    def _comparison(self, node: Comparison, polynomial: Polynomial) -> int:
        place = self._step(node, self._leaf(polynomial))
        self.compared[len(self.polynomials) - 1] = place
        return place

    def _leaf(self, polynomial: Polynomial) -> int:
        self.polynomials.append(polynomial)
        return self._step(None, len(self.polynomials) - 1)

    def _step(self, node: Integer | Formula | None, *places: int) -> int:
        self.steps.append(Step(node, places))
        return len(self.steps) - 1

    def _magnitude(self) -> int:
        """A bound on the size of every number that `bounds` and `holds` meet."""
        sizes: list[int] = []
        for node, places in self.steps:
            match node:
                case None:
                    sizes.append(max(1, self.spans[places[0]]))
                case Sum(terms):
                    sizes.append(sum(abs(c) * sizes[i] for (c, _), i in zip(terms, places, strict=True)))
                case Product():
                    sizes.append(sizes[places[0]] * sizes[places[1]])
                case _:
                    sizes.append(node.modulus if isinstance(node, Remainder) else 1)
        return max(sizes)


def _expansion(node: Integer, parts: list[Any]) -> Polynomial | None:
    """The node as a polynomial, given those of its operands, or None if it is better kept as it is."""
    match node:
        case Register(first, width):
            return {1 << (first + i): 1 << (width - 1 - i) for i in range(width)}
        case Sum(terms, constant) if None not in parts:
            return _combined([(c, part) for (c, _), part in zip(terms, parts, strict=True)], constant)
        case Product() if None not in parts and len(parts[0]) * len(parts[1]) <= _MAX_EXPANDED_MONOMIALS:
            return _combined([(c * d, {a | b: 1}) for a, c in parts[0].items() for b, d in parts[1].items()], 0)
    return _interpolated(node) if len(node.bits()) <= _MAX_TABULATED_BITS else None


def _combined(terms: Sequence[tuple[int, Polynomial]], constant: int) -> Polynomial:
    total = Counter({0: constant})
    for weight, polynomial in terms:
        for key, coefficient in polynomial.items():
            total[key] += weight * coefficient
    return {key: coefficient for key, coefficient in total.items() if coefficient}


def _interpolated(node: Integer) -> Polynomial:
    """The polynomial with the node's values, by Möbius inversion."""
    width = max(node.bits()) + 1
    evaluate, points = Evaluator(node, width), {0: 0}
    for bit in node.bits():
        points |= {key | 1 << bit: x | 1 << (width - 1 - bit) for key, x in points.items()}
    polynomial = {key: evaluate(x) for key, x in points.items()}
    for bit in node.bits():
        polynomial |= {key: c - polynomial[key ^ 1 << bit] for key, c in polynomial.items() if key >> bit & 1}
    return {key: coefficient for key, coefficient in polynomial.items() if coefficient}


def _bounds(node: Node, parts: list[Bounds]) -> Bounds:
    lows, highs = zip(*parts, strict=True) if parts else ((), ())
    match node:
        case Sum(terms):
            ordered = [part if c > 0 else part[::-1] for (c, _), part in zip(terms, parts, strict=True)]
            lows, highs = zip(*ordered, strict=True)
        case Product():
            ends = [a * b for a in parts[0] for b in parts[1]]
            low, high = functools.reduce(np.minimum, ends), functools.reduce(np.maximum, ends)
            return np.maximum(low, 0) if parts[0] is parts[1] else low, high
        case Remainder(_, modulus):
            unbroken = lows[0] // modulus == highs[0] // modulus
            return np.where(unbroken, lows[0] % modulus, 0), np.where(unbroken, highs[0] % modulus, modulus - 1)
        case Comparison(_, relation):
            (low, high), is_equation = parts[0], relation in ("==", "!=")
            sure, possible = (
                ((low == 0) & (high == 0), (low <= 0) & (high >= 0)) if is_equation else (low >= 0, high >= 0)
            )
            return (sure, possible) if relation in ("==", ">=") else (~possible, ~sure)
        case Xor():
            odd, open_ = operation(node)(lows), np.any(np.not_equal(lows, highs), axis=0)
            return odd & ~open_, odd | open_
    return operation(node)(lows), operation(node)(highs)
