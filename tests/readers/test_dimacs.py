import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_amplify.readers import dimacs

# (x1 or not x3) and (x2 or x3)
SOLUTIONS = {"010", "101", "110", "111"}


@pytest.fixture
def solutions(tmp_path):
    def solutions(text):
        (tmp_path / "f.cnf").write_bytes(text.encode())
        formula, n = dimacs.read_dimacs(tmp_path / "f.cnf")
        return {"".join(map(str, bits)) for bits in itertools.product([0, 1], repeat=n) if formula.evaluate(bits) & 1}

    return solutions


@pytest.mark.parametrize(
    "text",
    [
        "c clean\np cnf 3 2\n1 -3 0\n2 3 0\n",
        "C UPPER\nP CNF 3 2\n1 -3 0\n2 3 0",
        "\n\n  p\tcnf  3\t2 \n\t1\t-3\t0\n\n\x0c2\xa03 0",
        "p cnf 3 2\n1 -3 0 2 3 0",
        "p cnf 3 2\n1\nc inside a clause\n-3\n0 2\n3\n0",
        "p cnf 3 2\n1 -3 0\n2 3",
        "p cnf 3 2\n1 -3 0\n2 3 0\n%\n0\n\n",
        "p cnf 3 2\n1 -3 0\n2 3\n%\n0\n",
        "p cnf 3 2\n1 -3 0\n2 3 0\n0\n",
        "comment\n# note\n%\n% note\np cnf 3 2 c sizes\n1 -3 0 c first 7\n2 3 0 // second\nc end",
        "c p cnf 9 9\nc index of clauses\nc x 1 2\np cnf 3 2\n+1 −3 0\n02 3 00",
        "c t pmc\np cnf 3 2\nc p show 1 2 3 0\n1 -3 0\n2 3 0",
        "c ind 3 1 0\np cnf 3 2\n1 -3 0\n2 3 0\nc ind 2 1 0",
        "p pcnf 3 2 3\nvp 1 2 3 0\n1 -3 0\n2 3 0",
        "p cnf 3 4\n1 1 -3 0\n3 2 3 0\n2 -2 1 0\n2 3 0",
    ],
)
def test_every_spelling_gives_the_same_formula(solutions, text):
    assert solutions(text) == SOLUTIONS


