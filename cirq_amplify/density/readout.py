"""From the probabilities of measured qubits to what is recorded, through invert masks and confusion maps.

Cirq has two conventions, and both are kept. When all measurements are final it inverts, and then confuses with each
map in turn. Otherwise every map reads the true bits, and the inversion comes last.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cirq
import numpy as np

from cirq_amplify.density.instructions import Measure, Wires

# A sum of probabilities that is further than this from one is not the work of rounding.
_LOST_TRACE = 1e-4
# Clipping in double precision adds less than this, and scaling it away keeps tiny probabilities as they are.
_HARMLESS_EXCESS = 1e-10

Records = dict[str, np.ndarray]  # as in cirq.Result: for each key, bits by shot, instance and qubit


class Outcomes(NamedTuple):
    """The distributions of independent groups of wires, all their wires in order, and the measurements of these."""

    joints: Sequence[np.ndarray]
    wires: Wires
    measures: Sequence[Measure]

    def sample(self, shots: int, rng: np.random.Generator, *, all_final: bool = True) -> Records:
        """Draws the records of some shots."""
        bits = np.hstack([drawn_bits(joint, shots, rng) for joint in self.joints])
        return recorded(bits, self.wires, self.measures, rng, all_final=all_final)


def recorded(
    bits: np.ndarray, wires: Wires, measures: Sequence[Measure], rng: np.random.Generator, *, all_final: bool
) -> Records:
    """What measurements record, given the true bits of `wires` in each shot."""
    instances: dict[str, list[np.ndarray]] = {}
    for own_wires, gate in measures:
        true_bits = bits[:, [wires.index(wire) for wire in own_wires]]
        instances.setdefault(gate.key, []).append(recorded_bits(gate, true_bits, rng, all_final=all_final))
    return {key: stacked(key, found) for key, found in instances.items()}


def drawn_bits(joint: np.ndarray, shots: int, rng: np.random.Generator) -> np.ndarray:
    """A row of bits for each of some shots from a distribution."""
    cumulative = np.cumsum(joint)
    values = cumulative.searchsorted(rng.random(shots) * cumulative[-1], side="right")
    return to_bits(values, len(joint).bit_length() - 1)


def wires_of(measures: Sequence[Measure]) -> Wires:
    """Each measured wire once."""
    return tuple(dict.fromkeys(wire for measure in measures for wire in measure.wires))


def stacked(key: str, instances: Sequence[np.ndarray]) -> np.ndarray:
    """The record of a key, from the bits of each of its measurements."""
    if len({bits.shape for bits in instances}) > 1:
        raise ValueError(f"the key {key!r} measures different numbers of qubits; give each measurement its own key")
    return np.stack(instances, axis=1)


def normalized(probabilities: np.ndarray) -> np.ndarray:
    """Removes the rounding errors that make a probability negative or a row's sum differ from one.

    What clipping adds is taken back equally from all that stay positive (Michelot's projection onto the simplex).
    In proportion, the rounding of thousands of zeros would all fall on the one likely outcome.
    """
    totals = probabilities.sum(axis=-1, keepdims=True, dtype=float)
    if not (abs(totals - 1) < _LOST_TRACE).all():
        raise ValueError(
            "the probabilities do not sum to one; check that angles are finite and channels keep the trace"
        )
    result = np.maximum(probabilities / totals, 0)
    while ((excess := result.sum(axis=-1, keepdims=True) - 1) > _HARMLESS_EXCESS).any():
        result = np.maximum(result - np.maximum(excess, 0) / np.count_nonzero(result, axis=-1, keepdims=True), 0)
    return result / (1 + excess)


def to_bits(values: np.ndarray, width: int) -> np.ndarray:
    """Big-endian bits, a row for each value."""
    return (values[:, None] >> np.arange(width - 1, -1, -1) & 1).astype(np.int8)


def to_values(bits: np.ndarray) -> np.ndarray:
    """The big-endian value of each row of bits."""
    return bits @ (1 << np.arange(bits.shape[1] - 1, -1, -1))


def recorded_bits(
    gate: cirq.MeasurementGate, bits: np.ndarray, rng: np.random.Generator, *, all_final: bool
) -> np.ndarray:
    """What `gate` records for each row of true bits."""
    mask = np.array(gate.full_invert_mask(), np.int8)
    result = bits ^ mask if all_final else bits.copy()
    for indices, confusion in gate.confusion_map.items():
        cumulative = np.cumsum(confusion, axis=1)[to_values((result if all_final else bits)[:, indices])]
        drawn = (rng.random((len(bits), 1)) * cumulative[:, -1:] >= cumulative).sum(axis=1)
        result[:, indices] = to_bits(drawn, len(indices))
    return result if all_final else result ^ mask


def recorded_distribution(gate: cirq.MeasurementGate, true: np.ndarray, *, all_final: bool) -> np.ndarray:
    """The distribution of what `gate` records, for each row of probabilities of the true outcomes."""
    inverted = tuple(1 + i for i, flip in enumerate(gate.full_invert_mask()) if flip)
    table = true.reshape(len(true), *(2,) * gate.num_qubits())
    maps = [([1 + i for i in indices], np.asarray(confusion)) for indices, confusion in gate.confusion_map.items()]
    if all_final:
        table = np.flip(table, inverted)
        for one in maps:
            table = _confused(table, [one])
    else:
        table = np.flip(_confused(table, maps), inverted)
    return table.reshape(true.shape)


def _confused(table: np.ndarray, maps: Sequence[tuple[list[int], np.ndarray]]) -> np.ndarray:
    """Applies confusion maps that all read the same bits; where they overlap, the last one writes."""
    axes = list(range(table.ndim))
    result = axes.copy()
    operands: list[Any] = [table, axes]
    for indices, confusion in reversed(maps):
        written = [axis for axis in indices if result[axis] == axis]
        overwritten = tuple(len(indices) + i for i, axis in enumerate(indices) if axis not in written)
        for axis in written:
            result[axis] += table.ndim
        factor = confusion.reshape((2,) * 2 * len(indices)).sum(axis=overwritten)
        operands += [factor, [*indices, *(result[axis] for axis in written)]]
    return np.einsum(*operands, result, optimize=len(maps) > 1)
