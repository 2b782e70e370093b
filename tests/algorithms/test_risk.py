import pickle

import numpy as np
import pytest
from scipy.stats import binom

import cirq_amplify as ca
from cirq_amplify.algorithms.estimators.estimator import Estimator

PROBABILITIES, LOSSES = [0.04, 0.3, 0.02, 0.21, 0.0, 0.11, 0.32], [30, -7, 80, 5, 1000, 12, -7]


def table(seed, n):
    rng = np.random.default_rng(seed)
    return rng.dirichlet(np.ones(n)), rng.normal(0, 10, n).round()


def true_quantile(probabilities, values, level):
    return min(v for v in values if probabilities[values <= v].sum() >= level - 1e-12)


def true_shortfall(probabilities, values, level):
    order = np.argsort(values)
    return np.diff(np.maximum(np.cumsum(probabilities[order]), level), prepend=level) @ values[order] / (1 - level)


@pytest.mark.parametrize(("level", "value"), [(0.01, -7), (0.6, -7), (0.7, 5), (0.96, 30), (0.999, 80)])
def test_values_may_be_unsorted_repeated_negative_or_impossible(level, value):
    result = ca.quantile(PROBABILITIES, LOSSES, level, epsilon=0.002, confidence=0.999, seed=1)
    assert (result.value, result.interval, result.levels) == (value, (value, value), (level, level))


def test_the_confidence_covers_the_whole_bisection():
    runs, level, epsilon, misses = 40, 0.6, 0.03, 0
    for seed in range(runs):
        p, x = table(seed, 60)
        result = ca.quantile(p, x, level, epsilon=epsilon, confidence=0.9, method="tapered", seed=seed)
        low, high = result.levels
        assert level - 1.001 * epsilon <= low <= level <= high <= level + 1.001 * epsilon
        exact_at_some_level = true_quantile(p, x, low) <= result.value <= true_quantile(p, x, high)
        misses += not (exact_at_some_level and result.interval[0] <= true_quantile(p, x, level) <= result.interval[1])
    assert misses <= binom.isf(0.01, runs, 0.1)


def test_a_level_that_a_value_just_reaches_is_said_to_be_a_close_call():
    result = ca.quantile([0.25] * 4, [1, 2, 3, 4], 0.5, epsilon=0.01, confidence=0.999, seed=1)
    assert result.interval[0] == 2 <= result.value <= 3 <= result.interval[1]
    assert "a level in [" in str(result)
    assert "a level in [" in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)) == result


def test_steps_far_from_the_level_are_cheap():
    assert ca.quantile(PROBABILITIES, LOSSES, 0.96, epsilon=1e-6, seed=1).queries < 0.05 / 1e-6


@pytest.mark.parametrize(("n", "level", "epsilon"), [(5, 0.9, 0.05), (60, 0.95, 0.3), (60, 0.2, 2.0), (33, 0.5, 1e-4)])
def test_the_shortfall_is_within_epsilon(n, level, epsilon):
    for seed in range(3):
        p, x = table(seed, n)
        result = ca.tail_expectation(p, x, level, epsilon=epsilon, confidence=0.999, method="tapered", seed=seed)
        low, high = result.interval
        assert low - 1e-9 <= true_shortfall(p, x, level) <= high + 1e-9
        assert result.value - 1.001 * epsilon <= low <= high <= result.value + 1.001 * epsilon


def test_a_value_that_straddles_the_level_counts_in_part():
    result = ca.tail_expectation(PROBABILITIES, LOSSES, 0.96, epsilon=0.5, confidence=0.999, seed=1)
    assert result.value == pytest.approx((0.02 * 80 + 0.02 * 30) / 0.04, abs=0.5)


def test_one_possible_value_needs_no_query():
    for function in (ca.quantile, ca.tail_expectation):
        result = function([0.5, 0, 0.5], [3, 9, 3], 0.9, epsilon=0.01)
        assert (result.value, result.interval, result.queries) == (3, (3, 3), 0)


def test_queries_and_shots_are_those_that_the_sampler_saw():
    class Tallying(ca.IdealSampler):
        queries = shots = 0

        def run_sweep(self, program, params, repetitions=1):
            self.queries, self.shots = self.queries + repetitions * ca.count_queries(program), self.shots + repetitions
            return super().run_sweep(program, params, repetitions)

    result = ca.tail_expectation(PROBABILITIES, LOSSES, 0.9, epsilon=1, sampler=(sampler := Tallying(1)), seed=1)
    assert (result.queries, result.shots) == (sampler.queries, sampler.shots)


@pytest.mark.parametrize("function", [ca.quantile, ca.tail_expectation])
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"probabilities": [0.5, 0.6]}, "sum to 1"),
        ({"values": [1]}, "one for each"),
        ({"level": 1}, "level must be above 0 and below 1"),
        ({"level": 95}, "level must be"),
        ({"epsilon": 0}, "epsilon must be"),
        ({"epsilon": 1e-12}, "epsilon must be at least"),
        ({"confidence": 1 - 1e-8}, "confidence must be at most 0.999999"),
        ({"method": "bisect", "values": [1, 1]}, "unknown method"),
    ],
)
def test_bad_input_is_named(function, changes, cause):
    with pytest.raises(ValueError, match=cause):
        function(**{"probabilities": [0.5, 0.5], "values": [1, 2], "level": 0.9, "epsilon": 0.1} | changes)


@pytest.mark.parametrize("bias", [-0.06, 0.06])
def test_where_noise_widens_the_estimates_the_results_still_hold_the_truth(monkeypatch, bias):
    def biased(estimator, problem, epsilon, confidence, **_):
        assert (estimator.noise_aware, estimator.max_shots) == (True, 77)
        a = abs(problem.prepare.final_state_vector()) ** 2 @ problem.oracle.truth_table() + bias
        return np.clip(a, 0, 1), (max(0, a - 0.07), min(1, a + 0.07))

    monkeypatch.setattr(Estimator, "__call__", biased)
    p, x = np.full(32, 1 / 32), np.arange(32.0)
    with pytest.warns(RuntimeWarning, match="out of reach"):
        result = ca.quantile(p, x, 0.6, epsilon=1e-3, noise_aware=True, max_shots=77)
    assert result.value != true_quantile(p, x, 0.6)
    assert result.interval[0] <= true_quantile(p, x, 0.6) <= result.interval[1]
    assert true_quantile(p, x, result.levels[0]) <= result.value <= true_quantile(p, x, result.levels[1])
    with pytest.warns(RuntimeWarning, match="out of reach"):
        low, high = ca.tail_expectation(p, x, 0.6, epsilon=0.01, noise_aware=True, max_shots=77).interval
    assert low <= true_shortfall(p, x, 0.6) <= high
