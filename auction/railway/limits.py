"""How much memory a run will take, worked out before anything large is allocated."""

from typing import NamedTuple

from railbid.scenarios.errors import RailbidError

MEMORY = 4e9  # bytes of address space within which every accepted scenario runs
FIXED = 1.3e9  # Python, its libraries and threads, the compiler, and the sample of rounds that a run keeps
MOST_MEETINGS = 100_000_000  # they take no memory, but listing their clashes would take minutes

WINDOWS = "Narrow `early` and `late`, or lengthen `time_step`"
CHOICES = "Lower `max_slack` or `tracks`, switch off `extra_stops`, or take fewer trains or stations"
CROWDING = "Narrow `early` and `late`, or spread the trains over more time"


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
        return FIXED + sum(count * cost.bytes for count, cost in zip(self, COSTS, strict=True))


class Cost(NamedTuple):
    """What one item of a count takes in the whole of a run, what such items are, and how to have fewer."""

    bytes: int
    items: str
    advice: str


# In the order of Size's fields. `benchmarks/memory.py` holds them against real runs.
COSTS = (
    Cost(135, "departure times to choose from", WINDOWS),
    Cost(3000, "ways to run a section", CHOICES),
    Cost(48, "pairs of one train's own choices", CHOICES),
    Cost(100, "places at which a choice is priced", CHOICES),
    Cost(64, "slots to price", "Lengthen `time_step`, or take a shorter line or fewer hours"),
    Cost(80, "pairs of choices that can clash", CROWDING),
)


def check_size(size: Size, meetings: int = 0) -> None:
    """Raise RailbidError, saying what to lower, if a run of this size could outgrow MEMORY."""
    if size.memory > MEMORY:
        count, cost = max(zip(size, COSTS, strict=True), key=lambda pair: pair[0] * pair[1].bytes)
        raise RailbidError(
            f"This scenario needs at least {size.memory / 1e9 + 0.05:,.1f} GB of memory, and the limit is "
            f"{MEMORY / 1e9:g} GB. The largest part is its {count:,.0f} {cost.items}. {cost.advice}."
        )
    if meetings > MOST_MEETINGS:
        raise RailbidError(
            f"Pairs of trains can meet in a section {meetings:,} times, and the limit is {MOST_MEETINGS:,}. {CROWDING}."
        )
