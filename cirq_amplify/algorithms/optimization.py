"""Solving a model by Dürr and Høyer's descent over its oracles (quant-ph/9607014)."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field

import cirq

from cirq_amplify.algorithms.minimum import descend
from cirq_amplify.algorithms.results import described, report, spent
from cirq_amplify.algorithms.runner import MAX_SEARCH_SHOTS, Runner
from cirq_amplify.oracles import Model, Oracle
from cirq_amplify.oracles.model import tightened
from cirq_amplify.oracles.variables import Assignment
from cirq_amplify.support import checks
from cirq_amplify.support.checks import Seed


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
    doubt, oracle = 1 - checks.confidence(confidence), model.oracle()
    run = Runner(oracle, sampler, seed, noise_aware=noise_aware, max_shots=max_shots)
    best: Optimum | None = None

    def record(x: int) -> Optimum:
        nonlocal best
        if best is None or best.value != x:
            exact = model.objective_at(x)
            objective = int(exact) if exact.denominator == 1 else float(exact)
            best = Optimum(oracle.assignment(x), objective, run.queries, run.shots, x)
            if on_improvement:
                on_improvement(best)
        return best

    def better_than(x: int) -> Oracle:
        nonlocal oracle
        record(x)
        oracle = tightened(model, oracle, x)
        return oracle

    x = descend(run, oracle, better_than, doubt)
    if x is None:
        return Optimum(None, None, run.queries, run.shots)
    return dataclasses.replace(record(x), queries=run.queries, shots=run.shots)
