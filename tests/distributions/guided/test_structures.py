import itertools
import json
import math
import random
from fractions import Fraction

import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from cirq_amplify.samplers.ideal import guided as simulation
from cirq_amplify.samplers.ideal.split import split
from tests.costs import written
from tests.distributions.guided import problems
from tests.distributions.guided.problems import bits, chances


def guided(constraints, variables, **options):
    return ca.Problem.guided(ca.Oracle.from_constraints(constraints, variables=variables), **options)


def total(numbers, weights=None):
    return " + ".join(f"{weights[i] if weights else 1}*x{i}" for i in numbers)


MATRIX = [f"{total(line)} == 1" for line in ((0, 1, 2), (0, 3, 6), (3, 4, 5), (1, 4, 7), (6, 7, 8), (2, 5, 8))]
EXACT = {
    "1 fixed weight": (f"{total(range(9))} == 3", bits(9), math.comb(9, 3)),
    "1 bounded weight": (f"{total(range(9))} <= 2", bits(9), 1 + 9 + 36),
    "2 one-of groups": ([f"{total(range(4))} == 1", f"{total(range(4, 7))} <= 1"], bits(7), 4 * 4),
    "1 permutation": (MATRIX, bits(9), 6),
    "1 distinct choice": ("all_different(a, b, c)", dict.fromkeys("abc", range(1, 6)), 5 * 4 * 3),
    "1 defined variable": ("z == x*y + 1", {"z": range(64), "x": range(8), "y": range(8)}, 64),
    "2 ranges": ("x >= 7", {"x": range(40), "y": range(5)}, 33 * 5),
    "2 steered choices": (["x0 ^ x1 ^ x2 ^ x3", "x1 ^ x2 ^ x3 ^ x4"], bits(5), 8),
}


@pytest.mark.parametrize("used", EXACT)
def test_an_exact_structure_is_drawn_uniformly_and_named(used):
    constraints, variables, count = EXACT[used]
    problem = guided(constraints, variables)
    np.testing.assert_allclose(chances(problem), problem.oracle.truth_table() / count)
    assert problem.min_probability == Fraction(1, count)
    assert str(problem).endswith(f"A guided by {used})")
    assert used in str(ca.resources(ca.amplification_circuit(problem, 1)))


def test_steering_within_a_permutation_keeps_its_bound():
    lines = [
        f"q{i} != q{j} + {slope * (j - i)}" for i, j in itertools.combinations(range(5), 2) for slope in (-1, 0, 1)
    ]
    problem = guided(lines, {f"q{i}": range(5) for i in range(5)})
    assert problem.min_probability == Fraction(1, 120)
    assert split(problem).a > 5 * Fraction(10, 120)


def test_a_knapsack_is_never_overfilled_however_it_is_written():
    weights = [random.Random(i).randint(5, 40) for i in range(12)]

    def fits(**x):
        load = 0
        for i, weight in enumerate(weights):
            load = load + weight * x[f"x{i}"]
        return load <= 90

    for constraint in (f"{total(range(12), weights)} <= 90", fits):
        assert split(guided(constraint, bits(12))).a == 1


@pytest.mark.parametrize(
    "oracle",
    [
        ca.Oracle.from_marked([3], size=11),
        ca.Oracle.from_function(lambda x: 1 / 0, size=16),
        ca.Oracle.from_constraints("(x*x*y + y*y*y*x) % 251 == 3", variables=dict.fromkeys("xy", range(256))),
    ],
)
def test_with_nothing_to_follow_a_is_uniform_and_nothing_is_evaluated(oracle):
    assert ca.Problem.guided(oracle).is_uniform


def test_an_a_that_holds_the_answer_says_so():
    assert "holds any answer" in str(guided(["x0 + x1 == 2", "x1 + x2 == 1"], bits(3)))


def test_the_bound_holds_only_for_an_oracle_with_the_same_constraints():
    problem = guided(*EXACT["1 fixed weight"][:2])
    fewer = problem.oracle & ~ca.Oracle.from_marked([7], size=512)
    assert ca.Problem(fewer, problem.prepare).min_probability == problem.min_probability
    assert ca.Problem(~problem.oracle, problem.prepare).min_probability is None


def test_a_leaning_a_favours_its_point():
    near = {f"x{i}": i in (1, 4, 5) for i in range(9)}
    drawn = chances(guided(*EXACT["1 fixed weight"][:2], near=near))
    assert drawn.argmax() == 0b010011000
    assert drawn.max() > 10 / math.comb(9, 3)


@pytest.mark.parametrize(
    ("near", "error", "message"),
    [
        ({"x": 1}, ValueError, "no value for 'y'"),
        ({"x": 1, "y": 1, "z": 1}, ValueError, "names 'z'"),
        ({"x": 9, "y": 1}, ValueError, r"gives 'x' the value 9, outside range\(0, 5\)"),
        ({"x": 0.5, "y": 1}, ValueError, "outside"),
        ([1, 1], TypeError, "map each variable"),
    ],
)
def test_a_bad_point_is_refused_with_its_cause(near, error, message):
    with pytest.raises(error, match=message):
        guided("x < y", dict.fromkeys("xy", range(5)), near=near)


