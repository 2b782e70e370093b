"""Theorems 12, 13, 15, 17 and 18, and Corollary 14."""

import functools
import math

import numpy as np
import pytest

import cirq_amplify as ca
from tests import paper

RUNS = 25
CASES = [(0, 999), (1, 999), (40, 999), (500, 999), (998, 999), (999, 999), (1, 1), (7, 2**40)]
APPROXIMATE = {
    "doubling": ca.basic_approx_count,
    "search": functools.partial(ca.basic_approx_count, rough="search"),
    "optimal": ca.approx_count,
}


def median_queries(algorithm, t, N):
    return np.median([algorithm(paper.first(t, N), seed=seed).queries for seed in range(7)])


@pytest.mark.parametrize(("M", "k"), [(7, 1), (100, 4), (10**12 + 1, 1)])
def test_theorem_12_bounds_the_error_with_half_the_queries(M, k):
    problem, bound = paper.coin(0.3), 2 * math.pi * k * math.sqrt(0.21) / M + (math.pi * k / M) ** 2
    results = [ca.est_amp(problem, M, k=k, seed=seed) for seed in range(200)]
    least = paper.at_least(results[0].confidence, 200)
    assert np.mean([abs(result.value - 0.3) <= bound for result in results]) >= least
    assert np.mean([result.interval[0] <= 0.3 <= result.interval[1] for result in results]) >= least
    assert results[0].queries == (M + 1) // 2


@pytest.mark.parametrize("t", [3, 400, 990])
def test_corollary_14_counts_to_a_few_standard_deviations(t):
    N = 1001
    errors = [abs(round(ca.count(paper.first(t, N), seed=seed).value) - t) for seed in range(200)]
    assert np.mean(np.less(errors, 2 * math.pi * math.sqrt(t * (N - t) / N) + 11)) >= paper.at_least(
        8 / math.pi**2, 200
    )


@pytest.mark.parametrize("N", [1, 9, 1001])
def test_theorem_13_is_certain_of_none_and_of_all_even_where_root_n_is_odd(N):
    assert {(ca.count(paper.first(0, N)).value, ca.count(paper.first(N, N)).value) for _ in range(20)} == {(0, N)}


@pytest.mark.parametrize("algorithm", APPROXIMATE)
@pytest.mark.parametrize(("t", "N"), CASES)
def test_theorems_15_and_18_count_to_a_relative_error(t, N, algorithm):
    results = [APPROXIMATE[algorithm](paper.first(t, N), 0.2, seed=seed) for seed in range(RUNS if N < 2**40 else 6)]
    hits = [abs(result.value - t) <= 0.2 * t for result in results]
    assert np.mean(hits) >= (1 if t in (0, N) else 2 / 3)
    assert hits == [result.interval[0] <= t <= result.interval[1] for result in results]


@pytest.mark.parametrize(("t", "N"), [*CASES, (2**59 + 1, 2**60), (2**60 - 3, 2**60)])
def test_theorem_17_counts_exactly_in_the_stated_order_of_queries(t, N):
    results = [ca.exact_count(paper.first(t, N), seed=seed) for seed in range(RUNS)]
    assert np.mean([result.value == t for result in results]) >= 2 / 3
    assert np.median([result.queries for result in results]) <= 65 * math.sqrt((t + 1) * (N - t + 1))


def test_theorem_15s_queries_grow_with_root_n_over_t_and_with_one_over_epsilon():
    def cost(t, N, epsilon):
        return median_queries(functools.partial(ca.basic_approx_count, epsilon=epsilon), t, N)

    base = cost(1, 2**12, 0.5)
    assert 0.4 < cost(1, 2**24, 0.5) / base / 2**6 < 2.5
    assert 0.4 < cost(2**12, 2**24, 0.5) / base < 2.5
    assert 0.4 < cost(1, 2**12, 0.005) / base / 100 < 2.5


def test_theorem_18_saves_a_root_of_epsilon_where_almost_all_values_are_good():
    def cost(epsilon):
        return median_queries(functools.partial(ca.approx_count, epsilon=epsilon), 2**50 - 5, 2**50)

    assert 50 < cost(1e-6) / cost(1e-2) < 200


def test_theorem_18_never_costs_much_more_than_an_exact_count():
    exact = median_queries(ca.exact_count, 3, 2**20)
    assert median_queries(functools.partial(ca.approx_count, epsilon=1e-6), 3, 2**20) < 20 * exact
    assert median_queries(functools.partial(ca.approx_count, epsilon=1e-300), 3, 2**20) == exact


def test_medians_raise_the_confidence_and_their_queries_are_counted():
    problem = paper.coin(math.sin(math.pi * 3.5 / 16) ** 2)  # midway between two outcomes: the worst case
    results = [ca.est_amp(problem, 16, confidence=0.999, seed=seed) for seed in range(200)]
    assert np.mean([r.interval[0] <= math.sin(math.pi * 3.5 / 16) ** 2 <= r.interval[1] for r in results]) >= 0.99
    assert results[0].confidence >= 0.999
    assert results[0].queries == 8 * results[0].shots > 8
    assert ca.exact_count(paper.first(5, 100), confidence=0.99, seed=1).shots == 3 * 47


@pytest.mark.parametrize("epsilon", [0, -1, 1.5, math.nan])
def test_an_epsilon_out_of_range_is_refused(epsilon):
    for algorithm in APPROXIMATE.values():
        with pytest.raises(ValueError, match="epsilon must be"):
            algorithm(paper.first(1, 8), epsilon)
