import cirq
import numpy as np
import pytest
import sympy

import cirq_amplify as ca
from cirq_amplify.samplers import fitting

SEARCH = ca.amplification_circuit(ca.Oracle.from_marked([5], size=8), 1)
IDEAL = np.where(np.arange(8) == 5, 25 / 32, 1 / 32)
a, b, c = cirq.LineQubit.range(3)
PLACE = cirq.GridQubit(4, 4)
TWO_KEYS = cirq.Circuit(cirq.ry(1).on(a), cirq.measure(a, key="a", invert_mask=(True,)), cirq.measure(b, key="b"))


@pytest.mark.parametrize("processor", ["weber", "willow_pink"])
def test_the_distributions_are_the_formulas_and_cirqs_under_googles_noise(cirq_distribution, googles_noise, processor):
    report = ca.validate(SEARCH, processor)
    noisy = cirq_distribution(report.compiled.circuit, "x", googles_noise(processor))
    np.testing.assert_allclose(report.ideal, IDEAL, atol=1e-12)
    np.testing.assert_allclose(report.noisy, noisy, atol=1e-10)
    assert report.fidelity == pytest.approx(np.sqrt(IDEAL * noisy).sum() ** 2)
    assert (report.success, report.ideal_success) == pytest.approx((noisy[5], 25 / 32))
    assert (report.success_error, report.trajectories, report.guess) == (0, 0, 1 / 8)
    assert report.budget is report.success_budget is None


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
        assert report.success + report.success_budget[part] == pytest.approx(noisy[5])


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


def test_synthesis_and_transformers_reach_the_compiler():
    predicate = ca.amplification_circuit(ca.Oracle.from_function(lambda x: x == 5, size=8), 1)
    assert "truth table" in str(ca.validate(predicate, "weber"))
    with pytest.raises(ValueError, match="truth table"):
        ca.validate(predicate, "weber", synthesis="structure")
    padded = ca.validate(SEARCH, "willow_pink", transformers=iter([cirq.add_dynamical_decoupling]))
    assert padded.compiled.single_qubit_gates > ca.validate(SEARCH, "willow_pink").compiled.single_qubit_gates


def test_the_seed_moves_the_layout_only_where_nothing_else_is_random(monkeypatch):
    seeds, compile_for = [], fitting.compile_for
    monkeypatch.setattr(fitting, "compile_for", lambda *a, **k: seeds.append(k.get("seed")) or compile_for(*a, **k))
    for options in ({}, {"seed": 3}, {"seed": 3, "trajectories": True}, {"seed": 3, "twirl": 2}):
        ca.validate(SEARCH, "weber", **options)
    assert seeds == [None, 3, None, None]


def test_the_report_says_when_the_default_width_has_cost_many_gates(monkeypatch):
    monkeypatch.setattr(fitting, "DENSITY_MATRIX", fitting.Method(quick=6, most=13))
    circuit = ca.amplification_circuit(ca.Oracle.from_pattern("1011010"), 2)
    report, free = ca.validate(circuit, "willow_pink"), ca.compile_for(circuit, "willow_pink")
    assert report.uncapped.circuit == free.circuit
    assert f"with max_qubits={len(free.qubits)} it takes {free.two_qubit_gates}" in str(report)
    assert ca.validate(circuit, "willow_pink", max_qubits=8).uncapped is None


def test_a_wait_costs_its_decay():
    before, after = (
        ca.validate(cirq.Circuit(cirq.X(a), cirq.wait(a, micros=t), cirq.measure(a)), "weber", layout={a: PLACE}).noisy
        for t in (0, 10)
    )
    misread = ca.validate(cirq.Circuit(cirq.measure(PLACE)), "weber").noisy[1]
    t1 = ca.Processor.named("weber").calibration.t1_ns[PLACE]
    assert (after[1] - misread) / (before[1] - misread) == pytest.approx(np.exp(-10_000 / t1), abs=1e-3)


def test_a_control_value_of_false_is_zero():
    problem = ca.Problem(ca.Oracle.from_marked([2], size=8), cirq.Circuit(cirq.UniformSuperpositionGate(5, 3)(a, b, c)))
    report = ca.validate(ca.amplification_circuit(problem, 0), "willow_pink", noise_scale=0)
    np.testing.assert_allclose([report.ideal, report.noisy], [[0.2] * 5 + [0] * 3] * 2, atol=1e-7)


