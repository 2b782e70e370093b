"""Which operations must wait for which."""

import sys
from collections.abc import Sequence

from cirq_amplify.logic.operations import ControlledX, Op


class Dependencies:
    """The directed acyclic graph of some operations. Neighbours on a wire that commute there may come in any order.

    Attributes:
        later: For each operation, those that wait for it.
        waits: For each, how many it waits for.
    """

    def __init__(self, ops: Sequence[Op], most_commuting: int = sys.maxsize) -> None:
        self.ops = ops
        self.later: list[list[int]] = [[] for _ in ops]
        self.waits = [0] * len(ops)
        runs: dict[int, tuple[list[int], list[int], str | None]] = {}
        for index, op in enumerate(ops):
            for wire in op.wires:
                before, current, axis = runs.get(wire, ([], [], None))
                if (own := _axis(op, wire)) is None or own != axis or len(current) == most_commuting:
                    before, current = current, []
                for earlier in before:
                    self.later[earlier].append(index)
                self.waits[index] += len(before)
                current.append(index)
                runs[wire] = (before, current, own)


def _axis(op: Op, wire: int) -> str | None:
    """The Pauli operator on this wire with which the operation commutes, if any."""
    if isinstance(op, ControlledX):
        return "X" if wire == op.target else "Z"
    return "Z" if op.diagonal else None
