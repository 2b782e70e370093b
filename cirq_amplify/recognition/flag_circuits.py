"""A user's circuit as a Boolean function: it flips a flag qubit on the good inputs."""

import dataclasses
import functools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import cirq
import numpy as np

from cirq_amplify.expressions import truth_tables
from cirq_amplify.expressions.bit_slicing import Column
from cirq_amplify.expressions.formulas import FALSE, TRUE, Formula, Literal, conjunction, cube, disjunction
from cirq_amplify.expressions.nodes import Bounds, Leaf
from cirq_amplify.logic import ControlledX
from cirq_amplify.recognition.classical import TOLERANCE, Classical
from cirq_amplify.recognition.flattening import Recognition
from cirq_amplify.support import unitaries
from cirq_amplify.support.value_sets import Intervals

# A circuit that is not recognised as classical is read from its state vector: 64 MiB.
MAX_SIMULATED_ORACLE_QUBITS = 22
# A classical circuit is checked on all its inputs up to here, and on 2^20 random ones above.
FULLY_CHECKED_INPUTS = 20

# Each flips the numbered wire where the formula over the wires is true.
Flips = list[tuple[int, Formula]]


@dataclass(frozen=True)
class FlagCircuit:
    """A circuit that maps |x⟩|0⟩ to |x⟩|χ(x)⟩, up to a phase, with any other qubits at zero before and after.

    `circuit_rules` checks that, and rewrites a circuit whose gates allocate qubits or have no JSON.
    """

    circuit: cirq.FrozenCircuit
    inputs: tuple[cirq.Qid, ...]
    flag: cirq.Qid
    tabulated: bool = dataclasses.field(default=False, compare=False)
    """Whether some of its gates, or of `flips`, come from evaluating the problem."""

    @functools.cached_property
    def wires(self) -> tuple[cirq.Qid, ...]:
        """The inputs, the flag, and then the work qubits."""
        return (*self.inputs, self.flag, *sorted(self.circuit.all_qubits() - {*self.inputs, self.flag}))

    @functools.cached_property
    def flips(self) -> Flips | None:
        """The circuit as classical flips, without its phases, or None if it is not recognised as classical."""
        found = Recognition(self.circuit, self.wires)
        return flips_of(found.ops) if found.obstacle is None and len(found.numbers) == len(self.wires) else None

    def evaluate(self, columns: Sequence[Column]) -> Column:
        """The flag, bit by bit, for these values of the inputs."""
        if self.flips is None:
            return self._simulated_formula.evaluate(columns)
        return after_flips(self.flips, columns, len(self.wires))[len(self.inputs)]

    @functools.cached_property
    def simulated(self) -> Intervals | None:
        """The good inputs by the state vector, or None for a classical circuit, which `evaluate` runs faster."""
        if self.flips is not None:
            return None
        return Intervals.of_table(abs(amplitudes(self.circuit, self.wires, len(self.inputs), flags=1)[:, 1]) > 0.5)

    @functools.cached_property
    def _simulated_formula(self) -> Formula:
        assert self.simulated is not None
        return disjunction(cube(mask, value, len(self.inputs)) for mask, value in self.simulated.cubes())


def flips_of(ops: Iterable[Classical]) -> Flips:
    """The flips among some operations."""
    return [(op.target, conjunction(Literal(*bit) for bit in op.bits)) for op in ops if isinstance(op, ControlledX)]


def after_flips(flips: Flips, columns: Sequence[Column], wires: int) -> list[Column]:
    """Every wire after the flips, where the first start as `columns` and the others at zero."""
    values = [*columns, *[0] * (wires - len(columns))]
    for target, condition in flips:
        values[target] = values[target] ^ condition.evaluate(values)
    return values


def trial_columns(inputs: int) -> list[Column]:
    """The inputs on which a circuit is checked."""
    if inputs <= FULLY_CHECKED_INPUTS:
        return truth_tables.block_columns(inputs)
    return list(np.random.default_rng(0).integers(-(2**63), 2**63, (inputs, 2**FULLY_CHECKED_INPUTS // 64)))


def amplitudes(circuit: cirq.AbstractCircuit, wires: Sequence[cirq.Qid], inputs: int, *, flags: int) -> np.ndarray:
    """For each input, the amplitude of each value of the `flags` wires after the inputs. The rest must be restored."""
    # Every input at once, each with an amplitude of its own to know it by afterwards.
    weights = np.random.default_rng(0).uniform(1, 2, 2**inputs)
    state = np.zeros((len(weights), 2**flags, 2 ** (len(wires) - inputs - flags)), complex)
    state[:, 0, 0] = weights
    after = unitaries.applied(circuit.all_operations(), wires, state.reshape(-1)).reshape(state.shape)
    dirty = np.flatnonzero(abs(after).max(axis=(0, 1))[1:] > TOLERANCE)
    if dirty.size:
        raise spoiled(wires, len(wires) - int(dirty[0] + 1).bit_length(), inputs, flags=flags)
    if not np.allclose(abs(after[:, :, 0]).max(axis=1), weights, rtol=0, atol=TOLERANCE):
        also = " and leave the flag at 0 or 1" if flags else ""
        raise ValueError(f"an oracle's circuit must keep its inputs{also}, and this does not")
    return after[:, :, 0] / weights[:, None]


def spoiled(wires: Sequence[cirq.Qid], wire: int, inputs: int, *, flags: int) -> ValueError:
    """The error for a circuit that does not restore a wire."""
    fault = "changes its input" if wire < inputs else "leaves dirty its work qubit"
    cure = "after flipping the flag" if flags else "after flipping the sign, or use from_circuit if it is a flag"
    return ValueError(f"the oracle's circuit {fault} {wires[wire]}; uncompute it {cure}")


@dataclass(frozen=True, eq=False, repr=False)
class Subcircuit(Formula, Leaf):
    """A leaf of a formula: true where a circuit's flag equals `positive`, on the bits from `offset` on."""

    source: FlagCircuit
    offset: int = 0
    positive: bool = True

    def _key(self) -> Hashable:
        # Cirq calls circuits equal that differ by phases, so a circuit is the same only as itself.
        return Subcircuit, id(self.source), self.offset, self.positive

    @property
    def span(self) -> range:
        return range(self.offset, self.offset + len(self.source.inputs))

    def value(self, parts: Sequence[Any]) -> Any:
        return self.sliced([parts[0] >> place & 1 for place in reversed(range(len(self.span)))]) & 1 == 1

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        settled, value = parts[0][0] == parts[0][1], self.value([parts[0][0]])
        return settled & value, (settled ^ True) | value

    def sliced(self, parts: Sequence[Column]) -> Column:
        flag = self.source.evaluate(parts)
        return flag if self.positive else ~flag

    def relabelled(self, places: Mapping[int, int]) -> Formula:
        """An input that is fixed at zero, and that the circuit keeps, is a work qubit."""
        inputs = {places[bit]: qubit for bit, qubit in zip(self.span, self.source.inputs, strict=True) if bit in places}
        if not inputs:
            return TRUE if self.value([0]) else FALSE
        source, order = self.source, tuple(qubit for _, qubit in sorted(inputs.items()))
        if max(inputs) - min(inputs) >= len(inputs):
            raise ValueError("the inputs of an oracle's circuit must stay side by side")
        source = source if order == source.inputs else dataclasses.replace(source, inputs=order)
        return Subcircuit(source, min(inputs), self.positive)

    def __invert__(self) -> "Subcircuit":
        return Subcircuit(self.source, self.offset, not self.positive)
