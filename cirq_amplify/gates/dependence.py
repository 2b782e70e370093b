"""The gates of A on which an oracle's verdict depends."""

import cirq

from cirq_amplify.gates.base import ProblemBase, ValueGate
from cirq_amplify.gates.memo import per_problem


def light_cone(problem: ProblemBase) -> list[cirq.Operation]:
    """The operations of A that lead to a qubit which the oracle reads, the last first."""
    reached, found = {problem.qubits[bit] for bit in problem.oracle.formula.bits()}, []
    for op in reversed(list(problem.prepare.all_operations())):
        selectors = op.gate.cases.bit_length() - 1 if isinstance(op.gate, ValueGate) else 0
        if not reached.isdisjoint(op.qubits[selectors:]):
            reached.update(op.qubits)
            found.append(op)
    return found


@per_problem
def is_tabulated(problem: ProblemBase) -> bool:
    """Whether A holds a truth table: of a payoff, or with a row for each assignment of all else that matters."""

    def is_long(op: cirq.Operation) -> bool:
        return isinstance(op.gate, ValueGate) and op.gate.is_long_table

    ops = [op for op in problem.prepare.all_operations() if isinstance(op.gate, ValueGate) and op.gate.cases > 1]
    if any(getattr(op.gate, "tabulated", False) for op in ops):
        return True
    if not any(map(is_long, ops)):
        return False
    cone = light_cone(problem)
    everything = {qubit for op in cone for qubit in op.qubits}.union(
        problem.qubits[bit] for bit in problem.oracle.formula.bits()
    )
    return any(is_long(op) and len(op.qubits) == len(everything) for op in cone)
