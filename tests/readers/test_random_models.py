"""Random models, against brute force and against HiGHS as a reader and a writer."""

import itertools
import operator
import pathlib
import warnings
from fractions import Fraction

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_amplify as ca

NAMES = ("x", "y", "z")
RELATIONS = {"<=": operator.le, ">=": operator.ge, "=": operator.eq}
SAMPLES = [path.read_text() for path in sorted(pathlib.Path(__file__).with_name("models").iterdir())]

quick = settings(max_examples=40, deadline=None, derandomize=True, database=None)
numbers = st.builds(Fraction, st.integers(-9, 9), st.sampled_from([1, 1, 2, 3, 7, 10]))
vectors = st.tuples(numbers, numbers, numbers)
rows = st.lists(st.tuples(vectors, st.sampled_from(["<=", "<=", ">=", ">=", "="]), numbers), min_size=1, max_size=3)
ranges = st.builds(lambda low, more: range(low, low + more + 1), st.integers(-2, 1), st.integers(0, 3))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("models")


def dot(vector, point):
    return sum(map(operator.mul, vector, point))


def holds(constraints, point):
    return all(RELATIONS[relation](dot(vector, point), side) for vector, relation, side in constraints)


def as_lp(costs, constraints, bounds, style="{:+.17g}", quadratic=""):
    def linear(vector):
        return " ".join(f"{style.format(float(c))} {name}" for c, name in zip(vector, NAMES, strict=True))

    lines = [f"{linear(vector)} {relation} {style.format(float(side))}" for vector, relation, side in constraints]
    head = ["Maximize", linear(costs) + quadratic, "Subject To"]
    return "\n".join([*head, *lines, "Bounds", *bounds, "General", *NAMES, "End\n"])


def table(path):
    model = ca.Model.from_file(path)
    oracle = model.oracle()
    good = np.flatnonzero(oracle.truth_table()).tolist()
    assert model.maximize
    return {tuple(map(oracle.assignment(x).get, NAMES)): model.objective_at(x) for x in good}


@quick
@given(vectors, vectors, rows, st.tuples(ranges, ranges, ranges), st.sampled_from(["{:+.17g}", "{:+.12g}", "{:+.12f}"]))
def test_a_model_is_what_was_written_also_after_highs_rewrites_it(folder, costs, products, constraints, domains, style):
    bounds = [f"{domain[0]} <= {name} <= {domain[-1]}" for name, domain in zip(NAMES, domains, strict=True)]
    quadratic = " + [ {:+.17g} x * y {:+.17g} z * y {:+.17g} z ^ 2 ] / 2".format(*map(float, products))
    (folder / "ours.lp").write_text(as_lp(costs, constraints, bounds, style, quadratic))
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(folder / "ours.lp")) != highspy.HighsStatus.kError
    wanted = {
        (x, y, z): dot(costs, (x, y, z)) + dot(products, (x * y, y * z, z * z)) / 2
        for x, y, z in itertools.product(*domains)
        if holds(constraints, (x, y, z))
    }
    assert table(folder / "ours.lp") == wanted
    for name in ("theirs.lp", "theirs.mps"):
        highs.writeModel(str(folder / name))
        assert table(folder / name) == wanted


@quick
@given(vectors, rows, st.permutations([(1, 1, 0), (1, -1, 1), (0, 1, 2)]), st.integers(0, 3))
def test_bounds_from_the_rows_lose_no_feasible_point(folder, costs, constraints, sides, size):
    """The sides of a slanted box bound all three variables, though none of them does alone."""
    box = [(side, relation, end) for side in sides for relation, end in (("<=", size), (">=", -1))]
    (folder / "free.lp").write_text(as_lp(costs, constraints + box, [f"{name} free" for name in NAMES]))
    inside = (point for point in itertools.product(range(-4, 5), repeat=3) if holds(box, point))
    assert table(folder / "free.lp") == {point: dot(costs, point) for point in inside if holds(constraints, point)}


@settings(quick, max_examples=200)
@given(st.sampled_from(SAMPLES), st.randoms(use_true_random=True))
def test_a_damaged_file_is_read_or_refused_with_its_line(folder, text, rng):
    words = text.replace("\n", " \n").split(" ")
    for _ in range(rng.randint(1, 3)):
        words[rng.randrange(len(words))] = rng.choice([*words, "", "inf", "-inf", "1e400", "0", "[", "$"])
    (folder / "damaged").write_text(" ".join(words))
    try:
        with warnings.catch_warnings(action="ignore"):
            ca.Model.from_file(folder / "damaged")
    except ValueError as error:
        if ", line " not in str(error):
            raise
