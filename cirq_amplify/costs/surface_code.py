"""Physical qubits and time on a surface code, in the model of Beverland et al.

"Assessing requirements to scale to practical quantum advantage" (arXiv:2211.07629, 2022). Clifford gates cost no
steps of their own. What is left is a sequence of Pauli measurements on many qubits, which lattice surgery makes one at
a time, through routing tiles that lie between the rows of logical qubits.
"""

import math
import sys
from dataclasses import dataclass
from fractions import Fraction

from cirq_amplify.costs import reports
from cirq_amplify.costs.distillation import THRESHOLD, Code, Factory, best_factory, tile_qubits
from cirq_amplify.costs.rotations import T_PER_TOFFOLI, t_per_angle
from cirq_amplify.costs.steps import Tally
from cirq_amplify.support import checks

MODEL = "Beverland et al., arXiv:2211.07629"
ERROR_RATE, CYCLE_TIME, FAILURE = 1e-3, 1e-6, 0.01

_STEPS_PER_TOFFOLI = 3


@dataclass(frozen=True)
class PhysicalEstimate(reports.Report):
    """What `Resources.physical` returns. It prints as a report, with its assumptions."""

    qubits: int
    """Physical qubits, those of the factories included."""
    distance: int
    """The code distance d of the computation."""
    seconds: float
    """The running time."""
    tiles: int
    """Patches of 2d² physical qubits: 2n + ⌈√(8n)⌉ + 1 for n logical qubits, with their routing space."""
    steps: int
    """Logical steps of d cycles each."""
    t_states: int
    """Magic states consumed. The rotations are synthesized to their share of `failure`."""
    factories: int
    """Factories that run beside the computation, enough that it never waits for them."""
    factory_qubits: int
    """The physical qubits of all factories."""
    factory_distances: tuple[int, ...]
    """The code distance of each round of distillation."""
    error_rate: float
    """The error assumed for each physical gate, measurement and T state."""
    cycle_time: float
    """The seconds assumed for one cycle of syndrome measurements."""
    failure: float
    """The most that the computation may fail with."""

    _TITLE = "On a surface code"

    def _rows(self) -> dict[str, str]:
        rounds = ", ".join(map(str, self.factory_distances))
        source = f"15-to-1 distillation at distance{'s' * (',' in rounds)} {rounds}" if rounds else "no distillation"
        factories = f"{self.factories:,} on {self.factory_qubits:,} qubits, with {source}"
        return {
            "qubits": f"{self.qubits:,}",
            "time": reports.duration(self.seconds),
            "distance": str(self.distance),
            "computation": f"{self.tiles:,} tiles, routing included, for {reports.number(self.steps)} steps",
            "T states": reports.number(self.t_states),
            "factories": factories if self.factories else "none",
            "assumes": assumptions(self.error_rate, self.cycle_time, self.failure),
            "model": f"{MODEL}: one non-Clifford gate at a time",
        }


def assumptions(error_rate: float, cycle_time: float, failure: float) -> str:
    """A machine in words."""
    return f"error rate {error_rate:g}, {reports.duration(cycle_time)} a cycle, failure probability {failure:g}"


def _seconds(cycles: int, cycle_time: float) -> float:
    if (seconds := cycles * Fraction(cycle_time)) > sys.float_info.max:
        raise ValueError("this circuit takes more seconds than a float can hold; cost a shorter run")
    return float(seconds)


def physical(
    logical_qubits: int, tally: Tally, error_rate: float, cycle_time: float, failure: float
) -> PhysicalEstimate:
    """The estimate for these counts. See `Resources.physical`."""
    if (error_rate := checks.real("error_rate", error_rate, low=0, ends="(]")) / THRESHOLD >= 1:
        raise ValueError(
            f"error_rate must be below the surface code's threshold of {THRESHOLD:g}, not {error_rate:g}; "
            "from there on a larger code is no better"
        )
    cycle_time = checks.real("cycle_time", cycle_time, low=0, ends="(]")
    failure = checks.real("failure", failure, low=0, high=1, ends="()")
    code, angles = Code(error_rate), tally.arbitrary_angles
    # The failures of tiles, the errors of T states and those of synthesis get equal shares, where there are any.
    share = failure / (1 + bool(tally.toffolis or tally.t_gates or angles) + bool(angles))
    single = tally.t_gates + angles * t_per_angle(angles, share)
    t_states = single + T_PER_TOFFOLI * tally.toffolis
    steps = max(tally.measurements + angles + single + _STEPS_PER_TOFFOLI * tally.toffolis, 1)
    tiles = 2 * logical_qubits + math.ceil(math.sqrt(8 * logical_qubits)) + 1
    _seconds(steps, cycle_time)  # the search for a factory is slow at counts that are refused anyway
    while True:
        distance = code.distance_for(math.log(share) - math.log(tiles * steps))
        factory = best_factory(code, math.log(share) - math.log(t_states), distance) if t_states else Factory(0, 1, ())
        if runs := steps * distance // factory.cycles:
            break
        steps = -(-factory.cycles // distance)  # a computation lasts at least as long as one run of a factory
    factories = -(-t_states // runs)
    return PhysicalEstimate(
        qubits=tiles * tile_qubits(distance) + factories * factory.qubits,
        distance=distance,
        seconds=_seconds(steps * distance, cycle_time),
        tiles=tiles,
        steps=steps,
        t_states=t_states,
        factories=factories,
        factory_qubits=factories * factory.qubits,
        factory_distances=factory.distances,
        error_rate=error_rate,
        cycle_time=cycle_time,
        failure=failure,
    )
