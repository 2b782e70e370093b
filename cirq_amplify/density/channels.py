"""What an operation on a few qubits does, as a transfer matrix."""

import operator
from collections.abc import Callable, Hashable
from typing import Any

import cirq
import numpy as np
from cirq.ops import AbstractControlValues

from cirq_amplify.density import pauli
from cirq_amplify.support import unitaries

# The table is emptied at this many matrices, which take 4 MiB if they are on two qubits.
_REMEMBERED = 2048

_POWERS = (
    *(cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate, cirq.HPowGate, cirq.Rx, cirq.Ry, cirq.Rz),
    *(cirq.CZPowGate, cirq.CXPowGate, cirq.SwapPowGate, cirq.ISwapPowGate),
    *(cirq.XXPowGate, cirq.YYPowGate, cirq.ZZPowGate, cirq.CCZPowGate, cirq.CCXPowGate),
)
# For some exact types, the attributes that determine the channel.
_GATE_PARAMETERS: dict[type, Callable[[Any], Hashable]] = {
    **dict.fromkeys(_POWERS, operator.attrgetter("exponent")),
    cirq.PhasedXZGate: operator.attrgetter("x_exponent", "z_exponent", "axis_phase_exponent"),
    cirq.PhasedXPowGate: operator.attrgetter("exponent", "phase_exponent"),
    cirq.FSimGate: operator.attrgetter("theta", "phi"),
    cirq.PhasedFSimGate: operator.attrgetter("theta", "zeta", "chi", "gamma", "phi"),
}
_PARAMETERS: dict[type, Callable[[Any], Hashable]] = {
    **_GATE_PARAMETERS,
    **dict.fromkeys(map(type, (cirq.X, cirq.Y, cirq.Z)), operator.attrgetter("exponent")),
    **dict.fromkeys((cirq.CSwapGate, cirq.ResetChannel), cirq.num_qubits),
    **dict.fromkeys((cirq.BitFlipChannel, cirq.PhaseFlipChannel), operator.attrgetter("p")),
    **dict.fromkeys((cirq.AmplitudeDampingChannel, cirq.PhaseDampingChannel), operator.attrgetter("gamma")),
    cirq.GeneralizedAmplitudeDampingChannel: operator.attrgetter("p", "gamma"),
    cirq.DepolarizingChannel: operator.attrgetter("p", "n_qubits"),
}

# Gates whose type, and so whose noise under a calibration, does not depend on the values of their symbols.
SWEEPABLE_TYPES = frozenset(_GATE_PARAMETERS)


def channel_key(gate: cirq.Gate | None) -> Hashable:
    """A key that determines a gate's channel, as Cirq's equality does not; None unless its type is a common one."""
    kind: type = type(gate)
    return (kind, _PARAMETERS[kind](gate)) if kind in _PARAMETERS else None


def gate_parameters(gate: cirq.Gate | None) -> tuple[cirq.TParamVal, ...]:
    """The numbers and formulas in a gate of one of `SWEEPABLE_TYPES`."""
    found = _GATE_PARAMETERS[type(gate)](gate)
    return found if isinstance(found, tuple) else (found,)


def symbol_names(gate: cirq.Gate | None) -> set[str]:
    """The symbols in a gate of one of `SWEEPABLE_TYPES`. `cirq.parameter_names` overlooks those of a PhasedFSimGate."""
    return set(cirq.parameter_names(gate_parameters(gate)))


class TransferMatrices:
    """Finds transfer matrices, and remembers those of the common gates."""

    def __init__(self) -> None:
        self._known: dict[Hashable, np.ndarray | None] = {}

    def of(self, op: cirq.Operation) -> np.ndarray | None:
        """The matrix of an operation, or None if it has no Kraus operators. Do not write to it."""
        gate = op.gate
        if type(gate) is cirq.PhasedXZGate:
            return pauli.phased_xz(gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent)
        if type(gate) is cirq.ZPowGate or type(gate) is cirq.Rz:
            return pauli.phased_xz(0.0, gate.exponent, 0.0)
        key = channel_key(gate)
        matrix = self._known.get(key)
        if matrix is not None:
            return matrix
        if cirq.has_unitary(op):
            matrix = pauli.from_kraus([unitaries.matrix_of(op, strict=False)])
        elif (kraus := cirq.kraus(with_integer_controls(op), None)) is not None:
            matrix = pauli.from_kraus(kraus)
        if key is not None:
            if len(self._known) >= _REMEMBERED:
                self._known.clear()
            self._known[key] = matrix
        return matrix


def with_integer_controls(op: cirq.Operation) -> cirq.Operation:
    """The same operation without bools for control values, which Cirq's Kraus operators take for array masks."""
    if isinstance(op.gate, cirq.ControlledGate | cirq.RandomGateChannel):
        return _with_integer_controls(op.gate).on(*op.qubits)
    if isinstance(bare := op.untagged, cirq.ControlledOperation):
        inner = with_integer_controls(bare.sub_operation)
        return cirq.ControlledOperation(bare.controls, inner, _integers(bare.control_values))
    return op


def _with_integer_controls(gate: cirq.Gate) -> cirq.Gate:
    if isinstance(gate, cirq.ControlledGate):
        return cirq.ControlledGate(_with_integer_controls(gate.sub_gate), control_values=_integers(gate.control_values))
    if isinstance(gate, cirq.RandomGateChannel):
        return _with_integer_controls(gate.sub_gate).with_probability(gate.probability)
    return gate


def _integers(values: AbstractControlValues) -> cirq.SumOfProducts:
    return cirq.SumOfProducts([[int(value) for value in product] for product in values.expand()])
