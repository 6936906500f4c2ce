"""No true value reaches a design, what a train says binds it, and others who move prices leave the market whole."""

import numpy as np
import pytest

import railbid
from railbid import Bid, Market, Result
from railbid.agents.designs import DESIGNS
from tests.agents.path_lists import SMALL, held
from tests.random_scenarios import random_scenario


class Masked:
    """Answers as its train would if all its values were `scale` times smaller."""

    def __init__(self, scale):
        self.scale = scale

    def bid(self, train, prices):
        path = train.best_path(prices, 1 / self.scale)
        return Bid(path, train.appraise(path, prices)[0] / self.scale)


class Joint(railbid.OperatorAgent):
    budget = 1e4  # ample, and so split by what the trains declare


@pytest.mark.parametrize("payments", ["posted", "pay-as-bid"])
@pytest.mark.parametrize("design", [name for name in DESIGNS if not DESIGNS[name].is_direct])
def test_the_same_answers_give_the_same_prices_and_award_whatever_the_values(design, payments):
    def outcome(scale):
        plan = random_scenario(3, trains=5).edit({"trains.T1.operator": "Joint", "trains.T2.operator": "Joint"})
        plan = plan.edit({"trains.T1.scale": scale, "trains.T3.scale": scale})
        bidders = {"T1": Masked(scale), "T3": Masked(scale), "Joint": Joint}
        result = railbid.run(plan, design=design, payments=payments, bidders=bidders, effort="quick")
        tables = result.rounds[["rent", "conflicts", "phase"]], result.accounts[["declared", "charge", "budget"]]
        return *tables, result.timetable

    assert all(one.equals(other) for one, other in zip(outcome(1), outcome(4), strict=True))


class TwoFaced:
    """Seems flexible while the charges are set, and insists in the closing."""

    def bid(self, train, prices):
        if train.model.phase == "rent":
            path, ideal = train.best_path(prices, 0.02), train.appraise(train.ideal_path(), prices)[0]
            return Bid(path, 10 * ideal - 0.02 * (ideal - train.appraise(path, prices)[0]))
        return Bid(path := train.best_path(prices, 10), 10 * train.appraise(path, prices)[0])


def test_a_two_faced_train_gains_only_where_its_earlier_bids_lapse():
    def surplus(**settings):
        account = railbid.run(SMALL / "01", effort="quick", **settings).accounts.set_index("train").loc["T3"]
        return account["benefit"] - account["charge"]

    lying = {"bidders": {"T3": TwoFaced}}
    assert surplus(**lying) <= surplus() < surplus(**lying, design="auction:unbound") - 5


def test_a_truthful_train_loses_nothing_by_being_bound():
    """The compiled shortcut knows of no live bids, and a train that is asked has them."""
    short, asked = (railbid.run(SMALL / "05", bidders=bidders, effort="quick") for bidders in ({}, {"*": Masked(1)}))
    assert short.accounts.equals(asked.accounts)


def test_bids_that_belie_each_other_prove_nothing():
    class Shy:
        def bid(self, train, prices):
            return train.best_path(prices) if prices.is_quote or train.model.round else train.no_path()

    assert railbid.run("two-trains", bidders={"Local": Shy}, effort="quick").welfare == 110


def test_kept_prices_outlive_a_shock():
    market = held(3, "two-trains")
    kept = market.auctioneer.prices
    before = kept.leaving("Local", "A", "08:00")
    market.edit({"trains.remove": "Express", "trains.Local.late": 3})
    (local,) = market.trains
    assert kept.cost(local, local.ideal_path()) == local.appraise(local.ideal_path(), kept)[1] == before > 0


@pytest.mark.parametrize("change", [{"name": "Renamed"}, {"closures.add": "A,B,02:00,03:00"}])
def test_a_shock_that_changes_nothing_changes_no_price(change):
    calm, shocked = held(12, "no-equilibrium"), held(6, "no-equilibrium")
    shocked.edit(change)
    for _ in range(6):
        shocked.step()
    assert shocked.rounds().equals(calm.rounds())
    assert Result.from_market(shocked).scenario == calm.network.scenario.edit(change)


def test_an_auctioneer_with_its_own_way_of_moving_prices_comes_to_an_award():
    class Walras(railbid.Auctioneer):
        def move_prices(self, welfare):
            self.post(self.posted + 0.5 * self.process.last.excess)

    market = type("Own", (Market,), {"auctioneer_class": Walras})("two-trains", personal="off", rounds=30)
    market.run_model()
    assert market.welfare == 110 and 10 <= Result.from_market(market).summary["revenue"] <= 20


def test_a_regulators_floor_is_charged():
    class Floored(Market):
        def step(self):
            super().step()
            self.auctioneer.post(np.maximum(self.auctioneer.posted, 18))

    result = railbid.run("two-trains", market=Floored, rounds=9, effort="quick")
    assert result.charged_prices[0]["price"].min() >= 18 and result.summary["revenue"] >= 18
