"""Native gates in moments: layers of two-qubit gates, each as late as it can be, with one pulse a qubit in between."""

import functools
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

import cirq
import numpy as np
import sympy

from cirq_amplify.compiler.lowered import Delay
from cirq_amplify.compiler.matrices import IDENTITY, TOLERANCE, phased_xz_exponents
from cirq_amplify.compiler.native.merging import Native
from cirq_amplify.compiler.native.symbolic_pulses import SymbolicPulse
from cirq_amplify.compiler.target.gateset import Gateset
from cirq_amplify.logic.operations import ANGLE_TOLERANCE, Angle

Moments = list[list[Native]]
_Terms = tuple[tuple[sympy.Expr, float], ...]


def is_pulse(gate: Native) -> bool:
    """Whether it is a single-qubit gate that takes time and adds noise, as a virtual rotation about Z does not."""
    if isinstance(gate.what, np.ndarray):
        return abs(gate.what.item(2)) > TOLERANCE
    return isinstance(gate.what, SymbolicPulse)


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
    for gate in reversed(_merge_singles(gates, gateset)):
        if gate.what is not None:
            singles[gate.nodes[0]].append(gate)
            continue
        layer = max(level[node] for node in gate.nodes)
        layers[layer].append(gate)
        for node in gate.nodes:
            gaps[layer] += [singles.pop(node)[::-1]] if node in singles else ()
            level[node] = layer + 1
    for node, chain in singles.items():
        gaps[level[node]].append(chain[::-1])
    moments: Moments = []
    for layer in reversed(range(len(layers) + 1)):
        chains = gaps[layer]
        moments.append(layers.get(layer, []))
        moments += [[c[i] for c in chains if i < len(c)] for i in range(max(map(len, chains), default=0))]
    return [moment for moment in moments if moment]


class _Product:
    """A product of single-qubit gates. A deep circuit has few, so each remembers where a further gate leads."""

    __slots__ = ("is_diagonal", "is_identity", "matrix", "next")

    def __init__(self, matrix: np.ndarray) -> None:
        (a, _), (c, d) = matrix.tolist()
        self.matrix, self.is_diagonal = matrix, abs(c) < TOLERANCE
        self.is_identity = self.is_diagonal and abs(a - d) <= TOLERANCE
        self.next: dict[bytes, _Product] = {}

    def then(self, matrix: np.ndarray) -> "_Product":
        if (key := matrix.tobytes()) not in self.next:
            self.next[key] = _Product(matrix @ self.matrix)
        return self.next[key]


class _Pending:
    """The single-qubit gates that a qubit has yet to be given: symbolic rotations about Z, and then a unitary.

    Before those may come a symbolic `pulse`, as its exponents. It takes in everything else.
    """

    def __init__(
        self, node: int, identity: _Product, combined: Callable[[_Terms], sympy.Expr], output: list[Native]
    ) -> None:
        self.combined = combined
        self.nodes, self.identity, self.output = (node,), identity, output
        self.product, self.call, self.pulse = identity, 0, tuple[cirq.TParamVal, ...]()
        self.symbols: Counter[sympy.Expr] = Counter()

    def add(self, gate: Native) -> None:
        another_call = gate.call and self.call and gate.call != self.call
        if gate.kept or another_call:
            self.flush()
        elif isinstance(gate.what, Angle) and not self.product.is_diagonal:
            if self.pulse:
                self._extend_pulse()
            else:
                self.flush()
        if gate.kept:
            self.output.append(gate)
        elif isinstance(gate.what, np.ndarray):
            self.product, self.call = self.product.then(gate.what), gate.call or self.call
        elif isinstance(gate.what, Angle):
            self.symbols[gate.what.symbol] += gate.what.scale  # type: ignore[assignment]
            self.call = gate.call or self.call
        elif isinstance(gate.what, SymbolicPulse):
            self._extend_pulse(*gate.what.exponents)
            self.call = gate.call or self.call

    def flush(self) -> None:
        if self.pulse:
            self._extend_pulse()
            self.output.append(Native(self.nodes, SymbolicPulse(self.pulse), self.call))
        if self.symbols and (turn := self._taken_turn()) is not None:
            self.output.append(Native(self.nodes, Angle(1.0, turn), self.call))
        if not self.product.is_identity:
            self.output.append(Native(self.nodes, self.product.matrix, self.call))
        self.product, self.call, self.pulse = self.identity, 0, ()

    def _extend_pulse(self, *exponents: cirq.TParamVal) -> None:
        """Moves the rotations and the unitary to the end of the pulse, and then these further exponents."""
        if (turn := self._taken_turn()) is not None:
            self.pulse += (0, turn, 0)
        if not self.product.is_identity:
            self.pulse += tuple(phased_xz_exponents(self.product.matrix).tolist())
        self.product, self.pulse = self.identity, self.pulse + exponents

    def _taken_turn(self) -> sympy.Expr | None:
        """The sum of the symbolic rotations, which are then no longer pending; None if they cancel."""
        terms = tuple((symbol, scale) for symbol, scale in self.symbols.items() if abs(scale) > ANGLE_TOLERANCE)
        self.symbols.clear()
        return self.combined(terms) if terms else None


def _combination(terms: _Terms) -> sympy.Expr:
    # Google's serializer takes sums, products and powers of symbols and plain numbers, and no π.
    total = sympy.Add(*(scale * symbol for symbol, scale in terms))
    return total.replace(lambda part: part.is_number and not part.is_Number, lambda part: part.evalf())


def _merge_singles(gates: Iterable[Native], gateset: Gateset) -> list[Native]:
    output: list[Native] = []
    pending: dict[int, _Pending] = {}
    identity, combined = _Product(IDENTITY), functools.cache(_combination)
    for gate in gates:
        if gate.what is not None:
            (node,) = gate.nodes
            (pending.get(node) or pending.setdefault(node, _Pending(node, identity, combined, output))).add(gate)
            continue
        for node in gate.nodes:
            # Rotations about Z pass through a CZ, to join the next pulse.
            if node in pending and not (gateset.is_cz and pending[node].product.is_diagonal):
                pending[node].flush()
            elif node in pending:
                pending[node].call = 0
        output.append(gate)
    for waiting in pending.values():
        waiting.flush()
    return output
