"""The odds of each bit that make a draw uniform over a set, given the bits before it.

A leaning draw gives the two values of each bit unequal weights, of 1 or more.
"""

import functools
from collections.abc import Callable, Sequence

from cirq_amplify.distributions.guided.bounds import digits
from cirq_amplify.distributions.guided.turns import Odds
from cirq_amplify.expressions.formulas import FALSE, Formula, Literal, conjunction


class CountPrior:
    """Over the patterns in which `low` to `high` of some literals are true. `total` is the weight of them all."""

    def __init__(self, literals: Sequence[Literal], low: int, high: int, weights: Callable[[int], Odds]) -> None:
        self._odds: dict[int, list[Odds]] = {}
        completions = [int(count >= low) for count in range(high + 1)]
        for literal in reversed(literals):
            step = 1 if literal.positive else -1
            false, true = weights(literal.bit)[::step]
            pairs = [(false * same, true * more) for same, more in zip(completions, [*completions[1:], 0], strict=True)]
            self._odds[literal.bit] = pairs if literal.positive else [(true, false) for false, true in pairs]
            completions = [sum(pair) for pair in pairs]
        self.total = completions[0]

    def odds(self, bit: int, count: int) -> Odds:
        """Those of a bit, where `count` of the earlier literals are true."""
        return self._odds[bit][min(count, len(self._odds[bit]) - 1)]


class RangePrior:
    """Over the codes from `low` to `high`. The state is whether the bits so far are those of either end."""

    def __init__(self, bits: Sequence[int], low: int, high: int, weights: Callable[[int], Odds]) -> None:
        self._bits, self._ends = bits, (digits(bits, low), digits(bits, high))
        self._odds: list[dict[tuple[bool, bool], Odds]] = []
        states = [(at_low, at_high) for at_low in (False, True) for at_high in (False, True)]
        completions = dict.fromkeys(states, 1)
        for bit in reversed(bits):
            step = functools.partial(self._weight, bit, completions)
            zero, one = weights(bit)
            self._odds.append({state: (zero * step(False, *state), one * step(True, *state)) for state in states})
            completions = {state: sum(pair) for state, pair in self._odds[-1].items()}
        self._odds.reverse()
        self.total = completions[True, True]

    def _weight(self, bit: int, later: dict[tuple[bool, bool], int], value: bool, at_low: bool, at_high: bool) -> int:
        least, most = (end[bit] for end in self._ends)
        is_outside = (at_low and value < least) or (at_high and value > most)
        return 0 if is_outside else later[at_low and value == least, at_high and value == most]

    def state(self, place: int) -> list[Formula]:
        """Whether the bits before a place are those of each end. An end that bounds no later bit does not count."""
        earlier, later = self._bits[:place], self._bits[place:]
        return [
            conjunction(Literal(bit, end[bit]) for bit in earlier) if any(end[bit] != free for bit in later) else FALSE
            for end, free in zip(self._ends, (False, True), strict=True)
        ]

    def odds(self, place: int, at_low: int, at_high: int) -> Odds:
        return self._odds[place][bool(at_low), bool(at_high)]
