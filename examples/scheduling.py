"""Finds every timetable for four talks in four slots that meets the speakers' wishes."""

import cirq_amplify as ca

TALKS = ["keynote", "compilers", "noise", "panel"]

# Each variable is the hour at which its talk starts.
wishes = [
    f"all_different({', '.join(TALKS)})",
    "keynote <= 10",
    "noise != 9",
    "panel >= 11",
    "compilers != 12 or keynote == 10",
]
oracle = ca.Oracle.from_constraints(wishes, variables=dict.fromkeys(TALKS, range(9, 13)))

listing = ca.find_all(oracle, seed=1)
for timetable in listing.assignments:
    print(", ".join(f"{timetable[talk]}:00 {talk}" for talk in sorted(TALKS, key=timetable.get)))
print(
    f"{len(listing.values)} timetables in {listing.queries:,} queries; brute force tries {oracle.size:,} assignments."
)
