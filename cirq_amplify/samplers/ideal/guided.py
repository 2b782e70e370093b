"""The good and bad parts of a guided A: from the oracle's solutions and the probability of each, or from a sweep."""

import contextlib
import math
import warnings
from fractions import Fraction

import numpy as np

from cirq_amplify import solvers
from cirq_amplify.distributions import draws
from cirq_amplify.distributions.guided import Guide
from cirq_amplify.gates import Problem
from cirq_amplify.oracles.oracle import rule_of
from cirq_amplify.samplers.ideal.parts import Even, Split, Swept, Weighted
from cirq_amplify.solvers.weighted import Sweep, TooHardError
from cirq_amplify.support import randomness
from cirq_amplify.support.value_sets import ValueSet

# A sweep of this many states is quicker than solving the oracle, and so is weighing this many solutions than any sweep.
_QUICK_STATES, _QUICK_SOLUTIONS = 2**14, 2**16
# Weighing this many takes some ten seconds.
_MAX_WEIGHED = 2**22
# Past that, and past a sweep, a is estimated: from this many runs of A, or if few succeed from this many solutions.
_GUESSES, _FEW_SUCCESSES, _SAMPLED_SOLUTIONS = 2**18, 2**10, 2**15
# A sum of probabilities that is this close to 1 is 1 but for rounding.
_ROUNDING = 1e-12
# Bad values are drawn by rejection, in batches of at most the first number, and up to the second for one shot.
_MOST_AT_ONCE, _MAX_REJECTIONS = 2**16, 2**24


def guided_split(problem: Problem) -> Split | None:
    """The split of a problem whose A is guided."""
    if (guide := problem.guide) is None:
        return None
    steps, rule = list(guide.draws()), rule_of(problem.oracle)

    def swept(**limit: int) -> Split | None:
        with contextlib.suppress(TooHardError):
            return None if rule.tabulated else Swept(Sweep(steps, rule.formula, guide.width, **limit))
        return None

    if (quick := swept(max_states=_QUICK_STATES)) is not None:
        return quick
    try:
        solutions = solvers.solutions(rule)
    except ValueError:
        if (found := swept()) is None:
            raise
        return found
    sampler = draws.Sampler(steps, guide.width)
    if guide.is_even:
        return _Rejecting(solutions.count * guide.least, Even(solutions), solutions, sampler)
    if solutions.count > _QUICK_SOLUTIONS and (found := swept()) is not None:
        return found
    if solutions.count > _MAX_WEIGHED:
        return _Rejecting(*_estimated(guide, solutions, sampler), solutions, sampler)
    return _Rejecting(*_weighed(guide, solutions.listed().members().tolist()), solutions, sampler)


def _weighed(guide: Guide, values: list[int]) -> tuple[Fraction, Split]:
    """The probability of some solutions, and a way to draw one."""
    weights = draws.likelihoods(guide.draws(), guide.width, values)
    # One bad value makes it a split even where there is no good one.
    return Fraction(math.fsum(weights)), Weighted(
        np.append(weights, 1), np.arange(len(values) + 1) < len(values), values
    )


def _estimated(guide: Guide, solutions: ValueSet, sampler: draws.Sampler) -> tuple[Fraction, Split]:
    """The same for all of them, by sampling: runs of A where it often succeeds, and else uniform solutions."""
    rng = np.random.default_rng(0)
    good = [x for x in draws.integers(sampler.draw(rng, _GUESSES)) if x in solutions]
    if len(good) >= _FEW_SUCCESSES:
        a, error = Fraction(len(good), _GUESSES), math.sqrt((_GUESSES + 1 - len(good)) / _GUESSES / len(good))
        part: Split = Weighted(np.ones(len(good)), np.ones(len(good), bool), good)
    else:
        good = list(map(solutions.select, randomness.integers(rng, solutions.count, _SAMPLED_SOLUTIONS)))
        weights = draws.likelihoods(guide.draws(), guide.width, good)
        a, error = Fraction(weights.mean()) * solutions.count, (weights / weights.mean()).std() / math.sqrt(len(good))
        part = Weighted(weights, np.ones(len(good), bool), good)
    warnings.warn(
        f"IdealSampler cannot sum this guided A over its {solutions.count:,} solutions, so it simulates with an a that "
        f"it estimated by sampling, to about {error:.1%} of its size. Query counts are that close, but no estimate is "
        "closer; fewer variables or tighter constraints make it exact",
        RuntimeWarning,
        stacklevel=2,
    )
    return a, part


class _Rejecting(Split):
    """Good values come from `good`. Bad ones are those of A's own draws that are not `solutions`."""

    def __init__(self, a: Fraction, good: Split, solutions: ValueSet, sampler: draws.Sampler) -> None:
        self.a = a if a < 1 - _ROUNDING else Fraction(1)
        self._good, self._solutions, self._sampler = good, solutions, sampler

    def draw(self, rng: np.random.Generator, shots: int, *, good: bool) -> list[int]:
        if good or not shots:
            return self._good.draw(rng, shots, good=True) if shots else []
        if (1 - self.a) * _MAX_REJECTIONS < 1:
            raise ValueError(
                f"this guided A fails with a probability of only {float(1 - self.a):.1g}, too rarely for IdealSampler "
                "to draw its failures; it needs no amplification, so run it with no iterations"
            )
        bad: list[int] = []
        while len(bad) < shots:
            guesses = self._sampler.draw(rng, min(_MOST_AT_ONCE, math.ceil((shots - len(bad)) / (1 - self.a))))
            bad += [x for x in draws.integers(guesses) if x not in self._solutions]
        return bad[:shots]
