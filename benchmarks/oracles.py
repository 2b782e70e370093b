"""Two-qubit gates and compile times of oracles that are built from their structure, beside Qiskit.

    python benchmarks/oracles.py [FORMULA.cnf ...]

Neither side evaluates an oracle. A row of arithmetic is one oracle call, and a row of clauses one whole iteration; each
DIMACS file adds a row. Qiskit builds sums with each of its own adders, and clauses and ANDs with relative-phase
Toffolis. It runs at level 3 on willow_pink's grid and keeps its best of three seeds; for weber, only we are measured.
Times are CPU seconds, Qiskit's for all its tries together.
"""

import math
import random
import resource
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import cirq
import numpy as np
import qiskit
from compiler import SAT_6, header, qiskit_target, row
from qiskit.circuit import library

import cirq_amplify as ca

SEEDS = 3
CHIP = 105

# A qubit of a Qiskit circuit, and the value that it must hold.
Bit = tuple[int, bool]


@dataclass
class Polynomial:
    """The constraint `relation` ("==" or ">=") between a quadratic polynomial in bits and zero."""

    linear: Sequence[int]
    constant: int
    relation: str
    quadratic: Sequence[tuple[int, int, int]] = ()

    def __str__(self) -> str:
        terms = [f"{w}*x{i}" for i, w in enumerate(self.linear) if w] + [f"{w}*x{i}*x{j}" for i, j, w in self.quadratic]
        return f"{' + '.join(terms)} + {self.constant} {self.relation} 0"

    def bounds(self) -> tuple[int, int]:
        """The true ones, by trying every input, which favours Qiskit's adders: they need the fewest digits then."""
        x = np.arange(2 ** len(self.linear))[:, None] >> np.arange(len(self.linear)) & 1
        values = x @ self.linear + self.constant + sum(w * x[:, i] * x[:, j] for i, j, w in self.quadratic)
        return int(values.min()), int(values.max())


def product(n: int, target: int) -> list[Polynomial]:
    return [Polynomial([0] * 2 * n, -target, "==", [(i, n + j, 2 ** (i + j)) for i in range(n) for j in range(n)])]


def cut(n: int, edges: Sequence[tuple[int, int]], least: int) -> list[Polynomial]:
    degrees = [sum(node in edge for edge in edges) for node in range(n)]
    return [Polynomial(degrees, -least, ">=", [(i, j, -2) for i, j in edges])]


def knapsack(values: Sequence[int], least: int, weights: Sequence[int], most: int) -> list[Polynomial]:
    return [Polynomial(values, -least, ">="), Polynomial([-weight for weight in weights], most, ">=")]


ARITHMETIC = {
    "x·y = 143, 4 bits each": product(4, 143),
    "subset sum, 8 weights": [Polynomial([3, 34, 4, 12, 5, 2, 27, 19], -45, "==")],
    "cut of 10 of 12 edges, 8 nodes": cut(8, [(i, (i + 1) % 8) for i in range(8)] + [(i, i + 4) for i in range(4)], 10),
    "knapsack, 10 items": knapsack(
        [55, 10, 47, 5, 4, 50, 8, 61, 85, 87], 280, [95, 4, 60, 32, 23, 72, 80, 62, 65, 46], 269
    ),
}


def random_3sat(n: int, m: int, seed: int) -> list[list[int]]:
    rng = random.Random(seed)
    return [[v * rng.choice((1, -1)) for v in rng.sample(range(1, n + 1), 3)] for _ in range(m)]


def formula(n: int, clauses: list[list[int]]) -> ca.Oracle:
    text = " & ".join(f"({' | '.join('~' * (v < 0) + f'x{abs(v)}' for v in clause)})" for clause in clauses)
    return ca.Oracle.from_expression(text, variables=[f"x{i + 1}" for i in range(n)])


