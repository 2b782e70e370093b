"""The compiler's own form of a circuit: operations on numbered wires that have no place on a chip yet.

Reflections stay whole here, as a `Phase` or a `Query`, so that their ANDs can be shaped to the layout later.
Operations are compared by identity. One that occurs many times is one object, and is routed once for each layout.
"""

import functools
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sympy

# Amplitudes and angles that differ by less than this are equal.
TOLERANCE = 1e-9

# A wire and the value that it must hold.
Bit = tuple[int, bool]

# Ancillas count down from here; the wires of a circuit's own qubits count up from 0.
_ancilla_wires = itertools.count(-2, -1)


def new_ancilla() -> int:
    """A wire that no other operation uses."""
    return next(_ancilla_wires)


class Angle(NamedTuple):
    """The angle π · scale · symbol, or π · scale without one. Keeping the two apart keeps SymPy out of the loops."""

    scale: float
    symbol: sympy.Expr | None = None

    @staticmethod
    def of(half_turns: float | sympy.Expr) -> "Angle":
        if isinstance(half_turns, sympy.Basic) and half_turns.free_symbols:
            return Angle(1.0, half_turns)
        return Angle(float(half_turns))

    def times(self, factor: float) -> "Angle":
        return Angle(self.scale * factor, self.symbol)

    @property
    def is_zero(self) -> bool:
        return abs(self.scale if self.symbol is not None else (self.scale + 1) % 2 - 1) < TOLERANCE**1.5

    @property
    def is_pi(self) -> bool:
        return self.symbol is None and abs(self.scale % 2 - 1) < TOLERANCE**1.5


class Op:
    """An operation on `wires`. It is `diagonal` if it is known to commute with Z on each of them."""

    wires: tuple[int, ...]
    diagonal: bool = True


def _wires_of(ops: Iterable[Op]) -> tuple[int, ...]:
    return tuple(dict.fromkeys(wire for op in ops for wire in op.wires))


@dataclass(eq=False)
class Gate(Op):
    """A unitary on one wire or two."""

    wires: tuple[int, ...]
    matrix: np.ndarray

    def __post_init__(self) -> None:
        self.diagonal = is_diagonal(self.matrix)


def is_diagonal(matrix: np.ndarray) -> bool:
    """Whether a matrix is zero off its diagonal."""
    return bool(abs(matrix - np.diag(matrix.diagonal())).max() < TOLERANCE)


@dataclass(eq=False)
class Relabel(Op):
    """A SWAP, done by exchanging the names of two qubits."""

    wires: tuple[int, int]
    diagonal = False


@dataclass(eq=False)
class Phase(Op):
    """Multiplies by e^(i·angle) where all the `bits` hold. It takes any number of clean ancillas, down to none."""

    bits: Sequence[Bit]
    angle: Angle

    def __post_init__(self) -> None:
        self.wires = tuple(wire for wire, _ in self.bits)


@dataclass(eq=False)
class Parities(Op):
    """Multiplies by e^(i·angle·weight) for each term that has odd parity. Bit j of a term stands for `wires[j]`."""

    wires: tuple[int, ...]
    weights: dict[int, float]
    angle: Angle


@dataclass(eq=False)
class Claim(Op):
    """Puts the new wire `target` on a clean ancilla near `wires`."""

    wires: tuple[int, ...]
    target: int


@dataclass(eq=False)
class Flag(Op):
    """Computes the AND of `bits` into the new wire `target`, up to phases. It may hold len(bits) − 1 ancillas."""

    bits: Sequence[Bit]
    target: int

    def __post_init__(self) -> None:
        self.wires = tuple(wire for wire, _ in self.bits)


@dataclass(eq=False)
class Toggle(Op):
    """Flips `target` where all `bits` hold, up to phases. There are at most two."""

    bits: Sequence[Bit]
    target: int

    def __post_init__(self) -> None:
        self.wires = (*(wire for wire, _ in self.bits), self.target)
        self.block = ("x", "cnot", "toggle")[len(self.bits)]


@dataclass(eq=False)
class Within(Op):
    """`compute`, then `body`, then the first undone gate by gate, which cancels its stray phases and its moves.

    `compute` permutes basis states. `body` is diagonal, or it is part of an outer `compute` and toggles a wire that
    this one does not read.
    """

    compute: Sequence[Op]
    body: Sequence[Op]

    def __post_init__(self) -> None:
        own = {op.target for op in self.compute if isinstance(op, Claim | Flag)}
        self.wires = tuple(wire for wire in _wires_of([*self.compute, *self.body]) if wire not in own)


@dataclass(eq=False)
class Choice(Op):
    """A diagonal in several equivalent forms, each with a lower bound on its gates. The cheapest is used."""

    forms: Sequence[tuple[int, Sequence[Op]]]

    def __post_init__(self) -> None:
        self.wires = _wires_of(op for _, form in self.forms for op in form)


class Query(Choice):
    """One oracle call."""


@dataclass(eq=False)
class Series:
    """Operations in order, between which the router may move qubits for good."""

    ops: Sequence[Op]

    @functools.cached_property
    def wires(self) -> tuple[int, ...]:
        return _wires_of(self.ops)


@dataclass(eq=False)
class Conjugate(Op):
    """The inverse of `outer`, then `body`, then `outer`. The swaps that route one side are undone by the other."""

    outer: Series
    body: Sequence[Op]
    diagonal = False

    def __post_init__(self) -> None:
        self.wires = _wires_of([*self.outer.ops, *self.body])


@dataclass(eq=False)
class Repeat(Op):
    """`body`, `count` times."""

    body: Series
    count: int
    diagonal = False

    def __post_init__(self) -> None:
        self.wires = self.body.wires


@dataclass(eq=False)
class Program:
    """A whole circuit on the wires 0 … width − 1, cut before its first reflection.

    The layout is chosen for that point, since the reflections all return to it. `head` is routed backwards from there.
    """

    width: int
    head: Series
    rest: Series

    @property
    def ops(self) -> list[Op]:
        return [*self.head.ops, *self.rest.ops]


def parts(op: Op) -> Sequence[Op]:
    """The operations directly inside `op`."""
    match op:
        case Within():
            return [*op.compute, *op.body]
        case Choice():
            return [part for _, form in op.forms for part in form]
        case Conjugate():
            return [*op.outer.ops, *op.body]
        case Repeat():
            return op.body.ops
    return ()


def distinct(ops: Iterable[Op]) -> list[Op]:
    """The operations and all those inside them, each once."""
    found = list(dict.fromkeys(ops))
    seen = set(found)
    for op in found:
        found += [part for part in dict.fromkeys(parts(op)) if part not in seen]
        seen.update(parts(op))
    return found


def ancillas(ops: Iterable[Op], *, optional: bool) -> int:
    """The most clean ancillas that the operations need at once; or with the `optional` ones, can put to use."""
    held = most = 0
    for op in ops:
        if isinstance(op, Claim | Flag):
            held += len(op.bits) - 1 if isinstance(op, Flag) else 1
        wanted = len(op.bits) - 2 if isinstance(op, Phase) else int(isinstance(op, Parities))
        most = max(most, held + max(optional * wanted, ancillas(parts(op), optional=optional)))
    return most
