"""Diagnoses a pump from 30 days of a noisy sensor, in a Bayesian network with 2^60 outcomes.

Rejection sampling must wait for the very readings that were seen. Amplitude estimation waits for
the square root of that.
"""

import numpy as np
from scipy import stats

import cirq_amplify as ca

READINGS = [0] * 11 + [1] + [0] * 13 + [1, 0, 1, 1, 0]
# The chance that the pump is worn today, and that of an alarm, if it was or is sound and if it was or is worn.
WEAR, ALARM = [0.01, 0.98], [0.05, 0.6]

variables = {"worn0": stats.bernoulli(WEAR[0])}
for day in range(len(READINGS)):
    if day:
        variables[f"worn{day}"] = (f"worn{day - 1}", lambda worn: stats.bernoulli(WEAR[worn]))
    variables[f"alarm{day}"] = (f"worn{day}", lambda worn: stats.bernoulli(ALARM[worn]))
network = ca.Distribution(variables)
evidence = [f"alarm{day} == {reading}" for day, reading in enumerate(READINGS)]

print(f"The readings have the probability {ca.probability(network, evidence, 0.05, relative=True, seed=1)}")
print(f"Given them, the pump is worn with {ca.probability(network, 'worn29', 0.01, given=evidence, seed=1)}")

# A chain like this one has an exact answer, by the forward algorithm.
belief = np.array([1.0, 0.0])
for reading in READINGS:
    belief = belief @ np.array([1 - np.array(WEAR), WEAR]).T * stats.bernoulli.pmf(reading, ALARM)
likelihood, worn = belief.sum(), belief[1] / belief.sum()
print(f"The exact figures are {likelihood:.4g} and {worn:.4f}.")
print(f"Rejection sampling needs {1.96**2 * worn * (1 - worn) / 0.01**2 / likelihood:,.0f} samples for the second.")
