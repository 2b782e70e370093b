"""Trajectories give Cirq's noisy distribution, and their standard error is true."""

import io
import sys

import cirq
import numpy as np
import pytest
import qsimcirq

import cirq_amplify as ca
from cirq_amplify.density.fusion import fuse
from cirq_amplify.density.noisy import NoisyTranslator
from cirq_amplify.density.pauli import kraus_operators
from cirq_amplify.samplers import trajectories
from cirq_amplify.samplers.trajectories import vectors
from cirq_amplify.samplers.trajectories.unravelling import Unravelling

a, b, c, d, e = LINE = cirq.LineQubit.range(5)
SEARCH = ca.amplification_circuit(ca.Oracle.from_marked([5], size=8), 2)
CIRCUIT = cirq.Circuit(
    [cirq.ry(0.4 + i).on(qubit) for i, qubit in enumerate(LINE)],
    [cirq.SQRT_ISWAP(d, a), cirq.CNOT(e, b), cirq.CCX(c, a, e), cirq.H(b), cirq.CNOT(b, d), cirq.rx(1).on(a)],
    cirq.measure(e, a, b, key="m", invert_mask=(False, True)),
)
NOISES = [
    cirq.depolarize(0.03),
    cirq.amplitude_damp(0.1),
    cirq.generalized_amplitude_damp(0.3, 0.4),
    cirq.ResetChannel().with_probability(0.1),
    cirq.rx(0.2),
]


def program_of(circuit, noise):
    return NoisyTranslator(cirq.NoiseModel.from_noise_model_like(noise)).noisy_circuit(circuit)


@pytest.mark.parametrize("noise", NOISES, ids=str)
def test_the_mean_and_the_shots_follow_cirqs_distribution(cirq_distribution, assert_drawn_from, noise):
    expected, program = cirq_distribution(CIRCUIT, "m", noise), program_of(CIRCUIT, noise)
    rng, watched = np.random.default_rng(1), expected > 1 / 8
    found, error, _ = trajectories.average(program, watched, 0.005, rng)
    assert abs(found - expected)[watched].sum() == pytest.approx(0, abs=0.03)
    assert found[watched].sum() == pytest.approx(expected[watched].sum(), abs=4 * error + 1e-5)
    assert error <= 0.005
    assert_drawn_from(trajectories.sample(program, 1500, rng)["m"][:, 0] @ [4, 2, 1], expected)


def test_the_chance_of_no_error_depends_on_the_state():
    decay = [cirq.amplitude_damp(0.2).on(qubit) for qubit in (a, b)]
    program = program_of(cirq.Circuit(decay, cirq.H(a), cirq.H(b), cirq.measure(a, b)), None)
    unravelling = Unravelling(program.steps, program.final[0].wires)
    assert unravelling.event_chance == pytest.approx(1 - 0.8**2)
    assert unravelling.error_free()[0] == pytest.approx(1, abs=1e-6)
    assert list(unravelling.with_events(20, np.random.default_rng(0))) == [None] * 20


def test_readout_errors_and_inversions_are_exact():
    circuit = cirq.Circuit(cirq.X(a), cirq.amplitude_damp(0.3).on(a), cirq.measure(a, b, invert_mask=(False, True)))
    found = trajectories.average(program_of(circuit, None), np.ones(4), 0.01, np.random.default_rng(0))
    np.testing.assert_allclose(found.distribution, [0, 0.3, 0, 0.7], atol=1e-6)
    assert found[1:] == (0, 1)


@pytest.mark.parametrize("noise", [cirq.depolarize(0.3), cirq.amplitude_damp(1)], ids=str)
def test_a_circuit_that_cannot_end_without_errors_does_not_underflow(noise):
    layers = [[cirq.H.on_each(a, b, c), cirq.CZ(a, b), cirq.CZ(b, c)]] * 80
    circuit = cirq.Circuit(layers, cirq.H(a), cirq.measure(a, key="m"))
    expected = ca.DensityMatrixSimulator(noise).probabilities(circuit, "m")
    found = trajectories.average(program_of(circuit, noise), np.arange(2), 0.1, np.random.default_rng(0), at_least=8)
    np.testing.assert_allclose(found.distribution, expected, atol=4 * found.error + 1e-5)


@pytest.mark.parametrize(("processor", "scale"), [("weber", 1), ("willow_pink", 1), ("willow_pink", 0.05)])
def test_the_standard_error_is_true_and_takes_a_fraction_of_the_shots(processor, scale):
    exact = ca.validate(SEARCH, processor, noise_scale=scale)
    program = program_of(exact.compiled.circuit, ca.ProcessorNoise(processor, scale=scale))
    runs = [trajectories.average(program, exact.good, 0.01, np.random.default_rng(seed)) for seed in range(24)]
    scores = np.array([(run.distribution[5] - exact.success) / run.error for run in runs])
    # The root mean square of 24 standard normal scores is outside these bounds less than once in a thousand.
    assert 0.5 < np.sqrt(np.mean(scores**2)) < 1.5
    assert abs(scores.mean()) < 3.3 / np.sqrt(len(scores))
    assert np.mean([run.trajectories for run in runs]) < exact.success * (1 - exact.success) / 0.01**2 / 4


