"""Compiled circuits as jobs that the Quantum Engine takes: checked against its limits, and split to fit them.

The limits are those of Cirq's pages "Google devices" and "Concepts", and of cirq-google's `engine_validator`.
"""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cirq

from cirq_amplify.compiler.target.durations import duration_ns
from cirq_amplify.compiler.target.processors import Processor
from cirq_amplify.samplers.batches import Request
from cirq_amplify.samplers.round_trip import check_round_trip, device_parameters

# Google's estimate of the longest circuit that its hardware takes; past it a job fails with "Program too long".
MAX_DURATION_NS = 40_000
# The shots of one job over its whole sweep, outside a reservation.
MAX_SHOTS = 1_500_000


class Part(NamedTuple):
    """One job's share of a request: all or some of the shots, at the points from `start` on."""

    start: int
    request: Request


def warn_if_too_long(circuits: Sequence[cirq.AbstractCircuit], processor: Processor) -> None:
    """One warning for a batch, with its longest circuit. The limit is an estimate, so nothing is refused."""
    times = processor.calibration.gate_times_ns
    readout = times.get(cirq.MeasurementGate, 0.0)
    if readout >= MAX_DURATION_NS:  # no readout is that slow: Sycamore's specifications state 4 ms for 4 µs
        readout = 0.0
    lengths = [length for circuit in circuits if (length := duration_ns(circuit, times)) + readout > MAX_DURATION_NS]
    if lengths:
        which = "the circuit" if len(circuits) == 1 else f"the longest of {len(lengths)} such circuits"
        warnings.warn(
            f"{which} lasts {max(lengths) / 1000:.1f} µs before its readout, and Google's hardware takes about "
            f"{MAX_DURATION_NS // 1000} µs in all, so the job may fail as too long; use fewer iterations",
            RuntimeWarning,
            stacklevel=1,
        )


def checked_parts(request: Request, processor: Processor) -> list[Part]:
    """The jobs for a request, each of which passes the device's validation and survives Google's serializer."""
    from cirq_google.engine.engine_validator import MAX_MOMENTS

    circuit = _measured_last(request.circuit)
    request = request._replace(circuit=circuit)
    if len(circuit) > MAX_MOMENTS:
        raise ValueError(f"has {len(circuit):,} moments, and the limit is {MAX_MOMENTS:,}; use fewer iterations")
    try:
        processor.device.validate_circuit(circuit)
        for op in circuit.all_operations():
            processor.check_in_service(op)
    except ValueError as error:
        raise ValueError(f"is not valid on {processor.name}: {error}") from None
    if any(op.gate.confusion_map for op in circuit[-1] if isinstance(op.gate, cirq.MeasurementGate)):
        raise ValueError("has a measurement with a confusion map, which the Engine would ignore; leave it out")
    try:
        size, _ = _program_bytes(circuit), _sweep_bytes(request)
    except (ValueError, TypeError):
        request = _flattened(request)
        try:
            size, _ = _program_bytes(request.circuit), _sweep_bytes(request)
        except (ValueError, TypeError) as error:
            raise ValueError(f"is refused by Google's serializer: {error}") from None
    check_round_trip(request)
    return [part for piece in _by_points(Part(0, request), size) for part in _by_shots(piece)]


def parts(request: Request) -> list[Part]:
    """The jobs for a sampler that may pass them on to the Engine, and may as well take what the Engine does not."""
    return [part for piece in _by_points(Part(0, request), None) for part in _by_shots(piece)]


def _measured_last(circuit: cirq.AbstractCircuit) -> cirq.AbstractCircuit:
    """The hardware measures only in the last moment."""
    if not any(map(cirq.is_measurement, circuit.moments[:-1])):
        return circuit
    measurements = [op for op in circuit.all_operations() if cirq.is_measurement(op)]
    if not circuit.are_all_measurements_terminal() or len(circuit.all_measurement_key_objs()) < len(measurements):
        raise ValueError("uses a qubit or a key again after measuring it, and the hardware measures only at the end")
    gates = ([op for op in moment if not cirq.is_measurement(op)] for moment in circuit)
    return cirq.Circuit.from_moments(*filter(None, gates), measurements)


def _program_bytes(circuit: cirq.AbstractCircuit) -> int:
    import cirq_google

    return cirq_google.engine.util.pack_any(cirq_google.CIRCUIT_SERIALIZER.serialize(circuit)).ByteSize()


def _sweep_bytes(request: Request) -> int:
    import cirq_google

    return cirq_google.api.v2.run_context_to_proto(request.sweep, request.shots).ByteSize()


def _flattened(request: Request) -> Request:
    """The same runs with each formula worked out here, since the Engine takes only sums, products and powers."""
    _check_plain(request.sweep)
    circuit, formulas = cirq.flatten(request.circuit)
    names = {symbol: f"value_{i}" for i, symbol in enumerate(formulas.values())}
    points = [
        cirq.ParamResolver({names[symbol]: float(point.value_of(formula)) for formula, symbol in formulas.items()})
        for point in request.points
    ]
    renamed = cirq.resolve_parameters(circuit, names, recursive=False)
    return Request(renamed, sweep_of(points), points, request.shots)


def _by_points(part: Part, program_bytes: int | None) -> Iterator[Part]:
    """Halves a sweep until a job can give each of its points a shot, and fits in a message."""
    from cirq_google.engine.engine_validator import MAX_MESSAGE_SIZE

    start, request = part
    size = 0 if program_bytes is None else program_bytes + _sweep_bytes(request)
    if len(request.points) <= _max_shots() and size <= MAX_MESSAGE_SIZE:
        yield part
        return
    if len(request.points) <= 1 or (program_bytes or 0) > MAX_MESSAGE_SIZE:
        raise ValueError(f"has {size:,} bytes, and the limit is {MAX_MESSAGE_SIZE:,}; use a smaller circuit")
    _check_plain(request.sweep)
    middle = len(request.points) // 2
    for offset, points in ((0, request.points[:middle]), (middle, request.points[middle:])):
        half = request._replace(sweep=sweep_of(points), points=points)
        yield from _by_points(Part(start + offset, half), program_bytes)


def _by_shots(part: Part) -> Iterator[Part]:
    """Equal shares of the shots. Each job has the whole sweep, so a drift between jobs falls on all points alike."""
    start, request = part
    jobs = -(-request.shots // (_max_shots() // len(request.points)))
    for job in range(jobs):
        yield Part(start, request._replace(shots=(request.shots + job) // jobs))


def _max_shots() -> int:
    from cirq_google.engine.engine_validator import MAX_TOTAL_REPETITIONS

    return min(MAX_SHOTS, MAX_TOTAL_REPETITIONS)


def sweep_of(points: Sequence[cirq.ParamResolver]) -> list[cirq.Sweep]:
    """The serializer makes columns of a list of points, so each run of points with the same symbols is one sweep."""
    sweeps: list[cirq.Sweep] = []
    for symbols, run in itertools.groupby(points, key=frozenset):
        listed = cirq.ListSweep(run)
        sweeps += [listed] if symbols else [cirq.UnitSweep] * len(listed)
    return sweeps


def _check_plain(sweep: object) -> None:
    """Refuses to rewrite a sweep with metadata, such as a `DeviceParameter`, which a list of its points would lose."""
    if any(device_parameters(sweep)):
        raise ValueError("has a sweep of device parameters that cannot be sent as it is; shorten or simplify it")
