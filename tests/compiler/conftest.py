"""The check that every compiled circuit must pass, written with plain Cirq."""

import cirq
import cirq_google
import numpy as np
import pytest

from cirq_amplify.compiler.layout import search
from tests.caches import forget_compilations


@pytest.fixture
def hasty(monkeypatch):
    """Cuts the search for a layout short. That is quick, and poor layouts exercise more of the routing."""
    monkeypatch.setattr(search, "_WORK", 3000)
    monkeypatch.setattr(search, "_MOST_WORK", 3000)
    yield
    forget_compilations()


def _evolved(circuit, state, qubits):
    ops = [op for op in circuit.all_operations() if not cirq.is_measurement(op)]
    simulator = cirq.Simulator(dtype=np.complex128, split_untangled_states=False)
    result = simulator.simulate(cirq.Circuit(ops), qubit_order=qubits, initial_state=state.ravel())
    return result.final_state_vector.reshape(state.shape)


def _laid_out(state, places, qubits):
    """The logical state on its device qubits, with all the others at zero."""
    full = np.zeros((2,) * len(qubits), complex)
    full[(...,) + (0,) * (len(qubits) - len(places))] = state
    return np.moveaxis(full, range(len(places)), [qubits.index(place) for place in places]).copy()


def _assert_faithful(circuit, compiled, values=None):
    processor, native = compiled.processor, compiled.circuit
    processor.device.validate_circuit(native)
    for op in native.all_operations():
        allowed = cirq.PhasedXZGate | cirq.ZPowGate | cirq.MeasurementGate | cirq.WaitGate
        assert isinstance(op.gate, allowed) or op.gate == processor.two_qubit_gate
        assert isinstance(op.gate, cirq.ZPowGate | cirq.WaitGate) or not cirq.is_parameterized(op)
        assert cirq_google.PhysicalZTag() not in op.tags
    assert compiled.two_qubit_gates == sum(op.gate == processor.two_qubit_gate for op in native.all_operations())

    logical, device = sorted(circuit.all_qubits()), compiled.qubits
    state = cirq.testing.random_superposition(2 ** len(logical), random_state=1).reshape((2,) * len(logical))
    start = _laid_out(state, [compiled.initial_layout[q] for q in logical], device)
    expected = _evolved(cirq.resolve_parameters(circuit, values), state, logical)
    expected = _laid_out(expected, [compiled.final_layout[q] for q in logical], device)
    actual = _evolved(cirq.resolve_parameters(native, values), start, device)
    cirq.testing.assert_allclose_up_to_global_phase(actual, expected, atol=1e-6)


@pytest.fixture(scope="session")
def assert_faithful():
    """Asserts that a compiled circuit is native, and takes a random state where the logical one does."""
    return _assert_faithful
