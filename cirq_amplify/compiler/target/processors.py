"""A processor as the compiler and the noise model see it: a device, a calibration and one two-qubit gate."""

from __future__ import annotations

import functools
import hashlib
import json
import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import cirq

from cirq_amplify.compiler.target import metrics, processor_files, service
from cirq_amplify.support import checks, files
from cirq_amplify.support.recent import Recent

if TYPE_CHECKING:
    import cirq_google
    from cirq_google.engine.abstract_processor import AbstractProcessor
    from cirq_google.engine.processor_config import ProcessorConfig

# The virtual processors whose calibrations ship with cirq-google.
PROCESSOR_NAMES = ("rainbow", "weber", "willow_pink")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Processor:
    """A chip to compile for. Two are equal if their names, couplers, gates and calibrations are.

    A qubit or coupler that the calibration leaves out, or gives NaN or an impossible figure, is out of service. A
    kind of figure that it lacks altogether is named in one `RuntimeWarning`, with what is assumed in its place.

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
    assumptions: tuple[str, ...] = ()
    """Each kind of figure that was missing, with what is assumed in its place."""

    def __init__(
        self,
        device: cirq.Device,
        calibration: cirq_google.GoogleNoiseProperties | cirq_google.Calibration,
        *,
        name: str = "custom",
        two_qubit_gate: cirq.Gate | None = None,
    ) -> None:
        self._set_up(device, calibration, checks.instance("name", name, str), two_qubit_gate)

    def _set_up(
        self, device: cirq.Device, calibration: object, name: str, wanted: cirq.Gate | None, assumed: Sequence[str] = ()
    ) -> None:
        _check_grid(checks.instance("device", device, cirq.Device))
        properties, gate, notes = _noise_properties(calibration, device, _candidate_gates(device, wanted))
        if not service.working_couplers(properties, _couplers(device), type(gate)):
            raise ValueError(
                f"the calibration puts no coupler of {name} in service: none has figures for {gate} and for both of "
                "its qubits that are possible and not NaN; check that the calibration is this device's"
            )
        self.__dict__.update(
            device=device,
            calibration=service.pruned(properties),
            name=name,
            two_qubit_gate=gate,
            assumptions=tuple(dict.fromkeys([*assumed, *notes])),
        )
        if self.assumptions:
            # From this one place, so that Python shows it once however often a calibration is read.
            warnings.warn(f"processor {name} lists {'; '.join(self.assumptions)}", RuntimeWarning, stacklevel=1)

    @staticmethod
    def named(name: str) -> Processor:
        """The virtual processor "rainbow", "weber" or "willow_pink", in any letter case."""
        return _virtual(checks.named("processor", name, PROCESSOR_NAMES))

    @staticmethod
    def from_engine(
        source: AbstractProcessor | ProcessorConfig,
        *,
        name: str | None = None,
        two_qubit_gate: cirq.Gate | None = None,
    ) -> Processor:
        """The device and calibration of a Quantum Engine `ProcessorConfig`, or of a processor's default one right now.

        Args:
            source: A `ProcessorConfig` or a processor. One that serves no config is asked for its current calibration.
            name: What reports call the processor; by default its id.
            two_qubit_gate: As for `Processor`.
        """
        if not _is_from_engine(source):
            raise TypeError(f"source must be a Quantum Engine processor or its config, not {type(source).__name__}")
        name = getattr(source, "processor_id", "engine") if name is None else name
        return Processor(*_served(source, name), name=name, two_qubit_gate=two_qubit_gate)

    @staticmethod
    def load(path: files.Source) -> Processor:
        """The processor that `save` wrote. It needs no credentials, and repeats the warning of what is assumed."""
        name, device, calibration, gate, assumptions = processor_files.read(path)
        processor = Processor.__new__(Processor)
        try:
            processor._set_up(device, calibration, name, gate, assumptions)
        except ValueError as error:
            raise ValueError(f"{files.name_of(path)}: {error}") from None
        return processor

    def save(self, path: files.Source) -> None:
        """Writes the device and the calibration to a JSON file, whole or not at all."""
        contents = self.name, self.device, self.calibration, self.two_qubit_gate, self.assumptions
        processor_files.write(path, processor_files.Contents(*contents), _candidate_gates(self.device, None))

    @property
    def qubits(self) -> list[cirq.GridQubit]:
        """The device's qubits, in order."""
        return sorted(_graph(self.device))

    @property
    def couplers(self) -> list[tuple[cirq.GridQubit, cirq.GridQubit]]:
        """The pairs of qubits that take a two-qubit gate, each once, in order."""
        return _couplers(self.device)

    @property
    def working_qubits(self) -> list[cirq.GridQubit]:
        """The qubits that are in service."""
        return service.working_qubits(self.calibration, self.qubits)

    @property
    def working_couplers(self) -> list[tuple[cirq.GridQubit, cirq.GridQubit]]:
        """The couplers that are in service, and so both of their qubits. The compiler uses no others."""
        return service.working_couplers(self.calibration, self.couplers, type(self.two_qubit_gate))

    @functools.cached_property
    def _out_of_service(self) -> frozenset[object]:
        """Qubits, and pairs of them in both orders."""
        pairs = set(self.couplers).difference(self.working_couplers)
        return frozenset({*self.qubits}.difference(self.working_qubits).union(pairs, (pair[::-1] for pair in pairs)))

    def check_in_service(self, op: cirq.Operation) -> None:
        """Raises a `ValueError` if an operation needs a qubit or a coupler of the device that is out of service."""
        if not (out := self._out_of_service):
            return
        if lost := [q for q in op.qubits if q in out]:
            what = f"qubit {lost[0]}"
        elif op.qubits in out and not isinstance(op.gate, cirq.MeasurementGate | cirq.WaitGate | cirq.IdentityGate):
            what = f"the coupler of {op.qubits[0]} and {op.qubits[1]}"
        else:
            return
        raise ValueError(
            f"{what} is out of service on {self.name}, whose calibration has no figures for it; "
            "compile_for places a circuit on the qubits that work"
        )

    @functools.cached_property
    def digest(self) -> str:
        """A hash of the grid, the two-qubit gate and the calibration, the same in every process and after `load`."""
        tables = {
            table: sorted(json.dumps([float(x) if isinstance(x, int) else x for x in row]) for row in rows)
            for table, rows in processor_files.rows_of(self.calibration).items()
        }
        grid = [(q.row, q.col) for q in self.qubits], [(a.row, a.col, b.row, b.col) for a, b in self.couplers]
        return hashlib.sha256(
            json.dumps([grid, processor_files.gate_name(self.two_qubit_gate), tables]).encode()
        ).hexdigest()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_caches"}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Processor):
            return NotImplemented
        return self is other or (self.name == other.name and self.digest == other.digest)

    def __hash__(self) -> int:
        return hash((self.name, str(self.two_qubit_gate)))

    def __repr__(self) -> str:
        qubits, couplers = len(self.qubits), len(self.couplers)
        working = len(self.working_qubits), len(self.working_couplers)
        part = f", {working[0]} of them and {working[1]} of {couplers} couplers in service"
        return (
            f"<Processor {self.name}: {qubits} qubits{part * (working != (qubits, couplers))}, {self.two_qubit_gate}>"
        )


