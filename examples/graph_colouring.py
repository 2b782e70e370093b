"""Colours a map so that neighbours differ, and counts the ways to do it."""

import cirq_amplify as ca

BORDERS = [
    ("WA", "NT"), ("WA", "SA"), ("NT", "SA"), ("NT", "QLD"), ("SA", "QLD"),
    ("SA", "NSW"), ("SA", "VIC"), ("QLD", "NSW"), ("NSW", "VIC"),
]  # fmt: skip
REGIONS = sorted({region for border in BORDERS for region in border})
COLOURS = {(False, False): "red", (False, True): "green", (True, False): "blue"}

# Two bits a region hold its colour, and the fourth pattern is ruled out.
rules = [f"~({r}_0 & {r}_1)" for r in REGIONS]
rules += [f"(({r}_0 ^ {s}_0) | ({r}_1 ^ {s}_1))" for r, s in BORDERS]
oracle = ca.Oracle.from_expression(" & ".join(rules))

found = ca.search(oracle, seed=1)
colour = {r: COLOURS[found.assignment[f"{r}_0"], found.assignment[f"{r}_1"]] for r in REGIONS}
assert all(colour[r] != colour[s] for r, s in BORDERS)
print("Mainland Australia in three colours:", colour)

ways = ca.exact_count(oracle, confidence=0.999, seed=1).value
print(f"There are {ways} colourings. The search took {found.queries} queries; guessing takes {oracle.size // ways}.")
