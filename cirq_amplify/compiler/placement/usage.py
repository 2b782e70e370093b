"""What a schedule asks of a chip, and so the error that the calibration predicts for it."""

import math
from collections import Counter
from collections.abc import Collection

import cirq

from cirq_amplify.compiler.lowered import Delay
from cirq_amplify.compiler.native.scheduling import Moments, is_pulse
from cirq_amplify.compiler.target.chip import Chip, CouplerErrors, Pair
from cirq_amplify.compiler.target.durations import gate_ns

# The least chance of no error that is told from none, so that a logarithm stays finite.
_LEAST_CHANCE = 1e-12


class Usage:
    """How much a schedule asks of each node and each coupler. A loss is minus the logarithm of the chance of no error.

    Args:
        held: Nodes that hold a wire of the circuit at its start or end. The others are ancillas.
        coherent_weight: How many times its own infidelity a coherent error counts for.
        ancilla_weight: How much of an ancilla's decay counts.
    """

    def __init__(
        self,
        moments: Moments,
        chip: Chip,
        held: Collection[int],
        measured: Collection[int],
        *,
        coherent_weight: float,
        ancilla_weight: float = 1,
    ) -> None:
        self.chip, self.measured, self.coherent_weight = chip, measured, coherent_weight
        self.gates: Counter[tuple[int, ...]] = Counter()
        self.other_gates: Counter[tuple[type, tuple[int, ...]]] = Counter()  # only in a circuit that runs as given
        self.pulses: Counter[int] = Counter()
        self.duration = 0.0
        first, last = dict[int, float](), dict[int, float]()
        for moment in moments:
            start, nanos = self.duration, 0.0
            for gate in moment:
                if gate.what is None:
                    self.gates[min(gate.nodes), max(gate.nodes)] += 1
                    nanos = max(nanos, chip.errors.nanos)
                elif is_pulse(gate):
                    self.pulses[gate.nodes[0]] += 1
                    nanos = max(nanos, chip.pulse_ns)
                elif isinstance(gate.what, Delay):
                    nanos = max(nanos, gate.what.nanos)
                elif isinstance(gate.what, cirq.Gate):
                    if len(gate.nodes) == 1:  # a physical Z, which errs as a pulse does
                        self.pulses[gate.nodes[0]] += 1
                    else:
                        self.other_gates[type(gate.what), gate.nodes] += 1
                    nanos = max(nanos, gate_ns(gate.what, len(gate.nodes), chip.processor.calibration.gate_times_ns))
                for node in gate.nodes:
                    first.setdefault(node, start)
                    last[node] = start + gate.what.nanos if isinstance(gate.what, Delay) else start
            self.duration += nanos
        last.update(dict.fromkeys(measured, self.duration))
        # A qubit decays from its first gate to its last, or to its measurement.
        spans = {node: (last[node] - start) * (1 if node in held else ancilla_weight) for node, start in first.items()}
        self.alive = dict.fromkeys(held, 0.0) | spans

    def loss(self, embedding: dict[int, int]) -> float:
        """The whole loss, with each node moved as the embedding says."""
        loss = sum(self.node_loss(node, place) for node, place in embedding.items())
        loss += sum(count * self.gate_loss((embedding[a], embedding[b])) for (a, b), count in self.gates.items())
        for (kind, (a, b)), count in self.other_gates.items():
            loss += count * self.gate_loss((embedding[a], embedding[b]), self.chip.errors_of(kind))
        return loss

    def node_loss(self, node: int, place: int) -> float:
        """The loss from a node's pulses, decay and readout, if it lies on `place`."""
        chip = self.chip
        readout = loss_of(chip.readout[place]) if node in self.measured else 0
        return self.pulses[node] * loss_of(chip.pulse[place]) + self.alive[node] * chip.decay[place] + readout

    def gate_loss(self, pair: Pair, errors: CouplerErrors | None = None) -> float:
        """The loss from one two-qubit gate."""
        errors = errors or self.chip.errors
        return loss_of(errors.incoherent[pair]) + self.coherent_weight * errors.coherent[pair]

    def coherent_loss(self, embedding: dict[int, int]) -> float:
        """The part of `loss` that stands for coherent errors."""
        coherent = self.chip.errors.coherent
        return self.coherent_weight * sum(n * coherent[embedding[a], embedding[b]] for (a, b), n in self.gates.items())


def loss_of(error: float) -> float:
    """The loss from an error of this probability."""
    return -math.log(max(1 - error, _LEAST_CHANCE))
