import csv
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from railbid.agents.effort import EFFORTS
from railbid.agents.market import Market
from railbid.auction.bidding.bids import appraise_all
from railbid.auction.bidding.paths import best_surpluses, cell_costs, no_prices
from railbid.auction.closing import closing
from railbid.auction.combining.crossover import Winners, cross, new_crossover
from railbid.auction.combining.parts import independent_parts
from railbid.auction.proxy.chains import Guide, PartBest
from railbid.auction.proxy.search import greedy, new_layout
from railbid.auction.railway.network import build_network
from railbid.auction.railway.timetables import timetable_of
from railbid.scenarios import check, load
from tests.random_scenarios import random_scenario

SMALL = Path(__file__).parents[1] / "data" / "small"
OPTIMA = {row["case"]: float(row["optimum"]) for row in csv.DictReader((SMALL / "optima.csv").read_text().splitlines())}


@pytest.fixture(params=["auction", "proxy"])
def allocation(request):
    return request.param


@pytest.mark.parametrize("case", OPTIMA)
def test_normal_effort_finds_the_proven_optimum(case, allocation):
    market = Market(SMALL / case, allocation=allocation)
    for _ in range(30):
        market.step()
    market.clear(EFFORTS["normal"].moves)
    assert check(load(SMALL / case), market.timetable()).welfare == market.welfare == OPTIMA[case]


@pytest.mark.parametrize("seed", range(20))
def test_crowded_random_plans_get_a_valid_timetable(seed, allocation):
    scenario = random_scenario(seed, trains=14, stations=5)
    market = Market(scenario, seed=seed, allocation=allocation)
    for _ in range(seed % 3 * 6):
        market.step()
    market.clear(60)
    verdict = check(scenario, market.timetable())
    assert verdict.valid
    assert verdict.welfare == pytest.approx(market.welfare)


def test_the_number_of_cores_changes_nothing(allocation):
    timetables = []
    for cores in (1, 2, 5):
        market = Market("jinghu-64", seed=3, allocation=allocation)
        market.clear(60, cores=cores)
        timetables.append(market.timetable())
    assert all(timetable.equals(timetables[0]) for timetable in timetables)


def test_a_generous_time_limit_changes_nothing_and_a_tight_one_says_so(allocation):
    free, generous, tight = (Market("jinghu-64", allocation=allocation) for _ in range(3))
    free.clear(40)
    assert not generous.clear(40, seconds=1e6)
    assert generous.timetable().equals(free.timetable())
    assert tight.clear(10**7, seconds=0.05)


def test_moves_start_from_every_train_and_most_often_from_those_with_regrets():
    market = Market("jinghu-64", allocation="proxy")
    for _ in range(40):
        market.step()
    market.clear(20)
    network, grid, trains = market.network, market.final_tolls()._whole_grid(), np.arange(len(market.trains))
    guide = Guide(cell_costs(network, grid), best_surpluses(network, network.plans, grid))
    part = PartBest(network, new_layout(network, np.ones(len(trains))), trains, market.departures, guide)
    draws, regrets = np.bincount(part.seeds, minlength=len(trains)), market.accounts()["regret"].to_numpy() > 1
    assert draws.min() > 0
    assert draws[regrets].mean() > 3 * draws[~regrets].mean()


def test_the_directions_are_apart_until_they_share_sidetracks():
    line = load("jinghu-64")

    def directions(scenario):
        return {line.routes[train].direction for train in independent_parts(build_network(scenario))[0]}

    assert len(directions(line)) == 1
    pooled = line.replace(stations=[station.replace(shared=True) for station in line.stations])
    assert directions(pooled) == {"down", "up"}


@pytest.mark.parametrize("seed", range(12))
def test_the_crossover_finds_the_best_valid_mix_of_two_timetables(seed):
    scenario = random_scenario(seed, trains=6, stations=4)
    scenario = scenario.replace(stations=[station.replace(sidetracks=1) for station in scenario.stations])
    network, rng = build_network(scenario), np.random.default_rng(seed)
    layout, owner = new_layout(network, np.ones(6)), network.plans.hops["train"]
    no_bids = np.full(len(owner), -1, np.int32)
    first, second = (greedy(network, layout, rng.permutation(6), no_bids, no_prices(network))[0] for _ in range(2))
    verdicts = [
        check(scenario, timetable_of(network, np.where(np.array(switches)[owner], second, first)))
        for switches in {
            tuple(mix & (np.bincount(owner, first != second) > 0)) for mix in product((False, True), repeat=6)
        }
    ]
    awards = [
        Winners(one, appraise_all(network, one, no_prices(network))[0], np.zeros(6, int)) for one in (first, second)
    ]
    cross(network.plans, network.clashes, np.arange(6), *awards, np.zeros(6), new_crossover(network))
    child = check(scenario, timetable_of(network, awards[0].departures))
    assert child.valid
    assert child.welfare == pytest.approx(max(verdict.welfare for verdict in verdicts if verdict.valid))


def mean_loss(allocation):
    """Against the ideal, on one direction of jinghu-130, after a short search."""
    plan = load("jinghu-130")
    down = [train for train, route in zip(plan.trains, plan.routes, strict=True) if route.direction == "down"]
    losses = []
    for seed in range(3):
        market = Market(plan.replace(trains=down), allocation=allocation, seed=seed)
        for _ in range(60):
            market.step()
        market.clear(300)
        losses.append(market.ideal - market.welfare)
    return np.mean(losses)


def test_the_planner_keeps_its_quality_and_owes_some_to_cooling(monkeypatch):
    cooled = mean_loss("proxy")
    monkeypatch.setattr("railbid.auction.proxy.chains.COOLING", 1.0)
    assert cooled < min(3060, mean_loss("proxy") - 20)


def test_the_closing_keeps_its_quality():
    assert mean_loss("auction") < 2780


def test_quotes_within_reach_give_a_bidder_in_python_the_same_paths(monkeypatch):
    class Truthful:
        def bid(self, train, prices):
            return train.best_path(prices)

    def timetable(**settings):
        market = Market(crowded, **settings)
        market.clear(10)
        return market.timetable()

    crowded = load(SMALL / "05")
    cut, within_reach = [], closing.within_reach
    monkeypatch.setattr(closing, "WIDE", 0)
    monkeypatch.setattr(closing, "within_reach", lambda room: cut.append(within_reach(room)) or cut[-1])
    assert timetable().equals(timetable(bidders={"*": Truthful()}))
    assert (cut[-1].plans.hops["last"] < build_network(crowded).plans.hops["last"]).any()
