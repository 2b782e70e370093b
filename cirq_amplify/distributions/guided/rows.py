"""Linear constraints on bits, in the form of a knapsack."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from cirq_amplify.expressions.formulas import Formula, Literal, disjunction
from cirq_amplify.expressions.integers import (
    Comparison,
    Register,
    Shared,
    linear_form,
)

# Sums that share their parts can be exponentially long when they are written out.
_MAX_TERMS = 10_000


@dataclass(frozen=True, eq=False)
class Row:
    """low ≤ Σ weight·literal ≤ high, with positive weights and each bit once."""

    terms: Mapping[int, tuple[int, Literal]]
    """By bit."""
    low: int
    high: int

    @classmethod
    def of(cls, formula: Formula) -> "Row | None":
        """The row that a formula states, if it states one."""
        if not isinstance(formula, Comparison) or formula.relation == "!=":
            return None
        form, offset = linear_form(formula.difference)
        weights: dict[int, int] = {}
        terms = list(form)
        for coefficient, term in terms:
            if isinstance(term, Shared) and len(terms) <= _MAX_TERMS:  # a traced function's running sum
                inner, shift = linear_form(term.term)
                terms += [(coefficient * weight, part) for weight, part in inner]
                offset += coefficient * shift
                continue
            if not isinstance(term, Register):
                return None
            for place, bit in enumerate(reversed(term.span)):
                weights[bit] = weights.get(bit, 0) + (coefficient << place)
        if not (factor := math.gcd(*weights.values())):
            return None
        offset += sum(weight for weight in weights.values() if weight < 0)  # −x = ¬x − 1
        scaled = {bit: (abs(w) // factor, Literal(bit, w > 0)) for bit, w in sorted(weights.items()) if w}
        total = sum(weight for weight, _ in scaled.values())
        low = 0 if formula.relation == "<" else -(offset // factor)
        high = total if formula.relation == ">=" else (-offset - (formula.relation == "<")) // factor
        return cls(scaled, max(low, 0), min(high, total))

    @property
    def total(self) -> int:
        """The sum of the weights."""
        return sum(weight for weight, _ in self.terms.values())

    @property
    def literals(self) -> tuple[Literal, ...]:
        return tuple(literal for _, literal in self.terms.values())

    @property
    def is_equation(self) -> bool:
        return self.low == self.high

    def bits(self) -> frozenset[int]:
        return frozenset(self.terms)

    def complemented(self) -> "Row":
        """The same constraint on the opposite literals."""
        terms = {bit: (weight, ~literal) for bit, (weight, literal) in self.terms.items()}
        return Row(terms, self.total - self.high, self.total - self.low)

    def share(self, values: Mapping[int, bool]) -> int:
        """What some bits add to the sum."""
        held = (self.terms[bit] for bit, value in values.items() if bit in self.terms)
        return sum(weight for weight, literal in held if values[literal.bit] == literal.positive)

    def slope(self, register: Register) -> int | None:
        """What the sum gains when a register's value rises by one, if that is always the same."""
        terms = [self.terms.get(bit) for bit in reversed(register.span)]
        signed = [0 if term is None else term[0] if term[1].positive else -term[0] for term in terms]
        return signed[0] if all(weight == signed[0] << place for place, weight in enumerate(signed)) else None

    def as_clause(self) -> Formula | None:
        """The clause that says the same, if the row only forbids all its literals at once."""
        lightest = min(weight for weight, _ in self.terms.values())
        if self.low == 0 and self.total - lightest <= self.high < self.total:
            return disjunction(~literal for literal in self.literals)
        return None


def merged(rows: Iterable[Row]) -> list[Row]:
    """One row for each sum, with both its bounds, on the literals that make the upper bound least."""
    distinct: dict[tuple[tuple[int, Literal], ...], Row] = {}
    for row in rows:
        row = row if row.literals[0].positive else row.complemented()
        known = distinct.setdefault(key := tuple(row.terms.values()), row)
        distinct[key] = Row(row.terms, max(row.low, known.low), min(row.high, known.high))
    return [row if row.high <= row.total - row.low else row.complemented() for row in distinct.values()]
