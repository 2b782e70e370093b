"""XOR constraints, combined so that as many bits as possible are forced."""

from collections.abc import Iterable, Iterator, Sequence

from cirq_amplify.expressions.formulas import FALSE, TRUE, Formula, Literal, Xor, parity
from cirq_amplify.support.bitsets import mask_of, members


def in_echelon_form(parities: Iterable[Xor], order: Sequence[int]) -> Iterator[Formula]:
    """XORs of literals that follow from these by Gaussian elimination, each of which ends on a bit of its own."""
    places = {bit: place for place, bit in enumerate(order)}
    pivots: dict[int, int] = {}
    for formula in parities:
        # The lowest place of a mask holds the parity that the bits must have.
        is_odd = sum(term != Literal(bit) for term in formula.terms for bit in term.bits()) % 2 == 0
        mask = mask_of(places[bit] + 1 for bit in formula.bits()) | is_odd
        while mask.bit_length() in pivots:
            mask ^= pivots[mask.bit_length()]
        if mask > 1:
            pivots[mask.bit_length()] = mask
    for mask in pivots.values():
        yield parity([*(Literal(order[place]) for place in members(mask >> 1)), FALSE if mask & 1 else TRUE])
