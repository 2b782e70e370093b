"""Any circuit of Cirq's gates as an A, held to `cirq.Simulator`."""

import cirq
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_amplify as ca
from tests import cirq_gates, paper


@settings(max_examples=40)
@given(cirq_gates.circuits(3), st.sets(st.integers(0, 15), min_size=3), st.sets(st.integers(0, 3), min_size=1))
def test_two_iterations_are_sampled_as_their_matrices_say(A, marked, tested):
    qubits = [*sorted(A.all_qubits()), *cirq.NamedQubit.range(4 - len(A.all_qubits()), prefix="idle")]
    U, mask = cirq_gates.simulated_unitary(A, qubits), sum(8 >> i for i in tested)
    S0, S = (np.diag(np.where(signs, -1, 1)) for signs in (np.arange(16) & mask == 0, np.isin(range(16), [*marked])))
    expected = np.linalg.matrix_power(U @ S0 @ U.conj().T @ S, 2) @ U[:, 0]

    oracle = ca.Oracle.from_marked(marked, size=16)
    problem = ca.Problem(oracle, A, qubits=qubits, reflection_qubits=[qubits[i] for i in tested])
    circuit = ca.amplification_circuit(problem, 2)
    assert ca.count_queries(circuit) == 2
    drawn = ca.IdealSampler(seed=1).run(circuit, cirq_gates.VALUES, repetitions=2000).data["x"]
    paper.assert_drawn_from(drawn, abs(expected) ** 2)


def test_a_matrix_typed_to_few_digits_is_inverted_in_any_wrapping():
    a, b, c = cirq.LineQubit.range(3)
    typed = cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=1).round(6), unitary_check_atol=1e-4)(a, b)
    A = cirq.Circuit(typed.with_tags("t"), cirq.CircuitOperation(cirq.FrozenCircuit(typed.controlled_by(c)), 2))
    inverse = ca.Prepare(ca.Problem(ca.Oracle.from_pattern("1**"), A)) ** -1
    np.testing.assert_allclose(cirq.unitary(inverse) @ A.unitary(), np.eye(8), atol=1e-4)
