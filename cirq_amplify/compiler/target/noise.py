"""A processor's calibrated noise, scaled as a whole and switched part by part."""

import dataclasses
import math
from typing import Any

import cirq
from cirq.devices import InsertionNoiseModel, ThermalNoiseModel

from cirq_amplify.compiler.target.durations import is_virtual
from cirq_amplify.compiler.target.processors import Processor, ProcessorLike, as_processor, cache_of
from cirq_amplify.compiler.target.service import angles_of
from cirq_amplify.density.engine import Engine
from cirq_amplify.density.limits import MAX_QUBITS, Room
from cirq_amplify.support import checks

# The parts of the noise, each an argument and an attribute of ProcessorNoise.
PARTS = ("decay", "pauli", "coherent", "readout")
_USUAL_ROOM = Room(MAX_QUBITS)


class ProcessorNoise(cirq.NoiseModelFromNoiseProperties):
    """The noise of a processor, for any Cirq simulator. With the defaults it is Google's model of the calibration.

    An operation on a qubit or coupler that is out of service raises a `ValueError`.

    Args:
        processor: A name such as "weber", a saved file, a `Processor`, or a Quantum Engine processor or config.
        scale: Multiplies every error rate, so 0 is no noise. A coherent error grows as the square of its angle, so
            angles are multiplied by √scale. Pauli and readout errors stop growing once they have erased everything.
        decay: Whether qubits relax and dephase (T1 and Tφ) during every moment.
        pauli: Whether gates have random Pauli errors.
        coherent: Whether two-qubit gates have their calibrated errors of angle.
        readout: Whether measurements misread.

    >>> q = cirq.GridQubit(4, 4)
    >>> noise = ca.ProcessorNoise("weber", scale=0.5, readout=False)
    >>> ca.DensityMatrixSimulator(noise).probabilities(cirq.Circuit(cirq.measure(q, key="m")), "m")
    array([1., 0.])
    """

    def __init__(
        self,
        processor: ProcessorLike,
        *,
        scale: float = 1.0,
        decay: bool = True,
        pauli: bool = True,
        coherent: bool = True,
        readout: bool = True,
    ) -> None:
        self._processor = as_processor(processor)
        self._scale = checks.real("scale", scale, low=0)
        switches = zip(PARTS, (decay, pauli, coherent, readout), strict=True)
        self._parts = tuple(part for part, on in switches if checks.switch(part, on))
        super().__init__(_Layers(self._processor, self._scale, self._parts))

    @property
    def processor(self) -> Processor:
        """The processor whose calibration this is."""
        return self._processor

    @property
    def scale(self) -> float:
        """The factor on every error rate."""
        return self._scale

    @property
    def parts(self) -> tuple[str, ...]:
        """The names of the parts that are on."""
        return self._parts

    def is_virtual(self, op: cirq.Operation) -> bool:
        """Whether an operation takes no time and has no error: a Z rotation without `PhysicalZTag`."""
        # Every simulator asks this of every operation, whichever layers are on, so this is where one is refused.
        self._processor.check_in_service(op)
        return is_virtual(op)

    def _value_equality_values_(self) -> Any:
        return self._processor, self._scale, self._parts

    def _json_dict_(self) -> dict[str, object]:
        raise TypeError("a ProcessorNoise has no JSON form; pickle it, or store its arguments")

    def __repr__(self) -> str:
        scale = f", scale={self._scale!r}" if self._scale != 1 else ""
        off = "".join(f", {part}=False" for part in PARTS if part not in self._parts)
        return f"ProcessorNoise({self._processor.name!r}{scale}{off})"


def noise_of(processor: Processor, scale: float = 1.0) -> ProcessorNoise:
    """All of a processor's noise, as a model that is built once."""
    return cache_of(processor, "noise", count=32).get_or_make(scale, lambda: ProcessorNoise(processor, scale=scale))


