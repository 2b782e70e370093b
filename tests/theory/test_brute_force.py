import itertools

import pytest
from scipy.stats import hypergeom

from cirq_amplify.theory.brute_force import guessing_success, samples_needed


@pytest.mark.parametrize(("good", "guesses"), [(0, 3), (1, 3), (2, 4), (5, 2), (3, 9)])
def test_guessing_succeeds_as_often_as_a_count_of_all_guesses_says(good, guesses):
    hits = [min(chosen) < good for chosen in itertools.combinations(range(7), min(guesses, 7))]
    assert guessing_success(good, 7, guesses) == pytest.approx(sum(hits) / len(hits))


@pytest.mark.parametrize("candidates", [1000, 10_000, 10**6])
def test_samples_without_replacement_reach_their_confidence_and_no_more(candidates):
    n = samples_needed(0.3, 0.01, 0.95, candidates)
    draws = hypergeom(candidates, candidates * 3 // 10, n)
    assert draws.cdf(int(0.31 * n)) - draws.cdf(int(0.29 * n)) == pytest.approx(0.95, abs=0.015)  # counts are whole


@pytest.mark.parametrize("share", [0, 0.5, 1])
@pytest.mark.parametrize("candidates", [1, 125, 2**1000])
def test_samples_are_never_more_than_the_candidates(share, candidates):
    assert 1 <= samples_needed(share, 1e-200, 0.99, candidates) <= candidates
