"""Where points are computed: in this process, in processes of our own, or on any executor, Dask's included."""

import contextlib
import functools
import gc
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from multiprocessing.context import BaseContext
from typing import Any

from cirq_amplify.studies.experiments.base import Figures
from cirq_amplify.studies.grid import Point
from cirq_amplify.studies.jobs import Job, run_packed
from cirq_amplify.support import checks

# Each process takes about 300 MB before it has simulated anything.
MAX_WORKERS = 256

# How many tasks a foreign executor is given at a time: enough for a large cluster, and no weight on memory.
_WINDOW = 1024
_CONNECT_SECONDS = 10
_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "RAYON")
_WORKER_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in _THREAD_VARIABLES},
    "VECLIB_MAXIMUM_THREADS": "1",
    # loky would take a density matrix or a cache for a leak, and restart the worker.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",
}

Outcome = Future[list[Figures]]
Submit = Callable[[int, Sequence[Point]], Outcome]


class Workers:
    """Takes one task for each of its `slots` at a time. This base class computes them on the spot."""

    slots = 1
    # How many sets of caches the slots are known to have between them.
    caches = 1

    def submitter(self, job: Job) -> Submit:
        """A function that starts the job on some points, in a slot."""

        def submit(slot: int, points: Sequence[Point]) -> Outcome:
            future: Outcome = Future()
            future.set_result(job(points))
            return future

        return submit

    def survives(self, error: BaseException) -> bool:
        """Whether the error is the death of one worker, after which the work can go on."""
        return False

    def close(self) -> None:
        """Ends whatever was started here."""


class Processes(Workers):
    """A pool of one process for each slot: related points can go to the same one, and a death costs only its point."""

    def __init__(self, count: int) -> None:
        self.slots = self.caches = count
        self._pools: dict[int, Any] = {}

    def fork(self) -> None:
        """Starts every process as a copy of this one, which spares each the seconds that importing Cirq takes.

        A copy of a process with busy threads can hang, so only a program that has done nothing else may call this.
        """
        os.environ.update(_WORKER_ENVIRONMENT)
        gc.freeze()  # or each worker's collector would visit, and so copy, every object of the imported modules
        for slot in range(self.slots):
            self._start(slot, multiprocessing.get_context("fork")).result()  # its pool's threads are now at rest

    def submitter(self, job: Job) -> Submit:
        return functools.partial(self._submit, job.packed())

    def _submit(self, job: bytes, slot: int, points: Sequence[Point]) -> Outcome:
        if slot in self._pools:
            try:
                return self._pools[slot].submit(run_packed, job, points)
            except BrokenExecutor:
                self._pools.pop(slot).shutdown()
        self._start(slot)
        return self._pools[slot].submit(run_packed, job, points)

    def _start(self, slot: int, context: BaseContext | None = None) -> Future[int]:
        """Gives a slot a process, and a future that is done once that answers."""
        from loky import ProcessPoolExecutor

        with _deaf_to_interrupts():
            self._pools[slot] = ProcessPoolExecutor(
                1, context=context, initializer=_follow, initargs=(os.getpid(),), env=_WORKER_ENVIRONMENT
            )
            return self._pools[slot].submit(os.getpid)

    def survives(self, error: BaseException) -> bool:
        return isinstance(error, BrokenExecutor)

    def close(self) -> None:
        for pool in self._pools.values():
            pool.shutdown(kill_workers=True)


class Borrowed(Workers):
    """Somebody else's executor, which is left running."""

    slots = _WINDOW

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._pending: dict[int, Outcome] = {}

    def submitter(self, job: Job) -> Submit:
        task = job if isinstance(self._executor, ThreadPoolExecutor) else functools.partial(run_packed, job.packed())

        def submit(slot: int, points: Sequence[Point]) -> Outcome:
            self._pending[slot] = self._executor.submit(task, points)
            return self._pending[slot]

        return submit

    def survives(self, error: BaseException) -> bool:
        return type(error).__name__ == "KilledWorker"  # Dask's, which need not be installed

    def close(self) -> None:
        for future in self._pending.values():
            future.cancel()


@contextlib.contextmanager
def hired(workers: int, executor: Executor | None, scheduler: str | None, *, fresh: bool) -> Iterator[Workers]:
    """The workers that the arguments of `Study.run` ask for. A `fresh` program has done nothing but read a study."""
    workers = checks.integer("workers", workers, low=1, high=MAX_WORKERS)
    if (workers > 1) + (executor is not None) + (scheduler is not None) > 1:
        raise ValueError("workers, executor and scheduler each say where the study runs; give one of them")
    if not isinstance(executor, Executor | None):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}; "
            "a Dask client gives one with get_executor(pure=False)"
        )
    with contextlib.ExitStack() as stack:
        if scheduler is not None:
            executor = stack.enter_context(_connected(scheduler)).get_executor(pure=False)
        team = Borrowed(executor) if executor is not None else Processes(workers) if workers > 1 else Workers()
        stack.callback(team.close)
        if isinstance(team, Processes) and fresh and sys.platform == "linux" and threading.active_count() == 1:
            team.fork()
        yield team


def _connected(address: str) -> Any:
    if not checks.instance("scheduler", address, str).strip():
        raise ValueError("the scheduler's address is empty; give the one that `dask scheduler` prints")
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("a scheduler needs Dask; install this package with its dask extra") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"no Dask scheduler answers at {checks.brief(address)} ({error}); give the address that "
            "`dask scheduler` prints"
        ) from None
    if not client.nthreads():
        logging.getLogger(__name__).warning("the scheduler has no workers yet; waiting for `dask worker %s`", address)
    return client


@contextlib.contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """A process started in this block ignores Ctrl-C from birth, and leaves the ending to its parent."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _follow(parent: int) -> None:
    """Makes a worker end when its parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
