"""Colours a map so that neighbours differ, and counts the ways to do it."""

import cirq_amplify as ca

BORDERS = [
    ("WA", "NT"), ("WA", "SA"), ("NT", "SA"), ("NT", "QLD"), ("SA", "QLD"),
    ("SA", "NSW"), ("SA", "VIC"), ("QLD", "NSW"), ("NSW", "VIC"),
]  # fmt: skip
REGIONS = sorted({region for border in BORDERS for region in border})
COLOURS = ["red", "green", "blue"]

rules = [f"{r} != {s}" for r, s in BORDERS]
oracle = ca.Oracle.from_constraints(rules, variables=dict.fromkeys(REGIONS, range(len(COLOURS))))

found = ca.search(oracle, seed=1)
colour = {region: COLOURS[number] for region, number in found.assignment.items()}
assert all(colour[r] != colour[s] for r, s in BORDERS)
print("Mainland Australia in three colours:", colour)

ways = ca.exact_count(oracle, confidence=0.999, seed=1).value
guesses = (len(COLOURS) ** len(REGIONS) + 1) / (ways + 1)  # on average, if no guess is repeated
print(f"There are {ways} colourings. The search took {found.queries} queries, and guessing takes {guesses:.0f}.")
print("Guessing is brute force; a solver does far better.")
