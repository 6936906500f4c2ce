"""The search's timetable of work: cycles of cooling, each in stages between which the clock is read."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from railbid.auction.kernels import clock

STAGE_MOVES = 8000  # over all trains
FEWEST_RECOMBINATIONS, MOST_RECOMBINATIONS = 8, 24  # in each cycle
RECOMBINATION_MOVES = 8  # for each train, which repay a recombination
CYCLE_MOVES = 150  # for each train, in a search of one cycle. More work goes equally into more cycles and longer ones.


class Stage(NamedTuple):
    cycle: int
    share: float  # of all the moves
    cooled: float  # from 0 to 1 in each cycle
    done: float  # from 0 to 1 over the whole search
    recombine: bool  # whether the chains' timetables are recombined after it


class Schedule:
    """Yields the stages. A cycle that the deadline would cut is cooled faster instead, and then `hurried` is true."""

    def __init__(self, moves: int, trains: int, deadline: float) -> None:
        self._cycles = max(1, round(math.sqrt(moves / CYCLE_MOVES)))
        self._recombinations = min(
            max(moves // (RECOMBINATION_MOVES * self._cycles), FEWEST_RECOMBINATIONS), MOST_RECOMBINATIONS
        )
        self._stages = max(self._recombinations, moves * trains // (STAGE_MOVES * self._cycles))
        self._deadline, self.hurried = deadline, False

    def __iter__(self) -> Iterator[Stage]:
        started = clock()
        for cycle in range(self._cycles):
            began, recombined = clock(), 0
            for stage in range(self._stages):
                if (now := clock()) >= self._deadline:
                    self.hurried = True
                    return
                cooled, spent = stage / self._stages, (now - began) / (self._deadline - began)
                self.hurried |= spent > cooled + 0.1  # with a margin, so that a limit with room changes nothing
                done = max((cycle + cooled) / self._cycles, (now - started) / (self._deadline - started))
                cooled = max(cooled, spent * self.hurried)
                due = int((cooled + 1.001 / self._stages) * self._recombinations)
                yield Stage(cycle, 1 / (self._cycles * self._stages), cooled, done, due > recombined)
                recombined = due
