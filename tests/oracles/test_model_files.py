"""The files in models/ hold the models below, as the program in each file's name wrote them."""

import gzip
import pathlib
from fractions import Fraction

import numpy as np
import pytest

import cirq_amplify as ca
from tests.oracles.random_constraints import in_python, points

MODELS = pathlib.Path(__file__).with_name("models")
SHARED = "3*a - 0.1*b + 2.5*c*d - y*y + 1.5*y*z + z + fixed"
FEASIBLE = "a + b <= 1 and 0.1*y + 0.2*z <= 0.7 and 1 <= y + z + a <= 4 and fixed == 2"
SHORT_NAMES = {
    **dict(zip(["x[0,0]", "x[0,1]", "x[1,0]", "x[1,1]", "C5"], "abcdz", strict=True)),
    **dict(zip(["x_0_0", "x_0_1", "x_1_0", "x_1_1", "x6"], "abcdz", strict=True)),
}
MPS = (
    "NAME\nROWS\n N obj\n L r\nCOLUMNS\n M 'MARKER' 'INTORG'\n a obj 1 r 0.3\n b obj 1 r 0.4\n M 'MARKER' 'INTEND'\n"
    "RHS\n rhs r 0.7\n{}ENDATA\n"
)


def lp(objective="a", rows="a + b >= 1", rest=""):
    return f"Minimize\n obj: {objective}\nSubject To\n r: {rows}\n{rest}\nBinary\n a b\nEnd\n"


def feasible(model):
    return np.flatnonzero(model.oracle().truth_table()).tolist()


@pytest.fixture
def read(tmp_path):
    def model(text):
        (tmp_path / "m").write_bytes(text if isinstance(text, bytes) else text.encode())
        return ca.Model.from_file(tmp_path / "m")

    return model


@pytest.mark.parametrize(
    ("file", "objective", "constraints", "maximize", "count"),
    [
        *((file, f"{SHARED} + 7", FEASIBLE, True, 8) for file in ("gurobi.lp", "gurobi.mps", "cplex.lp", "docplex.lp")),
        ("cplex.mps", f"7 - ({SHARED})", FEASIBLE, False, 8),  # CPLEX negates the terms of a maximum in this format
        ("pulp.lp", "3*a + y", "a + y <= 4", True, 2),
        ("pulp.mps", "3*a + y", "a + y <= 4", True, 2),
        ("dimod.lp", "3*a*b - y*y + 0.1*y - a + 7", "a+b+y <= 3 and p+q == 1 and a*b+y <= 3 and a >= b", False, 5),
    ],
)
def test_a_file_holds_the_model_that_was_written(file, objective, constraints, maximize, count):
    model = ca.Model.from_file(MODELS / file)
    variables = {SHORT_NAMES.get(name, name): domain for name, domain in model.variables.items()}
    assert (model.maximize, len(variables), variables["y"]) == (maximize, count, range(-2, 6))
    cost, allowed = in_python(objective), in_python(constraints)
    wanted = {x: cost(point) for x, point in points(variables).items() if allowed(point)}
    assert {x: model.objective_at(x) for x in feasible(model)} == wanted


@pytest.mark.parametrize("file", ["gurobi.lp", "cplex.mps"])
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(" ", "\N{NO-BREAK SPACE}").encode("utf-16"),
        lambda text: gzip.compress(text.rstrip().encode()),
    ],
)
def test_a_model_reads_the_same_however_it_was_saved(read, file, saved):
    assert read(saved((MODELS / file).read_text())) == ca.Model.from_file(MODELS / file)


def test_rounding_in_floats_does_not_move_a_constraint(read):
    assert feasible(read(lp(rows="0.1 a + 0.2 a + 0.30000000000000004 b = 0.3"))) == [0b01, 0b10]
    assert feasible(read(MPS.format("RANGES\n rng r 0.3\n"))) == [0b01, 0b11]
    assert read(lp("1e-11 a + 9007199254740991 b")).objective_at(0b11) == 2**53 - 1 + Fraction(1, 10**11)


def test_a_quadratic_constraint_may_be_negated_span_lines_and_hold_subscripts(read):
    model = read(lp(rows="a - [ 2 a * x[-1] +\n b ^2 ] >= 0", rest="Binary\n x[-1]"))
    found = [model.oracle().assignment(x) for x in feasible(model)]
    assert found == [
        point
        for point in points(model.variables).values()
        if point["a"] - 2 * point["a"] * point["x[-1]"] >= point["b"]
    ]


def test_bounds_narrow_a_variable(read):
    model = read(lp(rows="a + b + y >= 1", rest="Bounds\n a = 1\n -1.5 <= y <= 2.5\nGeneral\n y"))
    assert model.variables == {"a": range(1, 2), "b": range(2), "y": range(-1, 3)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lp("a + flow"), "'flow' is continuous"),
        (lp("a", "a + flow = 1", "Bounds\n flow <= 1"), "'flow' is continuous"),
        (lp("a", "[ a * flow ] <= 1"), "'flow' is continuous"),
        (lp("a + n[2]", rest="General\n n[2]"), r"'n\[2\]' is unbounded; give it an upper"),
        (lp("a + n", rest="Bounds\n -inf <= n <= 3\nGeneral\n n"), "'n' is unbounded; give it a lower"),
        (lp("a + n", rest="Bounds\n 0.2 <= n <= 0.8\nGeneral\n n"), "'n' has no integer"),
        (lp("a + n", rest="Bounds\n 2 <= n <= 4\nSemi-continuous\n n"), "'n' is semi-continuous"),
        (lp(rows="a + 3 >= 2"), "line 4: part of the model would be lost"),
        (lp(rows="a + 1e-14 b >= 1"), "would be lost"),
        (lp(rows="a = 1 -> b >= 1"), "line 4: indicator constraints"),
        (lp(rows="a x[1] >= 1"), r"line 4: .*x\[1\]"),
        (lp("12345678901234567891 a"), "more than the 15 digits"),
        (lp()[:-5], "end"),
        (MPS.format("").replace("r 0.4", "typo 0.4"), 'would be lost .*"typo"'),
        (MPS.format("")[:-7], "cannot be read as MPS"),
        ("p cnf 2 1\n1 2 0\n", "line 1"),
        ("", "m(, line|: it holds no variables)"),
    ],
    ids=lambda value: value[:24] if "\n" not in value else "",
)
def test_what_cannot_be_read_whole_is_refused(read, text, message, capfd):
    with pytest.raises(ValueError, match=message) as error:
        read(text)
    assert "\n" not in str(error.value)
    assert capfd.readouterr() == ("", "")
