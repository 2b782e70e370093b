"""How long a processor's gates, and circuits of them, take."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import cirq


def gate_times(device: Any, two_qubit_gate: cirq.Gate) -> tuple[dict[type, float], list[str]]:
    """Nanoseconds by type of gate, and what was assumed for the gates in use whose duration the device leaves unset.

    A device specification cannot tell an unset duration from one of zero.
    """
    from cirq_google.engine.calibration_to_noise_properties import DEFAULT_GATE_NS
    from cirq_google.engine.virtual_engine_factory import extract_gate_times_ns_from_device

    durations = getattr(device.metadata, "gate_durations", None) or {}
    stated: dict[type, float] = dict(extract_gate_times_ns_from_device(device).items()) if durations else {}
    # A device may list both CZ and CZ to any power, which are one type with two durations.
    if (exact := durations.get(cirq.GateFamily(two_qubit_gate))) is not None and exact.total_nanos() > 0:
        stated[type(two_qubit_gate)] = exact.total_nanos()
    in_use: dict[Any, str] = {
        cirq.PhasedXZGate: "a pulse",
        type(two_qubit_gate): str(two_qubit_gate),
        cirq.MeasurementGate: "readout",
    }
    unset = {kind: DEFAULT_GATE_NS[kind] for kind in in_use if not stated.get(kind, 0) > 0}
    assumed = ", ".join(f"{nanos:g} ns for {in_use[kind]}" for kind, nanos in unset.items())
    notes = [f"no gate durations, so cirq-google's defaults are assumed ({assumed})"] if unset else []
    return {**DEFAULT_GATE_NS, **stated, **unset}, notes


def is_virtual(op: cirq.Operation) -> bool:
    """Whether an operation takes no time and has no error: a Z rotation without `PhysicalZTag`."""
    if not isinstance(op.gate, cirq.ZPowGate):
        return False
    import cirq_google

    return cirq_google.PhysicalZTag() not in op.tags


def gate_ns(gate: cirq.Gate | None, width: int, times: Mapping[type, float]) -> float:
    """The time of a gate that is not virtual. One on a single qubit takes a pulse's, unless it has its own."""
    listed = times.get(type(gate), next((time for kind, time in times.items() if isinstance(gate, kind)), 0.0))
    return listed if listed or width > 1 else times.get(cirq.PhasedXZGate, 0.0)


def duration_ns(circuit: cirq.AbstractCircuit, times: Mapping[type, float]) -> float:
    """The time that a native circuit takes without its readout. A moment lasts as long as its longest gate."""

    def nanos(op: cirq.Operation) -> float:
        if isinstance(op.gate, cirq.WaitGate):
            return 0.0 if cirq.is_parameterized(op) else float(op.gate.duration.total_nanos())
        if is_virtual(op) or isinstance(op.gate, cirq.MeasurementGate | cirq.IdentityGate):
            return 0.0
        return gate_ns(op.gate, len(op.qubits), times)

    return sum(max(map(nanos, moment), default=0.0) for moment in circuit)
