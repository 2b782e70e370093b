import cmath

import cirq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cirq_amplify as ca
from tests import paper


def parts(seed):
    problem, state = paper.random_problem(seed)
    good = np.where(np.isin(range(8), (1, 6)), state, 0)
    return problem, good, state - good, np.vdot(good, good).real


def test_lemma_1():
    problem, good, bad, a = parts(1)
    Q = cirq.unitary(ca.Iterate(problem))
    np.testing.assert_allclose(Q @ good, (1 - 2 * a) * good - 2 * a * bad, atol=1e-12)
    np.testing.assert_allclose(Q @ bad, 2 * (1 - a) * good + (1 - 2 * a) * bad, atol=1e-12)


@given(paper.phases, paper.phases)
def test_lemma_5(phi, varphi):
    problem, good, bad, a = parts(2)
    Q, u, v = cirq.unitary(ca.Iterate(problem, phi, varphi)), cmath.exp(1j * phi), cmath.exp(1j * varphi)
    np.testing.assert_allclose(Q @ good, v * ((1 - u) * a - 1) * good + v * (1 - u) * a * bad, atol=1e-12)
    np.testing.assert_allclose(Q @ bad, (1 - u) * (1 - a) * good - ((1 - u) * a + u) * bad, atol=1e-12)


@given(paper.problems(), paper.phases, paper.phases, st.integers(-3, 3))
def test_any_power_and_its_decomposition_are_the_papers_q_with_its_sign(case, phi, varphi, k):
    problem, state, good = case
    gate, expected = (
        ca.Iterate(problem, phi, varphi) ** k,
        np.linalg.matrix_power(paper.iterate(state, good, phi, varphi), k),
    )
    np.testing.assert_allclose(cirq.unitary(gate), expected, atol=1e-9)
    np.testing.assert_allclose(paper.in_plain_gates(gate), expected, atol=1e-9)
    controlled = cirq.block_diag(expected, np.eye(len(state)))
    np.testing.assert_allclose(paper.in_plain_gates(gate.controlled(control_values=[0])), controlled, atol=1e-9)


def test_under_a_control_a_itself_is_not_controlled():
    problem, _ = paper.random_problem(0)
    control = cirq.NamedQubit("control")
    op = ca.Iterate(problem).on(*problem.qubits).controlled_by(control)
    ops = cirq.decompose(op, keep=lambda op: isinstance(op.gate, ca.Prepare), on_stuck_raise=None)
    assert [op.qubits for op in ops if isinstance(op.gate, ca.Prepare)] == [problem.qubits] * 2


def test_a_huge_power_is_one_gate_that_cirq_simulates_at_once():
    circuit = ca.amplification_circuit(ca.Oracle.from_marked([2], size=4), 3 * 10**12 + 1)
    assert len(list(circuit.all_operations())) == 3
    assert cirq.Simulator().run(circuit, repetitions=20).histogram(key="x") == {2: 20}
    with pytest.raises(ValueError, match="too many to write out"):
        cirq.decompose(circuit)


def test_only_whole_powers_exist():
    Q = ca.Iterate(paper.coin(0.3))
    assert (Q**2.0) ** -3 == Q**-6
    assert cirq.pow(Q, 0.5, None) is None
