import itertools
import random
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_amplify.expressions.formulas import FALSE, TRUE, Literal, conjunction, disjunction, parity
from cirq_amplify.solvers import branching, satisfiability
from cirq_amplify.solvers.branching import list_solutions

pysat = pytest.importorskip("pysat.solvers")

FORMULAS = st.recursive(
    st.builds(Literal, st.integers(0, 5), st.booleans()),
    lambda terms: st.one_of(
        *(st.lists(terms, min_size=2, max_size=4).map(j) for j in (conjunction, disjunction, parity))
    ),
    max_leaves=25,
)


def members(cubes, n):
    """Every value of every cube, as often as it appears."""
    return sorted(
        value | sum(chosen)
        for mask, value in cubes
        for chosen in itertools.product(*([0, 1 << i] for i in range(n) if not mask >> i & 1))
    )


def cnf(clauses):
    return conjunction(disjunction(Literal(abs(number) - 1, number > 0) for number in clause) for clause in clauses)


def pigeons(holes):
    """One pigeon more than holes, and no two in a hole: unsatisfiable, and hard to prove so."""
    seats = [[holes * pigeon + hole + 1 for hole in range(holes)] for pigeon in range(holes + 1)]
    apart = [[-a, -b] for hole in zip(*seats, strict=True) for a, b in itertools.combinations(hole, 2)]
    return cnf(seats + apart)


@settings(max_examples=200)
@given(FORMULAS)
def test_the_cubes_hold_each_solution_once(formula):
    expected = [x for x, bits in enumerate(itertools.product([0, 1], repeat=6)) if formula.evaluate(bits) & 1]
    assert members(list_solutions(formula, 6), 6) == expected


@pytest.mark.parametrize("seed", range(4))
def test_fifty_variables_give_the_models_that_a_solver_enumerates(seed):
    rng = random.Random(seed)
    clauses = [[rng.choice([-1, 1]) * v for v in rng.sample(range(1, 51), 3)] for _ in range(210)]
    with pysat.Glucose3(bootstrap_with=clauses) as reference:
        expected = sorted(sum(1 << (50 - v) for v in model if v > 0) for model in reference.enum_models())
    assert members(list_solutions(cnf(clauses), 50), 50) == expected


def test_free_variables_cost_nothing_even_when_the_formula_mentions_them():
    assert list_solutions(TRUE, 60) == [(0, 0)]
    assert list_solutions(FALSE, 60) == []
    assert list_solutions(cnf([[1], [-60]]), 60) == [(2**59 + 1, 2**59)]
    evens = int("01" * 30, 2)
    assert list_solutions(cnf([[sign * i, i + 1] for i in range(1, 60, 2) for sign in (1, -1)]), 60) == [(evens, evens)]


def test_a_contradiction_has_no_cube_and_its_negation_has_one():
    assert list_solutions(pigeons(7), 56) == []
    assert list_solutions(~pigeons(7), 56) == [(0, 0)]


def test_a_count_may_be_far_beyond_any_list():
    cubes = list_solutions(cnf([[i, i + 1, i + 2] for i in range(1, 16, 3)]), 60)
    assert sum(2 ** (60 - mask.bit_count()) for mask, _ in cubes) == 7**5 * 2**45


def test_too_many_cubes_are_refused_without_listing_them():
    with pytest.raises(ValueError, match="too many solutions to list"):
        list_solutions(parity(map(Literal, range(60))), 60)


def test_the_effort_and_the_variables_are_limited(monkeypatch):
    with pytest.raises(ValueError, match="at most 60 variables, not 61"):
        list_solutions(TRUE, 61)
    monkeypatch.setattr(branching, "MAX_STEPS", 50)
    with pytest.raises(ValueError, match="limit of 50 steps"):
        list_solutions(parity(map(Literal, range(12))), 12)
    monkeypatch.setattr(satisfiability, "MAX_CONFLICTS", 10)
    monkeypatch.setattr(satisfiability, "_CONFLICTS_A_CALL", 5)
    with pytest.raises(ValueError, match="limit of 10 conflicts"):
        list_solutions(pigeons(7), 56)


def test_a_missing_solver_is_named_with_the_way_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pysat.solvers", None)
    with pytest.raises(ValueError, match="pip install python-sat"):
        list_solutions(Literal(0), 40)
