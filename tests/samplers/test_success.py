"""Which outcomes a validation calls good."""

import math

import cirq
import numpy as np
import pytest

import cirq_amplify as ca

ORACLE = ca.Oracle.from_marked([1, 3], size=8)
FIVE = ca.Oracle.from_marked([5], size=8)
a, b, c = LINE = cirq.LineQubit.range(3)
AMPLIFY = ca.amplification_circuit(ORACLE, 1)[:-1]
BY_HAND = cirq.Circuit(
    cirq.H.on_each(LINE),
    cirq.CircuitOperation(cirq.FrozenCircuit(ca.OracleReflection(ORACLE).on(*LINE))).with_tags("query"),
    cirq.H.on_each(LINE),
    ca.ZeroReflection(3).on(*LINE),
    cirq.H.on_each(LINE),
)


def validated(circuit):
    return ca.validate(circuit, "willow_pink", noise_scale=0)


@pytest.mark.parametrize(
    ("circuit", "good", "chance"),
    [
        (ca.amplification_circuit(FIVE, 0), [5], 1 / 8),
        (ca.amplification_circuit(FIVE, 2), [5], 121 / 128),
        (ca.exact_amplification_circuit(FIVE, 1 / 8), [5], 1),
        (ca.exact_amplification_circuit(FIVE, 1 / 8, method="ancilla"), [5], 1),
        (BY_HAND + cirq.measure(LINE), [1, 3], 1),
        (AMPLIFY + cirq.measure(c, b, a), [4, 6], 1),
        (AMPLIFY + cirq.measure(a, c), [1], 1),
        (AMPLIFY + cirq.X(a) + cirq.measure(LINE, invert_mask=(True,)), [1, 3], 1),
        (ca.amplification_circuit(ca.Oracle.from_marked([], size=4), 1), [], 0),
    ],
    ids=["none", "two", "exact", "coin", "by hand", "reversed", "a part that decides", "inverted", "no solution"],
)
def test_an_amplification_circuit_has_a_success(circuit, good, chance):
    report = validated(circuit)
    assert np.flatnonzero(report.good).tolist() == good
    assert (report.success, report.ideal_success) == pytest.approx((chance, chance), abs=1e-7)
    assert report.guess == len(good) / len(report.ideal)
    assert report.unamplified == pytest.approx(report.guess)
    assert report.uniform


def test_a_fixed_point_search_keeps_its_promise():
    assert validated(ca.fixed_point_circuit(FIVE, min_probability=0.1, success=0.9)).success >= 0.9


def test_a_guess_is_among_the_oracles_own_values():
    assert validated(ca.amplification_circuit(ca.Oracle.from_marked([2], size=5), 0)).guess == 1 / 5


def test_a_guess_is_among_the_values_that_exist_and_a_is_not():
    report = validated(ca.amplification_circuit(ca.Oracle.from_constraints("x == 2", variables={"x": range(5)}), 1))
    assert (report.guess, report.unamplified) == pytest.approx((1 / 5, 1 / 8))


def test_qubits_that_the_oracle_ignores_do_not_change_a_guess():
    oracle = ca.Oracle.from_constraints("x == 2", variables={"x": range(3)})
    problem = ca.Problem(oracle, cirq.Circuit(cirq.H.on_each(LINE)), oracle_qubits=[a, b])
    assert validated(ca.amplification_circuit(problem, 0)).guess == pytest.approx(1 / 3)
    assert ca.Study("success", {"iterations": 0}, problem=problem).run().guessing[0] == pytest.approx(1 / 3)


FLAGGED = cirq.Circuit(cirq.H(a), cirq.ry(0.4).on(b).controlled_by(a))


@pytest.mark.parametrize("stated", [False, True])
def test_the_users_a_is_compared_with_itself_and_not_with_a_uniform_guess(stated):
    problem = ca.Problem(ca.Oracle.from_pattern("*1"), FLAGGED)
    report = ca.validate(ca.amplification_circuit(problem, 2), "willow_pink", oracle=problem.oracle if stated else None)
    assert report.unamplified == pytest.approx(math.sin(0.2) ** 2 / 2)
    assert "2.0% from A alone" in str(report)
    assert "guessing" not in str(report)


def test_a_native_circuit_does_not_show_its_a():
    native = ca.compile_for(ca.amplification_circuit(FIVE, 1), "willow_pink").circuit
    assert ca.validate(native, "willow_pink", oracle=FIVE).unamplified is None


@pytest.mark.parametrize(
    ("oracle", "prepare", "states"),
    [
        (ca.Oracle.from_pattern("*1"), FLAGGED, False),
        (ca.Oracle.from_pattern("1"), cirq.Circuit(cirq.ry(0.4).on(a)), False),
        (ca.Oracle.from_pattern("11"), FLAGGED, True),
        (ca.Oracle.from_marked([0, 3], size=4), FLAGGED, True),
        (ca.Oracle.from_pattern("*1"), None, True),
        (ca.Oracle.from_pattern("**1"), AMPLIFY, True),
    ],
    ids=["flag", "coin", "whole value", "list", "uniform", "answer inside A"],
)
def test_a_pattern_that_names_a_flag_does_not_state_the_answer(oracle, prepare, states):
    problem = ca.Problem(oracle, prepare)
    for circuit in (ca.amplification_circuit(problem, 1), ca.estimation_circuit(problem, 2)):
        assert ("state the answer" in str(ca.compile_for(circuit, "willow_pink"))) == states


def test_a_marked_value_states_the_answer_beside_work_qubits_and_a_flag_does_not_under_partial_diffusers():
    prepare = FLAGGED + cirq.H(c)
    marked = ca.Problem(ca.Oracle.from_marked([3], size=4), prepare, oracle_qubits=[a, b])
    assert ca.compile_for(ca.amplification_circuit(marked, 1), "weber").oracle_source == "listed values"
    flagged = ca.amplification_circuit(ca.Problem(ca.Oracle.from_pattern("*1*"), prepare), 1, diffusers=[(2,)])
    assert ca.compile_for(flagged, "weber").oracle_source == "structure"


def test_the_outer_of_two_amplifications_sets_the_goal():
    report = validated(ca.amplification_circuit(ca.Problem(ca.Oracle.from_marked([3], size=8), AMPLIFY), 1))
    assert np.flatnonzero(report.good).tolist() == [3]
    assert report.success == pytest.approx(math.sin(3 * math.pi / 4) ** 2)


@pytest.mark.parametrize(
    "circuit",
    [
        ca.estimation_circuit(ca.Oracle.from_pattern("11"), 4),
        cirq.Circuit(cirq.H(a), cirq.measure(a)),
        AMPLIFY + cirq.measure(a, b),
        AMPLIFY + ca.OracleReflection(FIVE).on(*LINE) + cirq.measure(LINE),
        AMPLIFY + ca.Iterate(ORACLE).on(*LINE).controlled_by(cirq.LineQubit(3)) + cirq.measure(LINE),
    ],
    ids=["estimation", "no oracle", "a part that does not decide", "two oracles", "controlled"],
)
def test_other_circuits_have_none(circuit):
    report = validated(circuit)
    assert report.success is report.ideal_success is report.success_error is report.guess is report.good is None
    assert "success" not in str(report) + repr(report)