@pytest.fixture(scope="module")
def folded():
    native = ca.compile_for(SEARCH, "willow_pink").circuit
    copies = ([moment] * (3 if any(op.gate == cirq.CZ for op in moment) else 1) for moment in native)
    return cirq.Circuit.from_moments(*(copy for some in copies for copy in some))


def test_a_native_circuit_runs_as_given_and_an_oracle_gives_it_a_success(cirq_distribution, googles_noise, folded):
    report = ca.validate(folded, "willow_pink", oracle=ca.Oracle.from_marked([5], size=8))
    assert report.compiled.circuit == folded
    assert report.success == pytest.approx(cirq_distribution(folded, "x", googles_noise("willow_pink"))[5])
    assert report.ideal_success == pytest.approx(25 / 32)
    assert ca.validate(folded, "willow_pink").success is None


def test_options_that_a_native_circuit_cannot_follow_are_not_dropped_in_silence(folded):
    with pytest.warns(RuntimeWarning, match="compensate=True does nothing"):
        ca.validate(folded, "willow_pink", compensate=True)
    with pytest.raises(TypeError, match="exclud"):
        ca.validate(folded, "willow_pink", exclud=())
    with pytest.raises(ValueError, match="qubits"):
        ca.validate(folded, "willow_pink", max_qubits=2)
    moved = ca.validate(folded, "willow_pink", exclude=folded.all_qubits())
    assert folded.all_qubits().isdisjoint(moved.compiled.qubits)


@pytest.mark.parametrize("compensate", [False, True])
def test_a_twirl_is_the_mean_of_the_samplers_variants(cirq_distribution, googles_noise, compensate):
    options = {"twirl": 2, "seed": 4, "compensate": compensate}
    variants = ca.ProcessorSampler("weber", **options).variants(SEARCH)
    mean = np.mean([cirq_distribution(variant, "x", googles_noise("weber")) for variant in variants], axis=0)
    np.testing.assert_allclose(ca.validate(SEARCH, "weber", **options).noisy, mean, atol=1e-10)


def test_single_precision_is_exact_on_one_more_qubit():
    line = cirq.LineQubit.range(14)
    ghz = cirq.Circuit(cirq.H(line[0]), map(cirq.CNOT, line, line[1:]), cirq.measure(line, key="x"))
    options = {"max_qubits": 14, "oracle": ca.Oracle.from_marked([0, 2**14 - 1], size=2**14)}
    exact, sampled = (ca.validate(ghz, "willow_pink", precision=p, seed=0, **options) for p in ("single", "double"))
    assert exact.trajectories == 0 < sampled.trajectories
    assert sampled.success == pytest.approx(exact.success, abs=4 * sampled.success_error)


@pytest.mark.parametrize(
    ("circuit", "options", "words"),
    [
        (ca.amplification_circuit(ca.Oracle.from_pattern("1" * 30), 800), {}, "30 qubits.*limited to 26"),
        (cirq.Circuit(cirq.X(a) ** sympy.Symbol("t"), cirq.measure(a)), {}, "symbol t needs"),
        (cirq.Circuit(cirq.X(a)), {}, "no measurements"),
        (TWO_KEYS, {}, "pass key= one of a, b"),
        (TWO_KEYS, {"key": "c"}, "unknown measurement key"),
        (SEARCH, {"oracle": ca.Oracle.from_pattern("1")}, "oracle has 1 qubits but the measurement 3"),
        (SEARCH, {"standard_error": 0}, "standard_error must be above 0"),
        (SEARCH, {"precision": "half"}, "unknown precision"),
        (SEARCH, {"twirl": 0}, "twirl must be at least 1"),
        (SEARCH, {"noise_scale": -1}, "noise_scale must be at least 0"),
        (SEARCH, {"noise": cirq.NO_NOISE, "noise_scale": 2}, "drop noise"),
        (SEARCH, {"noise": cirq.NO_NOISE, "budget": True}, "use a ProcessorNoise"),
    ],
)
def test_what_cannot_be_validated_is_refused_before_compiling(monkeypatch, circuit, options, words):
    monkeypatch.delattr("cirq_amplify.samplers.fitting.compile_for")
    with pytest.raises(ValueError, match=words):
        ca.validate(circuit, "weber", **options)
