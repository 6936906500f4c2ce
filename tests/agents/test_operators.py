"""Operators that bid for their trains together."""

import pytest

import railbid
from railbid import Market, OperatorAgent, RailbidError, Scenario, Station, Stop, Train
from railbid.agents.bidders import bidder_text, make_bidder
from tests.agents.path_lists import SMALL, accounts_of, cleared, held
from tests.railbid.samples import cli
from tests.random_scenarios import random_scenario


def round_trip(rival):
    """Red's Out has the line to itself. Its Back, worth 10, meets a rival of this value for one slot."""
    line = [Station("A", 0, 1, {"G": 5}), Station("B", 10, 1)]
    asks = [("Out", "Red", "A", "08:00", "B", 40), ("Back", "Red", "B", "09:00", "A", 10)]
    trains = [
        Train(name, "G", operator, [Stop(origin, wish), terminal], benefit=benefit, early=0, late=0)
        for name, operator, origin, wish, terminal, benefit in [*asks, ("Rival", "Blue", "B", "09:00", "A", rival)]
    ]
    return Scenario(stations=line, trains=trains)


class Shuttle(OperatorAgent):
    packages = (("Out", "Back"),)


@pytest.mark.parametrize("bidder", ["package", "package:Out+Back", "round-trips", Shuttle])
@pytest.mark.parametrize(("rival", "running"), [(30, [True, True, False]), (70, [False, False, True])])
def test_a_package_wins_by_the_value_of_the_whole(bidder, rival, running):
    assert accounts_of(cleared(60, round_trip(rival), bidders={"Red": bidder}))["runs"].tolist() == running
    assert accounts_of(cleared(60, round_trip(rival)))["runs"].tolist() == [True, False, True]


@pytest.mark.parametrize("allocation", ["auction", "proxy"])
@pytest.mark.parametrize("seed", range(6))
def test_a_package_runs_whole_or_not_at_all_in_every_round(seed, allocation):
    market = Market(random_scenario(seed, trains=6), bidders={"*": "package"}, allocation=allocation)

    def is_whole(*_):
        assert market.accounts().groupby("operator")["runs"].nunique().max() == 1

    for _ in range(6):
        market.step()
        is_whole()
    market.clear(1, cores=1)
    is_whole()
    assert accounts_of(market)["benefit"].sum() == pytest.approx(market.welfare)


@pytest.mark.parametrize("allocation", ["auction", "proxy"])
@pytest.mark.parametrize("payments", ["posted", "pay-as-bid", "vcg:approximate"])
def test_a_joint_budget_caps_the_sum_of_the_charges(payments, allocation):
    def charged(**bidders):
        market = cleared(30, SMALL / "05", bidders=bidders, payments=payments, allocation=allocation, moves=1)
        return accounts_of(market).groupby("operator")["charge"].sum()["Red"]

    budget = charged() / 3
    assert budget > 0 and charged(Red=f"joint-budget:{budget}") <= budget + 1e-9


def test_the_bids_of_a_round_keep_to_a_joint_budget_which_one_train_may_use_alone():
    market, spent = Market(SMALL / "05", bidders={"Red": "joint-budget:12"}), []
    (red,) = market.operators
    for _ in range(40):
        market.step()
        spent.append(red.trains.get("payment"))
    assert max(map(sum, spent)) <= 12
    assert max(map(max, spent)) > 12 / len(red.trains)


def test_an_own_operator_is_asked_for_all_its_trains_and_in_the_closing_for_one():
    class Outward(OperatorAgent):
        def bid(self, trains, prices):
            vars(self).setdefault("asked", set()).add((len(trains), prices.is_quote))
            for train in trains:
                train.submit(train.best_path(prices) if train.name == "Back" else train.no_path(), prices)

    market = Market(round_trip(5))
    operator = Outward(market, "Red")
    market.clear(1, cores=1)
    assert operator.asked == {(2, False), (1, True)}
    assert set(market.timetable()["train"]) == {"Back"}
    operator.remove()
    market.step()
    assert market.bidding == 3


def test_a_package_that_hides_from_the_rent_rounds_cannot_win_cheaply():
    class Hiding(Shuttle):
        def bid(self, trains, prices):
            super().bid(trains, prices)
            for train in trains if self.model.round and not prices.is_quote else ():
                train.submit(train.no_path(), prices)

    assert accounts_of(cleared(20, round_trip(30), bidders={"Red": Hiding}))["runs"].tolist() == [False, False, True]


def test_an_operator_outlasts_a_what_if_and_takes_on_its_new_train():
    market = held(3, round_trip(30), bidders={"Red": "package"})
    (red,) = market.operators
    market.edit({"trains.add": "Extra,Out,10:00"})
    assert list(market.operators) == [red] and red.packages == (("Out", "Back", "Extra"),)


def test_the_command_line_has_them_and_stores_them(tmp_path, monkeypatch):
    monkeypatch.setattr("railbid.results.store.save_result", lambda result, *_, **__: saved.append(result))
    plan, saved = round_trip(30).save(tmp_path / "plan"), []
    options = ["--bidder", "Red=package:Out+Back", "--bidder", "Blue=joint-budget:90%", "--effort", "quick", "-q"]
    assert cli("run", plan, *options, "--out", tmp_path / "out") == 0
    assert saved[0].welfare == railbid.rerun(saved[0]).welfare == 50


@pytest.mark.parametrize("text", ["joint-budget:5.0%", "joint-budget:7.0", "package", "package:A+B,C+D", "round-trips"])
def test_a_strategy_reads_back_from_its_text(text):
    assert bidder_text(make_bidder(text)) == text


@pytest.mark.parametrize(
    ("bidders", "message"),
    [
        ({"Out": "round-trips"}, "this is a train"),
        ({"Red": "package:Out+Bakc"}, 'Did you mean "Back"'),
        ({"Red": "package:Out+Rival"}, 'Red has no train "Rival"'),
        ({"Red": "package:Out+Back,Back+Out"}, "listed twice"),
        ({"Red": "package:Out"}, "Write it as package:A\\+B"),
        ({"Red": "joint-budget:-1"}, "at least 0"),
    ],
)
def test_a_wrong_operator_is_refused_with_the_cause(bidders, message):
    with pytest.raises(RailbidError, match=message):
        Market(round_trip(30), bidders=bidders)


@pytest.mark.parametrize("payments", ["posted", "vcg", "vcg-operator"])
@pytest.mark.parametrize(("rival", "due"), [(30, {"Red": 30, "Blue": 0}), (70, {"Red": 0, "Blue": 50})])
def test_a_package_does_and_suffers_harm_as_a_whole(payments, rival, due):
    accounts = accounts_of(cleared(200, round_trip(rival), bidders={"Red": "package"}, payments=payments))
    assert accounts.groupby("operator")["charge"].sum().to_dict() == pytest.approx(due, abs=1e-3)
    assert (accounts["charge"] <= accounts["declared"]).all()


@pytest.mark.parametrize(("rival", "price"), [(30, 30), (45, 45), (70, 50)])
def test_the_charged_prices_count_a_package_as_a_whole(rival, price):
    accounts = accounts_of(cleared(200, round_trip(rival), bidders={"Red": "package"}))
    assert accounts["posted_cost"].sum() == pytest.approx(price, abs=1e-3)