ProcessorLike: TypeAlias = (
    "str | os.PathLike[str] | Processor | AbstractProcessor | ProcessorConfig | tuple[cirq.Device, Any]"
)


def as_processor(processor: ProcessorLike) -> Processor:
    """The `Processor` for a name, a saved file, a (device, calibration) pair, or an Engine processor or config.

    Text is a virtual processor's name if it can be, and otherwise a path if it names a file or looks like one.
    """
    if isinstance(processor, Processor):
        return processor
    if isinstance(processor, str):
        return Processor.load(processor) if is_path(processor) else Processor.named(processor)
    if isinstance(processor, os.PathLike):
        return Processor.load(processor)
    if isinstance(processor, tuple) and len(processor) == 2:
        return Processor(*processor)
    if _is_from_engine(processor):
        return Processor.from_engine(processor)
    raise TypeError(
        f"processor must be a name ({', '.join(PROCESSOR_NAMES)}), a saved file, a Processor(device, calibration) "
        f"or a Quantum Engine processor or config, not {type(processor).__name__}"
    )


def cache_of(processor: Processor, name: str, *, count: int, room: float = math.inf) -> Recent[Any]:
    """The processor's cache of that name, for what follows from it and a key alone. Pickles leave it out."""
    caches = vars(processor).setdefault("_caches", {})
    return caches.get(name) or caches.setdefault(name, Recent(count=count, room=room))


