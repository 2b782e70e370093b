"""Whatever gate Cirq can run, however it is wrapped, does here what it does in `cirq.Simulator`."""

import cirq
import numpy as np
import pytest
import sympy
from hypothesis import given, settings

import cirq_amplify as ca
from tests.cirq_gates import VALUES, circuits, gates_by_class, simulated_unitary

a, b, c, d, e = LINE = cirq.LineQubit.range(5)


def assert_acts_as_in_cirq(circuit):
    qubits = sorted(circuit.all_qubits())
    start = cirq.testing.random_superposition(2 ** len(qubits), random_state=1)
    end = simulated_unitary(circuit, qubits) @ start
    found = ca.DensityMatrixSimulator().simulate(circuit, VALUES, qubits, start).final_density_matrix
    np.testing.assert_allclose(found, np.outer(end, end.conj()), atol=1e-6)


@pytest.mark.parametrize("kind", gates_by_class(5), ids=lambda kind: kind.__name__)
def test_each_class_of_gate_acts_as_in_cirq(kind):
    settings(max_examples=5)(given(circuits(5, classes=[kind], max_operations=2))(assert_acts_as_in_cirq))()


@given(circuits(5))
def test_a_sweep_over_any_circuit_is_cirqs(circuit):
    qubits = sorted(circuit.all_qubits())
    circuit = cirq.Circuit(cirq.ry(1).on_each(qubits), circuit, cirq.rx(1).on_each(qubits))
    measured = circuit + cirq.measure(qubits, key="m")
    _, found = ca.DensityMatrixSimulator().probabilities_sweep(measured, "m", [{"s": 1, "t": 2}, VALUES])
    np.testing.assert_allclose(found, abs(simulated_unitary(circuit, qubits)[:, 0]) ** 2, atol=1e-6)


@pytest.mark.parametrize("controls", [1, 4])
@pytest.mark.parametrize("value", [False, True])
@pytest.mark.parametrize(
    "flip",
    [
        lambda values: cirq.ControlledGate(cirq.bit_flip(0.3), control_values=values).on(*LINE[-1 - len(values) :]),
        lambda values: cirq.ControlledOperation(LINE[-1 - len(values) : -1], cirq.bit_flip(0.3).on(e), values),
        lambda values: cirq.X.controlled(control_values=values).with_probability(0.3).on(*LINE[-1 - len(values) :]),
    ],
    ids=["gate", "operation", "random gate"],
)
def test_a_bool_controls_a_channel_as_its_integer_does(flip, value, controls):
    circuit = cirq.Circuit(cirq.ry(1).on_each(LINE[:4]), flip([value] * controls), cirq.measure(e, key="m"))
    active = (np.sin(0.5) if value else np.cos(0.5)) ** (2 * controls)
    assert ca.DensityMatrixSimulator().probabilities(circuit, "m")[1] == pytest.approx(0.3 * active)


class Turn(cirq.Gate):
    """Equal to every other of its kind, and open to change."""

    def __init__(self, angle, width):
        self.angle, self.width = angle, width

    def _num_qubits_(self):
        return self.width

    def _unitary_(self):
        return np.kron(cirq.unitary(cirq.ry(2 * self.angle)), np.eye(2 ** (self.width - 1)))

    def __eq__(self, other):
        return isinstance(other, Turn)

    def __hash__(self):
        return 0


@pytest.mark.parametrize("width", [1, 4])
def test_gates_that_are_called_equal_or_were_changed_keep_their_own_effect(width):
    simulator, gates = ca.DensityMatrixSimulator(), [Turn(0.3, width), Turn(0.9, width)]
    batch = [cirq.Circuit(gate.on(*LINE[:width]), cirq.measure(a, key="m")) for gate in gates]
    assert [p[1] for p in simulator.probabilities_batch(batch, "m")] == pytest.approx(np.sin([0.3, 0.9]) ** 2)
    gates[0].angle = 1.2
    assert simulator.probabilities(batch[0], "m")[1] == pytest.approx(np.sin(1.2) ** 2)


def test_gates_that_differ_by_a_phase_differ_under_a_control():
    twins = [cirq.PhasedXZGate(x_exponent=1, z_exponent=z, axis_phase_exponent=p) for z, p in ((0.5, 0), (0, 0.25))]
    assert_acts_as_in_cirq(cirq.Circuit(twin(b).controlled_by(a) for twin in twins))


@pytest.mark.parametrize("entry", [0.70710678, 0.70711])
def test_a_rounded_matrix_stands_for_its_unitary_however_often_it_comes(entry):
    h = cirq.MatrixGate(entry * np.array([[1, 1], [1, -1]]))
    found = ca.DensityMatrixSimulator().probabilities(cirq.Circuit([h(a)] * 100, cirq.measure(a, key="m")), "m")
    np.testing.assert_allclose(found, [1, 0], atol=1e-12)


def test_symbols_that_cirq_does_not_name_are_resolved_or_asked_for():
    circuit = cirq.Circuit(cirq.X(a), cirq.PhasedFSimGate(sympy.Symbol("t")).on(a, b), cirq.measure(b, key="m"))
    simulator = ca.DensityMatrixSimulator()
    assert simulator.probabilities(circuit, "m", params={"t": 0.4})[1] == pytest.approx(np.sin(0.4) ** 2)
    assert simulator.probabilities_sweep(circuit, "m", cirq.Points("t", [1, 2]))[:, 1] == pytest.approx(
        np.sin([1, 2]) ** 2
    )
    with pytest.raises(ValueError, match=r"symbol in .*PhasedFSimGate.* needs a value"):
        simulator.simulate(circuit)


def test_a_sympy_constant_needs_no_values():
    circuit = cirq.Circuit(cirq.X(a) ** sympy.Rational(1, 2), cirq.measure(a, key="m"))
    assert ca.DensityMatrixSimulator().probabilities(circuit, "m") == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("processor", ["weber", "willow_pink"])
def test_a_wait_costs_its_decay(processor):
    qubit = cirq.GridQubit(4, 4)
    nanos = ca.Processor.named(processor).calibration.t1_ns[qubit]
    simulator = ca.DensityMatrixSimulator(ca.ProcessorNoise(processor, pauli=False, readout=False))
    before, after = (
        simulator.probabilities(
            cirq.Circuit(cirq.X(qubit), cirq.wait(qubit, nanos=t), cirq.measure(qubit, key="m")), "m"
        )
        for t in (0, nanos)
    )
    assert after[1] / before[1] == pytest.approx(1 / np.e)
