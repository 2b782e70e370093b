"""Integer programs, as text and as traced functions, mean what they do in Python."""

import contextlib
import functools
import math
import pickle
import random
from fractions import Fraction

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_amplify as ca
from cirq_amplify import logic, synthesis
from cirq_amplify.expressions import chains, tracing
from cirq_amplify.expressions.evaluation import Evaluator
from cirq_amplify.expressions.integers import Integer
from cirq_amplify.expressions.nodes import postorder
from cirq_amplify.oracles.oracle import rule_of
from cirq_amplify.solvers import diagrams
from cirq_amplify.solvers.satisfiability import Satisfiability
from tests.expressions.random_programs import TABLES, random_program, solutions
from tests.synthesis.conftest import phases_of

XY = {"x": range(-3, 4), "y": range(6)}


def assignments(oracle, good=None):
    good = np.flatnonzero(oracle.truth_table()).tolist() if good is None else good
    return {tuple(oracle.assignment(x).values()) for x in good}


def traced(function, variables=XY):
    return ca.Oracle.from_constraints(function, variables=variables)


def assert_is_pythons(function):
    assert assignments(traced(function)) == {(x, y) for x in XY["x"] for y in XY["y"] if function(x, y)} != set()


@settings(max_examples=100)
@given(st.integers(0, 2**32), st.integers(1, 5), st.booleans())
def test_a_random_program_is_pythons_in_each_evaluator_solver_and_circuit(seed, steps, as_text):
    rng = random.Random(seed)
    variables, text, function = random_program(rng, steps)
    wanted = solutions(text, variables)
    oracle = ca.Oracle.from_constraints(text if as_text else function, variables=variables, tables=TABLES)
    assert assignments(oracle) == assignments(oracle, filter(oracle, range(oracle.size))) == wanted, text
    assert all(function(*row) for row in wanted)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cirq_amplify.solvers.diagrams.conjuncts._MAX_TABULATED_BITS", seed % 3)
        assert assignments(oracle, diagrams.solutions(oracle.formula, oracle.num_qubits)) == wanted, text
    with contextlib.closing(Satisfiability(oracle.formula, oracle.num_qubits)) as solver:
        assert assignments(oracle, solver.listed(oracle.size)) == wanted, text
    construction = synthesis.plainest(rule_of(oracle), logic.Angle(1.0), measured=seed % 2 == 0)
    assert (phases_of(construction.ops, oracle.num_qubits).real < 0).tolist() == oracle.truth_table().tolist(), text
    assert ca.read_json(json_text=cirq.to_json(oracle)) == oracle == pickle.loads(pickle.dumps(oracle))
    for node in postorder(oracle.formula):
        if isinstance(node, Integer):
            tried = map(Evaluator(node, oracle.num_qubits), rng.choices(range(oracle.size), k=8))
            assert all(node.low <= value <= node.high for value in tried), text


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: ~(x > 0) == -2,
        lambda x, y: (x > 0) & ~(y > 2),
        lambda x, y: sum(divmod(x, y + 1)) == pow(y, 77, 5),
        lambda x, y: x.bit_count() == (y * 5).bit_count(),
        lambda x, y: math.floor(x / 2) + math.ceil(Fraction(1, 4) * y) == 1,
        lambda x, y: np.array([3, -1]) @ np.array([x, y]) >= np.int64(2) * y,
        lambda x, y: (np.arange(3) * x + y).sum() == 9,
        lambda x, y: np.int64(2) < x,
        lambda x, y: ca.where(x > y, (x, y), (y, x))[0] == 3,
        lambda x, y: ca.maximum(v * v for v in (x, y)) == ca.minimum([9, 4 * y]),
        lambda x, y: ca.lookup([x, y, 2, x * y, -1, 0], y) == 2,
        lambda x, y: ca.lookup({k: k * k for k in range(-3, 4)}, x) == ca.lookup(np.arange(6) ** 2, y),
        lambda x, y: ca.lookup(b"\x05\x01\x07\x00", x) > y,
        lambda x, y: ca.lookup({(i, j): i * j for i in range(-3, 4) for j in range(6)}, (x, y)) == 6,
        lambda x, y: ca.lookup([4, 0, 1, 1], abs(x)) + ca.lookup({0: 1, 10: 2}, 10 * (y > 2)) == 3,
        lambda x, y: ca.lookup([i * i % 251 for i in range(300)], 40 * y + 3 * x + 20) < 100,
    ],
)
def test_ordinary_python_has_its_own_meaning(function):
    assert_is_pythons(function)


def test_variables_reach_parameters_by_name():
    wanted = traced("x == 2*y")
    assert traced(lambda y, x, scale=2: x == scale * y) == wanted
    assert traced(lambda x, /, **rest: x == 2 * rest["y"]) == wanted
    assert traced(lambda *values: values[0] == 2 * values[1]) == wanted
    assert traced(functools.partial(lambda scale, *, x, y: x == scale * y, 2)) == wanted
    assert assignments(traced([lambda x, y: [x > 1, y > 4], lambda x: x != 2])) == {(3, 5)}
    assert ca.Oracle.from_expression(lambda rain, wind: rain > wind).assignment(2) == {"rain": True, "wind": False}


