"""Estimation with no register: run Q^k A, update the posterior of θ, and choose the next k from it.

The constants were tuned by simulation for the fewest queries with full coverage at the worst a. The coverage is
measured, not proven: benchmarks/estimators.py measures it, and must be run again after any change here.
"""

import math

import numpy as np
from scipy.special import ndtri

from cirq_amplify.algorithms.estimators.goal import (
    MAX_SHOTS_A_CIRCUIT,
    MIN_PROBABILITY,
    Answer,
    Goal,
    angular_radius,
    around,
)
from cirq_amplify.algorithms.estimators.posterior import Posterior
from cirq_amplify.algorithms.estimators.tally import Tally
from cirq_amplify.algorithms.runner import Runner

# Calls of the sampler, each with one circuit.
MAX_CALLS = 40

# A posterior's promise holds on average over a. Spending only this share of the risk makes it hold at each a.
# Where max_depth binds, the posterior is one normal peak, which the prior's bump shifts, so the share is less.
_SHARE_OF_RISK, _SHALLOW_SHARE = 0.8, 0.4
# The share falls by these powers of the risk below 5%, and of epsilon above 0.01, where few shots decide.
_TUNED_RISK, _RISK_POWER = 0.05, 0.2
_TUNED_EPSILON, _EPSILON_POWER = 0.01, 0.35
# Half the width, in epsilons, of the prior's bump at a = 1/2.
_BUMP_WIDTH = 0.75
# Each call weighs this many depths, from the deepest that is of use down to this share of it.
_CANDIDATES, _SHALLOWEST_CANDIDATE = 32, 0.07
# The deepest has turns = 2k + 1 within these shares of the inverses of the posterior's spread and of the wanted reach.
_TURNS_A_SPREAD, _TURNS_A_REACH = 0.7, 0.9
# A depth is scored on the values of a beyond this share of epsilon, and charged its turns to this power. Above 1,
# it prefers to rule out rival peaks while that is still cheap.
_AIM, _COST_POWER = 0.92, 1.15
# A circuit takes (_SHOT_SCALE / (turns · reach))^_SHOT_POWER shots: fewer waste calls, and more waste queries.
_SHOT_SCALE, _SHOT_POWER, _MOST_CHEAP_SHOTS = 0.9, 0.6, 64
# From this call on the shots grow, so that the last call is seldom reached.
_UNHURRIED_CALLS = 26
# A node is dropped below this share of the risk, so that all of them together do not bear on the coverage.
_NEGLIGIBLE = 1e-4
# A noiseless sampler draws the warning at most once in this many runs.
_ODDS_AGAINST_NOISELESS = 1e6


