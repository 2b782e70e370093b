"""How far the simulator goes, and what it says past that."""

import itertools
import tracemalloc

import cirq
import numpy as np
import pytest
import sympy
import threadpoolctl

import cirq_amplify as ca

a, b = cirq.LineQubit.range(2)
MEASURE = cirq.measure(a, key="m")


def test_qubits_that_are_finished_with_leave_the_state():
    line = cirq.LineQubit.range(60)
    flips = [[cirq.CNOT(q, r), cirq.bit_flip(0.01).on(r)] for q, r in itertools.pairwise(line)]
    circuit = cirq.Circuit(cirq.X(line[0]), flips, cirq.measure(line[-1], key="m"))
    actual = ca.DensityMatrixSimulator(max_qubits=2).probabilities(circuit, "m")
    assert actual[1] == pytest.approx((1 + 0.98**59) / 2)


def test_a_shallow_circuit_is_swept_from_one_side_to_the_other():
    line = cirq.LineQubit.range(16)
    bricks = [[cirq.ry(i + 1).on_each(line), map(cirq.CZ, line[i % 2 :: 2], line[i % 2 + 1 :: 2])] for i in range(4)]
    circuit = cirq.Circuit(bricks, cirq.H.on_each(line))
    actual = ca.DensityMatrixSimulator(max_qubits=11).probabilities(circuit + cirq.measure(line, key="m"), "m")
    np.testing.assert_allclose(actual, abs(circuit.final_state_vector(dtype=np.complex128)) ** 2, atol=1e-12)


def test_any_number_of_qubits_is_sampled_if_they_fall_into_small_groups():
    line = cirq.LineQubit.range(60)
    pairs = [cirq.H.on_each(line[:30]), map(cirq.CNOT, line[:30], line[30:]), cirq.X(line[-1]) ** sympy.Symbol("t")]
    circuit = cirq.Circuit(pairs, cirq.measure(line, key="m"))
    for result in ca.DensityMatrixSimulator(seed=1).run_sweep(circuit, cirq.Points("t", [0, 1]), 50):
        first, second = np.hsplit(result.measurements["m"], 2)
        assert (first ^ second).tolist() == [[0] * 29 + [result.params["t"]]] * 50
        assert len(np.unique(first, axis=1).T) == 30


def test_probabilities_stay_a_distribution_over_ten_thousand_gates():
    there = cirq.testing.random_circuit(3, 40, 1, {cirq.T: 1, cirq.H: 1, cirq.SQRT_ISWAP: 2}, random_state=1)
    circuit = (there + cirq.inverse(there)) * 80 + cirq.measure(sorted(there.all_qubits()), key="m")
    assert len(list(circuit.all_operations())) > 10_000
    actual = ca.DensityMatrixSimulator().probabilities(circuit, "m")
    assert actual.min() >= 0
    assert actual.sum() == pytest.approx(1, abs=1e-14)
    assert actual[0] == pytest.approx(1, abs=1e-10)


def entangled(n):
    line = cirq.LineQubit.range(n)
    return cirq.Circuit([cirq.H.on_each(line), map(cirq.CZ, line, line[1:])] for _ in range(2 * n))


@pytest.mark.parametrize(
    "attempt",
    [
        lambda simulator: simulator.run(entangled(15) + cirq.measure(cirq.LineQubit.range(15), key="m")),
        lambda simulator: simulator.run(entangled(15) + cirq.Circuit(MEASURE, cirq.H(a), MEASURE)),
        lambda simulator: simulator.probabilities(cirq.Circuit(cirq.measure(cirq.LineQubit.range(40), key="m")), "m"),
        lambda simulator: simulator.run(cirq.Circuit(cirq.qft(*cirq.LineQubit.range(60)), MEASURE)),
        lambda simulator: simulator.simulate(entangled(14)),
    ],
    ids=["entangled", "branching", "measured", "one gate", "simulate"],
)
def test_a_circuit_too_wide_is_refused_before_memory_is_taken(attempt):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"\d+ qubits.*ProcessorSampler.*qsim"):
            attempt(ca.DensityMatrixSimulator())
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("precision", "bytes_a_number"), [("double", 8), ("single", 4)])
def test_the_memory_taken_is_two_states(precision, bytes_a_number):
    circuit = entangled(10) + cirq.measure(cirq.LineQubit.range(10), key="m")
    tracemalloc.start()
    with threadpoolctl.threadpool_limits(1):
        ca.DensityMatrixSimulator(cirq.depolarize(0.01), precision=precision).probabilities(circuit, "m")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2.5 * bytes_a_number * 4**10


