import decimal
import math
import pickle
import random
from fractions import Fraction

import cirq
import numpy as np
import pytest
import scipy.sparse
import sympy

import cirq_amplify as ca
from tests.oracles.random_constraints import (
    good_values,
    in_python,
    points,
    random_number,
    random_truth,
    random_variables,
)

TENTHS = ca.Model("0.1*x", variables={"x": range(6)})


def good(oracle):
    return np.flatnonzero(oracle.truth_table()).tolist()


@pytest.mark.parametrize("maximize", [False, True])
def test_an_oracle_marks_the_feasible_points_that_are_strictly_better(maximize):
    rng = random.Random(maximize)
    for _ in range(15):
        objective, constraint, variables = random_number(rng, 3), random_truth(rng, 1), random_variables(rng)
        model = ca.Model(objective, variables=variables, constraints=constraint, maximize=maximize)
        cost, feasible = in_python(objective), good_values(constraint, variables)
        costs = {x: cost(point) for x, point in points(variables).items()}
        threshold = Fraction(rng.choice(list(costs.values())))
        better = [x for x in feasible if (costs[x] > threshold if maximize else costs[x] < threshold)]
        assert (good(model.oracle()), good(model.oracle(threshold))) == (feasible, better)
        assert all(model.objective_at(x) == costs[x] for x in feasible[:10])
        assert ca.read_json(json_text=cirq.to_json(model)) == model == pickle.loads(pickle.dumps(model))
        assert eval(repr(model), {"cirq_amplify": ca}) == model


@pytest.mark.parametrize("threshold", [0.3, np.float32(0.3), Fraction(3, 10), decimal.Decimal("0.3"), 0.25])
def test_a_threshold_is_read_as_the_decimal_that_it_prints_as(threshold):
    assert good(TENTHS.oracle(threshold)) == [0, 1, 2]


def test_an_infinite_threshold_marks_every_feasible_point_or_none():
    assert (good(TENTHS.oracle(math.inf)), good(TENTHS.oracle(-math.inf))) == (list(range(6)), [])


def test_a_sympy_objective_is_the_same_as_text():
    x = sympy.Symbol("x")
    assert ca.Model(x / 10, variables={x: range(6)}) == TENTHS


@pytest.mark.parametrize(
    "form",
    [list, np.array, scipy.sparse.csr_array, scipy.sparse.dok_matrix, lambda q: dict(reversed([*np.ndenumerate(q)]))],
)
def test_a_qubo_counts_both_sides_of_the_diagonal(form):
    q = [[-1, 2, 0], [0.5, 3, -4], [0, -1, 0]]
    model = ca.Model.from_qubo(form(q), offset=2)
    assert list(model.variables) == ["x0", "x1", "x2"]
    for x, point in points(model.variables).items():
        vector = np.array(list(point.values()))
        assert model.objective_at(x) == vector @ q @ vector + 2


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: ca.Model("x / 2", variables={"x": bool}), ValueError, "objective: column 3"),
        (lambda: ca.Model([1, 2], variables={"x": bool}), TypeError, "objective must be text"),
        (lambda: ca.Model("x", variables={"x": bool}, maximize="no"), TypeError, "maximize"),
        (lambda: TENTHS.oracle("3"), TypeError, "threshold must be a real"),
        (lambda: TENTHS.oracle(math.nan), ValueError, "threshold: nan"),
        (lambda: ca.Model.from_qubo([[1, 2, 3], [4, 5, 6]]), ValueError, r"shape \(2, 3\)"),
        (lambda: ca.Model.from_qubo([[1, 2], [4]]), ValueError, "square"),
        (lambda: ca.Model.from_qubo("q.csv"), TypeError, "square matrix or a dict"),
        (lambda: ca.Model.from_qubo([[1, math.inf], [0, 1]]), ValueError, r"q\[0, 1\]: inf"),
        (lambda: ca.Model.from_qubo([[1, "2"], [0, 1]]), TypeError, r"q\[0, 1\] must be a real"),
        (lambda: ca.Model.from_qubo({"a": 1}), TypeError, "pairs of labels"),
        (lambda: ca.Model.from_qubo({(0, "x0"): 1}), ValueError, "both be named 'x0'"),
        (lambda: ca.Model.from_qubo({}), ValueError, "no variables"),
    ],
)
def test_bad_arguments_are_named(make, error, message):
    with pytest.raises(error, match=message):
        make()
