"""The Boolean function χ that tells good values from bad ones."""

import functools
import itertools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any

import cirq
import numpy as np

from cirq_amplify.expressions.formulas import TRUE, Formula, Literal, conjunction, is_propositional
from cirq_amplify.expressions.reading import Expression, read_constraints, read_logic
from cirq_amplify.expressions.scope import Tables
from cirq_amplify.expressions.variables import Assignment, Domain, Variables
from cirq_amplify.oracles import combinations, storage
from cirq_amplify.oracles.circuit_rules import flag_rule, phase_rule
from cirq_amplify.oracles.constraints import Constraints
from cirq_amplify.oracles.rules import Boolean, Listed, Predicate, Rule
from cirq_amplify.readers.dimacs import read_dimacs
from cirq_amplify.support import checks
from cirq_amplify.support.limits import MAX_VARIABLES
from cirq_amplify.support.value_sets import Intervals

# Values listed one by one. A range with a step of 1 may have any length.
MAX_MARKED_VALUES = 2**24
# A predicate is called on every value to make its gate: about ten seconds for the simplest.
MAX_PREDICATE_SIZE = 2**26
# A truth table takes a byte a value.
MAX_TABLE_QUBITS = 30

_SPELLINGS: dict[type, Callable[[list[str]], str]] = {
    combinations.Negation: lambda parts: f"~{parts[0]}",
    combinations.Intersection: lambda parts: f"({' & '.join(parts)})",
    combinations.Union: lambda parts: f"({' | '.join(parts)})",
    combinations.Concatenation: lambda parts: f"cirq_amplify.oracles.oracle.concatenation({', '.join(parts)})",
}


