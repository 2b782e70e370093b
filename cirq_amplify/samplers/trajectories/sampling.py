"""Shots from trajectories: one from each that has an error, and all the others from the one that has none."""

import numpy as np

from cirq_amplify.density import readout
from cirq_amplify.density.noisy import NoisyCircuit
from cirq_amplify.samplers.trajectories.unravelling import Unravelling
from cirq_amplify.support import progress


def sample(noisy: NoisyCircuit, shots: int, rng: np.random.Generator) -> readout.Records:
    """The records of a noisy circuit without symbols, whose measurements are final."""
    assert noisy.final is not None
    wires = readout.wires_of(noisy.final)
    unravelling = Unravelling(noisy.steps, wires)
    bits, taken = np.empty((shots, len(wires)), np.int8), 0
    count = rng.binomial(shots, unravelling.event_chance)
    with progress.bar("trajectories", total=count, unit="shots") as advance:
        for distribution in unravelling.with_events(count, rng):
            if distribution is not None:
                bits[taken] = readout.drawn_bits(distribution, 1, rng)
                taken += 1
            advance(1)
    if taken < shots:
        bits[taken:] = readout.drawn_bits(unravelling.error_free()[1], shots - taken, rng)
    bits = bits[rng.permutation(shots)]
    for column, chances in zip(bits.T, unravelling.readout, strict=True):
        column[...] = rng.random(shots) < chances[1, column]
    return readout.recorded(bits, wires, noisy.final, rng, all_final=True)
