"""Estimation with no register: run Q^k A, update the posterior of θ, and choose the next k from it.

The constants were tuned by simulation for the fewest queries with full coverage at the worst a. The coverage is
measured, not proven: benchmarks/estimators.py measures it, and must be run again after any change here.
"""

import math
import warnings

import numpy as np
from scipy.special import ndtri

from cirq_amplify.algorithms.estimators.goal import MAX_SHOTS_A_CIRCUIT, Answer, Goal, angular_radius, around
from cirq_amplify.algorithms.estimators.posterior import Posterior
from cirq_amplify.algorithms.estimators.tally import Tally
from cirq_amplify.algorithms.runner import Runner

# Calls of the sampler, each with one circuit.
MAX_CALLS = 40

# A posterior's promise holds on average over a. Spending only this share of the risk makes it hold at each a.
_SHARE_OF_RISK = 1 / 3
_CANDIDATES = 16
_SHALLOWEST_CANDIDATE = 0.15  # of the deepest
_MOST_CHEAP_SHOTS = 64
_UNHURRIED_CALLS = 26
_ODDS_AGAINST_NOISELESS = 1e6


def iterative(run: Runner, goal: Goal) -> Answer:
    """Measures until the posterior puts a within epsilon. If calls or queries run out first, the interval is wider."""
    epsilon, miss = goal.epsilon, _SHARE_OF_RISK * goal.risk
    if goal.max_depth is not None:
        goal.affordable(_information_needed(goal, 0.5) / (4 * (2 * goal.max_depth + 1) ** 2))
    posterior = Posterior(lambda a: _prior(a, goal), negligible=1e-4 * goal.risk)
    budget = query_budget(goal)
    depth, shots = 0, min(_MOST_CHEAP_SHOTS, max(4, int(2 / math.sqrt(epsilon))))
    for call in range(1, MAX_CALLS + 1):
        posterior.update(Tally.of([depth], run.count_good([depth], shots), shots))
        center = posterior.center()
        radius = posterior.radius(center, miss)
        if radius <= epsilon:
            break
        depth, wanted = _next_circuit(posterior, center, goal, run.rng)
        shots = min(round(wanted * 2 ** (max(0, call - _UNHURRIED_CALLS) / 2)), MAX_SHOTS_A_CIRCUIT)
        if depth:
            shots = min(shots, (budget - run.queries) // depth)
        if not shots:
            break
    _warn_of_noise(posterior)
    return around(center, max(radius, epsilon))


def query_budget(goal: Goal) -> int:
    """The most queries that the method makes on any sampler: about ten times what it takes on a noiseless one."""
    shallowness = 1 if goal.max_depth is None else max(1, 1 / (goal.epsilon * (2 * goal.max_depth + 1)))
    return math.floor(8 * math.log(3 / goal.risk) / goal.epsilon * shallowness)


def _prior(a: np.ndarray, goal: Goal) -> np.ndarray:
    """Uniform, but raised at a = 1/2. There every circuit is a fair coin, so some neighbour always fits better."""
    return 1 + max(1, -math.log(goal.risk) - 2) / (1 + ((a - 0.5) / (0.7 * goal.epsilon)) ** 4)


def _information_needed(goal: Goal, a: float) -> float:
    """The Fisher information at which a normal posterior around a would meet the goal."""
    return float(ndtri(_SHARE_OF_RISK * goal.risk / 2) / angular_radius(a, goal.epsilon)) ** 2


def _next_circuit(posterior: Posterior, center: float, goal: Goal, rng: np.random.Generator) -> tuple[int, float]:
    """The depth that rules out most for its cost, among some drawn at random, and its shots."""
    reach, tally = angular_radius(center, goal.epsilon), posterior.tally
    # Any deeper, and a fringe is narrower than the posterior's peak or than the interval that is wanted.
    useful = min(1 / tally.spread, 0.9 / reach) / 2
    deepest = useful if goal.max_depth is None else min(useful, goal.max_depth + 1)
    places = (np.arange(_CANDIDATES) + rng.random(_CANDIDATES)) / _CANDIDATES
    depths = np.ceil(deepest * _SHALLOWEST_CANDIDATE**places) - 1
    if deepest < useful:
        depths[0] = goal.max_depth
    turns = 2 * depths + 1
    best = (posterior.separation(turns, center, goal.epsilon, _SHARE_OF_RISK * goal.risk) / turns).argmax()

    needed = _information_needed(goal, center)
    # Shallow circuits cost little, so they take many shots and save calls; so does a high confidence.
    shots = min(_MOST_CHEAP_SHOTS, (0.45 / (turns[best] * reach)) ** 0.8) * max(1, reach * math.sqrt(needed / 5))
    if deepest < useful:  # half of the information that is missing, but at most three times what is known
        step = min(max((needed - tally.information) / 2, needed / 12), 3 * tally.information)
        shots = max(shots, step / (4 * turns[0] * turns[best]))
    return int(depths[best]), max(1, shots)


def _warn_of_noise(posterior: Posterior) -> None:
    tally = posterior.tally
    if tally.surprise(tally.chances(posterior.angles)).min() > math.log(_ODDS_AGAINST_NOISELESS):
        warnings.warn(
            "the samples do not fit a noiseless device, so the interval may miss; lower max_depth, or use "
            "likelihood_estimate(..., noise_aware=True)",
            RuntimeWarning,
            stacklevel=4,
        )
