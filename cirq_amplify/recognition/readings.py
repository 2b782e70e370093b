"""What can be learnt of a user's circuit: from its gates if they are classical logic, and otherwise by running it."""

import functools
from collections.abc import Sequence

import cirq
import numpy as np

from cirq_amplify.expressions import truth_tables
from cirq_amplify.expressions.bit_slicing import Column
from cirq_amplify.logic import ControlledX, Phase
from cirq_amplify.recognition import signs
from cirq_amplify.recognition.classical import BlackBox, UnrecognisedError, run
from cirq_amplify.recognition.flag_circuits import (
    FULLY_CHECKED_INPUTS,
    MAX_SIMULATED_ORACLE_QUBITS,
    after_flips,
    amplitudes,
    flips_of,
    spoiled,
    trial_columns,
)
from cirq_amplify.recognition.flattening import Recognition
from cirq_amplify.recognition.parities import ParityNetwork
from cirq_amplify.support import progress, unitaries

# The inputs that are evaluated together, at a byte each for every wire.
_BATCH = 2**16


class Reading:
    """A circuit on `inputs` wires, then one wire or none for `flags`, then work wires."""

    def __init__(self, circuit: cirq.FrozenCircuit, wires: Sequence[cirq.Qid], inputs: int, *, flags: int) -> None:
        self._circuit, self._inputs, self._flags = circuit, inputs, flags
        qubits = unitaries.distinct_qubits("an oracle's circuit", wires)
        self._found = Recognition(circuit, qubits, keep_functions=inputs <= FULLY_CHECKED_INPUTS)
        self.is_classical = self._found.obstacle is None
        """Whether it takes basis states to basis states by operations that are known."""
        self._logic = [op for op in self._found.ops if not isinstance(op, BlackBox)]
        self.is_logic = self.is_classical and len(self._logic) == len(self._found.ops)
        """Whether those are only flips and phases."""
        self.wires = tuple(self._found.numbers) if self.is_classical else qubits
        self.flips = [op for op in self._logic if isinstance(op, ControlledX)]

    def tried(self) -> list[Column]:
        """The wires after the logic on the trial inputs, once all but the flag are seen to be restored."""
        before = trial_columns(self._inputs)
        return self._restored(before, after_flips(flips_of(self.flips), before, len(self.wires)))

    def _restored(self, before: Sequence[Column], after: list[Column]) -> list[Column]:
        for wire, column in enumerate(after):
            is_flag = self._flags and wire == self._inputs
            if not is_flag and np.any(column != (before[wire] if wire < self._inputs else 0)):
                raise spoiled(self.wires, wire, self._inputs, flags=self._flags)
        return after

    @functools.cached_property
    def _network(self) -> ParityNetwork:
        return ParityNetwork(self._logic, self._inputs, len(self.wires))

    def sign_flips(self) -> tuple[list[ControlledX], float]:
        """Flips that set the wire after the circuit's own where it flips the sign, and the phase that is left."""
        return signs.sign_flips(self._logic, self._network)

    def flagged_by(self, flips: list[ControlledX]) -> np.ndarray:
        """For each trial input, whether some flips set the wire after the circuit's own."""
        return _flag_values(flips, trial_columns(self._inputs), len(self.wires))[: 2**self._inputs]

    def flips_signs_alone(self) -> bool:
        """Whether logic that has not flipped its flag on any trial input is meant to mark by signs."""
        if not any(isinstance(op, Phase) and op.bits for op in self._logic):
            return False
        if all(flip.target != self._inputs for flip in self.flips):
            return True
        try:
            flips, _ = self.sign_flips()
        except (signs.NotASignError, UnrecognisedError):
            return False
        if self._inputs <= FULLY_CHECKED_INPUTS:
            return len(np.unique(self.flagged_by(flips))) > 1
        return not self._network.wires[self._inputs] and any(flip.target == len(self.wires) for flip in flips)

    def is_truth_table(self, oracle: list[ControlledX] | np.ndarray) -> bool:
        """Whether the circuit holds a table with an entry for each assignment of the inputs that it really reads.

        Counting entries, and not asking which wires index them, covers tables of copied or recoded inputs too.

        Args:
            oracle: The flips that set the flag, or else whether each input is good.
        """
        bits = self._found.table_bits
        if self._found.tabulated or not bits:
            return self._found.tabulated
        if isinstance(oracle, np.ndarray):
            return bits >= (_inputs_read(oracle) or len(self._circuit.all_qubits() & {*self.wires[: self._inputs]}))
        flag = self._inputs if self._flags else len(self.wires)
        network = ParityNetwork(oracle, self._inputs, _wires_used(oracle, flag))
        read = network.inputs_read(network.wires[flag])
        if not bits < len(read) <= FULLY_CHECKED_INPUTS:
            return bits >= len(read)
        # An input may cancel in a way that the graph does not show. If no value is good, all seem to.
        columns = dict(zip(read, trial_columns(len(read)), strict=True))
        before = [columns.get(wire, 0) for wire in range(self._inputs)]
        return 0 < _inputs_read(_flag_values(oracle, before, flag)[: 2 ** len(read)]) <= bits

    def evaluated(self) -> tuple[np.ndarray, np.ndarray]:
        """For every input, the flag and the phase in half turns: by the operations, or else by simulation."""
        if not self.is_classical:
            return self._simulated()
        flags, phases = [], []
        with progress.bar("Evaluating the circuit", total=2**self._inputs, unit="values") as advance:
            for start in range(0, 2**self._inputs, _BATCH):
                values = np.arange(start, min(start + _BATCH, 2**self._inputs))
                before = [values >> place & 1 == 1 for place in reversed(range(self._inputs))]
                zeros = np.zeros(len(values), bool)
                after, phase = run(self._found.ops, before + [zeros] * (len(self.wires) - self._inputs))
                self._restored(before, after)
                flags.append(after[self._inputs] if self._flags else zeros)
                phases.append(phase)
                advance(len(values))
        return np.concatenate(flags), np.concatenate(phases)

    def _simulated(self) -> tuple[np.ndarray, np.ndarray]:
        qubits = len(self.wires) + 1 - self._flags
        if qubits > MAX_SIMULATED_ORACLE_QUBITS:
            raise ValueError(
                f"an oracle's circuit of {qubits} qubits, its flag included, must be classical logic, but "
                f"{self._found.obstacle}; other circuits are simulated, up to {MAX_SIMULATED_ORACLE_QUBITS} qubits"
            )
        if not all(map(cirq.has_unitary, self._circuit.all_operations())):
            raise ValueError(f"an oracle's circuit must be unitary or classical logic, but {self._found.obstacle}")
        found = amplitudes(self._circuit, self.wires, self._inputs, flags=self._flags)
        return abs(found[:, 0]) < 0.5, np.angle(found.sum(axis=1)) / np.pi


def _wires_used(flips: Sequence[ControlledX], flag: int) -> int:
    return 1 + max([flag, *(wire for flip in flips for wire in flip.wires)])


def _flag_values(flips: Sequence[ControlledX], columns: Sequence[Column], flag: int) -> np.ndarray:
    """The wire `flag` after the flips, one Boolean for each input in the columns."""
    after = after_flips(flips_of(flips), columns, _wires_used(flips, flag))[flag]
    words = max(map(np.size, columns))
    return truth_tables.unpacked((after | np.zeros(words, np.int64)).view(np.uint8))


def _inputs_read(good: np.ndarray) -> int:
    """How many inputs a truth table depends on."""
    halves = (good.reshape(-1, 2, 1 << place) for place in range(len(good).bit_length() - 1))
    return sum(bool(np.any(half[:, 0] != half[:, 1])) for half in halves)
