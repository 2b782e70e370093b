import itertools
import pickle
import unicodedata

import cirq
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.logic import boolalg

import cirq_amplify as ca
from cirq_amplify.expressions import tokens
from cirq_amplify.expressions.formulas import And, Literal, Or
from cirq_amplify.expressions.reading import read_logic

a, b, c = SYMBOLS = sympy.symbols("a b c")
ROWS = list(itertools.product([0, 1], repeat=3))


def table(expression):
    formula, _ = read_logic(expression, ["a", "b", "c"])
    return [bool(formula.evaluate(row) & 1) for row in ROWS]


@pytest.mark.parametrize(
    ("spellings", "meaning"),
    [
        (["a&b", "a && b", "a AND b", "a∧b", "a /\\ b", "a*b", "a·b", "[a] and (b)"], lambda a, b, c: a and b),
        (["a|b", "a || b", "a Or b", "a∨b", "a \\/ b"], lambda a, b, c: a or b),
        (["a^b", "a xor b", "a⊕b", "a != b", "a≠b"], lambda a, b, c: a != b),
        (["~a", "!a", "¬a", "NOT a", "not(a)", "-a", "!!!a"], lambda a, b, c: not a),
        (["a->b", "a => b", "a→b", "a ⇒ b", "a implies b", "a >> b", "a --> b"], lambda a, b, c: a <= b),
        (["a<->b", "a <=> b", "a↔b", "a ≡ b", "a iff b", "a == b", "a = b"], lambda a, b, c: a == b),
        (["a | 1", "True", "⊤", "not FALSE", "a ^ ~a", "a -> a"], lambda a, b, c: True),
        (["a & 0", "false", "⊥", "a ^ a", "1 ^ 1"], lambda a, b, c: False),
        (["a | b & ~c", "a or\n b and not c\n"], lambda a, b, c: a or (b and not c)),
        (["a ^ b & c"], lambda a, b, c: a ^ (b & c)),
        (["a | b ^ c"], lambda a, b, c: a | (b ^ c)),
        (["a | b -> c"], lambda a, b, c: (a or b) <= c),
        (["a -> b -> c"], lambda a, b, c: a <= (b <= c)),
        (["a -> b <-> c", "(a -> b) == c"], lambda a, b, c: (a <= b) == c),
        (["~(a & ~(b | c))"], lambda a, b, c: not a or b or c),
    ],
)
def test_operators_have_their_usual_spellings_and_ranks(spellings, meaning):
    for spelling in spellings:
        assert table(spelling) == [bool(meaning(*row)) for row in ROWS], spelling


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("x10 & x2 & x_1 & x1", ("x1", "x2", "x10", "x_1")),
        ("q[10] | q[9]", ("q[9]", "q[10]")),
        ("x₁₀ | x₂", ("x₂", "x₁₀")),
        ("v2_10 & v10_1 & v2_9", ("v2_9", "v2_10", "v10_1")),
        ("S & pi & I & lambda & E & e", ("E", "e", "I", "lambda", "pi", "S")),
        ("android | note | order | T", ("android", "note", "order", "T")),
        ("größe & " + unicodedata.normalize("NFD", "größe") + " & 变量 & हिंदी", ("größe", "हिंदी", "变量")),
        ("(u ^ u) | w & 0", ("u", "w")),
    ],
)
def test_every_name_counts_in_natural_order(text, names):
    assert read_logic(text)[1] == names


def test_given_variables_set_the_order_and_may_be_unused():
    expected = (And((Literal(2), Literal(0, False))), ("b", "spare", "a"))
    assert read_logic("a & ~b", [b, "spare", a]) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "column 1 .*found the end"),
        ("a & ", "column 4 .*found the end"),
        ("a & | b", r"column 5 .*found '\|'"),
        ("a b", "column 3 .*expected an operator"),
        ("a ~ b", "column 3 .*expected an operator"),
        ("a & (b | c", "column 5 .*never closed"),
        ("a & b)", "column 6 .*no opening bracket"),
        ("[a & b)", "column 7 .*no opening bracket"),
        ("a & ()", "column 6 .*expected a variable"),
        ("a + b", r"column 1 .*\| for or and \^ for exclusive or"),
        ("(a + b) & c", "column 1 .*compare the number"),
        ("a & 2b", "column 6 .*expected an operator"),
        ("a.b", r"column 2 .*'\.' has no meaning"),
        ("a & exit(b)", "column 5 .*no function 'exit'"),
        ("a &\n b $", "line 2, column 4 "),
        ("a == b & b != c", "column 8 .*add parentheses"),
        ("a and b = c", "column 3 .*add parentheses"),
        ("a == b == c", "column 8 .*add parentheses"),
        ("a & b >> c", "column 7 .*add parentheses"),
        ("a <-> b & c <-> c", "column 13 .*add parentheses"),
        ("a & d", "column 5 .*'d' is not among the variables"),
    ],
)
def test_an_error_points_at_its_column(text, message):
    with pytest.raises(ValueError, match=message):
        table(text)


