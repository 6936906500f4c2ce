"""How much a design may do in coming to its award, and when it has to stop."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from railbid.agents.checks import number_within
from railbid.agents.effort import EFFORTS
from railbid.auction.kernels import clock

Watch = Callable[[float, float], bool | None]


class Work:
    """One coming to an award: `moves` for each train, within `seconds` from now, as `Market.clear` describes them.

    `hurried` says whether the time limit has changed the work.
    """

    def __init__(
        self, moves: int, seconds: float | None, cores: int | None, use_prices: bool, watch: Watch | None
    ) -> None:
        number_within(moves, 0, 1e12, "moves")
        self.moves, self.cores, self.use_prices, self._watch = moves, cores, use_prices, watch
        self._deadline = inf if seconds is None else clock() + number_within(seconds, 0, inf, "seconds")
        self.hurried, self._stopped_at = False, inf

    @property
    def seconds(self) -> float | None:
        """The time that is left, or None without a limit."""
        return None if self._deadline == inf else max(self._deadline - clock(), 1e-9)

    @property
    def thoroughness(self) -> float:
        """About 0.5, 1 and 3 at the three efforts."""
        return min(max((self.moves / EFFORTS["normal"].moves) ** (1 / 3), 0.5), 3)

    def after(self, share: float) -> float:
        """The deadline of a stage that gets this share of the time that is left."""
        return clock() + share * (self.seconds or inf)

    def must_stop(self, deadline: float = inf, grace: float = 0.0) -> bool:
        """Whether the time, or a stage's, is up, or the watcher asked for a stop over `grace` seconds ago."""
        self.hurried |= (late := clock() >= min(deadline, self._deadline))
        return late or clock() >= self._stopped_at + grace

    def report(self, done: float, declared_welfare: float) -> bool:
        """Tell the watcher the fraction that is done. Returns whether it has asked for a stop."""
        if self._watch and self._watch(done, declared_welfare):
            self._stopped_at = min(self._stopped_at, clock())
        return self._stopped_at < inf


class Course(NamedTuple):
    """A market's way to its award: open rounds up to round `rounds` or the `deadline`, and then the `work`."""

    work: Work
    rounds: int | None = None  # None when it is cleared by hand
    deadline: float = inf
