"""A Quantum Engine calibration as noise properties: metrics under any of their names, and a word on each one missing.

The names are those of Cirq's page "Calibration metrics" and of the calibrations that cirq-google ships. The figures
go through cirq-google's own conversion, which knows only the older names.
"""

from __future__ import annotations

import dataclasses
import math
import numbers
import statistics
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import cirq

from cirq_amplify.compiler.target import durations, service

if TYPE_CHECKING:
    from cirq_google import Calibration, GoogleNoiseProperties

Table = dict[tuple[cirq.Qid, ...], float]


class _Metric(NamedTuple):
    """A kind of figure: what messages call it, the name that cirq-google converts, and all its names, best first."""

    label: str
    converted: str
    names: tuple[str, ...]
    width: int = 1


def _metric(
    label: str, converted: str, *, newer: Sequence[str] = (), other: Sequence[str] = (), width: int = 1
) -> _Metric:
    return _Metric(label, converted, (*newer, converted, *other), width)


def _gate_error(label: str, gate: str, *newer: str) -> _Metric:
    # The newer figure is the gate's alone. One per cycle also holds a pulse on each qubit, and is charged to the gate
    # whole, as in Google's model.
    cycle = f"{gate}_gate_xeb_pauli_error_per_cycle"
    return _metric(f"{label} errors", f"two_qubit_parallel_{cycle}", newer=newer, other=[f"two_qubit_{cycle}"], width=2)


def _angle_errors(gate: str) -> list[_Metric]:
    names = (f"two_qubit_parallel_{gate}_gate_xeb_entangler_{angle}_error_per_cycle" for angle in ("theta", "phi"))
    return [_metric("coherent errors", name, width=2) for name in names]


_ZERO = _metric("readout errors of 0", "single_qubit_p00_error", newer=["zero_error"], other=["parallel_p00_error"])
_ONE = _metric("readout errors of 1", "single_qubit_p11_error", newer=["one_error"], other=["parallel_p11_error"])
_PULSE = _metric("single-qubit errors", "single_qubit_rb_pauli_error_per_gate", newer=["sq_rb_pauli_error"])
_T1 = _metric("T1", "single_qubit_idle_t1_micros")
_INCOHERENT = _metric("dephasing", "single_qubit_rb_incoherent_error_per_gate")
_GATES = {
    "cz": _gate_error("CZ", "cz", "cz_inferred_gate_error_pauli"),
    "sqrt_iswap": _gate_error("√iSWAP", "sqrt_iswap"),
    "sycamore": _gate_error("Sycamore", "sycamore"),
}
_ANGLES = {gate: _angle_errors(gate) for gate in _GATES}
_ERRORS = (_ZERO, _ONE, _PULSE, *_GATES.values())
_METRICS = (*_ERRORS, _T1, _INCOHERENT, *(metric for pair in _ANGLES.values() for metric in pair))
_NAME_OF_GATE: dict[type, str] = {cirq.CZPowGate: "cz", cirq.ISwapPowGate: "sqrt_iswap"}

# What stands in for a kind of error that is missing: the median of the newest virtual processor with that figure.
_TYPICAL = {_ZERO: 0.0037, _ONE: 0.011, _PULSE: 0.0004, _GATES["cz"]: 0.0034, _GATES["sqrt_iswap"]: 0.021}
# The lifetime that cirq-google's conversion gives a qubit that does not dephase.
FOREVER_NS = 1e10
# An error message lists no more of a calibration's names; those that cirq-google ships have 25.
_NAMES_SHOWN = 40


