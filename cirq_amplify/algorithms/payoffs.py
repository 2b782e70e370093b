"""Problems whose a stands for a mean: of a table, of an expression over a distribution, or of an observable."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import cirq
import numpy as np

from cirq_amplify.distributions import arrays
from cirq_amplify.expressions import integers, quantities
from cirq_amplify.expressions.formulas import TRUE, Formula, Literal, conjunction, cube, parity
from cirq_amplify.expressions.integers import Register
from cirq_amplify.expressions.quantities import Quantity
from cirq_amplify.expressions.scope import Scope
from cirq_amplify.expressions.variables import length
from cirq_amplify.gates import ConditionalTable, Distribution, Problem, Uniform
from cirq_amplify.gates.dependence import is_tabulated
from cirq_amplify.gates.loading import MultiplexedRy, load_distribution, multiplexed
from cirq_amplify.gates.tables import SMALL_TABLE
from cirq_amplify.oracles.constraints import Constraints
from cirq_amplify.oracles.oracle import Oracle
from cirq_amplify.recognition.flattening import unused_name
from cirq_amplify.support import checks, unitaries
from cirq_amplify.support.bitsets import width
from cirq_amplify.support.limits import MAX_VARIABLES

# The most qubits of a comparator's uniform number. They leave an error of 5e-13 of the range, which no estimate sees.
COMPARATOR_BITS = 40
# A table of rotations is used up to this many entries for each bit of the comparator that it replaces. A bit of a
# comparator, with the arithmetic before it, takes a few Toffolis of six CNOTs each. Narrow payoffs count as 4 bits.
_ENTRIES_A_BIT, _FEWEST_BITS = 16, 4
# A comparator of up to this many bits costs too little to give up a circuit that is free of truth tables.
_NARROW_COMPARATOR_BITS = 10
# Up to this many bits, adding a sum costs about as much as picking one of its terms, and adds no rotations to A.
_NARROW_SUM_BITS = 14
# Digits can double a term's range, and so the queries. A sum of fewer terms than this is added up instead.
_MANY_TERMS = 5
# A PauliSum's coefficients are real if their imaginary parts are within this share of them all.
_ROUNDING = 1e-12


@dataclasses.dataclass(frozen=True)
class Rescale:
    """Turns a probability a, or an array of them, into the mean of values from `least` to `most` that it stands for."""

    least: float
    most: float

    def __call__(self, a: float) -> float:
        return self.least + (self.most - self.least) * a


class Payoff(NamedTuple):
    """A problem and its scale. Rounding the payoff has moved its a by at most `rounding`."""

    problem: Problem
    rescale: Rescale
    rounding: float = 0.0


def of_table(weights: np.ndarray, values: np.ndarray) -> Payoff:
    """A draws i, and turns one more qubit to read 1 with the probability (values[i] − least) / range."""
    least, most = float(values[weights > 0].min()), float(values[weights > 0].max())
    shares = (np.clip(values, least, most) - least) / (most - least or 1)
    n = width(len(weights))
    *index, flag = cirq.LineQubit.range(n + 1)
    angles = np.pad(2 * np.arcsin(np.sqrt(shares)), (0, 2**n - len(shares)))
    prepare = cirq.Circuit(load_distribution(weights, index), MultiplexedRy(tuple(angles)).on(*index, flag))
    return Payoff(Problem(Oracle.from_pattern("*" * n + "1"), prepare), Rescale(least, most))


def lattice(distribution: Distribution, quantity: Quantity) -> range:
    """Evenly spaced integers among which the quantity's numerator always is."""
    low, high = Scope(distribution.encoding).extent(quantity.numerator)
    step = math.gcd(*(weight for weight, _ in integers.linear_form(quantity.numerator)[0])) or 1
    try:
        float(Fraction(2 * max(-low, high), quantity.denominator))
    except OverflowError:
        raise ValueError("the range of the values overflows a float; give them in larger units") from None
    return range(low, high + 1, step)


def of_expression(
    distribution: Distribution, quantity: Quantity, *, synthesis: str | None, bits: int = COMPARATOR_BITS
) -> Payoff:
    """A rotation if it reads few bits, a random term if it is a wide sum, or else a comparator of `bits` at most.

    `synthesis` is as for `expectation_problem`.
    """
    values = lattice(distribution, quantity)
    read = [one for one in distribution.encoding.registers if one.support & quantity.numerator.support]
    entries = 2 ** sum(register.width for register in read)
    affordable = _ENTRIES_A_BIT * max(_FEWEST_BITS, min(width(length(values)), bits))
    if entries <= (SMALL_TABLE if synthesis == "structure" else affordable) or length(values) == 1:
        turned = _by_rotation(distribution, quantity, read if length(values) > 1 else [])
        if synthesis or width(length(values)) > _NARROW_COMPARATOR_BITS or not is_tabulated(turned.problem):
            return turned
    if width(length(values)) > _NARROW_SUM_BITS and (payoff := _by_terms(distribution, quantity)):
        return payoff
    return _by_comparator(distribution, quantity, values, bits)


