"""Routed steps as native gates, with neighbouring gates on the same qubits merged wherever that saves some.

Nothing is merged that would hold parts of two oracle calls, so a run of iterations never becomes one unitary.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import cirq
import numpy as np

from cirq_amplify.compiler.lowered import Delay
from cirq_amplify.compiler.matrices import widened, z_power
from cirq_amplify.compiler.native.symbolic_pulses import SymbolicPulse, controlled_phase
from cirq_amplify.compiler.routing.subcircuits import RoutedCircuit, RoutedGate, SymbolicPhase
from cirq_amplify.compiler.target.gateset import Gateset, Piece
from cirq_amplify.logic.operations import Angle


class Native(NamedTuple):
    """A single-qubit unitary, a symbolic rotation about Z or pulse, a wait, or with None the two-qubit gate.

    `call` numbers the oracle call that it is part of, and is 0 between them. A `kept` gate merges with no other.
    Only a circuit that runs as given can hold a Cirq gate here, a physical Z, or another two-qubit gate of its chip.
    """

    nodes: tuple[int, ...]
    what: np.ndarray | Angle | SymbolicPulse | Delay | cirq.Gate | None
    call: int = 0
    kept: bool = False


def to_native(subcircuit: RoutedCircuit, gateset: Gateset, *, echo: bool = False) -> list[Native]:
    """The gates of a subcircuit, in time order. Runs on one pair are rebuilt as in Qiskit's block consolidation.

    `echo` is as in `Gateset.pieces`. It costs a little decay, and so is of no use where errors will be compensated.
    """
    merger = _Merger(gateset)
    _Expansion(gateset, merger.add, echo).expand(subcircuit, False, 0)
    return merger.gates()


def count_native(subcircuit: RoutedCircuit, gateset: Gateset) -> int:
    """The two-qubit gates of `to_native`, without the work of rebuilding any."""
    merger = _Merger(gateset)
    _Expansion(gateset, merger.add, False).expand(subcircuit, False, 0)
    return merger.count()


def _placed(pieces: Iterable[Piece], nodes: tuple[int, ...]) -> list[Piece]:
    return [Piece(tuple([nodes[wire] for wire in wires]), matrix) for wires, matrix in pieces]


class _Expansion:
    """Hands each gate of a subcircuit to `emit`."""

    def __init__(self, gateset: Gateset, emit: Callable[[Native], None], echo: bool) -> None:
        self._gateset, self._emit, self._echo, self._calls = gateset, emit, echo, itertools.count(1)
        self._mirrored: dict[tuple[int, ...], bool] = {}
        # By the identity of a step, which the subcircuit keeps alive. A deep circuit holds few steps, each many times.
        self._pieces: dict[tuple[int, bool], list[Piece]] = {}
        self._phases: dict[tuple[int, bool], list[Native]] = {}

    def expand(self, subcircuit: RoutedCircuit, inverse: bool, call: int) -> None:
        inverse, call = inverse != subcircuit.inverse, next(self._calls) if subcircuit.query else call
        for step in reversed(subcircuit.steps) if inverse else subcircuit.steps:
            if isinstance(step, RoutedCircuit):
                self.expand(step, inverse, call)
            elif isinstance(step.what, Delay):
                self._emit(Native(step.nodes, step.what, call, kept=True))
            elif isinstance(step.what, SymbolicPhase):
                if (key := (id(step), inverse)) not in self._phases:
                    self._phases[key] = self._symbolic_phase(step.what, step.nodes, inverse)
                for gate in self._phases[key]:
                    self._emit(gate._replace(call=call))
            elif isinstance(step.what, Angle) and step.what.symbol is not None:
                self._emit(Native(step.nodes, step.what.times(-1 if inverse else 1), call))
            else:
                for nodes, matrix in self._pieces_of(step, inverse):
                    # The pulses around a kept two-qubit gate are the compiler's own, and are free to merge.
                    self._emit(Native(nodes, matrix, call, step.kept and len(nodes) == len(step.nodes)))

    def _symbolic_phase(self, phase: SymbolicPhase, nodes: tuple[int, ...], inverse: bool) -> list[Native]:
        angle = phase.angle.times(-1 if inverse else 1)
        if not self._gateset.linear:
            gates = controlled_phase(angle.half_turns, self._gateset.gate)
            return [Native(tuple(nodes[wire] for wire in wires), what) for wires, what in gates]
        pieces = _placed(self._gateset.pieces("cnot", inverse=inverse, echo=self._echo), nodes)
        cnot, half, (a, b) = [Native(*piece) for piece in pieces], angle.times(0.5), nodes
        parts = [[Native((a,), half)], cnot, [Native((b,), half)], [Native((a,), half.times(-1))], cnot]
        return list(itertools.chain(*(parts[::-1] if phase.backwards != inverse else parts)))

    def _pieces_of(self, step: RoutedGate, inverse: bool) -> list[Piece]:
        what = step.what
        if isinstance(what, str) and what.startswith("ccz"):
            # A CCZ is its own inverse. Taken forwards and backwards in turn, its ends meet their like and merge.
            inverse = self._mirrored[step.nodes] = not self._mirrored.get(step.nodes, False)
        if (key := (id(step), inverse)) not in self._pieces:
            assert not isinstance(what, Delay | SymbolicPhase)
            what = z_power(what.scale) if isinstance(what, Angle) else what
            self._pieces[key] = _placed(self._gateset.pieces(what, inverse=inverse, echo=self._echo), step.nodes)
        return self._pieces[key]


class _Run:
    """Two or more two-qubit gates on one pair, and the single-qubit gates between them, with their product."""

    __slots__ = ("call", "count", "gates", "nodes", "product")

    def __init__(self, first: Native, matrix: np.ndarray) -> None:
        self.nodes, self.gates, self.call, self.count, self.product = first.nodes, [first], first.call, 1, matrix


class _Merger:
    """Collects gates in order, and takes those on one pair together."""

    def __init__(self, gateset: Gateset) -> None:
        self._gateset = gateset
        self._items: list[Native | _Run | None] = []
        self._stacks: dict[int, list[int]] = defaultdict(list)  # the places of the items on each node

    def add(self, gate: Native) -> None:
        if gate.what is None and not gate.kept and self._joined(gate):
            return
        if isinstance(gate.what, Delay):
            self._stacks.clear()
        for node in gate.nodes:
            self._stacks[node].append(len(self._items))
        self._items.append(gate)

    def gates(self) -> list[Native]:
        """All the gates, with each run rebuilt if that takes fewer."""
        result: list[Native] = []
        for item in self._items:
            if isinstance(item, Native):
                result.append(item)
            elif item is not None:
                result += self._rebuilt(item) if self._gateset.count(item.product) < item.count else item.gates
        return result

    def count(self) -> int:
        alone = sum(isinstance(item, Native) and item.what is None for item in self._items)
        return alone + sum(
            min(run.count, self._gateset.count(run.product)) for run in self._items if isinstance(run, _Run)
        )

    def _rebuilt(self, run: _Run) -> list[Native]:
        return [Native(*piece, run.call) for piece in _placed(self._gateset.pieces(run.product), run.nodes)]

    def _joined(self, gate: Native) -> bool:
        """Adds a two-qubit gate, and the single-qubit gates before it, to the last one on its pair if it can."""
        items, singles, found = self._items, [], []
        for node in gate.nodes:
            for place in reversed(self._stacks[node]):
                item = items[place]
                if not (isinstance(item, Native) and isinstance(item.what, np.ndarray) and not item.kept):
                    found.append(place)
                    break
                singles.append((place, item))
        if len(found) < 2 or found[0] != found[1]:
            return False
        run = items[found[0]]
        assert run is not None
        calls = {gate.call, run.call, *(single.call for _, single in singles)} - {0}
        if len(calls) > 1 or (isinstance(run, Native) and run.kept):
            return False
        if isinstance(run, Native):
            run = items[found[0]] = _Run(run, self._gateset.matrix)
        for place, single in reversed(singles):
            assert isinstance(single.what, np.ndarray)
            run.product = widened(single.what, run.nodes.index(single.nodes[0])) @ run.product
            run.gates.append(single)
            items[place] = None
            self._stacks[single.nodes[0]].pop()
        run.gates.append(gate)
        run.product, run.count, run.call = self._gateset.matrix @ run.product, run.count + 1, max(calls, default=0)
        if self._gateset.count(run.product) == 0:
            # The run has cancelled, which lays bare the gates before it.
            items[found[0]] = None
            for node in run.nodes:
                self._stacks[node].pop()
            for single in self._rebuilt(run):
                self.add(single)
        return True
