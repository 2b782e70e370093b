"""Transformers of a compiled circuit that a study can switch on: dynamical decoupling and gate folding."""

import functools
from collections.abc import Iterator

import cirq

from cirq_amplify.compiler.finishing import Transformer


def transformers(*, decoupling: bool, folds: int) -> list[Transformer]:
    """Decoupling comes first, so that every number of folds has the same pulses."""
    folding = [functools.partial(folded, folds=folds)] if folds else []
    return [cirq.add_dynamical_decoupling, *folding] if decoupling else [*folding]


def folded(native: cirq.AbstractCircuit, folds: int) -> cirq.Circuit:
    """Each two-qubit gate G as G (G⁻¹ G)^folds, for zero-noise extrapolation (Giurgica-Tiron et al., 2020)."""
    moments = []
    for moment in native:
        gates = [op for op in moment if isinstance(op.gate, cirq.CZPowGate | cirq.ISwapPowGate)]
        moments += [moment, *list(_undone_and_redone(gates)) * folds] if gates else [moment]
    return cirq.Circuit.from_moments(*moments)


def _undone_and_redone(gates: list[cirq.Operation]) -> Iterator[cirq.Moment]:
    # CZ undoes itself, and √iSWAP does between two virtual Z gates. So a device needs no second calibrated gate.
    signs = [cirq.Z(op.qubits[0]) for op in gates if isinstance(op.gate, cirq.ISwapPowGate)]
    return map(cirq.Moment, filter(None, (signs, gates, signs, gates)))
