"""A joint distribution, stated variable by variable, and the A that draws from it."""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import cirq
import numpy as np

from cirq_amplify.distributions import arrays, draws
from cirq_amplify.distributions.densities import Discretized
from cirq_amplify.distributions.tables import RandomVariable, read_variables, values_of
from cirq_amplify.distributions.thresholds import on_codes
from cirq_amplify.expressions.formulas import Formula
from cirq_amplify.expressions.reading import Expression, read_constraints
from cirq_amplify.expressions.scope import Tables
from cirq_amplify.expressions.variables import Domain, Variables, length
from cirq_amplify.gates.problem import Problem
from cirq_amplify.gates.tables import ConditionalTable, MatrixProductState
from cirq_amplify.gates.uniform import Uniform
from cirq_amplify.oracles import Oracle, storage
from cirq_amplify.oracles.constraints import Constraints
from cirq_amplify.support import checks
from cirq_amplify.support.checks import Seed

if TYPE_CHECKING:
    import pandas as pd

# The bits that one call of `sample` draws. Each takes a byte, and each value eight.
MAX_SAMPLED_BITS = 2**28


@dataclass(frozen=True, init=False, repr=False)
class Distribution:
    """Random variables that are drawn one after another, each from a table that some earlier ones choose.

    A has one gate for each variable, so it grows as the sum of the tables and not as the number of outcomes.

    Args:
        variables: Each name, in order, with one of these:

            - a `range` or `bool`, drawn uniformly;
            - a dict from values, which are numbers or truth values, to their probabilities;
            - a SciPy distribution with finitely many values;
            - a `discretize` of a continuous one;
            - a function that gives one of those. Its parameters without defaults name earlier variables, its
              parents, and it is called once on each combination of their values. Only the results are kept;
            - a pair of the parents' names and such a function, which then gets their values in that order.

    >>> weather = ca.Distribution(
    ...     {"rain": {True: 0.2, False: 0.8}, "late": lambda rain: {0: 0.5, 10: 0.3, 30: 0.2} if rain else {0: 1}}
    ... )
    >>> round(ca.probability(weather, "late > 5", 0.001, seed=1).value, 2)
    0.1
    """

    encoding: Variables
    """The variables' names and values, and the bits that hold them."""
    prepare: cirq.FrozenCircuit
    """A, on line qubits from 0. Each variable is stored as the place of its value among its values, in rising order."""

    def __init__(self, variables: Mapping[Any, Any]) -> None:
        stated = read_variables(variables)
        encoding = Variables.checked({name: one.domain for name, one in stated.items()}, listed=True)
        vars(self).update(encoding=encoding, prepare=cirq.FrozenCircuit(_operations(stated, encoding)))

    @property
    def variables(self) -> tuple[str, ...]:
        """The names, in order."""
        return self.encoding.names

    @functools.cached_property
    def qubits(self) -> tuple[cirq.LineQubit, ...]:
        """The qubits that hold the variables."""
        return tuple(cirq.LineQubit.range(self.encoding.width))

    def problem(self, event: Expression | Sequence[Expression], *, tables: Tables | None = None) -> Problem:
        """The problem whose a is the probability of an event, which is written as for `Oracle.from_constraints`."""
        return self.where(read_constraints(event, self.encoding, tables))

    def where(self, formula: Formula) -> Problem:
        """The same for an event that has been read already."""
        names, domains, width = self.encoding.names, self.encoding.domains, self.encoding.width
        oracle = Oracle(Constraints(on_codes(formula, self.encoding), self.encoding.in_range, width), names, domains)
        return Problem(oracle, self.prepare, qubits=self.qubits)

    def sample(self, n: int, seed: Seed = None) -> "pd.DataFrame":
        """n classical draws of what A loads, with a column for each variable."""
        import pandas as pd  # slow, so only when needed

        n = checks.integer("n", n, high=MAX_SAMPLED_BITS // self.encoding.width)
        bits = self._sampler.draw(checks.generator(seed), n)
        codes = (arrays.joined([np.zeros(n, np.int8), *bits[list(one.span)]]) for one in self.encoding.registers)
        return pd.DataFrame(dict(zip(self.variables, map(_decoded, self.encoding.domains, codes), strict=True)))

    @functools.cached_property
    def _sampler(self) -> draws.Sampler:
        steps: list[draws.Write] = []
        for op in self.prepare.all_operations():
            steps += draws.relabelled(op.gate.draws, [qubit.x for qubit in op.qubits])  # type: ignore[union-attr, attr-defined]
        return draws.Sampler(steps, self.encoding.width)

    def __str__(self) -> str:
        shown = ", ".join(
            self.variables if len(self.variables) <= 8 else [*self.variables[:3], "…", self.variables[-1]]
        )
        outcomes = functools.reduce(int.__mul__, map(length, self.encoding.domains))
        return f"Distribution of {shown}: {checks.readable(outcomes)} outcomes on {self.encoding.width:,} qubits"

    def __repr__(self) -> str:
        return f"cirq_amplify.Distribution._from_json_dict_({', '.join(map(repr, self._json_dict_().values()))})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __reduce__(self) -> tuple[Any, tuple[Any, ...]]:
        return Distribution._from_json_dict_, tuple(self._json_dict_().values())

    @classmethod
    def _json_namespace_(cls) -> str:
        return "cirq_amplify"

    def _json_dict_(self) -> dict[str, Any]:
        domains = storage.stored_domains(self.encoding.domains)
        return {"variables": self.variables, "domains": domains, "prepare": self.prepare}

    @classmethod
    def _from_json_dict_(
        cls, variables: Sequence[str], domains: list[Any], prepare: cirq.FrozenCircuit, **_: Any
    ) -> "Distribution":
        stored, encoding = object.__new__(cls), storage.restored_variables(variables, domains)
        vars(stored).update(encoding=encoding, prepare=checks.instance("prepare", prepare, cirq.FrozenCircuit))
        kinds = {type(op.gate) for op in prepare.all_operations()}
        if kinds - {Uniform, ConditionalTable, MatrixProductState} or prepare.all_qubits() - set(stored.qubits):
            raise ValueError("a stored distribution holds gates that do not draw its variables")
        return stored


def _operations(stated: Mapping[str, RandomVariable], encoding: Variables) -> Iterator[cirq.Operation]:
    registers = zip(stated, encoding.registers, strict=True)
    qubits = {name: list(map(cirq.LineQubit, register.span)) for name, register in registers}
    for name, (domain, parents, law) in stated.items():
        if not qubits[name]:
            continue
        if law is None:
            yield Uniform(length(domain)).on(*qubits[name])
        elif isinstance(law, Discretized):
            yield MatrixProductState(len(qubits[name]), law.rotations or (), law.error).on(*qubits[name])
        else:
            yield ConditionalTable(law).on(*itertools.chain(*map(qubits.__getitem__, (*parents, name))))


def _decoded(domain: Domain, codes: np.ndarray) -> np.ndarray:
    if isinstance(domain, range):
        return domain.start + domain.step * codes.astype(arrays.integer_type(abs(domain.start) + abs(domain.stop)))
    values = values_of(domain)
    return np.array(values, None if all(isinstance(value, int) for value in values) else float)[codes]
