"""Compares a guided A with the uniform one: queries, non-Clifford gates, and classical samples.

Usage: python benchmarks/guided.py [search | optimize | build | noise ...] [--data FOLDER]

FOLDER may hold SATLIB's uf20-*.cnf and MIPLIB's p0033.mps, at any depth. Without it those rows are left out.
"""

import argparse
import itertools
import multiprocessing
import random
import resource
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import cirq
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linear_sum_assignment, milp

import cirq_amplify as ca
from cirq_amplify.samplers.ideal.split import split

SEARCHES, DESCENTS = 40, 5


def bits(n: int) -> dict[str, type[bool]]:
    return {f"x{i}": bool for i in range(n)}


def linear(weights: Sequence[int]) -> str:
    return " + ".join(f"{weight}*x{i}" for i, weight in enumerate(weights) if weight)


def three_sat(n: int, clauses: int, seed: int) -> ca.Oracle:
    rng = random.Random(seed)
    chosen = ([rng.choice(["", "~"]) + name for name in rng.sample(list(bits(n)), 3)] for _ in range(clauses))
    return ca.Oracle.from_expression(" & ".join(f"({' | '.join(clause)})" for clause in chosen), variables=[*bits(n)])


def satisfiable(n: int, clauses: int, count: int) -> list[ca.Oracle]:
    oracles = (three_sat(n, clauses, seed) for seed in itertools.count())
    return list(itertools.islice((oracle for oracle in oracles if split(ca.Problem(oracle)).a), count))


def queens(n: int) -> ca.Oracle:
    pairs = itertools.combinations(range(n), 2)
    lines = [f"q{i} != q{j} + {slope * (j - i)}" for i, j in pairs for slope in (-1, 0, 1)]
    return ca.Oracle.from_constraints(lines, variables={f"q{i}": range(n) for i in range(n)})


def assignment(n: int) -> tuple[ca.Model, int]:
    """A model and its optimum, as are the next two."""
    costs, one = np.random.default_rng(1).integers(1, 21, (n, n)), np.eye(n, dtype=int)
    lines = [f"{linear(row)} == 1" for row in (*np.repeat(one, n, axis=1), *np.tile(one, n))]
    model = ca.Model(linear(costs.ravel()), variables=bits(n * n), constraints=lines)
    return model, int(costs[linear_sum_assignment(costs)].sum())


def portfolio(n: int, k: int) -> tuple[ca.Model, int]:
    risks = np.triu(np.random.default_rng(1).integers(-9, 10, (n, n)))
    objective = " + ".join(f"{risk}*x{i}*x{j}" for (i, j), risk in np.ndenumerate(risks) if risk)
    choices = np.array(list(itertools.combinations(range(n), k)))
    totals = sum(risks[choices[:, i], choices[:, j]] for i in range(k) for j in range(i, k))
    return ca.Model(objective, variables=bits(n), constraints=f"{linear([1] * n)} == {k}"), int(np.min(totals))


def knapsack(n: int) -> tuple[ca.Model, int]:
    weights, bonuses = np.random.default_rng(1).integers([[5], [-4]], [[61], [21]], (2, n))
    values, capacity = weights + bonuses, int(0.4 * weights.sum())
    solved = milp(-values, integrality=1, bounds=Bounds(0, 1), constraints=LinearConstraint(weights, ub=capacity))
    model = ca.Model(linear(values), variables=bits(n), constraints=f"{linear(weights)} <= {capacity}", maximize=True)
    return model, round(-solved.fun)


def gates(problem: ca.Problem, queries: float, shots: float) -> float:
    """Toffolis and rotations, with measured uncomputation: those of Q for each query, and of A for each shot."""
    costs = (
        ca.resources(cirq.Circuit(gate.on(*problem.qubits)), uncompute="measure")
        for gate in (ca.Iterate(problem), ca.Prepare(problem))
    )
    return sum(times * (cost.toffolis + cost.rotations) for times, cost in zip((queries, shots), costs, strict=True))


