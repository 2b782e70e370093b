"""The success of marked searches with `compensate=True` over that without, on the virtual processors.

Each row draws its marked value and seeds its layout anew. Run it as `python benchmarks/compensation.py [FIRST_SEED]`.
"""

import itertools
import random
import sys
import time

import cirq_amplify as ca

# Qubits and iterations.
SEARCHES = [(3, 2), (4, 2), (5, 2), (6, 2), (7, 1)]
MAX_QUBITS = 9


def main(first_seed: int) -> None:
    print("| processor | qubits | k | plain | compensated | ratio | kept | predicted fidelity | s |")
    print("| --- | --: | --: | --: | --: | --: | --- | --: | --: |")
    ratios = []
    for seed, (processor, (n, k)) in enumerate(itertools.product(ca.PROCESSOR_NAMES, SEARCHES), first_seed):
        value = random.Random(seed).randrange(2**n)
        circuit = ca.amplification_circuit(ca.Oracle.from_marked([value], size=2**n), k)
        start = time.process_time()
        fitted = ca.validate(circuit, processor, max_qubits=MAX_QUBITS, seed=seed, compensate=True)
        seconds = time.process_time() - start
        plain = ca.validate(circuit, processor, max_qubits=MAX_QUBITS, seed=seed)
        ratios.append(fitted.success / plain.success)
        kept = f"{fitted.compiled.compensation} | {fitted.compiled.predicted_fidelity:.3f}"
        figures = f"{plain.success:.3f} | {fitted.success:.3f} | {ratios[-1]:.2f}"
        print(f"| {processor} | {n} | {k} | {figures} | {kept} | {seconds:.1f} |", flush=True)
    print(f"\nThe ratio is from {min(ratios):.3f} to {max(ratios):.2f}.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 0)
