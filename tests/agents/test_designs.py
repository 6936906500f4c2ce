"""The further price rules, the baselines, and Mesa's batch_run."""

import mesa
import numpy as np
import pandas as pd
import pytest

from railbid.agents.market import Market
from railbid.auction.bidding.paths import appraise, no_prices
from railbid.auction.pricing.book import Book
from railbid.auction.pricing.crowding import Crowding
from railbid.results.result import Result
from railbid.scenarios import RailbidError, Scenario, Station, Train, load
from tests.agents.path_lists import SMALL, held
from tests.railbid.exact.brute_force import valid_paths
from tests.random_scenarios import random_scenario

CASE = load(SMALL / "05")
OPTIMA = pd.read_csv(SMALL / "optima.csv", dtype=str, index_col=0).iloc[:, -1].astype(float)
SHOCK = {"rules.headway": 5, "trains.remove": "T1"}


def posted(market):
    price_list = market.auctioneer.book.price_list
    return dict(zip(price_list.keys.tolist(), price_list.prices.tolist(), strict=True))


@pytest.mark.parametrize("case", range(1, 17))
def test_under_clock_no_price_ever_falls(case):
    market, before = Market(SMALL / f"{case:02}", "clock"), {}
    for _ in range(60):
        market.step()
        after = posted(market)
        assert all(after.get(key, 0) >= price for key, price in before.items())
        before = after
    assert max(before.values()) > 0


def test_constant_moves_each_price_by_one_step_for_each_train_too_many():
    market = held(7, CASE, "constant", step_size=0.5)
    last = market.auctioneer.last
    due = np.maximum(last.price_list.prices + 0.5 * market.auctioneer.tick * last.excess, 0)
    assert list(posted(market).values()) == pytest.approx(due)


@pytest.mark.parametrize("seed", range(8))
def test_admm_quotes_what_a_path_adds_to_the_squared_overuse(seed):
    market = held(1, random_scenario(seed, trains=8))
    network, trains = market.network, list(market.trains)

    def squared_overuse(paths):
        book = Book(network)
        return np.square(np.maximum(book.demand(np.concatenate(paths)) - book.price_list.capacity, 0)).sum()

    paths, crowding = [train.current_bid.path for train in trains], Crowding(network, no_prices(network), 3.0)
    for index, path in enumerate(paths):
        crowding.count(index, path, 1)
    for index, train in enumerate(trains):
        crowding.count(index, paths[index], -1)
        without = [*paths[:index], train.no_path(), *paths[index + 1 :]]
        added = squared_overuse(paths) - squared_overuse(without)
        assert appraise(network.plans, crowding.quote, index, paths[index])[1] == pytest.approx(
            3.0 / 2 * added, abs=1e-9
        )
        crowding.count(index, paths[index], 1)


@pytest.mark.parametrize("case", OPTIMA.index[::3])
def test_admm_reaches_bids_without_conflict_and_keeps_a_true_bound(case):
    market = held(1, SMALL / case, "admm")
    while market.auctioneer.last.excess.max() > 0 and market.round < 400:
        market.step()
    rounds = market.rounds()
    assert rounds["conflicts"].min() == 0 < rounds["conflicts"][0]
    assert market.auctioneer.last.values.sum() > 0.9 * OPTIMA[case]
    assert market.welfare - 1e-9 <= OPTIMA[case] <= rounds["dual"].min() + 1e-9 < market.ideal


def contest():
    """Three trains of which only one can run: the slow one is earliest, and the richest is listed first."""
    line = [Station("A", 0, 1, {"fast": 5, "slow": 6}), Station("B", 10, 1)]
    asks = [("rich", "slow", 62, 90), ("early", "slow", 60, 20), ("quick", "fast", 61, 10)]
    trains = [
        Train(name, grade, stops=[{"station": "A", "departure": wish}, "B"], benefit=benefit, early=0, late=0)
        for name, grade, wish, benefit in asks
    ]
    return Scenario(stations=line, trains=trains)


@pytest.mark.parametrize(
    ("allocation", "winner"),
    [("first-come", "early"), ("first-come:listed", "rich"), ("priority", "quick"), ("priority:slow", "early")],
)
def test_a_baseline_serves_in_its_order_whatever_the_values_and_the_rounds(allocation, winner):
    market = Market(contest(), allocation=allocation)
    assert (market.rounds_for("deep"), market.bound) == (0, 120)
    for _ in range(30):
        market.step()
    market.clear(10)
    assert set(Result.from_market(market).timetable["train"]) == {winner}
    assert 90 - 1e-9 <= market.bound < 120


def test_the_lottery_follows_the_seed():
    winners = {Market(contest(), allocation="first-come:random", seed=seed).welfare for seed in range(12)}
    assert winners == {10, 20, 90}


@pytest.mark.parametrize("seed", range(8))
def test_the_first_to_be_served_gets_its_best_path(seed):
    scenario = random_scenario(seed, trains=6)
    accounts = Result.from_market(Market(scenario, allocation="first-come:listed")).accounts
    assert accounts["benefit"][0] == max([0, *(path[0] for path in valid_paths(scenario, scenario.routes[0]))])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"shock": SHOCK}, "needs a shock_round"),
        ({"shock": SHOCK, "shock_round": 0}, "must be from 1"),
        ({"shock": {"rules.hedway": 2}, "shock_round": 9}, "shock: .*headway"),
        ({"allocation": "priorty"}, 'Did you mean "priority"'),
        ({"allocation": "priority:fst"}, 'Did you mean "fast"'),
        ({"payments": "pay as bid"}, 'Did you mean "pay-as-bid"'),
    ],
)
def test_a_wrong_design_is_refused_before_any_round(settings, message):
    with pytest.raises(RailbidError, match=message):
        Market(CASE, **settings)


@pytest.mark.parametrize("period", [-1, 1])
def test_batch_run_reports_what_the_same_markets_do_by_hand(period):
    grid = {"scenario": [CASE], "rule": ["clock", "admm"], "rng": [1, 2], "personal": "pairs"}
    grid["bidders"] = [{"Red": "logit:2"}]
    rows = mesa.batch_run(Market, grid, max_steps=12, data_collection_period=period, display_progress=False)
    rows = pd.DataFrame(rows).query("Step == 12")
    assert set(rows["personal"]) == {"pairs"}
    assert rows["dual"].nunique() == 4
    for (rule, seed), run in rows.groupby(["rule", "rng"]):
        market = held(12, CASE, rule, seed=seed, personal="pairs", bidders={"Red": "logit:2"})
        assert set(zip(run["round"], run["dual"], strict=True)) == {(12, market.dual)}
        assert run["surplus"].dropna().tolist() == market.trains.get("surplus")
