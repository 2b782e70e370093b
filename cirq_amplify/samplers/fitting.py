"""What `validate` and `ProcessorSampler` share: a circuit compiled narrow enough to simulate, and its simulator."""

import inspect
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import cirq

from cirq_amplify.compiler import Compiled, TooWideError, as_given, compile_for
from cirq_amplify.compiler.compiling import useful_qubits
from cirq_amplify.compiler.target.noise import noise_of
from cirq_amplify.compiler.target.processors import Processor
from cirq_amplify.density.limits import MAX_QUBITS, WAY_ON
from cirq_amplify.samplers.trajectories import MAX_TRAJECTORY_QUBITS, PAST_TRAJECTORIES
from cirq_amplify.support import checks


class Method(NamedTuple):
    """A way to simulate: the width up to which a gate takes about a millisecond, and the width that it can hold."""

    quick: int
    most: int


DENSITY_MATRIX = Method(10, MAX_QUBITS)
STATE_VECTOR = Method(20, MAX_TRAJECTORY_QUBITS)
# A shorter circuit gains little from more ancillas, and is not compiled a second time to find out.
_GATES_WORTH_COMPARING = 100
# The share of the gates below which a wider circuit is mentioned; a smaller gain may be the luck of the layout.
_WORTH_SAYING = 0.9


def compile_narrow(
    circuit: cirq.AbstractCircuit,
    processor: Processor,
    max_qubits: int | None,
    *,
    methods: Sequence[Method] = (DENSITY_MATRIX,),
    **options: Any,
) -> Compiled:
    """`compile_for` within `max_qubits` or, by default, with no more ancillas than leave the simulation quick.

    A circuit that is past the quick width already gets one ancilla, which spares most of the gates that several would.
    If it cannot be compiled so narrow, it gets the room that it needs, as far as the last of `methods` can hold.
    A circuit that is native already is not compiled again, unless a `layout` asks for it to be moved.
    Unless the options say otherwise, symbolic phases take as few gates as fixed ones.
    """
    options = {"linear": False} | rereadable(options)
    given = None if options.get("layout") is not None else _given(circuit, processor, max_qubits, options)
    if given is not None:
        return given
    if max_qubits is not None:
        return compile_for(circuit, processor, max_qubits=max_qubits, **options)
    width, widest = len(circuit.all_qubits()), methods[-1].most
    needed = width
    while needed <= widest:
        quick, most = next(method for method in methods if needed <= method.most)
        try:
            return compile_for(circuit, processor, max_qubits=max(quick, min(width + 1, most), needed), **options)
        except TooWideError as error:
            if error.needed <= needed:  # it is the chip that is too small
                raise
            needed = error.needed
    way_on = WAY_ON if widest == MAX_QUBITS else PAST_TRAJECTORIES
    raise TooWideError(needed, f"this simulation is limited to {widest}; {way_on}")


def uncapped(circuit: cirq.AbstractCircuit, narrow: Compiled, **options: Any) -> Compiled | None:
    """What `compile_for` makes with all the ancillas that it wants, if that is much cheaper than `narrow`."""
    if narrow.two_qubit_gates < _GATES_WORTH_COMPARING or narrow.oracle_source == "unknown":
        return None
    lowering = {name: options[name] for name in ("exclude", "synthesis") if name in options}
    if useful_qubits(circuit, narrow.processor, **lowering) <= max(len(narrow.qubits), DENSITY_MATRIX.quick):
        return None
    # Only its counts are wanted, so a compensation is not simulated.
    settings: dict[str, Any] = {"linear": False, **options, "fall_back": False}
    free = compile_for(circuit, narrow.processor, **settings)
    is_cheaper = free.two_qubit_gates < _WORTH_SAYING * narrow.two_qubit_gates
    return free if is_cheaper and len(free.qubits) > len(narrow.qubits) else None


def rereadable(options: dict[str, Any]) -> dict[str, Any]:
    """Options for several calls of the compiler: an iterator would be empty after the first."""
    return {name: tuple(value) if isinstance(value, Iterator) else value for name, value in options.items()}


def _given(
    circuit: cirq.AbstractCircuit, processor: Processor, max_qubits: int | None, options: dict[str, Any]
) -> Compiled | None:
    """The circuit as it is, if it is native and within `max_qubits`."""
    if max_qubits is not None and len(circuit.all_qubits()) > checks.integer("max_qubits", max_qubits, low=1):
        return None
    given = as_given(
        circuit, processor, transformers=options.get("transformers", ()), exclude=options.get("exclude", ())
    )
    if given is not None:
        inspect.signature(compile_for).bind(circuit, processor, **options)  # a mistyped option is still an error
        if options.get("compensate") and given.two_qubit_gates:
            warnings.warn(
                "a circuit that is native already runs as given, so compensate=True does nothing to it; "
                "give compile_for that option first",
                RuntimeWarning,
                stacklevel=4,
            )
    return given


def chosen_noise(processor: Processor, noise: cirq.NOISE_MODEL_LIKE, noise_scale: float) -> cirq.NoiseModel:
    """The model that the arguments `noise` and `noise_scale` stand for."""
    scale = checks.real("noise_scale", noise_scale, low=0)
    if noise is None:
        return noise_of(processor, scale)
    if scale != 1:
        raise ValueError("noise_scale applies to the processor's own noise; drop noise, or scale the model itself")
    return cirq.NoiseModel.from_noise_model_like(noise)