def _by_rotation(distribution: Distribution, quantity: Quantity, read: list[Register]) -> Payoff:
    n, bits = distribution.encoding.width, [bit for register in read for bit in register.span]
    _check_room(n, 1)
    codes = np.arange(2 ** len(bits))
    columns = {bit: codes >> place & 1 for place, bit in enumerate(reversed(bits))}
    found = arrays.evaluated(quantity.numerator, columns, len(codes)).astype(object)
    possible = arrays.evaluated(distribution.encoding.in_range, columns, len(codes)) | (not read)
    least, most = found[possible].min(), found[possible].max()
    rows = [
        [(most - x) / (most - least), (x - least) / (most - least)] if least <= x <= most > least else [1, 0]
        for x in found
    ]
    qubits = [*distribution.qubits, cirq.LineQubit(n)]
    gate = ConditionalTable(rows, tabulated=len(rows) > SMALL_TABLE and not _is_listed(distribution, read))
    turn = gate.on(*(qubits[bit] for bit in bits), qubits[-1])
    problem = Problem(Oracle.from_pattern("*" * n + "1"), distribution.prepare + cirq.Moment(turn), qubits=qubits)
    return Payoff(problem, Rescale(least / quantity.denominator, most / quantity.denominator))


def _is_listed(distribution: Distribution, read: list[Register]) -> bool:
    """Whether these are one variable whose table lists its values already, so that a payoff for each adds no list."""
    uniform = (op.qubits for op in distribution.prepare.all_operations() if isinstance(op.gate, Uniform))
    return len(read) == 1 and not any(distribution.qubits[read[0].first] in qubits for qubits in uniform)


def _by_terms(distribution: Distribution, quantity: Quantity) -> Payoff | None:
    """A weighted sum of bits has the mean of one of its terms, drawn at random. Nothing is added.

    A term that is no bit stands as its binary digits.
    """
    linear, least = integers.linear_form(quantity.numerator)
    terms: list[tuple[int, Formula]] = []
    for weight, term in linear:
        if isinstance(term, Register):
            terms += [(weight << place, Literal(bit)) for place, bit in enumerate(reversed(term.span))]
        elif (term.low, term.high) == (0, 1):
            terms.append((weight, quantities.truth(Quantity(term))))
        elif len(linear) >= _MANY_TERMS and (digits := width(term.high - term.low + 1)) <= _NARROW_SUM_BITS:
            raised, least = Quantity(integers.weighted_sum([(1, term)], -term.low)), least + weight * term.low
            terms += [(weight << place, _digit(raised, place)) for place in range(digits)]
        else:
            return None
    least, span = least + sum(min(c, 0) for c, _ in terms), sum(abs(c) for c, _ in terms)
    shares = [(c / span, holds) for c, holds in terms]
    problem = _mixture(shares, distribution.qubits, lambda _: distribution.prepare.all_operations())
    return Payoff(problem, Rescale(least / quantity.denominator, (least + span) / quantity.denominator))


def _digit(value: Quantity, place: int) -> Formula:
    rest = quantities.remainder(value, quantities.constant(2 << place))
    return quantities.compared(rest, ">=", quantities.constant(1 << place))