def is_path(text: str) -> bool:
    """Whether text that stands for a processor is the path of a saved one, and not a name."""
    if text.lower() in PROCESSOR_NAMES:
        return False
    return os.path.isfile(text) or any(mark in text for mark in (".", "/", os.sep))


def _is_from_engine(source: object) -> bool:
    asked = hasattr(source, "get_config") or hasattr(source, "get_current_calibration")
    return hasattr(source, "effective_device") or (hasattr(source, "get_device") and asked)


def _served(source: Any, name: str) -> tuple[cirq.Device, Any]:
    """The device and the calibration of a config or a processor."""
    if hasattr(source, "effective_device"):
        return source.effective_device, source.calibration
    try:
        config = source.get_config() if hasattr(source, "get_config") else None
    except NotImplementedError:
        config = None
    if config is not None and len(config.calibration):
        return config.effective_device, config.calibration
    # Local processors have no config, and cirq-google after 1.7 has no current calibration of a remote one.
    calibration = source.get_current_calibration() if hasattr(source, "get_current_calibration") else None
    if calibration is None:
        raise ValueError(
            f"{name} has no current calibration, in its default config or outside it; "
            "pass one of its list_configs(), or Processor(device, calibration) with an older one"
        )
    return source.get_device() if config is None else config.effective_device, calibration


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


def _noise_properties(
    calibration: object, device: cirq.Device, gates: Sequence[cirq.Gate]
) -> tuple[cirq_google.GoogleNoiseProperties, cirq.Gate, list[str]]:
    import cirq_google

    if isinstance(calibration, cirq_google.Calibration):
        return metrics.noise_properties(calibration, device, gates)
    if not isinstance(calibration, cirq_google.GoogleNoiseProperties):
        raise TypeError(
            f"calibration must be a cirq_google.Calibration or GoogleNoiseProperties, not {type(calibration).__name__}"
        )
    for kind, time in calibration.gate_times_ns.items():
        if not 0 <= time < math.inf:
            raise ValueError(f"the calibration gives {kind.__name__} a duration of {time} ns; it must be 0 or more")
    gate = service.best_gate(calibration, gates)
    return calibration, gate, metrics.gaps(calibration, gate)


def _candidate_gates(device: cirq.Device, wanted: cirq.Gate | None) -> list[cirq.Gate]:
    accepted = [gate for gate in processor_files.TWO_QUBIT_GATES.values() if _accepts(device, gate)]
    if not accepted:
        raise ValueError("the device accepts neither CZ nor √iSWAP, and the compiler needs one of them")
    if wanted is not None and wanted not in accepted:
        raise ValueError(f"two_qubit_gate must be one of {', '.join(map(str, accepted))}, not {checks.brief(wanted)}")
    return accepted if wanted is None else [accepted[accepted.index(wanted)]]


def _accepts(device: cirq.Device, gate: cirq.Gate) -> bool:
    try:
        device.validate_operation(gate.on(*_couplers(device)[0]))
    except ValueError:
        return False
    return True
