"""Makes Grover's search certain by tuning the phases of its last iteration (Theorem 4)."""

import cirq

import cirq_amplify as ca

N, MARKED, SHOTS = 8, 5, 10_000
oracle = ca.Oracle.from_marked([MARKED], size=N)

phi, varphi = ca.theory.final_phases(1 / N)
print(f"The last of {ca.theory.exact_iterations(1 / N)} iterations takes phi = {phi:.4f} and varphi = {varphi:.4f}.")

circuits = {
    "plain": ca.amplification_circuit(oracle, ca.theory.rounded_iterations(1 / N)),
    "tuned": ca.exact_amplification_circuit(oracle, 1 / N),
}
for name, circuit in circuits.items():
    hits = cirq.Simulator(seed=1).run(circuit, repetitions=SHOTS).histogram(key="x")[MARKED]
    print(f"\n{circuit}\n{name}: {SHOTS - hits} misses in {SHOTS:,} shots of {ca.count_queries(circuit)} queries each")