class Builder:
    """A Qiskit circuit that takes new qubits as it needs them."""

    def __init__(self, used: int) -> None:
        self.circuit, self.used = qiskit.QuantumCircuit(CHIP), used

    def fresh(self, count: int) -> list[int]:
        self.used += count
        if self.used > CHIP:
            raise OverflowError
        return list(range(self.used - count, self.used))

    def apply(self, gate: qiskit.circuit.Gate, bits: Sequence[Bit], *targets: int) -> None:
        zeros = [qubit for qubit, value in bits if not value]
        for qubit in zeros:
            self.circuit.x(qubit)
        self.circuit.append(gate, [*(qubit for qubit, _ in bits), *targets])
        for qubit in zeros:
            self.circuit.x(qubit)

    def joined(self, bits: Sequence[Bit], most: int = 1) -> list[Bit]:
        """A tree of relative-phase Toffolis, down to `most` bits."""
        queue = list(bits)
        while len(queue) > most:
            size, (target,) = min(3, len(queue) - most + 1), self.fresh(1)
            self.apply(library.RC3XGate() if size == 3 else library.RCCXGate(), queue[:size], target)
            queue = [*queue[size:], (target, True)]
        return queue

    def within(self, compute: Callable[["Builder"], Sequence[Bit]], target: int | None = None) -> None:
        """Computes some bits, flips the sign or the target where they all hold, and undoes the first step."""
        inner = Builder(self.used)
        bits = inner.joined(compute(inner), 2)
        # Qiskit's adders have an inverse only once they are written out, for which they borrow the idle qubits.
        there = qiskit.transpile(inner.circuit, basis_gates=["u", "cx", "cp", "swap"], optimization_level=1)
        self.circuit.compose(there, inplace=True)
        if target is None:
            self.apply(library.CZGate() if len(bits) == 2 else library.ZGate(), bits)
        else:
            self.apply(library.RCCXGate() if len(bits) == 2 else library.CXGate(), bits, target)
        self.circuit.compose(there.inverse(), inplace=True)


def linearized(builder: Builder, polynomial: Polynomial) -> list[tuple[int, int]]:
    """Qubits and their weights, with an ancilla for each product: an XOR where it is part of one, or else an AND."""
    linear, products = list(polynomial.linear), []
    for i, j, weight in polynomial.quadratic:
        if weight == -2:
            (ancilla,) = builder.fresh(1)
            builder.circuit.cx([i, j], ancilla)
            linear[i], linear[j] = linear[i] - 1, linear[j] - 1
            products.append((ancilla, 1))
        else:
            products.append((builder.joined([(i, True), (j, True)])[0][0], weight))
    return [(qubit, weight) for qubit, weight in [*enumerate(linear), *products] if weight]


def by_fourier(builder: Builder, polynomial: Polynomial) -> list[Bit]:
    (low, high), is_equation = polynomial.bounds(), polynomial.relation == "=="
    digits = max(-low, high).bit_length() if is_equation else max(-low - 1, high).bit_length() + 1
    (qubits, weights), register = zip(*linearized(builder, polynomial), strict=True), builder.fresh(digits)
    gate = library.QuadraticFormGate(digits, linear=list(weights), offset=polynomial.constant)
    builder.circuit.append(gate, [*qubits, *register])
    return [(qubit, False) for qubit in (register if is_equation else register[-1:])]


def by_weighted_sum(builder: Builder, polynomial: Polynomial) -> list[Bit]:
    terms = linearized(builder, polynomial)
    target = -polynomial.constant - sum(weight for _, weight in terms if weight < 0)
    gate = library.WeightedSumGate(len(terms), [abs(weight) for _, weight in terms])
    register = builder.fresh(gate.num_sum_qubits)
    builder.apply(gate, [(qubit, weight > 0) for qubit, weight in terms], *register)
    if polynomial.relation == "==":
        return [(qubit, bool(target >> place & 1)) for place, qubit in enumerate(register)]
    (flag,) = builder.fresh(1)
    builder.circuit.append(library.IntegerComparatorGate(len(register), target), [*register, flag])
    return [(flag, True)]


def arithmetic_circuits(polynomials: list[Polynomial]) -> Iterator[qiskit.QuantumCircuit]:
    for adder in by_fourier, by_weighted_sum:
        builder = Builder(len(polynomials[0].linear))
        builder.within(lambda inner, add=adder: [bit for each in polynomials for bit in add(inner, each)])
        yield builder.circuit


