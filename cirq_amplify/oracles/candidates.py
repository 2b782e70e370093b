"""The values that a classical search would have to try."""

import math

from cirq_amplify.expressions.variables import length
from cirq_amplify.oracles.oracle import Oracle


def num_candidates(oracle: Oracle) -> int:
    """The assignments of the oracle's variables. `oracle.size` also counts the codes past the end of a range."""
    return oracle.size if oracle.variables is None else math.prod(_lengths(oracle))


def codes_per_candidate(oracle: Oracle) -> int:
    """How many integers stand for each assignment: more than one if the oracle ignores some qubits."""
    if oracle.variables is None:
        return 1
    return 2 ** (oracle.num_qubits - max(1, sum((length - 1).bit_length() for length in _lengths(oracle))))


def _lengths(oracle: Oracle) -> list[int]:
    return list(map(length, oracle.domains or [bool] * len(oracle.variables or ())))
