import math

import cirq
import numpy as np
import pytest
from scipy import stats

import cirq_amplify as ca
from cirq_amplify.recognition.classical import UnrecognisedError
from cirq_amplify.samplers.ideal.preparations import draws_of
from cirq_amplify.solvers.weighted import Sweep

SURE = {"confidence": 0.9999, "seed": 1}


class Add(cirq.ArithmeticGate):
    def registers(self):
        return [2, 2], [2]

    def with_registers(self, *registers):
        return self

    def apply(self, total, step):
        return total + step


GATES = [
    *(cirq.X, cirq.Y, cirq.T, cirq.CNOT, cirq.CNOT, cirq.CZ, cirq.CCX, cirq.CCZ, cirq.SWAP, cirq.CSWAP, cirq.ISWAP),
    *(cirq.H, cirq.H, cirq.ry(0.7), cirq.rx(1.9), cirq.ry(1.1).controlled(), cirq.H.controlled(2, [0, 1])),
    *(cirq.ZZ**0.3, cirq.CNOT**0.5, cirq.MatrixGate(np.kron(cirq.unitary(cirq.S), np.eye(2))), cirq.SQRT_ISWAP),
    *(ca.gates.MultiplexedRy((0.3, 2)), ca.Uniform(3), ca.gates.ConditionalTable([[0.2, 0.8], [1, 0]]), Add()),
]


def test_a_circuit_is_read_rightly_or_not_at_all():
    rng, qubits, recognised = np.random.default_rng(1), cirq.LineQubit.range(4), 0
    for _ in range(100):
        gates = [cirq.H, *(GATES[i] for i in rng.integers(len(GATES), size=6))]
        circuit = cirq.Circuit(gate.on(*rng.choice(qubits, gate.num_qubits(), replace=False)) for gate in gates)
        try:
            steps = draws_of(ca.Problem(ca.Oracle.from_pattern("1111"), circuit, qubits=qubits))
        except UnrecognisedError:
            continue
        recognised += 1
        chances = abs(circuit.final_state_vector(qubit_order=qubits, dtype=np.complex128)) ** 2
        for x in np.flatnonzero(chances > 1e-9).tolist():
            assert Sweep(steps, ca.Oracle.from_pattern(f"{x:04b}").formula, 4).good == pytest.approx(chances[x]), (
                circuit
            )
    assert recognised > 25


def test_a_counter_with_ancillas_that_are_turned_once_they_are_clean():
    coins, counter, flag = cirq.LineQubit.range(30), cirq.NamedQubit.range(5, prefix="c"), cirq.q("flag")
    ops = cirq.ry(1.0).on_each(coins)
    for coin in coins:
        for place in range(5):
            carry = cirq.X(flag).controlled_by(coin, *counter[place + 1 :])
            ops += [carry, cirq.CNOT(flag, counter[place]), carry]
    ops.append(cirq.ry(2.0).on(flag).controlled_by(counter[1]))
    problem = ca.Problem(ca.Oracle.from_function(bool, size=2), cirq.Circuit(ops), oracle_qubits=[flag])
    wanted = sum(stats.binom.pmf(k, 30, math.sin(0.5) ** 2) for k in range(31) if k & 8) * math.sin(1) ** 2
    assert ca.estimate(problem, 1e-6, **SURE).value == pytest.approx(wanted, abs=1e-6)


def test_one_qubit_may_be_turned_by_each_of_many():
    *coins, flag = cirq.LineQubit.range(61)
    prepare = cirq.Circuit(cirq.H.on_each(coins), (cirq.ry(0.03).on(flag).controlled_by(coin) for coin in coins))
    wanted = stats.binom.pmf(range(61), 60, 0.5) @ np.sin(0.015 * np.arange(61)) ** 2
    problem = ca.Problem(ca.Oracle.from_pattern("1"), prepare, oracle_qubits=[flag])
    assert ca.estimate(problem, 1e-6, **SURE).value == pytest.approx(wanted, abs=1e-6)


def test_a_wide_oracle_from_a_circuit_is_swept_too():
    qubits, flag = cirq.LineQubit.range(30), cirq.q("flag")
    oracle = ca.Oracle.from_circuit(cirq.Circuit(cirq.CCX(*qubits[:2], flag)), inputs=qubits[:2], flag=flag)
    problem = ca.Problem(oracle, cirq.Circuit(cirq.H.on_each(qubits)), oracle_qubits=qubits[5:7])
    assert ca.estimate(problem, 1e-6, **SURE).value == pytest.approx(0.25, abs=1e-6)


def test_a_wide_circuit_that_interferes_is_refused_with_the_cause():
    qubits = cirq.LineQubit.range(30)
    prepare = cirq.Circuit(cirq.H.on_each(qubits), cirq.CNOT(*qubits[:2]), cirq.H(qubits[0]))
    with pytest.raises(ValueError, match=r"30 qubits.*turns q\(0\) after other gates have read it"):
        ca.estimate(ca.Problem(ca.Oracle.from_pattern("1" * 30), prepare), 0.01)


def test_few_qubits_are_weighed_value_by_value_where_the_sweep_gives_up(monkeypatch):
    monkeypatch.setitem(Sweep.__init__.__kwdefaults__, "max_states", 10)
    problem = ca.Distribution({"x": stats.binom(9, 0.5), "y": range(1, 4)}).problem("x * y == 6")
    assert ca.estimate(problem, 1e-6, **SURE).value == pytest.approx((84 + 84 + 36) / 512 / 3, abs=1e-6)


def test_a_alone_is_sampled_however_hard_its_oracle():
    weights = np.random.default_rng(1).integers(10**12, size=80)
    event = " + ".join(f"{w}*x{i}" for i, w in enumerate(weights)) + f" > {weights.sum() // 2}"
    problem = ca.Distribution({f"x{i}": {0: 0.9, 1: 0.1} for i in range(80)}).problem(event)
    bits = ca.IdealSampler(seed=1).run(ca.amplification_circuit(problem, 0), repetitions=500).measurements["x"]
    assert bits.mean() == pytest.approx(0.1, abs=4 * 0.3 / 200)
