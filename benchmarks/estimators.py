"""Coverage, queries and time of the estimators, beside Qiskit's. Prints tables of docs/measurements.md.

    python benchmarks/estimators.py [--only queries|time|plot|noise] [--effort N]

The part "plot" draws docs/images/estimation.png. The part "noise" prints the estimates' tables under noise, from
the virtual processors. `--effort` multiplies the runs. Needs the `benchmarks` extra.

To afford thousands of noiseless runs, the methods that only count good outcomes, Qiskit's too, draw each count from
its binomial distribution and build no circuit. All else about them is as it ships. A query is one application of Q.
"""

import argparse
import functools
import itertools
import math
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import cirq
import matplotlib.pyplot as plt
import numpy as np
import qiskit
import qiskit_algorithms
from scipy.stats import norm, unitary_group

import cirq_amplify as ca
from cirq_amplify.algorithms.estimators.faster import faster
from cirq_amplify.algorithms.estimators.goal import Goal
from cirq_amplify.algorithms.estimators.iterative import iterative
from cirq_amplify.algorithms.estimators.ladder import ladder
from cirq_amplify.algorithms.estimators.methods import METHODS

PLOT = Path(__file__).resolve().parent.parent / "docs" / "images" / "estimation.png"
CONFIDENCE = 0.95

# Maps a, epsilon and a generator to an estimate and its queries.
Once = Callable[[float, float, np.random.Generator], tuple[float, int]]
# The same for a number of runs: a row of estimates, and a row of queries.
Estimator = Callable[[float, float, np.random.Generator, int], np.ndarray]


@functools.cache
def coin(a: float) -> ca.Problem:
    turn = cirq.ry(2 * math.asin(math.sqrt(a))).on(cirq.LineQubit(0))
    return ca.Problem(ca.Oracle.from_pattern("1"), cirq.Circuit(turn))


class Counts:
    """Stands in for this package's runner, and for a sampler of Qiskit's whose "circuits" are numbers of iterations."""

    default_shots = 100

    def __init__(self, a: float, rng: np.random.Generator) -> None:
        self.problem, self.theta, self.rng, self.queries = coin(0.5), math.asin(math.sqrt(a)), rng, 0

    def count_good(self, depths: Sequence[int], shots: int, **_: object) -> list[int]:
        self.queries += shots * sum(depths)
        return [int(self.rng.binomial(shots, math.sin((2 * k + 1) * self.theta) ** 2)) for k in depths]

    def run(self, jobs: Sequence[tuple]) -> SimpleNamespace:
        ((depth, *rest),) = jobs
        shots = rest[-1] if rest else self.default_shots
        (good,) = self.count_good([depth], shots)
        data = qiskit.primitives.DataBin(c=SimpleNamespace(get_counts=lambda: {"0": shots - good, "1": good}))
        return SimpleNamespace(result=lambda: [SimpleNamespace(data=data, metadata={"shots": shots})])


def counting(method: Callable, *, share: float = 1) -> Once:
    def estimator(a: float, epsilon: float, rng: np.random.Generator) -> tuple[float, int]:
        counts = Counts(a * share, rng)
        return method(counts, Goal(epsilon, CONFIDENCE))[0], counts.queries

    return estimator


def repeated(once: Once) -> Estimator:
    return lambda a, epsilon, rng, runs: np.array([once(a, epsilon, rng) for _ in range(runs)]).T


def canonical(a: float, epsilon: float, rng: np.random.Generator) -> tuple[float, int]:
    result = ca.estimate(coin(a), epsilon, confidence=CONFIDENCE, method="canonical", seed=rng)
    return result.value, result.queries


def tapered(a: float, epsilon: float, rng: np.random.Generator, runs: int) -> np.ndarray:
    """Each shot of the circuit is a whole run."""
    circuit = ca.tapered_circuit(coin(a), epsilon, confidence=CONFIDENCE)
    bits = ca.IdealSampler(rng).run(circuit, repetitions=runs).measurements["y"]
    turns = bits @ 0.5 ** np.arange(1, bits.shape[1] + 1)
    return np.array([np.sin(np.pi * turns) ** 2, np.full(runs, ca.count_queries(circuit))])


