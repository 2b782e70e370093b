"""A search problem: the algorithm A that guesses, and the oracle that judges its guesses."""

import functools
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import cirq

from cirq_amplify.distributions.guided import Guide, plan
from cirq_amplify.gates.base import ProblemBase, ValueGate, box
from cirq_amplify.gates.dependence import is_tabulated
from cirq_amplify.gates.guess import Guess
from cirq_amplify.gates.queries import queries_in_a
from cirq_amplify.gates.uniform import Uniform
from cirq_amplify.oracles.assignments import value_of
from cirq_amplify.oracles.oracle import Oracle, widened
from cirq_amplify.support import checks, unitaries

# A state vector of this many qubits takes 1 GiB, and working on it a few times that.
MAX_STATE_QUBITS = 26


@dataclass(frozen=True, init=False, repr=False)
class Problem(ProblemBase):
    """An oracle χ together with a circuit A. Measuring A|0⟩ gives a good value with the paper's probability a.

    Args:
        oracle: Judges the value of all the qubits, the first the most significant.
        prepare: A, any circuit without measurements; it may reset a qubit that it has not used yet. By default, the
            uniform superposition over `oracle.size` values.
        qubits: The qubits in the oracle's order. By default those of `prepare`, sorted, or else line qubits from 0.
        reflection_qubits: The qubits that S0 tests; by default all. Fewer give oblivious amplification of a block
            encoding, and save gates where A returns the others to zero.
        oracle_qubits: The qubits that the oracle reads, in its order, where A has others too. They come first in the
            problem's `qubits`, and its `oracle` is widened to ignore the rest.

    >>> coin = cirq.Circuit(cirq.ry(0.2).on(cirq.LineQubit(0)))
    >>> ca.Problem(ca.Oracle.from_pattern("1"), coin).qubits
    (cirq.LineQubit(0),)
    """

    def __init__(
        self,
        oracle: Oracle,
        prepare: cirq.AbstractCircuit | None = None,
        *,
        qubits: Sequence[cirq.Qid] | None = None,
        reflection_qubits: Iterable[cirq.Qid] | None = None,
        oracle_qubits: Sequence[cirq.Qid] | None = None,
    ) -> None:
        n = checks.instance("oracle", oracle, Oracle).num_qubits
        A = None if prepare is None else unitaries.preparation("prepare (A)", prepare)
        if oracle_qubits is not None:
            register = _read_first(oracle_qubits, n, A, qubits)
            oracle, n = widened(oracle, len(register)), len(register)
        elif qubits is not None:
            register = unitaries.distinct_qubits("qubits", qubits)
        else:
            register = tuple(cirq.LineQubit.range(n) if A is None else sorted(A.all_qubits()))
        if len(register) != n:
            cure = "name those that it reads in oracle_qubits=, or widen the oracle (a pattern ignores a qubit with *)"
            if len(register) < n:
                cure = "list all the qubits, idle ones too, in qubits="
            counted = "prepare (A) acts on" if qubits is None else "qubits lists"
            raise ValueError(f"the oracle has {n} qubits but {counted} {len(register)}; {cure}")
        if A is None:
            A = cirq.FrozenCircuit(cirq.Moment(Uniform(oracle.size).on(*register)))
        elif stray := A.all_qubits().difference(register):
            raise ValueError(f"prepare (A) acts on {min(stray)}, which qubits does not list")
        vars(self).update(
            oracle=oracle, prepare=A, qubits=register, reflection_qubits=_tested(reflection_qubits, register)
        )

    @classmethod
    def guided(cls, oracle: Oracle, *, near: Mapping[Any, int] | int | None = None) -> "Problem":
        """The problem whose A follows the oracle's constraints, and so succeeds far more often than a blind guess.

        A prepares ranges, rows that fix a weight, one-of groups, permutations and defined variables exactly. It draws
        the other variables one by one, and avoids a value that visibly breaks a clause or a bound. It is read from the
        constraints in polynomial time, with no solver; with nothing to use, it is the uniform A. Every solution keeps
        at least the probability `min_probability`, so "no solution" keeps its confidence.

        Args:
            oracle: Judges the guesses, as in any problem.
            near: An assignment, or a value, towards which A leans. It need not be good.

        >>> digits = dict.fromkeys("abcd", range(4))
        >>> problem = ca.Problem.guided(ca.Oracle.from_constraints("all_different(a, b, c, d)", variables=digits))
        >>> print(problem)
        Problem(Oracle over 256 values of a, b, c, d, A guided by 1 permutation)
        >>> problem.min_probability
        Fraction(1, 24)
        """
        checks.instance("oracle", oracle, Oracle)
        guide = plan(oracle, None if near is None else value_of(oracle, near, "near"))
        if not guide.leans and guide.is_even and guide.least == Fraction(1, oracle.size):
            return cls(oracle)
        return cls(oracle, cirq.FrozenCircuit(Guess(guide).on(*cirq.LineQubit.range(oracle.num_qubits))))

    @functools.cached_property
    def guide(self) -> Guide | None:
        """What a guided A was built from, if the oracle still holds those constraints. It prints what A uses."""
        match [op.untagged for op in self.prepare.all_operations()]:
            case [cirq.GateOperation(gate=Guess(guide=guide, inverse=False), qubits=self.qubits)]:
                return guide if guide.serves(self.oracle) else None
        return None

    @property
    def min_probability(self) -> Fraction | None:
        """A probability that A is sure to give each good value: known for the uniform A and a guided one, else None."""
        if self.guide is not None:
            return self.guide.least
        return Fraction(1, self.oracle.size) if self.is_uniform else None

    @property
    def reflects_partly(self) -> bool:
        """Whether S0 leaves some qubits untested."""
        return len(self.reflection_qubits) < len(self.qubits)

    @functools.cached_property
    def is_uniform(self) -> bool:
        """Whether A is the default one, or Hadamards that equal it, so that a = t/N."""
        ops = [op.untagged for op in self.prepare.all_operations()]
        if len(ops) == 1 and type(gate := ops[0].gate) is Uniform:
            return gate == Uniform(self.oracle.size) and ops[0].qubits == self.qubits
        hadamards = {op.qubits for op in ops if type(op.gate) is cirq.HPowGate and op.gate.exponent == 1}
        return len(ops) == len(hadamards) == len(self.qubits) and self.oracle.size == 2 ** len(self.qubits)

    def _is_parameterized_(self) -> bool:
        return cirq.is_parameterized(self.prepare)

    def _parameter_names_(self) -> Set[str]:
        return cirq.parameter_names(self.prepare)

    def _resolve_parameters_(self, resolver: cirq.ParamResolver, recursive: bool) -> "Problem":
        A = cirq.resolve_parameters(self.prepare, resolver, recursive)
        return Problem(self.oracle, A, qubits=self.qubits, reflection_qubits=self.reflection_qubits)

    def __str__(self) -> str:
        gates = sum(map(len, self.prepare))
        tested = f", S0 on {len(self.reflection_qubits)} of {len(self.qubits)} qubits" * self.reflects_partly
        A = "uniform A" if self.is_uniform else f"A {self.guide or f'of {gates} gates'}"
        return f"Problem({self.oracle}, {A}{tested})"

    def __repr__(self) -> str:
        tested = f", reflection_qubits={self.reflection_qubits!r}" * self.reflects_partly
        return f"cirq_amplify.Problem({self.oracle!r}, {self.prepare!r}, qubits={self.qubits!r}{tested})"

    def __getstate__(self) -> dict[str, Any]:
        return self._json_dict_()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"reflection_qubits": state["qubits"]} | state)

    @classmethod
    def _json_namespace_(cls) -> str:
        return "cirq_amplify"

    def _json_dict_(self) -> dict[str, Any]:
        tested = {"reflection_qubits": self.reflection_qubits} if self.reflects_partly else {}
        return {"oracle": self.oracle, "prepare": self.prepare, "qubits": self.qubits, **tested}


