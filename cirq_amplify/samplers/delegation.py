"""Handing compiled circuits to another sampler, such as a Quantum Engine processor's."""

from collections.abc import Sequence

import cirq

from cirq_amplify.samplers.batches import Request


def delegate(sampler: cirq.Sampler, requests: Sequence[Request]) -> list[list[cirq.Result]]:
    """Runs compiled circuits in one batch. Sweeps go as they were given, since the Engine sends a grid as a grid."""
    import cirq_google

    if isinstance(sampler, cirq_google.ProcessorSampler):
        for request in requests:
            _check_engine_limits(request)
    circuits, sweeps = [request.circuit.unfreeze() for request in requests], [request.sweep for request in requests]
    return [list(results) for results in sampler.run_batch(circuits, sweeps, [request.shots for request in requests])]


def _check_engine_limits(request: Request) -> None:
    """The Engine takes a batch as separate jobs, so a job that it refuses would leave the others run and paid for."""
    import cirq_google
    from cirq_google.engine import engine_validator as engine

    circuit, _, points, shots = request
    if len(circuit) > engine.MAX_MOMENTS:
        excess = f"{len(circuit):,} moments, and the limit is {engine.MAX_MOMENTS:,}; use fewer iterations"
    elif (total := shots * len(points)) > engine.MAX_TOTAL_REPETITIONS:
        excess = f"{total:,} shots, and the limit is {engine.MAX_TOTAL_REPETITIONS:,}; spread them over several calls"
    elif (size := cirq_google.CIRCUIT_SERIALIZER.serialize(circuit).ByteSize()) > engine.MAX_MESSAGE_SIZE:
        excess = f"{size:,} bytes, and the limit is {engine.MAX_MESSAGE_SIZE:,}; use a smaller circuit"
    else:
        return
    raise ValueError(f"nothing was sent to the Quantum Engine: a job has {excess}")
