"""A closing, round by round: one bargaining to a first timetable, and then as many reopenings as the effort allows."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.paths import PriceGrid, slowness
from railbid.auction.bidding.reach import WIDE
from railbid.auction.closing.asking import Bidders, Telephone
from railbid.auction.closing.bargaining import bargain
from railbid.auction.closing.floor import fit_together, keep_fitting, restate_all
from railbid.auction.closing.quotes import costs_by_cell
from railbid.auction.closing.room import (
    Room,
    RoomTerms,
    Tactics,
    first_tactics,
    new_room,
    reopening_tactics,
    settling_order,
    within_reach,
)
from railbid.auction.combining.crossover import Winners, cross, new_crossover, no_award
from railbid.auction.combining.parts import independent_parts
from railbid.auction.draws import new_stream
from railbid.auction.kernels import clock
from railbid.auction.railway.network import Floats, Indices, Minutes, Network
from railbid.auction.threads import side_by_side

BIDS_A_MOVE = 2  # so that an effort's `moves` take less time here than in the proxy search
FEWEST_TRAINS = 40  # a smaller market gets the work of this many, since it is cheap and is expected to end optimal
USUAL_WORK = 7600  # bids for each train, at normal effort
UNTANGLING = 1000  # more moves, which even a quick closing needs on single track
# Where windows are wide, reopenings quote only the departures within reach, which makes a bid this much quicker. But
# not in this first share of the work, when a train may still have to give way for long.
SAVING, UNSETTLED = 3, 0.25
LAST_CALLS = 5
TWICE = 0.7  # of the trains: a larger part would leave a core idle, so it bargains in two rooms
ROUND_WORK = 25_000  # the most bids of one room between two looks at the clock
FEWEST_ROUNDS = 20  # of reopenings
PATIENCE = 40  # times its trains to the 4th: the fruitless bids after which a room stops, so only tiny ones do


class Ceiling(NamedTuple):
    """A price round, as the activity rule sees it: its prices, and each train's declared surplus at them."""

    grid: PriceGrid
    surpluses: Floats


class Opening(NamedTuple):
    """What the price rounds leave to the closing."""

    grid: PriceGrid  # the prices, of which quotes hold a share
    departures: Minutes  # the first standing bids
    values: Floats  # and their declared values
    tick: float
    bound: float = math.inf  # a declared welfare at which the closing may stop
    ceilings: Sequence[Ceiling] = ()
    barred: np.ndarray | None = None  # by train: it may not bid


