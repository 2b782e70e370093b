import numpy as np
import pytest

import cirq_amplify as ca


def test_an_option_may_be_one_of_numpys_truth_values():
    yes = np.float64(1) > 0
    model = ca.Model("x", variables={"x": range(5)}, maximize=yes)
    assert model.maximize is True
    assert ca.optimize(model, guided=yes, confidence=0.9999, seed=1).objective == 4


@pytest.mark.parametrize("value", [1, "yes", None])
def test_an_option_that_is_no_truth_value_is_refused(value):
    with pytest.raises(TypeError, match="maximize must be of type bool"):
        ca.Model("x", variables={"x": range(5)}, maximize=value)
