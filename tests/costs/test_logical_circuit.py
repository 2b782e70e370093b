"""The logical circuit does what its source does, and is what `resources` counts."""

import dataclasses
import re

import cirq
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import cirq_amplify as ca
from cirq_amplify.gates.logic_gate import LogicGate
from cirq_amplify.logic import Allocate, Angle, Apply, ControlledX, Phase, Release, Within
from tests import cirq_gates
from tests.costs.written import assert_faithful, run, written_as_counted

QUBITS = a, b, c, d, e, f, g = cirq.LineQubit.range(7)
PRODUCT = ca.Oracle.from_constraints("x*y == 6 or x + 2*y < 3", variables={"x": range(4), "y": range(5)})
CLAUSES = ca.Oracle.from_expression("(a | b | ~c) & (~a | d | e) & (b | ~d | ~e | c | a) & (c ^ e) & (b | c | d)")
COIN = ca.Problem(ca.Oracle.from_pattern("*1"), cirq.Circuit(cirq.H(a), cirq.ry(0.3).on(b).controlled_by(a), cirq.T(b)))
THETA = sympy.Symbol("theta")
UNCOMPUTE = pytest.mark.parametrize("uncompute", ["unitary", "measure"])


def least_qubits(circuit, **options):
    with pytest.raises(ValueError, match="least that will do") as refusal:
        ca.resources(circuit, max_qubits=1, **options)
    return int(re.search(r"max_qubits=(\d+)", str(refusal.value))[1])


@UNCOMPUTE
@pytest.mark.parametrize(
    "circuit",
    [
        ca.amplification_circuit(PRODUCT, 2),
        ca.amplification_circuit(CLAUSES, 6, phi=0.4, varphi=THETA),
        ca.amplification_circuit(ca.Oracle.from_marked([1, 4, 5, 9], size=11), 1),
        ca.amplification_circuit(ca.Oracle.from_function(lambda x: x % 3 == 0, size=16), 1),
        ca.exact_amplification_circuit(COIN, 0.011, method="ancilla"),
        ca.estimation_circuit(ca.Oracle.from_pattern("1*0"), 6),
        ca.estimation_circuit(ca.Oracle.from_expression("(a | b) & (b | c)"), 4, phi=THETA),
        ca.fixed_point_circuit(COIN, min_probability=0.2, success=0.9),
        ca.tapered_circuit(COIN, 0.3),
        cirq.Circuit((ca.Iterate(CLAUSES, 0.2, 0.7) ** -2).on(*QUBITS[:5]).controlled_by(f, control_values=[0])),
        cirq.Circuit(ca.gates.Lookup((1, 0, 3, 2, 3), 2).on(*QUBITS[:5])),
        cirq.Circuit(ca.Fourier(3).on(a, b).controlled_by(c)),
    ],
)
def test_every_circuit_of_the_library_is_written_faithfully(circuit, uncompute):
    assert_faithful(circuit, values={THETA: 0.9}, uncompute=uncompute)


