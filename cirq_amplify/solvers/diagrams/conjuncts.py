"""One constraint as polynomials in the bits, and the steps that lead from their values to true or false."""

import functools
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cirq_amplify.expressions import polynomials
from cirq_amplify.expressions.arithmetic import Product, Remainder
from cirq_amplify.expressions.evaluation import Evaluator
from cirq_amplify.expressions.formulas import Formula, Literal
from cirq_amplify.expressions.integers import Comparison, Integer, Register, Sum
from cirq_amplify.expressions.nodes import Bounds, Node, postorder
from cirq_amplify.support import bitsets, transforms

# The coefficient of each monomial, which is the product of the bits i with 2^i in its key. The constant has the key 0.
Polynomial = dict[int, int]

# Multiplied out, many small products become one polynomial, whose states merge. A large one is better kept as its two
# factors, which have tighter bounds and take two numbers a state.
_MAX_EXPANDED_MONOMIALS = 64
# Any other term on this few bits is turned into a polynomial through its table.
_MAX_TABULATED_BITS = 6


class Instruction(NamedTuple):
    """The value of `node` from those of earlier steps; or, without a node, of the polynomial numbered `operands[0]`."""

    node: Node | None
    operands: tuple[int, ...]


class Conjunct:
    """A term of a conjunction. A polynomial directly under a comparison or a remainder is used there alone."""

    def __init__(self, formula: Formula) -> None:
        self.polynomials: list[Polynomial] = []
        self.steps: list[Instruction] = []
        self.moduli: dict[int, int] = {}
        """The polynomials that matter only up to a multiple of some number."""
        self.compared: dict[int, int] = {}
        """The polynomials that matter only to one comparison, with its step."""
        self._expanded: dict[Node, Polynomial | None] = {}
        self._places: dict[Node, int] = {}
        for node in postorder(formula):
            if isinstance(node, Register | Sum | Product):
                self._expanded[node] = self._multiplied_out(node)
        pending: list[Node] = [formula]
        while pending:
            if missing := [part for part in self._stepwise_operands(pending[-1]) if part not in self._places]:
                pending += reversed(missing)
            elif (node := pending.pop()) not in self._places:
                self._places[node] = self._operation(node)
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
            low, high = polynomials[places[0]] if node is None else node.bounds([found[i] for i in places])
            found.append((np.asarray(low, kind), np.asarray(high, kind)) if isinstance(node, Integer) else (low, high))
        return found

    def holds(self, polynomials: Sequence[Any]) -> Any:
        """Whether the constraint is met, where the polynomials have these values."""
        found: list[Any] = []
        for node, places in self.steps:
            found.append(polynomials[places[0]] if node is None else node.value([found[i] for i in places]))
        return found[-1]

    def holds_without_bits(self) -> bool:
        """Whether the constraint is met, if it has turned out not to depend on any bit."""
        return bool(self.holds([polynomial.get(0, 0) for polynomial in self.polynomials]))

    def _multiplied_out(self, node: Register | Sum | Product) -> Polynomial | None:
        if isinstance(node, Register):
            return {1 << bit: 1 << node.span.stop - 1 - bit for bit in node.span}
        if node.support.bit_count() <= _MAX_TABULATED_BITS and not all(map(self._expanded.get, node.operands)):
            return None  # its own table will do, should it be needed
        parts = [part for operand in node.operands if (part := self._polynomial(operand)) is not None]
        if len(parts) < len(node.operands):
            return None
        if isinstance(node, Sum):
            return _combined([(c, part) for (c, _), part in zip(node.terms, parts, strict=True)], node.constant)
        return polynomials.multiplied(*parts) if len(parts[0]) * len(parts[1]) <= _MAX_EXPANDED_MONOMIALS else None

    def _polynomial(self, node: Node) -> Polynomial | None:
        """The node as a polynomial, or None if it is better kept as it is."""
        is_small = isinstance(node, Integer) and node.support.bit_count() <= _MAX_TABULATED_BITS
        if self._expanded.get(node) is None and is_small:
            self._expanded[node] = _interpolated(node)
        return self._expanded.get(node)

    def _stepwise_operands(self, node: Node) -> list[Node]:
        """The operands that need steps before the node's own. The others are polynomials that it takes in."""
        if node in self._places or self._polynomial(node) is not None:
            return []
        takes_in = isinstance(node, Comparison | Remainder | Sum)
        return [part for part in node.operands if not takes_in or self._polynomial(part) is None]

    def _operation(self, node: Node) -> int:
        if (polynomial := self._polynomial(node)) is not None:
            return self._leaf(polynomial)
        match node:
            case Literal(bit, positive):
                return self._comparison(Comparison(Register(bit, 1), "!=" if positive else "=="), {1 << bit: 1})
            case Comparison(value) if (polynomial := self._polynomial(value)) is not None:
                return self._comparison(node, polynomial)
            case Remainder(value, modulus) if (polynomial := self._polynomial(value)) is not None:
                self.moduli[len(self.polynomials)] = modulus
                return self._step(node, self._leaf({key: c % modulus for key, c in polynomial.items()}))
            case Sum(terms, constant):
                plain = [(c, part) for c, term in terms if (part := self._polynomial(term)) is not None]
                rest = [(c, term) for c, term in terms if self._polynomial(term) is None]
                places = [self._leaf(_combined(plain, constant)), *(self._places[term] for _, term in rest)]
                # A step reads only the coefficients of its node, so the whole sum can stand for its polynomial part.
                return self._step(Sum(((1, node), *rest), 0), *places)
        return self._step(node, *[self._places[part] for part in node.operands])

    def _comparison(self, node: Comparison, polynomial: Polynomial) -> int:
        place = self._step(node, self._leaf(polynomial))
        self.compared[len(self.polynomials) - 1] = place
        return place

    def _leaf(self, polynomial: Polynomial) -> int:
        self.polynomials.append(polynomial)
        return self._step(None, len(self.polynomials) - 1)

    def _step(self, node: Node | None, *places: int) -> int:
        self.steps.append(Instruction(node, places))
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
                case Integer():  # whose bounds stay within its own, or within twice those of an operand
                    sizes.append(max(-node.low, node.high + 1, *(2 * sizes[i] for i in places)))
                case _:
                    sizes.append(1)
        return max(sizes)


def _combined(terms: Sequence[tuple[int, Polynomial]], constant: int) -> Polynomial:
    return polynomials.combined([(1, {0: constant}), *terms])


def _interpolated(node: Node) -> Polynomial:
    """The polynomial with the node's values, by Möbius inversion."""
    width = node.support.bit_length()
    evaluate, points = Evaluator(node, width), {0: 0}
    for bit in bitsets.members(node.support):
        points |= {key | 1 << bit: x | 1 << (width - 1 - bit) for key, x in points.items()}
    coefficients = transforms.moebius(np.array(list(map(evaluate, points.values())), object))
    return {key: coefficient for key, coefficient in zip(points, coefficients.tolist(), strict=True) if coefficient}
