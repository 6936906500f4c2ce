"""The closing on its own, judged by the checker and by the record of what was bid."""

import copy
from collections import defaultdict

import numpy as np
import pytest

import railbid
from railbid import Scenario, Station, Stop, Train, check
from railbid.auction.bidding.bids import appraise_all
from railbid.auction.bidding.paths import best_paths, best_reply, new_workspace, no_prices
from railbid.auction.closing import Bidders, Ceiling, Closing, Opening, fit_together
from railbid.auction.closing.quotes import costs_by_cell
from railbid.auction.railway.network import build_network
from railbid.auction.railway.timetables import timetable_of
from tests.random_scenarios import mixed_scenario, random_scenario


def opening_of(network, **more):
    departures, values = np.empty(len(network.plans.hops), np.int32), np.empty(len(network.plans.trains))
    best_paths(network.plans, no_prices(network), new_workspace(network), departures, values)
    return Opening(no_prices(network), departures, values, 1.0, **more)


def truthful(network):
    workspace = new_workspace(network)

    def ask(train, costs):
        path = np.empty(len(network.plans.hops[network.hops_of(train)]), np.int32)
        return path, best_reply(network.plans, train, 1.0, costs, workspace, path)

    return ask


def bidders_of(network, ask=None):
    trains = len(network.plans.trains)
    return Bidders(network.plans, np.ones(trains), np.full(trains, ask is None), ask)


def held(network, ask=None, seed=0, moves=20, cores=1, packages=(), **more):
    closing = Closing(network.without_values(), opening_of(network, **more), moves, seed, packages)
    while not closing.done:
        closing.step(bidders_of(network, ask), cores)
    return closing


def welfare(network, award):
    verdict = check(network.scenario, timetable_of(network, award.departures))
    assert not verdict.faults
    return verdict.welfare


def one_slot(*benefits, late=0):
    stations = [Station("A", km=0, sidetracks=1, run={"f": 10}), Station("B", km=30, sidetracks=1)]
    stops = [Stop("A", "08:00"), "B"]
    trains = [Train(f"T{i}", "f", stops=stops, benefit=value, early=0, late=late) for i, value in enumerate(benefits)]
    return build_network(Scenario(stations=stations, trains=trains))


@pytest.mark.parametrize("seed", range(15))
def test_the_award_is_valid_and_made_of_bids_and_the_shortcut_equals_asking(seed):
    network = build_network((mixed_scenario if seed % 3 else random_scenario)(seed, trains=7, stations=4))
    answer, heard = truthful(network), defaultdict(set)

    def ask(train, costs):
        path, value = answer(train, costs)
        heard[train].add(tuple(path))
        return path, value

    asked, compiled = held(network, ask, seed), held(network, seed=seed, cores=2)
    assert all(np.array_equal(*pair) for pair in zip(asked.award, compiled.award, strict=True))
    assert welfare(network, asked.award) == pytest.approx(asked.award.values.sum())
    for train in np.flatnonzero(asked.award.values):
        assert tuple(asked.award.departures[network.hops_of(train)]) in heard[train]
        assert 0 <= asked.award.rounds[train] <= asked.round


@pytest.mark.parametrize("seed", range(10))
def test_a_paths_cells_add_up_to_its_cost_at_any_prices(seed):
    network = build_network(mixed_scenario(seed, trains=5, stations=5))
    grid, departures, hops = no_prices(network), opening_of(network).departures, network.plans.hops
    grid.slot[:] = np.random.default_rng(seed).random(len(grid.slot))
    used = departures >= 0
    cells = costs_by_cell(network, grid)[(hops["cell"] - hops["first"] + departures)[used]]
    assert np.bincount(hops["train"][used], cells, 5) == pytest.approx(appraise_all(network, departures, grid)[1])


@pytest.mark.parametrize("values", [(50, 70, 60), (1e12, 2e12, 1), (1e300, 2e300, 1)])
def test_of_trains_that_never_yield_the_highest_bid_wins(values):
    network = one_slot(1, 1, 1, late=9)
    closing = held(network, lambda train, costs: (np.array([480], np.int32), values[train]))
    assert closing.award.departures.tolist() == [-1, 480, -1]


@pytest.mark.parametrize("rounds", [0, 1, 3])
def test_it_can_be_copied_and_ended_at_any_round(rounds):
    network = build_network(random_scenario(3, trains=9, stations=4))
    closing = Closing(network.without_values(), opening_of(network), 20, 0)
    for _ in range(rounds):
        closing.step(bidders_of(network))
    twin = copy.deepcopy(closing)
    for one in (closing, twin):
        one.finish(bidders_of(network))
    assert closing.done and closing.conflicts == 0
    assert welfare(network, closing.award) == welfare(network, twin.award) > 0


def test_an_error_in_a_bidder_comes_through_and_the_closing_can_go_on():
    network = one_slot(50, 70, late=9)
    answer, calls = truthful(network), iter(range(10**9))

    def ask(train, costs):
        if next(calls) == 5:
            raise KeyboardInterrupt
        return answer(train, costs)

    closing = Closing(network.without_values(), opening_of(network), 20, 0)
    with pytest.raises(KeyboardInterrupt):
        while not closing.done:
            closing.step(bidders_of(network, ask))
    while not closing.done:
        closing.step(bidders_of(network, ask))
    assert welfare(network, closing.award) == 117


def test_the_activity_rule_caps_what_a_bid_counts_for():
    network = one_slot(100, 80)
    hid = Ceiling(no_prices(network), np.array([10.0, 80.0]))
    opening = opening_of(network, ceilings=[hid])
    opening.values[0] = 10
    closing = Closing(network.without_values(), opening, 20, 0)
    while not closing.done:
        closing.step(bidders_of(network))
    assert closing.award.values.tolist() == [0, 80]
    assert held(network, barred=np.array([True, False])).award.values.tolist() == [0, 80]


def test_a_package_runs_whole_or_not_at_all():
    network, package = one_slot(100, 90, 10), np.array([0, 1])  # its two trains want the only slot
    assert held(network, packages=[package]).award.values.tolist() == [0, 0, 10]
    _, departures, values, *_ = opening_of(network)
    assert fit_together(network, departures, values, 0, [package]).values.tolist() == [0, 0, 10]


def test_the_seed_settles_equal_bids():
    assert {held(one_slot(50, 50, 50), seed=seed).award.values.argmax() for seed in range(20)} == {0, 1, 2}


def test_one_very_valuable_train_does_not_change_how_the_others_fare():
    plan = railbid.generate(8, seed=1).edit({"rules.headway": 25})

    def others(benefit):
        first = plan.trains[0].replace(benefit=benefit)
        return held(build_network(plan.replace(trains=[first, *plan.trains[1:]])), moves=200).award.values[1:].sum()

    assert others(1e9) == pytest.approx(others(1e4), rel=0.005)
