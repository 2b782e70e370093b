"""Finds every timetable for four talks in four slots that meets the speakers' wishes."""

from itertools import combinations, product

import cirq_amplify as ca

TALKS = ["keynote", "compilers", "noise", "panel"]
SLOTS = [9, 10, 11, 12]

# The variable noise_10 means that the talk on noise is at ten.
rules = [" | ".join(f"{talk}_{slot}" for slot in SLOTS) for talk in TALKS]
rules += [f"~({talk}_{s} & {talk}_{t})" for talk in TALKS for s, t in combinations(SLOTS, 2)]
rules += [f"~({one}_{slot} & {other}_{slot})" for slot in SLOTS for one, other in combinations(TALKS, 2)]
rules += [
    "keynote_9 | keynote_10",
    "~noise_9",
    "panel_11 | panel_12",
    "compilers_12 -> keynote_10",
]
oracle = ca.Oracle.from_expression(" & ".join(f"({rule})" for rule in rules))

listing = ca.find_all(oracle, seed=1)
for timetable in listing.assignments:
    print(", ".join(f"{slot}:00 {talk}" for slot, talk in product(SLOTS, TALKS) if timetable[f"{talk}_{slot}"]))
print(f"{len(listing.values)} timetables in {listing.queries:,} queries; there are {oracle.size:,} assignments to try.")
