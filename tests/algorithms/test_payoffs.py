import itertools
import math
import warnings

import cirq
import numpy as np
import pytest
from scipy import stats

import cirq_amplify as ca
from tests.algorithms.test_probabilities import COARSE, SURE, assert_covers
from tests.distributions.networks import network, success

NAMES = [f"x{i}" for i in range(30)]
DEFAULTS, LOSS = ca.Distribution(dict.fromkeys(NAMES, stats.bernoulli(0.1))), "2.5*(" + " + ".join(NAMES) + ") - 5"


@pytest.mark.parametrize("synthesis", [None, "auto", "structure"])
@pytest.mark.parametrize("payoff", ["max(a - 0.5, 0)", "a - 2*b", "a*b < 2", "7"])
def test_the_gates_of_a_payoff_have_no_bias(payoff, synthesis):
    distribution, joint = network(4, 2)
    problem, rescale = ca.expectation_problem(distribution, payoff, synthesis=synthesis)
    wanted = sum(p * eval(payoff, {"a": a, "b": b}) for (a, b), p in joint.items())
    assert rescale(success(problem)) == pytest.approx(wanted, abs=1e-12)


def test_a_sum_with_amounts_of_many_digits_needs_no_adder():
    amounts = np.random.default_rng(1).normal(size=30)
    payoff = " + ".join(map("{}*{}".format, amounts, NAMES)) + " + 3*(x0 + x1 == 2) - 1"
    result = ca.expectation(DEFAULTS, payoff, 1e-7, **SURE)
    assert result.value == pytest.approx(0.1 * amounts.sum() + 0.03 - 1, abs=1e-7)
    small = ca.Distribution({"x": range(5), "y": stats.bernoulli(0.2)})
    problem, rescale = ca.expectation_problem(small, "0.123457*x - 9.87*y", synthesis="structure")
    assert (len(problem.qubits), rescale(success(problem))) == (6, pytest.approx(0.246914 - 1.974))


def test_a_payoff_that_was_evaluated_everywhere_says_so():
    distribution = ca.Distribution({"x": range(16)})
    for synthesis, is_table in ("auto", True), ("structure", False), (None, False):
        problem, _ = ca.expectation_problem(distribution, "max(x - 3, 0)", synthesis=synthesis)
        assert ca.resources(ca.amplification_circuit(problem, 1)).used_truth_table == is_table


def test_an_ordinary_option_compiles_from_its_structure():
    price = ca.discretize(stats.lognorm(0.2), bits=4, bounds=(math.exp(-0.6), math.exp(0.6)))
    call, _ = ca.expectation_problem(ca.Distribution({"price": price}), "max(price - 1, 0)")
    compiled = ca.compile_for(ca.amplification_circuit(call, 0), "willow_pink", synthesis="structure")
    assert (len(call.qubits), compiled.used_truth_table) == (5, False)
    spread, _ = ca.expectation_problem(ca.Distribution({"price": price, "up": bool}), "max(price - up, 0)")
    with pytest.raises(ValueError, match="expectation_problem"):
        ca.compile_for(ca.amplification_circuit(spread, 0), "willow_pink", synthesis="structure")
    assert ca.resources(ca.amplification_circuit(ca.read_json(json_text=cirq.to_json(spread)), 1)).used_truth_table


@pytest.mark.parametrize("max_depth", [0, 2])
def test_a_quantile_in_a_gap_keeps_to_the_limit_on_depth(max_depth):
    class Shallow(ca.IdealSampler):
        def run_sweep(self, program, params, repetitions=1):
            assert ca.gates.count_queries(program) <= max_depth
            return super().run_sweep(program, params, repetitions)

    gap = ca.Distribution({"x": {0: 0.25, 1: 0.25, 1000: 0.5}})
    assert ca.quantile(gap, "x", 0.5, epsilon=0.05, max_depth=max_depth, sampler=Shallow(1), **SURE).value == 1


def test_under_noise_a_quantile_warns_of_its_own_levels_and_not_of_its_steps():
    coin, options = ca.Distribution({"x": stats.bernoulli(0.3)}), {"noise_aware": True, "max_shots": 500, "seed": 1}
    with warnings.catch_warnings(action="error"):
        assert ca.quantile(coin, "x", 0.2, epsilon=1e-6, **options).value == 0
    with pytest.warns(RuntimeWarning, match="out of reach on this noisy sampler"):
        ca.quantile(coin, "x", 0.7, epsilon=1e-6, **options)


def test_a_payoff_of_many_digits_is_rounded_within_the_interval():
    def price(**ups):
        return math.prod(ca.where(up, 1.1, 1 / 1.1) for up in ups.values())

    wanted = (0.1 * 1.1 + 0.9 / 1.1) ** 30
    low, high = ca.expectation(DEFAULTS, price, 1e-6, **SURE).interval
    assert low <= wanted <= high <= low + 2.00001e-6
    assert len(ca.expectation_problem(DEFAULTS, price)[0].qubits) == 30 + 40


def test_the_risk_of_an_expression_is_that_of_its_distribution():
    losses, chances = 2.5 * np.arange(31) - 5, stats.binom.pmf(range(31), 30, 0.1)
    at_risk = losses[stats.binom.ppf(0.95, 30, 0.1).astype(int)]
    assert ca.quantile(DEFAULTS, LOSS, 0.95, epsilon=1e-3, **SURE).interval == (at_risk, at_risk)
    shortfall = at_risk + chances @ np.maximum(losses - at_risk, 0) / 0.05
    assert ca.tail_expectation(DEFAULTS, LOSS, 0.95, epsilon=0.05, **SURE).value == pytest.approx(shortfall, abs=0.05)
    assert ca.expectation(DEFAULTS, LOSS, 0.01, **SURE).value == pytest.approx(2.5, abs=0.01)


