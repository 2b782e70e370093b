"""Hands out the points that are still to do, and collects each as soon as it is finished."""

import collections
import itertools
import queue
from collections.abc import Iterator
from concurrent.futures import CancelledError

import numpy as np

from cirq_amplify.studies.experiments.base import Figures
from cirq_amplify.studies.grid import Grid
from cirq_amplify.studies.jobs import Job
from cirq_amplify.studies.table import FAILURE
from cirq_amplify.studies.workers import Outcome, Workers

# The points of a sweep that are simulated, and so finished and stored, together.
_BATCH = 128
# A worker may die by chance. A point under which this many have died has failed.
_ATTEMPTS = 2

Batch = list[int]


class Backlog:
    """Batches of the `wanted` points, whatever the workers. `blocks` numbers the points by circuit, sweep and place.

    Each of the `caches` has a stretch of neighbouring circuits, which tend to share a processor and a layout. A worker
    that has done its own takes circuits from the far end of another's, and at last helps with those already begun.
    """

    def __init__(self, blocks: np.ndarray, wanted: np.ndarray, caches: int) -> None:
        self._blocks, self._wanted = blocks, wanted
        circuits = np.flatnonzero(wanted[blocks].any(axis=(1, 2)))
        self._stretches = [collections.deque(part.tolist()) for part in np.array_split(circuits, caches)]
        self._begun: list[Iterator[Batch]] = [iter(())] * caches

    def take(self, cache: int) -> Batch | None:
        """The next batch for the worker that owns this cache."""
        if batch := next(self._begun[cache], None):
            return batch
        own, longest = self._stretches[cache], max(self._stretches, key=len)
        if longest:
            self._begun[cache] = self._batches(own.popleft() if own else longest.pop())
            return next(self._begun[cache])
        return next(itertools.chain(*self._begun), None)

    def _batches(self, circuit: int) -> Iterator[Batch]:
        for sweep in self._blocks[circuit]:
            indices = sweep[self._wanted[sweep]]
            yield from (indices[first : first + _BATCH].tolist() for first in range(0, len(indices), _BATCH))


def finished(job: Job, grid: Grid, backlog: Backlog, workers: Workers) -> Iterator[tuple[Batch, list[Figures]]]:
    """Each batch with its figures, in the order in which they are done."""
    submit = workers.submitter(job)
    running: dict[Outcome, tuple[int, Batch, int]] = {}
    done: queue.SimpleQueue[Outcome] = queue.SimpleQueue()

    def start(slot: int, batch: Batch | None = None, attempt: int = 1) -> None:
        if batch := batch or backlog.take(slot % workers.caches):
            try:
                future = submit(slot, [grid.point(index) for index in batch])
            except Exception as error:
                raise _stopped(error) from error
            running[future] = slot, batch, attempt
            future.add_done_callback(done.put)

    for slot in range(workers.slots):
        start(slot)
    while running:
        future = done.get()
        slot, batch, attempt = running.pop(future)
        error = (
            CancelledError("the scheduler was lost, or the executor shut down")
            if future.cancelled()
            else future.exception()
        )
        if error is None:
            yield batch, future.result()
        elif not workers.survives(error):
            raise _stopped(error) from error
        elif attempt < _ATTEMPTS:
            start(slot, batch, attempt + 1)
            continue
        else:
            yield batch, [{FAILURE: "every worker that took this point died, perhaps for lack of memory"}] * len(batch)
        start(slot)


def _stopped(error: BaseException) -> ChildProcessError:
    reason = f"{type(error).__name__}: {error}".removesuffix(": ").splitlines()[0][:200]
    return ChildProcessError(f"the workers cannot go on ({reason}); run the study again to finish it")
