"""Neighbouring gates as one, which is how the router must see them."""

from collections.abc import Iterable

import numpy as np

from cirq_amplify.compiler.lowered import Delay, Gate, Wait
from cirq_amplify.compiler.matrices import SWAP, widened
from cirq_amplify.logic.operations import Op


def fused(ops: Iterable[Op]) -> list[Op]:
    """The operations with each run of gates on one pair of wires as one gate, and waits side by side as one wait."""
    result: list[Op | None] = []
    # For each wire, the place of its last two-qubit gate and of the single-qubit gates after that.
    runs: dict[int, list[int]] = {}
    for op in _simultaneous_waits(ops):
        is_free = isinstance(op, Gate) and not op.kept
        first, second = (runs.get(wire) for wire in op.wires) if len(op.wires) == 2 else (None, None)
        if isinstance(op, Gate) and is_free and first and second and first[0] == second[0]:
            product = np.eye(4, dtype=complex)
            for place in (*first, *second[1:]):
                product, result[place] = _on_pair(result[place], op.wires) @ product, None
            op = Gate(op.wires, op.matrix @ product)
        for wire in op.wires:
            if not is_free:
                runs.pop(wire, None)
            elif len(op.wires) == 2:
                runs[wire] = [len(result)]
            elif wire in runs:
                runs[wire].append(len(result))
        result.append(op)
    return [op for op in result if op is not None]


def _simultaneous_waits(ops: Iterable[Op]) -> list[Op]:
    """A wait joins the one before it if nothing has touched its wires since that began, as in one moment."""
    result: list[Op] = []
    place, busy = 0, set[int]()
    for op in ops:
        if not isinstance(op, Wait):
            busy.update(op.wires)
            result.append(op)
        elif result and isinstance(last := result[place], Wait) and busy.isdisjoint(op.waiting):
            result[place] = Wait(op.wires, last.waiting + op.waiting, Delay(last.delay.durations + op.delay.durations))
            busy.update(op.waiting)
        else:
            place, busy = len(result), set(op.waiting)
            result.append(op)
    return result


def _on_pair(gate: Op | None, pair: tuple[int, ...]) -> np.ndarray:
    assert isinstance(gate, Gate)
    if len(gate.wires) == 1:
        return widened(gate.matrix, pair.index(gate.wires[0]))
    return gate.matrix if gate.wires == pair else SWAP @ gate.matrix @ SWAP
