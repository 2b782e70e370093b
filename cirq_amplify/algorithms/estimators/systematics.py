"""Priors for what noise does to the counts after Q^k A, beyond damping them: the systematic errors of an estimate.

A coherent error moves a probability in proportion to its angle, which is the root of its infidelity; a random error
does so in proportion to its rate. The factors below are standard deviations in those units. They were fitted by maximum
marginal likelihood to the exact outcomes of 35 problems of one to five qubits on the three virtual processors, and then
widened up to fourfold, so that an interval covers on nearly every problem and not just on average.
benchmarks/estimators.py measures the coverage on other problems, and must be run again after any change here.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_amplify.algorithms.estimators.tally import Tally
from cirq_amplify.algorithms.runner import Runner
from cirq_amplify.gates import Problem


class _Factors(NamedTuple):
    """A standard deviation for each root of a coherent infidelity, and for each unit of a rate of random errors."""

    coherent: np.ndarray | float
    random: float

    def of(self, infidelity: np.ndarray, rate: np.ndarray) -> np.ndarray:
        return np.sqrt(self.coherent**2 * infidelity + (self.random * rate) ** 2)


_SHIFT = _Factors(0.2, 0.012)  # of θ in every iterate
_ANGLE = _Factors(0.7, 0.1)  # of the θ at which the iterates start, by A's coherent errors and the iterates' decay
_OFFSET = _Factors(0.1, 0.025)  # of the level about which the signal swings
_SCATTER = _Factors(0.1, 0.015)  # of each depth's probability by itself
_PLAIN_SCATTER = _Factors(0.7, 0.2)  # the same at depth 0, which is compiled apart and read on other qubits
_READOUT_OFFSET, _READOUT_SCATTER = 0.2, 0.015  # for each unit of contrast lost
_RESIDUAL_SCATTER = 0.1  # by the coherent errors that are left in one circuit, and differ in the next
_MEMORY = 0.04  # a state that has left the plane of Q takes some iterations more to settle on the floor
_FLOOR = 0.3  # about that of a uniform distribution
_STEEPNESS_AT_ENDS = 0.1  # near a = 0 and 1 a coherent error acts in second order: this much, beside the slope squared

# The share of a coherent infidelity that is left to act as one: after a fit to the whole circuit, and after twirling.
_AFTER_COMPENSATION, _AFTER_CZ_TWIRL, _AFTER_ISWAP_TWIRL = 0.0003, 0.002, 0.05
# That fit is made anew at each depth, and leaves up to this share of one iterate's coherent infidelity however deep the
# circuit is. So it scatters the depths, and can pass for a shift only when spread over the deepest one's iterations.
_FIT_RESIDUE = 0.15
# Where no calibration is known to be complete, this share of the decay that is seen is taken to be coherent. The
# virtual processors' circuits have from 0.1 to 0.5.
_COHERENT_SHARE = 0.2
# A fit of no decay does not prove that there is none: shots show no rate below this many standard deviations of θ.
_UNRESOLVED = 4
# A calibrated coherent infidelity counts this many times, a quarter more in angle, where it may have drifted, and where
# nothing mitigates it: the same gates then err alike in every call, and the shift has longer tails.
_MARGIN = 1.6
# On this few qubits the margin is larger, since an error has few directions to go but along the turn of Q.
_FEW_QUBITS, _MARGIN_ON_FEW = 3, 2.8
# An iterate holds A twice and two reflections, so A has at most this share of its errors. Nor can A have many more
# than the contrast has lost, however bad the reflections are.
_PREPARATION_SHARE, _PREPARATION_SLACK = 1 / 3, 0.04

# All departures are scaled by one of these, with these prior weights. That gives the priors heavy tails, so that
# depths which disagree widen the interval. Depths that agree do not narrow the shift, of which they say nothing.
_SCALES, _SCALE_WEIGHTS = np.array([0.4, 1, 2.5, 7]), np.array([0.35, 0.59, 0.05, 0.01])


class _LogNormal(NamedTuple):
    """A prior on a grid with the given ratio between its nodes."""

    median: float
    width: float
    ratio: float

    def nodes(self, unit: float = 1) -> tuple[np.ndarray, np.ndarray]:
        """The values within three widths of `unit` times the median, and the logarithms of their weights."""
        reach = math.ceil(3 * self.width / math.log(self.ratio))
        logs = np.arange(-reach, reach + 1) * math.log(self.ratio)
        return unit * self.median * np.exp(logs), -((logs / self.width) ** 2) / 2


# The decay rate and −ln(contrast), over what a calibration predicts: some errors spare the signal.
_RATE_BY_CALIBRATION, _LOSS_BY_CALIBRATION = _LogNormal(0.8, 0.45, 1.6), _LogNormal(0.55, 0.75, 2.2)
# Without one, a rate is as likely as its double, but for a factor of the signal that one iteration leaves. The rates
# run from one that leaves nothing to one that no depth shows.
_ANY_LOSS, _FASTEST_RATE, _RATE_RATIO, _UNSEEN_DECAY = _LogNormal(0.07, 1.1, 3.1), 4, 2.1, 0.02
# The linear corrections to a node's rate and loss, as shares of them; enough to reach the next node.
_RATE_PLAY, _LOSS_PLAY = 0.3, 0.45


class Deviations(NamedTuple):
    """Prior standard deviations of the linear unknowns: a row for each node, and where it matters a column a depth."""

    shift: np.ndarray
    floor: float
    contrast: np.ndarray
    rate: np.ndarray
    angle: np.ndarray
    offset: np.ndarray
    memory: np.ndarray
    scatter: np.ndarray


@dataclasses.dataclass(frozen=True)
class Systematics:
    """What is known of the noise before any shot; by default, nothing.

    Attributes:
        complete: Whether the next four are all that there is, and not just the least.
        loss, rate: −ln of the fidelity of A with its readout, and of one iterate.
        coherent_in_a, coherent: The coherent infidelity of A, and of one iterate.
        exposure: The share of those two that twirling or compensation leaves.
        residue: The share of them that compensation leaves in a whole circuit.
        unaveraged: The share of them that shows as scatter, because the twirled variants are few.
    """

    complete: bool = False
    loss: float = 0
    rate: float = 0
    coherent_in_a: float = 0
    coherent: float = 0
    exposure: float = 1
    residue: float = 0
    unaveraged: float = 0

    @classmethod
    def of(cls, run: Runner, problem: Problem, depths: Sequence[int]) -> "Systematics":
        """What the sampler's calibration says of the shallowest of the circuits that are to run."""
        asked = sorted({0, *depths})[:3]
        errors = run.predicted_errors(problem, asked)
        if errors is None:
            return cls()
        before_last = max(0, len(asked) - 2)
        first, earlier, later = errors[0], errors[before_last], errors[-1]
        iterations = max(1, asked[-1] - asked[before_last])
        exposure, residue = 1.0, 0.0
        if first.twirled is not None:
            exposure = _AFTER_CZ_TWIRL if first.twirled == cirq.CZ else _AFTER_ISWAP_TWIRL
        elif later.fitted_whole and first.complete:
            exposure, residue = _AFTER_COMPENSATION + first.miscompensated, _FIT_RESIDUE
        elif first.compensated:
            exposure = max(1, first.miscompensated)
        margin = _MARGIN_ON_FEW if len(problem.qubits) <= _FEW_QUBITS and exposure >= 1 else _MARGIN
        if first.complete and (first.twirled is not None or residue):
            margin = 1
        return cls(
            complete=first.complete,
            loss=first.loss,
            rate=max(0, later.loss - earlier.loss) / iterations,
            coherent_in_a=margin * first.coherent,
            coherent=margin * max(0, later.coherent - earlier.coherent) / iterations,
            exposure=exposure,
            residue=residue,
            unaveraged=0 if first.twirled is None else 1 / first.variants,
        )

    def grid(self, tally: Tally) -> tuple[np.ndarray, np.ndarray]:
        """Rows of (decay rate, −ln contrast, scale of the departures), and the logarithms of their prior weights."""
        if self.complete:
            rates, losses = _RATE_BY_CALIBRATION.nodes(self.rate), _LOSS_BY_CALIBRATION.nodes(self.loss)
        else:
            steps = np.arange(math.log(_FASTEST_RATE * tally.turns.max() / _UNSEEN_DECAY, _RATE_RATIO))
            any_rate = _FASTEST_RATE / _RATE_RATIO**steps
            rates, losses = (any_rate, -any_rate), _ANY_LOSS.nodes()
        values, weights = zip(rates, losses, (_SCALES, np.log(_SCALE_WEIGHTS)), strict=True)
        return np.stack(np.meshgrid(*values), axis=-1).reshape(-1, 3), np.sum(np.meshgrid(*weights), axis=0).ravel()

    def deviations(self, tally: Tally, noise: np.ndarray, slope: np.ndarray) -> Deviations:
        """The priors at some rows of the grid, where the probability at each depth has this slope in its phase."""
        (rate, loss, scale), depths = noise.T[..., np.newaxis], tally.turns // 2
        each, in_a = np.full_like(rate, self.coherent), np.full_like(rate, self.coherent_in_a)
        if not self.complete:
            each = np.maximum(each, _COHERENT_SHARE * (rate + _UNRESOLVED * tally.spread))
            in_a = np.maximum(in_a, _COHERENT_SHARE * np.minimum(rate * _PREPARATION_SHARE, loss + _PREPARATION_SLACK))
        faded, lost = np.exp(-rate * depths), -np.expm1(-loss)
        left, left_in_a = each * self.exposure, in_a * self.exposure
        # A alone has too few pulses for a fit to gain much.
        in_plain = left_in_a + in_a * (self.unaveraged + bool(self.residue))
        plain = _PLAIN_SCATTER.of(in_plain * (slope**2 + _STEEPNESS_AT_ENDS), lost)
        later = faded * _SCATTER.of(left, 1 - faded) ** 2 + (_READOUT_SCATTER * lost) ** 2
        later += (_RESIDUAL_SCATTER * faded) ** 2 * (self.unaveraged * (in_a + each * depths) + self.residue * each)
        return Deviations(
            shift=np.maximum(scale, 1) * _SHIFT.of(left + self.residue * each / max(1, depths.max()) ** 2, rate),
            floor=_FLOOR,
            contrast=_LOSS_PLAY * np.minimum(loss, 1),
            rate=_RATE_PLAY * rate,
            angle=scale * _ANGLE.of(left_in_a, rate),
            offset=np.hypot(_READOUT_OFFSET * lost, (depths > 0) * scale * _OFFSET.of(left, rate)),
            memory=scale * _MEMORY,
            scatter=scale * np.where(depths == 0, plain, np.sqrt(later)),
        )
