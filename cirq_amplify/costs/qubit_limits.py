"""Circuits lowered with the options that `resources` and `logical_circuit` share."""

import contextlib
from collections.abc import Sequence

import cirq

from cirq_amplify.costs.lowering import Lowering
from cirq_amplify.costs.steps import Block
from cirq_amplify.support import checks, garbage
from cirq_amplify.synthesis import NoRoomError

UNCOMPUTATIONS = ("unitary", "measure")


@garbage.without_collection
def lowered(circuits: Sequence[cirq.AbstractCircuit], uncompute: str, max_qubits: int | None) -> list[Block]:
    """Each circuit as a block, whose first wires are its sorted qubits.

    Raises:
        ValueError: If one cannot be built on `max_qubits` qubits. The message names the least that will do for all.
    """
    widths = [len(checks.instance("circuit", circuit, cirq.AbstractCircuit).all_qubits()) for circuit in circuits]
    lowering = Lowering(measured=checks.choice("uncompute", uncompute, UNCOMPUTATIONS) == "measure")
    if max_qubits is None:
        return [lowering.circuit(circuit, None) for circuit in circuits]
    limit = checks.integer("max_qubits", max_qubits, low=1)
    blocks = [_within(lowering, circuit, limit - own) for circuit, own in zip(circuits, widths, strict=True)]
    least, own = max(((own + block.ancillas, own) for own, block in zip(widths, blocks, strict=True)), default=(0, 0))
    if least > limit:
        raise ValueError(
            f"this circuit has {own:,} qubits of its own, and cannot be built on {limit:,}; "
            f"the least that will do is max_qubits={least}"
        )
    return blocks


def _within(lowering: Lowering, circuit: cirq.AbstractCircuit, ancillas: int) -> Block:
    """The lowering with so many ancillas, or failing that the narrowest."""
    if ancillas >= 0:
        with contextlib.suppress(NoRoomError):
            return lowering.circuit(circuit, ancillas)
    return _narrowest(lowering, circuit)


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
