"""Prices a European call to within a cent, beside the Black–Scholes price and the cost of classical Monte Carlo."""

import numpy as np
from scipy.stats import norm

import cirq_amplify as ca

SPOT, STRIKE, RATE, VOLATILITY, YEARS = 100, 105, 0.03, 0.2, 1
EPSILON = 0.01

# The stock's price at expiry is log-normal: 1,024 points within five standard deviations, on ten qubits.
spread = VOLATILITY * np.sqrt(YEARS)
scores = np.linspace(-5, 5, 1024)
probabilities = norm.pdf(scores) / norm.pdf(scores).sum()
prices = SPOT * np.exp(RATE * YEARS - spread**2 / 2 + spread * scores)
payoffs = np.exp(-RATE * YEARS) * np.maximum(prices - STRIKE, 0)

d1 = (np.log(SPOT / STRIKE) + RATE * YEARS) / spread + spread / 2
black_scholes = SPOT * norm.cdf(d1) - STRIKE * np.exp(-RATE * YEARS) * norm.cdf(d1 - spread)
mean = probabilities @ payoffs
samples = norm.ppf(0.975) ** 2 * (probabilities @ (payoffs - mean) ** 2) / EPSILON**2

print(f"Black–Scholes: {black_scholes:.4f}; exact sum over the grid: {mean:.4f}")
for method in ("iterative", "tapered"):
    print(f"{method}: {ca.expectation(probabilities, payoffs, EPSILON, method=method, seed=1)}")
print(f"Classical Monte Carlo needs {samples:,.0f} samples for the same error and confidence,")
print(f"but on a grid this small, summing all {len(prices):,} points is cheaper than any estimate.")
