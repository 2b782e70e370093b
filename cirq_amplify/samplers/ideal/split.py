"""A|0⟩ split into its good and bad parts: all that simulating Q exactly takes. This is where `a` is found."""

import abc
import functools
from collections.abc import Sequence
from fractions import Fraction

import cirq
import numpy as np

from cirq_amplify import solvers
from cirq_amplify.gates import Lookup, Prepare, Problem, Uniform
from cirq_amplify.gates.memo import per_problem, same_problem
from cirq_amplify.gates.states import initial_state
from cirq_amplify.oracles.combinations import Concatenation
from cirq_amplify.oracles.oracle import Oracle, rule_of
from cirq_amplify.support import randomness
from cirq_amplify.support.value_sets import ValueSet


class Split(abc.ABC):
    """The probability `a` of the good part, and a way to measure either part."""

    a: Fraction

    @abc.abstractmethod
    def draw(self, rng: np.random.Generator, shots: int, *, good: bool) -> list[int]:
        """Measurements of the good or the bad part, which must not be empty unless `shots` is 0."""

    def measure(self, rng: np.random.Generator, shots: int, success: float) -> list[int]:
        """Measurements of the state that has the probability `success` on its good part."""
        hits = rng.random(shots) < (success if 0 < self.a < 1 else int(self.a))
        values, count = np.empty(shots, object), int(np.count_nonzero(hits))
        values[hits], values[~hits] = self.draw(rng, count, good=True), self.draw(rng, shots - count, good=False)
        return values.tolist()


class _Even(Split):
    """All values are equally likely."""

    def __init__(self, solutions: ValueSet) -> None:
        self._solutions, self.a = solutions, Fraction(solutions.count, solutions.size)

    def draw(self, rng: np.random.Generator, shots: int, *, good: bool) -> list[int]:
        count = self._solutions.count if good else self._solutions.size - self._solutions.count
        select = functools.cache(lambda index: self._solutions.select(index, good))
        return [select(index) for index in randomness.integers(rng, count, shots)]


class _Weighted(Split):
    """Each of `values`, by default 0, 1, 2, …, has a weight of its own."""

    def __init__(self, weights: np.ndarray, good: np.ndarray, values: Sequence[int] | None = None) -> None:
        self._sums = {side: np.cumsum(np.where(good == side, weights, 0)) for side in (True, False)}
        self._values = values
        part, rest = (Fraction(float(self._sums[side][-1])) for side in (True, False))
        self.a = part / (part + rest)

    def draw(self, rng: np.random.Generator, shots: int, *, good: bool) -> list[int]:
        sums = self._sums[good]
        drawn = sums.searchsorted((1 - rng.random(shots)) * sums[-1]).tolist()
        return drawn if self._values is None else [self._values[i] for i in drawn]


class _Pair(Split):
    """Two independent registers, good together where both are."""

    def __init__(self, high: Split, low: Split, low_bits: int) -> None:
        self._high, self._low, self._low_bits, self.a = high, low, low_bits, high.a * low.a

    def draw(self, rng: np.random.Generator, shots: int, *, good: bool) -> list[int]:
        high, low = self._high, self._low
        # A bad pair has a bad high part and any low part, or else a good high part and a bad low part.
        spoiled = 0 if good or not shots else int(rng.binomial(shots, float((1 - high.a) / (1 - self.a))))
        uppers = high.draw(rng, spoiled, good=False) + high.draw(rng, shots - spoiled, good=True)
        lowers = low.measure(rng, spoiled, float(low.a)) + low.draw(rng, shots - spoiled, good=good)
        return [uppers[i] << self._low_bits | lowers[i] for i in rng.permutation(shots).tolist()]


@per_problem
def split(problem: Problem) -> Split:
    """The problem's split, worked out once for as long as the problem lives."""
    if problem.is_uniform:
        return _Even(solvers.solutions(rule_of(problem.oracle)))
    return _looked_up(problem) or _paired(problem) or _simulated(problem)


def _looked_up(problem: Problem) -> Split | None:
    """The split where A draws a seed and writes a table's entry beside it: one value a seed, however wide they are."""
    match [(op.gate, op.qubits) for op in problem.prepare.all_operations()]:
        case [(Uniform(inverse=False) as seeds, drawn), (Lookup() as lookup, qubits)] if (
            seeds.size == len(lookup.table) and qubits == problem.qubits and drawn == qubits[: len(drawn)]
        ):
            values = [seed << lookup.output_qubits | entry for seed, entry in enumerate(lookup.table)]
            return _Weighted(np.ones(len(values)), np.array([problem.oracle(x) for x in values]), values)
    return None


def _paired(problem: Problem) -> Split | None:
    """The split where another problem's A runs beside gates on further qubits, and each side has its own oracle."""
    rule, ops = rule_of(problem.oracle), list(problem.prepare.all_operations())
    if not (isinstance(rule, Concatenation) and len(rule.parts) == 2 and ops):
        return None
    (high_rule, low_rule), (first, *rest) = rule.parts, ops
    high, low = problem.qubits[: high_rule.width], problem.qubits[high_rule.width :]
    inner = first.gate
    if not isinstance(inner, Prepare) or inner.inverse:
        return None
    if not same_problem(Problem(Oracle(high_rule)), Problem(inner.problem.oracle)):
        return None
    if first.qubits != high or any(set(op.qubits) - set(low) for op in rest):
        return None
    return _Pair(split(inner.problem), split(Problem(Oracle(low_rule), cirq.Circuit(rest), qubits=low)), len(low))


def _simulated(problem: Problem) -> Split:
    return _Weighted(abs(initial_state(problem)) ** 2, problem.oracle.truth_table())
