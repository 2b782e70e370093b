"""The circuits that `IdealSampler` knows in closed form.

A recogniser gets a circuit's operations without its one measurement, and the measured qubits. It returns a function
that draws the measured integers, or None for a circuit that is not its own.
"""

import math
from collections.abc import Callable, Sequence

import cirq
import numpy as np

from cirq_amplify.gates import BidirectionalPowers, ControlledPowers, Fourier, Iterate, Prepare, Problem, Uniform
from cirq_amplify.gates.base import ValueGate, bits_of
from cirq_amplify.gates.memo import same_problem
from cirq_amplify.gates.planes import keeps_plane
from cirq_amplify.samplers.ideal.split import split, unamplified
from cirq_amplify.theory import estimation, plane

Draw = Callable[[np.random.Generator, int], list[int]]
Recogniser = Callable[[Sequence[cirq.Operation], tuple[cirq.Qid, ...]], Draw | None]


def amplification(ops: Sequence[cirq.Operation], measured: tuple[cirq.Qid, ...]) -> Draw | None:
    """A and then any iterates of its problem."""
    if not ops or not isinstance(ops[0].gate, Prepare) or ops[0].gate.inverse:
        return None
    problem, qubits = ops[0].gate.problem, ops[0].qubits
    iterates = [op.gate for op in ops[1:] if isinstance(op.gate, Iterate) and op.qubits == qubits]
    if len(iterates) < len(ops) - 1 or not set(measured) <= set(qubits):
        return None
    if not all(same_problem(Q.problem, problem) for Q in iterates) or (iterates and not keeps_plane(problem)):
        return None

    def amplified(rng: np.random.Generator, shots: int) -> list[int]:
        parts = split(problem)
        state = np.sqrt([float(parts.a), float(1 - parts.a)])
        for Q in iterates:
            state = plane.rotation(parts.a, Q.phi, Q.varphi, steps=Q.exponent).power(Q.exponent) @ state
        good, bad = abs(state) ** 2
        return parts.measure(rng, shots, good / (good + bad))

    def draw(rng: np.random.Generator, shots: int) -> list[int]:
        values = (None if iterates else unamplified(problem, rng, shots)) or amplified(rng, shots)
        return values if measured == qubits else [_restricted(value, qubits, measured) for value in values]

    return draw


def _restricted(value: int, qubits: Sequence[cirq.Qid], measured: Sequence[cirq.Qid]) -> int:
    bits = dict(zip(qubits, bits_of(value, len(qubits)), strict=True))
    return cirq.big_endian_bits_to_int(bits[qubit] for qubit in measured)


def est_amp(ops: Sequence[cirq.Operation], measured: tuple[cirq.Qid, ...]) -> Draw | None:
    """The circuit of `estimation_circuit`, in either form."""
    if len(ops) != 4:
        return None
    match ops[2].gate:
        case BidirectionalPowers(problem=problem, M=M):
            Q = Iterate(problem)
        case ControlledPowers(gate=Iterate(exponent=1) as Q, M=M):
            pass
        case _:
            return None
    if not estimates_phase(ops, Q.problem, Uniform(M), Fourier(M, inverse=True), measured):
        return None
    first, second = estimation.peaks(split(Q.problem).a, M, Q.phi, Q.varphi)

    def draw(rng: np.random.Generator, shots: int) -> list[int]:
        chosen = (first if rng.random() < first[2] else second for _ in range(shots))
        return [(nearest + _steps_from_peak(rng, offset)) % M for nearest, offset, _ in chosen]

    return draw


def estimates_phase(
    ops: Sequence[cirq.Operation], problem: Problem, start: ValueGate, end: Fourier, measured: tuple[cirq.Qid, ...]
) -> bool:
    """Whether `start` and A come before the powers of Q in `ops[2]`, `end` after them, and all is in one plane."""
    steps, targets = ops[2].qubits[: start.num_qubits()], ops[2].qubits[start.num_qubits() :]
    window, A = ops[:2] if ops[1].qubits == targets else ops[1::-1]
    return (
        (window.qubits, A.qubits, ops[3].qubits) == (steps, targets, measured)
        and measured[-len(steps) :] == steps
        and set(measured).isdisjoint(targets)
        and all(type(op.gate) is type(gate) and op.gate == gate for op, gate in ((window, start), (ops[3], end)))
        and isinstance(A.gate, Prepare)
        and not A.gate.inverse
        and same_problem(A.gate.problem, problem)
        and bool(keeps_plane(problem))
    )


def _steps_from_peak(rng: np.random.Generator, offset: float) -> int:
    """Draws an integer d with probability sinc²(d − offset), for |offset| ≤ 1/2.

    Theorem 11's distribution is this one wrapped around M, so a draw takes the same time for every M.
    """
    direction, near = (1 if offset > 0 else -1), abs(offset)
    if near == 0:
        return 0
    scale = math.sin(math.pi * near) / math.pi
    centre = (scale / near) ** 2, (scale / (1 - near)) ** 2
    # Past the two nearest integers, the i-th on either side has less than 2·scale²/(i(i + 1)), which is easy to draw.
    while True:
        u = rng.random() * (sum(centre) + 4 * scale**2)
        if u < sum(centre):
            return 0 if u < centre[0] else direction
        i = int(1 / (1 - rng.random()))
        steps = -i if rng.random() < 0.5 else i + 1
        if rng.random() * 2 * (steps - near) ** 2 < i * (i + 1):
            return direction * steps
