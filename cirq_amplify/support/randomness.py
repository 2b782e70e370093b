"""Random integers past NumPy's 64 bits."""

import math

import numpy as np


def integers(rng: np.random.Generator, count: int, shots: int) -> list[int]:
    """Uniform integers below `count`, which may be of any size."""
    if not shots:
        return []
    if count < 2**63:
        return rng.integers(count, size=shots).tolist()
    # The 64 spare bits make the remainder's bias smaller than any number of shots could show.
    return [int.from_bytes(rng.bytes(math.ceil(count.bit_length() / 8) + 8)) % count for _ in range(shots)]
