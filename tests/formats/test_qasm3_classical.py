"""Loops and classical types of OpenQASM 3. Expected values are the specification's examples, or worked by hand."""

import math

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.test_qasm3 import assert_exactly, gates, parse, q

# In sixteenths of a turn, a is 7, b is 1 and c is 10.
ANGLES = """const angle[4] a = 7 * (pi / 8); const angle[4] b = pi / 8; const angle[4] c4 = 5 * (pi / 4);
    const uint[4] two = 2; const angle[8] fine = pi / 128; const angle machine = 3 * pi / 2;"""


def radians(text, declarations=ANGLES):
    return gates(f"{declarations} ry({text}) q[0];")[0].gate.exponent * math.pi


@pytest.mark.parametrize(
    ("text", "sixteenths"),
    [
        *[("a + b", 8), ("b - a", 10), ("a / two", 3), ("two * c4", 4), ("c4 * 2", 4), ("-b", 15), ("-(-b)", 1)],
        *[("(c4 + c4) / two", 2), ("b * (c4 / a)", 1), ("b * (c4 / b)", 10), ("b * -3", 13), ("-b / 2", 7)],
        *[("a << 2", 12), ("a >> 1", 3), ("a << 99", 0), ("~a", 8), ("a & c4", 2), ("a | c4", 15), ("a ^ c4", 13)],
        *[("rotl(c4, 1)", 5), ("rotr(a, 1)", 11), ("rotl(a, -1)", 11)],
        *[("(c4 + pi) / 2", 1), ("(pi / 4 - a) / 2", 5), ("(a + fine) / 2", 3.5), ("(machine + machine) / 2", 4)],
        *[("angle[2](a)", 8), ("angle[3](b)", 0), ("angle[8](a) / 2", 3.5), ("angle[4](-pi / 4)", 14)],
        *[("angle[8](tau * (127. / 512.))", 4), ("float(a) / 2", 3.5), ("a * 0.5", 3.5), ("float(c4) + float(c4)", 20)],
    ],
)
def test_angles_wrap_and_truncate_like_unsigned_integers(text, sixteenths):
    assert radians(text) == pytest.approx(sixteenths * math.pi / 8)


@settings(max_examples=30)
@given(st.integers(1, 12), st.integers(0, 4095), st.integers(0, 4095), st.integers(1, 9), st.integers(1, 9))
def test_angle_arithmetic_is_that_of_its_bits_at_any_size(bits, x, y, factor, divisor):
    declarations = "".join(f"angle[{bits}] {name} = tau * {n} / {2**bits};" for name, n in [("a", x), ("b", y)])
    expected = (x - y) * factor % 2**bits // divisor
    assert radians(f"(a - b) * {factor} / {divisor}", declarations) == pytest.approx(math.tau * expected / 2**bits)


def test_a_number_that_is_rounded_to_meet_an_angle_is_reported():
    with pytest.warns(RuntimeWarning, match=r"0\.5 is rounded to 0\.392699, since it meets an angle\[4\]"):
        assert radians("a + 0.5") == pytest.approx(math.pi)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("uint[4](17)", 1), ("int[4](uint[4](-3))", -3), ("int(-2.7)", -2), ("~two", 13), ("two << 3", 0)],
        *[("1 << 5", 32), ("rotl(uint[6](37), 3)", 44), ("mod(7, 4) + floor(2.5) + ceiling(0.1)", 6), ("-7 % 4", -3)],
        *[("(2**60 + 1) % 2", 1), ("(-1)**-3", -1), ("int(-7 / 2)", -3), ("c4 / b", 10), ("cos(c4 + c4)", 0)],
    ],
)
def test_integers_follow_c(text, value):
    assert radians(text) == pytest.approx(value)


@pytest.mark.parametrize(
    ("body", "chosen"),
    [
        ("for uint i in [0:2] { x q[i]; }", [0, 1, 2]),
        ("for int[8] i in [3:-2:0] x q[i];", [3, 1]),
        ("for int i in [0:2:3] x q[i]; x q[3];", [0, 2, 3]),
        ("for int i in [2:1] { x q[9]; } x q[0];", [0]),
        ("for int i in {3, 0, 3} { x q[i]; }", [3, 0, 3]),
        ("for i in [0:1] x q[i ^ 1];", [1, 0]),
        ("for int _ in [0:1] {\nx q[2];\n}", [2, 2]),
        ("for int i in [0:2] for int j in [i + 1:2] x q[j]; x q[0];", [1, 2, 2, 0]),
        ("for int i in [1:2] { const int n = 2 * i - 1; for int j in [n:n] { box { x q[j]; } } }", [1, 3]),
        ("const int i = 3; for int i in [0:0] { for int i in [i + 1:1] x q[i]; x q[i]; } x q[i];", [1, 0, 3]),
        ("for int i in [0:1] { let r = q[2 * i:2 * i + 1]; x r[1]; } let r = q[0]; x r;", [1, 3, 0]),
        ("array[int, 3] a = {2, 0, 1}; for int i in a { x q[i]; } for int i in a[1:] x q[i];", [2, 0, 1, 0, 1]),
        ("array[int, 2, 2] a = {{0, 1}, {3, 2}}; for int i in [a[0, 0]:a[0][1]] x q[a[1, i]];", [3, 2]),
        ("x q[0]; for int i in [0:3] { c[i] = measure q[i]; }", [0]),
    ],
)
def test_a_loop_is_written_out_in_order(body, chosen):
    # Each gate shares a control, so that the circuit keeps their order.
    ordered = body.replace("x q", "cx k, q").replace("x r", "cx k, r")
    assert [operation.qubits[1].x for operation in gates(f"qubit k; {ordered}")] == chosen


