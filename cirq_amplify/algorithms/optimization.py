"""Solving a model by Dürr and Høyer's descent over its oracles (quant-ph/9607014)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import cirq

from cirq_amplify.algorithms.minimum import descend
from cirq_amplify.algorithms.results import described, report, spent
from cirq_amplify.algorithms.runner import MAX_SEARCH_SHOTS, Runner
from cirq_amplify.algorithms.searching import least_probability, q_round
from cirq_amplify.circuits import amplification_circuit
from cirq_amplify.expressions.variables import Assignment
from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Model
from cirq_amplify.oracles.assignments import value_of
from cirq_amplify.support import checks, randomness
from cirq_amplify.support.checks import Seed

# Every threshold is a new oracle to compile or to solve, and more shots on the last one are cheap by comparison. So
# each find is followed by this many shots at each of this many depths, and the best sets the next threshold.
_BATCH_SHOTS, _BATCH_DEPTHS = 128, 4
# A batch takes at most about this share of √N queries; the last search alone takes several times √N.
_BATCH_SHARE = 1 / 4
# With a budget, this share of what is left stands for √N.
_BUDGET_SHARE = 1 / 4
# In units of √N: about what a whole descent takes, and what the leaning rounds may add to each threshold.
_PROOF_QUERIES, _LEANING_SHARE = 16, 1 / 2


@dataclass(frozen=True)
class Optimum:
    """The best feasible `assignment` that was found and its `objective`, or None for both if there was none."""

    assignment: Assignment | None = field(hash=False)
    objective: float | None
    """An integer where it is whole, and otherwise the nearest float."""
    queries: int
    shots: int
    value: int | None = None
    """The assignment as a value of the model's oracles."""
    stopped_early: bool = field(default=False, repr=False)
    """Whether `max_queries`, or under noise `max_shots`, ended the search, so that a better point may exist."""

    def __str__(self) -> str:
        found = (
            f"objective {self.objective} at {described(self.assignment)}" if self.assignment else "no feasible point"
        )
        return f"{found}{', stopped early' * self.stopped_early} ({spent(self.queries, self.shots)})"

    def _repr_html_(self) -> str:
        rows = [("objective", self.objective), *self.assignment.items()] if self.assignment else []
        titles = ("No feasible point found", "Best found") if self.stopped_early else ("No feasible point", "Optimum")
        return report(titles[bool(self.assignment)], rows, self.queries, self.shots)


