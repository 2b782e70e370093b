"""Theorems 2, 3, 4, 6 and 16, and the listing that follows Theorem 17."""

import math
from fractions import Fraction

import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from cirq_amplify.algorithms.searching import DEFAULT_GROWTH
from tests import paper


def expected_queries(a, c):
    """The mean cost of the paper's QSearch, round by round."""
    theta, total, unfinished, power = math.asin(math.sqrt(a)), 0.0, 1.0, 1.0
    while unfinished * power > 1e-3 and power < 3e4:
        power *= c
        j = np.arange(1, math.ceil(power) + 1)
        total += unfinished * (1 - a) * j.mean()
        unfinished *= (1 - a) * np.mean(np.cos((2 * j + 1) * theta) ** 2)
    return total


def test_theorem_3_costs_at_most_the_stated_multiple_of_the_square_root():
    assert max(expected_queries(a, DEFAULT_GROWTH) * math.sqrt(a) for a in np.geomspace(1e-5, 0.99, 80)) <= 1.45


@pytest.mark.parametrize("c", [1.1, 4 / 3])
def test_search_spends_what_the_papers_qsearch_does(c):
    problem = paper.coin(0.002)
    costs = [ca.search(problem, c=c, min_probability=1e-9, seed=seed).queries for seed in range(150)]
    assert np.mean(costs) == pytest.approx(expected_queries(0.002, c), abs=4 * np.std(costs) / math.sqrt(150))


def test_search_gives_up_too_early_no_more_often_than_its_confidence_allows():
    oracle = paper.first(1, 50)
    found = [ca.search(oracle, confidence=0.8, seed=seed).value == 0 for seed in range(300)]
    assert np.mean(found) >= paper.at_least(0.8, 300)


def test_search_stops_where_there_is_no_solution_after_a_multiple_of_root_n():
    for N in (1, 2**10, 2**40):
        result = ca.search(paper.first(0, N), seed=1)
        assert result.value is None
        assert result.queries <= 20 * math.sqrt(N)


def test_a_rare_success_of_ones_own_a_is_not_taken_for_none():
    assert ca.search(paper.coin(0.001), seed=1).value == 1


def test_a_result_speaks_in_the_users_variables():
    result = ca.search(ca.Oracle.from_expression("rain & ~wind"), seed=1)
    assert result.assignment == {"rain": True, "wind": False}
    assert str(result).startswith("found 2 (")


@pytest.mark.parametrize("method", ["phases", "ancilla"])
@pytest.mark.parametrize(("t", "N"), [(1, 4), (3, 7), (5, 5), (2, 1000), (3, 2**60)])
def test_theorem_4_is_certain_at_any_size(t, N, method):
    results = [ca.amplify(paper.first(t, N), Fraction(t, N), method=method, seed=seed) for seed in range(10)]
    assert all(result.value in range(t) for result in results)
    assert results[0].queries == math.ceil(math.pi / 4 / math.asin(math.sqrt(t / N)) - 0.5 - 1e-9)


def test_theorem_2_reports_a_miss_as_none():
    values = [ca.amplify(paper.coin(0.6), 0.6, method="rounded", seed=seed).value for seed in range(300)]
    assert set(values) == {1, None}
    paper.assert_drawn_from([value or 0 for value in values], [0.4, 0.6])


@pytest.mark.parametrize("N", [3, 1000, 2**60])
def test_theorem_16_decides_with_certainty_and_gives_a_random_solution(N):
    assert {ca.decide(paper.first(3, N), 3, seed=seed).value for seed in range(30)} == {0, 1, 2}
    empty = ca.decide(paper.first(0, N), 3)
    assert empty.value is None
    assert empty.queries <= math.sqrt(N / 3)


@pytest.mark.parametrize("method", ["oracle", "prepare"])
def test_theorem_6_costs_the_root_of_the_heuristics_guesses_not_of_n(method):
    oracle = ca.Oracle.from_marked([77 * 10**9], size=2**40)
    results = [ca.heuristic_search(oracle, lambda r: r * 10**9, seeds=400, method=method, seed=s) for s in range(30)]
    assert {result.value for result in results} == {77 * 10**9}
    assert np.mean([result.queries for result in results]) < 2 * math.sqrt(400)
    assert ca.heuristic_search(oracle, lambda r: r, seeds=5, method=method).value is None


@pytest.mark.parametrize("method", ["oracle", "prepare"])
def test_a_heuristic_runs_gate_by_gate_and_must_guess_within_the_size(method):
    oracle, sampler = ca.Oracle.from_marked([9], size=20), cirq.Simulator(seed=1)
    assert ca.heuristic_search(oracle, lambda r: r * r, seeds=5, method=method, sampler=sampler).value == 9
    with pytest.raises(ValueError, match="guess for seed 5 must be at most 19"):
        ca.heuristic_search(oracle, lambda r: r * r, seeds=6, method=method)


@pytest.mark.parametrize(
    ("values", "N"), [((), 9), ((0, 1, 2), 3), (tuple(range(0, 900, 3)), 1000), ((5, 2**59), 2**60)]
)
def test_find_all_lists_every_solution_in_about_root_tn_queries(values, N):
    result = ca.find_all(ca.Oracle.from_marked(values, size=N), seed=1)
    assert (result.values, result.complete) == (values, True)
    assert result.queries <= 4 * math.sqrt(len(values) * N) + 40 * math.sqrt(N)


def test_find_all_stops_at_a_limit_and_says_so():
    oracle = ca.Oracle.from_expression(" | ".join(f"x{i}" for i in range(20)))
    result = ca.find_all(oracle, limit=5, seed=1)
    assert (len(set(result.values)), result.complete) == (5, False)
    assert all(map(oracle, result.values))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ca.search(paper.coin(0.5), c=2), "c must be"),
        (lambda: ca.search(paper.coin(0.5), confidence=1), "confidence must be"),
        (lambda: ca.search(paper.coin(0.5), min_probability=0), "min_probability must be"),
        (lambda: ca.amplify(paper.coin(0.5), 0.5, method="phase"), "did you mean 'phases'"),
        (lambda: ca.decide(paper.first(1, 8), 9), "t0 must be at most 8"),
        (lambda: ca.decide(paper.coin(0.1), 1), "uniform A"),
    ],
)
def test_an_argument_out_of_range_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
