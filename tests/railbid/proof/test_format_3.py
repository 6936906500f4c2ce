"""Forged resources on networks, with repeats and links: those that a proof which assumed a row would accept."""

from collections import Counter
from itertools import combinations, product
from random import Random

import pytest

from railbid.results.proof import surplus
from railbid.results.proof.costs import Costs
from railbid.results.proof.flat import FlatScenario
from railbid.scenarios import Closure, Headway, Link, Rules, Scenario, Section, Station, Stop, Terms, Train
from tests.railbid.proof import by_hand
from tests.railbid.proof.by_hand import ON_A_TRACK, resource, table
from tests.railbid.proof.test_resources import faults, refused, refused_pairs
from tests.random_scenarios import network_scenario, regular_scenario

SEEDS = 20

# West and South merge at Fork, and go on by Mid to East.
FORK = Scenario(
    stations=[Station(name, sidetracks=1) for name in ("West", "South", "Fork", "Mid", "East")],
    sections=[
        Section(*ends, 10, {"any": 5})
        for ends in (("West", "Fork"), ("South", "Fork"), ("Fork", "Mid"), ("East", "Mid"))
    ],
    trains=[
        Train("W", "any", stops=[Stop("West", 480), "Fork"]),
        Train("S", "any", stops=[Stop("South", 480), "Fork"]),
        Train("E", "any", stops=[Stop("Fork", 490), "East"]),
    ],
    headways=[Headway("arrival", 8, station="Fork", neighbour="West")],
    links=[Link("W", "E", "Fork", 4, 9)],
)


def hop(train, station, to, first, last=None, **others):
    where = {"train": train, "station": station, "to": to, "starts": True, "stops": True}
    return where | {"first": first, "last": first if last is None else last} | others


def best(scenario, prices=()):
    flat = FlatScenario(scenario)
    return surplus.best_surpluses(flat, Costs(flat, table("prices", list(prices)), table("members", []))).tolist()


def test_a_headway_and_a_price_belong_to_one_branch_of_a_junction():
    slot = resource(0, "arrival", "Fork", 481, 488, price=2, neighbour="West")
    assert not faults(FORK, [slot])
    assert best(FORK, [slot]) == [28, 30, 60]
    assert refused(FORK, [slot | {"neighbour": "South"}])
    assert refused_pairs(FORK, [(hop("W", "West", "Fork", 480), hop("S", "South", "Fork", 480))])
    for stray in (slot | {"neighbour": "East"}, slot | {"direction": "up"}, resource(0, "arrival", "Fork", 481)):
        assert "no such running track" in faults(FORK, [stray])[0]


def test_a_closed_track_leaves_the_other_two_way_track_open():
    sections = [FORK.sections[0].replace(two_way=2), *FORK.sections[1:]]
    working = FORK.replace(sections=sections, closures=[Closure("West", "Fork", 0, 900, running_track=1)])
    assert best(working) == [30, 30, 60]
    assert best(working.replace(closures=[Closure("West", "Fork", 0, 900)]))[0] == -float("inf")


@pytest.mark.parametrize(
    ("period", "leaves", "false"),
    [
        *[(None, (460, 488), 0), (None, (460, 489), 1), (None, (495, 520), 0), (None, (494, 520), 1)],
        *[(20, (475, 488), 0), (20, (474, 488), 1), (20, (495, 508), 0), (20, (495, 509), 1)],
    ],
)
def test_a_link_excludes_only_windows_in_which_it_cannot_be_kept(period, leaves, false):
    members = [hop("W", "West", "Fork", 480, resource=0), hop("E", "Fork", "East", *leaves, resource=0)]
    for listed in (members, members[::-1]):
        assert refused(FORK.replace(rules=Rules(period=period)), [resource(0, "link", "Fork", 0)], listed) == false


def test_a_group_is_refused_unless_every_two_of_its_members_conflict():
    members = [hop("W", "West", "Fork", 480), hop("E", "Fork", "East", 486), hop("W", "West", "Fork", 481)]
    assert not refused_pairs(FORK, [members])
    assert refused_pairs(FORK, [[*members, hop("W", "West", "Fork", 477)]])


def test_a_member_names_its_visit_to_a_station_by_the_call():
    shuttle = Train("T", "any", stops=[Stop("West", 480), "Fork", "West", "Fork"])
    scenario = FORK.replace(trains=[shuttle], links=[], defaults=Terms(max_wait=30))
    first, again = hop("T", "West", "Fork", 480, call=0), hop("T", "West", "Fork", 500, call=2)
    assert refused_pairs(scenario, [(first, again)])
    assert not refused_pairs(scenario, [(first, again | {"call": 0})])
    assert "route" in faults(scenario, [resource(0, "pair", "West", 0)], [again | {"call": 1, "resource": 0}])[0]


@pytest.mark.parametrize("draw", [network_scenario, regular_scenario])
def test_what_one_timetable_can_meet_is_refused_and_what_breaks_a_rule_is_accepted(draw):
    seen = Counter()
    for seed in range(SEEDS):
        scenario, rng = draw(seed, trains=5), Random(seed)
        paths = [by_hand.some_paths(scenario, route, rng, 3) for route in scenario.routes]
        pairs = [pair for one, other in combinations(paths, 2) for pair in product(one, other)]
        slots, bands = [], []
        fitting = [
            hops for own in paths for path in own for hops in product(by_hand.hops_taken(scenario, path), repeat=2)
        ]
        for pair in rng.sample(pairs, min(len(pairs), 25)):
            kinds = {fault.kind for fault in by_hand.judge(scenario, *pair).faults} - {"sidetracks", "track"}
            hops = [by_hand.hops_taken(scenario, path) for path in pair]
            members = list(product(*hops))
            if not kinds:
                slots += by_hand.slots_of_both(scenario, *pair, rng)
                fitting += members
                bands.append([hop for own in hops for hop in rng.choices(own, k=2)])
            elif min(seen[kind] for kind in kinds) < 6:
                assert refused_pairs(scenario, members) < len(members), (seed, kinds)
                seen.update(kinds)
        assert refused(scenario, [slot | {"resource": n} for n, slot in enumerate(slots)]) == len(slots), seed
        fitting = [[by_hand.widened(hop, rng) if rng.random() < 0.5 else hop for hop in pair] for pair in fitting]
        assert refused_pairs(scenario, fitting) == len(fitting), seed
        prices = [resource(n, "pair", "A", 0, capacity=3) for n in range(len(bands))]
        members = [hop | {"resource": n} for n, band in enumerate(bands) for hop in band]
        assert refused(scenario, prices, members) == len(bands), seed
    assert {*ON_A_TRACK, "alternatives", *["link"] * (draw is regular_scenario)} <= set(seen)
