import operator
import random

import pytest

import cirq_amplify as ca
from cirq_amplify import logic, synthesis
from cirq_amplify.oracles.oracle import rule_of
from tests.synthesis.test_reclaiming import cost


@pytest.mark.parametrize(
    "function",
    [
        lambda a, b, c: a & b ^ ~a & c,
        lambda a, b, c: a & b | (a ^ 255) & c,
        lambda a, b, c: a & b | a & c | b & c,
        lambda a, b, c: a & b ^ a & c ^ b & c,
        lambda a, b, c: a & (b | c) | b & c,
        lambda a, b, c: (a | b) & (a | c) & (b | c),
    ],
)
def test_a_choice_or_a_majority_takes_one_and_for_each_bit(function):
    """Eight ANDs, and six more to join the eight bits into a phase."""
    assert cost(lambda a, b, c, d: function(a, b, c) ^ d == 0, dict.fromkeys("abcd", range(256))).toffolis <= 8 + 6


@pytest.mark.parametrize("seed", range(60))
def test_rewritten_bit_operations_have_pythons_meaning(phases, seed):
    def program(a, b, c):
        rng, words = random.Random(seed), [a, b - 2, c]
        for _ in range(7):
            left, right = (rng.choice([word, word, ~word]) for word in rng.sample(words, 2))
            words.append(rng.choice([operator.and_, operator.or_, operator.xor])(left, right))
        return (words[-1] + 2 * words[-2] + words[-3] + a) % 3 == 1

    oracle = ca.Oracle.from_constraints(program, variables=dict.fromkeys("abc", range(4)))
    ops = synthesis.plainest(rule_of(oracle), logic.Angle(1.0), measured=True).ops
    assert (phases(ops, 6).real < 0).tolist() == [program(x >> 4, x >> 2 & 3, x & 3) for x in range(64)]
