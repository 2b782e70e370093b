"""A guided A in the form that takes the fewest two-qubit gates and ancillas."""

import math
from collections.abc import Iterable, Iterator, Sequence

import cirq

from cirq_amplify.gates import Guess, marking
from cirq_amplify.logic.operations import Apply, ControlledX, Op, Within
from cirq_amplify.support import unitaries
from cirq_amplify.synthesis import NoRoomError
from cirq_amplify.synthesis.guesses import GuessOptions
from cirq_amplify.synthesis.styles import FRUGAL, TOFFOLI

# A table of eight angles takes fewer gates than any flag on its three bits, and is too small to be a truth table.
_TABLE_BITS = 3
_QUARTER = cirq.ry(math.pi / 4)


def guess_parts(gate: Guess, qubits: Sequence[cirq.Qid], max_ancillas: int, name: str) -> list[cirq.Operation]:
    """The gate as plain operations, on as few work qubits as it holds at once. `name` tells those from any others."""
    while True:
        try:
            logic = gate.built(GuessOptions((TOFFOLI, FRUGAL), max_ancillas, _TABLE_BITS))
            break
        except NoRoomError as error:  # if the chip lacks them, the refusal names the number of qubits
            max_ancillas += error.missing
    ops = _with_relative_phases(logic, mirrored=False)
    parts = list(marking.operations(ops, dict(enumerate(qubits)), cirq.GreedyQubitManager(name, maximize_reuse=True)))
    return unitaries.inverted(parts) if gate.inverse else parts


def _with_relative_phases(ops: Iterable[Op], *, mirrored: bool) -> Iterator[Op]:
    """Margolus's gate, of three CNOTs, for each Toffoli whose mirror image will undo the sign in which they differ."""
    for op in ops:
        if isinstance(op, Within):
            compute = list(_with_relative_phases(op.compute, mirrored=True))
            yield Within(compute, list(_with_relative_phases(op.body, mirrored=mirrored)))
        elif isinstance(op, ControlledX) and len(op.bits) == 2 and mirrored:
            outer, inner = (ControlledX([bit], op.target) for bit in op.bits)
            turn, back = Apply(_QUARTER, [op.target]), Apply(_QUARTER**-1, [op.target])
            yield from (turn, outer, turn, inner, back, outer, back)
        else:
            yield op
