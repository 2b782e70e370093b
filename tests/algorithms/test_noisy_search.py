import cirq
import numpy as np
import pytest

import cirq_amplify as ca


class Decaying(cirq.Sampler):
    """Ideal with probability (1 − decay)^queries, and otherwise random bits. Then a 1 is misread with `misread`."""

    is_noisy = True

    def __init__(self, decay, *, misread=0.0, seed=0):
        self.decay, self.misread, self.rng, self.depths = decay, misread, np.random.default_rng(seed), []

    def run_sweep(self, program, params, repetitions=1):
        ((key, bits),) = ca.IdealSampler(self.rng).run(program, repetitions=repetitions).measurements.items()
        self.depths.append(ca.count_queries(program))
        lost = self.rng.random((repetitions, 1)) > (1 - self.decay) ** self.depths[-1]
        bits = np.where(lost, self.rng.integers(2, size=bits.shape), bits) * (
            self.rng.random(bits.shape) > self.misread
        )
        return [cirq.ResultDict(measurements={key: bits})]


def marked(size, *values):
    return ca.Oracle.from_marked(values, size=size)


def mean_cost(oracle, make, runs):
    found = [ca.search(oracle, sampler=make(seed), seed=seed) for seed in range(runs)]
    assert all(one.value is not None for one in found)
    return np.mean([one.queries + one.shots for one in found])


def test_with_no_signal_left_a_search_costs_little_more_than_guessing():
    assert mean_cost(marked(64, 21), lambda seed: Decaying(1, seed=seed), 40) < 2 * 64


def test_with_little_noise_a_search_keeps_its_gain_without_a_calibration():
    assert mean_cost(marked(2**14, 21), lambda seed: Decaying(0.002, seed=seed), 10) < 2**14 / 20


def test_a_value_that_noise_shuns_is_not_missed():
    for seed in range(5):
        assert ca.search(marked(16, 15), confidence=0.5, sampler=Decaying(1, misread=0.6, seed=seed)).value == 15


def test_without_the_allowance_the_same_noise_makes_a_search_miss():
    options = {"confidence": 0.99, "noise_aware": False}
    found = [ca.search(marked(256, 21), sampler=Decaying(1, seed=i), seed=i, **options).value for i in range(10)]
    assert found.count(None) >= 5


def test_no_solution_is_said_once_every_value_has_been_measured_and_checked():
    asked = []
    oracle = ca.Oracle.from_function(lambda x: asked.append(x), size=20)
    sampler = cirq.DensityMatrixSimulator(noise=cirq.depolarize(0.1), seed=1)
    oracle.truth_table()
    asked.clear()
    assert ca.search(oracle, sampler=sampler).value is None
    assert sorted(asked) == list(range(20))


def test_a_search_that_runs_out_of_shots_says_so():
    with pytest.warns(RuntimeWarning, match="may have missed.*max_shots") as caught:
        listing = ca.find_all(marked(16, 15), max_shots=300, sampler=Decaying(0, misread=1))
    assert (listing.values, listing.complete, listing.shots) == ((), False, 300)
    assert caught[0].filename == __file__


def test_a_known_and_slow_decay_lets_deep_shots_rule_a_solution_out():
    oracle = ca.Oracle.from_expression("a & ~a & b & c & d & e & f")
    quiet, loud = (ca.search(oracle, sampler=ca.ProcessorSampler("weber", noise_scale=s, seed=1)) for s in (1e-4, 1))
    assert quiet.value is loud.value is None
    assert quiet.shots < 64 <= loud.shots


def test_a_search_on_a_virtual_processor_beats_guessing():
    assert mean_cost(marked(64, 21), lambda seed: ca.ProcessorSampler("willow_pink", seed=seed), 30) < 40


@pytest.mark.parametrize("seed", range(3))
def test_every_algorithm_that_searches_is_right_under_noise(seed):
    options = {"sampler": Decaying(0.7, misread=0.1, seed=seed), "seed": seed}
    assert ca.find_all(marked(30, 1, 7, 29), **options).values == (1, 7, 29)
    assert ca.decide(marked(64, 62, 63), 2, **options).value in (62, 63)
    assert ca.decide(marked(64), 2, **options).value is None
    assert ca.minimize(lambda x: abs(x - 31), size=50, **options).value == 31
    assert ca.heuristic_search(marked(100, 81), lambda r: r * r, seeds=10, **options).value == 81


def test_a_rare_success_of_the_users_a_is_ruled_out_without_seeing_every_value():
    first, *rest = cirq.LineQubit.range(8)
    problem = ca.Problem(ca.Oracle.from_pattern("1" * 8), cirq.Circuit(cirq.H(first), cirq.Z.on_each(rest)))
    found = ca.search(problem, min_probability=0.05, confidence=0.99, sampler=Decaying(0))
    assert found.value is None
    assert np.log(100) / 0.05 < found.shots < 1000


def test_a_failed_shot_of_amplify_is_not_passed_off_as_no_solution():
    with pytest.warns(RuntimeWarning, match="use search"):
        assert ca.amplify(marked(16, 15), 1 / 16, sampler=Decaying(0, misread=1)).value is None


@pytest.mark.parametrize(
    "algorithm",
    [
        ca.count,
        ca.exact_count,
        lambda oracle, sampler: ca.est_amp(oracle, 8, sampler=sampler),
        lambda oracle, sampler: ca.approx_count(oracle, 0.5, sampler=sampler),
        *(
            lambda oracle, sampler, method=method: ca.estimate(oracle, 0.1, method=method, sampler=sampler)
            for method in ("tapered", "canonical", "faster")
        ),
    ],
)
def test_a_method_that_cannot_allow_for_noise_warns_once(algorithm):
    with pytest.warns(RuntimeWarning, match="confidence does not hold") as caught:
        algorithm(marked(16, 2, 7, 11), sampler=Decaying(0.1))
    assert len(caught) == 1
