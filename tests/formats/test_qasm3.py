import math

import cirq
import numpy as np
import openqasm3
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag, fractional_matrix_power

import cirq_amplify as ca
from cirq_amplify.formats.qasm import parse_qasm
from cirq_amplify.formats.qasm.syntax3 import Parser
from tests.formats.matrices import MATRICES, NAMES, SQRT_X, X, Z, call, controlled, u
from tests.formats.programs import doubling, gates_of

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[4] q; bit[4] c;\n'
q = cirq.LineQubit.range(8)


def parse(body):
    return parse_qasm(HEADER + body, "a.qasm")


def gates(body):
    return gates_of(parse(body))


def assert_exactly(body, num_qubits, expected):
    text = f'OPENQASM 3; include "hqslib1.inc"; qubit[{num_qubits}] q; gphase(0); {body}'
    np.testing.assert_allclose(cirq.unitary(parse_qasm(text, "a.qasm")), expected, atol=1e-9)


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"delay"}))
def test_each_library_gate_has_its_exact_phase_alone_and_under_modifiers(name):
    (alone, n), (with_control, _), matrix = call(name), call(name, ["k"]), MATRICES[name]
    # The gate is undone where k, the last qubit, is 0.
    expected = np.kron(np.eye(2**n), np.diag([1, 0])) + np.kron(matrix, np.diag([0, 1]))
    assert_exactly(f"qubit k; {alone} negctrl @ inv @ {with_control}", n, expected)


# A gate with a phase of its own, gates that do not commute, and eigenvalues away from the cut at −1.
DEFINITION = "gate g(t) a, b { U(t, 0.2, 0.3) a; gphase(0.4); ctrl @ ry(t / 2) a, b; }"
G = np.exp(0.4j) * controlled(u(0.25, 0, 0)) @ np.kron(u(0.5, 0.2, 0.3), np.eye(2))
MODIFIERS = {
    "inv": lambda matrix: matrix.conj().T,
    "ctrl": controlled,
    "negctrl": lambda matrix: block_diag(matrix, np.eye(len(matrix))),
    "ctrl(2)": lambda matrix: controlled(matrix, 2),
    **{f"pow({p})": lambda matrix, p=p: fractional_matrix_power(matrix, p) for p in (0, 3, -2, 0.5, -1.7)},
}


@settings(max_examples=40)
@given(st.lists(st.sampled_from(list(MODIFIERS)), max_size=3), st.integers(0, 3))
def test_modifiers_apply_from_the_gate_outwards_also_across_definitions(modifiers, split):
    matrix = G
    for modifier in modifiers[:split]:
        matrix = MODIFIERS[modifier](matrix)
    inner = ", ".join(f"a{i}" for i in range(len(matrix).bit_length() - 1))
    for modifier in modifiers[split:]:
        matrix = MODIFIERS[modifier](matrix)
    n = len(matrix).bit_length() - 1
    near, far = ("".join(f"{word} @ " for word in reversed(part)) for part in (modifiers[:split], modifiers[split:]))
    outer = ", ".join(f"q[{i}]" for i in range(n))
    assert_exactly(f"{DEFINITION} gate f(t) {inner} {{ {near} g(t) {inner}; }} {far} f(0.5) {outer};", n, matrix)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("pow(0.5) @ x q;", SQRT_X),
        ("pow(0.5) @ inv @ x q;", SQRT_X),
        ("inv @ pow(0.5) @ x q;", SQRT_X.conj()),
        ("pow(0.5) @ rx(7) q;", cirq.unitary(cirq.rx((7 - 4 * np.pi) / 2))),
        ("pow(1000001) @ x q;", X),
        ("gate f(p) a { pow(p) @ t a; } f(4) q;", Z),
        ("ctrl @ gphase(pi) q;", Z),
        ("negctrl @ gphase(pi) q;", -Z),
        ("pow(0.5) @ gphase(pi);", 1j * np.eye(2)),
        ("gphase(pi) q;", -np.eye(2)),
    ],
)
def test_powers_take_the_principal_branch_and_phases_can_be_controlled(body, expected):
    assert_exactly(body, 1, expected)


