"""A processor as the compiler and the noise model see it: a device, a calibration and one two-qubit gate."""

from __future__ import annotations

import functools
import hashlib
import statistics
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import cirq

from cirq_amplify.support import checks

if TYPE_CHECKING:
    import cirq_google
    from cirq_google.engine.abstract_processor import AbstractProcessor

# The virtual processors whose calibrations ship with cirq-google.
PROCESSOR_NAMES = ("rainbow", "weber", "willow_pink")

_TWO_QUBIT_GATES = (cirq.CZ, cirq.SQRT_ISWAP, cirq.SQRT_ISWAP_INV)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Processor:
    """A chip to compile for. Two are equal if their names, couplers, gates and calibrations are.

    Args:
        device: a Cirq device on `cirq.GridQubit`s whose metadata lists its couplers, such as a `GridDevice`.
        calibration: a `cirq_google.GoogleNoiseProperties`, or a `cirq_google.Calibration`, which is converted to one.
        name: what reports call the processor.
        two_qubit_gate: `cirq.CZ`, `cirq.SQRT_ISWAP` or its inverse. By default, the one that the device accepts and
            for which the calibration gives the lowest median error.

    >>> weber = ca.Processor.named("weber")
    >>> quiet = ca.Processor(weber.device, weber.calibration.with_params(readout_errors=[0.001, 0.01]), name="quiet")
    >>> quiet
    <Processor quiet: 53 qubits, ISWAP**0.5>
    """

    device: cirq.Device
    calibration: cirq_google.GoogleNoiseProperties
    name: str
    two_qubit_gate: cirq.Gate

    def __init__(
        self,
        device: cirq.Device,
        calibration: cirq_google.GoogleNoiseProperties | cirq_google.Calibration,
        *,
        name: str = "custom",
        two_qubit_gate: cirq.Gate | None = None,
    ) -> None:
        _check_grid(checks.instance("device", device, cirq.Device))
        properties = _noise_properties(calibration, device)
        self.__dict__.update(
            device=device,
            calibration=properties,
            name=checks.instance("name", name, str),
            two_qubit_gate=_native_gate(device, properties, two_qubit_gate),
        )

    @staticmethod
    def named(name: str) -> Processor:
        """The virtual processor "rainbow", "weber" or "willow_pink"."""
        return _virtual(checks.choice("processor", name, PROCESSOR_NAMES))

    @property
    def qubits(self) -> list[cirq.GridQubit]:
        """The device's qubits, in order."""
        return sorted(_graph(self.device))

    @property
    def couplers(self) -> list[tuple[cirq.GridQubit, cirq.GridQubit]]:
        """The pairs of qubits that take a two-qubit gate, each once, in order."""
        return _couplers(self.device)

    @property
    def working_couplers(self) -> list[tuple[cirq.GridQubit, cirq.GridQubit]]:
        """The couplers that the compiler may use."""
        return self.couplers

    @functools.cached_property
    def _digest(self) -> bytes:
        calibration = self.calibration
        tables: list[dict[Any, Any]] = [
            calibration.gate_times_ns,
            calibration.t1_ns,
            calibration.tphi_ns,
            calibration.readout_errors,
            calibration.gate_pauli_errors,
            calibration.fsim_errors,
        ]
        entries = [sorted(map(repr, table.items())) for table in tables]
        return hashlib.sha256(repr((self.qubits, self.couplers, entries)).encode()).digest()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Processor):
            return NotImplemented
        return self is other or (hash(self) == hash(other) and self._digest == other._digest)

    def __hash__(self) -> int:
        return hash((self.name, str(self.two_qubit_gate)))

    def __repr__(self) -> str:
        return f"<Processor {self.name}: {len(self.qubits)} qubits, {self.two_qubit_gate}>"


ProcessorLike: TypeAlias = "str | Processor | AbstractProcessor | tuple[cirq.Device, Any]"


def as_processor(processor: ProcessorLike) -> Processor:
    """The `Processor` for a name, a (device, calibration) pair, or a Quantum Engine processor as it is right now."""
    if isinstance(processor, Processor):
        return processor
    if isinstance(processor, str):
        return Processor.named(processor)
    if isinstance(processor, tuple) and len(processor) == 2:
        return Processor(*processor)
    if hasattr(processor, "get_device") and hasattr(processor, "get_current_calibration"):
        name, calibration = getattr(processor, "processor_id", "engine"), processor.get_current_calibration()
        if calibration is None:
            raise ValueError(
                f"{name} has no current calibration; pass Processor(device, calibration) with an older one"
            )
        return Processor(processor.get_device(), calibration, name=name)
    raise TypeError(
        f"processor must be a name ({', '.join(PROCESSOR_NAMES)}), a Processor(device, calibration) "
        f"or a Quantum Engine processor, not {type(processor).__name__}"
    )


@functools.cache
def _virtual(name: str) -> Processor:
    from cirq_google.engine import virtual_engine_factory as factory

    return Processor(
        factory.create_device_from_processor_id(name), factory.load_device_noise_properties(name), name=name
    )


def _graph(device: cirq.Device) -> Any:
    return getattr(device.metadata, "nx_graph", None)


def _couplers(device: cirq.Device) -> list[tuple[cirq.GridQubit, cirq.GridQubit]]:
    return sorted((min(pair), max(pair)) for pair in _graph(device).edges)


def _check_grid(device: cirq.Device) -> None:
    graph = _graph(device)
    if graph is None or not graph.edges:
        raise ValueError("the device lists no couplers; use one with metadata, such as a cirq_google.GridDevice")
    if not all(isinstance(q, cirq.GridQubit) for q in graph) or not all(a.is_adjacent(b) for a, b in graph.edges):
        raise ValueError("the device is not a square grid; its couplers must join neighbouring cirq.GridQubits")


def _noise_properties(calibration: object, device: Any) -> cirq_google.GoogleNoiseProperties:
    import cirq_google
    from cirq_google.engine.calibration_to_noise_properties import DEFAULT_GATE_NS
    from cirq_google.engine.virtual_engine_factory import extract_gate_times_ns_from_device

    if isinstance(calibration, cirq_google.GoogleNoiseProperties):
        return calibration
    if not isinstance(calibration, cirq_google.Calibration):
        raise TypeError(
            f"calibration must be a cirq_google.Calibration or GoogleNoiseProperties, not {type(calibration).__name__}"
        )
    stated = extract_gate_times_ns_from_device(device) if hasattr(device.metadata, "gate_durations") else {}
    return cirq_google.noise_properties_from_calibration(calibration, gate_times_ns=DEFAULT_GATE_NS | stated)


def _native_gate(
    device: cirq.Device, calibration: cirq_google.GoogleNoiseProperties, wanted: cirq.Gate | None
) -> cirq.Gate:
    accepted = [gate for gate in _TWO_QUBIT_GATES if _accepts(device, gate)]
    if not accepted:
        raise ValueError("the device accepts neither CZ nor √iSWAP, and the compiler needs one of them")
    if wanted is not None and wanted not in accepted:
        raise ValueError(f"two_qubit_gate must be one of {', '.join(map(str, accepted))}, not {checks.brief(wanted)}")

    def median_error(gate: cirq.Gate) -> float:
        errors = [error for op, error in calibration.gate_pauli_errors.items() if op.gate_type is type(gate)]
        return statistics.median(errors or [1.0])

    return min(accepted, key=median_error) if wanted is None else accepted[accepted.index(wanted)]


def _accepts(device: cirq.Device, gate: cirq.Gate) -> bool:
    try:
        device.validate_operation(gate.on(*_couplers(device)[0]))
    except ValueError:
        return False
    return True
