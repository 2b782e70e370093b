"""Counting, risk measures and partial reflections, beside Qiskit's way of doing each.

    python benchmarks/applications.py [--only counts|risk|reflection] [--runs N]

Prints tables of docs/measurements.md. Needs the `benchmarks` extra.

Qiskit has no counting and no risk measure, so its way is `IterativeAmplitudeEstimation` on the right amplitude, at the
best of several numbers of shots a round, with its counts drawn from their binomial distribution. It is told the
answer, to set the loosest epsilon that will do. Its shortfall starts from a quantile that is good to only 0.01.
"""

import argparse
import functools
import itertools
import math
from collections.abc import Callable, Iterator

import cirq
import numpy as np
import qiskit
import qiskit_algorithms
from compiler import qiskit_target
from estimators import QISKIT_COIN, Counts, table
from qiskit.circuit import library
from qiskit.quantum_info import Statevector
from scipy.stats import lognorm

import cirq_amplify as ca

SHOTS_A_ROUND = (3, 10, 30, 100)
PEER_RUNS = 10
# Several times what a run that ends takes, at the fewest shots.
MOST_ROUNDS = 400

# Maps a, epsilon and the risk to Qiskit's estimate.
Iqae = Callable[[float, float, float], float]


def angular_error(a: float, epsilon: float) -> float:
    """The largest error in θ that keeps a within epsilon. Qiskit's estimator stops by θ, so it is given this."""
    theta = ca.theory.angle(a)
    return min(abs(ca.theory.angle(edge) - theta) for edge in (a - epsilon, a + epsilon) if 0 <= edge <= 1)


class Stuck(Exception):
    """Qiskit's estimator can loop for ever once its interval touches the end of a half circle."""


def qiskit_estimate(a: float, epsilon: float, risk: float, shots: int, rng: np.random.Generator) -> tuple[float, int]:
    """The estimate and its queries. A run that gets stuck starts again, and is not charged for."""
    counts, rounds = Counts(a, rng), itertools.count()
    counts.default_shots = shots

    def circuit(problem: object, k: int, measurement: bool) -> int:
        if next(rounds) > MOST_ROUNDS:
            raise Stuck
        return k

    peer = qiskit_algorithms.IterativeAmplitudeEstimation(angular_error(a, epsilon), risk, sampler=counts)
    peer.construct_circuit = circuit
    try:
        return peer.estimate(QISKIT_COIN).estimation, counts.queries
    except Stuck:
        return qiskit_estimate(a, epsilon, risk, shots, rng)


def peer_queries(task: Callable[[Iqae], object]) -> float:
    """The mean queries of a task that calls Qiskit's estimator, at the number of shots that makes them fewest."""

    def mean(shots: int) -> float:
        rng, spent = np.random.default_rng(0), []

        def iqae(a: float, epsilon: float, risk: float) -> float:
            estimate, queries = qiskit_estimate(min(a, 1), epsilon, risk, shots, rng)
            spent.append(queries)
            return estimate

        for _ in range(PEER_RUNS):
            task(iqae)
        return sum(spent) / PEER_RUNS

    return min(map(mean, SHOTS_A_ROUND))


def short(number: float) -> str:
    """With two digits."""
    return f"{float(f'{number:.2g}'):,.0f}" if number >= 9.95 else f"{number:.1f}"


def count_row(t: int, epsilon: float, runs: int, N: int = 2**14) -> list[object]:
    oracle = ca.Oracle.from_marked(range(t), size=N)
    count = functools.partial(ca.approx_count, epsilon=epsilon) if epsilon else ca.exact_count
    unit = math.sqrt(N / t) / epsilon if epsilon else math.sqrt((t + 1) * (N - t + 1))
    results = [count(oracle, method="adaptive", confidence=0.99, seed=seed) for seed in range(runs)]
    right = np.mean([abs(result.value - t) <= epsilon * t for result in results])
    # Half a solution is always close enough, since the estimate is rounded.
    peer = peer_queries(lambda iqae: iqae(t / N, (math.floor(epsilon * t) + 0.5) / N, 0.01))
    costs = np.mean([result.queries for result in results]), count(oracle, confidence=0.99, seed=0).queries, peer
    return [
        epsilon or "exact",
        f"{t:,}",
        f"{right:.1%}",
        f"{costs[0] / unit:.1f}",
        *(short(c / unit) for c in costs[1:]),
    ]


def counts(runs: int) -> None:
    cases = [(t, 0) for t in (0, 2, 29, 5000)] + [(1000, 0.01), (98, 0.01), (29, 0.1), (100, 0.5), (100, 0.9)]
    table(
        ["ε", "t", "Adaptive: right", "Adaptive", "Paper", "Qiskit, told t"],
        (count_row(t, epsilon, runs) for t, epsilon in cases),
    )