ROWS = guided([f"{total(range(8), [9, 4, 7, 3, 8, 5, 6, 2])} == 21", "x0 | x3 | ~x5", "x1 + x2 + x7 <= 1"], bits(8))
COLOURS = guided("a != b and b != c and a + c == 3", dict.fromkeys("abc", range(3)))


@pytest.mark.parametrize(("problem", "max_qubits"), [(ROWS, 19), (COLOURS, 14)])
def test_the_gate_is_the_same_on_any_input_and_within_a_limit_on_qubits(problem, max_qubits):
    A = ca.Prepare(problem).on(*problem.qubits)
    assert ca.resources(cirq.Circuit(A), uncompute="measure").qubits > max_qubits
    written.assert_faithful(cirq.inverse(A), uncompute="measure", max_qubits=max_qubits)


def test_a_compiled_guided_circuit_has_the_ideal_outcomes_and_says_what_a_follows():
    problem = guided(["x0 | x1 | ~x4", "~x2 | x3 | x4", "x1 | x2 | x3 | x4", "x0 | ~x1 | x2 | ~x3 | ~x4"], bits(5))
    compiled = ca.compile_for(ca.amplification_circuit(problem, 0), "willow_pink", synthesis="structure", max_qubits=9)
    order = [compiled.final_layout[qubit] for qubit in problem.qubits]
    order += [qubit for qubit in compiled.qubits if qubit not in order]
    state = compiled.circuit.final_state_vector(qubit_order=order, ignore_terminal_measurements=True)
    assert len(order) > 5
    np.testing.assert_allclose(abs(state.reshape(32, -1)[:, 0]) ** 2, chances(problem), atol=1e-6)
    assert str(problem.guide) in str(compiled)


@pytest.mark.parametrize("sampler", [None, cirq.Simulator(seed=1)])
def test_a_listing_misses_nothing_and_assumes_nothing(sampler):
    listing = ca.find_all(ROWS, sampler=sampler, seed=1)
    assert listing.values == tuple(np.flatnonzero(ROWS.oracle.truth_table()))
    assert (listing.complete, listing.min_probability) == (True, None)


def test_the_counts_refuse_a_guided_problem():
    for count in (ca.count, ca.exact_count):
        with pytest.raises(ValueError, match="needs the uniform A"):
            count(COLOURS)


def without_sweeps(monkeypatch):
    def too_hard(*_, **__):
        raise simulation.TooHardError

    monkeypatch.setattr(simulation, "Sweep", too_hard)


@pytest.mark.parametrize("swept", [True, False])
@pytest.mark.parametrize("kind", [problems.clauses, problems.weights, problems.matrices])
def test_the_sampler_draws_each_value_as_the_amplified_state_has_it(kind, swept, monkeypatch):
    if not swept:
        without_sweeps(monkeypatch)
    candidates = (problems.random_problem(kind, random.Random(seed))[0] for seed in itertools.count())
    problem = next(one for one in candidates if 0.01 < chances(one)[one.oracle.truth_table()].sum() < 0.6)
    circuit, shots = ca.amplification_circuit(problem, 1), 5000
    wanted = abs(circuit.final_state_vector(ignore_terminal_measurements=True)) ** 2
    seen = np.bincount(ca.IdealSampler(seed=1).run(circuit, repetitions=shots).data["x"], minlength=len(wanted))
    assert (abs(seen - shots * wanted) <= 5 * np.sqrt(shots * wanted) + 3 * (wanted > 1e-9)).all()


@pytest.mark.parametrize("few_successes", [1, 10**9])
def test_an_a_that_is_only_estimated_is_close_and_warns(few_successes, monkeypatch):
    without_sweeps(monkeypatch)
    for name, value in (("MAX_WEIGHED_SOLUTIONS", 0), ("_FEW_SUCCESSES", few_successes), ("_GUESSES", 2**14)):
        monkeypatch.setattr(simulation, name, value)
    with pytest.warns(RuntimeWarning, match="estimated by sampling"):
        a = split(ca.Problem.guided(ROWS.oracle)).a
    assert float(a) == pytest.approx(chances(ROWS)[ROWS.oracle.truth_table()].sum(), rel=0.05)


@pytest.mark.parametrize(
    "damage",
    [
        lambda steps: steps.reverse(),
        lambda steps: steps.append(steps[0]),
        lambda steps: steps.remove(next(step for step in steps if step[0] == "erase")),
        lambda steps: next(step for step in steps if step[0] == "turn")[3].pop(),
        lambda steps: steps.append(["subset", [], 0]),
    ],
)
def test_stored_steps_that_do_not_fit_together_are_refused(damage):
    data = json.loads(cirq.to_json(ca.gates.Guess(guided(*EXACT["1 bounded weight"][:2]).guide)))
    damage(data["guide"]["steps"])
    with pytest.raises(ValueError, match="stored guided A"):
        ca.read_json(json_text=json.dumps(data))
