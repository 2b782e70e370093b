import math

import cirq
import numpy as np
import pytest
from scipy.stats import binom

import cirq_amplify as ca
from cirq_amplify.algorithms.estimators.methods import METHODS

RUNS = 30


@pytest.mark.parametrize("a", [0, 0.012, 0.25, 0.5, 0.75, 1])
@pytest.mark.parametrize("method", METHODS)
def test_every_interval_is_honest_and_no_wider_than_asked(coin, method, a):
    runs = 4 if method == "faster" else RUNS
    results = [ca.estimate(coin(a), 0.01, method=method, seed=seed) for seed in range(runs)]
    misses = 0
    for result in results:
        low, high = result.interval
        assert 0 <= low <= result.value <= high <= 1
        assert 0 < high - low <= 0.02 + 1e-12
        misses += not (low <= a <= high and abs(result.value - a) <= 0.01)
    assert misses <= binom.isf(1e-3, runs, 0.05)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("epsilon", [0.5, 1e-10])
def test_the_ends_of_the_range_of_epsilon_work(method, epsilon):
    oracle = ca.Oracle.from_marked(range(10**17), size=3 * 10**17)
    result = ca.estimate(oracle, epsilon, confidence=1 - 1e-9 if epsilon > 0.1 else 0.999, method=method, seed=1)
    assert abs(result.value - 1 / 3) <= epsilon
    assert result.interval[0] <= 1 / 3 <= result.interval[1]


@pytest.mark.parametrize("method", METHODS)
def test_a_gate_by_gate_simulator_serves_as_well(coin, method):
    result = ca.estimate(coin(0.3), 0.1, confidence=0.999, method=method, sampler=cirq.Simulator(seed=1), seed=1)
    assert abs(result.value - 0.3) <= 0.1


@pytest.mark.parametrize("method", METHODS)
def test_the_same_seed_gives_the_same_result(coin, method):
    assert ca.estimate(coin(0.3), 0.02, method=method, seed=5) == ca.estimate(coin(0.3), 0.02, method=method, seed=5)


@pytest.mark.filterwarnings("ignore:the samples do not fit")
@pytest.mark.parametrize("chance", [lambda k: 0, lambda k: 1, lambda k: 0.5, lambda k: 0.2, lambda k: k % 2])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_ends_on_a_broken_sampler_and_reports_what_it_ran(coin, scripted, method, chance):
    sampler = scripted(chance)
    result = ca.estimate(coin(0.3), 1e-3, method=method, sampler=sampler, seed=0)
    jobs = [job for call in sampler.calls for job in call]
    assert result.queries == sum(depth * shots for depth, shots in jobs)
    assert result.shots == sum(shots for _, shots in jobs)
    budgets = {"iterative": 33, "tapered": 1.35, "canonical": 22, "likelihood": 35, "faster": 20_600}
    assert result.queries <= budgets[method] / 1e-3
    assert 0 <= result.interval[0] <= result.value <= result.interval[1] <= 1
    assert result.interval[0] < result.interval[1]


@pytest.mark.parametrize("method", ["iterative", "likelihood"])
@pytest.mark.parametrize("max_depth", [0, 1, 6])
def test_shots_make_up_for_a_cap_on_the_depth(coin, device, method, max_depth):
    sampler = device(0.26)
    result = ca.estimate(
        coin(0.26), 0.004, confidence=0.999, method=method, max_depth=max_depth, sampler=sampler, seed=0
    )
    assert max(depth for call in sampler.calls for depth, _ in call) == max_depth
    assert abs(result.value - 0.26) <= 0.004
    assert np.diff(result.interval) <= 0.008 + 1e-12


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"epsilon": 0}, "epsilon must be above 0"),
        ({"epsilon": 0.6}, "at most 0.5"),
        ({"epsilon": math.nan}, "epsilon must be finite"),
        ({"epsilon": 1e-11}, "epsilon must be at least 1e-10"),
        ({"confidence": 1}, "confidence must be above 0 and below 1"),
        ({"confidence": 1 - 1e-12}, "confidence must be at most 0.999999999"),
        ({"method": "taper"}, "did you mean 'tapered'"),
        ({"max_depth": -1}, "max_depth must be at least 0"),
        ({"max_depth": 4, "method": "tapered"}, "sets its own depth"),
        ({"max_depth": 1, "epsilon": 1e-6}, "raise epsilon or max_depth"),
        ({"max_depth": 1, "epsilon": 1e-6, "method": "likelihood"}, "raise epsilon or max_depth"),
    ],
)
def test_a_bad_argument_is_refused_before_anything_runs(coin, device, arguments, message):
    sampler = device(0.3)
    with pytest.raises(ValueError, match=message):
        ca.estimate(coin(0.3), **{"epsilon": 0.01} | arguments, sampler=sampler)
    assert not sampler.calls
