import math
from fractions import Fraction

import cirq
import numpy as np
import pytest
from scipy.stats import binom

import cirq_amplify as ca


def test_the_minimum_is_found_as_often_as_promised_in_few_queries():
    costs, runs = np.random.default_rng(1).permutation(1000), 30
    results = [ca.minimize(costs.__getitem__, size=1000, seed=seed) for seed in range(runs)]
    assert sum(result.value != costs.argmin() for result in results) <= binom.isf(0.01, runs, 0.01)
    assert all(result.cost == costs[result.value] for result in results)
    assert np.mean([result.queries for result in results]) < 22.5 * math.sqrt(1000)  # Dürr and Høyer's, for 1/2


def test_the_cost_is_tabulated_once_for_all_thresholds():
    calls = []
    result = ca.minimize(lambda x: calls.append(x) or abs(x - 31_415), size=50_000, seed=0)
    assert result.value == 31_415
    assert len(calls) < 50_000 + 2 * result.shots


def test_the_algorithm_itself_asks_only_about_measured_values():
    class AlwaysSeven(cirq.Sampler):
        def run_sweep(self, program, params, repetitions=1):
            return [cirq.ResultDict(measurements={"x": np.array([[0] * 7 + [1] * 3] * repetitions)})]

    asked = set()
    assert ca.minimize(lambda x: asked.add(x) or abs(x - 7), size=1024, sampler=AlwaysSeven(), seed=0).value == 7
    assert len(asked) == 2  # the starting value, and 7


@pytest.mark.parametrize(
    "costs",
    [
        [5],
        [2**70 + 1, 2**70 + 2, 2**70, 2**70 + 3, 1e30],
        [np.int64(2**53 + 1), np.int64(2**53), np.int64(2**53 + 2)],
        [10**400, math.inf, -(10**400)],
        [Fraction(1, 3), 1 / 3, 0.5],
        [math.inf, math.inf, -2.5, math.inf, math.inf],
    ],
)
def test_costs_are_compared_exactly(costs):
    for seed in range(4):
        result = ca.minimize(costs.__getitem__, size=len(costs), confidence=0.9999, seed=seed)
        assert result.value == costs.index(min(costs))


def test_any_of_several_minima_may_come_from_a_gate_by_gate_simulator():
    result = ca.minimize(lambda x: x % 5, size=11, sampler=cirq.Simulator(seed=0), seed=3)
    assert result.value in (0, 5, 10)
    assert str(result).startswith("least cost 0 at ")


@pytest.mark.parametrize(
    ("cost", "size", "error", "message"),
    [
        ([1, 2], 2, TypeError, "cost must be a function"),
        (str, 2, TypeError, "must give a real number"),
        (lambda x: math.nan if x == 3 else x, 9, ValueError, r"cost\(3\) is nan"),
        (abs, 0, ValueError, "size must be at least 1"),
        (abs, 2**40, ValueError, "size must be at most"),
    ],
)
def test_a_bad_cost_or_size_is_refused(cost, size, error, message):
    with pytest.raises(error, match=message):
        ca.minimize(cost, size=size, seed=0)
