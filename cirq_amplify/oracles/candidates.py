"""The values that a classical search would have to try."""

import math

from cirq_amplify.oracles.oracle import Oracle


def num_candidates(oracle: Oracle) -> int:
    """The assignments of the oracle's variables. `oracle.size` also counts the codes past the end of a range."""
    if oracle.domains is None:
        return oracle.size
    # len() stops at 2^63.
    return math.prod((one[-1] - one[0]) // one.step + 1 if isinstance(one, range) else 2 for one in oracle.domains)
