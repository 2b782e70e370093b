"""What the user asked for stays: waits, tags, native circuits, transformers, and an honest word on the oracle."""

import math

import cirq
import cirq_google
import pytest

import cirq_amplify as ca
from cirq_amplify.compiler import as_given
from cirq_amplify.compiler.target.durations import duration_ns

pytestmark = pytest.mark.usefixtures("hasty")

a, b, c = cirq.LineQubit.range(3)
SEARCH = ca.amplification_circuit(ca.Oracle.from_marked([5], size=8), 2)
FORMULA = ca.Oracle.from_expression("(a | b | ~c) & (~a | d) & (b | ~d | c) & (~b | ~c | ~d) & (a | c | d)")


def moments_with(circuit, kind):
    return [i for i, moment in enumerate(circuit) if any(isinstance(op.gate, kind) for op in moment)]


def test_a_wait_stays_between_its_neighbours_and_costs_its_decay():
    plain = ca.compile_for(cirq.Circuit(cirq.X(a), cirq.measure(a, key="x")), "weber")
    circuit = cirq.Circuit(cirq.X(a), cirq.wait(a, micros=10), cirq.X(a), cirq.measure(a, key="x"))
    compiled = ca.compile_for(circuit, "weber")
    assert [type(moment.operations[0].gate) for moment in compiled.circuit][:3] == [
        cirq.PhasedXZGate,
        cirq.WaitGate,
        cirq.PhasedXZGate,
    ]
    assert compiled.duration_ns == 10_000 + 2 * plain.duration_ns
    t1 = compiled.processor.calibration.t1_ns[compiled.qubits[0]]
    assert compiled.predicted_fidelity < math.exp(-10_000 / (2 * t1))
    compiled.to_proto()


def test_waits_in_one_moment_stay_in_one_and_no_gate_passes_them():
    waits = cirq.Moment(cirq.wait(a, nanos=500), cirq.wait(b, nanos=900))
    circuit = cirq.Circuit(cirq.Moment(cirq.X(c)), waits, waits, cirq.Moment(cirq.CZ(a, b)))
    compiled = ca.compile_for(circuit, "willow_pink")
    assert moments_with(compiled.circuit, cirq.PhasedXZGate)[0] == 0
    assert moments_with(compiled.circuit, cirq.WaitGate) == [1, 2]
    assert 1800 < compiled.duration_ns < 2000


@pytest.mark.parametrize("compensate", [False, True])
def test_a_wait_inside_a_is_made_each_time_a_is(compensate):
    A = cirq.Circuit(cirq.H(a), cirq.CNOT(a, b), cirq.wait(b, nanos=100), cirq.ry(0.3).on(b))
    circuit = ca.amplification_circuit(ca.Problem(ca.Oracle.from_pattern("11"), A), 2)
    assert len(moments_with(ca.compile_for(circuit, "weber", compensate=compensate).circuit, cirq.WaitGate)) == 5


@pytest.mark.parametrize(
    ("op", "pulses", "pairs"),
    [
        (cirq.X(a), 2, 0),
        (cirq.Z(a), 0, 0),
        (cirq.CZ(a, b), 0, 2),
        (cirq.CNOT(a, b), None, 2),
        (cirq.SWAP(a, b), None, 6),
        (cirq.CircuitOperation(cirq.FrozenCircuit(cirq.H(a), cirq.H(a))), 4, 0),
    ],
)
def test_a_gate_tagged_no_compile_does_not_cancel_its_inverse(assert_faithful, op, pulses, pairs):
    assert ca.compile_for(cirq.Circuit(op, op), "willow_pink").two_qubit_gates == 0
    circuit = cirq.Circuit([op.with_tags("no_compile")] * 2)
    compiled = ca.compile_for(circuit, "willow_pink")
    assert compiled.two_qubit_gates == pairs
    assert pulses in (None, compiled.single_qubit_gates)
    assert any("no_compile" in op.tags for op in compiled.circuit.all_operations())
    assert_faithful(circuit, compiled)


def test_transformers_run_last_and_their_pulses_are_counted_and_priced(assert_faithful):
    circuit = ca.amplification_circuit(ca.Oracle.from_marked([19], size=32), 1)
    plain = ca.compile_for(circuit, "willow_pink", max_qubits=7)
    padded = ca.compile_for(circuit, "willow_pink", max_qubits=7, transformers=[cirq.add_dynamical_decoupling])
    pulses = sum(isinstance(op.gate, cirq.PhasedXZGate) for op in padded.circuit.all_operations())
    assert padded.single_qubit_gates == pulses > plain.single_qubit_gates
    assert padded.predicted_fidelity < plain.predicted_fidelity
    assert_faithful(circuit, padded)


