"""Compiled circuits against logical ones, over random oracles, preparations, phases, processors and room."""

import math
import re

import cirq
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_amplify as ca
from cirq_amplify.expressions.formulas import And, Literal, Xor
from cirq_amplify.oracles.rules import Boolean

pytestmark = pytest.mark.usefixtures("hasty")

T, U = sympy.symbols("t u")
VALUES = {"t": 0.37, "u": -1.2}

processors = st.sampled_from(ca.PROCESSOR_NAMES)
phases = st.sampled_from([math.pi, math.pi, math.pi, 0.0, 1e-5, 0.7, -2.3, T, 2 * T - U + sympy.pi / 3])
spares = st.integers(0, 4)

NUMERIC_GATES = [
    *(cirq.H, cirq.T, cirq.X, cirq.ry(0.4), cirq.CNOT, cirq.CZ**0.3, cirq.SWAP, cirq.SWAP**0.5, cirq.ISWAP),
    *(cirq.FSimGate(0.3, 0.9), cirq.TOFFOLI, cirq.CCZ**0.4, cirq.CSWAP, cirq.IdentityGate(3)),
    cirq.CCXPowGate(exponent=0.5, global_shift=0.25),
    cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=1)),
    cirq.MatrixGate(cirq.testing.random_unitary(8, random_state=2)),
    cirq.DiagonalGate([0.1 * x**2 for x in range(8)]),
    cirq.QuantumFourierTransformGate(3),
    cirq.DensePauliString("XYZ", coefficient=1j),
    cirq.global_phase_operation(1j).gate,
    ca.gates.MultiplexedRy((0.1, 0.5, -0.9, 2.0)),
    ca.Uniform(5),
]
SYMBOLIC_GATES = [
    *(cirq.X**T, cirq.H**T, cirq.ry(T), cirq.rz(T * U), cirq.CZ**U, cirq.CNOT**T, cirq.ZZ**T, cirq.YY**T),
    *(cirq.ISWAP**T, cirq.SWAP**T, cirq.FSimGate(T, U), cirq.CCX**T, cirq.PhasedISwapPowGate(phase_exponent=T)),
    cirq.PhasedXZGate(x_exponent=T, z_exponent=U, axis_phase_exponent=0.2),
    cirq.PhasedXPowGate(phase_exponent=T, exponent=U),
    cirq.PhasedFSimGate(T, 0.1, U, 0.3, T),
    cirq.DiagonalGate([T, U, 0.3, 0]),
    cirq.GlobalPhaseGate(sympy.exp(sympy.I * T)),
]


@st.composite
def circuits(draw, width, most=6):
    qubits, ops = cirq.LineQubit.range(width), []
    gates = [gate for gate in NUMERIC_GATES + SYMBOLIC_GATES if cirq.num_qubits(gate) <= width]
    for gate in draw(st.lists(st.sampled_from(gates), max_size=most)):
        order, size = draw(st.permutations(qubits)), cirq.num_qubits(gate)
        values = draw(st.lists(st.integers(0, 1), max_size=width - size)) if draw(st.integers(0, 3)) == 0 else []
        ops.append(gate.on(*order[:size]).controlled_by(*order[size : size + len(values)], control_values=values))
    return cirq.Circuit(cirq.H.on_each(qubits), ops)


def expressions(width):
    literals = st.sampled_from([sign + f"x{i}" for i in range(width) for sign in ("", "~")])

    def joined(parts):
        return st.builds(lambda op, terms: f"({op.join(terms)})", st.sampled_from("&|^"), st.lists(parts, min_size=2))

    return st.recursive(literals, joined, max_leaves=14)


@st.composite
def oracles(draw, width):
    if draw(st.booleans()):
        return ca.Oracle.from_expression(draw(expressions(width)), variables=[f"x{i}" for i in range(width)])
    size = draw(st.sampled_from([2**width, 2**width, 2 ** (width - 1) + 1]))
    return ca.Oracle.from_marked(draw(st.sets(st.integers(0, size - 1))), size=size)


@st.composite
def problems(draw, widest):
    width = draw(st.integers(1, widest))
    return ca.Problem(draw(oracles(width)), draw(st.none() | circuits(width, most=3)))


def compiled_within(circuit, processor, spare, **options):
    room = len(circuit.all_qubits()) + spare
    compiled = ca.compile_for(circuit, processor, max_qubits=room, **options)
    assert len(compiled.qubits) <= room
    return compiled


@given(problem=problems(5), k=st.integers(0, 2), phi=phases, varphi=phases, processor=processors, spare=spares)
def test_amplification_is_kept(assert_faithful, problem, k, phi, varphi, processor, spare):
    circuit = ca.amplification_circuit(problem, k, phi=phi, varphi=varphi)
    assert_faithful(circuit, compiled_within(circuit, processor, spare), VALUES)


