import itertools
import math

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

import cirq_amplify as ca
from cirq_amplify.distributions import draws
from cirq_amplify.expressions.integers import Register, constant, weighted_sum
from cirq_amplify.samplers.ideal.preparations import draws_of
from cirq_amplify.solvers.weighted import Sweep, TooHardError
from tests.distributions.networks import network


def swept(problem, **options):
    return Sweep(draws_of(problem), problem.oracle.formula, len(problem.qubits), **options)


def binary(pattern, *parts):
    return st.builds(pattern.format, *parts)


FACTORS = st.sampled_from([-3, -1, 2, 5, 10**20])
NUMBERS = st.recursive(
    st.sampled_from([*"abcd", "1", "-2"]),
    lambda inner: (
        binary("({} + {}*{})", inner, FACTORS, inner)
        | binary("({} {} {})", inner, st.sampled_from("+-*"), inner)
        | binary("({} {} 3)", inner, st.sampled_from(["%", "//"]))
        | binary("{}({}, {})", st.sampled_from(["min", "max"]), inner, inner)
        | binary("({} < {})", inner, inner)
    ),
    max_leaves=5,
)
EVENTS = st.recursive(
    binary("({} {} {})", NUMBERS, st.sampled_from(["<", "<=", "==", "!=", ">="]), NUMBERS),
    lambda inner: binary("({} {} {})", inner, st.sampled_from(["and", "or", "^"]), inner),
    max_leaves=4,
)


@hypothesis.settings(max_examples=60)
@hypothesis.given(st.integers(0, 30), EVENTS)
def test_the_sweep_agrees_with_python_on_every_outcome(seed, event):
    distribution, joint = network(seed)
    problem, code = distribution.problem(event), compile(event, "event", "eval")
    holds = {outcome: bool(eval(code, dict(zip("abcd", outcome, strict=True)))) for outcome in joint}
    sweep = swept(problem)
    for good, found in (True, sweep.good), (False, sweep.bad):
        assert found == pytest.approx(sum(p for outcome, p in joint.items() if holds[outcome] == good), rel=1e-9, abs=0)
        for x in sweep.draw(np.random.default_rng(seed), 10 * bool(found), good=good):
            outcome = tuple(problem.oracle.assignment(x).values())
            assert holds[outcome] == good
            assert joint[outcome] > 0


@pytest.mark.parametrize("good", [True, False])
@pytest.mark.parametrize("event", ["a + b < 4 and c != 2", "a + b < 2 or d > c"])
def test_draws_follow_the_conditional_distribution_in_every_variable(event, good):
    distribution, joint = network(10)
    problem, shots = distribution.problem(event), 20_000
    side = {x: p for x, p in joint.items() if p and eval(event, dict(zip("abcd", x, strict=True))) == good}
    values, counts = np.unique(swept(problem).draw(np.random.default_rng(1), shots, good=good), return_counts=True)
    seen = {tuple(problem.oracle.assignment(int(x)).values()): n for x, n in zip(values, counts, strict=True)}
    expected = np.array(list(side.values())) / sum(side.values()) * shots
    assert len(side) > 3
    assert stats.chisquare([seen.get(outcome, 0) for outcome in side], expected).pvalue > 1e-3


def test_tiny_probabilities_keep_their_digits_on_either_side():
    names = [f"x{i}" for i in range(100)]
    parts = ca.Distribution(dict.fromkeys(names, stats.bernoulli(0.01)))
    tail = pytest.approx(stats.binom.sf(79, 100, 0.01), rel=1e-9, abs=0)
    assert swept(parts.problem(" + ".join(names) + " >= 80")).good == tail
    assert swept(parts.problem(" + ".join(names) + " < 80")).bad == tail


def test_variables_are_swept_in_the_order_that_the_event_needs():
    causes = dict.fromkeys((f"x{i}" for i in range(40)), bool)
    effects = {f"y{i}": (f"x{i}", lambda x: {0: 1 - x / 2, 1: x / 2}) for i in range(40)}
    problem = ca.Distribution(causes | effects).problem(" + ".join(effects) + " <= 9")
    assert swept(problem, max_states=5000).good == pytest.approx(stats.binom.cdf(9, 40, 0.25))


def test_two_wide_variables_are_not_paired_value_by_value():
    problem = ca.Distribution({"x": range(3000), "y": range(3000)}).problem("x + y < 1000")
    assert swept(problem, max_states=100_000).good == pytest.approx(math.comb(1001, 2) / 3000**2)


def test_the_values_between_two_distant_thresholds_are_merged():
    problem = ca.Distribution({"x": range(10**30), "y": bool}).problem("10**29 < x + y < 4 * 10**29")
    assert swept(problem, max_states=10_000).good == pytest.approx(0.3)


def test_a_sweep_that_is_too_hard_names_the_cause():
    weights = np.random.default_rng(1).integers(10**12, size=40)
    event = " + ".join(f"{w}*x{i}" for i, w in enumerate(weights)) + f" > {weights.sum() // 2}"
    problem = ca.Distribution({f"x{i}": bool for i in range(40)}).problem(event)
    with pytest.raises(TooHardError, match=r"of 40 random bits.*coarser units"):
        swept(problem, max_states=10_000)


def test_computed_bits_are_swept_sampled_and_weighed():
    steps = [*draws.uniform([0, 1, 2], 6), draws.Computed((3, 4), weighted_sum([(-3, Register(0, 3))]))]
    steps.append(draws.Draw((5,), Register(3, 2), np.array([[1, 0], [0.5, 0.5], [0.25, 0.75], [0, 1]])))
    chances = np.zeros(64)
    for x, coin in itertools.product(range(6), range(2)):
        chances[x << 3 | -3 * x % 4 << 1 | coin] = steps[-1].table[-3 * x % 4, coin] / 6
    assert draws.likelihoods(steps, 6, range(64)) == pytest.approx(chances)
    assert set(draws.sample(steps, 6, np.random.default_rng(1), 500)) == set(np.flatnonzero(chances))
    assert Sweep(steps, ca.Oracle.from_pattern("*****1").formula, 6).good == pytest.approx(chances[1::2].sum())
    assert draws.sample([draws.Computed((0, 1), constant(2))], 3, np.random.default_rng(1), 2) == [4, 4]
