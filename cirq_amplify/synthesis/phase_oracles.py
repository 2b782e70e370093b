"""An oracle call in each of the ways that it can be built."""

import sys

from cirq_amplify.logic.operations import Ancillas, Angle, Phase
from cirq_amplify.oracles.rules import Listed, Rule
from cirq_amplify.synthesis.methods import cubes, formulas, truth_tables
from cirq_amplify.synthesis.products import as_cube
from cirq_amplify.synthesis.requests import Construction, NoRoomError, Request, Source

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
            "this oracle has no structure, like a Python predicate, so its gates can come only from its truth table, "
            'which synthesis="structure" forbids; state it as constraints, a formula or a circuit, or use "auto"'
        )
    if (cube := as_cube(request.formula, request.wires)) is not None:
        found = [Construction([Phase(sorted(cube.union(request.controls)), request.angle)], 1)]
    else:
        found = _offers(request)
    if rule.tabulated or isinstance(rule, Listed) or cube is not None:
        source = Source.TRUTH_TABLE if rule.tabulated else Source.LISTED_VALUES
        return [construction._replace(source=source) for construction in found]
    return found


def plainest(rule: Rule, angle: Angle, *, measured: bool = False, max_ancillas: int | None = None) -> Construction:
    """The construction in Toffolis, with any number of ancillas, on the wires 0, 1, 2, …. It evaluates no formula.

    To control it, control each `Phase`.
    """
    budget = sys.maxsize if max_ancillas is None else max_ancillas
    request = Request(rule, range(rule.width), (), angle, budget, Ancillas(), rule.tabulated, True, measured)
    return constructions(request)[0]


def _offers(request: Request) -> list[Construction]:
    found: list[Construction] = []
    missing = sys.maxsize
    for method in _METHODS:
        try:
            for construction in method(request):
                found.append(construction)
                if request.plain:
                    return found
        except NoRoomError as error:
            missing = min(missing, error.missing)
    if not found:
        raise NoRoomError(missing)
    return found
