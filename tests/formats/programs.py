"""What the tests of both versions of OpenQASM share."""

import cirq


def gates_of(circuit):
    return [operation for operation in circuit.all_operations() if operation.gate != cirq.I]


def doubling(levels, innermost):
    steps = "".join(f"gate g{i + 1} a {{ g{i} a; g{i} a; }}" for i in range(levels))
    return f"gate g0 a {{ {innermost} }} {steps} g{levels} q[0];"
