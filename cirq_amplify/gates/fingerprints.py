"""Keys for caches of circuits.

Cirq's equality will not do for that. It calls gates equal that differ by a phase, which matters under a control, and a
gate that was changed in place still equals itself. A fingerprint is made from what the gates do at the time.
"""

import dataclasses
from collections.abc import Hashable

import cirq
import sympy

from cirq_amplify.distributions.guided import Guide
from cirq_amplify.gates.base import ProblemBase, ValueGate
from cirq_amplify.oracles.combinations import Combination
from cirq_amplify.oracles.oracle import Oracle, rule_of
from cirq_amplify.oracles.rules import Flagged, Predicate, Rule
from cirq_amplify.support.unitaries import is_cirqs_own

# Up to here a matrix is quicker to make and to compare than a decomposition.
_MATRIX_QUBITS = 3


def fingerprint(value: cirq.AbstractCircuit | cirq.Operation | ProblemBase) -> Hashable:
    """A key that two values share only if they compile and run alike. An opaque gate makes it equal to no other."""
    return _key(value)


def _key(value: object) -> Hashable:
    match value:
        case int() | float() | complex() | str() | sympy.Basic() | cirq.Qid() | Guide() | None:
            return value
        case tuple() | list():
            return tuple(map(_key, value))
        case cirq.AbstractCircuit():
            return tuple(_key(moment.operations) for moment in value)
        case cirq.Operation():
            return value.qubits, value.tags, _operation_key(value.untagged)
        case cirq.Gate():
            return _operation_key(value.on(*cirq.LineQid.for_gate(value)))
        case ProblemBase():
            return ProblemBase, _key([getattr(value, field.name) for field in dataclasses.fields(value)])
        case Oracle():
            return _rule_key(rule_of(value))
    return object()


def _rule_key(rule: Rule) -> Hashable:
    if isinstance(rule, Predicate):  # comparing its values would call it on every one
        return _Identity(rule)
    if isinstance(rule, Combination):
        return type(rule), tuple(map(_rule_key, rule.parts))
    return rule, rule.tabulated, _key(rule.source.circuit) if isinstance(rule, Flagged) else None


@dataclasses.dataclass(frozen=True, eq=False)
class _Identity:
    """Compares by `is`, and keeps its object alive so that no other can take its address."""

    target: object

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and self.target is other.target

    def __hash__(self) -> int:
        return id(self.target)


def _operation_key(op: cirq.Operation) -> Hashable:
    if isinstance(op, cirq.CircuitOperation):
        once = op.replace(repetitions=1, repetition_ids=None).mapped_circuit()
        return _key(once), op.repetitions, tuple(op.repetition_ids or ()), op.repeat_until
    if isinstance(op, cirq.ControlledOperation):
        return op.control_values, _key(op.sub_operation)
    gate = op.gate
    if isinstance(gate, ValueGate):
        return type(gate), _key([getattr(gate, field.name) for field in dataclasses.fields(gate)])
    if isinstance(gate, cirq.ControlledGate):
        return gate.control_values, _key(gate.sub_gate)
    if isinstance(gate, cirq.ParallelGate):
        return gate.num_copies, _key(gate.sub_gate)
    is_cirqs = is_cirqs_own(gate)
    if is_cirqs and (cirq.is_parameterized(op) or isinstance(gate, cirq.MeasurementGate | cirq.WaitGate)):
        return repr(gate), frozenset(cirq.parameter_symbols(gate))
    matrix = cirq.unitary(op, None) if len(op.qubits) <= _MATRIX_QUBITS else None
    parts = None if is_cirqs and matrix is not None else cirq.decompose_once(op, None)
    if matrix is None and parts is None:
        matrix = cirq.unitary(op, None) if isinstance(gate, cirq.MatrixGate) else None
        if matrix is None:
            return object()
    return _Identity(type(gate)), None if matrix is None else matrix.tobytes(), _key(parts)
