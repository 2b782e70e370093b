"""Counting the oracle calls that a circuit really contains."""

import cirq

from cirq_amplify.gates.base import ValueGate


def count_queries(circuit: cirq.AbstractCircuit | cirq.Operation | cirq.Gate) -> int:
    """The applications of Sχ in one run of a circuit, operation or gate, controlled ones included.

    >>> ca.count_queries(ca.estimation_circuit(ca.Oracle.from_marked([5], size=8), 16))
    8
    """
    if isinstance(circuit, ValueGate):
        return circuit.queries
    if isinstance(circuit, cirq.AbstractCircuit):
        return sum(map(count_queries, circuit.all_operations()))
    if isinstance(circuit, cirq.ControlledGate):
        return count_queries(circuit.sub_gate)
    if isinstance(circuit, cirq.Gate):
        return 0
    if not isinstance(circuit, cirq.Operation):
        raise TypeError(f"queries are counted in a circuit, an operation or a gate, not in {type(circuit).__name__}")
    op = circuit.without_classical_controls().untagged
    if isinstance(op, cirq.CircuitOperation):
        return abs(int(op.repetitions)) * count_queries(op.circuit)
    if isinstance(op, cirq.ControlledOperation):
        return count_queries(op.sub_operation)
    return 0 if op.gate is None else count_queries(op.gate)
