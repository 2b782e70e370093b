"""How many gates the compiler takes, against counts worked out by hand."""

import itertools

import cirq
import pytest
import sympy

import cirq_amplify as ca

PHI, VARPHI = sympy.symbols("phi varphi")


def search(n, k, **phases):
    return ca.amplification_circuit(ca.Oracle.from_marked([0b10110101101 % 2**n], size=2**n), k, **phases)


def gates(circuit, processor="willow_pink", **options):
    return ca.compile_for(circuit, processor, **options).two_qubit_gates


def call(oracle):
    return cirq.Circuit(ca.OracleReflection(oracle).on(*cirq.LineQubit.range(oracle.num_qubits)))


@pytest.mark.parametrize("n", [3, 4, 7])
@pytest.mark.parametrize(("processor", "join", "sign", "symbol"), [("weber", 4, 2, 4), ("willow_pink", 3, 1, 2)])
def test_a_reflection_is_a_tree_of_ands_with_no_swap(n, processor, join, sign, symbol):
    assert gates(search(n, 2), processor) <= 4 * (2 * join * (n - 2) + sign)
    assert gates(search(n, 2, phi=PHI, varphi=VARPHI), processor) <= 4 * (2 * join * (n - 2) + symbol)


@pytest.mark.parametrize("processor", ["weber", "willow_pink"])
@pytest.mark.parametrize("n", [2, 3, 5])
def test_a_symbol_costs_at_most_two_gates_a_reflection_more_than_a_number(n, processor):
    numeric = gates(search(n, 2, phi=0.7, varphi=1.1), processor)
    assert gates(search(n, 2, phi=PHI, varphi=VARPHI), processor) <= numeric + 2 * 4


def test_a_reflection_on_twenty_qubits_needs_no_swap():
    assert gates(cirq.Circuit(ca.ZeroReflection(20).on(*cirq.LineQubit.range(20)))) <= 6 * 18 + 1


def test_three_qubits_need_no_ancilla_for_eight_gates_a_reflection():
    assert gates(search(3, 2), "weber", max_qubits=3) <= 4 * 8


@pytest.mark.usefixtures("hasty")
def test_the_gates_grow_linearly_with_one_ancilla_and_quadratically_with_none():
    reflection = cirq.Circuit(ca.ZeroReflection(14).on(*cirq.LineQubit.range(14)))
    assert gates(reflection, max_qubits=15) < 25 * 14
    assert gates(reflection, max_qubits=14) < 20 * 14**2


def test_every_oracle_call_survives_on_two_qubits():
    assert gates(search(2, 12)) - gates(search(2, 2)) >= 10


def test_every_oracle_call_survives_on_one_qubit():
    coin = ca.Problem(ca.Oracle.from_pattern("1"), cirq.Circuit(cirq.ry(0.5).on(cirq.LineQubit(0))))
    assert ca.compile_for(ca.amplification_circuit(coin, 9), "weber").single_qubit_gates >= 9


def test_an_xor_is_factored_out_of_an_oracle():
    # (a ⊕ b)·c is CZ(a, c) CZ(b, c).
    assert gates(call(ca.Oracle.from_marked([3, 5], size=8))) == 2


def test_listed_values_that_form_a_pattern_cost_what_the_pattern_does():
    assert gates(call(ca.Oracle.from_marked(range(3, 2**13, 4), size=2**13))) == 1


def test_a_dense_oracle_takes_little_more_than_its_parities():
    primes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59]
    assert gates(call(ca.Oracle.from_marked(primes, size=64))) <= 1.25 * 2**6


def test_a_reversible_oracle_is_not_uncomputed_twice():
    *inputs, work, flag = cirq.LineQubit.range(16)
    compute = [*(cirq.CNOT(a, b) for a, b in itertools.pairwise(inputs[:-1])), cirq.TOFFOLI(*inputs[-2:], work)]
    circuit = cirq.Circuit(map(cirq.Moment, [*compute, cirq.CNOT(work, flag), *compute[::-1]]))
    logical = 2 * (12 + 3 + 1)
    assert gates(call(ca.Oracle.from_circuit(circuit, inputs=inputs, flag=flag))) <= 1.5 * logical


def test_a_swap_is_only_a_change_of_names():
    a, b = cirq.LineQubit.range(2)
    compiled = ca.compile_for(cirq.Circuit(cirq.X(a), cirq.SWAP(a, b)), "weber")
    assert compiled.two_qubit_gates == 0
    assert compiled.final_layout == {a: compiled.initial_layout[b], b: compiled.initial_layout[a]}


def test_a_circuit_that_fits_the_grid_gets_no_swap():
    names = dict(zip(cirq.GridQubit.rect(3, 3), map(cirq.LineQubit, [4, 7, 0, 2, 8, 5, 1, 3, 6]), strict=True))
    pairs = [(names[p], names[q]) for p in names for q in names if p < q and p.is_adjacent(q)]
    assert gates(cirq.Circuit([cirq.H(a), cirq.CNOT(a, b)] for a, b in pairs)) == len(pairs)


def test_counting_controls_only_the_reflections():
    # Four oracle calls of at most 9 gates, a reflection of 7 and three of 13 + 2, and a Fourier transform of 7.
    assert gates(ca.estimation_circuit(ca.Oracle.from_marked([3, 5], size=8), 8)) <= 4 * 9 + 7 + 3 * 15 + 7
