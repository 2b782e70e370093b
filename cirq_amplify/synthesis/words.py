"""Integers as words of signals, and the lowering of each operator that works digit by digit.

Shifts, masks and XORs only rename and XOR signals, so they take no AND. `LOWERINGS` has a row for each such operator.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from cirq_amplify.expressions.arithmetic import Division, Modulo, Quotient
from cirq_amplify.expressions.bitwise import BitAnd, BitOr, Bitwise, BitXor
from cirq_amplify.expressions.choices import Lookup, Maximum, Minimum, Select
from cirq_amplify.expressions.formulas import Formula
from cirq_amplify.expressions.integers import Indicator, Integer, Register, Shared
from cirq_amplify.logic.network import FALSE, TRUE, Kind, Network, Signal, Vertex
from cirq_amplify.support import transforms
from cirq_amplify.support.bitsets import magnitude_bits, width
from cirq_amplify.synthesis.cuts import BitGates


class Word(NamedTuple):
    """An integer in two's complement: its `digits` from the lowest up, and then its `sign` for ever."""

    digits: Sequence[Signal]
    sign: Signal = FALSE

    @staticmethod
    def within(digit: Callable[[int], Signal], low: int, high: int) -> "Word":
        """The word of an integer from `low` to `high`, given a way to get its digit at any place."""
        count = magnitude_bits(low, high)
        return Word([digit(place) for place in range(count)], FALSE if low >= 0 else TRUE if high < 0 else digit(count))

    def digit(self, place: int) -> Signal:
        return self.digits[place] if place < len(self.digits) else self.sign

    def weighted(self, factor: int = 1) -> list[tuple[Signal, int]]:
        """Each signal with its weight in `factor` times the integer."""
        terms = [(digit, factor << place) for place, digit in enumerate(self.digits)]
        return [*terms, (self.sign, -factor << len(self.digits))]


class Inverse(NamedTuple):
    """A lookup in a permutation, whose `entry` gives its `key` back. Its nodes are numbered below `after`."""

    key: Sequence[Signal]
    entry: Sequence[Signal]
    table: np.ndarray
    after: int

    def logic(self) -> tuple[Network, list[Signal]]:
        """The network that takes the entry's digits to those of the index."""
        network = Network(len(self.entry))
        digit = _table_digits(network, np.argsort(self.table), Word(network.inputs))
        return network, list(map(digit, range(len(self.key))))


class Context(Protocol):
    """What a lowering may ask for. The operands of its node have been lowered already."""

    network: Network
    bit_gates: BitGates
    inverses: list[Inverse]

    def signal(self, formula: Formula) -> Signal: ...

    def word(self, value: Integer) -> Word: ...

    def added(self, terms: list[tuple[Signal, int]], low: int, high: int) -> Word: ...


def _register(node: Register, context: Context) -> Word:
    return Word(context.network.inputs[node.first : node.first + node.width][::-1])


def _indicator(node: Indicator, context: Context) -> Word:
    return Word([context.signal(node.formula)])


def _shared(node: Shared, context: Context) -> Word:
    if not isinstance(node.term, Indicator):
        return context.word(node.term)
    # An XOR of one signal hides its factors from the ANDs that read it, which would each take them all again.
    signal = context.signal(node.term.formula)
    return Word([context.network.add(Vertex(Kind.XOR, (signal & ~1,))) ^ signal & 1 if signal > TRUE else signal])


def _bitwise(gate: Callable[..., Signal], node: Bitwise, context: Context) -> Word:
    a, b = context.word(node.left), context.word(node.right)
    return Word.within(
        lambda place: context.bit_gates.applied(gate, a.digit(place), b.digit(place)), node.low, node.high
    )


def _select(node: Select, context: Context) -> Word:
    holds, a, b = context.signal(node.condition), context.word(node.then), context.word(node.otherwise)
    return Word.within(lambda i: _either(context.network, holds, a.digit(i), b.digit(i)), node.low, node.high)


def _either(network: Network, condition: Signal, then: Signal, otherwise: Signal) -> Signal:
    return network.xor(otherwise, network.and_(condition, network.xor(then, otherwise)))


def _division(node: Division, context: Context) -> Word:
    """A shift for a power of two, and otherwise restoring division: a subtraction and a selection for each digit."""
    dividend, divisor = context.word(node.dividend), context.word(node.divisor)
    least, most = node.divisor.low, node.divisor.high
    if least == most and least.bit_count() == 1 and isinstance(node, Quotient):
        return Word.within(lambda place: dividend.digit(place + least.bit_length() - 1), node.low, node.high)
    start = min(node.dividend.low // least, 0)  # that many divisors are added first, so that nothing is negative
    high = node.dividend.high - start * most
    rest = context.added(dividend.weighted() + divisor.weighted(-start), 0, high) if start else dividend
    quotient = [(TRUE, start)]
    for place in reversed(range((high // least).bit_length())):
        top = Word(rest.digits[place:])
        less = context.added(top.weighted() + divisor.weighted(-1), -most, (high >> place) - least)
        quotient.append((less.sign ^ 1, 1 << place))
        high = min(high, (most << place) - 1)
        kept = range((high >> place).bit_length())
        chosen = [_either(context.network, less.sign, top.digit(i), less.digit(i)) for i in kept]
        rest = Word([*map(rest.digit, range(place)), *chosen])
    return context.added(quotient, node.low, node.high) if isinstance(node, Quotient) else rest


def _lookup(node: Lookup, context: Context) -> Word:
    table, index, n = node.table.padded, context.word(node.index), width(len(node.table.entries))
    entry = Word.within(_table_digits(context.network, table, index), node.low, node.high)
    digits = list(map(index.digit, range(n)))
    if len(entry.digits) == n and min(*digits, *entry.digits) > TRUE and np.array_equal(np.sort(table), range(2**n)):
        context.inverses.append(Inverse(digits, entry.digits, table, len(context.network.nodes)))
    return entry


def _table_digits(network: Network, table: np.ndarray, index: Word) -> Callable[[int], Signal]:
    """Each digit's algebraic normal form, as Σ (monomial of the high bits)·(XOR of monomials of the k low bits).

    All digits share the monomials, so n bits to m take about 2^k + m·2^(n−k) ANDs. That is the trade of Low,
    Kliuchnikov and Schaeffer's select-swap lookup (2018), with XORs in place of the swaps.
    """
    n, m = width(len(table)), int(np.bitwise_or.reduce(table ^ table[0])).bit_count() or 1
    k = min(range(n + 1), key=lambda k: 2**k + (m + 1) * 2 ** (n - k))

    @functools.cache
    def monomial(mask: int) -> Signal:
        top = mask.bit_length() - 1
        return network.and_(monomial(mask ^ 1 << top), index.digit(top)) if mask else TRUE

    def digit(place: int) -> Signal:
        rows = transforms.moebius((table >> place & 1).astype(bool)).reshape(-1, 2**k)
        sums = (network.xor(*map(monomial, np.flatnonzero(row).tolist())) for row in rows)
        return network.xor(*(network.and_(monomial(high << k), low) for high, low in enumerate(sums) if low != FALSE))

    return digit


LOWERINGS: dict[type, Callable[[Any, Context], Word]] = {
    Register: _register,
    Indicator: _indicator,
    Shared: _shared,
    BitAnd: functools.partial(_bitwise, Network.and_),
    BitOr: functools.partial(_bitwise, Network.or_),
    BitXor: functools.partial(_bitwise, Network.xor),
    **dict.fromkeys([Select, Maximum, Minimum], _select),
    **dict.fromkeys([Quotient, Modulo], _division),
    Lookup: _lookup,
}
