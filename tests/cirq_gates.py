"""Random circuits of every public unitary gate of Cirq, and what `cirq.Simulator` makes of them.

The simulator is the ground truth because Cirq's other routes disagree with it: `cirq.unitary` misreads a control value
of False, and some decompositions hold only on neighbouring qubits or only up to a phase.
"""

import itertools

import cirq
import cirq_google
import numpy as np
import sympy
from hypothesis import assume
from hypothesis import strategies as st

VALUES = {"s": 0.37, "t": -1.21}
S, T = sympy.symbols("s t")

# Special angles are where gates turn into simpler ones, and where Cirq calls different gates equal.
numbers = st.sampled_from([1, 0.5, -1, -0.5, 0.25, 0, 2, 1.5, 3]) | st.floats(-2, 2).map(lambda x: round(x, 6))
expressions = st.sampled_from([S, T, -S, 2 * S + T, S * T, T / 2 + 0.25])
shifts = st.sampled_from([0, 0, -0.5, 0.5, 0.3])
paulis = st.sampled_from([cirq.X, cirq.Y, cirq.Z])
seeds = st.integers(0, 999)


class Increment(cirq.ArithmeticGate):
    """Adds a constant to a register. Cirq's class is abstract, and has no decomposition."""

    def __init__(self, register, amount):
        self.register, self.amount = register, amount

    def registers(self):
        return self.register, self.amount

    def with_registers(self, *registers):
        return Increment(*registers)

    def apply(self, value, amount):
        return value + amount

    def __repr__(self):
        return f"Increment({self.register}, {self.amount})"


def _matrix_gate(width, seed, digits):
    return cirq.MatrixGate(cirq.testing.random_unitary(2**width, random_state=seed).round(digits), unitary_check=False)


def _clifford_gate(gates):
    a, b = qubits = cirq.LineQubit.range(2)
    return cirq.CliffordGate.from_op_list(
        [[cirq.H(a), cirq.S(b), cirq.CNOT(a, b), cirq.H(b)][i] for i in gates], qubits
    )


def _lists(elements, length):
    return st.lists(elements, min_size=length, max_size=length)


def gates_by_class(width, angles=numbers):
    """For each class of gate, a strategy for its gates on at most `width` qubits, which must be at least 3."""
    sizes, radians = st.integers(1, min(width, 4)), angles.map(lambda turns: turns * np.pi)
    masks = st.text("IXYZ", min_size=1, max_size=min(width, 4))
    powers = [cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate, cirq.HPowGate, cirq.SwapPowGate, cirq.ISwapPowGate]
    powers += [cirq.CXPowGate, cirq.CYPowGate, cirq.CZPowGate, cirq.CCXPowGate, cirq.CCYPowGate, cirq.CCZPowGate]
    powers += [cirq.XXPowGate, cirq.YYPowGate, cirq.ZZPowGate]
    arguments = {kind: {"exponent": angles, "global_shift": shifts} for kind in powers}
    arguments |= {kind: {"rads": radians} for kind in (cirq.Rx, cirq.Ry, cirq.Rz, cirq.MSGate)}
    arguments |= {kind: {} for kind in (cirq.CSwapGate, cirq_google.SycamoreGate, cirq_google.WillowGate)}
    for kind in (cirq.PhasedXPowGate, cirq.PhasedISwapPowGate):
        arguments[kind] = {"phase_exponent": angles, "exponent": angles, "global_shift": shifts}
    for kind in (cirq.DensePauliString, cirq.MutableDensePauliString):
        arguments[kind] = {"pauli_mask": masks, "coefficient": st.sampled_from([1, -1, 1j, np.exp(0.4j)])}
    arguments |= {
        cirq.PhasedXZGate: dict.fromkeys(["x_exponent", "z_exponent", "axis_phase_exponent"], angles),
        cirq.FSimGate: dict.fromkeys(["theta", "phi"], radians),
        cirq.PhasedFSimGate: dict.fromkeys(["theta", "zeta", "chi", "gamma", "phi"], radians),
        cirq.DiagonalGate: {"diag_angles_radians": sizes.flatmap(lambda n: _lists(radians, 2**n))},
        cirq.TwoQubitDiagonalGate: {"diag_angles_radians": _lists(radians, 4)},
        cirq.ThreeQubitDiagonalGate: {"diag_angles_radians": _lists(radians, 8)},
        cirq.GlobalPhaseGate: {"coefficient": numbers.map(lambda turns: 1j ** (2 * turns))},
        cirq.IdentityGate: {"num_qubits": sizes},
        cirq.WaitGate: {"duration": st.builds(cirq.Duration, nanos=st.integers(0, 500)), "num_qubits": sizes},
        cirq.PhaseGradientGate: {"num_qubits": sizes, "exponent": angles},
        cirq.QuantumFourierTransformGate: {"num_qubits": sizes, "without_reverse": st.booleans()},
        cirq.QubitPermutationGate: {"permutation": sizes.flatmap(lambda n: st.permutations(range(n)))},
        cirq.PauliInteractionGate: {
            **dict.fromkeys(["pauli0", "pauli1"], paulis),
            **dict.fromkeys(["invert0", "invert1"], st.booleans()),
            "exponent": angles,
        },
        cirq.PauliStringPhasorGate: {
            "dense_pauli_string": st.builds(cirq.DensePauliString, masks, coefficient=st.sampled_from([1, -1])),
            **dict.fromkeys(["exponent_neg", "exponent_pos"], angles),
        },
        cirq.BooleanHamiltonianGate: {
            "parameter_names": st.permutations(["a", "b", "c"]),
            "boolean_strs": st.lists(st.sampled_from(["a ^ b", "a & ~c", "b | c", "c"]), min_size=1, max_size=2),
            "theta": numbers,
        },
    }
    gates = {kind: st.builds(kind, **given) for kind, given in arguments.items()}
    single = st.one_of(gates[cirq.PhasedXZGate], gates[cirq.YPowGate], gates[cirq.HPowGate])
    return gates | {
        cirq.Pauli: paulis,
        cirq.ArithmeticGate: st.builds(Increment, sizes.map(lambda n: [2] * n), st.integers(0, 5)),
        cirq.MatrixGate: st.builds(_matrix_gate, st.integers(1, 3), seeds, st.sampled_from([16, 8])),
        cirq.SingleQubitCliffordGate: st.sampled_from(cirq.SingleQubitCliffordGate.all_single_qubit_cliffords),
        cirq.CliffordGate: st.builds(_clifford_gate, st.lists(st.integers(0, 3), max_size=6)),
        cirq.ParallelGate: st.builds(cirq.ParallelGate, single, sizes),
        cirq.ControlledGate: st.builds(cirq.ControlledGate, single, control_values=control_values(2)),
        cirq.UniformSuperpositionGate: sizes.flatmap(
            lambda n: st.builds(cirq.UniformSuperpositionGate, st.integers(1, 2**n), st.just(n))
        ),
    }