def test_unused_variables_count_no_clause_is_true_and_an_empty_clause_is_false(solutions):
    assert solutions("p cnf 3 1\n2 0") == {"010", "011", "110", "111"}
    assert solutions("p cnf 2 0\n") == {"00", "01", "10", "11"}
    assert solutions("p cnf 2 2\n1 2 0\n0\n") == set()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: there is no formula"),
        ("c title\n1 2 0", "line 2: expected the header"),
        ("p cnf 3\n1 0", "line 1: the header must read"),
        ("p cnf -3 1\n1 0", "line 1: the header must read"),
        ("p cnf 0 0", "line 1: the number of variables must be at least 1"),
        ("p cnf 1001 1\n1 0", "line 1: the number of variables must be at most 1,000"),
        ("p cnf 3 99999999999\n1 0", "line 1: the number of clauses must be at most"),
        ("p cnf 2 1\n\n1 -3 0", "line 3: literal -3 is past the header's 2 variables"),
        ("p cnf 2 1\n1 2.0 0", "line 2: '2.0' is not a literal"),
        ("p cnf 20 1\n1_0 0", "line 2: '1_0' is not a literal"),
        ("p cnf 2 1\n1 -", "line 2: '-' is not a literal"),
        pytest.param("p cnf 2 1\n" + "9" * 5000, "line 2: '999.* is not a literal", id="long number"),
        ("p cnf 2 3\n1 0\n2 0\n", "line 3: the file ends after 2 of the 3 clauses"),
        ("p cnf 2 2\n1 0\n%\n0\n", "line 4: the file ends after 1 of the 2 clauses"),
        ("p cnf 2 1\n1 0\n2 0\n", "line 3: there are more clauses than the header's 1"),
        ("p cnf 2 2\n1 0\n%\n2 0", "line 4: a clause follows the '%'"),
        ("p cnf 2 1\n1 0\np cnf 2 1\n2 0", "line 3: .* one formula a file"),
        ("p wcnf 2 1 9\n1 1 2 0", "line 1: .*weighted CNF"),
        ("c new style\nh 1 2 0\n1 2 0", "line 2: .*weighted CNF"),
        ("p cnf 2 1\nc p weight 1 0.3 0\n1 0", "line 2: .*weighted literals"),
        ("p cnf 2 1\nw 1 0.3\n1 0", "line 2: .*weighted literals"),
        ("c ind 1 0\np cnf 2 1\n1 0", "line 1: .*projected"),
        ("p cnf 2 1\nc p show 1 0\n1 0", "line 2: .*projected"),
        ("p cnf 2 1\nc p show 1 1 0\n1 0", "line 2: .*projected CNF, onto 1 of 2"),
        ("p cnf 2 1\nc p show 0\n1 0", "line 2: .*projected CNF, onto 0 of 2"),
        ("p cnf 2 1\nc p show 1 3 0\n1 0", "line 2: the projection names variable 3"),
        ("p pcnf 2 1 1\n1 0", "line 1: .*projected"),
        ("p cnf 2 1\na 1 0\ne 2 0\n1 2 0", "line 2: .*quantified"),
        ("p cnf 2 1\nx1 -2 0", "line 2: .*XOR clauses"),
        ("p cnf 2 1\nX -1 2 0", "line 2: .*XOR clauses"),
        ("p cnf+ 2 1\n1 2 <= 1", "line 1: .*cardinality"),
        ("p dnf 2 1\n1 2 0", "line 1: .*disjunctive"),
        ("p edge 2 1\ne 1 2", "line 1: .*graph"),
    ],
)
def test_a_fault_or_another_dialect_is_refused_with_its_line(solutions, text, message):
    with pytest.raises(ValueError, match=rf"f\.cnf, {message}"):
        solutions(text)


def test_the_limit_on_literals_is_exact(solutions, monkeypatch):
    monkeypatch.setattr(dimacs, "MAX_LITERALS", 4)
    assert solutions("p cnf 3 2\n1 -3 0 2 3 0") == SOLUTIONS
    with pytest.raises(ValueError, match=r"line 3: .*limit of 4 literals"):
        solutions("p cnf 3 2\n1 -3 0\n2 3 3 0")


@given(st.lists(st.lists(st.integers(-4, 4).filter(bool), max_size=4), max_size=6), st.sampled_from(" \t\n"))
def test_a_formula_means_what_its_clauses_say(solutions, clauses, gap):
    text = f"p cnf 4 {len(clauses)}\n" + gap.join(str(number) for clause in clauses for number in [*clause, 0])
    assert solutions(text) == {
        bits
        for bits in map("{:04b}".format, range(16))
        if all(any((bits[abs(number) - 1] == "1") == (number > 0) for number in clause) for clause in clauses)
    }


@settings(max_examples=300)
@given(
    st.sampled_from(["", "p cnf 3 1\n", "p cnf 3 2\n"]),
    st.lists(st.sampled_from([*"0123-%cpx \n", " 0\n", " -1 ", " 2 ", "cnf"]) | st.text(max_size=2)),
)
def test_any_text_gives_a_formula_or_a_value_error_of_one_line(tmp_path, header, pieces):
    (tmp_path / "f.cnf").write_bytes((header + "".join(pieces)).encode())
    try:
        formula, n = dimacs.read_dimacs(tmp_path / "f.cnf")
        sound = formula.bits() <= set(range(n))
    except ValueError as error:
        sound = str(error).isprintable() and "f.cnf" in str(error)
    assert sound
