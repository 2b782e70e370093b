"""The options of `estimate`, held for an algorithm that makes several estimates."""

import contextlib
import dataclasses
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import cirq

from cirq_amplify.algorithms.estimators.faster import faster
from cirq_amplify.algorithms.estimators.goal import Answer, Goal
from cirq_amplify.algorithms.estimators.iterative import iterative, iterative_relative
from cirq_amplify.algorithms.estimators.ladder import ladder
from cirq_amplify.algorithms.estimators.noise_aware import under_noise
from cirq_amplify.algorithms.estimators.registers import canonical, tapered
from cirq_amplify.algorithms.results import Estimate, Found
from cirq_amplify.algorithms.runner import Runner
from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import checks
from cirq_amplify.support.checks import Seed

_METHODS: dict[str, Callable[[Runner, Goal], Answer]] = {
    "iterative": iterative,
    "tapered": tapered,
    "canonical": canonical,
    "likelihood": ladder,
    "faster": faster,
}
METHODS = tuple(_METHODS)
# The methods that can trade depth for shots.
SHALLOW_METHODS = ("iterative", "likelihood")


@dataclass
class Estimator:
    """Estimates one problem after another with the same options, and adds up the `queries` and `shots`."""

    method: str
    max_depth: int | None
    noise_aware: bool | None
    max_shots: int
    sampler: cirq.Sampler | None
    seed: Seed
    queries: int = dataclasses.field(default=0, init=False)
    shots: int = dataclasses.field(default=0, init=False)

    def __post_init__(self) -> None:
        self.method, self.max_depth = checked_method(self.method, self.max_depth)
        self.seed = checks.generator(self.seed)
        # A runner checks the other options, which must happen even if no estimate turns out to be needed.
        probe = self.runner(Oracle.from_pattern("1"))
        self.sampler, self.noisy, self.warn = probe.sampler, probe.noisy, probe.warn

    def runner(self, problem: Problem | Oracle) -> Runner:
        """A runner with these options, and a budget of shots of its own."""
        return Runner(problem, self.sampler, self.seed, noise_aware=self.noise_aware, max_shots=self.max_shots)

    @property
    def takes_relative(self) -> bool:
        """Whether one estimate can be asked for a relative error."""
        return self.method == "iterative" and self.max_depth is None and not self.noisy

    @property
    def synthesis(self) -> str:
        """The sampler's mode, which is "structure" if it takes no gates that come from a truth table."""
        return getattr(self.sampler, "synthesis", "auto")

    def __call__(
        self,
        problem: Problem | Oracle,
        epsilon: float,
        confidence: float,
        *,
        ceiling: float = 1,
        relative: bool = False,
    ) -> Answer:
        """One estimate, whose arguments are those of a `Goal`."""
        run, solve = self.runner(problem), iterative_relative if relative else _METHODS[self.method]
        if run.noisy and self.method in SHALLOW_METHODS:
            solve = under_noise
        elif run.noisy and self.method == "faster":
            self.warn(
                'the method "faster" cannot allow for noise, so the stated confidence does not hold; use "iterative"'
            )
        answer = solve(run, Goal(epsilon, confidence, self.max_depth, ceiling, relative))
        self.charge(run)
        return answer

    def charge(self, run: Runner | Found) -> None:
        """Adds what a runner or a search has spent."""
        self.queries += run.queries
        self.shots += run.shots

    @staticmethod
    @contextlib.contextmanager
    def steps() -> Iterator[None]:
        """For estimates whose errors the caller did not ask for. If one is out of reach, only the result may warn."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "epsilon is out of reach", RuntimeWarning)
            yield

    def report(self, answer: Answer, confidence: float) -> Estimate:
        """The answer, with the cost of all the estimates."""
        return Estimate(*answer, confidence, self.queries, self.shots)


def checked_method(method: str, max_depth: int | None) -> tuple[str, int | None]:
    """A method's name and a limit on its depth, if it can take one."""
    method = checks.named("method", method, METHODS)
    if max_depth is not None:
        max_depth = checks.integer("max_depth", max_depth, high=2**53)
        if method not in SHALLOW_METHODS:
            raise ValueError(
                f'the method "{method}" sets its own depth; with max_depth, use "iterative" or "likelihood"'
            )
    return method, max_depth
