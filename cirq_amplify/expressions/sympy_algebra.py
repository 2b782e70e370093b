"""The reader of SymPy's relations and polynomials."""

from collections.abc import Callable
from typing import TypeVar

import sympy
from sympy.core.function import AppliedUndef
from sympy.logic import boolalg

from cirq_amplify.expressions import quantities
from cirq_amplify.expressions.formulas import FALSE, TRUE, Formula, conjunction, disjunction, parity
from cirq_amplify.expressions.quantities import MeaningError, Value
from cirq_amplify.expressions.variables import Variables, name_of
from cirq_amplify.support import checks
from cirq_amplify.support.limits import MAX_NESTING

T = TypeVar("T")

_FLOAT_BITS = 53
_CONNECTIVES: dict[type, Callable[[list[Formula]], Formula]] = {
    boolalg.BooleanTrue: lambda _: TRUE,
    boolalg.BooleanFalse: lambda _: FALSE,
    boolalg.Not: lambda terms: ~terms[0],
    boolalg.And: conjunction,
    boolalg.Or: disjunction,
    boolalg.Xor: parity,
    boolalg.Nand: lambda terms: ~conjunction(terms),
    boolalg.Nor: lambda terms: ~disjunction(terms),
    boolalg.Xnor: lambda terms: ~parity(terms),
    boolalg.Implies: lambda terms: disjunction([~terms[0], terms[1]]),
    boolalg.Equivalent: lambda terms: conjunction(~parity([terms[0], term]) for term in terms[1:]),
    boolalg.ITE: lambda terms: disjunction([conjunction(terms[:2]), conjunction([~terms[0], terms[2]])]),
}


def convert(expression: sympy.Basic, variables: Variables, kind: Callable[[Value], T]) -> T:
    """What `expression` means, as the `kind` of value that is wanted: `quantities.truth` or `quantities.number`."""
    known: dict[int, Value] = {}  # by identity, since SymPy's own hash recurses

    def read(part: sympy.Basic, depth: int) -> Value:
        if depth > MAX_NESTING:
            raise ValueError(str(quantities.too_deep()))
        if id(part) not in known:
            operands = part.args[0].args + part.args[1:] if _is_modular_power(part) else part.args
            values = [] if isinstance(part, sympy.Indexed) else [read(operand, depth + 1) for operand in operands]
            try:
                known[id(part)] = _value(part, values, variables)
            except MeaningError as error:
                raise ValueError(f"in {_shown(part)}: {error}") from None
        return known[id(part)]

    value = read(expression, 1)
    try:
        quantities.check_nesting(value)
        return kind(value)
    except MeaningError as error:
        raise ValueError(f"in {_shown(expression)}: {error}") from None


def _is_modular_power(part: sympy.Basic) -> bool:
    return isinstance(part, sympy.Mod) and isinstance(part.args[0], sympy.Pow)


def _value(part: sympy.Basic, values: list[Value], variables: Variables) -> Value:
    match part:
        case sympy.Symbol():
            return quantities.variable(name_of(part), variables)
        case sympy.Indexed():
            return quantities.variable(str(part).replace(" ", ""), variables)
        case sympy.Rational():
            return quantities.constant(quantities.exact(part))
        case sympy.Float():
            # SymPy prints fifteen digits, which can be too few to tell two floats apart.
            is_float = sympy.Float(float(part), precision=_FLOAT_BITS) == part
            return quantities.constant(quantities.exact(float(part) if is_float else part))
        case sympy.Add():
            return quantities.total((1, value) for value in values)
        case sympy.Mul():
            return quantities.product(values)
        case sympy.Pow() if part.exp.is_negative:
            raise MeaningError("there is no division by a variable; multiply both sides by the divisor")
        case sympy.Pow():
            return quantities.power(*values)
        case sympy.Mod():
            return quantities.power(*values) if _is_modular_power(part) else quantities.remainder(*values)
        case sympy.Abs():
            return quantities.absolute(*values)
        case sympy.Rel():
            return quantities.compared(values[0], part.rel_op, values[1])
        case AppliedUndef() if part.name == "all_different":
            return quantities.all_different(values)
    if type(part) not in _CONNECTIVES:
        raise MeaningError(
            f"a SymPy {type(part).__name__} has no meaning here; use sums, products, powers, Mod, Abs and relations"
        )
    return _CONNECTIVES[type(part)](list(map(quantities.truth, values)))


def _shown(part: sympy.Basic) -> str:
    try:
        return checks.brief(part)
    except ValueError:  # an integer too long for Python to print
        return f"a SymPy {type(part).__name__}"
