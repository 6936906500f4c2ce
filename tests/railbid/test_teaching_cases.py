"""Each teaching case does what its description claims."""

import itertools

import numpy as np
import pytest

import railbid
from railbid import Market, check, load
from railbid.analysis.live import latest_resources
from railbid.analysis.wishes import conflicts_among_wishes
from railbid.scenarios.files.timetable import timetable_frame

CASES = [
    "two-trains",
    "overtake",
    "sidetrack",
    "crossing",
    "oscillation",
    "no-equilibrium",
    "long-way-round",
    "connection",
]


def time_at(result, train, station, column="departure"):
    return result.timetable.set_index(["train", "station"]).loc[(train, station), column]


def price_rounds(result):
    return result.rounds.query("phase == 'price'")


def wished_faults(case):
    return [(fault.kind, set(fault.trains)) for fault in conflicts_among_wishes(load(case))]


@pytest.mark.parametrize("case", CASES)
def test_it_fits_a_blackboard(case):
    scenario = load(case)
    assert case in railbid.builtin_names()
    assert len(scenario.trains) <= 3 and len(scenario.stations) <= 3 and len(scenario.name) < 64


def test_two_trains_one_price_rises_until_the_train_that_minds_less_yields():
    assert wished_faults("two-trains") == [("departure headway", {"Express", "Local"})]
    result = railbid.run("two-trains")
    history = result.price_history.head(len(price_rounds(result)))
    prices = history["price"].tolist()
    assert history["resource"].nunique() == 1 and 3 <= len(price_rounds(result)) <= 10
    assert prices[0] == 0 and all(np.diff(prices) > 0)
    assert prices[-2] < 10 <= prices[-1] <= 20  # what a minute costs Local, and Express
    assert history["demand"].tolist() == [2] * (len(prices) - 1) + [1]
    assert (time_at(result, "Express", "A"), time_at(result, "Local", "A")) == (480, 481)
    assert (result.welfare, result.gap) == (110, 0)


def test_overtake_prices_inside_the_section_make_the_slow_train_wait_at_the_station():
    assert wished_faults("overtake") == [("overtaking", {"Express", "Local"})]
    result = railbid.run("overtake")
    assert result.prices.loc[result.prices["price"].idxmax(), "kind"] == "overtaking"
    assert time_at(result, "Local", "B", "arrival") < time_at(result, "Express", "B") < time_at(result, "Local", "B")
    assert (result.welfare, result.gap) == (230, 0) and len(price_rounds(result)) <= 10


def test_sidetrack_one_minute_on_it_is_priced_and_a_second_track_would_be_free():
    assert wished_faults("sidetrack") == [("sidetracks", {"Down", "Up"})]
    result = railbid.run("sidetrack")
    assert result.prices[["kind", "station", "start"]].values.tolist() == [["sidetrack", "B", 487]]
    assert (time_at(result, "Down", "A"), time_at(result, "Up", "C")) == (480, 483)
    assert (result.welfare, result.gap) == (230, 0) and len(price_rounds(result)) <= 10
    wider = railbid.run(load("sidetrack").edit({"stations.B.sidetracks": 2}))
    assert wider.welfare == wider.ideal == 240 and wider.prices.empty


@pytest.mark.parametrize(("penalty", "waiter"), [(5, "Local"), (30, "Express")])
def test_crossing_the_tracks_price_makes_the_train_that_minds_less_wait(penalty, waiter):
    result = railbid.run(load("crossing").edit({"trains.Local.penalty": penalty}), "plain-subgradient", personal="off")
    assert result.timetable.query("departure == 482")["train"].tolist() == [waiter] and result.gap == 0


def test_oscillation_a_constant_step_returns_to_the_same_prices_for_ever():
    market, states = Market("oscillation", "constant", personal="off"), []
    for _ in range(40):
        market.step()
        states.append(
            (latest_resources(market)["price"].round(9).to_dict(), market.auctioneer.last.departures.tolist())
        )
    # The rule has no memory, so a state that comes back once comes back for ever.
    assert states[4:-2] == states[6:] and states[-1] != states[-2]
    assert all(express == local for _, (express, local) in states)
    assert market.bound > market.welfare + 0.1


@pytest.mark.parametrize("personal", ["off", "groups"])
def test_oscillation_bundle_settles_and_stays(personal):
    assert len(price_rounds(railbid.run("oscillation", "bundle", personal=personal))) <= 10
    rounds = price_rounds(railbid.run("oscillation", "bundle", personal=personal, rounds=30)).tail(10)
    assert rounds["dual"].tolist() == pytest.approx([110] * 10) and rounds["price_movement"].max() < 1e-6


def test_no_equilibrium_no_slot_prices_clear_it():
    scenario = load("no-equilibrium")
    rows = {
        "X": [("A", None, 480), ("B", 483, 483), ("C", 487, None)],
        "Y": [("A", None, 480), ("B", 484, None)],
        "Z": [("A", None, 481), ("B", 484, 484), ("C", 487, None)],
    }
    assert all(call.early == call.late == 0 for route in scenario.routes for call in route.calls)
    for size in (1, 2, 3):
        for trains in itertools.combinations(rows, size):
            verdict = check(scenario, timetable_frame((train, *row, None) for train in trains for row in rows[train]))
            assert (verdict.valid, verdict.welfare) == (size == 1, 20 * size)

    # No slot is wanted by all three, so half of each train fits. That earns 30, which no prices can then undercut.
    market = Market(scenario, personal="off")
    market.step()
    assert market.bidding == 3 and latest_resources(market)["demand"].tolist() == [2, 2, 2]
    for rule in ("subgradient", "bundle"):
        result = railbid.run(scenario, rule, personal="off", effort="quick")
        assert result.welfare == 20 and 30 - 1e-9 <= result.bound < 30.5


def test_no_equilibrium_a_price_for_all_three_closes_the_gap_and_prices_for_pairs_do_not():
    assert railbid.run("no-equilibrium", "bundle", personal="pairs", effort="quick").bound >= 30 - 1e-9
    result = railbid.run("no-equilibrium", "bundle", effort="quick")
    assert result.gap < 1e-6 and set(result.members["train"]) == {"X", "Y", "Z"}


@pytest.mark.parametrize(("value", "welfare", "charge"), [(35, 95, 15), (45, 105, 5)])
def test_long_way_round_the_price_is_what_the_detour_costs(value, welfare, charge):
    result = railbid.run(load("long-way-round").edit({"trains.Freight via C.value": value}), effort="quick")
    assert set(result.timetable["train"]) == {"Express", "Freight via C"} and (result.welfare, result.gap) == (
        welfare,
        0,
    )
    assert result.accounts["charge"].tolist() == pytest.approx([charge, 0], abs=0.05)


def test_connection_the_links_price_makes_the_train_that_minds_less_wait():
    result = railbid.run("connection", effort="quick")
    assert result.prices["kind"].tolist() == ["link"] and (result.welfare, result.gap) == (110, 0)
    assert (time_at(result, "Feeder", "A"), time_at(result, "Onward", "B")) == (480, 487)
    assert result.accounts["charge"].tolist() == pytest.approx([10, 0], abs=0.05)
