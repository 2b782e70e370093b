"""Estimates over distributions that cannot be listed, beside Monte Carlo and beside qiskit-finance's gates.

    python benchmarks/distributions.py [--only speed|large|coverage|gates|picture] [--runs N]

Prints tables of docs/measurements.md, and draws docs/images/risk.png. The gates need the `benchmarks` extra.

Each timed task runs in a process of its own, and its time includes building the distribution. Monte Carlo is given the
exact variance, to take the fewest samples that the normal approximation allows. Its time is that of NumPy.
"""

import argparse
import concurrent.futures
import contextlib
import math
import multiprocessing
import pathlib
import resource
import time
from collections.abc import Callable, Iterator

import cirq
import numpy as np
from scipy import stats

import cirq_amplify as ca

Z = stats.norm.ppf(0.975)
LEVEL, LOADING = 0.99, 0.4
FACTOR = ca.discretize(stats.norm(), bits=4, bounds=(-4, 4))
STEPS, UP, BARRIER = 50, 0.52, 10
CALL = [max(100 * 1.03 ** (2 * ups - STEPS) - 100, 0) for ups in range(STEPS + 1)]
BATCH = 20_000


class Portfolio:
    """n loans that default together through one normal factor (Vasicek's model)."""

    def __init__(self, n: int) -> None:
        self.amounts, self.rates = 1 + 7 * np.arange(n) % 9, np.linspace(0.01, 0.12, n)
        self.loss = " + ".join(f"{amount}*x{i}" for i, amount in enumerate(self.amounts))

    @staticmethod
    def chance(rate: float, z: float) -> float:
        return stats.norm.cdf((stats.norm.ppf(rate) - LOADING * z) / math.sqrt(1 - LOADING**2))

    def distribution(self) -> ca.Distribution:
        loans = {f"x{i}": lambda z, r=r: stats.bernoulli(self.chance(r, z)) for i, r in enumerate(self.rates)}
        return ca.Distribution({"z": FACTOR} | loans)

    def exact(self) -> np.ndarray:
        """The probability of each loss, by convolution."""
        total = 0
        for z, weight in zip(FACTOR.values, FACTOR.probabilities, strict=True):
            given = np.ones(1)
            for amount, p in zip(self.amounts, self.chance(self.rates, z), strict=True):
                given = np.convolve(given, [1 - p, *[0] * (amount - 1), p])
            total = total + weight * given
        return total

    def sampler(self) -> Callable[[np.random.Generator, int], np.ndarray]:
        chances = self.chance(self.rates, FACTOR.values[:, np.newaxis])

        def draw(rng: np.random.Generator, count: int) -> np.ndarray:
            rows = chances[rng.choice(len(chances), count, p=FACTOR.probabilities)]
            return (rng.random(rows.shape) < rows) @ self.amounts

        return draw


def variance(chances: np.ndarray, values: np.ndarray) -> float:
    return float(chances @ (values - chances @ values) ** 2)


def risk(n: int, measure: str, epsilon: float) -> tuple:
    """A task: the estimate as a function, the truth, the variance of one sample, and a function that samples."""
    portfolio = Portfolio(n)
    exact, losses = portfolio.exact(), np.arange(portfolio.amounts.sum() + 1)
    at_risk = int(np.searchsorted(exact.cumsum(), LEVEL))
    excess = np.maximum(losses - at_risk, 0) / (1 - LEVEL)
    function, truth, spread = {
        "quantile": (ca.quantile, at_risk, LEVEL * (1 - LEVEL)),
        "shortfall": (ca.tail_expectation, at_risk + exact @ excess, variance(exact, excess)),
    }[measure]

    def estimate() -> ca.Estimate:
        return function(portfolio.distribution(), portfolio.loss, LEVEL, epsilon=epsilon, seed=1)

    return estimate, truth, spread / epsilon**2, portfolio.sampler()


