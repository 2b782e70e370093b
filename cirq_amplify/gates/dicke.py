"""The uniform superposition over the bit strings of one weight."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cirq

from cirq_amplify.distributions.draws import Write
from cirq_amplify.distributions.guided.blocks import Subset
from cirq_amplify.expressions.formulas import Literal
from cirq_amplify.gates.base import box
from cirq_amplify.gates.preparation import Preparation
from cirq_amplify.support import checks, unitaries


@dataclass(frozen=True, repr=False)
class Dicke(Preparation):
    """Maps |0…0⟩ on n qubits to the uniform superposition of the strings with k ones. It needs no ancilla.

    The ones start side by side at the end. With m qubits left and l ones among them, the last qubit keeps its one with
    probability l/m, and otherwise hands it to the front of the run: the split and cyclic shift of Bärtschi and
    Eidenbenz, "Deterministic Preparation of Dicke States" (2019). Only k(n − k) pairs of m and l can occur, and each
    takes a Givens rotation of at most four CNOTs.

    >>> circuit = cirq.Circuit(ca.Dicke(3, 2).on(*cirq.LineQubit.range(3)))
    >>> cirq.dirac_notation(circuit.final_state_vector())
    '0.58|011⟩ + 0.58|101⟩ + 0.58|110⟩'
    """

    n: int
    k: int
    inverse: bool = False

    def __post_init__(self) -> None:
        n = checks.integer("n", self.n, low=1)
        self._store(n=n, k=checks.integer(f"k, the number of ones among {n} qubits,", self.k, high=n))

    def _num_qubits_(self) -> int:
        return self.n

    @property
    def draws(self) -> Sequence[Write]:
        return list(Subset(tuple(map(Literal, range(self.n))), self.k).draws())

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        ops = list(self._spread(qubits))
        return unitaries.inverted(ops) if self.inverse else ops

    def _spread(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        yield from map(cirq.X, qubits[self.n - self.k :])
        for m in range(self.n, 1, -1):
            fewest, last = max(1, self.k - (self.n - m)), qubits[m - 1]
            for ones in range(fewest, min(self.k, m - 1) + 1):
                angle, front = math.acos(math.sqrt(ones / m)), qubits[m - 1 - ones]
                if m == self.n:  # both qubits are still known
                    yield from (cirq.ry(2 * angle).on(front), cirq.CNOT(front, last))
                else:
                    yield from _givens(angle, last, front, None if ones == fewest else qubits[m - ones])

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        return box(f"Dicke({self.n}, {self.k})", self.n, exponent=-1 if self.inverse else 1)


def _givens(angle: float, source: cirq.Qid, target: cirq.Qid, control: cirq.Qid | None) -> Iterator[cirq.Operation]:
    """Moves a one from `source` to `target` with the amplitude sin(angle). A one in `target` implies one in `control`.

    Between the two changes of basis the rotation is an Ry on each qubit, whose sense the control's CNOTs reverse. They
    leave a CZ of the control and the target, which by that implication is a Z.
    """
    pair, basis = (source, target), (cirq.H(target), cirq.CNOT(target, source))
    if control is None:
        yield from (*basis, *map(cirq.ry(-angle), pair))
    else:
        yield from (cirq.Z(target), *basis, *map(cirq.ry(angle / 2), pair))
        yield from (cirq.CNOT(control, qubit) for qubit in pair)
        yield from map(cirq.ry(-angle / 2), pair)
    yield from reversed(basis)
