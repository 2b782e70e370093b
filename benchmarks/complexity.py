"""Measures the paper's closing table: how each algorithm's queries grow with N and with t.

Prints the table of docs/measurements.md, and with --plot FILE draws its picture.
"""

import argparse
import itertools

import numpy as np

import cirq_amplify as ca

RUNS = 30


def guess(oracle, t, seed):
    """Classical search: the checks until a random guess is good."""
    rng = np.random.default_rng(seed)
    return next(checks for checks in itertools.count(1) if oracle(rng.integers(oracle.size)))


def queries(algorithm):
    return lambda oracle, t, seed: algorithm(oracle, t, seed=seed).queries


# Each sweep holds one of N and t fixed, with 1/ε ≪ t ≪ N so that the table's leading term shows.
BY_N = [(2**n, 2**14) for n in range(24, 61, 4)]
BY_T = [(2**50, 2**n) for n in range(14, 39, 3)]
SMALL = [(2**n, 4) for n in range(6, 15)], [(2**14, 2**n) for n in range(2, 11)]

# name: (the paper's order, its exponents of N and t, the queries of one run)
ROWS = {
    "Decision, `decide`": ("√(N/t)", 0.5, -0.5, queries(ca.decide)),
    "Searching, `search`": ("√(N/t)", 0.5, -0.5, queries(lambda f, t, seed: ca.search(f, seed=seed))),
    "Error √t, `count`": ("√N", 0.5, 0, queries(lambda f, t, seed: ca.count(f, seed=seed))),
    "Accuracy ε, `basic_approx_count`": (
        "√(N/t)/ε", 0.5, -0.5, queries(lambda f, t, seed: ca.basic_approx_count(f, 0.1, seed=seed)),
    ),
    "Accuracy ε, `approx_count`": (
        "√(N/εt) + √(t(N − t))/εt", 0.5, -0.5, queries(lambda f, t, seed: ca.approx_count(f, 0.1, seed=seed)),
    ),
    "Exact counting, `exact_count`": (
        "√(t(N − t))", 0.5, 0.5, queries(lambda f, t, seed: ca.exact_count(f, seed=seed)),
    ),
    "Classical guessing": ("N/t", 1, -1, guess),
}  # fmt: skip


def mean_costs(cost, sweep):
    oracles = ((ca.Oracle.from_marked(range(t), size=N), t) for N, t in sweep)
    return np.array(
        [np.mean([float(cost(f, t, RUNS * i + run)) for run in range(RUNS)]) for i, (f, t) in enumerate(oracles)]
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", metavar="FILE")
    plot = parser.parse_args().plot
    curves = {}
    print("| Problem | The paper's order | Exponent of N (paper) | Exponent of t (paper) | Mean queries |")
    print("| --- | --- | --- | --- | --- |")
    for name, (order, of_N, of_t, cost) in ROWS.items():
        sweeps = [np.array(sweep, dtype=object) for sweep in (SMALL if cost is guess else (BY_N, BY_T))]
        curves[name] = [(sweep[:, i].astype(float), mean_costs(cost, sweep)) for i, sweep in enumerate(sweeps)]
        fitted = [np.polyfit(np.log(x), np.log(y), 1)[0].round(2) + 0 for x, y in curves[name]]
        N, t = np.concatenate(sweeps).astype(float).T
        factor = np.mean(np.concatenate([y for _, y in curves[name]]) / (N**of_N * t**of_t))
        term = {(0.5, -0.5): "√(N/t)", (0.5, 0): "√N", (0.5, 0.5): "√(tN)", (1, -1): "N/t"}[of_N, of_t]
        factor = f"{factor:.2f}" if factor < 100 else f"{round(factor, -2):,.0f}"
        print(f"| {name} | {order} | {fitted[0]:.2f} ({of_N}) | {fitted[1]:.2f} ({of_t}) | {factor} {term} |")
    if plot:
        draw({name: curve for name, curve in curves.items() if "`" in name}, plot)


def draw(curves, path):
    import matplotlib.pyplot as plt

    plt.style.use("tableau-colorblind10")
    figure, axes = plt.subplots(1, 2, figsize=(9, 4.2), layout="constrained")
    for (name, pair), marker in zip(curves.items(), "os^vDP", strict=True):
        for ax, (x, y) in zip(axes, pair, strict=True):
            ax.plot(x, y, marker=marker, markersize=4, label=name.split("`")[1])
    for ax, label in zip(axes, ("N, with t = $2^{14}$", "t, with N = $2^{50}$"), strict=True):
        ax.set_xscale("log", base=2)
        ax.set(xlabel=label, ylabel=f"queries, mean of {RUNS} runs", yscale="log")
        ax.grid(alpha=0.3)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False, fontsize=9)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main()
