from random import Random

import numpy as np
import pytest

from railbid.results.proof import accounts_at, surplus
from railbid.results.proof.costs import Costs
from railbid.results.proof.line import Line
from railbid.scenarios import load
from tests.railbid.proof import by_hand
from tests.railbid.proof.by_hand import resource, table
from tests.random_scenarios import mixed_scenario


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
    return sum(row["price"] for row, is_used in zip(prices, used, strict=True) if is_used)


@pytest.mark.parametrize("seed", range(24))
def test_best_surplus_and_payment_equal_brute_force(seed, monkeypatch):
    monkeypatch.setattr(surplus, "NEAR", seed % 3)
    scenario, rng = mixed_scenario(seed, trains=4), Random(seed)
    few = {
        number: paths
        for number, route in enumerate(scenario.routes)
        if len(paths := by_hand.candidates(scenario, route)) < 90
    }
    prices, members = random_prices(scenario, [path for paths in few.values() for path in paths], rng)
    line, tables = Line(scenario), (table("prices", prices, scenario.rules), table("members", members, scenario.rules))
    best = surplus.best_surpluses(line, Costs(line, *tables))
    for number, paths in few.items():
        valid = [(path, verdict) for path in paths if (verdict := by_hand.judge(scenario, path)).valid]
        surpluses = [verdict.welfare - cost(scenario, prices, members, path) for path, verdict in valid]
        assert best[number] == pytest.approx(max(surpluses, default=-np.inf))
        for path, verdict in rng.sample(valid, min(len(valid), 1)):
            accounts = accounts_at(scenario, *tables, by_hand.timetable(scenario, path), verdict)
            assert accounts["payment"][number] == pytest.approx(cost(scenario, prices, members, path))


def test_free_paths_add_up_to_the_known_ideal_in_any_batches(monkeypatch):
    line = Line(load("jinghu-64"))
    free = Costs(line, table("prices", []), table("members", []))
    assert surplus.best_surpluses(line, free).sum() == 54_820
    monkeypatch.setattr(surplus, "BATCH", 3_000)
    assert surplus.best_surpluses(line, free).sum() == 54_820
