"""Sweeps and batches give what their circuits give one by one, for less work."""

import cirq
import numpy as np
import pytest
import sympy

import cirq_amplify as ca
from cirq_amplify.density.state import State

s, t = sympy.symbols("s t")
GRID = cirq.Linspace("s", 0, 1, 3) * cirq.Linspace("t", -1, 0.7, 2)
A, B, C, D = cirq.GridQubit.square(2, top=4, left=4)


class NoiseByAngle(cirq.NoiseModel):
    def noisy_operation(self, op):
        if isinstance(op.gate, cirq.ZPowGate):
            return [op, cirq.depolarize(min(abs(op.gate.exponent) / 4, 1)).on(*op.qubits)]
        return op


@pytest.fixture
def passes(monkeypatch):
    """A list that grows by one with each pass over a state."""
    blocks, apply = [], State._apply
    monkeypatch.setattr(State, "_apply", lambda state, block: (blocks.append(block), apply(state, block)))
    return blocks


@pytest.mark.parametrize(
    "noise", ["weber", None, cirq.depolarize(0.02), NoiseByAngle()], ids=lambda n: type(n).__name__
)
@pytest.mark.parametrize("wrap", [False, True], ids=["bare", "in a subcircuit"])
def test_a_sweep_is_cirqs_at_every_point(native_circuit, cirq_distribution, googles_noise, noise, wrap):
    noise = googles_noise(noise) if noise == "weber" else noise
    circuit = native_circuit(1)
    ops = [cirq.Z(A) ** (2 * s - t), cirq.ISWAP(D, C) ** s, cirq.rx(sympy.sin(t)).on(B)]
    circuit.insert(3, cirq.Moment(cirq.CircuitOperation(cirq.FrozenCircuit(ops)) if wrap else ops))
    expected = [cirq_distribution(cirq.resolve_parameters(circuit, point), "m", noise) for point in GRID]
    np.testing.assert_allclose(
        ca.DensityMatrixSimulator(noise).probabilities_sweep(circuit, "m", GRID), expected, atol=1e-10
    )


def ladder(qubits, layers):
    return [[cirq.ry(0.3 + i).on_each(qubits), map(cirq.CNOT, qubits, qubits[1:])] for i in range(layers)]


@pytest.mark.parametrize(("n", "points"), [(3, 600), (7, 9), (8, 3)])
def test_a_sweep_longer_than_one_stack_keeps_its_order(n, points):
    qubits = cirq.LineQubit.range(n)
    circuit = cirq.Circuit(ladder(qubits, n), cirq.X(qubits[1]) ** t, ladder(qubits, n))
    sweep = cirq.Linspace("t", 0, 1, points)
    actual = ca.DensityMatrixSimulator().probabilities_sweep(circuit + cirq.measure(qubits, key="m"), "m", sweep)
    for i in (0, points // 2, points - 1):
        state = cirq.final_state_vector(circuit, param_resolver=sweep[i], dtype=np.complex128)
        np.testing.assert_allclose(actual[i], abs(state) ** 2, atol=1e-10)


def test_the_points_of_a_small_sweep_share_every_pass(native_circuit, passes):
    circuit = native_circuit(1)
    circuit.insert(1, cirq.Moment(cirq.Z(A) ** t))
    ca.DensityMatrixSimulator().probabilities_sweep(circuit, "m", cirq.Linspace("t", 0, 1, 100))
    assert len(passes) <= 2 * 6


def test_run_sweep_labels_each_result_with_its_point():
    circuit = cirq.Circuit(cirq.X(A) ** t, cirq.measure(A, key="m"))
    sweep = cirq.Points("t", [0, 1, 2])
    assert ca.DensityMatrixSimulator().run_sweep(circuit, sweep, 2) == cirq.Simulator().run_sweep(circuit, sweep, 2)


def test_simulate_sweep_starts_each_point_from_the_same_state():
    circuit = cirq.Circuit(cirq.H(A), cirq.CNOT(A, B), cirq.X(B) ** t, cirq.Y(A) ** s)
    expected = cirq.DensityMatrixSimulator(dtype=np.complex128).simulate_sweep(circuit, GRID)
    for ours, theirs in zip(ca.DensityMatrixSimulator().simulate_sweep(circuit, GRID), expected, strict=True):
        assert ours.params == theirs.params
        np.testing.assert_allclose(ours.final_density_matrix, theirs.final_density_matrix, atol=1e-10)


def test_a_batch_is_cirqs_whatever_its_circuits_share(native_circuit, cirq_distribution, googles_noise):
    circuits = [native_circuit(seed, layers) for seed, layers in [(0, 4), (0, 6), (1, 5), (0, 1), (0, 6), (0, 5)]]
    noise = googles_noise("weber")
    for circuit, actual in zip(
        circuits, ca.DensityMatrixSimulator(noise).probabilities_batch(circuits, "m"), strict=True
    ):
        np.testing.assert_allclose(actual, cirq_distribution(circuit, "m", noise), atol=1e-10)


def test_growing_depths_cost_little_more_than_the_deepest(native_circuit, passes):
    circuits = [native_circuit(0, layers) for layers in range(10, 101, 10)]
    ca.DensityMatrixSimulator(ca.ProcessorNoise("weber")).probabilities_batch(circuits, "m")
    assert len(passes) <= 2 * 100 + 4 * len(circuits)  # one by one they take 1,100


def test_a_batch_may_mix_sweeps_shots_and_kinds_of_measurement():
    plain = cirq.Circuit(cirq.X(A), cirq.measure(A, key="m"))
    swept = cirq.Circuit(cirq.X(A) ** t, cirq.measure(A, key="m"))
    steered = swept + cirq.Circuit(cirq.X(B).with_classical_controls("m"), cirq.measure(B, key="n"))
    batch = (
        [plain, swept, steered, plain],
        [None, cirq.Points("t", [0, 1]), cirq.Points("t", [1, 0]), None],
        [1, 2, 3, 4],
    )
    assert ca.DensityMatrixSimulator().run_batch(*batch) == list(map(list, cirq.Simulator().run_batch(*batch)))
