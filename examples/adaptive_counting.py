"""Counts the ways to factor a number, adaptively and with the paper's constants, beside trying every pair."""

import cirq_amplify as ca

oracle = ca.Oracle.from_constraints("x * y == 5040", variables={"x": range(1024), "y": range(1024)})

for method in ("adaptive", "paper"):
    print(f"{method}, exactly: {ca.exact_count(oracle, method=method, confidence=0.99, seed=1)}")
    print(f"{method}, to 20%: {ca.approx_count(oracle, 0.2, method=method, confidence=0.99, seed=1)}")
print(f"Trying all {oracle.size:,} pairs finds {oracle.truth_table().sum()}.")
