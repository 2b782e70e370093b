"""Maximum-likelihood estimation from depths and shots of the user's choice."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import cirq
from scipy.special import chdtrc, ndtri

from cirq_amplify.algorithms.estimators.damped import Profile
from cirq_amplify.algorithms.estimators.goal import MAX_SHOTS_A_CIRCUIT, Answer, between
from cirq_amplify.algorithms.estimators.peaks import likeliest_angle, plausible_drop
from cirq_amplify.algorithms.estimators.tally import Tally
from cirq_amplify.algorithms.results import Estimate
from cirq_amplify.algorithms.runner import Runner
from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import checks
from cirq_amplify.support.checks import Seed

MAX_DEPTHS = 1000
# Past this, a float no longer holds the angle (2k + 1)θ to a thousandth.
MAX_DEPTH = 10**12
# The noise-aware fit tries every fringe of the deepest circuit. This bounds that depth times the number of depths.
MAX_NOISE_AWARE_WORK = 100_000

# A coherent error that turns each iterate a little further looks exactly like another θ, so no fit can see it. Such
# angles go as the root of an infidelity; this is the standard deviation of θ's shift over √decay that the calibrations
# of the virtual processors call for.
_HIDDEN_TURN = 0.08


@dataclass(frozen=True)
class LikelihoodEstimate(Estimate):
    """An estimate with the model behind it: P(good) = floor + contrast·(1 − decay)^k·(sin²((2k + 1)θ) − floor).

    Attributes:
        decay: The share of the signal that each iteration loses; 0 unless it was fitted.
        contrast: The share that is left after preparation and readout; 1 unless it was fitted.
        floor: The probability of a good outcome once no signal is left; None unless it was fitted.
        goodness_of_fit: The p-value of the counts under the model, from their deviance. Below 0.01 or so, the model
            misses something. None if there are too few depths to tell.
    """

    decay: float
    contrast: float
    floor: float | None
    goodness_of_fit: float | None

    def __str__(self) -> str:
        noise = "" if self.floor is None else f"; decay {self.decay:.3f} an iteration, contrast {self.contrast:.3f}"
        fit = "" if self.goodness_of_fit is None else f"; goodness of fit {self.goodness_of_fit:.2g}"
        return super().__str__() + noise + fit


def likelihood_estimate(
    problem: Problem | Oracle,
    depths: Iterable[int],
    shots: int,
    *,
    noise_aware: bool = False,
    confidence: float = 0.95,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> LikelihoodEstimate:
    """Runs Q^k A at each depth k, in one call of the sampler, and finds the a that explains the counts best.

    Args:
        problem: The problem, or an oracle, for which a is the share of good values.
        depths: Numbers of iterations, such as [0, 1, 2, 4, 8]. With gaps much wider than a doubling, several a fit
            alike, and the interval spans them all.
        shots: The shots at each depth.
        noise_aware: Whether to fit the decay of the signal, its contrast and its floor beside a. The interval then
            widens with the misfit and the decay. Give six depths or more, up to where the signal has mostly gone.
        confidence: The probability that the interval holds a.
        sampler: Runs the circuits; by default an `IdealSampler`.
        seed: Seeds the default sampler.

    >>> oracle = ca.Oracle.from_marked(range(300), size=1000)
    >>> round(ca.likelihood_estimate(oracle, [0, 1, 2, 4, 8, 16], 200, seed=1).value, 2)
    0.3
    """
    times = _checked_depths(depths, checks.instance("noise_aware", noise_aware, bool))
    shots = checks.integer("shots", shots, low=1, high=MAX_SHOTS_A_CIRCUIT // max(times.values()))
    confidence = checks.confidence(confidence)
    run = Runner(problem, sampler, seed)
    distinct, counts = list(times), [shots * repeats for repeats in times.values()]
    tally = Tally.of(distinct, run.count_good(distinct, counts), counts)
    (value, interval), model = (_damped if noise_aware else _noiseless)(tally, 1 - confidence)
    return LikelihoodEstimate(value, interval, confidence, run.queries, run.shots, *model)


def _checked_depths(depths: Iterable[int], noise_aware: bool) -> Counter[int]:
    if not isinstance(depths, Iterable) or isinstance(depths, str | bytes):
        raise TypeError(f"depths must be a list of integers, such as [0, 1, 2, 4], not {checks.brief(depths)}")
    times = Counter(checks.integer("a depth", k, high=MAX_DEPTH) for k in itertools.islice(depths, MAX_DEPTHS + 1))
    if not 1 <= times.total() <= MAX_DEPTHS:
        raise ValueError(f"depths must list 1 to {MAX_DEPTHS:,} numbers of iterations, such as [0, 1, 2, 4]")
    if noise_aware and max(times) * len(times) > MAX_NOISE_AWARE_WORK:
        raise ValueError(
            f"for a noise-aware fit, the number of depths ({len(times):,}) times the deepest ({max(times):,}) must be "
            f"at most {MAX_NOISE_AWARE_WORK:,}; leave out the depths at which no signal is left"
        )
    return times


_Model = tuple[float, float, float | None, float | None]


def _noiseless(tally: Tally, risk: float) -> tuple[Answer, _Model]:
    angle, low, high = likeliest_angle(tally, plausible_drop(tally, risk))
    deviance = float(tally.deviance(tally.chances(angle)))
    return between(angle, low, high), (0.0, 1.0, None, _p_value(deviance, len(tally.turns) - 1))


def _damped(tally: Tally, risk: float) -> tuple[Answer, _Model]:
    profile, freedom = Profile.of(tally), len(tally.turns) - 4
    contrast, rate, floor = profile.noise[profile.best].tolist()
    # Quasi-likelihood: counts that scatter more than shots explain are worth that much less.
    scatter = profile.deviance / max(1, freedom)
    fair = profile if scatter <= 1 else Profile.of(Tally(tally.turns, tally.good / scatter, tally.shots / scatter))
    low, high = fair.bounds(2 * plausible_drop(tally, risk))
    angle, decay = profile.angles[profile.best], -math.expm1(-rate)
    # A fit of no decay does not show that there is none: the counts cannot resolve one below about this.
    unresolved = 4 * tally.spread
    hidden = -ndtri(risk / 2) * _HIDDEN_TURN * math.sqrt(max(decay, unresolved))
    model = decay, contrast, floor, _p_value(profile.deviance, freedom)
    return between(angle, min(low, angle) - hidden, max(high, angle) + hidden), model


def _p_value(deviance: float, freedom: int) -> float | None:
    return float(chdtrc(freedom, max(0, deviance))) if freedom > 0 else None
