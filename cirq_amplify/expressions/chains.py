"""Runs of one operator, such as a long sum or conjunction, that are joined only once their value is needed.

A chain takes constant time to extend or to negate, so an expression is read in linear time however it is bracketed,
and however a loop builds it up.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from cirq_amplify.expressions import quantities
from cirq_amplify.expressions.formulas import TRUE, Connective, Formula, Literal, conjunction, disjunction, parity
from cirq_amplify.expressions.integers import Comparison, Indicator, Shared, Sum, linear_form
from cirq_amplify.expressions.quantities import MeaningError, Quantity, Value, truth
from cirq_amplify.support.limits import MAX_LITERALS, MAX_VARIABLES

# The pairs that all the uses of all_different in one problem compare: those of the most variables that there can be.
MAX_PAIRS = MAX_VARIABLES**2 // 2

# The terms of all the sums and connectives in one problem. A literal counts in its clause, and that in the formula.
MAX_TERMS = 2 * MAX_LITERALS

# A selection between two values, or a step of a modular power, takes about as long to make as this many terms.
TERMS_A_STEP = 100

# A chain of more terms than this, whose value is in use already, is one term to a chain that continues it. From about
# here, the digits of a sum of bits are fewer than its terms by enough to pay for finding them.
_MOST_COPIED_TERMS = 8

_CONNECTIVES = {"and": conjunction, "or": disjunction, "xor": parity}
_TRUTHS = frozenset([*_CONNECTIVES, "all_different"])
_DUAL = {"and": "or", "or": "and"}


@dataclass(slots=True, eq=False)
class Chain:
    """An operator ("and", "or", "xor", "+", "*", "**" or "all_different") on its links, negated or not."""

    operator: str
    links: Sequence["Lazy"]
    negated: bool = False
    position: int | None = None
    """Where a text is to blame if the chain has no meaning."""
    value: Value | None = None
    is_taken: bool = False
    """Whether another chain continues this one."""

    @property
    def outermost(self) -> str:
        """The operator at the top once the negation is pushed down."""
        return _DUAL.get(self.operator, self.operator) if self.negated else self.operator

    @property
    def is_truth(self) -> bool:
        return self.operator in _TRUTHS


Lazy = Value | Chain


class Chains:
    """Makes and settles the chains of one problem, and holds them to its limits."""

    def __init__(self) -> None:
        self._pairs = self._terms = 0

    def joined(self, operator: str, links: Iterable[Lazy], position: int | None = None) -> Chain:
        """The chain of `operator` on the links, which must be truth values for a connective."""
        kept: list[Lazy] = []
        for link in links:
            if isinstance(link, Chain):
                if operator == "xor" and link.negated and link.operator in _CONNECTIVES:
                    link = self.negated(link)  # ¬a = a ⊕ 1
                    kept.append(TRUE)
                if link.outermost == operator != "**":
                    if link.is_taken:  # written out twice, a chain could double at every step
                        self.settled(link)
                    link.is_taken = True
                elif link.operator != "all_different" or operator not in _CONNECTIVES:
                    link = self.settled(link)
            kept.append(link)
        return Chain(operator, kept, position=position)

    def negated(self, value: Lazy, operator: str = "and") -> Chain:
        """The opposite of a truth value; or, for the operator "+", the negative of a number."""
        alike = _CONNECTIVES if operator == "and" else ("+",)
        if isinstance(value, Chain) and value.operator in alike and value.value is None and not value.is_taken:
            value.is_taken = True
            return Chain(value.operator, value.links, not value.negated, value.position)
        return Chain(operator, [self.settled(value)], negated=True)

    def all_different(self, values: Sequence[Lazy], position: int | None = None) -> Chain:
        """It is counted now and expanded later, so that too many are refused before any work is done on them."""
        self._pairs += len(values) * (len(values) - 1) // 2
        if self._pairs > MAX_PAIRS:
            raise MeaningError(f"all_different compares more pairs than the limit of {MAX_PAIRS:,}; use fewer values")
        compared = list(map(self.settled, values))
        self.spend((len(compared) - 1) * sum(map(extra_terms, compared)))
        return Chain("all_different", compared, position=position)

    def settled(self, value: Lazy) -> Value:
        """The value itself, or that of a chain."""
        if not isinstance(value, Chain):
            return value
        if value.value is None and len(value.links) == 1 and type(value.links[0]) is Literal and value.is_truth:
            value.value = ~value.links[0] if value.negated else value.links[0]  # by far the commonest chain
        elif value.value is None:
            try:
                value.value = self._joined_now(value.outermost, _flattened(value))
            except MeaningError as error:
                error.position = value.position if error.position is None else error.position
                raise
        return value.value

    def spend(self, terms: int) -> None:
        """Counts the terms of a node against the limit."""
        self._terms += terms
        if self._terms > MAX_TERMS:
            raise MeaningError(f"written out, the expression passes the limit of {MAX_TERMS:,} terms; simplify it")

    def _joined_now(self, operator: str, links: list[tuple[Lazy, bool]]) -> Value:
        values, reused = list[Value](), list[int]()
        for link, _ in links:
            if isinstance(link, Chain):
                if link.outermost == operator:
                    reused.append(len(values))
                link = self.settled(link)
            values.append(link)
        if reused and operator != "*" and sum(not isinstance(v, Quantity) or v.known is None for v in values) > 1:
            for i in reused:
                values[i] = _shared(values[i])
        self.spend(sum(map(term_count, values)) if operator == "+" else len(values))
        signed = zip(values, links, strict=True)
        if operator == "+":
            return quantities.total([(-1 if negated else 1, value) for value, (_, negated) in signed])
        if operator in _CONNECTIVES:
            return _CONNECTIVES[operator]([~truth(x) if negated else truth(x) for x, (_, negated) in signed])
        if operator == "**":
            if values[2:]:  # under a modulus the exponent may be long, and each of its digits is a step
                self.spend(TERMS_A_STEP * (quantities.number(values[1]).numerator.high >> 8).bit_length())
            return quantities.power(*values)
        return quantities.product(values) if operator == "*" else quantities.all_different(values)


def _flattened(chain: Chain) -> list[tuple[Lazy, bool]]:
    """From left to right, the links of the run that `chain` ends, and whether each is negated."""
    flat: list[tuple[Lazy, bool]] = []
    pending: list[tuple[Lazy, bool]] = [(chain, False)]
    while pending:
        link, negated = pending.pop()
        if (
            not isinstance(link, Chain)
            or link.value is not None
            or (link is not chain and link.operator == "all_different")
        ):
            flat.append((link, negated))
        elif chain.operator == "xor" and link.negated:
            pending += [(TRUE, False), *((part, False) for part in reversed(link.links))]
        else:
            for part in reversed(link.links):
                pending.append((part, negated ^ link.negated))
    return flat


def term_count(value: Value) -> int:
    """The terms of a sum or a connective, to which the work of most operations on it is in proportion."""
    if isinstance(value, Formula):
        return len(value.terms) if isinstance(value, Connective) else 1
    return len(linear_form(value.numerator)[0])


def extra_terms(value: Value) -> int:
    """The terms of a sum past its first. Each operation on the sum goes through them again."""
    is_sum = isinstance(value, Quantity) and isinstance(value.numerator, Sum)
    return max(term_count(value) - 1, 0) if is_sum else 0


def _shared(value: Value) -> Value:
    if term_count(value) <= _MOST_COPIED_TERMS:
        return value
    if isinstance(value, Formula):
        return Comparison(Shared(Indicator(value)), "!=")
    return Quantity(Shared(value.numerator), value.denominator)
