"""The uniform superposition over permutations, and over lists of distinct values."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cirq
import numpy as np

from cirq_amplify.distributions.draws import Write
from cirq_amplify.distributions.guided.blocks import Shuffle
from cirq_amplify.gates.base import bits_of, box
from cirq_amplify.gates.dicke import Dicke
from cirq_amplify.gates.logic_gate import LogicGate
from cirq_amplify.gates.preparation import Preparation
from cirq_amplify.gates.uniform import Uniform
from cirq_amplify.logic.operations import Allocate, Ancillas, Apply, ControlledX, Op, Within
from cirq_amplify.support import checks, unitaries
from cirq_amplify.support.bitsets import width

_Register = Sequence[int]


@dataclass(frozen=True, repr=False)
class Arrangement(Preparation, LogicGate):
    """Maps |0…0⟩ to the uniform superposition of all lists of `count` distinct values below `size`.

    Each value has a register of its own: in binary, or with `one_hot` as a row of `size` qubits, so that a permutation
    is its matrix. Register t draws any value up to top = size − count + t, and an earlier register that holds the same
    takes the value top in its place. That is the shuffle of Fisher and Yates, inside out, and it leaves no garbage.

    >>> circuit = cirq.Circuit(ca.gates.Arrangement(2, 2, one_hot=True).on(*cirq.LineQubit.range(4)))
    >>> cirq.dirac_notation(circuit.final_state_vector())
    '0.71|0110⟩ + 0.71|1001⟩'
    """

    count: int
    size: int
    one_hot: bool = False
    inverse: bool = False

    def __post_init__(self) -> None:
        size = checks.integer("size", self.size, low=1)
        self._store(size=size, count=checks.integer("count", self.count, low=1, high=size))

    def _num_qubits_(self) -> int:
        return self.count * (self.size if self.one_hot else width(self.size))

    @property
    def _registers(self) -> list[range]:
        step = self._num_qubits_() // self.count
        return [range(start, start + step) for start in range(0, self._num_qubits_(), step)]

    def logic(self, *, measured: bool = False, max_ancillas: int | None = None) -> Sequence[Op]:
        registers, insert = self._registers, _insert_row if self.one_hot else _insert_number
        tops = range(self.size - self.count, self.size)
        return [op for t, top in enumerate(tops) for op in insert(registers[t], registers[:t], top)]

    @property
    def draws(self) -> Sequence[Write]:
        return list(Shuffle(tuple(map(tuple, self._registers)), self.size, self.one_hot).draws())

    def _transform(self, states: np.ndarray) -> np.ndarray:
        *qubits, flag = cirq.LineQubit.range(self._num_qubits_() + 1)
        context = cirq.DecompositionContext(cirq.GreedyQubitManager("flag", maximize_reuse=True))
        parts = self._decompose_with_context_(qubits, context)
        placed = [op.transform_qubits(lambda qubit: qubit if qubit in qubits else flag) for op in parts]
        return unitaries.applied(placed, [flag, *qubits], np.concatenate([states, 0 * states]))[: len(states)]

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        return box(f"Arrangement({self.count}, {self.size})", self._num_qubits_(), exponent=-1 if self.inverse else 1)


def _insert_row(new: _Register, earlier: Sequence[_Register], top: int) -> Iterator[Op]:
    yield Apply(Dicke(top + 1, 1), new[: top + 1])
    for row, column in itertools.product(earlier, range(top)):
        yield Apply(cirq.CSWAP, (new[column], row[column], row[top]))


def _insert_number(new: _Register, earlier: Sequence[_Register], top: int) -> Iterator[Op]:
    """Draws the new value, and exchanges it with `top` in every earlier register."""
    new, digits = new[-width(top + 1) :], list(map(bool, bits_of(top, width(top + 1))))
    yield Apply(Uniform(top + 1), new)
    for register in earlier:
        wires, flag = register[-len(new) :], Ancillas().new()
        difference = [ControlledX([(source, True)], wire) for source, wire in zip(new, wires, strict=True)]
        # The exchange does not change whether the register holds just one of the two values.
        mark = [
            Within(difference, [ControlledX([(wire, False) for wire in wires], flag)]),
            ControlledX(list(zip(wires, digits, strict=True)), flag),
        ]
        flips = [ControlledX([(flag, True), (new[i], not digits[i])], wire) for i, wire in enumerate(wires)]
        yield Within([Allocate(flag)], [*mark, *flips, *mark])
