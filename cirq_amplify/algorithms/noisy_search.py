"""Searching on a noisy sampler, where a failed shot of a deep circuit may show nothing but that the state has decayed.

Finding and ruling out are kept apart. To find, each round takes the depth with the best chance of success for its
cost, under a posterior over a and the decay. That posterior is only a guide. To rule out, a shot counts for what it is
sure to be worth, which for a deep one is nothing unless the decay is known; and a search that has measured and checked
every value is certain, whatever the noise.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from cirq_amplify.algorithms.runner import Runner
from cirq_amplify.circuits import amplification_circuit
from cirq_amplify.gates import Problem
from cirq_amplify.gates.idle import without_idle_qubits
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import progress

# A round costs this share of all before it. So the calls of the sampler grow as a logarithm, and waste 3% on average.
_ROUND_SHARE = 1 / 16
# Each distinct depth is compiled, so they are a factor √2 apart, which loses at most 3% of the best gain.
_DEPTHS = np.unique(np.append(0, np.sqrt(2) ** np.arange(27)).round()).astype(int)
_CELLS_AN_OCTAVE, _MOST_CELLS = 4, 200
# The prior of a is uniform in its logarithm, but for this weight on the least a, which is often that of one solution.
_WEIGHT_OF_LEAST = 1 / 4
# Priors of the decay rate: factors on the calibration's rate, and rates for a sampler without a calibration. Some
# errors spare the signal, so on the virtual processors the factor is about 0.85.
_DECAY_FACTORS = np.array([0.5, 0.7, 0.85, 1, 1.3, 2])
_UNKNOWN_DECAYS = np.geomspace(1e-3, 2, 12)
# Once the posterior says that a solution would have shown but for this chance, the depths are chosen to rule out.
_HOPE = 1e-3
# A shot is sure to keep the ideal chance of success times the fidelity to this power; the calibration's own prediction
# has the power 1, and leaves out the errors of twirling pulses and that a 1 is misread more often than a 0.
_LOSS_MARGIN = 3
# Without such knowledge, a shot of A alone is taken to keep this share of its chance. That is an assumption, so it is
# not made where measuring every value is as cheap.
_ASSUMED_SURVIVAL = 1 / 4


@dataclass
class Checked:
    """The values measured in a series of searches, of which each looks for some of the good values of the last."""

    bad: set[int] = field(default_factory=set)
    unsettled: deque[int] = field(default_factory=deque)

    def good(self, oracle: Oracle, measured: list[int]) -> int | None:
        """A good value among these and the earlier ones; if there is a choice, one that was not given before."""
        fresh = [x for x in dict.fromkeys(measured) if x not in self.bad]
        self.unsettled.extendleft(reversed(fresh))
        while self.unsettled:
            if oracle(x := self.unsettled.popleft()):
                self.unsettled.append(x)
                return x
            self.bad.add(x)
        return None


def noisy_search(
    run: Runner, problem: Problem, least: Fraction, *, doubt: float, checked: Checked, advance: progress.Advance
) -> tuple[int | None, int, bool]:
    """A good value or None, the last depth, and whether None means that a is below `least` but for `doubt`."""
    oracle, start = problem.oracle, run.queries + run.shots
    active = without_idle_qubits(problem)
    # Once fewer values than this are unseen, they cannot hold a probability of `least`.
    size, enough = active.oracle.size, least * active.oracle.size if active.is_uniform else 1
    value, depth = checked.good(oracle, []), 0
    chances = None
    while value is None and size - len(checked.bad) >= enough:
        chances = chances or _Chances(run, active, least)
        if chances.unseen <= doubt:
            break
        if run.shots >= run.max_shots:
            run.warn(
                f"the search ended at max_shots = {run.max_shots:,} and may have missed a solution: under noise, "
                "ruling one out takes about as many shots as guessing does; raise max_shots"
            )
            return None, depth, False
        row = chances.best_row()
        depth = int(_DEPTHS[row])
        shots = max(1, int(_ROUND_SHARE * (run.queries + run.shots - start) / (depth + 1)))
        if depth > run.queries_left:
            return None, depth, False
        shots = int(min(shots, run.max_shots - run.shots, run.queries_left / depth if depth else shots))
        measured = run.run(amplification_circuit(problem, depth), shots)
        # Noise can give a code past the last value, which must not count as one more seen.
        value = checked.good(oracle, measured if size < oracle.size else [x for x in measured if x < size])
        chances.record_failures(row, shots)
        advance(1)
    return value, depth, True


class _Chances:
    """The chance that a shot succeeds, by depth (rows) and by cell of θ (columns): as expected, and at the least."""

    def __init__(self, run: Runner, problem: Problem, least: Fraction) -> None:
        lowest = math.asin(math.sqrt(max(float(least), np.finfo(float).tiny)))
        cells = min(_MOST_CELLS, 1 + math.ceil(_CELLS_AN_OCTAVE * math.log2(math.pi / 2 / lowest)))
        edges = np.geomspace(lowest, math.pi / 2, cells + 1)
        depths = _DEPTHS[(2 * _DEPTHS + 1) * lowest <= math.pi / 2 + lowest][:, np.newaxis]
        phases = (2 * depths + 1) * edges
        low, high = phases[:, :-1], phases[:, 1:]
        self._a, self._costs = np.sin(edges[:-1]) ** 2, depths[:, 0] + 1

        expected, sure = _survival(run, problem, depths[:, 0])
        if sure is None:
            sure = (depths[:, 0] == 0) * _ASSUMED_SURVIVAL * (not problem.is_uniform or least * problem.oracle.size > 1)
        has_zero = low // math.pi != high // math.pi
        self._least = sure[:, np.newaxis] * np.minimum(np.sin(low) ** 2, np.sin(high) ** 2) * ~has_zero
        self._log_unseen = np.zeros(cells)

        # Past the first fringe a cell is too wide to say where in a fringe θ lies. A decayed state is a guess.
        ideal = np.where(low < math.pi, np.sin(low) ** 2, 1 / 2)
        self._expected = self._a + expected[..., np.newaxis] * (ideal - self._a)
        prior = np.full(cells, (1 - _WEIGHT_OF_LEAST) / cells) + _WEIGHT_OF_LEAST * (np.arange(cells) == 0)
        self._log_weights = np.tile(np.log(prior / len(expected)), (len(expected), 1))

    @property
    def unseen(self) -> float:
        """A bound on the chance of so many failures, at every a from the least."""
        return math.exp(self._log_unseen.max())

    def best_row(self) -> int:
        """The row of the depth that does most for its queries plus shots."""
        weights = np.exp(self._log_weights)
        if weights.sum() > _HOPE:
            gains = np.einsum("dc,drc->r", weights, self._expected)
        else:
            cell = self._log_unseen.argmax()
            gains = np.append(self._a[cell], self._least[1:, cell])  # shots of A also serve to see every value
        return int((gains / self._costs).argmax())

    def record_failures(self, row: int, shots: int) -> None:
        with np.errstate(divide="ignore"):
            self._log_weights += shots * np.log1p(-self._expected[:, row].clip(0, 1))
            self._log_unseen += shots * np.log1p(-self._least[row])


def _survival(run: Runner, problem: Problem, depths: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """The share of the signal left at each depth: a row for each plausible decay, and a bound if one is known."""
    errors = run.predicted_errors(problem, [0, 1] if depths.any() else [0, 0])
    if errors is None:
        return np.vstack([np.exp(-np.outer(_UNKNOWN_DECAYS, depths)), depths == 0]), None
    plain, once = errors
    loss = plain.loss + max(0, once.loss - plain.loss) * depths
    expected = np.exp(-np.outer(_DECAY_FACTORS, loss))
    if not once.complete:
        return np.vstack([expected, depths == 0]), None
    # Coherent errors can add up in amplitude, from iteration to iteration and between the two reflections.
    coherent = once.coherent * (1 + once.compensated * once.miscompensated)
    return expected, np.exp(-_LOSS_MARGIN * loss - coherent * (2 * depths) ** 2)
