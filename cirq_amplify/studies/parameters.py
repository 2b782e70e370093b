"""The settings that the built-in experiments can vary, each with the check of its values."""

from collections.abc import Callable
from functools import partial

from cirq_amplify.algorithms.estimators.methods import METHODS
from cirq_amplify.compiler.target.noise import PARTS
from cirq_amplify.samplers.twirling import MAX_VARIANTS
from cirq_amplify.studies.grid import Value, number
from cirq_amplify.studies.schedules import checked_schedule
from cirq_amplify.support import checks
from cirq_amplify.synthesis import MODES

# The `processor` that stands for an IdealSampler.
IDEAL = "ideal"

# Far more iterations than leave any signal on a processor.
MAX_ITERATIONS = 10_000
# Each fold adds twice a circuit's own gates, and extrapolation to zero noise needs only a few.
MAX_FOLDS = 50
# Estimates at one point; they are stored together, so this bounds what an interruption loses.
MAX_RUNS = 100_000
# NumPy draws the shots of a point as one 64-bit count.
MAX_SHOTS = 10**18


def _switch(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise TypeError(f"{name} must be true or false, not {checks.brief(value)}")
    return value


PARAMETERS: dict[str, Callable[[str, object], Value]] = {
    "processor": partial(checks.instance, kind=str),
    "noise_scale": partial(checks.real, low=0),
    "size": partial(checks.integer, low=2),
    "iterations": partial(checks.integer, high=MAX_ITERATIONS),
    "phi": number,
    "varphi": number,
    "diffusers": checked_schedule,
    "decoupling": _switch,
    "folds": partial(checks.integer, high=MAX_FOLDS),
    "shots": partial(checks.integer, low=1, high=MAX_SHOTS),
    "trajectories": _switch,
    "method": partial(checks.named, options=METHODS),
    "epsilon": checks.real,
    "confidence": partial(checks.real, low=0, high=1, ends="()"),
    "max_depth": checks.integer,
    "runs": partial(checks.integer, low=1, high=MAX_RUNS),
    "noise_aware": _switch,
    "max_shots": partial(checks.integer, low=1),
    "synthesis": partial(checks.named, options=MODES),
    "compensate": _switch,
    "twirl": partial(checks.integer, high=MAX_VARIANTS),
    "max_qubits": partial(checks.integer, low=1),
    **dict.fromkeys(PARTS, _switch),
}
