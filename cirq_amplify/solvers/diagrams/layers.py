"""The states after each number of fixed bits, and the step from one such layer to the next.

A layer is an array with a column for each state. Its rows are the coefficients that the fixed bits have changed, in the
polynomials of the constraints that are still open; row 0 is always zero.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cirq_amplify.expressions.elementwise import MAX_MACHINE_INTEGER
from cirq_amplify.expressions.nodes import Bounds
from cirq_amplify.solvers.diagrams.conjuncts import Conjunct, Polynomial

# For each polynomial of each open constraint, the row of each monomial. The constant's comes first.
Layout = dict[Conjunct, list[dict[int, int]]]

_PRIME = 2**61 - 1


class _Span(NamedTuple):
    """The rows of a polynomial, and bounds on the sum of its monomials that have no row."""

    rows: slice
    low: int
    high: int


@dataclass
class _Transition:
    """Row i becomes `before[kept[i]] + initial[i]`; and where the bit is 1, it gains `before[source[i]] + gain[i]`."""

    kept: list[int] = field(default_factory=lambda: [0])
    initial: list[int] = field(default_factory=lambda: [0])
    source: list[int] = field(default_factory=lambda: [0])
    gain: list[int] = field(default_factory=lambda: [0])
    touched: list[tuple[Conjunct, list[_Span]]] = field(default_factory=list)
    open_rows: int = 1


class Layers:
    """The layers of some constraints, with their bits fixed in `order`. Level k has the first k fixed."""

    def __init__(self, conjuncts: Sequence[Conjunct], order: Sequence[int]) -> None:
        self.conjuncts, self.order = conjuncts, order
        largest = max((span for conjunct in conjuncts for span in conjunct.spans), default=0)
        self.dtype = np.dtype(object) if largest >= MAX_MACHINE_INTEGER else np.min_scalar_type(-largest - 1)
        self.root = np.zeros((1, 1), self.dtype)
        self._layouts: list[Layout] = [{}]
        self._transitions: list[_Transition] = []

    def fixed(self, level: int) -> int:
        """The bits that are fixed at a level, in the form of a monomial's key."""
        return sum(1 << bit for bit in self.order[:level])

    def layout(self, level: int) -> Layout:
        """The meaning of the rows at a level."""
        while len(self._layouts) <= level:
            self._extend()
        return self._layouts[level]

    def operations(self, level: int) -> tuple[int, int]:
        """The rows that fixing the next bit writes, and the steps of constraints that it evaluates."""
        self.layout(level + 1)
        move = self._transitions[level]
        return len(move.kept), sum(len(conjunct.steps) for conjunct, _ in move.touched)

    def advance(self, level: int, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The next layer, and the column in it that each value of the bit leads to from each state, or −1."""
        self.layout(level + 1)
        move, column = self._transitions[level], functools.partial(np.array, dtype=self.dtype, ndmin=2)
        zero = states[move.kept] + column(move.initial).T
        both = np.concatenate([zero, zero + states[move.source] + column(move.gain).T], axis=1)
        alive = np.ones(both.shape[1], bool)
        for conjunct, spans in move.touched:
            alive &= _settle(conjunct, spans, both, stays_open=spans[0].rows.start < move.open_rows)
        children = np.full(len(alive), -1, np.int32)
        merged, children[alive] = _distinct(both[: move.open_rows].compress(alive, axis=1))
        return merged, children.reshape(2, -1)

    def _extend(self) -> None:
        level, before = len(self._transitions), self._layouts[-1]
        bit, fixed = 1 << self.order[level], self.fixed(level + 1)
        active = dict.fromkeys([*before, *(conjunct for conjunct in self.conjuncts if conjunct.bits & bit)])
        move, after = _Transition(), {}
        for conjunct in sorted(active, key=lambda conjunct: not conjunct.bits & ~fixed):  # the closing ones last
            layouts, spans = [], []
            for i, polynomial in enumerate(conjunct.polynomials):
                rows, start = before[conjunct][i] if conjunct in before else {}, len(move.kept)
                waiting = unchanged(polynomial, rows, fixed ^ bit) if conjunct.bits & bit else {}
                layouts.append(_add_rows(move, rows, waiting, bit))
                rest = [c for key, c in waiting.items() if not key & bit and key not in layouts[-1]]
                low, high = sum(c for c in rest if c < 0), sum(c for c in rest if c > 0)
                spans.append(_Span(slice(start, len(move.kept)), low, high))
            if conjunct.bits & bit:
                move.touched.append((conjunct, spans))
            if conjunct.bits & ~fixed:
                after[conjunct], move.open_rows = layouts, len(move.kept)
        self._transitions.append(move)
        self._layouts.append(after)


def unchanged(polynomial: Polynomial, rows: dict[int, int], fixed: int) -> Polynomial:
    """The monomials that are the same in every state, and so have no row."""
    return {key: c for key, c in polynomial.items() if not key & fixed and key not in rows}


def _add_rows(move: _Transition, rows: dict[int, int], waiting: Polynomial, bit: int) -> dict[int, int]:
    """Adds one polynomial to the transition, and gives its new rows."""
    keys = dict.fromkeys([0, *(key & ~bit for key in rows), *(key ^ bit for key in waiting if key & bit)])
    start = len(move.kept)
    for key in keys:
        move.kept.append(rows.get(key, 0))
        move.initial.append(waiting.get(key, 0))
        move.source.append(rows.get(key | bit, 0))
        move.gain.append(waiting.get(key | bit, 0))
    return {key: row for row, key in enumerate(keys, start)}


def _settle(conjunct: Conjunct, spans: list[_Span], states: np.ndarray, *, stays_open: bool) -> np.ndarray:
    """Where the constraint can still be met. States that differ only in what no longer matters are made equal."""
    for i, modulus in conjunct.moduli.items():
        states[spans[i].rows] %= modulus
    kind = object if conjunct.magnitude >= MAX_MACHINE_INTEGER else np.int64
    found = conjunct.bounds([_polynomial_bounds(states[span.rows], span, kind) for span in spans], kind)
    sure, possible = found[-1]
    if stays_open:
        if len(spans) > 1:
            for i, step in conjunct.compared.items():
                _unify(states[spans[i].rows], found[step][0])
                _unify(states[spans[i].rows], ~found[step][1])
        _unify(states[spans[0].rows.start : spans[-1].rows.stop], sure)
    return possible


def _polynomial_bounds(rows: np.ndarray, span: _Span, kind: Any) -> Bounds:
    low = high = rows[0].astype(kind)
    if len(rows) > 1:
        low = low + np.minimum(rows[1:], 0).sum(axis=0, dtype=kind)
        high = high + np.maximum(rows[1:], 0).sum(axis=0, dtype=kind)
    return low + span.low, high + span.high


def _unify(rows: np.ndarray, settled: np.ndarray) -> None:
    """Gives all the `settled` states the rows of the first of them."""
    if settled[first := settled.argmax()]:
        np.copyto(rows, rows[:, first, None].copy(), where=settled)


def _distinct(states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct columns, in an order that has nothing to do with their meaning, and the place of each among them.

    Sorting by a hash brings equal columns together. A collision could only leave two of them unmerged.
    """
    words = (states % _PRIME).astype(np.int64) if states.dtype == object else states
    multipliers = np.random.default_rng(0).integers(-(2**63), 2**63, len(states))
    order = np.einsum("i,ij->j", multipliers, words).argsort()
    ordered = states.take(order, axis=1)
    is_new = np.ones(len(order), bool)
    is_new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    places = np.empty(len(order), np.int32)
    places[order] = is_new.cumsum(dtype=np.int32) - 1
    return ordered.compress(is_new, axis=1), places
