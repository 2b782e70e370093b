"""What a circuit costs before it meets a processor, counted without writing out its repetitions."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import cirq

from cirq_amplify.costs import reports, surface_code
from cirq_amplify.costs.depth import Depths
from cirq_amplify.costs.qubit_limits import lowered
from cirq_amplify.costs.rotations import T_PER_TOFFOLI, t_per_angle
from cirq_amplify.costs.steps import Tally, total
from cirq_amplify.costs.surface_code import CYCLE_TIME, ERROR_RATE, FAILURE, PhysicalEstimate
from cirq_amplify.gates import count_queries
from cirq_amplify.gates.flags import guides_in
from cirq_amplify.support import checks

SYNTHESIS_ERROR = 1e-3


@dataclass(frozen=True, repr=False)
class Resources(reports.Report):
    """What `resources` returns. It prints as a report.

    The counts from `t_count` on are None in a pickle from version 0.2, and play no part in comparisons.
    """

    qubits: int
    """The circuit's own qubits, and the most clean ancillas that it holds at once."""
    toffolis: int
    """`CCX` and `CCZ` gates, those that uncompute included."""
    rotations: int
    """Gates on one or two qubits that are not Clifford gates, whatever their angles: T gates too."""
    queries: int
    """Applications of Sχ."""
    used_truth_table: bool = False
    """Whether an oracle or an A has no structure, so that it was evaluated and its values were counted as a list."""
    t_count: int | None = field(default=None, compare=False)
    """4 for each Toffoli, the `t_gates`, and ⌈0.53 log₂(R / synthesis_error) + 5.3⌉ for each of R arbitrary angles."""
    toffoli_depth: int | None = field(default=None, compare=False)
    """The most Toffolis on any chain of gates, each of which shares a qubit or a measured bit with the next."""
    t_gates: int | None = field(default=None, compare=False)
    """The T gates that the `rotations` hold exactly. A controlled S holds three."""
    arbitrary_angles: int | None = field(default=None, compare=False)
    """The rotations about one axis that they hold besides. A controlled `ry` holds two."""
    measurements: int | None = field(default=None, compare=False)
    """Measurements of one qubit, those that uncompute included."""
    synthesis_error: float | None = field(default=None, compare=False)
    """The error that `t_count` allows for all arbitrary angles together."""
    guide: str | None = field(default=None, compare=False)
    """What a guided A follows, if the circuit has one."""

    _TITLE = "Resources, before routing"

    def physical(
        self, *, error_rate: float = ERROR_RATE, cycle_time: float = CYCLE_TIME, failure: float = FAILURE
    ) -> PhysicalEstimate:
        """The physical qubits and the time on a surface code, with routing space and magic-state factories.

        The model is that of Beverland et al. (arXiv:2211.07629), with as many rounds of distillation as are needed.

        Args:
            error_rate: The error of each physical gate, measurement and T state. It must be below the threshold, 0.01.
            cycle_time: The seconds for one cycle of syndrome measurements.
            failure: The most that the whole computation may fail with.

        >>> oracle = ca.Oracle.from_pattern("1" * 60)
        >>> machine = ca.resources(ca.amplification_circuit(oracle, 2**30), uncompute="measure").physical()
        >>> machine.qubits, machine.distance, round(machine.seconds / 86_400)
        (1273612, 29, 167)
        """
        if self.t_gates is None or self.arbitrary_angles is None or self.measurements is None:
            raise ValueError("these counts lack the T gates and measurements; count the circuit again with resources")
        tally = Tally(self.toffolis, self.rotations, self.t_gates, self.arbitrary_angles, self.measurements)
        return surface_code.physical(self.qubits, tally, error_rate, cycle_time, failure)

    def _rows(self) -> dict[str, str]:
        counts = {
            "qubits": self.qubits,
            "Toffolis": self.toffolis,
            "rotations": self.rotations,
            "T count": self.t_count,
            "Toffoli depth": self.toffoli_depth,
            "queries": self.queries,
        }
        rows = {name: reports.number(count) for name, count in counts.items() if count is not None}
        if self.arbitrary_angles:
            rows["T count"] += f", with all rotations together within {self.synthesis_error:g}"
        source = (
            "its truth table: the problem was solved classically first" if self.used_truth_table else "what was given"
        )
        return rows | {"oracle": f"built from {source}"} | ({"A": self.guide} if self.guide else {})

    def __repr__(self) -> str:
        return f"Resources({', '.join(f'{name}={value!r}' for name, value in dataclasses.asdict(self).items())})"


def resources(
    circuit: cirq.AbstractCircuit,
    *,
    uncompute: str = "unitary",
    max_qubits: int | None = None,
    synthesis_error: float = SYNTHESIS_ERROR,
) -> Resources:
    """Counts the qubits and gates of `logical_circuit`, at any size, without writing it out or solving its problem.

    A control reaches only the phase at the heart of a reflection. No processor plays a part; `compile_for` gives the
    native gates of a circuit that fits one.

    Args:
        circuit: Any circuit of this library, or of gates that have a decomposition or a matrix.
        uncompute: "unitary" undoes an AND by a second Toffoli, and "measure" by a measurement and a CZ.
        max_qubits: The most qubits to use, the circuit's own included. Fewer qubits cost more gates.
        synthesis_error: The error that the T count allows for all rotations together.

    Raises:
        ValueError: If `max_qubits` is too low. The message names the least that will do.

    >>> oracle = ca.Oracle.from_constraints("x < y", variables={"x": range(2**32), "y": range(2**32)})
    >>> cost = ca.resources(ca.amplification_circuit(oracle, 10**9))
    >>> cost.qubits, cost.toffolis, cost.t_count
    (125, 185000000000, 740000000000)
    """
    (counts,) = counts_of([circuit], uncompute, max_qubits)
    return dataclasses.replace(summed([(counts, 1)], synthesis_error), guide=guides_in(circuit.all_operations()))


class Counts(NamedTuple):
    """Those of one run of one circuit."""

    qubits: int
    tally: Tally
    depth: int
    queries: int
    tabulated: bool


def counts_of(circuits: Sequence[cirq.AbstractCircuit], uncompute: str, max_qubits: int | None) -> list[Counts]:
    """The counts of each circuit. The gates that they share are lowered once."""
    blocks, depths = lowered(circuits, uncompute, max_qubits), Depths()
    return [
        Counts(
            len(one.all_qubits()) + block.ancillas, block.tally(), depths.of(block), count_queries(one), block.tabulated
        )
        for one, block in zip(circuits, blocks, strict=True)
    ]


def summed(runs: Iterable[tuple[Counts, int]], synthesis_error: float) -> Resources:
    """The cost of some circuits, each run a number of times, one after another on the same qubits."""
    error = checks.real("synthesis_error", synthesis_error, low=0, high=1, ends="()")
    runs = [(counts, times) for counts, times in runs if times]
    tally = total((counts.tally, times) for counts, times in runs)
    angles = tally.arbitrary_angles
    return Resources(
        qubits=max((counts.qubits for counts, _ in runs), default=0),
        toffolis=tally.toffolis,
        rotations=tally.rotations,
        queries=sum(counts.queries * times for counts, times in runs),
        used_truth_table=any(counts.tabulated for counts, _ in runs),
        t_count=T_PER_TOFFOLI * tally.toffolis + tally.t_gates + angles * t_per_angle(angles, error),
        toffoli_depth=sum(counts.depth * times for counts, times in runs),
        t_gates=tally.t_gates,
        arbitrary_angles=angles,
        measurements=tally.measurements,
        synthesis_error=error,
    )
