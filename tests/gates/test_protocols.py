import dataclasses
import pickle

import cirq
import numpy as np
import pytest
import sympy

import cirq_amplify as ca
from tests import paper

PHI, VARPHI, TURN = sympy.symbols("phi varphi turn")
VALUES = {"phi": 0.7, "varphi": 2.3, "turn": 0.4}
PROBLEM = paper.random_problem(0, good=[1], n=2)[0]
TUNABLE = ca.Problem(ca.Oracle.from_pattern("1"), cirq.Circuit(cirq.ry(TURN).on(cirq.LineQubit(0))))
FORMULA = ca.Oracle.from_expression("(a | b) & (b ^ c)")

PLAIN = [
    ca.ZeroReflection(3, 0.3),
    ca.OracleReflection(FORMULA),
    ca.gates.StateReflection(PROBLEM, 1.1, (0, 1)),
    ca.Iterate(PROBLEM, 0.2, 0.9) ** -2,
    ca.Prepare(PROBLEM) ** -1,
    ca.Uniform(11),
    ca.Dicke(4, 2),
    ca.gates.Arrangement(2, 3),
    ca.gates.Guess(ca.Problem.guided(FORMULA).guide),
    ca.Fourier(8),
    ca.Fourier(3) ** -1,
    ca.ControlledPowers(ca.Iterate(PROBLEM), 3),
    ca.BidirectionalPowers(PROBLEM, 5),
    ca.gates.Lookup((3, 0, 2), 2),
    ca.gates.ConditionalTable([[0.1, 0.2, 0.3, 0.4], [0, 0, 0.5, 0.5]]) ** -1,
    ca.gates.MatrixProductState(2, [((), 0, (0.3,)), ((0,), 1, (1, 2)), ((1,), 0, (0.5, -1))], 0.01),
]
SYMBOLIC = [
    (ca.ZeroReflection(2, 2 * PHI + 1), ca.ZeroReflection(2, 2.4)),
    (ca.OracleReflection(FORMULA, sympy.sin(VARPHI)), ca.OracleReflection(FORMULA, np.sin(2.3))),
    (ca.Iterate(TUNABLE, PHI, VARPHI) ** 2, ca.Iterate(paper.coin(np.sin(0.2) ** 2), 0.7, 2.3) ** 2),
    (ca.ControlledPowers(ca.Iterate(PROBLEM, PHI), 3), ca.ControlledPowers(ca.Iterate(PROBLEM, 0.7), 3)),
]


def name(gate):
    return type(gate).__name__


@pytest.mark.parametrize("gate", PLAIN, ids=name)
def test_a_gate_its_decomposition_and_its_inverse_agree(gate):
    matrix = cirq.unitary(gate)
    np.testing.assert_allclose(paper.in_plain_gates(gate), matrix, atol=1e-7)
    np.testing.assert_allclose(cirq.unitary(cirq.inverse(gate)), matrix.conj().T, atol=1e-7)
    cirq.testing.assert_has_consistent_apply_unitary(gate)
    cirq.testing.assert_has_consistent_qid_shape(gate)


@pytest.mark.parametrize("gate", PLAIN, ids=name)
def test_a_gate_acts_on_its_own_qubits_in_any_order(gate):
    qubits = cirq.LineQubit.range(cirq.num_qubits(gate) + 1)
    targets, state = qubits[:0:-1], cirq.testing.random_superposition(2 ** len(qubits), random_state=1)
    ours, dense = (
        cirq.Simulator().simulate(
            cirq.Circuit(g(*targets)), qubit_order=qubits, initial_state=state.astype("complex64")
        )
        for g in (gate, cirq.MatrixGate(cirq.unitary(gate)))
    )
    np.testing.assert_allclose(ours.final_state_vector, dense.final_state_vector, atol=1e-5)


@pytest.mark.parametrize("gate", PLAIN + [gate for gate, _ in SYMBOLIC], ids=name)
def test_a_gate_is_a_frozen_value(gate):
    names = {"cirq": cirq, "cirq_amplify": ca, "np": np, "sympy": sympy}
    for copy in (ca.read_json(json_text=cirq.to_json(gate)), pickle.loads(pickle.dumps(gate)), eval(repr(gate), names)):
        assert copy == gate
        assert hash(copy) == hash(gate)
    with pytest.raises(dataclasses.FrozenInstanceError):
        gate.anything = 1
    assert len(cirq.circuit_diagram_info(gate).wire_symbols) == cirq.num_qubits(gate)


@pytest.mark.parametrize(("symbolic", "plain"), SYMBOLIC, ids=name)
def test_symbols_resolve_before_or_after_decomposing(symbolic, plain):
    assert not cirq.has_unitary(symbolic)
    cirq.testing.assert_consistent_resolve_parameters(symbolic)
    np.testing.assert_allclose(cirq.unitary(cirq.resolve_parameters(symbolic, VALUES)), cirq.unitary(plain), atol=1e-9)
    qubits = cirq.LineQubit.range(cirq.num_qubits(plain))
    parts = cirq.resolve_parameters(cirq.Circuit(cirq.decompose(symbolic(*qubits))), VALUES)
    matrix = parts.unitary(qubit_order=[*sorted(parts.all_qubits() - set(qubits)), *qubits])
    np.testing.assert_allclose(matrix[: 2 ** len(qubits), : 2 ** len(qubits)], cirq.unitary(plain), atol=1e-7)


def test_sympys_pi_is_pi():
    assert ca.Iterate(PROBLEM, sympy.pi, sympy.pi) == ca.Iterate(PROBLEM)


@pytest.mark.parametrize(("phi", "error"), [("phi", TypeError), (1j, TypeError), (np.inf, ValueError)])
def test_a_phase_that_is_no_angle_is_refused(phi, error):
    with pytest.raises(error, match="phi must be"):
        ca.Iterate(PROBLEM, phi)
