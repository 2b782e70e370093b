"""The uniform superposition over any number of values."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cirq

from cirq_amplify.distributions.draws import Write, uniform
from cirq_amplify.gates.base import box
from cirq_amplify.gates.preparation import Preparation
from cirq_amplify.support import checks, unitaries
from cirq_amplify.support.bitsets import width


@dataclass(frozen=True, repr=False)
class Uniform(Preparation):
    """Maps |0⟩ to the sum of |x⟩/√size over x < size: Hadamards for a power of two, and O(log size) gates otherwise.

    Each 1 in the binary form of `size` stands for a block of values: those that agree with `size` above that bit and
    hold 0 in it. A cascade of rotations picks the block, and controlled Hadamards then fill it.
    """

    size: int
    inverse: bool = False

    def __post_init__(self) -> None:
        self._store(size=checks.integer("size", self.size, low=1))

    def _num_qubits_(self) -> int:
        return width(self.size)

    @property
    def draws(self) -> Sequence[Write]:
        return uniform(range(width(self.size)), self.size)

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        ops = list(self._spread(qubits[::-1]))
        return unitaries.inverted(ops) if self.inverse else ops

    def _spread(self, by_place: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        ones = [place for place in range(self.size.bit_length()) if self.size >> place & 1]
        yield from map(cirq.H, by_place[: ones[0]])
        above: list[cirq.Qid] = []
        for place in reversed(ones[1:]):
            turn = 2 * math.atan(math.sqrt(self.size % 2**place / 2**place))
            yield cirq.ry(turn).on(by_place[place]).controlled_by(*above)
            above = [by_place[place]]
        for low, high in itertools.pairwise(ones):
            yield from (cirq.H(qubit).controlled_by(by_place[high], control_values=[0]) for qubit in by_place[low:high])

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        return box(f"Uniform({self.size})", width(self.size), exponent=-1 if self.inverse else 1)
