"""How much memory a run will take, worked out before anything large is allocated."""

import warnings
from typing import NamedTuple

from railbid.scenarios.errors import RailbidError

MEMORY = 4e9  # bytes of address space within which every accepted scenario runs
FIXED = 1.3e9  # Python, its libraries and threads, the compiler, and the sample of rounds that a run keeps
MOST_MEETINGS = 100_000_000  # they take no memory, but listing their clashes would take minutes
FIRST_MEETINGS = 25_000_000  # the limit of version 0.1, which had none on memory

WINDOWS = "Narrow `early` and `late`, or lengthen `time_step`"
CHOICES = "Lower `max_slack` or `tracks`, switch off `extra_stops`, or take fewer trains, alternatives or stations"
CROWDING = "Narrow `early` and `late`, or spread the trains and their runs over more time"


class Size(NamedTuple):
    """Counts of what a compiled scenario holds. Those that aren't known yet are 0."""

    cells: float = 0
    legs: float = 0
    own_clashes: float = 0
    passes: float = 0
    slots: float = 0
    clashes: float = 0

    @property
    def memory(self) -> float:
        """The bytes of address space that a run of this size can take, from its first round to its saved proof."""
        return FIXED + sum(count * cost for count, (cost, *_) in zip(self, COSTS, strict=True))


# In the order of Size's fields: the bytes that one item takes in the whole of a run, what such items are, and how to
# have fewer. `benchmarks/memory.py` holds them against real runs.
COSTS = (
    (135, "departure times to choose from", WINDOWS),
    (3000, "ways to run a section", CHOICES),
    (48, "pairs of one train's own choices", CHOICES),
    (100, "places at which a choice is priced", CHOICES),
    (64, "slots to price", "Lengthen `time_step`, or take fewer sections, hours or values of `every`"),
    (80, "pairs of choices that can clash", CROWDING),
)


def check_size(size: Size, meetings: int = 0, scenario_format: int = 2) -> None:
    """Raise RailbidError, saying what to lower, if a run could outgrow MEMORY. What version 0.1 ran gets a warning."""
    if size.memory > MEMORY:
        count, (_, items, advice) = max(zip(size, COSTS, strict=True), key=lambda pair: pair[0] * pair[1][0])
        message = (
            f"This scenario needs at least {size.memory / 1e9 + 0.05:,.1f} GB of memory, and the limit is "
            f"{MEMORY / 1e9:g} GB. The largest part is its {count:,.0f} {items}. {advice}."
        )
        if scenario_format > 1 or meetings > FIRST_MEETINGS:
            raise RailbidError(message)
        warnings.warn(f"{message} Format 1 is not held to the limit.", stacklevel=1)
    if meetings > MOST_MEETINGS:
        raise RailbidError(
            f"Pairs of trains can meet in a section {meetings:,} times, and the limit is {MOST_MEETINGS:,}. {CROWDING}."
        )
