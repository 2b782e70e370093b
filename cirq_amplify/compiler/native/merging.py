"""Routed steps as native gates, with neighbouring gates on the same qubits merged wherever that saves some.

Nothing is merged that would hold parts of two oracle calls, so a run of iterations never becomes one unitary.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import cirq
import numpy as np

from cirq_amplify.compiler.matrices import widened, z_power
from cirq_amplify.compiler.program import Delay
from cirq_amplify.compiler.routing.steps import Step, Trace
from cirq_amplify.compiler.target.gateset import Gateset, Piece
from cirq_amplify.synthesis.logic import Angle


class Native(NamedTuple):
    """A single-qubit unitary, a symbolic rotation about Z, a wait, or with None the two-qubit gate.

    `call` numbers the oracle call that it is part of, and is 0 between them. A `kept` gate merges with no other.
    Only a circuit that runs as given can hold a Cirq gate here, for another two-qubit gate that its processor has.
    """

    nodes: tuple[int, ...]
    what: np.ndarray | Angle | Delay | cirq.Gate | None
    call: int = 0
    kept: bool = False


def to_native(trace: Trace, gateset: Gateset) -> list[Native]:
    """The gates of a trace, in time order. Runs on one pair are rebuilt as in Qiskit's block consolidation."""
    return _merge_pairs(_Expansion(gateset).gates(trace, False, 0), gateset)


def _placed(pieces: Iterable[Piece], nodes: tuple[int, ...], call: int) -> list[Native]:
    return [Native(tuple([nodes[wire] for wire in wires]), matrix, call) for wires, matrix in pieces]


class _Expansion:
    def __init__(self, gateset: Gateset) -> None:
        self.gateset, self.calls = gateset, itertools.count(1)
        self.mirror: dict[tuple[int, ...], bool] = {}

    def gates(self, item: Step | Trace, inverse: bool, call: int) -> Iterator[Native]:
        if isinstance(item, Trace):
            inverse, call = inverse != item.inverse, next(self.calls) if item.query else call
            for step in reversed(item.steps) if inverse else item.steps:
                yield from self.gates(step, inverse, call)
        elif isinstance(item.what, Delay):
            yield Native(item.nodes, item.what, call, kept=True)
        elif item.kept and isinstance(item.what, np.ndarray):
            # The pulses around a two-qubit gate are the compiler's own, and are free to merge.
            gates = _placed(self.gateset.pieces(item.what, inverse=inverse), item.nodes, call)
            yield from (gate._replace(kept=len(gate.nodes) == len(item.nodes)) for gate in gates)
        elif isinstance(item.what, Angle):
            angle = item.what.times(-1 if inverse else 1)
            yield Native(item.nodes, z_power(angle.scale) if angle.symbol is None else angle, call)
        else:
            if isinstance(item.what, str) and item.what.startswith("ccz"):
                # A CCZ is its own inverse. Taken forwards and backwards in turn, its ends meet their like and merge.
                inverse = self.mirror[item.nodes] = not self.mirror.get(item.nodes, False)
            yield from _placed(self.gateset.pieces(item.what, inverse=inverse), item.nodes, call)


class _Run:
    """Gates on one qubit or one pair, with no gate on those qubits in between."""

    __slots__ = ("call", "count", "gates", "nodes", "product")

    def __init__(self, gate: Native) -> None:
        self.nodes, self.gates, self.call, self.count = gate.nodes, [gate], gate.call, int(gate.what is None)
        self.product: np.ndarray | None = None


def _merge_pairs(gates: Iterable[Native], gateset: Gateset) -> list[Native]:
    runs: list[_Run] = []
    stacks: dict[int, list[_Run]] = defaultdict(list)

    def start(gate: Native) -> None:
        runs.append(_Run(gate))
        for node in gate.nodes:
            stacks[node].append(runs[-1])

    for gate in gates:
        run = _extended(gate, stacks, gateset) if gate.what is None and not gate.kept else None
        if isinstance(gate.what, Delay):
            stacks.clear()
        if run is None:
            start(gate)
        elif run.product is not None and gateset.count(run.product) == 0:
            # The run has cancelled, which lays bare the gates before it.
            for node in run.nodes:
                stacks[node].pop()
            run.gates, run.count = [], 0
            for single in _placed(gateset.pieces(run.product), run.nodes, run.call):
                start(single)
    return [gate for run in runs for gate in _cheapest(run, gateset)]


def _extended(gate: Native, stacks: dict[int, list[_Run]], gateset: Gateset) -> _Run | None:
    """Adds a two-qubit gate, and the single-qubit gates before it, to the last run on its pair if that is open."""
    singles: list[_Run] = []
    found = []
    for node in gate.nodes:
        for run in reversed(stacks[node]):
            if not isinstance(run.gates[0].what, np.ndarray) or run.gates[0].kept:
                found.append(run)
                break
            singles.append(run)
    if len(found) < 2 or found[0] is not found[1] or found[0].gates[0].kept:
        return None
    run = found[0]
    calls = {gate.call, run.call, *(single.call for single in singles)} - {0}
    if len(calls) > 1:
        return None
    product = gateset.matrix if run.product is None else run.product
    for single in reversed(singles):
        (node,), matrix, *_ = taken = single.gates.pop()
        assert isinstance(matrix, np.ndarray)
        product = widened(matrix, run.nodes.index(node)) @ product
        run.gates.append(taken)
        stacks[node].pop()
    run.gates.append(gate)
    run.product, run.count, run.call = gateset.matrix @ product, run.count + 1, max(calls, default=0)
    return run


def _cheapest(run: _Run, gateset: Gateset) -> list[Native]:
    if run.count > 1 and run.product is not None and gateset.count(run.product) < run.count:
        return _placed(gateset.pieces(run.product), run.nodes, run.call)
    return run.gates
