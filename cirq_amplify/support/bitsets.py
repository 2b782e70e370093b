"""Sets of small numbers as the bits of an integer."""

from collections.abc import Iterable, Iterator


def members(mask: int) -> Iterator[int]:
    """The numbers of the bits that are set, lowest first."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def mask_of(numbers: Iterable[int]) -> int:
    """The integer in which just these bits are set."""
    mask = 0
    for number in numbers:
        mask |= 1 << number
    return mask


def width(size: int) -> int:
    """The bits that hold the values below `size`; one at least."""
    return max(1, (size - 1).bit_length())


def magnitude_bits(low: int, high: int) -> int:
    """The digits, without the sign, that hold the integers from `low` to `high` in two's complement."""
    return max(high, ~low, 0).bit_length()
