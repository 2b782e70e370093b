"""Speeds up a real heuristic: Schöning's random walk for 3-SAT, searched over its seeds (Theorem 6)."""

import random
from statistics import mean

import cirq_amplify as ca

VARIABLES, STEPS, SEEDS, RUNS = 24, 12, 2048, 10


def satisfies(x, clause):
    return any((x >> bit & 1) == wanted for bit, wanted in clause)


def random_formula(rng):
    """Clauses of three literals, all of which one hidden assignment satisfies."""
    hidden, clauses = rng.getrandbits(VARIABLES), []
    while len(clauses) < 5 * VARIABLES:
        clause = [(bit, rng.getrandbits(1)) for bit in rng.sample(range(VARIABLES), 3)]
        if satisfies(hidden, clause):
            clauses.append(clause)
    return clauses


def walk(seed):
    """Starts anywhere, and keeps flipping a random variable of the first clause that fails."""
    rng = random.Random(seed)
    x = rng.getrandbits(VARIABLES)
    for _ in range(STEPS):
        broken = next((clause for clause in CLAUSES if not satisfies(x, clause)), None)
        if broken is None:
            break
        x ^= 1 << rng.choice(broken)[0]
    return x


CLAUSES = random_formula(random.Random(7))
text = " & ".join("(" + " | ".join(f"{'' if wanted else '~'}x{bit}" for bit, wanted in c) + ")" for c in CLAUSES)
oracle = ca.Oracle.from_expression(text, variables=[f"x{bit}" for bit in reversed(range(VARIABLES))])
guesses = [walk(seed) for seed in range(SEEDS)]

blind = [ca.search(oracle, seed=run) for run in range(RUNS)]
guided = [ca.heuristic_search(oracle, guesses.__getitem__, seeds=SEEDS, seed=run) for run in range(RUNS)]
assert all(oracle(found.value) for found in blind + guided)

print("Mean oracle calls, counting the classical check of each shot:")
print(f"  blind quantum search      {mean(found.queries + found.shots for found in blind):8.1f}")
print(f"  the walk alone            {SEEDS / sum(map(oracle, guesses)):8.1f}")
print(f"  quantum search over walks {mean(found.queries + found.shots for found in guided):8.1f}")
