import math
from fractions import Fraction

import cirq
import numpy as np
import pytest
from scipy.signal.windows import dpss
from scipy.stats import binom

import cirq_amplify as ca
from cirq_amplify.algorithms import adaptive_counting
from cirq_amplify.theory.counts import CountGoal
from cirq_amplify.theory.window import tapered_plan
from tests import paper


def count(t, N, epsilon, **options):
    if epsilon:
        return ca.approx_count(paper.first(t, N), epsilon, method="adaptive", **options)
    return ca.exact_count(paper.first(t, N), method="adaptive", **options)


@pytest.mark.parametrize("error", [0, 0.2])
@pytest.mark.parametrize("reach", [0.4, 0.07, 0.012])
def test_by_its_exact_distribution_an_estimate_ends_on_a_wrong_count_within_its_risk_at_every_t(error, reach):
    N, risk = 37, 0.008
    goal, (length, bandwidth, M) = CountGoal(N, Fraction(error)), tapered_plan(math.sin(reach), 1 - risk)
    t = np.arange(N + 1)[:, np.newaxis]
    register = dpss(length, bandwidth, norm=2) * np.exp(2j * np.arcsin(np.sqrt(t / N)) * np.arange(length))
    chances = abs(np.fft.fft(register, M)) ** 2 / M  # of one eigenvalue; the other's are their mirror image
    near = [goal.counts_near(y, M, reach) for y in range(M // 2 + 1)]
    near += near[-2:0:-1]
    least, most = np.transpose(near)
    missed = (t < least) | (t > most)
    assert risk / 4 < (chances * missed).sum(axis=1).max() <= risk
    for least, most in set(near):
        assert all(abs(v - t) <= error * t for v in goal.answers(least, most) for t in range(least, most + 1))


def test_the_shares_of_all_estimates_stay_within_the_risk(monkeypatch):
    risks = []

    def between_two_counts(run, reach, risk):
        risks.append(risk)
        return 1, 6

    monkeypatch.setattr(adaptive_counting, "_tapered_outcome", between_two_counts)
    monkeypatch.setattr(adaptive_counting, "_scouted_reach", lambda *_: 0.1)
    with pytest.warns(RuntimeWarning, match="not known"):
        assert count(1, 2, 0, confidence=0.9, seed=1).interval == (0, 2)
    assert sum(risks) == pytest.approx(0.1)


@pytest.mark.parametrize(("t", "epsilon"), [(0, 0), (2, 0), (500, 0), (999, 0), (29, 0.1), (900, 0.01)])
def test_counts_are_right_within_their_budget(t, epsilon):
    N, runs = 999, 40
    results = [count(t, N, epsilon, seed=seed) for seed in range(runs)]
    assert sum(abs(result.value - t) > epsilon * t for result in results) <= binom.isf(0.001, runs, 0.01)
    budget = 9 * math.sqrt(N / t) / epsilon if epsilon else 12 * math.sqrt((t + 1) * (N - t + 1))
    queries = [result.queries for result in results]
    assert np.mean(queries) <= budget + 2 * np.std(queries) / math.sqrt(runs)


@pytest.mark.parametrize(
    ("t", "N", "epsilon"),
    [
        (0, 1, 0),
        (1, 1, 1),
        (1, 2, 0),
        (0, 99, 0.5),
        (40, 99, 1),
        (3, 2**20, 1e-300),
        (2**59 + 1, 2**60, 0),
        (2**70 - 3, 2**70, 0),
    ],
)
def test_the_smallest_and_the_largest_problems_are_counted(t, N, epsilon):
    result = count(t, N, epsilon, confidence=1 - 1e-9, seed=1)
    assert abs(result.value - t) <= min(epsilon, 0.9) * t
    assert result.interval[0] <= t <= result.interval[1]


def test_cirqs_simulator_runs_the_same_circuits():
    assert count(3, 4, 0, sampler=cirq.Simulator(seed=1), seed=1).value == 3


def test_the_default_is_the_papers_method():
    oracle = paper.first(5, 100)
    assert ca.exact_count(oracle, seed=1) == ca.exact_count(oracle, method="Paper", seed=1)
    with pytest.raises(ValueError, match="did you mean 'adaptive'"):
        ca.approx_count(oracle, 0.1, method="adaptiv")


def test_under_noise_a_count_is_right_or_says_that_it_is_not_known():
    mild, severe = paper.Fading(0.98), paper.Fading(0.5)
    mild.is_noisy = severe.is_noisy = True
    assert count(1, 4, 0, sampler=mild, seed=1).value == 1
    with pytest.warns(RuntimeWarning, match="more counts possible"):
        low, high = count(300, 1024, 0, sampler=severe, seed=1).interval
    assert low <= 300 <= high
