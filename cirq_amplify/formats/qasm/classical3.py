"""The classical values of OpenQASM 3 that are held in a fixed number of bits: `angle[n]` and `uint[n]`.

The rules are those of the specification's chapters "Types and Casting" and "Classical instructions".
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

# The size of a type that is declared without one, which the specification leaves to the machine.
MACHINE_BITS = 64

BITWISE: dict[str, Callable[[int, int], int]] = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
SHIFTS = ("<<", ">>", "rotl", "rotr")


class Unsigned(int):
    """A `uint[bits]`. Its size matters to shifts and to `~`; arithmetic promotes it to a plain integer, as in C."""

    bits: int

    def __new__(cls, value: int, bits: int) -> "Unsigned":
        self = super().__new__(cls, value % (1 << bits))
        self.bits = bits
        return self

    def shifted(self, sign: str, places: int) -> "Unsigned":
        """The result of one of `SHIFTS`. A shift loses the bits that pass the end, and a rotation brings them back."""
        if sign in ("<<", ">>"):
            return Unsigned(self << min(places, self.bits) if sign == "<<" else self >> places, self.bits)
        left = (places if sign == "rotl" else -places) % self.bits
        return Unsigned(self << left | self >> (self.bits - left), self.bits)


@dataclass(frozen=True)
class FixedAngle:
    """An `angle[n]`: the angle 2π · units / 2^n. Its arithmetic is that of the unsigned integer `units`."""

    units: Unsigned

    @staticmethod
    def nearest(value: "float | FixedAngle", bits: int) -> "FixedAngle":
        """The angle of this size that is nearest to `value` modulo 2π, with ties to even."""
        turns = value.turns if isinstance(value, FixedAngle) else Fraction(value / math.tau)
        return FixedAngle(Unsigned(round(turns * (1 << bits)), bits))

    @property
    def turns(self) -> Fraction:
        return Fraction(int(self.units), 1 << self.units.bits)

    def __float__(self) -> float:
        return float(self.turns) * math.tau

    def with_units(self, units: int) -> "FixedAngle":
        """The angle of the same size that `units` wraps round to."""
        return FixedAngle(Unsigned(units, self.units.bits))

    def combined(self, sign: str, other: object) -> "FixedAngle | Unsigned | None":
        """`self sign other`, or None if the specification does not define that for an angle."""
        if isinstance(other, FixedAngle):
            bits = max(self.units.bits, other.units.bits)
            left, right = (FixedAngle.nearest(side, bits).units for side in (self, other))
            if sign == "/" and right:
                return Unsigned(left // right, bits)
            if operation := {"+": operator.add, "-": operator.sub, **BITWISE}.get(sign):
                return FixedAngle(Unsigned(operation(left, right), bits))
        elif isinstance(other, int):
            if sign == "*":
                return self.with_units(self.units * other)
            if sign == "/" and other > 0:
                return self.with_units(self.units // other)
            if sign in SHIFTS and can_shift(sign, other):
                return FixedAngle(self.units.shifted(sign, other))
        return None


def can_shift(sign: str, places: int) -> bool:
    """Only a rotation may be by a negative number of places."""
    return places >= 0 or sign.startswith("rot")


def signed(value: int, bits: int) -> int:
    """What an `int[bits]` keeps of `value`, in two's complement."""
    half = 1 << (bits - 1)
    return (value + half) % (2 * half) - half
