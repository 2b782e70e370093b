"""Any oracle, computed as it is written: its clauses, its arithmetic or its circuit. Nothing is evaluated."""

from collections.abc import Iterator, Sequence

from cirq_amplify.expressions.integers import Comparison
from cirq_amplify.expressions.nodes import postorder
from cirq_amplify.oracles.rules import Listed
from cirq_amplify.synthesis.pebbling import Pebbling
from cirq_amplify.synthesis.requests import Construction, NoRoomError, Request, Shape
from cirq_amplify.synthesis.styles import (
    ACCUMULATING,
    FOURIER,
    FRUGAL,
    FRUGAL_FOURIER,
    INVERTING,
    MEASURED,
    RECLAIMING,
    TOFFOLI,
    Style,
)
from cirq_amplify.synthesis.translation import Translations


def constructions(request: Request) -> Iterator[Construction]:
    """One for each way of adding. If the ancillas are too few for a way, also the styles that save some."""
    if isinstance(request.rule, Listed):  # a phase on each of its cubes is never dearer than computing them all
        return
    ways: Sequence[Sequence[Style]]
    if request.plain:
        ways = [(*[MEASURED] * request.measured, TOFFOLI, RECLAIMING, FRUGAL, INVERTING, ACCUMULATING)]
    else:
        adds = any(isinstance(node, Comparison) for node in postorder(request.formula))
        ways = [(TOFFOLI, FRUGAL), (FOURIER, FRUGAL_FOURIER)][: 1 + adds]
    shortfalls, found, translations = [], False, Translations(len(request.wires))
    for styles in ways:
        for style in styles:
            if found and request.plain and (style.frugal or style.inverting):  # those are the last resorts
                break
            pebbling = Pebbling(request.wires, request.ancillas, style._replace(prices=request.prices), translations)
            try:
                ops = pebbling.phase(request.formula, request.controls, request.angle, request.ancilla_budget)
            except NoRoomError as error:
                shortfalls.append(error.missing)
                continue
            found = True
            yield Construction(ops, Shape.FOURIER if style.fourier else Shape.TOFFOLIS)
            # With measurements, releasing just enough ANDs may beat writing all of them onto used wires.
            if not pebbling.was_short and (style is MEASURED or not request.measured):
                break
    if not found:
        raise NoRoomError(min(shortfalls))
