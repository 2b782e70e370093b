import math

import cirq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cirq_amplify as ca
from cirq_amplify.circuits.idle import narrowed
from cirq_amplify.oracles.oracle import concatenation, rule_of
from cirq_amplify.oracles.restriction import restricted
from tests import paper

REGISTER = cirq.LineQubit.range(127)
u, v, FLAG = REGISTER[3], REGISTER[100], cirq.NamedQubit("flag")
GATES = [cirq.ry(1).on(u), cirq.CNOT(u, v)]
A, VALUE = math.sin(0.5) ** 2, 2**123 + 2**26
WIDE = {
    "pattern": lambda: ca.Oracle.from_pattern("0" * 3 + "1" + "*" * 123),
    "marked": lambda: ca.Oracle.from_marked([5, VALUE], size=2**127),
    "range": lambda: ca.Oracle.from_marked(range(2**50, 2**126), size=2**126 + 9),
    "formula": lambda: ca.Oracle.from_expression("x3 ^ x7 ^ (x100 & x8)", variables=[f"x{i}" for i in range(127)]),
    "constraints": lambda: ca.Oracle.from_constraints("x*y > 5", variables={"x": range(2**64), "y": range(2**63)}),
    "circuit": lambda: ca.Oracle.from_circuit(cirq.Circuit(cirq.TOFFOLI(u, v, FLAG)), inputs=REGISTER, flag=FLAG),
    "phases": lambda: ca.Oracle.from_phase_circuit(cirq.Circuit(cirq.CZ(u, v)), inputs=REGISTER),
    "combined": lambda: ~ca.Oracle.from_pattern("0" * 127) & ~ca.Oracle.from_marked([7], size=2**127),
}


def wide(kind="pattern", **options):
    return ca.Problem(WIDE[kind](), cirq.Circuit(GATES), qubits=REGISTER, **options)


def small_oracles():
    q = cirq.LineQubit.range(5)
    flips = cirq.Circuit(cirq.TOFFOLI(q[0], q[3], FLAG), cirq.CNOT(q[1], FLAG))
    formula = ca.Oracle.from_expression("(a | ~b) ^ (c & ~d) ^ e")
    listed, uneven = ca.Oracle.from_marked([0, 1, 2, 9, 16, 17, 24, 31], size=32), ca.Oracle.from_marked([4], size=21)
    circuit = ca.Oracle.from_circuit(flips, inputs=q, flag=FLAG)
    predicate = ca.Oracle.from_function(lambda x: x % 3 == 1, size=21)
    integers = ca.Oracle.from_constraints("x*y % 3 + (x > y) >= 1", variables={"x": range(-2, 5), "y": range(4)})
    pair = concatenation(ca.Oracle.from_marked([0, 2], size=3), ca.Oracle.from_pattern("1*0"))
    return [
        formula,
        listed,
        uneven,
        circuit,
        predicate,
        integers,
        pair,
        ~predicate,
        ~circuit | listed,
        formula & listed,
    ]


@given(st.sampled_from(small_oracles()), st.sets(st.integers(0, 4), min_size=1).map(sorted))
def test_a_restricted_oracle_agrees_with_the_whole_one_where_the_other_bits_are_zero(oracle, kept):
    narrow = ca.Oracle(restricted(rule_of(oracle), kept))
    expected = oracle.truth_table().reshape((2,) * 5)[tuple(slice(None) if bit in kept else 0 for bit in range(5))]
    assert narrow.truth_table().tolist() == [narrow(x) for x in range(2 ** len(kept))] == expected.ravel().tolist()
    assert rule_of(narrow).tabulated == rule_of(oracle).tabulated


@pytest.mark.parametrize("kind", WIDE)
def test_two_gates_in_a_wide_register_work_with_any_oracle(kind):
    problem = wide(kind)
    assert ca.search(problem, seed=1).value == VALUE
    assert ca.estimate(problem, 1e-3, confidence=0.999, seed=1).value == pytest.approx(A, abs=1e-3)
    assert ca.without_idle_qubits(problem).oracle(0b11)


def test_every_algorithm_takes_a_wide_register():
    identities = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.identity_each(*REGISTER), GATES))
    for problem in (wide(reflection_qubits=[u, v]), ca.Problem(WIDE["marked"](), cirq.Circuit(identities))):
        for method in ("tapered", "canonical", "likelihood", "faster"):
            assert ca.estimate(problem, 0.01, method=method, confidence=0.999, seed=1).value == pytest.approx(
                A, abs=0.01
            )
        assert {ca.amplify(problem, A, method=method, seed=1).value for method in ("phases", "ancilla")} == {VALUE}
        assert ca.find_all(problem, seed=1).values == (VALUE,)
        assert ca.IdealSampler().run(ca.estimation_circuit(problem, 4, phi=1.0)).measurements["y"].shape == (1, 2)


def test_a_predicate_is_asked_only_about_values_that_can_occur():
    asked = set()
    oracle = ca.Oracle.from_function(lambda x: asked.add(x) or x > 0, size=2**26)
    assert ca.search(ca.Problem(oracle, cirq.Circuit(cirq.H(u)), qubits=REGISTER[:26]), seed=1).value == 2**22
    assert asked == {0, 2**22}


def test_an_a_that_does_nothing_has_one_value():
    problem = ca.Problem(ca.Oracle.from_pattern("0" * 127), cirq.Circuit(cirq.I.on_each(REGISTER)))
    assert ca.search(problem, seed=1).value == 0


@pytest.mark.parametrize("tested", [None, [0], [1, 3]])
def test_a_qubit_that_another_gate_touches_is_kept(tested):
    q = cirq.LineQubit.range(4)
    prepare = cirq.Circuit(cirq.ry(0.9).on(q[1]), cirq.ry(0.4).on(q[2]).controlled_by(q[1]))
    oracle = ca.Oracle.from_marked([0b0100, 0b1110, 0b0001], size=16)
    problem = ca.Problem(oracle, prepare, qubits=q, reflection_qubits=tested and [q[i] for i in tested])
    circuit = cirq.Circuit(cirq.H(q[3]), ca.amplification_circuit(problem, 2)[:-1], cirq.measure(q, key="x"))
    assert narrowed(circuit).idle == (set() if tested == [0] else {q[0]})
    paper.assert_drawn_from(
        ca.IdealSampler(seed=1).run(circuit, repetitions=4000).data["x"], paper.distribution(circuit)
    )


def test_idle_qubits_read_zero_or_its_inverse_under_any_key():
    circuit = ca.exact_amplification_circuit(wide(), A)[:-1]
    circuit += [cirq.measure(REGISTER[0], v, key="m", invert_mask=(True,)), cirq.measure(*REGISTER[1:3], key="n")]
    result = ca.IdealSampler(seed=1).run(circuit, repetitions=3)
    assert (result.histogram(key="m"), result.histogram(key="n")) == ({0b11: 3}, {0: 3})


def test_a_fresh_qubit_may_be_reset():
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.reset(v), cirq.CNOT(u, v)))
    prepare = cirq.Circuit(cirq.I(u), cirq.reset_each(*REGISTER), GATES[0], inner)
    problem = ca.Problem(WIDE["pattern"](), prepare)
    assert ca.amplify(problem, A).value == VALUE
    np.testing.assert_allclose(ca.without_idle_qubits(problem).prepare.unitary(), cirq.Circuit(GATES).unitary())
    with pytest.raises(ValueError, match="after use"):
        ca.Problem(WIDE["pattern"](), prepare + inner)
