"""Operations for a gate that is known by its table: a permutation of the basis states, and a phase for each."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from cirq_amplify.logic import Angle, Bit, ControlledX, Phase
from cirq_amplify.recognition.classical import TOLERANCE, Classical, UnrecognisedError, wrapped
from cirq_amplify.support.transforms import moebius

# A permutation without structure takes about n·2^n flips, each a pass over its table.
_MAX_UNSTRUCTURED_WIRES = 12

# The mask of the controls, their values, and the mask of the target, all as bits of a basis state.
_Toffoli = tuple[int, int, int]


def of_matrix(matrix: np.ndarray, wires: Sequence[int]) -> list[Classical] | None:
    """The operations of a unitary with one entry in each column, or None for any other."""
    nonzero = abs(matrix) > TOLERANCE
    if np.count_nonzero(nonzero) != len(matrix):
        return None
    images = nonzero.argmax(axis=0)
    angles = np.angle(matrix[images, np.arange(len(images))]) / np.pi
    return [*of_phases(angles, wires), *of_permutation(images, wires)]


def of_phases(half_turns: np.ndarray, wires: Sequence[int]) -> list[Classical]:
    """The operations that give each basis state its phase: one for each term of their polynomial, or for each state."""
    everything = len(half_turns) - 1
    terms = [(mask, mask, wrapped(c)) for mask, c in enumerate(moebius(half_turns).tolist())]
    states = [(everything, x, wrapped(angle)) for x, angle in enumerate(half_turns.tolist())]
    fewest = min(([term for term in form if term[2]] for form in (terms, states)), key=len)
    return [Phase(_controls(mask, value, wires), Angle(angle)) for mask, value, angle in fewest]


def of_permutation(images: np.ndarray, wires: Sequence[int]) -> list[Classical]:
    """The flips that take each basis state x to images[x]."""
    return [
        ControlledX(_controls(mask, value, wires), wires[len(wires) - target.bit_length()])
        for mask, value, target in _toffolis(images, [1 << place for place in range(len(wires))])
    ]


def _toffolis(images: np.ndarray, bits: list[int]) -> Iterator[_Toffoli]:
    """Sets one bit after another to its final value, as long as that can be done in place."""
    states = np.arange(len(images))
    while (states != images).any():
        if (bit := _settable(images, bits)) is None:
            # A swap has no such bit until a CNOT has mixed its two.
            mixes = (
                (a, b, images[np.where(states & a, states ^ b, states)]) for a, b in itertools.permutations(bits, 2)
            )
            wrong = [bit for bit in bits if ((states ^ images) & bit).any()]
            found = next((mix for mix in mixes if mix[1] in wrong and _settable(mix[2], wrong)), None)
            if found is None:
                yield from _by_transformation(images, bits)
                return
            control, target, images = found
            yield control, control, target
        else:
            changes = (states ^ images) & bit
            yield from ((mask, value, bit) for mask, value in _cubes(changes != 0))
            images = images[states ^ changes]


def _settable(images: np.ndarray, bits: list[int]) -> int | None:
    """A bit that changes, and whose change does not depend on itself."""
    states = np.arange(len(images))
    for bit in bits:
        changes = (states ^ images) & bit
        if changes.any() and np.array_equal(changes, changes[states ^ bit]):
            return bit
    return None


def _cubes(table: np.ndarray) -> list[tuple[int, int]]:
    """Cubes whose XOR is a Boolean function: one if that will do, and else its algebraic normal form."""
    ones = np.flatnonzero(table)
    free = int(np.bitwise_or.reduce(ones ^ ones[0]))
    if len(ones) == 2 ** free.bit_count():
        return [(len(table) - 1 - free, int(ones[0]))]
    return [(mask, mask) for mask in np.flatnonzero(moebius(table)).tolist()]


def _by_transformation(images: np.ndarray, bits: list[int]) -> Iterator[_Toffoli]:
    """Transformation-based synthesis (Miller, Maslov and Dueck, DAC 2003), which puts one row right after another."""
    if len(bits) > _MAX_UNSTRUCTURED_WIRES:
        raise UnrecognisedError(f"a permutation of {len(bits)} qubits has no short circuit")
    rest = np.argsort(images)  # the gates that undo the inverse, in order, make the permutation
    for x in range(len(rest)):
        for bit in sorted((bit for bit in bits if (rest[x] ^ x) & bit), key=lambda bit: not x & bit):
            mask = int(rest[x]) if x & bit else x
            yield mask, mask, bit
            rest = np.where(rest & mask == mask, rest ^ bit, rest)


def _controls(mask: int, value: int, wires: Sequence[int]) -> tuple[Bit, ...]:
    places = zip(wires, reversed(range(len(wires))), strict=True)
    return tuple((wire, bool(value >> place & 1)) for wire, place in places if mask >> place & 1)
