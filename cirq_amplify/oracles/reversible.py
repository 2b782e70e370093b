"""A user's circuit as a Boolean function: it flips a flag qubit on the good inputs."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass

import cirq
import numpy as np

from cirq_amplify.oracles import bitmap
from cirq_amplify.oracles.formula import Column, Formula, Literal, conjunction, cube, disjunction
from cirq_amplify.oracles.value_sets import Intervals
from cirq_amplify.support import checks, unitaries

# A circuit with other gates than controlled X and SWAP is read from its state vector: 64 MiB.
MAX_SIMULATED_ORACLE_QUBITS = 22
# A circuit of controlled X and SWAP is checked on all its inputs up to here, and on 2^20 random ones above.
_FULLY_CHECKED_INPUTS = 20
_AMPLITUDE_TOLERANCE = 1e-7

# Flips the numbered wire where the formula over the wires is true.
_Flip = tuple[int, Formula]


@dataclass(frozen=True)
class FlagCircuit:
    """A circuit that maps |x⟩|0⟩ to |x⟩|χ(x)⟩, up to a phase, with any other qubits at zero before and after."""

    circuit: cirq.FrozenCircuit
    inputs: tuple[cirq.Qid, ...]
    flag: cirq.Qid

    @classmethod
    def checked(cls, circuit: cirq.AbstractCircuit, inputs: Sequence[cirq.Qid], flag: cirq.Qid) -> "FlagCircuit":
        """The circuit, once it has been seen to keep its inputs and clean its work qubits."""
        frozen = unitaries.unitary_circuit("an oracle's circuit", circuit)
        if cirq.is_parameterized(frozen):
            raise ValueError("an oracle's circuit cannot hold symbols; give them values with cirq.resolve_parameters")
        qubits = unitaries.distinct_qubits("inputs", inputs)
        if checks.instance("flag", flag, cirq.Qid) in qubits:
            raise ValueError(f"the flag {flag} is also an input; give the flag a qubit of its own")
        result = cls(frozen, qubits, flag)
        if result.flips is None:
            _ = result.simulated
        else:
            result._check_flips()
        return result

    @functools.cached_property
    def wires(self) -> tuple[cirq.Qid, ...]:
        """The inputs, the flag, and then the work qubits."""
        return (*self.inputs, self.flag, *sorted(self.circuit.all_qubits() - {*self.inputs, self.flag}))

    def evaluate(self, columns: Sequence[Column]) -> Column:
        """The flag, bit by bit, for these values of the inputs."""
        return self._tabulated.evaluate(columns) if self.flips is None else self._run(columns)[len(self.inputs)]

    @functools.cached_property
    def simulated(self) -> Intervals | None:
        """The good inputs by the state vector, or None for a classical circuit, which `evaluate` runs faster."""
        if self.flips is not None:
            return None
        if len(self.wires) > MAX_SIMULATED_ORACLE_QUBITS:
            raise ValueError(
                f"an oracle's circuit of {len(self.wires)} qubits must consist of X, SWAP and their controlled forms; "
                f"other gates are allowed up to {MAX_SIMULATED_ORACLE_QUBITS} qubits"
            )
        # Every input at once, each with an amplitude of its own to know it by afterwards.
        weights = np.random.default_rng(0).uniform(1, 2, 2 ** len(self.inputs))
        state = np.zeros((len(weights), 2, 2 ** (len(self.wires) - len(self.inputs) - 1)), complex)
        state[:, 0, 0] = weights
        after = abs(unitaries.applied(self.circuit.all_operations(), self.wires, state.reshape(-1))).reshape(
            state.shape
        )
        dirty = np.flatnonzero(after.max(axis=(0, 1))[1:] > _AMPLITUDE_TOLERANCE)
        if dirty.size:
            raise self._spoiled(len(self.wires) - int(dirty[0] + 1).bit_length())
        if not np.allclose(after[:, :, 0].max(axis=1), weights, rtol=0, atol=_AMPLITUDE_TOLERANCE):
            raise ValueError("an oracle's circuit must keep its inputs and leave the flag at 0 or 1, and this does not")
        return Intervals.of_table(after[:, 1, 0] > 0.5)

    @functools.cached_property
    def _tabulated(self) -> Formula:
        assert self.simulated is not None
        return disjunction(cube(mask, value, len(self.inputs)) for mask, value in self.simulated.cubes())

    @functools.cached_property
    def flips(self) -> list[_Flip] | None:
        """The circuit as classical steps, or None if it holds another kind of gate."""
        number = {qubit: wire for wire, qubit in enumerate(self.wires)}
        flips: list[_Flip] = []
        for op in cirq.unroll_circuit_op(self.circuit, deep=True, tags_to_check=None).all_operations():
            steps = _as_flips(op.gate, [number[qubit] for qubit in op.qubits], [])
            if steps is None:
                return None
            flips += steps
        return flips

    def _run(self, columns: Sequence[Column]) -> list[Column]:
        wires = [*columns, *[0] * (len(self.wires) - len(columns))]
        for target, condition in self.flips or ():
            wires[target] = wires[target] ^ condition.evaluate(wires)
        return wires

    def _check_flips(self) -> None:
        n = len(self.inputs)
        if n <= _FULLY_CHECKED_INPUTS:
            before = bitmap.block_columns(n)
        else:
            before = list(np.random.default_rng(0).integers(-(2**63), 2**63, (n, 2**_FULLY_CHECKED_INPUTS // 64)))
        for wire, column in enumerate(self._run(before)):
            if wire != n and np.any(column != (before[wire] if wire < n else 0)):
                raise self._spoiled(wire)

    def _spoiled(self, wire: int) -> ValueError:
        fault = "changes its input" if wire < len(self.inputs) else "leaves dirty its work qubit"
        return ValueError(f"the oracle's circuit {fault} {self.wires[wire]}; uncompute it after flipping the flag")


_CONTROLLED = {cirq.CNOT: (1, cirq.X), cirq.TOFFOLI: (2, cirq.X), cirq.CSWAP: (1, cirq.SWAP)}


def _as_flips(gate: cirq.Gate | None, wires: list[int], conditions: list[Formula]) -> list[_Flip] | None:
    if isinstance(gate, cirq.IdentityGate):
        return []
    if isinstance(gate, cirq.ControlledGate):
        k = gate.num_controls()
        allowed = disjunction(conjunction(map(Literal, wires, map(bool, row))) for row in gate.control_values.expand())
        return _as_flips(gate.sub_gate, wires[k:], [*conditions, allowed])
    if gate == cirq.X:
        return [(wires[0], conjunction(conditions))]
    if gate == cirq.SWAP:
        steps = (wires, wires[::-1], wires)
        return [(target, conjunction([*conditions, Literal(source)])) for source, target in steps]
    for known, (k, sub_gate) in _CONTROLLED.items():
        if gate == known:
            return _as_flips(sub_gate, wires[k:], [*conditions, *map(Literal, wires[:k])])
    return None


@dataclass(frozen=True)
class Subcircuit(Formula):
    """A leaf of a formula: true where a circuit's flag equals `positive`, on the bits from `offset` on."""

    source: FlagCircuit
    offset: int = 0
    positive: bool = True

    def evaluate(self, columns: Sequence[Column]) -> Column:
        flag = self.source.evaluate(columns[self.offset : self.offset + len(self.source.inputs)])
        return flag if self.positive else ~flag

    def shifted(self, offset: int) -> "Subcircuit":
        return dataclasses.replace(self, offset=self.offset + offset)

    def bits(self) -> frozenset[int]:
        return frozenset(range(self.offset, self.offset + len(self.source.inputs)))

    def __invert__(self) -> "Subcircuit":
        return dataclasses.replace(self, positive=not self.positive)
