"""What a circuit costs before it meets a processor, counted without writing out its repetitions."""

import dataclasses
from dataclasses import dataclass, field

import cirq

from cirq_amplify.costs.depth import toffoli_depth
from cirq_amplify.costs.qubit_limits import lowered
from cirq_amplify.costs.rotations import T_PER_TOFFOLI, t_per_angle
from cirq_amplify.costs.steps import Tally
from cirq_amplify.gates import count_queries
from cirq_amplify.support import checks, html

SYNTHESIS_ERROR = 1e-3


@dataclass(frozen=True, repr=False)
class Resources:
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
    """The error, in the diamond norm, that `t_count` allows for all arbitrary angles together."""

    def _rows(self) -> dict[str, str]:
        counts = {
            "qubits": self.qubits,
            "Toffolis": self.toffolis,
            "rotations": self.rotations,
            "T count": self.t_count,
            "Toffoli depth": self.toffoli_depth,
            "queries": self.queries,
        }
        rows = {name: f"{count:,}" for name, count in counts.items() if count is not None}
        if self.arbitrary_angles:
            rows["T count"] += f", with all rotations together within {self.synthesis_error:g}"
        source = (
            "its truth table: the problem was solved classically first" if self.used_truth_table else "what was given"
        )
        return rows | {"oracle": f"built from {source}"}

    def __str__(self) -> str:
        return "\n".join(["Resources, before routing", *(f"  {name:<15}{row}" for name, row in self._rows().items())])

    def __repr__(self) -> str:
        return f"Resources({', '.join(f'{name}={value!r}' for name, value in dataclasses.asdict(self).items())})"

    def _repr_html_(self) -> str:
        return html.table("Resources, before routing", self._rows())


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
    synthesis_error = checks.real("synthesis_error", synthesis_error, low=0, high=1, ends="()")
    block = lowered(circuit, uncompute, max_qubits)
    qubits, queries = len(circuit.all_qubits()) + block.ancillas, count_queries(circuit)
    return counted(qubits, block.tally(), toffoli_depth(block), queries, block.tabulated, synthesis_error)


def counted(qubits: int, tally: Tally, depth: int, queries: int, tabulated: bool, error: float) -> Resources:
    """The report of a tally, with its rotations synthesized to within `error`."""
    angles = tally.arbitrary_angles
    t_count = T_PER_TOFFOLI * tally.toffolis + tally.t_gates + angles * t_per_angle(angles, error)
    details = t_count, depth, tally.t_gates, angles, tally.measurements, error
    return Resources(qubits, tally.toffolis, tally.rotations, queries, tabulated, *details)
