import pickle

import cirq
import numpy as np
import pytest
from scipy.signal.windows import dpss

import cirq_amplify as ca


@pytest.mark.parametrize("length", [4, 11, 32])
def test_plain_gates_prepare_the_window(length):
    gate = ca.gates.SlepianWindow(length, 0.9)
    plain = cirq.Circuit(cirq.decompose(gate.on(*cirq.LineQubit.range(gate.num_qubits()))))
    state = plain.final_state_vector(dtype=np.complex128)
    expected = np.pad(dpss(length, 0.9, Kmax=1, norm=2)[0], (0, len(state) - length))
    cirq.testing.assert_allclose_up_to_global_phase(state, expected, atol=1e-9)
    np.testing.assert_allclose(cirq.unitary(gate**-1) @ expected, np.eye(len(state))[0], atol=1e-9)
    assert sum(len(op.qubits) == 2 for op in plain.all_operations()) < len(state)


def test_a_window_of_any_length_survives_storage():
    gate = ca.gates.SlepianWindow(10**10, 0.82) ** -1
    assert gate == pickle.loads(pickle.dumps(gate)) == ca.read_json(json_text=cirq.to_json(gate))
    assert "Slepian(10000000000)^-1" in str(cirq.Circuit(gate.on(*cirq.LineQubit.range(34))))


def test_a_window_too_long_for_gates_names_the_other_method():
    with pytest.raises(ValueError, match="iterative"):
        cirq.decompose_once(ca.gates.SlepianWindow(2**16 + 1, 0.82).on(*cirq.LineQubit.range(17)))


@pytest.mark.parametrize(("length", "bandwidth"), [(0, 0.1), (8, 0), (8, 2.5), (100, 7)])
def test_a_window_without_a_proper_band_is_refused(length, bandwidth):
    with pytest.raises(ValueError, match="must be"):
        ca.gates.SlepianWindow(length, bandwidth)
