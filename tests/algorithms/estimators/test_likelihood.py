import itertools

import cirq
import numpy as np
import pytest
from scipy.stats import binom

import cirq_amplify as ca

DEPTHS = [0, 1, 2, 3, 4, 6, 8, 12]


@pytest.mark.parametrize(("depths", "shots"), [([0], 1), ([0], 5), ([0], 40), ([0, 1], 4), ([0, 1, 2, 4, 8, 16], 1)])
def test_with_few_shots_the_exact_coverage_holds_at_every_a(coin, scripted, depths, shots):
    a = np.concatenate([np.linspace(0, 1, 401), np.geomspace(1e-5, 0.1, 100)])
    chances = np.sin(np.outer(np.arcsin(np.sqrt(a)), 2 * np.array(depths) + 1)) ** 2
    coverage = np.zeros(len(a))
    for counts in itertools.product(range(shots + 1), repeat=len(depths)):
        good = dict(zip(depths, counts, strict=True))
        sampler = scripted(lambda k, good=good: np.arange(shots)[:, np.newaxis] < good[k])
        low, high = ca.likelihood_estimate(coin(0.5), depths, shots, sampler=sampler).interval
        assert low < high
        coverage += binom.pmf(counts, shots, chances.round(15)).prod(axis=1) * ((low <= a) & (a <= high))
    assert coverage.min() >= 0.95


def test_one_depth_of_zero_gives_the_share_of_good_shots(coin, scripted):
    sampler = scripted(lambda k: np.arange(1000)[:, np.newaxis] < 237)
    result = ca.likelihood_estimate(coin(0.5), [0], 1000, sampler=sampler)
    assert result.value == pytest.approx(0.237, abs=5e-4)
    assert (result.queries, result.shots, result.goodness_of_fit) == (0, 1000, None)


def test_depths_in_the_billions_give_ten_digits(coin):
    result = ca.likelihood_estimate(coin(0.3), [0, *(2**i for i in range(32))], 100, seed=0)
    assert result.interval[0] <= 0.3 <= result.interval[1] < result.interval[0] + 1e-10


def test_one_deep_circuit_leaves_all_its_aliases_in_the_interval(coin):
    low, high = ca.likelihood_estimate(coin(0.3), [10**6], 100, seed=0).interval
    assert (low, high) == pytest.approx((0, 1), abs=1e-6)


def test_a_depth_that_is_listed_twice_gets_twice_the_shots(coin):
    result = ca.likelihood_estimate(coin(0.3), np.array([2, 0, 2]), 10, seed=0)
    assert (result.queries, result.shots) == (40, 30)


@pytest.mark.parametrize("a", [0.03, 0.25, 0.4, 0.9])
def test_the_noise_aware_fit_recovers_the_noise_and_the_amplitude(coin, device, a):
    sampler = device(a, decay=0.12, contrast=0.9, floor=0.42)
    result = ca.likelihood_estimate(coin(a), DEPTHS, 20_000, noise_aware=True, sampler=sampler)
    assert result.value == pytest.approx(a, abs=0.002)
    assert result.interval[0] <= a <= result.interval[1]
    assert (result.decay, result.contrast, result.floor) == pytest.approx((0.12, 0.9, 0.42), abs=0.02)
    assert result.goodness_of_fit > 0.001
    assert "decay 0.1" in str(result)


def test_the_plain_fit_says_that_it_does_not_fit_a_noisy_device(coin, device):
    result = ca.likelihood_estimate(coin(0.1), DEPTHS, 500, sampler=device(0.1, decay=0.12))
    assert result.goodness_of_fit < 1e-9


