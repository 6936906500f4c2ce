"""The best path against brute force, with costs worked out from the documented meaning of the tables."""

from itertools import pairwise

import numpy as np
import pytest

from railbid.agents.records import tables
from railbid.agents.records.warm_start import locate
from railbid.auction.bidding.obstacles import unrunnable
from railbid.auction.bidding.paths import appraise, best_path, new_workspace
from railbid.auction.pricing.book import Book
from railbid.auction.pricing.crowding import Crowding
from railbid.auction.pricing.grid import grid_of
from railbid.auction.pricing.groups import MEMBER, Groups
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.network import build_network
from railbid.auction.railway.timetables import departures_of
from railbid.scenarios import Scenario, Station, Stop, Train
from tests.brute_force import as_table, every_path
from tests.random_scenarios import mixed_scenario, random_scenario

TIMES = ("start", "end", "stop_start", "stop_end", "base_run", "first", "last", "slack")
SCENARIOS = [(random_scenario, seed) for seed in range(6)] + [(mixed_scenario, seed) for seed in range(30)]


def in_steps(scenario, table):
    """A table's rows as dictionaries, without their blanks, with times in steps and stations as positions."""

    def read(column, value):
        if column in ("station", "to"):
            return scenario.station_index[value]
        return scenario.rules.steps(value) if column in TIMES else value

    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    return [{column: read(column, value) for column, value in row.items() if value is not None} for row in rows]


def uses_slot(scenario, price, direction, here, there):
    """Whether a train uses the slot in standing at `here` and running to `there`, two rows of its path."""
    (station, arrival, leaves, track), (to, arrives, departure, _), kind = here, there, price["kind"]
    start, end, run = price["start"], price["end"], arrives - leaves
    if price["direction"] not in (direction, "both"):
        return False
    if kind == "sidetrack":
        holds = arrival is not None and (arrival < leaves or not scenario.stations[station].through_track)
        return price["station"] == station and holds and arrival <= start <= leaves
    place = min(station, to) if price["direction"] == "both" else to if kind == "arrival" else station
    if (place, track) != (price["station"], price.get("running_track", 1)):
        return False
    if kind == "section":
        return leaves < end and arrives > start
    if kind in ("departure", "arrival"):
        time, stands = (leaves, arrival != leaves) if kind == "departure" else (arrives, arrives != departure)
        return price.get("stop_start", start) <= time <= price.get("stop_end", end) if stands else start <= time <= end
    part, parts, base = price["checkpoint"], price["checkpoints"], price["base_run"]
    if kind == "opposing":
        return start <= leaves + (part if direction == "down" else parts - part) * run // parts <= end
    return start <= leaves + part * (run - base) // parts + part * base // parts <= end


def meets_member(scenario, member, route, path):
    rules, stations = scenario.rules, [row[0] for row in path]
    if member["train"] != route.train:
        return False
    here, there = stations.index(member["station"]), stations.index(member["to"])
    starts, stops = (path[end][1] != path[end][2] for end in (here, there))
    least = sum(call.pure_run for call in route.calls[here:there])
    slack = (
        path[there][1]
        - path[here][2]
        - least
        - rules.steps(starts * rules.start_supplement + stops * rules.stop_supplement)
    )
    variant = member["starts"], member["stops"], member.get("running_track", 1), member.get("slack", 0)
    return variant == (starts, stops, path[here][3], slack) and member["first"] <= path[here][2] <= member["last"]


def some_paths(scenario, route, rng, most):
    paths = list(every_path(scenario, route))
    return [paths[index] for index in rng.permutation(len(paths))[:most]]


def random_prices(network, rng):
    """Prices on slots that some paths use, and on groups of one member each."""
    scenario, hops = network.scenario, network.plans.hops
    used = [np.empty(0, np.int64)]
    for train, route in enumerate(scenario.routes):
        for _, path in some_paths(scenario, route, rng, 3):
            departures = departures_of(network, as_table(scenario, {route.train: path}))
            used.append(network.slots_used(train, departures[network.hops_of(train)]))
    slots = np.unique(np.concatenate(used))
    slots = rng.permutation(slots[network.may_be_priced(slots)])[:25]
    chosen = rng.permutation(np.flatnonzero(hops["first"] <= hops["last"]))[:4]
    windows = np.array(
        [(hop, *np.sort(rng.integers(hops["first"][hop], hops["last"][hop] + 1, 2))) for hop in chosen], MEMBER
    )
    groups = Groups(np.arange(len(chosen) + 1), windows, np.ones(len(chosen), np.int64))
    keys = np.concatenate([-1 - np.arange(len(chosen)), slots])
    return PriceList(groups, keys, rng.exponential(4, len(keys)), np.ones(len(keys)))


