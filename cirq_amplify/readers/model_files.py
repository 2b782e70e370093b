"""From an LP or MPS file to an exact objective, variables and constraints."""

import math
import os
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction

from cirq_amplify.expressions import quantities
from cirq_amplify.expressions.formulas import Formula, conjunction
from cirq_amplify.expressions.quantities import Quantity
from cirq_amplify.expressions.variables import Variables
from cirq_amplify.readers import highs
from cirq_amplify.readers.highs import Column, Program, Row, Terms
from cirq_amplify.support import checks, files

# The fixed variables with which Gurobi and PuLP write a constant.
_CONSTANTS = ("Constant", "__dummy")
# CPLEX and Gurobi write a row with two bounds as an equation with a slack variable, whose name starts with this.
_RANGE_PREFIX = "Rg"
# The decimal digits that survive in a float, and the integers that do.
_DIGITS, _EXACT_INTEGERS = sys.float_info.dig, 2**sys.float_info.mant_dig


def read_model(path: str | os.PathLike[str]) -> tuple[Quantity, Variables, Formula, bool]:
    """The objective, the variables, the constraints, and whether to maximize."""
    name = files.name_of(path)
    program = highs.read_program(files.read_text(path), name)
    try:
        return _exactly(program)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _exactly(program: Program) -> tuple[Quantity, Variables, Formula, bool]:
    slacks = _range_slacks(program)
    ranges = {name: _range(name, column) for name, column in program.columns.items() if name not in slacks}
    constants = [name for name in _CONSTANTS if name in ranges and program.columns[name].kind == "kContinuous"]
    values = {name: quantities.constant(ranges.pop(name).start) for name in constants}
    if not ranges:
        raise ValueError("it holds no variables; give an LP or MPS file with a model in it")
    variables = Variables.checked(ranges)
    values |= zip(ranges, map(Quantity, variables.expressions.values()), strict=True)
    condition = conjunction(side for row in program.rows for side in _sides(row, values, slacks))
    return _total(program.objective, values), variables, condition, program.maximize


def _range_slacks(program: Program) -> dict[str, Column]:
    """The continuous variables that only stand for the width of one row."""
    uses = Counter(
        name for terms in (program.objective, *(row.terms for row in program.rows)) for key in terms for name in key
    )
    linear = {key[0] for row in program.rows for key in row.terms if len(key) == 1}
    return {
        name: column
        for name, column in program.columns.items()
        if name.startswith(_RANGE_PREFIX) and column.kind == "kContinuous" and uses[name] == 1 and name in linear
    }


def _range(name: str, column: Column) -> range:
    variable = f"the variable {checks.brief(name)}"
    is_fixed = column.lower == column.upper and column.lower.is_integer()
    if column.kind.startswith("kSemi"):
        raise ValueError(f"{variable} is semi-continuous or semi-integer; state its gap with a binary variable")
    if column.kind == "kContinuous" and not is_fixed:
        raise ValueError(f"{variable} is continuous; declare it integer or binary, scaled if need be, with both bounds")
    for side, bound in (("lower", column.lower), ("upper", column.upper)):
        if math.isinf(bound):
            raise ValueError(f"{variable} is unbounded; give it {'a lower' if side == 'lower' else 'an upper'} bound")
    values = range(math.ceil(_exact(column.lower)), math.floor(_exact(column.upper)) + 1)
    if not values:
        raise ValueError(f"{variable} has no integer between its bounds {column.lower:g} and {column.upper:g}")
    return values


def _sides(row: Row, values: Mapping[str, Quantity], slacks: Mapping[str, Column]) -> Iterator[Formula]:
    """The one or two comparisons of a row."""
    # HiGHS finds one bound of a ranged row from the other, so the larger sets the rounding error of both.
    scale = max((abs(bound) for bound in (row.lower, row.upper) if math.isfinite(bound)), default=0)
    lower, upper = _bound(row.lower, scale), _bound(row.upper, scale)
    for key, coefficient in row.terms.items():
        if key[0] in slacks:
            ends = sorted(_exact(coefficient) * _bound(end) for end in (slacks[key[0]].lower, slacks[key[0]].upper))
            lower, upper = lower - ends[1], upper - ends[0]
    total = _total({key: c for key, c in row.terms.items() if key[0] not in slacks}, values)
    for relation, bound in [("==", lower)] if lower == upper else [(">=", lower), ("<=", upper)]:
        if isinstance(bound, Fraction):
            yield quantities.compared(total, relation, quantities.constant(bound))


def _total(terms: Terms, values: Mapping[str, Quantity]) -> Quantity:
    one = [quantities.constant(1)]
    return quantities.total(
        (_exact(coefficient), quantities.product([values[name] for name in key] or one))
        for key, coefficient in terms.items()
    )


def _bound(number: float, scale: float = 0) -> Fraction | float:
    return number if math.isinf(number) else _exact(number, scale)


def _exact(number: float, scale: float = 0) -> Fraction:
    """The decimal that a float stands for: 0.30000000000000004 is 0.3. Digits count from `scale`, if larger."""
    written = quantities.exact(number)
    if written.denominator == 1 and abs(number) < _EXACT_INTEGERS:
        return written
    rounded = round(written, _DIGITS - 1 - math.floor(math.log10(max(abs(number), scale))))
    if written.denominator == 1 and rounded != written:
        raise ValueError(
            f"{number:.17g} has more than the {_DIGITS} digits that a file keeps; write the model with Model"
        )
    return rounded
