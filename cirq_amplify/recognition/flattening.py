"""From Cirq's operations, and from gates of other libraries, to classical ones."""

import contextlib
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_amplify.logic import Apply
from cirq_amplify.recognition import blocks, foreign, tables
from cirq_amplify.recognition.classical import BlackBox, Classical, UnrecognisedError, controlled
from cirq_amplify.support import bitsets, unitaries

# Cirq's own gates up to here are read from their matrices, and wider ones from their decompositions.
_MATRIX_QUBITS = 3
# The table of a gate up to here is one small term of a problem, unless the problem reads no more bits.
_FEW_QUBITS = 8
# A gate that is only a Python function is called on every value of this many qubits, in a fraction of a second.
MAX_TABULATED_GATE_QUBITS = 16


class _Table(NamedTuple):
    """A gate that is known by its 2^bits entries. Its wires begin with any controls, which must hold `selection`."""

    wires: tuple[int, ...]
    bits: int
    selection: tuple[bool, ...] = ()


class Recognition:
    """A circuit as classical operations.

    Args:
        circuit: The circuit.
        wires: Its qubits, in the order of their numbers.
        keep_functions: Whether a wide gate that is only a Python function stays one, to be called where it is needed.

    Attributes:
        ops: The operations, or none if there is an obstacle.
        obstacle: What keeps the circuit from being seen as classical, if anything does.
        numbers: The wire of each qubit, those that decompositions allocate included.
        tabulated: Whether a part comes from evaluating more than a small term, whatever the circuit reads.
        table_bits: The bits of the index of its largest table of over 8 entries, or 0.
    """

    def __init__(
        self, circuit: cirq.AbstractCircuit, wires: Sequence[cirq.Qid], *, keep_functions: bool = False
    ) -> None:
        self.numbers = {qubit: wire for wire, qubit in enumerate(wires)}
        self.tabulated, self._keep_functions = False, keep_functions
        self._ancillas = _Ancillas(unused_name("work", wires))
        self._tables: list[_Table] = []
        self.ops: list[Classical] = []
        self.obstacle: UnrecognisedError | None = None
        try:
            self.ops = self._classical(circuit.all_operations())
        except UnrecognisedError as error:
            self.obstacle = error
        # Tables on the same wires, among which controls choose, are one larger table.
        choices = Counter((table.wires, table.bits) for table in set(self._tables))
        entries = max((count << bits for (_, bits), count in choices.items()), default=0)
        self.table_bits = bitsets.width(entries) if entries > 2**_MATRIX_QUBITS else 0

    def _classical(self, ops: Iterable[cirq.Operation]) -> list[Classical]:
        try:
            return blocks.without_superpositions(self._flattened(ops))
        except blocks.SuperpositionError as error:
            raise UnrecognisedError(
                f"{list(self.numbers)[error.wire]} is put in a superposition that is not undone within "
                f"{blocks.MAX_BLOCK_WIRES} qubits"
            ) from None

    def _operations(self, op: cirq.Operation) -> Sequence[Classical | Apply]:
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
        if (bits := foreign.table_bits(gate)) > _MATRIX_QUBITS:
            self._tables.append(_Table(wires, bits))
        is_small = len(wires) <= _MATRIX_QUBITS and unitaries.is_cirqs_own(gate, private=True)
        parts = None if is_small or isinstance(gate, cirq.MatrixGate) else self._parts(op)
        if parts is None:
            self._note_table(wires)
        if (image := foreign.classical_action(gate)) is None:
            return self._of_matrix(op, wires) if parts is None else self._flattened(parts)
        if parts is not None:
            with contextlib.suppress(UnrecognisedError):  # such as an adder in the Fourier basis
                return self._classical(parts)
            self._note_table(wires)
        return self._of_function(op, wires, image)

    def _flattened(self, ops: Iterable[cirq.Operation]) -> list[Classical | Apply]:
        found, obstacles, in_use = list[Classical | Apply](), [], self._ancillas.in_use
        for op in ops:
            try:
                found += self._operations(op.untagged)
            except UnrecognisedError as error:  # a later gate may still be a table, which must be reported
                obstacles.append(error)
            self._ancillas.in_use = in_use
        if obstacles:
            raise obstacles[0]
        return found

    def _parts(self, op: cirq.Operation) -> list[cirq.Operation] | None:
        return cirq.decompose_once(op, None, context=cirq.DecompositionContext(self._ancillas))

    def _controlled(
        self, op: cirq.Operation, wires: tuple[int, ...], rows: Iterable[Sequence[int]], inner: cirq.Operation
    ) -> Sequence[Classical | Apply]:
        controls = dict.fromkeys(tuple(zip(wires, map(bool, row), strict=False)) for row in rows)
        known = len(self._tables)
        ops = self._flattened([inner])
        if len(controls) == 1:
            row = dict(next(iter(controls)))
            self._tables[known:] = [
                _Table((*row, *table.wires), table.bits, (*row.values(), *table.selection))
                for table in self._tables[known:]
            ]
        try:
            plain = blocks.without_superpositions(ops)
        except blocks.SuperpositionError:  # which gates around it may undo
            return self._of_matrix(op, wires)
        return [part for bits in controls for part in controlled(plain, bits)]

    def _of_matrix(self, op: cirq.Operation, wires: tuple[int, ...]) -> Sequence[Classical | Apply]:
        matrix = cirq.unitary(op, None) if len(wires) <= blocks.MAX_BLOCK_WIRES else None
        if matrix is None or matrix.shape != (2 ** len(wires),) * 2:
            raise UnrecognisedError(f"{_name(op)} has no classical decomposition, and no small unitary")
        found = tables.of_matrix(matrix, wires)
        return [Apply(cirq.MatrixGate(matrix, unitary_check=False), wires)] if found is None else found

    def _of_function(self, op: cirq.Operation, wires: tuple[int, ...], image: Callable[[int], int]) -> list[Classical]:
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
            return [BlackBox((), wires, image)]  # then it need only be right on the values that it meets

    def _note_table(self, wires: tuple[int, ...]) -> None:
        self.tabulated |= len(wires) > _FEW_QUBITS
        if len(wires) > _MATRIX_QUBITS:
            self._tables.append(_Table(wires, len(wires)))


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
