"""Slots and clash intervals against the checker."""

from itertools import combinations, product
from random import Random

import numpy as np
import pytest

from railbid.auction.pricing.book import Book
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import build_network
from railbid.auction.railway.points import KINDS, SIDETRACK
from railbid.auction.railway.timetables import departures_of, timetable_of
from railbid.scenarios import Headway, Rules, Scenario, Station, Stop, Terms, Train, check
from tests.brute_force import as_table, every_path, section_faults
from tests.random_scenarios import mixed_scenario, random_scenario


def overused(network, departures):
    """The kinds of the slots that the paths overuse."""
    book = Book(network)
    book.demand(departures)
    return {KINDS[kind] for kind in network.points["kind"][book.price_list.slots // network.horizon]}


def clashing(network, departures):
    """The pairs of trains, a train and itself included, that have two different hops which exclude each other."""
    clashes, train = network.clashes, network.plans.hops["train"]
    one, other = np.repeat(np.arange(len(train)), np.diff(clashes.start)), clashes.rows["other"]
    lag, both = departures[other] - departures[one], (departures[one] != UNUSED) & (departures[other] != UNUSED)
    hit = both & (one != other) & (clashes.rows["low"] <= lag) & (lag <= clashes.rows["high"])
    return set(zip(train[one[hit]].tolist(), train[other[hit]].tolist(), strict=True))


def two_trains(slow, opposite=False, headways=(), tracks=2, **rules):
    """A slow and a fast train that wish to enter one section at minute 100."""
    ends = "BA" if opposite else "AB"
    return Scenario(
        rules=Rules(**rules),
        stations=[Station("A", 0, 1, {"F": 7, "S": slow}, tracks=tracks), Station("B", 9, 1)],
        trains=[Train("slow", "S", "", [Stop("A", 100), "B"]), Train("fast", "F", "", [Stop(ends[0], 100), ends[1]])],
        headways=headways,
    )


EVERY_RULE = [
    *(
        two_trains(slow, departure_headway=one, arrival_headway=other)
        for one, other, slow in product((1, 5), (1, 3), (7, 8, 16))
    ),
    two_trains(9, headways=[Headway("following", 0)]),
    two_trains(9, headways=[Headway("following", 2), Headway("departure", 12)]),
    two_trains(
        9,
        headways=[
            Headway("departure", 5, first="stop", second="stop"),
            Headway("departure", 4, first="stop", second="pass"),
        ],
    ),
    two_trains(9, True, [Headway("following", 2), Headway("opposing", 2)], tracks=1),
    two_trains(9, False, [Headway("following", 3), Headway("opposing", 0)], tracks=1),
    two_trains(9, True, tracks=1),
    two_trains(9, True),
]


@pytest.mark.parametrize("scenario", EVERY_RULE)
def test_two_trains_overuse_a_slot_exactly_when_they_break_a_rule(scenario):
    network = build_network(scenario)
    slow, fast = (route.calls for route in scenario.routes)
    for lag in range(-16, 20):
        paths = {
            "slow": [(0, None, 100, 1), (1, 100 + slow[0].pure_run, None, None)],
            "fast": [(fast[0].station, None, 100 + lag, 1), (fast[1].station, 107 + lag, None, None)],
        }
        broken, departures = bool(section_faults(scenario, paths)), np.array([100, 100 + lag], np.int32)
        assert bool(overused(network, departures)) == broken, lag
        assert bool(clashing(network, departures)) == broken, lag


@pytest.mark.parametrize("seed", range(32))
def test_clashes_are_the_checkers_verdicts_and_no_slot_is_a_false_conflict(seed):
    make = random_scenario if seed % 8 == 7 else mixed_scenario
    scenario, rng = make(seed, trains=4, stations=3 + seed % 2), Random(seed)
    network = build_network(scenario)
    choices = {
        train: paths for train, route in enumerate(scenario.routes) if (paths := list(every_path(scenario, route)))
    }
    for trains in (*combinations(choices, 2), *combinations(choices, 3)):
        benefits, paths = zip(*(rng.choice(choices[train]) for train in trains), strict=True)
        paths = {scenario.trains[train].name: path for train, path in zip(trains, paths, strict=True)}
        departures = departures_of(network, as_table(scenario, paths))
        timetable = timetable_of(network, departures)
        assert timetable.drop(columns="track").equals(as_table(scenario, paths).drop(columns="track"))
        used, hops = departures != UNUSED, network.plans.hops
        assert network.plans.benefit[(hops["cell"] + departures - hops["first"])[used]].sum() == pytest.approx(
            sum(benefits)
        )

        faults, between = check(scenario, timetable).faults, section_faults(scenario, paths)
        named = {frozenset(scenario.trains[train].name for train in pair) for pair in clashing(network, departures)}
        assert named == {frozenset(fault.trains) for fault in between}
        kinds = overused(network, departures)
        assert ("sidetrack" in kinds) == (len(faults) > len(between))
        assert between or kinds <= {"sidetrack"}


def test_sidetracks_that_cannot_run_out_have_no_slots_and_a_stop_there_is_one_variant_with_a_pass():
    def network(sidetracks):
        stations = [Station(name, km, sidetracks, {"G": 5}) for km, name in enumerate("ABC")]
        trains = [Train(name, "G", "", [Stop("A", 100), "C"]) for name in "XY"]
        return build_network(Scenario("Two", Rules(extra_stops=True), Terms(), stations, trains))

    assert [(network(room).points["kind"] == SIDETRACK).sum() for room in (1, 2)] == [1, 0]
    assert [len(network(room).plans.hops) for room in (1, 2)] == [8, 4]


def test_a_network_without_values_holds_no_money_and_the_same_choices():
    network = build_network(mixed_scenario(3))
    blind = network.without_values()
    assert set(blind.plans.benefit) <= {0, -np.inf}
    assert (np.isfinite(blind.plans.benefit) == np.isfinite(network.plans.benefit)).all()
    money = dict.fromkeys(("benefit", "penalty", "early_penalty", "late_penalty", "travel_penalty"), 0)
    for seen, true in zip(blind.scenario.routes, network.scenario.routes, strict=True):
        assert list(seen.calls) == [call._replace(**money) for call in true.calls]
    assert blind.clashes is network.clashes
