"""The state, and how a block changes it."""

import math
from collections.abc import Sequence

import cirq
import numpy as np

from cirq_amplify.density import kernel, pauli
from cirq_amplify.density.instructions import Wires
from cirq_amplify.density.planning import Block

# Below this many numbers Python's overhead outweighs the traffic to memory, and the plainest way is the fastest.
LARGE = 4**kernel.SLAB_WIRES
# The rounding error of a probability after some hundred blocks, in units of the last place of 1.
_ROUNDING_ULPS = 4


class State:
    """Pauli coefficients as a tensor: an axis for the points of a sweep, and then one for each of `wires`.

    The axes are in whatever order the last block left them. A large state's numbers are of the type `real`; a small one
    gains nothing from single precision, and stays in double.
    """

    def __init__(self, real: type[np.floating], tensor: np.ndarray | None = None, wires: Sequence[int] = ()) -> None:
        self._real = real
        self.tensor = np.ones(1) if tensor is None else tensor
        self.wires = list(wires)
        self._kernel: kernel.Kernel | None = None

    def copy(self) -> "State":
        """A state that can be changed independently."""
        return State(self._real, self.tensor.copy(), self.wires)

    def ordered(self, wires: Sequence[int]) -> np.ndarray:
        """The whole tensor with its axes in the order of `wires`, flattened to a row for each point."""
        self._kernel = None  # frees the spare buffer for the copy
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

    @property
    def resolution(self) -> float:
        """The least probability that can be told from the state's rounding errors."""
        return _ROUNDING_ULPS * float(np.finfo(self.tensor.dtype).eps)

    def normalize(self) -> None:
        """Scales a single point, with all wires whole, to a trace of one."""
        self.tensor /= self.tensor[(0,) * self.tensor.ndim]

    def run(self, blocks: Sequence[Block], peak: int) -> None:
        """Applies blocks, during which the state holds at most `peak` numbers. From LARGE on it has a single point."""
        if peak < LARGE:
            for block in blocks:
                self._apply(block)
            return
        if self._kernel is None or self._kernel.size < peak:
            self._kernel = kernel.Kernel(peak, self._real)
        for stage in kernel.stages(blocks):
            if isinstance(stage[0].action, np.ndarray):
                self.tensor, self.wires = self._kernel.apply(stage, self.tensor, self.wires)
            else:
                self._apply(stage[0])

    def _apply(self, block: Block) -> None:
        axes = [1 + self.wires.index(wire) for wire in block.inputs]
        others = [axis for axis in range(1, self.tensor.ndim) if axis not in axes]
        moved = self.tensor.transpose(0, *axes, *others)
        shape = len(moved), 4 ** len(axes), -1
        if isinstance(block.action, np.ndarray):
            result = block.action @ moved.reshape(shape)
        else:
            result = self._kernel.spare(moved, moved.shape) if self._kernel else np.empty(moved.shape)
            result[...] = moved
            _apply_wide(block.action, result.reshape(shape))
        self.wires = [*block.outputs, *[self.wires[axis - 1] for axis in others]]
        self.tensor = result.reshape(-1, *block.lengths, *moved.shape[1 + len(axes) :])


def _apply_wide(op: cirq.Operation, stack: np.ndarray) -> None:
    """Applies `op` in place to every column in `stack`, taken as the coefficients of an operator on its qubits."""
    k = len(op.qubits)
    width = math.ceil(LARGE / 4**k)
    for columns in stack:
        for start in range(0, columns.shape[1], width):
            slab = columns[:, start : start + width].T
            matrices = pauli.to_matrices(slab.copy()).reshape(-1, *(2,) * 2 * k)
            out, first, second = (np.empty_like(matrices) for _ in range(3))
            args = cirq.ApplyChannelArgs(matrices, out, first, second, range(1, k + 1), range(k + 1, 2 * k + 1))
            slab[...] = pauli.from_matrices(cirq.apply_channel(op, args).reshape(-1, 2**k, 2**k))
