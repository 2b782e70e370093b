"""Two-qubit gates, depth, compile time and success under noise, beside Qiskit and stock Cirq.

    python benchmarks/compiler.py [gates] [noise] [limits]

All three compile the same logical circuit, in which only the reflections are controlled. Qiskit runs at level 3 with
the calibration in its target, gets the number of ancillas and the way of writing the oracle that suit it best, and
keeps its best of ten seeds; on √iSWAP processors Cirq's target gate set then translates its result. Stock Cirq is
`RouteCQC` and the target gate set. The 3-SAT oracle comes from its truth table in all three, and the others are listed
values. Times are CPU seconds, Qiskit's for all its tries together.
"""

import functools
import itertools
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator

import cirq
import numpy as np
import qiskit
from qiskit.circuit import Measure, Parameter, library
from qiskit.transpiler import InstructionProperties, Target

import cirq_amplify as ca

SEEDS = 10
# Stock Cirq takes minutes on these.
TOO_SLOW_FOR_CIRQ = ("search, 6", "search, 8")
SAT_6 = "(a|b|~c)&(~a|d|e)&(~b|~d|f)&(c|~e|~f)&(a|~d|~f)&(~a|~b|c)&(b|e|f)&(~c|d|~e)"


def marked(n: int, *values: int) -> ca.Oracle:
    return ca.Oracle.from_marked(values, size=2**n)


def integral(n: int) -> ca.Problem:
    """The mean of sin²(x) over 2^n midpoints of [0, π/4]."""
    *bits, flag = cirq.LineQubit.range(n + 1)
    step = math.pi / 2 ** (n + 2)
    turns = [cirq.ry(2 * step * 2**place).on(flag).controlled_by(bit) for place, bit in enumerate(bits)]
    return ca.Problem(
        ca.Oracle.from_pattern("*" * n + "1"), cirq.Circuit(map(cirq.H, bits), cirq.ry(step)(flag), turns)
    )


def scrambled(n: int) -> ca.Problem:
    """An A with a random gate on every pair of n qubits, in random order."""
    rng = np.random.RandomState(0)
    pairs = rng.permutation(list(itertools.combinations(cirq.LineQubit.range(n), 2)))
    gates = [cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=rng)).on(*pair) for pair in pairs]
    return ca.Problem(marked(n, 1), cirq.Circuit(gates))


WORKLOADS = {
    "search, 3 qubits, k = 2": ca.amplification_circuit(marked(3, 5), 2),
    "search, 4 qubits, k = 3": ca.amplification_circuit(marked(4, 11), 3),
    "search, 5 qubits, k = 4": ca.amplification_circuit(marked(5, 19), 4),
    "search, 6 qubits, k = 6": ca.amplification_circuit(marked(6, 45), 6),
    "search, 8 qubits, k = 3": ca.amplification_circuit(marked(8, 173), 3),
    "count 2 of 8, M = 8": ca.estimation_circuit(marked(3, 3, 5), 8),
    "count 3 of 16, M = 8": ca.estimation_circuit(marked(4, 2, 7, 11), 8),
    "integral, 4 points, M = 8": ca.estimation_circuit(integral(2), 8),
    "integral, 2 points, M = 16": ca.estimation_circuit(integral(1), 16),
    "3-SAT by truth table, 6 variables, k = 1": ca.amplification_circuit(ca.Oracle.from_expression(SAT_6), 1),
    "all-to-all A, 5 qubits, k = 1": ca.amplification_circuit(scrambled(5), 1),
}
# The processor, the qubits, the marked item and the iterations.
SEARCHES = [
    ("weber", 3, 5, 2),
    ("weber", 4, 11, 2),
    ("rainbow", 4, 11, 2),
    ("willow_pink", 4, 11, 3),
    ("willow_pink", 5, 19, 4),
]


def plain(ops: Iterable[cirq.Operation], *, by_table: bool) -> Iterator[cirq.Operation]:
    """The operations in common gates: an oracle is a many-controlled Z for each value, or a diagonal."""
    for op in ops:
        inner = op.sub_operation if isinstance(op, cirq.ControlledOperation) else op
        controls = min(op.control_values.expand()) if inner is not op else ()
        if isinstance(inner.gate, ca.ZeroReflection | ca.OracleReflection):
            oracle = inner.gate.oracle if isinstance(inner.gate, ca.OracleReflection) else None
            good = [0] if oracle is None else np.flatnonzero(oracle.truth_table())
            rows = [(*controls, *cirq.big_endian_int_to_bits(int(x), bit_count=len(inner.qubits))) for x in good]
            yield from signs(op.qubits, rows, by_table=by_table and oracle is not None)
        elif cirq.is_measurement(op) or (0 < len(op.qubits) < 3 and not ca.count_queries(op)):
            yield op
        elif op.qubits:
            yield from plain(cirq.decompose_once(op), by_table=by_table)


