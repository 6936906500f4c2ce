"""Works out the facts of Explanations from a result's timetable, accounts and prices."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from railbid.analysis.explain.clashes import clashes_of, on_clearest_tracks
from railbid.analysis.explain.costs import PathCosts
from railbid.analysis.explain.facts import Costs, Path, RunnerUp, Visit, WayIn
from railbid.analysis.explain.way_in import Way, WayInSearch
from railbid.analysis.explain.wording import Explanation
from railbid.auction.bidding.traffic import Obstacles, Traffic
from railbid.auction.railway.arrays import Floats, Minutes
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Network, build_network
from railbid.auction.railway.timetables import departures_of
from railbid.scenarios import RailbidError
from railbid.scenarios.problems import suggestion

if TYPE_CHECKING:
    import pandas as pd

    from railbid.analysis.record import RunRecord

NAMED = 8  # trains listed when a name is not found
BUDGET = 200_000_000  # cells searched for one train's way in: a few seconds at worst
SHARED_BUDGET = 6_000_000  # and for all of a result's cancelled trains together
MOST_REROUTINGS = 100  # with more cancelled trains than this, their displaced trains seek no other path
TIE_BREAK = 1e-10  # of a train's ideal: the most that nearness to its wishes counts for


def explain(result: RunRecord, train: str) -> Explanation:
    """What one train wished for, got and pays, who holds its wished path, and its way in if it is cancelled.

    The name of an alternative stands for its request.
    """
    names, name = [each.name for each in result.scenario.trains], str(train)
    if name not in names:
        listed = ", ".join(names[:NAMED]) + (", …" if len(names) > NAMED else "")
        hint = suggestion(name, names) or (f" Its trains are {listed}" if names else " It has no trains.")
        raise RailbidError(f'This result has no train "{name}".{hint}')
    request = result.scenario.routes[names.index(name)].request
    return next(Explainer(result, build_network(result.scenario)).explain([request], BUDGET))


def explain_all(result: RunRecord, network: Network | None = None) -> dict[str, Explanation]:
    """Explain every train. It searches less than `Result.explain`, so fewer of its ways in are `proven`.

    Args:
        result: a Result.
        network: the result's scenario compiled, if that is at hand.

    Returns:
        Each request's Explanation, by its name.
    """
    if not result.scenario.trains:
        return {}
    explainer = Explainer(result, network or build_network(result.scenario))
    return {facts.train: facts for facts in explainer.explain(range(len(result.scenario.requests)), SHARED_BUDGET)}


class Explainer:
    """What all of a result's explanations share. A train is its position among the requests, and paths are by hop."""

    def __init__(self, result: RunRecord, network: Network) -> None:
        self._result, self._network, self._scenario = result, network, result.scenario
        self._accounts = result.accounts.set_index("train").loc[[train.name for train in network.trains]]
        self._benefits, ideals = (self._accounts[column].to_numpy(float) for column in ("benefit", "ideal"))
        self._wishes = cache(self._wishes_of)
        self._given = departures_of(network, result.timetable)
        self._traffic = Traffic(network, _preferences(network, ideals))
        self._traffic.place(self._given)

    def explain(self, trains: Sequence[int], budget: int) -> Iterator[Explanation]:
        """The trains' explanations. Their searches for a way in share `budget`."""
        result, runs = self._result, self._accounts["runs"].to_numpy(bool)
        wished = self._wished(trains)
        paths, wished_paths, ideals = self._paths(self._given), self._paths(wished), self._earnings(wished)
        cancelled = [train for train in trains if train in wished_paths and not runs[train]]
        ways, entering = {}, np.full_like(wished, UNUSED)
        for train in cancelled:
            span = self._network.hops_of(train)
            search = WayInSearch(self._traffic, train, np.maximum(self._benefits, 0), wished[span])
            ways[train], entering[span] = (search.run(budget // len(cancelled)), search.best), search.best.path
        final = self._costs((result.prices, result.members), "regret", wished, entering)
        posted = result.charged_prices and self._costs(result.charged_prices, "charge_regret", wished, entering)
        clashes, accounts = clashes_of(self._traffic, wished), self._accounts.to_dict("records")
        by_links = self._link_costs(*result.charged_prices or (result.prices, result.members))
        for train in trains:
            account, costs, routes = accounts[train], final[train], self._scenario.requests[train].trains
            wish, rival = (
                self._network.route_taken(train, wished[self._network.hops_of(train)]),
                account.get("runner_up"),
            )
            wish = routes[0] if wish is None else wish
            yield Explanation(
                train=self._network.trains[train].name,
                wishes=self._plan(wish),
                wished_path=wished_paths.get(train, Path()),
                ideal=float(ideals[train]),
                wished_price=costs.wished_path,
                path=paths.get(train, Path()),
                benefit=account["benefit"],
                payment=costs.path,
                payments=costs.by_station,
                charge=account.get("charge", account["payment"]),
                payment_rule=result.summary.get("payments", "posted"),
                regret=costs.regret,
                clashes=tuple(clashes.get(train, ())),
                way_in=self._way_in(train, *ways[train], costs.way_in, len(ways) <= MOST_REROUTINGS)
                if train in ways
                else None,
                reason=account["reason"],
                wished_arrivals={at: arrival for at, arrival, _ in self._wishes(wish) if arrival is not None},
                declared=account.get("declared"),
                won_in=account.get("won_in"),
                posted=posted[train] if posted else None,
                alternatives=tuple(self._scenario.trains[route].name for route in routes if len(routes) > 1),
                runner_up=RunnerUp(rival, account["runner_up_price"], account["switch_price"]) if rival else None,
                link_cost=math.fsum(by_links.get(train, {}).values()),
            )

    def _wished(self, trains: Sequence[int]) -> Minutes:
        """The trains' best paths with the line to themselves."""
        traffic, network, train_of = self._traffic, self._network, self._traffic.hops["train"]
        wished = np.where(np.isin(train_of, trains), traffic.alone, UNUSED).astype(np.int32)
        for train in trains:
            if not traffic.ideals[train] and (path := Obstacles(traffic, train).least_bad_path()) is not None:
                wished[network.hops_of(train)] = path
        if self._scenario.has_choice_of_track:
            wished = on_clearest_tracks(traffic, wished)
        # Of several paths that are as good it is the given one, so that nobody is in its way.
        content = (
            np.isclose(self._earnings(wished), self._benefits, rtol=1e-9, atol=0) & self._accounts["runs"].to_numpy()
        )
        return np.where(content[train_of], self._given, wished)

    def _way_in(self, train: int, proven: bool, way: Way, price: float, rerouting: bool) -> WayIn:
        network, first_hop = self._network, self._network.hops_of(train).start
        taken = {other: network.route_taken(other, self._given[network.hops_of(other)]) for other in way.displaced}
        names = {other: self._scenario.trains[route or 0] for other, route in taken.items()}
        others = self._reroute(train, way) if rerouting else ()
        rerouted = [(self._network.hops_of(other).start, other, path) for other, path in others]
        return WayIn(
            path=self._paths(way.path, first_hop)[train],
            benefit=float(self._earnings(way.path, first_hop)[train]),
            price=price,
            displaced=tuple(names[other].name for other in way.displaced),
            displaced_benefit=math.fsum(self._benefits[way.displaced]),
            proven=proven,
            rerouted={names[other].name: self._paths(path, hop)[other] for hop, other, path in rerouted},
            rerouted_benefit=math.fsum(self._earnings(path, hop)[other] for hop, other, path in rerouted),
        )

    def _reroute(self, train: int, way: Way) -> Iterator[tuple[int, Minutes]]:
        """With the train let in, the best free paths of those that it displaces, the most valuable choosing first."""
        traffic, everyone = self._traffic.without(way.displaced), np.ones(len(self._benefits), bool)
        traffic.place(way.path, self._network.hops_of(train).start)
        for other in sorted(way.displaced, key=lambda other: -self._benefits[other]):
            if (path := Obstacles(traffic, other).best_path(everyone)) is not None:
                traffic.place(path, self._network.hops_of(other).start)
                yield other, path

    def _costs(
        self, tables: tuple[pd.DataFrame, pd.DataFrame], regret: str, wished: Minutes, entering: Minutes
    ) -> list[Costs]:
        by_station = PathCosts(self._traffic, *tables).by_station
        given, *others = by_station(self._given), by_station(wished), by_station(entering)
        return [
            Costs(given[train], *(math.fsum(costs[train].values()) for costs in (given, *others)), regret)  # type: ignore[call-arg]
            for train, regret in enumerate(self._accounts[regret].tolist())
        ]

    def _link_costs(self, prices: pd.DataFrame, members: pd.DataFrame) -> dict[int, dict[str, float]]:
        links = prices[prices["kind"] == "link"]
        members = members[members["resource"].isin(links["resource"])]
        return PathCosts(self._traffic, links, members).by_station(self._given) if len(links) else {}

    def _earnings(self, departures: Minutes, first_hop: int = 0) -> Floats:
        return self._traffic.earnings(self._network.plans.benefit, departures, first_hop)

    def _paths(self, departures: Minutes, first_hop: int = 0) -> dict[int, Path]:
        traffic, stations, minutes = self._traffic, self._scenario.stations, self._scenario.rules.minutes
        leg, left = traffic.legs_run(departures, first_hop)
        legs = traffic.legs[leg]
        times = minutes(left + legs["offset"]), minutes(left + legs["offset"] + legs["run"])
        slack = traffic.hops["slack"][legs["hop"]]
        columns = traffic.hops["route"][legs["hop"]], legs["station"], legs["to"], legs["running_track"], slack, *times
        by_route = defaultdict(list)
        for number, *row in zip(*(column.tolist() for column in columns), strict=True):
            by_route[number].append(row)
        paths = {}
        for number, rows in by_route.items():
            here, ahead, tracks, slacks, leaves, arrives = zip(*rows, strict=True)
            route, names = self._scenario.routes[number], [stations[station].name for station in (*here, ahead[-1])]
            path = Path(map(Visit._make, zip(names, (None, *arrives), (*leaves, None), strict=True)))
            path.train, path.times, path.every = route.train, route.times, minutes(route.every)
            path.wishes, path.planned_arrival = self._wishes(number), minutes(route.calls[-1].wish)
            path.running_tracks, path.slack, paths[route.request] = tracks, minutes(sum(slacks)), path
        return paths

    def _wishes_of(self, route: int) -> tuple[Visit, ...]:
        stations, minutes = self._scenario.stations, self._scenario.rules.minutes
        return tuple(
            Visit(
                stations[call.station].name,
                None if call.arrival_wish is None else minutes(call.arrival_wish),
                minutes(call.wish) if call.pure_run else None,
            )
            for call in self._scenario.routes[route].calls
        )

    def _plan(self, route: int) -> Path:
        """The wished departures, and the arrival at the terminal that they lead to."""
        *departures, terminal = self._wishes(route)
        arrival = self._scenario.rules.minutes(self._scenario.routes[route].calls[-1].wish)
        return Path((*(Visit(at, None, time) for at, _, time in departures), terminal._replace(arrival=arrival)))


def _preferences(network: Network, ideals: Floats) -> Floats:
    """Each cell's benefit, less a trace for each step from its wish, which settles ties."""
    hops = network.plans.hops
    sizes, furthest = hops["last"] - hops["first"] + 1, np.abs([hops[end] - hops["wish"] for end in ("first", "last")])
    reach = np.bincount(hops["train"], furthest.max(axis=0) * (sizes > 0))
    trace = (TIE_BREAK * np.where(ideals > 0, ideals, 1) / (reach + 1))[hops["train"]]
    off = np.arange(len(network.plans.benefit), dtype=float)
    off -= np.repeat(hops["cell"] - hops["first"] + hops["wish"], sizes)
    np.abs(off, out=off)
    off *= np.repeat(-trace, sizes)
    return np.add(off, network.plans.benefit, out=off)