@pytest.mark.parametrize(
    ("expression", "variables", "error", "message"),
    [
        ("true", None, ValueError, "no variables"),
        ("a", ["a", a], ValueError, "more than once"),
        ("a", "ab", TypeError, "list of names"),
        ("a", {"a", "b"}, TypeError, "in order"),
        ("a", [1], TypeError, "name or a SymPy symbol"),
        (b"a", None, TypeError, "text, a SymPy"),
        (a & b, ["a"], ValueError, "'b' is not among"),
        (a + b, None, ValueError, "compare it"),
        ("a & b€", None, ValueError, "column 6 .*'€' cannot be part of a name"),
        ("T[a] & b", None, ValueError, "'T' is no table"),
        (a & sympy.Dummy("a"), None, ValueError, "two different symbols"),
    ],
)
def test_bad_arguments_are_refused(expression, variables, error, message):
    with pytest.raises(error, match=message):
        read_logic(expression, variables)


def test_long_chains_are_one_level_however_they_are_bracketed():
    n = 20_000
    literals = tuple(map(Literal, range(10)))
    terms = [f"x{i % 10}" for i in range(n)]
    assert read_logic(" & ".join(terms))[0] == And(literals)
    assert read_logic("(" * n + ") | ".join(terms) + ")")[0] == Or(literals)
    assert read_logic(" & ~(~(".join(terms) + "))" * (n - 1))[0] == And(literals)
    assert read_logic(" -> ".join(["a"] * n + ["b"]))[0] == Or((Literal(0, False), Literal(1)))
    assert read_logic(" ^ ".join(["~a"] * (n + 1)))[0] == Literal(0, False)
    assert read_logic("~" * (n + 1) + "a")[0] == Literal(0, False)


def test_a_formula_of_any_depth_is_evaluated_negated_stored_and_built():
    oracle = ca.Oracle.from_expression("".join(f"x{i % 5} {'&|^'[i % 3]} (" for i in range(3000)) + "y" + ")" * 3000)
    wanted = []
    for row in itertools.product([0, 1], repeat=6):
        value = row[5]
        for i in reversed(range(3000)):
            value = (row[i % 5] & value, row[i % 5] | value, row[i % 5] ^ value)[i % 3]
        wanted.append(bool(value))
    assert oracle.truth_table().tolist() == wanted == [not (~oracle)(x) for x in range(64)]
    assert pickle.loads(pickle.dumps(oracle)) == oracle == ca.read_json(json_text=cirq.to_json(oracle))
    assert ca.resources(ca.amplification_circuit(oracle, 1)).toffolis < 5000


@pytest.mark.parametrize(
    "text",
    [
        "a -> b",
        "a xor b | c",
        "a + b + c == 1",
        "a - b == -1",
        "a == b and c",
        "-a + 2*b >= c",
        "(a if b else c) <-> a",
    ],
)
@pytest.mark.filterwarnings("error")
def test_both_constructors_take_the_whole_language(text):
    oracle = ca.Oracle.from_constraints(text, variables=dict.fromkeys("abc", bool))
    assert oracle.truth_table().tolist() == table(text)


