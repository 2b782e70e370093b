import pickle

import cirq
import numpy as np
import pytest
from scipy.linalg import block_diag

import cirq_amplify as ca
from cirq_amplify.gates.loading import load_distribution


@pytest.mark.parametrize("angles", [(0.7,), (0.1, -2), (1, 1, 1, 1), tuple(np.arange(8) ** 2 / 7)])
def test_the_multiplexer_and_its_gates_turn_by_the_chosen_angle(angles):
    gate, expected = ca.gates.MultiplexedRy(angles), block_diag(*(cirq.unitary(cirq.ry(angle)) for angle in angles))
    qubits = cirq.LineQubit.range(gate.num_qubits())
    parts = cirq.Circuit(cirq.decompose_once(gate.on(*qubits)))
    np.testing.assert_allclose(cirq.unitary(gate), expected, atol=1e-12)
    np.testing.assert_allclose(cirq.unitary(gate**-1), expected.T, atol=1e-12)
    np.testing.assert_allclose(parts.unitary(qubit_order=qubits), expected, atol=1e-12)
    assert sum(op.gate == cirq.CNOT for op in parts.all_operations()) <= len(angles)


def test_the_multiplexer_survives_storage():
    gate = ca.gates.MultiplexedRy([0.1, 0.2])
    assert gate == pickle.loads(pickle.dumps(gate)) == ca.read_json(json_text=cirq.to_json(gate))
    assert gate == eval(repr(gate), {"cirq_amplify": ca})
    assert "Ry" in str(cirq.Circuit(gate.on(*cirq.LineQubit.range(2))))


@pytest.mark.parametrize("angles", [(), (1, 2, 3), (1, np.nan)])
def test_angles_that_fill_no_register_are_refused(angles):
    with pytest.raises(ValueError, match="1, 2, 4, 8"):
        ca.gates.MultiplexedRy(angles)


@pytest.mark.parametrize("weights", [[1], [0, 0, 0, 0, 5], [1, 2, 0, 4, 3, 0, 0, 6]])
def test_a_distribution_is_loaded_as_its_square_roots(weights):
    state = cirq.Circuit(load_distribution(np.array(weights), cirq.LineQubit.range(3))).unitary()[:, 0]
    np.testing.assert_allclose(state, np.sqrt(np.pad(weights, (0, 8 - len(weights))) / sum(weights)), atol=1e-12)