QISKIT_COIN = qiskit_algorithms.EstimationProblem(qiskit.QuantumCircuit(1), 0)


def qiskit_iterative(a: float, epsilon: float, rng: np.random.Generator) -> tuple[float, int]:
    counts = Counts(a, rng)
    peer = qiskit_algorithms.IterativeAmplitudeEstimation(epsilon, 1 - CONFIDENCE, sampler=counts)
    peer.construct_circuit = lambda problem, k, measurement: k
    return peer.estimate(QISKIT_COIN).estimation, counts.queries


def qiskit_faster(a: float, epsilon: float, rng: np.random.Generator) -> tuple[float, int]:
    """It takes no epsilon, so it gets the levels that Nakaji's bound asks for; and the counts do its rescaling."""
    counts, levels = Counts(a / 16, rng), math.ceil(math.log2(math.sqrt(15) * math.pi / 3 / epsilon))
    peer = qiskit_algorithms.FasterAmplitudeEstimation((1 - CONFIDENCE) / (2 * levels), levels, False, sampler=counts)
    peer.construct_circuit = lambda problem, k, measurement: k
    return 16 * peer.estimate(QISKIT_COIN).estimation, counts.queries


def qiskit_likelihood(a: float, epsilon: float, rng: np.random.Generator) -> tuple[float, int]:
    """It takes no epsilon and promises no error, so it is only plotted, with depths up to about 0.1/epsilon."""
    counts, levels = Counts(a, rng), max(1, round(math.log2(0.2 / epsilon)))
    good = counts.count_good([0, *(2**level for level in range(levels))], 100)
    grid = np.linspace(1e-9, np.pi / 2 - 1e-9, 20_000)  # its own grid search, point by point, takes seconds a run
    peer = qiskit_algorithms.MaximumLikelihoodAmplitudeEstimation(levels, lambda cost, _: grid[cost(grid).argmin()])
    return math.sin(peer.compute_mle([{"0": 100 - n, "1": n} for n in good], QISKIT_COIN)) ** 2, counts.queries


