"""The value at risk and the expected shortfall of ten loans that tend to default together, beside the exact sums."""

import itertools

import numpy as np

import cirq_amplify as ca

LEVEL = 0.99
LOANS = np.array([12, 7, 30, 18, 5, 22, 9, 14, 40, 11])
# The chance of each state of the economy, and that of a default in it.
ECONOMY = [(0.9, 0.02), (0.1, 0.15)]

defaults = np.array(list(itertools.product([0, 1], repeat=len(LOANS))))
probabilities = sum(weight * np.where(defaults, rate, 1 - rate).prod(axis=1) for weight, rate in ECONOMY)
losses = defaults @ LOANS

print(f"Value at risk: {ca.quantile(probabilities, losses, LEVEL, epsilon=1e-4, seed=1)}")
print(f"Expected shortfall: {ca.tail_expectation(probabilities, losses, LEVEL, epsilon=0.5, seed=1)}")
problem, rescale = ca.expectation_problem(probabilities, losses)
print(f"Expected loss: {rescale(ca.estimate(problem, 1e-4, method='tapered', seed=1).value):.2f}")

at_risk = min(loss for loss in set(losses) if probabilities[losses <= loss].sum() >= LEVEL)
shortfall = at_risk + probabilities @ np.maximum(losses - at_risk, 0) / (1 - LEVEL)
print(f"The exact sums give {at_risk}, {shortfall:.2f} and {probabilities @ losses:.2f}.")
