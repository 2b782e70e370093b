"""A small schedule as a chain of two-qubit blocks, simulated to see how the chip's coherent errors add up in it."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from cirq_amplify.compiler.matrices import IDENTITY
from cirq_amplify.compiler.native.scheduling import Moments
from cirq_amplify.compiler.native.symbolic_pulses import SymbolicPulse
from cirq_amplify.compiler.target.chip import Chip
from cirq_amplify.logic.operations import Angle

# Past these, and with symbols, a schedule is not simulated. At the limits, compensation takes about a minute.
MAX_SIMULATED_QUBITS = 10
MAX_SIMULATED_GATES = 1000
# Random inputs that stand for all. The error of their mean overlap falls with the dimension too, so few will do.
_SAMPLED_INPUTS = 8


def paired(singles: np.ndarray) -> np.ndarray:
    """The Kronecker product of each pair of single-qubit matrices."""
    return np.einsum("gij,gkl->gikjl", singles[:, 0], singles[:, 1]).reshape(-1, 4, 4)


class BlockCircuit:
    """The two-qubit gates of a schedule whose own qubits start on the nodes in `inputs`, and all others at zero."""

    def __init__(self, moments: Moments, chip: Chip, inputs: Sequence[int]) -> None:
        self.gates, self.chip, self.inputs = list(itertools.chain(*moments)), chip, len(inputs)
        self.pairs = [(min(gate.nodes), max(gate.nodes)) for gate in self.gates if gate.what is None]
        self.nodes = list(dict.fromkeys([*inputs, *itertools.chain(*self.pairs)]))
        small = len(self.nodes) <= MAX_SIMULATED_QUBITS and 0 < len(self.pairs) <= MAX_SIMULATED_GATES
        self.can_be_simulated = small and not any(isinstance(gate.what, Angle | SymbolicPulse) for gate in self.gates)

    def ideal(self) -> np.ndarray:
        """The matrix of each two-qubit gate, with the single-qubit gates before it."""
        waiting: dict[int, np.ndarray] = defaultdict(lambda: IDENTITY)
        before = []
        for nodes, what, *_ in self.gates:
            if what is None:
                before.append([waiting.pop(node, IDENTITY) for node in sorted(nodes)])
            elif isinstance(what, np.ndarray):
                waiting[nodes[0]] = what @ waiting[nodes[0]]
        return self.chip.gateset.matrix @ paired(np.array(before))

    def chain(self, blocks: Iterable[int]) -> "Chain":
        return Chain([[self.nodes.index(node) for node in self.pairs[block]] for block in blocks], len(self.nodes))

    def input_states(self, most: int, seed: int = 0) -> np.ndarray:
        """Random orthonormal inputs as columns: a whole basis, if that has no more than `most`."""
        size = 2**self.inputs
        real, imaginary = np.random.default_rng(seed).normal(size=(2, size, min(size, most)))
        states = np.zeros((size, 2 ** len(self.nodes) // size, real.shape[1]), np.complex64)
        states[:, 0] = np.linalg.qr(real + 1j * imaginary)[0]
        return states.reshape(-1, real.shape[1])

    def zero_state(self) -> np.ndarray:
        """The input |0…0⟩, from which a circuit is really run, as one column."""
        return np.eye(2 ** len(self.nodes), 1, dtype=np.complex64)

    def fidelities(self, embeddings: Iterable[dict[int, int]]) -> list[float]:
        """The fidelity under coherent errors alone, over all inputs, in each of these embeddings."""
        ideal, chain, states = self.ideal(), self.chain(range(len(self.pairs))), self.input_states(_SAMPLED_INPUTS)
        wanted = chain.applied(ideal, states) / states.shape[1]
        errors = (
            np.array([self.chip.errors.unitary[embedding[a], embedding[b]] for a, b in self.pairs])
            for embedding in embeddings
        )
        return [float(abs(np.vdot(wanted, chain.applied(error @ ideal, states)))) ** 2 for error in errors]


class Chain:
    """Two-qubit blocks in order, on the given pairs of qubits. States are columns."""

    def __init__(self, pairs: Sequence[Sequence[int]], width: int) -> None:
        # For each block, the order of rows that puts its qubits first; then the plain order, for the result.
        index = np.arange(2**width).reshape((2,) * width)
        orders = [*(np.moveaxis(index, pair, (0, 1)).ravel() for pair in pairs), index.ravel()]
        self.onwards = [np.argsort(old)[new] for old, new in itertools.pairwise([index.ravel(), *orders])]
        self.back = [np.argsort(rows) for rows in self.onwards]

    def applied(self, blocks: np.ndarray, states: np.ndarray, history: list | None = None) -> np.ndarray:
        """The states after the blocks. `history` collects them after each one, with its qubits first."""
        for block, rows in zip(blocks.astype(np.complex64), self.onwards, strict=False):
            flat = block @ states.take(rows, axis=0).reshape(4, -1)
            states = flat.reshape(states.shape)
            if history is not None:
                history.append(flat)
        return states[self.onwards[-1]]

    def overlap_and_gradient(
        self, blocks: np.ndarray, states: np.ndarray, wanted: np.ndarray
    ) -> tuple[complex, np.ndarray]:
        """The mean overlap with `wanted`, and its derivative by the entries of an identity after each block."""
        history: list[np.ndarray] = []
        pulled = wanted.conj() / wanted.shape[1]
        overlap = (pulled * self.applied(blocks, states, history)).sum(dtype=complex)
        slopes = []
        for block, rows, flat in zip(blocks[::-1].astype(np.complex64), self.back[::-1], history[::-1], strict=False):
            pulled = pulled.take(rows, axis=0).reshape(4, -1)
            slopes.append(pulled @ flat.T)
            pulled = (block.T @ pulled).reshape(states.shape)
        return overlap, np.array(slopes[::-1])