def _by_comparator(distribution: Distribution, quantity: Quantity, values: range, bits: int) -> Payoff:
    """For u uniform below the range of a whole payoff, u < payoff − least has the probability (mean − least) / range.

    A payoff of more bits is rounded to the nearest multiple of a power of two.
    """
    steps = length(values) - 1
    unit = 2 ** max(0, width(steps) - bits)
    n, size = distribution.encoding.width, -(-steps // unit)
    u = Register(n, width(size))
    _check_room(n, u.width)
    threshold = integers.weighted_sum([(unit * values.step, u)], values.start + unit // 2 * values.step)
    oracle = Oracle(Constraints(integers.comparison(threshold, "<", quantity.numerator), TRUE, n + u.width))
    qubits = cirq.LineQubit.range(n + u.width)
    problem = Problem(oracle, distribution.prepare + cirq.Moment(Uniform(size).on(*qubits[n:])), qubits=qubits)
    ends = (values.start, values.start + size * unit * values.step)
    return Payoff(problem, Rescale(*(end / quantity.denominator for end in ends)), unit // 2 / (size * unit))


def _check_room(used: int, more: int) -> None:
    if used + more > MAX_VARIABLES:
        raise ValueError(
            f"the variables take {used:,} qubits and the payoff {more} more, and the limit is {MAX_VARIABLES:,}; use "
            "fewer variables"
        )


def excess(quantity: Quantity, numerator: int) -> Quantity:
    """By how much a quantity is above numerator/denominator, or 0."""
    above = Quantity(integers.weighted_sum([(1, quantity.numerator)], -numerator), quantity.denominator)
    return quantities.extreme([above, quantities.constant(0)], greatest=True)


def of_observable(circuit: cirq.AbstractCircuit, observable: object) -> Payoff:
    """A draws a term by its weight and turns the state into that term's basis. The oracle accepts the term's sign."""
    state = unitaries.preparation("the circuit", circuit)
    if not isinstance(observable, cirq.PauliSum | cirq.PauliString):
        raise TypeError(f"a circuit's observable must be a cirq.PauliSum, not {checks.brief(observable)}")
    if cirq.is_parameterized(everything := list(cirq.PauliSum.wrap(observable))):
        raise ValueError("the observable holds symbols; give them values with cirq.resolve_parameters")
    coefficients = np.array([complex(term.coefficient) for term in everything])
    if not abs(coefficients.imag).sum() <= _ROUNDING * abs(coefficients).sum() < math.inf:
        raise ValueError("the observable must be Hermitian: its coefficients must be finite real numbers")
    weighted = list(zip(coefficients.real.tolist(), everything, strict=True))
    offset, terms = sum(c for c, term in weighted if not term), [(c, term) for c, term in weighted if term and c]
    system = sorted(state.all_qubits().union(*(term.qubits for _, term in terms)))
    places = {qubit: bit for bit, qubit in enumerate(system)}
    signs = [(c, ~parity(Literal(places[qubit]) for qubit in term)) for c, term in terms]
    norm = sum(abs(c) for c, _ in terms)

    def turned(index: Sequence[cirq.Qid]) -> cirq.OP_TREE:
        return [state.all_operations(), [_into_basis([term.get(q) for _, term in terms], index, q) for q in system]]

    return Payoff(_mixture(signs, system, turned), Rescale(offset - norm, offset + norm))


def _mixture(
    terms: Sequence[tuple[float, Formula]],
    system: Sequence[cirq.Qid],
    prepare: Callable[[Sequence[cirq.Qid]], cirq.OP_TREE],
) -> Problem:
    """The problem for Σ c·formula. An index picks a term in proportion to |c|, and the oracle tests that term alone.

    `prepare` gets the qubits of the index, which come after those of the `system` but are drawn first.
    """
    weights, n = np.array([abs(c) for c, _ in terms]), len(system)
    bits = max(len(terms) - 1, not system).bit_length()
    _check_room(n, bits)
    index = cirq.NamedQubit.range(bits, prefix=unused_name("term", system))
    choice = cirq.Circuit()
    if len(terms) > 1:
        choice.append(ConditionalTable([np.pad(weights / weights.sum(), (0, 2**bits - len(terms)))]).on(*index))
    formula = parity(
        conjunction([cube(2**bits - 1, number, n + bits), holds if c > 0 else ~holds])
        for number, (c, holds) in enumerate(terms)
    )
    circuit = choice + cirq.Circuit(prepare(index))
    return Problem(Oracle(Constraints(formula, TRUE, n + bits)), circuit, qubits=[*system, *index])


def _into_basis(paulis: list[cirq.Pauli | None], index: Sequence[cirq.Qid], qubit: cirq.Qid) -> list[cirq.Operation]:
    """Turns the eigenstates of paulis[j] into |0⟩ and |1⟩ where the index holds j."""

    def turn(axis: cirq.Pauli) -> list[cirq.Operation]:
        angles = np.full(2 ** len(index), np.nan)
        angles[: len(paulis)] = [np.nan if pauli is None else -np.pi / 2 * (pauli == axis) for pauli in paulis]
        return multiplexed(angles, index, qubit) if axis in paulis else []

    return [*([cirq.S(qubit) ** -1, *y, cirq.S(qubit)] if (y := turn(cirq.Y)) else []), *turn(cirq.X)]
