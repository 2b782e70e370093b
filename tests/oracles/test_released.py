"""Oracles and models that version 0.2 stored, as JSON and as a pickle. Never write those two files again."""

import json
import pickle
from pathlib import Path

import cirq
import pytest

import cirq_amplify as ca
from cirq_amplify.oracles.oracle import concatenation

JSON, PICKLE = (Path(__file__).with_name(f"stored_oracles_1.{suffix}") for suffix in ("json", "pickle"))


@pytest.fixture(scope="module")
def made():
    variables, (a, b, c, f) = {"x": range(-3, 4), "y": range(1, 6), "b": bool}, cirq.LineQubit.range(4)
    texts = ["(x*y) % 3 + (x < 0 or b) == 2 or abs(x) > y", "b ^ (y > 4) or 0.5*x**2 >= y"]
    constraints = ca.Oracle.from_constraints(texts, variables=variables)
    flag = ca.Oracle.from_circuit(cirq.Circuit(cirq.CCX(a, b, f), cirq.CX(c, f)), inputs=[a, b, c], flag=f)
    model = ca.Model("0.5*x*y - b", variables=variables, constraints="x + y >= 2", maximize=True)
    return {
        "marked": ca.Oracle.from_marked([1, 2, 5], size=7),
        "pattern": ca.Oracle.from_pattern("1*0"),
        "function": ca.Oracle.from_function(lambda x: x % 3 == 1, size=8),
        "literal": ca.Oracle.from_expression("~a"),
        "expression": ca.Oracle.from_expression("(a | ~b) & (~a ^ c ^ (b & c))"),
        "constraints": constraints,
        "comparison": ca.Oracle.from_constraints("x < y", variables=dict.fromkeys("xy", range(4))),
        "circuit": flag,
        "combination": ~(flag | ca.Oracle.from_expression("a & ~b & c")) & ca.Oracle.from_marked(range(7), size=8),
        "concatenation": concatenation(constraints, ca.Oracle.from_pattern("1")),
        "model": model,
        "qubo": ca.Model.from_qubo([[1, -3], [0, 1]]),
        "threshold": model.oracle(2),
        "search": ca.amplification_circuit(constraints, 2),
    }


def test_the_json_opens(made):
    assert ca.read_json(JSON) == made


def test_the_pickle_opens_and_works(made):
    opened = pickle.loads(PICKLE.read_bytes())
    assert opened == made
    assert ca.optimize(opened["model"], seed=1).objective == 7.5
    assert opened["comparison"].truth_table().sum() == 6


def test_the_same_problems_are_stored_as_they_were_so_that_studies_resume(made):
    assert json.loads(cirq.to_json(made)) == json.loads(JSON.read_text())
