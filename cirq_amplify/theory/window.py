"""The Slepian window, which gathers more of Est_Amp's outcomes near the true phase than any other of its length.

Frequencies are in turns: Q has the two frequencies ±θ/π, and the outcome y stands for y/M.
"""

import functools
import math

import numpy as np

from cirq_amplify.support import checks

# A wider band leaks under 1e-14, and floats can no longer tell its best window from the next.
MAX_BANDWIDTH = 6.0
# The finest error and the highest confidence that the estimators can vouch for in floating point.
MIN_EPSILON = 1e-10
MAX_CONFIDENCE = 1 - 1e-9

# The positive half of a Gauss–Legendre rule, exact to rounding for every band up to MAX_BANDWIDTH.
_NODES, _WEIGHTS = (half[20:] for half in np.polynomial.legendre.leggauss(40))
# Outcomes for each amplitude of the window. Coarser outcomes save a qubit and cost queries.
_OVERSAMPLING = 16


def accuracy(epsilon: object, confidence: object) -> tuple[float, float]:
    """An absolute error of a and its confidence, checked."""
    error = checks.real("epsilon", epsilon, low=0, high=0.5, ends="(]")
    if error < MIN_EPSILON:
        raise ValueError(f"epsilon must be at least {MIN_EPSILON:g}, not {error:g}")
    return error, checked_confidence(confidence)


def checked_confidence(confidence: object, most: float = MAX_CONFIDENCE) -> float:
    """A confidence of at most `most`."""
    if (level := checks.confidence(confidence)) > most:
        raise ValueError(f"confidence must be at most {most!r}, not {level!r}")
    return level


class Slepian:
    """The unit vector of `length` entries with the most energy at frequencies within ±bandwidth/length.

    Its spectrum is the top eigenfunction of the Dirichlet kernel on that band. Quadrature turns this into an
    eigenproblem of order 20 and the window into a sum of 20 cosines, so nothing here grows with the length.
    """

    def __init__(self, length: int, bandwidth: float) -> None:
        self.length = length
        self._tones = _NODES * (bandwidth / length)
        gram, roots = self._transforms(self._tones), np.sqrt(_WEIGHTS)
        mix = roots * np.linalg.eigh(gram * np.outer(roots, roots))[1][:, -1]
        self._mix = mix * math.copysign(1 / math.sqrt(mix @ gram @ mix), mix.sum())

    def amplitudes(self) -> np.ndarray:
        """The window itself."""
        times = np.arange(self.length) - (self.length - 1) / 2
        return np.cos(2 * np.pi * np.multiply.outer(times, self._tones)) @ self._mix

    def density(self, frequencies: np.ndarray) -> np.ndarray:
        """M times the probability of an outcome that is off by each of `frequencies`, from −1/2 to 1/2."""
        return (self._transforms(frequencies) @ self._mix) ** 2

    def miss(self, reach: float, M: int) -> float:
        """The probability that the outcome is off by more than `reach`, wherever the frequency lies between two."""
        inside = np.add.outer(np.linspace(0, 1, 9), np.arange(math.floor(2 * reach * M))) / M - reach
        return 1 - float(self.density(inside).sum(axis=1).min()) / M

    def draw(self, offset: float, M: int, count: int, rng: np.random.Generator) -> np.ndarray:
        """Outcomes, counted from the one that lies `offset` steps below the frequency.

        By rejection. The density is at most its value at 0, and at most (top amplitude / 2f)² by summation by parts;
        a ratio of two uniform numbers has just that shape.
        """
        peak = float(self.density(np.zeros(1))[0])
        shoulder = M * self._mix.sum() / (2 * math.sqrt(peak)) + 0.5
        kept = np.zeros(0, np.int64)
        while len(kept) < count:
            across, along, height = rng.random((3, min(4 * (count - len(kept)) + 8, 2**14)))
            ratio = (2 * across - 1) / (1 - along)
            steps = np.rint(offset + shoulder * ratio)
            errors = (steps - offset) / M
            possible = (errors > -0.5) & (errors <= 0.5)
            envelope = peak / np.maximum(1, ratio[possible] ** 2)
            accepted = height[possible] * envelope < self.density(errors[possible])
            kept = np.concatenate([kept, steps[possible][accepted].astype(np.int64)])
        return kept[:count]

    def _transforms(self, frequencies: np.ndarray) -> np.ndarray:
        """The Fourier transform of each cosine, at each of `frequencies`."""
        sides = (np.add.outer(frequencies, sign * self._tones) for sign in (1, -1))
        above, below = (np.sinc(self.length * side) / np.sinc(side) for side in sides)
        return self.length * (above + below) / 2


slepian = functools.lru_cache(maxsize=64)(Slepian)


def queries_by_reach(risk: float) -> float:
    """Roughly the queries that find θ to within δ, times δ: the leak of a window falls as exp(−2π · bandwidth)."""
    return (1 - math.log(risk) / 2) / 2


@functools.lru_cache(maxsize=256)
def tapered_plan(epsilon: float, confidence: float) -> tuple[int, float, int]:
    """The length and bandwidth of the shortest window that gives a within `epsilon`, and the number of outcomes M.

    An error δ in θ is at most sin δ in a. The length is even, since the circuit makes ⌈length/2⌉ queries, and it is
    within 0.1% of the least.
    """
    reach, allowed = math.asin(epsilon) / math.pi, 1 - confidence
    guess = 2 * queries_by_reach(allowed) / (math.pi * reach)
    M = 2 ** math.ceil(math.log2(_OVERSAMPLING * guess))
    band = reach - 1 / (4 * M)  # the last outcome within reach can be most of a step short of it
    too_few, enough = 0, math.ceil(0.7 * guess) + 1
    while enough - too_few > 1 + enough // 1000:
        queries = (too_few + enough) // 2
        if Slepian(2 * queries, 2 * queries * band).miss(reach, M) <= allowed:
            enough = queries
        else:
            too_few = queries
    return 2 * enough, 2 * enough * band, M
