import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cirq_amplify import theory
from cirq_amplify.theory import qsearch
from tests import paper

GRID = [*np.geomspace(1e-6, 1, 150), 0.25, 0.5, 0.75, 0.25 - 1e-13, 0.25 + 1e-13, 0.25 - 1e-7, 1 - 1e-12]


def plane(a):
    return np.sqrt([a, 1 - a])


@given(st.floats(0, 1), st.integers(0, 30), paper.phases, paper.phases)
def test_the_success_probability_is_that_of_the_dense_iterate(a, k, phi, varphi):
    expected = abs(np.linalg.matrix_power(paper.iterate(plane(a), {0}, phi, varphi), k) @ plane(a))[0] ** 2
    assert theory.success_probability(a, k, phi=phi, varphi=varphi) == pytest.approx(expected, abs=1e-10)


def test_no_digit_is_lost_after_a_huge_number_of_iterations():
    # At a = 1/4, θ = π/6, so the probability has period 3 and is 1 after one iteration.
    assert [theory.success_probability(0.25, 3 * 10**30 + k) for k in range(3)] == pytest.approx([0.25, 1, 0.25])


def test_theorem_2_succeeds_with_the_larger_of_a_and_its_complement():
    for a in GRID:
        m = theory.rounded_iterations(a)
        assert math.sin((2 * m + 1) * math.asin(math.sqrt(a))) ** 2 >= max(a, 1 - a) - 1e-9
        assert m <= math.pi / 4 / math.sqrt(a)


def test_theorem_4s_last_phases_leave_nothing_on_the_bad_part():
    for a in GRID:
        state = np.linalg.matrix_power(paper.iterate(plane(a), {0}), max(0, theory.exact_iterations(a) - 1)) @ plane(a)
        assert abs(paper.iterate(plane(a), {0}, *theory.final_phases(a)) @ state)[1] < 1e-5 * math.sqrt(1 - a) + 2e-6


def test_theorem_4s_dilution_makes_the_iterations_whole():
    for a in GRID:
        slowed = math.asin(math.sqrt(a * theory.dilution(a)))
        assert (2 * theory.exact_iterations(a) + 1) * slowed == pytest.approx(math.pi / 2, abs=1e-7)


@pytest.mark.parametrize("m", [1, 2, 3, 10, 1000])
def test_rounding_adds_no_iteration_where_a_whole_number_is_exact(m):
    a = math.sin(math.pi / (4 * m + 2)) ** 2
    assert [theory.exact_iterations(a * nudge) for nudge in (1 - 1e-15, 1, 1 + 1e-15)] == [m] * 3
    assert theory.exact_iterations(a * (1 - 1e-6)) == m + 1
    assert theory.final_phases(a) == (math.pi, math.pi)


@pytest.mark.parametrize("least", [Fraction(1), Fraction(1, 2), Fraction(1, 7), Fraction(1, 1000)])
def test_the_bound_on_a_failed_round_holds_for_every_larger_a(least):
    theta = np.linspace(math.asin(math.sqrt(least)), math.pi / 2, 4000)[:, None]
    for M in range(1, qsearch.largest_range(least) + 1):
        failure = np.cos(theta[:, 0]) ** 2 * (np.cos((2 * np.arange(1, M + 1) + 1) * theta) ** 2).mean(axis=1)
        assert failure.max() <= qsearch.round_failure(least, M) + 1e-12


@pytest.mark.parametrize("a", [0, -0.1, 1.1, math.nan, Fraction(3, 2)])
def test_a_probability_that_cannot_be_amplified_is_refused(a):
    with pytest.raises(ValueError, match="a must be"):
        theory.exact_iterations(a)
