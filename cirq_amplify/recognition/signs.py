"""Turns the phases of a classical circuit into flips of a flag, without evaluating it.

Each wire is followed as an XOR of inputs and ANDs, and the phase as a polynomial in those. Equal ANDs are one, so the
phases that a Toffoli's T gates leave behind cancel. Terms that are still no signs are multiplied out, down to the
inputs if need be, where the polynomial is unique.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence

from cirq_amplify.expressions.formulas import Literal
from cirq_amplify.recognition.steps import Flip, Phase, UnrecognisedError, wrapped

# The terms that may be multiplied out: a few seconds.
_MAX_TERMS = 2_000_000

# An XOR of nodes, as the sum of 2^node. Node 0 is the constant 1, node i + 1 is input i, and the rest are ANDs.
_Signal = int
# Half turns for each product of nodes, which has the sum of 2^node as its key.
_Polynomial = dict[int, float]


class NotASignError(ValueError):
    """Two inputs get phases that are neither equal nor opposite."""

    def __str__(self) -> str:
        return (
            "a phase circuit must multiply each value by 1 or −1, and this gives some other phases; uncompute any "
            "relative-phase gates, list the inputs if it has work qubits, and set other phases with varphi"
        )


class Trace:
    """What classical steps do to inputs on their first wires, with the others at zero."""

    def __init__(self, steps: Sequence[Flip | Phase], inputs: int, wires: int) -> None:
        self._steps, self._inputs = steps, inputs
        self.signals: list[_Signal] = [2 << wire if wire < inputs else 0 for wire in range(wires)]
        """Each wire at the end. A wire that is zero on every input need not be 0 here, but one that is 0 here is."""
        self._nodes: dict[frozenset[_Signal], int] = {}
        self._factors: dict[int, frozenset[_Signal]] = {}
        self._first_step: dict[int, int] = {}
        self._angles: dict[_Signal, float] = defaultdict(float)
        self._terms = 0
        for number, step in enumerate(steps):
            where = self._and({self.signals[c.bit] ^ (not c.positive) for c in step.controls}, number)
            if isinstance(step, Flip):
                self.signals[step.target] ^= where
            else:
                self._angles[where] += step.half_turns

    def _and(self, signals: set[_Signal], number: int) -> _Signal:
        implied = {factor for signal in signals for factor in self._factors.get(signal, ())}
        if 0 in signals or any(signal ^ 1 in signals or signal ^ 1 in implied for signal in signals):
            return 0
        factors = frozenset(signals - implied - {1})
        if len(factors) < 2:
            return next(iter(factors), 1)
        if factors not in self._nodes:
            node = self._nodes[factors] = 2 << (self._inputs + len(self._nodes))
            self._factors[node], self._first_step[node] = factors, number
        return self._nodes[factors]

    def sign_flips(self, flag: int) -> tuple[list[Flip], float]:
        """Flips that set `flag` where the sign is flipped, and the phase in half turns that all inputs share besides.

        The circuit must restore its wires. Those after `flag` are used as further work wires.
        """
        terms = self._signs()
        constant, inputs = terms.pop(0, 0.0), (2 << self._inputs) - 1
        # An AND that is a factor of some term is copied to a wire of its own, since it may not last.
        copied = sorted({node for term in terms if term.bit_count() > 1 for node in _members(term & ~inputs)})
        wires = {2 << wire: wire for wire in range(self._inputs)} | {n: flag + 1 + i for i, n in enumerate(copied)}
        copies = [(node, wires[node]) for node in copied]
        direct = [(term, flag) for term in terms if term in self._first_step]
        products = [term for term in terms if term not in self._first_step]
        last = [Flip(tuple(Literal(wires[node]) for node in _members(term)), flag) for term in products]
        return self._with(copies + direct) + last + (self._with(copies) if copies else []), constant

    def _with(self, taps: list[tuple[int, int]]) -> list[Flip]:
        """The circuit's flips, and beside the step that first makes each of some ANDs, its flip of a given wire."""
        targets = defaultdict(list)
        for node, wire in taps:
            targets[self._first_step[node]].append(wire)
        flips = []
        for number, step in enumerate(self._steps):
            flips += [Flip(step.controls, wire) for wire in targets.get(number, ())]
            flips += [step] if isinstance(step, Flip) else []
        return flips

    def _signs(self) -> _Polynomial:
        """The phase as a polynomial in which every term but the constant is a half turn."""
        total: _Polynomial = {}
        for signal, angle in self._angles.items():
            _add(total, self._times({0: wrapped(angle)}, signal).items())
        # The latest AND goes first. Its factors are all earlier, so it never comes back.
        pending = [-term for term in total]
        heapq.heapify(pending)
        while pending and (latest := 1 << (-pending[0]).bit_length() >> 1) in self._factors:
            part: _Polynomial = {}
            while pending and -pending[0] >= latest:
                term = -heapq.heappop(pending)
                if total.get(term, 1) != 1:
                    part[term ^ latest] = total.pop(term)
            for factor in self._factors[latest]:
                part = self._times(part, factor)
            _add(total, part.items())
            for term in part:
                heapq.heappush(pending, -term)
        if any(term and angle != 1 for term, angle in total.items()):
            raise NotASignError
        for term in [term for term in total if frozenset(_members(term)) in self._nodes]:
            _add(total, [(self._nodes[frozenset(_members(term))], total.pop(term))])
        return total

    def _times(self, polynomial: _Polynomial, signal: _Signal) -> _Polynomial:
        """The product with a signal, by p·(s ⊕ n) = p·s + (p − 2·p·s)·n."""
        product = dict(polynomial) if signal & 1 else {}
        for node in _members(signal & ~1):
            rest = dict(polynomial)
            _add(rest, ((term, -2 * angle) for term, angle in product.items()))
            self._terms += len(product) + len(rest)
            if self._terms > _MAX_TERMS:
                raise UnrecognisedError(
                    "the circuit's phases are too tangled to add up; give it a flag, and use from_circuit"
                )
            _add(product, ((term | node, angle) for term, angle in rest.items()))
        return product


def _add(polynomial: _Polynomial, terms: Iterable[tuple[int, float]]) -> None:
    for term, angle in terms:
        if total := wrapped(polynomial.pop(term, 0) + angle):
            polynomial[term] = total


def _members(nodes: int) -> list[int]:
    members = []
    while nodes:
        members.append(nodes & -nodes)
        nodes ^= members[-1]
    return members
