"""The state, and the one kernel that changes it: a small matrix times a very long one."""

import math
from collections.abc import Iterable, Sequence

import cirq
import numpy as np

from cirq_amplify.samplers.density import pauli
from cirq_amplify.samplers.density.planning import Block
from cirq_amplify.samplers.density.steps import Wires

# Below this many numbers Python's overhead outweighs the traffic to memory, and the plainest way is the fastest.
_SMALL = 4**6
# NumPy copies and multiplies at full speed only along contiguous runs of about this many numbers.
_RUN = 256
# How many numbers at a time are turned into complex matrices for a wide gate.
_SLAB = 4**8


class State:
    """Pauli coefficients as a tensor: an axis for the points of a sweep, and then one for each of `wires`.

    The axes are in whatever order the last block left them.
    """

    def __init__(self, tensor: np.ndarray | None = None, wires: Sequence[int] = ()) -> None:
        self.tensor = np.ones(1) if tensor is None else tensor
        self.wires = list(wires)
        self._buffers: list[np.ndarray] = []
        self._next_use: dict[int, float] = {}

    def copy(self) -> "State":
        """A state that can be changed independently."""
        return State(self.tensor.copy(), self.wires)

    def ordered(self, wires: Sequence[int]) -> np.ndarray:
        """The whole tensor with its axes in the order of `wires`, flattened to a row for each point."""
        self._buffers = []
        axes = [1 + self.wires.index(wire) for wire in wires]
        return np.ascontiguousarray(self.tensor.transpose(0, *axes)).reshape(len(self.tensor), -1)

    def into_density_matrix(self, wires: Sequence[int]) -> np.ndarray:
        """The density matrix of `wires`, with any others traced out. This uses the state up, to save its memory."""
        self.tensor = self.tensor[(slice(None), *(slice(None) if wire in wires else 0 for wire in self.wires))]
        self.wires = [wire for wire in self.wires if wire in wires]
        self.tensor = self.ordered(wires)
        return pauli.to_matrices(self.tensor)[0]

    def marginal(self, wires: Wires) -> np.ndarray:
        """The probabilities of the outcomes of measuring `wires`, for a single point with all wires whole."""
        table = self.tensor[(0, *(slice(0, 4, 3) if wire in wires else 0 for wire in self.wires))]  # I and Z; I alone
        present = [wire for wire in self.wires if wire in wires]
        table = table.transpose([present.index(wire) for wire in wires])
        for _ in wires:
            table = np.tensordot(table, [[0.5, 0.5], [0.5, -0.5]], (0, 0))
        return table.ravel()

    def run(self, blocks: Iterable[Block], peak: int) -> None:
        """Applies blocks, during which the state holds at most `peak` numbers for all points together."""
        if peak > _SMALL and (not self._buffers or self._buffers[0].size < peak):
            self._buffers = [np.empty(peak), np.empty(peak)]  # pages are only taken when first written
        for block in blocks:
            self._apply(block)

    def _apply(self, block: Block) -> None:
        axes = [1 + self.wires.index(wire) for wire in block.inputs]
        others = [axis for axis in range(1, self.tensor.ndim) if axis not in axes]
        rest = [self.wires[axis - 1] for axis in others]
        moved = self.tensor.transpose(0, *axes, *others)
        rest_shape = moved.shape[1 + len(axes) :]
        matrix, cut = block.action, 0
        if not isinstance(matrix, np.ndarray):
            result = _apply_wide(matrix, self._gathered(moved).reshape(len(moved), 4 ** len(axes), -1))
        elif self.tensor.size <= _SMALL or not self._buffers:
            result = matrix @ moved.reshape(len(moved), matrix.shape[-1], -1)
        else:
            result, cut = self._multiply(block, matrix, axes, moved, rest)
        self._next_use.update(zip(block.outputs, block.next_uses, strict=True))
        self.wires = [*rest[:cut], *block.outputs, *rest[cut:]]
        self.tensor = result.reshape(-1, *rest_shape[:cut], *block.lengths, *rest_shape[cut:])

    def _multiply(
        self, block: Block, matrix: np.ndarray, axes: list[int], moved: np.ndarray, rest: list[int]
    ) -> tuple[np.ndarray, int]:
        """The product for a large state, and the number of axes that come before the block's outputs in it."""
        rows, columns = matrix.shape[-2:]
        points, length = max(len(moved), len(matrix) if matrix.ndim == 3 else 1), moved[0].size // columns
        source = self._gathered(moved).reshape(len(moved), columns, length)
        target = self._spare(source)[: points * rows * length]
        # Gathering an axis from near the end is slow, so the end is kept for the wires that are needed last.
        if min(block.next_uses, default=0) > min((self._next_use.get(wire, 0) for wire in rest[-2:]), default=0):
            return np.matmul(source.mT, matrix.mT, out=target.reshape(points, length, rows)), len(rest)
        return np.matmul(matrix, source, out=target.reshape(points, rows, length)), 0

    def _gathered(self, moved: np.ndarray) -> np.ndarray:
        """A contiguous form of a transposed view of the tensor."""
        if moved.flags.c_contiguous or not self._buffers:
            return np.ascontiguousarray(moved)
        gathered = self._spare(moved)[: moved.size].reshape(moved.shape)
        np.copyto(gathered, moved)
        return gathered

    def _spare(self, busy: np.ndarray) -> np.ndarray:
        return self._buffers[busy.base is self._buffers[0]]


def _apply_wide(op: cirq.Operation, stack: np.ndarray) -> np.ndarray:
    """Applies `op` in place to every column in `stack`, taken as the coefficients of an operator on its qubits."""
    k = len(op.qubits)
    width = math.ceil(_SLAB / 4**k)
    for columns in stack:
        for start in range(0, columns.shape[1], width):
            slab = columns[:, start : start + width].T
            matrices = pauli.to_matrices(slab.copy()).reshape(-1, *(2,) * 2 * k)
            out, first, second = (np.empty_like(matrices) for _ in range(3))
            args = cirq.ApplyChannelArgs(matrices, out, first, second, range(1, k + 1), range(k + 1, 2 * k + 1))
            slab[...] = pauli.from_matrices(cirq.apply_channel(op, args).reshape(-1, 2**k, 2**k))
    return stack