def engine_for(noise: cirq.NoiseModel, room: Room = _USUAL_ROOM) -> Engine:
    """An engine for `noise`. Those of a `ProcessorNoise`, which cannot change, are kept with their tables."""
    if type(noise) is not ProcessorNoise:
        return Engine(noise, room)
    return cache_of(noise.processor, "engines", count=32).get_or_make((noise, room), lambda: Engine(noise, room))


class _Layers(cirq.NoiseProperties):
    """The layers of Google's model, each scaled or left out."""

    def __init__(self, processor: Processor, scale: float, parts: tuple[str, ...]) -> None:
        self._processor, self._scale, self._parts = processor, scale, parts if scale else ()

    def build_noise_models(self) -> list[cirq.NoiseModel]:
        kept = cache_of(self._processor, "noise layers", count=1)
        layers = kept.get_or_make((), lambda: _calibrated_layers(self._processor))
        return [self._scaled(layer) for part, layer in layers.items() if part in self._parts]

    def _scaled(self, layer: cirq.NoiseModel) -> cirq.NoiseModel:
        if self._scale == 1:
            return layer
        if isinstance(layer, InsertionNoiseModel):
            errors = {name: _scaled_error(op.gate, self._scale).on(*op.qubits) for name, op in layer.ops_added.items()}
            return InsertionNoiseModel(errors, prepend=layer.prepend)
        calibration = self._processor.calibration
        return ThermalNoiseModel(
            set(calibration.t1_ns),
            calibration.gate_times_ns,
            cool_rate_GHz={qubit: self._scale / time for qubit, time in calibration.t1_ns.items()},
            dephase_rate_GHz={qubit: self._scale / time for qubit, time in calibration.tphi_ns.items()},
        )


_PART_OF_ERROR: dict[type, str] = {cirq.DepolarizingChannel: "pauli", cirq.PhasedFSimGate: "coherent"}


def _calibrated_layers(processor: Processor) -> dict[str, cirq.NoiseModel]:
    """Google's layers under the names of their parts, in Google's order."""
    calibration = processor.calibration
    # Google's model needs lifetimes and a duration for every gate that has an error.
    forever = {q: math.inf for op in calibration.gate_pauli_errors for q in op.qubits}
    untimed = {
        op.gate_type: 0.0 for op in calibration.gate_pauli_errors if op.gate_type not in calibration.gate_times_ns
    }
    completed = dataclasses.replace(
        calibration,
        gate_times_ns=calibration.gate_times_ns | untimed,
        t1_ns=forever | calibration.t1_ns,
        tphi_ns=forever | calibration.tphi_ns,
        readout_errors={},
        validate=False,
    )
    layers: dict[str, cirq.NoiseModel] = {}
    for layer in completed.build_noise_models():
        if isinstance(layer, InsertionNoiseModel):
            if layer.ops_added:
                layers[_PART_OF_ERROR[type(next(iter(layer.ops_added.values())).gate)]] = layer
        elif calibration.t1_ns:
            layers["decay"] = layer
    misread = {q: _misreading(*errors).on(q) for q, errors in calibration.readout_errors.items() if any(errors)}
    if misread:
        errors = {cirq.OpIdentifier(cirq.MeasurementGate, q): op for q, op in misread.items()}
        layers["readout"] = InsertionNoiseModel(errors, prepend=True)
    return layers


def _misreading(zero_error: float, one_error: float) -> cirq.Gate:
    """Google's channel for a readout error, to the last bit, and also where its formula divides by zero."""
    p = one_error / (zero_error + one_error)
    return cirq.generalized_amplitude_damp(p, min(one_error / p, 1.0) if p else zero_error)


def _scaled_error(gate: Any, scale: float) -> cirq.Gate:
    if isinstance(gate, cirq.DepolarizingChannel):
        return cirq.depolarize(min(scale * gate.p, 1 - 4.0**-gate.n_qubits), gate.n_qubits)
    if isinstance(gate, cirq.GeneralizedAmplitudeDampingChannel):
        return cirq.generalized_amplitude_damp(gate.p, min(scale * gate.gamma, 1.0))
    return cirq.PhasedFSimGate(*(math.sqrt(scale) * angle for angle in angles_of(gate)))
