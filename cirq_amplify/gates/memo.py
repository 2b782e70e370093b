"""Keeping what was worked out from a problem, for as long as the problem lives and its A does the same."""

import contextlib
import functools
import pickle
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import cirq

from cirq_amplify.gates.base import ProblemBase, ValueGate
from cirq_amplify.gates.fingerprints import fingerprint
from cirq_amplify.support.unitaries import is_cirqs_own

P = TypeVar("P", bound=ProblemBase)
T = TypeVar("T")

# The fingerprint of a wider gate takes as long as simulating it, so its attributes are watched instead.
_QUICK_QUBITS = 3
# Cirq's gates that hold only numbers. A `cirq.MatrixGate` is not one: it holds its caller's array.
_IMMUTABLE = (
    cirq.EigenGate
    | cirq.PhasedXZGate
    | cirq.PhasedXPowGate
    | cirq.FSimGate
    | cirq.CSwapGate
    | cirq.IdentityGate
    | cirq.GlobalPhaseGate
    | cirq.circuits.qasm_output.QasmUGate
)


def per_problem(compute: Callable[[P], T]) -> Callable[[P], T]:
    """Keeps a function's value on the problem itself, and drops it if one of A's gates is changed in place."""

    @functools.wraps(compute)
    def remembered(problem: P) -> T:
        memo = _memo(problem)
        if compute not in memo:
            memo[compute] = compute(problem)
        return memo[compute]

    return remembered


def _memo(problem: ProblemBase) -> dict[Callable[..., Any], Any]:
    # Only the gates that can change are looked at again, so a long A of ordinary gates costs nothing here.
    kept, revision = vars(problem), list(map(_revision, _mutable_part(problem)))
    if kept.get("_revision") != revision:
        kept.update(_revision=revision, _memo={})
    return kept["_memo"]


def _revision(op: cirq.Operation) -> object:
    """Differs once the operation's gate has been changed."""
    gate = op.gate
    if type(gate) is cirq.MatrixGate:
        return cirq.unitary(gate).tobytes()
    if gate is not None and len(op.qubits) > _QUICK_QUBITS:
        with contextlib.suppress(pickle.PicklingError, AttributeError, TypeError):
            return pickle.dumps(gate.__getstate__())
    return fingerprint(op)


def _mutable_part(problem: ProblemBase) -> list[cirq.Operation]:
    kept = vars(problem)
    if "_mutable" not in kept:
        kept["_mutable"] = list({id(op): op for op in _mutable(problem.prepare.all_operations())}.values())
    return kept["_mutable"]


def _mutable(ops: Iterable[cirq.Operation]) -> Iterator[cirq.Operation]:
    for op in ops:
        gate = op.gate
        while isinstance(gate, cirq.ControlledGate):
            gate = gate.sub_gate
        if isinstance(op.untagged, cirq.CircuitOperation):
            yield from _mutable(op.untagged.circuit.all_operations())
        elif isinstance(gate, ValueGate) and isinstance(problem := vars(gate).get("problem"), ProblemBase):
            yield from _mutable_part(problem)
        elif not _is_immutable(gate):
            yield op


def _is_immutable(gate: cirq.Gate | None) -> bool:
    if isinstance(gate, ValueGate):
        return not any(isinstance(field, cirq.Gate) for field in vars(gate).values())
    return isinstance(gate, _IMMUTABLE) and is_cirqs_own(gate)


def same_problem(first: ProblemBase, second: ProblemBase) -> bool:
    """Whether two problems behave alike, which Cirq's equality of their gates does not tell."""
    return first is second or fingerprint(first) == fingerprint(second)
