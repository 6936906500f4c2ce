"""Runs kernels on several cores. The work is cut up in the same way on any number, so the result doesn't change."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

Answer = TypeVar("Answer")

MOST_THREADS = 256


def side_by_side(tasks: Sequence[Callable[[], Answer]], cores: int | None) -> list[Answer]:
    """The tasks' answers, in order, from at most `cores` threads; None is one for each core.

    No two tasks may write to the same place.
    """
    threads = min(cores or os.cpu_count() or 1, len(tasks))
    if threads <= 1:
        return [task() for task in tasks]

    def share(thread: int) -> list[Answer]:
        return [task() for task in tasks[thread::threads]]

    others = [_pool().submit(share, thread) for thread in range(1, threads)]
    try:
        own = share(0)
    finally:
        wait(others)
    shares = [own, *(other.result() for other in others)]
    return [shares[index % threads][index // threads] for index in range(len(tasks))]


@cache
def _pool() -> ThreadPoolExecutor:
    """Threads are started when none is idle, and kept: starting one for each round would take a tenth of the round."""
    return ThreadPoolExecutor(MOST_THREADS, "railbid")


if hasattr(os, "register_at_fork"):  # a forked process has none of the threads, and would wait for them for ever
    os.register_at_fork(after_in_child=_pool.cache_clear)
