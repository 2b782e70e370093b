import functools
import itertools
import operator
import pickle

import cirq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cirq_amplify as ca
from cirq_amplify import solvers
from cirq_amplify.oracles.oracle import rule_of
from tests import paper

NAMES = ["a", "b", "c"]
texts = st.recursive(
    st.sampled_from(NAMES),
    lambda inner: (
        inner.map("~({})".format) | st.tuples(inner, st.sampled_from("&|^"), inner).map(lambda t: "({}{}{})".format(*t))
    ),
    max_leaves=5,
)


def truth(text):
    """The good values, by Python's own operators."""
    rows = itertools.product([0, 1], repeat=3)
    return {x for x, row in enumerate(rows) if eval(text, dict(zip(NAMES, row, strict=True))) & 1}


@st.composite
def oracles(draw, size, depth=2):
    """An oracle of any kind, and its good values."""
    kind = draw(st.sampled_from(["marked", "function"] + ["expression"] * (size == 8) + ["~", "&", "|"] * bool(depth)))
    if kind == "~":
        oracle, good = draw(oracles(size, depth - 1))
        return ~oracle, set(range(size)) - good
    if kind in "&|":
        join = operator.and_ if kind == "&" else operator.or_
        return tuple(map(join, draw(oracles(size, depth - 1)), draw(oracles(size, depth - 1))))
    if kind == "expression":
        text = draw(texts)
        return ca.Oracle.from_expression(text, variables=NAMES), truth(text)
    good = draw(st.sets(st.integers(0, size - 1)))
    if kind == "marked":
        return ca.Oracle.from_marked(good, size=size), good
    return ca.Oracle.from_function(lambda x: x in good, size=size), good


any_oracle = st.sampled_from([1, 2, 5, 8, 8, 8]).flatmap(oracles)


@given(any_oracle)
def test_the_check_the_table_the_solutions_and_the_gates_all_mark_the_same_values(case):
    oracle, good = case
    marks = [x in good for x in range(2**oracle.num_qubits)]
    assert [oracle(x) for x in range(len(marks))] == marks == oracle.truth_table().tolist()
    assert list(solvers.solutions(rule_of(oracle))) == sorted(good)
    gate, expected = ca.OracleReflection(oracle, 0.7), np.diag(np.exp(0.7j * np.array(marks)))
    np.testing.assert_allclose(cirq.unitary(gate), expected, atol=1e-9)
    np.testing.assert_allclose(paper.in_plain_gates(gate), expected, atol=1e-9)


@given(any_oracle)
def test_an_oracle_survives_json_and_pickling_even_with_a_lambda(case):
    oracle, good = case
    for copy in (ca.read_json(json_text=cirq.to_json(oracle)), pickle.loads(pickle.dumps(oracle))):
        assert copy == oracle
        assert hash(copy) == hash(oracle)
        assert {x for x in range(copy.size) if copy(x)} == good


def test_a_pattern_reads_from_the_most_significant_bit():
    assert np.flatnonzero(ca.Oracle.from_pattern("1*0").truth_table()).tolist() == [0b100, 0b110]


def test_huge_sets_are_combined_without_being_listed():
    oracle = ~ca.Oracle.from_marked(range(10**18), size=2**60) | ca.Oracle.from_marked([7], size=2**60)
    assert [oracle(x) for x in (6, 7, 10**18 - 1, 10**18)] == [False, True, False, True]
    assert solvers.solutions(rule_of(oracle)).count == 2**60 - 10**18 + 1


def test_a_long_chain_of_one_operator_is_not_nesting():
    patterns = [ca.Oracle.from_pattern(f"{x:09b}") for x in range(0, 400, 2)]
    assert np.flatnonzero(functools.reduce(operator.or_, patterns).truth_table()).tolist() == list(range(0, 400, 2))


def test_a_formula_of_several_blocks_is_evaluated_on_every_input():
    names = [f"x{i}" for i in range(22)]
    solutions = solvers.solutions(rule_of(ca.Oracle.from_expression("(x0 ^ x21) & (x1 | x5)", variables=names)))
    x = np.arange(2**22)
    good = np.flatnonzero((x >> 21 ^ x) & (x >> 20 | x >> 16) & 1)
    assert solutions.count == len(good)
    assert [solutions.select(i) for i in range(0, len(good), 50_001)] == good[::50_001].tolist()


@pytest.mark.parametrize(
    ("make", "error", "cause"),
    [
        (lambda: ca.Oracle.from_marked([8], size=8), ValueError, "at most 7, not 8"),
        (lambda: ca.Oracle.from_marked(range(-1, 3), size=8), ValueError, "at least 0"),
        (lambda: ca.Oracle.from_marked([1.5], size=8), TypeError, "integer"),
        (lambda: ca.Oracle.from_marked(5, size=8), TypeError, "list of integers"),
        (lambda: ca.Oracle.from_marked([], size=0), ValueError, "size must be at least 1"),
        (lambda: ca.Oracle.from_marked(range(0, 2**70, 2), size=2**70), ValueError, "cannot be listed"),
        (lambda: ca.Oracle.from_function(bool, size=2**40), ValueError, "past the limit"),
        (lambda: ca.Oracle.from_function(3, size=8), TypeError, "function"),
        (lambda: ca.Oracle.from_pattern("1x0"), ValueError, "column 2"),
        (lambda: ca.Oracle.from_pattern(""), ValueError, "characters"),
        (lambda: ca.Oracle.from_pattern("11")(4), ValueError, "at most 3"),
        (lambda: ca.Oracle.from_pattern("11") & ca.Oracle.from_pattern("1"), ValueError, "sizes 4 and 2"),
        (lambda: ca.Oracle.from_expression("a&b") | ca.Oracle.from_expression("b&c"), ValueError, "variables="),
        (lambda: ca.Oracle.from_pattern("1") and 1, TypeError, "~, & and |"),
        (lambda: ca.Oracle("a & b"), TypeError, "from_expression"),
    ],
)
def test_bad_input_is_refused_with_its_cause(make, error, cause):
    with pytest.raises(error, match=cause):
        make()


def test_a_predicate_is_not_called_to_hash_compare_or_print_it():
    def predicate(x):
        pytest.fail("the predicate was called")

    def made():
        oracle = ~ca.Oracle.from_function(predicate, size=4) & ca.Oracle.from_expression("a | b")
        return ca.amplification_circuit(oracle, 2).freeze()

    assert made() == made()
    assert len({made(), made()}) == 1
    assert "from_function" in repr(made())
    assert str(made())


def test_a_predicate_differs_from_another_rule_after_a_few_calls():
    calls = []
    oracle = ca.Oracle.from_function(calls.append, size=2**20)
    assert oracle != ca.Oracle.from_marked([777], size=2**20)
    assert len(calls) == 1


def test_an_oracle_remembers_that_it_came_from_a_predicate():
    listed, predicate = ca.Oracle.from_marked([1, 3], size=4), ca.Oracle.from_function(lambda x: x % 2, size=4)
    assert (listed, hash(listed)) == (predicate, hash(predicate))
    for store in (lambda o: ca.read_json(json_text=cirq.to_json(o)), lambda o: pickle.loads(pickle.dumps(o))):
        stored = store(predicate)
        assert not store(~listed | listed).tabulated
        assert all(o.tabulated for o in (stored, ~stored, stored & listed, listed | stored, store(~predicate & listed)))
