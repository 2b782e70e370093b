"""Large states. Blocks are grouped into stages on a few wires, and each stage takes only one pass over memory."""

import concurrent.futures
import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import threadpoolctl

from cirq_amplify.samplers.density.planning import Block
from cirq_amplify.samplers.density.slabs import Recipe, gathering_order

# A slab of this many wires is 512 KiB, so that it and its spare stay in a core's cache.
SLAB_WIRES = 8
# How far down the plan a stage looks for blocks that fit it.
_LOOKAHEAD = 48


class Kernel:
    """Two buffers of `size` numbers, between which the state goes back and forth, and as many threads as BLAS has."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._buffers = np.empty(size), np.empty(size)  # pages are only taken when first written
        threads = _blas_threads() if size > 4**SLAB_WIRES else 1
        self._slabs = [[np.empty(4**SLAB_WIRES), np.empty(4**SLAB_WIRES)] for _ in range(threads)]
        self._pool = concurrent.futures.ThreadPoolExecutor(threads)  # its threads end with the kernel

    def spare(self, busy: np.ndarray, shape: Sequence[int]) -> np.ndarray:
        """An array in the buffer that does not hold `busy`."""
        return self._buffers[busy.base is self._buffers[0]][: math.prod(shape)].reshape(shape)

    def apply(self, stage: Sequence[Block], tensor: np.ndarray, wires: list[int]) -> tuple[np.ndarray, list[int]]:
        """The tensor of a single point after a stage, and the new order of its wires."""
        lengths = dict(zip(wires, tensor.shape[1:], strict=True))
        used = {wire for block in stage for wire in block.inputs + block.outputs}
        fixed, size = [wire for wire in wires if wire not in used], 4 ** len(used)
        while fixed and size * lengths[fixed[-1]] <= 4**SLAB_WIRES:
            size *= lengths[fixed.pop()]
        order = gathering_order([*fixed, *stage[0].inputs], wires, lengths)
        source = tensor[0].transpose([wires.index(wire) for wire in order])
        places = list(np.ndindex(source.shape[: len(fixed)]))
        inside = {wire: lengths[wire] for wire in order[len(fixed) :]}
        recipes = [Recipe(stage, inside, buffers) for buffers in self._slabs[: len(places)]]
        result = self.spare(tensor, source.shape[: len(fixed)] + recipes[0].last.shape)

        def work(recipe: Recipe) -> None:
            for place in _popped(places):
                recipe.first[...] = source[place]
                recipe.cook()
                result[place] = recipe.last

        helpers = [self._pool.submit(work, recipe) for recipe in recipes[1:]]
        try:
            work(recipes[0])
        finally:
            places.clear()  # after an interruption, the other threads stop too
        for helper in helpers:
            helper.result()
        return result[None], fixed + recipes[0].wires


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


def _blas_threads() -> int:
    return min((library["num_threads"] for library in _blas().info()), default=1)
