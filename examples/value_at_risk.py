"""The value at risk and the expected shortfall of 48 loans that tend to default together, beside the exact figures."""

import numpy as np
from scipy import stats

import cirq_amplify as ca

LEVEL, EPSILON = 0.99, 1e-4
AMOUNTS = [12, 7, 30, 18, 5, 22, 9, 14, 40, 11, 3, 26] * 4
# The chance of each state of the economy, from a boom to a crisis, and that of a default in it.
ECONOMY, RATES = {0: 0.3, 1: 0.6, 2: 0.1}, [0.01, 0.03, 0.15]

loans = {f"loan{i}": lambda economy: stats.bernoulli(RATES[economy]) for i in range(len(AMOUNTS))}
portfolio = ca.Distribution({"economy": ECONOMY, **loans})
loss = " + ".join(f"{amount}*{name}" for amount, name in zip(AMOUNTS, loans, strict=True))

print(portfolio)
print(f"Value at risk: {ca.quantile(portfolio, loss, LEVEL, epsilon=EPSILON, seed=1)}")
print(f"Expected shortfall: {ca.tail_expectation(portfolio, loss, LEVEL, epsilon=0.5, seed=1)}")
print(f"Expected loss: {ca.expectation(portfolio, loss, 0.05, seed=1)}")

# The loans are independent in each state, so convolutions give the exact distribution of this loss.
exact = np.zeros(sum(AMOUNTS) + 1)
for economy, weight in ECONOMY.items():
    given = np.ones(1)
    for amount in AMOUNTS:
        given = np.convolve(given, [1 - RATES[economy], *[0] * (amount - 1), RATES[economy]])
    exact += weight * given
losses, at_risk = np.arange(len(exact)), np.searchsorted(exact.cumsum(), LEVEL)
shortfall = at_risk + exact @ np.maximum(losses - at_risk, 0) / (1 - LEVEL)
print(f"The exact figures are {at_risk}, {shortfall:.2f} and {exact @ losses:.2f}.")
print(f"Monte Carlo needs {1.96**2 * LEVEL * (1 - LEVEL) / EPSILON**2:,.0f} samples for that value at risk.")
