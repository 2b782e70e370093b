"""Every construction against plain Python, on all inputs."""

import itertools
import random

import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from cirq_amplify import logic, synthesis
from cirq_amplify.oracles.oracle import rule_of
from cirq_amplify.synthesis import clauses
from cirq_amplify.synthesis.adders import signed_digits


def offered(oracle, *, half_turns=1.0, spare=10_000, controls=(), may_evaluate=False):
    wires, angle = range(oracle.num_qubits), logic.Angle(half_turns)
    return synthesis.constructions(
        synthesis.Request(rule_of(oracle), wires, controls, angle, spare, logic.Ancillas(), may_evaluate)
    )


def check(phases, oracle, good, rng):
    """With room to spare, and with the least that is accepted; for a sign or another phase; controlled or not."""
    half_turns, width = rng.choice([1.0, 1.0, 0.3]), oracle.num_qubits
    controls = [(width, False)] * rng.randrange(2)
    wanted = np.exp(1j * np.pi * half_turns * np.kron(good, [1, 0] if controls else [1]))
    for spare in 10_000, rng.randrange(8), 0:
        while True:
            try:
                found = offered(oracle, half_turns=half_turns, spare=spare, controls=controls, may_evaluate=spare > 99)
                break
            except synthesis.NoRoomError as error:
                spare += error.missing
            assert spare < 1000
        for construction in found:
            assert logic.ancillas(construction.ops, optional=False) <= spare
            actual = phases(construction.ops, width + len(controls))
            exact = not any(isinstance(op, logic.PhasePolynomial) for op in logic.distinct(construction.ops))
            np.testing.assert_allclose(actual, wanted * (1 if exact else actual[0] / wanted[0]), atol=1e-7)


def integer(rng, names, depth):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice([*names, *names, str(rng.randint(-9, 12))])
    a, b = (integer(rng, names, depth - 1) for _ in range(2))
    modulus, factor = rng.randint(2, 9), rng.randint(-7, 13)
    forms = [f"{a} + {b}", f"{a} - {b}", f"{factor}*{a} + {b}", f"{a} * {b}", f"{a} % {modulus}", f"({a}) ** 2"]
    return f"({rng.choices([*forms, f'{a} < {b}'], [3, 3, 4, 3, 1, 1, 1])[0]})"


def constraint(rng, names, depth):
    if depth and rng.random() < 0.6:
        a, b = (constraint(rng, names, depth - 1) for _ in range(2))
        return rng.choice([f"({a} and {b})", f"({a} or {b})", f"(not {a} and {b})"])
    relation = rng.choice(["==", "!=", "<", "<=", ">", ">="])
    return f"({integer(rng, names, 2)} {relation} {integer(rng, names, 1)})"


def table(text, ranges):
    """By Python's own arithmetic, over every code that the bits can hold."""
    widths = [max((len(values) - 1).bit_length(), 1) for values in ranges.values()]
    rows = itertools.product(*([*values, *[None] * (2**w - len(values))] for values, w in zip(ranges.values(), widths)))  # noqa: B905
    return np.array([None not in row and bool(eval(text, dict(zip(ranges, row, strict=True)))) for row in rows])


@pytest.mark.parametrize("seed", range(24))
def test_random_constraints(phases, seed):
    rng = random.Random(seed)
    ranges = {
        name: range(start := rng.randint(-4, 3), start + rng.choice([2, 3, 4, 4, 6])) for name in "xyz"[: 2 + seed % 2]
    }
    text = constraint(rng, list(ranges), seed % 3)
    check(phases, ca.Oracle.from_constraints(text, variables=ranges), table(text, ranges), rng)


@pytest.mark.parametrize("seed", range(30))
def test_random_polynomials_in_bits(phases, seed):
    rng, names = random.Random(seed), [f"x{i}" for i in range(5)]
    terms = [f"{rng.randint(-20, 20)}*{'*'.join(rng.sample(names, rng.randint(1, 1 + seed % 3)))}" for _ in range(7)]
    text = f"{' + '.join(terms)} {rng.choice(['==', '>=', '<'])} {rng.randint(-15, 15)}"
    ranges = dict.fromkeys(names, range(2))
    check(phases, ca.Oracle.from_constraints(text, variables=ranges), table(text, ranges), rng)


