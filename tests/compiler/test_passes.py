"""Each pass alone, on an input made by hand."""

import gc
import itertools

import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from cirq_amplify import logic
from cirq_amplify.compiler import finishing
from cirq_amplify.compiler.layout.choice import choose_layout
from cirq_amplify.compiler.lowered import Gate, LoweredCircuit, Query, Relabel, Repeat, Series
from cirq_amplify.compiler.lowering.operations import lower
from cirq_amplify.compiler.matrices import H, X, z_power
from cirq_amplify.compiler.native.merging import Native, count_native, to_native
from cirq_amplify.compiler.native.scheduling import schedule
from cirq_amplify.compiler.options import Options
from cirq_amplify.compiler.placement.compensation import compensations
from cirq_amplify.compiler.placement.embedding import Placed, place
from cirq_amplify.compiler.routing.router import Layout, Routed, route
from cirq_amplify.compiler.routing.subcircuits import RoutedCircuit, RoutedGate
from cirq_amplify.support.bitsets import mask_of
from cirq_amplify.synthesis import Source

pytestmark = pytest.mark.usefixtures("hasty")

QUBITS = a, b, c = cirq.LineQubit.range(3)
CZ = cirq.unitary(cirq.CZ)


@pytest.fixture(scope="module")
def options():
    return Options.checked(QUBITS, [], "willow_pink")


@pytest.fixture(scope="module")
def line(options):
    """Four nodes in a row."""
    return tuple(options.chip.node[cirq.GridQubit(6, column)] for column in range(4, 8))


def program_of(*ops):
    return LoweredCircuit(3, Series([]), Series(ops))


def costly_steps(subcircuit):
    for step in reversed(subcircuit.steps) if subcircuit.inverse else subcircuit.steps:
        yield from costly_steps(step) if isinstance(step, RoutedCircuit) else [step] * bool(step.cost)


def test_lowering_keeps_loops_and_reflections_whole(options):
    gates = [cirq.SWAP(a, b), cirq.H(c), (ca.Iterate(ca.Oracle.from_pattern("1*0")) ** 50).on(*QUBITS)]
    program = lower(gates, QUBITS, options)
    assert [type(op) for op in program.head.ops] == [Relabel, Gate]
    (loop,) = program.rest.ops
    query, zero = (op for op in loop.body.ops if not isinstance(op, Gate))
    assert (type(loop), loop.count, type(query)) == (Repeat, 50, Query)
    assert query.alternatives[0].ops[0].bits == [(0, True), (2, False)]
    assert zero.bits == [(0, False), (1, False), (2, False)]


def test_programs_are_equal_just_if_their_gates_do_the_same(options):
    def lowered(z, axis):
        return lower(
            [cirq.PhasedXZGate(x_exponent=1, z_exponent=z, axis_phase_exponent=axis)(b).controlled_by(a)],
            QUBITS,
            options,
        )

    assert lowered(0.5, 0) == lowered(0.5, 0) != lowered(0, 0.25)
    call = [ca.OracleReflection(ca.Oracle.from_expression("(a | b) & (b | c)")).on(*QUBITS)]
    assert lower(call, QUBITS, options) == lower(call, QUBITS, options), "ancillas are numbered afresh"


def test_the_layout_puts_the_wire_that_meets_both_others_between_them(options):
    layout = choose_layout(program_of(Gate((0, 2), CZ), Gate((1, 2), CZ)), options)
    first, second, middle = layout.nodes
    assert {first, second} <= set(options.chip.neighbours[middle])


def test_routing_brings_a_gates_wires_together_and_says_where_they_end(options, line):
    routed = route(program_of(Gate((0, 2), CZ)), Layout(mask_of(line[:3]), line[:3]), options.chip)
    swap, gate = costly_steps(routed.subcircuit)
    assert swap.what == "swap"
    assert set(gate.nodes) == {routed.final[0], routed.final[2]}
    assert gate.nodes[0] in options.chip.neighbours[gate.nodes[1]]
    assert routed.initial == line[:3] != routed.final


def test_routing_undoes_a_computation_by_its_mirror_image(options, line):
    compute = [logic.Allocate(-2), logic.ControlledX([(0, True), (1, True)], -2)]
    call = logic.Within(compute, [logic.Phase([(-2, True), (2, True)], logic.Angle(1))])
    routed = route(program_of(call), Layout(mask_of(line), (line[0], line[2], line[3])), options.chip)
    steps = [(step.what, step.nodes) for step in costly_steps(routed.subcircuit)]
    assert steps[0] == steps[-1] == ("rccx", (line[1], line[0], line[2]))
    assert routed.initial == routed.final