@settings(max_examples=15)
@given(problem=problems(3), M=st.integers(1, 8), phi=phases, processor=processors, spare=spares)
def test_estimation_is_kept(assert_faithful, problem, M, phi, processor, spare):
    circuit = ca.estimation_circuit(problem, M, phi=phi)
    assert_faithful(circuit, compiled_within(circuit, processor, spare), VALUES)


@given(data=st.data(), width=st.integers(3, 7), varphi=phases, processor=processors, spare=spares)
def test_an_oracle_is_kept_under_any_controls(assert_faithful, data, width, varphi, processor, spare):
    values = data.draw(st.lists(st.integers(0, 1), max_size=min(2, 7 - width)))
    gate = ca.OracleReflection(data.draw(oracles(width)), varphi)
    qubits = cirq.LineQubit.range(width + len(values))
    circuit = cirq.Circuit(gate.on(*qubits[:width]).controlled_by(*qubits[width:], control_values=values))
    assert_faithful(circuit, compiled_within(circuit, processor, spare), VALUES)


@settings(max_examples=25)
@given(circuit=st.integers(1, 6).flatmap(circuits), processor=processors, spare=spares)
def test_any_circuit_is_kept(assert_faithful, circuit, processor, spare):
    assert_faithful(circuit, compiled_within(circuit, processor, spare), VALUES)


@pytest.mark.parametrize("gate", NUMERIC_GATES + SYMBOLIC_GATES, ids=lambda gate: type(gate).__name__)
def test_a_control_keeps_a_gates_global_phase(assert_faithful, gate):
    control, *targets = cirq.LineQubit.range(1 + cirq.num_qubits(gate))
    circuit = cirq.Circuit(cirq.ControlledOperation([control], gate.on(*targets)))
    assert_faithful(circuit, ca.compile_for(circuit, "willow_pink"), VALUES)


@settings(max_examples=25)
@given(text=expressions(5), varphi=phases, processor=processors, spare=st.integers(1, 7))
def test_a_formula_is_kept_when_built_from_its_clauses(assert_faithful, text, varphi, processor, spare):
    oracle = ca.Oracle.from_expression(text, variables=[f"x{i}" for i in range(5)])
    circuit = cirq.Circuit(ca.OracleReflection(oracle, varphi).on(*cirq.LineQubit.range(5)))
    try:
        compiled = compiled_within(circuit, processor, spare, synthesis="structure")
    except ValueError as refusal:
        needed = int(re.search(r"needs at least (\d+) qubits", str(refusal))[1])
        compiled = compiled_within(circuit, processor, needed - 5, synthesis="structure")
    assert not compiled.used_truth_table
    assert_faithful(circuit, compiled, VALUES)


@pytest.mark.parametrize(
    "circuit",
    [
        ca.exact_amplification_circuit(ca.Oracle.from_marked([1, 4], size=7), 2 / 7, method="ancilla"),
        ca.fixed_point_circuit(ca.Oracle.from_marked([1, 4], size=8), min_probability=0.1, success=0.9),
        ca.tapered_circuit(ca.Oracle.from_pattern("10"), 0.3),
        cirq.Circuit(ca.gates.Lookup((2, 0, 3, 1, 1), 2).on(*cirq.LineQubit.range(5))),
    ],
    ids=["exact", "fixed point", "tapered", "lookup"],
)
def test_the_packages_other_circuits_are_kept(assert_faithful, circuit):
    assert_faithful(circuit, compiled_within(circuit, "weber", 2))


def test_a_term_that_an_xor_holds_twice_cancels(assert_faithful):
    pairs = [And((Literal(bit), Literal(bit + 1))) for bit in (0, 0, *range(1, 12))]
    oracle = ca.Oracle(Boolean(Xor(tuple(pairs)), 13))  # too wide for a truth table
    circuit = cirq.Circuit(ca.OracleReflection(oracle).on(*cirq.LineQubit.range(13)))
    assert_faithful(circuit, compiled_within(circuit, "willow_pink", 0))


@pytest.mark.parametrize(("width", "spare"), [(8, 0), (9, 0), (7, 1), (10, 1), (9, 2)])
def test_a_wide_reflection_is_kept_with_few_ancillas_or_none(assert_faithful, width, spare):
    oracle = ca.Oracle.from_marked([0b1011001110 % 2**width], size=2**width)
    circuit = cirq.Circuit(ca.OracleReflection(oracle, 0.9).on(*cirq.LineQubit.range(width)))
    assert_faithful(circuit, compiled_within(circuit, "willow_pink", spare))
