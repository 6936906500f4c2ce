import gc
import pickle
import weakref

import mesa
import pytest

from railbid.agents.records import journal
from railbid.scenarios import Closure, Rules, Scenario, Station, Stop, Train, load
from tests.agents.path_lists import SMALL, held
from tests.random_scenarios import random_scenario

CASE = SMALL / "07"


@pytest.mark.parametrize("seed", range(15))
def test_the_gap_is_the_regrets_plus_the_capacity_left_unsold(seed):
    market = held(25, random_scenario(seed, trains=8), ("subgradient", "bundle")[seed % 2])
    market.clear(30)
    accounts, prices = market.accounts(), market.prices()
    unsold = (prices["price"] * prices["capacity"]).sum() - accounts["payment"].sum()
    assert unsold >= -1e-9
    assert market.bound - market.welfare == pytest.approx(accounts["regret"].sum() + unsold, abs=1e-7)


def test_it_is_a_mesa_model_that_records_itself_and_its_agents():
    market = held(3, CASE)
    assert isinstance(market, mesa.Model)
    assert market.steps == 3
    rounds, agents = market.datacollector.get_model_vars_dataframe(), market.datacollector.get_agent_vars_dataframe()
    assert list(rounds["round"]) == [0, 1, 2, 3]
    assert rounds["dual"][1] == market.ideal == agents.loc[1, "surplus"].sum()
    assert agents.loc[3, "surplus"].sum() + rounds["rent"][3] == pytest.approx(rounds["dual"][3])


@pytest.mark.parametrize("rule", ["subgradient", "bundle"])
def test_a_pickled_market_goes_on_as_the_original_does(rule):
    market = held(15, CASE, rule)
    copy = pickle.loads(pickle.dumps(market))
    for _ in range(10):
        market.step()
        copy.step()
    assert copy.rounds().equals(market.rounds())


def test_a_finished_market_is_freed():
    market = weakref.ref(held(2, CASE))
    gc.collect()
    assert market() is None


def test_earlier_prices_give_their_bound_in_the_first_round():
    earlier = held(60, CASE)
    assert held(1, CASE, start_prices=(earlier.prices(), earlier.members())).bound == pytest.approx(earlier.bound)


def test_earlier_groups_that_no_longer_clash_prove_nothing():
    earlier = held(200, CASE)
    roomy = load(CASE).replace(rules=load(CASE).rules.replace(departure_headway=1, arrival_headway=1))
    market = held(1, roomy, start_prices=(earlier.prices(), earlier.members()))
    market.clear()
    assert market.bound >= market.welfare > earlier.bound


def test_a_long_history_is_thinned_but_keeps_its_ends(monkeypatch):
    monkeypatch.setattr(journal, "MOST_ENTRIES", 20_000)
    market = held(301, CASE)
    kept = market.history()
    assert kept.rounds[:2] == [1, 2]
    assert kept.rounds[-1] == 301
    assert len(kept.rounds) < 150
    priced = kept.prices[kept.prices["price"] > 0].groupby("round").size()
    assert priced.to_dict() == market.rounds().set_index("round")["priced"][priced.index].to_dict()


@pytest.mark.parametrize(
    ("sidetracks", "second_wish", "changes", "reason"),
    [
        (0, None, {}, "stops at B, which has no sidetrack"),
        (1, None, {"closures": [Closure(from_station="B", to_station="C", start=0, end=900)]}, "a closure"),
        (1, None, {"rules": Rules(opens="11:00")}, "opens at 11:00"),
        (1, None, {"rules": Rules(closes="09:00")}, "closes at 09:00"),
        (1, "14:00", {}, "don't fit the allowed windows"),
    ],
)
def test_a_train_that_cannot_run_alone_is_named_with_the_reason(sidetracks, second_wish, changes, reason):
    stations = [Station(name=name, km=km, sidetracks=sidetracks, run={"G": 10}) for km, name in enumerate("ABC")]
    stops = [Stop(station="A", departure="10:00"), Stop(station="B", departure=second_wish), "C"]
    market = held(2, Scenario(stations=stations, trains=[Train(name="T", grade="G", stops=stops)], **changes))
    assert reason in market.unrunnable["T"]
    assert market.timetable().empty
    assert market.bound == 0
