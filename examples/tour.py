"""The shortest round trip through six towns, from a table of distances and an objective that is a Python function."""

import itertools

import cirq_amplify as ca

TOWNS = ["Harbour", "Mill", "Abbey", "Quarry", "Ford", "Beacon"]
KILOMETRES = [
    [0, 12, 29, 22, 13, 24],
    [12, 0, 19, 3, 25, 6],
    [29, 19, 0, 21, 23, 28],
    [22, 3, 21, 0, 4, 5],
    [13, 25, 23, 4, 0, 16],
    [24, 6, 28, 5, 16, 0],
]


def length(**stops):
    """The trip starts and ends at town 0, and each variable is the town at one of the stops between."""
    route = [0, *stops.values(), 0]
    return sum(ca.lookup(KILOMETRES, here, there) for here, there in itertools.pairwise(route))


stops = {f"stop{i}": range(1, len(TOWNS)) for i in range(1, len(TOWNS))}
model = ca.Model(length, variables=stops, constraints=f"all_different({', '.join(stops)})")
best = ca.optimize(model, confidence=0.9999, seed=1)

# The same function checks the answer on plain numbers.
trips = (dict(zip(stops, order, strict=True)) for order in itertools.permutations(range(1, len(TOWNS))))
assert best.objective == length(**best.assignment) == min(length(**trip) for trip in trips)
print(" → ".join(TOWNS[town] for town in [0, *best.assignment.values(), 0]))
print(f"{best.objective} km, after {best.queries:,} queries")
