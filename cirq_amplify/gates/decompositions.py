"""Matrices and decompositions of other people's gates, held to what `cirq.Simulator` does with them.

A gate says in several ways what it does, and they need not agree. `cirq.unitary` misreads a control value of False, a
decomposition may drop a global phase, and that of `ThreeQubitDiagonalGate` is wrong on qubits that are not in a row.
"""

import contextlib
from collections.abc import Iterator, Sequence

import cirq
import numpy as np

from cirq_amplify.gates.base import ValueGate
from cirq_amplify.support import unitaries
from cirq_amplify.support.unitaries import DECOMPOSITION_TOLERANCE, equal_up_to_phase

# A gate that has only a matrix takes about 4^n gates, which Cirq finds in seconds up to this n.
MAX_MATRIX_QUBITS = 6
# A decomposition is tried on a random state up to this width, work qubits included: a matrix of 16 MiB. Under a
# control, where even its global phase matters, a gate that can apply itself is tried up to a state vector of that size.
_CHECKED_QUBITS, _CHECKED_UNDER_CONTROL = 10, 20
# The quantum Shannon decomposition can fail beside a degenerate matrix. Each further try is in another random basis.
_SHANNON_TRIES = 4


def sample_values(gate: object, seed: int) -> dict[str, float]:
    """Values for a gate's symbols that no identity holds at by chance. The empty name resolves SymPy's constants."""
    names = sorted(cirq.parameter_names(gate))
    return dict(zip(["", *names], np.random.default_rng(seed).uniform(0.3, 0.7, len(names) + 1).tolist(), strict=True))


def decomposition(
    op: cirq.Operation, context: cirq.DecompositionContext, *, controlled: bool
) -> list[cirq.Operation] | None:
    """The operation's own parts, or None if it has none that are right. If `controlled`, they have its phase too."""
    if isinstance(op.gate, ValueGate):
        return cirq.decompose_once(op, None, context=context)
    for parts in _attempts(op, context):
        if (checked := _checked(op, parts, controlled)) is not None:
            return checked
    return None


def shannon_decomposition(matrix: np.ndarray, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation] | None:
    """Gates on one or two qubits for any unitary, with its phase (Shende, Bullock and Markov, 2006)."""
    frame: list[cirq.Operation] = []
    for attempt in range(_SHANNON_TRIES):
        rest = matrix @ cirq.Circuit(frame).unitary(qubit_order=qubits).conj().T
        with contextlib.suppress(ValueError):
            parts = [*frame, *cirq.quantum_shannon_decomposition(list(qubits), rest)]
            if (checked := _checked(cirq.MatrixGate(matrix).on(*qubits), parts, True)) is not None:
                return checked
        rng = np.random.RandomState(attempt)
        frame = [cirq.MatrixGate(cirq.testing.random_unitary(2, random_state=rng)).on(qubit) for qubit in qubits]
    return None


def _attempts(op: cirq.Operation, context: cirq.DecompositionContext) -> Iterator[list[cirq.Operation]]:
    """The decomposition on the operation's own qubits, and then the one on qubits in a row."""
    # Cirq's methods refuse a matrix that is typed to few digits.
    with contextlib.suppress(ValueError) if isinstance(op.gate, cirq.MatrixGate) else contextlib.nullcontext():
        if (parts := cirq.decompose_once(op, None, context=context)) is not None:
            yield parts
            back = dict[cirq.Qid, cirq.Qid](zip(cirq.LineQubit.range(len(op.qubits)), op.qubits, strict=True))
            parts = cirq.decompose_once(op.with_qubits(*back), context=context)
            yield [part.with_qubits(*(back.get(qubit, qubit) for qubit in part.qubits)) for part in parts]


def _checked(op: cirq.Operation, parts: list[cirq.Operation], controlled: bool) -> list[cirq.Operation] | None:
    """The parts, with the global phase that they lack if that matters; or None if they do something else."""
    qubits = list(dict.fromkeys([*op.qubits, *(qubit for part in parts for qubit in part.qubits)]))
    applies, has_matrix = (hasattr(op.gate or op, name) for name in ("_apply_unitary_", "_unitary_"))
    if not (applies or has_matrix) or len(qubits) > (
        _CHECKED_UNDER_CONTROL if applies and controlled else _CHECKED_QUBITS
    ):
        return parts
    phases = []
    for seed in range(2 if cirq.is_parameterized(op) else 1):
        values, state = (
            sample_values(op, seed),
            np.zeros((2 ** len(op.qubits), 2 ** (len(qubits) - len(op.qubits))), complex),
        )
        whole, *pieces = (cirq.resolve_parameters(each, values) for each in (op, *parts))
        if not all(map(cirq.has_unitary, (whole, *pieces))):
            return parts
        state[:, 0] = cirq.testing.random_superposition(len(state), random_state=seed)
        wanted, actual = (unitaries.applied(ops, qubits, state.flatten()) for ops in ([whole], pieces))
        if not equal_up_to_phase(actual, wanted):
            return None
        phases.append(np.exp(1j * np.angle(np.vdot(actual, wanted))))
    if not controlled:
        return parts
    is_constant = abs(phases[0] - phases[-1]) < DECOMPOSITION_TOLERANCE
    return [*parts, cirq.global_phase_operation(phases[0])] if is_constant else None
