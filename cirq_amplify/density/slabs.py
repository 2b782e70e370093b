"""The NumPy calls that take one slab of the state, small enough for the processor's cache, through several blocks.

BLAS needs a block's axes side by side, and one long run of other axes. The remaining, leading axes only say where
each small product reads and writes, so they can be reordered for nothing: that sets up the blocks to come.
"""

import functools
import itertools
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from cirq_amplify.density.planning import Block

# The lengths of run at which BLAS is efficient.
_SHORTEST_RUN, _LONGEST_RUN = 64, 1024
# Past this many multiplications OpenBLAS would start threads of its own, which fight with those that share the slabs.
_MULTIPLICATIONS = 2**18
# Axes this close to the end are slow to gather.
_TAIL = 2
# NumPy copies slowly along runs shorter than this.
_SHORTEST_COPY = 16


class SlabPass:
    """Calls that are laid out once and repeated for each slab: fill `first`, call `run`, and read `last`.

    Args:
        blocks: Blocks that are matrices.
        lengths: The slab's wires in the order of `first`, with the lengths of their axes.
        buffers: Two flat arrays, each large enough for the slab at any time.
    """

    def __init__(self, blocks: Sequence[Block], lengths: Mapping[int, int], buffers: Sequence[np.ndarray]) -> None:
        self._buffers, self._lengths = list(buffers), dict(lengths)
        self._calls: list[Callable[[], object]] = []
        self._turn(list(lengths))
        self.first = self.last
        for place, block in enumerate(blocks):
            later = reversed(list(enumerate(blocks[place + 1 :])))
            self._next_use = {wire: time for time, other in later for wire in other.inputs}
            self._gather(block.inputs)
            self._multiply(block)

    def run(self) -> None:
        """Takes what is in `first` through the blocks."""
        for call in self._calls:
            call()

    def _turn(self, wires: list[int]) -> None:
        """Moves on to the other buffer, with these wires."""
        self._buffers.reverse()
        shape = [self._lengths[wire] for wire in wires]
        self.wires, self.last = wires, self._buffers[0][: math.prod(shape)].reshape(shape)

    def _view(self, wires: Sequence[int]) -> np.ndarray:
        return self.last.transpose([self.wires.index(wire) for wire in wires])

    def _gather(self, inputs: Sequence[int]) -> None:
        """Puts `inputs` next to each other, and either last or before a long run."""
        axes = sorted(map(self.wires.index, inputs))
        if not axes:
            return
        behind = math.prod(self.last.shape[axes[-1] + 1 :])
        if axes[-1] - axes[0] < len(axes) and (behind == 1 or behind >= _SHORTEST_RUN):
            return
        order = gathering_order(inputs, self.wires, self._lengths)
        source = self._view(order)
        self._turn(order)
        self._calls.append(functools.partial(np.copyto, *in_runs(self.last, source)))

    def _multiply(self, block: Block) -> None:
        inputs = [wire for wire in self.wires if wire in block.inputs]
        outputs = sorted(block.outputs, key=lambda wire: self._soonest([wire]))
        others = [wire for wire in self.wires if wire not in inputs]
        matrix = _reordered(block, outputs, inputs)
        behind = self.wires[self.wires.index(inputs[-1]) + 1 :] if inputs else []
        run = self._run(behind or others, min(_LONGEST_RUN, _MULTIPLICATIONS // matrix.size))
        lead = sorted(others[: len(others) - len(run)], key=lambda wire: -self._soonest([wire]))
        stack = [self._lengths[wire] for wire in lead]
        source = self._view(lead + inputs + run).reshape(*stack, matrix.shape[1], -1, copy=False)
        self._lengths.update(zip(block.outputs, block.lengths, strict=True))
        if self._soonest(outputs) > self._soonest(run[-_TAIL:]):  # the end is for the wires that are needed last
            self._turn(lead + run + outputs)
            call = functools.partial(np.matmul, source.mT, matrix.T, self.last.reshape(*stack, -1, len(matrix)))
        else:
            self._turn(lead + outputs + run)
            call = functools.partial(np.matmul, matrix, source, self.last.reshape(*stack, len(matrix), -1))
        self._calls.append(call)

    def _run(self, wires: list[int], longest: int) -> list[int]:
        """As many of the last of `wires` as make one run, of at most `longest` numbers."""
        sizes = itertools.accumulate((self._lengths[wire] for wire in reversed(wires)), int.__mul__)
        return wires[len(wires) - sum(size <= longest for size in sizes) :]

    def _soonest(self, wires: Sequence[int]) -> float:
        return min((self._next_use.get(wire, math.inf) for wire in wires), default=0)


def gathering_order(front: Sequence[int], wires: Sequence[int], lengths: Mapping[int, int]) -> list[int]:
    """`wires` with `front` first, in an order that is quick to copy into: NumPy's inner loop must not be short."""
    runs = [list(run) for moved, run in itertools.groupby(wires, lambda wire: wire in front) if not moved]
    if runs and math.prod(lengths[wire] for wire in runs[-1]) < _SHORTEST_COPY:
        runs.sort(key=len)
    return [*front, *itertools.chain(*runs)]


def in_runs(target: np.ndarray, source: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Views for copying, in which the last axes that are contiguous in `source` are one item: twice as quick if short.

    The target is contiguous, and its shape is the end of the source's.
    """
    axes, size = 0, source.itemsize
    while axes < target.ndim - 1 and source.strides[-1 - axes] == size:
        axes += 1
        size *= source.shape[-axes]
    if not axes or source.dtype != target.dtype:
        return target, source
    first, second = (a.reshape(*a.shape[:-axes], -1, copy=False).view(f"V{size}")[..., 0] for a in (target, source))
    return first, second


def _reordered(block: Block, outputs: Sequence[int], inputs: Sequence[int]) -> np.ndarray:
    """A block's matrix, for its wires in these orders."""
    assert isinstance(block.action, np.ndarray)
    digits = block.action.reshape(block.lengths + (4,) * len(inputs))
    rows = [block.outputs.index(wire) for wire in outputs]
    columns = [len(rows) + block.inputs.index(wire) for wire in inputs]
    return digits.transpose(rows + columns).reshape(block.action.shape[-2:])
