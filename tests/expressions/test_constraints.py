import json
import pickle
import random

import cirq
import numpy as np
import pytest
import sympy

import cirq_amplify as ca
from cirq_amplify.expressions.arithmetic import Product
from cirq_amplify.expressions.evaluation import Evaluator
from cirq_amplify.expressions.integers import Comparison, Integer, Register, Sum
from cirq_amplify.expressions.nodes import postorder
from cirq_amplify.oracles.oracle import concatenation
from tests.oracles.random_constraints import good_values, points, random_truth, random_variables

XY = {"x": range(-3, 4), "y": range(1, 6)}
x, y = sympy.symbols("x y")


def oracle_of(constraints, variables=XY):
    return ca.Oracle.from_constraints(constraints, variables=variables)


def good(oracle):
    return np.flatnonzero(oracle.truth_table()).tolist()


@pytest.mark.filterwarnings("ignore:.*add brackets")
@pytest.mark.parametrize("seed", range(5))
def test_random_constraints_mean_what_python_makes_of_them(seed):
    rng = random.Random(seed)
    for _ in range(20):
        text, variables = random_truth(rng, 3), random_variables(rng)
        oracle, wanted = oracle_of(text, variables), good_values(text, variables)
        assert good(oracle) == wanted, text
        assert good(~oracle) == sorted(points(variables).keys() - wanted), text
        tried = rng.sample(range(oracle.size), min(20, oracle.size))
        assert [oracle(value) for value in tried] == [value in wanted for value in tried], text
        assert ca.read_json(json_text=cirq.to_json(oracle)) == oracle == pickle.loads(pickle.dumps(oracle))
        for node in postorder(oracle.formula):
            if isinstance(node, Integer):
                assert all(node.low <= value <= node.high for value in map(Evaluator(node, oracle.num_qubits), tried))
            if isinstance(node, Sum):
                assert len(set(node.operands)) == len(node.terms)
                assert all(weight and not isinstance(term, Sum) for weight, term in node.terms)


def test_a_variable_is_stored_as_its_place_in_its_range():
    variables = {"x": range(-7, 9, 5), "fixed": range(4, 5), "b": bool, "y": range(3, 0, -1)}
    oracle = oracle_of([], variables)
    assert (oracle.num_qubits, oracle.variables) == (5, tuple(variables))
    assert {value: oracle.assignment(value) for value in good(oracle)} == points(variables)
    assert [type(value) for value in oracle.assignment(0).values()] == [int, int, bool, int]


def test_variables_that_are_all_fixed_have_one_point():
    assert good(oracle_of("x == 4", {"x": range(4, 5)})) == [0]
    assert good(oracle_of("x == 3", {"x": range(4, 5)})) == []


