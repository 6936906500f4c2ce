"""How far a sweep has come, on standard error: a bar in a terminal, and a line now and then in a log."""

import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn

LOG_SECONDS = 10.0


class SweepDisplay:
    """Shows nothing unless `enabled`."""

    def __init__(self, enabled: bool) -> None:
        self._console = Console(stderr=True, quiet=not enabled, markup=False, highlight=False, emoji=False)
        self._live = enabled and (self._console.is_interactive or self._console.is_jupyter)
        counts = TextColumn("Runs"), BarColumn(24), MofNCompleteColumn(), TextColumn("{task.description}")
        times = TimeElapsedColumn(), TextColumn("left:"), TimeRemainingColumn()
        self._bar = Progress(
            *counts, *times, console=self._console, transient=True, refresh_per_second=2, speed_estimate_period=3600
        )
        self._task = self._bar.add_task("", total=None)
        self._next_at = time.monotonic() + LOG_SECONDS

    def __enter__(self) -> Self:
        if self._live:
            self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._live:
            self._bar.stop()

    def say(self, text: str) -> None:
        """Print a line that stays."""
        self._console.print(text, soft_wrap=True)

    def show(self, ended: int, total: int, failed: int) -> None:
        """Report that `ended` runs are behind us, the failed ones included."""
        failures = f"({failed:,} failed)" if failed else ""
        if self._live:
            self._bar.update(self._task, completed=ended, total=total, description=failures)
        elif time.monotonic() >= self._next_at:
            self._next_at = time.monotonic() + LOG_SECONDS
            self.say(f"{ended:,} of {total:,} runs {failures}".strip())
