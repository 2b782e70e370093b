"""Finds the single-qubit gates of the compiler's blocks and stores them in the package.

Run it as `python tools/fit_blocks.py`; it takes a few minutes. A block is a fixed order of two-qubit gates, with a
single-qubit gate wherever one could matter. Levenberg–Marquardt fits those from random starts. The solutions form
continuous families, so the fit then turns as many of them as it can into rotations about Z, which cost nothing.
"""

import functools
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import cirq
import numpy as np

OUTPUT = Path(__file__).parent.parent / "cirq_amplify" / "compiler" / "target" / "blocks.json"
PAULIS = np.array([cirq.unitary(pauli) for pauli in (cirq.X, cirq.Y, cirq.Z)])
GATES = {"cz": cirq.CZ, "sqrt_iswap": cirq.SQRT_ISWAP}
# Sums of squared errors: a fit stops at the first; one that creeps to a singular solution may end at the second.
EXACT, CLOSE_ENOUGH = 1e-27, 1e-20
SOLUTIONS = 8  # of each order of gates, from which the one with the fewest pulses is kept


@dataclass(frozen=True)
class Goal:
    """What a block must do.

    `outputs` takes the input bits and gives the output bits, with None for a bit that may hold anything; it gives None
    for an input that never occurs. With `sign`, the phases must be right too, but for a global one.
    """

    width: int
    outputs: Callable[..., Sequence[int | None] | None]
    cz: str
    sqrt_iswap: str
    sign: Callable[..., int] | None = None


def ccz_sign(a: int, b: int, c: int) -> int:
    return (-1) ** (a & b & c)


# Each order lists the pairs that its gates act on; alternatives are separated by commas.
GOALS = {
    "cz": Goal(2, lambda a, b: (a, b), "01", "01 01", lambda a, b: (-1) ** (a & b)),
    "hop": Goal(2, lambda a, b: (b, a), "01 01", "01 01"),
    "move": Goal(2, lambda a, t: None if t else (0, a), "01 01", "01 01", lambda a, t: 1),
    "swap": Goal(2, lambda a, b: (b, a), "01 01 01", "01 01 01", lambda a, b: 1),
    "toggle": Goal(3, lambda t, a, b: (t ^ a & b, a, b), "01 02 01", "01 02 02 01"),
    "and2": Goal(3, lambda t, a, b: None if t else (a & b, a, b), "01 02 01", "01 02 02 01"),
    "and2_spending": Goal(3, lambda t, a, b: None if t else (a & b, None, None), "01 02 01", "01 02 02 01"),
    "and3": Goal(
        4,
        lambda t, a, b, c: None if t else (a & b & c, a, b, c),
        "01 02 03 01 03 02, 01 02 03 02 03 01",
        "01 02 02 03 01 01 03 02, 01 02 03 01 01 03 02 01, 01 02 03 03 02 03 03 01, 01 02 03 03 02 01 01 03, "
        "01 01 02 03 01 01 03 02, 01 02 02 03 02 02 03 01, 01 02 03 03 02 01 03 03",
    ),
    "shift": Goal(3, lambda a, t, b: None if t else (a & b, a, b), "01 02 01 02, 01 01 02 01", "01 01 02 02 01"),
    "shift_spending": Goal(
        3, lambda a, t, b: None if t else (a & b, None, None), "01 02 01 02, 01 01 02 01", "01 02 02 01"
    ),
    "ccz": Goal(
        3,
        lambda a, b, c: (a, b, c),
        "01 02 01 02 01 02 01 02",
        "01 02 02 01 02 02 01 01 02 02",
        ccz_sign,
    ),
    "ccz_exchanging": Goal(
        3,
        lambda a, b, c: (b, a, c),
        "02 02 01 01 02 01 02",
        "02 02 01 01 02 01 01 02",
        ccz_sign,
    ),
}


class Fit:
    """One order of two-qubit gates, and the least-squares problem of its single-qubit gates."""

    def __init__(self, goal: Goal, gate: cirq.Gate, order: str) -> None:
        self.width, self.exact = goal.width, goal.sign is not None
        self.pairs = [(int(a), int(b)) for a, b in order.split()]
        self.wires = [*range(self.width), *(wire for pair in self.pairs for wire in pair)]
        self.entanglers = [self._embedded(gate, pair) for pair in self.pairs]
        self.paulis = np.array([[self._embedded(p, [wire]) for p in (cirq.X, cirq.Y, cirq.Z)] for wire in self.wires])
        states = [cirq.big_endian_int_to_bits(x, bit_count=self.width) for x in range(2**self.width)]
        self.inputs = [x for x, bits in enumerate(states) if goal.outputs(*bits) is not None]
        wanted = [goal.outputs(*states[x]) for x in self.inputs]
        allowed = np.array([[all(w in (None, y) for w, y in zip(o, s, strict=True)) for o in wanted] for s in states])
        self.target = allowed * [goal.sign(*states[x]) if goal.sign else 0 for x in self.inputs]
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


def fit_block(name: str, family: str) -> list[list]:
    """The solution with the fewest pulses."""
    rng, found = np.random.default_rng(0), []
    orders = getattr(GOALS[name], family).split(",")
    for fit in map(functools.partial(Fit, GOALS[name], GATES[family]), orders):
        attempts = filter(None, (fit.sparse_solution(rng) for _ in range(300)))
        wanted = range(max(SOLUTIONS // len(orders), 2))
        found += [(pulses, fit.listing(turns)) for _, (pulses, turns) in zip(wanted, attempts, strict=False)]
    pulses, steps = min(found)
    print(f"{family} {name}: {sum(len(step) == 2 for step in steps)} two-qubit gates, {pulses:.1f} pulses", flush=True)
    return steps


def write(blocks: dict[str, dict[str, list[list]]]) -> None:
    """Stores the blocks of each family of gates, one to a line."""
    OUTPUT.write_text(json.dumps(blocks).replace("]], ", "]],\n ").replace("}, ", "},\n") + "\n")


if __name__ == "__main__":
    write({family: {name: fit_block(name, family) for name in GOALS} for family in GATES})
