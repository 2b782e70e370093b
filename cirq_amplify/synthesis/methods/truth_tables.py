"""A small oracle from its truth table: minimized cubes, the same after a few CNOTs, or a phase polynomial.

This evaluates the oracle on every input, so the circuit holds the answer. Whatever comes from here says so.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from cirq_amplify.expressions import truth_tables
from cirq_amplify.expressions.formulas import Formula
from cirq_amplify.logic.operations import ControlledX, LogicalAnd, PhasePolynomial, Within
from cirq_amplify.oracles.rules import Listed
from cirq_amplify.synthesis import esop
from cirq_amplify.synthesis.products import phases_on
from cirq_amplify.synthesis.requests import Construction, Request, Shape, Source
from cirq_amplify.synthesis.wide_phases import phase_polynomial

# An oracle that reads at most this many bits may be built from its truth table.
MAX_TABLE_BITS = 12


def constructions(request: Request) -> Iterator[Construction]:
    """Listed values are a table already, so `synthesis="structure"` may read them."""
    if request.plain or not (request.may_evaluate or isinstance(request.rule, Listed)):
        return
    if len(bits := sorted(request.formula.bits())) > MAX_TABLE_BITS:
        return
    table, wires = _table(request.formula, bits, len(request.wires)), [request.wires[bit] for bit in bits]
    covers = esop.covers(
        table, len(bits), request.prices, overlapping=request.angle.is_pi, controlled=bool(request.controls)
    )
    for cnots, cubes, negated in covers:
        placed = [frozenset((wires[j], value) for j, value in cube) for cube in cubes]
        ops = phases_on(placed, request, negated=negated)
        change = [ControlledX([(wires[control], True)], wires[target]) for control, target in cnots]
        yield Construction([Within(change, ops)] if change else ops, Shape.CUBES, Source.TRUTH_TABLE)
    if table:
        factors, polynomial = _polynomial(table, wires, request)
        yield Construction([Within(factors, [polynomial])], Shape.PHASE_POLYNOMIAL, Source.TRUTH_TABLE)


def _table(formula: Formula, bits: Sequence[int], width: int) -> int:
    """The formula's values as one integer, in which bit j of an input is `bits[j]`."""
    known = dict(zip(reversed(bits), truth_tables.block_columns(len(bits)), strict=True))
    words = np.full(max(2 ** len(bits) // 64, 1), formula.evaluate([known.get(i, 0) for i in range(width)]))
    return int.from_bytes(words.astype("<i8").tobytes(), "little") % 2**2 ** len(bits)


def _polynomial(table: int, wires: Sequence[int], request: Request) -> tuple[list[LogicalAnd], PhasePolynomial]:
    """The literals that are factors of the function go into one AND, and the rest into a sum of parities."""
    factors, free = sorted(request.controls), []
    for j, wire in enumerate(wires):
        low, high = esop.cofactors(table, len(wires), j)
        if not (low and high):
            factors.append((wire, bool(high)))
            table = low | high
        elif low != high:
            free.append(j)
    places = (sum((x >> i & 1) << j for i, j in enumerate(free)) for x in range(2 ** len(free)))
    values = np.array([table >> place & 1 for place in places])
    joined = [LogicalAnd(factors, request.ancillas.new())] if 1 < len(factors) <= request.ancilla_budget + 1 else []
    factors = [(product.target, True) for product in joined] or factors
    for _, value in factors:
        values = np.concatenate([0 * values, values] if value else [values, 0 * values])
    return joined, phase_polynomial([*(wires[j] for j in free), *(wire for wire, _ in factors)], values, request.angle)
