"""Noisy simulation beside Aer's and Cirq's, in one run with the same threads. Prints tables of docs/measurements.md.

    python benchmarks/simulator.py [--threads N] [--only range]

It needs the `benchmarks` extra, 3 GiB of memory and about four minutes. The part "range" takes under a minute: it shows
how the lead over Aer at 10 qubits depends on the circuit, on one thread and on two.
"""

import argparse
import concurrent.futures
import functools
import importlib
import itertools
import math
import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import cirq
import cirq_google
import numpy as np
import sympy
import threadpoolctl

import cirq_amplify as ca

WEBER = ca.Processor.named("weber")
NOISE = cirq_google.NoiseModelFromGoogleNoiseProperties(WEBER.calibration)
# The four sets of couplers that take turns: (horizontal, parity of the first qubit).
PATTERNS = [(True, 0), (False, 0), (True, 1), (False, 1)]
# Cirq takes over a minute for this many qubits, and is left out above.
CIRQ_QUBITS = 10


def seconds(work: Callable[[], object]) -> float:
    """The time on the clock or, if less, on the processor: so with one thread, other programs do not count."""
    starts = time.perf_counter(), time.process_time()
    work()
    return min(time.perf_counter() - starts[0], time.process_time() - starts[1])


def rounded(value: float) -> str:
    """A time or a ratio, to the two digits that it deserves."""
    return f"{float(f'{value:.2g}'):,.{max(0, 1 - math.floor(math.log10(float(f'{value:.2g}'))))}f}"


def random_circuit(n: int, seed: int, gates: int = 80) -> cirq.Circuit:
    """Layers of random PhasedXZ on every qubit and √iSWAP on one set of couplers, on a compact patch of weber."""
    rng = np.random.default_rng(seed)
    qubits = sorted(WEBER.qubits, key=lambda q: ((q.row - 4.4) ** 2 + (q.col - 4.3) ** 2, q))[:n]
    couplers = [(a, b) for a, b in WEBER.couplers if a in qubits and b in qubits]
    patterns = [[(a, b) for a, b in couplers if (a.row == b.row, (a.row + a.col) % 2) == kind] for kind in PATTERNS]
    layers, moments = itertools.cycle(filter(None, patterns)), []
    while gates > 0:
        pairs = next(layers)[:gates]
        gates -= len(pairs)
        turns = rng.uniform(-1, 1, (n, 3)).tolist()
        singles = [cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=a) for x, z, a in turns]
        moments += [cirq.Moment(map(cirq.Gate.on, singles, qubits)), cirq.Moment(cirq.SQRT_ISWAP(*p) for p in pairs)]
    return cirq.Circuit(*moments, cirq.Moment(cirq.measure(qubits, key="x")))


def search_circuit(bits: int, seed: int, iterations: int = 2, **phases: sympy.Symbol) -> cirq.Circuit:
    """A search for one item, which the seed picks, compiled for weber."""
    oracle = ca.Oracle.from_marked([(5 + seed) % 2**bits], size=2**bits)
    return ca.compile_for(ca.amplification_circuit(oracle, iterations, **phases), WEBER, max_qubits=8).circuit


def aer(circuit: cirq.Circuit, threads: int, precision: str) -> tuple[float, np.ndarray]:
    """Aer's best time for the run alone, with its default fusion or fusion at any width, and its distribution."""
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import Kraus
    from qiskit_aer import AerSimulator

    index = {qubit: i for i, qubit in enumerate(sorted(circuit.all_qubits()))}
    translated = QuantumCircuit(len(index))
    for op in circuit.with_noise(NOISE).all_operations():
        places = [index[qubit] for qubit in reversed(op.qubits)]
        if cirq.is_measurement(op):
            translated.save_probabilities(places)
        elif cirq.has_unitary(op):
            translated.unitary(cirq.unitary(op), places)
        else:
            translated.append(Kraus(list(cirq.kraus(op))).to_instruction(), places)
    settings = [{}, {"fusion_threshold": 1}]
    times, results = [], []
    for options in settings * 3 if len(index) <= 8 else settings[len(index) > 10 :]:  # at 12 qubits both settings fuse
        simulator = AerSimulator(method="density_matrix", precision=precision, max_parallel_threads=threads, **options)
        times.append(seconds(lambda simulator=simulator: results.append(simulator.run(translated, shots=1).result())))
    return min(times), results[-1].data()["probabilities"]


def cirqs(circuit: cirq.Circuit, point: cirq.ParamResolver | None = None) -> float:
    """Cirq's time to its final state, in the same precision."""
    simulator = cirq.DensityMatrixSimulator(noise=NOISE, dtype=np.complex128)
    return seconds(lambda: simulator.run(circuit, point))


def one_pass(n: int) -> float:
    """The time to read and write each number of an n-qubit state once."""
    state = np.ones(4**n)
    return min(seconds(lambda: np.multiply(state, 1.0, out=state)) for _ in range(5))


def our_seconds(simulator: ca.DensityMatrixSimulator, make: Callable[[int], cirq.Circuit]) -> float:
    """The best time for the circuit of seed 0, newly built each time, after one call on another."""
    simulator.probabilities(other := make(1), "x")
    copies = [make(0) for _ in range(5 if len(other.all_qubits()) <= 10 else 2)]
    return min(seconds(functools.partial(simulator.probabilities, copy, "x")) for copy in copies)


