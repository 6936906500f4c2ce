"""The engine behind sweeps and `exploit`: it hands runs to workers, and shows how far they have come."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from typing import Self

from loky import cpu_count
from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeElapsedColumn, TimeRemainingColumn

from railbid.agents.setting_forms import checked_cores
from railbid.runs.clock import compile_once
from railbid.scenarios.errors import RailbidError
from railbid.support.progress import Bar, Display
from railbid.sweeps.job import Job
from railbid.sweeps.workers import Outcomes, Processes, connected, run_here, run_on_cluster

LOG_SECONDS = 10.0
MOST_ERRORS = 5  # that are told as they happen


class Engine:
    """Its workers last while the context is open. With `may_run_here`, a single core is this process's own."""

    def __init__(self, cores: int | None, scheduler: str | None, progress: bool, may_run_here: bool = False) -> None:
        if cores is not None and scheduler is not None:
            raise RailbidError("Give cores or a scheduler, not both: a cluster has as many cores as its workers bring")
        self._cores, self._scheduler, self._progress = checked_cores(cores) or cpu_count(), scheduler, progress
        self._may_run_here, self._stack, self.say = may_run_here, ExitStack(), _RunsBar(progress, "").say
        self._errors: set[str] = set()
        compile_once(Display(progress))  # here, or else every worker would

    def __enter__(self) -> Self:
        self._workers: Callable[[Iterator[Job]], Outcomes] = run_here
        if self._scheduler is not None:
            client = self._stack.enter_context(connected(self._scheduler))
            self._workers = partial(run_on_cluster, client=client, say=self.say)
        elif self._cores > 1 or not self._may_run_here:
            self._workers = self._stack.enter_context(closing(Processes(self._cores))).run
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def run(self, jobs: Iterator[Job], total: int, heading: str = "Runs") -> Outcomes:
        """Make `total` runs. A new kind of error is told at once, so that nobody waits for runs that all have it."""
        ended = failed = 0
        with _RunsBar(self._progress, heading) as bar, closing(self._workers(jobs)) as outcomes:
            for outcome in outcomes:
                if outcome is not None:
                    ended, failed = ended + 1, failed + bool(error := outcome["error"])
                    if error and error not in self._errors and len(self._errors) < MOST_ERRORS:
                        self._errors.add(error)
                        bar.say(f"A run had an error, and the others go on: {error}")
                bar.show(ended, total, failed)
                yield outcome


class _RunsBar(Bar):
    """A bar in a terminal, and a line now and then in a log."""

    def __init__(self, enabled: bool, heading: str) -> None:
        counts = TextColumn(heading), BarColumn(24), MofNCompleteColumn(), TextColumn("{task.description}")
        times = TimeElapsedColumn(), TextColumn("left:"), TimeRemainingColumn()
        super().__init__(enabled, *counts, *times, refresh_per_second=2, speed_estimate_period=3600)
        self._task, self._heading = self._bar.add_task("", total=None), heading
        self._next_at = time.monotonic() + LOG_SECONDS

    def say(self, text: str) -> None:
        """Print a line that stays."""
        self._console.print(text, soft_wrap=True)

    def show(self, ended: int, total: int, failed: int) -> None:
        failures = f"({failed:,} with errors)" if failed else ""
        if self._live:
            self._bar.update(self._task, completed=ended, total=total, description=failures)
        elif time.monotonic() >= self._next_at:
            self._next_at = time.monotonic() + LOG_SECONDS
            self.say(f"{self._heading}: {ended:,} of {total:,} {failures}".strip())