def searched(oracles: Sequence[ca.Oracle]) -> list[float]:
    """Geometric means of the queries and gates of the uniform A and the guided one, and of 1/a for the guided one."""
    rows = []
    for oracle in oracles:
        spent = []
        for problem in (ca.Problem(oracle), guided := ca.Problem.guided(oracle)):
            runs = [ca.search(problem, seed=seed) for seed in range(SEARCHES // len(oracles))]
            assert all(run.value is not None for run in runs)
            queries, shots = np.mean([(run.queries, run.shots) for run in runs], axis=0)
            spent.append((queries, gates(problem, queries, shots)))
        rows.append([spent[0][0], spent[1][0], spent[0][1], spent[1][1], float(1 / split(guided).a)])
    return [statistics.geometric_mean(column) for column in zip(*rows, strict=True)]


def optimized(model: ca.Model, optimum: int, budget: int | None) -> list[float]:
    """The same for descents: to their end, or with a budget to their first sight of the optimum.

    The gates are priced at the threshold that only the optimum beats. The classical samples are those that guess the
    optimum; or, to the end, the feasible points, which can be tried one by one.
    """
    last, spent = model.oracle(optimum + (-0.5 if model.maximize else 0.5)), []
    for problem in (ca.Problem(last), guided := ca.Problem.guided(last)):
        runs: list[ca.Optimum] = []
        for seed in range(DESCENTS if problem is guided else 2):
            seen: list[ca.Optimum] = []
            options = {"guided": True, "max_queries": budget} if problem is guided else {}
            end = ca.optimize(model, on_improvement=seen.append, seed=seed, **options)
            assert end.objective == optimum, f"{end.objective}, but the optimum is {optimum}"
            runs.append(seen[-1] if budget else end)
        queries, shots = np.mean([(run.queries, run.shots) for run in runs], axis=0)
        spent.append((queries, gates(problem, queries, shots)))
    assert guided.min_probability is not None
    samples = 1 / split(guided).a if budget else 1 / guided.min_probability
    return [spent[0][0], spent[1][0], spent[0][1], spent[1][1], float(samples)]


def workloads(data: Path | None) -> dict[str, dict[str, Callable[[], list[float]]]]:
    formulas, programs = (sorted(data.rglob(pattern)) if data else [] for pattern in ("uf20-*.cnf", "p0033.mps"))
    searches = {
        f"SATLIB's uf20, {len(formulas)} formulas": lambda: searched([*map(ca.Oracle.from_dimacs, formulas)]),
        "Random 3-SAT, 50 variables, 4 formulas": lambda: searched(satisfiable(50, 210, 4)),
        "8 queens": lambda: searched([queens(8)]),
    }
    descents = {
        "MIPLIB's p0033, to the optimum": lambda: optimized(ca.Model.from_file(programs[0]), 3089, 4000),
        "Knapsack of 40, to the optimum": lambda: optimized(*knapsack(40), 2000),
        "Assignment, 8 × 8, to the end": lambda: optimized(*assignment(8), None),
        "4 assets of 40, to the end": lambda: optimized(*portfolio(40, 4), None),
    }
    return {"search": dict([*searches.items()][not formulas :]), "optimize": dict([*descents.items()][not programs :])}


def row(job: tuple[Path | None, str, str]) -> str:
    data, part, name = job
    start = time.process_time()
    figures = [f"{float(f'{x:.2g}'):,.0f}" if 10 <= x < 1e6 else f"{x:.2g}" for x in workloads(data)[part][name]()]
    seconds, mebibytes = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
    cells = " | ".join(figures).replace("e+0", "e").replace("e+", "e")
    return f"| {name} | {cells} | {seconds:.0f} s, {mebibytes:.0f} MiB |"


def built() -> Iterator[str]:
    oracle, start = three_sat(900, 3834, 1), time.process_time()
    problem = ca.Problem.guided(oracle)
    planned = time.process_time() - start
    cost = ca.resources(cirq.Circuit(ca.Prepare(problem).on(*problem.qubits)), uncompute="measure")
    yield f"900 variables: planned in {planned:.1f} s, built and counted in {time.process_time() - start:.1f} s."
    yield f"It has {cost.toffolis:,} Toffolis and {cost.rotations:,} rotations."


def under_noise() -> Iterator[str]:
    pairs = "a*b + 2*a*c + 3*a*d + 4*b*c + b*d + 2*c*d"
    oracle = ca.Oracle.from_constraints(["a + b + c + d == 2", f"{pairs} >= 4"], variables=dict.fromkeys("abcd", bool))
    yield "| A | Iterations | √iSWAP gates | Success without noise | On the virtual weber |\n" + "| --- " * 5 + "|"
    for name, problem, most in (("uniform", ca.Problem(oracle), 3), ("guided", ca.Problem.guided(oracle), 2)):
        for iterations in range(most + 1):
            report = ca.validate(ca.amplification_circuit(problem, iterations), "weber", max_qubits=7)
            figures = report.compiled.two_qubit_gates, report.ideal_success, report.success
            yield "| {} | {} | {} | {:.2f} | {:.2f} |".format(name, iterations, *figures)
    yield f"The oracle's source: {report.compiled.oracle_source}."


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["search", "optimize", "build", "noise"])
    parser.add_argument("--data", type=Path)
    arguments = parser.parse_args()
    tables = workloads(arguments.data)
    if jobs := [(arguments.data, part, name) for part in arguments.parts for name in tables.get(part, ())]:
        print("| Workload | Queries, uniform | Guided | Gates, uniform | Guided | Classical samples | Simulation |")
        print("| --- " * 7 + "|")
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:  # a fresh peak for each row
            for line in pool.imap(row, jobs):
                print(line, flush=True)
    for part, lines in (("build", built), ("noise", under_noise)):
        if part in arguments.parts:
            print(*lines(), sep="\n")
