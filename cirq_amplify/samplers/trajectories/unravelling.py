"""A noisy circuit as random trajectories: at each channel the state meets one Kraus operator K, with chance ‖Kψ‖².

The likeliest operator of a channel is its gate without error. The trajectory that meets only those is computed once,
and every other one branches off from it at its first error.

Most draws need no look at the state, since ‖Kψ‖² is at least the square of K's least singular value. So gates pile up,
for qsim to fuse, until a draw falls in what those bounds leave over. This is the delayed inner product of Isakov et
al., "Simulations of quantum circuits with approximate noise using qsim and Cirq" (arXiv:2111.02396).
"""

import heapq
import math
from collections.abc import Iterator, Sequence

import numpy as np

from cirq_amplify.density import pauli
from cirq_amplify.density.fusion import fuse
from cirq_amplify.density.instructions import Channel, Instruction, Wires
from cirq_amplify.density.planning import light_cone
from cirq_amplify.samplers.trajectories import vectors

# A smaller entry of a transfer matrix, or chance of an error, is rounding.
_NEGLIGIBLE = 1e-12
# Bounds the hazard of a channel that has no sure part, such as a reset: e⁻⁴⁰ is below the resolution of a draw.
_CERTAIN_HAZARD = 40.0
# The Pauli coefficients I and Z of the states |0⟩ and |1⟩.
_POPULATIONS = np.array([[1.0, 1], [1, -1]])


class _Channel:
    """A fused block: a gate, its errors and all the decay around it. Operator 0 is the one without error."""

    def __init__(self, matrix: np.ndarray, qubits: list[int]) -> None:
        self.qubits, self.kraus = qubits, np.array(pauli.kraus_operators(matrix))
        singular = np.linalg.svd(self.kraus, compute_uv=False)
        self.largest, self.bounds = singular[:, 0], singular[:, -1] ** 2
        self.gate = self.operator(0)

    @property
    def hazard(self) -> float:
        """−ln of the chance that operator 0 is drawn whatever the state."""
        hazard = -math.log(max(self.bounds[0], math.exp(-_CERTAIN_HAZARD)))
        return hazard if hazard > _NEGLIGIBLE and len(self.kraus) > 1 else 0.0

    def operator(self, k: int, scale: float = 1.0) -> vectors.Matrix:
        """Kraus operator k, scaled so that a long run of them neither overflows nor underflows."""
        return vectors.Matrix.of(self.kraus[k] * (scale / self.largest[k]), self.qubits)

    def blind_draw(self, rng: np.random.Generator) -> int | None:
        """At an event: an error that needs no look at the state, or None where the draw does."""
        k = int(np.cumsum(self.bounds).searchsorted(rng.uniform(min(self.bounds[0], 1), 1), side="right"))
        return k if k < len(self.bounds) else None

    def informed_draw(self, density: np.ndarray, rng: np.random.Generator) -> int:
        """An operator, by how far its chance in this state of the channel's qubits exceeds its bound."""
        chances = np.einsum("kab,bc,kac->k", self.kraus, density, self.kraus.conj()).real / density.trace().real
        excess = np.cumsum(np.maximum(chances - self.bounds, 0))
        return int(excess.searchsorted(rng.random() * excess[-1]))


