"""Oracles from arithmetic and clauses, compiled: their signs, their gates, and the qubits that they can do without."""

import random
import re

import cirq
import numpy as np
import pytest

import cirq_amplify as ca

pytestmark = pytest.mark.usefixtures("hasty")

BITS = {f"x{i}": bool for i in range(8)}
SUBSET = ca.Oracle.from_constraints("7*x0 + 30*x1 + 11*x2 + 19*x3 + 5*x4 + 26*x5 + 13*x6 + 3*x7 == 50", variables=BITS)


def call(oracle, varphi=np.pi):
    return cirq.Circuit(ca.OracleReflection(oracle, varphi).on(*cirq.LineQubit.range(oracle.num_qubits)))


def narrowest(circuit, processor):
    try:
        return ca.compile_for(circuit, processor, synthesis="structure", max_qubits=len(circuit.all_qubits()))
    except ValueError as refusal:
        needed = int(re.search(r"needs at least (\d+) qubits", str(refusal))[1])
    return ca.compile_for(circuit, processor, synthesis="structure", max_qubits=needed)


@pytest.mark.parametrize("processor", ["weber", "willow_pink"])
@pytest.mark.parametrize(
    "text", ["x*y == 6", "3*x - 2*y >= 1", "(x + y) % 3 == 1 or x > y + 1", "x**2 + 5*y < 11 and x != y"]
)
def test_a_constraint_is_kept_with_room_and_with_the_least_there_can_be(assert_faithful, text, processor):
    oracle = ca.Oracle.from_constraints(text, variables={"x": range(4), "y": range(4)})
    circuit = call(oracle, random.Random(text + processor).choice([np.pi, 0.7]))
    for compiled in (
        narrowest(circuit, processor),
        ca.compile_for(circuit, processor, synthesis="structure", max_qubits=11),
    ):
        assert compiled.oracle_source == "structure"
        assert_faithful(circuit, compiled)


@pytest.mark.parametrize("processor", ["weber", "willow_pink"])
def test_a_sum_trades_gates_for_qubits_down_to_one_ancilla_a_digit(assert_faithful, processor):
    compiled = narrowest(call(SUBSET), processor)
    assert len(compiled.qubits) <= 8 + 7
    assert_faithful(call(SUBSET), compiled)


def test_a_comparison_takes_gates_in_proportion_to_its_bits():
    oracle = ca.Oracle.from_constraints("x < y", variables=dict.fromkeys("xy", range(2**16)))
    # A ripple of 16 majority gates is 5 CZ each, done and undone, before routing.
    assert ca.compile_for(call(oracle), "willow_pink").two_qubit_gates <= 2.5 * 2 * 5 * 16


def test_a_constraint_that_never_holds_takes_no_gate():
    oracle = ca.Oracle.from_constraints("2*x + 4*y == 5", variables={"x": range(8), "y": range(8)})
    assert ca.compile_for(call(oracle), "weber", synthesis="structure").two_qubit_gates == 0


def test_a_product_that_is_too_wide_is_refused_with_the_qubits_that_it_needs():
    oracle = ca.Oracle.from_constraints("x*y == 2**31 + 11", variables=dict.fromkeys("xy", range(2**16)))
    with pytest.raises(ValueError, match=r"needs at least \d+ qubits, and weber offers 53"):
        ca.compile_for(call(oracle), "weber")