def noise_properties(
    calibration: Calibration, device: Any, gates: Sequence[cirq.Gate]
) -> tuple[GoogleNoiseProperties, cirq.Gate, list[str]]:
    """The calibration's properties, the best of `gates` by them, and what was missing with what took its place.

    Whatever is out of service is left out of the properties or is NaN in them.
    """
    tables = {metric: table for metric in _METRICS if (table := _read(calibration, metric))}
    if not tables:
        raise _unknown(calibration)
    gate = min(gates, key=lambda gate: _median(tables.get(_GATES[_NAME_OF_GATE[type(gate)]], {}), default=1.0))
    name = _NAME_OF_GATE[type(gate)]
    notes = _fill_errors(tables, _GATES[name], device.metadata.nx_graph)
    times, unset = durations.gate_times(device, gate)
    lifetimes, assumed = _lifetimes(tables, _GATES[name], times[cirq.PhasedXZGate], times[type(gate)])
    notes += assumed
    for metric in _ANGLES[name]:
        if not _figures(tables.get(metric, {})):
            tables.pop(metric, None)
    if not tables.keys() & _ANGLES[name]:
        notes.append("no coherent errors, so every error is taken to be random and compensate has nothing to undo")
    t1_ns, tphi_ns = ({q: both[i] for q, both in lifetimes.items()} for i in (0, 1))
    return dataclasses.replace(_converted(tables, times), t1_ns=t1_ns, tphi_ns=tphi_ns), gate, notes + unset


def gaps(calibration: GoogleNoiseProperties, gate: cirq.Gate) -> list[str]:
    """What properties that were made elsewhere lack. They are a noise model already, so nothing is added to them."""
    tables = {
        "readout errors": calibration.readout_errors,
        "single-qubit errors": service.gate_errors(calibration, cirq.PhasedXZGate),
        f"errors of {gate}": service.gate_errors(calibration, type(gate)),
        "T1": calibration.t1_ns,
    }
    if not any(tables.values()) and not calibration.gate_pauli_errors and not calibration.fsim_errors:
        raise ValueError(
            "the calibration is empty, as cirq-google's conversion leaves one with today's names of metrics; "
            "give Processor the cirq_google.Calibration itself"
        )
    notes = [f"no {label}, so that noise is left out" for label, table in tables.items() if not table]
    if not all(calibration.gate_times_ns.get(kind) for kind in (cirq.PhasedXZGate, type(gate))):
        notes.append("no gate durations, so those gates take no time")
    return notes


def _read(calibration: Calibration, metric: _Metric) -> Table:
    """The metric under the best of its names that holds a figure. An entry that is not one number becomes NaN."""
    tables = [
        {
            on: _number(values)
            for on, values in calibration[name].items()
            if len(on) == metric.width and all(isinstance(q, cirq.GridQubit) for q in on)
        }
        for name in metric.names
        if name in calibration
    ]
    return max(tables, key=lambda table: (bool(_figures(table)), bool(table)), default={})  # type: ignore[arg-type]


def _number(values: Any) -> float:
    (value, *rest) = values if isinstance(values, Sequence) and values else [values]
    try:
        number = float(value) if isinstance(value, numbers.Real | str) and not rest else math.nan
    except (ValueError, OverflowError):
        return math.nan
    return number if math.isfinite(number) else math.nan


def _figures(table: Table) -> list[float]:
    return [figure for figure in table.values() if not math.isnan(figure)]


def _median(errors: Table, *, default: float) -> float:
    return statistics.median([error for error in errors.values() if 0 <= error <= 1] or [default])


def _unknown(calibration: Calibration) -> ValueError:
    names = sorted(map(repr, calibration))
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    known = ", ".join(metric.names[0] for metric in (_ZERO, _ONE, _PULSE, _GATES["cz"]))
    return ValueError(
        f"the calibration has no known metric of qubits or pairs: it has {', '.join(names[:_NAMES_SHOWN]) or 'none'}"
        f"{more}; give a cirq_google.Calibration(metrics=...) with its figures under {known}"
    )


def _fill_errors(tables: dict[_Metric, Table], gate_error: _Metric, graph: Any) -> list[str]:
    """Adds a table for each kind of error that has none, and makes a qubit with half of its readout NaN."""
    listed = [error for metric in _ERRORS for error in _figures(tables.get(metric, {}))]
    noiseless = bool(listed) and not any(listed)
    other_gates = [table for metric, table in tables.items() if metric.width == 2]
    pairs = {on for table in other_gates for on, figure in table.items() if not math.isnan(figure)}
    notes = []
    for metric in (_ZERO, _ONE, _PULSE, gate_error):
        if metric in tables:
            continue
        places = [(q,) for q in graph] if metric.width == 1 else pairs or graph.edges
        tables[metric] = dict.fromkeys(sorted(places), 0.0 if noiseless else _TYPICAL[metric])
        assumed = "0, like every error that is listed," if noiseless else f"a typical {_TYPICAL[metric]:g}"
        notes.append(f"no {metric.label} ({metric.names[0]}), so {assumed} is assumed")
    for metric, other in ((_ZERO, _ONE), (_ONE, _ZERO)):
        tables[metric] |= dict.fromkeys(tables[other].keys() - tables[metric].keys(), math.nan)
    return notes