@pytest.mark.parametrize("decay", [0, 0.2])
@pytest.mark.parametrize("a", [0, 0.25, 0.5, 1])
def test_the_noise_aware_interval_is_honest_at_the_special_amplitudes(coin, device, a, decay):
    misses, runs = 0, 3
    for seed in range(runs):
        sampler = device(a, decay=decay, contrast=1 - decay / 4, seed=seed)
        low, high = ca.likelihood_estimate(coin(a), DEPTHS, 100, noise_aware=True, sampler=sampler).interval
        assert 0 < high - low < (1 if a == 0.5 else 0.6)  # a fair coin at every depth may be nothing but noise
        misses += not low <= a <= high
    assert misses <= binom.isf(0.02, runs, 0.05)


def test_the_interval_widens_when_the_model_fits_badly(coin, scripted):
    def fit(wobble):
        sampler = scripted(lambda k: 0.5 - 0.4 * np.cos((2 * k + 1) * 1.2 + wobble * (-1) ** k))
        return ca.likelihood_estimate(coin(0.3), DEPTHS, 5000, noise_aware=True, sampler=sampler)

    good, bad = fit(0), fit(0.2)
    assert bad.goodness_of_fit < 1e-6 < good.goodness_of_fit
    assert np.diff(bad.interval) > 3 * np.diff(good.interval)


@pytest.mark.parametrize(
    ("depths", "shots", "error", "message"),
    [
        ([], 10, ValueError, "1 to 1,000"),
        (itertools.count(), 10, ValueError, "1 to 1,000"),
        (4, 10, TypeError, "a list of integers"),
        ([0, -1], 10, ValueError, "a depth must be at least 0"),
        ([0.5], 10, TypeError, "a depth must be an integer"),
        ([0], 0, ValueError, "shots must be at least 1"),
        (None, 10, TypeError, "a list of integers"),
    ],
)
def test_a_bad_schedule_is_refused(coin, depths, shots, error, message):
    with pytest.raises(error, match=message):
        ca.likelihood_estimate(coin(0.3), depths, shots, noise_aware=True)


def test_the_interval_allows_for_a_coherent_error_that_no_fit_can_see(coin, device):
    turned = np.sin(np.arcsin(np.sqrt(0.3)) + 0.015) ** 2
    result = ca.likelihood_estimate(coin(0.3), DEPTHS, 20_000, noise_aware=True, sampler=device(turned, decay=0.1))
    assert abs(result.value - turned) < abs(result.value - 0.3)
    assert result.interval[0] <= 0.3 <= result.interval[1]


@pytest.mark.parametrize("a", [0.07, 0.3, 0.85])
def test_the_allowance_stays_when_the_decay_is_too_small_to_see(coin, device, a):
    turned = np.sin(np.arcsin(np.sqrt(a)) + 0.006) ** 2
    for seed in range(5):
        sampler = device(turned, decay=0, contrast=0.97, seed=seed)
        low, high = ca.likelihood_estimate(coin(a), DEPTHS, 500, noise_aware=True, sampler=sampler).interval
        assert low <= a <= high < low + 0.04


def test_the_noise_aware_estimate_survives_a_virtual_processor():
    """Over several problems, since each one's coherent error depends on which of its equal decompositions it gets."""
    (bit, flag), sampler = cirq.LineQubit.range(2), ca.ProcessorSampler("weber", seed=0)
    results, errors, misses = [], [], 0
    for turn in np.linspace(0.2, 2, 10):
        prepare = cirq.Circuit(cirq.H(bit), cirq.ry(turn).on(flag), cirq.ry(0.4).on(flag).controlled_by(bit))
        problem, a = ca.Problem(ca.Oracle.from_pattern("*1"), prepare), np.mean(np.sin([turn / 2, turn / 2 + 0.2]) ** 2)
        results.append(result := ca.likelihood_estimate(problem, DEPTHS, 500, noise_aware=True, sampler=sampler))
        errors.append(result.value - a)
        misses += not result.interval[0] <= a <= result.interval[1]
    assert np.sqrt(np.mean(np.square(errors))) < 0.02
    assert misses <= binom.isf(0.02, 10, 0.05)
    assert 0 < np.median([result.decay for result in results]) < 0.2
