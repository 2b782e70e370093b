"""Sums, products and comparisons of integers as logic, in size polynomial in their bits.

An integer is multiplied out into a polynomial in bits, each monomial becomes one signal, and an adder gives the digits
of their weighted sum. A comparison then needs only the top digits, and an equality that all of them are zero.
"""

import functools
import itertools
import math
from collections.abc import Callable

from cirq_amplify.expressions import polynomials
from cirq_amplify.expressions.arithmetic import Product, Remainder
from cirq_amplify.expressions.formulas import Formula
from cirq_amplify.expressions.integers import Comparison, Integer, Sum
from cirq_amplify.logic.network import FALSE, TRUE, Network, Signal
from cirq_amplify.support import bitsets
from cirq_amplify.synthesis.adders import FourierAdder, WeightedSum, accumulation, column_compression, signed_digits
from cirq_amplify.synthesis.cuts import BitGates
from cirq_amplify.synthesis.styles import Style
from cirq_amplify.synthesis.words import LOWERINGS, Inverse, Word

# The coefficient of each product of signals.
_Polynomial = dict[frozenset[Signal], int]
_ONE: frozenset[Signal] = frozenset()

# To save ancillas, products are multiplied out up to this many monomials, and those up to this degree become parities.
_MOST_FRUGAL_MONOMIALS, _MOST_FRUGAL_DEGREE = 1024, 4


