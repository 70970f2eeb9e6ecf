"""Many independent jobs, on this machine or on a Dask cluster, resumed where they stopped."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing

from motionvec_engine.batch.cluster import run_on_cluster
from motionvec_engine.batch.job import Job, Result
from motionvec_engine.batch.ledger import Ledger
from motionvec_engine.batch.local import run_locally
from motionvec_engine.program.inputs import protect

__all__ = ["Job", "Result", "run_jobs"]


def run_jobs(
    jobs: Sequence[Job],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    redo: bool = False,
    progress: Callable[[str, int, int], None] | None = None,
) -> list[Result]:
    """The result of each job, in order. A job that fails or crashes stops no other."""
    # One job's output may be another's input.
    protect({path for job in jobs for path in job.inputs.values()})
    ledger = Ledger()
    results = {job: found for job in jobs if (found := ledger.finished(job)) and not redo}
    if waiting := [job for job in jobs if job not in results]:
        if scheduler is None:
            outcomes = run_locally(waiting, workers)
        else:
            outcomes = run_on_cluster(waiting, scheduler, workers)
        report = progress or (lambda *_: None)
        report("Working", len(results), len(jobs))
        with closing(outcomes):
            for job, result in outcomes:
                results[job] = result
                if result.error is None:
                    ledger.record(job, result)
                report("Working", len(results), len(jobs))
    return [results[job] for job in jobs]
