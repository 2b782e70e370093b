"""Single precision gives what double precision gives, to 1e-5, wherever the state is large enough to use it."""

import cirq
import numpy as np
import pytest
import sympy

import cirq_amplify as ca

LINE = cirq.LineQubit.range(8)
MEASURE = cirq.measure(LINE, key="m")
NOISE = cirq.amplitude_damp(0.01)
SINGLE, DOUBLE = (ca.DensityMatrixSimulator(NOISE, precision=precision) for precision in ("single", "double"))


def scrambling(qubits=LINE):
    turns = [cirq.ry(0.3 + i).on(qubit) for i, qubit in enumerate(qubits)]
    return cirq.Circuit([turns, map(cirq.SQRT_ISWAP, qubits, qubits[1:])] for _ in range(len(qubits) + 1))


def test_a_distribution_differs_by_rounding_alone():
    circuit = scrambling() + cirq.qft(*LINE[:4]) + scrambling() + MEASURE
    single = SINGLE.probabilities(circuit, "m")
    assert 1e-12 < abs(single - DOUBLE.probabilities(circuit, "m")).sum() < 1e-5
    assert single.dtype == np.float64


def test_rounding_does_not_pile_up_over_two_thousand_gates():
    there = scrambling() * 16
    circuit = there + cirq.inverse(there) + cirq.ry(1).on(LINE[0]) + MEASURE
    found = ca.DensityMatrixSimulator(precision="single").probabilities(circuit, "m")
    assert found[0] == pytest.approx(np.cos(0.5) ** 2, abs=3e-6)


def test_a_sweep_agrees():
    circuit = scrambling() + cirq.X(LINE[0]) ** sympy.Symbol("t") + scrambling() + MEASURE
    single, double = (one.probabilities_sweep(circuit, "m", cirq.Linspace("t", 0, 1, 2)) for one in (SINGLE, DOUBLE))
    np.testing.assert_allclose(single, double, atol=1e-5)


def test_the_final_state_agrees_and_is_in_single_precision_too():
    start = cirq.testing.random_superposition(256, random_state=1)
    single, double = (one.simulate(scrambling(), initial_state=start).final_density_matrix for one in (SINGLE, DOUBLE))
    np.testing.assert_allclose(single, double, atol=1e-5)
    assert (single.dtype, double.dtype) == (np.complex64, np.complex128)


@pytest.mark.parametrize("angle", [0, 1e-3, 1e-2, 1])
def test_an_unlikely_outcome_in_mid_circuit_does_not_magnify_rounding(angle):
    first, second = LINE[:2]
    circuit = scrambling() + cirq.inverse(scrambling()) + cirq.ry(angle).on(first)
    circuit += cirq.Circuit(cirq.measure(first, key="c"), cirq.X(second).with_classical_controls("c"), MEASURE)
    found = ca.DensityMatrixSimulator(precision="single").probabilities(circuit, "m")
    np.testing.assert_allclose(found[[0, 0b11000000]], [np.cos(angle / 2) ** 2, np.sin(angle / 2) ** 2], atol=1e-5)


def test_the_limit_is_one_qubit_more():
    wide = cirq.Circuit(cirq.H.on_each(cirq.LineQubit.range(15)))
    with pytest.raises(ValueError, match=r"15 qubits at once \(8 GiB\) and the limit is 14"):
        SINGLE.simulate(wide)
    with pytest.raises(ValueError, match=r"15 qubits at once \(16 GiB\) and the limit is 13"):
        DOUBLE.simulate(wide)


def test_another_precision_is_refused():
    with pytest.raises(ValueError, match=r"unknown precision 'half'.*double, single"):
        ca.DensityMatrixSimulator(precision="half")
