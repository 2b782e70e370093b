"""Fusion: each gate on several qubits takes in its noise and the single-qubit steps around it."""

from collections.abc import Iterable, Sequence

import numpy as np

from cirq_amplify.density.instructions import Channel, Instruction, Wires

_IDENTITY = np.eye(4)


def fuse(steps: Iterable[Instruction]) -> list[Instruction]:
    """The same steps with neighbouring channels multiplied together. Other steps stay, and nothing moves past them."""
    fused: list[Instruction] = []
    waiting: dict[int, np.ndarray] = {}  # the product of a wire's single-qubit channels since its last larger step
    last: dict[int, int] = {}  # where in `fused` that step is

    def settle(wire: int) -> None:
        matrix = waiting.pop(wire)
        if wire in last and type(host := fused[last[wire]]) is Channel:
            fused[last[wire]] = Channel(host.wires, _then(host, wire, matrix))
        else:
            fused.append(Channel((wire,), matrix))

    for step in steps:
        wires = step.wires
        if type(step) is not Channel:
            for wire in filter(waiting.__contains__, wires):
                settle(wire)
        elif len(wires) == 1:
            earlier = waiting.get(wires[0])
            waiting[wires[0]] = step.matrix if earlier is None else _product(step.matrix, earlier)
            continue
        else:
            if not waiting.keys().isdisjoint(wires):
                step = Channel(wires, _product(step.matrix, kron([waiting.pop(wire, _IDENTITY) for wire in wires])))
            place = last.get(wires[0])
            if place is not None and all(last.get(wire) == place for wire in wires[1:]):
                host = fused[place]
                if type(host) is Channel and len(host.wires) == len(wires):
                    fused[place] = Channel(host.wires, _product(_reordered(step, host.wires), host.matrix))
                    continue
        for wire in wires:
            last[wire] = len(fused)
        fused.append(step)
    for wire in list(waiting):
        settle(wire)
    return fused


def kron(matrices: Sequence[np.ndarray]) -> np.ndarray:
    """The Kronecker product of matrices or stacks of matrices, without the overhead of `np.kron`."""
    result = matrices[0]
    for matrix in matrices[1:]:
        outer = result[..., :, None, :, None] * matrix[..., None, :, None, :]
        result = outer.reshape(*outer.shape[:-4], result.shape[-2] * matrix.shape[-2], -1)
    return result


def _product(later: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    return later.dot(earlier) if earlier.ndim == 2 == later.ndim else later @ earlier  # dot starts twice as fast


def _then(channel: Channel, wire: int, matrix: np.ndarray) -> np.ndarray:
    """The matrix of `channel` followed by `matrix` on one of its wires."""
    return _product(kron([matrix if other == wire else _IDENTITY for other in channel.wires]), channel.matrix)


def _reordered(channel: Channel, wires: Wires) -> np.ndarray:
    """The matrix of `channel` with its wires in another order."""
    if channel.wires == wires:
        return channel.matrix
    rows = [1 + channel.wires.index(wire) for wire in wires]
    digits = channel.matrix.reshape(-1, *(4,) * 2 * len(wires))
    return digits.transpose(0, *rows, *(axis + len(wires) for axis in rows)).reshape(channel.matrix.shape)
