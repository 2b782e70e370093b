import math
import random

import numpy as np
import pytest
import sympy

import cirq_amplify as ca
from cirq_amplify import solvers
from cirq_amplify.oracles.oracle import rule_of
from cirq_amplify.solvers import diagrams, value_sets
from cirq_amplify.solvers.diagrams import diagram, solving
from cirq_amplify.support.value_sets import Intervals
from tests.oracles.random_constraints import good_values, random_truth, random_variables

# Settings that send small constraints down the paths of large ones.
PATHS = {
    "layers": {"_MAX_TABLE_BITS": 0},
    "tables": {"_MAX_TABLE_BITS": 5, "_ENTRY_WORK": 0},
    "parts": {"_MAX_TABLE_BITS": 2, "_MAX_LAYER_BYTES": 100, "_PARTS": 2},
}


def solutions(constraints, variables):
    return solvers.solutions(rule_of(ca.Oracle.from_constraints(constraints, variables=variables)))


def bits(n):
    return {f"x{i}": bool for i in range(n)}


def assert_indexes(found, wanted, rng):
    """Counts, members, ranks and selections agree with a plain list, in the set's own order."""
    assert found.count == len(wanted)
    others = sorted(set(range(found.size)) - set(wanted))
    for member, values in ((True, wanted), (False, others)):
        ordered = sorted(values, key=found.position)
        for index in rng.sample(range(len(values)), min(3, len(values))):
            x = found.select(index, member)
            assert (x, x in found) == (ordered[index], member)
            assert found.rank(x) == (index if member else found.position(x) - index)


@pytest.mark.parametrize("scale", [1, 10**30], ids=["narrow", "wide"])
@pytest.mark.parametrize("path", PATHS)
@pytest.mark.filterwarnings("ignore:.*add brackets")
def test_random_constraints_have_the_solutions_that_python_finds(path, scale, monkeypatch):
    for name, value in PATHS[path].items():
        monkeypatch.setattr(diagram, name, value)
    monkeypatch.setattr(solving, "MAX_LISTED", -1)
    monkeypatch.setattr("cirq_amplify.solvers.diagrams.conjuncts._MAX_TABULATED_BITS", 2)
    monkeypatch.setattr("cirq_amplify.solvers.diagrams.conjuncts._MAX_EXPANDED_MONOMIALS", 9)
    rng = random.Random(f"{path}{scale}")
    for _ in range(6 if path == "parts" else 15):
        text = f"({random_truth(rng, 3)}) and {scale + 1}*x - {scale}*y != {rng.randrange(3)} + b"
        variables = random_variables(rng)
        oracle, wanted = ca.Oracle.from_constraints(text, variables=variables), good_values(text, variables)
        found = diagrams.solutions(oracle.formula, oracle.num_qubits)
        assert list(found.listed()) == wanted, text
        assert_indexes(found, wanted, rng)
        struck = Intervals.of_values(rng.sample(range(oracle.size), oracle.size // 8), oracle.size)
        rest = value_sets.Difference(found, struck)
        assert_indexes(rest, [x for x in wanted if x not in struck], rng)
        assert_indexes(~rest, [x for x in range(oracle.size) if x not in wanted or x in struck], rng)


@pytest.mark.parametrize(
    ("constraints", "variables", "count"),
    [
        (" + ".join(bits(80)) + " == 30", bits(80), math.comb(80, 30)),
        ("x < y", dict.fromkeys("xy", range(10**20)), math.comb(10**20, 2)),
        ("x + y + z == 1000000", dict.fromkeys("xyz", range(2**20)), math.comb(1000002, 2)),
        ("(x + 2*y) % 7 == 3", dict.fromkeys("xy", range(7 * 10**6)), 7 * 10**12),
        ("not (x < y or y < z)", dict.fromkeys("xyz", range(1000)), math.comb(1002, 3)),
        # A cut of a ring has an even number of edges, and each set of them is cut by two assignments.
        (" + ".join(f"(x{i} != x{(i + 1) % 60})" for i in range(60)) + " == 40", bits(60), 2 * math.comb(60, 40)),
        # The colourings of a ring: its chromatic polynomial at 3.
        ([f"x{i} != x{(i + 1) % 25}" for i in range(25)], dict.fromkeys(bits(25), range(3)), 2**25 - 2),
        (
            [f"all_different({', '.join(f'x{i} + {slope * i}' for i in range(8))})" for slope in (-1, 0, 1)],
            dict.fromkeys(bits(8), range(8)),
            92,
        ),
        (f"x*y == {(2**31 - 1) * 1000003}", dict.fromkeys("xy", range(-(2**40), 2**40)), 4),
        ([f"x{i} or x{i + 1}" for i in range(69)], bits(70), sympy.fibonacci(72)),
    ],
    ids=["choose", "less", "sum", "remainder", "sorted", "cut", "colourings", "queens", "factors", "clauses"],
)
def test_wide_constraints_have_the_count_that_a_formula_gives(constraints, variables, count):
    oracle = ca.Oracle.from_constraints(constraints, variables=variables)
    found = solvers.solutions(rule_of(oracle))
    assert found.count == count
    assert oracle(found.select(found.count // 3))
    assert not oracle(found.select((oracle.size - found.count) // 3, False))


def test_a_dense_quadratic_form_is_counted_as_numpy_counts_it():
    q = np.random.default_rng(1).normal(size=(21, 21))
    a, b = (np.arange(2**n)[:, None] >> np.arange(n) & 1 for n in (11, 10))
    values = (a @ q[:11, :11] * a).sum(axis=1)[:, None] + (b @ q[11:, 11:] * b).sum(axis=1)
    values += a @ (q[:11, 11:] + q[11:, :11].T) @ b.T
    assert solvers.solutions(rule_of(ca.Model.from_qubo(q).oracle(-15))).count == np.count_nonzero(values < -15)


def test_solutions_that_are_too_many_to_list_can_be_struck_out():
    oracle = ca.Oracle.from_constraints("x < y", variables=dict.fromkeys("xy", range(2**20)))
    listing = ca.find_all(oracle, limit=5, seed=1)
    assert len(listing.assignments) == 5
    assert all(found["x"] < found["y"] for found in listing.assignments)


def test_constraints_that_are_too_hard_are_refused(monkeypatch):
    monkeypatch.setattr(solving, "MAX_WORK", 10**7)
    with pytest.raises(ValueError, match="80 bits are too hard to solve classically"):
        solutions("x*x + x*y + 3*y*y == 2**78 + 12345", dict.fromkeys("xy", range(2**40)))
