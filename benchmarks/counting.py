"""Times `resources` on large oracles, beside counting the gates of the circuit written out in Cirq.

Each row runs in a process of its own, so that its memory is its own. Prints the table of docs/measurements.md.
"""

import multiprocessing
import random
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import cirq_amplify as ca


def product(ands):
    bits = round(ands**0.5)
    return ca.Oracle.from_constraints(
        f"x*y == {2 ** (2 * bits - 1) + 9}", variables=dict.fromkeys("xy", range(2**bits))
    )


def formula(ands):
    """Random 3-SAT on 1,000 variables. A clause takes about two and a half ANDs."""
    rng = random.Random(ands)
    clauses = ([f"{'~' * rng.getrandbits(1)}x{i}" for i in rng.sample(range(1000), 3)] for _ in range(ands * 2 // 5))
    return ca.Oracle.from_expression(" & ".join(f"({' | '.join(clause)})" for clause in clauses))


def measure(family, ands, how):
    """Toffolis a query, CPU seconds from the problem's text on, and the process's peak MiB."""
    count, start = ca.resources, time.process_time()  # the first name imports the library
    oracle = family(ands)
    if how == "1 iteration, written out":
        written = ca.logical_circuit(ca.amplification_circuit(oracle, 1), uncompute="measure")
        toffolis = sum(len(op.qubits) == 3 for op in written.all_operations())
    else:
        circuit = {
            "1 iteration": lambda: ca.amplification_circuit(oracle, 1),
            "10^30 iterations": lambda: ca.amplification_circuit(oracle, 10**30),
            "estimate, M = 2^40": lambda: ca.estimation_circuit(oracle, 2**40),
        }[how]()
        cost = count(circuit, uncompute="measure")
        toffolis = round(cost.toffolis / cost.queries)
    return toffolis, time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    small = ["1 iteration, written out", "1 iteration", "10^30 iterations", "estimate, M = 2^40"]
    print("| Oracle | Circuit | Toffolis a query | Seconds | MiB |\n| --- | --- | --: | --: | --: |")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for family, ways in (product, small), (formula, ["10^30 iterations"]):
            for ands, how in [*((10_000, how) for how in ways), (100_000, "10^30 iterations")]:
                toffolis, seconds, mib = pool.submit(measure, family, ands, how).result()
                print(f"| {family.__name__} | {how} | {toffolis:,} | {seconds:.1f} | {mib:.0f} |", flush=True)


if __name__ == "__main__":
    main()
