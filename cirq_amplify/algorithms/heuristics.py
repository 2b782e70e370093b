"""Searching the seeds of a classical heuristic (Theorem 6)."""

import dataclasses
from collections.abc import Callable
from fractions import Fraction

import cirq

from cirq_amplify.algorithms.results import Found
from cirq_amplify.algorithms.runner import MAX_SEARCH_SHOTS, uniform_problem
from cirq_amplify.algorithms.searching import DEFAULT_CONFIDENCE, search
from cirq_amplify.gates import Lookup, Problem, Uniform
from cirq_amplify.oracles.oracle import Oracle, concatenation
from cirq_amplify.support import checks
from cirq_amplify.support.bitsets import width
from cirq_amplify.support.checks import Seed

# The heuristic is a Python function, which becomes gates by being run on every seed.
MAX_SEEDS = 2**22


def heuristic_search(
    oracle: Oracle | Problem,
    heuristic: Callable[[int], int],
    *,
    seeds: int,
    method: str = "oracle",
    confidence: float = DEFAULT_CONFIDENCE,
    noise_aware: bool | None = None,
    max_shots: int = MAX_SEARCH_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Found:
    """Finds a good value in O(√T) queries, where a heuristic alone would need T guesses (Theorem 6).

    Args:
        oracle: Judges the guesses.
        heuristic: Maps a seed below `seeds` to a guess below `oracle.size`, the same one each time.
        seeds: The number of seeds.
        method: "oracle" searches for a seed whose guess is good. "prepare" makes the heuristic a reversible part of A,
            |r⟩|0⟩ → |r⟩|heuristic(r)⟩, and judges the second register. The queries are the same; the qubits are not.
        confidence: How sure the search must be that no seed is good before it gives up.
        noise_aware: As for `search`.
        max_shots: As for `search`.
        sampler: Runs the circuits; by default an `IdealSampler`.
        seed: Seeds the algorithm's choices and the default sampler.

    >>> ca.heuristic_search(ca.Oracle.from_marked([81], size=10**6), lambda r: r * r, seeds=1000, seed=1).value
    81
    """
    judge = uniform_problem(oracle).oracle
    seeds = checks.integer("seeds", seeds, low=1, high=MAX_SEEDS)
    if not callable(heuristic):
        raise TypeError(f"heuristic must be a function from a seed to a guess, not {checks.brief(heuristic)}")

    def guess(r: int) -> int:
        return checks.integer(f"the heuristic's guess for seed {r}", heuristic(r), high=judge.size - 1)

    in_oracle = checks.named("method", method, ["oracle", "prepare"]) == "oracle"
    if in_oracle:
        problem = Problem(Oracle.from_function(lambda r: judge(guess(r)), size=seeds))
    else:
        qubits = cirq.LineQubit.range(width(seeds) + judge.num_qubits)
        lookup = Lookup(tuple(map(guess, range(seeds))), judge.num_qubits)
        prepare = cirq.Circuit(Uniform(seeds).on(*qubits[: width(seeds)]), lookup.on(*qubits))
        problem = Problem(concatenation(Oracle.from_pattern("*" * width(seeds)), judge), prepare)
    found = search(
        problem,
        min_probability=Fraction(1, seeds),
        confidence=confidence,
        noise_aware=noise_aware,
        max_shots=max_shots,
        sampler=sampler,
        seed=seed,
    )
    if found.value is None:  # no seed is good, which says nothing of the values that the heuristic never guesses
        return dataclasses.replace(found, min_probability=1 / seeds if found.complete else None)
    value = guess(found.value) if in_oracle else found.value % 2**judge.num_qubits
    return Found.of(judge, value, found.queries, found.shots)
