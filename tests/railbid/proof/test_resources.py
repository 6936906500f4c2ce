import re
from collections import Counter
from itertools import combinations, product
from random import Random

import pytest

from railbid.results.proof.flat import FlatScenario
from railbid.results.proof.resources import resource_faults
from railbid.scenarios import Headway, Rules, Scenario, Station, Stop, Train
from tests.railbid.proof import by_hand
from tests.railbid.proof.by_hand import ON_A_TRACK, resource, table
from tests.random_scenarios import mixed_scenario, random_scenario
from tests.scenarios.samples import SAMPLE


def faults(scenario, prices, members=()):
    rules = scenario.rules
    return resource_faults(
        FlatScenario(scenario), table("prices", prices, rules), table("members", list(members), rules)
    )


def refused(scenario, prices, members=()):
    """How many of the resources are called no true conflict. Nothing else may be wrong with them."""
    found = faults(scenario, prices, members)
    if not found:
        return 0
    (fault,) = found
    named, more = re.fullmatch(r".*?resource ([\d, ]+?)(?: and ([\d,]+) more)?: it is no true .*", fault).groups()
    return len(named.split(", ")) + int((more or "0").replace(",", ""))


def refused_pairs(scenario, pairs):
    prices = [resource(number, "pair", scenario.stations[0].name, 0) for number in range(len(pairs))]
    return refused(scenario, prices, [hop | {"resource": number} for number, pair in enumerate(pairs) for hop in pair])


def meetings(seed):
    """Pairs of paths of a random scenario, each with the kinds of fault that the checker finds between them."""
    scenario, rng = mixed_scenario(seed, trains=5), Random(seed)
    paths = [by_hand.some_paths(scenario, route, rng, 3) for route in scenario.routes]
    pairs = [pair for one, other in combinations(paths, 2) for pair in product(one, other)]
    pairs = rng.sample(pairs, min(len(pairs), 25))
    return scenario, [(pair, {fault.kind for fault in by_hand.judge(scenario, *pair).faults}) for pair in pairs]


def test_whatever_two_trains_can_both_use_is_refused_and_what_makes_them_clash_is_accepted():
    seen = Counter()
    for seed in range(28):
        (scenario, pairs), rng = meetings(seed), Random(seed)
        fitting = [pair for pair, kinds in pairs if not kinds & ON_A_TRACK]
        slots = [slot for pair in fitting for slot in by_hand.slots_of_both(scenario, *pair, rng)]
        slots = [slot | {"resource": number} for number, slot in enumerate(slots)]
        assert refused(scenario, slots) == len(slots), seed
        members = [
            [by_hand.widened(hop, rng) for hop in hops]
            for pair in fitting
            for hops in product(*(by_hand.hops_taken(scenario, path) for path in pair))
        ]
        assert refused_pairs(scenario, members) == len(members), seed
        seen.update(slot["kind"] for slot in slots)
        for pair, kinds in [meeting for meeting in pairs if meeting[1] & ON_A_TRACK][:4]:
            members = list(product(*(by_hand.hops_taken(scenario, path) for path in pair)))
            assert refused_pairs(scenario, members) < len(members), (seed, kinds)
            seen.update(kinds)
    assert min(seen[kind] for kind in (*ON_A_TRACK, "departure", "arrival", "section", "opposing")) >= 3


def test_two_members_that_one_path_meets_are_refused_and_two_that_it_cannot_are_accepted():
    for seed in range(20):
        scenario, rng = mixed_scenario(seed, trains=2), Random(seed)
        paths = [path for route in scenario.routes for path in by_hand.some_paths(scenario, route, rng, 4)]
        routes = [by_hand.hops_taken(scenario, path) for path in paths]
        met = [[by_hand.widened(hop, rng) for hop in pair] for hops in routes for pair in product(hops, repeat=2)]
        assert refused_pairs(scenario, met) == len(met), seed
        apart = [
            (one, other)
            for one, other in combinations([hop for hops in routes for hop in hops], 2)
            if one != other and all(one[key] == other[key] for key in ("train", "station", "to"))
        ]
        apart += [
            (one, other | {"first": one["first"], "last": one["first"]})
            for hops in routes
            for one, other in combinations(hops, 2)
            if one["station"] != other["station"]
        ]
        assert refused_pairs(scenario, apart) == 0, seed


def overtaking(max_wait):
    """Fast leaves A 5 minutes behind Slow, and can pass it only at B, where Slow must then wait 2 minutes more."""
    stations = [Station(name, 10 * n, 2, {"slow": 10, "fast": 8}) for n, name in enumerate("ABCD")]
    trains = [
        Train("Slow", "slow", stops=[Stop("A", 480), Stop("B", dwell=4), Stop("C"), Stop("D")], max_wait=max_wait),
        Train("Fast", "fast", stops=[Stop("A", 485), Stop("D")]),
    ]
    return Scenario(stations=stations, trains=trains)


