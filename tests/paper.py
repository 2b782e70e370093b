"""The paper's operators as dense matrices, from NumPy and plain Cirq alone, and small problems to try them on."""

import math

import cirq
import numpy as np
from hypothesis import strategies as st

import cirq_amplify as ca

phases = st.sampled_from([0.0, math.pi]) | st.floats(-7, 7)


def iterate(state, good, phi=math.pi, varphi=math.pi):
    """Q, where A|0⟩ = state: A S0(phi) A⁻¹ changes the phase of that state alone."""
    about_state = np.eye(len(state)) + (np.exp(1j * phi) - 1) * np.outer(state, state.conj())
    return -about_state * np.array([np.exp(1j * varphi) if x in good else 1 for x in range(len(state))])


def outcomes(state, good, M, phi=math.pi, varphi=math.pi):
    """The distribution of Est_Amp's y, step by step."""
    Q = iterate(state, good, phi, varphi)
    powered = np.array([np.linalg.matrix_power(Q, j) @ state for j in range(M)]) / math.sqrt(M)
    return np.linalg.norm(fourier(M).conj() @ powered, axis=1) ** 2


def fourier(M):
    return np.exp(2j * np.pi * np.outer(range(M), range(M)) / M) / math.sqrt(M)


def coin(a):
    """A problem on one qubit that succeeds with probability a."""
    turn = cirq.ry(2 * math.asin(math.sqrt(a)))
    return ca.Problem(ca.Oracle.from_pattern("1"), cirq.Circuit(turn(cirq.LineQubit(0))))


def first(t, N):
    """The oracle that marks the t lowest of N values."""
    return ca.Oracle.from_marked(range(t), size=N)


def random_problem(seed, good=(1, 6), n=3):
    """A problem with a random A, and A|0⟩."""
    qubits, rng = cirq.LineQubit.range(n), np.random.RandomState(seed)
    spans = [qubits[i : i + 2] for i in range(max(1, n - 1))]
    A = cirq.Circuit(cirq.MatrixGate(cirq.testing.random_unitary(2 ** len(s), random_state=rng))(*s) for s in spans)
    return ca.Problem(ca.Oracle.from_marked(good, size=2**n), A), A.unitary()[:, 0]


@st.composite
def problems(draw):
    """A random problem, A|0⟩ and the good values, which may be none or all."""
    n = draw(st.integers(1, 3))
    good = draw(st.sets(st.integers(0, 2**n - 1)))
    return *random_problem(draw(st.integers(0, 1000)), good, n), good


def distribution(circuit):
    """The exact distribution of the circuit's last measurement."""
    *ops, measurement = circuit.all_operations()
    order = [*measurement.qubits, *(circuit.all_qubits() - set(measurement.qubits))]
    state = cirq.Circuit(ops).final_state_vector(qubit_order=order, dtype=np.complex128)
    return (abs(state) ** 2).reshape(2 ** len(measurement.qubits), -1).sum(axis=1)


def in_plain_gates(gate):
    """The matrix of a gate's full decomposition, on ancillas that start at zero; it checks that they end there too."""
    qubits = cirq.LineQubit.range(cirq.num_qubits(gate))
    context = cirq.DecompositionContext(cirq.GreedyQubitManager("work"))

    def plain(op):
        inner = op.gate.sub_gate if isinstance(op.gate, cirq.ControlledGate) else op.gate
        return type(inner).__module__.startswith("cirq.")

    circuit = cirq.Circuit(cirq.decompose(gate(*qubits), keep=plain, context=context))
    order = [*sorted(circuit.all_qubits() - set(qubits)), *qubits]
    size = 2 ** len(qubits)
    states = np.eye(2 ** len(order), size, dtype=complex).reshape((2,) * len(order) + (size,))
    args = cirq.ApplyUnitaryArgs(states, np.empty_like(states), range(len(order)))
    matrix = cirq.apply_unitaries(circuit.all_operations(), order, args).reshape(-1, size)
    assert np.allclose(matrix[size:], 0, atol=1e-8), "an ancilla is left dirty"
    return matrix[:size]


def assert_drawn_from(values, probabilities):
    """Each outcome's frequency lies within five standard errors of its probability."""
    expected = np.clip(probabilities, 0, 1)
    seen = np.bincount(values, minlength=len(expected)) / len(values)
    assert len(seen) == len(expected)
    np.testing.assert_array_less(
        abs(seen - expected), 5 * np.sqrt(expected * (1 - expected) / len(values)) + 2 / len(values)
    )


def at_least(probability, runs):
    """The share of successes that `runs` tries stay above, but for four standard errors."""
    return probability - 4 * math.sqrt(probability * (1 - probability) / runs)


class Zeros(cirq.Sampler):
    """A sampler that reads zero whatever it runs."""

    def run_sweep(self, program, params, repetitions=1):
        *_, measurement = program.all_operations()
        bits = {measurement.gate.key: np.zeros((repetitions, len(measurement.qubits)), np.int8)}
        return [cirq.ResultDict(params=resolver, measurements=bits) for resolver in cirq.to_resolvers(params)]


class Fading(ca.IdealSampler):
    """Keeps each outcome with probability `share` for A and for every query, and otherwise reads random bits."""

    def __init__(self, share):
        super().__init__(seed=0)
        self.share, self.rng = share, np.random.default_rng(1)

    def run_sweep(self, program, params, repetitions=1):
        (result,) = super().run_sweep(program, params, repetitions)
        ((key, bits),) = result.measurements.items()
        kept = self.rng.random((repetitions, 1)) < self.share ** (1 + ca.count_queries(program))
        return [cirq.ResultDict(measurements={key: np.where(kept, bits, self.rng.integers(2, size=bits.shape))})]