class Arithmetic:
    """Adds integers and their comparisons to a network. `signal` gives those of the formulas inside them."""

    def __init__(self, network: Network, style: Style, signal: Callable[[Formula], Signal]) -> None:
        self.network, self._style, self._signal = network, style, signal
        adder = accumulation if style.accumulating else column_compression
        self._digits = FourierAdder(network) if style.fourier else functools.partial(adder, network)
        self.monomials: list[Signal] = []
        """The ANDs that are terms of sums. They are made all at once, but are needed only one after another."""
        self.inverses: list[Inverse] = []
        self.bit_gates = BitGates(network)
        self._polynomials: dict[Integer, _Polynomial] = {}
        self._words: dict[Integer, Word] = {}

    def lower(self, value: Integer) -> None:
        """Takes in a node whose operands it has. Sums and products stay polynomials, and all else becomes digits."""
        if isinstance(value, Sum):
            terms = [(factor, self._polynomial(term)) for factor, term in value.terms]
            self._polynomials[value] = polynomials.combined([(1, {_ONE: value.constant}), *terms])
        elif isinstance(value, Product):
            self._polynomials[value] = polynomials.multiplied(*self._operands(value))
        elif isinstance(value, Remainder):
            self._words[value] = self._remainder(value)
        elif type(value) in LOWERINGS:
            self._words[value] = LOWERINGS[type(value)](value, self)
        else:
            raise NotImplementedError(f"there is no lowering for {type(value).__name__}")

    def signal(self, formula: Formula) -> Signal:
        return self._signal(formula)

    def word(self, value: Integer) -> Word:
        """The digits of an integer that has been lowered."""
        if value not in self._words:
            self._words[value] = self._side_by_side(value) or self._word(*self._weighted(value))
        return self._words[value]

    def added(self, terms: list[tuple[Signal, int]], low: int, high: int) -> Word:
        """The digits of a weighted sum of signals, given bounds on it."""
        return self._word(_collected(terms), low, high)

    def _word(self, total: WeightedSum, low: int, high: int) -> Word:
        count = bitsets.magnitude_bits(low, high) + (low < 0 <= high)
        return Word.within(self._digits(total, count, count).__getitem__, low, high)

    def _side_by_side(self, value: Integer) -> Word | None:
        """The digits of a value that needs no adder: a word, or words that are shifted clear of each other."""
        if not isinstance(value, Sum):
            return None if isinstance(value, Product) else self._words[value]
        if value.constant < 0 or any(c < 0 or term.low < 0 or isinstance(term, Product) for c, term in value.terms):
            return None
        placed = dict.fromkeys(bitsets.members(value.constant), TRUE)
        for factor, term in value.terms:
            for shift, (place, digit) in itertools.product(bitsets.members(factor), enumerate(self.word(term).digits)):
                if digit != FALSE:
                    if place + shift in placed:
                        return None
                    placed[place + shift] = digit
        return Word.within(lambda place: placed.get(place, FALSE), value.low, value.high)

    def holds(self, comparison: Comparison) -> Signal:
        """The signal that is true where the comparison is."""
        total, low, high = self._weighted(comparison.difference)
        if not total.shift and (divisor := math.gcd(*total.weights.values())) > 1:
            if comparison.is_equation and total.constant % divisor:
                return TRUE if comparison.relation == "!=" else FALSE
            weights = {signal: weight // divisor for signal, weight in total.weights.items()}
            total, low, high = WeightedSum(weights, total.constant // divisor), low // divisor, high // divisor
        test = self._is_zero if comparison.is_equation else self._is_nonnegative
        return test(total, low, high) ^ comparison.is_negated

    def _is_zero(self, total: WeightedSum, low: int, high: int) -> Signal:
        if not low <= 0 <= high:
            return FALSE
        if not total.shift and 0 in (total.low, total.high):  # every term is at its extreme
            at_least = total.low == 0
            return self.network.and_(*(bit ^ ((weight > 0) == at_least) for bit, weight in total.weights.items()))
        return self._lies_below(total, 0, max(high, -low).bit_length())

    def _is_nonnegative(self, total: WeightedSum, low: int, high: int) -> Signal:
        """Either side of zero fits a window below a power of two. The one that takes fewer digits is tested."""
        if low >= 0 or high < 0:
            return TRUE if low >= 0 else FALSE
        own, opposite = _window(low, high), _window(-high - 1, -low - 1)
        if opposite < own:
            return self._is_nonnegative(total.affine(-1, -1), -high - 1, -low - 1) ^ 1
        count, exact = own
        return self._lies_below(total, exact, count) if high else self._is_zero(total, low, high)

    def _lies_below(self, total: WeightedSum, exact: int, count: int) -> Signal:
        """Whether the sum, modulo 2^count, is below 2^exact."""
        return self.network.and_(*(digit ^ 1 for digit in self._digits(total, exact, count)[exact:]))

    def _binary(self, total: WeightedSum, low: int, high: int) -> WeightedSum:
        """The same number as its binary digits, given bounds on it."""
        count = (high - low).bit_length()
        digits = self._digits(total.affine(1, -low), count, count)
        return _collected([(TRUE, low), *((digit, 1 << place) for place, digit in enumerate(digits))])

    def _weighted(self, value: Integer) -> tuple[WeightedSum, int, int]:
        """An integer as the cheapest weighted sum of signals, with bounds on it."""
        polynomial = self._polynomial(value)
        forms = [self._linearized(polynomial, 1)]
        if any(len(monomial) > 1 for monomial in polynomial):
            frugal = self._style.frugal and self._style.fourier
            parities = self._linearized(polynomial, _MOST_FRUGAL_DEGREE if frugal else 2)
            forms = [parities, *forms] if frugal or parities[0] < forms[0][0] else [*forms, parities]
        low, high = max(value.low, *(form.low for _, form in forms)), min(value.high, *(f.high for _, f in forms))
        return forms[0][1], low, high

    def _linearized(self, polynomial: _Polynomial, degree: int) -> tuple[float, WeightedSum]:
        """A signal for each monomial, and about what adding them costs.

        Monomials up to `degree` become parities, which need no ancilla: ab = (a + b − a⊕b) / 2, and so on.
        """
        shift = max((len(monomial) - 1 for monomial in polynomial if 0 < len(monomial) <= degree), default=0)
        terms, cost, prices = [], 0.0, self._style.prices
        for monomial, coefficient in polynomial.items():
            if 1 < len(monomial) <= degree:
                weight = coefficient << shift - len(monomial) + 1
                for size in range(1, len(monomial) + 1):
                    subsets = itertools.combinations(sorted(monomial), size)
                    terms += [(self.network.xor(*subset), weight if size % 2 else -weight) for subset in subsets]
                cost += prices.cnot
            else:
                terms.append((self.network.and_(*monomial), coefficient << shift))
                self.monomials += [terms[-1][0]] * (len(monomial) > 1)
                cost += prices.and_ * (len(monomial) - 1) if monomial else 0
        total = _collected(terms, shift)
        digits = sum(len(list(signed_digits(weight))) for weight in total.weights.values())
        return cost + prices.full_adder * (len(total.weights) if self._style.fourier else digits), total

    def _polynomial(self, value: Integer) -> _Polynomial:
        if value not in self._polynomials:
            terms = _as_polynomial(_collected(self._words[value].weighted()))
            self._polynomials[value] = {monomial: weight for monomial, weight in terms.items() if weight}
        return self._polynomials[value]

    def _operands(self, product: Product) -> list[_Polynomial]:
        """The two factors, each in binary if it has more terms than digits. That keeps a power's size polynomial."""
        parts = [self._polynomial(product.left), self._polynomial(product.right)]
        if self._style.frugal and len(parts[0]) * len(parts[1]) <= _MOST_FRUGAL_MONOMIALS:
            return parts
        for side, factor in enumerate((product.left, product.right)):
            if len(parts[side].keys() - {_ONE}) > 1:
                total, low, high = self._weighted(factor)
                is_long = total.shift or len(total.weights) > (high - low).bit_length()
                parts[side] = _as_polynomial(self._binary(total, low, high) if is_long else total)
        return parts

    def _remainder(self, value: Remainder) -> Word:
        """The weights are reduced for as long as that narrows the sum, and restoring division does the rest."""
        modulus = value.modulus
        if modulus.bit_count() == 1 and (word := self._side_by_side(value.dividend)) is not None:
            return Word.within(word.digit, 0, modulus - 1)
        total = self._linearized(self._polynomial(value.dividend), 1)[1]
        if modulus.bit_count() == 1:
            return self._word(total, 0, modulus - 1)
        total = _reduced(total, modulus)
        while total.high >= 2 * modulus:
            shorter = _reduced(self._binary(total, 0, total.high), modulus)
            if shorter.high.bit_length() >= total.high.bit_length():
                break
            total = shorter
        high = total.high
        for place in reversed(range((high // modulus).bit_length())):
            step, total = modulus << place, self._binary(total, 0, high)
            fits = self._is_nonnegative(total.affine(1, -step), -step, high - step)
            total, high = _collected([(TRUE, total.constant), *total.weights.items(), (fits, -step)]), step - 1
        return self._word(total, 0, high)


def _window(low: int, high: int) -> tuple[int, int]:
    """The least (count, exact) for which just the values from 0 up are, modulo 2^count, below 2^exact."""
    exact = high.bit_length()
    return ((1 << exact) - low - 1).bit_length(), exact


def _collected(terms: list[tuple[Signal, int]], shift: int = 0) -> WeightedSum:
    """A sum with its like terms together, no signal negated, and the least shift."""
    weights: dict[Signal, int] = {}
    constant = 0
    for signal, weight in terms:
        if signal & 1:
            constant, weight = constant + weight, -weight
        weights[signal & ~1] = weights.get(signal & ~1, 0) + weight
    weights = {signal: weight for signal, weight in weights.items() if weight and signal != FALSE}
    common = math.gcd(1 << shift, constant, *weights.values())
    weights = {signal: weight // common for signal, weight in weights.items()}
    return WeightedSum(weights, constant // common, shift - common.bit_length() + 1)


def _reduced(total: WeightedSum, modulus: int) -> WeightedSum:
    return _collected(
        [(signal, weight % modulus) for signal, weight in [*total.weights.items(), (TRUE, total.constant)]]
    )


def _as_polynomial(total: WeightedSum) -> _Polynomial:
    return {_ONE: total.constant} | {frozenset([signal]): weight for signal, weight in total.weights.items()}