def test_modified_gates_are_cirqs_own_where_it_has_them():
    body = "ctrl(2) @ x q[0], q[1], q[2]; pow(0.5) @ z q[2]; inv @t q[2];"
    assert gates(body) == [cirq.CCX(*q[:3]), cirq.S(q[2]), cirq.T(q[2]) ** -1]


def test_qubits_keep_their_declared_order_and_idle_ones_stay():
    text = "const int n = 5; qubit z; qreg y[2]; qubit[n / 2] a_1; cx z, a_1; x y[-1];"
    expected = [cirq.I(q[1]), cirq.CNOT(q[0], q[3]), cirq.CNOT(q[0], q[4]), cirq.X(q[2])]
    assert parse_qasm(text, "a.qasm") == cirq.Circuit(expected)


def test_a_physical_qubit_is_the_line_qubit_of_its_number():
    circuit = parse_qasm("bit c; cx $3, $1; c = measure $4;", "a.qasm")
    assert circuit == cirq.Circuit(cirq.I.on_each(q[0], q[2], q[4]), cirq.CNOT(q[3], q[1]))


@pytest.mark.parametrize(
    ("body", "chosen"),
    [
        ("x q[1:2];", [1, 2]),
        ("x q[:1];", [0, 1]),
        ("x q[0:2:3];", [0, 2]),
        ("x q[-2:];", [2, 3]),
        ("x q[{3, 0x0}];", [0, 3]),
        ("let r = q[3:-1:0]; x r[1]; x r[3];", [0, 2]),
        ("let r = q[3:-1:1] ++ q[0]; x r[1:3][1];", [1]),
        ("let r = {q[2], q[0]}; let d = {c[0]}; x r[0]; d[0] = measure r[0];", [2]),
    ],
)
def test_slices_sets_and_aliases_choose_their_qubits(body, chosen):
    assert sorted(operation.qubits[0].x for operation in gates(body)) == chosen


def test_what_changes_nothing_is_dropped():
    body = """input float unused; output bit out; duration d = 10ns; reset q;
        @bound here
        box [1us] { h q[0]; delay[8396dt] q[0]; } barrier; barrier q[0], q[1]; ; delay[d] q;
        c = measure q; measure q[0] -> c[0]; c[1] = measure q[1]; bit[4] e = measure q; measure q;"""
    assert gates(body) == [cirq.H(q[0])]


def test_what_qiskit_writes_against_the_grammar_is_read():
    body = """gate global_phase(p0) {\n}\n global_phase(0.2) ;
        gate state(_p_0, _p_1, _p_2) _q_0 { h _q_0; } state(+, ZX, 0.1-0.8j) q[0];"""
    assert gates(body) == [cirq.H(q[0])]


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_what_qiskit_exports_has_qiskits_matrix(seed, version):
    pytest.importorskip("qiskit")
    from qiskit import qasm2, qasm3, quantum_info
    from qiskit.circuit import library, random

    circuit = random.random_circuit(4, 6, seed=seed)
    circuit.append(library.PauliGate("ZX"), [2, 0])
    circuit.append(library.StatePreparation("+l"), [1, 3])
    read = parse_qasm((qasm2 if version == 2 else qasm3).dumps(circuit), "a.qasm")
    expected = quantum_info.Operator(circuit.reverse_bits()).data
    cirq.testing.assert_allclose_up_to_global_phase(cirq.unitary(read), expected, atol=1e-8)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1_0.5e-1 + .5 + 2. + 1E1 + 0b11", 16.55),
        ("-2**2 + 2**3**2 + 2**-1", 508.5),
        ("τ / 4 - π + euler + 7 % 4", math.e + 3 - math.pi / 2),
        ("sqrt(4) * cos(0) + log(exp(3)) + 2 * arcsin(1)", 5 + math.pi),
        pytest.param("(" * 99 + "1" + ")" * 99, 1, id="deep"),
        pytest.param("+".join("1" * 100), 100, id="long sum"),
        ("float(1) / 2 + 4 / 2", 2.5),
        ("half + float(wrapped) + float(coarse)", 0.5 + 3 * math.pi / 2 + math.pi / 2),
    ],
)
def test_parameters_follow_the_usual_arithmetic(text, value):
    constants = "const float half = 0.5; angle wrapped = -pi / 2; const angle[2] coarse = 1.4;"
    assert gates(f"{constants} ry({text}) q[0];")[0].gate.exponent * math.pi == pytest.approx(value)


