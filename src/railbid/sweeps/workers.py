"""Who makes the runs: a process for each core of this machine, or the workers of a Dask scheduler."""

from __future__ import annotations

import logging
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager
from copy import deepcopy
from itertools import islice
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any

import cloudpickle
from loky import BrokenProcessPool, ProcessPoolExecutor

from railbid.scenarios.errors import RailbidError
from railbid.support.extras import require
from railbid.sweeps.store import RESUME, Outcome

if TYPE_CHECKING:  # a scheduler imports this module too, and a new process must be set up before it imports numba
    from railbid.sweeps.job import Job

TRIES = 2  # a run that loses its process twice is the cause, not a victim
CONNECT_SECONDS = 10
COUNT_SECONDS = 1.0  # between counts of a cluster's workers, which may come and go
DIED = "The run's process died each time: it crashed or ran out of memory"

Outcomes = Generator[Outcome | None, None, None]  # each job's as it ends, and None now and then while there is none


def run_here(jobs: Iterator[Job]) -> Outcomes:
    """In this process. Each run gets a copy of the user's objects, as it would on a worker."""
    yield from (deepcopy(job).execute() for job in jobs)


class Processes:
    """One for each core. A pool fails all its jobs when one process dies, so each process is a pool of its own."""

    def __init__(self, cores: int) -> None:
        self._cores = cores
        self._idle: list[ProcessPoolExecutor] = []
        self._running: dict[Future[Outcome], tuple[ProcessPoolExecutor, Job, int]] = {}

    def run(self, jobs: Iterator[Job]) -> Outcomes:
        for job in islice(jobs, self._cores):
            self._start(job)
        while self._running:
            finished = wait(self._running, timeout=1, return_when=FIRST_COMPLETED).done
            if not finished:
                yield None
            for future in finished:
                pool, job, attempt = self._running.pop(future)
                if not isinstance(future.exception(), BrokenProcessPool):
                    self._idle.append(pool)
                    yield future.result()
                else:
                    pool.shutdown()
                    if attempt < TRIES:
                        self._start(job, attempt + 1)
                        continue
                    yield job.failed(DIED)
                if following := next(jobs, None):
                    self._start(following)

    def close(self) -> None:
        for pool in (*self._idle, *(pool for pool, _, _ in self._running.values())):
            pool.shutdown(kill_workers=True)

    def _start(self, job: Job, attempt: int = 1) -> None:
        pool = self._idle.pop() if self._idle else ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),))
        try:
            self._running[pool.submit(job.execute)] = pool, job, attempt
        except BrokenProcessPool:  # it died while idle
            self._start(job, attempt)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even when it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere a launcher may stand between the two
        threading.Thread(target=watch, daemon=True).start()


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


def run_on_cluster(jobs: Iterator[Job], client: Any, say: Callable[[str], None]) -> Outcomes:
    """Dask itself gives a dead worker's jobs to another, but after a few deaths gives up on all that waited there.

    Those run again one at a time, to tell the job that kills workers from its neighbours.
    """
    suspects: list[Job] = []
    yield from _feed(jobs, client, say, suspects)
    for job in suspects:
        guilty: list[Job] = []
        yield from _feed(iter([job]), client, say, guilty)
        yield from (job.failed(DIED) for job in guilty)


def _feed(jobs: Iterator[Job], client: Any, say: Callable[[str], None], suspects: list[Job]) -> Outcomes:
    """Keep two jobs in hand for each thread, so that no worker waits and no memory grows with the sweep."""
    from distributed import KilledWorker

    running: dict[Any, Job] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    threads, count_at = None, 0.0
    try:
        while True:
            if time.monotonic() >= count_at:
                if client.status != "running":
                    raise ConnectionError(client.status)
                before, threads, count_at = threads, sum(client.nthreads().values()), time.monotonic() + COUNT_SECONDS
                if not threads and before != 0:
                    say("The scheduler has no workers. Waiting for one.")
            for job in islice(jobs, max(0, 2 * (threads or 1) - len(running))):
                future = client.submit(_execute_pickled, cloudpickle.dumps(job), pure=False)
                running[future] = job
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                job = running.pop(future := finished.get(timeout=COUNT_SECONDS))
                yield future.result()
            except Empty:
                yield None
            except KilledWorker:
                suspects.append(job)
    except RailbidError:
        raise
    except (CancelledError, OSError) as error:
        raise RailbidError(f"The connection to the scheduler was lost. {RESUME}") from error
    except Exception as error:  # a run's own errors are outcomes, so this is the cluster's
        advice = "The scheduler and every worker need this same railbid installed"
        raise RailbidError(f"The cluster can't take the runs: {error}. {advice}. {RESUME}") from error


def _execute_pickled(job: bytes) -> Any:
    return pickle.loads(job).execute()
