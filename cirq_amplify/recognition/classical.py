"""Operations that take each basis state to one other, times a phase. In a recognised circuit a flip adds no phase."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from cirq_amplify.logic import Bit, ControlledX, Phase

# Amplitudes and half turns this small are rounding: files often give angles to eight digits.
TOLERANCE = 1e-6


class UnrecognisedError(ValueError):
    """A circuit is not seen to be classical. The message names the part that stands in the way."""


@dataclass(eq=False)
class BlackBox:
    """Replaces the big-endian value of `targets` by its image under a Python function, where all `bits` hold."""

    bits: Sequence[Bit]
    targets: tuple[int, ...]
    image: Callable[[int], int]

    def __post_init__(self) -> None:
        self.wires = (*[wire for wire, _ in self.bits], *self.targets)


Classical = ControlledX | Phase | BlackBox


def controlled(ops: Iterable[Classical], bits: Sequence[Bit]) -> list[Classical]:
    """The operations, where further bits hold."""
    return [dataclasses.replace(op, bits=(*bits, *op.bits)) for op in ops]


def wrapped(half_turns: float) -> float:
    """The same angle from −1 to 1, made whole if it nearly is."""
    angle = (half_turns + 1) % 2 - 1
    return abs(round(angle)) if abs(angle - round(angle)) < TOLERANCE else angle


def run(ops: Iterable[Classical], wires: Sequence[np.ndarray]) -> tuple[list[np.ndarray], np.ndarray]:
    """The wires after `ops` and the phases in half turns, given each wire's Boolean value in many basis states."""
    values, phases = list(wires), np.zeros(len(wires[0]))
    for op in ops:
        where = np.ones(len(phases), bool)
        for wire, value in op.bits:
            where &= values[wire] == value
        if isinstance(op, Phase):
            phases[where] += op.angle.scale
        elif isinstance(op, ControlledX):
            values[op.target] = values[op.target] ^ where
        else:
            kind = np.int64 if len(op.targets) < 64 else object
            numbers = sum(values[wire][where].astype(kind) << place for place, wire in enumerate(op.targets[::-1]))
            distinct, places = np.unique(numbers, return_inverse=True)
            images: np.ndarray = np.array(list(map(op.image, distinct.tolist())), kind)
            for place, wire in enumerate(op.targets[::-1]):
                values[wire] = values[wire].copy()
                values[wire][where] = (images >> place & 1 == 1)[places]
    return values, phases
