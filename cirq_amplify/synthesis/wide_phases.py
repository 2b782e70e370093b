"""A phase on many bits when the clean ancillas are too few for a tree of ANDs, or there are none.

With one or more, the gates are linear in the bits, by the conditionally clean ancillas of Khattar and Gidney ("Rise of
conditionally clean ancillae for optimizing quantum circuits", 2024). With none they are quadratic, on the borrowed
qubits of Barenco et al. ("Elementary gates for quantum computation", 1995).
"""

from collections.abc import Sequence

import numpy as np

from cirq_amplify.logic.operations import (
    ANGLE_TOLERANCE,
    Ancillas,
    Angle,
    Bit,
    ControlledX,
    LogicalAnd,
    Op,
    Phase,
    PhasePolynomial,
    Within,
)
from cirq_amplify.support import transforms

# Up to here the 2^n parities of n bits take fewer gates than the construction of quadratic size.
_MOST_BITS_BY_PARITIES = 7


def phase_polynomial(wires: Sequence[int], values: np.ndarray, angle: Angle) -> PhasePolynomial:
    """The phase angle · values[x], up to a global one, where bit j of x is on `wires[j]`."""
    spectrum = -2 * transforms.walsh(values)
    weights = {term: weight for term, weight in enumerate(spectrum.tolist()) if term and abs(weight) > ANGLE_TOLERANCE}
    return PhasePolynomial(tuple(wires), weights, angle)


def wide_phase(bits: Sequence[Bit], angle: Angle, clean: int, ancillas: Ancillas) -> list[Op]:
    """`Phase(bits, angle)` on three bits or more. Neighbours in `bits` should be near each other on the chip."""
    if not clean:
        return _without_ancillas(bits, angle)
    flags = [LogicalAnd(bits[2 * i : 2 * i + 2], ancillas.new()) for i in range(min(clean, len(bits) // 2))]
    rest = [*((flag.target, True) for flag in flags[1:]), *bits[2 * len(flags) :]]
    toffolis, product = _ladder(rest, bits[0], bits[1])
    return [Within([*flags, *toffolis], [Phase([(flags[0].target, True), product], angle)])]


def _ladder(bits: Sequence[Bit], first: Bit, second: Bit) -> tuple[list[Op], Bit]:
    """Toffolis that leave the AND of `bits` in one bit, provided that `first` and `second` hold.

    Those two are then known, so they serve as ancillas. Where they do not hold, the phase is off in any case.
    """
    if len(bits) == 1:
        return [], bits[0]
    pair, both = (second[0], not second[1]), (first[0], not first[1])
    if len(bits) == 2:
        return [ControlledX(bits, pair[0])], pair
    inner, product = _ladder(bits[2:], bits[0], bits[1])
    return [ControlledX(bits[:2], pair[0]), *inner, ControlledX([pair, product], both[0])], both


def _without_ancillas(bits: Sequence[Bit], angle: Angle) -> list[Op]:
    """Peels off one bit t at a time: with A and B for halves of the others, 4·A·B·t = 2·A·B + t − t⊕A − t⊕B + t⊕A⊕B."""
    ops: list[Op] = []
    while len(bits) > _MOST_BITS_BY_PARITIES:
        *bits, last = bits
        a, b = bits[: len(bits) // 2], bits[len(bits) // 2 :]
        plus, minus = Phase([last], angle.times(0.25)), Phase([last], angle.times(-0.25))
        by_a, by_b = _borrowing(a, last[0], b), _borrowing(b, last[0], a)
        # The inner toffolis of by_a run once more, to give back the bits of B.
        ops += [plus, Within(by_b, [minus]), Within([*by_a, *by_a[1:-1]], [minus, Within(by_b, [plus])])]
        angle = angle.times(0.5)
    index = sum(value << j for j, (_, value) in enumerate(bits))
    return [*ops, phase_polynomial([wire for wire, _ in bits], np.arange(2 ** len(bits)) == index, angle)]


def _borrowing(bits: Sequence[Bit], target: int, dirty: Sequence[Bit]) -> list[Op]:
    """Flips `target` where all `bits` hold, and leaves len(bits) − 2 of the `dirty` wires changed."""
    if len(bits) <= 2:
        return [ControlledX(bits, target)]
    outer = ControlledX([bits[-1], dirty[0]], target)
    return [outer, *_borrowing(bits[:-1], dirty[0][0], dirty[1:]), outer]