def hop(train, station, to, first, last):
    return {"train": train, "station": station, "to": to, "first": first, "last": last, "starts": True, "stops": True}


@pytest.mark.parametrize(("max_wait", "false"), [(0, 0), (1, 1)])
def test_a_member_stands_for_all_that_its_departure_fixes(max_wait, false):
    pair = hop("Slow", "A", "B", 480, 480), hop("Fast", "A", "D", 485, 485)
    assert refused_pairs(overtaking(max_wait), [pair]) == false


@pytest.mark.parametrize(("max_wait", "leaves_by", "false"), [(9, 495, 0), (9, 496, 1), (1, 496, 0), (2, 496, 1)])
def test_a_band_is_true_while_it_leaves_no_time_to_be_overtaken(max_wait, leaves_by, false):
    members = [hop("Slow", "A", "B", 480, 490), hop("Slow", "B", "C", 470, leaves_by), hop("Fast", "A", "D", 485, 485)]
    members = [member | {"resource": 0} for member in members]
    assert refused(overtaking(max_wait), [resource(0, "pair", "A", 0, capacity=2)], members) == false
    assert "capacity" in faults(overtaking(max_wait), [resource(0, "pair", "A", 0, capacity=3)], members)[0]


def test_a_band_that_two_trains_can_both_meet_is_refused():
    tried = 0
    for seed in range(16):
        scenario, rng = (random_scenario if seed % 4 else mixed_scenario)(seed, 6, 5), Random(seed)
        paths = [by_hand.some_paths(scenario, route, rng, 2) for route in scenario.routes]
        prices, members = [], []
        for pair in (pair for one, other in combinations(paths, 2) for pair in product(one, other)):
            if {fault.kind for fault in by_hand.judge(scenario, *pair).faults} & ON_A_TRACK:
                continue
            for _ in range(3):
                met = [hop for path in pair for hop in rng.choices(by_hand.hops_taken(scenario, path), k=2)]
                members += [hop | {"resource": len(prices)} for hop in met]
                prices.append(resource(len(prices), "pair", "A", 0, capacity=3))
        assert refused(scenario, prices, members) == len(prices), seed
        tried += len(prices)
    assert tried > 300


def test_the_lags_between_two_clashes_are_no_conflict():
    """Opposing trains clash in either section unless they meet at B, and then they fit."""
    stations = [Station(name, 10 * n, 2, {"any": 5}, tracks=1) for n, name in enumerate("ABC")]
    trains = [Train(name, "any", stops=[Stop(name[0], 480), Stop(name[1])]) for name in ("AC", "CA")]
    scenario = Scenario(stations=stations, trains=trains, headways=[Headway("opposing", 0)])

    def members(first, last):
        down = {"train": "AC", "station": "A", "to": "C", "first": 480, "last": 480, "starts": True, "stops": True}
        return [(down, down | {"train": "CA", "station": "C", "to": "A", "first": first, "last": last})]

    windows = {(471, 479): 0, (481, 489): 0, (479, 481): 1, (471, 489): 1, (470, 479): 1, (481, 490): 1}
    assert {window: refused_pairs(scenario, members(*window)) for window in windows} == windows


TYPED = Scenario(
    rules=Rules(departure_headway=6, arrival_headway=6, time_step=30),
    stations=[Station("A", 0, 1, {"any": 4}, tracks=3), Station("B", 9, 1)],
    trains=[Train(name, "any", stops=[Stop(name[0], 480), Stop(name[1])]) for name in ("AB", "BA")],
    headways=[Headway("departure", 2, first="pass", second="stop"), Headway("opposing", 1), Headway("following", 3)],
)
TWO_WAY = {"direction": "both", "running_track": 2}


