"""The kinds of rule behind an `Oracle`, each of which says in its own way which values are good."""

import abc
import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cirq_amplify.expressions import truth_tables
from cirq_amplify.expressions.evaluation import Evaluator
from cirq_amplify.expressions.formulas import Formula, conjunction, cube, disjunction
from cirq_amplify.oracles import released_pickles
from cirq_amplify.recognition.flag_circuits import FlagCircuit, Subcircuit
from cirq_amplify.support import bitsets, progress
from cirq_amplify.support.value_sets import Intervals

_CALLS_A_STEP = 2**14
# The calls that may show a predicate to differ from a rule, before it is called on every value.
_PROBES = 16


class Rule(abc.ABC):
    """Says which of the values below `size` are good. Values from `size` up never are."""

    size: int
    depth = 0  # of the rules nested in this one

    @property
    def tabulated(self) -> bool:
        """Whether `formula` comes from evaluating the problem, so that gates built from it hold the answer."""
        return False

    @property
    def width(self) -> int:
        return bitsets.width(self.size)

    @property
    @abc.abstractmethod
    def formula(self) -> Formula:
        """The rule as a formula over the value's bits."""

    @property
    def disjoint_terms(self) -> tuple[Formula, ...]:
        """Formulas of which exactly one is true on a good value, and none on a bad one."""
        return (self.formula,)

    def holds(self, x: int) -> bool:
        """Whether x, which is below `size`, is good."""
        return bool(self._evaluator(x))

    @functools.cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.formula, self.width)

    def table(self) -> np.ndarray:
        """Whether each value that the bits can hold is good."""
        return truth_tables.truth_table(self.formula, self.width)

    @functools.cached_property
    def memo(self) -> dict[str, Any]:
        """What later layers have worked out from the rule. It lasts as long as the rule, and is never stored."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        # What was worked out from the fields can be worked out again, and may be large.
        return {name: getattr(self, name) for name in getattr(self, "__dataclass_fields__", ())}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: released_pickles.current(value) for name, value in state.items()})


class Listed(Rule):
    """Good values given one by one, or in runs."""

    def __init__(self, values: Intervals) -> None:
        self.size, self.values = values.size, values

    @functools.cached_property
    def disjoint_terms(self) -> tuple[Formula, ...]:
        return tuple(cube(mask, value, self.width) for mask, value in self.values.cubes())

    @functools.cached_property
    def formula(self) -> Formula:
        return disjunction(self.disjoint_terms)

    def holds(self, x: int) -> bool:
        return x in self.values

    def table(self) -> np.ndarray:
        return self.values.table()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Listed):
            return NotImplemented
        return self is other or (self.size == other.size and np.array_equal(self.values.edges, other.values.edges))

    def __hash__(self) -> int:
        # A predicate equals the list of its values, and hashing must not call it.
        return hash(self.size)

    def __reduce__(self) -> tuple[type, tuple[Intervals]]:
        return Tabulated if self.tabulated else Listed, (self.values,)


class Tabulated(Listed):
    """Good values that were found by evaluating the problem."""

    @property
    def tabulated(self) -> bool:
        return True


class Predicate(Tabulated):
    """A Python function. It is called on every value only once something needs them all, and is stored as that list."""

    def __init__(self, function: Callable[[int], object], size: int) -> None:
        self.function, self.size = function, size

    @functools.cached_property
    def values(self) -> Intervals:  # type: ignore[override]
        table = np.empty(self.size, bool)
        with progress.bar("Evaluating the predicate", total=self.size, unit="values") as advance:
            for start in range(0, self.size, _CALLS_A_STEP):
                inputs = range(start, min(start + _CALLS_A_STEP, self.size))
                table[start : inputs.stop] = [bool(self.function(x)) for x in inputs]
                advance(len(inputs))
        return Intervals.of_table(table)

    def holds(self, x: int) -> bool:
        return bool(self.function(x))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Listed) or self.size != other.size:
            return super().__eq__(other)
        if isinstance(other, Predicate) and self.function == other.function:
            return True
        if "values" not in vars(self) and any(self.holds(x) != other.holds(x) for x in _probes(other)):
            return False
        return super().__eq__(other)

    __hash__ = Listed.__hash__


def _probes(rule: Listed) -> list[int]:
    """A few values on which another rule is likely to differ, if it does at all."""
    members = () if isinstance(rule, Predicate) else itertools.islice(rule.values, _PROBES)
    return [*members, *range(0, rule.size, 1 + rule.size // _PROBES)]


@dataclass(frozen=True)
class Boolean(Rule):
    """A formula over all values of `bits` bits."""

    expression: Formula
    bits: int

    @property
    def size(self) -> int:  # type: ignore[override]
        return 2**self.bits

    @property
    def formula(self) -> Formula:
        return self.expression


@dataclass(frozen=True)
class Flagged(Rule):
    """The inputs on which a circuit flips its flag."""

    source: FlagCircuit

    @property
    def size(self) -> int:  # type: ignore[override]
        return 2 ** len(self.source.inputs)

    @property
    def tabulated(self) -> bool:
        return self.source.tabulated

    @property
    def formula(self) -> Formula:
        return Subcircuit(self.source)

    def holds(self, x: int) -> bool:
        return super().holds(x) if self.source.simulated is None else x in self.source.simulated

    def table(self) -> np.ndarray:
        return super().table() if self.source.simulated is None else self.source.simulated.table()


def below(size: int) -> Formula:
    """True on the values below `size`, among those that its bits can hold."""
    beyond = Intervals([size, 2 ** bitsets.width(size)], 2 ** bitsets.width(size))
    return conjunction(~cube(mask, value, bitsets.width(size)) for mask, value in beyond.cubes())
