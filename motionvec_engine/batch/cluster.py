"""Jobs on a Dask cluster. Their files travel with them, so workers need no shared disk."""

from __future__ import annotations

import logging
import warnings
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from motionvec_engine.batch.job import Job, Result
from motionvec_engine.batch.parcel import execute_parcel, pack, unpack
from motionvec_engine.program.errors import MotionVecError, MotionVecWarning

CONNECT_SECONDS = 10
SENT_PER_THREAD = 2
"""Jobs on the cluster for each worker thread: enough to keep it busy, not a library in memory."""


def run_on_cluster(
    jobs: Sequence[Job], address: str, at_once: int | None
) -> Generator[tuple[Job, Result]]:
    """Yield each job with its result, as it ends. Dask reruns the job of a worker that dies."""
    try:
        import distributed
    except ImportError as error:
        raise MotionVecError(
            'A cluster needs Dask. Install it with: pip install "dask[distributed]"'
        ) from error
    if any(job.output.suffix.lower() == ".aep" for job in jobs):
        raise MotionVecError(
            "An .aep file records where its images are, so a worker cannot make it. "
            "Write .jsx on the cluster, or leave out the scheduler."
        )
    # It logs a traceback for a lost connection, which `_collect` puts in a sentence.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MotionVecError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            "the address that it prints."
        ) from error
    with client:
        if not client.nthreads():
            warnings.warn(
                f"Waiting for a worker to join {address}.", MotionVecWarning, stacklevel=2
            )
        waiting, sent = deque(jobs), dict[Any, Job]()
        ended = distributed.as_completed(loop=client.loop)
        while waiting or sent:
            room = at_once or SENT_PER_THREAD * max(sum(client.nthreads().values()), 1)
            while waiting and len(sent) < room:
                job = waiting.popleft()
                try:
                    future = _submit(client, job)
                except MotionVecError as error:
                    yield job, Result(error=str(error))
                    continue
                sent[future] = job
                ended.add(future)
            if sent:
                future = next(ended)
                yield sent[future], _collect(future, sent.pop(future), address)


def _submit(client: Any, job: Job) -> Any:
    # The files ride in the task, which the scheduler keeps. Scattered data dies with its worker.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(execute_parcel, pack(job), pure=False)


def _collect(future: Any, job: Job, address: str) -> Result:
    from distributed import KilledWorker

    try:
        result, made = future.result()
        if result.error is None:
            unpack(job, made)
    except CancelledError as error:
        raise MotionVecError(
            f"The scheduler at {address} went away. The same command again goes on from here."
        ) from error
    except KilledWorker:
        return Result(error="Every worker that tried it died, perhaps out of memory.")
    except MotionVecError as error:
        return Result(error=str(error))
    except Exception as error:
        return Result(error=f"A worker could not run it ({error!r}). Has it motionvec installed?")
    finally:
        future.release()
    return result
