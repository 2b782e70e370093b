"""A rule with some of its bits fixed at zero, as a rule over the others, with its structure kept."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from cirq_amplify.expressions import arithmetic, integers
from cirq_amplify.expressions.formulas import (
    FALSE,
    TRUE,
    And,
    Formula,
    Literal,
    Or,
    Xor,
    conjunction,
    disjunction,
    parity,
)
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
        return Constraints(_formula(rule.condition, numbers), _formula(rule.in_range, numbers), len(kept))
    formula = _formula(rule.formula, numbers)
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


def _formula(root: Formula, numbers: dict[int, int]) -> Formula:
    """The formula with the bits in `numbers` renumbered, and zero for the rest."""
    done: dict[int, Any] = {}
    for node in integers.postorder(root):
        done[id(node)] = _node(node, [done[id(part)] for part in integers.operands(node)], numbers)
    return done[id(root)]


def _node(node: integers.Node, parts: list[Any], numbers: dict[int, int]) -> integers.Node:
    match node:
        case Literal(bit, positive):
            return Literal(numbers[bit], positive) if bit in numbers else FALSE if positive else TRUE
        case And():
            return conjunction(parts)
        case Or():
            return disjunction(parts)
        case Xor():
            return parity(parts)
        case integers.Register(first, width):
            bits = [bit for bit in range(first, first + width) if bit in numbers]
            if len(bits) == width:
                return integers.Register(numbers[first], width)
            weighted = ((2 ** (first + width - 1 - bit), integers.Register(numbers[bit], 1)) for bit in bits)
            return arithmetic.weighted_sum(weighted)
        case integers.Sum(terms, constant):
            return arithmetic.weighted_sum(zip((weight for weight, _ in terms), parts, strict=True), constant)
        case integers.Product():
            return arithmetic.product(*parts)
        case integers.Remainder(_, modulus):
            return arithmetic.remainder(parts[0], modulus)
        case integers.Indicator():
            return arithmetic.indicator(parts[0])
        case integers.Comparison(_, relation):
            return arithmetic.comparison(parts[0], relation, arithmetic.constant(0))
    assert isinstance(node, Subcircuit)
    return _subcircuit(node, numbers)


def _subcircuit(leaf: Subcircuit, numbers: dict[int, int]) -> Formula:
    """An input that is fixed at zero, and that the circuit keeps, is a work qubit."""
    inputs = {numbers[bit]: qubit for bit, qubit in enumerate(leaf.source.inputs, leaf.offset) if bit in numbers}
    if not inputs:
        return TRUE if leaf.evaluate([0] * (leaf.offset + len(leaf.source.inputs))) else FALSE
    return Subcircuit(dataclasses.replace(leaf.source, inputs=tuple(inputs.values())), min(inputs), leaf.positive)
