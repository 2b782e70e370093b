"""The good and bad parts of a guided A: from the oracle's solutions and the probability of each, or from a sweep."""

import contextlib
import math
import warnings
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cirq_amplify import solvers
from cirq_amplify.distributions import draws
from cirq_amplify.distributions.guided import Guide
from cirq_amplify.gates import Problem
from cirq_amplify.oracles.oracle import rule_of
from cirq_amplify.oracles.rules import Rule
from cirq_amplify.samplers.ideal.parts import Even, Split, Swept, Weighted
from cirq_amplify.solvers.weighted import Sweep, TooHardError
from cirq_amplify.support import randomness
from cirq_amplify.support.value_sets import Intervals, ValueSet

# A sweep of this many states is quicker than solving the oracle, and so is weighing this many solutions than any sweep.
_QUICK_STATES, _QUICK_SOLUTIONS = 2**14, 2**16
# Weighing this many takes some ten seconds.
MAX_WEIGHED_SOLUTIONS = 2**22
# Past that, and past a sweep, a is estimated: from this many runs of A, or if few succeed from this many solutions.
_GUESSES, _FEW_SUCCESSES, _SAMPLED_SOLUTIONS = 2**18, 2**10, 2**13
# A sum of probabilities that is this close to 1 is 1 but for rounding.
_ROUNDING = 1e-12
# Bad values are drawn by rejection, in batches of at most the first number, and up to the second for one shot.
_MOST_AT_ONCE, _MAX_REJECTIONS = 2**16, 2**24


class _Guesses(NamedTuple):
    """Runs A classically, and judges what it gives."""

    sampler: draws.Sampler
    rule: Rule
    solutions: ValueSet

    def kept(self, rng: np.random.Generator, shots: int, *, good: bool) -> list[int]:
        """The good or the bad values among so many."""
        bits = self.sampler.draw(rng, shots)
        if isinstance(self.solutions, Intervals) or self.rule.tabulated:
            return [x for x in draws.integers(bits) if (x in self.solutions) == good]
        columns = [int.from_bytes(row.tobytes(), "little") for row in np.packbits(bits, axis=1, bitorder="little")]
        packed = (self.rule.formula.evaluate(columns) & (1 << shots) - 1).to_bytes(-(-shots // 8), "little")
        holds = np.unpackbits(np.frombuffer(packed, np.uint8), count=shots, bitorder="little")
        return draws.integers(bits[:, holds == good])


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
    sampler = _Guesses(draws.Sampler(steps, guide.width), rule, solutions)
    if guide.is_even:
        return _Rejecting(solutions.count * guide.least, Even(solutions), sampler)
    if not any(draws.source(step).bits() for step in steps):
        # Independent draws may come in any order, and the solver has looked for one that keeps the states few.
        steps.sort(key=lambda step: -solutions.position(1 << guide.width - 1 - step.bits[0]))
    if solutions.count > _QUICK_SOLUTIONS and (found := swept()) is not None:
        return found
    if solutions.count > MAX_WEIGHED_SOLUTIONS:
        return _Rejecting(*_estimated(guide, solutions, sampler), sampler)
    return _Rejecting(*_weighed(guide, solutions.listed().members().tolist()), sampler)


def _weighed(guide: Guide, values: list[int]) -> tuple[Fraction, Split]:
    """The probability of some solutions, and a way to draw one."""
    weights = draws.likelihoods(guide.draws(), guide.width, values)
    # One bad value makes it a split even where there is no good one.
    return Fraction(math.fsum(weights)), Weighted(
        np.append(weights, 1), np.arange(len(values) + 1) < len(values), values
    )


def _estimated(guide: Guide, solutions: ValueSet, sampler: _Guesses) -> tuple[Fraction, Split]:
    """The same for all of them, by sampling: runs of A where it often succeeds, and else uniform solutions."""
    rng = np.random.default_rng(0)
    good = sampler.kept(rng, _GUESSES, good=True)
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
    """Good values come from `good`. Bad ones are A's own draws, with the good ones rejected."""

    def __init__(self, a: Fraction, good: Split, sampler: _Guesses) -> None:
        self.a = a if a < 1 - _ROUNDING else Fraction(1)
        self._good, self._sampler = good, sampler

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
            bad += self._sampler.kept(rng, min(_MOST_AT_ONCE, math.ceil((shots - len(bad)) / (1 - self.a))), good=False)
        return bad[:shots]
