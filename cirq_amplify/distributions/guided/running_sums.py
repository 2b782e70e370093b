"""A row's sum over the bits drawn so far, and what its bounds then leave to the next ones."""

from collections.abc import Callable, Iterable, Sequence

from cirq_amplify.distributions.guided.rows import Row
from cirq_amplify.distributions.guided.steps import MAX_SUM_BITS, Action, Add, Erase, Store
from cirq_amplify.expressions.formulas import FALSE, TRUE, Formula, Literal, conjunction, disjunction
from cirq_amplify.expressions.integers import (
    Integer,
    Register,
    comparison,
    constant,
    indicator,
    weighted_sum,
)

Span = tuple[int, int]
"""The least and the most that some bits add to a row."""

# Adding a term to a register and clearing it again costs about what three flags spend on adding it up afresh. So a sum
# gets a register only if it has more terms than the first number, and as many bits still to come as the second.
_MAX_FRESH_TERMS, _LEAST_FLAGS = 4, 3
# "None of them" is one AND a term, where a comparison is one for each digit and more.
_MAX_JOINED_TERMS = 16


class RunningSum:
    """Follows a row through the draws. Its flags need to be right only on the way to a solution.

    So its register is only as wide as the row's bound, and may overflow once the row is broken.

    Args:
        row: The row.
        spans: What each of the row's units, blocks and defined variables can add.
        steps: Takes the steps that keep the sum in a register.
        hidden: Gives a new hidden register of some width.
    """

    def __init__(self, row: Row, spans: Iterable[Span], steps: list[Action], hidden: Callable[[int], Register]) -> None:
        self.row, self._steps, self._hidden = row, steps, hidden
        self._open = [sum(ends) for ends in zip(*spans, strict=True)]
        self._reached = [0, 0]
        self._terms: list[tuple[int, Literal]] = []
        self._register: Register | None = None
        self._added = 0

    @property
    def bits_left(self) -> int:
        return len(self.row.terms) - len(self._terms)

    def enter(self, span: Span) -> None:
        """Begins on bits that can add this much."""
        self._open = [end - own for end, own in zip(self._open, span, strict=True)]

    def allowed(self, options: Sequence[Span]) -> list[Formula]:
        """For each thing that the bits in hand can add, where the row can then still be met."""
        low, high = self.row.low - self._open[1], self.row.high - self._open[0]
        least = max(self._reached[0], low - max(most for _, most in options))
        most = min(self._reached[1], high - min(least for least, _ in options))
        return [self._within(max(least, low - top), min(most, high - bottom), least, most) for bottom, top in options]

    def _within(self, low: int, high: int, least: int, most: int) -> Formula:
        """Where the sum, which lies from `least` to `most`, lies from `low` to `high`."""
        if low > high or (low, high) == (least, most):
            return FALSE if low > high else TRUE
        if self._register is None and (len(self._terms) <= _MAX_JOINED_TERMS or self.bits_left < _LEAST_FLAGS):
            weights, literals = [weight for weight, _ in self._terms], [literal for _, literal in self._terms]
            if low == least and high < min(weights):
                return ~disjunction(literals)
            if high == most and low <= min(weights):
                return disjunction(literals)
            if high == most and low > sum(weights) - min(weights):
                return conjunction(literals)
            if low == least and high >= sum(weights) - min(weights):
                return ~conjunction(literals)
        value = self.value()
        if least < low == high < most:
            return comparison(value, "==", constant(low))
        above = comparison(value, ">=", constant(low)) if low > least else TRUE
        below = comparison(value, "<", constant(high + 1)) if high < most else TRUE
        return conjunction([above, below])

    def value(self, *, kept: bool = False) -> Integer:
        """The sum so far. If it is `kept` in a register, that is as narrow as the row's bound."""
        if self._register is None:
            is_cheap = len(self._terms) <= _MAX_FRESH_TERMS or self.bits_left < _LEAST_FLAGS
            if not self._terms or (is_cheap and not kept) or self.row.high.bit_length() > MAX_SUM_BITS:
                return _sum(self._terms)
            self._register = self._hidden(max(1, self.row.high.bit_length()))
            self._steps.append(Store(self._register, _sum(self._terms)))
        else:
            for weight, literal in self._terms[self._added :]:
                old, self._register = self._register, self._hidden(self._register.width)
                self._steps.append(Add(old, self._register, weight % 2**old.width, literal))
        self._added = len(self._terms)
        return self._register

    def drawn(self, bits: Iterable[int], span: Span) -> None:
        """Notes that these bits are drawn, and have added this much."""
        self._terms += [self.row.terms[bit] for bit in bits if bit in self.row.terms]
        self._reached = [end + own for end, own in zip(self._reached, span, strict=True)]
        if not self.bits_left and self._register is not None:
            self._steps.append(Erase(self._register, _sum(self._terms[: self._added])))
            self._register = None


def _sum(terms: Iterable[tuple[int, Literal]]) -> Integer:
    return weighted_sum((weight, indicator(literal)) for weight, literal in terms)
