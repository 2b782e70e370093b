"""Random problems of each kind that a guided A reads, as constraints and their variables."""

import itertools

import numpy as np

import cirq_amplify as ca
from cirq_amplify.distributions import draws
from tests.oracles import random_constraints


def bits(n):
    return {f"x{i}": bool for i in range(n)}


def clause(rng, names, length):
    return " or ".join(rng.choice(["", "not "]) + name for name in rng.sample(names, min(length, len(names))))


def row(rng, names, weights, relations=("<=", ">=", "==", "<", ">"), values=(0, 1)):
    terms = [(rng.choice(weights), name) for name in names]
    reached = sum(weight * rng.choice(values) for weight, _ in terms)
    return f"{' + '.join(f'{weight}*{name}' for weight, name in terms)} {rng.choice(relations)} {reached}"


def side_constraints(rng, names):
    def one():
        some = rng.sample(names, rng.randint(2, len(names)))
        gate = "{} == ({} and {})".format(*rng.sample(names, 3))
        return rng.choice(
            [clause(rng, names, rng.randint(1, 3)), row(rng, some, range(-9, 10)), " ^ ".join(some), gate]
        )

    return [one() for _ in range(rng.randrange(3))]


def clauses(rng):
    names = list(bits(9))
    return [clause(rng, names, rng.randint(2, 3)) for _ in range(rng.randrange(5, 25))], bits(9)


def rows(rng):
    names = list(bits(10))
    weights = rng.choice([range(1, 30), range(-20, 20), (1, 2), (1, -1)])
    return [row(rng, rng.sample(names, rng.randint(5, 10)), weights) for _ in range(rng.randint(1, 3))], bits(10)


def weights(rng):
    names = list(bits(10))
    cut = rng.randint(2, 8)
    counts = [row(rng, part, rng.choice([[1], [1, -1]]), values=(0, 0, 1)) for part in (names[:cut], names[cut:])]
    return counts + side_constraints(rng, names), bits(10)


def one_hot_clauses(rng):
    names = list(bits(9))
    groups = [names[:3], names[3:7]]
    pairs = [f"not {a} or not {b}" for group in groups for a, b in itertools.combinations(group, 2)]
    return [*map(" or ".join, groups), *pairs, *side_constraints(rng, names)], bits(9)


def matrices(rng):
    height, length = rng.choice([(2, 2), (2, 3), (3, 3), (3, 4), (4, 3)])
    cells = np.array(rng.sample(list(bits(height * length)), height * length)).reshape(height, length)
    lines = [f"{' + '.join(line)} {'==' if height <= length else '<='} 1" for line in cells]
    lines += [f"{' + '.join(line)} {'==' if length <= height else '<='} 1" for line in cells.T]
    rng.shuffle(lines)
    return lines + side_constraints(rng, cells.ravel().tolist()), bits(height * length)


def distinct_values(rng):
    size, start = rng.randint(3, 6), rng.choice([0, 1, -2])
    variables = {name: range(start, start + size + (rng.random() < 0.1)) for name in "abcd"}
    names = list(variables)
    sides = [
        row(rng, rng.sample(names, rng.randint(1, 4)), (1, 1, -1, 2), values=variables["a"]),
        "a != b + 1",
        "d != c",
    ]
    return [f"all_different({', '.join(names[: rng.randint(2, 4)])})", *rng.sample(sides, rng.randrange(3))], variables


def wide_integers(rng):
    variables = {"x": range(rng.randint(17, 40)), "y": range(rng.randint(-5, 3), rng.randint(20, 60)), "b": bool}
    k = rng.randrange(40)
    lines = [f"x*y == {k * 6}", f"x*x + b == y + {k}", "x != y", "x < y", f"x >= {k // 2}", f"b or x + y < {k}"]
    lines += [f"y == (x*x + {k}) % 23", f"x // 4 + (y & 3) == {k % 9}", f"y == max(x, {k}) - b", f"2*y == x*b + {k}"]
    lines += [row(rng, ["x", "y", "b"], (1, -1, 2, 3), values=range(20)) for _ in range(4)]
    return rng.sample(lines, rng.randint(1, 2)), variables


def anything(rng):
    lines = [random_constraints.random_truth(rng, rng.randrange(2)) for _ in range(rng.randint(1, 3))]
    return lines, random_constraints.random_variables(rng)


KINDS = [clauses, rows, weights, one_hot_clauses, matrices, distinct_values, wide_integers, anything]


def random_problem(kind, rng):
    """A guided problem, which leans in one case of three; and its variables."""
    lines, variables = kind(rng)
    near = {name: rng.choice((0, 1) if values is bool else values) for name, values in variables.items()}
    oracle = ca.Oracle.from_constraints(lines, variables=variables)
    return ca.Problem.guided(oracle, near=near if rng.random() < 1 / 3 else None), variables


def chances(problem):
    """The probability of each value, by the classical draws that `IdealSampler` follows."""
    n = problem.oracle.num_qubits
    if problem.is_uniform:
        return (np.arange(2**n) < problem.oracle.size) / problem.oracle.size
    return draws.likelihoods(problem.guide.draws(), n, range(2**n))