def signs(qubits: tuple[cirq.Qid, ...], rows: list[tuple[int, ...]], *, by_table: bool) -> Iterator[cirq.Operation]:
    if by_table:
        yield cirq.DiagonalGate([math.pi * (row in rows) for row in itertools.product((0, 1), repeat=len(qubits))])(
            *qubits
        )
        return
    fixed = [i for i in range(len(qubits)) if len({row[i] for row in rows}) == 1]
    if len(rows) == 2 ** (len(qubits) - len(fixed)):  # a pattern, which is one gate
        qubits, rows = tuple(qubits[i] for i in fixed), [tuple(rows[0][i] for i in fixed)]
    for row in rows:
        flips = [cirq.X(qubit) for qubit, value in zip(qubits, row, strict=True) if not value]
        yield from (*flips, cirq.Z(qubits[-1]).controlled_by(*qubits[:-1]), *flips)


def to_qiskit(ops: list[cirq.Operation], spare: int) -> qiskit.QuantumCircuit:
    index = {qubit: i for i, qubit in enumerate(sorted({qubit for op in ops for qubit in op.qubits}))}
    circuit = qiskit.QuantumCircuit(len(index) + spare, len(ops[-1].qubits))
    for op in ops:
        wires = [index[qubit] for qubit in op.qubits]
        if cirq.is_measurement(op):
            circuit.measure(wires, range(len(wires)))
        elif isinstance(op.gate, cirq.DiagonalGate):
            circuit.append(library.DiagonalGate(cirq.unitary(op).diagonal().tolist()), wires[::-1])
        elif op.gate == cirq.SWAP:
            circuit.swap(*wires)
        elif len(wires) < 3:
            circuit.unitary(cirq.unitary(op), wires[::-1])
        elif len(wires) == 3:
            circuit.ccz(*wires)
        else:
            circuit.h(wires[-1])
            circuit.mcx(wires[:-1], wires[-1])
            circuit.h(wires[-1])
    return circuit


@functools.cache
def qiskit_target(processor: ca.Processor) -> Target:
    index, calibration = {qubit: i for i, qubit in enumerate(processor.qubits)}, processor.calibration

    def errors(kind: type) -> dict[tuple[int, ...], InstructionProperties]:
        listed = ((op, error) for op, error in calibration.gate_pauli_errors.items() if op.gate_type is kind)
        return {tuple(index[qubit] for qubit in op.qubits): InstructionProperties(error=error) for op, error in listed}

    readout = {(index[q],): InstructionProperties(error=sum(e) / 2) for q, e in calibration.readout_errors.items()}
    target = Target(num_qubits=len(index))
    target.add_instruction(library.UGate(*map(Parameter, "abc")), errors(cirq.PhasedXZGate))
    target.add_instruction(library.CZGate(), errors(type(processor.two_qubit_gate)))
    target.add_instruction(Measure(), readout)
    return target


def qiskit_results(circuit: cirq.Circuit, processor: ca.Processor) -> list[qiskit.QuantumCircuit]:
    """One result for each seed. The first seed picks the way to write the oracle, and the number of spare qubits."""

    def transpiled(logical: qiskit.QuantumCircuit, seed: int) -> qiskit.QuantumCircuit:
        return qiskit.transpile(logical, target=qiskit_target(processor), optimization_level=3, seed_transpiler=seed)

    forms = [list(plain(circuit.all_operations(), by_table=by_table)) for by_table in (False, True)]
    variants = [to_qiskit(ops, spare) for ops in forms for spare in sorted({0, 1, len(circuit.all_qubits()) - 2})]
    best = min(variants, key=lambda logical: transpiled(logical, 0).count_ops()["cz"])
    return [transpiled(best, seed) for seed in range(SEEDS)]


def with_qiskit(circuit: cirq.Circuit, processor: ca.Processor) -> cirq.Circuit:
    return from_qiskit(min(qiskit_results(circuit, processor), key=lambda result: result.count_ops()["cz"]), processor)


