import math
import pickle
import random

import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from tests.oracles.random_constraints import in_python, points, random_number, random_truth, random_variables


@pytest.mark.parametrize("maximize", [False, True])
def test_the_optimum_is_the_one_that_python_finds(maximize):
    rng = random.Random(maximize)
    for seed in range(8):
        objective, constraint, variables = random_number(rng, 2), random_truth(rng, 1), random_variables(rng)
        cost, allowed = in_python(objective), in_python(constraint)
        wanted = (max if maximize else min)(map(cost, filter(allowed, points(variables).values())), default=None)
        model = ca.Model(objective, variables=variables, constraints=constraint, maximize=maximize)
        best = ca.optimize(model, confidence=0.9999, seed=seed)
        if wanted is None:
            assert (best.assignment, best.objective) == (None, None)
        else:
            assert allowed(best.assignment)
            assert (cost(best.assignment), best.objective) == (wanted, float(wanted))


def test_a_knapsack_past_thirty_bits_agrees_with_dynamic_programming():
    values, weights = np.random.default_rng(1).integers(1, 12, (2, 36))
    most = np.zeros(71, int)
    for value, weight in zip(values, weights, strict=True):
        most[weight:] = np.maximum(most[weight:], most[:-weight] + value)
    names = [f"x{i}" for i in range(36)]
    total, load = (" + ".join(map("{}*{}".format, numbers, names)) for numbers in (values, weights))
    model = ca.Model(total, variables=dict.fromkeys(names, bool), constraints=f"{load} <= 70", maximize=True)
    best = ca.optimize(model, confidence=0.9999, seed=1)
    assert best.objective == most[-1]
    assert best.queries < 100 * math.sqrt(2**36)


def test_each_improvement_is_reported_once():
    steps = []
    best = ca.optimize(ca.Model("(x - 300)**2", variables={"x": range(1000)}), on_improvement=steps.append, seed=1)
    objectives = [step.objective for step in steps]
    assert len(steps) > 1
    assert objectives == sorted(set(objectives), reverse=True)
    assert (steps[-1].assignment, best.assignment) == ({"x": 300}, {"x": 300})
    assert steps[0].queries < steps[-1].queries < best.queries
    assert pickle.loads(pickle.dumps(best)) == best
    assert str(best).startswith("objective 0 at x=300 (")


def test_an_infeasible_model_has_no_assignment():
    best = ca.optimize(ca.Model("x", variables={"x": range(8)}, constraints="x*x == 5"), seed=1)
    assert (best.assignment, best.objective, best.value) == (None, None, None)
    assert str(best).startswith("no feasible point")


def test_nothing_solves_the_model_for_another_sampler(monkeypatch):
    monkeypatch.setattr("cirq_amplify.solvers.solutions", lambda _: pytest.fail("the model was solved classically"))
    model = ca.Model("x - y", variables={"x": range(3), "y": range(3)}, constraints="x + y >= 3")
    assert ca.optimize(model, sampler=cirq.Simulator(seed=1), seed=1).assignment == {"x": 1, "y": 2}


def test_a_function_is_sent_to_minimize():
    with pytest.raises(TypeError, match="minimize"):
        ca.optimize(abs)


WEIGHTS, VALUES = (9, 4, 7, 3, 8, 5, 6, 2, 7, 5), (11, 6, 8, 5, 7, 9, 6, 1, 12, 4)
ITEMS = dict.fromkeys([f"x{i}" for i in range(10)], bool)


def packing(constraint):
    objective = " + ".join(f"{value}*{item}" for value, item in zip(VALUES, ITEMS, strict=True))
    return ca.Model(objective, variables=ITEMS, constraints=constraint, maximize=True)


KNAPSACK = packing(" + ".join(f"{weight}*{item}" for weight, item in zip(WEIGHTS, ITEMS, strict=True)) + " <= 21")


def test_a_guided_descent_ends_at_the_optimum():
    best = max(KNAPSACK.objective_at(x) for x in range(2**10) if KNAPSACK.oracle().truth_table()[x])
    runs = [ca.optimize(KNAPSACK, guided=True, confidence=0.9999, seed=seed) for seed in range(2)]
    assert [(run.objective, run.stopped_early) for run in runs] == [(best, False)] * 2


def test_a_guided_descent_costs_the_root_of_the_feasible_points():
    best = ca.optimize(packing(" + ".join(ITEMS) + " == 2"), guided=True, seed=1)
    assert best.objective == 11 + 12
    assert best.queries < 20 * 45**0.5


@pytest.mark.parametrize("options", [{}, {"guided": True}, {"noise_aware": True}])
@pytest.mark.parametrize("budget", [0, 7])
def test_a_budget_is_never_exceeded_and_a_start_never_made_worse(budget, options):
    start = {item: item in ("x0", "x5", "x8") for item in ITEMS}
    best = ca.optimize(KNAPSACK, start=start, max_queries=budget, seed=1, **options)
    assert best.queries <= budget
    assert best.objective >= 11 + 9 + 12
    assert best.stopped_early
    assert "stopped early" in str(best)


def test_an_infeasible_start_is_refused():
    with pytest.raises(ValueError, match="start is not feasible"):
        ca.optimize(KNAPSACK, start=dict.fromkeys(ITEMS, 1))
