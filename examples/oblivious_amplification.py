"""Applies a sum of four unitaries to an unknown state with certainty, by reflecting only about the selecting qubits."""

import cirq
import numpy as np

import cirq_amplify as ca

*select, data = qubits = cirq.LineQubit.range(3)

# U = (I + iX + iY + iZ)/2 is unitary. A applies U/2 where the selecting qubits end at zero, so a = 1/4 on any input.
terms = [np.eye(2), *(1j * cirq.unitary(pauli) for pauli in (cirq.X, cirq.Y, cirq.Z))]
chosen = [
    cirq.MatrixGate(term).on(data).controlled_by(*select, control_values=divmod(i, 2)) for i, term in enumerate(terms)
]
A = cirq.Circuit(cirq.H.on_each(select), chosen, cirq.H.on_each(select))

state = cirq.testing.random_superposition(2, random_state=1)
start, wanted = (np.kron([1, 0, 0, 0], vector) for vector in (state, sum(terms) / 2 @ state))
for name, tested in (("the selecting qubits", select), ("all qubits", None)):
    Q = ca.Iterate(ca.Problem(ca.Oracle.from_pattern("00*"), A, reflection_qubits=tested))
    final = (A + Q.on(*qubits)).final_state_vector(initial_state=start)
    print(f"With S0 on {name}, one iteration applies U with probability {abs(np.vdot(wanted, final)) ** 2:.3f}.")
