"""The default sampler: noiseless, exact, and as quick for 10^9 iterations as for one."""

from collections.abc import Sequence

import cirq
import numpy as np

from cirq_amplify.circuits.idle import narrowed
from cirq_amplify.gates.problem import MAX_STATE_QUBITS
from cirq_amplify.samplers.ideal import recognisers, tapered
from cirq_amplify.support import checks
from cirq_amplify.support.checks import Seed

# Shots of one circuit. Each takes a byte a measured qubit, and some microseconds.
MAX_SHOTS = 10**7

_RECOGNISERS: tuple[recognisers.Recogniser, ...] = (recognisers.amplification, recognisers.est_amp, tapered.tapered)


class IdealSampler(cirq.Sampler):
    """Samples this package's circuits from their closed forms, and hands any other circuit to `cirq.Simulator`.

    It first finds the problem's solutions classically. So it simulates a quantum computer, and speeds nothing up.

    >>> circuit = ca.amplification_circuit(ca.Oracle.from_marked([123456789], size=2**60), 843_314_856)
    >>> ca.IdealSampler(seed=1).run(circuit, repetitions=5).histogram(key="x")
    Counter({123456789: 5})
    """

    def __init__(self, seed: Seed = None) -> None:
        self._rng = checks.generator(seed)

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> Sequence[cirq.Result]:
        """Samples the circuit `repetitions` times at each point of `params`."""
        if not isinstance(program, cirq.AbstractCircuit):
            raise TypeError(f"the program must be a cirq.Circuit, not {type(program).__name__}")
        shots = checks.integer("repetitions", repetitions, high=MAX_SHOTS)
        return [self._sample(program, resolver, shots) for resolver in cirq.to_resolvers(params)]

    def _sample(self, program: cirq.AbstractCircuit, resolver: cirq.ParamResolver, shots: int) -> cirq.Result:
        circuit = cirq.resolve_parameters(program, resolver)
        if cirq.is_parameterized(circuit):
            names = ", ".join(sorted(cirq.parameter_names(circuit)))
            raise ValueError(f"the circuit's symbols need values: {names}; pass them as the sweep or param_resolver")
        narrow = narrowed(circuit)
        return narrow.widened(self._run(narrow.circuit, resolver, shots))

    def _run(self, circuit: cirq.AbstractCircuit, resolver: cirq.ParamResolver, shots: int) -> cirq.Result:
        *ops, last = list(circuit.all_operations()) or [cirq.global_phase_operation(1)]
        gate = last.gate
        if isinstance(gate, cirq.MeasurementGate) and not gate.confusion_map:
            draw = next(filter(None, (recognise(ops, last.qubits) for recognise in _RECOGNISERS)), None)
            if draw is not None:
                bits = _bits(draw(self._rng, shots), len(last.qubits)) ^ np.array(gate.full_invert_mask())
                return cirq.ResultDict(params=resolver, measurements={gate.key: bits})
        return cirq.ResultDict(params=resolver, records=self._simulated(circuit, shots).records)

    def _simulated(self, circuit: cirq.AbstractCircuit, shots: int) -> cirq.Result:
        if (qubits := len(circuit.all_qubits())) > MAX_STATE_QUBITS:
            raise ValueError(
                f"IdealSampler has no closed form for this circuit, and its {qubits} qubits are past the limit of "
                f"{MAX_STATE_QUBITS} for a state vector; use a circuit of this package as it comes, "
                "with no partial diffusers"
            )
        simulator = cirq.Simulator(dtype=np.complex128, seed=int(self._rng.integers(2**32)))
        return simulator.run(circuit, repetitions=shots)


def _bits(values: list[int], width: int) -> np.ndarray:
    if width <= 64:
        packed = np.array(values, ">u8").view(np.uint8).reshape(-1, 8)
    else:
        length = -(-width // 8)
        packed = np.frombuffer(b"".join(value.to_bytes(length) for value in values), np.uint8).reshape(-1, length)
    return np.unpackbits(packed, axis=1)[:, -width:].astype(np.int8)
