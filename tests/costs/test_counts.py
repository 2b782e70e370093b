"""Resource counts, against the gates of the decomposition counted one by one."""

import dataclasses
import math
import pickle
from pathlib import Path

import cirq
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import cirq_amplify as ca
from cirq_amplify import synthesis
from tests.costs.written import written_as_counted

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
    monkeypatch.setattr(ca.expressions.evaluation.Evaluator, "_run", lambda *_: pytest.fail("the oracle was evaluated"))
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


@pytest.mark.parametrize(
    ("gate", "t_gates", "arbitrary_angles"),
    [
        (cirq.S, 0, 0),
        (cirq.T**-1, 1, 0),
        (cirq.ry(3 * np.pi / 4), 1, 0),
        (cirq.rx(0.3), 0, 1),
        (cirq.Z ** sympy.Symbol("t"), 0, 1),
        (cirq.PhasedXZGate(x_exponent=0.1, z_exponent=0.13, axis_phase_exponent=0.3), 0, 3),
        (cirq.CZ**0.5, 3, 0),
        (cirq.CZ**0.3, 0, 3),
        (cirq.H.controlled(), 2, 0),
        (cirq.ry(0.3).controlled(), 0, 2),
        (cirq.givens(0.3), 0, 2),
        (cirq.SQRT_ISWAP, 2, 0),
        (cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=1)), 0, 15),
        (cirq.PhasedFSimGate(sympy.Symbol("t")), 0, 15),
    ],
)
def test_a_small_gate_holds_the_rotations_of_its_textbook_circuit(gate, t_gates, arbitrary_angles):
    found = ca.resources(cirq.Circuit(gate.on(*cirq.LineQubit.range(cirq.num_qubits(gate)))))
    assert (found.t_gates, found.arbitrary_angles) == (t_gates, arbitrary_angles)


def test_the_t_count_shares_the_synthesis_error_among_the_rotations():
    body = cirq.FrozenCircuit(cirq.CCZ(a, b, c), cirq.T(a), cirq.ry(0.1).on(b))
    circuit = cirq.Circuit(cirq.CircuitOperation(body, repetitions=2**10))
    found = ca.resources(circuit, synthesis_error=2**-20)
    assert found.t_count == 2**10 * (4 + 1 + math.ceil(0.53 * 30 + 5.3))
    assert "within 9.53674e-07" in str(found)
    with pytest.raises(ValueError, match="synthesis_error"):
        ca.resources(circuit, synthesis_error=0)


@pytest.mark.parametrize(
    "gate",
    [
        ca.Fourier(2**6, inverse=True),
        ca.gates.MultiplexedRy(tuple(np.arange(32) % 4 * np.pi / 2 + (np.arange(32) > 15) * 0.3)),
        ca.gates.SlepianWindow(50, 2.0, inverse=True),
    ],
)
def test_a_table_of_rotations_counts_as_its_gates_do(gate):
    qubits = cirq.LineQubit.range(8)
    for wire in 0, 4:  # a chain of Toffolis may enter and leave by any wires
        circuit = cirq.Circuit(cirq.CCZ(qubits[wire], *qubits[6:]), gate.on(*qubits[:6]), cirq.CCZ(*qubits[1:4]))
        whole, by_gate = ca.resources(circuit), ca.resources(written_as_counted(circuit))
        assert dataclasses.asdict(whole) == dataclasses.asdict(by_gate)


def test_a_wide_and_is_a_tree():
    wide = cirq.Circuit(ca.ZeroReflection(3 * 2**6).on(*cirq.LineQubit.range(3 * 2**6)))
    assert ca.resources(wide, uncompute="measure").toffoli_depth == 6 + 1
    assert ca.resources(wide).toffoli_depth == 6 + 1 + 6


QUBITS = cirq.LineQubit.range(8)
GATES = st.builds(
    lambda order, width: cirq.X(order[0]).controlled_by(*order[1:width]), st.permutations(QUBITS), st.integers(1, 4)
)


@given(st.lists(GATES, max_size=4), st.lists(GATES, min_size=1, max_size=4), st.integers(-25, 25), st.booleans())
def test_the_depth_of_a_loop_is_that_of_its_turns_written_out(before, body, turns, measured):
    loop = cirq.CircuitOperation(cirq.FrozenCircuit(body), repetitions=turns)
    written_as_counted(cirq.Circuit(before * 3, loop, before), uncompute="measure" if measured else "unitary")


def test_a_quick_part_of_a_loop_may_catch_up_with_a_slow_one_at_any_turn():
    """The fast qubits wait for a bit from the slow ones, which start far ahead."""
    slow, fast = QUBITS[:3], QUBITS[3:6]

    def circuit(lead, turns):
        waiting = cirq.CCX(*fast).with_classical_controls("m")
        body = cirq.FrozenCircuit(cirq.CCZ(*slow), cirq.CCZ(*slow), cirq.measure(slow[0], key="m"), waiting)
        head_start = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CCZ(*fast)), repetitions=lead)
        return cirq.Circuit(head_start, cirq.CircuitOperation(body, repetitions=turns, use_repetition_ids=False))

    written_as_counted(circuit(20, 40))
    assert ca.resources(circuit(10**20, 10**19)).toffoli_depth == 10**20 + 10**19
    assert ca.resources(circuit(10**20, 10**30)).toffoli_depth == 2 * 10**30 + 1


def test_counts_that_version_0_2_pickled_open_whole():
    stored = pickle.loads((Path(__file__).parent / "stored_resources_1.pickle").read_bytes())
    assert stored == ca.Resources(qubits=8, toffolis=27, rotations=3, queries=3, used_truth_table=False)
    assert stored == ca.resources(ca.amplification_circuit(ca.Oracle.from_pattern("1*011"), 3, phi=0.5))
    assert "T count" not in str(stored)
    assert "t_count=None" in repr(stored)
    with pytest.raises(ValueError, match="count the circuit again"):
        stored.physical()


def test_an_oracle_is_synthesized_once_for_all_the_phases_of_a_fixed_point_search(monkeypatch):
    calls, plainest = [], synthesis.plainest
    monkeypatch.setattr(synthesis, "plainest", lambda *args, **options: calls.append(1) or plainest(*args, **options))
    cost = ca.resources(ca.fixed_point_circuit(ca.Oracle.from_pattern("1101"), min_probability=0.01, success=0.99))
    assert (len(calls), cost.rotations) == (1, 2 * cost.queries)
