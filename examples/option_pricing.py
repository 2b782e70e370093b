"""Prices a European call from its density, and a barrier option over 2^50 paths, beside classical answers."""

import numpy as np
from scipy import stats

import cirq_amplify as ca

SPOT, STRIKE, BARRIER, RATE, VOLATILITY = 100, 105, 135, 0.03, 0.2
STEPS, EPSILON = 50, 0.005
discount = np.exp(-RATE)

# The price after a year is log-normal. A few hundred CNOTs load its 16,384 cells to within 1e-6.
density = stats.lognorm(VOLATILITY, scale=SPOT * np.exp(RATE - VOLATILITY**2 / 2))
market = ca.Distribution({"price": ca.discretize(density, bits=14, bounds=(20, 276), tolerance=1e-6)})
call = ca.expectation(market, lambda price: discount * ca.maximum(price - STRIKE, 0), EPSILON, seed=1)
d1 = (np.log(SPOT / STRIKE) + RATE) / VOLATILITY + VOLATILITY / 2
print(f"European call: {call}")
print(f"Black–Scholes: {SPOT * stats.norm.cdf(d1) - STRIKE * discount * stats.norm.cdf(d1 - VOLATILITY):.4f}")

# On a binomial tree the price moves up or down at each step. The option is void once it reaches the barrier.
move = VOLATILITY / np.sqrt(STEPS)
chance = (np.exp(RATE / STEPS) - np.exp(-move)) / (np.exp(move) - np.exp(-move))
highest = int(np.log(BARRIER / SPOT) / move)
heights = 2 * np.arange(STEPS + 1) - STEPS
payouts = discount * np.maximum(SPOT * np.exp(move * heights) - STRIKE, 0) * (heights <= highest)


def up_and_out(**moves):
    ups, alive = 0, True
    for step, up in enumerate(moves.values(), 1):
        ups = ups + up
        alive = alive & (2 * ups - step <= highest)
    return ca.where(alive, ca.lookup(payouts, ups), 0)


paths = ca.Distribution({f"up{step}": stats.bernoulli(chance) for step in range(STEPS)})
print(f"Barrier option: {ca.expectation(paths, up_and_out, EPSILON, seed=1)}")

surviving = np.ones(1)
for step in range(1, STEPS + 1):
    surviving = np.convolve(surviving, [1 - chance, chance]) * (2 * np.arange(step + 1) - step <= highest)
mean = surviving @ payouts
samples = stats.norm.ppf(0.975) ** 2 * (surviving @ payouts**2 - mean**2) / EPSILON**2
print(f"Dynamic programming on the tree gives {mean:.4f}; Monte Carlo needs {samples:,.0f} paths for the same error.")
