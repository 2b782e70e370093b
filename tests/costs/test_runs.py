"""The cost of a whole run, and the size from which it wins."""

import math
import re

import cirq
import pytest
from matplotlib.figure import Figure

import cirq_amplify as ca

ORACLE = ca.Oracle.from_constraints("x*y == 143 and x < y", variables=dict.fromkeys("xy", range(16)))
COIN = ca.Problem(ca.Oracle.from_pattern("1"), cirq.Circuit(cirq.ry(0.7).on(cirq.LineQubit(0))))
NESTED = ca.Problem(ORACLE, cirq.drop_terminal_measurements(ca.amplification_circuit(ORACLE, 1)))
YEAR = 365.25 * 86_400


def additive(cost):
    return cost.toffolis, cost.rotations, cost.queries, cost.measurements, cost.arbitrary_angles


@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [(ORACLE, ca.search), (NESTED, ca.search), (COIN, lambda problem, seed: ca.estimate(problem, 0.01, seed=seed))],
)
def test_a_result_costs_what_its_circuits_do(problem, algorithm):
    with ca.Recording() as run:
        result = algorithm(problem, seed=2)
    each = [(ca.resources(circuit, uncompute="measure"), shots) for circuit, shots in run.circuits]
    expected = tuple(map(sum, zip(*([shots * n for n in additive(cost)] for cost, shots in each), strict=True)))
    recorded, derived = run.resources(uncompute="measure"), ca.run_resources(result, problem, uncompute="measure")
    assert additive(recorded) == additive(derived) == expected
    assert recorded.queries == result.queries > 0
    assert recorded.qubits == derived.qubits == max(cost.qubits for cost, _ in each)
    assert derived.toffoli_depth >= recorded.toffoli_depth == sum(cost.toffoli_depth * shots for cost, shots in each)


def test_an_optimization_is_costed_from_its_model_or_from_a_recording():
    variables = dict.fromkeys("xy", range(32))
    model = ca.Model("-4*x - 7*y", variables=variables, constraints=["3*x + 5*y <= 77"])
    with ca.Recording() as run:
        best = ca.optimize(model, seed=1)
    ca.search(ORACLE, seed=1)
    assert run.resources().queries == best.queries
    assert ca.run_resources(best, model).toffolis == pytest.approx(run.resources().toffolis, rel=0.1)
    with pytest.raises(TypeError, match="result of optimize"):
        ca.run_resources(ca.Found(1, 2, 3), model)
    with pytest.raises(TypeError, match="queries and shots"):
        ca.run_resources(model, model)


def test_a_listing_warns_that_its_growing_oracle_is_left_out():
    with pytest.warns(RuntimeWarning, match="Recording"):
        ca.run_resources(ca.find_all(ORACLE, seed=1), ORACLE)


def test_a_probability_that_is_no_function_is_refused():
    with pytest.raises(TypeError, match="function of the size"):
        ca.search_crossover(key, [8], checks_per_second=1, probability=0.01)


def test_a_fourier_transform_without_a_circuit_is_replaced_with_a_warning():
    with ca.Recording() as run:
        result = ca.est_amp(COIN, 100_000, seed=1)
    with pytest.warns(RuntimeWarning, match="next power of two"):
        assert run.resources().queries == result.queries


def key(bits):
    return ca.Oracle.from_pattern("1" * bits)


def test_a_search_overtakes_where_its_time_falls_below_that_of_half_the_guesses():
    found = ca.search_crossover(key, range(40, 61, 4), checks_per_second=1e9)
    for point in found.points:
        circuit = ca.amplification_circuit(key(point.size), math.floor(math.pi / 4 * 2 ** (point.size / 2)))
        assert point.quantum == pytest.approx(ca.resources(circuit, uncompute="measure").physical().seconds, rel=1e-5)
        assert point.classical == pytest.approx(2**point.size / 2e9)
        assert (point.quantum < point.classical) == (point.size >= found.size)
    exact = ca.search_crossover(key, range(44, 50), checks_per_second=1e9)
    assert found.seconds == pytest.approx(exact.seconds, rel=0.1)
    assert found.verdict.startswith(f"ahead from size = {found.size}")
    ax = found.plot(Figure().add_subplot())
    assert list(ax.lines[0].get_ydata()) == [point.quantum for point in found.points]


@pytest.mark.parametrize(
    ("sizes", "rate", "verdict"),
    [
        ([80, 100, 120], 1e17, "never in a lifetime: ahead from size = 120"),
        ([60, 80], 1e18, "never in a lifetime: still behind at size = 80"),
        ([8, 16], 1e9, "not at these sizes"),
        ([60, 64], 1e3, "ahead from size = 60 (the least size tried"),
        ([128], 1e9, "never in a lifetime at these sizes: ahead from size = 128"),
        ([40, 120], 1e9, "ahead from size = 120"),  # that size takes ages, but the curves cross long before it
    ],
)
def test_the_verdict_says_when_no_lifetime_is_enough(sizes, rate, verdict):
    found = ca.search_crossover(key, sizes, checks_per_second=rate)
    assert found.verdict.startswith(verdict)
    assert verdict in str(found)


def test_one_problem_is_scaled_at_its_own_price_an_iteration():
    fixed, growing = (ca.search_crossover(each, [48], checks_per_second=1e9) for each in (key(48), key))
    assert fixed.points[0] == pytest.approx(growing.points[0])
    assert ca.search_crossover(key(48), checks_per_second=1e9).points[-1].quantum > 100 * YEAR


def test_an_estimate_overtakes_sampling_but_not_a_short_enumeration():
    wide = ca.Oracle.from_pattern("11" + "*" * 98)
    result = ca.Estimate(0.25, (0.24, 0.26), 0.95, queries=400, shots=20)
    found = ca.estimate_crossover(result, wide, checks_per_second=1e6)
    first, tenfold = found.points[0], found.points[4]
    assert (first.size, tenfold.size) == pytest.approx((100, 1000))
    assert first.quantum == ca.run_resources(result, wide, uncompute="measure").physical().seconds
    assert tenfold.classical == pytest.approx(1.96**2 * 0.25 * 0.75, rel=1e-3)
    assert found.size > 1000
    window = ca.estimate_crossover(result, ca.Oracle.from_pattern("11" + "*" * 48), checks_per_second=1e6)
    assert re.match(r"ahead from 1/ε = \S+ until 1/ε = ", window.verdict)
    assert ca.estimate_crossover(result, key(5), checks_per_second=1e6).verdict.startswith("never in a lifetime")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ca.search_crossover(key, checks_per_second=1), "needs the sizes"),
        (lambda: ca.search_crossover(key, [8, 4], checks_per_second=1), "rising order"),
        (lambda: ca.search_crossover(key, [8], checks_per_second=0), "checks_per_second"),
        (lambda: ca.search_crossover(lambda _: COIN, [8], checks_per_second=1), "not uniform"),
        (lambda: ca.search_crossover(key, [8], checks_per_second=1, probability=lambda _: 2), "at most 1"),
        (lambda: ca.estimate_crossover(ca.Found(1, 2, 3), COIN, checks_per_second=1), "estimate of a probability"),
    ],
)
def test_a_comparison_that_makes_no_sense_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
