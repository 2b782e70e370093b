"""Finding the least cost by searching below a falling threshold (Dürr and Høyer, quant-ph/9607014)."""

import contextlib
import functools
import itertools
import math
import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import cirq
import numpy as np

from cirq_amplify.algorithms.noisy_search import Checked
from cirq_amplify.algorithms.results import report, spent
from cirq_amplify.algorithms.runner import MAX_SEARCH_SHOTS, Runner
from cirq_amplify.algorithms.searching import least_probability, q_search
from cirq_amplify.gates import Problem
from cirq_amplify.oracles.oracle import MAX_PREDICATE_SIZE, Oracle
from cirq_amplify.oracles.rules import Predicate
from cirq_amplify.support import checks, progress
from cirq_amplify.support.checks import Seed
from cirq_amplify.support.value_sets import Intervals

_CALLS_A_STEP = 2**14


@dataclass(frozen=True)
class Minimum:
    """The `value` of least `cost` that was found. `queries` counts the comparisons made in superposition."""

    value: int
    cost: float
    queries: int
    shots: int

    def __str__(self) -> str:
        return f"least cost {self.cost} at {self.value} ({spent(self.queries, self.shots)})"

    def _repr_html_(self) -> str:
        return report("Minimum", [("value", self.value), ("cost", self.cost)], self.queries, self.shots)


def minimize(
    cost: Callable[[int], float],
    *,
    size: int,
    confidence: float = 0.99,
    noise_aware: bool | None = None,
    max_shots: int = MAX_SEARCH_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Minimum:
    """Finds an integer below `size` of least cost, in O(√size) queries.

    Args:
        cost: Gives a real number for each integer, or infinity for one that is ruled out. It must have no state: to
            simulate or compile the oracle, it is called once on every integer.
        size: The number of integers.
        confidence: The least probability that the value is a true minimum.
        noise_aware: As for `search`.
        max_shots: As for `search`.
        sampler: Runs the circuits; by default an `IdealSampler`.
        seed: Seeds the algorithm's choices and the default sampler.

    >>> ca.minimize(lambda x: (x - 700) ** 2, size=1000, seed=1).value
    700
    """
    if not callable(cost):
        raise TypeError(f"cost must be a function of an integer, not {checks.brief(cost)}")
    costs = _Costs(cost, checks.integer("size", size, low=1, high=MAX_PREDICATE_SIZE))
    doubt = 1 - checks.confidence(confidence)
    run = Runner(Oracle.from_marked([], size=costs.size), sampler, seed, noise_aware=noise_aware, max_shots=max_shots)
    first = int(run.rng.integers(costs.size))

    def better_than(x: int) -> Problem:
        return Problem(Oracle(_Below(costs, costs.of(x))))

    best, _ = descend(run, better_than(first), better_than, doubt)
    best = first if best is None else best
    return Minimum(best, costs.of(best), run.queries, run.shots)


def descend(
    run: Runner,
    first: Problem,
    better_than: Callable[[int], Problem],
    doubt: float,
    *,
    uniform: bool = True,
    shortcut: Callable[[int], int | None] | None = None,
) -> tuple[int | None, bool]:
    """The best of the good values of `first`, or None if it has none; and whether no limit ended the descent early.

    If none did, the value is wrong with probability `doubt` at most. `better_than(x)` must mark those good values of
    `first` that are strictly better than x. The searches are `uniform` if each finds all its good values equally often.
    """
    # The threshold stops at the r-th best value with probability 1/r, so it falls fewer than ln N times on average.
    # Half of the doubt is shared among those searches; the other half bounds their number, by Chernoff.
    falls = math.log(first.oracle.size) + 1
    shares: Iterable[float] = [doubt / 2 / falls] * math.ceil((math.e - 1) * falls + math.log(2 / doubt))
    if (
        run.noisy or not uniform
    ):  # some values are favoured, so nothing bounds the number; these shares sum to the doubt
        shares = (doubt / (n * (n + 1)) for n in itertools.count(1))
    best, start, checked = None, 1.0, Checked()
    with progress.bar("Minimizing", unit="rounds") as advance:
        for share in shares:
            better = first if best is None else better_than(best)
            least = least_probability(better)
            found = q_search(
                run, better, least, doubt=share, start=start, checked=checked, advance=advance, shortcut=shortcut
            )
            if found.value is None:
                return best, found.settled
            best, start = found.value, max(1, found.M / 2)  # a only falls, so the next search starts further on
    return best, True


@dataclass
class _Costs:
    """A cost function. The algorithm asks it about measured values only; its table is for building the oracles."""

    function: Callable[[int], float]
    size: int

    def of(self, x: int) -> float:
        cost = self.function(x)
        cost = cost.item() if isinstance(cost, np.generic) else cost
        if not isinstance(cost, int | float | numbers.Real):
            raise TypeError(f"cost must give a real number, and cost({x}) is {checks.brief(cost)}")
        if cost != cost:
            raise ValueError(f"cost({x}) is nan, which has no order; give math.inf for a value that is ruled out")
        return cost

    @functools.cached_property
    def table(self) -> np.ndarray:
        parts = []
        with progress.bar("Evaluating the cost", total=self.size, unit="values") as advance:
            for start in range(0, self.size, _CALLS_A_STEP):
                parts.append(_exact([self.of(x) for x in range(start, min(start + _CALLS_A_STEP, self.size))]))
                advance(len(parts[-1]))
        return np.concatenate(parts)


def _exact(costs: list[float]) -> np.ndarray:
    """The costs as floats, unless that would round one."""
    with contextlib.suppress(OverflowError):
        if (floats := np.array(costs, float)).tolist() == costs:
            return floats
    return np.array(costs, object)


class _Below(Predicate):
    """The values that cost less than a threshold. All thresholds share one table, made once a sampler needs it."""

    def __init__(self, costs: _Costs, threshold: float) -> None:
        super().__init__(lambda x: costs.of(x) < threshold, costs.size)
        self._costs, self._threshold = costs, threshold

    @functools.cached_property
    def values(self) -> Intervals:  # type: ignore[override]
        return Intervals.of_table(self._costs.table < self._threshold)