@pytest.mark.parametrize(
    ("relation", "text"),
    [
        (sympy.Eq(x * y, -6), "x*y == -6"),
        ([x < y, sympy.Ne(x, 0), "y != 2"], "x < y and x != 0 and y != 2"),
        (sympy.Eq(0.1 * x + 0.2 * y, 0.3), "x + 2*y == 3"),
        (x / 3 + y / 2 >= sympy.Rational(7, 6), "2*x + 3*y >= 7"),
        (sympy.Eq((x + y) ** 3 % 5, 2), "(x + y)**3 % 5 == 2"),
        (sympy.Eq((x - y) % 3, 1) | ~(abs(x) > y), "(x - y) % 3 == 1 or abs(x) <= y"),
        (sympy.Implies(x > 0, y > 3) ^ (x < -1), "(x <= 0 or y > 3) != (x < -1)"),
        (sympy.ITE(x > 0, y > 3, y < 2), "x > 0 and y > 3 or x <= 0 and y < 2"),
        (sympy.Function("all_different")(x, y, 2), "all_different(x, y, 2)"),
        ("x × y ≥ −2 && y ≠ 3 && x = 1_0e-1", "x*y >= -2 and y != 3 and x == 1"),
        (sympy.Max(x, y, 2) - sympy.Min(x, 0) > 4, "max(x, y, 2) - min(x, 0) > 4"),
        (sympy.Eq(x // y + sympy.ceiling(x / 2), x % y), "x // y - -x // 2 == x % y"),
        (sympy.Piecewise((x, x > 1), (y, y > 3), (0, True)) > 2, "(x if x > 1 else y if y > 3 else 0) > 2"),
        ("x > 0 -> y > 3 xor x < -1 <-> y == 2", "(x <= 0 or (y > 3) != (x < -1)) == (y == 2)"),
        ("x ^ 0b10 == y ^ (1) or x >> 1 ^ y & 0xF == 0o3", "x ^ 2 == y ^ 1 or x >> 1 ^ y & 15 == 3"),
        ("~(y >> 2) == -2 and ~x > 0", "y >= 4 and x < -1"),
        ("(" * 500 + "x" + ")" * 500 + " * y % 7" * 600 + " == 1", "x * y**600 % 7 == 1"),
        ("-x**2 + 2**3**0 > -3", "x*x < 5"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_other_spellings_mean_the_same(relation, text):
    assert good(oracle_of(relation)) == good_values(text, XY)


def test_names_may_have_subscripts_and_any_alphabet():
    oracle = oracle_of("x[1,2] + lambda + größe == 3", dict.fromkeys(["x[1,2]", "lambda", "größe"], bool))
    assert good(oracle) == [0b111]


def test_a_product_is_kept_whole_at_any_width():
    oracle = oracle_of(f"x*y == {3 * (2**64 - 59)}", dict.fromkeys("xy", range(2**64)))
    assert oracle.formula == Comparison(Sum(((1, Product(Register(0, 64), Register(64, 64))),), 177 - 3 * 2**64), "==")
    assert oracle(3 << 64 | 2**64 - 59)
    assert not oracle(3 << 64 | 2**64 - 58)


def test_a_power_under_a_remainder_stays_narrow_and_shares_its_squares():
    def made():
        return oracle_of(f"m**65537 % 3233 == {pow(1234, 65537, 3233)}", {"m": range(3233)})

    assert good(made()) == [1234]
    assert made() == pickle.loads(pickle.dumps(made()))
    assert len(repr(made())) < 2000


def test_a_sum_may_have_thousands_of_terms():
    oracle = oracle_of(" + ".join(["x - y"] * 1500) + " == 1500")
    assert good(oracle) == good_values("x - y == 1", XY)


def test_codes_outside_a_range_stay_bad_in_every_combination():
    less, odd = oracle_of("x < y"), oracle_of("x % 2 == 1")
    listed = ca.Oracle.from_marked([1, 7, 48, 63], size=64)
    valid, a, b = set(points(XY)), set(good(less)), set(good(odd))
    assert set(good(~(less & odd))) == valid - (a & b)
    assert set(good(less | ~odd)) == a | (valid - b)
    assert set(good(listed | less)) == a | {1, 48}
    assert set(good(~(less & listed))) == valid - {1}
    assert ca.find_all(~(listed | less), seed=1).values == tuple(sorted(valid - a - {48}))
    assert (listed | less).assignment(48) == {"x": 3, "y": 1}
    assert ~~less == less


def test_oracles_combine_only_over_the_same_ranges():
    with pytest.raises(ValueError, match="different ranges"):
        oracle_of("x < y") & oracle_of("x < y", {"x": range(7), "y": range(5)})
    both = oracle_of("a + b == 1", {"a": bool, "b": bool}) & ca.Oracle.from_expression("a | ~b")
    assert good(both) == [0b10]


def test_constraints_can_stand_beside_another_register():
    oracle = oracle_of("(x*y) % 3 + (x < 0 or y > 4) == 2")
    shifted = concatenation(ca.Oracle.from_pattern("1"), oracle).formula
    wanted = [64 + value for value in good(oracle)]
    assert [v for v in range(128) if shifted.evaluate([-(v >> place & 1) for place in range(6, -1, -1)])] == wanted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x + z > 1", "column 5 .*'z' is not among the variables"),
        ("x / 2 > 1", "column 3 .*no division"),
        ("y // x > 1", "column 3 .*divisor can be zero.* -3 to 3"),
        ("2^y == 8", r"column 2 .*\*\* for a power"),
        ("(x^2) + y^2 % 7 == 4", r"column 3 .*\*\* for a power"),
        ("(x > 0) & y > 2", "column 9 .*brackets"),
        ("(x > 0) & y", "column 1 .*compare the number"),
        ("-(x > 0) & (y > 2)", "column 10 .*write ~ for not"),
        ("!x == 1", "column 1 .*takes true or false"),
        ("(x > 0) >> (y > 2)", "column 9 .*write -> for an implication"),
        ("(x > 0) => 1", "column 9 .*write >="),
        ("0.5*x & 1 == 1", "column 7 .*whole numbers"),
        ("x << 9999 > 1", "column 3 .*4,096 bits"),
        ("x if y > 2", "column 3 .*no 'else'"),
        ("x > 1 else y", "column 7 .*no 'if'"),
        ("max(x) > 1", "two values or more"),
        ("T[x] > 1", "column 1 .*tables="),
        ("x + y", "column 1 .*compare it"),
        ("x > 1 and y", "column 11 .*compare it"),
        ("x^2 == 4", r"column 2 .*\*\* for a power"),
        ("x < 3 & y > 2", "column 7 .*brackets"),
        ("2x > 1", r"column 2 .*2\*x"),
        ("x > 1, y > 1", "column 6 .*with and"),
        ("2**x > 1", "column 2 .*constant whole number"),
        ("x**-1 > 1", "column 2 .*constant whole number"),
        ("y % (y - 1) == 1", "column 3 .*divisor can be zero"),
        ("x**2 % 0 == 1", "column 6 .*divisor is 0"),
        ("x < 1e999999999", "column 5 .*4,096 bits"),
        ("x < " + "9" * 5000, "column 5 .*4,096 bits"),
        ("x < 9**9**9", "column 6 .*4,096 bits"),
        ("x**9999 > 1", "column 2 .*4,096 bits"),
        ("(x > 1", "column 1 .*never closed"),
        ("x > 1)", "column 6 .*no opening"),
        ("x >\n", "column 4 .*found the end"),
        ("", "found the end"),
        ("print(x)", "column 1 .*no function 'print'"),
        ("x.real > 0", "column 2 .*no meaning"),
        ("abs(x, y) > 0", "one value"),
        (["x > 1", "y >> x"], "constraint 2: column 3 .*by a constant"),
        (x / y > 1, "1/y.*no division"),
        (sympy.sin(x) > 0, "SymPy sin"),
        (x + sympy.Symbol("z") > 0, "'z' is not among"),
        (x + y, "compare it"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_pointed_at(text, message):
    with pytest.raises(ValueError, match=message):
        oracle_of(text)


@pytest.mark.parametrize(
    ("constraints", "variables", "error", "message"),
    [
        (x * y == 6, XY, TypeError, "sympy.Eq"),
        (3, XY, TypeError, "text, a SymPy relation or a function"),
        ("x > 0", ["x"], TypeError, "map each name"),
        ("x > 0", {"x": int}, TypeError, "'x' needs a range"),
        ("x > 0", {"x": (0, 5)}, TypeError, "'x' needs a range"),
        ("x > 0", {"x": range(3, 3)}, ValueError, "'x' has no values"),
        ("x > 0", {"x": range(2**1001)}, ValueError, "1,001 bits"),
        ("x > 0", {"x": bool, x: bool}, ValueError, "more than once"),
        ("1 > 0", {}, ValueError, "no variables"),
    ],
)
def test_bad_arguments_are_named(constraints, variables, error, message):
    with pytest.raises(error, match=message):
        oracle_of(constraints, variables)


@pytest.mark.parametrize(
    "row", [["register", 5, 3], ["product", 0, 99], ["remainder", 0, 0], ["sum", 0, ["1", 0]], ["or", 0], ["eval", "1"]]
)
def test_a_damaged_file_is_refused(row):
    data = json.loads(cirq.to_json(oracle_of("x*y == 2")))
    data["rule"]["nodes"][1] = row
    with pytest.raises(ValueError, match="stored"):
        ca.read_json(json_text=json.dumps(data))


def test_the_repr_gives_the_oracle_back():
    oracle = oracle_of("x*y % 3 == 2")
    assert eval(repr(oracle), {"cirq_amplify": ca}) == oracle


def test_a_variable_may_have_the_name_of_a_function_or_a_word():
    oracle = oracle_of("min + xor + if == 3 and min(min, iff) == 1", dict.fromkeys(["min", "xor", "if", "iff"], bool))
    assert good(oracle) == [0b1111]


def test_too_many_pairs_are_refused_before_any_is_compared(monkeypatch):
    monkeypatch.setattr("cirq_amplify.expressions.quantities.compared", lambda *_: pytest.fail("a pair was compared"))
    names = [f"x{i}" for i in range(1000)]
    for constraints in (
        [f"all_different({', '.join(names)})"] * 2,
        " or ".join([f"all_different({', '.join(names)})"] * 2),
    ):
        with pytest.raises(ValueError, match="more pairs than the limit"):
            oracle_of(constraints, dict.fromkeys(names, bool))
