"""Constructions for an error-corrected machine: ANDs that measurements undo, and steps that work in place."""

import contextlib
import random

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_amplify as ca
from cirq_amplify import logic, synthesis
from cirq_amplify.expressions.integers import Comparison, Integer, Register
from cirq_amplify.synthesis import styles
from cirq_amplify.synthesis.pebbling import Pebbling
from cirq_amplify.synthesis.translation import Translation
from tests.expressions.random_programs import random_program

BOX = [12, 5, 6, 11, 9, 0, 10, 13, 3, 14, 15, 8, 4, 7, 1, 2]


def cost(function, variables, **options):
    oracle = ca.Oracle.from_constraints(function, variables=variables)
    call = ca.OracleReflection(oracle).on(*cirq.LineQubit.range(oracle.num_qubits))
    return ca.resources(cirq.Circuit(call), uncompute="measure", **options)


def turned(word, by, width):
    return (word << by | word >> width - by) & 2**width - 1


def add_rotate_xor(x, y, rounds, width):
    for turn in range(rounds):
        x = (turned(x, 1, width) + y) % 2**width ^ turn % 3
        y = turned(y, 2, width) ^ x
    return x << width | y


def feistel(x, y, rounds, width):
    for turn in range(rounds):
        x, y = y ^ (turned(x, 1, width) & turned(x, 2, width)) ^ (x + turn + 1) % 2**width, x
    return x << width | y


def substitution(x, y, rounds, width):
    state = x << width | y
    for turn in range(rounds):
        state = sum(ca.lookup(BOX, state >> place & 15) << place for place in range(0, 2 * width, 4))
        state = turned(state ^ state >> 3, 1, 2 * width) ^ turn
    return state


def assert_right_within(phases, oracle, style, budgets):
    """At each budget that the style accepts. It gives the number of wires that were released."""
    released, width = 0, oracle.num_qubits
    for budget in budgets:
        with contextlib.suppress(synthesis.NoRoomError):
            ops = Pebbling(range(width), logic.Ancillas(), style).phase(oracle.formula, (), logic.Angle(1.0), budget)
            assert logic.ancillas(ops, optional=False) <= budget
            assert (phases(ops, width).real < 0).tolist() == oracle.truth_table().tolist()
            released += sum(isinstance(op, logic.Release) for op in logic.distinct(ops))
    return released


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from([styles.RECLAIMING, styles.ACCUMULATING]))
def test_a_random_program_is_right_within_any_budget(phases, seed, style):
    rng = random.Random(seed)
    variables, _, function = random_program(rng, 6)
    oracle = ca.Oracle.from_constraints(function, variables=variables)
    assert_right_within(phases, oracle, style, rng.sample(range(24), 4))


@pytest.mark.parametrize("cipher", [add_rotate_xor, feistel, substitution])
def test_a_cipher_is_right_in_place(phases, cipher):
    wanted, variables = cipher(5, 9, 6, 4), dict.fromkeys("xy", range(16))
    oracle = ca.Oracle.from_constraints(lambda x, y: cipher(x, y, 6, 4) >> 1 == wanted >> 1, variables=variables)
    assert assert_right_within(phases, oracle, styles.INVERTING, [4, 6, 9, 12, 16]) > 20


@pytest.mark.parametrize(("cipher", "ancillas"), [(add_rotate_xor, 10), (feistel, 20), (substitution, 12)])
def test_steps_that_can_be_undone_take_no_more_qubits_for_more_rounds(cipher, ancillas):
    function, variables = (lambda x, y: cipher(x, y, 12, 8) == 77), dict.fromkeys("xy", range(256))
    wide, narrow = cost(function, variables), cost(function, variables, max_qubits=16 + ancillas)
    assert narrow.qubits <= 16 + ancillas < wide.qubits / 2.5
    # An AND is done and, in the mirror image, done again; and a lookup brings its inverse.
    assert narrow.toffolis <= (4.2 if cipher is substitution else 2.2) * wide.toffolis


def test_each_qubit_saved_costs_one_toffoli_at_first():
    variables = dict.fromkeys("xy", range(2**24))
    wide = cost("x < y", variables)
    assert wide.toffolis == 23
    assert [cost("x < y", variables, max_qubits=wide.qubits - k).toffolis - 23 for k in (1, 8)] in ([1, 8], [2, 9])


def test_a_long_sum_fits_a_few_qubits():
    assert cost(lambda **bits: sum(bits.values()) == 20, {f"b{i}": bool for i in range(48)}, max_qubits=64).qubits <= 64


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: turned(x, 5, 16) ^ y >> 3 ^ (x & 0x0FF0) ^ ~y,
        lambda x, y: (x >> 15) * 0x1B ^ (y % 256 * 256 + x // 256) ^ -(y & 1) & 0x87,
    ],
)
def test_shifts_masks_rotations_and_xors_cost_nothing(function):
    assert cost(lambda x, y: function(x, y) >> 4 & 3 == 1, dict.fromkeys("xy", range(2**16))).toffolis == 0


@pytest.mark.parametrize(("bits", "width", "ands"), [(4, 4, 8), (8, 8, 82), (10, 3, 113)])
def test_a_table_costs_about_the_root_of_its_size_times_its_width(bits, width, ands):
    table = np.random.default_rng(0).integers(2**width, size=2**bits).tolist()
    variables = {"x": range(2**bits), "y": range(2**width)}
    assert cost(lambda x, y: ca.lookup(table, x) ^ y == 0, variables).toffolis <= ands + width - 2


def test_a_node_without_a_lowering_is_refused_and_not_taken_for_zero():
    class Unknown(Integer):
        low, high, operands = 0, 3, (Register(0, 2),)

        def _analyse(self):
            pass

    with pytest.raises(NotImplementedError, match="Unknown"):
        Translation(2, styles.TOFFOLI).signal(Comparison(Unknown(), "=="))
