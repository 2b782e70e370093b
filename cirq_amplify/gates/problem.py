"""A search problem: the algorithm A that guesses, and the oracle that judges its guesses."""

import functools
from collections.abc import Sequence, Set
from dataclasses import dataclass
from typing import Any

import cirq
import numpy as np

from cirq_amplify.gates.base import ValueGate, box
from cirq_amplify.gates.uniform import Uniform
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import checks, unitaries

# A state vector of this many qubits takes 1 GiB, and working on it a few times that.
MAX_STATE_QUBITS = 26


@dataclass(frozen=True, init=False, repr=False)
class Problem:
    """An oracle χ together with a circuit A. Measuring A|0⟩ gives a good value with the paper's probability a.

    Args:
        oracle: Judges the value of all the qubits, the first the most significant.
        prepare: A, any circuit without measurements. By default, the uniform superposition over `oracle.size` values.
        qubits: The qubits in the oracle's order. By default those of `prepare`, sorted, or else line qubits from 0.

    >>> coin = cirq.Circuit(cirq.ry(0.2).on(cirq.LineQubit(0)))
    >>> ca.Problem(ca.Oracle.from_pattern("1"), coin).qubits
    (cirq.LineQubit(0),)
    """

    oracle: Oracle
    prepare: cirq.FrozenCircuit
    qubits: tuple[cirq.Qid, ...]

    def __init__(
        self, oracle: Oracle, prepare: cirq.AbstractCircuit | None = None, *, qubits: Sequence[cirq.Qid] | None = None
    ) -> None:
        n = checks.instance("oracle", oracle, Oracle).num_qubits
        A = None if prepare is None else unitaries.unitary_circuit("prepare (A)", prepare)
        if qubits is not None:
            register = unitaries.distinct_qubits("qubits", qubits)
        else:
            register = tuple(cirq.LineQubit.range(n) if A is None else sorted(A.all_qubits()))
        if len(register) != n:
            cure = "widen the oracle (a pattern ignores a qubit with *)"
            if len(register) < n:
                cure = "list all the qubits, idle ones too, in qubits="
            counted = "prepare (A) acts on" if qubits is None else "qubits lists"
            raise ValueError(f"the oracle has {n} qubits but {counted} {len(register)}; {cure}")
        if A is None:
            A = cirq.FrozenCircuit(cirq.Moment(Uniform(oracle.size).on(*register)))
        elif stray := A.all_qubits().difference(register):
            raise ValueError(f"prepare (A) acts on {min(stray)}, which qubits does not list")
        vars(self).update(oracle=oracle, prepare=A, qubits=register)

    @functools.cached_property
    def is_uniform(self) -> bool:
        """Whether A is the default one, or Hadamards that equal it, so that a = t/N."""
        ops = [op.untagged for op in self.prepare.all_operations()]
        if ops == [Uniform(self.oracle.size).on(*self.qubits)]:
            return True
        hadamards = len(ops) == len(self.qubits) and set(ops) == set(map(cirq.H, self.qubits))
        return hadamards and self.oracle.size == 2 ** len(self.qubits)

    @functools.cached_property
    def _state(self) -> np.ndarray:
        if len(self.qubits) > MAX_STATE_QUBITS:
            raise ValueError(
                f"simulating this A takes a state vector of {len(self.qubits)} qubits, and the limit is "
                f"{MAX_STATE_QUBITS}; only the default, uniform A is simulated at any size"
            )
        zero = np.zeros(2 ** len(self.qubits), complex)
        zero[0] = 1
        return unitaries.applied(self.prepare.all_operations(), self.qubits, zero)

    def _is_parameterized_(self) -> bool:
        return cirq.is_parameterized(self.prepare)

    def _parameter_names_(self) -> Set[str]:
        return cirq.parameter_names(self.prepare)

    def _resolve_parameters_(self, resolver: cirq.ParamResolver, recursive: bool) -> "Problem":
        return Problem(self.oracle, cirq.resolve_parameters(self.prepare, resolver, recursive), qubits=self.qubits)

    def __str__(self) -> str:
        gates = sum(map(len, self.prepare))
        return f"Problem({self.oracle}, {'uniform A' if self.is_uniform else f'A of {gates} gates'})"

    def __repr__(self) -> str:
        return f"cirq_amplify.Problem({self.oracle!r}, {self.prepare!r}, qubits={self.qubits!r})"

    def __getstate__(self) -> dict[str, Any]:
        return self._json_dict_()

    @classmethod
    def _json_namespace_(cls) -> str:
        return "cirq_amplify"

    def _json_dict_(self) -> dict[str, Any]:
        return {"oracle": self.oracle, "prepare": self.prepare, "qubits": self.qubits}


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


def initial_state(problem: Problem) -> np.ndarray:
    """A|0⟩, for the gates that simulate themselves and for `IdealSampler`. Algorithms have no business with it."""
    return problem._state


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

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        placed = dict(zip(self.problem.qubits, qubits, strict=True))
        ops = [op.transform_qubits(placed) for op in self.problem.prepare.all_operations()]
        return unitaries.inverted(ops) if self.inverse else ops

    def __pow__(self, exponent: object) -> "Prepare":
        return Prepare(self.problem, self.inverse != (exponent == -1)) if exponent in (1, -1) else NotImplemented

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        return box("A", len(self.problem.qubits), exponent=-1 if self.inverse else 1)