@pytest.mark.parametrize(
    ("transformers", "error", "message"),
    [
        (cirq.drop_empty_moments, TypeError, "list of Cirq transformers"),
        ([lambda circuit: None], TypeError, "returns"),
        ([lambda circuit: cirq.Circuit(cirq.SWAP(*sorted(circuit.all_qubits())[:2]))], ValueError, "SWAP"),
    ],
)
def test_a_transformer_that_spoils_the_circuit_is_refused(transformers, error, message):
    with pytest.raises(error, match=message):
        ca.compile_for(SEARCH, "weber", transformers=transformers)


def test_a_native_circuit_is_taken_as_given_with_the_same_report():
    compiled = ca.compile_for(SEARCH, "weber")
    given = as_given(compiled.circuit, "weber")
    assert given.circuit == compiled.circuit
    assert (given.two_qubit_gates, given.duration_ns) == (compiled.two_qubit_gates, compiled.duration_ns)
    assert given.predicted_fidelity == pytest.approx(compiled.predicted_fidelity)
    assert given.oracle_source == "unknown"


def test_folded_gates_other_native_gates_and_plain_pulses_stay():
    p, q = cirq.GridQubit(4, 4), cirq.GridQubit(4, 5)
    folded = [cirq.SQRT_ISWAP(p, q), cirq.SQRT_ISWAP_INV(p, q), cirq_google.SYC(p, q)]
    given = as_given(cirq.Circuit(cirq.X(p), cirq.X(p), folded), "weber")
    assert (given.single_qubit_gates, given.two_qubit_gates) == (2, 3)
    assert all(isinstance(op.gate, cirq.PhasedXZGate) for op in given.circuit[:2].all_operations())


def test_a_circuit_that_is_not_native_is_not_taken_as_given():
    p, q, far = cirq.GridQubit(4, 4), cirq.GridQubit(4, 5), cirq.GridQubit(6, 4)
    for op in (
        cirq.CNOT(p, q),
        cirq.SQRT_ISWAP(p, far),
        cirq.X(a),
        cirq.X(cirq.GridQubit(0, 0)),
        cirq.ISWAP(p, q) ** 0.3,
    ):
        assert as_given(cirq.Circuit(op), "weber") is None
    assert as_given(cirq.Circuit(cirq.X(p)), "weber", exclude=[p]) is None


@pytest.mark.parametrize(
    ("oracle", "synthesis", "source"),
    [
        (FORMULA, "auto", "truth table"),
        (FORMULA, "structure", "structure"),
        (ca.Oracle.from_expression("a & b ^ c"), "auto", "structure"),
        (ca.Oracle.from_function(lambda x: x == 3, size=8), "auto", "truth table"),
        (ca.Oracle.from_marked([1, 2, 7], size=8), "structure", "listed values"),
    ],
)
def test_the_report_says_what_the_oracle_was_built_from(assert_faithful, oracle, synthesis, source):
    circuit = ca.amplification_circuit(oracle, 1)
    compiled = ca.compile_for(circuit, "willow_pink", synthesis=synthesis, max_qubits=9)
    assert (compiled.oracle_source, compiled.used_truth_table) == (source, source == "truth table")
    assert ("truth table" in str(compiled)) == ("truth table" in compiled._repr_html_()) == compiled.used_truth_table
    assert_faithful(circuit, compiled)


def test_a_truth_table_inside_a_is_reported_too():
    inner = ca.Oracle.from_function(lambda x: x == 1, size=4)
    A = cirq.Circuit(cirq.H.on_each(a, b), ca.Iterate(inner).on(a, b))
    assert ca.compile_for(
        ca.amplification_circuit(ca.Problem(ca.Oracle.from_pattern("1*"), A), 1), "weber"
    ).used_truth_table


def test_structure_refuses_a_predicate_without_calling_it():
    oracle = ca.Oracle.from_function(lambda _: pytest.fail("the predicate was called"), size=8)
    with pytest.raises(ValueError, match="truth table"):
        ca.compile_for(ca.amplification_circuit(oracle, 1), "weber", synthesis="structure")
    with pytest.raises(ValueError, match="did you mean 'structure'"):
        ca.compile_for(SEARCH, "weber", synthesis="structured")


def test_a_physical_z_takes_the_same_time_in_a_report_as_in_an_engine_job():
    weber, q = ca.Processor.named("weber"), cirq.GridQubit(4, 4)
    virtual, physical = (cirq.Circuit([z] * 3) for z in (cirq.S(q), cirq.S(q).with_tags(cirq_google.PhysicalZTag())))
    reports, times = [as_given(circuit, weber) for circuit in (virtual, physical)], weber.calibration.gate_times_ns
    assert [report.duration_ns for report in reports] == [0, 3 * times[cirq.ZPowGate]] != [0, 0]
    assert [duration_ns(circuit, times) for circuit in (virtual, physical)] == [0, 3 * times[cirq.ZPowGate]]
    assert [report.single_qubit_gates for report in reports] == [0, 3]
    assert reports[1].predicted_fidelity < reports[0].predicted_fidelity == 1
