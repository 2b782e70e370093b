import cirq
import numpy as np
import pytest

import cirq_amplify as ca


@pytest.fixture(scope="session")
def coin():
    """Makes the one-qubit problem with a given a."""

    def make(a):
        turn = cirq.ry(2 * np.arcsin(np.sqrt(a))).on(cirq.LineQubit(0))
        return ca.Problem(ca.Oracle.from_pattern("1"), cirq.Circuit(turn))

    return make


class Scripted(cirq.Sampler):
    """Sets each measured bit with probability `chance(queries of the circuit)`, and keeps a record of its calls."""

    def __init__(self, chance, seed=0):
        self.chance, self.rng, self.calls = chance, np.random.default_rng(seed), []

    def run_sweep(self, program, params, repetitions=1):
        return self.run_batch([program], repetitions=repetitions)[0]

    def run_batch(self, programs, params_list=None, repetitions=1):
        shots = np.broadcast_to(repetitions, len(programs)).tolist()
        self.calls.append([(ca.count_queries(program), n) for program, n in zip(programs, shots, strict=True)])
        results = []
        for program, (depth, n) in zip(programs, self.calls[-1], strict=True):
            (measurement,) = program[-1]
            bits = self.rng.random((n, len(measurement.qubits))) < self.chance(depth)
            results.append([cirq.ResultDict(measurements={measurement.gate.key: bits.astype(np.int8)})])
        return results


@pytest.fixture(scope="session")
def scripted():
    return Scripted


@pytest.fixture(scope="session")
def device():
    """Makes a sampler for a one-qubit problem, from the formula for its outcomes and without a look at the circuit."""

    def make(a, *, decay=0.0, contrast=1.0, floor=0.5, seed=0):
        theta = np.arcsin(np.sqrt(a))
        return Scripted(
            lambda k: floor + contrast * (1 - decay) ** k * (np.sin((2 * k + 1) * theta) ** 2 - floor), seed
        )

    return make
