import cirq
import numpy as np
import pytest
import sympy

import cirq_amplify as ca

SEARCH = ca.amplification_circuit(ca.Oracle.from_marked([5], size=8), 1)
IDEAL = np.where(np.arange(8) == 5, 25 / 32, 1 / 32)
a, b = cirq.LineQubit.range(2)
TWO_KEYS = cirq.Circuit(cirq.ry(1).on(a), cirq.measure(a, key="a", invert_mask=(True,)), cirq.measure(b, key="b"))


@pytest.mark.parametrize("processor", ["weber", "willow_pink"])
def test_the_distributions_are_the_formulas_and_cirqs_under_googles_noise(cirq_distribution, googles_noise, processor):
    report = ca.validate(SEARCH, processor)
    noisy = cirq_distribution(report.compiled.circuit, "x", googles_noise(processor))
    np.testing.assert_allclose(report.ideal, IDEAL, atol=1e-12)
    np.testing.assert_allclose(report.noisy, noisy, atol=1e-10)
    assert report.fidelity == pytest.approx(np.sqrt(IDEAL * noisy).sum() ** 2)
    assert report.budget is None


def test_fidelity_falls_from_one_as_the_noise_is_scaled_up():
    none, half, full = (ca.validate(SEARCH, "weber", noise_scale=scale).fidelity for scale in (0, 0.5, 1))
    assert none == pytest.approx(1)
    assert none > half + 0.01 > full + 0.02


def test_any_noise_model_can_stand_in(cirq_distribution):
    report = ca.validate(SEARCH, "weber", noise=cirq.depolarize(0.01))
    np.testing.assert_allclose(report.noisy, cirq_distribution(report.compiled.circuit, "x", cirq.depolarize(0.01)))


def test_the_budget_is_what_is_gained_without_each_part(cirq_distribution):
    report = ca.validate(SEARCH, "weber", noise_scale=2, budget=True)
    assert list(report.budget) == ["decay", "pauli", "coherent", "readout"]
    for part, gain in report.budget.items():
        noisy = cirq_distribution(report.compiled.circuit, "x", ca.ProcessorNoise("weber", scale=2, **{part: False}))
        assert report.fidelity + gain == pytest.approx(np.sqrt(IDEAL * noisy).sum() ** 2)


def test_a_lone_part_costs_all_that_is_lost():
    noise = ca.ProcessorNoise("weber", decay=False, pauli=False, coherent=False)
    report = ca.validate(SEARCH, "weber", noise=noise, budget=True)
    assert report.budget == {"readout": pytest.approx(1 - report.fidelity)}


def test_a_symbolic_circuit_keeps_its_symbols_and_is_simulated_at_their_values():
    circuit = ca.amplification_circuit(ca.Oracle.from_marked([5], size=8), 1, phi=sympy.Symbol("phi"))
    report = ca.validate(circuit, "weber", params={"phi": np.pi}, noise_scale=0)
    assert cirq.parameter_names(report.compiled.circuit) == {"phi"}
    np.testing.assert_allclose([report.ideal, report.noisy], [IDEAL, IDEAL], atol=1e-7)


def test_one_of_several_measurements_is_reported_with_its_inversion():
    report = ca.validate(TWO_KEYS, "weber", key="a", noise_scale=0)
    np.testing.assert_allclose([report.ideal, report.noisy], [[np.sin(0.5) ** 2, np.cos(0.5) ** 2]] * 2)


def test_options_reach_the_compiler():
    used = ca.validate(SEARCH, "weber").compiled.qubits
    assert set(ca.validate(SEARCH, "weber", exclude=used).compiled.qubits).isdisjoint(used)


def test_the_report_names_the_costs_the_likely_outcomes_and_the_fidelity():
    report = ca.validate(SEARCH, "weber", budget=True)
    lines = [" ".join(line.split()) for line in str(report).splitlines()]
    assert f"two-qubit gates {report.compiled.two_qubit_gates} √iSWAP" in lines
    assert lines[lines.index("x ideal noisy") + 1].startswith("5 = 101 0.781")
    assert any(line.startswith("2 others 0.0625") for line in lines)
    assert f"fidelity {report.fidelity:.4f}" in lines
    assert f"readout {report.budget['readout']:+.4f}" in lines


@pytest.mark.parametrize(
    ("circuit", "options", "words"),
    [
        (ca.amplification_circuit(ca.Oracle.from_pattern("1" * 20), 800), {}, "13 qubits.*takes 20.*qsim"),
        (cirq.Circuit(cirq.X(a) ** sympy.Symbol("t"), cirq.measure(a)), {}, "symbol t needs"),
        (cirq.Circuit(cirq.X(a)), {}, "no measurements"),
        (TWO_KEYS, {}, "pass key= one of a, b"),
        (TWO_KEYS, {"key": "c"}, "unknown measurement key"),
        (SEARCH, {"noise_scale": -1}, "noise_scale must be at least 0"),
        (SEARCH, {"noise": cirq.NO_NOISE, "noise_scale": 2}, "drop noise"),
        (SEARCH, {"noise": cirq.NO_NOISE, "budget": True}, "use a ProcessorNoise"),
    ],
)
def test_what_cannot_be_validated_is_refused_before_compiling(monkeypatch, circuit, options, words):
    monkeypatch.delattr("cirq_amplify.samplers.fitting.compile_for")
    with pytest.raises(ValueError, match=words):
        ca.validate(circuit, "weber", **options)
