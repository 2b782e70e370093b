"""Compensation is kept only where it helps, and the report says what was kept."""

import cirq
import numpy as np
import pytest
import sympy

import cirq_amplify as ca
from cirq_amplify.compiler.native.merging import Native
from cirq_amplify.compiler.placement import comparison, compensation


def search(n, value, iterations, **phases):
    return ca.amplification_circuit(ca.Oracle.from_marked([value], size=2**n), iterations, **phases)


def success(compiled, value, **values):
    return ca.DensityMatrixSimulator(ca.ProcessorNoise(compiled.processor)).probabilities(
        compiled.circuit, "x", params=values
    )[value]


def test_a_fit_that_switches_the_reflections_off_is_dropped():
    # The fit reaches a mean fidelity of 0.99 here, and leaves the marked value at 2% in place of 34%.
    options = {"max_qubits": 9, "seed": 1}
    plain = ca.compile_for(search(6, 45, 2), "willow_pink", **options)
    kept = ca.compile_for(search(6, 45, 2), "willow_pink", compensate=True, fall_back=False, **options)
    assert kept.compensation == "each gate"
    assert success(kept, 45) >= success(plain, 45) > 0.2
    assert success(kept, 45) == pytest.approx(kept.predicted_fidelity * np.sin(5 * np.arcsin(1 / 8)) ** 2, rel=0.25)


@pytest.mark.parametrize("processor", ca.PROCESSOR_NAMES)
@pytest.mark.parametrize(("n", "value", "seed"), [(2, 1, 0), (3, 6, 1), (4, 3, 2)])
def test_compensation_never_loses_3_percent(hasty, processor, n, value, seed):
    plain, kept = (ca.compile_for(search(n, value, 1), processor, seed=seed, compensate=flag) for flag in (False, True))
    assert success(kept, value) >= 0.97 * success(plain, value)
    assert plain.compensation is None
    assert "compensation" in str(kept)


@pytest.mark.parametrize("density_qubits", [12, 0], ids=["all errors", "coherent errors"])
@pytest.mark.parametrize("phi", [np.pi, sympy.Symbol("phi")], ids=str)
def test_the_plain_circuit_is_kept_if_every_compensation_does_harm(hasty, monkeypatch, density_qubits, phi):
    corrected, turn = compensation._corrected, cirq.unitary(cirq.rx(0.8))

    def spoiled(*args):
        placed = corrected(*args)
        return placed._replace(moments=[*placed.moments, [Native(placed.final[:1], turn)]])

    monkeypatch.setattr(compensation, "_corrected", spoiled)
    monkeypatch.setattr(comparison, "_DENSITY_QUBITS", density_qubits)
    circuit = search(3, 5, 1, phi=phi)
    plain, kept = (ca.compile_for(circuit, "willow_pink", compensate=flag) for flag in (False, True))
    assert (kept.compensation, kept.circuit) == ("none", plain.circuit)
    assert kept.predicted_fidelity == plain.predicted_fidelity
    sampler = ca.ProcessorSampler("willow_pink", compensate=True)
    assert not sampler.predicted_errors(circuit).compensated
    assert sampler.without_fallback().predicted_errors(circuit).compensated


def test_a_formula_that_is_undefined_at_the_trial_values_is_compensated_all_the_same(hasty):
    circuit = search(2, 1, 1, phi=sympy.sqrt(sympy.Symbol("t") - 5), varphi=np.pi)
    kept = ca.compile_for(circuit, "weber", compensate=True)
    assert kept.compensation == "each gate"
    assert success(kept, 1, t=5 + np.pi**2) > 0.8


def test_an_estimate_compensates_all_its_depths_alike(hasty, monkeypatch):
    monkeypatch.setattr(comparison, "best_of", lambda *args: pytest.fail("a depth could have fallen back"))
    sampler = ca.ProcessorSampler("weber", compensate=True, seed=1)
    low, high = ca.estimate(ca.Oracle.from_pattern("11"), 0.1, sampler=sampler, seed=1).interval
    assert low <= 0.25 <= high
    assert "listed values" in sampler.oracle_sources
