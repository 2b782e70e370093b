import cirq
import numpy as np
import pytest
import sympy

import cirq_amplify as ca
from cirq_amplify.formats import to_qasm
from cirq_amplify.formats.qasm import parse_qasm

a, b, c = cirq.GridQubit.rect(1, 3)
NATIVE = cirq.Circuit(
    cirq.PhasedXZGate(x_exponent=1 / 3, z_exponent=-0.123456789012345, axis_phase_exponent=1e-7)(a),
    cirq.SQRT_ISWAP(a, b),
    cirq.H(c).with_tags("no_compile"),
    cirq.wait(a, b, nanos=12.5),
    cirq.Z(b) ** (1 / 7),
    cirq.SQRT_ISWAP_INV(c, b),
    cirq.global_phase_operation(1j),
    cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CZ(a, b), cirq.Y(b) ** 0.3), repetitions=2),
    cirq.FSimGate(np.pi / 4, 0)(a, b),
)


def assert_same(actual, circuit):
    cirq.testing.assert_allclose_up_to_global_phase(actual, cirq.unitary(circuit), atol=1e-13, rtol=0)


def test_every_native_gate_reads_back_to_full_precision():
    assert_same(cirq.unitary(parse_qasm(to_qasm(NATIVE), "c.qasm")), NATIVE)


def test_qiskit_reads_it_by_the_letter_of_the_standard():
    qiskit = pytest.importorskip("qiskit")
    read = qiskit.qasm2.loads(to_qasm(NATIVE + cirq.measure(c, a, key="é 1")), strict=True)
    assert [read.find_bit(step.qubits[0]).index for step in read.data if step.name == "measure"] == [2, 0]
    assert_same(qiskit.quantum_info.Operator(read.remove_final_measurements(False).reverse_bits()).data, NATIVE)


@pytest.mark.parametrize("processor", ["weber", "willow_pink"])
def test_a_compiled_search_keeps_its_state_and_its_count_of_gates(processor):
    compiled = ca.compile_for(ca.amplification_circuit(ca.Oracle.from_pattern("10"), 1), processor)
    text = to_qasm(compiled.circuit)
    assert_same(cirq.unitary(parse_qasm(text, "c.qasm")), cirq.drop_terminal_measurements(compiled.circuit))
    assert sum(line.startswith(("cz", "sqrt_iswap")) for line in text.splitlines()) == compiled.two_qubit_gates


def test_each_measurement_has_a_register_of_its_own_and_keeps_its_inversions():
    text = to_qasm(cirq.Circuit(cirq.measure(b, a, key="k;", invert_mask=(True,)), cirq.measure(c, key="k?")))
    assert text.splitlines()[-7:] == [
        "creg m_k_[2];",
        "creg m_k__1[1];",
        "x q[1];",
        "measure q[1] -> m_k_[0];",
        "x q[1];",
        "measure q[0] -> m_k_[1];",
        "measure q[2] -> m_k__1[0];",
    ]


def test_a_qubits_name_stays_in_its_comment():
    circuit = cirq.Circuit(cirq.H(cirq.NamedQubit("a\nx q[0];")))
    assert_same(cirq.unitary(parse_qasm(to_qasm(circuit), "c.qasm")), circuit)


@pytest.mark.parametrize(
    ("operations", "message"),
    [
        (cirq.Z(a) ** sympy.Symbol("phi"), "no symbols.*phi.*resolve_parameters"),
        (ca.Iterate(ca.Oracle.from_pattern("11"), exponent=10**30).on(a, b), "too many to write"),
        ([cirq.measure(a, b, key="m"), cirq.X(c).with_classical_controls("m")], "cannot state the condition"),
        (cirq.depolarize(0.1)(a), "needs a decomposition"),
        (cirq.X(a).with_classical_controls("m"), "cannot state the condition"),
        (cirq.measure(a, confusion_map={(0,): np.full((2, 2), 0.5)}), "no noise"),
        (cirq.Z(a) ** float("nan"), "finite"),
        (cirq.ZPowGate(dimension=3)(cirq.LineQid(0, 3)), "no qudits"),
        ([], "at least one qubit"),
    ],
)
def test_what_it_cannot_say_is_refused(operations, message):
    with pytest.raises(ValueError, match=message):
        to_qasm(cirq.Circuit(operations))


def test_any_gate_on_two_qubits_is_written_to_full_precision():
    general = cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=1))
    gates = [cirq.CZ**0.999999, cirq.ZZ**1e-9, cirq.ry(1e-9).controlled(), cirq.H.controlled(), cirq.SWAP, general]
    circuit = cirq.Circuit([gate(b, a) for gate in gates], cirq.CCZ(a, b, c), cirq.CCX(c, a, b), cirq.CNOT(c, a))
    assert_same(cirq.unitary(parse_qasm(to_qasm(circuit), "c.qasm")), circuit)


def test_a_search_is_written_as_its_logical_circuit_with_the_ancillas_last():
    register = cirq.NamedQubit.range(5, prefix="x")
    problem = ca.Problem(ca.Oracle.from_expression("(a | b) & (c | d | e) & (a ^ e)"), qubits=register)
    circuit = cirq.drop_terminal_measurements(ca.amplification_circuit(problem, 2, varphi=0.7))
    text = to_qasm(circuit)
    state = parse_qasm(text, "c.qasm").final_state_vector(dtype=np.complex128).reshape(32, -1)[:, 0]
    cirq.testing.assert_allclose_up_to_global_phase(state, cirq.unitary(circuit)[:, 0], atol=1e-12)
    assert text.count("ccx ") == ca.resources(circuit).toffolis


def test_measured_uncomputation_is_written_with_conditions():
    call = cirq.Circuit(ca.OracleReflection(ca.Oracle.from_pattern("1111")).on(*cirq.LineQubit.range(4)))
    text = to_qasm(call, uncompute="measure")
    undoing = ["h q[4];", "measure q[4] -> m_uncompute0[0];", "if(m_uncompute0==1) cz q[0],q[1];", "reset q[4];"]
    assert text.splitlines()[-4:] == undoing
    assert to_qasm(ca.logical_circuit(call, uncompute="measure")) == text
    assert pytest.importorskip("qiskit").qasm2.loads(text, strict=True).count_ops()["ccx"] == 2