class Unravelling:
    """The trajectories of noisy steps that end in a measurement of `wires`.

    An *event* is a draw past the lower bound of a channel's error-free operator. Events do not depend on the state,
    and each is an error unless a look at the state finds otherwise, as when a qubit at |0⟩ has nothing to lose.

    Attributes:
        readout: For each of `wires`, the chance of each bit read given each true one. Noise at the very end is
            classical, so it is not drawn, and the distributions here come before it.
        event_chance: The chance that a trajectory has any event.
    """

    def __init__(self, steps: Sequence[Instruction], wires: Wires) -> None:
        steps, self.readout = _split_readout(light_cone(steps, wires), wires)
        fused = fuse(light_cone(steps, wires))
        used = dict.fromkeys([*wires, *(wire for step in fused for wire in step.wires)])
        vectors.check_available(len(used))
        qubit = {wire: place for place, wire in enumerate(used)}
        self._width, self._measured = max(len(used), vectors.MIN_QUBITS), len(wires)
        self._channels = [_Channel(_matrix(step), [qubit[wire] for wire in step.wires]) for step in fused]
        self._gates = [channel.gate for channel in self._channels]
        self._hazards = np.cumsum([0.0, *(channel.hazard for channel in self._channels)])
        self.event_chance = -math.expm1(-self._hazards[-1])

    def error_free(self) -> tuple[float, np.ndarray]:
        """The chance of no error, and the distribution in that case: all zeros if it cannot happen."""
        found = vectors.marginal(vectors.applied(self._gates, vectors.zero_state(self._width)), self._measured)
        norm = found.sum()
        chance = norm * math.prod(channel.largest[0] ** 2 for channel in self._channels)
        return float(np.clip(chance, 1 - self.event_chance, 1)), found / (norm or 1)

    def with_events(self, count: int, rng: np.random.Generator) -> Iterator[np.ndarray | None]:
        """The distributions of independent trajectories that have an event; None for each that has no error.

        They come in the order of their first errors, so a part of them is no fair sample.
        """
        firsts = -np.log1p(-self.event_chance * rng.random(count))
        events = sorted(self._channel_at(hazard) for hazard in firsts)
        state, done = vectors.zero_state(self._width), 0
        density = None
        while events:
            place = heapq.heappop(events)
            if place == len(self._channels):
                yield None
                continue
            if place > done:
                state, done, density = vectors.applied(self._gates[done:place], state), place, None
            channel = self._channels[place]
            if density is None:
                density = vectors.reduced(state, channel.qubits)
                state /= math.sqrt(density.trace().real)
            if k := channel.blind_draw(rng) or channel.informed_draw(density, rng):
                yield self._after_error(state, place, k, rng)
            else:
                heapq.heappush(events, self._next_event(place, rng))

    def _after_error(self, state: np.ndarray, place: int, k: int, rng: np.random.Generator) -> np.ndarray:
        """The distribution at the end of a trajectory in which `state` meets operator k of the channel at `place`."""
        delayed = [self._channels[place].operator(k)]
        while True:
            event = self._next_event(place, rng)
            delayed += self._gates[place + 1 : event]
            if event == len(self._channels):
                found = vectors.marginal(vectors.applied(delayed, state), self._measured)
                return found / found.sum()
            place, channel = event, self._channels[event]
            if error := channel.blind_draw(rng):
                delayed.append(channel.operator(error))
            else:
                state = vectors.applied(delayed, state)
                density = vectors.reduced(state, channel.qubits)
                delayed = [channel.operator(channel.informed_draw(density, rng), density.trace().real ** -0.5)]

    def _next_event(self, place: int, rng: np.random.Generator) -> int:
        """The channel of the first event after `place`, or the number of channels if there is none."""
        return self._channel_at(self._hazards[place + 1] + rng.exponential())

    def _channel_at(self, hazard: float) -> int:
        return int(self._hazards.searchsorted(hazard, side="right")) - 1


def _matrix(step: Instruction) -> np.ndarray:
    if not isinstance(step, Channel):
        raise ValueError("trajectories take noise on at most three qubits at a time; use another noise model")
    return step.matrix


def _split_readout(steps: Sequence[Instruction], wires: Wires) -> tuple[list[Instruction], list[np.ndarray]]:
    """Takes off each wire's last channels whose populations depend on populations alone, as a stochastic matrix."""
    readout = dict.fromkeys(wires, np.eye(2))
    open_wires, kept = set(wires), []
    for step in reversed(steps):
        wire, *others = step.wires
        if wire in open_wires and not others and abs(_matrix(step)[::3, 1:3]).max() < _NEGLIGIBLE:
            readout[wire] = readout[wire] @ _POPULATIONS @ _matrix(step)[::3, ::3] @ _POPULATIONS / 2
        else:
            open_wires.difference_update(step.wires)
            kept.append(step)
    return kept[::-1], [matrix.clip(0, 1) for matrix in readout.values()]
