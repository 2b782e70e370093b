"""From Cirq's operations, and from gates of other libraries, to classical steps."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Sequence

import cirq
import numpy as np

from cirq_amplify.expressions.formulas import Literal
from cirq_amplify.recognition import blocks, foreign, tables
from cirq_amplify.recognition.steps import (
    Classical,
    Function,
    Step,
    Unitary,
    UnrecognisedError,
    controlled,
)
from cirq_amplify.support.unitaries import is_cirqs_own

# Cirq's own gates up to here are read from their matrices, and wider ones from their decompositions.
_MATRIX_QUBITS = 3
# The table of a gate up to here is one small term of a problem, unless the problem is no wider.
_FEW_QUBITS = 8
# A gate that is only a Python function is called on every value of this many qubits, in a fraction of a second.
MAX_TABULATED_GATE_QUBITS = 16


class Recognition:
    """A circuit as classical steps. Raises `UnrecognisedError` if it has none.

    Args:
        circuit: The circuit.
        wires: Its qubits, in the order of their numbers.
        inputs: How many of them are inputs.
        keep_functions: Whether a wide gate that is only a Python function stays one, to be called where it is needed.
    """

    def __init__(
        self, circuit: cirq.AbstractCircuit, wires: Sequence[cirq.Qid], inputs: int, *, keep_functions: bool = False
    ) -> None:
        self.numbers = {qubit: wire for wire, qubit in enumerate(wires)}
        """The wire of each qubit, those that decompositions allocate included."""
        self.tabulated = False
        """Whether some steps come from evaluating more than a small term."""
        self._inputs, self._keep_functions = inputs, keep_functions
        self._ancillas = _Ancillas(unused_name("work", wires))
        self.steps = self._classical(circuit.all_operations())

    def _classical(self, ops: Iterable[cirq.Operation]) -> list[Classical]:
        try:
            return blocks.without_superpositions(self._flattened(ops))
        except blocks.SuperpositionError as error:
            raise UnrecognisedError(
                f"{list(self.numbers)[error.wire]} is put in a superposition that is not undone within "
                f"{blocks.MAX_BLOCK_WIRES} qubits"
            ) from None

    def _steps(self, op: cirq.Operation) -> Sequence[Step]:
        gate, wires = op.gate, tuple(self.numbers.setdefault(qubit, len(self.numbers)) for qubit in op.qubits)
        self.tabulated |= getattr(getattr(gate, "oracle", None), "tabulated", False) is True
        if isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
            return []
        if isinstance(gate, cirq.MeasurementGate | cirq.ResetChannel) or op.classical_controls:
            raise UnrecognisedError("it holds measurements or resets (leave Qualtran's And undecomposed)")
        if (flip := foreign.logical_and(gate, wires)) is not None:
            return [flip]
        if isinstance(gate, cirq.DiagonalGate):
            self._note_table(wires)
            return tables.of_phases(np.array(gate.diag_angles_radians, np.float64) / np.pi, wires)
        if (split := foreign.under_controls(op)) is not None:
            return self._controlled(op, wires, *split)
        is_small = len(wires) <= _MATRIX_QUBITS and is_cirqs_own(gate)
        parts = None if is_small or isinstance(gate, cirq.MatrixGate) else self._parts(op)
        if (image := foreign.classical_action(gate)) is None:
            return self._of_matrix(op, wires) if parts is None else self._flattened(parts)
        if parts is not None:
            with contextlib.suppress(UnrecognisedError):  # such as an adder in the Fourier basis
                return self._classical(parts)
        return self._of_function(op, wires, image)

    def _flattened(self, ops: Iterable[cirq.Operation]) -> list[Step]:
        steps, in_use = list[Step](), self._ancillas.in_use
        for op in ops:
            steps += self._steps(op.untagged)
            self._ancillas.in_use = in_use
        return steps

    def _parts(self, op: cirq.Operation) -> list[cirq.Operation] | None:
        return cirq.decompose_once(op, None, context=cirq.DecompositionContext(self._ancillas))

    def _controlled(
        self, op: cirq.Operation, wires: tuple[int, ...], rows: Iterable[Sequence[int]], inner: cirq.Operation
    ) -> Sequence[Step]:
        steps = self._flattened([inner])
        try:
            plain = blocks.without_superpositions(steps)
        except blocks.SuperpositionError:  # which gates around it may undo
            return self._of_matrix(op, wires)
        controls = dict.fromkeys(tuple(map(Literal, wires, map(bool, row))) for row in rows)
        return [step for row in controls for step in controlled(plain, row)]

    def _of_matrix(self, op: cirq.Operation, wires: tuple[int, ...]) -> Sequence[Step]:
        matrix = cirq.unitary(op, None) if len(wires) <= blocks.MAX_BLOCK_WIRES else None
        if matrix is None or matrix.shape != (2 ** len(wires),) * 2:
            raise UnrecognisedError(f"{_name(op)} has no classical decomposition, and no small unitary")
        if (found := tables.of_matrix(matrix, wires)) is None:
            return [Unitary(wires, matrix)]
        self._note_table(wires)
        return found

    def _of_function(self, op: cirq.Operation, wires: tuple[int, ...], image: Callable[[int], int]) -> list[Classical]:
        self._note_table(wires)
        limit = _FEW_QUBITS if self._keep_functions else MAX_TABULATED_GATE_QUBITS
        try:
            if len(wires) > limit:
                raise UnrecognisedError(f"{_name(op)} has no decomposition, and more than {limit} qubits")
            images = list(map(image, range(2 ** len(wires))))
            if len(set(images)) < len(images):
                raise UnrecognisedError(f"{_name(op)} is not reversible: it gives two values the same result")
            return tables.of_permutation(np.array(images), wires)
        except UnrecognisedError:
            if not self._keep_functions:
                raise
            return [Function((), wires, image)]  # then it need only be right on the values that it meets

    def _note_table(self, wires: Sequence[int]) -> None:
        self.tabulated |= len(wires) > _MATRIX_QUBITS and (len(wires) > _FEW_QUBITS or len(wires) >= self._inputs)


def _name(op: cirq.Operation) -> str:
    return type(getattr(op.gate, "bloq", op.gate) or op).__name__


def unused_name(stem: str, qubits: Iterable[cirq.Qid]) -> str:
    """A name with which that of no qubit starts."""
    names = list(map(str, qubits))
    choices = ("_" * length + stem for length in itertools.count())
    return next(choice for choice in choices if not any(name.startswith(choice) for name in names))


class _Ancillas(cirq.QubitManager):
    """Hands out clean qubits from a stack.

    A decomposition frees its qubits before its parts are decomposed in turn, so they are not free for those parts. They
    are taken back once the whole operation is done.
    """

    def __init__(self, prefix: str) -> None:
        self._prefix, self.in_use = prefix, 0

    def qalloc(self, n: int, dim: int = 2) -> list[cirq.Qid]:
        self.in_use += n
        return list(cirq.NamedQubit.range(self.in_use - n, self.in_use, prefix=self._prefix))

    def qborrow(self, n: int, dim: int = 2) -> list[cirq.Qid]:
        return self.qalloc(n, dim)

    def qfree(self, qubits: Iterable[cirq.Qid]) -> None:
        pass