@pytest.mark.parametrize(("make", "seed"), SCENARIOS)
def test_the_best_path_equals_brute_force_at_random_prices(make, seed):
    scenario, rng = make(seed, trains=3, stations=3 + seed % 2), np.random.default_rng(seed)
    network = build_network(scenario)
    price_list = random_prices(network, rng)
    tabled = tables.prices(network, price_list), tables.members(network, price_list)
    prices, members = (in_steps(scenario, table) for table in tabled)
    slots = prices[price_list.groups.size :]
    grid, factor = grid_of(network, price_list), rng.choice([0.5, 1.0, 2.0])
    for train, route in enumerate(scenario.routes):
        sections, surpluses = {}, [0.0]
        for benefit, path in every_path(scenario, route):
            for pair in pairwise(path):
                if pair not in sections:
                    sections[pair] = sum(
                        slot["price"] for slot in slots if uses_slot(scenario, slot, route.direction, *pair)
                    )
            personal = sum(
                prices[row["resource"]]["price"] for row in members if meets_member(scenario, row, route, path)
            )
            surpluses.append(factor * benefit - personal - sum(map(sections.get, pairwise(path))))
        path = np.empty(len(network.plans.hops[network.hops_of(train)]), np.int32)
        benefit, cost = best_path(network.plans, grid, train, factor, new_workspace(network), path)
        assert factor * benefit - cost == pytest.approx(max(surpluses))
        assert appraise(network.plans, grid, train, path) == pytest.approx((benefit, cost), abs=1e-9)

    slot, hop = locate(network, *tabled)
    assert slot[slot >= 0].tolist() == price_list.slots.tolist()
    assert hop[hop >= 0].tolist() == price_list.groups.members["hop"].tolist()


@pytest.mark.parametrize("seed", range(12))
def test_admm_quotes_the_rise_in_its_penalty_on_top_of_the_prices(seed):
    scenario, rng, rho = mixed_scenario(seed, trains=4, stations=3), np.random.default_rng(seed), 0.7
    network = build_network(scenario)
    book = Book(network)
    book.adopt(random_prices(network, rng))
    book.adopt(random_prices(network, rng))  # which must leave nothing of the first in the grid
    bids = {route.train: path for route in scenario.routes for _, path in some_paths(scenario, route, rng, 1)}
    departures = departures_of(network, as_table(scenario, bids))
    paths = [departures[network.hops_of(train)] for train in range(len(scenario.trains))]
    used = [network.slots_used(train, path) for train, path in enumerate(paths)]
    points = network.points[np.arange(network.slot_count) // network.horizon]

    def penalty(slots):
        use = np.bincount(np.concatenate(slots), minlength=len(points)) * (
            np.arange(len(points)) % points["grain"] == 0
        )
        return rho / 2 * np.square(np.maximum(use - points["capacity"], 0)).sum()

    crowding = Crowding(network, book.grid, rho)
    for train, path in enumerate(paths):
        crowding.count(train, path, 1)
    for train, path in enumerate(paths):
        crowding.count(train, path, -1)
        _, cost = appraise(network.plans, grid_of(network, book.price_list), train, path)
        rise = penalty(used) - penalty(used[:train] + used[train + 1 :])
        assert appraise(network.plans, crowding.quote, train, path)[1] == pytest.approx(cost + rise)
        crowding.count(train, path, 1)


@pytest.mark.parametrize("seed", range(40, 52))
def test_a_train_is_given_a_reason_exactly_when_it_has_no_path(seed):
    scenario = mixed_scenario(seed)
    pathless = [route.train for route in scenario.routes if next(every_path(scenario, route), None) is None]
    assert list(unrunnable(build_network(scenario))) == pathless


def test_a_station_with_no_track_at_all_is_named_as_the_reason():
    line = [Station("A", 0, 1, {"G": 5}), Station("B", 5, 0, {"G": 5}, through_track=False), Station("C", 9, 1)]
    scenario = Scenario(stations=line, trains=[Train("T", "G", "", [Stop("A", 100), "C"])])
    assert unrunnable(build_network(scenario)) == {"T": "B has neither a through track nor a sidetrack"}
