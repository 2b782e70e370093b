"""Factors a number by searching for x·y = N, and counts what the search would take at larger sizes."""

import math

import cirq_amplify as ca


def factors_of(number: int, bits: int) -> ca.Oracle:
    return ca.Oracle.from_constraints(f"x*y == {number}", variables=dict.fromkeys("xy", range(2, 2**bits)))


for number, bits in [(143, 4), (3_233, 6), (4_294_049_777, 17)]:
    found = ca.search(factors_of(number, bits), seed=1)
    x, y = found.assignment["x"], found.assignment["y"]
    assert x * y == number
    print(f"{number:,} = {x:,} × {y:,} in {found.queries:,} queries, among {4**bits:,} pairs")

# The gates follow from the arithmetic, so they can be counted without knowing the factors.
for bits in (16, 32, 64):
    iterations = round(math.pi / 4 * math.sqrt(4**bits / 2))
    cost = ca.resources(ca.amplification_circuit(factors_of(2 ** (2 * bits - 1) + 9, bits), iterations))
    print(f"Factors of {bits} bits: {cost.qubits:,} qubits, {iterations:.1e} iterations, {cost.toffolis:.1e} Toffolis")
print("That is no quicker than trial division: use this to study oracles, and Shor's algorithm to factor.")
