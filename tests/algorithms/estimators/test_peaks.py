import numpy as np
import pytest
from scipy.stats import binom

from cirq_amplify.algorithms.estimators.peaks import likeliest_angle
from cirq_amplify.algorithms.estimators.tally import Tally


@pytest.mark.parametrize(
    ("depths", "shots"), [([0], 7), ([0, 1, 2, 4, 8], 2), ([0, 1, 2, 4, 8, 16, 32], 100), ([0, 90, 173], 30), ([50], 9)]
)
@pytest.mark.parametrize("seed", range(3))
def test_the_search_agrees_with_trying_every_angle(depths, shots, seed):
    rng, turns = np.random.default_rng(seed), 2 * np.array(depths) + 1
    good = rng.binomial(shots, np.sin(turns * rng.uniform(0, np.pi / 2)) ** 2)

    def score(angles):
        return binom.logpmf(good, shots, np.sin(np.multiply.outer(angles, turns)) ** 2).sum(axis=-1)

    angles = np.linspace(0, np.pi / 2, 40_001)
    scores = score(angles)
    close, near = (angles[scores >= scores.max() - drop] for drop in (3, 4))
    best, low, high = likeliest_angle(Tally.of(depths, good, shots), 3)
    assert score(best) >= scores.max() - 0.01
    assert low <= close[0] <= close[-1] <= high
    assert near[0] - 2e-3 <= low < high <= near[-1] + 2e-3