def test_nested_loops_make_the_fourier_transform():
    body = """const int n = 3;
        for uint i in [0:n - 1] { h q[i]; for uint j in [i + 1:n - 1] { cp(pi / 2**(j - i)) q[j], q[i]; } }
        for uint i in [0:n / 2 - 1] swap q[i], q[n - 1 - i];"""
    assert_exactly(body, 3, np.fft.ifft(np.eye(8), norm="ortho"))


def test_a_loop_in_a_definition_sees_its_parameters_and_takes_modifiers():
    body = "gate g(t) a { for float s in {t, 2 * t} rx(s) a; for int t in [1:1] ry(t) a; } inv @ g(0.5) q[0];"
    assert gates(body) == [cirq.ry(-1)(q[0]), cirq.rx(-1)(q[0]), cirq.rx(-0.5)(q[0])]


def test_the_variable_of_a_loop_has_its_declared_type():
    assert gates("for angle[2] t in {-pi / 2} rx(t / 2) q[0];") == [cirq.rx(math.pi / 2)(q[0])]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("for int i in [0:4] {\nx q[i];\n}", "5: 'q' has no index 4"),
        ("for int i in [0:1] { }\nx q[i];", "5: 'i' has no value"),
        ("input int n;\nfor int i in [0:n] x q;", "5: 'n' has no value"),
        ("const int n = 1; gate g(n) a {\nfor int i in [0:n] x a; }", "5: expected a whole number"),
        ("for int i in [0:0:3] x q;", "4: the step of a range is 0"),
        ("for int i in [0:] x q;", "4: .*both its start and its end"),
        ("for int i in {0.5} x q;", "4: expected a whole number"),
        ("for uint i in [-1:0] x q[i];", "4: a uint without a size cannot hold -1"),
        ("for bit b in c x q;", "4: 'c' has no value"),
        ("for int i in [0:3] {\nbreak; }", "5: 'break' is control flow"),
        ("for int i in [0:3] {\ni = 2; }", "5: this statement is not supported"),
        ("for int i in [0:3] { qubit r; }", "4: .*cannot be declared in a loop"),
        ("for int i in [0:3] { gate g a { } }", "4: .*cannot be declared in a loop"),
        ("for int i in [0:3] {\nx q;", "4: this '{' is never closed"),
        ("for int i in [0:3]", "4: this loop has no body"),
        ("box { for int i in [0:3] }", "4: this '}' closes nothing"),
        ("for int i in [0:1] {\nh q[0];\nmeasure q[0]; }", r"5: q\[0\] is used after it was measured"),
        ("for int i in [0:10**15] x q;", "4: .*limit of 1,000,000 statements in loops"),
        ("for int i in [0:999] for int j in [0:999] for int k in [0:999] { }", "4: .*1,000,000 statements"),
        ("for int i in [0:99999] for int j in [0:i] x q;", "4: .*1,000,000 statements"),
        ("for int i in [1:900000] rx(" + "i+" * 50 + "1) q[0];", "4: .*limit of 30,000,000 tokens"),
        ("qubit[996] r; for int i in [0:2000] x r;", "4: .*limit of 1,000,000 gates"),
        ("for int i in [0:0] " * 200 + "x q;", "4: loops are nested deeper than the limit of 100"),
        ("gate g(t) a { " + "for float t in {t + t} " * 90 + "rx(t) a; }", "4: .*limit of 100 levels"),
        ("angle[10**9] a = 1;", "4: .*limit of 4,096 bits"),
        ("angle a = 1 / 0.0;", "4: .*not a finite real"),
        ("angle a = 1; rx(a / 0) q;", "4: .*not a finite real"),
        ("rx(1 << 10**15) q;", "4: .*not a finite real"),
        ("rx(1.5 << 1) q;", "4: << is not defined"),
        ("array[int, 2] a = {1};", "4: .*declared shape"),
        ("array[int, 1] a = {1}; x q[a[1]];", "4: the array has no index 1"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_in_a_loop_or_a_constant_is_refused_with_its_line(body, message):
    with pytest.raises(ValueError, match=rf"a\.qasm, line {message}"):
        parse(body)