def test_a_quotient_of_integers_is_read_as_it_was_meant_with_one_warning():
    with pytest.warns(RuntimeWarning, match=r"line 4: 1/2 is read as 0\.5") as caught:
        assert gates("pow(1/2) @ z q[0]; rx(1/4) q[0];") == [cirq.S(q[0]), cirq.rx(0.25)(q[0])]
    assert len(caught) == 1


def test_a_form_of_statement_is_parsed_once_and_gives_the_tree_of_each(monkeypatch):
    statements = [f"ctrl({i}) @ u3({i}.5, t_{i} / 2, 1e-{i}) r{i}[{i}:9], ${i};" for i in range(1, 6)]
    expected = [openqasm3.parse(text).statements[0] for text in statements]
    parser, parsed, original = Parser(), [], openqasm3.parse
    monkeypatch.setattr(openqasm3, "parse", lambda text: parsed.append(text) or original(text))
    assert [parser.parse(text)[0] for text in statements] == expected
    assert len(parsed) == 1


def test_a_program_with_modifiers_and_a_phase_serves_as_a():
    A = parse_qasm("qubit[2] q; h q[0]; negctrl @ U(1, 2, 3) q[0], q[1]; gphase(0.3);", "a.qasm")
    problem = ca.Problem(ca.Oracle.from_pattern("*1"), A)
    assert ca.estimate(problem, epsilon=1e-3, seed=1).value == pytest.approx(math.sin(0.5) ** 2 / 2, abs=2e-3)


def roots(levels):
    steps = "".join(f"gate g{i + 1} a {{ pow(0.5) @ g{i} a; }}" for i in range(levels))
    return f"gate g0 a {{ x a; }} {steps} g{levels} q[0];"