@UNCOMPUTE
@pytest.mark.parametrize("oracle", [PRODUCT, CLAUSES])
def test_the_least_limit_that_is_named_works_and_one_less_does_not(oracle, uncompute):
    circuit = ca.amplification_circuit(oracle, 1)
    least, most = least_qubits(circuit, uncompute=uncompute), ca.resources(circuit, uncompute=uncompute).qubits
    for limit in {least, (least + most) // 2, most - 1} - {least - 1}:
        assert_faithful(circuit, uncompute=uncompute, max_qubits=limit)
    with pytest.raises(ValueError, match=f"max_qubits={least}$"):
        ca.logical_circuit(circuit, uncompute=uncompute, max_qubits=least - 1)
    assert ca.resources(circuit, uncompute=uncompute, max_qubits=most) == ca.resources(circuit, uncompute=uncompute)


@given(
    gate=st.sampled_from([cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.T, cirq.rx(np.pi), cirq.Y**THETA, cirq.Z**THETA]),
    values=st.lists(st.integers(0, 1), min_size=2, max_size=6),
    ancillas=st.integers(0, 4),
    idle=st.booleans(),
    uncompute=st.sampled_from(["unitary", "measure"]),
)
def test_a_gate_with_many_controls_takes_any_number_of_ancillas(gate, values, ancillas, idle, uncompute):
    op = cirq.ControlledOperation(QUBITS[1 : len(values) + 1], gate(a), values)
    circuit = cirq.Circuit(op, [cirq.H(cirq.LineQubit(9))] * idle)
    assert_faithful(circuit, values={THETA: 0.3}, uncompute=uncompute, max_qubits=len(circuit.all_qubits()) + ancillas)


@pytest.mark.parametrize(
    ("ancillas", "uncompute", "toffolis"),
    [(38, "unitary", 77), (38, "measure", 39), (1, "unitary", 77), (5, "measure", 72), (0, "measure", 152)],
)
def test_forty_controls_cost_what_the_papers_say(ancillas, uncompute, toffolis):
    *controls, target, idle = cirq.LineQubit.range(42)
    circuit = cirq.Circuit(cirq.X(target).controlled_by(*controls), cirq.H(idle))
    assert ca.resources(circuit, uncompute=uncompute, max_qubits=42 + ancillas).toffolis == toffolis


class Borrower(cirq.Gate):
    """A phase on the parity of its qubits, by way of a work qubit."""

    def _num_qubits_(self):
        return 2

    def _unitary_(self):
        return np.diag([1, 1j**0.4, 1j**0.4, 1])

    def _decompose_with_context_(self, qubits, context):
        (work,) = context.qubit_manager.qalloc(1)
        parity = [cirq.CNOT(qubit, work) for qubit in qubits]
        yield [parity, cirq.Z(work) ** 0.2, parity]
        context.qubit_manager.qfree([work])


class OffByAPhase(cirq.Gate):
    def _num_qubits_(self):
        return 1

    def _unitary_(self):
        return 1j * cirq.unitary(cirq.H)

    def _decompose_(self, qubits):
        return cirq.H(*qubits)


class OnlyAMatrix(cirq.Gate):
    def _num_qubits_(self):
        return 2

    def _unitary_(self):
        return cirq.testing.random_unitary(4, random_state=2)


@pytest.mark.parametrize("controls", [0, 2])
@pytest.mark.parametrize(
    "op",
    [
        Borrower().on(a, b),
        OffByAPhase().on(a).controlled_by(b),
        OnlyAMatrix().on(b, a),
        cirq.MatrixGate(cirq.testing.random_unitary(8, random_state=3)).on(a, b, c),
        cirq.CCZPowGate(exponent=0.3, global_shift=0.2).on(a, b, c),
        cirq.CCX(a, b, c) ** 0.5,
        cirq.CSWAP(a, b, c),
        cirq.FSimGate(0.3, 0.4).on(a, b),
        cirq.X(a) * cirq.Y(b) * cirq.Z(c) * 1j,
        cirq.global_phase_operation(1j**0.3),
        cirq.ControlledGate(cirq.H, control_values=cirq.SumOfProducts([(0, 1), (1, 0)])).on(a, b, c),
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.T(a).controlled_by(b, c), cirq.H(b)), repetitions=-3),
    ],
)
def test_gates_of_cirq_and_of_users_keep_their_phase_under_a_control(op, controls):
    assert_faithful([op.controlled_by(*[f, g][:controls]), cirq.H(g)], uncompute="measure")


@given(cirq_gates.circuits(4, max_operations=3), st.sampled_from([5, 99]))
def test_any_circuit_of_cirqs_gates_is_written_faithfully(circuit, max_qubits):
    qubits = sorted(circuit.all_qubits())
    written = written_as_counted(circuit, uncompute="measure", max_qubits=max_qubits)
    state = cirq.testing.random_superposition(2 ** len(qubits), random_state=1)
    after = run(cirq.resolve_parameters(written, cirq_gates.VALUES), qubits, state, np.random.default_rng(1))
    cirq.testing.assert_allclose_up_to_global_phase(
        after, cirq_gates.simulated_unitary(circuit, qubits) @ state, atol=1e-5
    )


@dataclasses.dataclass(frozen=True, repr=False)
class Stated(LogicGate):
    ops: tuple
    inverse: bool = False

    def _num_qubits_(self):
        return 5

    def logic(self, **options):
        return self.ops


def ones(*wires):
    return [(wire, True) for wire in wires]


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize(
    "op",
    [
        Within([Allocate(-2), ControlledX(ones(0, 1, 2), -2)], [Apply(cirq.ry(0.4), (3,), [(-2, False), (4, True)])]),
        # In these two the mirror image meets other values than the computation did, so no partial AND may be kept.
        Within([ControlledX(ones(0, 1, 2), 3)], [Apply(cirq.ry(0.4), (0,))]),
        Within([ControlledX(ones(0, 1, 2), 3), Apply(cirq.H, (0,))], [Phase(ones(0), Angle(0.3))]),
    ],
)
def test_a_gate_may_hand_over_its_logic(op, inverse):
    gate = Stated((op,), inverse).on(*QUBITS[:5])
    parts = cirq.Circuit(cirq.decompose_once(gate))
    order = [*sorted(parts.all_qubits().difference(gate.qubits)), *gate.qubits]

    class Expected(Stated):
        def _transform(self, states):
            return parts.unitary(order, order)[:32, :32] @ states

    assert_faithful(Expected((op,), inverse).on(*gate.qubits).controlled_by(f), uncompute="measure")


