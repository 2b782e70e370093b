import cirq
import pytest
import sympy

import cirq_amplify as ca

a, b, c = cirq.LineQubit.range(3)
ORACLE = ca.Oracle.from_pattern("10")
Q = ca.Iterate(ORACLE)
NESTED = ca.Problem(ORACLE, cirq.Circuit(cirq.H.on_each(a, b), (Q**3).on(a, b)))


class Twice(cirq.testing.TwoQubitGate):
    def _decompose_(self, qubits):
        return [Q.on(*qubits), cirq.H(qubits[0]), Q.on(*qubits)]


def is_query(op):
    gate = op.gate.sub_gate if isinstance(op.gate, cirq.ControlledGate) else op.gate
    return isinstance(gate, ca.OracleReflection)


@pytest.mark.parametrize(
    "circuit",
    [
        ca.amplification_circuit(NESTED, 2),
        ca.amplification_circuit(ca.Problem(ORACLE, cirq.Circuit(ca.Iterate(NESTED).on(b, a))), 1),
        ca.exact_amplification_circuit(NESTED, 0.1, method="ancilla"),
        *(ca.estimation_circuit(NESTED, M) for M in (1, 2, 3, 4, 5, 6, 7, 8, 11, 14)),
        ca.estimation_circuit(NESTED, 6, bidirectional=False),
        ca.tapered_circuit(NESTED, 0.4),
        cirq.Circuit(ca.ControlledPowers(ca.OracleReflection(ORACLE, 0.3), 4).on(*cirq.LineQubit.range(4))),
        cirq.Circuit(ca.ControlledPowers(Twice(), 3).on(*cirq.LineQubit.range(4))),
        cirq.Circuit(Twice()(a, b), cirq.inverse(Twice()(a, b)).with_tags("t"), Twice()(a, b).controlled_by(c)),
        cirq.Circuit(cirq.CircuitOperation(cirq.FrozenCircuit(Q(a, b)), repetitions=-3).controlled_by(c)),
        cirq.Circuit(cirq.ParallelGate(ca.Iterate(ca.Oracle.from_pattern("1")), 3).on(a, b, c)),
        ca.amplification_circuit(ca.Problem(ORACLE, cirq.Circuit(Twice()(a, b))), 2),
    ],
    ids=lambda _: "",
)
def test_the_count_is_that_of_the_circuit_written_out(circuit):
    written = cirq.decompose(circuit, keep=is_query, on_stuck_raise=None)
    assert ca.count_queries(circuit) == sum(map(is_query, written))


def test_a_result_counts_the_queries_inside_a():
    assert ca.amplify(NESTED, 1 / 4).queries == 3 + (1 + 2 * 3)


def test_a_classical_control_hides_no_query():
    assert ca.count_queries(Twice()(a, b).with_classical_controls("m").with_tags("t")) == 2


def test_repetitions_that_are_not_known_are_refused_only_around_a_query():
    def repeated(op):
        return cirq.CircuitOperation(cirq.FrozenCircuit(op), repetitions=sympy.Symbol("k"), use_repetition_ids=False)

    assert ca.count_queries(repeated(cirq.H(a))) == 0
    with pytest.raises(ValueError, match="repetitions"):
        ca.count_queries(repeated(Q(a, b)))
