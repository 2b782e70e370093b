"""Native gates in moments: layers of two-qubit gates, each as late as it can be, with one pulse a qubit in between."""

import cmath
import functools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import cirq
import numpy as np
import sympy

from cirq_amplify.compiler.native.merging import Native
from cirq_amplify.compiler.program import TOLERANCE, Angle
from cirq_amplify.compiler.target.gateset import IDENTITY, Gateset

Moments = list[list[Native]]


def is_pulse(gate: Native) -> bool:
    """Whether it is a single-qubit gate that takes time and adds noise, as a rotation about Z does not."""
    return isinstance(gate.what, np.ndarray) and abs(gate.what[1, 0]) > TOLERANCE


def schedule(gates: Iterable[Native], gateset: Gateset) -> Moments:
    """The gates, with those on one qubit merged, in as few moments as their order allows."""
    layers: dict[int, list[Native]] = defaultdict(list)
    gaps: dict[int, list[list[Native]]] = defaultdict(list)
    level: dict[int, int] = defaultdict(int)
    singles: dict[int, list[Native]] = defaultdict(list)
    # Levels count back from the end; gap i follows layer i.
    for gate in reversed(list(_merge_singles(gates, gateset))):
        if gate.what is not None:
            singles[gate.cells[0]].append(gate)
            continue
        layer = max(level[cell] for cell in gate.cells)
        layers[layer].append(gate)
        for cell in gate.cells:
            gaps[layer].append(singles.pop(cell, [])[::-1])
            level[cell] = layer + 1
    for cell, chain in singles.items():
        gaps[level[cell]].append(chain[::-1])
    moments: Moments = []
    for layer in reversed(range(len(layers) + 1)):
        chains = gaps[layer]
        moments.append(layers.get(layer, []))
        moments += [[c[i] for c in chains if i < len(c)] for i in range(max(map(len, chains), default=0))]
    return [moment for moment in moments if moment]


class _Pending:
    """The single-qubit gates that a qubit has yet to be given: symbolic rotations about Z, and then a unitary."""

    def __init__(self, cell: int) -> None:
        self.cell, self.matrix, self.call = cell, IDENTITY, 0
        self.symbols: Counter[sympy.Expr] = Counter()

    @property
    def is_diagonal(self) -> bool:
        return abs(self.matrix[1, 0]) < TOLERANCE

    def add(self, gate: Native) -> Iterator[Native]:
        another_call = gate.call and self.call and gate.call != self.call
        if another_call or (isinstance(gate.what, Angle) and not self.is_diagonal):
            yield from self.flush()
        if isinstance(gate.what, Angle):
            self.symbols[gate.what.symbol] += gate.what.scale  # type: ignore[assignment]
        else:
            self.matrix = gate.what @ self.matrix
        self.call = gate.call or self.call

    def flush(self) -> Iterator[Native]:
        if terms := tuple((symbol, scale) for symbol, scale in self.symbols.items() if abs(scale) > TOLERANCE**1.5):
            yield Native((self.cell,), Angle(1.0, _combination(terms)), self.call)
        if not self.is_diagonal or abs(self.matrix[0, 0] - self.matrix[1, 1]) > TOLERANCE:
            yield Native((self.cell,), self.matrix, self.call)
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
            (cell,) = gate.cells
            yield from (pending.get(cell) or pending.setdefault(cell, _Pending(cell))).add(gate)
            continue
        for cell in gate.cells:
            # Rotations about Z pass through a CZ, to join the next pulse.
            if cell in pending and not (gateset.is_cz and pending[cell].is_diagonal):
                yield from pending[cell].flush()
            elif cell in pending:
                pending[cell].call = 0
        yield gate
    for waiting in pending.values():
        yield from waiting.flush()


def to_cirq(moments: Moments, qubits: Sequence[cirq.Qid], gateset: Gateset) -> list[cirq.Moment]:
    """The moments as Cirq's, with `qubits[cell]` for each cell."""

    @functools.cache
    def operation(cells: tuple[int, ...], key: tuple[float, ...] | Angle | None) -> cirq.Operation:
        if key is None:
            return gateset.gate.on(*sorted(qubits[cell] for cell in cells))
        if isinstance(key, Angle):
            return cirq.ZPowGate(exponent=key.symbol).on(qubits[cells[0]])
        x, z, axis = key
        gate = cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis) if x else cirq.Z**z
        return gate.on(qubits[cells[0]])

    return [
        cirq.Moment.from_ops(
            *(operation(cells, _exponents(what) if isinstance(what, np.ndarray) else what) for cells, what, _ in moment)
        )
        for moment in moments
    ]


def _exponents(matrix: np.ndarray) -> tuple[float, ...]:
    """The x, z and axis exponents of the PhasedXZ gate that equals a unitary up to its phase."""
    (a, b), (c, d) = matrix.tolist()
    root = cmath.sqrt(a * d - b * c)
    half_z = cmath.phase(d / root) / math.pi if abs(d) > TOLERANCE else 0
    x = 2 * math.atan2(abs(c), abs(d)) / math.pi if abs(c) > TOLERANCE else 0
    axis = cmath.phase(1j * c / root) / math.pi - half_z if x else 0
    return tuple(round((exponent + 1) % 2 - 1, 13) + 0.0 for exponent in (x, 2 * half_z, axis))
