"""An A read as classical random draws, which needs no state vector."""

from collections.abc import Iterable, Sequence

import cirq
import numpy as np

from cirq_amplify.distributions.draws import Write
from cirq_amplify.gates import MultiplexedRy, Prepare, Problem, Uniform
from cirq_amplify.gates.memo import per_problem
from cirq_amplify.gates.preparation import Preparation
from cirq_amplify.logic import ControlledX
from cirq_amplify.recognition import foreign
from cirq_amplify.recognition.classical import UnrecognisedError
from cirq_amplify.recognition.flattening import Recognition
from cirq_amplify.samplers.ideal.wires import ROUNDING, Value, Wires
from cirq_amplify.support import checks

# Gates up to here, and any that have no decomposition, are read from their matrices.
_MATRIX_QUBITS, _MOST_MATRIX_QUBITS = 3, 8


@per_problem
def draws_of(problem: Problem) -> list[Write]:
    """Steps whose first bits are distributed as a measurement of A|0⟩.

    Raises:
        UnrecognisedError: Unless A is made of `Preparation` gates, turns of fresh qubits and reversible logic.
    """
    wires = Wires(problem.qubits)
    _read_all(wires, problem.prepare.all_operations(), ())
    return wires.steps()


@per_problem
def states_its_draws(problem: Problem) -> bool:
    """Whether A holds a gate that gives its own draws, beyond the one uniform gate that any A may start with."""
    gates = [op.gate for op in problem.prepare.all_operations()]
    gates = gates[bool(gates) and isinstance(gates[0], Uniform) :]
    return any(states_its_draws(g.problem) if isinstance(g, Prepare) else isinstance(g, Preparation) for g in gates)


def _read_all(wires: Wires, ops: Iterable[cirq.Operation], conditions: Sequence[Value]) -> None:
    for op in ops:
        _read(wires, op.untagged, conditions)


def _read(wires: Wires, op: cirq.Operation, conditions: Sequence[Value]) -> None:
    gate, qubits = op.gate, op.qubits
    if not qubits or isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
        return
    if isinstance(gate, Preparation) and not conditions and not vars(gate)["inverse"]:
        wires.prepare(qubits, gate.draws)
    elif isinstance(gate, MultiplexedRy):
        cos, sin = np.cos(np.array(gate.angles) / 2), np.sin(np.array(gate.angles) / 2)
        matrices = np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1)
        wires.turn(qubits[-1], conditions, matrices, list(map(wires.read, qubits[:-1])))
    elif (split := foreign.under_controls(op)) is not None:
        for row in dict.fromkeys(map(tuple, split[0])):
            _read_all(wires, [split[1]], [*conditions, *map(wires.read, qubits, map(bool, row))])
    else:
        _read_any(wires, op, conditions)


def _read_any(wires: Wires, op: cirq.Operation, conditions: Sequence[Value]) -> None:
    """By its matrix, by its parts, or as reversible logic in any spelling."""
    is_small = len(op.qubits) <= _MATRIX_QUBITS and not isinstance(op, cirq.CircuitOperation)
    is_cirqs = type(op.gate).__module__.startswith("cirq.")
    parts = None if is_small and is_cirqs else cirq.decompose_once(op, None)
    matrix = cirq.unitary(op, None) if parts is None and len(op.qubits) <= _MOST_MATRIX_QUBITS else None
    if matrix is not None and _read_matrix(wires, op.qubits, matrix, conditions):
        return
    refusal = UnrecognisedError(f"{checks.brief(op)} neither turns one qubit nor is reversible logic")
    if parts is not None:
        before = dict(wires.state)
        try:
            return _read_all(wires, parts, conditions)
        except UnrecognisedError as error:
            refusal = error
            wires.state.clear()
            wires.state.update(before)
    if isinstance(op.gate, Prepare) or (matrix is not None and np.count_nonzero(abs(matrix) >= ROUNDING) > len(matrix)):
        raise refusal
    if (logic := Recognition(cirq.Circuit(op), op.qubits)).obstacle:
        raise refusal
    qubits = [*op.qubits, *(object() for _ in range(len(logic.numbers) - len(op.qubits)))]
    for qubit in op.qubits:  # so that its phases come after every turn
        wires.read(qubit)
    for step in logic.ops:
        if isinstance(step, ControlledX):
            controls = [wires.read(qubits[wire], value) for wire, value in step.bits]
            wires.flip(qubits[step.target], [*conditions, *controls])


def _read_matrix(wires: Wires, qubits: Sequence[cirq.Qid], matrix: np.ndarray, conditions: Sequence[Value]) -> bool:
    """Applies a matrix that changes one qubit at most, in a way that the others choose; or says that it is none."""
    rows, columns = np.nonzero(abs(matrix) >= ROUNDING)
    changed = int(np.bitwise_or.reduce(rows ^ columns))
    if changed.bit_count() > 1:
        return False
    if changed:
        place = len(qubits) - changed.bit_length()
    elif turned := [place for place, qubit in enumerate(qubits) if wires.is_turned(qubit)]:
        place = turned.pop()
        for other in turned:  # it has its phase before any later turn
            wires.read(qubits[other])
    else:  # a phase shows only if the qubit is turned again
        return True
    others, mask = [*qubits[:place], *qubits[place + 1 :]], 1 << len(qubits) - 1 - place
    for case, zero in enumerate(x for x in range(len(matrix)) if not x & mask):
        block = matrix[np.ix_([zero, zero | mask], [zero, zero | mask])]
        if abs(block - block[0, 0] * np.eye(2)).max() >= ROUNDING:
            values = map(bool, cirq.big_endian_int_to_bits(case, bit_count=len(others)))
            wires.turn(qubits[place], [*conditions, *map(wires.read, others, values)], block[np.newaxis])
    return True
