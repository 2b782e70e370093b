import math

import cirq
import numpy as np
import pytest
from scipy.special import eval_chebyt

import cirq_amplify as ca


def good_outcome(a, **goal):
    coin = ca.Problem(ca.Oracle.from_pattern("1"), cirq.Circuit(cirq.ry(2 * math.asin(a**0.5))(cirq.LineQubit(0))))
    circuit = ca.fixed_point_circuit(coin, **goal)
    return abs(circuit[:-1].final_state_vector(dtype=np.complex128)[1]) ** 2, ca.count_queries(circuit)


@pytest.mark.parametrize(("least", "success"), [(0.01, 0.99), (0.2, 0.999999), (0.003, 0.3), (0.6, 0.5), (1, 0.9)])
def test_it_succeeds_at_every_amplitude_from_the_bound_up(least, success):
    for a in np.geomspace(least, 1, 15):
        assert good_outcome(a, min_probability=least, success=success)[0] >= success - 1e-12


def test_it_follows_chebyshevs_polynomial_and_one_iterate_fewer_would_not_do():
    def formula(a, iterations):
        L = 2 * iterations + 1
        return 1 - 0.01 * eval_chebyt(L, math.cosh(math.acosh(10) / L) * math.sqrt(1 - a)) ** 2

    for a in (0.001, 0.02, 0.4):
        found, iterations = good_outcome(a, min_probability=0.02, success=0.99)
        assert found == pytest.approx(formula(a, iterations))
    assert formula(0.02, iterations - 1) < 0.99


def test_the_ideal_sampler_runs_it_on_a_wide_oracle():
    oracle = ca.Oracle.from_marked(range(2**50), size=2**60)
    circuit = ca.fixed_point_circuit(oracle, min_probability=1e-4, success=1 - 1e-9)
    assert all(map(oracle, ca.IdealSampler(seed=0).run(circuit, repetitions=50).histogram(key="x")))


@pytest.mark.parametrize(
    ("least", "success", "message"), [(0, 0.9, "above 0"), (0.1, 1, "below 1"), (1e-30, 0.9, "raise min_probability")]
)
def test_a_goal_out_of_reach_is_refused(least, success, message):
    with pytest.raises(ValueError, match=message):
        ca.fixed_point_circuit(ca.Oracle.from_pattern("1"), min_probability=least, success=success)
