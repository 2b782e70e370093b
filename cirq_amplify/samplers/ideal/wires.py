"""Qubits followed as classical random bits.

A circuit that only turns fresh qubits and permutes basis states never lets two paths interfere, so its outcomes are
those of a classical program. A qubit is fresh while nothing has read it: whatever has flipped it, the other qubits
still tell the paths apart without it. The gates that it gets are collected, and become one draw when it is first read.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from cirq_amplify.distributions import draws
from cirq_amplify.distributions.draws import Computed, Draw, Write
from cirq_amplify.expressions.formulas import FALSE, TRUE, Formula, Literal, conjunction, parity
from cirq_amplify.expressions.integers import Integer, indicator, weighted_sum
from cirq_amplify.recognition.classical import UnrecognisedError

# The cases in which one qubit is turned differently, and their product with the gates that turn it: a second or two.
MAX_TURN_CASES = 2**20
_MAX_TURN_WORK = 2**25
# What rounding leaves of a matrix's entry that should be zero. A true one this small is a probability of 1e-30.
ROUNDING = 1e-15

_X = np.array([[[0, 1], [1, 0]]])


class Value(NamedTuple):
    """A constant or a literal, and the same as an XOR of coins and ANDs, which shows when a qubit is uncomputed.

    `terms` is the sum of 2^i over the terms, where term 0 is the constant 1.
    """

    formula: Formula
    terms: int

    def __invert__(self) -> "Value":
        return Value(~self.formula, self.terms ^ 1)


class _Turn(NamedTuple):
    """matrices[x] where the `conditions` hold and the `selectors` hold x."""

    conditions: tuple[Value, ...]
    selectors: tuple[Value, ...]
    matrices: np.ndarray


class _Wire(NamedTuple):
    """A qubit that held `value` before its `turns`."""

    value: Value = Value(FALSE, 0)
    turns: tuple[_Turn, ...] = ()
    was_read: bool = False


class Wires:
    """Collects the steps of a circuit on `qubits`, and on any others that it uses."""

    def __init__(self, qubits: Sequence[Hashable]) -> None:
        self.state: dict[Hashable, _Wire] = defaultdict(_Wire)
        self._qubits, self._steps = qubits, list[Write]()
        self._unused = {qubit: bit for bit, qubit in enumerate(qubits)}
        self._hidden, self._term_numbers = itertools.count(len(qubits)), itertools.count(1)
        self._known: dict[int, Formula] = {0: FALSE, 1: TRUE}
        self._products: dict[frozenset[int], int] = {}

    def is_turned(self, qubit: Hashable) -> bool:
        """Whether a qubit is in a superposition that nothing has read."""
        return bool(self.state[qubit].turns)

    def read(self, qubit: Hashable, wanted: bool = True) -> Value:
        """Whether a qubit holds `wanted`. Unless it is a constant, it is no longer fresh."""
        self._settle(qubit)
        value = self.state[qubit].value
        self.state[qubit] = _Wire(value, was_read=value.terms > 1)
        return value if wanted else ~value

    def flip(self, qubit: Hashable, conditions: Sequence[Value]) -> None:
        """X where the conditions hold."""
        wire = self.state[qubit]
        if wire.turns:
            self.state[qubit] = wire._replace(turns=(*wire.turns, _Turn(tuple(conditions), (), _X)))
            return
        terms = wire.value.terms ^ self._product(conditions)
        if terms not in self._known:
            flipped = parity([wire.value.formula, conjunction(one.formula for one in conditions)])
            self._known[terms] = Literal(self._bit_of(flipped))
            self._known[terms ^ 1] = ~self._known[terms]
        self.state[qubit] = _Wire(Value(self._known[terms], terms), was_read=wire.was_read and terms > 1)

    def turn(
        self, qubit: Hashable, conditions: Sequence[Value], matrices: np.ndarray, selectors: Sequence[Value] = ()
    ) -> None:
        """matrices[x] where the conditions hold and the selectors hold x."""
        wire = self.state[qubit]
        if not selectors and not wire.turns and abs(matrices[0]).min() < ROUNDING:
            if abs(matrices[0, 0, 0]) < ROUNDING:
                self.flip(qubit, conditions)
        elif wire.was_read:
            raise UnrecognisedError(f"it turns {qubit} after other gates have read it, so paths may interfere")
        else:
            self.state[qubit] = wire._replace(turns=(*wire.turns, _Turn(tuple(conditions), tuple(selectors), matrices)))

    def prepare(self, qubits: Sequence[Hashable], steps: Sequence[Write]) -> None:
        """Steps whose bit i is qubits[i]."""
        written, places = {bit for step in steps for bit in step.bits}, defaultdict[int, int](self._hidden.__next__)
        for bit, qubit in enumerate(qubits):
            if bit not in written:
                places[bit] = self._bit_of(self.read(qubit).formula)
            elif self.is_turned(qubit) or self.state[qubit].value.terms:
                raise UnrecognisedError(f"it draws into {qubit}, which is not zero")
            else:
                places[bit] = self._coin(qubit)
        is_in_place = len(written) == len(qubits) and all(bit == places[bit] for bit in written)
        self._steps += steps if is_in_place else draws.relabelled(steps, places)

    def steps(self) -> list[Write]:
        """The steps, which leave each of the qubits in the bit of its place."""
        ends = [self.read(qubit).formula for qubit in self._qubits]
        changed = [bit for bit, end in enumerate(ends) if end is not Literal(bit)]
        steps = [*self._steps, *(Computed((-1 - bit,), indicator(ends[bit])) for bit in changed)]
        # A bit that has the number of a qubit, but is not what that qubit ends with, makes way.
        places = {bit: bit for bit in range(next(self._hidden))}
        places |= {bit: next(self._hidden) for bit in changed} | {-1 - bit: bit for bit in changed}
        return draws.relabelled(steps, places) if changed else steps

    def _bit_of(self, formula: Formula) -> int:
        if isinstance(formula, Literal) and formula.positive:
            return formula.bit
        self._steps.append(Computed((next(self._hidden),), indicator(formula)))
        return self._steps[-1].bits[0]

    def _coin(self, qubit: Hashable) -> int:
        """A new bit, which the qubit holds from now on."""
        bit = self._unused.pop(qubit) if qubit in self._unused else next(self._hidden)
        terms = 1 << next(self._term_numbers)
        self._known[terms], self._known[terms ^ 1] = Literal(bit), Literal(bit, False)
        self.state[qubit] = _Wire(Value(Literal(bit), terms), was_read=True)
        return bit

    def _product(self, values: Sequence[Value]) -> int:
        factors = frozenset(value.terms for value in values) - {1}
        if 0 in factors or any(factor ^ 1 in factors for factor in factors):
            return 0
        if len(factors) < 2:
            return next(iter(factors), 1)
        return self._products.setdefault(factors, 1 << next(self._term_numbers))

    def _settle(self, qubit: Hashable) -> None:
        """Draws a qubit that has been turned. The flips and phases after its last true turn are classical again."""
        start, turns, _ = self.state[qubit]
        if not turns:
            return
        end = max(i for i, turn in enumerate(turns, 1) if turn.selectors or abs(turn.matrices).min() >= ROUNDING)
        selector, table = _draw([_Turn((start,), (), _X), *turns[:end]], qubit)
        self._steps.append(Draw((self._coin(qubit),), selector, table))
        for conditions, _, matrices in turns[end:]:
            self.turn(qubit, conditions, matrices)


def _draw(turns: Sequence[_Turn], qubit: Hashable) -> tuple[Integer, np.ndarray]:
    """A selector and a table for a qubit that starts at zero and gets these turns."""
    bits = sorted({bit for turn in turns for one in (*turn.conditions, *turn.selectors) for bit in one.formula.bits()})
    runs = [list(run) for _, run in itertools.groupby(turns, lambda t: id(t) if t.selectors else t.matrices.tobytes())]
    by_runs = math.prod(2 * len(run[0].matrices) if run[0].selectors else len(run) + 1 for run in runs)
    cases = min(2 ** len(bits), by_runs)
    if cases > MAX_TURN_CASES or cases * len(runs) > _MAX_TURN_WORK:
        raise UnrecognisedError(f"it turns {qubit} in too many ways, with {len(turns) - 1:,} gates on {len(bits)} bits")
    selector, states = _by_bits(turns, bits) if cases == 2 ** len(bits) else _by_runs(runs)
    table = abs(states) ** 2
    return selector, np.where(table < ROUNDING**2, 0, table)


def _by_bits(turns: Sequence[_Turn], bits: Sequence[int]) -> tuple[Integer, np.ndarray]:
    """The qubit's state for each value of the bits that its turns read."""
    cases, shifts = np.arange(2 ** len(bits)), {bit: shift for shift, bit in enumerate(reversed(bits))}
    states = np.tile(np.array([1, 0], complex), (len(cases), 1))

    def holds(value: Value) -> np.ndarray:
        if isinstance(literal := value.formula, Literal):
            return cases >> shifts[literal.bit] & 1 == literal.positive
        return np.full(len(cases), literal is TRUE)

    for conditions, selectors, matrices in turns:
        active, rows = np.ones(len(cases), bool), np.zeros_like(cases)
        for value in conditions:
            active &= holds(value)
        for value in selectors:
            rows = 2 * rows + holds(value)
        states[active] = np.einsum("cij,cj->ci", matrices[rows[active]], states[active])
    return draws.number(bits), states


def _by_runs(runs: Sequence[Sequence[_Turn]]) -> tuple[Integer, np.ndarray]:
    """The same for each number of times that each run of equal gates is applied."""
    selector, states = draws.number(()), np.array([[1, 0]], complex)
    for run in runs:
        (_, selectors, matrices), applied = run[0], [conjunction(one.formula for one in t.conditions) for t in run]
        if selectors:
            digits = [*applied, *(one.formula for one in selectors)]
            digit = weighted_sum((1 << place, indicator(one)) for place, one in enumerate(reversed(digits)))
            options = np.concatenate([np.broadcast_to(np.eye(2), matrices.shape), matrices])
        else:
            digit = weighted_sum((1, indicator(one)) for one in applied)
            options = np.array(list(itertools.accumulate([matrices[0]] * len(run), np.matmul, initial=np.eye(2))))
        selector = weighted_sum([(len(options), selector), (1, digit)])
        states = np.einsum("dij,cj->cdi", options, states).reshape(-1, 2)
    return selector, states
