"""Handing compiled circuits to another sampler, such as a Quantum Engine processor's, and keeping what comes back."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence

import cirq
import duet
import numpy as np

from cirq_amplify.compiler.target.processors import Processor
from cirq_amplify.samplers import engine_jobs
from cirq_amplify.samplers.batches import BatchSampler, Request
from cirq_amplify.samplers.pulse_symbols import with_pulse_symbols

# An error message numbers no more failed jobs than fit on its line.
_JOBS_NAMED = 10


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Job:
    """One circuit with its sweep, as it was sent to a sampler, and what came of it."""

    circuit: cirq.AbstractCircuit
    sweep: cirq.Sweepable
    shots: int
    """At each point of the sweep."""
    results: tuple[cirq.Result, ...] = ()
    """One for each point, unless the job failed. The Engine's have a `job_id`."""
    error: Exception | None = None

    def __repr__(self) -> str:
        outcome = f"{len(self.results)} results" if self.error is None else f"failed with {type(self.error).__name__}"
        return f"<Job of {len(self.circuit):,} moments and {self.shots:,} shots a point: {outcome}>"


def delegate(
    sampler: cirq.Sampler, requests: Sequence[Request], processor: Processor, log: list[Job]
) -> list[list[cirq.Result]]:
    """Runs compiled circuits: on a simulator in one batch, and on any other sampler as on hardware.

    Nothing goes to hardware unless every circuit can. If a job fails, the others are awaited, and then its error is
    raised with the job's place in its message and all of the batch's jobs as its attribute `jobs`.

    Args:
        sampler: What runs the circuits. Sweeps go as they were given, since the Engine sends a grid as a grid.
        requests: The circuits, native to `processor`.
        processor: What they were compiled for.
        log: Gains each job on hardware as it ends, so that no failure or interrupt loses results that were paid for.
    """
    given = list(map(_sendable, requests))
    sent = list(map(with_pulse_symbols, given))
    return [
        results if request is own else list(map(_at, own.points, results))
        for own, request, results in zip(given, sent, _results(sampler, sent, processor, log), strict=True)
    ]


def _at(point: cirq.ParamResolver, result: cirq.Result) -> cirq.Result:
    """The result under the caller's own symbols. One from the Engine keeps the id of its job."""
    import cirq_google

    if isinstance(result, cirq_google.EngineResult):
        return cirq_google.EngineResult(job_id=result.job_id, params=point, records=result.records)
    return cirq.ResultDict(params=point, records=result.records)


def _results(
    sampler: cirq.Sampler, requests: Sequence[Request], processor: Processor, log: list[Job]
) -> list[list[cirq.Result]]:
    if isinstance(sampler, cirq.SimulatesSamples | cirq.SimulatesFinalState | BatchSampler):
        simulated = _run_batch(sampler, requests)
        for error in filter(None, map(_shortfall, requests, simulated)):
            raise error
        return simulated
    planned = _plan(sampler, requests, processor)
    engine_jobs.warn_if_too_long([request.circuit for request in requests], processor)
    labelled = [(f"circuit {i + 1} of {len(requests)}", part) for i, parts in enumerate(planned) for part in parts]
    jobs = iter(_run_jobs(sampler, labelled, log))
    return [
        _gathered(request, [(part, next(jobs)) for part in parts])
        for request, parts in zip(requests, planned, strict=True)
    ]


def _sendable(request: Request) -> Request:
    """A sweep that was given as an iterator has been used up by listing its points."""
    sweep = engine_jobs.sweep_of(request.points) if isinstance(request.sweep, Iterator) else request.sweep
    return request._replace(circuit=request.circuit.unfreeze(), sweep=sweep)


def _run_batch(sampler: cirq.Sampler, requests: Sequence[Request]) -> list[list[cirq.Result]]:
    circuits, sweeps = [request.circuit for request in requests], [request.sweep for request in requests]
    batch = [list(results) for results in sampler.run_batch(circuits, sweeps, [request.shots for request in requests])]
    if len(batch) != len(requests):
        raise RuntimeError(f"the sampler returned results for {len(batch)} circuits of a batch of {len(requests)}")
    return batch


def _is_googles(sampler: cirq.Sampler) -> bool:
    import cirq_google

    return isinstance(sampler, cirq_google.ProcessorSampler | cirq_google.ValidatingSampler)


