"""The shortest round trip through seven towns, searched among the permutations and not among all bit strings."""

import itertools
import math

import cirq_amplify as ca

TOWNS = {"Ash": (0, 0), "Birch": (9, 2), "Cedar": (3, 8), "Elm": (12, 9), "Fir": (5, 3), "Oak": (8, 12), "Yew": (1, 5)}
home, *others = TOWNS
stops = [f"stop{number}" for number in range(1, len(TOWNS))]
from_home = [round(math.dist(TOWNS[home], TOWNS[town])) for town in others]
between = [round(math.dist(TOWNS[one], TOWNS[other])) for one in others for other in others]

legs = [f"between[{len(others)}*{one} + {other}]" for one, other in itertools.pairwise(stops)]
model = ca.Model(
    " + ".join([f"from_home[{stops[0]}]", *legs, f"from_home[{stops[-1]}]"]),
    variables=dict.fromkeys(stops, range(len(others))),
    constraints=f"all_different({', '.join(stops)})",
    tables={"from_home": from_home, "between": between},
)

for guided in (False, True):
    best = ca.optimize(model, guided=guided, seed=1)
    problem = (ca.Problem.guided if guided else ca.Problem)(model.oracle(best.objective))
    toffolis = ca.resources(ca.amplification_circuit(problem, best.queries), uncompute="measure").toffolis
    route = " → ".join([home, *(others[town] for town in best.assignment.values()), home])
    print(f"{route}, {best.objective} km")
    print(f"  {problem.guide or 'uniform A'}: {best.queries:,} queries, about {toffolis:,} Toffolis")
