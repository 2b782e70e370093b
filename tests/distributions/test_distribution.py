import pickle
import re
from fractions import Fraction

import cirq
import numpy as np
import pytest
import sympy
from scipy import stats

import cirq_amplify as ca
from tests.distributions.networks import loaded, network, success


@pytest.mark.parametrize("seed", range(6))
def test_the_gates_load_the_product_of_the_tables(seed):
    distribution, joint = network(seed, 3)
    problem = distribution.problem("a + b >= c")
    found = {tuple(problem.oracle.assignment(x).values()): p for x, p in enumerate(loaded(problem)) if p > 1e-20}
    assert found == pytest.approx({outcome: p for outcome, p in joint.items() if p})
    assert success(problem) == pytest.approx(sum(p for (a, b, c), p in joint.items() if a + b >= c))


@pytest.mark.parametrize(
    ("law", "table"),
    [
        (bool, {False: 0.5, True: 0.5}),
        (range(9, 0, -4), {1: 1 / 3, 5: 1 / 3, 9: 1 / 3}),
        ({2.5: 0.25, -1: 0.5, Fraction(1, 4): Fraction(1, 4)}, {-1: 0.5, 0.25: 0.25, 2.5: 0.25}),
        ({7: 1}, {7: 1}),
        (stats.binom(2, 0.5, loc=3), {3: 0.25, 4: 0.5, 5: 0.25}),
        (stats.rv_discrete(values=([1, 10], [0.3, 0.7])), {1: 0.3, 10: 0.7}),
        (stats.rv_discrete(values=([1, 10], [0.3, 0.7]))(loc=1), {2: 0.3, 11: 0.7}),
        (ca.discretize(stats.uniform(0, 3), bits=2, bounds=(1, 5)), {1.5: 0.5, 2.5: 0.5}),
        (lambda: range(2), {0: 0.5, 1: 0.5}),
    ],
)
def test_each_kind_of_variable_has_its_values_in_the_gates_and_in_samples(law, table):
    distribution = ca.Distribution({"x": law})
    for value, chance in table.items():
        assert success(distribution.problem(f"x == {float(value)}")) == pytest.approx(chance)
    shares = distribution.sample(4000, seed=1)["x"].value_counts(normalize=True).to_dict()
    assert shares == pytest.approx(table, abs=4 * 0.5 / 4000**0.5)


def test_a_child_may_have_other_values_for_each_parent():
    def near(n):
        return ca.discretize(stats.uniform(0, 9), bits=1, bounds=(n, n + 2))

    distribution = ca.Distribution({"n": range(1, 4), "k": lambda n, p=0.5: stats.binom(n, p), "y": near})
    assert success(distribution.problem("k == 2")) == pytest.approx((1 / 4 + 3 / 8) / 3)
    assert success(distribution.problem("y == 2.5")) == pytest.approx(1 / 3)
    frame = distribution.sample(300, seed=1)
    assert (frame.k <= frame.n).all()
    assert set(frame.y - frame.n) == {0.5, 1.5}


def test_a_function_is_called_once_on_each_combination_with_plain_values():
    calls = []
    grid = ca.discretize(stats.norm(), bits=1, bounds=(-1, 1))
    ca.Distribution({"b": bool, "z": grid, "x": lambda **parents: calls.append(parents) or bool})
    assert repr(calls) == repr([{"b": b, "z": z} for b in (False, True) for z in (-0.5, 0.5)])


def test_an_event_may_be_text_sympy_or_a_function():
    dice = ca.Distribution({"x": range(1, 7), "y": range(1, 7)})
    events = ["x + y > 9", sympy.Symbol("x") + sympy.Symbol("y") > 9, lambda x, y: x + y > 9]
    assert [success(dice.problem(event)) for event in events] == pytest.approx([1 / 6] * 3)
    assert success(dice.problem("T[x] > 0", tables={"T": [0, 1, 0, 0, 0, 0, 1]})) == pytest.approx(1 / 3)


