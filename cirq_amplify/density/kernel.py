"""Large states. Blocks are grouped into stages on a few wires, and each stage takes only one pass over memory."""

import concurrent.futures
import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import threadpoolctl

from cirq_amplify.density.planning import Block
from cirq_amplify.density.slabs import SlabPass, gathering_order, in_runs

# A slab of this many wires is 512 KiB in double precision, so that it and its spare stay in a core's cache.
SLAB_WIRES = 8
# How far down the plan a stage looks for blocks that fit it.
_LOOKAHEAD = 48
# In bytes, on x86 and most Arm processors.
_CACHE_LINE = 64
# The last bits of a double, for which a single has no room.
_DROPPED_BITS = np.finfo(np.float64).nmant - np.finfo(np.float32).nmant


class Kernel:
    """Two buffers of `size` numbers, between which the state goes back and forth, and as many threads as BLAS has."""

    def __init__(self, size: int, real: type[np.floating]) -> None:
        self.size = size
        self._buffers = _aligned(size, real), _aligned(size, real)  # pages are only taken when first written
        self._dither = np.random.default_rng(0)  # fixed, so that a circuit always gives the same numbers
        threads = blas_threads() if size > 4**SLAB_WIRES else 1
        self._slabs = [[_aligned(4**SLAB_WIRES, real), _aligned(4**SLAB_WIRES, real)] for _ in range(threads)]
        self._pool = concurrent.futures.ThreadPoolExecutor(threads)  # its threads end with the kernel

    def spare(self, busy: np.ndarray, shape: Sequence[int]) -> np.ndarray:
        """An array in the buffer that does not hold `busy`."""
        return self._buffers[np.may_share_memory(busy, self._buffers[0])][: math.prod(shape)].reshape(shape)

    def apply(self, stage: Sequence[Block], tensor: np.ndarray, wires: list[int]) -> tuple[np.ndarray, list[int]]:
        """The tensor of a single point after a stage, and the new order of its wires."""
        if self._buffers[0].dtype == np.float32:
            stage = self._in_single_precision(stage)
        lengths = dict(zip(wires, tensor.shape[1:], strict=True))
        used = {wire for block in stage for wire in block.inputs + block.outputs}
        fixed, size = [wire for wire in wires if wire not in used], 4 ** len(used)
        while fixed and size * lengths[fixed[-1]] <= 4**SLAB_WIRES:
            size *= lengths[fixed.pop()]
        order = gathering_order([*fixed, *stage[0].inputs], wires, lengths)
        source = tensor[0].transpose([wires.index(wire) for wire in order])
        places = list(np.ndindex(source.shape[: len(fixed)]))
        inside = {wire: lengths[wire] for wire in order[len(fixed) :]}
        passes = [SlabPass(stage, inside, buffers) for buffers in self._slabs[: len(places)]]
        result = self.spare(tensor, source.shape[: len(fixed)] + passes[0].last.shape)

        def work(slab_pass: SlabPass) -> None:
            first, slabs = in_runs(slab_pass.first, source)
            for place in _popped(places):
                first[...] = slabs[place]
                slab_pass.run()
                result[place] = slab_pass.last

        helpers = [self._pool.submit(work, slab_pass) for slab_pass in passes[1:]]
        try:
            work(passes[0])
        finally:
            places.clear()  # after an interruption, the other threads stop too
        for helper in helpers:
            helper.result()
        return result[None], fixed + passes[0].wires

    def _in_single_precision(self, stage: Sequence[Block]) -> list[Block]:
        """Stochastic rounding: a gate that recurs is not off the same way each time, so errors grow as √gates."""
        matrices = [np.asarray(block.action) for block in stage]
        exact = np.concatenate(matrices, axis=None)
        dither = self._dither.integers(2**_DROPPED_BITS, size=exact.size, dtype=np.uint64)
        rounded = (exact.view(np.uint64) + dither >> _DROPPED_BITS << _DROPPED_BITS).view(float).astype(np.float32)
        parts = np.split(rounded, np.cumsum([matrix.size for matrix in matrices]))
        return [b._replace(action=part.reshape(m.shape)) for b, m, part in zip(stage, matrices, parts, strict=False)]


def _aligned(size: int, real: type[np.floating]) -> np.ndarray:
    """An empty array that starts on a cache line. NumPy's own do not, so that each widest load would straddle two."""
    itemsize = np.dtype(real).itemsize
    padded = np.empty(size + _CACHE_LINE // itemsize, real)
    return padded[-padded.ctypes.data % _CACHE_LINE // itemsize :][:size]


def _popped(items: list[tuple[int, ...]]) -> Iterator[tuple[int, ...]]:
    """The items of a list that several threads empty together."""
    try:
        while True:
            yield items.pop()
    except IndexError:
        return


def stages(blocks: Sequence[Block]) -> Iterator[list[Block]]:
    """The blocks in groups that each fit a slab, with every wide gate in a group by itself."""
    coming = iter(blocks)
    window: list[Block] = []
    while window := window + list(itertools.islice(coming, _LOOKAHEAD - len(window))):
        stage, window = _split(window) if isinstance(window[0].action, np.ndarray) else (window[:1], window[1:])
        yield stage


def _split(window: list[Block]) -> tuple[list[Block], list[Block]]:
    """The blocks that can run now within one slab, and the rest. One that makes the state grow keeps its turn."""
    stage: list[Block] = []
    rest: list[Block] = []
    used: set[int] = set()
    blocked: set[int] = set()
    for block in window:
        wires = {*block.inputs, *block.outputs}
        fits = isinstance(block.action, np.ndarray) and len(used | wires) <= SLAB_WIRES
        if fits and blocked.isdisjoint(wires) and not (rest and len(wires) > len(block.inputs)):
            stage.append(block)
            used |= wires
        else:
            rest.append(block)
            blocked |= wires
    return stage, rest


@functools.cache
def _blas() -> threadpoolctl.ThreadpoolController:
    return threadpoolctl.ThreadpoolController().select(user_api="blas")


def blas_threads() -> int:
    """How many threads the user lets BLAS have, which is what the simulators take too."""
    return min((library["num_threads"] for library in _blas().info()), default=1)
