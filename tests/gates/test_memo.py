"""Cirq's equality of gates does not determine what they do, so nothing that is remembered may rest on it."""

import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from tests import paper

a, b, c = QUBITS = cirq.LineQubit.range(3)
ONE = ca.Oracle.from_pattern("1")


class Turn(cirq.testing.SingleQubitGate):
    """Can be changed in place, and calls itself equal to every other."""

    def __init__(self, angle):
        self.angle = angle

    def _unitary_(self):
        return cirq.unitary(cirq.ry(self.angle))

    def __eq__(self, other):
        return isinstance(other, Turn)

    def __hash__(self):
        return 0


def assert_sampled_as_by_cirq(circuit):
    plain = cirq.Circuit(cirq.decompose(circuit[:-1], keep=lambda op: isinstance(op.gate, Turn), on_stuck_raise=None))
    expected = paper.distribution(plain + circuit[-1:])
    np.testing.assert_allclose(paper.distribution(circuit), expected, atol=1e-7)
    paper.assert_drawn_from(ca.IdealSampler(seed=1).run(circuit, repetitions=2000).data.iloc[:, 0], expected)


def test_equal_problems_that_behave_differently_share_nothing():
    first, second = (ca.Problem(ONE, cirq.Circuit(Turn(angle)(a))) for angle in (0.4, 2.0))
    assert first == second
    for build in (ca.amplification_circuit, ca.estimation_circuit, lambda problem, _: ca.tapered_circuit(problem, 0.4)):
        one, other = build(first, 4), build(second, 4)
        for circuit in (one, other, one[:1] + other[1:]):
            assert_sampled_as_by_cirq(circuit)


def test_a_gate_that_is_changed_in_place_is_simulated_as_it_now_is():
    gate = Turn(0.0)
    inner = ca.Problem(ONE, cirq.Circuit(cirq.CircuitOperation(cirq.FrozenCircuit(gate(a)))))
    for problem in (inner, ca.Problem(ONE, cirq.Circuit(ca.Prepare(inner)(b)))):
        for gate.angle in (0.0, np.pi):
            assert ca.estimate(problem, 0.01, seed=1).value == gate.angle / np.pi


def test_a_wide_gate_is_simulated_again_only_once_it_has_changed():
    class Wide(cirq.Gate):
        def __init__(self):
            self.angles = np.zeros(4)

        def _num_qubits_(self):
            return 4

        def _unitary_(self):
            asked.append(self)
            return cirq.kron(*(cirq.unitary(cirq.ry(angle)) for angle in self.angles))

    gate, asked = Wide(), []
    problem = ca.Problem(ca.Oracle.from_pattern("1***"), cirq.Circuit(gate(*cirq.LineQubit.range(4))))
    assert ca.estimate(problem, 0.01, seed=1).value == 0
    asked.clear()
    assert ca.estimate(problem, 0.01, seed=1).value == len(asked) == 0
    gate.angles[0] = np.pi
    assert ca.estimate(problem, 0.01, seed=1).value == 1


@pytest.mark.parametrize(
    "A",
    [
        cirq.Circuit(cirq.UniformSuperpositionGate(5, 3).on(*QUBITS)),
        cirq.Circuit(cirq.H(a), cirq.ry(0.7).on(b).controlled_by(a, control_values=[False]), cirq.I(c)),
    ],
)
def test_a_false_control_value_means_zero(A):
    problem, control = ca.Problem(ca.Oracle.from_marked([2, 4], size=8), A), cirq.NamedQubit("control")
    state = cirq.Simulator(dtype=np.complex128).simulate(A).final_state_vector
    Q = paper.iterate(state, [2, 4])
    drawn = ca.IdealSampler(seed=1).run(ca.amplification_circuit(problem, 2), repetitions=2000).data["x"]
    paper.assert_drawn_from(drawn, abs(Q @ Q @ state) ** 2)
    R = np.eye(8) - 2 * np.outer(state, state.conj())
    for gate, matrix in ((ca.Iterate(problem), Q), (ca.gates.StateReflection(problem), R)):
        for controlled in (gate.controlled(control_values=[False]), cirq.ControlledGate(gate, control_values=[False])):
            expected = cirq.block_diag(matrix, np.eye(8))
            np.testing.assert_allclose(paper.in_plain_gates(controlled), expected, atol=1e-7)
            circuit = cirq.Circuit(controlled.on(control, *QUBITS))
            np.testing.assert_allclose(circuit.unitary(qubit_order=[control, *QUBITS]), expected, atol=1e-7)
