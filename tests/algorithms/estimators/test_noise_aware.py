import warnings

import cirq
import numpy as np
import pytest
from scipy.stats import binom

import cirq_amplify as ca

pytestmark = pytest.mark.filterwarnings("ignore:epsilon is out of reach")
*BITS, FLAG = cirq.LineQubit.range(3)


def payoff(angle):
    """Two fair bits that each add 0.4 to a flag's turn, and the flag's probability."""
    prepare = cirq.Circuit(
        cirq.H.on_each(BITS), cirq.ry(angle)(FLAG), [cirq.ry(0.4)(FLAG).controlled_by(x) for x in BITS]
    )
    return ca.Problem(ca.Oracle.from_pattern("**1"), prepare), np.mean(
        np.sin((angle + np.array([0, 0.4, 0.4, 0.8])) / 2) ** 2
    )


def half_width(result, a):
    low, high = result.interval
    assert low <= a <= high
    assert low <= result.value <= high
    return (high - low) / 2


@pytest.mark.parametrize(
    ("processor", "options", "most"),
    [
        ("rainbow", {"noise_scale": 0.1}, 0.04),
        ("weber", {"twirl": 16}, 0.03),
        ("willow_pink", {"compensate": True}, 0.01),
        ("weber", {"compensate": True, "noise_scale": 0.2}, 0.12),
    ],
)
def test_an_estimate_on_a_virtual_processor_covers_by_default(processor, options, most):
    problem, a = payoff(0.75)
    result = ca.estimate(problem, 0.002, max_depth=6, sampler=ca.ProcessorSampler(processor, seed=1, **options))
    assert half_width(result, a) < most
    assert result.shots <= 100_000


def test_unmitigated_intervals_cover_at_their_confidence_over_problems():
    """A problem's bias is the same under every seed, so it is problems that must be counted."""
    misses, widths, angles = 0, [], np.arange(6) * 0.375
    for problem, a in map(payoff, angles):
        low, high = ca.estimate(problem, 0.01, max_shots=10_000, sampler=ca.ProcessorSampler("weber", seed=1)).interval
        widths.append(high - low)
        misses += not low <= a <= high
    assert misses <= binom.isf(0.05, len(angles), 0.05)
    assert np.median(widths) < 0.24


def test_coherent_errors_that_the_calibration_lacks_are_covered_and_twirled_away():
    weber, (problem, a) = ca.Processor.named("weber"), payoff(0.75)
    blind = ca.Processor(weber.device, weber.calibration.with_params(fsim_errors=cirq.PhasedFSimGate(0)))
    samplers = (ca.ProcessorSampler(blind, noise=ca.ProcessorNoise(weber), twirl=n, seed=1) for n in (None, 16))
    plain, twirled = (half_width(ca.estimate(problem, 0.002, sampler=sampler), a) for sampler in samplers)
    assert twirled < plain / 2


@pytest.mark.parametrize(("decay", "least", "most"), [(0.5, 4, 6), (0.05, 6, 64)])
def test_the_depths_follow_the_decay(coin, device, decay, least, most):
    sampler = device(0.2, decay=decay, contrast=0.9)
    half_width(ca.estimate(coin(0.2), 1e-3, noise_aware=True, sampler=sampler), 0.2)
    assert least <= max(depth for call in sampler.calls for depth, _ in call) <= most


def test_an_epsilon_within_reach_is_met_in_few_shots_and_in_silence(coin):
    sampler = cirq.DensityMatrixSimulator(noise=cirq.depolarize(0.05), seed=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = ca.estimate(coin(0.17), 0.02, sampler=sampler)
    assert half_width(result, 0.17) == pytest.approx(0.02)
    assert result.shots < 5000


@pytest.mark.parametrize(
    ("options", "cure"),
    [({}, "twirl=16 or compensate=True"), ({"max_shots": 50}, "raise max_shots"), ({"max_depth": 0}, "max_depth")],
)
def test_an_epsilon_out_of_reach_is_said_with_its_cure(options, cure):
    with pytest.warns(RuntimeWarning, match=f"out of reach.*{cure}"):
        result = ca.estimate(payoff(0.75)[0], 1e-4, sampler=ca.ProcessorSampler("weber", seed=1), **options)
    assert np.diff(result.interval) > 0.02


@pytest.mark.parametrize("max_shots", [1, 2, 7, 1000])
def test_the_shots_and_the_depth_stay_within_their_limits(coin, device, max_shots):
    sampler = device(0.8, decay=0.01)
    result = ca.estimate(coin(0.8), 1e-4, noise_aware=True, max_shots=max_shots, max_depth=7, sampler=sampler)
    half_width(result, 0.8)
    assert sum(shots for call in sampler.calls for _, shots in call) == result.shots <= max_shots
    assert max(depth for call in sampler.calls for depth, _ in call) <= 7


def test_a_fair_coin_is_told_from_a_device_that_gives_only_noise(coin):
    sampler = ca.DensityMatrixSimulator(cirq.depolarize(0.1), seed=1)
    assert half_width(ca.estimate(coin(0.5), 0.02, sampler=sampler), 0.5) < 0.03


def test_noise_aware_false_gives_the_plain_method_on_any_sampler(coin, device):
    declared, silent = device(0.3), device(0.3)
    declared.is_noisy = True
    plain = ca.estimate(coin(0.3), 0.01, sampler=silent, seed=1)
    assert ca.estimate(coin(0.3), 0.01, noise_aware=False, sampler=declared, seed=1) == plain
    assert ca.estimate(coin(0.3), 0.01, sampler=declared, seed=1).shots > 5 * plain.shots


def test_a_likelihood_fit_chooses_its_own_depths_and_shots_if_given_none(coin, device):
    fit = ca.likelihood_estimate(coin(0.1), noise_aware=True, max_shots=20_000, sampler=device(0.1, decay=0.2))
    assert half_width(fit, 0.1) < 0.06
    assert fit.shots <= 20_000
    assert fit.decay == pytest.approx(0.2, abs=0.03)


def test_one_deep_circuit_leaves_all_its_aliases_in_a_noise_aware_interval(coin):
    assert half_width(ca.likelihood_estimate(coin(0.3), [10**6], 100, noise_aware=True, seed=0), 0.3) > 0.49


def test_plain_sampling_on_a_noisy_sampler_allows_for_the_readout(coin):
    fit = ca.likelihood_estimate(coin(0.9), [0], 100_000, sampler=ca.ProcessorSampler("weber", seed=1))
    assert 0.01 < half_width(fit, 0.9) < 0.1