def barrier(epsilon: float) -> tuple:
    chances = np.ones(1)
    for step in range(1, STEPS + 1):
        chances = np.convolve(chances, [1 - UP, UP]) * (2 * np.arange(step + 1) - step < BARRIER)

    def payoff(**moves: int) -> float:
        ups, alive = 0, True
        for step, up in enumerate(moves.values(), 1):
            ups = ups + up
            alive = alive & (2 * ups - step < BARRIER)
        return ca.where(alive, ca.lookup(CALL, ups), 0)

    def estimate() -> ca.Estimate:
        paths = ca.Distribution({f"up{step}": stats.bernoulli(UP) for step in range(STEPS)})
        return ca.expectation(paths, payoff, epsilon, seed=1)

    def draw(rng: np.random.Generator, count: int) -> np.ndarray:
        ups = (rng.random((count, STEPS)) < UP).cumsum(axis=1)
        return np.take(CALL, ups[:, -1]) * (2 * ups - np.arange(1, STEPS + 1) < BARRIER).all(axis=1)

    spread = variance(np.append(chances, 1 - chances.sum()), np.append(CALL, 0))
    return estimate, chances @ CALL, spread / epsilon**2, draw


def failures(epsilon: float) -> tuple:
    truth, names = stats.binom.sf(7, 60, 0.01), [f"x{i}" for i in range(60)]

    def estimate() -> ca.Estimate:
        parts = ca.Distribution(dict.fromkeys(names, stats.bernoulli(0.01)))
        return ca.probability(parts, " + ".join(names) + " >= 8", epsilon, relative=True, seed=1)

    return estimate, truth, (1 - truth) / truth / epsilon**2, lambda rng, n: (rng.random((n, 60)) < 0.01).sum(axis=1)


TASKS = {
    "speed": {
        "Value at risk of 40 loans, level within 0.0001": (risk, 40, "quantile", 1e-4),
        "Their expected shortfall, ε = 0.1": (risk, 40, "shortfall", 0.1),
        "Barrier option of 50 steps, ε = 0.001": (barrier, 1e-3),
        "8 failures among 60 parts, within 5%": (failures, 0.05),
    },
    "large": {"Value at risk of 400 loans, level within 0.0001": (risk, 400, "quantile", 1e-4)},
}


def timed(make: Callable, *arguments: object) -> list[str]:
    estimate, truth, spread, draw = make(*arguments)
    start = time.process_time()
    result = estimate()
    seconds, mebibytes = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    samples, start = Z**2 * spread, time.process_time()
    for seed in range(5):
        draw(np.random.default_rng(seed), BATCH)
    classical = (time.process_time() - start) / (5 * BATCH) * samples
    costs = [
        f"{result.queries:,}",
        f"{samples:,.0f}",
        f"{seconds:.1f} s",
        f"{classical:,.1f} s",
        f"{mebibytes:.0f} MiB",
    ]
    return [f"{result.value:.5g}", f"{truth:.5g}", *costs]


def speed(part: str) -> Iterator[list[str]]:
    yield ["Task", "Estimate", "Exact", "Queries", "Monte Carlo samples", "Time", "Monte Carlo time", "Memory"]
    for name, task in TASKS[part].items():
        with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield [name, *pool.submit(timed, *task).result()]


def coverage(runs: int) -> Iterator[list[str]]:
    """How often the interval at 95% holds the truth, with all the estimates of a call behind it."""
    portfolio = Portfolio(8)
    distribution, exact, loss = portfolio.distribution(), portfolio.exact(), portfolio.loss
    above, losses = exact[::-1].cumsum()[::-1], np.arange(len(exact))
    at_risk = int(np.searchsorted(exact.cumsum(), 0.95))
    shortfall = at_risk + exact @ np.maximum(losses - at_risk, 0) / 0.05
    rare, common = f"{loss} >= 36", f"{loss} >= 10"
    tasks = {
        f"A probability of {above[36]:.1e}, within 5%": (
            lambda seed: ca.probability(distribution, rare, 0.05, relative=True, seed=seed),
            above[36],
        ),
        f"Given a condition of probability {above[10]:.2f}, ε = 0.01": (
            lambda seed: ca.probability(distribution, f"{loss} >= 14", 0.01, given=common, seed=seed),
            above[14] / above[10],
        ),
        "Quantile at 0.95, level within 0.005": (
            lambda seed: ca.quantile(distribution, loss, 0.95, epsilon=0.005, seed=seed),
            at_risk,
        ),
        "Shortfall at 0.95, ε = 0.2": (
            lambda seed: ca.tail_expectation(distribution, loss, 0.95, epsilon=0.2, seed=seed),
            shortfall,
        ),
    }
    yield ["Task", "Coverage", "Mean queries"]
    for name, (estimate, truth) in tasks.items():
        results = list(map(estimate, range(runs)))
        covered = np.mean([one.interval[0] <= truth <= one.interval[1] for one in results])
        yield [name, f"{covered:.0%}", f"{np.mean([one.queries for one in results]):,.0f}"]


