"""Runs on the workers of a Dask scheduler."""

import logging
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from railbid.scenarios.errors import RailbidError
from railbid.support.extras import require
from railbid.sweeps.job import Job, Outcome, execute, killed

CONNECT_SECONDS = 10
COUNT_SECONDS = 1.0  # between counts of the workers, which may come and go
RESUME = "The finished runs are kept, and the same command resumes"


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`."""
    distributed = require("distributed", "cluster")
    if not isinstance(address, str) or not address.strip():  # Dask would start a cluster of its own
        raise RailbidError(f"scheduler is {address!r}, and must be an address such as tcp://127.0.0.1:8786")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RailbidError(f"No Dask scheduler answers at {address}: {error}") from None
    try:
        yield client
    finally:
        # A client that is closed while it tries to reconnect logs a traceback, which our own message replaces.
        log = logging.getLogger("distributed.client")
        disabled, log.disabled = log.disabled, True
        try:
            client.close()
        finally:
            log.disabled = disabled


def run_on_cluster(
    jobs: Iterator[Job], client: Any, say: Callable[[str], None]
) -> Generator[Outcome | None, None, None]:
    """Yield each job's outcome as it ends, and None now and then while there is none.

    Dask itself gives a dead worker's jobs to another. After a few deaths it gives up on all that were waiting there,
    so those run again one at a time, to tell the job that kills workers from its neighbours.
    """
    suspects: list[Job] = []
    yield from _feed(jobs, client, say, suspects)
    for job in suspects:
        guilty: list[Job] = []
        yield from _feed(iter([job]), client, say, guilty)
        yield from map(killed, guilty)


def _feed(
    jobs: Iterator[Job], client: Any, say: Callable[[str], None], suspects: list[Job]
) -> Generator[Outcome | None, None, None]:
    """Keep two jobs in hand for each thread, so that no worker waits and no memory grows with the sweep."""
    from distributed import KilledWorker

    running: dict[Any, Job] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    threads, count_at = None, 0.0
    try:
        while True:
            if monotonic() >= count_at:
                before, threads, count_at = threads, _threads(client), monotonic() + COUNT_SECONDS
                if not threads and before != 0:
                    say("The scheduler has no workers. Waiting for one.")
            for job in islice(jobs, max(0, 2 * (threads or 1) - len(running))):
                future = client.submit(execute, job, pure=False)
                running[future] = job
                future.add_done_callback(finished.put)
            if not running:
                return
            future = None
            with suppress(Empty):
                future = finished.get(timeout=COUNT_SECONDS)
            try:
                outcome = future.result() if future else None
            except KilledWorker:
                suspects.append(running.pop(future))
                continue
            running.pop(future, None)
            yield outcome
    except RailbidError:
        raise
    except (CancelledError, OSError) as error:
        raise RailbidError(f"The connection to the scheduler was lost. {RESUME}") from error
    except Exception as error:  # a run's own errors are outcomes, so this is the cluster's
        advice = "The scheduler and every worker need this same railbid installed"
        raise RailbidError(f"The cluster can't take the runs: {error}. {advice}. {RESUME}") from error


def _threads(client: Any) -> int:
    if client.status != "running":
        raise ConnectionError(client.status)
    return int(sum(client.nthreads().values()))
