"""The Möbius and Walsh transforms, against their defining sums."""

import numpy as np
import pytest
from scipy.linalg import hadamard

from cirq_amplify.support import transforms


@pytest.mark.parametrize("bits", [0, 1, 4])
@pytest.mark.parametrize("kind", [bool, int, float, object])
def test_the_moebius_coefficients_of_the_subsets_add_up_to_the_table(bits, kind):
    table = np.random.default_rng(bits).integers(-2, 3, 2**bits).astype(kind)
    if kind is object:
        table *= 10**30
    coefficients = transforms.moebius(table).tolist()
    sums = [sum(c for s, c in enumerate(coefficients) if s & x == s) for x in range(2**bits)]
    assert [total % 2 if kind is bool else total for total in sums] == table.tolist()


@pytest.mark.parametrize("bits", [0, 1, 5])
def test_the_hadamard_matrix_undoes_the_walsh_transform(bits):
    values = np.random.default_rng(bits).normal(size=2**bits)
    assert np.allclose(hadamard(2**bits) @ transforms.walsh(values), values)
