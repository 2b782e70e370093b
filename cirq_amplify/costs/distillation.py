"""Factories that distil T states by rounds of the 15-to-1 protocol, as in Beverland et al. (arXiv:2211.07629).

A unit takes 15 states of error e, on tiles that fail with probability P in a step. It rejects them with probability
15e + 356P, and otherwise gives one state of error 35e³ + 7.1P. The rounds run one after another on the same qubits,
each at a distance of its own. Errors are kept as logarithms, since a float cannot hold the smallest.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from scipy import special

THRESHOLD = 0.01
_PREFACTOR = 0.03
_LEAST_DISTANCE = 3

_INPUTS = 15
# The (tiles, logical steps) of the two layouts of a unit: the space-efficient one, and Reed–Muller preparation.
_LAYOUTS = ((20, 13), (31, 11))
# A factory holds spare units, so that it fails to give a state in no more than this share of its runs.
_EMPTY_RUNS = 0.01
# The shares of a round's output error that its own tiles may take. The less they take, the worse its inputs may be.
# At error rates from 1e-4 to 6e-3, a dozen shares in this range gave no factory that was 4% better.
_TILE_SHARES = (0.999, 0.5, 0.2, 0.05, 0.001)


class Code(NamedTuple):
    """The surface code on qubits of this error rate. A tile holds one logical qubit, and a step is d cycles."""

    error_rate: float

    def log_error(self, distance: int) -> float:
        """ln of the chance that a tile fails in one step: 0.03 (p / 0.01)^((d + 1)/2)."""
        return math.log(_PREFACTOR) + (distance + 1) // 2 * math.log(self.error_rate / THRESHOLD)

    def distance_for(self, log_error: float) -> int:
        """The least odd distance with no more error than that."""
        halves = math.ceil((log_error - math.log(_PREFACTOR)) / math.log(self.error_rate / THRESHOLD))
        return max(2 * halves - 1, _LEAST_DISTANCE)


def tile_qubits(distance: int) -> int:
    """The data qubits of a tile, and as many that measure them."""
    return 2 * distance**2


class Factory(NamedTuple):
    """Gives a T state every `cycles`, by one round of distillation at each of the `distances`."""

    qubits: int
    cycles: int
    distances: tuple[int, ...]


def best_factory(code: Code, log_error: float, distance: int) -> Factory:
    """The factory of least qubits × cycles whose states have no more than this error.

    If physical T states are good enough, it is one tile of the computation's `distance`, which takes them in.
    """
    if math.log(code.error_rate) <= log_error:
        return Factory(tile_qubits(distance), distance, ())
    factories = (factory for distances in _distances(code, log_error) for factory in _factories(code, distances))
    return min(factories, key=lambda factory: factory.qubits * factory.cycles)


def _distances(code: Code, log_error: float) -> Iterator[tuple[int, ...]]:
    """Sequences of rounds that reach an error, from the last round back to one that physical states can feed."""
    if math.log(code.error_rate) <= log_error:
        yield ()
        return
    for distance in sorted({code.distance_for(log_error + math.log(share / 7.1)) for share in _TILE_SHARES}):
        left = math.log1p(-7.1 * math.exp(code.log_error(distance) - log_error))
        log_input = (log_error + left - math.log(35)) / 3
        if log_input > log_error + math.log(2):  # near the threshold, rounds that gain less might never end
            yield from ((*earlier, distance) for earlier in _distances(code, log_input))


def _factories(code: Code, distances: tuple[int, ...]) -> Iterator[Factory]:
    error, rejections = code.error_rate, []
    for distance in distances:
        tile = math.exp(code.log_error(distance))
        rejections.append(_INPUTS * error + 356 * tile)
        error = 35 * error**3 + 7.1 * tile
    wanted, sizes = 1, list[int]()
    for distance, rejection in zip(distances[::-1], rejections[::-1], strict=True):
        units = _units(wanted, rejection, _EMPTY_RUNS / len(distances))
        wanted, sizes = _INPUTS * units, [units * tile_qubits(distance), *sizes]
    # The widest round sets the factory's qubits, and each of the others takes the quickest layout that fits them.
    for qubits in {size * tiles for size, (tiles, _) in itertools.product(sizes, _LAYOUTS)}:
        steps = [[steps for tiles, steps in _LAYOUTS if size * tiles <= qubits] for size in sizes]
        if all(steps):
            yield Factory(qubits, sum(min(fitting) * d for fitting, d in zip(steps, distances, strict=True)), distances)


@functools.lru_cache(maxsize=4096)
def _units(wanted: int, rejection: float, risk: float) -> int:
    """The fewest units of which `wanted` accept, but for a probability of `risk`."""

    def suffice(units: int) -> bool:
        return bool(special.betainc(units - wanted + 1, wanted, rejection) <= risk)

    most = wanted
    while not suffice(most):
        most *= 2
    return wanted + bisect.bisect_left(range(wanted, most), True, key=suffice)
