"""The A of `Problem.guided`."""

import functools
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import cirq
import numpy as np

from cirq_amplify.distributions import arrays
from cirq_amplify.distributions.draws import Draw, Write, source
from cirq_amplify.distributions.guided import Guide, storage
from cirq_amplify.distributions.guided.blocks import Subset
from cirq_amplify.expressions.nodes import Leaf, Node, postorder
from cirq_amplify.gates.arrangement import Arrangement
from cirq_amplify.gates.base import box
from cirq_amplify.gates.dicke import Dicke
from cirq_amplify.gates.loading import multiplexed
from cirq_amplify.gates.logic_gate import LogicGate
from cirq_amplify.gates.preparation import Preparation
from cirq_amplify.logic.operations import Apply, ControlledX, Op
from cirq_amplify.support import checks, unitaries
from cirq_amplify.synthesis.guesses import GuessOptions, guess_logic
from cirq_amplify.synthesis.styles import ACCUMULATING, FRUGAL, MEASURED, RECLAIMING, TOFFOLI


@dataclass(frozen=True, repr=False)
class Guess(Preparation, LogicGate):
    """Guesses a value that visibly breaks as few constraints as it can. `Problem.guided` makes one.

    Weights and permutations come first, by `Dicke` and `Arrangement`. Every other bit is turned by an angle that flags
    choose, which say whether either value would break a constraint, given the bits before it:

        earlier bits ──┤ flags ├───────┤ flags ├──
        ancillas     ──┤       ├───●───┤ undone├──
        the next bit ──────────────Ry─────────────
    """

    guide: Guide
    inverse: bool = False

    def __post_init__(self) -> None:
        checks.instance("guide", self.guide, Guide)

    def _num_qubits_(self) -> int:
        return self.guide.width

    def logic(self, *, measured: bool = False, max_ancillas: int | None = None) -> Sequence[Op]:
        styles = (*[MEASURED] * measured, TOFFOLI, RECLAIMING, FRUGAL, ACCUMULATING)
        return self.built(GuessOptions(styles, sys.maxsize if max_ancillas is None else max_ancillas))

    def built(self, options: GuessOptions) -> list[Op]:
        """The logic of the forward gate, with all its choices open."""
        return [*self._blocks(), *guess_logic(self.guide.steps, self.guide.width, _multiplexer, options)]

    def _blocks(self) -> list[Apply]:
        ops: list[Apply] = []
        for block in self.guide.blocks:
            if isinstance(block, Subset):
                ops.append(Apply(Dicke(len(block.literals), block.ones), block.bits))
                ops += [Apply(cirq.X, [literal.bit]) for literal in block.literals if not literal.positive]
            else:
                ops.append(Apply(Arrangement(len(block.registers), block.size, block.one_hot), block.bits))
        return ops

    @functools.cached_property
    def draws(self) -> Sequence[Write]:
        return list(self.guide.draws())

    def _transform(self, states: np.ndarray) -> np.ndarray:
        """Without ancillas: a flag or a sum is a function of bits that no later step changes."""
        qubits = cirq.LineQubit.range(self.guide.width)
        blocks = [op.gate.on(*(qubits[wire] for wire in op.targets)) for op in self._blocks()]
        if not self.inverse:
            states = unitaries.applied(blocks, qubits, states)
        tensor = states.reshape((2,) * len(qubits) + (-1,))
        for bit, (cos, sin, sign) in list(self._matrices())[:: -1 if self.inverse else 1]:
            zero, one = np.split(tensor, 2, axis=bit)
            down, up = (sign * sin, sin) if self.inverse else (sin, sign * sin)
            tensor = np.concatenate([cos * zero + up * one, down * zero + cos * one], axis=bit)
        states = tensor.reshape(states.shape)
        return unitaries.applied(unitaries.inverted(blocks), qubits, states) if self.inverse else states

    def _matrices(self) -> Iterator[tuple[int, tuple[np.ndarray, np.ndarray, int]]]:
        """Each bit with its matrix [[cos, sign·sin], [sin, cos]]. The entries have an axis for each qubit."""
        n = self.guide.width
        axes = range(n + 1)
        bits: dict[int, np.ndarray] = {
            bit: np.arange(2).reshape([1 + (one == bit) for one in axes]) for bit in range(n)
        }
        for step in self.guide.step_draws():
            values: dict[Node, Any] = {}
            for node in postorder(source(step)):
                if isinstance(node, Leaf):
                    values[node] = node.value([arrays.joined([bits[bit] for bit in node.span])])
                else:
                    values[node] = arrays.value(node, [values[part] for part in node.operands])
            value = values[source(step)]
            if isinstance(step, Draw):
                cos, sin = np.sqrt(step.table).T
                yield step.bits[0], (cos[value], sin[value], -1)
                continue
            for place, bit in enumerate(reversed(step.bits)):
                digit = np.asarray(value >> place & 1, np.int8)
                if bit < n:
                    yield bit, (1 - digit, digit, 1)
                else:
                    bits[bit] = digit

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        return box("Guess", self.guide.width, exponent=-1 if self.inverse else 1)

    def __repr__(self) -> str:
        return f"cirq_amplify.gates.Guess._from_json_dict_(**{self._json_dict_()!r})"

    def _json_dict_(self) -> dict[str, Any]:
        return {"guide": storage.stored(self.guide), "inverse": self.inverse}

    @classmethod
    def _from_json_dict_(cls, **data: Any) -> Self:
        return cls(storage.restored(data["guide"]), checks.switch("inverse", data["inverse"]))


def _multiplexer(angles: np.ndarray, controls: Sequence[int], target: int) -> Iterator[Op]:
    wires = (*controls, target)
    for gate, places in _multiplexed(angles.tobytes()):
        if gate is None:
            yield ControlledX([(wires[places[0]], True)], target)
        else:
            yield Apply(gate, [wires[place] for place in places])


@functools.lru_cache(maxsize=256)
def _multiplexed(angles: bytes) -> list[tuple[cirq.Gate | None, list[int]]]:
    """The gates of a table, with None for a CNOT, and the places of their qubits. Most turns share a few tables."""
    table = np.frombuffer(angles)
    *controls, target = cirq.LineQubit.range(len(table).bit_length())
    ops = multiplexed(table, controls, target)
    return [(None if op.gate == cirq.CNOT else op.gate, [qubit.x for qubit in op.qubits]) for op in ops]  # type: ignore[attr-defined]