def test_a_quantile_in_a_gap_is_a_value_that_occurs():
    distribution = ca.Distribution({"x": {0: 0.5, 7: 0.25, 100: 0.25}})
    found = [ca.quantile(distribution, "x", 0.75, epsilon=0.02, method="tapered", seed=seed) for seed in range(4)]
    assert {result.value for result in found} <= {7, 100}
    assert all(result.interval[0] <= 7 <= result.interval[1] for result in found)
    assert all(0.73 - 1e-12 <= end <= 0.77 + 1e-12 for result in found for end in result.levels)


def test_a_bisection_ends_at_the_error_that_was_asked_for():
    result = ca.quantile(ca.Distribution({"x": range(2**50)}), "x", 0.3, epsilon=0.02, method="tapered", **SURE)
    assert 0.28 <= result.levels[0] <= result.value / 2**50 <= result.levels[1] <= 0.32
    assert result.interval[0] <= 0.3 * 2**50 <= result.interval[1]
    assert result.queries < 50 / 0.02 * 3


def test_the_confidence_of_risk_measures_covers_all_their_steps():
    distribution = ca.Distribution({"x": range(20), "y": range(20)})
    sums, options = np.sort(np.add.outer(range(20), range(20)).ravel()), {"confidence": 0.7, "method": "tapered"}
    quantiles = [ca.quantile(distribution, "x + y", 0.91, epsilon=0.01, seed=seed, **options) for seed in range(10)]
    assert_covers(quantiles, sums[363], 0.7)
    tails = [ca.tail_expectation(distribution, "x + y", 0.9, epsilon=0.2, seed=seed, **options) for seed in range(10)]
    assert_covers(tails, sums[360:].mean(), 0.7)


@pytest.mark.parametrize(
    ("estimate", "truth"),
    [
        (lambda: ca.expectation(COARSE, "z*z", 1e-3, **SURE), 0.999),
        (lambda: ca.quantile(COARSE, "z", 0.9, epsilon=1e-3, **SURE), 1.296875),
        (lambda: ca.tail_expectation(COARSE, "z", 0.9, epsilon=1e-2, **SURE), 1.754),
    ],
)
def test_the_error_of_loading_is_in_every_interval(estimate, truth):
    with pytest.warns(RuntimeWarning, match="lower the tolerance"):
        low, high = estimate().interval
    assert low <= truth <= high


@pytest.mark.parametrize("terms", [0, 1, 2, 7])
def test_an_observable_has_the_mean_that_cirq_finds(terms):
    rng, qubits = np.random.default_rng(terms), cirq.LineQubit.range(3)
    state = cirq.testing.random_circuit(qubits[:2], 6, 1, random_state=1)
    strings = (cirq.DensePauliString(rng.integers(4, size=3), coefficient=rng.normal()) for _ in range(terms))
    observable = sum((string.on(*qubits) for string in strings), cirq.PauliSum.wrap(0.5))
    vector = state.final_state_vector(qubit_order=qubits, dtype=np.complex128)
    wanted = observable.expectation_from_state_vector(vector, {q: q.x for q in qubits}).real
    problem, rescale = ca.expectation_problem(state, observable)
    assert rescale(success(problem)) == pytest.approx(wanted)
    assert ca.expectation(state, observable, 1e-4, **SURE).value == pytest.approx(wanted, abs=1e-4)


def test_a_wide_product_state_needs_no_state_vector():
    qubits = cirq.LineQubit.range(40)
    ising = sum(cirq.Z(a) * cirq.Z(b) for a, b in itertools.pairwise(qubits)) - cirq.X(qubits[0])
    result = ca.expectation(cirq.Circuit(cirq.ry(1.0).on_each(qubits)), ising, 0.01, **SURE)
    assert result.value == pytest.approx(39 * math.cos(1) ** 2 - math.sin(1), abs=0.01)


@pytest.mark.parametrize(
    ("circuit", "observable", "message"),
    [
        (cirq.Circuit(), 1j * cirq.X(cirq.q(0)), "Hermitian"),
        (cirq.Circuit(), "Z0", "must be a cirq.PauliSum"),
        (cirq.Circuit(cirq.measure(cirq.q(0))), cirq.X(cirq.q(0)), "measurements"),
    ],
)
def test_a_bad_observable_is_refused(circuit, observable, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ca.expectation(circuit, observable, 0.1)


def test_the_mean_of_uneven_losses_with_exposures_of_many_digits_needs_no_adder():
    shares, exposures = {-0.1: 0.7, 0.35: 0.15, 0.6: 0.1, 1: 0.05}, np.random.default_rng(2).normal(size=30)
    portfolio = ca.Distribution(dict.fromkeys(NAMES, shares))
    result = ca.expectation(portfolio, " + ".join(map("{}*{}".format, exposures, NAMES)), 1e-5, **SURE)
    assert result.value == pytest.approx(exposures.sum() * sum(x * p for x, p in shares.items()), abs=1e-5)


def test_a_faulty_payoff_is_called_a_payoff():
    with pytest.raises(ValueError, match="the payoff: column 3"):
        ca.expectation(ca.Distribution({"x": range(4)}), "x / x", 0.1)