def risk_rows(runs: int, level: float = 0.95, points: int = 64) -> Iterator[list[object]]:
    x = np.linspace(0, 4, points)
    p = lognorm.pdf(x, 0.5) / lognorm.pdf(x, 0.5).sum()
    cumulative = np.cumsum(p)

    def row(task: str, ours: Callable[[int], ca.Estimate], right: Callable[[float], bool], peer: float) -> list[object]:
        results = list(map(ours, range(runs)))
        queries = np.mean([result.queries for result in results])
        return [task, f"{np.mean([right(result.value) for result in results]):.1%}", short(queries), short(peer)]

    def bisection(iqae: Iqae, epsilon: float = 1e-3, risk: float = 0.05) -> None:
        low, high = 0, points - 1
        while low < high:
            middle = (low + high) // 2
            reached = iqae(cumulative[middle], epsilon, risk / math.log2(points)) >= level
            low, high = (low, middle) if reached else (middle + 1, high)

    yield row(
        "`quantile`, ε = 0.001",
        lambda seed: ca.quantile(p, x, level, epsilon=1e-3, seed=seed),
        lambda v: p[x <= v].sum() >= level - 1e-3 and p[x < v].sum() <= level + 1e-3,
        peer_queries(bisection),
    )
    at_risk = x[cumulative.searchsorted(level)]
    excess, span = p @ np.maximum(x - at_risk, 0), x[-1] - at_risk
    yield row(
        "`tail_expectation`, ε = 0.01",
        lambda seed: ca.tail_expectation(p, x, level, epsilon=0.01, seed=seed),
        lambda value: abs(value - at_risk - excess / (1 - level)) <= 0.01,
        peer_queries(
            lambda iqae: (bisection(iqae, 0.01, 0.025), iqae(excess / span, 0.01 * (1 - level) / span, 0.025))
        ),
    )
    payoffs = np.maximum(x - 1, 0)
    error, a = max(linear_payoff(p, p @ payoffs, 0.01, factor) for factor in np.arange(1, 8) / 20)
    yield row(
        "`expectation` of max(x − 1, 0), ε = 0.01",
        lambda seed: ca.expectation(p, payoffs, 0.01, seed=seed),
        lambda value: abs(value - p @ payoffs) <= 0.01,
        peer_queries(lambda iqae: iqae(a, error, 0.05)),
    )


def linear_payoff(p: np.ndarray, mean: float, epsilon: float, factor: float) -> tuple[float, float]:
    """The error in a that is left after the bias of Qiskit's payoff, which is linear only for small turns; and a."""
    n = int(math.log2(len(p)))
    payoff = library.LinearAmplitudeFunctionGate(n, [0, 1], [0, 0], (0, 4), (0, 3), factor, [0, 1])
    circuit = qiskit.QuantumCircuit(payoff.num_qubits)
    circuit.prepare_state(np.sqrt(p), range(n))
    circuit.append(payoff, circuit.qubits)
    a = Statevector(circuit).probabilities([n])[1]
    left = epsilon - abs(payoff.post_processing(a) - mean)
    slope = payoff.post_processing(1) - payoff.post_processing(0)
    return left / slope, a


def risk(runs: int) -> None:
    table(["Task", "Right", "Queries", "Qiskit"], risk_rows(runs))


def margolus(first: cirq.Qid, second: cirq.Qid, target: cirq.Qid) -> list[cirq.Operation]:
    """A Toffoli gate but for a sign, in three CNOTs, as Qiskit's `rccx` is. It is its own inverse."""
    turn, back = (cirq.ry(side * math.pi / 4).on(target) for side in (1, -1))
    return [turn, cirq.CNOT(second, target), turn, cirq.CNOT(first, target), back, cirq.CNOT(second, target), back]


def reflection_row(partial: bool) -> list[object]:
    """One iteration of an A that turns a flag by the AND of four bits, through three clean work qubits."""
    processor, tested = ca.Processor.named("willow_pink"), [0, 1, 2, 3, 7] if partial else list(range(8))
    ands, q = [(0, 1, 4), (2, 3, 5), (4, 5, 6)], cirq.LineQubit.range(8)
    compute = [cirq.Circuit(margolus(*(q[i] for i in wires))) for wires in ands]
    A = cirq.Circuit(cirq.H.on_each(q[:4]), compute, cirq.ry(1).on(q[7]).controlled_by(q[6]), compute[::-1])
    problem = ca.Problem(ca.Oracle.from_pattern("*" * 7 + "1"), A, reflection_qubits=[q[i] for i in tested])
    ours = ca.compile_for(ca.amplification_circuit(problem, 1), processor).two_qubit_gates

    prepare, oracle = qiskit.QuantumCircuit(8), qiskit.QuantumCircuit(8)
    prepare.h(range(4))
    for wires in ands:
        prepare.rccx(*wires)
    prepare.cry(1, 6, 7)
    for wires in ands[::-1]:
        prepare.rccx(*wires)
    oracle.z(7)
    whole = prepare.compose(library.grover_operator(oracle, prepare, reflection_qubits=tested))
    tries = (
        qiskit.transpile(
            qiskit.QuantumCircuit(8 + spare).compose(whole),
            target=qiskit_target(processor),
            optimization_level=3,
            seed_transpiler=seed,
        )
        for spare in (0, 1, 6)
        for seed in range(3)
    )
    return [f"{len(tested)} of 8", ours, min(result.count_ops()["cz"] for result in tries)]


def reflection(_: int) -> None:
    table(["Qubits that S0 tests", "CZ", "Qiskit"], map(reflection_row, (False, True)))


def main() -> None:
    parts = {part.__name__: part for part in (counts, risk, reflection)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--runs", type=int, default=400)
    arguments = parser.parse_args()
    for name, part in parts.items():
        if arguments.only in (None, name):
            part(arguments.runs)


if __name__ == "__main__":
    main()