def expression(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["", "~"]) + f"x{rng.randrange(6)}"
    return f"({rng.choice('&|^').join(expression(rng, depth - 1) for _ in range(rng.randint(2, 4)))})"


@pytest.mark.parametrize("seed", range(60))
def test_random_formulas(phases, seed):
    rng, names = random.Random(seed), [f"x{i}" for i in range(6)]
    cnf = (" | ".join(rng.choice(["", "~"]) + name for name in rng.sample(names, rng.randint(2, 5))) for _ in range(14))
    text = expression(rng, 3) if seed % 3 else " & ".join(f"({clause})" for clause in cnf)
    oracle = ca.Oracle.from_expression(text, variables=names)
    check(phases, oracle, table(f"({text}) & 1", dict.fromkeys(names, range(2))), rng)


@pytest.mark.parametrize("seed", range(20))
def test_random_reversible_circuits(phases, seed):
    rng = random.Random(seed)
    *inputs, work, flag = cirq.LineQubit.range(7)
    gates = [rng.choice([cirq.X, cirq.CNOT, cirq.TOFFOLI, cirq.TOFFOLI, cirq.CSWAP]) for _ in range(8)]
    compute = [gate.on(*rng.sample([*inputs, work], cirq.num_qubits(gate))) for gate in gates]
    circuit = cirq.Circuit(compute, cirq.TOFFOLI(work, inputs[0], flag), cirq.CNOT(inputs[1], flag), compute[::-1])
    good = abs(circuit.unitary(qubit_order=[*inputs, work, flag])[1::4, ::4]).sum(axis=0) > 0.5
    check(phases, ca.Oracle.from_circuit(circuit, inputs=inputs, flag=flag), good, rng)


def controlled_xs(construction, controls):
    ops = logic.distinct(construction.ops)
    return sum(isinstance(op, logic.ControlledX) and len(op.bits) == controls for op in ops)


def test_a_comparison_takes_a_toffoli_a_bit_and_one_ancilla():
    oracle = ca.Oracle.from_constraints("x < y", variables=dict.fromkeys("xy", range(2**16)))
    construction = offered(oracle)[0]
    assert controlled_xs(construction, 2) <= 16
    assert logic.ancillas(construction.ops, optional=False) <= 1


def test_a_system_of_xors_is_eliminated_in_place():
    (construction,) = offered(ca.Oracle.from_expression("(a^b) & (a^c) & (b^d) & (c^d)"), spare=0)
    assert controlled_xs(construction, 1) == 3


def test_clauses_that_clash_share_an_ancilla():
    cubes = [[2, 4], [3, 6], [5, 7, 2], [8, 10], [2]]
    assert sorted(clauses.clashing_sets(cubes)) == [[0, 1, 2], [3], [4]]


def test_signed_digits_sum_to_their_number_and_are_no_more_than_its_binary_ones():
    for number in range(-300, 300):
        digits = list(signed_digits(number))
        assert sum(digit << place for place, digit in digits) == number
        assert len(digits) <= number.bit_count()


def test_structure_never_evaluates_an_oracle(monkeypatch):
    oracle = ca.Oracle.from_constraints("x*y == 6 or x < y - 1", variables=dict.fromkeys("xy", range(4)))
    monkeypatch.setattr(ca.expressions.evaluation.Evaluator, "_run", lambda *_: pytest.fail("the oracle was evaluated"))
    assert {construction.source for construction in offered(oracle)} == {synthesis.Source.STRUCTURE}
    with pytest.raises(ValueError, match="truth table"):
        offered(
            ca.Oracle.from_function(lambda _: pytest.fail("the predicate was called"), size=8)
            | ~oracle.from_pattern("1*0")
        )