def clause_circuits(oracle: ca.Oracle) -> Iterator[qiskit.QuantumCircuit]:
    """An ancilla for each clause, in as few groups as fit the chip. All groups but the last are undone early."""
    n, clauses = oracle.num_qubits, [[(v.bit, not v.positive) for v in term.terms] for term in oracle.formula.terms]

    def satisfied(builder: Builder, group: list[list[Bit]]) -> list[Bit]:
        return [(builder.joined(clause)[0][0], False) for clause in group]

    def computed(builder: Builder, count: int) -> list[Bit]:
        size = math.ceil(len(clauses) / count)
        *early, last = (clauses[start : start + size] for start in range(0, len(clauses), size))
        flags = builder.fresh(len(early))
        for flag, group in zip(flags, early, strict=True):
            builder.within(lambda inner, group=group: satisfied(inner, group), flag)
        return [*((flag, True) for flag in flags), *satisfied(builder, last)]

    for count in range(1, len(clauses)):
        builder = Builder(n)
        builder.circuit.h(range(n))
        try:
            builder.within(lambda inner, count=count: computed(inner, count))
        except OverflowError:
            continue
        builder.circuit.h(range(n))
        builder.within(lambda _: [(qubit, False) for qubit in range(n)])
        builder.circuit.h(range(n))
        yield builder.circuit
        return


def with_qiskit(circuits: Iterator[qiskit.QuantumCircuit]) -> tuple[int, float]:
    start, target = time.process_time(), qiskit_target(ca.Processor.named("willow_pink"))
    results = (
        qiskit.transpile(circuit, target=target, optimization_level=3, seed_transpiler=seed)
        for circuit in circuits
        for seed in range(SEEDS)
    )
    return min(result.count_ops()["cz"] for result in results), time.process_time() - start


def with_ours(circuit: cirq.Circuit) -> list[str]:
    start = time.process_time()
    compiled = ca.compile_for(circuit, "willow_pink", synthesis="structure")
    seconds = time.process_time() - start
    on_weber = ca.compile_for(circuit, "weber", synthesis="structure").two_qubit_gates
    return [f"{compiled.two_qubit_gates:,}", str(len(compiled.qubits)), f"{seconds:.1f}", f"{on_weber:,}"]


def main(paths: Sequence[str]) -> None:
    formulas = {
        "3-SAT, 6 variables, 8 clauses": ca.Oracle.from_expression(SAT_6),
        "3-SAT, 12 variables, 30 clauses": formula(12, random_3sat(12, 30, 7)),
        "3-SAT, 20 variables, 91 clauses": formula(20, random_3sat(20, 91, 0)),
    } | {path.rpartition("/")[2]: ca.Oracle.from_dimacs(path) for path in paths}
    ca.compile_for(cirq.Circuit(cirq.CZ(*cirq.LineQubit.range(2))), "willow_pink")
    ours, theirs = {}, {}
    for name, polynomials in ARITHMETIC.items():
        qubits = cirq.LineQubit.range(len(polynomials[0].linear))
        oracle = ca.Oracle.from_constraints(list(map(str, polynomials)), variables={f"x{q.x}": bool for q in qubits})
        ours[name] = with_ours(cirq.Circuit(ca.OracleReflection(oracle).on(*qubits)))
        theirs[name] = arithmetic_circuits(polynomials)
    for name, oracle in formulas.items():
        ours[name], theirs[name] = with_ours(ca.amplification_circuit(oracle, 1)), clause_circuits(oracle)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
    header("From structure", "CZ", "qubits", "s", "√iSWAP", "Qiskit: CZ", "s", "ours / Qiskit")
    for name, cells in ours.items():
        gates, seconds = with_qiskit(theirs[name])
        row(name, *cells, f"{gates:,}", f"{seconds:.1f}", f"{int(cells[0].replace(',', '')) / gates:.2f}")
    print(f"\nThe process's peak memory, imports included, before Qiskit ran: {peak:.0f} MiB")


if __name__ == "__main__":
    main(sys.argv[1:])
