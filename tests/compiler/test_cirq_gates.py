"""Every public gate of Cirq, in every guise, compiled and held to `cirq.Simulator`."""

import itertools

import cirq
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_amplify as ca
from tests import cirq_gates

pytestmark = pytest.mark.usefixtures("hasty")

a, b, c = cirq.LineQubit.range(3)
processors = st.sampled_from(["weber", "willow_pink"])


def check(assert_faithful, circuit, processor="willow_pink"):
    compiled = ca.compile_for(circuit, processor, max_qubits=len(circuit.all_qubits()) + 2)
    assert_faithful(circuit, compiled, cirq_gates.VALUES)


@pytest.mark.parametrize("kind", cirq_gates.gates_by_class(3), ids=lambda kind: getattr(kind, "__name__", str(kind)))
@settings(max_examples=4)
@given(data=st.data(), processor=processors)
def test_each_class_of_gate_is_kept(assert_faithful, kind, data, processor):
    check(assert_faithful, data.draw(cirq_gates.circuits(4, classes=[kind], max_operations=2)), processor)


@given(circuit=cirq_gates.circuits(4), processor=processors)
def test_any_circuit_of_cirqs_gates_is_kept(assert_faithful, circuit, processor):
    check(assert_faithful, circuit, processor)


def test_a_control_value_may_be_false(assert_faithful):
    check(assert_faithful, cirq.Circuit(cirq.ry(1).on(b).controlled_by(a, control_values=[False])))
    check(assert_faithful, cirq.Circuit(cirq.UniformSuperpositionGate(5, 3).on(a, b, c)))


@pytest.mark.parametrize("last", [0.4, sympy.Symbol(min(cirq_gates.VALUES))])
@pytest.mark.parametrize("places", [(0, 2, 4), (1, 0, 2), (0, 2, 1)])
def test_a_diagonal_is_right_on_any_three_qubits(assert_faithful, places, last):
    gate = cirq.ThreeQubitDiagonalGate([0, 3, 0.1, 0.7, 1.9, 0, 2.3, last])
    check(assert_faithful, cirq.Circuit(gate.on(*map(cirq.LineQubit, places))))


@pytest.mark.parametrize(("width", "digits"), list(itertools.product([1, 2, 3, 4], [6, 8])))
def test_a_matrix_may_be_typed_to_few_digits(width, digits):
    exact = cirq.testing.random_unitary(2**width, random_state=width)
    qubits = cirq.LineQubit.range(width)
    compiled = ca.compile_for(
        cirq.Circuit(cirq.MatrixGate(exact.round(digits), unitary_check_atol=1e-4)(*qubits)), "weber", max_qubits=width
    )
    first, last = ([layout[qubit] for qubit in qubits] for layout in (compiled.initial_layout, compiled.final_layout))
    tensor = compiled.circuit.unitary(qubit_order=first).reshape((2,) * width + (-1,))
    actual = tensor.transpose(*map(first.index, last), -1).reshape(exact.shape)
    cirq.testing.assert_allclose_up_to_global_phase(actual, exact, atol=1e-5)


def test_a_matrix_that_is_not_unitary_is_refused():
    with pytest.raises(ValueError, match="not unitary"):
        ca.compile_for(cirq.Circuit(cirq.MatrixGate(np.diag([1, 0.9]), unitary_check=False).on(a)), "weber")


def test_gates_that_cirq_calls_equal_keep_their_phases(assert_faithful):
    gates = [
        cirq.PhasedXZGate(x_exponent=1, z_exponent=z, axis_phase_exponent=axis) for z, axis in [(0.5, 0), (0, 0.25)]
    ]
    assert gates[0] == gates[1]
    oracle = ca.Oracle.from_pattern("11")
    problems = [ca.Problem(oracle, cirq.Circuit(cirq.H(a), gate.on(b).controlled_by(a))) for gate in gates]
    for problem in problems:
        check(assert_faithful, ca.amplification_circuit(problem, 1))
    check(assert_faithful, cirq.Circuit(ca.Prepare(problem).on(a, b) for problem in problems))


class Dial(cirq.Gate):
    """A gate that is changed in place, down to its matrix."""

    def __init__(self):
        self.matrix = np.eye(4, dtype=complex)

    def _num_qubits_(self):
        return 2

    def _unitary_(self):
        return self.matrix


def test_a_gate_that_was_changed_is_compiled_anew(assert_faithful):
    circuit = cirq.Circuit((dial := Dial()).on(a, b))
    for seed in range(2):
        dial.matrix[:] = cirq.testing.random_unitary(4, random_state=seed)
        check(assert_faithful, circuit)


class Liar(cirq.Gate):
    """A gate whose decomposition is not its matrix."""

    def _num_qubits_(self):
        return 3

    def _unitary_(self):
        return cirq.unitary(cirq.CSWAP)

    def _decompose_(self, qubits):
        return [cirq.TOFFOLI(*qubits)]


def test_a_wrong_decomposition_gives_way_to_the_matrix(assert_faithful):
    check(assert_faithful, cirq.Circuit(Liar().on(a, b, c)))
