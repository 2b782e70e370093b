"""Random circuits and noise: the state and the distribution are those of Cirq's simulator."""

import cirq
import cirq_google
import numpy as np
import pytest
import sympy
from cirq.devices import InsertionNoiseModel, ThermalNoiseModel
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_amplify as ca

LINE = cirq.LineQubit.range(6)
SQUARE = cirq.GridQubit.square(2, top=4, left=4)
angles = st.floats(-2, 2)
chances = st.floats(0, 0.5)


class OnlyDecomposes(cirq.Gate):
    def _num_qubits_(self):
        return 2

    def _decompose_(self, qubits):
        return [cirq.amplitude_damp(0.3).on(qubits[1]), cirq.H(qubits[0]), cirq.CNOT(*qubits)]


class NoiseByOperation(cirq.NoiseModel):
    def noisy_operation(self, op):
        return [op, cirq.depolarize(0.05, 2).on(*op.qubits)] if len(op.qubits) == 2 else op


def random_channel(qubits, seed):
    size = 2**qubits
    return cirq.KrausChannel(
        list(cirq.testing.random_unitary(2 * size, random_state=seed)[:, :size].reshape(2, -1, size))
    )


phased_xz = st.builds(cirq.PhasedXZGate, x_exponent=angles, z_exponent=angles, axis_phase_exponent=angles)
channels = st.one_of(
    *(st.builds(kind, chances) for kind in (cirq.depolarize, cirq.amplitude_damp, cirq.phase_damp, cirq.bit_flip)),
    st.builds(cirq.generalized_amplitude_damp, chances, chances),
)
gates = st.one_of(
    phased_xz,
    channels,
    st.builds(pow, st.sampled_from([cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CZ, cirq.CNOT, cirq.ISWAP, cirq.CCX]), angles),
    st.builds(cirq.rz, angles),
    st.builds(cirq.FSimGate, angles, angles),
    st.builds(cirq.depolarize, chances, st.just(2)),
    st.builds(random_channel, st.integers(1, 4), st.integers(0, 99)),
    st.sampled_from([cirq.H, cirq.CNOT, cirq.CSWAP, cirq.ResetChannel(), cirq.IdentityGate(2), OnlyDecomposes()]),
    st.sampled_from([cirq.QuantumFourierTransformGate(4), cirq.Y.controlled(4), cirq.X.with_probability(0.2)]),
    st.just(cirq.GlobalPhaseGate(1j)),
)
noises = st.one_of(
    st.none(),
    channels,
    st.builds(cirq.ConstantQubitNoiseModel, channels, st.booleans()),
    st.just(NoiseByOperation()),
    st.just(ThermalNoiseModel(set(LINE), {cirq.EigenGate: 20}, 1e-3, 3e-3, 2e-3, require_physical_tag=False)),
    st.just(InsertionNoiseModel({cirq.OpIdentifier(cirq.HPowGate): cirq.S(LINE[0])}, require_physical_tag=False)),
)
device_gates = st.one_of(
    phased_xz,
    st.builds(pow, st.just(cirq.Z), angles),
    st.sampled_from([cirq.SQRT_ISWAP, cirq.CZ, cirq_google.SYC, cirq.FSimGate(1, 2), cirq.H, cirq.X, cirq.CCZ]),
    st.sampled_from([cirq.ResetChannel(), cirq.WaitGate(cirq.Duration(nanos=700))]),
)


@st.composite
def circuits(draw, gates, qubits, tags, measured=False):
    circuit = cirq.Circuit(cirq.H.on_each(qubits))
    strategies = st.sampled_from([cirq.InsertStrategy.EARLIEST] * 3 + [cirq.InsertStrategy.NEW])
    for gate in draw(st.lists(gates, min_size=4, max_size=14)):
        op = gate.on(*draw(st.permutations(qubits))[: gate.num_qubits()])
        circuit.append(op.with_tags(*draw(st.sampled_from([(), (), tags]))), draw(strategies))
    circuit.insert(draw(st.integers(0, len(circuit))), cirq.Moment())
    for key in draw(st.sampled_from(["m", "mn", "nm", "nmo"])) if measured else "":
        targets = draw(st.permutations(qubits))[: draw(st.integers(1, 3))]
        circuit.append(cirq.measure(targets, key=key, invert_mask=(draw(st.booleans()),)), draw(strategies))
    return circuit


