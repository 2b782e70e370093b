import gzip
import math

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_amplify.formats.qasm import parse_qasm, read_qasm
from tests.formats.matrices import MATRICES, NAMES, call
from tests.formats.programs import doubling, gates_of

HEADER = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3]; creg c[3];\n'
q = cirq.LineQubit.range(15)


def parse(body):
    return parse_qasm(HEADER + body, "a.qasm")


def gates(body):
    return gates_of(parse(body))


@pytest.mark.parametrize("name", NAMES)
def test_each_library_gate_has_its_matrix_and_can_be_undone_and_stored(name):
    statement, n = call(name)
    circuit = parse_qasm(f'include "hqslib1.inc"; qreg q[{n}]; {statement}', "a.qasm")
    cirq.testing.assert_allclose_up_to_global_phase(cirq.unitary(circuit), MATRICES[name], atol=1e-9)
    np.testing.assert_allclose(cirq.unitary(circuit + cirq.inverse(circuit)), np.eye(2**n), atol=1e-9)
    assert cirq.read_json(json_text=cirq.to_json(circuit)) == circuit


@pytest.mark.parametrize("version", ["2.0", "3.0"])
@pytest.mark.parametrize("seed", range(5))
def test_what_cirq_exports_reads_back(seed, version):
    circuit = cirq.testing.random_circuit(4, 8, 0.9, random_state=seed)
    measurement = cirq.measure(*circuit.all_qubits(), key="m", invert_mask=(True, False, True))
    read = parse_qasm((circuit + measurement).to_qasm(version=version), "a.qasm")
    cirq.testing.assert_allclose_up_to_global_phase(cirq.unitary(read), cirq.unitary(circuit), atol=1e-7)


