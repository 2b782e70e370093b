import cirq
import numpy as np
import pytest
from scipy.stats import chisquare

import cirq_amplify as ca
from cirq_amplify.samplers.ideal.tapered import tapered


def simulated(circuit):
    """The distribution of y, gate by gate."""
    (measurement,) = circuit[-1]
    order = [*measurement.qubits, *sorted(circuit.all_qubits() - set(measurement.qubits))]
    state = circuit[:-1].final_state_vector(qubit_order=order, dtype=np.complex128)
    return (abs(state.reshape(2 ** len(measurement.qubits), -1)) ** 2).sum(axis=1)


@pytest.mark.parametrize("marked", [0, 1, 2, 5])
@pytest.mark.parametrize("epsilon", [0.3, 0.12])
def test_the_circuit_covers_and_the_closed_form_draws_what_it_does(marked, epsilon):
    circuit = ca.tapered_circuit(ca.Oracle.from_marked(range(marked), size=5), epsilon)
    exact = simulated(circuit)
    assert exact[abs(np.sin(np.pi * np.arange(len(exact)) / len(exact)) ** 2 - marked / 5) <= epsilon].sum() >= 0.95

    *ops, measurement = circuit.all_operations()
    counts = np.bincount(tapered(ops, measurement.qubits)(np.random.default_rng(0), 20_000), minlength=len(exact))
    common = exact > 5e-4
    observed, expected = ([*table[common], table[~common].sum()] for table in (counts, 20_000 * exact))
    assert chisquare(observed, expected).pvalue > 1e-3


def test_a_circuit_that_only_looks_the_same_is_left_to_the_simulator():
    window, prepare, powers, fourier, measurement = ca.tapered_circuit(
        ca.Oracle.from_pattern("1"), 0.2
    ).all_operations()
    for ops in (
        [cirq.inverse(window), prepare, powers, fourier],
        [window.with_qubits(*window.qubits[::-1]), prepare, powers, fourier],
        [window, cirq.X(*prepare.qubits), powers, fourier],
        [window, prepare, powers, cirq.inverse(fourier)],
    ):
        assert tapered(ops, measurement.qubits) is None
