"""Reversible logic: operations on numbered wires.

An oracle is a computation, a phase, and the mirror image of the computation. The mirror undoes whatever the computation
did besides its job, so that may leave garbage, relative phases and moved qubits behind. Hence the gates that are right
only "up to phases" (Maslov, "Advantages of using relative-phase Toffoli gates", 2016).

Operations are compared by identity: one that occurs many times is one object.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cirq
import sympy

# Angles, in half turns, that differ by less than this are equal: some hundred roundings of a double.
ANGLE_TOLERANCE = 3e-14

# A relative-phase Toffoli has at most this many controls. One with more is exact, and costs about twice as much.
MAX_RELATIVE_CONTROLS = 3

# A wire and the value that it must hold.
Bit = tuple[int, bool]


class Ancillas:
    """Numbers new wires downwards from `below`. A circuit's own qubits are the wires from 0 up."""

    def __init__(self, below: int = -1) -> None:
        self._last = below

    def new(self) -> int:
        """A wire that has not been given out."""
        self._last -= 1
        return self._last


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
    def half_turns(self) -> float | sympy.Expr:
        if self.symbol is None:
            return self.scale
        return self.symbol * (int(self.scale) if self.scale == int(self.scale) else self.scale)

    @property
    def is_zero(self) -> bool:
        return abs(self.scale if self.symbol is not None else (self.scale + 1) % 2 - 1) < ANGLE_TOLERANCE

    @property
    def is_pi(self) -> bool:
        return self.symbol is None and abs(self.scale % 2 - 1) < ANGLE_TOLERANCE


class Op:
    """An operation on `wires`. It is `diagonal` if it is known to commute with Z on each of them."""

    wires: tuple[int, ...]
    diagonal: bool = True

    @property
    def parts(self) -> Sequence["Op"]:
        """The operations directly inside this one."""
        return ()


def wires_of(ops: Iterable[Op]) -> tuple[int, ...]:
    """The wires of some operations, in the order of their first use."""
    return tuple(dict.fromkeys([wire for op in ops for wire in op.wires]))


@dataclass(eq=False)
class Phase(Op):
    """Multiplies by e^(i·angle) where all the `bits` hold. It takes any number of clean ancillas, down to none."""

    bits: Sequence[Bit]
    angle: Angle

    def __post_init__(self) -> None:
        self.wires = tuple([wire for wire, _ in self.bits])


@dataclass(eq=False)
class PhasePolynomial(Op):
    """Multiplies by e^(i·angle·weight) for each term that has odd parity. Bit j of a term stands for `wires[j]`."""

    wires: tuple[int, ...]
    weights: dict[int, float]
    angle: Angle


@dataclass(eq=False)
class Allocate(Op):
    """Makes `target` a new wire, at zero. It lasts until the end of the `Within` that computes it."""

    target: int
    wires = ()


@dataclass(eq=False)
class LogicalAnd(Op):
    """Computes the AND of `bits` into the new wire `target`, by any tree of ANDs. It holds len(bits) − 1 ancillas."""

    bits: Sequence[Bit]
    target: int

    def __post_init__(self) -> None:
        self.wires = tuple([wire for wire, _ in self.bits])


@dataclass(eq=False)
class ControlledX(Op):
    """Flips `target` where all `bits` hold. With two or three of them, it does so up to phases."""

    bits: Sequence[Bit]
    target: int
    diagonal = False

    def __post_init__(self) -> None:
        self.wires = (*[wire for wire, _ in self.bits], self.target)


@dataclass(eq=False)
class Release(Op):
    """Inside a `compute`: returns `target`, which holds exactly the AND of at most two `bits`, to zero, and frees it.

    Its mirror image takes a new wire and computes that AND. Only a construction for a cost within a limit has any.
    """

    bits: Sequence[Bit]
    target: int
    diagonal = False

    def __post_init__(self) -> None:
        self.wires = (*[wire for wire, _ in self.bits], self.target)


@dataclass(eq=False)
class Hadamard(Op):
    """Hadamards come in pairs, on a new wire. Between the two, it takes only CNOTs, as their target, and phases."""

    wires: tuple[int]
    diagonal = False


@dataclass(eq=False)
class Apply(Op):
    """Any unitary `gate` on the wires `targets`, where all `bits` hold. Only a preparation has any."""

    gate: cirq.Gate
    targets: Sequence[int]
    bits: Sequence[Bit] = ()
    diagonal = False

    def __post_init__(self) -> None:
        self.wires = (*[wire for wire, _ in self.bits], *self.targets)


@dataclass(eq=False)
class Within(Op):
    """`compute`, then `body`, then `compute` undone gate by gate, as in the within-apply statement of Q#.

    `body` is diagonal, or it is part of an outer `compute` and flips a wire that this one does not read.
    """

    compute: Sequence[Op]
    body: Sequence[Op]

    def __post_init__(self) -> None:
        own = {op.target for op in self.compute if isinstance(op, (Allocate, LogicalAnd))}
        self.wires = tuple(wire for wire in wires_of(self.parts) if wire not in own)

    @property
    def parts(self) -> Sequence[Op]:
        return [*self.compute, *self.body]


def distinct(ops: Iterable[Op]) -> list[Op]:
    """The operations and all those inside them, each once."""
    found = list(dict.fromkeys(ops))
    seen = set(found)
    for op in found:
        if parts := op.parts:
            found += [part for part in dict.fromkeys(parts) if part not in seen]
            seen.update(parts)
    return found


def ancillas(ops: Iterable[Op], *, optional: bool) -> int:
    """The most clean ancillas that the operations need at once; or with the `optional` ones, can put to use."""
    held = most = 0
    for op in ops:
        wanted = 0
        if isinstance(op, Allocate | LogicalAnd):
            held += len(op.bits) - 1 if isinstance(op, LogicalAnd) else 1
        elif isinstance(op, Release):
            held -= 1
        elif isinstance(op, Phase) or (isinstance(op, ControlledX) and len(op.bits) > MAX_RELATIVE_CONTROLS):
            wanted = optional * (len(op.wires) - 2)
        elif isinstance(op, PhasePolynomial):
            wanted = int(optional)
        elif parts := op.parts:
            wanted = ancillas(parts, optional=optional)
        most = max(most, held, held + wanted)
    return most
