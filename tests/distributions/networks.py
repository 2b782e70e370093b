"""Small random networks, with their joint probabilities by brute force."""

import itertools
import math

import cirq
import numpy as np

import cirq_amplify as ca


def network(seed, count=4):
    """Variables of one to five values, some of them impossible; and {values: probability} for all outcomes."""
    rng, variables, laws = np.random.default_rng(seed), {}, {}
    values = {}
    for name in "abcdef"[:count]:
        values[name] = sorted(rng.choice(np.arange(-3, 7), rng.integers(1, 6), replace=False).tolist())
        parents = [other for other in variables if rng.random() < 0.5]
        rows = {}
        for given in itertools.product(*map(values.get, parents)):
            weights = rng.random(len(values[name])) * (rng.random(len(values[name])) < 0.8)
            weights[rng.integers(len(weights))] += 0.1
            rows[given] = dict(zip(values[name], weights / weights.sum(), strict=True))
        variables[name], laws[name] = (parents, lambda *given, rows=rows: rows[given]), (parents, rows)
    joint = {}
    for outcome in itertools.product(*values.values()):
        at = dict(zip(values, outcome, strict=True))
        joint[outcome] = math.prod(rows[tuple(map(at.get, parents))][at[n]] for n, (parents, rows) in laws.items())
    return ca.Distribution(variables), joint


def loaded(problem):
    """The probability of each value of a problem's qubits, from Cirq's simulation of A's small gates."""
    gates = cirq.decompose(problem.prepare, keep=lambda op: len(op.qubits) <= 2 and op.gate.__module__[:5] == "cirq.")
    return abs(cirq.Circuit(gates).final_state_vector(qubit_order=problem.qubits, dtype=np.complex128)) ** 2


def success(problem):
    """The a of those gates."""
    return loaded(problem)[problem.oracle.truth_table()].sum()
