"""How far a run has come, on standard error: a bar in a terminal, and a line now and then in a log."""

import time
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, ProgressColumn, TextColumn, TimeElapsedColumn

from railbid.support.amounts import amount, gap_between, percent

LOG_SECONDS = 5.0


class Bar:
    """A bar that is drawn while the context is open, where a terminal or a notebook can redraw it."""

    def __init__(self, enabled: bool, *columns: ProgressColumn, **options: Any) -> None:
        self._console = Console(stderr=True, quiet=not enabled, markup=False, highlight=False, emoji=False)
        self._live = enabled and (self._console.is_interactive or self._console.is_jupyter)
        self._bar = Progress(*columns, console=self._console, transient=True, **options)

    def __enter__(self) -> Self:
        if self._live:
            self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._live:
            self._bar.stop()


class Display(Bar):
    """Shows nothing unless `enabled`."""

    def __init__(self, enabled: bool) -> None:
        columns = TextColumn("{task.description}"), BarColumn(14), TextColumn("{task.fields[figures]}")
        super().__init__(enabled, *columns, TimeElapsedColumn(), refresh_per_second=5)
        self._enabled = enabled
        self._task = self._bar.add_task("Starting", total=None, figures="")
        self._next_at, self._explained, self._shown = 0.0, False, False
        self.heading = ""  # before each stage's name

    def compiling(self, done: float) -> None:
        """Explain the wait of the first run, of which about the fraction `done` is behind us."""
        if not self._explained:
            self._explained, self._next_at = True, time.monotonic() + LOG_SECONDS
            explanation = "Compiling the kernels. Only the first run waits for this: they are cached."
            self._console.print(explanation, soft_wrap=True)
        if self._is_due():
            self._update("Compiling", done, "")

    def show(self, stage: str, done: float, welfare: float, bound: float) -> None:
        """Report on a stage of which the fraction `done` is behind us."""
        if self._is_due() or not self._shown:
            figures = f"welfare {amount(welfare)}, bound {amount(bound)}, gap {percent(gap_between(welfare, bound))}"
            self._shown = True
            self._update(self.heading + stage, done, figures)

    def announce(self, stage: str) -> None:
        """Name a stage that has no figures of its own."""
        self._bar.update(self._task, description=stage)

    def _is_due(self) -> bool:
        return self._enabled and (self._live or time.monotonic() >= self._next_at)

    def _update(self, stage: str, done: float, figures: str) -> None:
        self._next_at = time.monotonic() + LOG_SECONDS
        if self._live:
            # A full bar would stop its clock.
            self._bar.update(self._task, description=stage, total=1, completed=min(done, 0.999), figures=figures)
        else:
            self._console.print(f"{stage} ({done:.0%})" + (figures and f": {figures}"), soft_wrap=True)
