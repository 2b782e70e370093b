import math

import cirq
import numpy as np
import pytest

import cirq_amplify as ca


@pytest.mark.parametrize("points", [2, 5, 3000])
@pytest.mark.parametrize(("shift", "scale"), [(0, 1), (-1e6, 250), (3e-9, -1e-9)])
@pytest.mark.parametrize("method", ["iterative", "tapered"])
def test_the_answer_and_its_interval_are_in_the_users_units(points, shift, scale, method):
    rng = np.random.default_rng(points)
    probabilities, values = rng.dirichlet(np.ones(points)), shift + scale * rng.normal(size=points)
    epsilon, truth = 1e-3 * abs(scale), probabilities @ values
    result = ca.expectation(probabilities, values, epsilon, confidence=0.9999, method=method, seed=0)
    low, high = result.interval
    assert abs(result.value - truth) <= epsilon
    assert low <= truth <= high <= low + 2.0001 * epsilon


@pytest.mark.parametrize("values", [[0.1, 0.7], [0.7, 0.1]])
def test_a_mean_at_the_end_of_the_range_is_inside_an_interval_of_some_width(values):
    low, high = ca.expectation([1 - 1e-30, 1e-30], values, 0.01, seed=0).interval
    assert low <= values[0] <= high
    assert 0.1 <= low < high <= 0.7


def test_a_payoff_that_is_constant_where_it_can_happen_is_known_exactly():
    result = ca.expectation([0.4, 0, 0.6], [7, 1e300, 7], 1e-3, seed=0)
    assert (result.value, result.interval) == (7, (7, 7))


def test_an_epsilon_wider_than_the_range_is_met():
    low, high = ca.expectation([0.5, 0.5], [1, 2], 50, seed=0).interval
    assert 1 <= low <= 1.5 <= high <= 2


def test_a_gate_by_gate_simulator_serves_as_well():
    sampler = cirq.Simulator(seed=0)
    result = ca.expectation([0.2, 0.5, 0.3], [-1, 4, 10], 0.3, confidence=0.999, sampler=sampler, seed=0)
    assert abs(result.value - 4.8) <= 0.3


@pytest.mark.parametrize(
    ("probabilities", "values", "epsilon", "error", "message"),
    [
        ([0.5, 0.4], [1, 2], 0.1, ValueError, "sum to 1, not 0.9"),
        ([1.5, -0.5], [1, 2], 0.1, ValueError, "entry 1 is -0.5"),
        ([0.5, 0.5], [1, 2, 3], 0.1, ValueError, "2 probabilities and 3 values"),
        ([], [], 0.1, ValueError, "1 to 1,048,576 entries"),
        ([0.5, 0.5], [1, math.nan], 0.1, ValueError, "entry 1 is nan"),
        ([[0.5, 0.5]], [[1, 2]], 0.1, ValueError, "flat list"),
        ([0.5, 0.5], ["1", "2"], 0.1, TypeError, "real numbers"),
        ([0.5, 0.5], [1, 2j], 0.1, TypeError, "real numbers"),
        ([0.5, 0.5], abs, 0.1, TypeError, "real numbers"),
        ([0.5, 0.5], [1, 2], 0, ValueError, "epsilon must be above 0"),
        ([0.5, 0.5], [0, 1e6], 1e-6, ValueError, "epsilon must be at least 0.0001 for values from 0 to"),
        ([0.5, 0.5], [1e15, 1e15 + 1], 1e-3, ValueError, "epsilon must be at least 2 "),
        ([0.5, 0.5], [-1e308, 1e308], 1e300, ValueError, "overflows"),
    ],
)
def test_bad_input_is_refused(probabilities, values, epsilon, error, message):
    with pytest.raises(error, match=message):
        ca.expectation(probabilities, values, epsilon)


def test_the_problem_and_its_rescaling_give_the_mean_exactly():
    problem, rescale = ca.expectation_problem([0.1, 0.6, 0.3], [-40, 15, 300])
    a = abs(problem.prepare.final_state_vector()) ** 2 @ problem.oracle.truth_table()
    assert rescale(a) == pytest.approx(95)
    assert rescale(np.array([0, 1])).tolist() == [-40, 300]
