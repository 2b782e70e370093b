"""Which outcomes of a circuit's measurement are good, as the circuit's own oracle has it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_amplify.gates import Iterate, OracleReflection, Prepare, count_queries
from cirq_amplify.gates.reflections import StateReflection
from cirq_amplify.oracles import Oracle
from cirq_amplify.oracles.candidates import codes_per_candidate, num_candidates


class Goal(NamedTuple):
    """Whether each outcome is good, the chance that a uniform guess is, and the `size` of the uniform A."""

    good: np.ndarray
    guess: float
    size: int

    @classmethod
    def of(cls, oracle: Oracle) -> "Goal":
        """The goal of a measurement that gives the oracle's values."""
        return cls(
            oracle.truth_table(),
            int(oracle.truth_table().sum()) / (num_candidates(oracle) * codes_per_candidate(oracle)),
            oracle.size,
        )


class _Use(NamedTuple):
    """An oracle, the qubits that it judges, and the operations of the A that goes with it, if one does."""

    oracle: Oracle
    qubits: tuple[cirq.Qid, ...]
    prepare: Sequence[cirq.Operation] = ()


def goal_of(gates: Iterable[cirq.Operation], measured: Sequence[cirq.Qid]) -> Goal | None:
    """The goal of an amplification circuit. None if it has no oracle, several that disagree, or a controlled one."""
    goals = []
    seen = set()
    for use in _uses(gates):
        if use is None:
            return None
        if (id(use.oracle), use.qubits) not in seen and not set(measured).isdisjoint(use.qubits):
            seen.add((id(use.oracle), use.qubits))
            goals.append(_as_measured(use, measured))
    if not goals or (first := goals[0]) is None:
        return None
    return first if all(goal is not None and np.array_equal(goal.good, first.good) for goal in goals) else None


def preparation_of(gates: Iterable[cirq.Operation]) -> list[cirq.Operation] | None:
    """An amplification circuit's A: all that comes before its first query. None if nothing shows where A ends."""
    ops = list(_unrolled(gates))
    end = next((i for i, op in enumerate(ops) if not isinstance(op.gate, Prepare) and count_queries(op)), None)
    if end is None:
        return ops if any(isinstance(op.gate, Prepare) for op in ops) else None
    return ops[:end]


def _unrolled(ops: Iterable[cirq.Operation]) -> Iterator[cirq.Operation]:
    """The operations, with one repetition of each subcircuit that holds a query in its place."""
    for op in (op.untagged for op in ops):
        if isinstance(op, cirq.CircuitOperation) and count_queries(op):
            yield from _unrolled(op.replace(repetitions=1, repetition_ids=None).mapped_circuit().all_operations())
        else:
            yield op


def _uses(ops: Iterable[cirq.Operation]) -> Iterator[_Use | None]:
    """Each use of an oracle, and None for each query that is not one of plain amplification."""
    for op in (op.untagged for op in ops):
        match op.gate:
            case Prepare(problem=problem) as gate:
                yield _Use(problem.oracle, op.qubits, cirq.decompose_once_with_qubits(gate, op.qubits))
            case Iterate(problem=problem) | StateReflection(problem=problem, controls=()):
                yield _Use(problem.oracle, op.qubits, cirq.decompose_once_with_qubits(Prepare(problem), op.qubits))
            case OracleReflection(oracle=oracle):
                yield _Use(oracle, op.qubits)
            case _ if isinstance(op, cirq.CircuitOperation):
                yield from _uses(op.replace(repetitions=1, repetition_ids=None).mapped_circuit().all_operations())
            case _ if count_queries(op):
                yield None


def _as_measured(use: _Use, measured: Sequence[cirq.Qid]) -> Goal | None:
    """The goal in the measurement's order of qubits, if these decide it."""
    if not set(measured) <= set(use.qubits):
        return None
    good, guess, size = Goal.of(use.oracle)
    places = [use.qubits.index(qubit) for qubit in measured]
    table = np.moveaxis(good.reshape((2,) * len(use.qubits)), places, range(len(places))).reshape(2 ** len(places), -1)
    possible = table.max(axis=1)
    if np.array_equal(possible, table.min(axis=1)):
        return Goal(possible, guess, min(size, len(possible)))
    # Exact amplification adds a coin that is not measured, and the problem itself is then inside A.
    inner = goal_of(use.prepare, measured)
    return inner if inner is not None and np.array_equal(inner.good, possible) else None
