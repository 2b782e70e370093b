import itertools
import math

import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from cirq_amplify.distributions import draws
from tests.costs import written


def assert_prepares(gate, values):
    n = cirq.num_qubits(gate)
    wanted = np.isin(range(2**n), values) / len(values)
    state = cirq.Circuit(gate.on(*cirq.LineQubit.range(n))).final_state_vector(dtype=np.complex128)
    np.testing.assert_allclose(state, np.sqrt(wanted), atol=1e-12)
    np.testing.assert_allclose(draws.likelihoods(gate.draws, n, range(2**n)), wanted, atol=1e-12)


@pytest.mark.parametrize(("n", "k"), [(n, k) for n in (1, 2, 5, 6) for k in range(n + 1)])
def test_a_dicke_state_has_one_amplitude_on_every_string_of_its_weight(n, k):
    assert_prepares(ca.Dicke(n, k), [x for x in range(2**n) if x.bit_count() == k])


@pytest.mark.parametrize(("n", "k", "cnots"), [(8, 4, 49), (12, 3, 85), (16, 1, 29)])
def test_a_dicke_state_takes_at_most_four_cnots_for_each_pair_of_a_one_and_a_zero(n, k, cnots):
    parts = cirq.decompose_once(ca.Dicke(n, k).on(*cirq.LineQubit.range(n)))
    assert [op.gate for op in parts if len(op.qubits) > 1] == [cirq.CNOT] * cnots
    assert cnots == 4 * k * (n - k) - 2 * (n - 1) - 1


@pytest.mark.parametrize(("count", "size"), [(1, 3), (2, 2), (3, 3), (2, 5), (3, 4)])
def test_an_arrangement_has_one_amplitude_on_every_list_of_distinct_values(count, size):
    lists, bits = list(itertools.permutations(range(size), count)), math.ceil(math.log2(size))
    binary = [cirq.big_endian_digits_to_int(one, base=2**bits) for one in lists]
    one_hot = [cirq.big_endian_digits_to_int([1 << value for value in one], base=2**size) for one in lists]
    assert_prepares(ca.gates.Arrangement(count, size), binary)
    assert_prepares(ca.gates.Arrangement(count, size, one_hot=True), one_hot)


@pytest.mark.parametrize("uncompute", ["unitary", "measure"])
def test_an_arrangement_cleans_its_flag_on_any_input(uncompute):
    gate = ca.gates.Arrangement(3, 3)
    written.assert_faithful([one.on(*cirq.LineQubit.range(6)) for one in (gate, gate, gate**-1)], uncompute=uncompute)


def test_impossible_weights_and_lists_are_refused():
    with pytest.raises(ValueError, match="number of ones among 3 qubits"):
        ca.Dicke(3, 4)
    with pytest.raises(ValueError, match="count"):
        ca.gates.Arrangement(4, 3)