@pytest.mark.parametrize(
    ("row", "end"),
    [
        (resource(0, "departure", "A", 900, 903, stop_start=900, stop_end=903), "stop_end"),
        (resource(0, "departure", "A", 904, 911, stop_start=900, stop_end=907), "end"),
        (resource(0, "departure", "A", 1, 0, stop_start=900, stop_end=911), "stop_end"),
        (resource(0, "section", "A", 900, 907), "end"),
        (resource(0, "section", "A", 900, 903, **TWO_WAY), "end"),
        (resource(0, "opposing", "A", 900, 901, checkpoint=0, checkpoints=4, base_run=8, **TWO_WAY), "end"),
        (resource(0, "opposing", "A", 900, 905, checkpoint=1, checkpoints=4, base_run=99, **TWO_WAY), "end"),
    ],
)
def test_a_slot_may_be_as_long_as_the_typed_headways_allow_and_no_longer(row, end):
    assert not faults(TYPED, [row])
    assert refused(TYPED, [row | {end: row[end] + 1}])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (resource(0, "departure", "A", 900, running_track=3), "no such running track"),
        (resource(0, "departure", "B", 900), "no such running track"),
        (resource(0, "arrival", "A", 900), "no such running track"),
        (resource(0, "section", "A", 900, direction="both"), "does not serve both"),
        (resource(0, "opposing", "A", 900, checkpoint=0, checkpoints=1), 'direction "both"'),
        (resource(0, "opposing", "A", 900, checkpoint=2, checkpoints=1, **TWO_WAY), "checkpoint"),
        (resource(0, "departure", "A", 900.5), "whole steps"),
    ],
)
def test_a_slot_off_the_tracks_or_the_steps_is_named(row, cause):
    assert cause in faults(TYPED, [row])[0]


def test_a_hop_of_several_sections_is_refused_where_its_train_has_a_choice():
    stations = [Station(name, 10 * n, 2, {"any": 5}) for n, name in enumerate("ABC")]
    plain = Scenario(stations=stations, trains=[Train("T", "any", stops=[Stop("A", 480), Stop("C")])])
    member = {"resource": 0, "train": "T", "station": "A", "to": "C", "first": 0, "last": 0}
    certificate = [resource(0, "pair", "A", 0)], [member | {"starts": True, "stops": True}]
    assert not faults(plain, *certificate)
    for choice in (
        {"rules": Rules(extra_stops=True)},
        {"defaults": plain.defaults.replace(max_slack=1)},
        {"stations": [stations[0], stations[1].replace(tracks=4), stations[2]]},
    ):
        assert "not one of its train's hops" in faults(plain.replace(**choice), *certificate)[0]


CHECKPOINT = {"checkpoint": 1, "checkpoints": 3, "base_run": 10}


@pytest.mark.parametrize(("kind", "width"), [("departure", 2), ("arrival", 7), ("overtaking", 3)])
def test_a_window_may_be_as_long_as_its_headway_and_no_longer(kind, width):
    scenario = SAMPLE.replace(rules=Rules(departure_headway=2, arrival_headway=7))
    assert not faults(scenario, [resource(0, kind, "NA", 430, 429 + width, **CHECKPOINT)])
    assert "no true conflict" in faults(scenario, [resource(0, kind, "NA", 430, 430 + width, **CHECKPOINT)])[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (resource(0, "departure", "NA", 430, price=-1), "not negative"),
        (resource(0, "departure", "NA", 430, price=float("nan")), "finite"),
        (resource(0, "departure", "NA", 430, price=float("inf")), "finite"),
        (resource(0, "departure", "NA", 430, capacity=0), "capacity"),
        (resource(0, "departure", "NA", 430, direction="both"), "opposite directions"),
        (resource(0, "departure", "NA", 430, direction="left"), "no such direction"),
        (resource(0, "departure", "NA", 430, 420), "stretch of time"),
        (resource(0, "departure", "Nowhere", 430), "not on the line"),
        (resource(0, "platform", "NA", 430), "no such kind"),
        (resource(0, "overtaking", "NA", 430), "checkpoint"),
        (resource(0, "overtaking", "NA", 430, **CHECKPOINT | {"checkpoint": 9}), "checkpoint"),
        (resource(0, "sidetrack", "Alder", 430), "capacity"),
        (resource(0, "sidetrack", "Alder", 430, 431, capacity=2), "one step"),
        (resource(0, "sidetrack", "Alder", 430, capacity=2, direction="both"), "where shared"),
        (resource(0, "pair", "Alder", 430), "no members"),
    ],
)
def test_a_false_resource_is_named(row, cause):
    assert cause in faults(SAMPLE, [row])[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"train": "008"}, "route"),
        ({"station": "Dale"}, "route"),
        ({"to": "Jinan West"}, "hops"),
        ({"stops": False}, "hops"),
        ({"running_track": 2}, "running track"),
        ({"slack": 1}, "slack"),
        ({"last": 0}, "window"),
        ({"resource": 5}, "no such pair"),
    ],
)
def test_a_false_member_is_named(change, cause):
    member = {"resource": 0, "train": "007", "station": "Alder", "to": "NA", "first": 425, "last": 430}
    member |= {"starts": True, "stops": True}
    prices = [resource(0, "pair", "Alder", 425)]
    assert not faults(SAMPLE, prices, [member])
    assert cause in faults(SAMPLE, prices, [member | change])[-1]
    assert "no true conflict" in faults(SAMPLE, prices, [member, member])[0]
