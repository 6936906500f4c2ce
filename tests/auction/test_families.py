"""The personalised resources that the searches find: true conflicts all, and each family worth its place."""

from itertools import combinations

import numpy as np
import pytest

import railbid
from railbid.agents.market import Market
from railbid.auction.bidding.paths import best_paths, new_workspace, no_prices
from railbid.auction.pricing.groups import Groups
from railbid.auction.pricing.personal import Personaliser, are_true_conflicts
from railbid.auction.railway.network import build_network
from railbid.scenarios import Scenario
from tests.brute_force import every_path


def fast_behind_slow(seed, max_wait):
    """A slow train that stops everywhere, and two faster ones that catch up with it."""
    rng, names = np.random.default_rng(seed), "ABCD"
    runs = {"slow": int(rng.integers(4, 7)), "fast": 3}

    def train(name, grade, leaves, share):
        between = [station for station in names[1:-1] if rng.random() < share]
        return {"name": name, "grade": grade, "stops": [{"station": "A", "departure": leaves}, *between, "D"]}

    return Scenario.model_validate(
        {
            "rules": {name: int(rng.integers(1, 3)) for name in ("departure_headway", "arrival_headway")},
            "defaults": {"dwell": 1, "max_wait": max_wait, "early": 1, "late": 3},
            "stations": [{"name": name, "km": km, "sidetracks": 3, "run": runs} for km, name in enumerate(names)],
            "trains": [train("S", "slow", 60, 1), train("F", "fast", 63, 0.5), train("G", "fast", 65, 0.2)],
        }
    )


def overused_by_random_bids(network, seed):
    rng, personaliser, found = np.random.default_rng(seed), Personaliser(network, False, seed), []
    departures, grid = np.empty(len(network.plans.hops), np.int32), no_prices(network)
    for _ in range(6):
        for _ in range(3):
            grid.cell[:] = rng.exponential(2, len(grid.cell))
            best_paths(network.plans, grid, new_workspace(network), departures, np.empty(3))
            personaliser.note(departures)
        found.append(personaliser.overused(personaliser.average(), bands=True))
    return Groups.joined(*found)


def most_met_by_two_trains(network, groups):
    """For each group, the most members that two trains meet on paths that keep the headways and their order."""
    rules, members, most = network.scenario.rules, groups.members, np.zeros(groups.size)
    hops, choices = network.plans.hops[members["hop"]], []
    for number, route in enumerate(network.scenario.routes):
        times = np.array([[row[1:3] for row in rows] for _, rows in every_path(network.scenario, route)], float)
        left = times[:, hops["station"], 1]
        met = (hops["train"] == number) & (members["first"] <= left) & (left <= members["last"])
        choices.append((times, np.add.reduceat(met, groups.start[:-1], axis=1, dtype=int)))
    for (times, met), (other_times, also_met) in combinations(choices, 2):
        lag = times[:, None] - other_times
        leaving, arriving = lag[..., :-1, 1], lag[..., 1:, 0]
        apart = (abs(leaving) >= rules.departure_headway) & (abs(arriving) >= rules.arrival_headway)
        one, other = np.nonzero((apart & (leaving * arriving > 0)).all(axis=-1))
        most = np.maximum(most, (met[one] + also_met[other]).max(axis=0, initial=0))
    return most


@pytest.mark.parametrize("max_wait", [0, 1, 4])
def test_no_two_valid_paths_overuse_a_resource_that_was_found(max_wait):
    bands = 0
    for seed in range(6):
        network = build_network(fast_behind_slow(seed, max_wait))
        groups = overused_by_random_bids(network, seed)
        assert groups.size
        assert (most_met_by_two_trains(network, groups) <= groups.capacity).all()
        assert are_true_conflicts(network, groups).all()
        bands += (groups.capacity > 1).sum()
    assert (bands > 0) == (max_wait > 0)


def test_a_resource_that_was_widened_too_far_is_not_carried_over():
    network = build_network(fast_behind_slow(1, 4))
    groups = overused_by_random_bids(network, 1)
    groups.members["first"] -= 2
    false = most_met_by_two_trains(network, groups) > groups.capacity
    assert (false & (groups.capacity > 1)).any()
    assert not are_true_conflicts(network, groups)[false].any()


def bound_after(rounds, scenario, **settings):
    market = Market(scenario, "bundle", **settings)
    for _ in range(rounds):
        market.step()
    return market


def test_bands_tighten_the_bound_and_survive_a_warm_start(monkeypatch):
    plan = railbid.generate(30, seed=1).edit({"terms.max_wait": 2})
    banded = bound_after(80, plan)
    assert (banded.prices().query("kind == 'pair'")["capacity"] > 1).any()
    restarted = bound_after(1, plan, start_prices=(banded.prices(), banded.members()))
    assert restarted.bound == pytest.approx(banded.bound)
    monkeypatch.setattr("railbid.auction.pricing.review.FIRST_BANDS", 1000)
    assert banded.ideal - banded.bound > 1.05 * (banded.ideal - bound_after(80, plan).bound)


def test_rigid_runs_tighten_the_bound_where_no_train_may_wait(monkeypatch):
    plan = railbid.generate(30, seed=1).edit({"terms.max_wait": 0})
    rigid = bound_after(60, plan)
    monkeypatch.setattr("railbid.auction.pricing.rigid.MOST_CLASHES", 0)
    assert rigid.ideal - rigid.bound > 1.3 * (rigid.ideal - bound_after(60, plan).bound)


def test_the_search_finds_the_same_groups_on_one_core_and_on_two():
    market = bound_after(12, "jinghu-64")
    shares, network = market.auctioneer.book.mixture(), market.auctioneer.book.network
    one, two = (Personaliser(network, False, 0).overused(shares, True, cores) for cores in (1, 2))
    assert one.size > 100
    np.testing.assert_array_equal(one.members, two.members)
