"""Counting the oracle calls that a circuit really contains."""

import cirq

from cirq_amplify.gates.base import ProblemBase, ValueGate
from cirq_amplify.gates.memo import per_problem
from cirq_amplify.support import unitaries


def count_queries(circuit: cirq.AbstractCircuit | cirq.Operation | cirq.Gate) -> int:
    """The applications of Sχ in one run of a circuit, operation or gate.

    They count wherever they are: in an A, a `cirq.CircuitOperation` or the decomposition of a gate of your own, and
    under any control or tag.

    >>> ca.count_queries(ca.estimation_circuit(ca.Oracle.from_marked([5], size=8), 16))
    8
    """
    match circuit:
        case cirq.AbstractCircuit():
            return sum(map(count_queries, circuit.all_operations()))
        case cirq.Operation():
            return _in_operation(circuit.without_classical_controls().untagged)
        case cirq.Gate():
            return _in_gate(circuit)
    raise TypeError(f"queries are counted in a circuit, an operation or a gate, not in {type(circuit).__name__}")


@per_problem
def queries_in_a(problem: ProblemBase) -> int:
    """The applications of Sχ in one run of a problem's A, which may itself amplify."""
    return count_queries(problem.prepare)


def _in_operation(op: cirq.Operation) -> int:
    if isinstance(op, cirq.CircuitOperation):
        once = count_queries(op.circuit)
        if once and (op.repeat_until is not None or cirq.is_parameterized(op.repetitions)):
            raise ValueError("the queries of a CircuitOperation cannot be counted until its repetitions are a number")
        return once and once * abs(int(op.repetitions))
    if isinstance(op, cirq.ControlledOperation):
        return count_queries(op.sub_operation)
    return sum(map(count_queries, cirq.decompose_once(op, ()))) if op.gate is None else _in_gate(op.gate)


def _in_gate(gate: cirq.Gate) -> int:
    match gate:
        case ValueGate():
            return gate.queries
        case cirq.ControlledGate() | cirq.RandomGateChannel():
            return _in_gate(gate.sub_gate)
        case cirq.ParallelGate():
            return gate.num_copies * _in_gate(gate.sub_gate)
    # Cirq's other public gates hold no gate. The one that `cirq.inverse` makes of a user's gate does, and is private.
    if unitaries.is_cirqs_own(gate):
        return 0
    return sum(map(count_queries, cirq.decompose_once(gate.on(*cirq.LineQid.for_gate(gate)), ())))
