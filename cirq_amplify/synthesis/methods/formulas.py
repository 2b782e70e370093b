"""Any oracle, computed as it is written: its clauses, its arithmetic or its circuit. Nothing is evaluated."""

from collections.abc import Iterator

from cirq_amplify.expressions.integers import Comparison
from cirq_amplify.expressions.nodes import postorder
from cirq_amplify.oracles.rules import Listed
from cirq_amplify.synthesis.pebbling import Pebbling
from cirq_amplify.synthesis.requests import Construction, NoRoomError, Request
from cirq_amplify.synthesis.styles import FOURIER, FRUGAL, FRUGAL_FOURIER, TOFFOLI

# Routing was measured to double the gates of random formulas and constraints, in either style. Fourier adders are
# favoured slightly, since they hold fewer ancillas.
_OVERHEADS = {TOFFOLI: 2.0, FRUGAL: 2.0, FOURIER: 1.9, FRUGAL_FOURIER: 1.9}


def constructions(request: Request) -> Iterator[Construction]:
    """One for each way of adding. If the ancillas are too few for either, a frugal one of each."""
    if isinstance(request.rule, Listed):  # a phase on each of its cubes is never dearer than computing them all
        return
    adds = not request.plain and any(isinstance(node, Comparison) for node in postorder(request.formula))
    shortfalls, found = [], False
    for styles in [(TOFFOLI, FRUGAL), (FOURIER, FRUGAL_FOURIER)][: 1 + adds]:
        for style in styles:
            pebbling = Pebbling(request.wires, request.ancillas, style)
            try:
                ops = pebbling.phase(request.formula, request.controls, request.angle, request.spare)
            except NoRoomError as error:
                shortfalls.append(error.missing)
                continue
            found = True
            yield Construction(ops, _OVERHEADS[style])
            if not pebbling.was_short:
                break
    if not found:
        raise NoRoomError(min(shortfalls))
