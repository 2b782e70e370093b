"""Symbols of their own for the pulses that are not linear in a user's symbols, so that any sampler can sweep them."""

import functools
import itertools
from typing import Any

import cirq
import sympy

from cirq_amplify.density.sharing import columns_of
from cirq_amplify.samplers.batches import Request
from cirq_amplify.support import sweeps


def with_pulse_symbols(request: Request) -> Request:
    """The same runs, with the values of such pulses zipped to the sweep; the request itself if it has none."""
    gates = list(
        dict.fromkeys(op.gate for op in request.circuit.all_operations() if sweeps.has_array_function(op.gate))
    )
    if not gates or not request.points:
        return request
    used = cirq.parameter_names(request.circuit)
    columns = columns_of(request.points, used)
    prefix, taken = "pulse", {str(key) for point in request.points for key in point}.union(used)
    while any(name.startswith(prefix) for name in taken):
        prefix += "_"

    plain = {}
    values: dict[Any, Any] = {}
    for number, gate in enumerate(gates):
        names = [f"{prefix}{number}_{exponent}" for exponent in ("x", "z", "axis")]
        x, z, axis = map(sympy.Symbol, names)
        plain[gate] = cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)
        values |= dict(zip(names, columns.exponents(gate).T.tolist(), strict=True))  # type: ignore[arg-type]

    @functools.cache
    def renamed(op: cirq.Operation) -> cirq.Operation:
        return plain[op.gate].on(*op.qubits).with_tags(*op.tags)

    moments = (
        cirq.Moment(renamed(op) if sweeps.has_array_function(op.gate) else op for op in moment)
        for moment in request.circuit
    )
    given = cirq.to_sweeps(request.sweep)
    ends = itertools.pairwise(itertools.accumulate(map(len, given), initial=0))
    zipped = [
        cirq.Zip(sweep, *(cirq.Points(name, column[start:end]) for name, column in values.items()))
        for sweep, (start, end) in zip(given, ends, strict=True)
        if start < end
    ]
    return Request(cirq.Circuit.from_moments(*moments), zipped, list(cirq.to_resolvers(zipped)), request.shots)
