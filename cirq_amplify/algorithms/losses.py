"""A random loss as the risk measures see it: rising values to bisect, and the problems that ask about each."""

import abc
import itertools
import math

import cirq
import numpy as np

from cirq_amplify.algorithms import payoffs
from cirq_amplify.algorithms.estimators.estimator import Estimator
from cirq_amplify.algorithms.payoffs import Payoff
from cirq_amplify.algorithms.searching import search
from cirq_amplify.circuits import amplification_circuit
from cirq_amplify.expressions import integers
from cirq_amplify.expressions.evaluation import Evaluator
from cirq_amplify.expressions.formulas import Formula, conjunction
from cirq_amplify.expressions.quantities import Quantity
from cirq_amplify.expressions.variables import length
from cirq_amplify.gates import Distribution, Problem
from cirq_amplify.gates.loading import load_distribution
from cirq_amplify.oracles import Oracle
from cirq_amplify.support.bitsets import width

# A shallow search doubles its shots from here, so that a common value costs few and a rare one few calls.
_FIRST_SHOTS = 16


class Losses(abc.ABC):
    """`count` rising values, numbered from 0, among which are all that can occur."""

    count: int
    is_lattice = False

    @abc.abstractmethod
    def value(self, place: int) -> float:
        """The value with this number."""

    @abc.abstractmethod
    def at_most(self, place: int) -> Problem:
        """The problem whose a is the cumulative probability of a value."""

    @abc.abstractmethod
    def excess(self, place: int, *, synthesis: str) -> Payoff:
        """By how much the loss is above a value, or 0."""


class ListedLosses(Losses):
    """A table, sorted classically. Its probabilities are only loaded into A: no sum of them is taken here."""

    def __init__(self, weights: np.ndarray, values: np.ndarray) -> None:
        order = np.argsort(values, kind="stable")
        order = order[weights[order] > 0]
        self._weights, self._values, self._distinct = weights[order], values[order], np.unique(values[order]).tolist()
        self._prepare = cirq.FrozenCircuit(load_distribution(self._weights, cirq.LineQubit.range(width(len(order)))))
        self.count = len(self._distinct)

    def value(self, place: int) -> float:
        return self._distinct[place]

    def at_most(self, place: int) -> Problem:
        count, indices = (
            int(self._values.searchsorted(self.value(place), "right")),
            range(2 ** width(len(self._values))),
        )
        return Problem(Oracle.from_constraints(f"i < {count}", variables={"i": indices}), self._prepare)

    def excess(self, place: int, *, synthesis: str) -> Payoff:
        return payoffs.of_table(self._weights, np.maximum(self._values - self.value(place), 0))


class ExpressedLosses(Losses):
    """An expression over a distribution. Its values are those that its bounds allow, so some may never occur."""

    is_lattice = True

    def __init__(self, distribution: Distribution, loss: Quantity) -> None:
        self._distribution, self._loss, self._numerators = distribution, loss, payoffs.lattice(distribution, loss)
        self.count = length(self._numerators)

    def value(self, place: int) -> float:
        return self._numerators[place] / self._loss.denominator

    def at_most(self, place: int) -> Problem:
        return self._distribution.where(self._compared("<=", place))

    def excess(self, place: int, *, synthesis: str) -> Payoff:
        above = payoffs.excess(self._loss, self._numerators[place])
        return payoffs.of_expression(self._distribution, above, synthesis=synthesis)

    def occurring(self, place: int, estimator: Estimator, least: float, failure_probability: float) -> int:
        """A value that has been measured, after which less than the probability `least` is left up to `place`.

        It is `place` itself if that occurs, and else the end of a search for ever greater ones (Dürr and Høyer).
        """
        evaluate, best = Evaluator(self._loss.numerator, self._distribution.encoding.width), None
        for turn in itertools.count(1):
            floor = [self._compared(">=", place)] if turn == 1 else [] if best is None else [self._compared(">", best)]
            problem = self._distribution.where(conjunction([*floor, self._compared("<=", place)]))
            found = _good_values(problem, estimator, least, failure_probability / (turn * (turn + 1)))
            if found:
                best = self._numerators.index(max(map(evaluate, found)))
            if best == place or (not found and turn > 1):
                break
        return place if best is None else best

    def _compared(self, relation: str, place: int) -> Formula:
        return integers.comparison(self._loss.numerator, relation, integers.constant(self._numerators[place]))


def _good_values(problem: Problem, estimator: Estimator, least: float, failure_probability: float) -> set[int]:
    """Some good values, if a is `least` or more, from circuits that keep to the estimator's `max_depth`."""
    if estimator.max_depth is None:
        found = search(
            problem,
            min_probability=least,
            confidence=1 - failure_probability,
            noise_aware=estimator.noise_aware,
            sampler=estimator.sampler,
            seed=estimator.seed,
        )
        estimator.charge(found)
        return set() if found.value is None else {found.value}
    # The turns 2k + 1 grow at most threefold. So some depth takes θ to between π/6 and π/2, and succeeds a quarter of
    # the time, unless even the deepest falls short of that.
    run, theta = estimator.runner(problem), math.asin(math.sqrt(least))
    deepest, values = min(estimator.max_depth, int(math.pi / 4 / theta)), set[int]()
    for depth in sorted({deepest, *(2**rung - 1 for rung in range(deepest.bit_length()))}):
        success = min(math.sin((2 * depth + 1) * theta) ** 2, 1 / 4) if depth == deepest else 1 / 4
        left = math.ceil(-math.log(failure_probability) / success)
        left = min(left, run.max_shots - run.shots) if run.noisy else left
        while left > 0 and not values:
            shots = min(left, max(run.shots, _FIRST_SHOTS))
            values = set(filter(problem.oracle, set(run.run(amplification_circuit(problem, depth), shots))))
            left -= shots
    estimator.charge(run)
    return values