# name: (the estimator, its runs at each a)
ESTIMATORS: dict[str, tuple[Estimator, int]] = {
    "iterative": (repeated(counting(iterative)), 100),
    "tapered": (tapered, 2000),
    "canonical": (repeated(canonical), 20),
    "likelihood": (repeated(counting(ladder)), 5),
    "faster": (repeated(counting(faster, share=1 / 16)), 20),
    "Qiskit iterative": (repeated(qiskit_iterative), 10),
    "Qiskit faster": (repeated(qiskit_faster), 10),
}


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (heads, ["---"] * len(heads)):
        print("|", " | ".join(row), "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()


def figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:#.3g}"


def measure(estimator: Estimator, a: float, epsilon: float, runs: int, rng: np.random.Generator) -> tuple[float, float]:
    """The share of runs within epsilon, and the mean of queries × epsilon."""
    values, queries = estimator(a, epsilon, rng, runs)
    return np.mean(abs(values - a) <= epsilon), queries.mean() * epsilon


def queries_row(name: str, epsilon: float, effort: int) -> list[object]:
    """The extremes of a noisy scan are mostly luck, so the suspects are measured again with ten times the runs."""
    (estimator, runs), rng = ESTIMATORS[name], np.random.default_rng(0)
    hard = [0.5, 0.5 - 1.8 * epsilon]
    grid = np.array([*np.linspace(0, 1, 41), math.sin(math.pi / 8) ** 2, 1.2 * epsilon, hard[1]])
    coverage, cost = np.array([measure(estimator, a, epsilon, runs * effort, rng) for a in grid]).T
    suspects = sorted({*hard, grid[coverage.argmin()], grid[cost.argmax()]})
    lowest, highest = np.array([measure(estimator, a, epsilon, 10 * runs * effort, rng) for a in suspects]).T
    shares = (f"{share:.1%}" for share in (coverage.mean(), lowest.min()))
    return [
        name,
        f"1e{math.log10(epsilon):.0f}",
        f"{runs * effort:,}",
        *shares,
        figure(cost.mean()),
        figure(highest.max()),
    ]


def queries(effort: int) -> None:
    heads = ["Method", "ε", "Runs at each a", "Coverage, all a", "worst a", "Queries × ε, all a", "worst a"]
    table(heads, (queries_row(name, epsilon, effort) for name in ESTIMATORS for epsilon in (1e-2, 1e-3, 1e-5)))


def milliseconds(method: str, epsilon: float, runs: int) -> str:
    start = time.process_time()
    for seed in range(runs):
        ca.estimate(coin(0.3 + seed / runs / 5), epsilon * (1 + seed / 1e4), method=method, seed=seed)
    return f"{(time.process_time() - start) / runs * 1e3:.1f} ms"


def times(effort: int) -> None:
    rows = ([method, *(milliseconds(method, epsilon, 10 * effort) for epsilon in (1e-3, 1e-6))] for method in METHODS)
    table(["Method", "ε = 1e-3", "ε = 1e-6"], rows)


def curve(estimator: Estimator, epsilons: Iterable[float], runs: int) -> np.ndarray:
    """The mean queries and the 95th percentile of the error, at each epsilon."""
    rng, points = np.random.default_rng(0), []
    for epsilon in epsilons:
        truths = rng.uniform(0.4, 0.6, runs)
        values, counts = np.hstack([estimator(a, epsilon, rng, 1) for a in truths])
        points.append((counts.mean(), np.quantile(abs(values - truths), CONFIDENCE)))
    return np.array(points).T


def plot(effort: int) -> None:
    _, axes = plt.subplots(figsize=(8, 4.8), layout="constrained")
    colours = dict(zip(METHODS, plt.color_sequences["petroff10"], strict=False))
    epsilons = 10.0 ** -np.arange(2, 6)
    curves = {name: curve(estimator, epsilons, 150 * effort) for name, (estimator, _) in ESTIMATORS.items()}
    curves["Qiskit likelihood"] = curve(repeated(qiskit_likelihood), epsilons[:2], 150 * effort)
    for name, points in curves.items():
        style = "s--" if name.startswith("Qiskit") else "o-"
        axes.loglog(*points, style, color=colours[name.split()[-1]], label=name, markersize=4)
    samples = np.array([1e2, 1e10])
    axes.loglog(samples, norm.ppf((1 + CONFIDENCE) / 2) / 2 / np.sqrt(samples), "k:", label="classical sampling")
    axes.set(xlabel="Queries", ylabel="Error, 95th percentile", title="Noiseless estimation of a between 0.4 and 0.6")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    plt.savefig(PLOT, dpi=110)


def payoff(bits: int, rng: np.random.Generator) -> ca.Problem:
    """Each of some biased bits adds to a flag's turn."""
    *coins, flag = cirq.LineQubit.range(bits + 1)
    prepare = cirq.Circuit(
        [cirq.ry(rng.uniform(0.8, 2.3)).on(bit) for bit in coins],
        cirq.ry(rng.uniform(0, 2)).on(flag),
        [cirq.ry(rng.uniform(0.1, 1)).on(flag).controlled_by(bit) for bit in coins],
    )
    return ca.Problem(ca.Oracle.from_pattern("*" * bits + "1"), prepare)


def counted(rng: np.random.Generator) -> ca.Problem:
    """The share of some marked values among 8."""
    return ca.Problem(ca.Oracle.from_marked(rng.choice(8, rng.choice([1, 2, 3, 5]), replace=False).tolist(), size=8))


def entangled(rng: np.random.Generator) -> ca.Problem:
    """Marked values after a random circuit on three qubits."""
    qubits = cirq.LineQubit.range(3)
    first, last = ([cirq.MatrixGate(unitary_group.rvs(2, random_state=rng)).on(q) for q in qubits] for _ in range(2))
    return ca.Problem(counted(rng).oracle, cirq.Circuit(first, map(cirq.CZ, qubits, qubits[1:]), last))


NOISY_EPSILON = 0.002
KINDS: dict[str, Callable[[np.random.Generator], ca.Problem]] = {
    "payoff, 2 qubits": functools.partial(payoff, 1),
    "payoff, 3 qubits": functools.partial(payoff, 2),
    "payoff, 4 qubits": functools.partial(payoff, 3),
    "random, 3 qubits": entangled,
    "count among 8": counted,
}
MITIGATIONS: dict[str, dict[str, Any]] = {"none": {}, "twirl=16": {"twirl": 16}, "compensate": {"compensate": True}}
# A processor, a factor on its noise, and a mitigation.
SETTINGS = [
    *itertools.product(("weber", "willow_pink", "rainbow"), [1], MITIGATIONS),
    *itertools.product(["weber"], [0.2, 3], MITIGATIONS),
]


def good_values(problem: ca.Problem) -> np.ndarray:
    return np.array([problem.oracle(x) for x in range(2 ** len(problem.qubits))], float)


def mitigated_sampling(
    problem: ca.Problem, sampler: ca.ProcessorSampler, scale: float, shots: int
) -> tuple[float, float]:
    """Shots of A alone, with the true readout errors inverted: the estimate, and the half-width of its shot noise."""
    circuit = ca.amplification_circuit(problem, 0)
    layout, inverse = sampler.compile(circuit).final_layout, np.eye(1)
    for qubit in problem.qubits:
        up, down = scale * np.array(sampler.processor.calibration.readout_errors[layout[qubit]])
        inverse = np.kron(inverse, np.linalg.inv([[1 - up, down], [up, 1 - down]]))
    bits = sampler.run(circuit, repetitions=shots).measurements["x"]
    scores = (good_values(problem) @ inverse)[bits @ 2 ** np.arange(bits.shape[1])[::-1]]
    return float(scores.mean().clip(0, 1)), norm.ppf((1 + CONFIDENCE) / 2) * scores.std() / math.sqrt(shots)


def noisy_run(processor: str, scale: float, mitigation: str, kind: str, seed: int) -> list[float]:
    """The error, coverage and half-width of `estimate`, and then of sampling with as many calls of the oracle."""
    problem = KINDS[kind](np.random.default_rng([seed, list(KINDS).index(kind)]))
    a = good_values(problem) @ abs(problem.prepare.final_state_vector(dtype=np.complex128)) ** 2
    sampler = ca.ProcessorSampler(processor, seed=seed, noise_scale=scale, **MITIGATIONS[mitigation])
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        result = ca.estimate(problem, NOISY_EPSILON, confidence=CONFIDENCE, sampler=sampler)
    (low, high), (plain, reach) = (
        result.interval,
        mitigated_sampling(problem, sampler, scale, result.queries + result.shots),
    )
    return [result.value - a, low <= a <= high, (high - low) / 2, plain - a, abs(plain - a) <= reach, reach]


def rms(errors: np.ndarray) -> str:
    return f"{np.sqrt(np.mean(errors**2)):#.2g}"


def noise(effort: int) -> None:
    @functools.cache
    def runs(setting: tuple[str, float, str], kind: str) -> np.ndarray:
        return np.array([noisy_run(*setting, kind, seed) for seed in range(3 * effort)])

    def summary(setting: tuple[str, float, str]) -> Iterator[str]:
        for errors, covered, halves in np.vstack([runs(setting, kind) for kind in KINDS]).T.reshape(2, 3, -1):
            yield from (rms(errors), f"{covered.sum():.0f} of {len(covered)}", f"{np.median(halves):#.2g}")

    def by_kind(kind: str) -> Iterator[str]:
        for setting in shown:
            yield " / ".join(map(rms, runs(setting, kind).T[::3]))

    heads = ["Processor", "Noise ×", "Mitigation", "RMS error", "Covered", "Half-width"]
    table([*heads, "Sampling: RMS error", "Covered", "Half-width"], ([*one, *summary(one)] for one in SETTINGS))
    shown = [setting for setting in SETTINGS[:6] if setting[2] != "compensate"]
    table(["Problem", *(f"{name}, {how}" for name, _, how in shown)], ([kind, *by_kind(kind)] for kind in KINDS))


def main() -> None:
    parts = {"queries": queries, "time": times, "plot": plot, "noise": noise}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--effort", type=int, default=1)
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else parts:
        parts[name](arguments.effort)


if __name__ == "__main__":
    main()
