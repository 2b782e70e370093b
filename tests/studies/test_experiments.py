import itertools
import math

import cirq
import cirq_google
import numpy as np
import pandas as pd
import pytest
import sympy

import cirq_amplify as ca
from cirq_amplify.samplers import fitting
from cirq_amplify.studies.experiments import noisy

FIVE = ca.Oracle.from_marked([5], size=8)


def by_cirq(circuit, value):
    """The probability of an outcome of a compiled circuit on weber, by Cirq's simulator and Google's noise model."""
    noise = cirq_google.NoiseModelFromGoogleNoiseProperties(cirq_google.engine.load_device_noise_properties("weber"))
    measured = circuit[-1].operations[0].qubits
    gates = [op for op in circuit.with_noise(noise).all_operations() if not cirq.is_measurement(op)]
    order = [*measured, *sorted(circuit.all_qubits() - set(measured))]
    state = cirq.DensityMatrixSimulator(dtype=np.complex128).simulate(cirq.Circuit(gates), qubit_order=order)
    return state.final_density_matrix.diagonal().real.reshape(2 ** len(measured), -1)[value].sum()


def test_success_follows_the_formula_without_noise_and_cirq_with_it():
    table = ca.Study("success", {"noise_scale": [0, 1], "iterations": range(4)}, problem=FIVE).run()
    assert list(table)[:5] == ["noise_scale", "iterations", "processor", "success", "ideal_success"]
    formula = np.sin((2 * table.iterations + 1) * math.asin(8**-0.5)) ** 2
    np.testing.assert_allclose(table.ideal_success, formula, atol=1e-12)
    np.testing.assert_allclose(table.success[:4], formula[:4], atol=1e-7)
    compiled = ca.compile_for(ca.amplification_circuit(FIVE, 2), "weber", max_qubits=10).circuit
    assert table.success[6] == pytest.approx(by_cirq(compiled, 5), abs=1e-9)
    assert table.two_qubit_gates[6] == sum(len(op.qubits) == 2 for op in compiled.all_operations())


def test_guessing_never_repeats_a_uniform_guess_and_reruns_any_other_a():
    uniform = ca.Problem(ca.Oracle.from_marked([1, 4], size=6))
    for calls in range(1, 7):
        draws = list(itertools.combinations(range(6), calls))
        assert noisy.guessing(uniform, calls) == pytest.approx(sum(1 in x or 4 in x for x in draws) / len(draws))
    assert noisy.guessing(uniform, 9) == 1
    coin = ca.Problem(ca.Oracle.from_pattern("1"), cirq.Circuit(cirq.ry(math.pi / 3).on(cirq.q(0))))
    table = ca.Study("success", {"iterations": [0, 1, 2]}, problem=coin).run()
    assert table.guessing.tolist() == pytest.approx([1 / 4, 7 / 16, 37 / 64])
    assert table.one_guess.tolist() == pytest.approx([1 / 4] * 3)


def test_parts_of_the_noise_switch_off_and_shots_scatter_about_the_exact_value():
    grid = {
        "iterations": 1,
        "readout": [True, False],
        "decay": False,
        "pauli": False,
        "coherent": False,
        "shots": 10**4,
    }
    table = ca.Study("success", grid, problem=FIVE).run()
    assert table.success[0] < table.success[1] == pytest.approx(25 / 32, abs=1e-7)
    assert 0 < max(abs(table.measured_success - table.success)) < 4 * 0.5 / 100


def test_a_setting_at_its_default_names_the_same_point_with_the_same_seed(tmp_path, undrawn):
    grid = {"iterations": 1, "shots": 10**6}
    first = ca.Study("success", grid, problem=FIVE).run(tmp_path)
    wider = ca.Study("success", grid | {"phi": ["pi", 3], "noise_scale": 1}, problem=FIVE)
    assert wider.read(tmp_path).phi.tolist() == [math.pi]
    assert wider.run().measured_success[0] == first.measured_success[0]


def test_a_users_own_processor_is_known_by_its_calibration(tmp_path, undrawn):
    weber = ca.Processor.named("weber")

    def study(error, name="mine"):
        mine = ca.Processor(weber.device, weber.calibration.with_params(readout_errors=[error, error]), name=name)
        return ca.Study("success", {"processor": mine, "iterations": 0, "pauli": False, "decay": False}, problem=one)

    one = ca.Problem(ca.Oracle.from_pattern("1"), cirq.Circuit(cirq.X(cirq.q(0))))
    table = study(0.1).run(tmp_path)
    assert (table.processor.item(), table.success.item()) == ("mine", pytest.approx(0.9))
    pd.testing.assert_frame_equal(study(0.1).read(tmp_path), table)
    with pytest.raises(ValueError, match="different calibration of 'mine'"):
        study(0.2).run(tmp_path)
    with pytest.raises(ValueError, match="name of its own"):
        study(0.2, name="weber")


