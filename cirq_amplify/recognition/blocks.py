"""Removes the superpositions that last only a few gates, as in a Toffoli that is written out in H and T.

Gates that meet a superposition are multiplied into a block. As soon as a block is a permutation with phases followed by
one gate on each wire, the permutation is given out, and each such gate stays behind as its wire's frame. The circuit is
classical if every frame has turned into a permutation by the end. Nothing depends on the spelling of a gate.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cirq
import numpy as np

from cirq_amplify.logic import Apply, ControlledX, Phase
from cirq_amplify.recognition import tables
from cirq_amplify.recognition.classical import TOLERANCE, BlackBox, Classical, UnrecognisedError, controlled

# A gate on a block of this many wires takes some milliseconds.
MAX_BLOCK_WIRES = 9

_X = np.array([[0, 1], [1, 0]])


class SuperpositionError(UnrecognisedError):
    """A superposition on `wire` spreads too far, or is never undone."""

    def __init__(self, wire: int) -> None:
        self.wire = wire


@dataclass(eq=False)
class _Block:
    """The product of some gates. A block on one wire is a frame."""

    wires: list[int]
    matrix: np.ndarray
    superposed: set[int]


def without_superpositions(ops: Sequence[Classical | Apply]) -> list[Classical]:
    """Classical operations with the same product."""
    if not any(isinstance(op, Apply) for op in ops):
        return [op for op in ops if not isinstance(op, Apply)]
    blocks: dict[int, _Block] = {}
    found = [part for op in _closing_blocks_first(ops, blocks) for part in _absorbed(op, blocks)]
    if blocks:
        raise SuperpositionError(min(min(block.superposed) for block in blocks.values()))
    return found


def _closing_blocks_first(ops: Sequence[Classical | Apply], blocks: dict[int, _Block]) -> Iterator[Classical | Apply]:
    """An order that keeps each wire's own, and keeps the open `blocks` small. Moments interleave them."""
    wires = [op.wires for op in ops]
    queues: dict[int, deque[int]] = defaultdict(deque)
    for i, used in enumerate(wires):
        for wire in used:
            queues[wire].append(i)

    def is_ready(i: int) -> bool:
        return all(queues[wire][0] == i for wire in wires[i])

    def priority(i: int) -> tuple[int, int]:
        met = [wire for wire in wires[i] if wire in blocks and len(blocks[wire].wires) > 1]
        return 0 if any(wire in blocks[wire].superposed for wire in met) else 2 if met else 1, i

    yield from (op for op, used in zip(ops, wires, strict=True) if not used)
    ready = {queue[0] for queue in queues.values() if is_ready(queue[0])}
    while ready:
        ready.remove(i := min(ready, key=priority))
        yield ops[i]
        for wire in wires[i]:
            queues[wire].popleft()
        ready.update(queues[wire][0] for wire in wires[i] if queues[wire] and is_ready(queues[wire][0]))


def _absorbed(op: Classical | Apply, blocks: dict[int, _Block]) -> list[Classical]:
    """Adds an operation to the blocks that it meets, and gives what can be taken out of them."""
    met = list(dict.fromkeys(blocks[wire] for wire in op.wires if wire in blocks))
    if not isinstance(op, Apply):
        if not met:
            return [op]
        if len(met) == len(met[0].wires) == 1 and (moved := _before_frame(op, met[0])) is not None:
            return moved
    wires = list(dict.fromkeys([*(wire for block in met for wire in block.wires), *op.wires]))
    if isinstance(op, BlackBox) or len(wires) > MAX_BLOCK_WIRES:
        raise SuperpositionError(min(met[0].superposed))
    matrix = np.ones((1, 1), complex)
    for block in met:
        matrix = np.kron(matrix, block.matrix)
    if len(matrix) < 2 ** len(wires):
        matrix = np.kron(matrix, np.eye(2 ** len(wires) // len(matrix)))
    matrix = _multiplied(op, matrix, wires)
    frames, rest = _frames(matrix[:, 0], wires), matrix
    for wire, frame in frames.items():
        rest = _applied(frame.conj().T, [wire], rest, wires)
    if (found := tables.of_matrix(rest, wires)) is None:
        blocks.update(dict.fromkeys(wires, _Block(wires, matrix, _superposed(matrix, wires))))
        return []
    for wire in wires:
        blocks.pop(wire, None)
    blocks.update({wire: _Block([wire], frame, {wire}) for wire, frame in frames.items()})
    return found


def _before_frame(op: Classical, frame: _Block) -> list[Classical] | None:
    """`op` moved to before a frame, if it is classical there: H turns a flip into a sign, with any controls."""
    (wire,) = frame.wires
    if isinstance(op, ControlledX) and op.target == wire:
        gate = _X
    elif isinstance(op, Phase):
        gate = np.diag([1j ** (2 * op.angle.scale * ((wire, one) in op.bits)) for one in (False, True)])
    else:
        return None
    found = tables.of_matrix(frame.matrix.conj().T @ gate @ frame.matrix, [wire])
    return found and controlled(found, [bit for bit in op.bits if bit[0] != wire])


def _multiplied(op: ControlledX | Phase | Apply, matrix: np.ndarray, wires: list[int]) -> np.ndarray:
    """The operation's matrix times `matrix`."""
    if isinstance(op, Apply):
        return _applied(cirq.unitary(op.gate), op.targets, matrix, wires)
    masks, states = _masks(wires), np.arange(len(matrix))
    mask, value = (sum(masks[wire] for wire, one in op.bits if one or either) for either in (True, False))
    if isinstance(op, ControlledX):
        return matrix[np.where(states & mask == value, states ^ masks[op.target], states)]
    return matrix * np.where(states & mask == value, 1j ** (2 * op.angle.scale), 1)[:, None]


def _applied(unitary: np.ndarray, targets: Sequence[int], matrix: np.ndarray, wires: list[int]) -> np.ndarray:
    axes, front = list(map(wires.index, targets)), range(len(targets))
    tensor = np.moveaxis(matrix.reshape(*[2] * len(wires), -1), axes, front)
    product = unitary @ tensor.reshape(len(unitary), -1)
    return np.moveaxis(product.reshape(tensor.shape), front, axes).reshape(matrix.shape)


def _frames(state: np.ndarray, wires: list[int]) -> dict[int, np.ndarray]:
    """For each wire that is in superposition, a gate that makes its part of `state`, if that is a product state."""
    frames, largest = {}, int(abs(state).argmax())
    for wire, mask in _masks(wires).items():
        zero, one = state[largest & ~mask], state[largest | mask]
        if min(abs(zero), abs(one)) > TOLERANCE:
            ratio = one / zero
            frames[wire] = np.array([[1, -ratio.conjugate()], [ratio, 1]]) / np.hypot(1, abs(ratio))
    return frames


def _superposed(matrix: np.ndarray, wires: list[int]) -> set[int]:
    """The wires that some basis state leaves without a definite value."""
    rows, columns = np.nonzero(abs(matrix) > TOLERANCE)
    varying = np.bitwise_or.reduce(rows ^ abs(matrix).argmax(axis=0)[columns])
    return {wire for wire, mask in _masks(wires).items() if varying & mask}


def _masks(wires: list[int]) -> dict[int, int]:
    return {wire: 1 << place for place, wire in enumerate(reversed(wires))}
