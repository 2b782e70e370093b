"""The two methods that read the phase of Q from a register. The coverage of both is proven."""

import math
import statistics

from cirq_amplify import theory
from cirq_amplify.algorithms.estimators.goal import Answer, Goal, between
from cirq_amplify.algorithms.runner import Runner
from cirq_amplify.circuits import estimation_circuit
from cirq_amplify.circuits.tapered import tapered_circuit
from cirq_amplify.theory.window import tapered_plan


def tapered(run: Runner, goal: Goal) -> Answer:
    """One shot of the circuit with a Slepian window."""
    *_, M = tapered_plan(goal.resolution, goal.confidence)
    (y,) = run.run(tapered_circuit(run.problem, goal.resolution, confidence=goal.confidence), 1)
    angle, reach = _angle(y, M), math.asin(goal.resolution)
    return between(angle, angle - reach, angle + reach)


def canonical(run: Runner, goal: Goal) -> Answer:
    """The median of runs of Est_Amp, each of which has θ within π/M with probability 8/π² (Theorem 11)."""
    M = 2 ** math.ceil(math.log2(math.pi / math.asin(goal.resolution)))
    repeats = theory.median_repeats(theory.outcome_confidence(), goal.confidence)
    angle = statistics.median(_angle(y, M) for y in run.run(estimation_circuit(run.problem, M), repeats))
    return between(angle, angle - math.pi / M, angle + math.pi / M)


def _angle(y: int, M: int) -> float:
    return math.pi * min(y, M - y) / M
