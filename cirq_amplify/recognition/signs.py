"""Turns the phases of a classical circuit into flips of a flag, without evaluating it.

The phase is a polynomial in the variables of the circuit's `ParityNetwork`. Equal ANDs are one variable, so the phases
that a Toffoli's T gates leave behind cancel. Terms that are still no signs are multiplied out, down to the inputs if
need be, where the polynomial is unique.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence

from cirq_amplify.logic import ControlledX, Phase
from cirq_amplify.logic.network import Signal
from cirq_amplify.recognition.classical import UnrecognisedError, wrapped
from cirq_amplify.recognition.parities import ParityNetwork
from cirq_amplify.support.bitsets import members

# The terms that may be multiplied out: a few seconds.
_MAX_TERMS = 2_000_000

# Half turns for each product of variables, which has their bitset as its key.
_Polynomial = dict[int, float]


class NotASignError(ValueError):
    """Two inputs get phases that are neither equal nor opposite."""

    def __str__(self) -> str:
        return (
            "a phase circuit must multiply each value by 1 or −1, and this gives some other phases; uncompute any "
            "relative-phase gates, list the inputs if it has work qubits, and set other phases with varphi"
        )


def sign_flips(ops: Sequence[ControlledX | Phase], network: ParityNetwork) -> tuple[list[ControlledX], float]:
    """Flips that set a flag where `ops` flip the sign, and the phase in half turns that all inputs share besides.

    The operations must restore their wires. The flag is the next wire, and those after it are further work wires.
    """
    inputs, flag = len(network.inputs), len(network.wires)
    terms = _PhasePolynomial(network).signs(ops)
    constant = terms.pop(0, 0.0)
    first_use = {signal: number for number, signal in reversed(list(enumerate(network.conditions)))}

    def with_taps(taps: list[tuple[int, int]]) -> list[ControlledX]:
        """The circuit's flips, and beside the operation that first makes each of some ANDs, its flip of a wire."""
        targets, flips = defaultdict(list), []
        for variable, wire in taps:
            targets[first_use[network.variables[variable]]].append(wire)
        for number, op in enumerate(ops):
            flips += [ControlledX(op.bits, wire) for wire in targets.get(number, ())]
            flips += [op] if isinstance(op, ControlledX) else []
        return flips

    direct = {term: (term.bit_length() - 1, flag) for term in terms if term.bit_count() == 1 and term >> inputs}
    products = [term for term in terms if term not in direct]
    # An AND that is a factor of some term is copied to a wire of its own, since it may not last.
    copied = sorted({variable for term in products for variable in members(term) if variable >= inputs})
    copies = {variable: wire for wire, variable in enumerate(copied, flag + 1)}
    last = [ControlledX([(copies.get(variable, variable), True) for variable in members(t)], flag) for t in products]
    undo = with_taps([*copies.items()]) if copies else []
    return [*with_taps([*copies.items(), *direct.values()]), *last, *undo], constant


class _PhasePolynomial:
    """Adds up phases in the variables of a network, and counts the work."""

    def __init__(self, network: ParityNetwork) -> None:
        self._network, self._terms = network, 0

    def signs(self, ops: Sequence[ControlledX | Phase]) -> _Polynomial:
        """The phase as a polynomial in which every term but the constant is a half turn."""
        network, angles = self._network, defaultdict[Signal, float](float)
        for op, condition in zip(ops, network.conditions, strict=True):
            if isinstance(op, Phase):
                angles[condition] += op.angle.scale
        total: _Polynomial = {}
        for signal, angle in angles.items():
            _add(total, self._times({0: wrapped(angle)}, signal).items())
        # The latest AND goes first. Its factors are all earlier, so it never comes back.
        pending = [-term for term in total]
        heapq.heapify(pending)
        while pending and (latest := (-pending[0]).bit_length() - 1) >= len(network.inputs):
            part: _Polynomial = {}
            while pending and -pending[0] >> latest:
                term = -heapq.heappop(pending)
                if total.get(term, 1) != 1:
                    part[term ^ 1 << latest] = total.pop(term)
            for factor in network.ordered_factors[network.variables[latest]]:
                part = self._times(part, factor)
            _add(total, part.items())
            for term in part:
                heapq.heappush(pending, -term)
        if any(term and angle != 1 for term, angle in total.items()):
            raise NotASignError
        # A product that the circuit computes anyway is read from there.
        known = {network.factors(signal): network.parity(signal) for signal in network.variables[len(network.inputs) :]}
        for term in list(total):
            if variable := known.get(tuple(network.variables[number] for number in members(term))):
                _add(total, [(variable, total.pop(term))])
        return total

    def _times(self, polynomial: _Polynomial, signal: Signal) -> _Polynomial:
        """The product with a signal, by p·(s ⊕ v) = p·s + (p − 2·p·s)·v."""
        product = dict(polynomial) if signal & 1 else {}
        for variable in members(self._network.parity(signal)):
            rest = dict(polynomial)
            _add(rest, ((term, -2 * angle) for term, angle in product.items()))
            self._terms += len(product) + len(rest)
            if self._terms > _MAX_TERMS:
                raise UnrecognisedError(
                    "the circuit's phases are too tangled to add up; give it a flag, and use from_circuit"
                )
            _add(product, ((term | 1 << variable, angle) for term, angle in rest.items()))
        return product


def _add(polynomial: _Polynomial, terms: Iterable[tuple[int, float]]) -> None:
    for term, angle in terms:
        if total := wrapped(polynomial.pop(term, 0) + angle):
            polynomial[term] = total
