"""Solving a model by Dürr and Høyer's descent over its oracles (quant-ph/9607014)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

import cirq

from cirq_amplify.algorithms.minimum import descend
from cirq_amplify.algorithms.results import described, report, spent
from cirq_amplify.algorithms.runner import MAX_SEARCH_SHOTS, Runner
from cirq_amplify.circuits import amplification_circuit
from cirq_amplify.expressions.variables import Assignment
from cirq_amplify.oracles import Model, Oracle
from cirq_amplify.support import checks, randomness
from cirq_amplify.support.checks import Seed

# Every threshold is a new oracle to compile or to solve, and more shots on the last one are cheap by comparison. So
# each find is followed by this many shots at each of this many depths, and the best sets the next threshold.
_BATCH_SHOTS, _BATCH_DEPTHS = 128, 4
# A batch takes at most about this share of √N queries; the last search alone takes several times √N.
_BATCH_SHARE = 1 / 4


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

    def __str__(self) -> str:
        found = (
            f"objective {self.objective} at {described(self.assignment)}" if self.assignment else "no feasible point"
        )
        return f"{found} ({spent(self.queries, self.shots)})"

    def _repr_html_(self) -> str:
        rows = [("objective", self.objective), *self.assignment.items()] if self.assignment else []
        return report("Optimum" if self.assignment else "No feasible point", rows, self.queries, self.shots)


def optimize(
    model: Model,
    *,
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
    doubt = 1 - checks.confidence(confidence)
    run = Runner(model.oracle(), sampler, seed, noise_aware=noise_aware, max_shots=max_shots)
    descent = _Descent(model, run, on_improvement)
    if (x := descend(run, descent.oracle, descent.better_than, doubt)) is not None:
        descent.offer(x)
    return descent.result()


class _Descent:
    """The best point so far, and the oracle of the points that are better."""

    def __init__(self, model: Model, run: Runner, on_improvement: Callable[[Optimum], object] | None) -> None:
        self._model, self._run, self._on_improvement = model, run, on_improvement
        self.oracle = run.problem.oracle
        self._best: int | None = None
        self._queries = 0

    def better_than(self, x: int) -> Oracle:
        """The next oracle, once the search on the last has found x."""
        self.offer(min([x, *self._batch()], key=self._cost))
        assert self._best is not None
        self.oracle, self._queries = self._model.oracle(self._model.objective_at(self._best)), self._run.queries
        return self.oracle

    def _batch(self) -> list[int]:
        """More good values of the last oracle, while they are cheap. Its search took about 1/√a queries."""
        M = self._run.queries - self._queries + 1
        shots = min(_BATCH_SHOTS, int(_BATCH_SHARE * (math.isqrt(self.oracle.size) // (M * _BATCH_DEPTHS))))
        if not shots or self._run.noisy:
            return []
        circuits = [amplification_circuit(self.oracle, j) for j in randomness.integers(self._run.rng, M, _BATCH_DEPTHS)]
        return [x for values in self._run.run_batch(circuits, shots) for x in values if self.oracle(x)]

    def _cost(self, x: int) -> Fraction:
        return self._model.objective_at(x) * (-1 if self._model.maximize else 1)

    def offer(self, x: int) -> None:
        """Keeps a feasible point if it is the best so far."""
        if self._best is None or self._cost(x) < self._cost(self._best):
            self._best = x
            if self._on_improvement:
                self._on_improvement(self.result())

    def result(self) -> Optimum:
        """The result so far."""
        if self._best is None:
            return Optimum(None, None, self._run.queries, self._run.shots)
        exact = self._model.objective_at(self._best)
        objective = int(exact) if exact.denominator == 1 else float(exact)
        return Optimum(self.oracle.assignment(self._best), objective, self._run.queries, self._run.shots, self._best)
