"""Three ways to get the binary digits of a weighted sum of bits.

All give the `count` lowest digits, in two's complement. The digits from `exact` up serve only to test that they are
all zero, which is cheaper: each may be wrong wherever a lower one of them is not zero.
"""

import itertools
import sys
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from cirq_amplify.logic.network import FALSE, TRUE, Kind, Network, Signal, Vertex
from cirq_amplify.support import bitsets
from cirq_amplify.synthesis.requests import NoRoomError

# A Fourier adder halves its angles with each digit. At this many, a double still holds the smallest to seven digits.
_MOST_FOURIER_DIGITS = 28
# Past this many rotations a Fourier adder has more gates than any circuit that is compiled.
_MOST_FOURIER_ROTATIONS = 50_000


class WeightedSum(NamedTuple):
    """(constant + Σ weight · signal) / 2^shift, which is known to be a whole number."""

    weights: dict[Signal, int]
    constant: int = 0
    shift: int = 0

    @property
    def low(self) -> int:
        return -(-(self.constant + sum(weight for weight in self.weights.values() if weight < 0)) >> self.shift)

    @property
    def high(self) -> int:
        return self.constant + sum(weight for weight in self.weights.values() if weight > 0) >> self.shift

    def affine(self, factor: int, offset: int) -> "WeightedSum":
        """factor · self + offset."""
        weights = {signal: factor * weight for signal, weight in self.weights.items()}
        return WeightedSum(weights, factor * self.constant + (offset << self.shift), self.shift)


def signed_digits(number: int) -> Iterator[tuple[int, int]]:
    """The fewest (place, ±1) whose powers of two sum to a number: its non-adjacent form."""
    while number:
        place = (number & -number).bit_length() - 1
        # A 3 is left as it is, since 4 − 1 has no fewer digits and makes the sum wider.
        digit = (1 if number > 0 else -1) if abs(number >> place) == 3 else 2 - (number >> place & 3)
        yield place, digit
        number -= digit << place


def column_compression(network: Network, total: WeightedSum, exact: int, count: int) -> list[Signal]:
    """Full adders reduce each column of bits to one, lowest column first, as in Dadda's multiplier (1965)."""
    width, constant = count + total.shift, total.constant
    columns: list[deque[Signal]] = [deque() for _ in range(width + 1)]
    for signal, weight in total.weights.items():
        for place, digit in signed_digits(weight):
            if place < width:
                columns[place].append(signal ^ (digit < 0))  # −b = ¬b − 1
                constant -= (digit < 0) << place
    digits = []
    for place, (column, carries) in enumerate(itertools.pairwise(columns)):
        one = TRUE if constant >> place & 1 else FALSE
        while len(column) + one > 3:
            a, b, c = column.popleft(), column.popleft(), column.popleft()
            column.appendleft(network.xor(a, b, c))
            carries.append(_majority(network, a, b, c))
        a, b, c = sorted([*column, *[one] * one, FALSE, FALSE, FALSE][:3])
        digits.append(network.xor(a, b, c))
        # Where three bits have an even sum, the carry is the OR of any two. A constant among them makes that free.
        is_even = not total.shift <= place < exact + total.shift
        carry = network.or_(a, b) if is_even else _majority(network, a, b, c)
        if carry == TRUE:
            constant += 2 << place
        elif carry != FALSE:
            carries.append(carry)
    return digits[total.shift :]


def accumulation(network: Network, total: WeightedSum, exact: int, count: int) -> list[Signal]:
    """Ripple-carry adders take one row of terms after another into a running sum, which each of them overwrites."""
    width, constant = count + total.shift, total.constant
    rows: list[dict[int, Signal]] = []
    for signal, weight in total.weights.items():
        constant += min(weight, 0)  # −b = ¬b − 1
        row = dict.fromkeys(bitsets.members(abs(weight) % 2**width), signal ^ (weight < 0))
        if rows and rows[-1].keys().isdisjoint(row):
            rows[-1] |= row
        else:
            rows.append(row)
    digits = [TRUE if constant >> place & 1 else FALSE for place in range(width)]
    for row in rows:
        carry = FALSE
        for place, digit in enumerate(digits):
            a, b, c = sorted((digit, row.get(place, FALSE), carry))
            digits[place], carry = network.xor(a, b, c), _majority(network, a, b, c)
    return digits[total.shift :]


def _majority(network: Network, a: Signal, b: Signal, c: Signal) -> Signal:
    if a in (FALSE, TRUE):
        return network.or_(b, c) if a else network.and_(b, c)
    return network.xor(b, network.and_(network.xor(b, a), network.xor(b, c)))


class FourierAdder:
    """Phase estimation of the sum, one ancilla a digit: Draper's adder (2000) with Kitaev's readout, and no carries.

    Digit j is the phase π · sum / 2^j, less the share of the lower digits. The phase θ·r·b between the ancilla r and a
    bit b is, but for phases on either alone, −θ/2 on r ⊕ b. The ancilla goes from one such parity to the next by one
    CNOT from the XOR of two neighbouring terms, so all sums keep their terms in one order, and share those XORs.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._ranks: dict[Signal, int] = {}

    def __call__(self, total: WeightedSum, exact: int, count: int) -> list[Signal]:
        if count > _MOST_FOURIER_DIGITS or count * len(total.weights) > _MOST_FOURIER_ROTATIONS:
            raise NoRoomError(sys.maxsize)
        # The lower digits skip the leading terms that are multiples of their period.
        for signal in sorted(total.weights, key=lambda signal: -(total.weights[signal] & -total.weights[signal])):
            self._ranks.setdefault(signal, len(self._ranks))
        terms = sorted(total.weights.items(), key=lambda term: self._ranks[term[0]])
        digits: list[Signal] = []
        for place in range(count):
            lower = [(digit, -1 << j + total.shift) for j, digit in enumerate(digits[:exact])]
            digits.append(self._digit([*terms, *lower], total.constant, 1 << place + total.shift))
        return digits

    def _digit(self, terms: list[tuple[Signal, int]], constant: int, unit: int) -> Signal:
        """The qubit whose X-basis phase is π · (constant + Σ weight · signal) / unit."""
        chain = list(itertools.dropwhile(lambda term: term[1] % (2 * unit) == 0, terms))
        if constant % unit == 0 and len(chain) < 2 and all(weight % unit == 0 for _, weight in chain):
            return self._network.xor(constant // unit % 2, *(signal for signal, _ in chain))
        angles = [weight % (2 * unit) / unit for _, weight in chain]
        steps = [self._network.xor(a, b) for a, b in itertools.pairwise([*(signal for signal, _ in chain), FALSE])]
        last = (constant % (2 * unit) / unit + sum(angles) / 2) % 2
        return self._network.add(Vertex(Kind.KICKBACK, tuple(steps), (*(-angle / 2 for angle in angles), last)))