def _lifetimes(
    tables: Mapping[_Metric, Table], gate_error: _Metric, pulse_ns: float, gate_ns: float
) -> tuple[dict[cirq.Qid, tuple[float, float]], list[str]]:
    """T1 and Tφ in nanoseconds for each qubit, and what was assumed for them.

    A gap in a table that covers most qubits puts the qubit out of service. A table that covers few, as T1 does in
    Google's noiseless engine, says nothing about the rest, whose decay is then inferred as if it were missing.
    """
    rates = _decay_rates(tables[_PULSE], tables[gate_error], pulse_ns, gate_ns)
    t1s, incoherent = (table if _figures(table := tables.get(metric, {})) else {} for metric in (_T1, _INCOHERENT))
    t1_gap, incoherent_gap = (math.nan if 2 * len(table) > len(rates) else None for table in (t1s, incoherent))
    lifetimes, inferred = {}, set()
    for q in dict.fromkeys([*(q for (q,) in t1s if q in rates), *rates]):
        micros, error = t1s.get((q,), t1_gap), incoherent.get((q,), incoherent_gap)
        t1 = _lifetime(rates[q]) if micros is None else 1000 * micros
        if not t1 > 0:
            tphi = math.nan
        elif error is None:
            tphi = _lifetime(2 * rates[q] - 1 / t1)
        else:  # randomized benchmarking's incoherent error is t/3T1 + t/3Tφ
            dephasing = error - pulse_ns / (3 * t1)
            tphi = FOREVER_NS if dephasing <= 0 else pulse_ns / (3 * dephasing)
        lifetimes[q] = t1, tphi
        inferred.update([_T1] * (micros is None) + [_INCOHERENT] * (error is None))
    notes = []
    if inferred:
        index, symbol = (0, "T1") if _T1 in inferred else (1, "Tφ")
        median = statistics.median([both[index] for both in lifetimes.values() if both[index] > 0] or [FOREVER_NS])
        found = "none" if median >= FOREVER_NS else f"a median {symbol} of {median / 1000:.0f} µs"
        missing = " or ".join(metric.label for metric in (_T1, _INCOHERENT) if metric in inferred)
        notes.append(f"no {missing}, so decay is inferred from the gate errors ({found})")
    return lifetimes, notes


def _decay_rates(pulses: Table, pairs: Table, pulse_ns: float, gate_ns: float) -> dict[cirq.Qid, float]:
    """The Pauli error by the nanosecond, 1/2T1 + 1/2Tφ, of qubits whose lifetimes were not measured.

    Decay is most of a good pulse's error (nine tenths on willow_pink), so the median pulse sets the rate. It is
    lowered where it would exceed the error of one of the qubit's gates, so each gate keeps the error that is listed.
    """
    typical = _median(pulses, default=0.0)
    rates = {q: min(typical, error) / pulse_ns for (q,), error in pulses.items()}
    for pair, error in pairs.items():
        if 0 <= error < sum(rates.get(q, 0.0) for q in pair) * gate_ns:
            rates |= {q: min(rates[q], error / (2 * gate_ns)) for q in pair if q in rates}
    return rates


def _lifetime(rate: float) -> float:
    return 1 / rate if rate * FOREVER_NS > 1 else FOREVER_NS


def _converted(tables: Mapping[_Metric, Table], times: dict[type, float]) -> GoogleNoiseProperties:
    """The errors of gates and readout, without the lifetimes."""
    import cirq_google

    metrics: Any = {
        metric.converted: {on: [math.nan if math.isnan(table.get(on[::-1], 0)) else table[on]] for on in table}
        for metric, table in tables.items()
        if metric not in (_T1, _INCOHERENT)
    }
    return cirq_google.noise_properties_from_calibration(cirq_google.Calibration(metrics=metrics), gate_times_ns=times)