def swallowing(x):
    with contextlib.suppress(TypeError):
        if x > 1:
            return x == 3
    return x == 0


@pytest.mark.parametrize(
    ("function", "error", "message"),
    [
        (lambda x: (x if x > 1 else 0) == 2, TypeError, "ca.where"),
        (lambda x, y: x > 1 and y > 1, TypeError, r"\(c\) & \(d\)"),
        (lambda x, y: max(x, y) == 2, TypeError, "ca.maximum"),
        (lambda x: x in [1, 2], TypeError, "neither true nor false"),
        (lambda y: [1, 2, 3, 4, 5, 6][y] == 2, TypeError, "ca.lookup"),
        (lambda y: np.arange(6)[y] == 2, TypeError, "ca.lookup"),
        (lambda y: dict.fromkeys(range(6), 1).get(y, 0) == y, TypeError, "ca.lookup"),
        (lambda y: math.sqrt(y) > 1, TypeError, "ca.lookup"),
        (lambda x: len(str(x)) == x, TypeError, "no digits"),
        (lambda x: len(f"{x}") == x, TypeError, "no digits"),
        (swallowing, TypeError, "ca.where.*caught this error"),
        (lambda x: True, ValueError, "does not depend on its arguments"),
        (lambda x: isinstance(x, int), ValueError, "does not depend on its arguments"),
        (lambda x: None, TypeError, "returned None"),
        (lambda x: x + 1, ValueError, "compare it"),
        (lambda x: ~(x > 1), ValueError, "~True is −2"),
        (lambda x: ca.where(~(x > 1), 1, 2) == 1, ValueError, "~True is −2"),
        (lambda z: z > 1, ValueError, "'z' is not among"),
        (lambda y: ca.lookup([1, 2, 3, 4, 5], y) == 1, ValueError, "index .* 0 to 5.* 5 entries"),
        (lambda x: ca.lookup([1, 2], x - 9) == 1, ValueError, "index .* -12 to -6"),
        (lambda y: ca.lookup([[1]] * 6, y) == 1, ValueError, "more indices"),
        (lambda y: ca.lookup("abcdef", y) == 1, ValueError, "no list"),
        (lambda y: ca.lookup([1, 2, 3, 4, 5, math.nan], y) == 1, ValueError, "not a finite number"),
        (lambda x, y: x // y == 1, ValueError, "divisor can be zero"),
        (lambda x, y: x / y == 1, ValueError, "use //"),
        (lambda y: 1 << y == 4, ValueError, "by a constant"),
        (lambda x: functools.reduce(lambda v, _: v * v, range(20), x) == 1, ValueError, "4,096 bits"),
    ],
)
def test_what_cannot_be_traced_is_refused_with_its_cure(function, error, message):
    with pytest.raises(error, match=message):
        traced(function)


def test_a_value_kept_from_another_call_is_refused():
    kept = []

    def remembering(x):
        kept.append(x)
        return x == kept[0] + 1

    traced(remembering)
    with pytest.raises(ValueError, match="outlived"):
        traced(remembering, {"y": range(4), "x": range(4)})


def test_an_endless_loop_meets_the_limit(monkeypatch):
    monkeypatch.setattr(tracing, "MAX_TRACED_OPERATIONS", 1000)

    def endless(x):
        while True:
            x = x + 1

    with pytest.raises(ValueError, match="limit of 1,000 operations"):
        traced(endless)


def test_a_long_program_is_a_graph_as_long_and_nothing_recurses_on_it():
    def mixed(x, turns=700):
        for turn in range(turns):
            x = (x + (x >> 1 ^ turn)) % 8
            x = ca.where(x > 5, x - 3, x) ^ turn % 3
        return x

    oracle = traced(lambda x: mixed(x) == mixed(2), {"x": range(8)})
    assert assignments(oracle) == {(x,) for x in range(8) if mixed(x) == mixed(2)}
    assert len(oracle._json_dict_()["rule"]["nodes"]) < 12 * 700
    assert ca.read_json(json_text=cirq.to_json(oracle)) == oracle == pickle.loads(pickle.dumps(oracle))
    assert ca.resources(ca.amplification_circuit(~oracle, 1), uncompute="measure").toffolis < 15 * 700


def test_a_running_sum_or_conjunction_that_is_read_at_each_step_grows_linearly():
    def survivors(**moves):
        level, alive, count = 0, True, 0
        for move in moves.values():
            level = level + 2 * move - 1
            alive = alive & (level > -3)
            count = count + alive
        return count

    def terms(n):
        oracle = traced(lambda **moves: survivors(**moves) > n // 2, {f"m{i}": bool for i in range(n)})
        tried = [random.Random(i).getrandbits(n) for i in range(20)]
        assert [oracle(x) for x in tried] == [survivors(**oracle.assignment(x)) > n // 2 for x in tried]
        return sum(len(node.operands) for node in postorder(oracle.formula))

    assert terms(200) < 4.5 * terms(50)


@pytest.mark.parametrize(
    ("function", "is_table"),
    [
        (lambda x, y: ca.lookup([[i * j % 5 for j in range(6)] for i in range(7)], x + 3, y) == 1, True),
        (lambda x, y: ca.lookup([i * i % 5 for i in range(42)], 6 * (x + 3) + y) == 1, True),
        (lambda x, y: ca.lookup([i * i % 5 for i in range(12)], x + 3 + y) == 1, False),
        (lambda y: ca.lookup([1, 5, 2, 1, 0, 3], y) == 1, False),
    ],
)
def test_a_table_with_an_entry_for_each_assignment_is_a_truth_table(function, is_table):
    oracle = traced(function, XY | {"idle": range(4)})
    assert oracle.tabulated == (~oracle).tabulated == ca.read_json(json_text=cirq.to_json(oracle)).tabulated == is_table


@pytest.mark.parametrize(
    "row", [["quotient", 0, 0], ["lookup", 0, 0], ["table"], ["table", 0.5], ["maximum", 0, 0, 0], ["bit_xor", 0]]
)
def test_a_damaged_operator_is_refused(row):
    data = traced(lambda x, y: x ^ y == 2)._json_dict_()
    data["rule"]["nodes"][1] = row
    with pytest.raises((TypeError, ValueError), match="stored"):
        ca.Oracle._from_json_dict_(**data)


def test_a_wide_program_is_solved_if_it_is_easy_and_refused_if_it_is_a_cipher(monkeypatch):
    gray = traced(lambda x: x ^ x >> 1 == 2**47 + 5, {"x": range(2**48)})
    assert ca.find_all(gray, seed=1).values == (2**48 - 7,)

    def scrambled(x):
        for _ in range(20):
            x = (x ^ x >> 13) * 0x9E3779B1 % 2**40
        return x == 12345

    monkeypatch.setattr("cirq_amplify.solvers.solving._by_sat", lambda *_: None)
    with pytest.raises(ValueError, match="too hard to solve classically"):
        ca.search(traced(scrambled, {"x": range(2**40)}))


BYTES = np.array([200, 3, 77, 255, 1, 9], np.uint8)
PAIRS = {(x, y): x * y for x in XY["x"] for y in XY["y"]}


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: ca.lookup(BYTES, y) << 4 > 300 + x,
        lambda x, y: ca.lookup(BYTES > 9, y) + ca.lookup(BYTES > 9, x) == 2,
        lambda x, y: ca.where(x > y, BYTES[0], BYTES[3]) * 2 == 400,
        lambda x, y: ca.lookup(BYTES, x > y) == 3,
        lambda x, y: ca.lookup(PAIRS, x, y) == 4,
        lambda x, y: ca.lookup([[1, 2], [3, 4]], (x % 2, y % 2)) == 3,
        lambda x, y: ca.minimum(math.inf, x, y) == 1,
        lambda x, y: sum(ca.where(x > y, np.array([x, 1]), np.array([y, 2]))) == 3,
        lambda x, y: (x * y).bit_length() == 3,
        lambda x, y: ca.lookup([5, 6, 7, 8], x * (y + 1) - x * y) == 6,
    ],
)
def test_a_function_gives_the_same_answers_on_plain_numbers(function):
    assert assignments(traced(function)) == {(x, y) for x, y in PAIRS if function(x, y)} != set()


@pytest.mark.parametrize("use", [lambda x: x.to_bytes(1)[0], lambda x: x.numerator, np.sqrt])
def test_a_caught_error_about_a_missing_method_is_not_forgotten(use):
    def function(y):
        with contextlib.suppress(Exception):
            return use(y) == 2
        return y == 0

    with pytest.raises(TypeError, match="caught"):
        traced(function)


@pytest.mark.parametrize(
    ("rest", "is_table"),
    [("y < 6", True), ("(y > 2 or y <= 2)", True), ("x ^ y ^ y == x", True), ("y < 5", False), ("x ^ y == 99", False)],
)
def test_a_variable_that_does_not_matter_hides_no_truth_table(rest, is_table):
    variables, tables = {"y": range(6), "x": range(12)}, {"T": [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]}
    assert ca.Oracle.from_constraints(f"T[x] == 5 and {rest}", variables=variables, tables=tables).tabulated is is_table


LONG_SUM = "(" + " + ".join(f"x{i}" for i in range(50)) + ")"


@pytest.mark.parametrize(
    "constraint",
    [
        "-" * 300 + f"{LONG_SUM} > 3",
        f"all_different({', '.join([LONG_SUM] * 20)})",
        "(x0 + 5*x1) ** (2**200 - 1) % 1009 == 1",
        lambda x0, x1: ca.lookup([x0] * 128, x1 * 126 + x0) == 1,
        lambda x0, x1: ca.maximum([x0, x1] * 100) == 1,
    ],
    ids=["signs", "pairs of sums", "a modular power", "a table of variables", "a maximum"],
)
def test_one_operation_that_expands_counts_against_the_limit(monkeypatch, constraint):
    monkeypatch.setattr(chains, "MAX_TERMS", 10_000)
    with pytest.raises(ValueError, match="limit of 10,000 terms"):
        traced(constraint, {f"x{i}": bool for i in range(50)})