def test_translation_cancels_across_a_seam_but_not_between_two_oracle_calls(options):
    gateset, cz = options.chip.gateset, RoutedGate("cz", (0, 1), 1, 0b11)
    call = RoutedCircuit([cz], query=Source.STRUCTURE)
    for subcircuit, gates in (
        (RoutedCircuit([cz, call]), 0),
        (RoutedCircuit([call, call]), 2),
        (RoutedCircuit([cz, RoutedGate("swap", (0, 1), 3, 0b11)]), 2),
    ):
        assert (
            sum(gate.what is None for gate in to_native(subcircuit, gateset))
            == count_native(subcircuit, gateset)
            == gates
        )


def test_an_echo_undoes_the_phase_errors_of_a_mirror_image(options):
    def fidelity(echo):
        ops = []
        pieces = [*options.chip.gateset.pieces("rccx"), *options.chip.gateset.pieces("rccx", inverse=True, echo=echo)]
        for wires, matrix in pieces:
            qubits = [QUBITS[wire] for wire in wires]
            ops += (
                [cirq.CZ(*qubits), cirq.ZZ(*qubits) ** 0.03] if matrix is None else [cirq.MatrixGate(matrix)(*qubits)]
            )
        return abs(np.trace(cirq.Circuit(ops).unitary()) / 8)

    assert fidelity(echo=True) == pytest.approx(1)
    assert fidelity(echo=False) < 0.995


def test_scheduling_merges_pulses_and_puts_gates_as_late_as_they_can_be(options):
    gates = [
        Native((2, 3), None),
        Native((0,), H),
        Native((0,), X),
        Native((0, 1), None),
        Native((1,), H),
        Native((0, 1), None),
    ]
    moments = schedule(gates, options.chip.gateset)
    assert [sorted(gate.nodes for gate in moment) for moment in moments] == [[(0,)], [(0, 1)], [(1,)], [(0, 1), (2, 3)]]
    np.testing.assert_allclose(moments[0][0].what, X @ H)


def test_placement_follows_a_preferred_embedding_and_otherwise_finds_a_better_one(options, line):
    moments, routed = [[Native(line[:2], None)]] * 20, Routed(RoutedCircuit([]), line[:3], line[:3])
    shifted = dict(itertools.pairwise(line))
    assert place(moments, routed, shifted, options).initial == line[1:]
    (gate,), errors = place(moments, routed, {}, options).moments[0], options.chip.errors.total
    assert errors[gate.nodes] < np.median(list(errors.values()))


def test_compensation_says_how_much_coherent_error_it_leaves(options, line):
    pair, chip = line[:2], options.chip
    fitted = compensations(Placed([[Native(pair, None)]], pair, pair, Routed(RoutedCircuit([]), pair, pair), {}), chip)[
        0
    ]
    actual = chip.errors.unitary[pair] @ CZ
    for gate in fitted.moments[-1] if len(fitted.moments) > 1 else ():
        actual = (
            np.kron(gate.what, np.eye(2)) if gate.nodes[0] == min(pair) else np.kron(np.eye(2), gate.what)
        ) @ actual
    assert fitted.coherent_error == pytest.approx(1 - abs(np.vdot(CZ, actual) / 4) ** 2, abs=1e-6)
    assert 0 < fitted.coherent_error <= chip.errors.coherent[pair]


def test_finishing_writes_virtual_z_gates_pulses_and_measurements(options, line):
    moments, ends = [[Native(line[:1], z_power(0.5)), Native(line[1:2], X)]], (line[:2], line[1::-1])
    placed = Placed(moments, *ends, Routed(RoutedCircuit([]), *ends), {})
    circuit = finishing.to_circuit(placed, options.chip, [a, b], [cirq.measure(a, key="x")])
    first, second = (options.chip.qubits[node] for node in line[:2])
    assert circuit[0][first].gate == cirq.S
    assert cirq.equal_up_to_global_phase(cirq.unitary(circuit[0][second]), X)
    assert circuit[1] == cirq.Moment(cirq.measure(second, key="x"))
    whole, half = (
        finishing.report(circuit, options.chip, {}, {}, oracle_source="none", coherent_error=e) for e in (0, 0.5)
    )
    assert (whole.single_qubit_gates, half.predicted_fidelity) == (1, pytest.approx(whole.predicted_fidelity / 2))


def test_compiling_leaves_the_garbage_collector_alone(monkeypatch):
    monkeypatch.setattr(gc, "disable", lambda: pytest.fail("the collector was paused"))
    assert ca.compile_for(cirq.Circuit(cirq.CZ(a, b)), "willow_pink").two_qubit_gates == 1