def control_values(count):
    """Values for `count` controls: bits, bools, sets of them, and sums of products."""
    bit = st.sampled_from([1, 0, False, True])
    products = [*itertools.product([0, 1], repeat=count), *itertools.product([False, True], repeat=count)]
    return st.one_of(
        _lists(bit, count),
        _lists(bit | st.sampled_from([(0, 1), (False, True), (False,)]), count),
        st.lists(st.sampled_from(products), min_size=1, max_size=3).map(cirq.SumOfProducts),
    )


@st.composite
def registers(draw, width):
    """`width` qubits of one type or of several, not always neighbours, in any order."""
    kinds = [
        cirq.LineQubit,
        lambda i: cirq.GridQubit(*divmod(i, 3)),
        lambda i: cirq.NamedQubit(f"q{3 * i}"),
        lambda i: cirq.LineQid(i, dimension=2),
    ]
    chosen = draw(st.lists(st.sampled_from(kinds), min_size=1, max_size=2))
    return [chosen[i % len(chosen)](i) for i in draw(st.permutations(range(width + 2)))[:width]]


@st.composite
def operations(draw, qubits, gates, angles=numbers):
    """One of `gates` on some of `qubits`, wrapped up to three times in powers, controls, tags and subcircuits."""
    gate, free = draw(gates), list(draw(st.permutations(qubits)))
    op = gate.on(*(free.pop() for _ in range(cirq.num_qubits(gate))))
    assume(_can_simulate(op))
    for wrap in draw(st.lists(st.sampled_from(["control", "power", "inverse", "tag", "subcircuit"]), max_size=3)):
        if wrap == "control" and free:
            controls = [free.pop() for _ in range(draw(st.integers(1, min(2, len(free)))))]
            values = draw(control_values(len(controls)))
            forms = [op.controlled_by(*controls, control_values=values), cirq.ControlledOperation(controls, op, values)]
            wrapped = draw(st.sampled_from(forms))
        elif wrap in ("power", "inverse"):
            wrapped = _power(op, draw(angles) if wrap == "power" else -1)
        elif wrap == "subcircuit":
            wrapped = _power(cirq.CircuitOperation(cirq.FrozenCircuit(op)), draw(st.sampled_from([1, 2, -1, 0])))
        else:
            wrapped = op.with_tags(draw(st.sampled_from(["label", 7, cirq.VirtualTag()])))
        op = wrapped if _can_simulate(wrapped) else op
    return op


def _power(op, exponent):
    """The power if Cirq can form it, and otherwise the operation itself."""
    try:
        return op**exponent
    except (TypeError, ValueError):
        return op


def _can_simulate(op):
    """Cirq builds some operations that it cannot run, such as a subcircuit with a SymPy constant for an angle."""
    try:
        simulated_unitary(cirq.Circuit(op), op.qubits)
    except (TypeError, ValueError, AttributeError):
        return False
    return True


@st.composite
def circuits(draw, width, *, classes=None, symbols=True, max_operations=5):
    """Unitary circuits on at most `width` qubits, and on at least one. `VALUES` resolves their symbols.

    Args:
        width: At least 3.
        classes: The keys of `gates_by_class` to draw from; by default all.
        symbols: Whether some circuits have symbols.
        max_operations: The most operations.
    """
    angles = numbers | expressions if symbols and draw(st.booleans()) else numbers
    known = gates_by_class(width, angles)
    gates = st.sampled_from(classes or list(known)).flatmap(known.__getitem__)
    qubits = draw(registers(width))
    circuit = cirq.Circuit(draw(st.lists(operations(qubits, gates, angles), min_size=1, max_size=max_operations)))
    return circuit if circuit.all_qubits() else circuit + cirq.I(qubits[0])


def simulated_unitary(circuit, qubits):
    """The matrix of a circuit at `VALUES`: what `cirq.Simulator` does to half of a maximally entangled state."""
    partners = cirq.NamedQubit.range(len(qubits), prefix="partner")
    size = 2 ** len(qubits)
    result = cirq.Simulator(dtype=np.complex128, split_untangled_states=False).simulate(
        circuit, VALUES, [*qubits, *partners], np.eye(size, dtype=complex).ravel() / np.sqrt(size)
    )
    return result.final_state_vector.reshape(size, size) * np.sqrt(size)
