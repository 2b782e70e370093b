"""Times `optimize` on `IdealSampler`, beside HiGHS solving the same model, and checks that the two agree.

Usage: python benchmarks/optimization.py [NAME ...]
"""

import itertools
import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import cirq_amplify as ca


class Program(NamedTuple):
    """Minimizes xᵀ·q·x over vectors of bits with lower ≤ rows·x ≤ upper."""

    q: np.ndarray
    rows: np.ndarray
    lower: float | np.ndarray = -math.inf
    upper: float | np.ndarray = math.inf


def steiner_cover(_: np.random.Generator) -> Program:
    """The fewest points that meet all 117 lines of the affine space of 27 points."""
    points = np.array(list(itertools.product(range(3), repeat=3)))
    lines = [three for three in itertools.combinations(range(27), 3) if not (points[[*three]].sum(axis=0) % 3).any()]
    return Program(np.eye(27, dtype=int), np.array([np.isin(range(27), line) for line in lines], int), lower=1)


def knapsack(items: int, capacities: int, rng: np.random.Generator) -> Program:
    weights = rng.integers(1, 100, (capacities, items))
    return Program(np.diag(-rng.integers(1, 100, items)), weights, upper=weights.sum(axis=1) // 2)


def assignment(rng: np.random.Generator) -> Program:
    once = np.vstack([np.kron(np.eye(10, dtype=int), [1] * 10), np.tile(np.eye(10, dtype=int), 10)])
    return Program(np.diag(rng.integers(1, 100, 100)), once, 1, 1)


def maximum_cut(_: np.random.Generator) -> Program:
    return Program(-nx.laplacian_matrix(nx.random_regular_graph(3, 50, seed=1)).toarray(), np.zeros((0, 50), int))


PROGRAMS: dict[str, Callable[[np.random.Generator], Program]] = {
    "Steiner cover, 117 rows": steiner_cover,
    "Knapsack": lambda rng: knapsack(50, 1, rng),
    "Knapsack, 5 capacities": lambda rng: knapsack(30, 5, rng),
    "Assignment, 10 × 10": assignment,
    "Maximum cut, 3-regular": maximum_cut,
    "Dense QUBO": lambda rng: Program(rng.integers(-9, 10, (30, 30)), np.zeros((0, 30), int)),
}


def as_model(program: Program) -> ca.Model:
    constraints = []
    for row, lower, upper in zip(
        program.rows, *np.broadcast_arrays(*program[2:], program.rows.sum(axis=1))[:2], strict=True
    ):
        total = " + ".join(f"{row[i]}*x{i}" for i in np.flatnonzero(row))
        sides = [(">=", lower), ("<=", upper)] if lower != upper else [("==", lower)]
        constraints += [f"{total} {relation} {bound}" for relation, bound in sides if math.isfinite(bound)]
    objective = " + ".join(f"{c}*x{i}*x{j}" for (i, j), c in np.ndenumerate(program.q) if c)
    return ca.Model(objective, variables={f"x{i}": bool for i in range(len(program.q))}, constraints=constraints)


def by_highs(program: Program) -> int:
    """The optimum, with a variable y for each product: y ≥ xᵢ + xⱼ − 1 if it costs, and y ≤ xᵢ, xⱼ if it gains."""
    n, products = len(program.q), np.triu(program.q + program.q.T, 1)
    pairs = np.argwhere(products)
    unit = np.eye(n + len(pairs))
    constraints = [LinearConstraint(program.rows @ unit[:n], program.lower, program.upper)]
    for y, (i, j) in zip(unit[n:], pairs, strict=True):
        costs = products[i, j] > 0
        constraints.append(
            LinearConstraint(unit[i] + unit[j] - y, ub=1) if costs else LinearConstraint(y - unit[[i, j]], ub=0)
        )
    costs = [*program.q.diagonal(), *products[products != 0]]
    return round(milp(costs, integrality=np.arange(len(unit)) < n, bounds=Bounds(0, 1), constraints=constraints).fun)


def row(name: str) -> str:
    program, optimize = PROGRAMS[name](np.random.default_rng(1)), ca.optimize
    start = time.process_time()
    best = optimize(as_model(program), confidence=0.9999, seed=1)
    ours, mebibytes = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
    start = time.process_time()
    wanted = by_highs(program)
    peer = time.process_time() - start
    assert best.objective == wanted, f"{name}: {best.objective}, but HiGHS finds {wanted}"
    figures = best.queries / 2 ** (len(program.q) / 2), ours, mebibytes, ours / peer
    return "| {} | {} | {:g} | {:g} s | {:g} MiB | {:g} |".format(
        name, len(program.q), *(float(f"{x:.2g}") for x in figures)
    )


if __name__ == "__main__":
    print("| Model | Bits | Queries ÷ √N | Time | Peak memory | Time ÷ HiGHS's |\n" + "| --- " * 6 + "|")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:  # a fresh peak for each row
        for line in pool.imap(row, sys.argv[1:] or PROGRAMS):
            print(line, flush=True)
