import numpy as np
import pytest
from scipy.stats import binom

import cirq_amplify as ca
from cirq_amplify.algorithms.estimators import iterative


# At 1/2 every circuit is a fair coin, and just beside it the method is at its dearest.
@pytest.mark.parametrize("a", [0.5, 0.5 - 1.8e-3, np.sin(np.pi / 8) ** 2])
def test_it_covers_the_hardest_amplitudes_within_three_queries_over_epsilon(coin, a):
    problem, runs = coin(a), 100
    results = [ca.estimate(problem, 1e-3, seed=seed) for seed in range(runs)]
    assert sum(abs(result.value - a) > 1e-3 for result in results) <= binom.isf(0.01, runs, 0.05)
    assert np.mean([result.queries for result in results]) <= 3000


@pytest.mark.parametrize(("epsilon", "confidence"), [(0.1, 0.5), (1e-3, 0.95), (1e-10, 0.95), (1e-6, 1 - 1e-9)])
def test_forty_calls_of_the_sampler_are_enough(coin, device, epsilon, confidence):
    for seed in range(4):
        sampler = device(0.5 - 1.8 * epsilon, seed=seed)
        result = ca.estimate(coin(0.5), epsilon, confidence=confidence, sampler=sampler, seed=seed)
        assert len(sampler.calls) <= 40
        assert np.diff(result.interval) <= 2.001 * epsilon


@pytest.mark.parametrize("a", [0, 1])
def test_a_certain_outcome_is_estimated_exactly_and_cheaply(coin, a):
    result = ca.estimate(coin(a), 1e-6, seed=0)
    assert result.value == a
    assert result.queries < 10 / np.sqrt(1e-6)


def test_when_the_calls_run_out_the_interval_is_wider_and_still_holds_a(coin, monkeypatch):
    monkeypatch.setattr(iterative, "MAX_CALLS", 3)
    low, high = ca.estimate(coin(0.3), 1e-6, confidence=0.999, seed=0).interval
    assert low < 0.3 - 1e-5 < 0.3 + 1e-5 < high


def test_when_the_queries_run_out_it_stops_within_the_budget(coin, monkeypatch):
    monkeypatch.setattr(iterative, "query_budget", lambda goal: 500)
    result = ca.estimate(coin(0.3), 1e-4, confidence=0.999, seed=0)
    assert 250 < result.queries <= 500
    assert result.interval[0] < 0.3 - 1e-4 < 0.3 + 1e-4 < result.interval[1]


def test_it_warns_of_samples_that_no_noiseless_device_gives(coin, device):
    with pytest.warns(RuntimeWarning, match="noise_aware=True"):
        ca.estimate(coin(0.1), 1e-3, max_depth=8, sampler=device(0.1, decay=0.2), seed=0)
