from random import Random

import numpy as np
import pytest

from railbid.results.proof import accounts_at, surplus
from railbid.results.proof.costs import Costs
from railbid.results.proof.flat import FlatScenario
from railbid.scenarios import load
from railbid.scenarios.separation import section_headways
from tests.railbid.proof import by_hand
from tests.railbid.proof.by_hand import resource, table
from tests.random_scenarios import mixed_scenario, network_scenario, regular_scenario

SEEDS = 16


def random_prices(scenario, paths, rng):
    """Slots of every kind, and members, at about the times and places of some of the paths."""
    slots, members = [], []
    for path in rng.choices(paths, k=12 * bool(paths)):
        for slot in by_hand.slots_of_both(scenario, path, path, rng):
            for prefix in ("", "stop_"):
                start = max(slot["start"], slot.get("stop_start", 0)) + rng.randint(-2, 1)
                slot |= {prefix + "start": start, prefix + "end": start + rng.randint(0, 2)}
            slots += [slot] * (rng.random() < 0.3)
        visit = rng.choice(path[1:])
        shared = scenario.stations[scenario.station_index[visit.station]].shared
        direction = "both" if shared else rng.choice(["down", "up"])
        slots.append(resource(0, "sidetrack", visit.station, visit.arrival + rng.randint(0, 2), direction=direction))
        member = rng.choice(by_hand.hops_taken(scenario, path))
        members.append(member | {"resource": len(members), "last": member["last"] + rng.randint(0, 1)})
    rows = [resource(0, "pair", member["station"], 0) for member in members] + slots
    return [row | {"resource": number, "price": rng.uniform(0, 4)} for number, row in enumerate(rows)], members


def cost(scenario, prices, members, path):
    hops = by_hand.hops_taken(scenario, path)
    used = [by_hand.meets(member, hops) for member in members]
    used += [by_hand.uses(scenario, slot, path) for slot in prices[len(members) :]]
    return sum(row["price"] * times for row, times in zip(prices, used, strict=True))


def counts(scenario, route, path, verdict):
    """Whether the bound allows for a path: it may clash with itself, but not in the manual's three ways."""
    if any(fault.kind not in (*by_hand.ON_A_TRACK, "sidetracks", "track", "link") for fault in verdict.faults):
        return False
    for call, behind, visit, ahead in zip(route.calls, [None, *route.calls], path, path[1:], strict=False):
        station, stood = scenario.stations[call.station], behind and visit.departure - visit.arrival
        least = section_headways(scenario)[:, call.section, call.direction]
        departure, _, following, _ = least[:, int(visit.stands), int(visit.stands)]
        arrival = least[1, int(ahead.stands), int(ahead.stands)]
        if 0 < route.every < max(departure, arrival, ahead.arrival - visit.departure + following):
            return False
        if behind and (stood or not station.through_track):
            may_fill = scenario.rules.period or route.times > station.sidetracks
            turns = behind.section == call.section and scenario.sections[call.section].tracks == 1
            if (may_fill and stood >= station.sidetracks * route.every) or (turns and stood < least[3, 1, 1]):
                return False
    return True


@pytest.mark.parametrize("draw", [mixed_scenario, network_scenario, regular_scenario])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_best_surplus_and_payment_equal_brute_force(draw, seed, monkeypatch):
    monkeypatch.setattr(surplus, "NEAR", seed % 3)
    scenario, rng = draw(seed, trains=4), Random(seed)
    few = {
        number: paths
        for number, route in enumerate(scenario.routes)
        if len(paths := by_hand.candidates(scenario, route)) < 90
    }
    prices, members = random_prices(scenario, [path for paths in few.values() for path in paths], rng)
    flat, tables = (
        FlatScenario(scenario),
        (table("prices", prices, scenario.rules), table("members", members, scenario.rules)),
    )
    best = surplus.best_surpluses(flat, Costs(flat, *tables))
    for number, paths in few.items():
        route, judged = scenario.routes[number], [(path, by_hand.judge(scenario, path)) for path in paths]
        valid, counted = (
            [one for one in judged if one[1].valid],
            [one for one in judged if counts(scenario, route, *one)],
        )
        assert all(one in counted for one in valid)
        surpluses = [verdict.welfare - cost(scenario, prices, members, path) for path, verdict in counted]
        assert best[number] == pytest.approx(max(surpluses, default=-np.inf))
        for path, verdict in rng.sample(valid, min(len(valid), 1)):
            accounts = accounts_at(scenario, *tables, by_hand.timetable(scenario, path), verdict)
            assert accounts["payment"][route.request] == pytest.approx(cost(scenario, prices, members, path))


def test_free_paths_add_up_to_the_known_ideal_in_any_batches(monkeypatch):
    flat = FlatScenario(load("jinghu-64"))
    free = Costs(flat, table("prices", []), table("members", []))
    assert surplus.best_surpluses(flat, free).sum() == 54_820
    monkeypatch.setattr(surplus, "BATCH", 3_000)
    assert surplus.best_surpluses(flat, free).sum() == 54_820
