"""Leaving out the qubits that A never touches. They start at zero and stay there, since S0 and Sχ are diagonal."""

import dataclasses
from collections.abc import Iterable, Iterator, Set

import cirq

from cirq_amplify.gates.memo import per_problem
from cirq_amplify.gates.powers import ControlledPowers
from cirq_amplify.gates.problem import Problem, ProblemGate, as_problem
from cirq_amplify.oracles.oracle import Oracle, rule_of
from cirq_amplify.oracles.restriction import restricted


def without_idle_qubits(problem: Problem | Oracle) -> Problem:
    """The problem on only the qubits that A touches, with the others fixed at zero in its oracle. It has the same a.

    Algorithms and samplers do this themselves. Call it to compile the circuits of a problem in a wide register. A
    problem without idle qubits is returned as it is.

    >>> register = cirq.LineQubit.range(127)
    >>> wide = ca.Problem(ca.Oracle.from_pattern("*" * 126 + "1"), cirq.Circuit(cirq.H(register[-1])), qubits=register)
    >>> ca.without_idle_qubits(wide).qubits
    (cirq.LineQubit(126),)
    """
    problem = as_problem(problem)
    return _narrowest(problem) if idle_qubits(problem) else problem


@per_problem
def idle_qubits(problem: Problem) -> frozenset[cirq.Qid]:
    """The qubits that A leaves alone, but for one that S0 tests if it would otherwise have none."""
    idle = frozenset(problem.qubits) - active_qubits(problem.prepare.all_operations())
    return idle - {problem.reflection_qubits[0]} if idle.issuperset(problem.reflection_qubits) else idle


def active_qubits(ops: Iterable[cirq.Operation]) -> set[cirq.Qid]:
    """The qubits that the operations may move from zero."""
    active: set[cirq.Qid] = set()
    for op in ops:
        if (body := _body(op)) is not None:
            active |= active_qubits(body.all_operations())
        elif type(op.gate) is not cirq.IdentityGate:
            active |= set(op.qubits) - idle_in(op)
    return active


def idle_in(op: cirq.Operation) -> set[cirq.Qid]:
    """The qubits of an operation that are idle in the problem which its gate is built from."""
    problem = _problem_of(op.gate)
    if problem is None or not (idle := idle_qubits(problem)):
        return set()
    return {placed for placed, own in _placement(op, problem) if own in idle}


def without(ops: Iterable[cirq.Operation], idle: Set[cirq.Qid]) -> Iterator[cirq.Operation]:
    """The operations as they act on the other qubits, where the `idle` ones are zero and active in none of them."""
    for op in ops:
        remaining = [qubit for qubit in op.qubits if qubit not in idle]
        if len(remaining) == len(op.qubits):
            yield op
        elif (body := _body(op)) is not None:
            inner = cirq.FrozenCircuit(without(body.all_operations(), idle))
            assert isinstance(op.untagged, cirq.CircuitOperation)
            yield cirq.CircuitOperation(inner, op.untagged.repetitions).with_tags(*op.tags)
        elif op.gate is not None and (problem := _problem_of(op.gate)) is not None:
            dropped = {own for placed, own in _placement(op, problem) if placed in idle}
            narrow = _narrowest(problem) if dropped == idle_qubits(problem) else _dropping(problem, dropped)
            yield _rebuilt(op.gate, narrow).on(*remaining).with_tags(*op.tags)


@per_problem
def _narrowest(problem: Problem) -> Problem:
    return _dropping(problem, idle_qubits(problem))


def _dropping(problem: Problem, idle: Set[cirq.Qid]) -> Problem:
    kept = [bit for bit, qubit in enumerate(problem.qubits) if qubit not in idle]
    return Problem(
        Oracle(restricted(rule_of(problem.oracle), kept)),
        cirq.Circuit(without(problem.prepare.all_operations(), idle)),
        qubits=[problem.qubits[bit] for bit in kept],
        reflection_qubits=[qubit for qubit in problem.reflection_qubits if qubit not in idle],
    )


def _body(op: cirq.Operation) -> cirq.AbstractCircuit | None:
    """One repetition of a `cirq.CircuitOperation` that measures nothing."""
    if not isinstance(inner := op.untagged, cirq.CircuitOperation) or cirq.measurement_keys_touched(op):
        return None
    return inner.replace(repetitions=1, repetition_ids=None).mapped_circuit()


def _problem_of(gate: cirq.Gate | None) -> Problem | None:
    if isinstance(gate, ControlledPowers):
        return _problem_of(gate.gate)
    return gate.problem if isinstance(gate, ProblemGate) else None


def _placement(op: cirq.Operation, problem: Problem) -> Iterator[tuple[cirq.Qid, cirq.Qid]]:
    """Each of the operation's qubits that stands for one of the problem's, with that one. They come last."""
    return zip(op.qubits[-len(problem.qubits) :], problem.qubits, strict=True)


def _rebuilt(gate: cirq.Gate, problem: Problem) -> cirq.Gate:
    if isinstance(gate, ControlledPowers):
        return ControlledPowers(_rebuilt(gate.gate, problem), gate.M)
    assert isinstance(gate, ProblemGate)
    return dataclasses.replace(gate, problem=problem)