def our_cnots(circuit: cirq.AbstractCircuit) -> int:
    """With 6 for a Toffoli, and no merging of gates."""
    ops = [op for op in ca.logical_circuit(cirq.Circuit(circuit)).all_operations() if not cirq.is_measurement(op)]
    return sum(6 if len(op.qubits) == 3 else cirq.num_cnots_required(cirq.unitary(op)) for op in ops if op.qubits[1:])


def gates() -> Iterator[list[str]]:
    import qiskit
    from qiskit.circuit import library
    from qiskit.quantum_info import Statevector
    from qiskit_finance.circuit import library as finance

    def cnots(circuit: qiskit.QuantumCircuit, *, from_zero: bool = True) -> str:
        options = {"optimization_level": 3, "seed_transpiler": 1, "qubits_initially_zero": from_zero}
        return f"{qiskit.transpile(circuit, basis_gates=['cx', 'u'], **options).count_ops()['cx']:,}"

    yield ["Circuit", "Ours", "qiskit-finance"]
    portfolio = Portfolio(16)
    problem = portfolio.distribution().problem(f"{portfolio.loss} >= 30")
    model = finance.GaussianConditionalIndependenceModel(4, 4, portfolio.rates.tolist(), [LOADING**2] * 16)
    yield ["Drawing 16 loans and 4 bits of factor, CNOTs", f"{our_cnots(problem.prepare):,}", cnots(model)]
    loaded = FACTOR.probabilities @ portfolio.chance(portfolio.rates, FACTOR.values[:, np.newaxis])
    singles = (finance.GaussianConditionalIndependenceModel(4, 4, [rate], [LOADING**2]) for rate in portfolio.rates)
    linear = np.array([Statevector(single).probabilities([4])[1] for single in singles])
    errors = (f"{abs(rates / portfolio.rates - 1).max():.1%}" for rates in (loaded, linear))
    yield ["The largest relative error in their rates of default", *errors]
    adder = library.WeightedAdder(16, portfolio.amounts.tolist())
    comparator = library.IntegerComparator(adder.num_sum_qubits, 30)
    whole = qiskit.QuantumCircuit(4 + adder.num_qubits + 1)
    whole.compose(model, range(20), inplace=True)
    whole.compose(adder, range(4, 4 + adder.num_qubits), inplace=True)
    total, flag = list(range(20, 20 + adder.num_sum_qubits)), whole.num_qubits - 1
    whole.compose(comparator, [*total, flag, *range(total[-1] + 1, flag)][: comparator.num_qubits], inplace=True)
    call = cirq.Circuit(ca.OracleReflection(problem.oracle).on(*problem.qubits))
    both = 2 * our_cnots(problem.prepare) + our_cnots(call)
    there_and_back = qiskit.QuantumCircuit(whole.num_qubits).compose(whole)
    there_and_back.barrier()
    there_and_back.compose(whole.inverse(), inplace=True)
    yield ["A, its inverse and the test of their loss, CNOTs", f"{both:,}", cnots(there_and_back, from_zero=False)]
    toffolis = [ca.resources(call, uncompute=way).toffolis for way in ("unitary", "measure")]
    yield ["The test alone, Toffolis; with measured uncomputation", "{}; {}".format(*toffolis), ""]
    normal = ca.discretize(stats.norm(), bits=12, bounds=(-4, 4), tolerance=1e-4)
    ours = f"{our_cnots(ca.Distribution({'z': normal}).prepare)}, within {normal.error:.1e}"
    for bits in range(12, 0, -1):  # its decomposition can fail by rounding on a long table
        with contextlib.suppress(ValueError):
            peer = f"{cnots(finance.NormalDistribution(bits, bounds=(-4, 4)))} on {bits} qubits"
            break
    yield ["A normal density on 12 qubits, CNOTs", ours, peer]

    price = ca.discretize(stats.lognorm(0.13, scale=2), bits=5, bounds=(1.2, 2.8))
    wanted = price.probabilities @ np.maximum(price.values - 1.9, 0)
    problem, rescale = ca.expectation_problem(ca.Distribution({"price": price}), "max(price - 1.9, 0)")
    state = problem.prepare.final_state_vector(qubit_order=problem.qubits, dtype=np.complex128)
    bias = rescale((abs(state) ** 2)[problem.oracle.truth_table()].sum()) / wanted - 1
    theirs = []
    for factor in (0.25, 0.05):
        payoff = finance.EuropeanCallPricingObjective(5, 1.9, factor, (price.values[0], price.values[-1]))
        start = np.pad(np.sqrt(price.probabilities), (0, 2**payoff.num_qubits - 32))
        a = Statevector(start).evolve(payoff.decompose(reps=3)).probabilities([5])[1]
        theirs.append(f"{payoff.post_processing(a) / wanted - 1:.2%} at a rescaling of {factor}")
    yield ["Bias of a European call on 5 qubits", f"{abs(bias):.0e}", "; ".join(theirs)]


