"""Constraints on integers as the rule of an oracle."""

import functools
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import sympy

from cirq_amplify.oracles import algebra, diagrams, quantities, sympy_algebra
from cirq_amplify.oracles.arithmetic import Evaluator
from cirq_amplify.oracles.formula import Formula, conjunction
from cirq_amplify.oracles.quantities import Quantity
from cirq_amplify.oracles.rules import Rule
from cirq_amplify.oracles.solver import MAX_SOLVER_VARIABLES
from cirq_amplify.oracles.value_sets import Intervals, ValueSet
from cirq_amplify.oracles.variables import Variables
from cirq_amplify.support import checks

Expression: TypeAlias = str | sympy.Basic


@dataclass(frozen=True)
class Constraints(Rule):
    """The values of `bits` bits that meet `condition`, among those whose codes are all `in_range`."""

    condition: Formula
    in_range: Formula
    bits: int

    @property
    def size(self) -> int:  # type: ignore[override]
        return 2**self.bits

    @functools.cached_property
    def formula(self) -> Formula:
        return conjunction([self.condition, self.in_range])

    @functools.cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.formula, self.bits)

    def holds(self, x: int) -> bool:
        return bool(self._evaluator(x))

    def lies_within(self, other: Rule) -> None:
        """Notes that `other` accepts all that this rule does, so that a list of its solutions can be sifted."""
        if isinstance(known := vars(other).get("solutions"), Intervals) and known.count <= diagrams.MAX_LISTED:
            vars(self)["_candidates"] = known

    def _solve(self) -> ValueSet:
        if (candidates := vars(self).pop("_candidates", None)) is not None:
            return diagrams.sifted(candidates, self.formula, self.bits)
        # Constraints without a comparison are a plain formula, which a SAT solver takes up to its limit.
        return diagrams.solutions(self.formula, self.bits) if self.bits > MAX_SOLVER_VARIABLES else super()._solve()

    def where(self, condition: Formula) -> "Constraints":
        """Another condition on the same variables."""
        return Constraints(condition, self.in_range, self.bits)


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
