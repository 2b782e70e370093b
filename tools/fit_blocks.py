"""Finds the single-qubit gates of the compiler's blocks.

    python tools/fit_blocks.py NAME...

A block is one file in cirq_amplify/compiler/target/blocks. To add one, write its "table" and its "orders" there, and
run this to fill in its "gates"; that takes up to a minute.

- The table gives the output bits for each input that can occur, with * for a bit that may hold anything. With a sign
  before each output, the phases must be right too, but for a global one.
- An order lists the pairs of wires that the two-qubit gates act on, such as "01 02 01".

Levenberg–Marquardt fits a single-qubit gate wherever one could matter, from random starts. The solutions form
continuous families, so the fit then turns as many of them as it can into rotations about Z, which cost nothing.
"""

import fnmatch
import functools
import json
import sys
from collections.abc import Sequence
from pathlib import Path

import cirq
import numpy as np

BLOCKS = Path(__file__).parent.parent / "cirq_amplify" / "compiler" / "target" / "blocks"
PAULIS = np.array([cirq.unitary(pauli) for pauli in (cirq.X, cirq.Y, cirq.Z)])
GATES = {"cz": cirq.CZ, "sqrt_iswap": cirq.SQRT_ISWAP}
# Sums of squared errors: a fit stops at the first; one that creeps to a singular solution may end at the second.
EXACT, CLOSE_ENOUGH = 1e-27, 1e-20
SOLUTIONS = 8  # of each order of gates, from which the one with the fewest pulses is kept


