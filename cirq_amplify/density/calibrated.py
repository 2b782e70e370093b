"""Noise models made from a calibration, applied by looking up matrices instead of by building noisy circuits."""

import collections
from collections.abc import Sequence
from typing import NamedTuple

import cirq
from cirq.devices.noise_utils import PHYSICAL_GATE_TAG

from cirq_amplify.density import pauli
from cirq_amplify.density.channels import SWEEPABLE_TYPES
from cirq_amplify.density.fusion import fuse
from cirq_amplify.density.instructions import Channel, Instruction, Translator, Wires

_INSERTION = cirq.devices.InsertionNoiseModel
_MEASURE_ONE = cirq.MeasurementGate(1, key="any")
_REMEMBERED_DECAYS = 4096


class _Errors(NamedTuple):
    """What a calibration says about one type of gate on given qubits."""

    wires: Wires
    nanos: float | None
    before: list[Instruction]
    after: list[Instruction]


class Calibrated:
    """Gives the steps of `noise.noisy_moments`, for a `cirq.NoiseModelFromNoiseProperties` of the usual layers.

    Those are decay on all qubits after each moment, and then any number of layers that insert an error beside a gate.
    """

    def __init__(self, noise: cirq.NoiseModelFromNoiseProperties, translator: Translator) -> None:
        self._is_virtual, self._translator = noise.is_virtual, translator
        self._thermal = next((m for m in noise.noise_models if isinstance(m, cirq.devices.ThermalNoiseModel)), None)
        self._layers = [(m, _by_qubits(m)) for m in noise.noise_models if isinstance(m, _INSERTION)]
        self._errors: dict[tuple[type, tuple[cirq.Qid, ...]], _Errors] = {}
        self._qubits: dict[int, cirq.Qid] = {}
        self._decays: dict[tuple[int, float], Channel] = {}

    @staticmethod
    def covers(noise: cirq.NoiseModel) -> bool:
        """Whether `noise` has the usual layers and applies them in the usual way."""
        usual = cirq.NoiseModelFromNoiseProperties
        if not isinstance(noise, usual) or type(noise).noisy_moments is not usual.noisy_moments:
            return False
        layers = list(noise.noise_models)
        if layers and type(first := layers[0]) is cirq.devices.ThermalNoiseModel:
            if not (first.require_physical_tag and first.skip_measurements and first.rate_matrix_GHz):
                return False
            if not follows_its_moment(first, next(iter(first.rate_matrix_GHz))):
                return False
            del layers[0]
        return all(type(layer) is _INSERTION and _stays_on_its_gate(layer) for layer in layers)

    def steps(self, moments: Sequence[cirq.Moment], qubits: Sequence[cirq.Qid]) -> list[Instruction] | None:
        """The noisy steps, or None for the rare circuits that the model treats in some further way.

        Decay over several moments is decay over their sum, so it is put off until a qubit is next used.
        """
        self._qubits.update(zip(wires := self._translator.wires(qubits), qubits, strict=True))
        steps: list[Instruction] = []
        clock, decayed_until = 0.0, dict.fromkeys(wires, 0.0)
        keys: set[str] = set()
        for moment in moments:
            nanos = 0.0
            measured: Wires = ()
            for op in moment.operations:
                if type(op.gate) not in SWEEPABLE_TYPES and cirq.is_measurement(op):
                    if not isinstance(op.gate, cirq.MeasurementGate) or op.gate.key in keys:
                        return None
                    keys.add(op.gate.key)
                    errors = self._readout_errors(op)
                    measured += errors.wires
                else:
                    errors = self._gate_errors(op)
                for wire in errors.wires:
                    if (idle := clock - decayed_until[wire]) > 0:
                        steps.append(self._decay(wire, idle))
                        decayed_until[wire] = clock
                if self._is_virtual(op):
                    if PHYSICAL_GATE_TAG in op.tags or cirq.MeasurementGate is type(op.gate):
                        return None
                    steps += self._translator.steps(op, errors.wires)
                else:
                    steps += (*errors.before, *self._translator.steps(op, errors.wires), *errors.after)
                    nanos = max(nanos, self._wait(op) if errors.nanos is None else errors.nanos)
            clock += nanos
            for wire in measured:
                decayed_until[wire] = clock
        return steps + [self._decay(wire, clock - until) for wire, until in decayed_until.items() if until < clock]

    def _gate_errors(self, op: cirq.Operation) -> _Errors:
        key = type(op.gate), op.qubits
        errors = self._errors.get(key)
        if errors is None:
            errors = self._errors[key] = self._look_up(op)
        return errors

    def _readout_errors(self, op: cirq.Operation) -> _Errors:
        """The model treats a measurement as one for each of its qubits."""
        each = [self._gate_errors(_MEASURE_ONE.on(qubit)) for qubit in op.qubits]
        before, after = [s for e in each for s in e.before], [s for e in each for s in e.after]
        return _Errors(self._translator.wires(op.qubits), each[0].nanos, before, after)

    def _look_up(self, op: cirq.Operation) -> _Errors:
        before: list[cirq.Operation] = []
        after: list[cirq.Operation] = []
        for layer, identifiers in self._layers:  # a later layer lies closer to the gate
            best = None
            for identifier in identifiers.get(op.qubits, ()):
                if op in identifier and (best is None or identifier.is_proper_subtype_of(best)):
                    best = identifier
            if best is not None:
                (before if layer.prepend else after).append(layer.ops_added[best])
        durations = self._thermal.gate_durations_ns if self._thermal else {}
        nanos = next((float(time) for kind, time in durations.items() if isinstance(op.gate, kind)), None)
        steps = self._translator.all_steps
        return _Errors(self._translator.wires(op.qubits), nanos, fuse(steps(before)), fuse(steps(after[::-1])))

    def _wait(self, op: cirq.Operation) -> float:
        return float(op.gate.duration.total_nanos()) if self._thermal and isinstance(op.gate, cirq.WaitGate) else 0.0

    def _decay(self, wire: int, nanos: float) -> Channel:
        channel = self._decays.get((wire, nanos))
        if channel is None:
            if len(self._decays) > _REMEMBERED_DECAYS:
                self._decays.clear()
            channel = self._decays[wire, nanos] = self._new_decay(wire, nanos)
        return channel

    def _new_decay(self, wire: int, nanos: float) -> Channel:
        assert self._thermal is not None  # without it the clock stands still
        qubit = self._qubits[wire]
        if qubit not in self._thermal.rate_matrix_GHz:
            raise ValueError(f"the calibration has no qubit {qubit}; put the circuit on its processor with compile_for")
        (_, cooling), (heating, dephasing) = self._thermal.rate_matrix_GHz[qubit] * nanos
        return Channel((wire,), pauli.relaxation(cooling, heating, dephasing))


def follows_its_moment(noise: cirq.NoiseModel, qubit: cirq.Qid) -> bool:
    """Whether a model that adds one moment of noise to each moment puts it afterwards. Cirq has no attribute to say."""
    probe = cirq.Moment(cirq.wait(qubit, nanos=1).with_tags(PHYSICAL_GATE_TAG))
    first, *others = cirq.flatten_to_ops(noise.noisy_moment(probe, [qubit]))
    return bool(others) and first is probe.operations[0]


def _stays_on_its_gate(layer: cirq.devices.InsertionNoiseModel) -> bool:
    return layer.require_physical_tag and all(
        op.qubits and op.qubits == identifier.qubits and not op.tags for identifier, op in layer.ops_added.items()
    )


def _by_qubits(layer: cirq.devices.InsertionNoiseModel) -> dict[tuple[cirq.Qid, ...], list[cirq.OpIdentifier]]:
    identifiers = collections.defaultdict(list)
    for identifier in layer.ops_added:
        identifiers[identifier.qubits].append(identifier)
    return identifiers
