import itertools
import pickle
import unicodedata

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.logic import boolalg

from cirq_amplify.expressions import infix
from cirq_amplify.expressions.expressions import parse_expression
from cirq_amplify.expressions.formulas import And, Literal, Or

a, b, c = SYMBOLS = sympy.symbols("a b c")
ROWS = list(itertools.product([0, 1], repeat=3))


def table(expression):
    formula, _ = parse_expression(expression, ["a", "b", "c"])
    return [bool(formula.evaluate(row) & 1) for row in ROWS]


def alternating(levels):
    return "".join(f"x{i} {'&|'[i % 2]} (" for i in range(levels)) + "y" + ")" * levels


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
    assert parse_expression(text)[1] == names


def test_given_variables_set_the_order_and_may_be_unused():
    expected = (And((Literal(2), Literal(0, False))), ("b", "spare", "a"))
    assert parse_expression("a & ~b", [b, "spare", a]) == expected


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
        ("a + b", r"column 3 .*\| for or and \^ for exclusive or"),
        ("a & 2b", "column 5 .*'2' cannot start a name"),
        ("a & b€", "column 6 .*'€' cannot be part of a name"),
        ("a.b", r"column 2 .*'\.' has no meaning"),
        ("a & exit(b)", "column 9 .*no functions"),
        ("a &\n b $", "line 2, column 4 "),
        ("a == b and b != c", "column 8 .*add parentheses"),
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
        (b"a", None, TypeError, "text or a SymPy"),
        (a & b, ["a"], ValueError, "'b' is not among"),
        (a + b, None, ValueError, "Add is not Boolean"),
        (a & sympy.Eq(b, c), None, ValueError, "Equality is not Boolean"),
        (a & sympy.Dummy("a"), None, ValueError, "two different symbols"),
    ],
)
def test_bad_arguments_are_refused(expression, variables, error, message):
    with pytest.raises(error, match=message):
        parse_expression(expression, variables)


def test_long_chains_are_one_level_however_they_are_bracketed():
    n = 20_000
    literals = tuple(map(Literal, range(10)))
    terms = [f"x{i % 10}" for i in range(n)]
    assert parse_expression(" & ".join(terms))[0] == And(literals)
    assert parse_expression("(" * n + ") | ".join(terms) + ")")[0] == Or(literals)
    assert parse_expression(" & ~(~(".join(terms) + "))" * (n - 1))[0] == And(literals)
    assert parse_expression(" -> ".join(["a"] * n + ["b"]))[0] == Or((Literal(0, False), Literal(1)))
    assert parse_expression(" ^ ".join(["~a"] * (n + 1)))[0] == Literal(0, False)
    assert parse_expression("~" * (n + 1) + "a")[0] == Literal(0, False)


def test_the_deepest_formula_can_be_used_and_a_deeper_one_is_refused():
    formula, names = parse_expression(alternating(100))
    assert pickle.loads(pickle.dumps(formula)) == ~~formula
    assert formula.evaluate([1] * len(names)) == 1
    with pytest.raises(ValueError, match=r"column \d+ .*limit of 100 levels"):
        parse_expression(alternating(101))


def test_too_many_variables_or_characters_are_refused():
    assert len(parse_expression("|".join(f"x{i}" for i in range(1000)))[1]) == 1000
    with pytest.raises(ValueError, match="limit of 1,000"):
        parse_expression("|".join(f"x{i}" for i in range(1001)))
    with pytest.raises(ValueError, match="characters"):
        parse_expression("(" * (infix.MAX_CHARACTERS + 1))


def test_a_sympy_expression_that_doubles_at_each_level_is_refused():
    expression = a
    for _ in range(50):
        expression = sympy.Basic.__new__(boolalg.ITE, expression, b, c)  # SymPy's own constructor would double too
    with pytest.raises(ValueError, match="literals"):
        parse_expression(expression)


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


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*"ab01()[]~&|^= \n", "->", "<->", " not ", "x[1]"]) | st.text(max_size=2)))
def test_any_text_gives_a_formula_or_a_value_error_of_one_line(pieces):
    try:
        formula, names = parse_expression("".join(pieces))
        sound = formula.bits() <= set(range(len(names)))
    except ValueError as error:
        sound = str(error).isprintable() and ("column" in str(error) or "no variables" in str(error))
    assert sound