@UNCOMPUTE
def test_a_released_wire_is_used_again(uncompute):
    first, second = ControlledX(ones(0, 1), -2), ControlledX(ones(2, 3), -3)
    compute = [Allocate(-2), first, ControlledX(ones(-2), 2), Release(first.bits, -2), Allocate(-3), second]

    class Expected(Stated):
        def _transform(self, states):
            return states * np.array([[1j if ((x >> 4 & x >> 3) ^ x >> 2) & x >> 1 & 1 else 1] for x in range(32)])

    circuit = cirq.Circuit(Expected((Within(compute, [Phase(ones(-3), Angle(0.5))]),)).on(*QUBITS[:5]))
    assert_faithful(circuit, uncompute=uncompute)
    cost = ca.resources(circuit, uncompute=uncompute)
    assert (cost.qubits, cost.toffolis) == (6, 3 if uncompute == "measure" else 6)


def test_the_circuits_own_names_and_classical_controls_are_kept():
    coin, marked = cirq.NamedQubit("ancilla0"), cirq.X(e).controlled_by(a, b, c, d)
    circuit = cirq.Circuit(
        cirq.X.on_each(a, b, c, d),
        cirq.H(coin),
        cirq.measure(coin, key="uncompute0"),
        marked.with_classical_controls("uncompute0"),
        cirq.measure(e, key="x", invert_mask=(True,)),
    )
    result = cirq.Simulator(seed=1).run(written_as_counted(circuit, uncompute="measure"), repetitions=12)
    assert set((result.data["x"] + result.data["uncompute0"]).tolist()) == {1}
    assert set(result.data["x"]) == {0, 1}


def test_gates_on_two_qubits_stay_as_they_are():
    ops = [cirq.ry(0.2).on(a).controlled_by(b), cirq.givens(0.3).on(a, b), cirq.SWAP(a, b), cirq.ZZ(a, b) ** THETA]
    assert list(ca.logical_circuit(cirq.Circuit(ops)).all_operations()) == ops


def test_what_cannot_be_written_is_refused_at_once():
    with pytest.raises(ValueError, match="too many to write"):
        ca.logical_circuit(ca.amplification_circuit(CLAUSES, 10**30))
    with pytest.raises(ValueError, match="did you mean 'measure'"):
        ca.logical_circuit(cirq.Circuit(), uncompute="measured")
    with pytest.raises(TypeError, match="max_qubits"):
        ca.logical_circuit(cirq.Circuit(), max_qubits=4.5)
    with pytest.raises(ValueError, match="no qudits"):
        ca.logical_circuit(cirq.Circuit(cirq.XPowGate(dimension=3).on(cirq.LineQid(0, 3))))


def test_a_long_loop_of_nothing_is_written_at_once():
    nothing = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.I(cirq.LineQubit(0))))
    loop = cirq.CircuitOperation(cirq.FrozenCircuit(nothing), repetitions=10**30, use_repetition_ids=False)
    assert ca.logical_circuit(cirq.Circuit(loop)) == cirq.Circuit(cirq.I(cirq.LineQubit(0)))


@pytest.mark.parametrize(("M", "inverse"), [(65, True), (106, False)])
def test_a_fourier_transform_of_any_size_is_exact_and_leaves_higher_values_alone(M, inverse):
    qubits = cirq.LineQubit.range(7)
    written = written_as_counted(cirq.Circuit(ca.Fourier(M, inverse).on(*qubits)), max_qubits=11)
    state = np.pad(cirq.testing.random_superposition(128, random_state=1), (0, 2**11 - 128))
    expected = state.copy()
    expected[:M] = (np.fft.fft if inverse else np.fft.ifft)(state[:M], norm="ortho")
    order = [*sorted(written.all_qubits() - set(qubits)), *qubits]
    found = written.final_state_vector(initial_state=state, qubit_order=order, dtype=np.complex128)
    np.testing.assert_allclose(found, expected, atol=1e-9)
