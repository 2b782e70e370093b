"""A Quantum Engine behind a mocked client. All of cirq-google above the client runs, its serializers included."""

import functools
from unittest import mock

import cirq
import cirq_google
import duet
from cirq_google.api import v2
from cirq_google.cloud import quantum
from cirq_google.engine import engine_client, util, virtual_engine_factory
from cirq_google.engine.engine import EngineContext

CURRENT_NAMES = {
    "single_qubit_p00_error": "zero_error",
    "single_qubit_p11_error": "one_error",
    "single_qubit_rb_pauli_error_per_gate": "sq_rb_pauli_error",
    "two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle": "cz_inferred_gate_error_pauli",
}
PATCH = cirq.GridQubit.square(3, top=4, left=4)
_shipped = functools.cache(virtual_engine_factory.load_median_device_calibration)


def specification(qubits=PATCH):
    """The part of willow_pink on `qubits`, with √iSWAP beside its CZ."""
    spec = virtual_engine_factory.create_device_spec_from_processor_id("willow_pink")
    spec.valid_gates.add(gate_duration_picos=32_000).sqrt_iswap.SetInParent()
    spec.valid_qubits[:] = names = [v2.qubit_to_proto_id(q) for q in qubits]
    for targets in spec.valid_targets:
        for target in list(targets.targets):
            if not set(target.ids) <= set(names):
                targets.targets.remove(target)
    return spec


def device():
    return cirq_google.GridDevice.from_proto(specification())


def old_metrics():
    """willow_pink's figures for the patch, as a dict to edit."""
    shipped = _shipped("willow_pink")
    return {name: {on: list(v) for on, v in shipped[name].items() if set(on) <= set(PATCH)} for name in shipped}


def current_metrics():
    """The same under today's names, which have no T1 and no coherent errors."""
    old = old_metrics()
    return {new: old[name] for name, new in CURRENT_NAMES.items()}


class MockEngine:
    """One processor, "chip". It reads each job from its bytes, validates it, and runs it without noise.

    Args:
        metrics: The calibration of its default config; None for no config.
        current: The calibration that `get_current_calibration` gives.
    """

    def __init__(self, metrics, current=None):
        self.jobs, self.failing, self.sampler = [], {}, cirq.Simulator(seed=1)
        spec = util.pack_any(specification())
        key = quantum.DeviceConfigKey(run="run", config_alias="default")
        config = metrics is not None and quantum.QuantumProcessorConfig(
            name="projects/p/processors/chip/configSnapshots/s/configs/default",
            device_specification=spec,
            characterization=_packed(metrics),
        )
        self.client = mock.Mock(spec=engine_client.EngineClient)
        self.client.get_processor.return_value = quantum.QuantumProcessor(
            device_spec=spec, default_device_config_key=key
        )
        self.client.get_quantum_processor_config_async = mock.AsyncMock(return_value=config or None)
        self.client.get_current_calibration = mock.Mock(
            return_value=current and quantum.QuantumCalibration(data=_packed(current))
        )
        self.client.run_job_over_stream.side_effect = self._run
        self.engine = cirq_google.Engine("p", context=EngineContext(client=self.client))
        self.processor = self.engine.get_processor("chip")

    def _run(self, *, code, run_context, job_id, **_):
        circuit = cirq_google.CIRCUIT_SERIALIZER.deserialize(util.unpack_any(code, v2.program_pb2.Program()))
        context = util.unpack_any(run_context, v2.run_context_pb2.RunContext())
        sweeps = [(v2.sweep_from_proto(one.sweep), one.repetitions) for one in context.parameter_sweeps]
        device().validate_circuit(circuit)
        self.jobs.append((circuit, sweeps))
        if failure := self.failing.get(len(self.jobs)):
            if isinstance(failure, BaseException):
                raise failure
            status = {"state": "FAILURE", "failure": {"error_code": "SYSTEM_ERROR", "error_message": failure}}
            return duet.completed_future(quantum.QuantumJob(name=job_id, execution_status=status))
        results = [self.sampler.run_sweep(circuit, sweep, shots) for sweep, shots in sweeps]
        packed = util.pack_any(v2.results_to_proto(results, v2.find_measurements(circuit)))
        return duet.completed_future(quantum.QuantumResult(result=packed))


def _packed(metrics):
    return util.pack_any(cirq_google.Calibration(metrics=metrics).to_proto())
