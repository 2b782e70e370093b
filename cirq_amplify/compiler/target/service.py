"""Which qubits and couplers a calibration puts in service: those for which it has every figure, and a possible one."""

from __future__ import annotations

import dataclasses
import math
import statistics
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import cirq

if TYPE_CHECKING:
    from cirq_google import GoogleNoiseProperties

Pair = tuple[cirq.GridQubit, cirq.GridQubit]


def gate_errors(calibration: GoogleNoiseProperties, kind: type) -> dict[tuple[cirq.Qid, ...], float]:
    """The Pauli errors of one type of gate, by its qubits."""
    return {op.qubits: error for op, error in calibration.gate_pauli_errors.items() if op.gate_type is kind}


def best_gate(calibration: GoogleNoiseProperties, gates: Sequence[cirq.Gate]) -> cirq.Gate:
    """The first of `gates` with the lowest median error."""

    def median_error(gate: cirq.Gate) -> float:
        errors = [error for error in gate_errors(calibration, type(gate)).values() if _is_probability(error)]
        return statistics.median(errors or [1.0])

    return min(gates, key=median_error)


def working_qubits(calibration: GoogleNoiseProperties, qubits: Iterable[Any]) -> list[Any]:
    """Those of `qubits` that have a possible figure in each table that the calibration has at all."""
    pulses = {on[0]: error for on, error in gate_errors(calibration, cirq.PhasedXZGate).items() if on}
    tables: list[tuple[dict[Any, Any], Any]] = [
        (calibration.t1_ns, _is_lifetime),
        (calibration.tphi_ns, _is_lifetime),
        (calibration.readout_errors, lambda errors: all(map(_is_probability, (*errors, sum(errors))))),
        (pulses, _is_probability),
    ]
    return [q for q in qubits if all(q in table and possible(table[q]) for table, possible in tables if table)]


def working_couplers(calibration: GoogleNoiseProperties, couplers: Sequence[Pair], kind: type) -> list[Pair]:
    """Those of `couplers` that join working qubits and have a possible error for the gate of type `kind`."""
    qubits = set(working_qubits(calibration, {q for pair in couplers for q in pair}))
    errors, failed = gate_errors(calibration, kind), _failed_gates(calibration)
    return [
        pair
        for pair in couplers
        if qubits.issuperset(pair) and (pair in errors or not errors) and (kind, frozenset(pair)) not in failed
    ]


def pruned(calibration: GoogleNoiseProperties) -> GoogleNoiseProperties:
    """The calibration without whatever is out of service, on which Google's model would fail or compute with NaN."""
    listed = {*calibration.t1_ns, *calibration.tphi_ns, *calibration.readout_errors}
    listed.update(q for op in calibration.gate_pauli_errors for q in op.qubits)
    lost, failed = listed.difference(working_qubits(calibration, listed)), _failed_gates(calibration)
    if not lost and not failed:
        return calibration

    def by_qubit(table: dict[cirq.Qid, Any]) -> dict[cirq.Qid, Any]:
        return {q: figure for q, figure in table.items() if q not in lost}

    def by_gate(table: dict[cirq.OpIdentifier, Any]) -> dict[cirq.OpIdentifier, Any]:
        return {
            op: figure
            for op, figure in table.items()
            if lost.isdisjoint(op.qubits) and (op.gate_type, frozenset(op.qubits)) not in failed
        }

    return dataclasses.replace(
        calibration,
        t1_ns=by_qubit(calibration.t1_ns),
        tphi_ns=by_qubit(calibration.tphi_ns),
        readout_errors=by_qubit(calibration.readout_errors),
        gate_pauli_errors=by_gate(calibration.gate_pauli_errors),
        fsim_errors=by_gate(calibration.fsim_errors),
    )


def _failed_gates(calibration: GoogleNoiseProperties) -> set[tuple[type, frozenset[cirq.Qid]]]:
    failed = [op for op, error in calibration.gate_pauli_errors.items() if not _is_probability(error)]
    failed += [op for op, error in calibration.fsim_errors.items() if not all(map(math.isfinite, angles_of(error)))]
    return {(op.gate_type, frozenset(op.qubits)) for op in failed}


def angles_of(gate: Any) -> tuple[float, ...]:
    """The arguments of a `cirq.PhasedFSimGate`, in order."""
    return gate.theta, gate.zeta, gate.chi, gate.gamma, gate.phi


def _is_probability(figure: float) -> bool:
    return 0 <= figure <= 1


def _is_lifetime(figure: float) -> bool:
    return figure > 0
