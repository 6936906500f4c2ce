"""How far a sweep has come, on standard error: a bar in a terminal, and a line now and then in a log."""

import time

from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeElapsedColumn, TimeRemainingColumn

from railbid.support.progress import Bar

LOG_SECONDS = 10.0


class SweepDisplay(Bar):
    """Shows nothing unless `enabled`."""

    def __init__(self, enabled: bool) -> None:
        counts = TextColumn("Runs"), BarColumn(24), MofNCompleteColumn(), TextColumn("{task.description}")
        times = TimeElapsedColumn(), TextColumn("left:"), TimeRemainingColumn()
        super().__init__(enabled, *counts, *times, refresh_per_second=2, speed_estimate_period=3600)
        self._task = self._bar.add_task("", total=None)
        self._next_at = time.monotonic() + LOG_SECONDS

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