@pytest.mark.parametrize(
    ("text", "in_logic", "in_python"),
    [
        ("not a & b", "(not a) & b", "not (a & b)"),
        ("not a | b", "(not a) | b", "not (a | b)"),
        ("not a * b", "(not a) * b", "not (a * b)"),
        ("a | b and c", "a | (b and c)", "(a | b) and c"),
        ("a && b ^ c", "(a && b) ^ c", "a && (b ^ c)"),
    ],
)
def test_text_that_they_group_differently_keeps_each_meaning_and_warns(text, in_logic, in_python):
    with pytest.warns(RuntimeWarning, match="from_constraints would read it differently; add brackets") as caught:
        assert table(text) == table(in_logic) != table(in_python)
    assert caught[0].filename == __file__
    with pytest.warns(RuntimeWarning, match="from_expression would read it differently; add brackets"):
        oracle = ca.Oracle.from_constraints(text, variables=dict.fromkeys("abc", bool))
    assert oracle.truth_table().tolist() == table(in_python)


def test_a_minus_sign_that_could_be_arithmetic_warns():
    with pytest.warns(RuntimeWarning, match="minus sign means 'not'"):
        assert table("-a == b") == table("a ^ b")


def test_too_many_variables_or_characters_are_refused():
    assert len(read_logic("|".join(f"x{i}" for i in range(1000)))[1]) == 1000
    with pytest.raises(ValueError, match="limit of 1,000"):
        read_logic("|".join(f"x{i}" for i in range(1001)))
    with pytest.raises(ValueError, match="characters"):
        read_logic("(" * (tokens.MAX_CHARACTERS + 1))


def test_a_sympy_expression_that_doubles_at_each_level_stays_a_small_graph():
    expression = a
    for _ in range(50):
        expression = sympy.Basic.__new__(boolalg.ITE, expression, b, c)  # SymPy's own constructor would double too
    assert table(expression) == [bool(b if b == c else a) for a, b, c in ROWS]
    assert len(cirq.to_json(ca.Oracle.from_expression(expression))) < 50_000


def _joined(parts):
    pairs = st.tuples(st.sampled_from([("&", "&"), ("|", "|"), ("^", "^"), ("->", "<="), ("<->", "==")]), parts, parts)
    return parts.map(lambda p: (f"~{p[0]}", f"(not {p[1]})")) | pairs.map(
        lambda p: tuple(f"({left} {sign} {right})" for sign, left, right in zip(*p, strict=True))
    )


@settings(max_examples=200)
@given(st.recursive(st.sampled_from("aabbcc01").map(lambda leaf: (leaf, leaf)), _joined, max_leaves=12))
def test_an_expression_means_what_it_does_in_python(pair):
    ours, python = pair
    assert table(ours) == [bool(eval(python, dict(zip("abc", row, strict=True)))) for row in ROWS]


@pytest.mark.parametrize(
    "expression",
    [
        a,
        sympy.true,
        sympy.false,
        (a & ~b) | ~(c | a),
        a ^ b ^ c,
        (a | c) >> b,
        boolalg.Equivalent(a, b, ~c),
        ~boolalg.ITE(a ^ c, b, c),
        *(kind(a, b, c, evaluate=False) for kind in (boolalg.Nand, boolalg.Nor, boolalg.Xnor)),
    ],
)
def test_a_sympy_expression_means_what_it_does_in_sympy(expression):
    rows = [dict(zip(SYMBOLS, map(sympy.S, map(bool, row)), strict=True)) for row in ROWS]
    assert table(expression) == [bool(expression.xreplace(row)) for row in rows]


@pytest.mark.filterwarnings("ignore:.*add brackets")
@settings(max_examples=400)
@given(
    st.lists(
        st.sampled_from([*"ab01()[]~&|^=+-*%<, \n", "->", "<->", " not ", "x[1]", ">>", " if ", " else ", "max("])
        | st.text(max_size=2)
    )
)
def test_any_text_gives_a_formula_or_a_value_error_of_one_line(pieces):
    try:
        formula, names = read_logic("".join(pieces))
        sound = formula.bits() <= set(range(len(names)))
    except ValueError as error:
        sound = str(error).isprintable() and ("column" in str(error) or "no variables" in str(error))
    assert sound


def test_sympy_collects_the_negations_in_a_run_of_xors_as_stored_studies_expect():
    c, d = sympy.symbols("c d")
    oracle = ca.Oracle.from_expression(~(d ^ ~(c ^ ~d)))
    assert oracle._json_dict_()["rule"]["formula"] == -1
