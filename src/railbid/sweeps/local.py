"""Runs on this machine, in a process for each core."""

import os
import signal
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice

from loky import BrokenProcessPool, ProcessPoolExecutor

from railbid.sweeps.job import Job, Outcome, execute, killed

TRIES = 2  # a run that loses its process twice is the cause, not a victim


def run_locally(jobs: Iterator[Job], cores: int) -> Generator[Outcome | None, None, None]:
    """Yield each job's outcome as it ends, and None now and then while there is none."""
    # A pool fails all its jobs when one process dies, so each process is a pool of its own.
    pools: list[ProcessPoolExecutor] = []
    running: dict[Future[Outcome], tuple[ProcessPoolExecutor, Job, int]] = {}

    def start(job: Job, pool: ProcessPoolExecutor | None = None, attempt: int = 1) -> None:
        if pool is None:
            pools.append(pool := ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),)))
        try:
            running[pool.submit(execute, job)] = pool, job, attempt
        except BrokenProcessPool:  # it died while idle
            pools.remove(pool)
            start(job, None, attempt)

    try:
        for job in islice(jobs, cores):
            start(job)
        while running:
            finished = wait(running, timeout=1, return_when=FIRST_COMPLETED).done
            if not finished:
                yield None
            for future in finished:
                pool, job, attempt = running.pop(future)
                died = isinstance(future.exception(), BrokenProcessPool)
                if died:
                    pools.remove(pool)
                    pool.shutdown()
                if died and attempt < TRIES:
                    start(job, None, attempt + 1)
                    continue
                yield killed(job) if died else future.result()
                if following := next(jobs, None):
                    start(following, None if died else pool)
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even when it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere a launcher may stand between the two
        threading.Thread(target=watch, daemon=True).start()
