"""A processor's usable qubits as numbered cells, with the error that each gate, each wait and each readout adds."""

import functools
import math
from collections.abc import Iterator

import cirq
import networkx as nx
import numpy as np

from cirq_amplify.compiler.target.gateset import gateset
from cirq_amplify.compiler.target.processors import Processor


def cells_of(mask: int) -> Iterator[int]:
    """The numbers of the bits that are set."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Chip:
    """The largest connected part of a processor without the `excluded` qubits. Get one from `chip_of`.

    Errors are Pauli errors, split as Google's noise model splits them: decay is charged by the nanosecond, and so is
    taken out of the gates' errors. Whatever the calibration omits is taken to be as bad as the worst that it lists.
    """

    def __init__(self, processor: Processor, excluded: frozenset[cirq.GridQubit]) -> None:
        graph = nx.Graph(processor.working_couplers)
        graph.remove_nodes_from(excluded)
        self.qubits: list[cirq.GridQubit] = sorted(max(nx.connected_components(graph), key=len, default=()))
        self.cell = {qubit: cell for cell, qubit in enumerate(self.qubits)}
        self.neighbours = [sorted(self.cell[other] for other in graph[qubit]) for qubit in self.qubits]
        self.around = [sum(1 << other for other in others) for others in self.neighbours]
        self.processor, self.gateset = processor, gateset(processor.two_qubit_gate)

        calibration, kind = processor.calibration, type(processor.two_qubit_gate)
        self.pulse_ns, self.gate_ns = (calibration.gate_times_ns.get(gate, 0.0) for gate in (cirq.PhasedXZGate, kind))
        t1, tphi = calibration.t1_ns, calibration.tphi_ns
        self.decay = self._by_cell({q: 1 / (2 * t1[q]) + 1 / (2 * tphi.get(q, math.inf)) for q in t1})
        self.readout = self._by_cell({q: sum(errors) / 2 for q, errors in calibration.readout_errors.items()})
        pulses = self._by_cell({qubits[0]: e for qubits, e in self._pauli_errors(cirq.PhasedXZGate).items()})
        self.pulse = [max(error - decay * self.pulse_ns, 0) for error, decay in zip(pulses, self.decay, strict=True)]

        listed = self._pauli_errors(kind)
        worst = max(listed.values(), default=0.0)
        pairs = [(a, b) for a, others in enumerate(self.neighbours) for b in others]
        self.total = {(a, b): listed.get((self.qubits[a], self.qubits[b]), worst) for a, b in pairs}
        self.drift = {pair: self._drift(pair, kind) for pair in pairs}
        self.coherent = {pair: 1 - abs(np.trace(drift) / 4) ** 2 for pair, drift in self.drift.items()}
        self.incoherent = {
            (a, b): max(total - self.coherent[a, b] - (self.decay[a] + self.decay[b]) * self.gate_ns, 0)
            for (a, b), total in self.total.items()
        }

    def _by_cell(self, values: dict[cirq.Qid, float]) -> list[float]:
        worst = max(values.values(), default=0.0)
        return [values.get(qubit, worst) for qubit in self.qubits]

    def _pauli_errors(self, kind: type) -> dict[tuple[cirq.Qid, ...], float]:
        errors = self.processor.calibration.gate_pauli_errors
        return {tuple(op.qubits): error for op, error in errors.items() if op.gate_type is kind}

    def _drift(self, pair: tuple[int, int], kind: type) -> np.ndarray:
        """The unitary that follows the two-qubit gate on this pair, beside the one that was asked for."""
        errors = self.processor.calibration.fsim_errors
        error = errors.get(cirq.OpIdentifier(kind, *(self.qubits[cell] for cell in pair)))
        return np.eye(4, dtype=complex) if error is None else cirq.unitary(error)

    def fringe(self, mask: int) -> int:
        """The cells next to those of `mask`, and not among them."""
        near = 0
        for cell in cells_of(mask):
            near |= self.around[cell]
        return near & ~mask

    def component(self, cell: int, allowed: int) -> int:
        """The cells that `cell` reaches through those of `allowed`."""
        reached = front = 1 << cell
        while front:
            front = self.fringe(front) & allowed & ~reached
            reached |= front
        return reached


chip_of = functools.lru_cache(maxsize=16)(Chip)