def assert_same_state(circuit, noise, *args, **options):
    theirs = cirq.DensityMatrixSimulator(noise=noise, dtype=np.complex128, split_untangled_states=False)
    expected = theirs.simulate(circuit, *args, **options)
    actual = ca.DensityMatrixSimulator(noise).simulate(circuit, *args, **options)
    np.testing.assert_allclose(actual.final_density_matrix, expected.final_density_matrix, atol=1e-10)
    assert actual.qubit_map == expected.qubit_map


@given(circuits(gates, LINE[:5], [cirq.VirtualTag()]), noises, st.permutations(LINE), st.integers(0, 63))
def test_the_final_state_is_cirqs(circuit, noise, order, start):
    assert_same_state(circuit, noise, qubit_order=order, initial_state=start)


@given(circuits(gates, LINE, [cirq.VirtualTag()], measured=True), noises)
def test_the_distribution_is_the_one_that_cirq_samples(cirq_distribution, circuit, noise):
    actual = ca.DensityMatrixSimulator(noise).probabilities(circuit, "m")
    np.testing.assert_allclose(actual, cirq_distribution(circuit, "m", noise), atol=1e-10)


@pytest.mark.parametrize("processor", ["weber", "willow_pink"])
@settings(max_examples=20)
@given(circuits(device_gates, SQUARE, [cirq_google.PhysicalZTag()], measured=True))
def test_googles_model_is_followed_on_any_gates_and_measurements(cirq_distribution, googles_noise, processor, circuit):
    noise = googles_noise(processor)
    actual = ca.DensityMatrixSimulator(noise).probabilities(circuit, "m")
    np.testing.assert_allclose(actual, cirq_distribution(circuit, "m", noise), atol=1e-10)


@pytest.mark.parametrize("noise", [cirq.depolarize(0.05), "weber"], ids=str)
@settings(max_examples=15)
@given(*[circuits(device_gates, SQUARE, [cirq_google.PhysicalZTag()])] * 2, st.permutations(SQUARE), st.integers(0, 9))
def test_the_state_after_a_steering_measurement_is_cirqs_for_the_same_outcome(
    googles_noise, noise, before, after, order, seed
):
    noise = googles_noise(noise) if noise == "weber" else noise
    steered = cirq.Y(order[1]).with_classical_controls("m")
    circuit = cirq.Circuit(before.moments, cirq.measure(order[0], key="m"), steered, after.all_operations())
    expected = cirq.DensityMatrixSimulator(noise=noise, dtype=np.complex128, seed=seed).simulate(circuit)
    ours = ca.DensityMatrixSimulator(noise, seed)
    tries = (ours.simulate(circuit) for _ in range(1000))
    actual = next(result for result in tries if result.measurements["m"] == expected.measurements["m"])
    np.testing.assert_allclose(actual.final_density_matrix, expected.final_density_matrix, atol=1e-10)


@pytest.mark.parametrize("bits", [2, 3, 5])
def test_this_packages_own_gates_run_uncompiled(cirq_distribution, bits):
    circuit = ca.estimation_circuit(ca.Oracle.from_marked([1], size=2**bits), 4)
    actual = ca.DensityMatrixSimulator(cirq.depolarize(0.01)).probabilities(circuit, "y")
    np.testing.assert_allclose(actual, cirq_distribution(circuit, "y", cirq.depolarize(0.01)), atol=1e-10)


def test_the_matrix_comes_in_the_type_asked_for():
    result = ca.DensityMatrixSimulator(dtype=np.complex64).simulate(cirq.Circuit(cirq.H(LINE[0])))
    assert result.final_density_matrix.dtype == np.complex64


