import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from tests import paper

a, b, c, work, flag = cirq.LineQubit.range(5)
# a & b & ~c, through one work qubit
CLASSICAL = cirq.Circuit(
    cirq.TOFFOLI(a, b, work), cirq.X(flag).controlled_by(work, c, control_values=[1, 0]), cirq.TOFFOLI(a, b, work)
)
QUANTUM = cirq.Circuit(cirq.decompose(CLASSICAL))


def oracle_of(circuit):
    return ca.Oracle.from_circuit(circuit, inputs=[a, b, c], flag=flag)


@pytest.mark.parametrize("circuit", [CLASSICAL, QUANTUM, cirq.Circuit(cirq.CircuitOperation(CLASSICAL.freeze()))])
def test_a_circuit_marks_the_inputs_on_which_it_flips_the_flag(circuit):
    oracle = oracle_of(circuit) | ca.Oracle.from_marked([1], size=8)
    assert [x for x in range(8) if oracle(x)] == [1, 0b110]
    assert ca.find_all(~oracle, seed=1).values == (0, 2, 3, 4, 5, 7)
    expected = np.diag([1, 1j, 1, 1, 1, 1, 1j, 1])
    np.testing.assert_allclose(paper.in_plain_gates(ca.OracleReflection(oracle, np.pi / 2)), expected, atol=1e-7)
    assert ca.read_json(json_text=cirq.to_json(oracle)) == oracle


def test_the_inputs_are_read_in_the_order_given():
    oracle = ca.Oracle.from_circuit(CLASSICAL, inputs=[c, b, a], flag=flag)
    assert [x for x in range(8) if oracle(x)] == [0b011]


def test_swaps_are_classical_too():
    oracle = oracle_of(cirq.Circuit(cirq.CSWAP(a, b, c), cirq.CNOT(c, flag), cirq.CSWAP(a, b, c)))
    assert [x for x in range(8) if oracle(x)] == [0b001, 0b011, 0b110, 0b111]


def test_a_wide_classical_circuit_needs_no_state_vector():
    *inputs, top = cirq.LineQubit.range(41)
    oracle = ca.Oracle.from_circuit(cirq.Circuit(cirq.X(top).controlled_by(*inputs)), inputs=inputs, flag=top)
    assert [oracle(x) for x in (2**40 - 1, 2**40 - 2)] == [True, False]
    with pytest.raises(ValueError, match="limit is 30"):
        ca.search(oracle)


@pytest.mark.parametrize("circuit", [CLASSICAL, QUANTUM])
@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (cirq.CNOT(a, work), r"dirty its work qubit q\(3\)"),
        (cirq.CNOT(a, b), "input"),
        (cirq.H(flag), "flag"),
        (cirq.measure(flag), "measurements"),
    ],
)
def test_a_circuit_that_is_no_clean_function_is_refused(circuit, extra, cause):
    with pytest.raises(ValueError, match=cause):
        oracle_of(circuit + extra)
