"""Compiles a search once with a symbolic phase, and sweeps the phase on the virtual weber processor."""

import cirq
import numpy as np
import sympy

import cirq_amplify as ca

MARKED, ITERATIONS, SHOTS = 0b101, 2, 20_000

phi = sympy.Symbol("phi")
circuit = ca.amplification_circuit(ca.Oracle.from_marked([MARKED], size=8), ITERATIONS, phi=phi, varphi=phi)
sampler = ca.ProcessorSampler("weber", seed=1, linear=False)
print(sampler.compile(circuit))

print("\nphi/π   noiseless   noisy")
for result in sampler.run_sweep(circuit, cirq.Linspace("phi", 0, np.pi, 11), repetitions=SHOTS):
    angle = result.params["phi"]
    noiseless = ca.theory.success_probability(1 / 8, ITERATIONS, phi=angle, varphi=angle)
    noisy = result.histogram(key="x")[MARKED] / SHOTS
    print(f"{angle / np.pi:5.1f}   {noiseless:9.3f}   {noisy:5.3f}  {'#' * round(40 * noisy)}")