def test_a_calibration_with_unusual_layers_is_followed_too(native_circuit):
    class Crosstalk(cirq.NoiseProperties):
        def build_noise_models(self):
            return [InsertionNoiseModel({cirq.OpIdentifier(cirq.PhasedXZGate, SQUARE[0]): cirq.X(SQUARE[3]) ** 0.1})]

    assert_same_state(native_circuit(0)[:-1], cirq.NoiseModelFromNoiseProperties(Crosstalk()))


def test_a_calibration_may_heat_its_qubits(native_circuit):
    class Warm(cirq.NoiseProperties):
        def build_noise_models(self):
            return [ThermalNoiseModel(set(SQUARE), {cirq.PhasedXZGate: 25}, 1e-3, 3e-3, 2e-3)]

    assert_same_state(native_circuit(0)[:-1], cirq.NoiseModelFromNoiseProperties(Warm()))


@pytest.mark.parametrize(
    "start",
    [cirq.testing.random_superposition(8, random_state=1), cirq.testing.random_density_matrix(8, random_state=2)],
    ids=["vector", "matrix"],
)
def test_any_initial_state_is_accepted_and_left_alone(start):
    before = start.copy()
    circuit = cirq.testing.random_circuit(LINE[:3], 5, 0.9, random_state=3)
    assert_same_state(circuit, cirq.depolarize(0.1), qubit_order=LINE[2::-1], initial_state=start)
    np.testing.assert_array_equal(start, before)


def test_symbols_move_the_noise_of_simulate_as_they_do_in_cirq():
    a, b = LINE[:2]
    circuit = cirq.Circuit(cirq.X(a) ** sympy.Symbol("t"), cirq.H(b), cirq.CNOT(a, b))
    assert_same_state(circuit, cirq.amplitude_damp(0.2), {"t": 0.3})


def test_subcircuits_are_repeated_and_remapped():
    a, b, c = LINE[:3]
    inner = cirq.FrozenCircuit(cirq.X(a) ** sympy.Symbol("t"), cirq.CNOT(a, b), cirq.phase_damp(0.2).on(b))
    op = cirq.CircuitOperation(inner, repetitions=3, qubit_map={b: c}, param_resolver={"t": 0.3})
    assert_same_state(cirq.Circuit(cirq.H(b), op, cirq.CZ(b, c)), cirq.depolarize(0.03))


def test_an_empty_circuit_leaves_its_qubits_at_zero():
    assert_same_state(cirq.Circuit(), cirq.depolarize(0.1), qubit_order=LINE[:2])


@pytest.mark.parametrize("seed", range(3))
def test_states_too_large_for_the_plain_kernel_are_cirqs_too(cirq_distribution, seed):
    qubits = cirq.LineQubit.range(8)
    domain = {cirq.H: 1, cirq.T: 1, cirq.SQRT_ISWAP: 2, cirq.CNOT: 2, cirq.CCX: 3, cirq.amplitude_damp(0.1): 1}
    circuit = cirq.testing.random_circuit(qubits, 10, 1, domain, seed)
    circuit.insert(5, cirq.qft(*qubits[seed::2], qubits[1 - seed % 2]))
    assert_same_state(circuit, None)
    circuit.append(cirq.measure(qubits[:seed:-1], key="m"))
    actual = ca.DensityMatrixSimulator().probabilities(circuit, "m")
    np.testing.assert_allclose(actual, cirq_distribution(circuit, "m"), atol=1e-10)


def test_expectation_values_are_cirqs():
    circuit = cirq.testing.random_circuit(LINE[:3], 6, 0.9, random_state=5) + cirq.Circuit(
        cirq.ry(0.4).on_each(LINE[:3])
    )
    observables = [cirq.Z(LINE[0]) * cirq.Y(LINE[2]) + 0.5 * cirq.X(LINE[1]), cirq.Z(LINE[1])]
    theirs = cirq.DensityMatrixSimulator(noise=cirq.depolarize(0.02), dtype=np.complex128)
    actual = ca.DensityMatrixSimulator(cirq.depolarize(0.02)).simulate_expectation_values(circuit, observables)
    np.testing.assert_allclose(actual, theirs.simulate_expectation_values(circuit, observables), atol=1e-10)
