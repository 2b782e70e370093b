import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cirq_amplify import theory
from tests import paper


@given(st.sampled_from([0, 0.25, 0.5, 1]) | st.floats(0, 1), st.integers(1, 21), paper.phases, paper.phases)
def test_theorem_11s_closed_form_is_the_five_steps_for_any_m_and_phases(a, M, phi, varphi):
    expected = paper.outcomes(np.sqrt([a, 1 - a]), {0}, M, phi, varphi)
    np.testing.assert_allclose(theory.outcome_distribution(a, M, phi=phi, varphi=varphi), expected, atol=1e-10)
    singly = [theory.outcome_probability(y, a, M, phi=phi, varphi=varphi) for y in range(M)]
    np.testing.assert_allclose(singly, expected, atol=1e-10)


@pytest.mark.parametrize("k", [1, 2, 4, 9])
@pytest.mark.parametrize("M", [1, 2, 3, 16, 45])
def test_theorem_12s_bound_and_interval_hold_as_often_as_promised(M, k):
    estimates = np.sin(np.pi * np.arange(M) / M) ** 2
    low, high = np.transpose([theory.outcome_interval(y, M, k=k) for y in range(M)])
    for a in np.sin(np.linspace(0, np.pi / 2, 91)) ** 2:
        probabilities = theory.outcome_distribution(a, M)
        assert probabilities[abs(estimates - a) <= theory.error_bound(a, M, k=k)].sum() >= theory.outcome_confidence(k)
        assert probabilities[(low - 1e-12 <= a) & (a <= high + 1e-12)].sum() >= theory.outcome_confidence(k)


def test_the_confidence_is_the_papers_and_never_falls_with_k():
    assert [theory.outcome_confidence(k) for k in (1, 2, 4, 21)] == [8 / math.pi**2, 8 / math.pi**2, 1 - 1 / 6, 0.975]


def test_a_peak_is_placed_exactly_at_an_m_past_the_reach_of_floats():
    # At a = 1/4 the peaks lie at ±M/6: here a third of a step past an outcome, where sinc² is 27/(4π²).
    M = 6 * 10**20 + 2
    assert theory.outcome_probability(10**20, Fraction(1, 4), M) == pytest.approx(27 / (4 * math.pi**2) / 2)


def test_a_table_past_the_limit_is_refused_with_the_way_on():
    with pytest.raises(ValueError, match="outcome_probability"):
        theory.outcome_distribution(0.3, 10**9)


@pytest.mark.parametrize("success", [2 / 3, 8 / math.pi**2])
@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.99, 1 - 1e-9])
def test_the_repeats_are_the_fewest_that_the_binomial_tail_allows(success, confidence):
    enough = (n for n in range(1, 999, 2) if stats.binom.sf(n // 2, n, success) >= confidence)
    assert theory.median_repeats(success, confidence) == next(enough)
