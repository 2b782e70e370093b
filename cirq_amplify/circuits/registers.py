"""The qubits that a circuit needs beside a problem's own."""

import itertools

import cirq

from cirq_amplify.gates import Problem


def fresh_qubits(problem: Problem, count: int, name: str) -> list[cirq.Qid]:
    """`count` qubits called name0, name1, …, skipping any that the problem uses itself."""
    taken = set(problem.qubits)
    named = (cirq.NamedQubit(f"{name}{number}") for number in itertools.count())
    return list(itertools.islice((qubit for qubit in named if qubit not in taken), count))