@dataclass(frozen=True, repr=False)
class Oracle:
    """Says which of the integers 0…size − 1 are good: as a classical check `oracle(x)`, and to build gates from.

    Make one with a `from_...` method, and combine oracles of one size with `~`, `&` and `|`. The first qubit, or
    variable, is the most significant bit of x.

    >>> oracle = ca.Oracle.from_expression("a & ~b") | ca.Oracle.from_marked([0], size=4)
    >>> [x for x in range(oracle.size) if oracle(x)]
    [0, 2]
    """

    _rule: Rule
    variables: tuple[str, ...] | None = None
    """The names of the variables, most significant first, for an oracle from constraints, an expression or a file."""
    domains: tuple[Domain, ...] | None = None
    """The range of each variable, or `bool`. None if all of them are Boolean."""

    def __post_init__(self) -> None:
        if not isinstance(self._rule, Rule):
            raise TypeError(
                "make an Oracle with Oracle.from_marked, from_function, from_pattern, from_expression, from_dimacs, "
                "from_constraints, from_circuit or from_phase_circuit"
            )
        if self.num_qubits > MAX_VARIABLES:
            raise ValueError(f"an oracle on {self.num_qubits:,} qubits is past the limit of {MAX_VARIABLES:,}")
        if self.domains is not None and all(domain is bool for domain in self.domains):
            object.__setattr__(self, "domains", None)

    @classmethod
    def from_marked(cls, values: Iterable[int], *, size: int) -> "Oracle":
        """Marks `values` among the integers below `size`. A `range` is never expanded, so it may be huge."""
        size = checks.integer("size", size, low=1, high=2**MAX_VARIABLES)
        if not isinstance(values, Iterable) or isinstance(values, str | bytes):
            raise TypeError(f"the marked values must be a list of integers, not {checks.brief(values)}")

        def checked(value: object) -> int:
            return checks.integer(f"a marked value for size {checks.readable(size)}", value, high=size - 1)

        if isinstance(values, range) and values and abs(values.step) == 1:
            low, high = sorted(map(checked, (values[0], values[-1])))
            return cls(Listed(Intervals([low, high + 1], size)))
        listed = _at_most(values, MAX_MARKED_VALUES)
        if listed is None:
            raise ValueError(
                f"more than {MAX_MARKED_VALUES:,} marked values cannot be listed; give a range, a pattern or a formula"
            )
        plain = (x if type(x) is int and 0 <= x < size else checked(x) for x in listed)
        return cls(Listed(Intervals.of_values(plain, size)))

    @classmethod
    def from_function(cls, f: Callable[[int], object], *, size: int) -> "Oracle":
        """Marks the integers below `size` on which `f` is true.

        To simulate, compile or store the oracle, `f` is called once on every value, so it must have no state.
        """
        if not callable(f):
            raise TypeError(f"the predicate must be a function of an integer, not {checks.brief(f)}")
        if checks.integer("size", size, low=1) > MAX_PREDICATE_SIZE:
            raise ValueError(
                f"a predicate is called on every value, and size {checks.readable(int(size))} is past the limit of "
                f"{MAX_PREDICATE_SIZE:,}; give the good values as a list, a pattern or a formula"
            )
        return cls(Predicate(f, int(size)))

    @classmethod
    def from_pattern(cls, pattern: str) -> "Oracle":
        """Marks the values whose bits match `pattern`, such as "1*0", in which `*` stands for either bit."""
        if not 0 < len(checks.instance("pattern", pattern, str)) <= MAX_VARIABLES:
            raise ValueError(f"a pattern needs 1 to {MAX_VARIABLES:,} characters, and this has {len(pattern):,}")
        for column, character in enumerate(pattern, 1):
            if character not in "01*":
                raise ValueError(f"a pattern is made of 0, 1 and *, but column {column} holds {character!r}")
        fixed = (Literal(bit, character == "1") for bit, character in enumerate(pattern) if character != "*")
        return cls(Boolean(conjunction(fixed), len(pattern)))

    @classmethod
    def from_expression(
        cls, text: Expression, *, variables: Sequence[str] | None = None, tables: Tables | None = None
    ) -> "Oracle":
        """Marks the assignments of Boolean variables that satisfy an expression. Text is parsed, never evaluated.

        Args:
            text: An expression such as "(a | b) & ~c" or "a + b + c == 1", a SymPy expression, or a Python function.
            variables: The variables, most significant first. By default they are a function's parameters, or else in
                natural order: x2 before x10.
            tables: The tables that the expression looks up, by name.
        """
        formula, names = read_logic(text, variables, tables)
        rule = Boolean(formula, len(names)) if is_propositional(formula) else Constraints(formula, TRUE, len(names))
        return cls(rule, names)

    @classmethod
    def from_constraints(
        cls,
        constraints: Expression | Iterable[Expression],
        *,
        variables: Mapping[Any, Domain],
        tables: Tables | None = None,
    ) -> "Oracle":
        """Marks the assignments of integers that meet every constraint. Text is parsed, never evaluated as code.

        Args:
            constraints: Text such as "x*y == 143 and x < y", a SymPy relation, a Python function, or a list of those.
                A function is called once, with a symbolic integer for each variable that it names as a parameter, or
                for all as `**keywords`. See `where`, `minimum`, `maximum` and `lookup`.
            variables: Each name with its `range`, or `bool`, the most significant first. A variable is stored as the
                place of its value in its range, in the fewest bits; codes past the end of the range are never good.
            tables: The tables that a text looks up, as in "T[x] > 3", by name.

        >>> oracle = ca.Oracle.from_constraints("x*y == 143 and x < y", variables={"x": range(16), "y": range(16)})
        >>> ca.search(oracle, seed=1).assignment
        {'x': 11, 'y': 13}
        """
        named = Variables.checked(variables)
        rule = Constraints(read_constraints(constraints, named, tables), named.in_range, named.width)
        return cls(rule, named.names, named.domains)

    @classmethod
    def from_dimacs(cls, path: str | os.PathLike[str]) -> "Oracle":
        """Marks the assignments that satisfy a DIMACS CNF file, or "-" for standard input. Variable 1 comes first."""
        formula, count = read_dimacs(path)
        return cls(Boolean(formula, count), tuple(f"x{number}" for number in range(1, count + 1)))

    @classmethod
    def from_circuit(cls, circuit: cirq.AbstractCircuit, *, inputs: Sequence[cirq.Qid], flag: cirq.Qid) -> "Oracle":
        """Marks the values of `inputs` on which `circuit` flips `flag`.

        Its other qubits are work qubits, which start at zero. A circuit that leaves one dirty, or changes an input, is
        refused; with more than 20 inputs it is checked on a million random ones. Its gates may be Toffolis in any
        spelling, `cirq.ArithmeticGate`s and Qualtran's bloqs, with any number of work qubits.
        """
        return cls(flag_rule(circuit, inputs, flag))

    @classmethod
    def from_phase_circuit(cls, circuit: cirq.AbstractCircuit, *, inputs: Sequence[cirq.Qid] | None = None) -> "Oracle":
        """Marks the values whose sign `circuit` flips. It is read and checked as in `from_circuit`.

        Args:
            circuit: A circuit that multiplies good values by −1 and the others by 1. If it adds a global phase that is
                not real, the rarer sign is taken to be the good one, with a `RuntimeWarning`.
            inputs: The qubits of the value, most significant first; the others are work qubits, which start at zero.
                By default, all the circuit's qubits, sorted.

        >>> a, b = cirq.LineQubit.range(2)
        >>> ca.search(ca.Oracle.from_phase_circuit(cirq.Circuit(cirq.X(b), cirq.CZ(a, b), cirq.X(b))), seed=1).value
        2
        """
        return cls(phase_rule(circuit, inputs))

    @property
    def size(self) -> int:
        """N, the number of values."""
        return self._rule.size

    @property
    def num_qubits(self) -> int:
        """The qubits that hold a value."""
        return self._rule.width

    @property
    def formula(self) -> Formula:
        """The oracle as a formula over its bits, from which its gates are built."""
        return self._rule.formula

    @property
    def tabulated(self) -> bool:
        """Whether gates for the oracle can only come from a truth table, found by evaluating it."""
        return self._rule.tabulated

    def __call__(self, x: int) -> bool:
        """Whether x is good. The values from `size` up that the qubits can also hold are bad."""
        x = checks.integer("the value", x, high=2**self.num_qubits - 1)
        return x < self.size and self._rule.holds(x)

    def truth_table(self) -> np.ndarray:
        """Whether each of the 2^num_qubits values is good, as a read-only array."""
        return self._table

    @functools.cached_property
    def _table(self) -> np.ndarray:
        if self.num_qubits > MAX_TABLE_QUBITS:
            raise ValueError(f"a truth table of {self.num_qubits} qubits is past the limit of {MAX_TABLE_QUBITS}")
        table = self._rule.table()
        table.flags.writeable = False
        return table

    def assignment(self, x: int) -> Assignment:
        """The value x as the integer or the truth value of each variable.

        >>> ca.Oracle.from_expression("rain & ~wind").assignment(2)
        {'rain': True, 'wind': False}
        """
        if self._named is None:
            raise ValueError("this oracle has no variables; only those from constraints, an expression or a file do")
        ignored = self.num_qubits - self._named.width
        return self._named.assignment(checks.integer("the value", x, high=self.size - 1) >> ignored)

    @functools.cached_property
    def _named(self) -> Variables | None:
        if self.variables is None:
            return None
        return Variables(self.variables, self.domains or (bool,) * len(self.variables))

    def _with_rule(self, rule: Rule, *, restricted: bool) -> "Oracle":
        """Another oracle on these variables. Unless the rule is already `restricted` to their ranges, it is made so."""
        if self.domains and self._named and not restricted:
            rule = combinations.restriction(rule, self._named.in_range)
        return Oracle(rule, self.variables, self.domains)

    def __invert__(self) -> "Oracle":
        return self._with_rule(combinations.negation(self._rule), restricted=False)

    def __and__(self, other: "Oracle") -> "Oracle":
        return self._combined(combinations.intersection, other) if isinstance(other, Oracle) else NotImplemented

    def __or__(self, other: "Oracle") -> "Oracle":
        return self._combined(combinations.union, other) if isinstance(other, Oracle) else NotImplemented

    def __bool__(self) -> bool:
        raise TypeError("an Oracle is neither true nor false: call it on a value, or combine oracles with ~, & and |")

    def _combined(self, combine: Callable[[Rule, Rule], Rule], other: "Oracle") -> "Oracle":
        if self.variables and other.variables and self.variables != other.variables:
            raise ValueError(
                f"oracles over different variables cannot be combined: {checks.brief(self.variables)} and "
                f"{checks.brief(other.variables)}; give both the same variables=..."
            )
        if self.variables and other.variables and self.domains != other.domains:
            raise ValueError("oracles whose variables have different ranges cannot be combined; give both the same")
        if self.size != other.size:
            sizes = " and ".join(map(checks.readable, (self.size, other.size)))
            raise ValueError(f"oracles of sizes {sizes} cannot be combined; give both the same size")
        restricted = combine is combinations.intersection or self.domains == other.domains
        return (self if self.variables else other)._with_rule(combine(self._rule, other._rule), restricted=restricted)

    def __str__(self) -> str:
        names = f" of {', '.join(self.variables)}" if self.variables and len(self.variables) <= 8 else ""
        return f"Oracle over {checks.readable(self.size)} values{names}"

    def __repr__(self) -> str:
        if isinstance(self._rule, Predicate):
            return f"cirq_amplify.Oracle.from_function({self._rule.function!r}, size={self.size})"
        if isinstance(self._rule, combinations.Combination) and combinations.has_predicate(self._rule):
            parts = [repr(self._part(part)) for part in self._rule.parts]  # listing its values would call it
            return _SPELLINGS[type(self._rule)](parts)
        return f"cirq_amplify.Oracle._from_json_dict_({', '.join(map(repr, self._json_dict_().values()))})"

    def _part(self, rule: Rule) -> "Oracle":
        named = not isinstance(self._rule, combinations.Concatenation) and combinations.is_formula(rule)
        return self._with_rule(rule, restricted=True) if named else Oracle(rule)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Oracle, (self._rule, self.variables, self.domains)

    @classmethod
    def _json_namespace_(cls) -> str:
        return "cirq_amplify"

    def _json_dict_(self) -> dict[str, Any]:
        fields = {"rule": storage.stored(self._rule, provenance=True), "variables": self.variables}
        return fields if self.domains is None else {**fields, "domains": storage.stored_domains(self.domains)}

    @classmethod
    def _from_json_dict_(
        cls, rule: dict[str, Any], variables: Sequence[str] | None, domains: list[Any] | None = None, **_: Any
    ) -> "Oracle":
        if variables is None:
            return cls(storage.restored(rule))
        named = storage.restored_variables(variables, domains or ["bool"] * len(variables))
        oracle = cls(storage.restored(rule), named.names, named.domains)
        if named.width > oracle.num_qubits:
            raise ValueError(f"an oracle of {oracle.num_qubits} bits is stored with variables of {named.width}")
        return oracle


def rule_of(oracle: Oracle) -> Rule:
    """The rule behind an oracle, for the gates and for `IdealSampler`. Algorithms have no business with it."""
    return oracle._rule


def concatenation(*oracles: Oracle) -> Oracle:
    """The oracle on several registers side by side that accepts where each accepts its own."""
    return Oracle(combinations.Concatenation(tuple(map(rule_of, oracles))))


def widened(oracle: Oracle, num_qubits: int) -> Oracle:
    """The oracle with further qubits after its own, which it ignores. It keeps its variables."""
    if num_qubits == oracle.num_qubits:
        return oracle
    ignored = Boolean(conjunction([]), num_qubits - oracle.num_qubits)
    return Oracle(combinations.Concatenation((rule_of(oracle), ignored)), oracle.variables, oracle.domains)


def _at_most(values: Iterable[Any], limit: int) -> list[Any] | None:
    """The values as a list, or None if there are more than `limit`."""
    if isinstance(values, Sized) and len(values[: limit + 1] if isinstance(values, range) else values) > limit:
        return None
    listed = list(itertools.islice(values, limit + 1))
    return listed if len(listed) <= limit else None