def test_qubits_keep_their_declared_order_and_idle_ones_stay(tmp_path):
    text = "OPENQASM 2.0;\r\nqreg z[12]; // größe\r\ncreg c[2]; qreg a[3];\r\ncx z[10], a[1]; x z[2];"
    (tmp_path / "a.qasm.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    idle = [cirq.I(q[i]) for i in range(15) if i not in (2, 10, 13)]
    assert read_qasm(tmp_path / "a.qasm.gz") == cirq.Circuit(idle, cirq.CNOT(q[10], q[13]), cirq.X(q[2]))


def test_a_whole_register_stands_for_each_of_its_qubits():
    expected = [*map(cirq.H, q[:3]), *map(cirq.CZ, q[:3], q[3:6]), *(cirq.CCX(q[i], q[6], q[3 + i]) for i in range(3))]
    assert parse("qreg r[3]; qreg s[1]; h q; cz q, r; ccx q, s[0], r;") == cirq.Circuit(expected)


def test_what_changes_nothing_is_dropped():
    body = """opaque delay(t) a; opaque unused a; gate nothing() a { }
        reset q; h q[0]; barrier q; barrier q[0], q[1]; nothing q; ; delay(100) q[0];
        measure q[0] -> c[0]; /* x q[0]; // */ x q[1]; // y q[0]; /*
        barrier q; measure q -> c; id q;"""
    assert gates(body) == [cirq.H(q[0]), cirq.X(q[1])]


def test_definitions_nest_and_bind_their_own_parameters_and_qubits():
    body = """gate inner(t, lambda) a, b { rx(sin(t) * lambda) b; barrier a, b; cx a, b; }
        gate outer(lambda, t) q, a { inner(lambda / 2, t) a, q; }
        outer(pi, 0.25) q[2], q[0];"""
    assert gates(body) == [cirq.rx(0.25)(q[2]), cirq.CNOT(q[0], q[2])]


def test_a_programs_own_definition_comes_before_the_librarys():
    assert gates("gate sx a { sx a; z a; } sx q[0];") == [cirq.X(q[0]) ** 0.5, cirq.Z(q[0])]


def test_a_complex_amplitude_that_qiskit_passes_but_never_uses_is_harmless():
    assert gates("gate state(a, b) r { h r; } state(0.6, -0.1+0.8j) q[0];") == [cirq.H(q[0])]


def test_a_label_may_stand_for_a_parameter_that_has_no_effect():
    body = """gate inner(a, b, t) r { rx(t) r; } gate outer(a, t) r { inner(a, +, t) r; }
        outer(ZX, 1) q[0]; inner(-, (0.5+1j), 2) q[1];"""
    assert gates(body) == [cirq.rx(1)(q[0]), cirq.rx(2)(q[1])]


def test_the_delays_that_qiskit_numbers_are_dropped():
    assert gates("opaque delay_1400(param0) q0; delay_1400(450.0) q[0]; h q[0];") == [cirq.H(q[0])]


def test_an_inverted_measurement_goes_with_both_its_flips_and_a_lone_flip_stays():
    body = "h q[0]; x q; measure q -> c; x q[0]; x q[1];"
    assert parse(body) == cirq.Circuit(cirq.H(q[0]), cirq.I(q[1]), cirq.X(q[2]))


def test_a_stated_global_phase_is_kept_exactly():
    circuit = parse_qasm("qreg q[1]; gate g(t) a { gphase(t); u3(1, 0, 0) a; } g(0.3) q; gphase(0.2);", "a.qasm")
    np.testing.assert_allclose(cirq.unitary(circuit), np.exp(0.5j) * cirq.unitary(cirq.ry(1)), atol=1e-12)


def test_words_that_only_version_3_reserves_are_names_in_version_2():
    circuit = parse_qasm("OPENQASM 2.0; qreg qubit[1]; qreg input[1]; gate inv in { x in; } inv input;", "a.qasm")
    assert circuit == cirq.Circuit(cirq.I(q[0]), cirq.X(q[1]))


def test_definitions_may_nest_deeper_than_pythons_stack():
    chain = "".join(f"gate g{i + 1} a {{ g{i} a; }}" for i in range(3000))
    assert gates(f"gate g0 a {{ x a; }} {chain} g3000 q[1];") == [cirq.X(q[1])]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("10.5e-1", 1.05),
        (".5 + 2. + 1E1", 12.5),
        ("pi*-0.5", -math.pi / 2),
        ("1 - 2 - 3", -4),
        ("8 / 4 / 2 + 1/2", 1.5),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1 * +3", 1.5),
        ("sqrt(4) * cos(0) + ln(exp(3)) + 2 * asin(1)", 5 + math.pi),
        pytest.param("+".join("1" * 5000), 5000, id="long sum"),
        pytest.param("1+1*(" * 100 + "1" + ")" * 100, 101, id="deep"),
    ],
)
def test_parameters_follow_the_usual_arithmetic(text, value):
    assert gates(f"ry({text}) q[0];")[0].gate.exponent * math.pi == pytest.approx(value)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("measure q -> c;\n/*\n*/ h q[1];", r"6: q\[1\] is used after it was measured.*must be unitary"),
        ("h q; measure q -> c;\nx q[1];", r"5: q\[1\] is used after it was measured"),
        ("x q; measure q -> c; x q[1];\nx q[1];", r"5: q\[1\] is used after it was measured"),
        ("x q; measure q -> c; x q[1];\nh q[1];", r"5: q\[1\] is used after it was measured"),
        ("gate g(t) a { rx(t) a; }\ng(ZX) q[0];", "5: 'ZX' has no value"),
        ("gate g(t) a { }\ng(Z, X) q[0];", "5: 'X' has no value"),
        ("gate g(t) a { }\ng(Z q[0]; x q;", r"5: expected '\)'"),
        ("ZZ q[0], q[1];", "4: 'ZZ' is not a gate"),
        ("h q;\nreset q[2];", r"5: q\[2\] is reset after use.*must be unitary"),
        ("measure q[0] -> c[0];\nif (c == 1) x q[1];", "5: a gate depends on a measurement"),
        ("opaque magic a;\nmagic q[0];", "5: .*'magic' is opaque"),
        ("H q[0];", "4: 'H' is not a gate.*did you mean 'h'"),
        ("gate g a { g a; }", "4: 'g' is not a gate"),
        ("gate g a { x q; }", "4: expected one of the qubits of 'g'"),
        ("gate g a, a { }", "4: .*two arguments of one name"),
        ("gate g a { } gate g a { }", "4: .*already taken"),
        ("gate g a { x a;", "4: expected a gate but found the end"),
        ("x q[0]\n\nx q[1];", "4: expected ';'"),
        ("x q[0]; /* x q[1];", "4: expected a gate but found '/'"),
        ("x q[3];", "4: 'q' has no index 3"),
        ("x c[0];", "4: there is no qreg called 'c'"),
        ("qreg c[1];", "4: .*declared twice"),
        ("cx q[0];", "4: 'cx' takes 2 qubits, not 1"),
        ("rx q[0];", "4: 'rx' takes 1 parameter, not 0"),
        ("cx q[0], q;", "4: .*same qubit twice"),
        ("qreg r[1]; cx q, r;", "4: the registers differ in size"),
        ("creg d[99999999999999999999999]; measure q -> d;", "4: the registers differ in size"),
        ('include "other.inc";', '4: only "qelib1.inc"'),
        ("OPENQASM 3.0;", "4: expected the version 2.0, or 3.0 as the first statement"),
        ("rx(theta) q[0];", "4: 'theta' has no value"),
        ("rx(__import__('os')) q[0];", "4: '__import__' has no value"),
        *((f"rx({x}) q;", "4: .*not a finite real") for x in ["9**9**9", "9^9^9", "1/0", "(-1)^.5", "1e999", "2j"]),
        ("qreg r[998];", "4: .*limit of 1,000 qubits"),
        ("qreg r[10000000000000]; h r;", "4: .*limit of 1,000 qubits"),
        pytest.param("rx(" + "-(" * 5000, "4: .*limit of 100 levels", id="deep parameter"),
        pytest.param(doubling(200, "x a;"), "4: .*limit of 1,000,000 gates", id="doubling gates"),
        pytest.param(doubling(200, ""), "4: .*limit of 30,000,000 tokens", id="doubling nothing"),
        pytest.param(doubling(18, f"rx({'1+' * 500}1) a;"), "4: .*tokens", id="doubling arithmetic"),
        pytest.param("qreg r[997];" + "h r;" * 1004, "4: .*limit of 1,000,000 gates", id="wide"),
        pytest.param("x q[0];" * 1_100_000, "1: .*limit of 1,000,000 gates", id="long"),
    ],
)
def test_a_fault_is_refused_with_its_line_and_reason(body, message):
    with pytest.raises(ValueError, match=rf"a\.qasm, line {message}"):
        parse(body)


def test_a_program_without_qubits_is_refused():
    with pytest.raises(ValueError, match="no qubits"):
        parse_qasm("// nothing yet\n", "a.qasm")


SOUND = (
    "qreg r [ 2 ] ; opaque o ( t ) a ; gate g ( t ) a , b { rx ( - t / 2 ^ sin ( pi ) ) a ; barrier a ; cx a , b ; } "
    "reset r ; g ( 1.5 ) q [ 0 ] , r ; cu3 ( 1 , 2 , 0 ) q [ 1 ] , q [ 2 ] ; barrier q ; measure q -> c ;"
)
WORDS = SOUND.split()


@settings(max_examples=400)
@given(st.dictionaries(st.sampled_from(range(len(WORDS))), st.sampled_from(WORDS) | st.text(max_size=3), max_size=3))
def test_any_damage_gives_a_unitary_circuit_or_a_value_error_of_one_line(changes):
    try:
        sound = cirq.has_unitary(parse(" ".join(changes.get(i, word) for i, word in enumerate(WORDS))))
    except ValueError as error:
        sound = bool(changes) and str(error).isprintable() and str(error).startswith("a.qasm, line ")
    assert sound
