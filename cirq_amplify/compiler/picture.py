"""The qubits of a compiled circuit, drawn on the chip's map of errors."""

from collections import Counter
from collections.abc import Mapping

import cirq
import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from cirq_amplify.compiler.target.chip import chip_of
from cirq_amplify.compiler.target.processors import Processor

_INK, _DATA, _ANCILLA, _UNUSED = "#1b1b1b", "#0b4f8a", "#ffffff", "#c4c4c4"
# A logarithmic scale has no place for a perfect coupler.
_LEAST_PERCENT = 1e-3


def draw_layout(
    processor: Processor, circuit: cirq.Circuit, layout: Mapping[cirq.Qid, cirq.GridQubit], ax: Axes | None
) -> Axes:
    """Colours every coupler by its error, and marks the qubits and couplers that the circuit uses."""
    if ax is None:
        ax = plt.subplots(figsize=(7.2, 6.2), layout="constrained")[1]
    uses = Counter(frozenset(op.qubits) for op in circuit.all_operations() if op.gate == processor.two_qubit_gate)
    _draw_couplers(ax, processor, set(uses))
    data, used = set(layout.values()), circuit.all_qubits()
    size = 24_000 / max(len(processor.qubits), 50)
    kinds = {
        "circuit's qubit": ([q for q in processor.qubits if q in data], _DATA, _INK, size),
        "ancilla": ([q for q in processor.qubits if q in used - data], _ANCILLA, _INK, size),
        "unused": ([q for q in processor.qubits if q not in used | data], _UNUSED, _UNUSED, size / 7),
    }
    for qubits, face, edge, area in kinds.values():
        ax.scatter([q.col for q in qubits], [q.row for q in qubits], area, face, edgecolors=edge, zorder=3)
    for qubit, place in layout.items():
        label = str(qubit.x) if isinstance(qubit, cirq.LineQubit) else str(qubit)
        font = min(9.0, 1.5 * size**0.5 / max(len(label), 1))
        ax.text(place.col, place.row, label, color="white", ha="center", va="center", size=font, parse_math=False)
    marks = [Line2D([], [], ls="", marker="o", mfc=face, mec=edge, ms=8) for _, face, edge, _ in kinds.values()]
    ax.legend(marks, list(kinds), loc="upper center", bbox_to_anchor=(0.5, -0.09), ncols=3, frameon=False)
    ax.set_title(f"{processor.name}: {uses.total():,} two-qubit gates on {len(used | data)} qubits", parse_math=False)
    ax.set(xlabel="column", ylabel="row", aspect="equal")
    ax.locator_params(integer=True)
    ax.yaxis.set_inverted(True)
    ax.spines[:].set_visible(False)
    return ax


def _draw_couplers(ax: Axes, processor: Processor, used: set[frozenset[cirq.Qid]]) -> None:
    chip = chip_of(processor, connected=False)
    pairs = {(chip.qubits[a], chip.qubits[b]): error for (a, b), error in chip.errors.total.items() if a < b}
    segments = {frozenset(pair): [(qubit.col, qubit.row) for qubit in pair] for pair in pairs}
    ax.add_collection(LineCollection([segments[pair] for pair in segments if pair in used], colors=_INK, linewidths=10))
    lines = LineCollection(
        list(segments.values()),
        array=[max(100 * error, _LEAST_PERCENT) for error in pairs.values()],
        linewidths=[7 if pair in used else 3.5 for pair in segments],
        cmap="YlOrRd",
        norm=LogNorm(),
    )
    ax.add_collection(lines)
    ticks = LogLocator(subs=(1, 2, 5))
    bar = ax.figure.colorbar(lines, ax=ax, shrink=0.75, ticks=ticks, format=FormatStrFormatter("%g"))
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    bar.set_label("two-qubit Pauli error (%)")