class Fit:
    """One order of two-qubit gates, and the least-squares problem of its single-qubit gates."""

    def __init__(self, table: dict[str, str], gate: cirq.Gate, order: str) -> None:
        self.width, self.exact = len(min(table)), table[min(table)][0] in "+-"
        self.pairs = [(int(a), int(b)) for a, b in order.split()]
        self.wires = [*range(self.width), *(wire for pair in self.pairs for wire in pair)]
        self.entanglers = [self._embedded(gate, pair) for pair in self.pairs]
        self.paulis = np.array([[self._embedded(p, [wire]) for p in (cirq.X, cirq.Y, cirq.Z)] for wire in self.wires])
        states = [f"{x:0{self.width}b}" for x in range(2**self.width)]
        self.inputs = [int(bits, 2) for bits in table]
        allowed = np.array(
            [[fnmatch.fnmatch(s, o.lstrip("+-").replace("*", "?")) for o in table.values()] for s in states]
        )
        self.target = allowed * [{"+": 1, "-": -1}.get(output[0], 0) for output in table.values()]
        self.counted = ~allowed | self.exact

    def _embedded(self, gate: cirq.Gate, wires: Sequence[int]) -> np.ndarray:
        qubits = cirq.LineQubit.range(self.width)
        return cirq.Circuit(gate.on(*(qubits[wire] for wire in wires))).unitary(qubit_order=qubits)

    def _errors(self, turns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The wrong amplitudes, and their derivatives by a small rotation after each gate and by the global phase."""
        weights = np.einsum("kij,sji->sk", PAULIS, turns) / 2
        identity = np.eye(2**self.width)
        full = np.einsum("sk,skij->sij", weights, self.paulis) + np.einsum("sii,jk->sjk", turns / 2, identity)
        product, partial = identity, []
        for slot, matrix in enumerate(full):
            gate, second = divmod(slot - self.width, 2)
            if gate >= 0 and not second:
                product = self.entanglers[gate] @ product
            partial.append(product := matrix @ product)
        before = np.array(partial)[:, None]
        slopes = 1j * (product @ before.conj().swapaxes(2, 3)) @ self.paulis @ before[..., self.inputs]
        actual = product[:, self.inputs]
        target = self.target * np.exp(1j * np.angle(np.vdot(self.target, actual)))
        slopes = np.vstack([slopes[:, :, self.counted].reshape(3 * len(turns), -1), -1j * target[self.counted]])
        return (actual - target)[self.counted], slopes

    def solve(self, turns: np.ndarray, virtual: np.ndarray) -> np.ndarray | None:
        """An exact solution near `turns` in which the gates marked `virtual` stay diagonal, if the fit reaches one."""
        free = np.append(np.stack([~virtual, ~virtual, np.ones_like(virtual)], 1), True)
        errors, slopes = self._errors(turns)
        damping, history = 0.1, []
        while len(history) < 30 or history[-1] < 0.9 * history[-20]:
            history.append(np.vdot(errors, errors).real)
            if history[-1] < EXACT:
                return turns
            normal, step = (slopes[free].conj() @ slopes[free].T).real, np.zeros(len(free))
            step[free] = np.linalg.solve(normal + damping * np.eye(len(normal)), -(slopes[free].conj() @ errors).real)
            moved = rotations(step[:-1].reshape(-1, 3)) @ turns
            trial = self._errors(moved)
            if np.vdot(trial[0], trial[0]).real < history[-1]:
                turns, (errors, slopes), damping = moved, trial, max(damping / 5, 1e-13)
            else:
                damping *= 4
        return turns if history[-1] < CLOSE_ENOUGH else None

    def sparse_solution(self, rng: np.random.Generator) -> tuple[float, np.ndarray] | None:
        """A solution from a random start, and its pulses. Those at the block's ends count less, since they merge."""
        virtual = np.zeros(len(self.wires), bool)
        turns = self.solve(rotations(2 * rng.normal(size=(len(virtual), 3))), virtual)
        if turns is None:
            return None
        last = {wire: slot for slot, wire in enumerate(self.wires)}
        weights = np.array([0.4 if s < self.width or s in last.values() else 1 for s in range(len(virtual))])
        for slot in sorted(rng.permutation(len(virtual)), key=lambda slot: -weights[slot]):
            virtual[slot] = True
            for start in self._starts(turns, slot, virtual, rng):
                if (found := self.solve(start, virtual)) is not None:
                    turns = found
                    break
            else:
                virtual[slot] = False
        return weights[~virtual].sum(), turns

    def _starts(self, turns: np.ndarray, slot: int, virtual: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
        near = turns.copy()
        near[slot] = np.diag(np.exp(1j * np.angle(turns[slot, 0, 0]) * np.array([1, -1])))
        axes = np.where(virtual[:, None], [0, 0, 2], 2)
        return [near, *(rotations(axes * rng.normal(size=axes.shape)) for _ in range(4))]

    def listing(self, turns: np.ndarray) -> list[list]:
        """The block in time order: [a, b] for a two-qubit gate, and [wire, x, z, axis] for a PhasedXZ gate."""
        steps: list[list] = []
        for slot, (wire, matrix) in enumerate(zip(self.wires, turns, strict=True)):
            gate, second = divmod(slot - self.width, 2)
            if gate >= 0 and not second:
                steps.append(list(self.pairs[gate]))
            pulse = cirq.PhasedXZGate.from_matrix(matrix)
            steps.append([wire, *map(float, (pulse.x_exponent, pulse.z_exponent, pulse.axis_phase_exponent))])
        return steps


def rotations(vectors: np.ndarray) -> np.ndarray:
    """exp(i v·σ) for each row v."""
    angles = np.linalg.norm(vectors, axis=1)[:, None, None]
    return np.cos(angles) * np.eye(2) + 1j * np.sinc(angles / np.pi) * np.tensordot(vectors, PAULIS, 1)


def fit_block(block: dict, family: str) -> list[list]:
    """The solution with the fewest pulses."""
    rng, found = np.random.default_rng(0), []
    orders = block["orders"][family]
    for fit in map(functools.partial(Fit, block["table"], GATES[family]), orders):
        attempts = filter(None, (fit.sparse_solution(rng) for _ in range(300)))
        wanted = range(max(SOLUTIONS // len(orders), 2))
        found += [(pulses, fit.listing(turns)) for _, (pulses, turns) in zip(wanted, attempts, strict=False)]
    pulses, steps = min(found)
    print(f"{family}: {sum(len(step) == 2 for step in steps)} two-qubit gates, {pulses:.1f} pulses", flush=True)
    return steps


if __name__ == "__main__":
    for path in (BLOCKS / f"{name}.json" for name in sys.argv[1:]):
        block = json.loads(path.read_text())
        block["gates"] = {family: fit_block(block, family) for family in GATES}
        fields = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in block.items())
        path.write_text(f"{{\n{fields}\n}}\n")