def optimize(
    model: Model,
    *,
    guided: bool = False,
    start: Mapping[Any, int] | None = None,
    max_queries: int | None = None,
    confidence: float = 0.99,
    on_improvement: Callable[[Optimum], object] | None = None,
    noise_aware: bool | None = None,
    max_shots: int = MAX_SEARCH_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Optimum:
    """Finds a model's best feasible point in O(√N) queries, by searching for a better one until there is none.

    Args:
        model: The model. Its oracles are built from its arithmetic, and it is evaluated at measured points only.
        guided: Whether to search each threshold with the A of `Problem.guided`, in turns with one that leans towards
            the best point so far. Where rows fix a weight or form a permutation, N is then the number of their points.
        start: A feasible assignment to improve on. The result is never worse.
        max_queries: A budget that is never exceeded. If it ends the search, the result is the best point so far, with
            `stopped_early` set, and the confidence does not apply.
        confidence: The least probability that the point is optimal, or that None means that no point is feasible.
        on_improvement: Called with the result so far whenever a better point is found.
        noise_aware: As for `search`.
        max_shots: As for `search`.
        sampler: Runs the circuits; by default an `IdealSampler`.
        seed: Seeds the algorithm's choices and the default sampler.

    >>> model = ca.Model("(x - 7)**2 + 0.5*y", variables={"x": range(20), "y": range(20)}, constraints="x + y >= 9")
    >>> best = ca.optimize(model, seed=1)
    >>> best.assignment, best.objective
    ({'x': 7, 'y': 2}, 1)
    """
    if not isinstance(model, Model):
        raise TypeError(
            f"optimize takes a Model, not {checks.brief(model)}; see Model, Model.from_file and Model.from_qubo, "
            "or minimize for a Python function"
        )
    if not (on_improvement is None or callable(on_improvement)):
        raise TypeError(f"on_improvement must be a function, not {checks.brief(on_improvement)}")
    doubt, feasible = 1 - checks.confidence(confidence), model.oracle()
    run = Runner(feasible, sampler, seed, noise_aware=noise_aware, max_shots=max_shots, max_queries=max_queries)
    descent = _Descent(model, run, on_improvement, guided=checks.switch("guided", guided))
    if start is not None:
        if not feasible(x := value_of(feasible, start, "start")):
            raise ValueError("start is not feasible: it breaks a constraint; give a feasible point, or leave start out")
        descent.offer(x)
    shortcut = descent.leaning_round if guided else None
    last, settled = descend(run, descent.aim(), descent.better_than, doubt, uniform=not guided, shortcut=shortcut)
    if last is not None:
        descent.offer(last)
    return descent.result(stopped_early=not settled)


class _Descent:
    """The best point so far, and the problem of the points that are better."""

    def __init__(
        self, model: Model, run: Runner, on_improvement: Callable[[Optimum], object] | None, *, guided: bool
    ) -> None:
        self._model, self._run, self._on_improvement, self._guided = model, run, on_improvement, guided
        self._best: int | None = None
        self._fair = self._finder = run.problem
        self._leaning: Problem | None = None
        self._queries = self._leaning_allowance = 0

    def aim(self) -> Problem:
        """The problem of the points that are better than the best so far."""
        oracle = self._model.oracle(None if self._best is None else self._model.objective_at(self._best))
        self._fair = self._finder = Problem.guided(oracle) if self._guided else Problem(oracle)
        self._queries, self._leaning = self._run.queries, None
        # Where A is uniform over its points and the budget lets it finish, leaning has little to save.
        is_quick = self._fair.guide is None or self._fair.guide.is_even
        is_quick &= _PROOF_QUERIES * self._unit() <= self._run.queries_left
        self._leaning_allowance = 0 if self._best is None or is_quick else int(_LEANING_SHARE * self._unit())
        return self._fair

    def _unit(self) -> int:
        """1/√a for the rarest solution that there can be: √N under the uniform A."""
        return math.isqrt(int(1 / least_probability(self._fair)))

    def better_than(self, x: int) -> Problem:
        """The next problem, once the search on the last has found x."""
        self.offer(min([x, *self._batch()], key=self._cost))
        return self.aim()

    def leaning_round(self, M: int) -> int | None:
        """Looks near the best point. That can trap a descent, so these rounds only alternate with the fair ones."""
        if self._leaning_allowance < M:
            return None
        self._leaning = self._leaning or Problem.guided(self._fair.oracle, near=self._best)
        before = self._run.queries
        found, _ = q_round(self._run, self._leaning, M)
        self._leaning_allowance -= self._run.queries - before
        self._finder = self._fair if found is None else self._leaning
        return found

    def _batch(self) -> list[int]:
        """More good values of the last problem, while they are cheap. Its search took about 1/√a queries."""
        M, unit = self._run.queries - self._queries + 1, min(self._unit(), _BUDGET_SHARE * self._run.queries_left)
        shots = min(_BATCH_SHOTS, int(_BATCH_SHARE * (unit // (M * _BATCH_DEPTHS))))
        if not shots or self._run.noisy:
            return []
        depths = randomness.integers(self._run.rng, M, _BATCH_DEPTHS)
        batch = self._run.run_batch([amplification_circuit(self._finder, j) for j in depths], shots)
        return [x for values in batch for x in values if self._finder.oracle(x)]

    def _cost(self, x: int) -> Fraction:
        return self._model.objective_at(x) * (-1 if self._model.maximize else 1)

    def offer(self, x: int) -> None:
        """Keeps a feasible point if it is the best so far."""
        if self._best is None or self._cost(x) < self._cost(self._best):
            self._best = x
            if self._on_improvement:
                self._on_improvement(self.result())

    def result(self, *, stopped_early: bool = False) -> Optimum:
        """The result so far."""
        queries, shots = self._run.queries, self._run.shots
        if self._best is None:
            return Optimum(None, None, queries, shots, stopped_early=stopped_early)
        exact, assignment = self._model.objective_at(self._best), self._fair.oracle.assignment(self._best)
        objective = int(exact) if exact.denominator == 1 else float(exact)
        return Optimum(assignment, objective, queries, shots, self._best, stopped_early)