def from_qiskit(result: qiskit.QuantumCircuit, processor: ca.Processor) -> cirq.Circuit:
    ops, measured, device = [], {}, processor.qubits
    for instruction in result.data:
        qubits = [device[result.find_bit(qubit).index] for qubit in instruction.qubits]
        if instruction.name == "measure":
            measured[result.find_bit(instruction.clbits[0]).index] = qubits[0]
        else:
            gate = cirq.CZ if len(qubits) == 2 else cirq.PhasedXZGate.from_matrix(instruction.operation.to_matrix())
            ops.append(gate.on(*qubits))
    gates = cirq.Circuit(ops) if processor.two_qubit_gate == cirq.CZ else in_gateset(cirq.Circuit(ops), processor)
    return gates + cirq.Moment(cirq.measure(*(measured[bit] for bit in sorted(measured)), key="x"))


def in_gateset(circuit: cirq.Circuit, processor: ca.Processor) -> cirq.Circuit:
    gateset = cirq.CZTargetGateset() if processor.two_qubit_gate == cirq.CZ else cirq.SqrtIswapTargetGateset()
    return cirq.Circuit(cirq.optimize_for_target_gateset(circuit, gateset=gateset).all_operations())


def with_cirq(circuit: cirq.Circuit, processor: ca.Processor) -> cirq.Circuit:
    *ops, measure = circuit.all_operations()
    forms = (cirq.decompose(plain(ops, by_table=flag), keep=lambda op: len(op.qubits) < 3) for flag in (False, True))
    pairwise = cirq.Circuit(op for op in min(forms, key=len) if op.qubits)
    routed, start, swaps = cirq.RouteCQC(processor.device.metadata.nx_graph).route_circuit(pairwise)
    return in_gateset(routed, processor) + cirq.Moment(measure.transform_qubits(lambda qubit: swaps[start[qubit]]))


def with_ours(circuit: cirq.Circuit, processor: ca.Processor, **options: object) -> cirq.Circuit:
    return ca.compile_for(circuit, processor, **options).circuit


def measured(compiler: Callable[..., cirq.Circuit], *arguments: object, **options: object) -> str:
    start = time.process_time()
    result = compiler(*arguments, **options)
    seconds = time.process_time() - start
    gates = sum(len(op.qubits) == 2 and not cirq.is_measurement(op) for op in result.all_operations())
    return f"{gates:,} | {len(result):,} | {seconds:.1f}"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row("---", *["--:"] * (len(cells) - 1))


def gate_tables() -> None:
    for processor in map(ca.Processor.named, ("weber", "willow_pink")):
        header(
            processor.name, *(cell for name in ("ours", "Qiskit", "Cirq") for cell in (f"{name}: gates", "depth", "s"))
        )
        for name, circuit in WORKLOADS.items():
            stock = "– | – | –" if name.startswith(TOO_SLOW_FOR_CIRQ) else measured(with_cirq, circuit, processor)
            row(name, measured(with_ours, circuit, processor), measured(with_qiskit, circuit, processor), stock)


def noise_table() -> None:
    header("processor", "qubits", "k", "no noise", "ours", "ours, compensated", "Qiskit", "Cirq")
    for name, n, value, k in SEARCHES:
        processor, circuit = ca.Processor.named(name), ca.amplification_circuit(marked(n, value), k)
        simulator = ca.DensityMatrixSimulator(ca.ProcessorNoise(processor))
        ours = [[with_ours(circuit, processor, compensate=compensate)] for compensate in (False, True)]
        theirs = [from_qiskit(result, processor) for result in qiskit_results(circuit, processor)]
        groups = [*ours, theirs, [with_cirq(circuit, processor)]]
        successes = [max(simulator.probabilities(result, "x")[value] for result in group) for group in groups]
        ideal = math.sin((2 * k + 1) * math.asin(2 ** (-n / 2))) ** 2
        row(name, n, k, *(f"{probability:.3f}" for probability in (ideal, *successes)))


def limits_table() -> None:
    header("willow_pink", "gates", "depth", "s")
    processor = ca.Processor.named("willow_pink")
    for n, k, spare in (8, 1, 0), (8, 1, 1), (8, 1, 6), (20, 1, 1), (20, 1, 18), (7, 30, 5), (7, 300, 5):
        # The marked item changes with k, or the deeper circuit would find its plan already made.
        circuit = ca.amplification_circuit(marked(n, k % 2**n), k)
        cost = measured(with_ours, circuit, processor, max_qubits=n + spare)
        row(f"search, {n} qubits, k = {k}, {spare} spare", cost)


if __name__ == "__main__":
    tables = {"gates": gate_tables, "noise": noise_table, "limits": limits_table}
    for table in sys.argv[1:] or tables:
        tables[table]()