class Opaque(cirq.testing.SingleQubitGate):
    pass


@pytest.mark.parametrize(
    ("ops", "key", "error", "words"),
    [
        ([cirq.H(a)], "m", ValueError, "no measurements"),
        ([MEASURE], "x", ValueError, "unknown measurement key 'x'.*choose from m"),
        ([MEASURE], 0, TypeError, "name of a measurement"),
        ([cirq.X(a) ** sympy.Symbol("t"), MEASURE], "m", ValueError, "symbol t needs"),
        ([cirq.Z(a) ** np.inf, MEASURE], "m", ValueError, "finite"),
        ([cirq.KrausChannel([np.eye(2)], key="k").on(a), MEASURE], "k", ValueError, "unknown measurement key"),
        ([cirq.X(a) ** np.nan, MEASURE], "m", ValueError, "finite"),
        ([cirq.measure(cirq.LineQid(0, 3), key="m")], "m", ValueError, "only qubits"),
        ([Opaque().on(a), MEASURE], "m", TypeError, "cannot simulate"),
        ([cirq.X(a).with_classical_controls("k"), MEASURE], "m", ValueError, "before it is measured"),
        ([cirq.KrausChannel([np.eye(2) / 2]).on(a), MEASURE], "m", ValueError, "keep the trace"),
    ],
)
def test_a_circuit_that_cannot_run_is_told_why(ops, key, error, words):
    with pytest.raises(error, match=words):
        ca.DensityMatrixSimulator().probabilities(cirq.Circuit(ops), key)


@pytest.mark.parametrize(
    ("attempt", "error", "words"),
    [
        (lambda simulator: simulator.run(cirq.Circuit(MEASURE), repetitions=-1), ValueError, "repetitions"),
        (lambda simulator: simulator.run(cirq.Circuit(MEASURE), repetitions=1.5), TypeError, "repetitions"),
        (lambda simulator: simulator.run([MEASURE]), TypeError, "circuit"),
        (lambda simulator: simulator.run(cirq.Circuit(MEASURE, cirq.measure(a, b, key="m"))), ValueError, "own key"),
        (lambda simulator: simulator.simulate(cirq.Circuit(MEASURE), initial_state=2), ValueError, "initial_state"),
        (lambda simulator: simulator.simulate_moment_steps(cirq.Circuit(MEASURE)), NotImplementedError, "fused"),
    ],
)
def test_a_bad_call_is_told_why(attempt, error, words):
    with pytest.raises(error, match=words):
        attempt(ca.DensityMatrixSimulator())


def test_noise_with_a_symbol_is_refused():
    with pytest.raises(ValueError, match="noise model adds a symbol"):
        ca.DensityMatrixSimulator(cirq.X ** sympy.Symbol("t")).run(cirq.Circuit(cirq.H(a), MEASURE))


def test_a_qubit_that_the_calibration_lacks_is_named():
    with pytest.raises(ValueError, match=r"no qubit q\(0\).*compile_for"):
        ca.DensityMatrixSimulator(ca.ProcessorNoise("weber")).run(
            cirq.Circuit(cirq.Z(a) ** 0.5, cirq.reset(a), MEASURE)
        )
