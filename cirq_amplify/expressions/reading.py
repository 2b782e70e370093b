"""From what a user wrote, as text or with SymPy, to an expression."""

import numbers
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
import sympy

from cirq_amplify.expressions import algebra, quantities, sympy_algebra
from cirq_amplify.expressions.formulas import Formula, conjunction
from cirq_amplify.expressions.quantities import Quantity
from cirq_amplify.expressions.variables import Variables
from cirq_amplify.support import checks

Expression: TypeAlias = str | sympy.Basic


def read_constraints(constraints: Expression | Iterable[Expression], variables: Variables) -> Formula:
    """The formula of one constraint, or of all in a list. Each is text or a SymPy relation."""
    if isinstance(constraints, str | bytes | sympy.Basic | Mapping) or not isinstance(constraints, Iterable):
        return _constraint(constraints, variables)
    formulas = []
    for number, constraint in enumerate(constraints, 1):
        try:
            formulas.append(_constraint(constraint, variables))
        except (TypeError, ValueError) as error:
            raise type(error)(f"constraint {number}: {error}") from None
    return conjunction(formulas)


def _constraint(constraint: object, variables: Variables) -> Formula:
    if isinstance(constraint, str):
        return algebra.parse(constraint, variables, quantities.truth)
    if isinstance(constraint, sympy.Basic):
        return sympy_algebra.convert(constraint, variables, quantities.truth)
    if isinstance(constraint, bool | np.bool_):
        raise TypeError(
            f"the constraint is already {constraint}: Python decides == and != between SymPy expressions at once; "
            "write sympy.Eq(a, b) or sympy.Ne(a, b), or give the constraint as text"
        )
    raise TypeError(f"a constraint must be text or a SymPy relation, not {checks.brief(constraint)}")


def read_objective(objective: Expression | float, variables: Variables) -> Quantity:
    """The quantity that text, a SymPy expression or a number stands for."""
    try:
        if isinstance(objective, str):
            return algebra.parse(objective, variables, quantities.number)
        if isinstance(objective, sympy.Basic):
            return sympy_algebra.convert(objective, variables, quantities.number)
        if isinstance(objective, numbers.Real):
            return quantities.constant(quantities.exact(objective))
    except ValueError as error:
        raise ValueError(f"the objective: {error}") from None
    raise TypeError(f"the objective must be text or a SymPy expression, not {checks.brief(objective)}")
