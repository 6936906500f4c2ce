"""What a finished table is set beside: the truthful market, the optimum, and each student's own truth."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from railbid.agents.bidders.player import TRUTH, Player
from railbid.agents.market import Market
from railbid.agents.settings import Settings
from railbid.auction.pricing.grid import grid_of
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.network import Floats, Minutes
from railbid.auction.railway.timetables import departures_of
from railbid.classroom.table import Seat, Table
from railbid.results.result import Result
from railbid.runs.running import run
from railbid.runs.solving import solve_exact
from railbid.scenarios import RailbidError, Scenario
from railbid.settlement.charges import settle

EXACT_SECONDS = 20


class Ending(NamedTuple):
    """A market's checked timetable, the prices that it charges, and the sums by train."""

    departures: Minutes
    prices: PriceList
    benefits: Floats
    charges: Floats

    @classmethod
    def of(cls, market: Market) -> "Ending":
        market.timetable()  # which checks it
        sums = (settle(market).accounts[["benefit", "charge"]].to_numpy(float)).T
        return cls(market.departures, market.charged_prices()._price_list.priced(), *sums)

    def surplus(self, seat: Seat) -> float:
        return float(sum(self.benefits[train.index] - self.charges[train.index] for train in seat.trains))


class Debrief(NamedTuple):
    """The `multipliers` are the table's prices with the lowest dual value, their rent plus the `best` surpluses."""

    result: Result
    ending: Ending
    by_truth: dict[Seat, float]  # what each would have earned
    multipliers: PriceList
    best: Floats  # by train: the true surplus


def debrief(table: Table, scenario: Scenario, settings: Settings) -> Debrief:
    """For each student who left the truth, the auction is held again with the others' answers as they were."""
    market, players = table.market, {seat.owner: seat.player for seat in table.seats}
    ending, by_truth = Ending.of(market), {}
    for seat in table.seats:
        is_truthful = all(_is_truth(one.now) for own in seat.player.answers.values() for one in own)
        again = None if is_truthful else Table(scenario, settings, players | {seat.owner: Player()})
        by_truth[seat] = (Ending.of(again.play_out(table.posts)) if again else ending).surplus(seat)
    multipliers = market.score.true.best_posted.priced()
    best = market.fleet.best_bids(grid_of(market.network, multipliers), np.ones(len(market.trains)))
    return Debrief(Result.from_market(market), ending, by_truth, multipliers, best.values - best.costs)


def _is_truth(answer: object) -> bool:
    return type(answer) is type(TRUTH) and answer == TRUTH


def optimum(truthful: Market) -> tuple[Minutes, float, float]:
    """The best timetable known, its welfare, and a bound, which is the same once the timetable is proven best."""
    scenario, results = truthful.network.scenario, [Result.from_market(truthful)]
    for search in (lambda: run(scenario, cores=1), lambda: solve_exact(scenario, time_limit=EXACT_SECONDS)):
        if results[-1].bound > results[-1].welfare * (1 + 1e-9):
            with suppress(RailbidError):  # CP-SAT is in an extra
                results.append(search())
    best = max(results, key=lambda result: result.welfare)
    return departures_of(truthful.network, best.timetable), best.welfare, min(result.bound for result in results)
