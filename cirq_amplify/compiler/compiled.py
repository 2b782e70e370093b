"""A compiled circuit, with what it will cost."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import cirq
import sympy

from cirq_amplify.compiler.target.processors import Processor
from cirq_amplify.support import html
from cirq_amplify.support.sweeps import has_array_function

if TYPE_CHECKING:
    from cirq_google.api.v2.program_pb2 import Program
    from matplotlib.axes import Axes

_ORACLE_SOURCES = {
    "structure": "built from the problem's structure, without solving it",
    "listed values": "built from the marked values or the pattern, which state the answer",
    "truth table": "built from its truth table: the problem was solved classically first",
    "none": "none in this circuit",
    "unknown": "unknown: the circuit came in native gates, and runs as given",
}
_COMPENSATIONS = {
    "whole circuit": "pulses fitted to the coherent errors of the whole circuit",
    "each gate": "the phase errors of each gate undone",
    "none": "none, since the circuit does as well without it",
}


@dataclass(frozen=True, repr=False)
class Compiled:
    """What `compile_for` returns. It prints as a report."""

    circuit: cirq.Circuit
    """PhasedXZ gates, virtual Z gates, the processor's two-qubit gate, waits and measurements, on device qubits."""
    processor: Processor
    initial_layout: dict[cirq.Qid, cirq.GridQubit]
    """The device qubit on which each logical qubit starts. All others in the circuit are ancillas, which start at 0."""
    final_layout: dict[cirq.Qid, cirq.GridQubit]
    """The device qubit on which each logical qubit ends. The others are back at 0."""
    two_qubit_gates: int
    single_qubit_gates: int
    """The PhasedXZ gates, and any Z gates tagged as physical. Virtual ones take no time and add no noise."""
    depth: int
    """The circuit's moments, the measurements' included."""
    duration_ns: float
    """The time that the gates and waits take, without the measurements and any wait of symbolic length."""
    predicted_fidelity: float
    """The calibration's chance that no gate, decay or readout error occurs in a run."""
    used_truth_table: bool = False
    """Whether an oracle was evaluated classically to build its gates, so that the circuit holds the answer."""
    oracle_source: str = "unknown"
    """What the oracle's gates come from: "structure", "listed values", "truth table", "none" without an oracle, or
    "unknown" for a circuit that was native already."""
    compensation: str | None = None
    """What `compensate=True` has kept: a fit to the "whole circuit", the phases of "each gate" undone, or "none" where
    both did worse than the plain circuit. It is None if compensation was not asked for."""
    _linear: Callable[[], cirq.Circuit] | None = field(default=None, compare=False)
    """Builds the form that can be stored, if `circuit` has pulses that are not linear in its symbols."""
    guide: str | None = None
    """What a guided A follows, if the circuit has one."""

    @property
    def qubits(self) -> list[cirq.GridQubit]:
        """The device qubits in use, ancillas included."""
        return sorted({*self.circuit.all_qubits(), *self.initial_layout.values(), *self.final_layout.values()})  # type: ignore[arg-type]

    def to_json(self) -> str:
        """The circuit as Cirq JSON, which `cirq.read_json` reads without this package.

        Symbolic phases are stored in the form that `compile_for` gives them with `linear=True`.
        """
        return cirq.to_json(self._storable())

    def to_proto(self) -> Program:
        """The circuit as the program that Google's Quantum Engine takes, with symbolic phases as in `to_json`."""
        import cirq_google

        return cirq_google.CIRCUIT_SERIALIZER.serialize(self._storable())

    def _storable(self) -> cirq.Circuit:
        circuit = self.circuit if self._linear is None else self._linear()
        for op in circuit.all_operations():
            if has_array_function(op.gate):
                raise ValueError(
                    "this circuit came with pulses that are not linear in its symbols, which cannot be stored; "
                    "resolve them, or compile the logical circuit with linear=True"
                )
            if isinstance(op.gate, cirq.ZPowGate) and cirq.is_parameterized(op):
                for function in op.gate.exponent.atoms(sympy.Function):
                    raise ValueError(
                        f"a stored circuit can hold sums, products and powers of symbols, but not {function}; "
                        "put a symbol in its place, or use cirq.flatten"
                    )
        return circuit

    def __getstate__(self) -> dict[str, Any]:
        # What builds the linear form holds the user's transformers, which may not pickle.
        built = None if self._linear is None else functools.partial(cirq.Circuit.copy, self._linear())
        return vars(self) | {"_linear": built}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the qubits in use on the chip's map of two-qubit errors, on `ax` or on new axes, and returns those."""
        from cirq_amplify.compiler.picture import draw_layout

        return draw_layout(self.processor, self.circuit, self.initial_layout, ax)

    def __str__(self) -> str:
        rows = (f"  {name:<20}{row}" for name, row in self._rows().items())
        return "\n".join([f"Compiled for {self.processor.name}", *rows])

    def _repr_html_(self) -> str:
        return html.table(f"Compiled for {self.processor.name}", self._rows())

    def _rows(self) -> dict[str, str]:
        """The lines of the report, by name."""
        gate = "CZ" if self.processor.two_qubit_gate == cirq.CZ else "√iSWAP"
        qubits = self.qubits
        rows = {
            "oracle": _ORACLE_SOURCES[self.oracle_source],
            "two-qubit gates": f"{self.two_qubit_gates:,} {gate}",
            "single-qubit gates": f"{self.single_qubit_gates:,}",
            "depth": f"{self.depth:,} moments",
            "duration": f"{self.duration_ns / 1000:,.2f} µs before readout",
            "predicted fidelity": f"{self.predicted_fidelity:.3g}, the calibration's chance of a run with no error",
            "device qubits": f"{len(qubits)}: {' '.join(f'({q.row},{q.col})' for q in qubits)}",
        }
        if self.guide is not None:
            rows["A"] = self.guide
        if self.compensation is not None:
            rows["compensation"] = _COMPENSATIONS[self.compensation]
        if symbols := sorted(cirq.parameter_names(self.circuit)):
            rows["symbols"] = ", ".join(symbols)
        return rows

    def __repr__(self) -> str:
        counts = f"two_qubit_gates={self.two_qubit_gates}, depth={self.depth}, qubits={len(self.qubits)}"
        return f"<Compiled for {self.processor.name}: {counts}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
