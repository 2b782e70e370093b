"""States that are too large for the cache, and so are cut into slabs."""

import cirq
import numpy as np
import pytest
import threadpoolctl
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_amplify as ca

GATES = {cirq.H: 1, cirq.T: 1, cirq.SQRT_ISWAP: 2, cirq.CNOT: 2, cirq.CCX: 3}


def assert_matches_the_state_vector(qubits, measured, depth, seed):
    turns = cirq.Circuit(cirq.ry(1 + i).on(qubit) for i, qubit in enumerate(qubits))
    circuit = turns + cirq.testing.random_circuit(qubits, depth, 1, GATES, seed)
    circuit.insert(depth // 2, cirq.qft(*qubits[1:5]))
    order = [*measured, *(qubit for qubit in qubits if qubit not in measured)]
    table = abs(circuit.final_state_vector(qubit_order=order, dtype=np.complex128)) ** 2
    actual = ca.DensityMatrixSimulator().probabilities(circuit + cirq.measure(measured, key="m"), "m")
    np.testing.assert_allclose(actual, table.reshape(len(actual), -1).sum(axis=1), atol=1e-12)


@settings(max_examples=20)
@given(st.permutations(cirq.LineQubit.range(9)), st.integers(1, 9), st.integers(1, 12), st.integers(0, 10**6))
def test_any_order_of_gates_and_any_measured_qubits_give_the_state_vectors_distribution(qubits, count, depth, seed):
    assert_matches_the_state_vector(qubits, qubits[-count:], depth, seed)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_number_of_threads_changes_nothing(threads):
    qubits = cirq.LineQubit.range(10)
    with threadpoolctl.threadpool_limits(threads):
        assert_matches_the_state_vector(qubits, qubits[:2:-1], 16, seed=1)


def test_a_large_state_branches_at_a_measurement():
    first, *rest = line = cirq.LineQubit.range(9)
    circuit = cirq.Circuit(
        [cirq.ry(1).on(first), map(cirq.CNOT, line, rest), cirq.measure(first, key="coin")],
        [cirq.X(rest[0]).with_classical_controls("coin"), cirq.measure(rest[0], rest[-1], key="m")],
    )
    expected = [np.cos(0.5) ** 2, np.sin(0.5) ** 2, 0, 0]
    np.testing.assert_allclose(ca.DensityMatrixSimulator().probabilities(circuit, "m"), expected, atol=1e-12)
