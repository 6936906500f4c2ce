"""What the narration says of the trains: their options, their bids, and their ties."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from railbid.agents.prices import Prices
from railbid.analysis.live import slot_labels, slot_table
from railbid.auction.bidding.options import by_time, contested_slots, departures_in_words, options_of
from railbid.auction.railway.network import Minutes
from railbid.scenarios.clock import format_time
from railbid.scenarios.problems import counted
from railbid.support.prose import listed, table
from railbid.views.narration.text import MOST_NAMED, MOST_TRAINS, leaving, money, paragraph

if TYPE_CHECKING:
    from railbid.agents.market import Market
    from railbid.agents.train import TrainAgent

MOST_WEIGHED, MOST_LISTED, MOST_SLOTS = 200, 30, 12  # options of one train; options and slots of all
TIE = 1e-9  # of the train's ideal benefit


class Trains:
    """The trains of a market's present scenario. `options` is empty unless all of them can be weighed one by one."""

    def __init__(self, market: Market) -> None:
        self.market, self.network, self.agents = market, market.network, market.roster.agents
        few = self.agents if len(self.agents) <= MOST_TRAINS else []
        found = [options_of(self.network, train.index, MOST_WEIGHED) for train in few]
        self.options = [] if any(paths is None for paths in found) else [sorted(p or [], key=by_time) for p in found]

    def bids(self) -> dict[str, list[str]]:
        """Each train's latest bid, as its departures in words."""
        last, network = self.market.auctioneer.last, self.network
        return {
            train.name: departures_in_words(network, train.index, last.departures[network.hops_of(train.index)])
            for train in self.agents
        }

    def option_tables(self, name: Callable[[int], str]) -> list[str]:
        """Every option with the resources that it uses, or else each train's wish. `name` names a resource."""
        every = [(train, path) for train, paths in zip(self.agents, self.options, strict=False) for path in paths]
        uses = [(train.index, self.network.slots_used(train.index, path).tolist()) for train, path in every]
        slots = contested_slots(self.network, uses)
        if not 0 < len(every) <= MOST_LISTED or len(slots) > MOST_SLOTS:
            return self._wishes()
        names, prices = {slot: name(slot) for slot in slots}, self._prices()
        rows = [
            [
                train.name if path is self.options[train.index][0] else "",
                self._words(train, path),
                " ".join(names[slot] for slot in slots for _ in range(used.count(slot))),
                money(train.appraise(path, prices)[0]),
            ]
            for (train, path), (_, used) in zip(every, uses, strict=True)
        ]
        rooms = slot_table(self.network, slots)["capacity"].astype(str)
        legend = list(zip(names.values(), slot_labels(self.network, slots), rooms, strict=True))
        options = table(["train", "may leave", "pays", "benefit"], rows, 3)
        return [options, table(["price", "is for", "room"], legend, 2)] if slots else [options]

    def bid_table(self) -> str:
        """Each bid as benefit less cost, and what the train's next best option would leave it."""
        shown = self.agents
        if len(shown) > MOST_TRAINS:
            shown = sorted(shown, key=lambda train: -train.payment)[:MOST_TRAINS]
        rows = []
        for train in shown:
            rows.append([train.name, self._words(train, train.current_bid.path)])
            rows[-1] += map(money, (train.benefit, train.payment, train.surplus))
            if self.options:
                surplus, words = max(self._others(train, 1.0), key=lambda other: other[0], default=(None, ""))
                rows[-1].append("" if surplus is None else f"{words}: {money(surplus)}")
        hidden = len(self.agents) - len(shown)
        more = f"\n  and {counted(hidden, 'more train')}, of which none pays more" if hidden else ""
        header = ["train", "bids", "benefit", "- cost", "= surplus", *["next best"] * bool(self.options)]
        return table(header, rows, 2) + more if rows else ""

    def ties(self) -> Iterator[str]:
        """A sentence for each train that maximises its surplus, and could have bid something else as well."""
        fleet = self.market.fleet
        for train in self.agents if self.options else ():
            own = train.factor * train.benefit - train.payment
            rounding = TIE * train.factor * fleet.ideals[train.index]
            tied = [words for surplus, words in self._others(train, train.factor) if abs(surplus - own) <= rounding]
            if tied and fleet.best_replies[train.index]:
                bid = self._words(train, train.current_bid.path)
                choices = listed([f'"{words}"' for words in (bid, *tied)], MOST_NAMED + 1)
                yield f"{train.name} is indifferent between {choices}, which leave it {money(own)}, and bids the first."

    def _others(self, train: TrainAgent, factor: float) -> Iterator[tuple[float, str]]:
        prices, bid = self._prices(), train.current_bid.path
        for path in (*self.options[train.index], train.no_path()):
            if not np.array_equal(path, bid):
                benefit, cost = train.appraise(path, prices)
                yield factor * benefit - cost, self._words(train, path)

    def _prices(self) -> Prices:
        return Prices(self.market.fleet.railway, self.market.auctioneer.last.price_list)

    def _words(self, train: TrainAgent, path: Minutes) -> str:
        return leaving(departures_in_words(self.network, train.index, path))

    def _wishes(self) -> list[str]:
        scenario, rows = self.network.scenario, []
        for train, route in zip(self.agents[:MOST_TRAINS], self.network.routes, strict=False):
            call = route.calls[0]
            wish, first, last = (
                format_time(scenario.rules.minutes(max(call.wish + shift, 0))) for shift in (0, -call.early, call.late)
            )
            origin, ideal = scenario.stations[call.station].name, self.market.fleet.ideals[train.index]
            rows.append([train.name, f"{origin} {wish}", f"{first} to {last}", money(ideal), money(call.late_penalty)])
        hidden = len(self.agents) - len(rows)
        more = f"\n  and {counted(hidden, 'more train')}" if hidden else ""
        header = ["train", "wishes to leave", "may leave", "benefit alone", "loses a minute late"]
        note = paragraph(
            "Their paths are too many to list. Each departure that misses its wish loses a penalty.", indent="  "
        )
        return [table(header, rows, 3) + more, note] if rows else []


def changes(before: dict[str, list[str]], bids: dict[str, list[str]], since: str = "") -> str:
    """Who has changed a bid. `since` names the round of the bids `before`, if that is not the last."""
    changed = [train for train, bid in bids.items() if bid != before.get(train, [])]
    if not changed:
        return f"Every train bids as {f'in {since}' if since else 'before'}."
    clauses = [f"{len(changed):,} trains change their bids"]
    if len(changed) <= MOST_NAMED:
        clauses = [_change(train, before.get(train, []), bids[train]) for train in changed]
    return f"Against {since}, " * bool(since) + f"{listed(clauses, MOST_NAMED)}."


def _change(train: str, before: list[str], bid: list[str]) -> str:
    if not (bid and before):
        return f"{train} {'comes in' if bid else 'drops out'}"
    new, old = ([words for words in one if words not in other] for one, other in ((bid, before), (before, bid)))
    return f"{train} now bids {(new or bid)[0]}" + (f" instead of {old[0]}" if old else "")
