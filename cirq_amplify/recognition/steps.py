"""The steps of a circuit on numbered wires. All but `Unitary` take each basis state to one other, times a phase."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from cirq_amplify.expressions.formulas import Literal

# Amplitudes and half turns this small are rounding: files often give angles to eight digits.
TOLERANCE = 1e-6

Controls = tuple[Literal, ...]


class UnrecognisedError(ValueError):
    """A circuit is not seen to be classical. The message names the part that stands in the way."""


@dataclass(frozen=True)
class Flip:
    """Flips `target` where all the controls hold."""

    controls: Controls
    target: int


@dataclass(frozen=True)
class Phase:
    """Multiplies by e^(iπ·half_turns) where all the controls hold."""

    controls: Controls
    half_turns: float


@dataclass(frozen=True)
class Function:
    """Replaces the big-endian value of `targets` by its image where all the controls hold."""

    controls: Controls
    targets: tuple[int, ...]
    image: Callable[[int], int]


@dataclass(frozen=True, eq=False)
class Unitary:
    """A small gate that makes a superposition."""

    targets: tuple[int, ...]
    matrix: np.ndarray


Classical = Flip | Phase | Function
Step = Classical | Unitary


def wires_of(step: Step) -> tuple[int, ...]:
    """The wires that a step reads or changes."""
    if isinstance(step, Unitary):
        return step.targets
    changed = (step.target,) if isinstance(step, Flip) else step.targets if isinstance(step, Function) else ()
    return (*(control.bit for control in step.controls), *changed)


def controlled(steps: Iterable[Classical], controls: Controls) -> list[Classical]:
    """The steps, where further controls hold."""
    return [dataclasses.replace(step, controls=(*controls, *step.controls)) for step in steps]


def wrapped(half_turns: float) -> float:
    """The same angle from −1 to 1, made whole if it nearly is."""
    angle = (half_turns + 1) % 2 - 1
    return abs(round(angle)) if abs(angle - round(angle)) < TOLERANCE else angle


def run(steps: Iterable[Classical], wires: Sequence[np.ndarray]) -> tuple[list[np.ndarray], np.ndarray]:
    """The wires after the steps and the phases in half turns, given each wire's Boolean value in many basis states."""
    values, phases = list(wires), np.zeros(len(wires[0]))
    for step in steps:
        where = np.ones(len(phases), bool)
        for control in step.controls:
            where &= values[control.bit] == control.positive
        if isinstance(step, Phase):
            phases[where] += step.half_turns
        elif isinstance(step, Flip):
            values[step.target] = values[step.target] ^ where
        else:
            kind = np.int64 if len(step.targets) < 64 else object
            numbers = sum(values[wire][where].astype(kind) << place for place, wire in enumerate(step.targets[::-1]))
            distinct, places = np.unique(numbers, return_inverse=True)
            images: np.ndarray = np.array(list(map(step.image, distinct.tolist())), kind)
            for place, wire in enumerate(step.targets[::-1]):
                values[wire] = values[wire].copy()
                values[wire][where] = (images >> place & 1 == 1)[places]
    return values, phases
