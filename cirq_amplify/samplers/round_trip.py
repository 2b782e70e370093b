"""Whether a job arrives at the Quantum Engine as it was meant. Google's serializer changes some jobs in silence."""

from collections.abc import Iterator

import cirq
import numpy as np

from cirq_amplify.density.channels import SWEEPABLE_TYPES, gate_parameters
from cirq_amplify.density.sharing import columns_of
from cirq_amplify.samplers.batches import Request
from cirq_amplify.support import checks

# How far an angle may move, in half turns, and a wait, as a share of its length. That is far below a gate's error,
# and single precision keeps to it for angles up to about a thousand half turns.
_TOLERANCE = 1e-4


def check_round_trip(request: Request) -> None:
    """Reads a job back from its serialized form, and raises a `ValueError` that says how it would differ."""
    _check_keys(request.circuit)
    arriving = _arriving_points(request)
    names = cirq.parameter_names(request.circuit)
    meant, got = columns_of(request.points, names), columns_of(arriving, names, np.float32)
    for formula, is_wait in dict.fromkeys(_formulas(request.circuit)):
        before, after = np.atleast_1d(meant.values(formula), got.values(formula))
        moved = ~(np.isclose(after, before, rtol=_TOLERANCE * is_wait, atol=_TOLERANCE) & np.isfinite(before))
        if moved.any():
            at = int(moved.argmax())
            what = f"{checks.brief(formula)} = " if cirq.is_parameterized(formula) else ""
            if not np.isfinite(before[at]):
                raise ValueError(f"has the value {what}{before[at]} at point {at + 1}; leave that point out")
            raise ValueError(
                f"has the value {what}{before[at]:.12g}, which the Engine's single precision makes {after[at]:.12g}; "
                + ("use a shorter wait" if is_wait else "reduce angles to one turn first")
            )


def _check_keys(circuit: cirq.AbstractCircuit) -> None:
    """A key is sent as its text, and read back as a name without a path."""
    for key in sorted(circuit.all_measurement_key_objs()):
        if key.path:
            raise ValueError(
                f"has the nested measurement key {str(key)!r}, which the Engine cannot read; "
                "measure outside the subcircuit, or give it no repetition ids"
            )


def _arriving_points(request: Request) -> list[cirq.ParamResolver]:
    """The points that the Engine would run, if they are as many as were meant and name the same symbols."""
    from cirq_google.api import v2

    context = v2.run_context_to_proto(request.sweep, request.shots)
    points = [point for one in context.parameter_sweeps for point in v2.sweep_from_proto(one.sweep)]
    if list(map(_names, points)) != list(map(_names, request.points)):
        raise ValueError(
            f"has a sweep of {len(request.points):,} points that would arrive as {len(points):,}, or with other "
            "symbols; every point of a ListSweep needs the same keys, so give such points as a list of dicts"
        )
    for name in device_parameters(cirq.to_sweeps(request.sweep)):
        pairs = {(a[name], b[name]) for a, b in zip(request.points, points, strict=True) if name in a.param_dict}
        if len({after for _, after in pairs}) < len(pairs):
            raise ValueError(f"sweeps {name} in steps that the Engine's single precision cannot tell apart; widen them")
    for before, after in zip(request.points, points, strict=True):
        for name, value in after.param_dict.items():
            if isinstance(value, float) and np.isinf(value):
                raise ValueError(f"has {name} = {before[name]}, which is past the Engine's single precision")
    return points


def _names(point: cirq.ParamResolver) -> set[str]:
    return set(map(str, point))


def device_parameters(sweep: object) -> Iterator[str]:
    """The swept names that carry metadata, such as a `DeviceParameter`."""
    if getattr(sweep, "metadata", None) is not None:
        yield str(sweep.key)  # type: ignore[attr-defined]
    for one in sweep if isinstance(sweep, list | tuple) else getattr(sweep, "factors", getattr(sweep, "sweeps", ())):
        yield from device_parameters(one)


def _formulas(circuit: cirq.AbstractCircuit) -> Iterator[tuple[cirq.TParamVal, bool]]:
    """Each number or formula in a gate, and whether it is the length of a wait."""
    for op in circuit.all_operations():
        if isinstance(op.gate, cirq.WaitGate):
            yield op.gate.duration.total_nanos(), True
        elif type(op.gate) in SWEEPABLE_TYPES:
            yield from ((formula, False) for formula in gate_parameters(op.gate))
