"""The gates that draw one random variable: from a table of probabilities, or as a matrix product state."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import cirq
import numpy as np

from cirq_amplify.distributions import matrix_product
from cirq_amplify.distributions.densities import MAX_DENSITY_BITS
from cirq_amplify.distributions.draws import Draw, Write, number
from cirq_amplify.distributions.matrix_product import Rotation
from cirq_amplify.gates.base import box
from cirq_amplify.gates.dependence import light_cone
from cirq_amplify.gates.loading import multiplexed, rotations_from_zero
from cirq_amplify.gates.memo import per_problem
from cirq_amplify.gates.preparation import Preparation
from cirq_amplify.gates.problem import Prepare, Problem
from cirq_amplify.support import checks, unitaries

# A table this small is no more than a formula on three bits.
SMALL_TABLE = 8
# Up to this many rows, a table that leaves something to chance is a model's data, such as a rate for each cell.
_MODEL_TABLE = 512
_ROUNDING = 1e-9


@dataclass(frozen=True, repr=False)
class ConditionalTable(Preparation):
    """Maps |r⟩|0⟩ to the sum of √table[r][c] |r⟩|c⟩. There are 2^k rows of 2^m probabilities, on k + m qubits.

    Each bit of c is a rotation that r and the bits before it choose (Grover and Rudolph, quant-ph/0208112), so the
    gate takes fewer CNOTs than the table has entries. It is `tabulated` if its rows are the values of an expression,
    and is then reported as a truth table.

    >>> wet = ca.gates.ConditionalTable([[0.9, 0.1], [0.36, 0.64]]).on(*cirq.LineQubit.range(2))
    >>> cirq.dirac_notation(cirq.Circuit(wet).final_state_vector(initial_state=0b10))
    '0.6|10⟩ + 0.8|11⟩'
    """

    table: Any  # rows of numbers, which are kept as tuples
    tabulated: bool = False
    inverse: bool = False

    def __post_init__(self) -> None:
        table = np.asarray(self.table, float)
        if table.ndim != 2 or table.size.bit_count() != 1 or table.shape[1] < 2:
            raise ValueError(f"a table must have 1, 2, 4, … rows of 2, 4, 8, … entries, not the shape {table.shape}")
        if not (table.min() >= 0 and abs(table.sum(axis=1) - 1).max() < _ROUNDING):
            raise ValueError("each row of a table must hold probabilities that sum to 1")
        tabulated, inverse = checks.switch("tabulated", self.tabulated), checks.switch("inverse", self.inverse)
        self._store(table=tuple(map(tuple, table.tolist())), tabulated=tabulated, inverse=inverse)

    @property
    def cases(self) -> int:
        return len(self.table)

    @functools.cached_property
    def is_long_table(self) -> bool:
        is_certain = all(max(row) > 1 - _ROUNDING for row in self.table)
        return len(self.table) > (SMALL_TABLE if is_certain else _MODEL_TABLE)

    @property
    def _inputs(self) -> int:
        return len(self.table).bit_length() - 1

    def _num_qubits_(self) -> int:
        return self._inputs + len(self.table[0]).bit_length() - 1

    @functools.cached_property
    def draws(self) -> Sequence[Write]:
        return [Draw(tuple(range(self._inputs, self.num_qubits())), number(range(self._inputs)), np.array(self.table))]

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        table, ops = np.array(self.table), list[cirq.Operation]()
        for known in range(self._inputs, len(qubits)):
            zero, one = np.sqrt(table.reshape(2**known, 2, -1).sum(axis=2)).T
            angles = np.where(zero + one > 0, 2 * np.arctan2(one, zero), np.nan)
            ops += rotations_from_zero(angles, qubits[:known], qubits[known])
        return unitaries.inverted(ops) if self.inverse else ops

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        wires = ("(r)",) * self._inputs + box("Draw", self.num_qubits() - self._inputs).wire_symbols
        return cirq.CircuitDiagramInfo(wires, exponent=-1 if self.inverse else 1, exponent_qubit_index=self._inputs)


@dataclass(frozen=True, repr=False)
class MatrixProductState(Preparation):
    """Loads a smooth density on `width` qubits. Each of its `rotations` is (controls, target, angles), on their places.

    `discretize` finds the rotations. They grow as the qubits, and not as the number of values. `error` is the total
    variation distance from what they load to the density that they stand for.
    """

    width: int
    rotations: tuple[Rotation, ...]
    error: float = 0.0
    inverse: bool = False

    def __post_init__(self) -> None:
        width = checks.integer("width", self.width, low=1, high=MAX_DENSITY_BITS)
        rotations = []
        for controls, target, angles in self.rotations:
            places = [checks.integer("a rotation's qubit", place, high=width - 1) for place in (*controls, target)]
            if len(set(places)) < len(places) or len(angles) != 2 ** len(controls):
                raise ValueError("a rotation needs distinct qubits, and an angle for each value of its controls")
            rotations.append((tuple(places[:-1]), places[-1], tuple(checks.real("an angle", one) for one in angles)))
        error = checks.real("error", self.error, low=0, high=1)
        self._store(
            width=width, rotations=tuple(rotations), error=error, inverse=checks.switch("inverse", self.inverse)
        )

    def _num_qubits_(self) -> int:
        return self.width

    @functools.cached_property
    def draws(self) -> Sequence[Write]:
        loaded = matrix_product.loaded(self.rotations, self.width)
        return [Draw(tuple(range(self.width)), number(()), loaded[np.newaxis])]

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        ops = list(self._forward(qubits))
        return unitaries.inverted(ops) if self.inverse else ops

    def _forward(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        turned: set[int] = set()
        for controls, target, angles in self.rotations:
            build = multiplexed if target in turned else rotations_from_zero
            yield from build(np.array(angles), [qubits[place] for place in controls], qubits[target])
            turned.add(target)

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        return box("MPS", self.width, exponent=-1 if self.inverse else 1)


@per_problem
def load_error(problem: Problem) -> float:
    """The most by which the densities that A loads only approximately can have moved a."""
    is_exact = not any(map(_error, problem.prepare.all_operations()))
    return 0.0 if is_exact else sum(map(_error, light_cone(problem)), 0.0)


def _error(op: cirq.Operation) -> float:
    if isinstance(op.gate, Prepare):
        return sum(map(_error, op.gate.problem.prepare.all_operations()), 0.0)  # its own oracle has no say here
    return op.gate.error if isinstance(op.gate, MatrixProductState) else 0.0
