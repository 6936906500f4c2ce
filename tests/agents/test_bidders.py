from collections import Counter

import numpy as np
import pandas as pd
import pytest

from railbid.agents.bidders import bidder_text, make_bidder
from railbid.agents.bidders.budget import BudgetLimited
from railbid.agents.bidders.learning import Learning
from railbid.agents.bidders.logit import Logit
from railbid.agents.market import Market
from railbid.results.result import Result
from railbid.scenarios import RailbidError, Scenario, Station, Terms, Train, load
from railbid.settlement.charges import settle
from tests.agents.path_lists import SMALL, every_path, held
from tests.railbid.exact.brute_force import brute_force_optimum, valid_paths
from tests.random_scenarios import random_scenario

CASE = load(SMALL / "05")
STRATEGIES = ["shading:0.3", "overstating:3", "budget:3%", "logit:5", "sluggish:0.2"]


def rigid(seed):
    return random_scenario(seed, trains=6).edit({"rules.extra_stops": False})


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_is_proven_whatever_is_bid(seed):
    scenario = random_scenario(seed)
    market = held(30, scenario, ["subgradient", "admm", "bundle"][seed % 3], bidders={"*": STRATEGIES[seed % 5]})
    market.clear(20)
    optimum = brute_force_optimum(scenario)
    assert market.welfare <= optimum + 1e-9
    assert market.rounds()["dual"].min() >= optimum - 1e-9
    assert Result.from_market(market).welfare == pytest.approx(market.welfare)  # which verifies the bound too


@pytest.mark.parametrize("rule", ["subgradient", "bundle", "admm"])
@pytest.mark.parametrize("payments", ["posted", "vcg:approximate"])
def test_a_misreport_is_treated_just_as_true_values_of_that_size_would_be(rule, payments):
    lying = held(40, CASE, rule, bidders={"Red": 0.25}, payments=payments)
    honest = held(40, CASE.edit({"operators.Red.scale": 0.25}), rule, payments=payments)
    lying.clear(30), honest.clear(30)
    assert lying.auctioneer.book.price_list.prices == pytest.approx(honest.auctioneer.book.price_list.prices)
    pd.testing.assert_frame_equal(lying.timetable(), honest.timetable())
    ours, theirs = settle(lying).accounts, settle(honest).accounts
    assert ours["charge"].sum() > 0
    assert ours["charge"].tolist() == pytest.approx(theirs["charge"].tolist())
    assert ours["declared"].tolist() == pytest.approx(theirs["benefit"].tolist())
    assert lying.welfare == pytest.approx(ours["benefit"].sum()) != honest.welfare


@pytest.mark.parametrize("seed", range(5))
def test_the_paths_that_a_bidder_may_bid_are_those_that_the_checker_passes(seed):
    market = Market(scenario := rigid(seed))
    for train, route in zip(market.trains, scenario.routes, strict=True):
        benefits = sorted(benefit for benefit, _ in every_path(train, market.auctioneer.prices).values())
        assert benefits == pytest.approx(sorted([0, *(path[0] for path in valid_paths(scenario, route))]))


def test_a_budget_bid_is_affordable_and_beats_every_path_that_costs_no_more():
    binding = 0
    for seed in range(12):
        market = held(25, rigid(seed), "constant")
        prices = market.auctioneer.prices
        for train in market.trains:
            paths, wanted = every_path(train, prices), train.appraise(train.best_path(prices), prices)
            for share in (0, 0.5, 0.9, 1):
                train.budget = share * wanted[1]
                benefit, cost = train.appraise(BudgetLimited(0).bid(train, prices), prices)
                assert cost <= train.budget
                assert benefit - cost >= max(b - c for b, c in paths.values() if c <= cost) - 1e-6
                binding += 0 < benefit - cost < wanted[0] - wanted[1] - 1e-6
            assert benefit - cost == pytest.approx(wanted[0] - wanted[1])
    assert binding > 10


@pytest.mark.parametrize("payments", ["posted", "pay-as-bid", "vcg:approximate"])
@pytest.mark.parametrize("budget", [0, 4, 15])
def test_no_train_is_charged_over_its_budget_after_the_clearing(payments, budget):
    market = held(60, CASE, bidders={"Red": f"budget:{budget}"}, payments=payments)
    market.clear(30)
    accounts = settle(market).accounts
    red = accounts["operator"] == "Red"
    assert accounts.loc[red, "charge"].max() <= budget
    assert accounts["budget"].notna().equals(red)
    assert Result.from_market(market).welfare == pytest.approx(market.welfare)


