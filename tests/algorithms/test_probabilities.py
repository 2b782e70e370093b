import math

import cirq
import numpy as np
import pytest
from scipy import stats

import cirq_amplify as ca
from cirq_amplify.algorithms.estimators.methods import METHODS

SURE = {"confidence": 0.9999, "seed": 1}
# A test for a rare disease.
SCREENING = ca.Distribution(
    {"ill": stats.bernoulli(1e-4), "positive": lambda ill: stats.bernoulli(0.99 if ill else 1e-3)}
)
ILL_IF_POSITIVE = 0.99e-4 / (0.99e-4 + 0.9999e-3)
COARSE = ca.Distribution({"z": ca.discretize(stats.norm(), bits=8, bounds=(-4, 4), tolerance=0.05), "coin": bool})


def assert_covers(results, truth, confidence):
    misses = sum(not result.interval[0] <= truth <= result.interval[1] for result in results)
    assert stats.binom.sf(misses - 1, len(results), 1 - confidence) > 1e-3


@pytest.mark.parametrize("method", METHODS[:4])
@pytest.mark.parametrize("relative", [False, True])
def test_a_conditional_probability_is_within_epsilon_by_any_method(method, relative):
    result = ca.probability(SCREENING, "ill", 0.02, given="positive", relative=relative, method=method, **SURE)
    allowed = 0.02 * ILL_IF_POSITIVE if relative else 0.02
    assert result.interval[0] <= ILL_IF_POSITIVE <= result.interval[1]
    assert max(abs(end - result.value) for end in result.interval) <= 1.03 * allowed


def test_the_confidence_of_a_conditional_probability_covers_all_its_estimates():
    options = {"given": "positive", "confidence": 0.8, "method": "tapered"}
    results = [ca.probability(SCREENING, "ill", 0.02, seed=seed, **options) for seed in range(25)]
    assert_covers(results, ILL_IF_POSITIVE, 0.8)
    rejection_sampling = 1.28**2 * ILL_IF_POSITIVE * (1 - ILL_IF_POSITIVE) / 0.02**2 / 1.1e-3
    assert np.mean([result.queries for result in results]) < rejection_sampling / 10


@pytest.mark.parametrize(("event", "truth"), [("positive", 1), ("not positive", 0)])
def test_a_condition_may_settle_the_event(event, truth):
    result = ca.probability(SCREENING, event, 0.01, given="positive", **SURE)
    assert result.interval[0] <= truth <= result.interval[1]
    assert abs(result.value - truth) <= 0.01


def test_an_impossible_condition_is_refused():
    with pytest.raises(ValueError, match="condition never holds"):
        ca.probability(SCREENING, "ill", 0.01, given="ill > positive + 1", seed=1)


@pytest.mark.parametrize("a", [3e-13, 0.02, 0.5])
def test_a_relative_error_holds_at_any_scale(a):
    problem = ca.Distribution({"x": {0: 1 - a, 1: a}}).problem("x")
    results = [ca.estimate(problem, 0.1, relative=True, confidence=0.9, seed=seed) for seed in range(12)]
    assert_covers(results, a, 0.9)
    assert all(abs(result.value / end - 1) <= 0.1 + 1e-9 for result in results for end in result.interval)
    assert np.mean([result.queries for result in results]) <= 8 / 0.1 / math.sqrt(a)


@pytest.mark.parametrize("options", [*({"method": method} for method in METHODS[1:]), {"max_depth": 30}])
def test_every_method_takes_a_relative_error(options):
    result = ca.probability(SCREENING, "ill", 0.1, relative=True, **options, **SURE)
    assert result.interval[0] <= 1e-4 <= result.interval[1]
    assert all(abs(result.value / end - 1) <= 0.1 + 1e-9 for end in result.interval)


@pytest.mark.parametrize("method", METHODS[:2])
def test_an_impossible_event_gets_a_bound_and_a_warning(method):
    with pytest.warns(RuntimeWarning, match="so small a probability"):
        result = ca.probability(SCREENING, "ill > 1", 0.1, relative=True, method=method, seed=1)
    assert result.value == result.interval[0] == 0 < result.interval[1] < 1e-16


@pytest.mark.parametrize("options", [{}, {"relative": True}, {"given": "z > -1"}])
def test_the_error_of_loading_is_in_the_interval_and_warns_if_it_breaks_epsilon(options):
    cdf = stats.norm.cdf
    truth = (cdf(4) - cdf(2)) / (cdf(4) - cdf(-1 if "given" in options else -4))
    with pytest.warns(RuntimeWarning, match="tolerance"):
        result = ca.probability(COARSE, "z > 2", 1e-4, **options, **SURE)
    assert result.interval[0] <= truth <= result.interval[1]
    assert abs(result.value - truth) > 1e-4


@pytest.mark.filterwarnings("error")
def test_the_error_of_loading_counts_only_where_it_matters():
    low, high = ca.probability(COARSE, "z > 0", 0.06, **SURE).interval
    assert low <= 0.5 <= high <= low + 0.12 + 1e-12
    assert ca.probability(COARSE, "coin", 1e-5, **SURE).value == pytest.approx(0.5, abs=1e-5)


@pytest.mark.filterwarnings("ignore:epsilon is out of reach")
def test_a_conditional_probability_runs_under_noise():
    weather = ca.Distribution({"rain": {0: 0.6, 1: 0.4}, "wet": lambda rain: stats.bernoulli(0.9 if rain else 0.2)})
    sampler = ca.ProcessorSampler("willow_pink", seed=1)
    low, high = ca.probability(weather, "rain", 0.1, given="wet", sampler=sampler, max_depth=3, seed=1).interval
    assert low <= 0.75 <= high < low + 0.4


def test_what_is_too_rare_for_shallow_circuits_is_refused_as_that():
    with pytest.raises(ValueError, match=r"the event is too rare.*max_depth"):
        ca.probability(SCREENING, "ill > 1", 0.1, relative=True, max_depth=2, seed=1)


def test_a_wrapped_a_keeps_the_error_of_densities_that_its_own_oracle_ignores():
    inner = COARSE.problem("coin")
    wrapped = ca.Problem(COARSE.problem("z > 2").oracle, cirq.Circuit(ca.gates.Prepare(inner).on(*inner.qubits)))
    with pytest.warns(RuntimeWarning, match="tolerance"):
        ca.estimate(wrapped, 1e-4, seed=1)
