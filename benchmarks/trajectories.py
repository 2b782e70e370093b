"""Validation by trajectories beside plain shots on qsim and Aer, on one thread. Prints tables of docs/measurements.md.

    python benchmarks/trajectories.py

It needs the extras `benchmarks` and `qsim`, 3 GiB of memory and about three minutes.
"""

import math
import resource
import time
from collections.abc import Callable, Iterator, Sequence

import cirq
import qsimcirq
import threadpoolctl
from qiskit import QuantumCircuit
from qiskit.quantum_info import Kraus
from qiskit_aer import AerSimulator
from simulator import print_table, rounded, seconds

import cirq_amplify as ca
from cirq_amplify.density import pauli
from cirq_amplify.density.fusion import fuse
from cirq_amplify.density.noisy import NoisyTranslator

STANDARD_ERROR = 0.01
FORMULA = "(a | b | ~c) & (~a | d | e) & (b | ~d | f) & (c | ~e | ~g) & (~b | g | h) & (a | ~f | ~h) & (i | ~j | k)"
# A peer's shots are timed for about this long; the time for all that it needs is in proportion.
PEER_SECONDS = 1.0
# Our time depends on the errors drawn, and is a mean over this many seeds.
SEEDS = 3
# Past this width a shot takes Aer several seconds, and it is left out.
AER_QUBITS = 17


def fused(report: ca.Validation, noise: cirq.NoiseModel) -> cirq.Circuit:
    """The noisy circuit with one channel for each two-qubit gate, on which both peers are far faster than on Cirq's."""
    steps, final = NoisyTranslator(noise).noisy_circuit(report.compiled.circuit)
    channels = [(pauli.kraus_operators(step.matrix), map(cirq.LineQubit, step.wires)) for step in fuse(steps)]
    circuit = cirq.Circuit(cirq.KrausChannel(kraus).on(*qubits) for kraus, qubits in channels)
    return circuit + cirq.measure(*map(cirq.LineQubit, final[0].wires), key="x")


def a_shot(run: Callable[[int], object]) -> float:
    """The seconds that one more shot takes, so that what a call costs besides its shots does not count."""
    one = seconds(lambda: run(1))
    shots = max(1, round(PEER_SECONDS / one))
    return (seconds(lambda: run(1 + shots)) - one) / shots


def qsim_shot(circuit: cirq.Circuit) -> float:
    """At the best of qsim's sizes of fused gate."""
    times = []
    for size in (2, 3, 4):
        simulator = qsimcirq.QSimSimulator(qsimcirq.QSimOptions(size), seed=1, circuit_memoization_size=1)
        simulator.run(circuit)  # translates it
        times.append(a_shot(lambda shots, simulator=simulator: simulator.run(circuit, repetitions=shots)))
    return min(times)


def aer_shot(circuit: cirq.Circuit) -> float:
    """On a state vector in single precision, as qsim's is."""
    width = len(circuit.all_qubits())
    translated = QuantumCircuit(width)
    for op in circuit[:-1].all_operations():
        translated.append(Kraus(list(cirq.kraus(op))).to_instruction(), [qubit.x for qubit in reversed(op.qubits)])
    translated.measure_all()
    simulator = AerSimulator(method="statevector", precision="single", max_parallel_threads=1)
    return a_shot(lambda shots: simulator.run(translated, shots=shots, seed_simulator=1).result())


def workloads() -> Iterator[tuple[str, ca.Oracle, int, str, float, int]]:
    """A name, an oracle, the iterations, the processor, the scale of its noise and the most qubits."""
    pattern = ca.Oracle.from_pattern
    yield "pattern, 14 bits", pattern("1011" + "*" * 10), 1, "willow_pink", 1, 16
    yield "pattern, 14 bits", pattern("1011" + "*" * 10), 2, "willow_pink", 1, 17
    yield "pattern, 14 bits", pattern("1011" + "*" * 10), 3, "willow_pink", 0.1, 17
    yield "pattern, 14 bits", pattern("10" + "*" * 12), 1, "weber", 1, 16
    yield "formula, 11 variables", ca.Oracle.from_expression(FORMULA), 1, "willow_pink", 1, 18
    yield "pattern, 19 bits", pattern("101" + "*" * 16), 1, "willow_pink", 1, 20


def rows() -> Iterator[Sequence[object]]:
    yield (
        "Oracle",
        "Iterations",
        "Noise",
        "Qubits",
        "Two-qubit gates",
        "Success",
        "Trajectories",
        "Ours, s",
        "qsim ÷ ours",
        "Aer ÷ ours",
    )
    for name, oracle, iterations, processor, scale, qubits in workloads():
        circuit, noise = ca.amplification_circuit(oracle, iterations), ca.ProcessorNoise(processor, scale=scale)
        native = ca.compile_for(circuit, processor, max_qubits=qubits, synthesis="structure").circuit
        options = {"noise": noise, "oracle": oracle, "trajectories": True, "standard_error": STANDARD_ERROR}
        seeds = range(SEEDS)
        start = time.process_time()
        reports = [ca.validate(native, processor, seed=seed, **options) for seed in seeds]
        ours, report = (time.process_time() - start) / len(seeds), reports[0]
        shots = math.ceil(report.success * (1 - report.success) / STANDARD_ERROR**2)
        noisy, width = fused(report, noise), len(report.compiled.qubits)
        peers = (
            rounded(shots * qsim_shot(noisy) / ours),
            rounded(shots * aer_shot(noisy) / ours) if width <= AER_QUBITS else "–",
        )
        label = processor if scale == 1 else f"{processor} × {scale}"
        counts = (
            width,
            report.compiled.two_qubit_gates,
            f"{report.success:.2f}",
            sum(one.trajectories for one in reports) // len(seeds),
        )
        yield name, iterations, label, *counts, rounded(ours), *peers


def wide_rows() -> Iterator[Sequence[object]]:
    """A whole validation on 24 qubits, compiling included, to a looser standard error."""
    yield "Qubits", "Two-qubit gates", "Success", "Trajectories", "Ours, s", "Peak memory of the process, GiB"
    circuit = ca.amplification_circuit(ca.Oracle.from_pattern("101" + "*" * 20), 1)
    start = time.process_time()
    report = ca.validate(circuit, "willow_pink", max_qubits=24, standard_error=0.05, seed=0)
    taken, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    success, compiled = f"{report.success:.2f} ± {report.success_error:.2f}", report.compiled
    yield len(compiled.qubits), compiled.two_qubit_gates, success, report.trajectories, rounded(taken), rounded(peak)


def main() -> None:
    with threadpoolctl.threadpool_limits(1):
        ca.validate(ca.amplification_circuit(ca.Oracle.from_pattern("1"), 1), "weber")  # imports cirq_google
        print_table(rows())
        print_table(wide_rows())


if __name__ == "__main__":
    main()
