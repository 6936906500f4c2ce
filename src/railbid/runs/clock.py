"""The time that a run has taken and has left, compilation aside."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from railbid.auction import kernels
from railbid.support.progress import Display

MOST_RESERVE = 0.5  # of the time that is left, unless the command would then overrun its grace
LIKELY = 0.65  # of a reserve: what checking and saving usually take

# What is set aside for checking and for saving: seconds, and a multiple of the time that setting up the market took.
CHECKING, SAVING = (0.4, 6.0), (1.4, 9.0)
DRAWING = 2.7, 3.0  # seconds, and a multiple of the time that checking took
GRACE = 2.0, 0.2  # seconds, and a share of a time limit, by which a command may overrun it
LEAST_LIMIT = 5.0  # seconds. A shorter one can't be kept anyway, so nothing is left out for it
BRANCHING_SHARE = 0.7  # of the time that is left. The rest goes to verifying and writing the branches


class Clock:
    """It starts when it is made. `saves` says that the result is to be saved within the limit."""

    def __init__(self, saves: bool = False) -> None:
        self._began, self._saves = kernels.clock(), saves
        self._checking = 0.0

    @property
    def spent(self) -> float:
        return kernels.clock() - self._began

    def end_of_bidding(self, limit: float | None, setting_up: float) -> float:
        """The reading by which the market must be cleared, for the rest to be done within `limit`."""
        if limit is None:
            return math.inf
        reserve = sum(seconds + multiple * setting_up for seconds, multiple in (CHECKING, SAVING)[: 1 + self._saves])
        left = max(limit - self.spent, 0)
        needed = min(LIKELY * reserve - _grace(limit), left)
        return limit - max(min(reserve, MOST_RESERVE * left), needed)

    def end_of_branching(self, end_of_bidding: float) -> float:
        """The same for the branches of the proof, if they begin now."""
        return self.spent + BRANCHING_SHARE * (end_of_bidding - self.spent)

    @contextmanager
    def checking(self) -> Iterator[None]:
        """Time the check of the result, which tells how large it is for this machine."""
        began = self.spent
        yield
        self._checking = self.spent - began

    def has_time_to_draw(self, limit: float | None, branches: int) -> bool:
        """Whether the pictures and the report can still be made, for a result whose proof has so many `branches`."""
        drawing = DRAWING[0] + DRAWING[1] * self._checking / max(branches, 1)
        return limit is None or limit < LEAST_LIMIT or self.spent + drawing <= limit + _grace(limit)


def _grace(limit: float) -> float:
    return GRACE[0] + GRACE[1] * limit


@contextmanager
def announcing_compilation(display: Display) -> Iterator[None]:
    """Within this context, `display` shows how far any compiling has come."""
    kernels.on_compile.append(display.compiling)
    try:
        yield
    finally:
        kernels.on_compile.remove(display.compiling)


def compile_once(display: Display) -> None:
    """Have all the kernels of a run compiled now."""
    from railbid.agents.warmup import compile_kernels

    with announcing_compilation(display):
        compile_kernels()