def _plan(sampler: cirq.Sampler, requests: Sequence[Request], processor: Processor) -> list[list[engine_jobs.Part]]:
    """The Engine takes a batch as separate jobs, so a job that it refuses would leave the others run and paid for."""
    planned: list[list[engine_jobs.Part]] = []
    for number, request in enumerate(requests, 1):
        if not request.points or not request.shots:
            planned.append([])
            continue
        try:
            planned.append(
                engine_jobs.checked_parts(request, processor) if _is_googles(sampler) else engine_jobs.parts(request)
            )
        except ValueError as error:
            which = "the circuit" if len(requests) == 1 else f"circuit {number} of {len(requests)}"
            raise ValueError(f"nothing was sent to the Quantum Engine: {which} {error}") from None
    return planned


def _run_jobs(sampler: cirq.Sampler, labelled: Sequence[tuple[str, engine_jobs.Part]], log: list[Job]) -> list[Job]:
    """All at once, as far as the sampler lets them."""
    requests = [part.request for _, part in labelled]

    async def run(request: Request) -> Job:
        try:
            job = _ended(request, await sampler.run_sweep_async(request.circuit, request.sweep, request.shots))
        except Exception as error:
            job = Job(request.circuit, request.sweep, request.shots, error=error)
        log.append(job)
        return job

    if _has_own_batches(sampler):
        jobs = list(map(_ended, requests, _run_batch(sampler, requests)))
        log.extend(jobs)
    else:
        jobs = duet.pmap(run, requests)
    if failed := [(i, job.error) for i, job in enumerate(jobs) if job.error is not None]:
        (first, error), others = failed[0], [str(i + 1) for i, _ in failed[1:]]
        place = f"job {first + 1} of {len(jobs)} ({labelled[first][0]}, {jobs[first].shots:,} shots) failed"
        if others:
            place += f", as did {len(others)} more" if len(others) > _JOBS_NAMED else f", as did {', '.join(others)}"
        if came_back := len(jobs) - len(failed):
            place += f"; the results of {came_back} are in this error's .jobs and the sampler's"
        raise _located(error, place, jobs)
    return jobs


def _has_own_batches(sampler: cirq.Sampler) -> bool:
    """Whether a sampler's batch may be more than its circuits run one by one, so that it must be given whole."""
    methods = "run_batch", "run_batch_async"
    return not _is_googles(sampler) and any(
        getattr(type(sampler), name, None) is not getattr(cirq.Sampler, name) for name in methods
    )


def _ended(request: Request, results: Sequence[cirq.Result]) -> Job:
    return Job(request.circuit, request.sweep, request.shots, tuple(results), _shortfall(request, results))


def _shortfall(request: Request, results: Sequence[cirq.Result]) -> RuntimeError | None:
    """The error for results that are not all that was asked for: a point, a measurement or some shots are missing."""
    if len(results) != len(request.points):
        return RuntimeError(f"{len(results)} results came back for {len(request.points)} points")
    keys = sorted(request.circuit.all_measurement_key_names()) if request.shots else []
    for result, key in itertools.product(results, keys):
        if (shots := len(result.records.get(key, ()))) != request.shots:
            return RuntimeError(
                f"the sampler returned {shots:,} shots of {key!r} where {request.shots:,} were asked for; "
                "if it limits its repetitions, ask for fewer at a time"
            )
    return None


def _located(error: Exception, place: str, jobs: Sequence[Job]) -> Exception:
    """The sampler's own error, which callers catch by its type, told where it arose."""
    if error.args == (str(error),):
        error.args = (f"{place}: {error}",)
    if place not in str(error):
        error.add_note(place)
    vars(error)["jobs"] = tuple(jobs)
    return error


def _gathered(request: Request, done: Sequence[tuple[engine_jobs.Part, Job]]) -> list[cirq.Result]:
    """A result for each point of a request. One that a single job gave in the caller's symbols stays as it came."""
    if not done:  # there were no shots to take
        return list(cirq.ZerosSampler().run_sweep(request.circuit, request.sweep, 0))
    if len(done) == 1 and done[0][1].sweep is request.sweep:
        return list(done[0][1].results)
    shares: list[list[cirq.Result]] = [[] for _ in request.points]
    for part, job in done:
        for i, result in enumerate(job.results, part.start):
            shares[i].append(result)
    return [
        cirq.ResultDict(
            params=point, records={key: np.concatenate([one.records[key] for one in share]) for key in share[0].records}
        )
        for point, share in zip(request.points, shares, strict=True)
    ]
