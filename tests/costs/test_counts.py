"""Resource counts, against the gates of the decomposition counted one by one."""

import cirq
import pytest
import sympy

import cirq_amplify as ca

a, b, c, d = cirq.LineQubit.range(4)
PRODUCT = ca.Oracle.from_constraints("x*y == 6 or x + 2*y < 3", variables={"x": range(4), "y": range(5)})
CLAUSES = ca.Oracle.from_expression("(a | b | ~c) & (~a | d | e) & (b | ~d | ~e | c | a) & (c ^ e)")
COIN = ca.Problem(ca.Oracle.from_pattern("*1"), cirq.Circuit(cirq.H(a), cirq.ry(0.3).on(b).controlled_by(a), cirq.T(b)))


def one_by_one(circuit):
    """Toffolis and rotations, with each many-controlled gate written out as a ladder."""

    def is_controlled_single(op):
        inner = op.sub_operation if isinstance(op, cirq.ControlledOperation) else op
        is_ours = type(inner.gate).__module__.startswith("cirq_amplify")
        return not is_ours and (len(inner.qubits) <= 1 or isinstance(op.gate, cirq.EigenGate | cirq.MeasurementGate))

    toffolis = rotations = 0
    for op in cirq.decompose(circuit, keep=is_controlled_single):
        if cirq.is_measurement(op) or not op.qubits:
            continue
        values = () if cirq.is_parameterized(op) else cirq.unitary(op).ravel().round(9)
        is_sign_or_flip = len(values) and set(values) <= {0, 1, -1}
        if len(op.qubits) > 2:
            toffolis += 2 * len(op.qubits) - 5 if is_sign_or_flip else 2 * len(op.qubits) - 4
            rotations += not is_sign_or_flip
        elif not is_sign_or_flip:
            rotations += cirq.is_parameterized(op) or not cirq.has_stabilizer_effect(op)
    return toffolis, rotations


@pytest.mark.parametrize(
    "circuit",
    [
        ca.amplification_circuit(PRODUCT, 2),
        ca.amplification_circuit(CLAUSES, 3, phi=0.4, varphi=sympy.Symbol("varphi")),
        ca.amplification_circuit(ca.Oracle.from_marked([1, 4, 5, 9], size=11), 1),
        ca.amplification_circuit(COIN, 4),
        ca.estimation_circuit(ca.Oracle.from_pattern("1*01"), 8),
        ca.fixed_point_circuit(CLAUSES, min_probability=0.2, success=0.9),
        ca.tapered_circuit(COIN, 0.3),
        cirq.Circuit(cirq.CircuitOperation(cirq.FrozenCircuit(cirq.TOFFOLI(a, b, c), cirq.T(d)), repetitions=-3)),
    ],
)
def test_the_counts_are_those_of_the_decomposition(circuit):
    found = ca.resources(circuit)
    assert (found.toffolis, found.rotations) == one_by_one(circuit)
    assert found.queries == ca.count_queries(circuit)


def test_the_qubits_include_the_ancillas_of_the_decomposition_and_of_its_ladders():
    call = cirq.Circuit(ca.OracleReflection(PRODUCT).on(*cirq.LineQubit.range(5)))
    parts = cirq.decompose_once(call[0].operations[0])
    held, widest = len(cirq.Circuit(parts).all_qubits()), max(len(op.qubits) for op in parts)
    assert held <= ca.resources(call).qubits <= held + max(widest - 3, 0)
    assert ca.resources(cirq.Circuit(ca.ZeroReflection(10).on(*cirq.LineQubit.range(10)))).qubits == 10 + 7


def test_a_control_reaches_only_the_phases_of_an_iterate():
    Q = ca.Iterate(ca.Oracle.from_expression("(a | b) & (c | d) & (e | a)")).on(*cirq.LineQubit.range(5))
    plain, controlled = (ca.resources(cirq.Circuit(op)) for op in (Q, Q.controlled_by(cirq.LineQubit(5))))
    assert controlled.toffolis == plain.toffolis + 2 * 2


def test_a_huge_circuit_is_counted_without_being_solved_or_written_out(monkeypatch):
    monkeypatch.setattr(
        ca.expressions.integers.Comparison, "evaluate", lambda *_: pytest.fail("the oracle was evaluated")
    )
    oracle = ca.Oracle.from_constraints("x*y == 2**47 + 9", variables=dict.fromkeys("xy", range(2**24)))
    once, often = (ca.resources(ca.amplification_circuit(oracle, k)) for k in (1, 2**31))
    assert 24**2 < once.toffolis < 5 * 24**2
    assert (often.toffolis, often.qubits, often.queries) == (2**31 * once.toffolis, once.qubits, 2**31)
    assert ca.resources(ca.estimation_circuit(oracle, 2**200)).rotations == 200 * 199 // 2


def test_a_predicate_is_reported_as_a_truth_table():
    found = ca.resources(ca.amplification_circuit(ca.Oracle.from_function(lambda x: x % 5 == 0, size=16), 1))
    assert found.used_truth_table
    assert "truth table" in str(found)
    assert "truth table" in found._repr_html_()
    assert not ca.resources(ca.amplification_circuit(CLAUSES, 1)).used_truth_table


def test_what_cannot_be_counted_is_refused():
    with pytest.raises(ValueError, match="needs a decomposition"):
        ca.resources(cirq.Circuit(cirq.depolarize(0.1).on(a)))
    with pytest.raises(TypeError, match="circuit"):
        ca.resources(CLAUSES)
