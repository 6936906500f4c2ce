"""The annealing chains: their cycles of cooling, and the best timetable that they keep for each independent part."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.board import Layout, new_board, place_all
from railbid.auction.combining.crossover import Winners, cross, new_crossover
from railbid.auction.draws import Stream
from railbid.auction.kernels import clock
from railbid.auction.proxy.moves import Conditions, anneal, new_move
from railbid.auction.railway.network import Floats, Indices, Minutes, Network

# The cycles take turns: their heat, and whether trains pay the full prices. Heat is the first temperature over the
# geometric mean of a train's loss and of what a minute costs it. Crowded plans gain most from hot cycles. Roomy ones
# gain from mild ones, and from full prices, which nearly clear them.
CYCLES = ((2.0, True), (3.5, False), (1.5, False), (3.5, False))
COOLING = 0.015  # the last temperature over the first
FOCUS = 0.8  # of the moves, which start from trains in proportion to their regret in the best timetable
MOST_REGRET = 10  # minutes of a train's delay, past which it draws no more moves: a cancelled one would draw them all
MOST_LOSS = 500  # minutes of delay, past which a train's loss makes the search no hotter
SEEDS = 16  # entries for each train, on average, in the table from which moves draw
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
    """Yields the stages, between which the clock is read.

    A cycle that the deadline would cut is cooled faster instead, and then `hurried` is true.
    """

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


class Guide(NamedTuple):
    """What prices tell the search. With no prices, a train's regret is its loss against the ideal."""

    costs: Floats  # by cell, sidetracks aside
    surplus: Floats  # by train, on its best path


class PartBest:
    """Trains that affect no others, and their best timetable so far: `best`, of which only their entries count."""

    def __init__(self, network: Network, layout: Layout, trains: Indices, start: Minutes, guide: Guide) -> None:
        self.network, self.layout, self.trains, self.start, self.guide = network, layout, trains, start, guide
        self._crossover, self.best = new_crossover(network), self._award(start.copy())
        self.absorb(start)
        self.ideal = float(layout.ideal[trains].sum())
        # A part that would keep one core busy alone is searched twice instead, and an ideal one not at all.
        self.chains = 0 if self.is_ideal else 2 if len(trains) > 0.7 * len(layout.ideal) else 1

    @property
    def is_ideal(self) -> bool:
        return self.welfare >= self.ideal * (1 - 1e-12)

    def absorb(self, departures: Minutes) -> None:
        """Take over whatever fits and is better in another valid timetable, given by all hops."""
        trains, other = self.trains, self._award(departures)
        unbiased = np.zeros(len(other.values))
        self.welfare = cross(
            self.layout.plans, self.layout.clashes, trains, self.best, other, unbiased, self._crossover
        )
        surplus = (self.best.values - self.network.sum_by_train(self.guide.costs, self.best.departures))[trains]
        regret = np.clip(
            self.guide.surplus[trains] - surplus, 0, MOST_REGRET * self.layout.minute * self.layout.slope[trains]
        )
        shares = FOCUS * regret / (regret.sum() or 1) + (1 - FOCUS) / len(trains)
        self.seeds = np.repeat(trains, (SEEDS * len(trains) * shares + 0.5).astype(int))

    def _award(self, departures: Minutes) -> Winners:
        values = self.network.sum_by_train(self.layout.plans.benefit, departures)
        return Winners(departures, values, np.zeros(len(values), np.int64))


class Chain:
    """Cools a timetable of one part, cycle after cycle. `run` touches nothing that another chain does."""

    def __init__(self, part: PartBest, moves: float, stream: Stream) -> None:
        layout, trains = part.layout, part.trains
        self.part, self._moves, self._stream = part, moves * len(trains), stream
        self._board, self._move = new_board(part.network), new_move(layout)
        place_all(layout.plans, self._board, trains, part.start)
        self._best, self.best_departures = part.welfare, part.start.copy()
        minutes_lost = (layout.ideal - part.best.values)[trains] / layout.scale[trains]
        self._unit = math.sqrt(np.clip(minutes_lost, 0, MOST_LOSS).mean())

    def run(self, stage: Stage) -> None:
        if not self.part.is_ideal:
            heat, full_prices = CYCLES[stage.cycle % len(CYCLES)]
            temperature = self._unit * heat * COOLING**stage.cooled
            conditions = Conditions(temperature, full_prices, self.part.guide.costs, self.part.seeds)
            search = self.part.layout, self._board, self._move, self.part.trains, math.ceil(stage.share * self._moves)
            self._best = anneal(*search, conditions, self._stream, self._best, self.best_departures)

    def recombine(self, stage: Stage) -> None:
        """Hand the part the best timetable since the last recombine. A hot one seldom has anything to give."""
        if stage.cooled >= 0.5 or self._best > self.part.welfare:
            self.part.absorb(self.best_departures)
        self._best = 0.0
