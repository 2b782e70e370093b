"""Boolean formulas over numbered bits, in negation normal form. Bit 0 is the most significant.

Build them with `conjunction`, `disjunction`, `parity` and `~`, which flatten nested terms of one kind and fold
constants, repeated terms and opposite literals. So an `And`, `Or` or `Xor` inside a formula has at least two terms.
"""

import abc
import functools
import operator
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

# One bit's values on many inputs at once: a Python integer or a NumPy array of 64-bit words.
Column = Any


class Formula(abc.ABC):
    """A Boolean function of numbered bits."""

    @abc.abstractmethod
    def evaluate(self, columns: Sequence[Column]) -> Column:
        """Evaluates bit by bit, where `columns[i]` holds the values of bit i. The constants give 0 and -1."""

    @abc.abstractmethod
    def shifted(self, offset: int) -> "Formula":
        """The same formula on the bits `offset` places later."""

    @abc.abstractmethod
    def bits(self) -> frozenset[int]:
        """The bits that the formula mentions."""

    @abc.abstractmethod
    def __invert__(self) -> "Formula": ...


@dataclass(frozen=True, slots=True)
class Literal(Formula):
    """True where the bit numbered `bit` equals `positive`."""

    bit: int
    positive: bool = True

    def evaluate(self, columns: Sequence[Column]) -> Column:
        return columns[self.bit] if self.positive else ~columns[self.bit]

    def shifted(self, offset: int) -> "Literal":
        return Literal(self.bit + offset, self.positive)

    def bits(self) -> frozenset[int]:
        return frozenset([self.bit])

    def __invert__(self) -> "Literal":
        return Literal(self.bit, not self.positive)


@dataclass(frozen=True)
class Connective(Formula):
    """An operator applied to any number of terms."""

    terms: tuple[Formula, ...]

    def shifted(self, offset: int) -> Formula:
        return type(self)(tuple(term.shifted(offset) for term in self.terms))

    def bits(self) -> frozenset[int]:
        return frozenset().union(*(term.bits() for term in self.terms))

    def __post_init__(self) -> None:
        # Kept, because building a formula hashes each part once for every level above it.
        object.__setattr__(self, "_hash", hash(self.terms))

    def __hash__(self) -> int:
        return self.__dict__["_hash"]

    def __reduce__(self) -> tuple[type, tuple[tuple[Formula, ...]]]:
        return type(self), (self.terms,)


class And(Connective):
    """True where every term is."""

    def evaluate(self, columns: Sequence[Column]) -> Column:
        return functools.reduce(operator.and_, (term.evaluate(columns) for term in self.terms)) if self.terms else -1

    def __invert__(self) -> Formula:
        return Or(tuple(~term for term in self.terms))


class Or(Connective):
    """True where some term is."""

    def evaluate(self, columns: Sequence[Column]) -> Column:
        return functools.reduce(operator.or_, (term.evaluate(columns) for term in self.terms)) if self.terms else 0

    def __invert__(self) -> Formula:
        return And(tuple(~term for term in self.terms))


class Xor(Connective):
    """True where an odd number of terms are."""

    def evaluate(self, columns: Sequence[Column]) -> Column:
        return functools.reduce(operator.xor, (term.evaluate(columns) for term in self.terms))

    def __invert__(self) -> Formula:
        return Xor((*self.terms[:-1], ~self.terms[-1]))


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


def cube(mask: int, value: int, width: int) -> Formula:
    """True on the integers x of `width` bits with x & mask == value."""
    places = enumerate(reversed(range(width)))
    return conjunction(Literal(bit, bool(value >> place & 1)) for bit, place in places if mask >> place & 1)


def _joined(kind: type[Connective], terms: Iterable[Formula], *, absorbing: Formula) -> Formula:
    distinct = dict.fromkeys(_flattened(kind, terms))
    if absorbing in distinct or any(isinstance(term, Literal) and ~term in distinct for term in distinct):
        return absorbing
    return next(iter(distinct)) if len(distinct) == 1 else kind(tuple(distinct))


def _flattened(kind: type[Connective], terms: Iterable[Formula]) -> Iterable[Formula]:
    return (part for term in terms for part in (term.terms if isinstance(term, kind) else (term,)))
