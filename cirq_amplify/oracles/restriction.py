"""A rule with some of its bits fixed at zero, as a rule over the others, with its structure kept."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from cirq_amplify.expressions.formulas import (
    FALSE,
)
from cirq_amplify.expressions.nodes import relabelled
from cirq_amplify.oracles import combinations
from cirq_amplify.oracles.combinations import Concatenation, Intersection, Negation, Union
from cirq_amplify.oracles.constraints import Constraints
from cirq_amplify.oracles.rules import Boolean, Flagged, Listed, Predicate, Rule
from cirq_amplify.recognition.flag_circuits import Subcircuit
from cirq_amplify.support.value_sets import Intervals


def restricted(rule: Rule, kept: Sequence[int]) -> Rule:
    """The rule on the bits numbered in `kept`, in rising order, where all its other bits are zero."""
    if len(kept) == rule.width:
        return rule
    match rule:
        case Negation(parts=(part,)):
            opposite = combinations.negation(restricted(part, kept))
            if rule.size == 2**rule.width:
                return opposite
            return combinations.intersection(opposite, restricted(Listed(Intervals([0, rule.size], rule.size)), kept))
        case Intersection() | Union():
            return type(rule)(tuple(restricted(part, kept) for part in rule.parts))
        case Concatenation():
            return _side_by_side(rule.parts, kept)
        case Listed() if rule.tabulated:
            return Predicate(_Widened(rule, tuple(kept)), 2 ** len(kept))
        case Listed():
            return Listed(_intervals(rule.values, rule.width, kept))
    numbers = {bit: number for number, bit in enumerate(kept)}
    if isinstance(rule, Constraints):
        return Constraints(relabelled(rule.condition, numbers), relabelled(rule.in_range, numbers), len(kept))
    formula = relabelled(rule.formula, numbers)
    return (
        Flagged(formula.source)
        if isinstance(rule, Flagged) and isinstance(formula, Subcircuit)
        else Boolean(formula, len(kept))
    )


@dataclasses.dataclass(frozen=True)
class _Widened:
    """Asks a rule about a value of the kept bits."""

    rule: Rule
    kept: tuple[int, ...]

    def __call__(self, x: int) -> bool:
        wide = sum((x >> place & 1) << (self.rule.width - 1 - bit) for place, bit in enumerate(reversed(self.kept)))
        return wide < self.rule.size and self.rule.holds(wide)


def _side_by_side(parts: Sequence[Rule], kept: Sequence[int]) -> Rule:
    remaining = []
    for part, start in zip(parts, itertools.accumulate((part.width for part in parts), initial=0), strict=False):
        if own := [bit - start for bit in kept if start <= bit < start + part.width]:
            remaining.append(restricted(part, own))
        elif not part.holds(0):
            return Boolean(FALSE, len(kept))
    return Concatenation(tuple(remaining))


def _intervals(values: Intervals, width: int, kept: Sequence[int]) -> Intervals:
    """Dropping zeros keeps the order of values, so each edge moves to the number of remaining values below it."""
    places = [width - 1 - bit for bit in reversed(kept)]
    # Ones from an edge's highest dropped bit down give the last remaining value below it.
    stray = values.edges & ((2 ** (width + 1) - 1) ^ sum(1 << place for place in places))
    for doubling in range(width.bit_length() + 1):
        stray |= stray >> min(2**doubling, width)
    filled = values.edges | stray
    edges = sum(((filled >> place & 1) << new for new, place in enumerate(places)), np.minimum(stray, 1))
    distinct, times = np.unique(edges, return_counts=True)
    return Intervals(distinct[times % 2 == 1], 2 ** len(kept))
