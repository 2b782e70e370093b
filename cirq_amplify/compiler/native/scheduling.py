"""Native gates in moments: layers of two-qubit gates, each as late as it can be, with one pulse a qubit in between."""

import functools
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import sympy

from cirq_amplify.compiler.matrices import IDENTITY, TOLERANCE
from cirq_amplify.compiler.native.merging import Native
from cirq_amplify.compiler.program import Delay
from cirq_amplify.compiler.target.gateset import Gateset
from cirq_amplify.synthesis.logic import ANGLE_TOLERANCE, Angle

Moments = list[list[Native]]


def is_pulse(gate: Native) -> bool:
    """Whether it is a single-qubit gate that takes time and adds noise, as a virtual rotation about Z does not."""
    return isinstance(gate.what, np.ndarray) and (abs(gate.what[1, 0]) > TOLERANCE or gate.kept)


def schedule(gates: Iterable[Native], gateset: Gateset) -> Moments:
    """The gates, with those on one qubit merged, in as few moments as their order allows. None passes a wait."""
    moments: Moments = []
    for is_wait, run in itertools.groupby(gates, lambda gate: isinstance(gate.what, Delay)):
        part = list(run)
        moments += [[wait] for wait in part] if is_wait else _as_late_as_possible(part, gateset)
    return moments


def _as_late_as_possible(gates: Iterable[Native], gateset: Gateset) -> Moments:
    layers: dict[int, list[Native]] = defaultdict(list)
    gaps: dict[int, list[list[Native]]] = defaultdict(list)
    level: dict[int, int] = defaultdict(int)
    singles: dict[int, list[Native]] = defaultdict(list)
    # Levels count back from the end; gap i follows layer i.
    for gate in reversed(list(_merge_singles(gates, gateset))):
        if gate.what is not None:
            singles[gate.nodes[0]].append(gate)
            continue
        layer = max(level[node] for node in gate.nodes)
        layers[layer].append(gate)
        for node in gate.nodes:
            gaps[layer].append(singles.pop(node, [])[::-1])
            level[node] = layer + 1
    for node, chain in singles.items():
        gaps[level[node]].append(chain[::-1])
    moments: Moments = []
    for layer in reversed(range(len(layers) + 1)):
        chains = gaps[layer]
        moments.append(layers.get(layer, []))
        moments += [[c[i] for c in chains if i < len(c)] for i in range(max(map(len, chains), default=0))]
    return [moment for moment in moments if moment]


class _Pending:
    """The single-qubit gates that a qubit has yet to be given: symbolic rotations about Z, and then a unitary."""

    def __init__(self, node: int) -> None:
        self.node, self.matrix, self.call = node, IDENTITY, 0
        self.symbols: Counter[sympy.Expr] = Counter()

    @property
    def is_diagonal(self) -> bool:
        return abs(self.matrix[1, 0]) < TOLERANCE

    def add(self, gate: Native) -> Iterator[Native]:
        if gate.kept:
            yield from self.flush()
            yield gate
            return
        another_call = gate.call and self.call and gate.call != self.call
        if another_call or (isinstance(gate.what, Angle) and not self.is_diagonal):
            yield from self.flush()
        if isinstance(gate.what, Angle):
            self.symbols[gate.what.symbol] += gate.what.scale  # type: ignore[assignment]
        else:
            self.matrix = gate.what @ self.matrix
        self.call = gate.call or self.call

    def flush(self) -> Iterator[Native]:
        if terms := tuple((symbol, scale) for symbol, scale in self.symbols.items() if abs(scale) > ANGLE_TOLERANCE):
            yield Native((self.node,), Angle(1.0, _combination(terms)), self.call)
        if not self.is_diagonal or abs(self.matrix[0, 0] - self.matrix[1, 1]) > TOLERANCE:
            yield Native((self.node,), self.matrix, self.call)
        self.matrix, self.call = IDENTITY, 0
        self.symbols.clear()


@functools.lru_cache(maxsize=4096)
def _combination(terms: tuple[tuple[sympy.Expr, float], ...]) -> sympy.Expr:
    # Google's serializer takes sums, products and powers of symbols and plain numbers, and no π.
    total = sympy.Add(*(scale * symbol for symbol, scale in terms))
    return total.replace(lambda part: part.is_number and not part.is_Number, lambda part: part.evalf())


def _merge_singles(gates: Iterable[Native], gateset: Gateset) -> Iterator[Native]:
    pending: dict[int, _Pending] = {}
    for gate in gates:
        if gate.what is not None:
            (node,) = gate.nodes
            yield from (pending.get(node) or pending.setdefault(node, _Pending(node))).add(gate)
            continue
        for node in gate.nodes:
            # Rotations about Z pass through a CZ, to join the next pulse.
            if node in pending and not (gateset.is_cz and pending[node].is_diagonal):
                yield from pending[node].flush()
            elif node in pending:
                pending[node].call = 0
        yield gate
    for waiting in pending.values():
        yield from waiting.flush()
