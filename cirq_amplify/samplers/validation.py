"""What a circuit would give on a processor, beside what it should give."""

import dataclasses
from typing import Any

import cirq
import numpy as np

from cirq_amplify.compiler import measurements
from cirq_amplify.compiler.compiled import Compiled
from cirq_amplify.compiler.target.processors import ProcessorLike, as_processor
from cirq_amplify.samplers import fitting
from cirq_amplify.samplers.batches import checked_circuit
from cirq_amplify.samplers.density import limits, readout
from cirq_amplify.samplers.density.engine import check_measures, resolved
from cirq_amplify.samplers.noise import PARTS, ProcessorNoise
from cirq_amplify.support import checks

_OUTCOMES_SHOWN = 6


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """What `validate` returns. It prints as a report."""

    compiled: Compiled
    """The native circuit, with its gate counts, its depth and its device qubits."""
    key: str
    """The measurement that the distributions belong to."""
    ideal: np.ndarray
    """The exact distribution of the logical circuit without noise, indexed by outcome."""
    noisy: np.ndarray
    """The exact distribution of the compiled circuit under noise, readout errors included."""
    fidelity: float
    """The classical fidelity of the two, (Σ √(ideal · noisy))²."""
    budget: dict[str, float] | None = None
    """If asked for: the fidelity that would be gained without each part of the noise, the others staying."""

    def __str__(self) -> str:
        width = len(self.ideal).bit_length() - 1
        likely = np.argsort(-np.maximum(self.ideal, self.noisy).round(12), kind="stable")[:_OUTCOMES_SHOWN]
        rows = [(f"{x} = {x:0{width}b}", self.ideal[x], self.noisy[x]) for x in likely]
        if others := len(self.ideal) - len(likely):
            rows.append(
                (f"{others:,} others", np.delete(self.ideal, likely).sum(), np.delete(self.noisy, likely).sum())
            )
        lines = [str(self.compiled), "Simulated with noise", f"  {self.key:<20}ideal   noisy"]
        lines += [f"  {name:<20}{ideal:.4f}  {noisy:.4f}" for name, ideal, noisy in rows]
        lines.append(f"  {'fidelity':<20}{self.fidelity:.4f}")
        if self.budget:
            gains = sorted(self.budget.items(), key=lambda item: -item[1])
            lines += ["Fidelity gained without", *(f"  {part:<20}{gain:+.4f}" for part, gain in gains)]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Validation on {self.compiled.processor.name}: fidelity {self.fidelity:.4f}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def validate(
    circuit: cirq.AbstractCircuit,
    processor: ProcessorLike,
    *,
    max_qubits: int | None = None,
    key: str | None = None,
    params: cirq.ParamResolverOrSimilarType = None,
    noise: cirq.NOISE_MODEL_LIKE = None,
    noise_scale: float = 1.0,
    budget: bool = False,
    **options: Any,
) -> Validation:
    """Compiles a circuit and simulates it exactly under the processor's calibrated noise.

    Args:
        circuit: Any circuit of unitary gates and final measurements, on at most 13 qubits.
        processor: "rainbow", "weber" or "willow_pink", a `Processor`, or a Quantum Engine processor.
        max_qubits: The most device qubits to use. By default 10, or as few more as the circuit needs.
        key: The measurement to report, if the circuit has several.
        params: Values for the circuit's symbols. It is compiled with its symbols, and then simulated at these values.
        noise: A noise model in place of the processor's own.
        noise_scale: A factor on the processor's own noise, as in `ProcessorNoise`.
        budget: Whether to find what each part of the noise costs, which takes one more simulation for each.
        **options: Further arguments of `compile_for`, such as `compensate` and `exclude`.

    >>> report = ca.validate(ca.amplification_circuit(ca.Oracle.from_pattern("10"), 1), "willow_pink")
    >>> report.ideal.round(3), report.fidelity > 0.95
    (array([0., 0., 1., 0.]), True)
    """
    processor = as_processor(processor)
    model = fitting.chosen_noise(processor, noise, noise_scale)
    if checks.instance("budget", budget, bool) and not isinstance(model, ProcessorNoise):
        raise ValueError("an error budget needs noise whose parts can be switched off; use a ProcessorNoise")
    _check_width(len(checked_circuit(circuit).all_qubits()))
    point = cirq.ParamResolver(params)
    gates, measures = measurements.split(resolved(circuit, point))
    measure = _chosen(measures, key)
    key = cirq.measurement_key_name(measure)
    compiled = fitting.compile_narrow(circuit, processor, max_qubits, **options)
    _check_width(len(compiled.circuit.all_qubits()))

    def under(model: cirq.NoiseModel) -> np.ndarray:
        return fitting.engine_for(model).distributions([(compiled.circuit, [point])], key)[0]

    ideal, noisy = _ideal(gates, measure), under(model)
    fidelity, costs = _fidelity(ideal, noisy), None
    if budget and isinstance(model, ProcessorNoise):
        costs = {part: _fidelity(ideal, under(_without(model, part))) - fidelity for part in model.parts}
    return Validation(compiled, key, ideal, noisy, fidelity, costs)


def _check_width(qubits: int) -> None:
    if qubits > limits.MAX_QUBITS:
        raise ValueError(
            f"validate is exact and limited to {limits.MAX_QUBITS} qubits, ancillas included, and this circuit takes "
            f"{qubits}; {limits.WAY_ON}"
        )


def _chosen(measures: list[cirq.Operation], key: str | None) -> cirq.Operation:
    by_key = {cirq.measurement_key_name(op): op for op in measures}
    check_measures(by_key)
    if key is None and len(by_key) > 1:
        raise ValueError(f"the circuit has several measurements; pass key= one of {', '.join(sorted(by_key))}")
    return measures[0] if key is None else by_key[checks.choice("measurement key", key, by_key)]


def _ideal(gates: list[cirq.Operation], measure: cirq.Operation) -> np.ndarray:
    """From the logical circuit, by Cirq: so a fault of the compiler would show as lost fidelity."""
    assert isinstance(measure.gate, cirq.MeasurementGate)
    logical = cirq.Circuit(gates)
    order = [*measure.qubits, *sorted(logical.all_qubits() - set(measure.qubits))]
    state = logical.final_state_vector(qubit_order=order, dtype=np.complex128)
    true = (abs(state) ** 2).reshape(1, 2 ** len(measure.qubits), -1).sum(axis=2)
    return readout.recorded_distribution(measure.gate, readout.normalized(true), all_final=True)[0]


def _fidelity(ideal: np.ndarray, noisy: np.ndarray) -> float:
    return min(1.0, float(np.sqrt(ideal * noisy).sum() ** 2))


def _without(noise: ProcessorNoise, part: str) -> ProcessorNoise:
    switches = {other: other in noise.parts and other != part for other in PARTS}
    return ProcessorNoise(noise.processor, scale=noise.scale, **switches)
