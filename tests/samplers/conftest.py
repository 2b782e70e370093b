"""Ground truth from plain Cirq, and native circuits to try it on."""

import functools

import cirq
import cirq_google
import numpy as np
import pytest
from cirq_google.engine import virtual_engine_factory


class _Spy(cirq.DensityMatrixSimulator):
    """Cirq's simulator, keeping the state from which `run` samples."""

    def _create_step_result(self, sim_state):
        self.last = super()._create_step_result(sim_state)
        return self.last


@pytest.fixture(scope="session")
def cirq_distribution():
    """The distribution from which Cirq's `run` draws a final measurement that has no confusion map."""

    def distribution(circuit, key, noise=None):
        spy = _Spy(noise=noise, dtype=np.complex128, split_untangled_states=False)
        spy.run(circuit)
        qubits = sorted(circuit.all_qubits())
        *_, op = (op for op in circuit.all_operations() if key in cirq.measurement_key_names(op))
        table = spy.last.density_matrix().diagonal().real.reshape((2,) * len(qubits))
        table = np.moveaxis(table, [qubits.index(q) for q in op.qubits], range(len(op.qubits)))
        table = np.flip(table, np.flatnonzero(op.gate.full_invert_mask()))
        return table.reshape(2 ** len(op.qubits), -1).sum(axis=1)

    return distribution


@pytest.fixture(scope="session")
def googles_noise():
    """Google's own model of a virtual processor."""

    @functools.cache
    def model(name):
        calibration = virtual_engine_factory.load_device_noise_properties(name)
        return cirq_google.NoiseModelFromGoogleNoiseProperties(calibration)

    return model


@pytest.fixture(scope="session")
def native_circuit():
    """Random layers on a square of qubits that weber and willow_pink both have, measured as "m"."""

    def make(seed, layers=3, gate=cirq.SQRT_ISWAP):
        rng = np.random.default_rng(seed)
        a, b, c, d = qubits = cirq.GridQubit.square(2, top=4, left=4)
        moments = []
        for layer in range(layers):
            turns = [
                cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=p) for x, z, p in rng.random((4, 3))
            ]
            moments.append(cirq.Moment(turn(q) for turn, q in zip(turns, qubits, strict=True)))
            moments.append(cirq.Moment([gate(a, b), gate(d, c)] if layer % 2 else [gate(c, a), gate(b, d)]))
        return cirq.Circuit(*moments, cirq.Moment(cirq.measure(c, a, b, key="m")))

    return make


@pytest.fixture(scope="session")
def assert_drawn_from():
    """Checks samples against a distribution: every count within five standard deviations."""

    def check(values, probabilities):
        counts, shots = np.bincount(values, minlength=len(probabilities)), len(values)
        probabilities = np.clip(probabilities, 0, 1)
        spread = np.sqrt(shots * probabilities * (1 - probabilities))
        assert (abs(counts - shots * probabilities) <= 5 * spread + 1e-6 + (probabilities > 1e-9)).all()

    return check
