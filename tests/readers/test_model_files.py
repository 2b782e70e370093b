"""The files in models/ hold the models below, as the program in each file's name wrote them."""

import gzip
import hashlib
import json
import pathlib
from fractions import Fraction

import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from cirq_amplify.formats.problems import load_problem
from cirq_amplify.readers import decimals, parsed
from tests.oracles.random_constraints import in_python, points

MODELS = pathlib.Path(__file__).with_name("models")
SHARED = "3*a - 0.1*b + 2.5*c*d - y*y + 1.5*y*z + z + fixed"
FEASIBLE = "a + b <= 1 and 0.1*y + 0.2*z <= 0.7 and 1 <= y + z + a <= 4 and fixed == 2"
# Of the JSON that the released version stores.
DIGESTS = {
    "cplex.lp": "b57448b878bf",
    "cplex.mps": "46c4efd4f0bb",
    "dimod.lp": "6eb1c9da0f7f",
    "docplex.lp": "81de218d5a34",
    "gurobi.lp": "ed46d6f2413a",
    "gurobi.mps": "1c8d89fb551c",
    "pulp.lp": "5731ee14c107",
    "pulp.mps": "5731ee14c107",
}
PYOMO = "3*a - b/Fraction(3) + 2.5*c*d - y*y + z + 7", "1 <= a + y + z <= 4 and 2*z + 3*b <= 6 and y*c + y*y <= 6"
SHORT_NAMES = {
    **dict(zip(["x(0_0)", "x(0_1)", "x(1_0)", "x(1_1)"], "abcd", strict=True)),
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
        ("pyomo.lp", *PYOMO, True, 7),
        *((file, *PYOMO, True, 6) for file in ("pyomo_v1.lp", "pyomo.mps")),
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


def mps(head="", rows="", columns=" a obj 1 r 1\n b obj 2 r 1\n", rest=""):
    columns = f" M 'MARKER' 'INTORG'\n{columns} M 'MARKER' 'INTEND'\n"
    return f"NAME\n{head}ROWS\n N obj\n{rows} L r\nCOLUMNS\n{columns}RHS\n rhs r 1\n{rest}ENDATA\n"


def table(model):
    """The objective at each feasible point."""
    return {tuple(model.oracle().assignment(x).values()): model.objective_at(x) for x in feasible(model)}


def short(value):
    return value[:24] if isinstance(value, str) and "\n" not in value else ""


@pytest.mark.parametrize("file", DIGESTS)
def test_a_file_gives_the_model_that_stored_studies_know_it_by(file):
    stored = json.dumps(json.loads(cirq.to_json(ca.Model.from_file(MODELS / file))), sort_keys=True)
    assert hashlib.sha256(stored.encode()).hexdigest()[:12] == DIGESTS[file]


@pytest.mark.parametrize("file", ["pulp_thirds.lp", "pulp_thirds.mps"])
def test_pulps_thirds_and_empty_sums_are_read(file):
    model = ca.Model.from_file(MODELS / file)
    assert model.variables == {"end": range(2), "gen": range(2), "y": range(4)}
    grid = [(end, gen, y) for end in range(2) for gen in range(2) for y in range(9)]
    assert table(model) == {(end, gen, y): end + 3 * gen + y for end, gen, y in grid if 3 * end + gen + 2 * y <= 6}


@pytest.mark.parametrize("style", ["{!r}", "{:.17g}", "{:.15g}", "{:.12g}", "{:.12e}", "{:.12f}"])
def test_a_float_is_the_simple_fraction_that_it_stands_for(style):
    fractions = [Fraction(p, q) for p in (1, -2, 10, 100, 365) for q in (3, 7, 11, 27, 60, 99, 300)]
    assert [decimals.number(style.format(float(value))) for value in fractions] == fractions


@pytest.mark.parametrize(
    "word",
    ["0.3334", "0.333333", "0.999999999999", "1.000000000001", "1e-12", "0.123456789012", "1234567890.33", "1e-30"],
)
def test_any_other_decimal_is_itself(word):
    assert decimals.rounded(decimals.number(word)) == Fraction(word)


def test_long_numbers_keep_their_meaning(read):
    assert decimals.number("12345678901234567891") == 12345678901234567891
    assert decimals.number("9.9999999999999992e+22") == 10**23
    assert decimals.number("0.666666666666") == decimals.number(".6666666667") == Fraction(2, 3)
    ranged = mps(columns=" a r 1000.1\n b r 0.2\n", rest=f"RANGES\n g r {1000.3 - 1000.1!r}\n")
    assert feasible(read(ranged.replace("rhs r 1", "rhs r 1000.3"))) == [0b10, 0b11]


def test_an_objective_of_many_unlike_fractions_keeps_its_decimals_and_a_row_does_not(read):
    names = [f"x{q}" for q in range(3, 200)]
    terms = " + ".join(f"{2 / q!r} x{q}" for q in range(3, 200))
    model = read(lp(terms, f"{terms} = {2 / 3 + 2 / 7!r}", f"Binary {' '.join(names)}"))
    x3, x7 = 1 << model.num_qubits - 1, 1 << model.num_qubits - 5
    assert model.objective_at(x3) == Fraction("0.666666666666667")
    assert model.oracle()(x3 | x7)


ONE_AT_MOST = {(0, 0): 0, (0, 1): 2, (1, 0): 1}
FIXED_MPS = """NAME
ROWS
 N  the cost
 L  limit 1
COLUMNS
    item 1    the cost             1   limit 1              1
    item 2    the cost             2   limit 1              1
RHS
              limit 1              1
BOUNDS
 BV set 1     item 1
 BV           item 2
ENDATA
"""


@pytest.mark.parametrize(
    "text",
    [
        lp("a + 2 b", "a + b <= 1", "Bounds\n -3 <= a <= 5\n b free"),
        lp("a + 2 b", "a + b <= 1", "General\n a"),
        lp("a + 2 b", "a + b + 3 <= 4"),
        lp("a + 2 b", "1 >= a + b >= -1"),
        lp("a + 2 b", "a + b ≤ 1\n s: a − b >= -inf"),
        lp("a + 2 b", "1e20 a + 1e20 b <= 1.5e20"),
        lp("a + 2 b", "1e-14 a + 1e-14 b <= 1e-14"),
        lp("a + 2 b", "1e20 a + 1e20 b - Rgr = 0", "Bounds\n Rgr <= 1.5e20"),
        lp("a + 2 b", "a + b - ~r_1 = -1", "Bounds\n 0 <= ~r_1 <= 2"),
        lp("a + 2 b", "a <= 1\nLazy Constraints\n s: a + b <= 1"),
        lp("a + 2 b + 2 half - 1", "a + b + half <= 1.5\n s: 4 half = 2"),
        mps(),
        mps().replace("\n ", "\n"),
        mps().replace("\n", "\n  ").replace("rhs ", ""),
        mps(rows=" N free\n", columns=" a obj 1 r 1\n b obj 2 free 7 $ a comment\n b r 1\n"),
        mps("OBJNAME\n gain\n", " N gain\n", " a gain 1 r 1\n a obj 5\n b gain 2 r 1\n"),
        mps("OBJNAME gain\n", " N gain\n", " a gain 1 r 1\n a obj 5\n b gain 2 r 1\n"),
        mps().replace(" L r", "LAZYCONS\n L r"),
        mps(rest="BOUNDS\n BV B a\n UP B a 5\n LO B b -2\n BV b 1\n"),
        mps(columns=" a obj 1\n b obj 2\n", rest="QCMATRIX r\n a b 0.6\n b a 0.6\n"),
        mps(columns=" a obj 1\n b obj 2\n", rest="QSECTION r\n a b 1.1\n a a 2\n"),
        FIXED_MPS,
    ],
    ids=short,
)
def test_one_model_in_many_spellings(read, text):
    assert table(read(text)) == ONE_AT_MOST


@pytest.mark.parametrize("head", ["OBJSENSE MAXIMIZE", "OBJSEN\n MAX", "OBJSENSE\nmaximise", "*SENSE:Maximize"])
def test_mps_may_ask_for_a_maximum(read, head):
    assert read(mps(head + "\n")).maximize


@pytest.mark.parametrize("name", ["name", "ROWS", "RHS", "bounds", "ENDATA", "OBJSENSE", "QSECTION", "MARKER", "$x"])
@pytest.mark.parametrize("indent", ["", " "])
def test_a_column_or_a_row_of_mps_may_be_called_like_a_section(read, name, indent):
    column = mps(columns=f" a obj 1 r 1\n{indent}{name} obj 2\n{indent}{name} r 1\n")
    row = mps().replace(" r", f" {name}").replace(f" {name}hs ", indent)
    assert table(read(column)) == table(read(row)) == ONE_AT_MOST


@pytest.mark.parametrize("name", ["rows", "name", "gen", "bin", "max", "st", "bounds", "end", "int", "free", "inf"])
def test_a_variable_of_lp_may_be_called_like_a_section(read, name):
    text = "Minimize\nV\n+ 2 b\nSubject To\nV + b <= 1\nBounds\nV <= 4\nBinaries\nV\nb\nEnd"
    assert table(read(text.replace("V", name))) == ONE_AT_MOST
    assert table(read(text.replace("\n+ 2 b", "").replace("V", name))) == {(0, 0): 0, (0, 1): 0, (1, 0): 1}


@pytest.mark.parametrize(
    ("rows", "bounds", "x", "y"),
    [
        ("6 x + 4 y <= 24\n x + 2 y <= 6", "", range(5), range(4)),
        ("x - y <= 0\n y - 3 a <= 0", "x <= 1e30", range(4), range(4)),
        ("2 y - x <= 4\n 5 x - y <= 20", "", range(5), range(5)),
        ("-3 <= x + y <= 3\n -1 <= x - y <= 1", "x free\n y free", range(-2, 3), range(-2, 3)),
        ("[ x ^ 2 + 2 y * y ] <= 9", "x free", range(-3, 4), range(3)),
        ("[ x * y ] <= 6", "x >= 2\n y >= 1", range(2, 7), range(1, 4)),
        ("x + y = 3\n x = 2", "y <= 7", range(2, 3), range(8)),
    ],
    ids=short,
)
def test_rows_bound_the_integers_that_have_no_bounds(read, rows, bounds, x, y):
    variables = read(lp("x + y", rows, f"Bounds\n {bounds}\nGeneral\n x y")).variables
    assert (variables["x"], variables["y"]) == (x, y)


@pytest.mark.parametrize("rows", ["n + a <= -1", "n - m >= 1\n m - n >= 1\n n <= 9", "__dummy = 0\n __dummy >= 1"])
def test_rows_that_contradict_each_other_leave_no_feasible_point(read, rows):
    assert feasible(read(lp("a + n + m", rows, "General\n n m"))) == []


def test_a_bound_that_undoes_another_does_not_pass_in_silence(read):
    with pytest.warns(RuntimeWarning, match="line 7: this bound of 'n' replaces"):
        assert read(lp("n", rest="Bounds\n n <= 2\n n <= 3\nGeneral\n n")).variables["n"] == range(4)


def test_the_text_tells_the_format_where_the_name_does_not(tmp_path):
    for text, good in [(mps(), [0, 1, 2]), (lp(), [1, 2, 3]), ("c\np cnf 2 1\n1 0\n", [2, 3])]:
        (tmp_path / "problem.txt").write_text(text)
        assert np.flatnonzero(load_problem(file=tmp_path / "problem.txt").oracle.truth_table()).tolist() == good


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lp("a + flow"), "line 2: the variable 'flow' is continuous"),
        (lp("a", "a + flow = 1", "Bounds\n flow <= 1"), "line 4: the variable 'flow' is continuous"),
        (lp("a", "[ a * flow ] <= 1"), "line 4: the variable 'flow' is continuous"),
        (lp("a + n[2]", rest="General\n n[2]"), r"'n\[2\]' is unbounded; give it an upper"),
        (lp("a + n", rest="Bounds\n -inf <= n <= 3\nGeneral\n n"), "'n' is unbounded; give it a lower"),
        (lp("a", "n - m <= 1", "Bounds\n m <= 1e30\nGeneral\n n m"), "'n' is unbounded"),
        (lp("a + n", rest="Bounds\n 0.2 <= n <= 0.8\nGeneral\n n"), "'n' has no integer"),
        (lp(rest="Bounds\n 2 <= a <= 3"), "'a' has no value of a binary"),
        (lp("a", "a + b - Rgr = 1", "Bounds\n Rgr <= -1"), "'Rgr' has no value between its bounds 0 and -1"),
        (lp("a + n", rest="Bounds\n 2 <= n <= 4\nSemi-continuous\n n"), "line 8: semi-continuous"),
        (lp(rest="SOS\n s: S1:: a:1 b:2"), "line 6: SOS sections"),
        (lp(rows="a = 1 -> b >= 1"), "line 4: indicator constraints"),
        (lp(rows="a x[1] >= 1"), r"line 4: .*x\[1\]"),
        (lp(rows="a >= 2 b"), "line 4: expected a new line"),
        (lp(rows="0 <= a >= 1"), "line 4: the two comparisons"),
        (lp("[ a ^ 3 ]"), "line 2: expected 2"),
        (lp("1e99999999 a"), "line 2: .* wider than the limit"),
        (lp(rest="Maximize\n b"), "line 5: this is a second objective"),
        (lp().replace("End", "Generls\n b\nEnd"), "line 8: 'Generls' is not used"),
        (lp("a + n", rest="Bounds\n n <= 3\nBinary a General n"), "line 7: 'General' is not used"),
        (lp() + "Bounds\n a = 1", "line 9: 'Bounds' comes after End"),
        (lp()[:-5], "End, but found the end of the file"),
        (mps().replace("2 r", "2 typo"), "line 8: there is no row 'typo'"),
        (mps().replace("2 r 1", "2 obj 1"), "line 8: .* given twice"),
        (mps().replace("2 r 1", "2,5 r 1"), "line 8: expected a number"),
        (FIXED_MPS.replace(" 2   limit 1", " 2   limit 2"), "line 7: there is no row 'limit 2'"),
        (mps(rows=" G r\n"), "line 5: the row 'r' is declared twice"),
        (mps(rows=" N second 2 1 0 0\n"), "line 4: a row is declared"),
        (mps("OBJSENSE\n UP\n"), "line 3: the sense must be"),
        (mps("OBJSENSE\n MAX\n MIN\n"), "line 4: expected a section"),
        (mps("OBJSENSE MAX\nOBJSENSE MIN\n"), "line 3: .* given twice"),
        (mps(" MAXIMIZE\n"), "line 2: expected a section"),
        (mps("OBJNAME r\n"), "line 2: OBJNAME must name a row of the type N"),
        (mps(rest=" other r 2\n"), "line 12: .* given twice"),
        (mps(rest="RANGES\n g obj 2\n"), "line 13: .* cannot have a range"),
        (mps(rest="BOUNDS\n UP B a 1\n UP B a 2\n"), "line 14: .* second upper bound"),
        (mps(rest="BOUNDS\n SC B a 1\n"), "line 13: semi-continuous"),
        (mps(rest="BRANCH\n"), "line 12: expected a section"),
        (mps(rest="INDICATORS\n IF r a 1\n"), "line 13: INDICATORS sections"),
        (mps(rest="QMATRIX\n a b 1\n"), "line 13: QMATRIX must be symmetric"),
        (mps(rest="QUADOBJ\n a b 1\n b a 1\n"), "line 13: QUADOBJ holds one triangle"),
        (mps() + "QMATRIX\n a a 1\nENDATA\n", "line 13: 'QMATRIX' comes after ENDATA"),
        (mps()[:-7], "ends without ENDATA"),
        ("p cnf 2 1\n1 2 0\n", "has no objective"),
        ("", "line 1: expected Minimize or Maximize"),
    ],
    ids=short,
)
def test_what_cannot_be_read_whole_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message) as error:
        read(text)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("limit", "text", "message"),
    [
        ("MAX_COLUMNS", lp("a + b\n + c\n + d"), "line 3: .* 2 columns"),
        ("MAX_COLUMNS", mps(columns=" a r 1\n b r 1\n c r 1\n"), "line 9: .* 2 columns"),
        ("MAX_QUADRATIC_ROWS", lp(rows="[ a * b ] <= 1\n" * 4), "line 6: .* 2 quadratic rows"),
        ("MAX_LITERALS", lp("a + a\n + a\n + a"), "line 3: .* 2 terms"),
    ],
    ids=short,
)
def test_reading_stops_at_the_line_that_passes_a_limit(read, monkeypatch, limit, text, message):
    monkeypatch.setattr(parsed, limit, 2)
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text", [lp("a ^ 1" + " + 2 a" * 9), mps(columns=" a nowhere 1\n" + " b r 1 s 2\n" * 5)], ids=["LP", "MPS"]
)
def test_too_many_terms_are_refused_before_any_is_read(read, monkeypatch, text):
    monkeypatch.setattr(parsed, "MAX_LITERALS", 8)
    with pytest.raises(ValueError, match="limit of 8 terms"):
        read(text)
