"""A formula as reversible gates: the plain construction, which the compiler improves on."""

from collections.abc import Iterator, Sequence

import cirq

from cirq_amplify.gates.base import Phase, flip_where
from cirq_amplify.oracles.formula import And, Formula, Literal, Or, Xor
from cirq_amplify.oracles.oracle import Oracle, rule_of
from cirq_amplify.oracles.reversible import Subcircuit
from cirq_amplify.support import unitaries

# A qubit, and the value that it holds where some formula is true.
_Signal = tuple[cirq.Qid, bool]


def phase_where(signals: Sequence[_Signal], exponent: Phase) -> Iterator[cirq.Operation]:
    """Multiplies by e^(iπ·exponent) where every qubit holds its value."""
    if not signals:
        yield cirq.global_phase_operation(1j ** (2 * exponent))
        return
    zeros = [cirq.X(qubit) for qubit, value in signals if not value]
    *controls, target = (qubit for qubit, _ in signals)
    yield from zeros
    yield cirq.ZPowGate(exponent=exponent).on(target).controlled_by(*controls)
    yield from zeros


def oracle_phase(
    oracle: Oracle, qubits: Sequence[cirq.Qid], exponent: Phase, manager: cirq.QubitManager
) -> Iterator[cirq.Operation]:
    """Multiplies the good values by e^(iπ·exponent)."""
    for term in rule_of(oracle).disjoint_terms:
        yield from phase_on(term, qubits, exponent, manager)


def phase_on(
    formula: Formula, qubits: Sequence[cirq.Qid], exponent: Phase, manager: cirq.QubitManager
) -> list[cirq.Operation]:
    """Multiplies by e^(iπ·exponent) where the formula is true, with one clean ancilla for each inner operator."""
    work = _Computation(qubits, manager)
    signals = [work.signal(term) for term in (formula.terms if isinstance(formula, And) else (formula,))]
    ops = [*work.ops, *phase_where(signals, exponent), *unitaries.inverted(work.ops)]
    manager.qfree(work.ancillas)
    return ops


class _Computation:
    """Gathers the operations that compute formulas into ancillas."""

    def __init__(self, qubits: Sequence[cirq.Qid], manager: cirq.QubitManager) -> None:
        self._qubits, self._manager = qubits, manager
        self._known: dict[Formula, _Signal] = {}
        self.ops: list[cirq.Operation] = []
        self.ancillas: list[cirq.Qid] = []

    def signal(self, formula: Formula) -> _Signal:
        """Where the formula's value can be read. Equal formulas share one place."""
        if isinstance(formula, Literal):
            return self._qubits[formula.bit], formula.positive
        if formula not in self._known:
            self._known[formula] = self._run(formula) if isinstance(formula, Subcircuit) else self._join(formula)
        return self._known[formula]

    def _join(self, formula: Formula) -> _Signal:
        assert isinstance(formula, And | Or | Xor)
        signals = [self.signal(term) for term in formula.terms]
        (target,) = self._fresh(1)
        if isinstance(formula, Xor):
            self.ops += [flip_where(target, [qubit], [value]) for qubit, value in signals]
            return target, True
        # An OR is false exactly where all its terms are.
        wanted = isinstance(formula, And)
        self.ops.append(flip_where(target, [qubit for qubit, _ in signals], [value == wanted for _, value in signals]))
        return target, wanted

    def _run(self, leaf: Subcircuit) -> _Signal:
        wires, n = leaf.source.wires, len(leaf.source.inputs)
        placed = [*self._qubits[leaf.offset : leaf.offset + n], *self._fresh(len(wires) - n)]
        moved = dict(zip(wires, placed, strict=True))
        self.ops += [op.transform_qubits(moved) for op in leaf.source.circuit.all_operations()]
        return placed[n], leaf.positive

    def _fresh(self, count: int) -> list[cirq.Qid]:
        qubits = self._manager.qalloc(count)
        self.ancillas += qubits
        return qubits
