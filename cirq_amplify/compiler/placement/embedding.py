"""Moving a scheduled circuit to the qubits on which the calibration predicts the least error.

The circuit's couplers form a small graph. A beam search lays it on the chip in every way that it fits: shifted, turned,
mirrored and bent.
"""

import heapq
import math
from collections import Counter
from collections.abc import Collection, Iterable

import networkx as nx

from cirq_amplify.compiler.native.scheduling import Moments, is_pulse
from cirq_amplify.compiler.target.chip import Chip

# Partial placements kept, times the qubits of the circuit.
_BEAM = 2400


class Usage:
    """How much a schedule asks of each cell and each coupler, and so what it loses on any part of a chip.

    Args:
        coherence: how many times its own infidelity a coherent error counts for.
    """

    def __init__(
        self, moments: Moments, chip: Chip, held: Iterable[int], measured: Collection[int], *, coherence: float
    ) -> None:
        self.chip, self.measured, self.coherence = chip, measured, coherence
        self.gates: Counter[tuple[int, ...]] = Counter()
        self.pulses: Counter[int] = Counter()
        self.duration = 0.0
        first, last = dict.fromkeys(held, math.inf), {}
        for moment in moments:
            pairs = [tuple(sorted(gate.cells)) for gate in moment if gate.what is None]
            pulsed = [gate.cells[0] for gate in moment if is_pulse(gate)]
            self.gates.update(pairs)
            self.pulses.update(pulsed)
            for cell in (cell for gate in moment for cell in gate.cells):
                first[cell], last[cell] = min(first.get(cell, math.inf), self.duration), self.duration
            self.duration += chip.gate_ns if pairs else chip.pulse_ns if pulsed else 0
        last.update(dict.fromkeys(measured, self.duration))
        # A qubit decays from its first gate to its last, or to its measurement.
        self.alive = {cell: max(last.get(cell, 0) - start, 0) for cell, start in first.items()}

    def fits(self, image: dict[int, int]) -> bool:
        """Whether `image` has a place for every cell, and a coupler for every gate."""
        return self.alive.keys() <= image.keys() and all((image[a], image[b]) in self.chip.total for a, b in self.gates)

    def loss(self, image: dict[int, int]) -> float:
        """Minus the logarithm of the chance of no error, with each cell moved to its image."""
        on_cells = sum(self._cell_loss(cell, place) for cell, place in image.items())
        return on_cells + sum(count * self._gate_loss(image[a], image[b]) for (a, b), count in self.gates.items())

    def _cell_loss(self, cell: int, place: int) -> float:
        chip = self.chip
        readout = _loss(chip.readout[place]) if cell in self.measured else 0
        return self.pulses[cell] * _loss(chip.pulse[place]) + self.alive[cell] * chip.decay[place] + readout

    def _gate_loss(self, a: int, b: int) -> float:
        return _loss(self.chip.incoherent[a, b]) + self.coherence * self.chip.coherent[a, b]

    def coherent_loss(self, image: dict[int, int]) -> float:
        """The part of `loss` that stands for coherent errors."""
        return self.coherence * sum(
            count * self.chip.coherent[image[a], image[b]] for (a, b), count in self.gates.items()
        )

    def best_images(self, pinned: Collection[int], most: int) -> list[dict[int, int]]:
        """The best ways to move each cell to another, best first. Those that are `pinned` stay."""
        graph = nx.Graph(list(self.gates))
        graph.add_nodes_from(self.alive)
        order = _tightest_first(graph, pinned)
        couplers = {pair: self._gate_loss(*pair) for pair in self.chip.incoherent}
        everywhere, neighbours = range(len(self.chip.qubits)), self.chip.neighbours
        beam: list[tuple[float, tuple[int, ...]]] = [(0, ())]
        for number, cell in enumerate(order):
            own = [self._cell_loss(cell, place) for place in everywhere]
            ties = [
                (i, self.gates[min(cell, c), max(cell, c)]) for i, c in enumerate(order[:number]) if c in graph[cell]
            ]
            anywhere = [cell] if cell in pinned else sorted(everywhere, key=own.__getitem__)
            grown = []
            for loss, places in beam:
                options = neighbours[places[ties[0][0]]] if ties and cell not in pinned else anywhere
                for place in options if ties or not number else options[: number + 8]:
                    if place not in places:
                        added = sum([count * couplers.get((places[i], place), math.inf) for i, count in ties])
                        if added < math.inf:
                            grown.append((loss + own[place] + added, (*places, place)))
            beam = heapq.nsmallest(_BEAM // len(order), grown)
        images = [dict(zip(order, places, strict=True)) for _, places in beam[:most]]
        return sorted([*images, {cell: cell for cell in order}], key=self.loss)[:most]


def _loss(error: float) -> float:
    return -math.log(max(1 - error, 1e-12))


def _tightest_first(graph: nx.Graph, pinned: Collection[int]) -> list[int]:
    """The nodes in an order in which each is tied to as many earlier ones as can be, so that misfits show early."""
    order = [cell for cell in graph if cell in pinned]
    while left := [cell for cell in graph if cell not in order]:
        order.append(max(left, key=lambda cell: (sum(other in order for other in graph[cell]), graph.degree[cell])))
    return order
