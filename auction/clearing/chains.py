"""The annealing chains of the clearing, and the best timetable that they keep for each independent part."""

import math

import numpy as np

from auction.clearing.board import Layout, new_board, place_all
from auction.clearing.crossover import Crossover
from auction.clearing.moves import anneal, new_move
from auction.clearing.schedule import Stage
from auction.draws import Stream
from auction.network import Floats, Indices, Minutes, Network

# A cycle's first temperature, over the geometric mean of a train's loss and of what a minute costs it. Crowded plans
# gain most from hot cycles and roomy ones from mild ones, so they take turns.
HEATS = (3.5, 1.5)
COOLING = 0.015  # the last temperature over the first


class Part:
    """Trains that affect no others, and their best timetable so far: `departures`, for the hops `hops`."""

    def __init__(self, network: Network, layout: Layout, trains: Indices, start: Minutes) -> None:
        self.network, self.layout, self.trains, self.start = network, layout, trains, start
        self._crossover = Crossover(network, layout, trains)
        self.hops = self._crossover.hops
        self.departures = start[self.hops]
        self.welfare = float(self._crossover.worth(self.departures).sum())
        self.ideal = float(layout.ideal[trains].sum())
        # A part that would keep one core busy alone is searched twice instead, and an ideal one not at all.
        self.chains = 0 if self.is_ideal else 2 if len(trains) > 0.7 * len(layout.ideal) else 1

    @property
    def is_ideal(self) -> bool:
        return self.welfare >= self.ideal * (1 - 1e-12)

    def absorb(self, departures: Minutes) -> None:
        """Take over whatever fits and is better in another valid timetable, given by all hops."""
        self.departures = self._crossover.best_of(self.departures, departures[self.hops])
        self.welfare = float(self._crossover.worth(self.departures).sum())


class Chain:
    """Cools a timetable of one part, cycle after cycle. `run` touches nothing that another chain does."""

    def __init__(self, part: Part, tolls: Floats, moves: float, stream: Stream) -> None:
        layout, trains = part.layout, part.trains
        self.part, self._tolls, self._moves, self._stream = part, tolls, moves * len(trains), stream
        self._board, self._move = new_board(part.network), new_move(layout)
        place_all(layout.plans, self._board, trains, part.start)
        self._best, self.best_departures = part.welfare, part.start.copy()
        self._unit = math.sqrt((part.ideal - part.welfare) / len(trains) * np.mean(layout.slope[trains]))

    def run(self, stage: Stage) -> None:
        if not self.part.is_ideal:
            search = self.part.layout, self._board, self._move, self.part.trains, self._tolls
            moves = math.ceil(stage.share * self._moves)
            temperature = self._unit * HEATS[stage.cycle % len(HEATS)] * COOLING**stage.cooled
            self._best = anneal(*search, moves, temperature, self._stream, self._best, self.best_departures)

    def harvest(self, stage: Stage) -> None:
        """Hand the part the best timetable since the last harvest. A hot one seldom has anything to give."""
        if stage.cooled >= 0.5 or self._best > self.part.welfare:
            self.part.absorb(self.best_departures)
        self._best = 0.0
