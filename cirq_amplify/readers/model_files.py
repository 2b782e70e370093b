"""From an LP or MPS file to an exact objective, variables and constraints."""

import itertools
import math
import sys
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction

from cirq_amplify.expressions import quantities
from cirq_amplify.expressions.formulas import FALSE, Formula, conjunction
from cirq_amplify.expressions.quantities import Quantity
from cirq_amplify.expressions.variables import Variables
from cirq_amplify.readers import decimals, formats
from cirq_amplify.readers.decimals import Bound
from cirq_amplify.readers.parsed import Column, ParsedModel, Row, Terms
from cirq_amplify.readers.propagation import implied_bounds
from cirq_amplify.support import checks, files
from cirq_amplify.support.limits import MAX_VARIABLES

# The fixed variables with which Gurobi and PuLP write a constant.
_CONSTANTS = ("Constant", "__dummy")
# Pyomo's. Where its bounds fix it, and not a row, it stays a variable: stored studies identify their models so.
_PYOMO_CONSTANT = "ONE_VAR_CONSTANT"
# CPLEX, Gurobi and GLPK write a row with two bounds as an equation with a slack variable, whose name starts so.
_RANGE_PREFIXES = ("Rg", "~r_")
# Many unlike fractions need far more bits than their decimals. An objective then keeps the decimals, since their error
# moves it only in the last digit. In a row the same error would move the boundary of the feasible points.
_WIDEST_DENOMINATOR = 2**128


def read_model(path: files.Source) -> tuple[Quantity, Variables, Formula, bool]:
    """The objective, the variables, the constraints, and whether to maximize."""
    name, text, model = files.name_of(path), files.read_text(path), ParsedModel()
    parse = (formats.format_of_text(text) or formats.format_of_name(path) or formats.FORMATS["LP"]).parse_model
    if parse is None:
        raise ValueError(f"{name} has no objective; give an LP or MPS file, or use search")
    try:
        parse(text, model)
        result = _expressions(model)
    except ValueError as error:
        raise files.error_at(name, text, model.position, str(error)) from None
    for position, reason in model.warnings[:1]:
        warnings.warn(str(files.error_at(name, text, position, reason)), RuntimeWarning, stacklevel=3)
    return result


def _expressions(model: ParsedModel) -> tuple[Quantity, Variables, Formula, bool]:
    for name, column in model.columns.items():
        model.position = column.position
        _settle_bounds(name, column)
    for row in model.rows:
        row.terms, row.lower, row.upper = _rounded(row.terms), decimals.rounded(row.lower), decimals.rounded(row.upper)
    _fold_range_slacks(model)
    unfixed = [column for column in model.columns.values() if column.lower != column.upper]
    if len(unfixed) > MAX_VARIABLES:
        model.position = unfixed[MAX_VARIABLES].position
        raise ValueError(f"the model has {len(unfixed):,} variables, and the limit is {MAX_VARIABLES:,} bits in all")
    ranges, values = {}, {}
    for name, (lower, upper) in implied_bounds(model.columns, model.rows).items():
        column = model.columns[name]
        model.position = column.position
        if column.integer or lower != upper:
            ranges[name] = _range(name, column, lower, upper)
        elif name in _CONSTANTS or lower % 1 or (name == _PYOMO_CONSTANT and column.lower != column.upper):
            values[name] = quantities.constant(Fraction(lower))
        else:
            ranges[name] = range(int(lower), int(lower) + 1)
    if not ranges:
        raise ValueError("it holds no variables; give an LP or MPS file with a model in it")
    variables = Variables.checked(ranges)
    values |= zip(ranges, map(Quantity, variables.expressions.values()), strict=True)
    objective, sides = _total(_objective(model.objective), values), list[Formula]()
    for row in model.rows:
        model.position = row.position
        sides += _sides(row, values)
    return objective, variables, conjunction(sides), model.maximize


def _settle_bounds(name: str, column: Column) -> None:
    """Leaves a column with bounds that hold a value, and are whole if it is an integer."""
    lower, upper = stated = decimals.rounded(column.lower), decimals.rounded(column.upper)
    if column.binary:
        lower, upper = max(lower, 0), min(upper, 1)
    if column.integer:
        lower = lower if isinstance(lower, float) else math.ceil(lower)
        upper = upper if isinstance(upper, float) else math.floor(upper)
    if lower > upper or lower == math.inf or upper == -math.inf:
        kind = "value of a binary" if column.binary else "integer" if column.integer else "value"
        cure = "; a lower bound is 0 unless it is given" if stated[0] == 0 else ""
        raise ValueError(
            f"{_variable(name)} has no {kind} between its bounds {_shown(stated[0])} and {_shown(stated[1])}{cure}"
        )
    column.lower, column.upper = lower, upper


def _fold_range_slacks(model: ParsedModel) -> None:
    """Turns each continuous variable that only stands for the width of one row into the bounds of that row."""
    slacks = {name for name, c in model.columns.items() if name.startswith(_RANGE_PREFIXES) and not c.integer}
    sums = (model.objective, *(row.terms for row in model.rows)) if slacks else ()
    uses = Counter(name for terms in sums for key in terms for name in key if name in slacks)
    for row in model.rows if slacks else ():
        for key in [key for key in row.terms if len(key) == 1 and uses[key[0]] == 1]:
            slack, coefficient = model.columns.pop(key[0]), row.terms.pop(key)
            ends = (decimals.rounded(end, row.upper) for end in (slack.lower, slack.upper))
            least, most = sorted(decimals.times(-coefficient, end) for end in ends)
            row.lower, row.upper = decimals.shifted(row.lower, least), decimals.shifted(row.upper, most)


def _range(name: str, column: Column, lower: Bound, upper: Bound) -> range:
    """The values of an integer."""
    if not column.integer:
        raise ValueError(f"{_variable(name)} is continuous; declare it integer or binary, scaled if need be")
    for side, end in (("a lower", lower), ("an upper", upper)):
        if isinstance(end, float):
            raise ValueError(f"{_variable(name)} is unbounded; give it {side} bound, of a size below 1e20")
    return range(int(lower), int(upper) + 1)


def _sides(row: Row, values: Mapping[str, Quantity]) -> Iterator[Formula]:
    """The one or two comparisons of a row."""
    total = _total(row.terms, values)
    if row.lower == math.inf or row.upper == -math.inf:
        yield FALSE
    for relation, end in [("==", row.lower)] if row.lower == row.upper else [(">=", row.lower), ("<=", row.upper)]:
        if not isinstance(end, float):
            yield quantities.compared(total, relation, quantities.constant(end))


def _objective(terms: Terms) -> Terms:
    terms = _rounded(terms)
    denominators = itertools.accumulate((coefficient.denominator for coefficient in terms.values()), math.lcm)
    if all(common <= _WIDEST_DENOMINATOR for common in denominators):
        return terms
    return {key: decimals.as_decimal(coefficient) for key, coefficient in terms.items()}


def _rounded(terms: Terms) -> Terms:
    return {key: decimals.rounded(coefficient) for key, coefficient in terms.items()}


def _total(terms: Terms, values: Mapping[str, Quantity]) -> Quantity:
    one = [quantities.constant(1)]
    return quantities.total((c, quantities.product([values[name] for name in key] or one)) for key, c in terms.items())


def _shown(bound: Bound) -> str:
    return f"{float(bound):.15g}" if decimals.size(bound) < sys.float_info.max else checks.brief(bound, 30)


def _variable(name: str) -> str:
    return f"the variable {checks.brief(name)}"
