"""The Boolean nodes, in negation normal form.

Build them with `conjunction`, `disjunction`, `parity` and `~`, which flatten nested terms of one kind and fold
constants, repeated terms and opposite literals. So an `And`, `Or` or `Xor` inside a formula has at least two terms.
"""

import functools
import operator
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cirq_amplify.expressions.bit_slicing import Column
from cirq_amplify.expressions.evaluation import Evaluator
from cirq_amplify.expressions.nodes import Bounds, Leaf, Node
from cirq_amplify.support.limits import MAX_LITERALS, MAX_NESTING


class Formula(Node):
    """A Boolean function of numbered bits."""

    low, high = False, True

    def evaluate(self, columns: Sequence[Column]) -> Column:
        """Evaluates bit by bit, where `columns[i]` holds the values of bit i. The constants give 0 and -1."""
        return self._evaluator.sliced(columns)

    @functools.cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self)

    def __invert__(self) -> "Formula":
        raise NotImplementedError(type(self).__name__)


@dataclass(frozen=True, eq=False, repr=False)
class Literal(Formula, Leaf):
    """True where the bit numbered `bit` equals `positive`."""

    spelling = "literal"
    bit: int
    positive: bool = True

    def __post_init__(self) -> None:
        vars(self).update(bit=int(self.bit), positive=bool(self.positive))

    @property
    def span(self) -> range:
        return range(self.bit, self.bit + 1)

    def value(self, parts: Sequence[Any]) -> Any:
        return parts[0] == int(self.positive)

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        low, high = parts[0] if self.positive else parts[0][::-1]
        return self.value([low]), self.value([high])

    def sliced(self, parts: Sequence[Column]) -> Column:
        return parts[0] if self.positive else ~parts[0]

    def relabelled(self, places: Mapping[int, int]) -> Formula:
        return Literal(places[self.bit], self.positive) if self.bit in places else FALSE if self.positive else TRUE

    def __invert__(self) -> "Literal":
        return self._negation

    @functools.cached_property
    def _negation(self) -> "Literal":
        return Literal(self.bit, not self.positive)


@dataclass(frozen=True, eq=False, repr=False)
class Connective(Formula):
    """An operator applied to any number of terms."""

    is_associative = True
    terms: tuple[Formula, ...]

    @property
    def operands(self) -> tuple[Formula, ...]:
        return self.terms

    def _fold(self, operation: Callable[[Any, Any], Any], parts: Sequence[Any], empty: Any) -> Any:
        return functools.reduce(operation, parts) if parts else empty

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        return self.value([low for low, _ in parts]), self.value([high for _, high in parts])

    def __invert__(self) -> Formula:
        """By De Morgan's laws, innermost terms first. Each connective remembers its negation."""
        pending = [self]
        while pending:
            node = pending.pop()
            if "_negation" not in vars(node):
                negated = node.terms[-1:] if isinstance(node, Xor) else node.terms
                if inner := [t for t in negated if isinstance(t, Connective) and "_negation" not in vars(t)]:
                    pending += [node, *inner]
                else:
                    terms = (*node.terms[: len(node.terms) - len(negated)], *[~term for term in negated])
                    vars(node)["_negation"] = {And: Or, Or: And, Xor: Xor}[type(node)](terms)
        return vars(self)["_negation"]


class And(Connective):
    """True where every term is."""

    spelling = "and"

    def value(self, parts: Sequence[Any]) -> Any:
        return self._fold(operator.and_, parts, True)

    def sliced(self, parts: Sequence[Column]) -> Column:
        return self._fold(operator.and_, parts, -1)

    def rebuilt(self, parts: Sequence[Formula]) -> Formula:
        return conjunction(parts)


class Or(Connective):
    """True where some term is."""

    spelling = "or"

    def value(self, parts: Sequence[Any]) -> Any:
        return self._fold(operator.or_, parts, False)

    def sliced(self, parts: Sequence[Column]) -> Column:
        return self._fold(operator.or_, parts, 0)

    def rebuilt(self, parts: Sequence[Formula]) -> Formula:
        return disjunction(parts)


class Xor(Connective):
    """True where an odd number of terms are."""

    spelling = "xor"

    def value(self, parts: Sequence[Any]) -> Any:
        return functools.reduce(operator.xor, parts)

    sliced = value

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        odd = self.value([low for low, _ in parts])
        is_open = self._fold(operator.or_, [low ^ high for low, high in parts], False)
        return odd & (is_open ^ True), odd | is_open

    def rebuilt(self, parts: Sequence[Formula]) -> Formula:
        return parity(parts)


TRUE = And(())
FALSE = Or(())


def conjunction(terms: Iterable[Formula]) -> Formula:
    """The AND of `terms`."""
    return _joined(And, terms, absorbing=FALSE)


def disjunction(terms: Iterable[Formula]) -> Formula:
    """The OR of `terms`."""
    return _joined(Or, terms, absorbing=TRUE)


def parity(terms: Iterable[Formula]) -> Formula:
    """The XOR of `terms`."""
    odd = [term for term, times in Counter(_flattened(Xor, terms)).items() if times % 2 and term != FALSE]
    rest = [term for term in odd if term != TRUE]
    result = Xor(tuple(rest)) if len(rest) > 1 else rest[0] if rest else FALSE
    return ~result if TRUE in odd else result


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    """The terms whose AND the formula is."""
    return formula.terms if isinstance(formula, And) else (formula,)


def is_propositional(formula: Formula) -> bool:
    """Whether a formula is only connectives on literals, and is shallow and short enough to be walked as a tree."""
    level: list[Formula] = [formula]
    size = 0
    for _ in range(MAX_NESTING + 1):
        inner = [node for node in level if type(node) is not Literal]
        if not all(isinstance(node, Connective) for node in inner):
            return False
        size += len(level) - len(inner)
        if size + sum([len(node.operands) for node in inner]) > MAX_LITERALS:
            return False
        if not (level := [term for node in inner for term in node.operands]):  # type: ignore[misc]
            return True
    return False


def cube(mask: int, value: int, width: int) -> Formula:
    """True on the integers x of `width` bits with x & mask == value."""
    places = enumerate(reversed(range(width)))
    return conjunction(Literal(bit, bool(value >> place & 1)) for bit, place in places if mask >> place & 1)


def _joined(kind: type[Connective], terms: Iterable[Formula], *, absorbing: Formula) -> Formula:
    distinct = dict.fromkeys(_flattened(kind, terms))
    bits = [term.bit for term in distinct if type(term) is Literal]
    if absorbing in distinct or len(set(bits)) < len(bits):
        return absorbing
    return next(iter(distinct)) if len(distinct) == 1 else kind(tuple(distinct))


def _flattened(kind: type[Connective], terms: Iterable[Formula]) -> Iterable[Formula]:
    flat: list[Formula] = []
    for term in terms:
        flat += term.terms if type(term) is kind else (term,)
    return flat
