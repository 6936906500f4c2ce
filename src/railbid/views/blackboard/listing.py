"""All that the page knows of the railway: each train's options, the resources that they use, and which clash."""

from collections.abc import Collection, Iterator
from itertools import combinations, islice
from typing import Any, NamedTuple

import networkx as nx
import pandas as pd

from railbid.agents.fleet import Fleet
from railbid.agents.sounding import sound_out
from railbid.analysis.live import slot_labels, slot_table
from railbid.auction.bidding.options import by_time, contested_slots, departures_in_words, hops_taken, options_of
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Clashes, Minutes, Network, build_network
from railbid.scenarios import RailbidError, Scenario
from railbid.scenarios.routes import Route
from railbid.support.prose import listed

MOST_TRAINS, MOST_OPTIONS, MOST_SLOTS = 6, 24, 60
MOST_PERSONALISED, MOST_CLIQUES_TRIED = 8, 2_000
NARROW = "Lower early, late and max_wait"


class Option(NamedTuple):
    train: int
    number: int  # among the train's, by time


def listing(scenario: Scenario) -> dict[str, Any]:
    """The page's data. Times are minutes."""
    if not 0 < len(scenario.requests) <= MOST_TRAINS:
        raise RailbidError(
            f"A blackboard holds 1 to {MOST_TRAINS} trains, and this scenario has {len(scenario.requests):,}"
        )
    network = build_network(scenario)
    if network.plans.period or (network.plans.hops["times"] > 1).any() or len(network.plans.tangles):
        raise RailbidError(
            "A blackboard holds no repeats, and no train that can get in its own way. `railbid classroom` does"
        )
    paths = _paths(network)
    uses = {option: network.slots_used(option.train, path).tolist() for option, path in paths.items()}
    users = _contested(network, uses)
    links = _links(network, paths)
    if (count := len(users) + len(links)) > MOST_SLOTS:
        raise RailbidError(f"A blackboard holds {MOST_SLOTS} prices, and these trains need {count:,}. {NARROW}")
    clashes = _clashes(network.clashes, {option: _taken(network, option.train, path) for option, path in paths.items()})
    groups = _groups(clashes, [*users.values(), *links])
    places = {slot: place for place, slot in enumerate(users)}

    def described(option: Option) -> dict[str, Any]:
        slots = [places[slot] for slot in uses[option] if slot in places]
        return _option(network, option.train, paths[option]) | {
            "uses": slots + [place for place, group in enumerate([*links, *groups], len(places)) if option in group],
            "clashes": sorted(other for other in clashes[option] if other.train < option.train),
        }

    trains = []
    for number, train in enumerate(network.trains):
        own = [option for option in paths if option.train == number]
        benefit, penalty = _benefit(network.routes[number]), _penalty(scenario, number)
        trains.append(
            {
                "name": train.name,
                "benefit": benefit,
                "penalty": penalty,
                "options": list(map(described, sorted(own))),
                "preference": [option.number for option in own],
            }
        )
    linked = [place | {"label": f"{place['label']}: {_members(trains, group)}"} for group, place in links.items()]
    return {
        "tick": sound_out(network, Fleet(network, False, 1).plain_answers).tick,
        "stations": drawn_stations(scenario),
        "resources": _slots(network, list(users)) + linked + [_personalised(trains, group) for group in groups],
        "trains": trains,
    }


def drawn_stations(scenario: Scenario) -> list[dict[str, Any]]:
    """The diagram's rows. A network has no km posts, so its stations stand in the order listed."""
    last = 0 if scenario.is_network else len(scenario.stations) - 1
    return [
        {"name": station.name, "km": _level(scenario, place), "singleTrack": station.tracks == 1 and place < last}
        for place, station in enumerate(scenario.stations)
    ]


def drawn_path(network: Network, train: int, path: Minutes) -> dict[str, Any]:
    """A path's label, and its line through minutes and km."""
    scenario, line = network.scenario, []
    for entry, leg in _legs(network, train, path):
        ends = (entry, leg["station"]), (entry + int(leg["run"]), leg["to"])
        line += [(scenario.rules.minutes(when), _level(scenario, int(where))) for when, where in ends]
    return {"label": ", ".join(departures_in_words(network, train, path)), "line": line}


def drawn_places(network: Network, rows: pd.DataFrame) -> list[dict[Any, Any]]:
    """The capacity of each resource in a table of prices, and where the diagram marks it."""
    if network.scenario.is_network:
        rows = rows.assign(km=[network.scenario.station_index[name] for name in rows["station"]])
    return rows[["capacity", "km", "start", "end"]].to_dict("records")


def _level(scenario: Scenario, station: int) -> float:
    return station if scenario.is_network else scenario.stations[station].km


def _legs(network: Network, train: int, path: Minutes) -> Iterator[tuple[int, Any]]:
    """Each leg of a path, with the step at which it is entered."""
    for hop, time in hops_taken(network, train, path):
        yield from ((time + int(leg["offset"]), leg) for leg in network.legs[hop["first_leg"] : hop["end_leg"]])


def _paths(network: Network) -> dict[Option, Minutes]:
    """Train by train, and each one's in its order of preference."""
    paths: dict[Option, Minutes] = {}
    for number, train in enumerate(network.trains):
        found = options_of(network, number, MOST_OPTIONS)
        if found is None:
            raise RailbidError(f"A blackboard holds {MOST_OPTIONS} paths a train, and {train.name} has more. {NARROW}")
        ranks = list(map(by_time, found))
        paths |= {Option(number, sorted(ranks).index(rank)): path for rank, path in zip(ranks, found, strict=True)}
    return paths