def picture() -> None:
    import matplotlib.pyplot as plt

    portfolio = Portfolio(40)
    distribution, exact, loss = portfolio.distribution(), portfolio.exact(), portfolio.loss
    at_risk = ca.quantile(distribution, loss, LEVEL, epsilon=5e-4, seed=1).value
    shortfall = ca.tail_expectation(distribution, loss, LEVEL, epsilon=0.5, seed=1).value
    edges = np.arange(0, 161, 20)
    tails = [ca.probability(distribution, f"{loss} > {edge}", 0.2, relative=True, seed=1) for edge in edges]
    values, ends = np.array([one.value for one in tails]), np.array([one.interval for one in tails]).T

    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    left.bar(np.arange(len(exact)), exact, width=1, color="0.7", label="exact, by convolution")
    left.axvline(at_risk, ymax=0.65, color="C0", label=f"estimated value at risk, {at_risk:.0f}")
    left.axvline(shortfall, ymax=0.65, color="C1", linestyle="--", label=f"estimated shortfall, {shortfall:.1f}")
    left.set(xlabel="loss", ylabel="probability", xlim=(-2, 100), title="The loss on 40 loans, and its risk at 99%")
    left.legend(loc="upper right", framealpha=1)
    right.semilogy(exact[:0:-1].cumsum()[::-1], color="0.6", label="exact")
    right.errorbar(edges, values, abs(ends - values), fmt=".", capsize=4, label="estimated to within 20%")
    right.set(xlabel="x", ylabel="probability of a loss above x", xlim=(-4, 168), title="Its tail")
    right.set_ylim(values[-1] / 10, 2)
    right.legend()
    figure.savefig(pathlib.Path(__file__).parent.parent / "docs/images/risk.png", dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=[*TASKS, "coverage", "gates", "picture"])
    parser.add_argument("--runs", type=int, default=100)
    arguments = parser.parse_args()
    tables = {**{part: speed(part) for part in TASKS}, "coverage": coverage(arguments.runs), "gates": gates()}
    for name, rows in tables.items():
        if arguments.only in (None, name):
            for number, row in enumerate(rows):
                print("\n" * (not number) + "| " + " | ".join(row) + " |", flush=True)
                print("| --- " * len(row) + "|\n" if not number else "", end="")
    if arguments.only in (None, "picture"):
        picture()


if __name__ == "__main__":
    main()