WIDE = ", ".join(f"a{i}" for i in range(7))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("c = measure q;\nif (c[0]) { x q[1]; }", "5: 'if' is control flow"),
        ("gate g a {\nwhile (true) x a; }", "5: 'while' is control flow"),
        ("def f(qubit a) { x a; }", "4: 'def' declares a subroutine"),
        ("defcal x $0 { }", "4: 'defcal' describes pulses"),
        ("#pragma braket noise bit_flip(0.1) q[0]\nx q;", "4: '#pragma' may change"),
        ("int n = 1;\nn = 2;", "5: this statement is not supported"),
        ("c = measure q;\nh q[1];", r"5: q\[1\] is used after it was measured"),
        ("h q;\nreset q[2];", r"5: q\[2\] is reset after use"),
        ("input float θ;\nrx(θ) q;", "5: 'θ' has no value"),
        ("rx(pi^2) q;", r"4: .*exclusive or; write a power with \*\*"),
        ("rx(2im) q;", "4: only real arithmetic"),
        ("rx(__import__(1)) q;", "4: only real arithmetic"),
        *((f"rx({x}) q;", "4: .*not a finite real") for x in ["9**9**9", "1/0", "(-1)**.5", "1e999", "9" * 5000]),
        ("gate g a { } pow(1e999) @ g q;", "4: .*not a finite real"),
        ("x q[0]\n\nx q[1];", "4: did not expect 'x' after this line; check that it ends in ';'"),
        ("cx q[0],\nq[1] q[2];", "5: did not expect 'q' here"),
        ("\nx q ?;", r"5: did not expect '\?'"),
        ("x q[0]; h", "4: the file ends inside a statement"),
        ("gate g a {\nx a;", "4: this '{' is never closed"),
        ("}", "4: this '}' closes nothing"),
        ("gate g a { reset a; }", "4: .*may hold only gates"),
        ("gate g a { x q; }", "4: expected one of the qubits of 'g'"),
        ("gate g a { g a; }", "4: 'g' is not a gate"),
        ("H q;", "4: 'H' is not a gate.*did you mean 'h'"),
        ("x q[4];", "4: 'q' has no index 4"),
        ("x q[2:4];", "4: 'q' has no index 4"),
        ("x q[2:1];", "4: the slice of 'q' is empty"),
        ("x q[0.5];", "4: expected a whole number"),
        ("x q[0][0];", "4: .*is no register"),
        ("x c;", "4: there is no qubit called 'c'"),
        ("x $0;", "4: .*both declared and physical qubits"),
        ("qubit c;", "4: .*declared twice"),
        ("const float pi = 3;", "4: .*already taken"),
        ("ctrl @ x q[0];", "4: 'x' with its controls takes 2 qubits, not 1"),
        ("ctrl(0) @ x q[0];", "4: .*at least 1"),
        ("cx q[0:1], q[{2, 1}];", "4: .*same qubit twice"),
        ("c[0:1] = measure q;", "4: the registers differ in size"),
        ('include "other.inc";', '4: only "qelib1.inc", "stdgates.inc"'),
        ("qubit[997] r;", "4: .*limit of 1,000 qubits"),
        ("ctrl(10**15) @ x q;", "4: .*limit of 1,000 qubits"),
        ("qubit[900] r; let s = r ++ r;", "4: .*limit of 1,000 members"),
        ("gate g a { x a; } pow(10**9) @ g q[0];", "4: .*limit of 1,000,000 gates"),
        ("gate g a { } pow(1e300) @ pow(1e300) @ g q[0];", "4: .*limit of 30,000,000 tokens"),
        (f"gate g {WIDE} {{ }} gate f {WIDE} {{ pow(0.5) @ g {WIDE}; }}", "4: .*limit of 6 qubits"),
        pytest.param("rx(" + "-(" * 5000 + "1" + ")" * 5001 + " q;", "4: .*limit of 100 levels", id="deep"),
        pytest.param("rx(" + "2**" * 5000 + "1) q;", "4: .*limit of 100 levels", id="tower"),
        pytest.param("rx(" + "1+" * 500_000 + "1) q;", "4: .*limit of 1,000,000 characters", id="long statement"),
        pytest.param(doubling(200, "x a;"), "4: .*limit of 1,000,000 gates", id="doubling gates"),
        pytest.param(doubling(200, ""), "4: .*limit of 30,000,000 tokens", id="doubling nothing"),
        pytest.param(roots(1000), "4: fractional powers are nested too deeply", id="roots"),
        pytest.param("x q[0];" * 1_100_000, "1: .*limit of 1,000,000 gates", id="long"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_refused_with_its_line_and_reason_and_nothing_is_printed(body, message, capsys):
    with pytest.raises(ValueError, match=rf"a\.qasm, line {message}"):
        parse(body)
    assert capsys.readouterr() == ("", "")


def test_a_physical_qubit_past_the_limit_is_refused():
    with pytest.raises(ValueError, match="limit of 1,000 qubits"):
        parse_qasm("x $1000;", "a.qasm")


SOUND = (
    "const int n = 2 ; let r = q [ 0 : n - 1 ] ; gate g ( t ) a { rx ( - t ** sin ( pi ) ) a ; } "
    "ctrl ( 1 ) @ pow ( 0.5 ) @ g ( 1.5 ) q [ 3 ] , r ; c = measure q ;"
)
WORDS = SOUND.split()


@pytest.mark.filterwarnings("ignore:.*is read as")
@settings(max_examples=60)
@given(st.dictionaries(st.sampled_from(range(len(WORDS))), st.sampled_from(WORDS) | st.text(max_size=3), max_size=2))
def test_any_damage_gives_a_unitary_circuit_or_a_value_error_of_one_line(changes):
    try:
        sound = cirq.has_unitary(parse(" ".join(changes.get(i, word) for i, word in enumerate(WORDS))))
    except ValueError as error:
        sound = bool(changes) and str(error).isprintable() and str(error).startswith("a.qasm, line ")
    assert sound