def _contested(network: Network, uses: dict[Option, list[int]]) -> dict[int, set[Option]]:
    """The options that use each slot that can get a price."""
    slots = contested_slots(network, [(option.train, used) for option, used in uses.items()])
    return {slot: {option for option, used in uses.items() if slot in used} for slot in slots}


def _taken(network: Network, train: int, path: Minutes) -> dict[int, int]:
    """The departure of each hop that a path takes."""
    return {hop: time for hop, time in enumerate(path.tolist(), network.hops_of(train).start) if time != UNUSED}


def _clashes(clashes: Clashes, taken: dict[Option, dict[int, int]]) -> nx.Graph:
    """An edge joins two options whose hops in `taken` can't both run, as two of one train can't."""
    start, own, rows = clashes
    graph = nx.empty_graph(taken)
    for one, other in combinations(taken, 2):
        if one.train == other.train or any(
            rival in taken[other] and low <= taken[other][rival] - time <= high
            for hop, time in taken[one].items()
            for rival, low, high in rows[start[hop] : own[hop]].tolist()
        ):
            graph.add_edge(one, other)
    return graph


def _links(network: Network, paths: dict[Option, Minutes]) -> dict[frozenset[Option], dict[str, Any]]:
    """The links' resources: each widest set of arrivals and departures that exclude each other, and its mark."""
    scenario, hops = network.scenario, network.plans.hops
    resources: dict[frozenset[Option], dict[str, Any]] = {}
    for pair in scenario.linked_pairs:
        taken, times = {}, {}
        for option, path in paths.items():
            route = network.route_taken(option.train, path)
            if route in (pair.first, pair.second):
                arrives = route == pair.first
                call = pair.arrival - 1 if arrives else pair.departure
                entry, leg = next((at, leg) for at, leg in _legs(network, option.train, path) if leg["call"] == call)
                times[option] = scenario.rules.minutes(entry + arrives * int(leg["run"]))
                whole = _taken(network, option.train, path)
                hop = max(hop for hop in whole if hops[hop]["call"] <= call)
                taken[option] = {hop: whole[hop]}
        station = scenario.routes[pair.first].calls[pair.arrival].station
        mark = {"label": f"link at {scenario.stations[station].name}", "km": _level(scenario, station)}
        for clique in _cliques(_clashes(network.link_clashes, taken)):
            span = {"start": min(map(times.__getitem__, clique)), "end": max(map(times.__getitem__, clique))}
            resources[clique] = mark | span | {"capacity": 1, "personalised": False, "link": True}
    return resources


def _cliques(clashes: nx.Graph) -> list[frozenset[Option]]:
    """The widest sets of several trains' options of which no two can both run."""
    cliques = sorted(map(sorted, islice(nx.find_cliques(clashes), MOST_CLIQUES_TRIED)))
    return [frozenset(clique) for clique in cliques if _count_trains(clique) > 1]


def _groups(clashes: nx.Graph, priced: list[Collection[Option]]) -> list[frozenset[Option]]:
    """The cliques of options that no slot or link covers, those of the most trains first."""
    new = [clique for clique in _cliques(clashes) if not any(map(clique.issubset, priced))]
    return sorted(new, key=lambda group: (-_count_trains(group), -len(group)))[:MOST_PERSONALISED]


def _count_trains(options: Collection[Option]) -> int:
    return len({option.train for option in options})


def _benefit(route: Route) -> float:
    """That of the whole journey. A student's edit moves all of a request's alternatives alike."""
    return route.value + sum(call.benefit for call in route.calls[:-1])


def _penalty(scenario: Scenario, train: int) -> float:
    """The request's highest penalty for a minute off a wish, which a student may edit."""
    calls = [call for route in scenario.requests[train].trains for call in scenario.routes[route].calls[:-1]]
    return max(max(call.early_penalty, call.late_penalty) for call in calls)


def _option(network: Network, train: int, path: Minutes) -> dict[str, Any]:
    scenario, taken = network.scenario, network.route_taken(train, path)
    assert taken is not None
    route, penalty = scenario.routes[taken], _penalty(scenario, train)
    benefit, off = 0.0, 0
    for hop, time in hops_taken(network, train, path):
        benefit += float(network.plans.benefit[hop["cell"] + time - hop["first"]])
    for entry, leg in _legs(network, train, path):
        call = route.calls[leg["call"]]
        off += max(abs(entry - call.wish) - call.tolerance, 0)
    return drawn_path(network, train, path) | {
        "benefit": benefit,
        # Editing the penalty scales all that the train loses, whichever of its terms that comes from.
        "minutesOff": (_benefit(route) - benefit) / penalty if penalty else scenario.rules.minutes(off),
    }


def _slots(network: Network, slots: list[int]) -> list[dict[Any, Any]]:
    places = zip(drawn_places(network, slot_table(network, slots)), slot_labels(network, slots), strict=True)
    return [place | {"label": label, "personalised": False} for place, label in places]


def _personalised(trains: list[dict[str, Any]], group: frozenset[Option]) -> dict[str, Any]:
    return {"label": f"personalised for {_members(trains, group)}", "personalised": True, "capacity": 1}


def _members(trains: list[dict[str, Any]], group: frozenset[Option]) -> str:
    members = []
    for number, train in enumerate(trains):
        labels = [option["label"] for place, option in enumerate(train["options"]) if (number, place) in group]
        if labels:
            members.append(train["name"] + f" ({' or '.join(labels)})" * (len(labels) < len(train["options"])))
    return listed(members, MOST_TRAINS)
