"""What can be learnt of a user's circuit: from its gates if they are classical logic, and otherwise by running it."""

from collections.abc import Sequence

import cirq
import numpy as np

from cirq_amplify.expressions.formulas import Column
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
from cirq_amplify.recognition.signs import NotASignError, Trace
from cirq_amplify.recognition.steps import Classical, Flip, Function, Phase, UnrecognisedError, run
from cirq_amplify.support import progress, unitaries

# The inputs that are evaluated together, at a byte each for every wire.
_BATCH = 2**16


class Reading:
    """A circuit on `inputs` wires, then one wire or none for `flags`, then work wires."""

    def __init__(self, circuit: cirq.FrozenCircuit, wires: Sequence[cirq.Qid], inputs: int, *, flags: int) -> None:
        self._circuit, self._inputs, self._flags = circuit, inputs, flags
        self._steps: list[Classical] = []
        self._obstacle: UnrecognisedError | None = None
        self.wires = unitaries.distinct_qubits("an oracle's circuit", wires)
        self.tabulated = False
        try:
            found = Recognition(circuit, wires, inputs, keep_functions=inputs <= FULLY_CHECKED_INPUTS)
            self._steps, self.wires, self.tabulated = found.steps, tuple(found.numbers), found.tabulated
        except UnrecognisedError as error:
            self._obstacle = error
        self.is_classical = self._obstacle is None
        """Whether it takes basis states to basis states in steps that are known."""
        self.is_logic = self.is_classical and not any(isinstance(step, Function) for step in self._steps)
        """Whether those are only flips and phases."""
        self.flips = [step for step in self._steps if isinstance(step, Flip)]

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

    def trace(self) -> Trace:
        """The logic, followed without evaluating it."""
        return Trace([step for step in self._steps if not isinstance(step, Function)], self._inputs, len(self.wires))

    def flagged_by(self, flips: list[Flip]) -> np.ndarray:
        """For each trial input, whether some flips set the wire after the circuit's own."""
        before, wires = trial_columns(self._inputs), 1 + max([len(self.wires), *(flip.target for flip in flips)])
        column = after_flips(flips_of(flips), before, wires)[len(self.wires)] | np.zeros_like(before[0])
        return np.unpackbits(column.view(np.uint8), bitorder="little")[: 2**self._inputs]

    def flips_signs_alone(self) -> bool:
        """Whether logic that has not flipped its flag on any trial input is meant to mark by signs."""
        if not any(isinstance(step, Phase) and step.controls for step in self._steps):
            return False
        if all(flip.target != self._inputs for flip in self.flips):
            return True
        trace = self.trace()
        try:
            flips, _ = trace.sign_flips(len(self.wires))
        except (NotASignError, UnrecognisedError):
            return False
        if self._inputs <= FULLY_CHECKED_INPUTS:
            return bool(np.ptp(self.flagged_by(flips)))
        return not trace.signals[self._inputs] and any(flip.target == len(self.wires) for flip in flips)

    def evaluated(self) -> tuple[np.ndarray, np.ndarray]:
        """For every input, the flag and the phase in half turns: by the steps, or else by simulation."""
        if not self.is_classical:
            return self._simulated()
        flags, phases = [], []
        with progress.bar("Evaluating the circuit", total=2**self._inputs, unit="values") as advance:
            for start in range(0, 2**self._inputs, _BATCH):
                values = np.arange(start, min(start + _BATCH, 2**self._inputs))
                before = [values >> place & 1 == 1 for place in reversed(range(self._inputs))]
                zeros = np.zeros(len(values), bool)
                after, phase = run(self._steps, before + [zeros] * (len(self.wires) - self._inputs))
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
                f"{self._obstacle}; other circuits are simulated, up to {MAX_SIMULATED_ORACLE_QUBITS} qubits"
            )
        if not all(map(cirq.has_unitary, self._circuit.all_operations())):
            raise ValueError(f"an oracle's circuit must be unitary or classical logic, but {self._obstacle}")
        found = amplitudes(self._circuit, self.wires, self._inputs, flags=self._flags)
        return abs(found[:, 0]) < 0.5, np.angle(found.sum(axis=1)) / np.pi
