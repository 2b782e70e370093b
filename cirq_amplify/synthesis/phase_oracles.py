"""An oracle call in each of the ways that it can be built."""

import sys
from collections.abc import Iterable

from cirq_amplify.logic.operations import Allocate, Ancillas, Angle, ControlledX, Op, Phase, Release, Within
from cirq_amplify.oracles.rules import Listed, Rule
from cirq_amplify.synthesis.methods import cubes, formulas, truth_tables
from cirq_amplify.synthesis.products import as_cube
from cirq_amplify.synthesis.requests import Construction, NoRoomError, Request, Shape, Source

# Each yields nothing for an oracle that is not of its kind, and may raise `NoRoomError`. The plainest comes first.
_METHODS = (cubes.constructions, formulas.constructions, truth_tables.constructions)


def constructions(request: Request) -> list[Construction]:
    """All that the methods offer for a request. They do the same, and differ in cost.

    Raises:
        NoRoomError: If no method has ancillas enough.
    """
    rule = request.rule
    if rule.tabulated and not request.may_evaluate:
        raise ValueError(
            "this oracle has no structure, like a Python predicate or a table of all assignments, so its gates can "
            "come only from its truth table, "
            'which synthesis="structure" forbids; state it as constraints, a formula or a circuit, or use "auto"'
        )
    if (cube := as_cube(request.formula, request.wires)) is not None:
        found = [Construction([Phase(sorted(cube.union(request.controls)), request.angle)], Shape.PHASE)]
    else:
        found = _offers(request)
    if rule.tabulated or isinstance(rule, Listed) or cube is not None:
        source = Source.TRUTH_TABLE if rule.tabulated else Source.LISTED_VALUES
        return [construction._replace(source=source) for construction in found]
    return found


def plainest(rule: Rule, angle: Angle, *, measured: bool = False, max_ancillas: int | None = None) -> Construction:
    """The construction in the fewest Toffolis, on the wires 0, 1, 2, …. It evaluates no formula.

    To control it, control each `Phase`. If `measured`, undoing an AND that has a wire to itself is taken to be free.
    """
    budget = sys.maxsize if max_ancillas is None else max_ancillas
    request = Request(rule, range(rule.width), (), angle, budget, Ancillas(), rule.tabulated, True, measured)
    found = constructions(request)
    return min(found, key=lambda construction: _toffolis(construction.ops, measured)[0]) if found[1:] else found[0]


def _toffolis(ops: Iterable[Op], measured: bool) -> tuple[int, int]:
    """About the Toffolis that do the operations; and for a computation, those that undo it."""
    done, undone, clean = 0, 0, set()
    for op in ops:
        if isinstance(op, Allocate):
            clean.add(op.target)
        elif isinstance(op, ControlledX | Release):
            ands, is_clean = max(len(op.bits) - 1, 0), op.target in clean or isinstance(op, Release)
            done, undone = done + ands, undone + (ands if not measured else 0 if is_clean else min(ands, 1))
            clean.discard(op.target)
        elif isinstance(op, Phase):
            done += max(len(op.bits) - 2, 0) * (1 if measured else 2)
        elif isinstance(op, Within):
            whole = sum(_toffolis(op.compute, measured)) + _toffolis(op.body, measured)[0]
            done, undone = done + whole, undone + whole
    return done, undone


def _offers(request: Request) -> list[Construction]:
    found: list[Construction] = []
    missing = sys.maxsize
    for method in _METHODS:
        try:
            found += method(request)
        except NoRoomError as error:
            missing = min(missing, error.missing)
        if found and request.plain:
            break
    if not found:
        raise NoRoomError(missing)
    return found
