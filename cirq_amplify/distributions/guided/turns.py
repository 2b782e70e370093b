"""The turns that draw a bit, a code or a member of a group, among those that their flags allow."""

import functools
import itertools
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from cirq_amplify.distributions.guided.bounds import digits
from cirq_amplify.distributions.guided.steps import Turn
from cirq_amplify.expressions.formulas import Formula, Literal, conjunction, parity
from cirq_amplify.expressions.integers import (
    Integer,
    indicator,
    weighted_sum,
)

Odds = tuple[int, int]
"""The weights of 0 and of 1. Where both are zero, the bit is 0."""


def turn(bit: int, inputs: Sequence[Integer | Formula], odds: Callable[..., Odds]) -> Turn:
    """The turn whose odds are a function of some counts and flags. Constant and repeated ones take no selector."""
    varying: list[Integer | Formula] = []
    for one in inputs:
        if _counted(one).low < _counted(one).high and one not in varying and _opposite(one) not in varying:
            varying.append(one)
    selectors, opposites, table = tuple(map(_counted, varying)), list(map(_opposite, varying)), []
    constants = {one: _counted(one).low for one in inputs}
    for row in itertools.product(*(range(selector.high + 1) for selector in selectors)):
        known = constants | {one: 1 - value for one, value in zip(opposites, row, strict=True) if one is not None}
        known.update(zip(varying, row, strict=True))
        table.append(odds(*map(known.__getitem__, inputs)))
    chances = tuple((zero / (zero + one), one / (zero + one)) if one else (1.0, 0.0) for zero, one in table)
    return Turn(bit, selectors, chances) if len(set(chances)) > 1 else Turn(bit, (), chances[:1])


def _opposite(value: Integer | Formula) -> Formula | None:
    return ~value if isinstance(value, Formula) else None


def _counted(value: Integer | Formula) -> Integer:
    return indicator(value) if isinstance(value, Formula) else value


def coin(bit: int, allowed: Sequence[Formula], state: Sequence[Integer | Formula], odds: Callable[..., Odds]) -> Turn:
    """Draws by the `odds` of the state, but takes the one value that is allowed, if the odds leave it a chance."""

    def forced(may_be_zero: int, may_be_one: int, *values: int) -> Odds:
        zero, one = odds(*values)
        return (may_be_zero, may_be_one) if zero and one and may_be_zero != may_be_one else (zero, one)

    return turn(bit, [*allowed, *state], forced)


def choose_code(bits: Sequence[int], allowed: Mapping[int, Formula], favoured: Mapping[int, int]) -> Iterator[Turn]:
    """Draws among the codes that are allowed, or with none takes the last. All weigh 1, unless they are `favoured`."""
    values = {code: digits(bits, code) for code in allowed}
    for place, bit in enumerate(bits):
        # Only a bit on which the codes differ tells them apart.
        earlier = [other for other in bits[:place] if len({value[other] for value in values.values()}) > 1]
        # Codes that agree from here on differ in their prefix, so at most one of them is left.
        classes: dict[Odds, dict[int, list[Formula]]] = defaultdict(lambda: defaultdict(list))
        for code, flag in allowed.items():
            weight, prefix = favoured.get(code, 1), (Literal(other, values[code][other]) for other in earlier)
            odds = (0, weight) if values[code][bit] else (weight, 0)
            classes[odds][code % 2 ** (len(bits) - place)].append(conjunction([flag, *prefix]))
        default = (0, 1) if values[max(allowed)][bit] else (1, 0)
        counts = [_count(map(parity, suffixes.values())) for suffixes in classes.values()]
        yield turn(bit, counts, functools.partial(_total, list(classes), default))


def choose_member(allowed: Mapping[Literal | None, Formula], favoured: Mapping[Literal | None, int]) -> Iterator[Turn]:
    """The same for the members of a group, of which None stands for no member, and comes last."""
    members = list(allowed)
    for place, member in enumerate(filter(None, members)):
        is_open = ~parity(filter(None, members[:place]))  # no two of them are true
        later: dict[int, list[Formula]] = defaultdict(list)
        for other in members[place + 1 :]:
            later[favoured.get(other, 1)].append(allowed[other])
        inputs: list[Integer | Formula] = [conjunction([is_open, allowed[member]]) if later else is_open]
        inputs += map(_count, later.values())
        yield turn(member.bit, inputs, functools.partial(_pass_or_take, member, favoured.get(member, 1), list(later)))


def _total(classes: Sequence[Odds], default: Odds, *counts: int) -> Odds:
    zero, one = (sum(count * odds[side] for count, odds in zip(counts, classes, strict=True)) for side in (0, 1))
    return (zero, one) if zero or one else default


def _pass_or_take(member: Literal, own: int, weights: Sequence[int], is_allowed: int, *counts: int) -> Odds:
    passed, taken = (sum(map(operator.mul, weights, counts)), own) if is_allowed else (1, 0)
    return (passed, taken) if member.positive else (taken, passed)


def _count(flags: Iterable[Formula]) -> Integer:
    return weighted_sum((1, indicator(flag)) for flag in flags)