def test_logit_draws_each_path_as_often_as_its_surplus_says():
    line = [Station(name, km, 1, {"G": 5}) for km, name in enumerate("ABCD")]
    trains = [Train(name, "G", stops=[{"station": "A", "departure": 60}, "B", "C", "D"]) for name in "XYZ"]
    scenario = Scenario(stations=line, trains=trains, defaults=Terms(max_wait=2, early=2, late=2, benefit=10))
    market = held(25, scenario, personal="off")
    train, prices, draws = next(iter(market.trains)), market.auctioneer.prices, 6000
    assert "sidetrack" in set(market.prices()["kind"])
    paths = every_path(train, prices)
    for temperature in (1, 10):
        weights = np.exp([(benefit - cost) / temperature for benefit, cost in paths.values()])
        bidder, due = Logit(temperature), draws * weights / weights.sum()
        drawn = Counter(tuple(bidder.bid(train, prices).tolist()) for _ in range(draws))
        assert drawn.keys() <= paths.keys()
        assert temperature == 1 or len(drawn) > 10
        assert (np.abs([drawn[path] for path in paths] - due) <= 4 * np.sqrt(due) + 2).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_cold_logit_bids_the_best_path_even_with_extra_stops(seed):
    market = held(25, random_scenario(seed, trains=6).edit({"rules.extra_stops": True}), "constant")
    prices = market.auctioneer.prices
    for train in market.trains:
        drawn, best = (
            train.appraise(path, prices) for path in (Logit(1e-9).bid(train, prices), train.best_path(prices))
        )
        assert drawn[0] - drawn[1] == pytest.approx(best[0] - best[1], abs=1e-6)


def test_sluggish_trains_rebid_at_their_rate():
    def changes(bidder):
        return held(60, CASE, "constant", bidders={"*": bidder}).rounds()["bids_changed"]

    assert changes("sluggish:0").tolist() == [len(CASE.trains)] + [0] * 59
    assert changes("sluggish:1").equals(changes("truthful"))
    assert 0 < changes("sluggish:0.1")[1:].sum() < 0.15 * 59 * len(CASE.trains)


def test_the_seed_fixes_what_random_bidders_do():
    first, again, other = (held(15, CASE, seed=seed, bidders={"*": "logit:3"}).rounds() for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize("best", [0.3, 1, 2.5])
def test_a_learner_finds_the_factor_that_pays_best(best):
    learner = Learning()
    for auctions_left in range(24, 0, -1):
        learner.learn(-abs(np.log(learner.factor / best)), auctions_left)
    assert learner.factor == pytest.approx(best, rel=0.03)


def test_a_train_overrides_its_operator_which_overrides_everyone():
    market = Market(CASE, bidders={"T2": 2, "Red": "shading:0.5", "*": "overstating:3"})
    due = [2 if train.name == "T2" else 0.5 if train.operator == "Red" else 3 for train in CASE.trains]
    assert market.trains.get("factor") == due


def test_a_name_that_a_train_and_an_operator_share_must_be_qualified():
    scenario = CASE.edit({"trains.T2.operator": "T1"})
    with pytest.raises(RailbidError, match="operator:T1"):
        Market(scenario, bidders={"T1": 2})
    assert Market(scenario, bidders={"operator:T1": 2, "train:T1": 3}).trains.get("factor")[:3] == [3, 2, 1]


class Stubborn:
    def __init__(self):
        self.wished = {}

    def bid(self, train, prices):
        return self.wished.setdefault(train.name, train.best_path(prices))


def test_an_own_bidder_is_copied_and_bids():
    mine = Stubborn()
    assert held(10, CASE, bidders={"*": mine}).rounds()["bids_changed"][1:].sum() == 0
    assert mine.wished == {}
    with pytest.raises(RailbidError, match="Stubborn, is not stored"):
        Market(CASE, bidders={"Red": bidder_text(mine)})


@pytest.mark.parametrize(
    "spoil", [lambda path: path + 10**6, lambda path: path[:-1], lambda path: path / 1, lambda path: None, np.flip]
)
def test_a_path_that_the_train_cannot_run_is_refused(spoil):
    class Wrong:
        def bid(self, train, prices):
            return spoil(train.best_path(prices))

    with pytest.raises(RailbidError, match="not a path that the train can run"):
        held(1, CASE, bidders={"*": Wrong})


@pytest.mark.parametrize("given", [*STRATEGIES, "truthful", "learning", " budget : 7 ", 0.5, "1.5", np.float64(1)])
def test_a_bidder_reads_back_from_its_text(given):
    bidder = make_bidder(given)
    again = make_bidder(bidder_text(bidder))
    assert (type(again), vars(again)) == (type(bidder), vars(bidder))


@pytest.mark.parametrize(
    ("bidders", "message"),
    [
        ({"Redd": 0.5}, 'Did you mean "Red"'),
        ({"Red": "shadng:0.5"}, 'Did you mean "shading"'),
        ({"Red": "shading"}, "Write it as shading:0.8"),
        ({"Red": "shading:0,8"}, "Write it as shading:0.8"),
        ({"Red": "shading:1.5"}, "from 0.001 to 1"),
        ({"Red": "logit:nan"}, "temperature"),
        ({"Red": "budget:-1"}, "at least 0"),
        ({"Red": 0}, "factor"),
        ({"Red": True}, "has neither"),
        ("shading:0.8", "must map names"),
    ],
)
def test_a_wrong_bidder_is_refused_with_the_cause(bidders, message):
    with pytest.raises(RailbidError, match=message):
        Market(CASE, bidders=bidders)
