"""What a worker does with the points that it is sent."""

import contextlib
import functools
import pickle
import threading
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from threadpoolctl import ThreadpoolController

from cirq_amplify.compiler.target.processors import Processor
from cirq_amplify.gates import Problem
from cirq_amplify.studies.experiments.base import Figures, Measure, Trial
from cirq_amplify.studies.grid import Point, Value
from cirq_amplify.studies.identity import point_seed
from cirq_amplify.studies.table import FAILURE
from cirq_amplify.support import progress
from cirq_amplify.support.version import VERSION

_MESSAGE_LENGTH = 500
_caches = threading.RLock()


@dataclass(frozen=True)
class Job:
    """All that a worker needs besides the points. An `exclusive` job uses caches that threads cannot share."""

    measure: Measure
    defaults: Mapping[str, Value]
    seed: int
    problem: Problem | None
    processors: Mapping[str, Processor]
    exclusive: bool

    def __call__(self, points: Sequence[Point]) -> list[Figures]:
        """The figures of each point, or the reason why it has none."""
        trials = [
            Trial({**self.defaults, **point}, point_seed(self.seed, point), self.problem, self.processors, self.seed)
            for point in points
        ]
        try:
            with _caches if self.exclusive else contextlib.nullcontext(), progress.shown(False):
                return self.measure(trials)
        except (Exception, SystemExit) as error:
            return [{FAILURE: _reason(error, located=not self.exclusive)}] * len(points)

    def packed(self) -> bytes:
        """The job for `run_packed`. Lambdas and a script's own functions travel as code."""
        import cloudpickle

        try:
            return pickle.dumps((VERSION, cloudpickle.dumps(self)))
        except (pickle.PicklingError, TypeError) as error:
            raise TypeError(f"the study cannot be sent to workers ({error}); run it without them") from None


def run_packed(job: bytes, points: Sequence[Point]) -> list[Figures]:
    """Runs a job in another process, on one BLAS thread: the workers already fill the cores."""
    unpacked = _unpacked(job)
    _libraries().limit(limits=1)  # never restored, since another thread of this worker may be in mid-point
    return unpacked(points)


@functools.lru_cache(maxsize=4)
def _unpacked(job: bytes) -> Job:
    """The same objects for every point, so that what is cached on them is kept."""
    release, content = pickle.loads(job)
    if release != VERSION:
        raise ValueError(f"a worker has cirq-amplify {VERSION} and the study {release}; install the same on both")
    return pickle.loads(content)


@functools.cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _reason(error: BaseException, *, located: bool) -> str:
    """One line, with the place in the user's own code if `located`."""
    text = " ".join(f"{type(error).__name__}: {error}".removesuffix(": ").split())[:_MESSAGE_LENGTH]
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    own = [frame for frame in frames if not frame.f_globals.get("__name__", "").startswith("cirq_amplify.")]
    return f"{text} (in {own[0].f_code.co_name}, line {own[0].f_lineno})" if located and own else text
