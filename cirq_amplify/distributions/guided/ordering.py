"""The order in which to draw, chosen so that many values are forced."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cirq_amplify.distributions.guided.presolve import Variable
from cirq_amplify.distributions.guided.rows import Row
from cirq_amplify.distributions.guided.structure import Constraint, Structure, Unit

# A constraint pulls its units forward this much less for each other one that is still open. One on more units than the
# horizon does not pull at all, which leaves the order within a long row to `_priorities`.
_PULL, _HORIZON = 1 / 4, 12


def ordered(structure: Structure) -> list[Unit]:
    """The units in the order in which A draws them."""
    units = structure.units
    sources = {bit: {number} for number, unit in enumerate(units) for bit in unit.bits}
    for variable, value in structure.definitions.items():
        sources |= dict.fromkeys(variable.bits, set().union(*(sources.get(bit, ()) for bit in value.bits())))
    edges = [sorted(set().union(*(sources.get(bit, ()) for bit in one.bits()))) for one in structure.constraints]
    ties = sorted(range(len(units)), key=_priorities(structure).__getitem__, reverse=True)
    return [units[number] for number in _closing_first([edge for edge in edges if len(edge) <= _HORIZON], ties)]


def worth_flags(structure: Structure) -> list[Constraint]:
    """The constraints without the long rows that oppose the tightest in every bit, as a knapsack's value does.

    The order serves those first, so their flags would double the gates and hardly ever force a bit of a solution.
    """
    main = _tightest(structure)
    opposite = {~literal for literal in main.literals} if main else set()

    def is_idle(one: Constraint) -> bool:
        return isinstance(one, Row) and one.low == 0 and len(one.terms) > _HORIZON and opposite.issuperset(one.literals)

    return [constraint for constraint in structure.constraints if not is_idle(constraint)]


def _tightest(structure: Structure) -> Row | None:
    """The upper bound that leaves the least share of its row, among the long rows if there are any."""
    bounds = [row for row in structure.constraints if isinstance(row, Row) and row.low == 0 and len(row.terms) > 2]
    return min(bounds, key=lambda row: (len(row.terms) <= _HORIZON, row.high / row.total), default=None)


def _priorities(structure: Structure) -> list[tuple[float, ...]]:
    """Dantzig's order for a knapsack: by what a unit gives the other rows, over what it takes from the tightest.

    A good point then fills that row early, and all that follows is forced. Wide variables come last, where an equation
    saves most, and heavy ones first, where bounds tell soonest.
    """
    rows = [row for row in structure.constraints if isinstance(row, Row)]
    main = _tightest(structure)
    taken, given, weights = (defaultdict[int, float](float) for _ in range(3))
    for row in rows:
        total = row.total
        for bit, (weight, literal) in row.terms.items():
            weights[bit] += weight / total
            if main is not None and bit in main.terms and row.low == 0:
                (taken if literal == main.terms[bit][1] else given)[bit] += weight / total

    def priority(unit: Unit) -> tuple[float, ...]:
        cost, gain, weight = (sum(table[bit] for bit in unit.bits) for table in (taken, given, weights))
        is_wide = isinstance(unit, Variable) and not unit.is_small
        return -len(unit.bits) * is_wide, gain / cost if cost else math.inf, weight

    return list(map(priority, structure.units))


def _closing_first(edges: Sequence[list[int]], ties: Sequence[int]) -> list[int]:
    """Greedily, the unit that does most to complete the constraints that are nearly complete."""
    touching: list[list[int]] = [[] for _ in ties]
    left, scores, ranked, order = list(map(len, edges)), np.zeros(len(ties)), np.array(ties, int), []
    for number, edge in enumerate(edges):
        scores[edge] += _PULL ** (len(edge) - 1)
        for unit in edge:
            touching[unit].append(number)
    for _ in ties:
        order.append(best := int(ranked[scores[ranked].argmax()]))  # sums of powers of two tie exactly
        scores[best] = -np.inf
        for number in touching[best]:
            left[number] -= 1
            scores[edges[number]] += _PULL ** (left[number] - 1) * (1 - _PULL)
    return order
