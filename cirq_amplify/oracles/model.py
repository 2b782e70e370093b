"""An optimization model: an objective over integer variables, with constraints."""

import decimal
import functools
import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from cirq_amplify.expressions import quantities
from cirq_amplify.expressions.evaluation import Evaluator
from cirq_amplify.expressions.formulas import FALSE, TRUE, Formula, conjunction
from cirq_amplify.expressions.integers import Integer
from cirq_amplify.expressions.node_tables import node_at, restored_nodes, stored_nodes
from cirq_amplify.expressions.quantities import Quantity
from cirq_amplify.expressions.reading import Expression, read_constraints, read_quantity
from cirq_amplify.expressions.scope import Tables
from cirq_amplify.expressions.variables import Domain, Variables
from cirq_amplify.oracles import released_pickles, storage
from cirq_amplify.oracles.constraints import Constraints
from cirq_amplify.oracles.oracle import Oracle
from cirq_amplify.readers import model_files, qubo
from cirq_amplify.support import checks

Threshold = float | Fraction | decimal.Decimal


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """An objective to minimize or maximize over the assignments that meet the constraints. `optimize` solves it.

    Args:
        objective: Text such as "3*x + 0.5*y**2", a SymPy expression or a Python function. Decimals are read exactly.
        variables: Each name with its `range`, or `bool`, as for `Oracle.from_constraints`.
        constraints: Text, a SymPy relation, a function, or a list of those.
        maximize: Whether more is better.
        tables: The tables that a text looks up, by name.

    >>> model = ca.Model("3*x + 2*y", variables={"x": range(5), "y": range(5)}, constraints="x*y <= 6", maximize=True)
    >>> ca.find_all(model.oracle(13), seed=1).assignments
    ({'x': 4, 'y': 1},)
    """

    _objective: Quantity
    _variables: Variables
    _condition: Formula
    maximize: bool
    """Whether more is better."""

    def __init__(
        self,
        objective: Expression | float,
        *,
        variables: Mapping[Any, Domain],
        constraints: Expression | Iterable[Expression] = (),
        maximize: bool = False,
        tables: Tables | None = None,
    ) -> None:
        named = Variables.checked(variables)
        vars(self).update(
            _objective=read_quantity(objective, named, tables, name="the objective"),
            _variables=named,
            _condition=read_constraints(constraints, named, tables),
            maximize=checks.switch("maximize", maximize),
        )

    @classmethod
    def _of(cls, objective: Quantity, variables: Variables, condition: Formula, maximize: bool) -> "Model":
        model = object.__new__(cls)
        vars(model).update(_objective=objective, _variables=variables, _condition=condition, maximize=maximize)
        return model

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> "Model":
        """Reads an LP or MPS file, or "-" for standard input. Every variable must be an integer, bounded or fixed."""
        return cls._of(*model_files.read_model(path))

    @classmethod
    def from_qubo(cls, q: Any, *, offset: float = 0) -> "Model":
        """Minimizes offset + Σ q[i, j]·x_i·x_j over variables that are 0 or 1.

        Args:
            q: A square matrix, dense or sparse, or a dict from pairs of labels to numbers. Entries on both sides of
                the diagonal count. A variable with the number i is named "xi", and any other by its label.
            offset: A constant to add, such as dimod's `to_qubo` gives.

        >>> ca.optimize(ca.Model.from_qubo({("a", "a"): -1, ("b", "b"): -2, ("a", "b"): 4}), seed=1).assignment
        {'a': 0, 'b': 1}
        """
        return cls._of(*qubo.read_qubo(q, offset), TRUE, False)

    @property
    def variables(self) -> dict[str, Domain]:
        """Each variable's range, the most significant first."""
        return dict(zip(self._variables.names, self._variables.domains, strict=True))

    @property
    def num_qubits(self) -> int:
        """The qubits that hold an assignment."""
        return self._variables.width

    def oracle(self, threshold: Threshold | None = None) -> Oracle:
        """Marks the feasible points whose objective is strictly better than `threshold`; with None, all of them."""
        named, condition = self._variables, conjunction([self._better(threshold), self._condition])
        return Oracle(Constraints(condition, named.in_range, named.width, self._memo), named.names, named.domains)

    @functools.cached_property
    def _memo(self) -> dict[str, Any]:
        return {}

    def _better(self, threshold: Threshold | None) -> Formula:
        if threshold is None:
            return TRUE
        if isinstance(threshold, bool) or not isinstance(threshold, numbers.Real | decimal.Decimal):
            raise TypeError(f"threshold must be a real number, not {checks.brief(threshold)}")
        if threshold in (math.inf, -math.inf):
            return TRUE if (threshold < 0) == self.maximize else FALSE
        try:
            bound = quantities.constant(quantities.exact(threshold))
            return quantities.compared(self._objective, ">" if self.maximize else "<", bound)
        except ValueError as error:
            raise ValueError(f"the threshold: {error}") from None

    def objective_at(self, x: int) -> Fraction:
        """The exact objective at x, a value of the model's oracles, whether it is feasible or not."""
        x = checks.integer("the value", x, high=2**self.num_qubits - 1)
        return Fraction(self._evaluator(x), self._objective.denominator)

    @functools.cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self._objective.numerator, self.num_qubits)

    def __str__(self) -> str:
        count = len(self._variables.names)
        names = ", ".join(self._variables.names) if count <= 8 else f"{count:,} variables"
        return f"Model to {'maximize' if self.maximize else 'minimize'} over {names}"

    def __repr__(self) -> str:
        return f"cirq_amplify.Model._from_json_dict_(**{self._json_dict_()!r})"

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: released_pickles.current(value) for name, value in state.items()})

    @classmethod
    def _json_namespace_(cls) -> str:
        return "cirq_amplify"

    def _json_dict_(self) -> dict[str, Any]:
        return {
            "variables": self._variables.names,
            "domains": storage.stored_domains(self._variables.domains),
            **stored_nodes(numerator=self._objective.numerator, condition=self._condition),
            "denominator": self._objective.denominator,
            "maximize": self.maximize,
        }

    @classmethod
    def _from_json_dict_(cls, variables: Sequence[str], domains: list[Any], nodes: list[Any], **data: Any) -> "Model":
        named = storage.restored_variables(variables, domains)
        table = restored_nodes(nodes, named.width)
        denominator = checks.integer("the denominator", data["denominator"], low=1)
        objective = Quantity(node_at(table, data["numerator"], Integer), denominator)
        maximize = checks.switch("maximize", data["maximize"])
        return cls._of(objective, named, node_at(table, data["condition"], Formula), maximize)
