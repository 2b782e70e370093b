import math

import cirq
import numpy as np
import pytest
import sympy

import cirq_amplify as ca
from tests import paper

GENERAL = paper.random_problem(7)[0]
UNEVEN = ca.Oracle.from_marked([0, 3, 4], size=11)


@pytest.mark.parametrize(
    "circuit",
    [
        ca.amplification_circuit(UNEVEN, 0),
        ca.amplification_circuit(UNEVEN, 2),
        ca.amplification_circuit(GENERAL, 3, phi=1.0, varphi=2.5),
        ca.amplification_circuit(paper.first(0, 3), 2),
        ca.amplification_circuit(paper.first(3, 3), 2),
        ca.exact_amplification_circuit(GENERAL, 0.05),
        ca.exact_amplification_circuit(GENERAL, 0.05, method="ancilla"),
        ca.exact_amplification_circuit(UNEVEN, 0.6, method="ancilla"),
        ca.estimation_circuit(UNEVEN, 1),
        ca.estimation_circuit(UNEVEN, 2),
        ca.estimation_circuit(UNEVEN, 7),
        ca.estimation_circuit(GENERAL, 32),
        ca.estimation_circuit(GENERAL, 12, phi=1.0, varphi=2.5),
        ca.estimation_circuit(paper.coin(1), 5),
    ],
    ids=range(14),
)
def test_closed_forms_draw_what_cirq_computes(circuit, monkeypatch):
    monkeypatch.delattr(cirq, "Simulator")
    data = ca.IdealSampler(seed=1).run(circuit, repetitions=20_000).data
    paper.assert_drawn_from(data.iloc[:, 0], paper.distribution(circuit))


def test_a_circuit_that_only_looks_like_ours_goes_to_cirq():
    for circuit in (ca.amplification_circuit(GENERAL, 1), ca.estimation_circuit(GENERAL, 4)):
        circuit.insert(len(circuit) - 1, cirq.X(next(iter(circuit[-1])).qubits[0]))
        paper.assert_drawn_from(
            ca.IdealSampler(seed=1).run(circuit, repetitions=5000).data.iloc[:, 0], paper.distribution(circuit)
        )


def test_a_measurement_of_some_qubits_keeps_its_order_and_inversions():
    circuit = ca.exact_amplification_circuit(ca.Oracle.from_marked([0b110], size=8), 1 / 8)[:-1]
    a, _, c = cirq.LineQubit.range(3)
    circuit.append(cirq.measure(c, a, key="m", invert_mask=(True,)))
    assert ca.IdealSampler().run(circuit, repetitions=9).histogram(key="m") == {0b11: 9}


def test_a_sweep_resolves_each_point():
    circuit = ca.amplification_circuit(paper.coin(0.25), 1, phi=sympy.Symbol("phi"))
    off, on = ca.IdealSampler(seed=1).run_sweep(circuit, cirq.Points("phi", [0, math.pi]), 2000)
    assert on.params["phi"] == math.pi
    assert on.histogram(key="x") == {1: 2000}
    paper.assert_drawn_from(off.data["x"], [0.75, 0.25])
    with pytest.raises(ValueError, match="need values: phi"):
        ca.IdealSampler().run(circuit)


def test_outcomes_follow_theorem_11_at_an_m_past_64_bits():
    M = 6 * 10**20 + 2  # the peaks of a = 1/4 lie a third of a step past ±10^20
    drawn = ca.IdealSampler(seed=1).run(ca.estimation_circuit(paper.first(2**58, 2**60), M), repetitions=5000)
    folded = (min(y, M - y) for y in map(cirq.big_endian_bits_to_int, drawn.measurements["y"]))
    near = np.sinc(np.arange(-3, 4) - 1 / 3) ** 2
    paper.assert_drawn_from([y - 10**20 + 3 if abs(y - 10**20) <= 3 else 7 for y in folded], [*near, 1 - near.sum()])


def test_a_wide_pattern_is_sampled_without_being_listed():
    oracle = ca.Oracle.from_pattern("10" * 20 + "*" * 40)
    values = {ca.amplify(oracle, 2**-40, seed=seed).value for seed in range(5)}
    assert len(values) == 5
    assert {value >> 40 for value in values} == {int("10" * 20, 2)}


def test_too_wide_a_state_is_refused_before_it_is_made():
    qubits = cirq.LineQubit.range(40)
    A = cirq.Circuit(cirq.ry(0.1).on_each(qubits), cirq.SQRT_ISWAP(*qubits[:2]))
    with pytest.raises(ValueError, match="40 qubits"):
        ca.search(ca.Problem(ca.Oracle.from_pattern("1" * 40), A))
    with pytest.raises(ValueError, match="40 qubits"):
        ca.IdealSampler().run(A + cirq.measure(qubits))