def test_a_landscape_comes_from_one_compilation_and_agrees_with_cirq(monkeypatch):
    circuits, compile_narrow = [], fitting.compile_narrow
    monkeypatch.setattr(
        fitting, "compile_narrow", lambda *a, **k: circuits.append(compile_narrow(*a, **k)) or circuits[-1]
    )
    oracle, axis = ca.Oracle.from_marked([6], size=8), {"start": 0.5, "stop": 6, "points": 12}
    table = ca.Study("phases", {"noise_scale": [0, 1], "phi": axis, "varphi": axis}, problem=oracle).run()
    (compiled,) = circuits
    assert cirq.parameter_symbols(compiled.circuit) == set(sympy.symbols("phi varphi"))
    row = table.query("noise_scale == 1 and phi == 2.5 and varphi == 4").iloc[0]
    assert row.success == pytest.approx(
        by_cirq(cirq.resolve_parameters(compiled.circuit, {"phi": 2.5, "varphi": 4}), 6)
    )
    assert row.ideal_success == pytest.approx(ca.theory.success_probability(1 / 8, 1, phi=2.5, varphi=4))
    np.testing.assert_allclose(table.success[:144], table.ideal_success[:144], atol=1e-7)
    assert row.best_success > table.success[144:].max()
    best = cirq.resolve_parameters(compiled.circuit, {"phi": row.best_phi, "varphi": row.best_varphi})
    assert row.best_success == pytest.approx(by_cirq(best, 6), abs=1e-8)


def test_the_optimizer_leaves_a_saddle_and_finds_longs_exact_phases():
    grid = {"noise_scale": 0, "iterations": 2, "phi": "pi", "varphi": "pi"}
    row = ca.Study("phases", grid, problem=FIVE).run().iloc[0]
    exact = 2 * math.asin(math.sin(math.pi / 10) * math.sqrt(8))
    assert abs(row.best_phi - math.pi) == pytest.approx(math.pi - exact, abs=0.01)
    assert row.best_varphi == pytest.approx(row.best_phi, abs=0.01)
    assert (row.best_success, row.success_at_pi) == pytest.approx((1, 121 / 128), abs=1e-5)
    assert list(row.index[-4:]) == ["best_phi", "best_varphi", "best_success", "success_at_pi"]


def test_the_classical_figures_count_only_the_values_that_exist():
    problem = ca.Problem(ca.Oracle.from_constraints("x > 2", variables={"x": range(5)}))
    row = ca.Study("success", {"iterations": 1}, problem=problem).run().iloc[0]
    assert (row.one_guess, row.guessing) == pytest.approx((2 / 5, 1 - 3 / 5 * 2 / 4))
    for samples in range(1, 6):
        estimates = [sum(x > 2 for x in drawn) / samples * 5 / 8 for drawn in itertools.combinations(range(5), samples)]
        assert noisy.sampling_error(problem, samples) == pytest.approx(np.std(estimates))
    assert noisy.sampling_error(problem, 1000) == 0


def test_a_study_sweeps_diffusers_and_repeats_a_short_schedule(tmp_path):
    grid = {"diffusers": [None, "0, 1;all", [(1, 0), None], (1, 2)], "iterations": 3, "noise_scale": 0}
    table = ca.Study("success", grid, problem=FIVE).run(tmp_path)
    assert table.diffusers.tolist() == ["all", "0,1; all", "1,2"]
    for row, diffusers in zip(table.itertuples(), [None, [(0, 1), None, (0, 1)], [(1, 2)] * 3], strict=True):
        state = ca.amplification_circuit(FIVE, 3, diffusers=diffusers)[:-1].final_state_vector()
        assert (row.success, row.ideal_success) == pytest.approx([abs(state[5]) ** 2] * 2, abs=1e-6)
    assert (
        ca.Study("success", {"iterations": 3, "noise_scale": 0}, problem=FIVE).read(tmp_path).success[0]
        == table.success[0]
    )


def test_a_studys_diffusers_count_idle_qubits_among_the_positions():
    line = cirq.LineQubit.range(4)
    wide = ca.Problem(ca.Oracle.from_pattern("0*11"), cirq.Circuit(cirq.H.on_each(line[1:])), qubits=line)
    assert ca.Study("success", {"diffusers": "2,3", "iterations": 1}, problem=wide).run().ideal_success[0] == 1


@pytest.mark.parametrize(
    ("schedule", "message"), [("0,1;", "semicolons"), ("0,7", "at most 2"), ("0,1", "product"), ("1,1", "only once")]
)
def test_bad_diffusers_are_refused_before_any_work(schedule, message):
    with pytest.raises(ValueError, match=message):
        ca.Study("success", {"diffusers": schedule}, problem=ca.Oracle.from_marked([1], size=7))


