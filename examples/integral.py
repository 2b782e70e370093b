"""Integrates sin²x over [0, π/4], beside the true value and the cost of classical Monte Carlo.

`expectation` loads any table of values, with gates in proportion to its length. An integrand with some structure has
a far shorter circuit: this one takes one controlled rotation for each bit of x.
"""

import cirq
import numpy as np
from scipy.stats import norm

import cirq_amplify as ca

END, BITS, EPSILON = np.pi / 4, 10, 1e-5

step = END / 2**BITS
heights = np.sin((np.arange(2**BITS) + 0.5) * step) ** 2
print(f"True value: {END / 2 - np.sin(2 * END) / 4:.7f}; midpoint rule: {END * heights.mean():.7f}")

from_table = ca.expectation(np.full(2**BITS, 1 / 2**BITS), END * heights, EPSILON, seed=1)
print(f"From a table: {from_table}")

# The flag turns by twice the midpoint, so it reads 1 with probability sin²x, and a is the mean height.
*bits, flag = cirq.LineQubit.range(BITS + 1)
prepare = cirq.Circuit(
    cirq.H.on_each(bits),
    cirq.ry(step).on(flag),
    (cirq.ry(2 * step * 2**place).on(flag).controlled_by(bit) for place, bit in enumerate(reversed(bits))),
)
problem = ca.Problem(ca.Oracle.from_pattern("*" * BITS + "1"), prepare)
height = ca.estimate(problem, EPSILON / END, seed=1)
print(f"From a circuit: {END * height.value:.7f} ± {EPSILON:.5f} ({height.queries:,} queries)")

samples = (norm.ppf(0.975) * END * heights.std() / EPSILON) ** 2
print(f"Classical Monte Carlo needs {samples:,.0f} samples for the same error and confidence,")
print(f"but on a grid this small, summing all {len(heights):,} points is cheaper than any estimate.")
