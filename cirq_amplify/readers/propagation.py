"""The bounds that the rows of a model imply for variables that lack their own.

This is the bound propagation of presolvers (Savelsbergh, 1994), in exact arithmetic. Where no single row bounds a
variable, linear programming proposes a sum of rows that does.
"""

import math
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import scipy  # it loads its slow subpackages at their first use

from cirq_amplify.readers.decimals import Bound, Exact, size, times
from cirq_amplify.readers.parsed import Column, Row, Terms, collected

# Solvers write a variable's missing bound as a number of at least this size.
_INFINITE = 10**20
# Rows can narrow each other's variables by one value at a time, so only so many changes of a bound are passed on.
_REVISIONS = 16
# The multipliers of rows come as floats, and are taken as the nearest fractions with denominators up to this.
_DENOMINATOR = 10**6
# Up to so many missing bounds each get a linear program. One is mostly enough to bound the others, but loosely.
_FEW_SIDES = 32

# Σ terms ≤ limit.
_Inequality = tuple[Terms, Exact]


class _InfeasibleError(Exception):
    """No point meets the rows."""


def implied_bounds(columns: Mapping[str, Column], rows: Sequence[Row]) -> dict[str, list[Bound]]:
    """Bounds that hold at every feasible point. An integer that has both bounds keeps its own."""
    bounds = {
        name: [-math.inf if c.lower <= -_INFINITE else c.lower, math.inf if c.upper >= _INFINITE else c.upper]
        for name, c in columns.items()
    }

    def is_open(name: str, side: int) -> bool:
        return isinstance(bounds[name][side], float)

    unsettled = {
        name: column.integer
        for name, column in columns.items()
        if is_open(name, 0) or is_open(name, 1) or (not column.integer and column.lower != column.upper)
    }
    inequalities = [
        ({key: sign * coefficient for key, coefficient in row.terms.items()}, sign * limit)
        for row in rows
        if any(name in unsettled for key in row.terms for name in key)
        for sign, limit in ((1, row.upper), (-1, row.lower))
        if not isinstance(limit, float)
    ]
    try:
        _propagate(inequalities, bounds, unsettled)
        sides = [(name, side) for name in unsettled for side in (0, 1) if unsettled[name] and is_open(name, side)]
        for name, side in sides:
            if is_open(name, side) or len(sides) <= _FEW_SIDES:
                _propagate([_sum_that_bounds(name, side, inequalities, bounds), *inequalities], bounds, unsettled)
            if is_open(name, side):
                break
    except _InfeasibleError:  # then any one value will do
        for name in unsettled:
            bounds[name] = [min(max(0, columns[name].lower), columns[name].upper)] * 2
    return bounds


def _propagate(inequalities: list[_Inequality], bounds: dict[str, list[Bound]], is_integer: dict[str, bool]) -> None:
    """Narrows the bounds of the variables in `is_integer`."""
    uses: dict[str, set[int]] = {name: set() for name in is_integer}
    for i, (terms, _) in enumerate(inequalities):
        for name in (name for key in terms for name in key if name in uses):
            uses[name].add(i)
    queue, queued = deque(range(len(inequalities))), set(range(len(inequalities)))
    revisions: Counter[tuple[str, int]] = Counter()
    while queue:
        queued.remove(i := queue.popleft())
        for name, side, end in _consequences(*inequalities[i], bounds, is_integer):
            if name not in is_integer or size(end) >= _INFINITE:
                continue
            end = (math.floor if side else math.ceil)(end) if is_integer[name] else end
            if end.denominator < _INFINITE and (end < bounds[name][1] if side else end > bounds[name][0]):
                bounds[name][side] = end
                if bounds[name][0] > bounds[name][1]:
                    raise _InfeasibleError
                revisions[name, side] += 1
                if revisions[name, side] <= _REVISIONS:
                    queue.extend(sorted(uses[name] - queued))
                    queued |= uses[name]


def _consequences(
    terms: Terms, limit: Exact, bounds: Mapping[str, list[Bound]], is_integer: Mapping[str, bool]
) -> Iterator[tuple[str, int, Exact]]:
    """What Σ terms ≤ limit implies: a variable, 0 for its lower bound or 1 for its upper, and the bound."""
    least = {key: _least(key, coefficient, bounds) for key, coefficient in terms.items()}
    finite = {key: value for key, value in least.items() if not isinstance(value, float)}
    slack = limit - sum(finite.values())
    if len(finite) == len(terms) and slack < 0:
        raise _InfeasibleError
    for key, coefficient in terms.items():
        if len(terms) - len(finite) != (key not in finite):
            continue
        most = Fraction(slack + finite.get(key, 0), coefficient)
        if len(key) == 1:
            yield key[0], int(coefficient > 0), most
        elif coefficient > 0 and most >= 0 and key[0] == key[1]:
            radius = math.isqrt(math.floor(most)) + (not is_integer.get(key[0]))
            yield from ((key[0], 0, -radius), (key[0], 1, radius))
        elif coefficient > 0 and most >= 0:
            for name, other in (key, key[::-1]):
                if (smallest := bounds[other][0]) > 0:
                    yield name, 1, most / Fraction(smallest)


def _least(key: tuple[str, ...], coefficient: Exact, bounds: Mapping[str, list[Bound]]) -> Bound:
    """The least value of a term."""
    values: list[Bound] = [1]
    for name in key:
        values = [times(value, end) for value in values for end in bounds[name]]
    return min(times(coefficient, max(value, 0) if key[1:] == key[:1] else value) for value in values)


def _sum_that_bounds(
    name: str, side: int, inequalities: list[_Inequality], bounds: Mapping[str, list[Bound]]
) -> _Inequality:
    """The linear rows, weighted by the dual solution of pushing `name` to that side.

    A sum with any nonnegative weights holds, so an error of the solver can cost a bound but cannot give a wrong one.
    """
    linear = [
        (terms, limit)
        for terms, limit in inequalities
        if size(limit) < _INFINITE and all(len(key) == 1 and size(c) < _INFINITE for key, c in terms.items())
    ]
    places = {variable: j for j, variable in enumerate(sorted({key[0] for terms, _ in linear for key in terms}))}
    matrix = scipy.sparse.lil_array((len(linear), len(places) + 1))
    matrix[:, -1] = -1  # the last variable is the amount by which rows may be broken
    for i, (terms, _) in enumerate(linear):
        matrix[i, [places[key[0]] for key in terms]] = list(map(float, terms.values()))
    limits = [float(limit) for _, limit in linear]
    ends = [(float(bounds[variable][0]), float(bounds[variable][1])) for variable in places]
    costs = [(1 - 2 * side) * (variable == name) for variable in places]
    result = scipy.optimize.linprog([*costs, 0], matrix, limits, bounds=[*ends, (0, 0)])
    if not result.success:  # if the rows contradict each other, this finds the sum that shows it
        result = scipy.optimize.linprog([0] * len(costs) + [1], matrix, limits, bounds=[*ends, (0, math.inf)])
    duals = result.ineqlin.marginals if result.success else []
    weights = [(Fraction(-dual).limit_denominator(_DENOMINATOR), linear[i]) for i, dual in enumerate(duals) if dual < 0]
    terms = collected((key, weight * c) for weight, (terms, _) in weights for key, c in terms.items())
    return terms, sum(weight * limit for weight, (_, limit) in weights)