def test_a_wide_range_is_sampled_without_a_table():
    drawn = ca.Distribution({"x": range(3 * 10**30)}).sample(900, seed=1)["x"]
    assert np.bincount([x // 10**30 for x in drawn]) == pytest.approx([300] * 3, abs=60)


def test_it_is_stored_without_its_functions():
    z = ca.discretize(stats.norm(), bits=8, bounds=(-4, 4), tolerance=1e-3)
    distribution = ca.Distribution({"z": z, "n": range(3), "x": lambda n: {0.5: 0.25, n: 0.75}})
    circuit = ca.amplification_circuit(distribution.problem("x + z > 1"), 1)
    for value in distribution, circuit:
        assert ca.read_json(json_text=cirq.to_json(value)) == value == pickle.loads(pickle.dumps(value))
    assert eval(repr(distribution), {"cirq": cirq, "cirq_amplify": ca}) == distribution


def test_the_gates_grow_as_the_tables():
    def cnots(n):
        variables = {f"x{i}": lambda z, i=i: stats.bernoulli(1 / (2 + i + z**2)) for i in range(n)}
        prepare = ca.Distribution({"z": range(8), **variables}).prepare
        return sum(len(op.qubits) == 2 for op in ca.logical_circuit(prepare.unfreeze()).all_operations())

    assert (cnots(1), cnots(10)) == (7, 70)


def test_a_models_own_table_of_chances_is_no_truth_table():
    def is_reported(size):
        loan = ca.Distribution({"z": range(size), "default": lambda z: {True: z / size, False: 1 - z / size}})
        return ca.resources(ca.amplification_circuit(loan.problem("default"), 0)).used_truth_table

    assert (is_reported(16), is_reported(1024)) == (False, True)


def test_a_function_may_fail_only_on_parents_that_cannot_occur():
    variables = {"n": range(4), "k": lambda n: stats.binom(n, 0.3)}
    rest = ca.Distribution(variables | {"rest": lambda n, k: stats.binom(n - k, 0.5)})
    assert success(rest.problem("rest == 0")) == pytest.approx(np.mean(0.65 ** np.arange(4)))
    with pytest.raises(ValueError, match="'rest', given n=0, k=0"):
        ca.Distribution(variables | {"rest": lambda n, k: stats.binom(n - k - 1, 0.5)})


def test_a_table_over_all_that_matters_is_reported_as_a_truth_table():
    variables = {"x": range(16), "prime": lambda x: {x in (2, 3, 5, 7, 11, 13): 1}, "coin": bool}
    events = ["prime", "prime and coin", "x > 3"]
    circuits = [ca.amplification_circuit(ca.Distribution(variables).problem(event), 0) for event in events]
    assert [ca.resources(circuit).used_truth_table for circuit in circuits] == [True, False, False]
    assert ca.compile_for(circuits[0], "willow_pink").used_truth_table
    with pytest.raises(ValueError, match="A has a table"):
        ca.compile_for(circuits[0], "willow_pink", synthesis="structure")


@pytest.mark.parametrize(
    ("variables", "error", "message"),
    [
        ({"x": {0: 0.5, 1: 0.6}}, ValueError, "'x': the probabilities must sum to 1, not 1.1"),
        ({"x": {0: -0.5, 1: 1.5}}, ValueError, "'x': the probability of 0 must be at least 0"),
        ({"x": {"low": 1}}, TypeError, "'x': a value must be"),
        ({"x": {}}, ValueError, "'x': a table takes"),
        ({"x": float}, TypeError, "'x': expected a range"),
        ({"x": (3, lambda y: bool)}, TypeError, "'x' needs a list of its parents' names"),
        ({"x": 0.3}, TypeError, "stats.bernoulli(0.3)"),
        ({"x": int}, TypeError, "'x'"),
        ({"x": range(0)}, ValueError, "'x' has no values"),
        ({"x": stats.norm()}, TypeError, "'x': a continuous distribution needs a grid"),
        ({"x": stats.poisson(3)}, ValueError, "'x': the distribution has infinite support"),
        ({"x": stats.binom}, TypeError, "'x': a SciPy distribution needs a single number"),
        ({"x": stats.bernoulli([0.1, 0.2])}, TypeError, "'x': a SciPy distribution needs a single number"),
        ({"x": stats.randint(0, 10**12)}, ValueError, "'x': a table takes"),
        ({"n": range(3), "x": lambda n: stats.bernoulli(n)}, ValueError, "'x', given n=2: SciPy finds"),
        ({"x": lambda y: bool, "y": bool}, ValueError, "'x' depends on 'y', which is not drawn before it"),
        ({"x": lambda x: bool}, ValueError, "'x' depends on 'x', which is not drawn before it"),
        ({"x": lambda typo: bool}, ValueError, "'x' depends on 'typo', which is no variable"),
        ({"y": bool, "x": lambda *y: bool}, TypeError, "'x' takes *args"),
        ({"n": range(10**9), "x": lambda n: bool}, ValueError, "'x' have 1,000,000,000 combinations"),
        ({"n": range(2**12), "x": lambda n: range(2**12)}, ValueError, "table of the variable 'x' takes more"),
        ({}, ValueError, "1 to 1,000 variables"),
        ([("x", bool)], TypeError, "must map each name"),
    ],
)
def test_bad_input_is_refused_with_its_variable(variables, error, message):
    with pytest.raises(error, match=re.escape(message)):
        ca.Distribution(variables)


def test_an_error_in_a_function_says_on_which_values():
    with pytest.raises(ZeroDivisionError) as caught:
        ca.Distribution({"n": range(2), "x": lambda n: stats.bernoulli(1 / n)})
    assert "'x', given n=0" in caught.value.__notes__[0]


@pytest.mark.parametrize("event", ["x > 2", "3 - x >= 0.5", "x == 4.5", "x != 2", "-1 < x <= 18", "x < -2 or x > 40"])
def test_a_threshold_on_unevenly_spaced_values_needs_no_table(event):
    chances = {k * abs(k) / 2: (k + 4) / 91 for k in range(9, -4, -1)}
    problem = ca.Distribution({"x": chances}).problem(event)
    assert success(problem) == pytest.approx(sum(p for x, p in chances.items() if eval(event, {"x": x})))
    assert not problem.oracle.tabulated
