"""A circuit and a noise model become steps, with the noise exactly where Cirq's own simulator puts it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import cirq

from cirq_amplify.density.calibrated import Calibrated, follows_its_moment
from cirq_amplify.density.channels import SWEEPABLE_TYPES
from cirq_amplify.density.instructions import Instruction, Measure, Translator


class NoisyCircuit(NamedTuple):
    """What `run` samples: steps, and then measurements that read the final state.

    `final` is None if the measurements are among the steps, because other operations follow them.
    """

    steps: list[Instruction]
    final: list[Measure] | None


class NoisyTranslator(Translator):
    """Translates whole circuits under one noise model."""

    def __init__(self, noise: cirq.NoiseModel) -> None:
        super().__init__()
        self.noise = noise
        self._calibrated = None
        if isinstance(noise, cirq.NoiseModelFromNoiseProperties) and Calibrated.covers(noise):
            self._calibrated = Calibrated(noise, self)

    @property
    def ignores_values(self) -> bool:
        """Whether the noise is known not to depend on the values of a gate's symbols."""
        return bool(self._calibrated) or self.noise is cirq.NO_NOISE or type(self.noise) is cirq.ConstantQubitNoiseModel

    def noisy_circuit(self, circuit: cirq.AbstractCircuit) -> NoisyCircuit:
        """The noisy circuit that `cirq.DensityMatrixSimulator.run` would simulate."""
        head, tail = split(circuit, touches_keys)
        steps, last_steps = self.noisy_steps(head), self.noisy_steps(tail)
        last_ops = [op for moment in tail for op in moment]
        if not all(isinstance(op.gate, cirq.MeasurementGate) for op in last_ops):
            return NoisyCircuit(steps + last_steps, None)
        # Cirq samples at the very end. It skips noise after a measurement only if it is on the same tuple of qubits.
        measured = set()
        for step in last_steps:
            if isinstance(step, Measure):
                measured.add(step.wires)
            elif step.wires not in measured:
                steps.append(step)
        return NoisyCircuit(steps, [step for step in self.all_steps(last_ops) if isinstance(step, Measure)])

    def noisy_steps(self, moments: Sequence[cirq.Moment]) -> list[Instruction]:
        """The steps of some moments and of their noise, which falls on their qubits alone."""
        if not moments:
            return []
        qubits = sorted(frozenset().union(*(moment.qubits for moment in moments)))
        if self._calibrated and (steps := self._calibrated.steps(moments, qubits)) is not None:
            return steps
        if type(self.noise) is cirq.ConstantQubitNoiseModel:
            return self._with_constant_noise(self.noise, moments, qubits)
        return self.all_steps(self.noise.noisy_moments(cirq.Circuit.from_moments(*moments), qubits))

    def _with_constant_noise(
        self, noise: cirq.ConstantQubitNoiseModel, moments: Sequence[cirq.Moment], qubits: Sequence[cirq.Qid]
    ) -> list[Instruction]:
        layer = self.all_steps(noise.qubit_noise_gate.on_each(qubits))
        follows = follows_its_moment(noise, cirq.LineQubit(0))
        steps: list[Instruction] = []
        for moment in moments:
            gates = self.all_steps(moment.operations)
            if noise.is_virtual_moment(moment):
                steps += gates
            else:
                steps += gates + layer if follows else layer + gates
        return steps


def touches_keys(op: cirq.Operation) -> bool:
    """Whether an operation measures, or is controlled by a measurement."""
    return type(op.gate) not in SWEEPABLE_TYPES and bool(cirq.measurement_keys_touched(op))


def split(
    circuit: cirq.AbstractCircuit, is_late: Callable[[cirq.Operation], bool]
) -> tuple[list[cirq.Moment], list[cirq.Moment]]:
    """The moments before, and from, the late operations of each qubit; empty moments are dropped.

    Cirq's simulator cuts a circuit like this and adds noise to each part by itself, which changes the noise.
    """
    head, tail = [], []
    blocked: set[cirq.Qid] = set()
    for moment in circuit.moments:
        late = [op for op in moment.operations if is_late(op) or (blocked and not blocked.isdisjoint(op.qubits))]
        if late:
            tail.append(cirq.Moment(late))
            blocked.update(tail[-1].qubits)
            moment = cirq.Moment(op for op in moment.operations if not any(op is other for other in late))
        if moment.operations:
            head.append(moment)
    return head, tail