def _read_first(
    chosen: Sequence[cirq.Qid], n: int, A: cirq.FrozenCircuit | None, listed: Sequence[cirq.Qid] | None
) -> tuple[cirq.Qid, ...]:
    """The n qubits that the oracle reads, and then the problem's others."""
    if A is None:
        raise ValueError("oracle_qubits picks among the qubits of prepare (A); give that circuit, or use qubits=")
    read = unitaries.distinct_qubits("oracle_qubits", chosen)
    if len(read) != n:
        raise ValueError(f"the oracle has {n} qubits but oracle_qubits lists {len(read)}")
    known = sorted(A.all_qubits()) if listed is None else unitaries.distinct_qubits("qubits", listed)
    if stray := set(read).difference(known):
        where = "prepare (A) does not act on; if that is meant, list all the qubits in qubits="
        raise ValueError(f"oracle_qubits lists {min(stray)}, which {where if listed is None else 'qubits does not'}")
    return tuple(dict.fromkeys([*read, *known]))


def _tested(chosen: Iterable[cirq.Qid] | None, register: tuple[cirq.Qid, ...]) -> tuple[cirq.Qid, ...]:
    """The reflection qubits in the register's order, since S0 does not depend on theirs."""
    if chosen is None:
        return register
    tested = set(unitaries.distinct_qubits("reflection_qubits", list(chosen) if isinstance(chosen, Set) else chosen))
    if stray := tested.difference(register):
        raise ValueError(f"reflection_qubits lists {min(stray)}, which is not one of the problem's qubits")
    return tuple(qubit for qubit in register if qubit in tested)


def as_problem(problem: Problem | Oracle) -> Problem:
    """The problem itself, or the uniform one of a bare oracle."""
    if isinstance(problem, Oracle):
        return Problem(problem)
    if not isinstance(problem, Problem):
        raise TypeError(
            f"expected a Problem or an Oracle, not {type(problem).__name__}; see Oracle.from_marked, from_function, "
            "from_pattern, from_expression, from_dimacs and from_circuit"
        )
    return problem


@dataclass(frozen=True, repr=False)
class ProblemGate(ValueGate):
    """A gate built from a problem."""

    problem: Problem

    def __post_init__(self) -> None:
        self._store(problem=as_problem(self.problem))

    def _num_qubits_(self) -> int:
        return len(self.problem.qubits)


@dataclass(frozen=True, repr=False)
class Prepare(ProblemGate):
    """A problem's A as one gate."""

    inverse: bool = False

    @property
    def queries(self) -> int:
        return queries_in_a(self.problem)

    @property
    def tabulated(self) -> bool:
        """Whether A holds a truth table, and so the answer."""
        return is_tabulated(self.problem)

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        placed = dict(zip(self.problem.qubits, qubits, strict=True))
        ops = [op.transform_qubits(placed) for op in self.problem.prepare.all_operations()]
        return unitaries.inverted(ops) if self.inverse else ops

    def __pow__(self, exponent: object) -> "Prepare":
        return Prepare(self.problem, self.inverse != (exponent == -1)) if exponent in (1, -1) else NotImplemented

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        return box("A", len(self.problem.qubits), exponent=-1 if self.inverse else 1)