def test_errors_that_all_do_the_same_harm_still_leave_an_error():
    circuit = cirq.Circuit(cirq.H(a), cirq.phase_flip(0.3).on(a), cirq.H(a), cirq.CNOT(a, b), cirq.measure(b))
    found = trajectories.average(program_of(circuit, None), np.arange(2), 0.01, np.random.default_rng(0))
    assert found.distribution[1] == pytest.approx(0.3, abs=1e-6)
    assert 0 < found.error <= 0.01


def test_a_seed_fixes_a_validation_and_a_twirl_is_averaged():
    first, again, other = (ca.validate(SEARCH, "weber", trajectories=True, seed=seed, twirl=4) for seed in (1, 1, 2))
    assert first.success == again.success != other.success
    assert first.success == pytest.approx(ca.validate(SEARCH, "weber", seed=1, twirl=4).success, abs=0.04)
    assert 0 < first.success_error <= 0.01


@pytest.fixture(scope="module")
def wide():
    oracle = ca.Oracle.from_pattern("10" + "*" * 13)
    circuit = ca.amplification_circuit(oracle, 1)
    return oracle, ca.validate(circuit, "willow_pink", max_qubits=16, noise_scale=0.2, seed=0)


def test_a_wide_circuit_is_sampled_unasked_and_agrees_with_qsims_own_shots(wide):
    oracle, report = wide
    assert report.ideal_success == pytest.approx(1)
    assert 0 < report.success_error <= 0.01
    steps, (final,) = program_of(report.compiled.circuit, ca.ProcessorNoise("willow_pink", scale=0.2))
    blocks = [cirq.KrausChannel(kraus_operators(s.matrix)).on(*map(cirq.LineQubit, s.wires)) for s in fuse(steps)]
    noisy = cirq.Circuit(blocks, cirq.measure(*map(cirq.LineQubit, final.wires), key="x"))
    shots = qsimcirq.QSimSimulator(seed=1).run(noisy, repetitions=250).data["x"]
    spread = np.sqrt(report.success * (1 - report.success) / len(shots) + report.success_error**2)
    assert report.success == pytest.approx(np.mean([oracle(int(x)) for x in shots]), abs=4 * spread)


def test_the_ideal_distribution_of_a_wide_native_circuit_is_that_of_its_source(wide, monkeypatch):
    monkeypatch.setattr("cirq_amplify.samplers.validation.distributions._CIRQ_WORK", 0)
    _, report = wide
    native = ca.validate(report.compiled.circuit, "willow_pink", noise_scale=0)
    np.testing.assert_allclose([native.ideal, native.noisy], [report.ideal] * 2, atol=1e-8)


def test_an_error_out_of_reach_is_said(monkeypatch):
    monkeypatch.setattr("cirq_amplify.samplers.trajectories.averaging.MAX_TRAJECTORIES", 50)
    with pytest.warns(RuntimeWarning, match="standard error of .*, not 1e-05"):
        report = ca.validate(SEARCH, "weber", trajectories=True, standard_error=1e-5, seed=0)
    assert report.trajectories <= 51
    assert report.success_error > 1e-3


@pytest.mark.parametrize("progress", [True, False])
def test_progress_shows_on_a_terminal_unless_declined(monkeypatch, progress):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr("cirq_amplify.support.progress._QUIET_SECONDS", 0)
    ca.validate(SEARCH, "weber", trajectories=True, seed=0, progress=progress)
    assert ("trajectories" in terminal.getvalue()) == progress


def test_without_qsim_a_wide_validation_is_told_how_to_get_it_before_compiling(monkeypatch):
    monkeypatch.setitem(sys.modules, "qsimcirq", None)
    monkeypatch.delattr("cirq_amplify.samplers.fitting.compile_for")
    with pytest.raises(ValueError, match=r"14 qubits.*pip install qsimcirq"):
        ca.validate(ca.amplification_circuit(ca.Oracle.from_pattern("1" * 14), 1), "weber")


@pytest.mark.parametrize("qubits", [[0], [4, 1], [2, 12, 0]])
def test_qsim_applies_any_matrix_in_cirqs_order_and_leaves_its_input_alone(qubits):
    state = cirq.testing.random_superposition(2**13, random_state=1).astype(np.complex64)
    matrix, kept = np.triu(cirq.testing.random_unitary(2 ** len(qubits), random_state=2)), state.copy()
    expected = cirq.targeted_left_multiply(matrix.reshape((2,) * 2 * len(qubits)), state.reshape((2,) * 13), qubits)
    found = vectors.applied([vectors.Matrix.of(matrix, qubits)], state)
    np.testing.assert_allclose(found, expected.ravel(), atol=1e-7)
    np.testing.assert_array_equal(state, kept)
    density = cirq.density_matrix_from_state_vector(state.astype(complex), qubits)
    np.testing.assert_allclose(vectors.reduced(state, qubits), density, atol=1e-6)
    first = (abs(state) ** 2).reshape(2 ** len(qubits), -1).sum(axis=1)
    np.testing.assert_allclose(vectors.marginal(state, len(qubits)), first, atol=1e-6)
