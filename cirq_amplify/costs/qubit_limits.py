"""A circuit lowered with the options that `resources` and `logical_circuit` share."""

import contextlib

import cirq

from cirq_amplify.costs.lowering import Lowering
from cirq_amplify.costs.steps import Block
from cirq_amplify.support import checks
from cirq_amplify.synthesis import NoRoomError

UNCOMPUTATIONS = ("unitary", "measure")


def lowered(circuit: cirq.AbstractCircuit, uncompute: str, max_qubits: int | None) -> Block:
    """The circuit as a block, whose first wires are its sorted qubits.

    Raises:
        ValueError: If it cannot be built on `max_qubits` qubits. The message names the least number that will do.
    """
    own = len(checks.instance("circuit", circuit, cirq.AbstractCircuit).all_qubits())
    lowering = Lowering(measured=checks.choice("uncompute", uncompute, UNCOMPUTATIONS) == "measure")
    if max_qubits is None:
        return lowering.circuit(circuit, None)
    max_qubits = checks.integer("max_qubits", max_qubits, low=1)
    if max_qubits >= own:
        with contextlib.suppress(NoRoomError):
            return lowering.circuit(circuit, max_qubits - own)
    block = _narrowest(lowering, circuit)
    if own + block.ancillas > max_qubits:
        raise ValueError(
            f"this circuit cannot be built on {max_qubits:,} qubits; the least that will do is "
            f"max_qubits={own + block.ancillas}, of which {own:,} are its own"
        )
    return block


def _narrowest(lowering: Lowering, circuit: cirq.AbstractCircuit) -> Block:
    """The lowering for a limit that works, where one less does not: by doubling, and then by bisection.

    The search starts from nothing whatever was asked for, so the limit that it names is sure to be accepted.
    """
    failing, working, best = -1, 0, None
    while best is None or working - failing > 1:
        limit = max(2 * failing, failing + 1) if best is None else (failing + working) // 2
        try:
            best = lowering.circuit(circuit, limit)
            working = best.ancillas
        except NoRoomError:
            failing = limit
    return best