class Closing:
    """Finds a valid timetable from bids alone. `network` need hold no values, and the trains are only ever asked.

    `moves` is the work for each train, and `seconds` a limit from now. Each of `packages` runs whole or not at all.
    """

    def __init__(
        self,
        network: Network,
        opening: Opening,
        moves: int,
        seed: int,
        packages: Sequence[Indices] = (),
        seconds: float | None = None,
    ) -> None:
        self._began, self._seconds = clock(), math.inf if seconds is None else seconds
        self._network, self._opening, self._minute = network, opening, network.scenario.rules.steps(1)
        self.round, self.progress, self.done, self.hurried, self.reopened = 0, 0.0, False, False, False
        allowed = np.ones(len(opening.values), bool) if opening.barred is None else ~opening.barred
        for package in packages:
            allowed[package] = allowed[package].all()
        departures = np.where(allowed[network.plans.hops["train"]], opening.departures, no_award(network).departures)
        bids = Winners(departures, opening.values * allowed, np.zeros(len(allowed), np.int64))
        self.award = fit_together(network, bids.departures, bids.values, seed, packages)
        self._rooms: list[Room] = []
        if self._proven:
            return
        parts = [part[allowed[part]] for part in independent_parts(network, packages) if allowed[part].any()]
        if parts and len(parts[0]) > TWICE * allowed.sum():
            parts.insert(0, parts[0])
        terms = _terms(network, opening, packages)
        for number, part in enumerate(parts):
            room = new_room(network, part, terms, new_stream(seed, number), self.award)
            restate_all(room.plans, room.clashes, room.floor, part, bids)
            room.highest[part], room.root[:] = bids.values[part], math.sqrt(opening.tick / self._minute)
            self._rooms.append(room)
        size = sum(map(len, parts)) or 1
        slower = slowness(network)
        moves += round(network.single_track_share * min(3 * moves, UNTANGLING))
        self._is_wide = slower >= WIDE
        slower /= SAVING if self._is_wide else 1
        self._work = BIDS_A_MOVE * moves * max(allowed.sum(), FEWEST_TRAINS) / size / math.sqrt(slower)  # by train
        self._stride = ROUND_WORK / slower / max(map(len, parts), default=1)
        self._reopenings, self._planned = 0, 0.0  # the latter is what `progress` would be without a time limit

    @property
    def standing(self) -> tuple[Minutes, Floats]:
        """The standing bids by hop, and their declared values by train. After the first closing they are the award."""
        if self.reopened or self.done:
            return self.award.departures, self.award.values
        bids = self._joined([room.floor.bids for room in self._rooms])
        return bids.departures, bids.values

    @property
    def conflicts(self) -> int:
        """Among the standing bids: the pairs of hops that clash, and the sidetracks missing, summed over the steps."""
        if self.reopened or self.done:
            return 0
        return sum(int(room.floor.totals.sum()) for room in self._one_room_a_part)

    @property
    def questions(self) -> int:
        """About how many quotes have been put so far: a room's work counts a little for its crossovers too."""
        return round(sum(float(room.state["work"][0]) for room in self._rooms))

    def step(self, bidders: Bidders, cores: int | None = None) -> None:
        """Hold one closing round. The number of `cores` changes the speed alone."""
        if self.done:
            return
        if self._proven:
            self.round, self.progress, self.done = self.round + 1, 1.0, True
            return
        if self.round and not self.conflicts:
            self._hold_reopenings(bidders, cores)
        else:
            self._hold_first_round(bidders, cores)
        self.round += 1
        self._collect()
        late = (spent := (clock() - self._began) / self._seconds) >= 1
        if spent > self.progress + 0.1 or (late and self.progress < 1):  # a limit with room changes nothing
            self.hurried, self.progress = True, max(self.progress, min(spent, 1.0))
        if self._proven or self.progress >= 1 or not any(map(self._is_open, self._rooms)):
            self.finish(bidders)

    def finish(self, bidders: Bidders) -> None:
        """End now: keep the standing bids that fit, and make last calls until no train takes a better free path."""
        tactics = first_tactics(self.round, self._minute)
        for room in () if self.done else self._rooms:
            if not room.state["closings"][0]:
                bids = room.floor.bids.copy()
                order = room.trains[np.argsort(-bids.values[room.trains], kind="stable")]
                keep_fitting(room.plans, room.clashes, room.floor, order, bids, room.crossover.partner)
                _bargain(room, bidders, tactics, 0.0)
        self._collect()
        for room in () if self.done else self._one_room_a_part:
            for _ in range(LAST_CALLS):
                before = room.best.values.sum()
                restate_all(room.plans, room.clashes, room.floor, room.trains, room.best)
                room.present[:], room.state["present"], room.state["local"] = room.trains, len(room.trains), 0
                _bargain(room, bidders, tactics, 0.0)
                if room.best.values.sum() <= before:
                    break
        self._collect()
        self.progress, self.done = 1.0, True

    @property
    def _one_room_a_part(self) -> list[Room]:
        return list({room.trains[0]: room for room in self._rooms}.values())

    @property
    def _proven(self) -> bool:
        return bool(self.award.values.sum() >= self._opening.bound * (1 - 1e-13))

    def _is_open(self, room: Room) -> bool:
        """Whether more bargaining may find something better."""
        state, trains = room.state[0], room.trains
        if state["closings"] == 0:
            return True
        stalled = state["work"] > 3 * state["best_at"] + PATIENCE * len(trains) ** 4
        return not stalled and bool((room.best.values[trains] < room.highest[trains]).any())

    def _hold_first_round(self, bidders: Bidders, cores: int | None) -> None:
        tactics = first_tactics(self.round + 1, self._minute)
        quick = slowness(self._network) == 1  # threads would cost more than they save
        rooms = [room for room in self._rooms if not room.state["closings"][0]]
        _for_each(lambda room: _bargain(room, bidders, tactics, 1e-3), rooms, bidders, 1 if quick else cores)

    def _hold_reopenings(self, bidders: Bidders, cores: int | None) -> None:
        self.reopened = True
        # The first batches are small, so that a tiny market ends before its kernels have to be compiled.
        stride = min(self._stride, self._work / FEWEST_ROUNDS, 20 * 2.0 ** min(self._reopenings, 30))
        work = self._work * min(self._planned / self.progress, 1) if self.hurried else self._work
        single = self._network.single_track_share
        tactics = reopening_tactics(self.round + 1, self._minute, self.progress, work / USUAL_WORK, single)
        narrow = self._is_wide and self.progress > UNSETTLED
        tactics = settling_order(tactics, single) if self._is_wide and not narrow else tactics
        rooms = [within_reach(room) if narrow else room for room in self._rooms if self._is_open(room)]
        _for_each(
            lambda room: _bargain(room, bidders, tactics, stride * len(room.trains) or 1e-3), rooms, bidders, cores
        )
        self._reopenings += 1
        self._planned += stride / (self._work or 1)
        self.progress = min(1.0, self.progress + stride / self._work * (1 + 1e-9)) if self._work else 1.0

    def _collect(self) -> None:
        """Let two rooms with the same trains share their best timetable, and make the award of every room's best."""
        rooms = self._rooms
        if len(rooms) > 1 and rooms[0].trains is rooms[1].trains:
            for one, other in (rooms[:2], rooms[1::-1]):
                cross(one.plans, one.clashes, one.trains, one.best, other.best, one.bias, one.crossover)
        if rooms:
            self.award = self._joined([room.best for room in rooms])

    def _joined(self, awards: Sequence[Winners]) -> Winners:
        joined, train_of_hop = no_award(self._network), self._network.plans.hops["train"]
        for room, award in zip(self._rooms, awards, strict=True):
            inside = np.zeros(len(joined.values), bool)
            inside[room.trains] = True
            np.copyto(joined.departures, award.departures, where=inside[train_of_hop])
            joined.values[inside], joined.rounds[inside] = award.values[inside], award.rounds[inside]
        return joined


def _bargain(room: Room, bidders: Bidders, tactics: Tactics, bids: float) -> None:
    telephone = Telephone(bidders, room.desk, room.plans.hops)
    room.state["failed"] = 0
    bargain(room, telephone.bidders, tactics, float(bids))
    telephone.hang_up()


def _for_each(hold: Callable[[Room], None], rooms: list[Room], bidders: Bidders, cores: int | None) -> None:
    """Rooms share nothing, so they run side by side, unless bidders in Python might."""
    side_by_side([partial(hold, room) for room in rooms], cores if bidders.shortcut.all() else 1)


def _terms(network: Network, opening: Opening, packages: Sequence[Indices]) -> RoomTerms:
    plans, rounds = network.plans, len(opening.ceilings)
    surpluses = np.array([each.surpluses for each in opening.ceilings], float).reshape(rounds, len(plans.trains))
    grids = [opening.grid, *(each.grid for each in opening.ceilings)]
    costs = np.stack([costs_by_cell(network, grid) for grid in grids])
    return RoomTerms(costs[0], surpluses, costs[1:], new_crossover(network, packages).partner)