def circuit_rows(threads: int) -> Iterator[Sequence[object]]:
    yield "Circuit", "Qubits", "√iSWAP", "Ours, ms", "Aer ÷ ours", "Cirq ÷ ours", "Passes a gate", "Difference"
    makers = [("random", functools.partial(random_circuit, n)) for n in (3, 4, 6, 8)]
    makers += [("random", functools.partial(random_circuit, n, gates=60)) for n in (10, 12)]
    makers += [(f"search, {bits} bits", functools.partial(search_circuit, bits)) for bits in (3, 4, 5, 6)]
    simulator = ca.DensityMatrixSimulator(NOISE)
    for name, make in makers:
        circuit = make(0)
        n, gates = len(circuit.all_qubits()), sum(len(op.qubits) == 2 for op in circuit[:-1].all_operations())
        ours = our_seconds(simulator, make)
        peer, expected = aer(circuit, threads, "double")
        difference = abs(simulator.probabilities(circuit, "x") - expected).max()
        slowest = rounded(cirqs(circuit) / ours) if n <= CIRQ_QUBITS else "–"
        passes = rounded(ours / gates / one_pass(n)) if n >= 10 else "–"
        yield name, n, gates, rounded(ours * 1e3), rounded(peer / ours), slowest, passes, f"{difference:.0e}"


def range_rows() -> Iterator[Sequence[object]]:
    yield "Random circuit on 10 qubits", "Threads", "Ours, ms", "Aer ÷ ours"
    simulator = ca.DensityMatrixSimulator(NOISE)
    for gates, threads in itertools.product((60, 72), (1, 2)):
        make = functools.partial(random_circuit, 10, gates=gates)
        with threadpoolctl.threadpool_limits(threads):
            ours, (peer, _) = our_seconds(simulator, make), aer(make(0), threads, "double")
        yield f"{gates} √iSWAP", threads, rounded(ours * 1e3), rounded(peer / ours)


def precision_rows(threads: int) -> Iterator[Sequence[object]]:
    yield "Qubits", "Ours in single precision, ms", "Aer in double ÷ ours", "Aer in single ÷ ours", "Difference"
    simulator = ca.DensityMatrixSimulator(NOISE, precision="single")
    for n in (10, 12):
        make = functools.partial(random_circuit, n, gates=60)
        ours = our_seconds(simulator, make)
        (double, expected), (single, _) = (aer(make(0), threads, precision) for precision in ("double", "single"))
        difference = abs(simulator.probabilities(make(0), "x") - expected).max()
        yield n, rounded(ours * 1e3), rounded(double / ours), rounded(single / ours), f"{difference:.0e}"


def sharing_rows() -> Iterator[Sequence[object]]:
    yield "Work", "Ours, ms", "Compared with", "That ÷ ours"
    simulator = ca.DensityMatrixSimulator(NOISE)
    symbolic = search_circuit(3, 0, phi=sympy.Symbol("phi"), varphi=sympy.Symbol("varphi"))
    grid = cirq.Linspace("phi", 0, 2 * np.pi, 41) * cirq.Linspace("varphi", 0, 2 * np.pi, 41)
    ours = seconds(lambda: simulator.probabilities_sweep(symbolic, "x", grid))
    loop = len(grid) * np.mean([cirqs(symbolic, point) for point in list(grid)[::170]])
    work, peer = "41×41 phases of a 3-bit search", "a loop over Cirq, from 10 of the points"
    yield work, rounded(ours * 1e3), peer, rounded(loop / ours)
    depths = [search_circuit(6, 0, iterations) for iterations in range(9)]
    ours = min(seconds(lambda: simulator.probabilities_batch(depths, "x")) for _ in range(2))
    loop = min(seconds(lambda: [simulator.probabilities(circuit, "x") for circuit in depths]) for _ in range(2))
    yield "Depths 0 to 8 of a 6-bit search", rounded(ours * 1e3), "ours, one circuit at a time", rounded(loop / ours)


def widest(n: int, precision: str, threads: int) -> tuple[float, float]:
    """The seconds that n qubits take, and the peak memory of the whole process in GiB, as Linux reports it."""
    circuit = random_circuit(n, 0)
    with threadpoolctl.threadpool_limits(threads):
        taken = seconds(lambda: ca.DensityMatrixSimulator(NOISE, precision=precision).probabilities(circuit, "x"))
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return taken, int(status["VmHWM"].split()[0]) / 2**20


def memory_rows(threads: int) -> Iterator[Sequence[object]]:
    yield "Qubits", "Precision", "Ours for 80 √iSWAP, s", "Peak memory of the process, GiB"
    for n, precision in (13, "double"), (13, "single"), (14, "single"):
        with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            taken, peak = fresh.submit(widest, n, precision, threads).result()
        yield n, precision, rounded(taken), rounded(peak)


def print_table(rows: Iterator[Sequence[object]]) -> None:
    header = next(rows)
    for row in itertools.chain([header, ["---"] * len(header)], rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description="Times the exact noisy simulator beside Aer's and Cirq's.")
    importlib.import_module("qiskit_aer")  # before the limit is set, so that it reaches Aer's OpenMP too
    usual = min(library["num_threads"] for library in threadpoolctl.threadpool_info())
    parser.add_argument("--threads", type=int, default=usual, help="for every simulator (default: %(default)s)")
    parser.add_argument("--only", choices=["range"], help="print just this table, which sets its own threads")
    args = parser.parse_args()
    print_table(range_rows())
    if args.only:
        return
    threads = args.threads
    print(f"Threads: {threads}\n")
    with threadpoolctl.threadpool_limits(threads):
        for rows in circuit_rows(threads), precision_rows(threads), sharing_rows(), memory_rows(threads):
            print_table(rows)


if __name__ == "__main__":
    main()
