"""The annealing chains of the search, and the best timetable that they keep for each independent part."""

import math
from typing import NamedTuple

import numpy as np

from railbid.auction.combining.crossover import Award, cross, new_crossover
from railbid.auction.draws import Stream
from railbid.auction.proxy.board import Layout, new_board, place_all
from railbid.auction.proxy.moves import Conditions, anneal, new_move
from railbid.auction.proxy.schedule import Stage
from railbid.auction.railway.hops import UNUSED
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


class Guide(NamedTuple):
    """What prices tell the search. With no prices, a train's regret is its loss against the ideal."""

    costs: Floats  # by cell, sidetracks aside
    surplus: Floats  # by train, on its best path


class Part:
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
        surplus = (self.best.values - self._by_train(self.guide.costs, self.best.departures))[trains]
        regret = np.clip(
            self.guide.surplus[trains] - surplus, 0, MOST_REGRET * self.layout.minute * self.layout.slope[trains]
        )
        shares = FOCUS * regret / (regret.sum() or 1) + (1 - FOCUS) / len(trains)
        self.seeds = np.repeat(trains, (SEEDS * len(trains) * shares + 0.5).astype(int))

    def _award(self, departures: Minutes) -> Award:
        values = self._by_train(self.layout.plans.benefit, departures)
        return Award(departures, values, np.zeros(len(values), np.int64))

    def _by_train(self, by_cell: Floats, departures: Minutes) -> Floats:
        hops, used = self.layout.plans.hops, departures != UNUSED
        cells = (hops["cell"] - hops["first"] + departures)[used]
        return np.bincount(hops["train"][used], by_cell[cells], len(self.layout.ideal)).astype(float)


class Chain:
    """Cools a timetable of one part, cycle after cycle. `run` touches nothing that another chain does."""

    def __init__(self, part: Part, moves: float, stream: Stream) -> None:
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
