import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from tests import paper

a, b, c = cirq.LineQubit.range(3)
TWO = ca.Oracle.from_pattern("10")


def test_the_oracle_reads_the_qubits_sorted_or_as_listed():
    A = cirq.Circuit(cirq.X(b), cirq.I(a))
    for qubits, value in ((None, 0b01), ([b, a], 0b10)):
        assert paper.distribution(ca.amplification_circuit(ca.Problem(TWO, A, qubits=qubits), 0)).argmax() == value


def test_idle_qubits_can_be_listed():
    assert ca.amplify(ca.Problem(TWO, cirq.Circuit(cirq.H(a)), qubits=[a, b]), 0.5).value == 0b10


def test_hadamards_of_ones_own_are_uniform_at_any_size():
    A = cirq.Circuit(cirq.H.on_each(cirq.LineQubit.range(40)))
    assert ca.search(ca.Problem(ca.Oracle.from_marked([12345], size=2**40), A), seed=1).value == 12345


def test_a_gate_that_gives_only_its_matrix_is_inverted_all_the_same():
    class Own(cirq.testing.TwoQubitGate):
        def _unitary_(self):
            return cirq.testing.random_unitary(4, random_state=5)

    inverse = ca.Prepare(ca.Problem(TWO, cirq.Circuit(Own()(a, b)))) ** -1
    np.testing.assert_allclose(cirq.unitary(inverse) @ cirq.unitary(Own()), np.eye(4), atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "qubits", "error", "cause"),
    [
        ((TWO, cirq.Circuit(cirq.H(a), cirq.measure(b))), None, ValueError, "measurements"),
        ((TWO, cirq.Circuit(cirq.CZ(a, b), cirq.reset(b))), None, ValueError, "unitary.*after use"),
        ((TWO, cirq.Circuit(cirq.H(a))), None, ValueError, "2 qubits but .* acts on 1; list all"),
        ((TWO, cirq.Circuit(cirq.H.on_each(a, b, c))), None, ValueError, "widen the oracle"),
        ((TWO, cirq.Circuit(cirq.H(c))), [a, b], ValueError, "does not list"),
        ((TWO,), [a, a], ValueError, "only once"),
        ((TWO,), cirq.LineQid.range(2, dimension=3), ValueError, "3 levels"),
        ((TWO, cirq.H), None, TypeError, "cirq.Circuit"),
        (("a & b",), None, TypeError, "Oracle"),
    ],
)
def test_a_problem_that_does_not_fit_together_is_refused(arguments, qubits, error, cause):
    with pytest.raises(error, match=cause):
        ca.Problem(*arguments, qubits=qubits)


def test_an_oracle_may_read_some_qubits_of_a_and_keeps_its_variables():
    a, b, c = cirq.LineQubit.range(3)
    prepare = cirq.Circuit(cirq.H(a), cirq.ry(1)(b), cirq.CNOT(a, c))
    problem = ca.Problem(ca.Oracle.from_expression("x & ~y"), prepare, oracle_qubits=[c, b])
    assert problem.qubits == (c, b, a)
    assert [x for x in range(8) if problem.oracle(x)] == [4, 5]
    assert ca.search(problem, seed=1).assignment == {"x": True, "y": False}
    assert ca.read_json(json_text=cirq.to_json(problem)) == problem


@pytest.mark.parametrize(
    ("read", "message"), [([0], "has 2 qubits but oracle_qubits lists 1"), ([0, 7], "lists q.7."), ([0, 0], "once")]
)
def test_oracle_qubits_must_fit_the_oracle_and_a(read, message):
    prepare = cirq.Circuit(cirq.H.on_each(cirq.LineQubit.range(3)))
    with pytest.raises(ValueError, match=message):
        ca.Problem(ca.Oracle.from_pattern("11"), prepare, oracle_qubits=[cirq.LineQubit(i) for i in read])
