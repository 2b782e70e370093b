"""A classical function made reversible."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cirq
import numpy as np

from cirq_amplify.gates.base import ValueGate, bits_of, box, flip_where
from cirq_amplify.support import checks
from cirq_amplify.support.bitsets import width


@dataclass(frozen=True, repr=False)
class Lookup(ValueGate):
    """Maps |r⟩|x⟩ to |r⟩|x ⊕ table[r]⟩, where x has `output_qubits` bits. An r past the table changes nothing."""

    table: tuple[int, ...]
    output_qubits: int

    def __post_init__(self) -> None:
        largest = 2 ** checks.integer("output_qubits", self.output_qubits, low=1) - 1
        self._store(table=tuple(checks.integer("a table's entry", entry, high=largest) for entry in self.table))

    @property
    def input_qubits(self) -> int:
        """The qubits that hold r."""
        return width(len(self.table))

    def _num_qubits_(self) -> int:
        return self.input_qubits + self.output_qubits

    def _transform(self, states: np.ndarray) -> np.ndarray:
        index = np.arange(len(self.table) << self.output_qubits)
        states[index] = states[index ^ np.repeat(self.table, 2**self.output_qubits)]
        return states

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        inputs, outputs = qubits[: self.input_qubits], qubits[self.input_qubits :]
        for r, entry in enumerate(self.table):
            flipped = [qubit for qubit, bit in zip(outputs, bits_of(entry, len(outputs)), strict=True) if bit]
            if flipped:
                # One many-controlled flip a row; the CNOTs around it pass it on to the other bits.
                fan_out = [cirq.CNOT(flipped[0], other) for other in flipped[1:]]
                yield from (*fan_out, flip_where(flipped[0], inputs, list(bits_of(r, len(inputs)))), *fan_out)

    def __pow__(self, exponent: object) -> "Lookup":
        return self if exponent in (1, -1) else NotImplemented

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        return ("r",) * self.input_qubits + box("⊕G(r)", self.output_qubits).wire_symbols
