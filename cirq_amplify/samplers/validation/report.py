"""The result of a validation, as text and as tables."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from cirq_amplify.compiler import Compiled
from cirq_amplify.samplers.validation.picture import OUTCOMES_DRAWN, draw_outcomes
from cirq_amplify.support import checks, html

_OUTCOMES_SHOWN = 6
# Probabilities that agree to so many places are ties, which the lower outcome wins on every machine.
_PLACES = 12
# The report's first column, as in that of a compiled circuit.
_NAME_WIDTH = 20


class _Table(NamedTuple):
    """A part of the report. The first cell of a row names it."""

    title: str
    rows: list[tuple[str, ...]]
    header: tuple[str, ...] | None = None

    def __str__(self) -> str:
        rows = [self.header, *self.rows] if self.header else self.rows
        width = max(_NAME_WIDTH, *(len(row[0]) + 2 for row in rows))
        lines = (f"  {name:<{width}}{'  '.join(f'{cell:<7}' for cell in cells)}".rstrip() for name, *cells in rows)
        return "\n".join([self.title, *lines])

    def _repr_html_(self) -> str:
        return html.table(self.title, self.rows, header=self.header)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """What `validate` returns. It prints as a report.

    The fields from `success` to `good`, and `unamplified`, are None if no outcome can be called good, as in an
    estimation circuit.
    """

    compiled: Compiled
    """The native circuit, with its gate counts, its depth and its device qubits."""
    key: str
    """The measurement that the distributions belong to."""
    ideal: np.ndarray
    """The exact distribution of the logical circuit without noise, indexed by outcome."""
    noisy: np.ndarray
    """The distribution of the compiled circuit under noise, readout errors included; exact if `trajectories` is 0."""
    fidelity: float
    """The classical fidelity of the two, (Σ √(ideal · noisy))². It flatters a flat distribution."""
    budget: dict[str, float] | None = None
    """If asked for: the fidelity that would be gained without each part of the noise, the others staying."""
    success: float | None = None
    """The chance of a good outcome under noise."""
    ideal_success: float | None = None
    """The chance of a good outcome without noise."""
    success_error: float | None = None
    """The standard error of `success`, which is 0 if it is exact."""
    guess: float | None = None
    """The chance that a uniform guess is good, among the values that the oracle's variables can take."""
    good: np.ndarray | None = None
    """Whether each outcome is good."""
    success_budget: dict[str, float] | None = None
    """As `budget`, for the success."""
    trajectories: int = 0
    """The number of trajectories that `noisy` is a mean of."""
    twirl: int | None = None
    """The number of randomized variants that `noisy` is a mean of."""
    uncapped: Compiled | None = None
    """The wider circuit that `compile_for` would give, if the default cap on qubits has cost many gates."""
    unamplified: float | None = None
    """The chance of a good outcome from A alone, without noise; None too if the circuit does not show its A."""
    uniform: bool = True
    """Whether A gives every value equally often, or is not known. Only then is `guess` a fair thing to compare with."""

    def likeliest(self, count: int) -> list[int]:
        """Up to `count` outcomes: those that are likeliest, with noise or without, in that order."""
        chances = -np.maximum(self.ideal, self.noisy).round(_PLACES)
        count = min(checks.integer("count", count, low=1), len(chances))
        candidates = np.flatnonzero(chances <= np.partition(chances, count - 1)[count - 1])
        return candidates[np.argsort(chances[candidates], kind="stable")[:count]].tolist()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws ideal beside noisy outcomes, the good ones marked, on `ax` or on new axes, and returns those.

        Of more than 32 outcomes it draws the likeliest.
        """
        shown = self.likeliest(OUTCOMES_DRAWN)
        if self.good is not None and self.good.any() and not self.good[shown].any():  # amplification has overshot
            shown[-1] = int(np.where(self.good, self.noisy, -1).argmax())
        title = self._title() + "\nThe oracle was built from its truth table" * self.compiled.used_truth_table
        return draw_outcomes(
            ax, sorted(shown), ideal=self.ideal, noisy=self.noisy, good=self.good, key=self.key, title=title
        )

    def _title(self) -> str:
        name = f"Simulated on {self.compiled.processor.name}"
        if self.success is None or self.ideal_success is None:
            return f"{name}: classical fidelity {self.fidelity:.3f}"
        return f"{name}: success {percent(self.success)}{self._error()}, ideally {percent(self.ideal_success)}"

    def _error(self) -> str:
        return f" ± {percent(self.success_error)}" if self.success_error else ""

    def __str__(self) -> str:
        return "\n".join(map(str, self._parts()))

    def _repr_html_(self) -> str:
        return "\n".join(part._repr_html_() for part in self._parts())

    def _parts(self) -> list[_Table | Compiled]:
        parts: list[_Table | Compiled | None] = [self._summary(), self.compiled, self._outcomes(), self._budget()]
        return [part for part in parts if part is not None]

    def _summary(self) -> _Table:
        rows: list[tuple[str, ...]] = []
        if self.success is not None and self.ideal_success is not None and self.guess is not None:
            chances = [f"{percent(self.success)}{self._error()} under noise", f"{percent(self.ideal_success)} without"]
            chances += [] if self.unamplified is None else [f"{percent(self.unamplified)} from A alone"]
            rows.append(("success", ", ".join(chances)))
            if self.uniform:
                caveat = "that is brute force, and a solver may do far better"
                rows.append(("classical", f"{percent(self.guess)} by guessing once; {caveat}"))
        flat = np.sqrt(self.ideal).sum() ** 2 / len(self.ideal)
        meaning = f"the overlap of the noisy and ideal outcomes; random bits would score {flat:.4f}"
        rows.append(("classical fidelity", f"{self.fidelity:.4f}, {meaning}"))
        method = f"{self.trajectories:,} sampled trajectories" if self.trajectories else "exact, by density matrix"
        method += "; ± is one standard error" * bool(self.success_error)
        rows.append(("method", method + (f"; the mean of {self.twirl:,} twirled variants" if self.twirl else "")))
        if wider := self.uncapped:
            capped = (
                f"capped at {len(self.compiled.qubits)} qubits and {self.compiled.two_qubit_gates:,} two-qubit gates"
            )
            rows.append(("width", f"{capped}; with max_qubits={len(wider.qubits)} it takes {wider.two_qubit_gates:,}"))
        return _Table(f"Simulated with noise on {self.compiled.processor.name}", rows)

    def _outcomes(self) -> _Table:
        width, likely = len(self.ideal).bit_length() - 1, self.likeliest(_OUTCOMES_SHOWN)
        rows: list[tuple[str, ...]] = []
        for x in likely:
            mark = "good" if self.good is not None and self.good[x] else ""
            rows.append((f"{x} = {x:0{width}b}", f"{self.ideal[x]:.4f}", f"{self.noisy[x]:.4f}", mark))
        if others := len(self.ideal) - len(likely):
            rest = (f"{max(0, 1 - chances[likely].sum()):.4f}" for chances in (self.ideal, self.noisy))
            rows.append((f"{others:,} others", *rest, ""))
        return _Table("Likeliest outcomes", rows, (self.key, "ideal", "noisy", ""))

    def _budget(self) -> _Table | None:
        if not self.budget:
            return None
        columns = {"success": self.success_budget} if self.success_budget else {}
        columns["fidelity"] = self.budget
        first = next(iter(columns.values()))
        parts = sorted(first, key=lambda part: -first[part])
        rows = [(part, *(f"{gains[part]:+.4f}" for gains in columns.values())) for part in parts]
        title = "Gained without each part of the noise" + ", as differences of two estimates" * bool(self.trajectories)
        return _Table(title, rows, ("", *columns))

    def __repr__(self) -> str:
        success = "" if self.success is None else f"success {self.success:.4f}, "
        return f"<Validation on {self.compiled.processor.name}: {success}classical fidelity {self.fidelity:.4f}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def percent(chance: float) -> str:
    """A chance to a tenth of a percent or, below one percent, to two digits: a wide search has tiny chances."""
    if chance >= 0.01:
        return f"{chance:.1%}"
    return np.format_float_positional(round(100 * chance, _PLACES - 2), 2, fractional=False, trim="-") + "%"