def iterative(run: Runner, goal: Goal) -> Answer:
    """Measures until the posterior puts a within epsilon. If calls or queries run out first, the interval is wider."""
    epsilon = goal.epsilon
    if goal.max_depth is not None:
        goal.affordable(_information_needed(goal, min(0.5, goal.ceiling)) / (4 * (2 * goal.max_depth + 1) ** 2))
    posterior = Posterior(lambda a: _prior(a, goal), negligible=_NEGLIGIBLE * goal.risk)
    iterations_left = query_budget(goal)
    depth, shots = 0, min(_MOST_CHEAP_SHOTS, max(4, int(2 / math.sqrt(epsilon))))
    for call in range(1, MAX_CALLS + 1):
        posterior.update(Tally.of([depth], run.count_good([depth], shots), shots))
        iterations_left -= depth * shots
        center = posterior.center()
        miss = _allowed_miss(goal, center)
        if (value := posterior.enclosed(center, epsilon, miss)) is not None:
            break
        depth, wanted = _next_circuit(posterior, center, goal, run.rng)
        shots = min(round(wanted * 2 ** (max(0, call - _UNHURRIED_CALLS) / 2)), MAX_SHOTS_A_CIRCUIT)
        if depth:
            shots = min(shots, iterations_left // depth)
        if not shots:
            break
    _warn_of_noise(run, posterior)
    return around(center, max(epsilon, posterior.radius(center, miss))) if value is None else around(value, epsilon)


def iterative_relative(run: Runner, goal: Goal) -> Answer:
    """The same for an error in proportion to a. Until a good outcome is seen, the depths simply grow.

    The answer is the middle of the interval. If a is below `MIN_PROBABILITY`, the interval starts at zero.
    """
    posterior = Posterior(lambda a: _prior(a, goal), negligible=_NEGLIGIBLE * goal.risk)
    depth, shots, calls = 0, _MOST_CHEAP_SHOTS, 0
    while True:
        posterior.update(Tally.of([depth], run.count_good([depth], shots), shots))
        center, seen = posterior.median(), bool(posterior.tally.good.any())
        miss, calls = _allowed_miss(goal, center), calls + seen
        value = posterior.enclosed(center, goal.error(center), miss, relative=True)
        if value is not None or calls == MAX_CALLS or center < MIN_PROBABILITY:
            break
        depth, wanted = _next_circuit(posterior, center, goal, run.rng)
        shots = round(wanted * 2 ** (max(0, calls - _UNHURRIED_CALLS) / 2))
    _warn_of_noise(run, posterior)
    if value is not None:
        return around(value, goal.error(value))
    return around(center if seen else 0.0, posterior.radius(center if seen else 0.0, miss))


def query_budget(goal: Goal) -> int:
    """The most queries that the method makes on any sampler: about ten times what it takes on a noiseless one."""
    shallowness = 1 if goal.max_depth is None else max(1, 1 / (goal.epsilon * (2 * goal.max_depth + 1)))
    return math.floor(8 * math.log(3 / goal.risk) / goal.epsilon * shallowness)


def _prior(a: np.ndarray, goal: Goal) -> np.ndarray:
    """Uniform, but raised at a = 1/2. There every circuit is a fair coin, so some neighbour always fits better."""
    return 1 + max(1, -math.log(goal.risk) - 2) / (1 + ((a - 0.5) / (_BUMP_WIDTH * goal.error(0.5))) ** 4)


def _allowed_miss(goal: Goal, a: float) -> float:
    """The weight that may lie outside the interval. It is less away from a = 1/2, where queries are to spare."""
    shallow = goal.max_depth is not None and (2 * goal.max_depth + 1) * goal.epsilon < _TURNS_A_REACH
    share = (_SHALLOW_SHARE if shallow else _SHARE_OF_RISK) * max(0.5, 4 * a * (1 - a))
    share *= min(1, goal.risk / _TUNED_RISK) ** _RISK_POWER * min(1, _TUNED_EPSILON / goal.epsilon) ** _EPSILON_POWER
    return share * goal.risk


def _information_needed(goal: Goal, a: float) -> float:
    """The Fisher information at which a normal posterior around a would meet the goal."""
    return float(ndtri(_allowed_miss(goal, a) / 2) / angular_radius(a, goal.error(a))) ** 2


def _next_circuit(posterior: Posterior, center: float, goal: Goal, rng: np.random.Generator) -> tuple[int, float]:
    """The depth that rules out most for its cost, among some drawn at random, and its shots."""
    reach, tally = angular_radius(center, goal.error(center)), posterior.tally
    # Any deeper, and a fringe is narrower than the posterior's peak or than the interval that is wanted.
    useful = min(_TURNS_A_SPREAD / tally.spread, _TURNS_A_REACH / reach) / 2
    deepest = useful if goal.max_depth is None else min(useful, goal.max_depth + 1)
    places = (np.arange(_CANDIDATES) + rng.random(_CANDIDATES)) / _CANDIDATES
    depths = np.ceil(deepest * _SHALLOWEST_CANDIDATE**places) - 1
    if deepest < useful:
        depths[0] = goal.max_depth
    turns = 2 * depths + 1
    separation = posterior.separation(turns, center, _AIM * goal.error(center), _allowed_miss(goal, center))
    best = (separation / turns**_COST_POWER).argmax()

    needed = _information_needed(goal, center)
    # Shallow circuits cost little, so they take many shots and save calls; so does a high confidence.
    shots = min(_MOST_CHEAP_SHOTS, (_SHOT_SCALE / (turns[best] * reach)) ** _SHOT_POWER)
    shots *= max(1, reach * math.sqrt(needed / 5))
    if deepest < useful:  # half of the information that is missing, but at most three times what is known
        step = min(max((needed - tally.information) / 2, needed / 12), 3 * tally.information)
        shots = max(shots, step / (4 * turns[0] * turns[best]))
    return int(depths[best]), max(1, shots)


def _warn_of_noise(run: Runner, posterior: Posterior) -> None:
    tally = posterior.tally
    if tally.surprise(tally.chances(posterior.angles)).min() > math.log(_ODDS_AGAINST_NOISELESS):
        run.warn("the samples do not fit a noiseless device, so the interval may miss; pass noise_aware=True")
