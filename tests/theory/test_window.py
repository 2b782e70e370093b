import numpy as np
import pytest
from scipy.signal.windows import dpss
from scipy.stats import chisquare

from cirq_amplify.theory.window import Slepian, tapered_plan


def outcomes(window, frequency, M):
    """The distribution of y for one eigenvalue, by a Fourier transform."""
    return abs(np.fft.fft(window * np.exp(2j * np.pi * frequency * np.arange(len(window))), M)) ** 2 / M


@pytest.mark.parametrize(("length", "bandwidth"), [(2, 0.3), (7, 0.8), (100, 0.82), (3001, 4.2)])
def test_the_window_is_scipys(length, bandwidth):
    expected = dpss(length, bandwidth, Kmax=1, norm=2)[0]
    np.testing.assert_allclose(Slepian(length, bandwidth).amplitudes(), expected, atol=1e-9)


@pytest.mark.parametrize("confidence", [0.3, 0.95, 0.999, 1 - 1e-9])
@pytest.mark.parametrize("epsilon", [0.5, 0.21, 0.07, 0.013])
def test_the_plan_covers_every_amplitude(epsilon, confidence):
    length, bandwidth, M = tapered_plan(epsilon, confidence)
    window = dpss(length, bandwidth, Kmax=1, norm=2)[0]
    estimates = np.sin(np.pi * np.arange(M) / M) ** 2
    # The second group passes two outcomes in fine steps, where a is steepest in θ.
    for theta in [*np.linspace(0, np.pi / 2, 23), *(np.pi / 4 + np.linspace(-1, 1, 61) * np.pi / M)]:
        missed = abs(estimates - np.sin(theta) ** 2) > epsilon
        assert outcomes(window, theta / np.pi, M)[missed].sum() <= 1 - confidence


def test_the_plan_is_near_the_limit_of_any_window_at_every_scale():
    costs = [tapered_plan(epsilon, 0.95)[0] / 2 * epsilon for epsilon in np.geomspace(1e-10, 0.02, 40)]
    assert 1.27 < min(costs) <= max(costs) < 1.35


@pytest.mark.parametrize(("length", "M", "offset"), [(6, 32, 0.3), (4, 4, 0), (20, 64, -0.5)])
def test_draws_follow_the_spectrum_tails_included(length, M, offset):
    expected = outcomes(dpss(length, 0.8, Kmax=1, norm=2)[0], offset / M, M)
    drawn = Slepian(length, 0.8).draw(offset, M, 40_000, np.random.default_rng(0))
    common = expected > 1e-4
    counts = np.bincount(drawn % M, minlength=M)[common]
    assert counts.sum() > 39_900
    assert chisquare(counts, expected[common] / expected[common].sum() * counts.sum()).pvalue > 1e-3


def test_draws_from_a_window_of_billions_are_as_concentrated_as_from_a_short_one():
    _, (share,) = dpss(2000, 0.8, Kmax=1, return_ratios=True)
    drawn = Slepian(2**32, 0.8).draw(0.2, 2**42, 20_000, np.random.default_rng(0))
    assert np.mean(abs(drawn) <= 0.8 * 2**10) == pytest.approx(share, abs=4 * np.sqrt(0.05 / 20_000))
