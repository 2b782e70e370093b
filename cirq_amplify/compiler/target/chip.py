"""A processor's coupling graph with numbered nodes, and the error that each gate, each wait and each readout adds."""

import functools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import cirq
import networkx as nx
import numpy as np

from cirq_amplify.compiler.target.gateset import gateset
from cirq_amplify.compiler.target.processors import Processor, cache_of
from cirq_amplify.support import checks
from cirq_amplify.support.bitsets import mask_of, members

Pair = tuple[int, int]


class CouplerErrors(NamedTuple):
    """The errors of one kind of two-qubit gate on each ordered pair of neighbours.

    Attributes:
        total: The calibration's Pauli error.
        unitary: The coherent error, as the unitary that follows the gate.
        coherent: That unitary's infidelity.
        incoherent: What is left of the total without it, and without the decay during the gate.
        nanos: The gate's duration.
    """

    total: dict[Pair, float]
    unitary: dict[Pair, np.ndarray]
    coherent: dict[Pair, float]
    incoherent: dict[Pair, float]
    nanos: float


def infidelity(error: np.ndarray) -> float:
    """The entanglement infidelity of a unitary that should be the identity."""
    return 1 - abs(np.trace(error) / len(error)) ** 2


class Chip:
    """The working part of a processor without the `excluded` qubits; its largest `connected` part, or all of it.

    Errors are Pauli errors, split as Google's noise model splits them: decay is charged by the nanosecond, and so is
    taken out of the gates' errors. Whatever the calibration omits is taken to be as bad as the worst that it lists.
    """

    def __init__(
        self, processor: Processor, excluded: frozenset[cirq.GridQubit], connected: bool, linear: bool
    ) -> None:
        graph = nx.Graph(processor.working_couplers)
        graph.remove_nodes_from(excluded)
        part = max(nx.connected_components(graph), key=len, default=()) if connected else graph
        self.qubits: list[cirq.GridQubit] = sorted(part)
        self.node: dict[cirq.Qid, int] = {qubit: node for node, qubit in enumerate(self.qubits)}
        self.neighbours = [sorted(self.node[other] for other in graph[qubit]) for qubit in self.qubits]
        self.adjacent = [mask_of(others) for others in self.neighbours]
        self.processor, self.gateset = processor, gateset(processor.two_qubit_gate, linear)

        calibration = processor.calibration
        self.pulse_ns = calibration.gate_times_ns.get(cirq.PhasedXZGate, 0.0)
        t1, tphi = calibration.t1_ns, calibration.tphi_ns
        self.decay = self._by_node({q: 1 / (2 * t1[q]) + 1 / (2 * tphi.get(q, math.inf)) for q in t1})
        self.readout = self._by_node({q: sum(errors) / 2 for q, errors in calibration.readout_errors.items()})
        pulses = self._by_node({qubits[0]: e for qubits, e in self._pauli_errors(cirq.PhasedXZGate).items()})
        self.pulse = [max(error - decay * self.pulse_ns, 0) for error, decay in zip(pulses, self.decay, strict=True)]
        self.placed_blocks: dict[tuple[str, tuple[int, ...]], Any] = {}  # the router's, by name and nodes
        self.errors_of = functools.cache(self._errors_of)
        self.errors = self.errors_of(type(processor.two_qubit_gate))

    def _errors_of(self, kind: type) -> CouplerErrors:
        calibration, listed = self.processor.calibration, self._pauli_errors(kind)
        worst = max(listed.values(), default=0.0)
        errors = CouplerErrors({}, {}, {}, {}, calibration.gate_times_ns.get(kind, 0.0))
        for a, others in enumerate(self.neighbours):
            for b in others:
                qubits, decay = (self.qubits[a], self.qubits[b]), (self.decay[a] + self.decay[b]) * errors.nanos
                fsim = calibration.fsim_errors.get(cirq.OpIdentifier(kind, *qubits))
                errors.total[a, b] = listed.get(qubits, worst)
                errors.unitary[a, b] = np.eye(4, dtype=complex) if fsim is None else cirq.unitary(fsim)
                errors.coherent[a, b] = infidelity(errors.unitary[a, b])
                errors.incoherent[a, b] = max(errors.total[a, b] - errors.coherent[a, b] - decay, 0)
        return errors

    def _by_node(self, values: dict[cirq.Qid, float]) -> list[float]:
        worst = max(values.values(), default=0.0)
        return [values.get(qubit, worst) for qubit in self.qubits]

    def _pauli_errors(self, kind: type) -> dict[tuple[cirq.Qid, ...], float]:
        errors = self.processor.calibration.gate_pauli_errors
        return {tuple(op.qubits): error for op, error in errors.items() if op.gate_type is kind}

    def boundary(self, mask: int) -> int:
        """The nodes next to those of `mask`, and not among them."""
        near = 0
        for node in members(mask):
            near |= self.adjacent[node]
        return near & ~mask

    def component(self, node: int, allowed: int) -> int:
        """The nodes that `node` reaches through those of `allowed`."""
        reached = front = 1 << node
        while front:
            front = self.boundary(front) & allowed & ~reached
            reached |= front
        return reached


def chip_of(
    processor: Processor, exclude: Iterable[cirq.GridQubit] = (), *, connected: bool = True, linear: bool = True
) -> Chip:
    """The `Chip` for these arguments, which is one object for as long as it is in frequent use."""
    if not isinstance(exclude, Iterable):
        raise TypeError(f"exclude must be a list of device qubits, not {checks.brief(exclude)}")
    excluded = frozenset(checks.instance("each excluded qubit", qubit, cirq.GridQubit) for qubit in exclude)
    if unknown := excluded and excluded.difference(processor.qubits):
        raise ValueError(f"{processor.name} has no qubit {min(unknown)}; take it out of exclude")
    chips = cache_of(processor, "chips", count=16)
    return chips.get_or_make((excluded, connected, linear), lambda: Chip(processor, excluded, connected, linear))
