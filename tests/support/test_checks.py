import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from cirq_amplify.gates.tables import ConditionalTable
from cirq_amplify.samplers.noisiness import is_noisy


def test_an_option_may_be_one_of_numpys_truth_values():
    yes = np.float64(1) > 0
    model = ca.Model("x", variables={"x": range(5)}, maximize=yes)
    assert model.maximize is True
    assert ca.optimize(model, guided=yes, confidence=0.9999, seed=1).objective == 4
    assert ConditionalTable([[0.5, 0.5]], tabulated=yes).tabulated is True


@pytest.mark.parametrize(("rate", "noisy"), [(0.1, True), (0, False)])
def test_a_sampler_may_state_its_noise_as_one_of_numpys_truth_values(rate, noisy):
    sampler = cirq.Simulator()
    sampler.is_noisy = np.float64(rate) > 0
    assert is_noisy(sampler) is noisy


@pytest.mark.parametrize("value", [1, "yes", None])
def test_an_option_that_is_no_truth_value_is_refused(value):
    with pytest.raises(TypeError, match="maximize must be of type bool"):
        ca.Model("x", variables={"x": range(5)}, maximize=value)
