"""The gates that work on a register of any size: Uniform, Fourier and the two kinds of powers."""

import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from tests import paper


@pytest.mark.parametrize("N", [*range(1, 20), 100, 255, 1000])
def test_the_uniform_superposition_covers_exactly_the_values_below_n(N):
    gate = ca.Uniform(N)
    state = cirq.Circuit(gate(*cirq.LineQubit.range(gate.num_qubits()))).final_state_vector(dtype=np.complex128)
    np.testing.assert_allclose(state, (np.arange(len(state)) < N) / np.sqrt(N), atol=1e-12)


@pytest.mark.parametrize("M", [*range(1, 17), 20, 32])
def test_the_fourier_transform_is_the_papers_and_the_identity_above_m(M):
    expected = cirq.block_diag(paper.fourier(M), np.eye(2 ** ca.Fourier(M).num_qubits() - M))
    np.testing.assert_allclose(cirq.unitary(ca.Fourier(M)), expected, atol=1e-12)
    np.testing.assert_allclose(paper.in_plain_gates(ca.Fourier(M) ** -1), expected.conj().T, atol=1e-8)


def test_a_fourier_transform_with_no_short_circuit_offers_a_power_of_two():
    with pytest.raises(ValueError, match="use M = 128"):
        cirq.decompose_once_with_qubits(ca.Fourier(100), cirq.LineQubit.range(7))


class OnlyAMatrix(cirq.testing.SingleQubitGate):
    def _unitary_(self):
        return cirq.testing.random_unitary(2, random_state=3)


@pytest.mark.parametrize("gate", [cirq.Y**0.13, OnlyAMatrix()], ids=["with powers", "without"])
@pytest.mark.parametrize("M", [1, 2, 3, 4, 5, 7, 11, 13, 21])
def test_controlled_powers_apply_the_gate_as_often_as_the_register_says(M, gate):
    expected = cirq.block_diag(*(np.linalg.matrix_power(cirq.unitary(gate), j) for j in range(M)))
    np.testing.assert_allclose(cirq.unitary(ca.ControlledPowers(gate, M))[: 2 * M, : 2 * M], expected, atol=1e-9)


@pytest.mark.parametrize("M", range(1, 19))
def test_bidirectional_powers_step_through_the_powers_of_q(M):
    problem, state = paper.random_problem(4, good=[2], n=2)
    matrix, Q = cirq.unitary(ca.BidirectionalPowers(problem, M)), paper.iterate(state, [2])
    results = [matrix[4 * j : 4 * j + 4, 4 * j : 4 * j + 4] @ state for j in range(M)]
    starts = [np.linalg.matrix_power(Q, -c) @ state for c in range(M)]
    assert any(np.allclose(results[0], start) for start in starts)
    np.testing.assert_allclose(results, [np.linalg.matrix_power(Q, j) @ results[0] for j in range(M)], atol=1e-9)


@pytest.mark.parametrize("bidirectional", [False, True])
@pytest.mark.parametrize("M", [1, 2, 3, 6, 8, 13])
def test_the_stated_queries_are_those_in_the_decomposition(M, bidirectional):
    def is_call(op):
        return isinstance(getattr(op.gate, "sub_gate", op.gate), ca.OracleReflection)

    circuit = ca.estimation_circuit(paper.coin(0.3), M, bidirectional=bidirectional)
    calls = sum(map(is_call, cirq.decompose(circuit, keep=is_call, on_stuck_raise=None)))
    assert calls == ca.count_queries(circuit) == (min(M - 1, (M + 1) // 2) if bidirectional else M - 1)


def test_queries_are_counted_inside_subcircuits_and_controls():
    q, control = cirq.LineQubit.range(2)
    inner = cirq.FrozenCircuit((ca.Iterate(paper.coin(0.3)) ** -3).on(q).controlled_by(control).with_tags("tag"))
    assert ca.count_queries(cirq.Circuit(cirq.CircuitOperation(inner, repetitions=5), cirq.H(q))) == 15