@pytest.mark.parametrize("processor", ["weber", "willow_pink"])
def test_folding_and_decoupling_change_the_noise_and_nothing_else(processor):
    grid = {
        "processor": processor,
        "noise_scale": [0, 1],
        "decoupling": [False, True],
        "folds": [0, 2],
        "iterations": 1,
    }
    table = ca.Study("success", grid | {"coherent": False}, problem=FIVE).run()
    np.testing.assert_allclose(table.success[:4], 25 / 32, atol=1e-7)
    plain, folded, decoupled, _ = table[4:].itertuples()
    assert folded.two_qubit_gates == 5 * plain.two_qubit_gates
    assert folded.success < plain.success - 0.03
    options = {"noise": ca.ProcessorNoise(processor, coherent=False), "transformers": [cirq.add_dynamical_decoupling]}
    assert decoupled.success == pytest.approx(
        ca.validate(ca.amplification_circuit(FIVE, 1), processor, **options).success
    )
    assert decoupled.success != plain.success


def test_a_points_figures_do_not_depend_on_the_points_beside_it():
    def table(points):
        axis = {"start": 0, "stop": "2*pi", "points": points}
        return ca.Study("phases", {"phi": axis, "varphi": axis}, problem=FIVE).run().set_index(["phi", "varphi"])

    coarse, fine = table(5), table(17)
    pd.testing.assert_series_equal(fine.success[coarse.index], coarse.success, check_exact=True)


def test_estimation_sums_up_the_runs_of_each_method(monkeypatch):
    answers = itertools.cycle(
        [ca.Estimate(0.135, (0.1, 0.2), 0.95, 100, 2), ca.Estimate(0.095, (0.09, 0.1), 0.95, 250, 4)]
    )
    monkeypatch.setattr("cirq_amplify.studies.experiments.estimation.estimate", lambda *a, **k: next(answers))
    row = ca.Study("estimation", {"method": "tapered", "epsilon": 0.02, "runs": 4}, problem=FIVE).run().iloc[0]
    expected = {"queries": 175, "rms_error": 0.0005**0.5, "classical_error": 0, "bias": -0.01, "mean_shots": 3}
    expected |= {"coverage": 0.5, "within_epsilon": 0.5, "a": 1 / 8, "half_width": 0.0275}
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_an_interval_holds_under_noise_only_if_it_allows_for_it():
    grid = {"processor": "weber", "method": "iterative", "epsilon": 0.01, "max_depth": 4, "runs": 10}
    naive, aware = ca.Study("estimation", grid | {"noise_aware": [False, True]}, problem=FIVE).run().itertuples()
    assert naive.coverage < 0.7 <= aware.coverage  # fewer than 7 of 10 at 95% has a chance of 0.001
    assert naive.half_width < aware.half_width


def test_a_twirled_success_is_the_mean_of_its_variants():
    table = ca.Study("success", {"iterations": 1, "twirl": [0, 2]}, problem=FIVE, seed=3).run()
    variants = ca.ProcessorSampler("weber", twirl=2, seed=3).variants(ca.amplification_circuit(FIVE, 1))
    assert table.success[1] == pytest.approx(np.mean([by_cirq(variant, 5) for variant in variants]), abs=1e-9)
    assert table.success[1] != table.success[0]


def test_trajectories_give_a_success_with_its_error():
    exact, sampled = (
        ca.Study("success", {"iterations": 1, "trajectories": [False, True]}, problem=FIVE).run().itertuples()
    )
    assert 0 < sampled.success_error <= 0.01
    assert sampled.success == pytest.approx(exact.success, abs=4 * sampled.success_error)


def test_idle_qubits_cost_nothing():
    def success(width):
        register = cirq.LineQubit.range(width)
        prepare = cirq.Circuit(cirq.ry(1).on(register[-1]))
        problem = ca.Problem(ca.Oracle.from_pattern("1".rjust(width, "*")), prepare, qubits=register)
        return ca.Study("success", {"iterations": 1}, problem=problem).run()

    pd.testing.assert_frame_equal(success(127), success(1))


def test_at_the_break_even_scale_amplification_is_level_with_guessing():
    table = ca.Study("break-even", {"size": [2, 8]}).run()
    assert math.isnan(table.break_even[0])  # two guesses try both values
    scale, k = table.break_even[1], int(table.best_iterations[1])
    assert ca.validate(ca.amplification_circuit(FIVE, k), "weber", noise_scale=scale).noisy[5] == pytest.approx(
        (k + 1) / 8, abs=1e-4
    )
    fixed = ca.Study("break-even", {"iterations": [1, 2, 4]}, problem=FIVE).run()
    assert fixed.break_even.max() == scale
    assert fixed.break_even.isna().tolist() == [False, False, True]


def test_break_even_is_infinite_without_any_noise_and_blank_without_any_solution():
    quiet = dict.fromkeys(["decay", "pauli", "coherent", "readout"], False)
    assert ca.Study("break-even", {"size": 4, **quiet}).run().break_even.item() == math.inf
    assert math.isnan(ca.Study("break-even", {}, problem=ca.Oracle.from_marked([], size=4)).run().break_even.item())
