"""Maximum-likelihood estimation from depths and shots of the user's choice."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import cirq
from scipy.special import chdtrc

from cirq_amplify.algorithms.estimators.damped import DampedFit
from cirq_amplify.algorithms.estimators.goal import MAX_SHOTS_A_CIRCUIT, Answer, Goal, between
from cirq_amplify.algorithms.estimators.noise_aware import rounds
from cirq_amplify.algorithms.estimators.peaks import likeliest_angle, plausible_drop
from cirq_amplify.algorithms.estimators.systematics import Systematics
from cirq_amplify.algorithms.estimators.tally import Tally
from cirq_amplify.algorithms.results import Estimate
from cirq_amplify.algorithms.runner import MAX_ESTIMATE_SHOTS, Runner
from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import checks
from cirq_amplify.support.checks import Seed

MAX_DEPTHS = 1000
# Past this, a float no longer holds the angle (2k + 1)θ to a thousandth.
MAX_DEPTH = 10**12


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
    depths: Iterable[int] | None = None,
    shots: int | None = None,
    *,
    noise_aware: bool | None = None,
    confidence: float = 0.95,
    max_shots: int = MAX_ESTIMATE_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> LikelihoodEstimate:
    """Runs Q^k A at each depth k, in one call of the sampler, and finds the a that explains the counts best.

    Args:
        problem: The problem, or an oracle, for which a is the share of good values.
        depths: Numbers of iterations, such as [0, 1, 2, 4, 8]. With gaps much wider than a doubling, several a fit
            alike, and the interval spans them all.
        shots: The shots at each depth. A noise-aware fit that is given neither chooses both, in several calls.
        noise_aware: Whether to fit the decay of the signal, its contrast and its floor beside a, which by default
            follows from the sampler. The interval then includes the bias that no fit can remove. Give six depths or
            more, up to where the signal has mostly gone.
        confidence: The probability that the interval holds a.
        max_shots: The most shots that a fit takes when it chooses them.
        sampler: Runs the circuits; by default an `IdealSampler`.
        seed: Seeds the default sampler.

    >>> oracle = ca.Oracle.from_marked(range(300), size=1000)
    >>> round(ca.likelihood_estimate(oracle, [0, 1, 2, 4, 8, 16], 200, seed=1).value, 2)
    0.3
    """
    confidence = checks.confidence(confidence)
    run = Runner(problem, sampler, seed, noise_aware=noise_aware, max_shots=max_shots)
    if depths is None and shots is None and run.noisy:
        *_, (tally, _, fit, _) = rounds(run, run.problem, Goal(0, confidence))
        (value, interval), model = _damped(tally, fit)
    else:
        tally = _counted(run, depths, shots)
        if run.noisy:
            systematics = Systematics.of(run, run.problem, (tally.turns // 2).astype(int).tolist())
            (value, interval), model = _damped(tally, DampedFit.of(tally, systematics, 1 - confidence))
        else:
            (value, interval), model = _noiseless(tally, 1 - confidence)
    return LikelihoodEstimate(value, interval, confidence, run.queries, run.shots, *model)


def _counted(run: Runner, depths: Iterable[int] | None, shots: int | None) -> Tally:
    times = _checked_depths(depths)
    shots = checks.integer("shots", shots, low=1, high=MAX_SHOTS_A_CIRCUIT // max(times.values()))
    distinct, counts = list(times), [shots * repeats for repeats in times.values()]
    return Tally.of(distinct, run.count_good(distinct, counts), counts)


def _checked_depths(depths: Iterable[int] | None) -> Counter[int]:
    if not isinstance(depths, Iterable) or isinstance(depths, str | bytes):
        raise TypeError(f"depths must be a list of integers, such as [0, 1, 2, 4], not {checks.brief(depths)}")
    times = Counter(checks.integer("a depth", k, high=MAX_DEPTH) for k in itertools.islice(depths, MAX_DEPTHS + 1))
    if not 1 <= times.total() <= MAX_DEPTHS:
        raise ValueError(f"depths must list 1 to {MAX_DEPTHS:,} numbers of iterations, such as [0, 1, 2, 4]")
    return times


_Model = tuple[float, float, float | None, float | None]


def _noiseless(tally: Tally, risk: float) -> tuple[Answer, _Model]:
    angle, low, high = likeliest_angle(tally, plausible_drop(tally, risk))
    deviance = float(tally.deviance(tally.chances(angle)))
    return between(angle, low, high), (0.0, 1.0, None, _p_value(deviance, len(tally.turns) - 1))


def _damped(tally: Tally, fit: DampedFit) -> tuple[Answer, _Model]:
    freedom = len(tally.turns) - 4  # θ, the decay, the contrast and the floor
    rate, contrast, floor, deviance = fit.plain_model(tally)
    return fit.answer, (-math.expm1(-rate), contrast, floor, _p_value(deviance, freedom))


def _p_value(deviance: float, freedom: int) -> float | None:
    return float(chdtrc(freedom, max(0, deviance))) if freedom > 0 else None
