"""The combinatorial clock: its award and its core against brute force, and its rules against those who break them."""

import copy

import numpy as np
import pytest

import railbid
from benchmarks.combinatorial_clock import DESIGN, Recorded, check_core
from railbid import Bid, Market, RailbidError, Scenario, Station, Stop, Train
from railbid.auction.winners import combiner
from tests.agents.path_lists import SMALL, accounts_of
from tests.agents.test_operators import round_trip
from tests.random_scenarios import network_scenario, random_scenario, regular_scenario


def finished(scenario, design=DESIGN, **settings):
    market = Market(scenario, design=design, cores=1, **settings)
    market.begin_run()
    while market.design.phase and market.ask() and market.design.phase:
        market.step()
    return market


def locals_and_through(west, east, through, operators=("West", "East")):
    """Two trains each want one half of the line, at the times at which a third wants all of it."""
    line = [Station("A", 0, 1, {"G": 5}), Station("B", 10, 1, {"G": 5}), Station("C", 20, 1)]
    asks = [("W", operators[0], "A", "08:00", "B", west), ("E", operators[1], "B", "08:05", "C", east)]
    trains = [
        Train(name, "G", operator, [Stop(origin, wish), end], benefit=value, early=0, late=0, max_wait=0)
        for name, operator, origin, wish, end, value in [*asks, ("T", "Long", "A", "08:00", "C", through / 2)]
    ]
    return Scenario(stations=line, trains=trains)


@pytest.mark.parametrize(
    ("west", "east", "charges"), [(20, 20, [15, 15, 0]), (28, 20, [19, 11, 0]), (8, 6, [0, 0, 14])]
)
def test_two_small_winners_share_equally_what_vickrey_leaves_short(west, east, charges):
    market = finished(locals_and_through(west, east, 30))
    assert market.accounts()["ideal"].tolist() == [west, east, 30]
    assert accounts_of(market)["charge"].tolist() == pytest.approx(charges)


def test_an_operator_is_one_bidder():
    figures = finished(locals_and_through(20, 20, 30, ("Red", "Red"))).award.figures
    assert figures["in_core"] and figures["vickrey_revenue"] == pytest.approx(30)


@pytest.mark.parametrize(("rival", "charges"), [(30, [24, 6, 0]), (70, [0, 0, 50])])
def test_a_package_wins_and_pays_as_a_whole(rival, charges):
    accounts = accounts_of(finished(round_trip(rival), bidders={"Red": "package"}))
    assert accounts["charge"].tolist() == pytest.approx(charges)


@pytest.mark.parametrize("seed", range(6))
def test_the_award_and_the_core_by_brute_force(seed):
    bidders = [{}, {}, {"*": "package"}][seed % 3]
    check_core(finished(random_scenario(seed, trains=5), Recorded(3), rounds=8, bidders=bidders))


@pytest.mark.parametrize("seed", range(4))
def test_the_same_where_many_bidders_block_together(seed):
    """Short trains compete with long ones, so that Vickrey's payments lie outside the core."""
    rng, line = np.random.default_rng(seed), [Station(name, 10 * at, 1, {"G": 5}) for at, name in enumerate("ABCD")]
    trains = [
        Train(
            f"T{number}",
            "G",
            "",
            [Stop("ABCDE"[at], f"08:{5 * at:02}"), "ABCDE"[to]],
            benefit=value,
            max_wait=0,
            early=0,
            late=0,
        )
        for number, (at, to) in enumerate([(0, 1), (1, 2), (2, 3), (3, 4), (0, 2), (1, 4), (2, 4)])
        for value in [float(rng.integers(20, 30) if to - at == 1 else rng.integers(12, 20))]
    ]
    market = finished(Scenario(stations=[*line, Station("E", 40, 1)], trains=trains), Recorded(0), rounds=1)
    assert check_core(market) == 128
    assert sum(market.award.charges.values()) > market.award.figures["vickrey_revenue"]


@pytest.mark.parametrize("plan", [network_scenario, regular_scenario])
@pytest.mark.parametrize("seed", range(3))
def test_the_same_on_networks_and_regular_services(plan, seed):
    check_core(finished(plan(seed, 4), Recorded(3), rounds=8))


@pytest.mark.parametrize("bidders", [{}, {"*": "package"}])
def test_without_a_proof_it_gives_a_true_gap_and_claims_no_core(monkeypatch, bidders):
    proven = finished(SMALL / "05", Recorded(0), rounds=100, bidders=bidders)
    monkeypatch.setattr(combiner, "MOST_BIDS", 0)
    market = finished(SMALL / "05", Recorded(0), rounds=100, bidders=bidders)
    figures = market.award.figures
    assert 0.97 * proven.welfare <= market.welfare <= proven.welfare
    assert proven.welfare <= market.welfare * (1 + figures["combination_gap"]) + 1e-6
    assert not figures["in_core"] and market.design.payments == "estimated"
    assert len(market.timetable())


class Listener:
    """Bids truthfully on the clock. In the sealed round it notes its quotes, and multiplies its values."""

    def __init__(self, sealed_factor):
        self.sealed_factor, self.quotes = sealed_factor, []

    def bid(self, train, prices):
        path = train.best_path(prices)
        if train.model.phase != "sealed":
            return path
        self.quotes.append(prices.cell.tobytes())
        return Bid(path, self.sealed_factor * train.appraise(path, prices)[0])


def test_sealed_questions_are_fixed_beforehand_and_answers_are_capped_by_the_clock():
    honest, greedy = (finished(SMALL / "01", Recorded(4), rounds=15, bidders={"*": Listener(k)}) for k in (1, 100))
    heard = [[train.bidder.quotes for train in market.trains] for market in (honest, greedy)]
    assert heard[0] == heard[1] and honest.rounds()["questions"].iloc[-1] == 4 * len(honest.trains)
    assert honest.award.figures["bids_capped"] == 0 < greedy.award.figures["bids_capped"]
    assert (greedy.declared <= greedy.accounts()["ideal"] + 1e-6).all()


class LateComer:
    def bid(self, train, prices):
        return train.best_path(prices) if train.model.round >= 2 else train.no_path()


def test_prices_only_rise_and_a_train_that_stays_out_is_out():
    market, before = Market(locals_and_through(20, 20, 90), design=DESIGN, bidders={"T": LateComer()}), 0
    for _ in range(5):
        market.step()
    market.clear()
    assert market.rounds()["bidding"].max() == 2 and market.welfare == 40
    market = Market(SMALL / "01", design=DESIGN)
    for _ in range(25):
        market.step()
        now = market.auctioneer.prices.slot
        assert (now >= before - 1e-9).all()
        before = now
    assert before.any()


@pytest.mark.parametrize("bidder", ["budget:5", "joint-budget:5", "budget:0"])
def test_budgets_limit_the_bids_so_that_the_core_is_paid_in_full(bidder):
    market = finished(locals_and_through(20, 20, 8, ("Red", "Red")), bidders={"Red": bidder})
    accounts = accounts_of(market)
    assert accounts["charge"].tolist() == pytest.approx(list(market.award.charges.values()))
    assert accounts["runs"].tolist() == ([True, True, False] if bidder == "budget:5" else [False, False, True])


def test_a_stop_leaves_a_valid_timetable_and_no_claim():
    market = Market(SMALL / "01", design=DESIGN)
    market.run_model(watch=lambda *_: market.round >= 5)
    assert market.round == 6 and len(market.timetable()) and not market.award.figures["in_core"]


def test_a_copy_and_a_shock_go_on_alike():
    market = Market(SMALL / "01", design=Recorded(2))
    for _ in range(6):
        market.step()
    twin = copy.deepcopy(market)
    for one in (market, twin):
        one.step()
        one.edit({"trains.remove": "T1"})
        one.clear()
    assert np.array_equal(market.departures, twin.departures) and market.award.charges == twin.award.charges
    assert "T1" not in market.award.charges


def test_a_result_names_its_payments_and_other_rules_claim_no_core():
    core, as_bid = (
        railbid.run("two-trains", design=DESIGN, payments=name).summary for name in ("posted", "pay-as-bid")
    )
    assert (core["payments"], core["in_core"], core["revenue"], core["sealed_rounds"]) == ("core", True, 10, 1)
    assert core["rule"] == "clock"
    assert (as_bid["in_core"], as_bid["revenue"]) == (False, 110)


@pytest.mark.parametrize(
    ("settings", "cause"), [({"design": f"{DESIGN}:-1"}, "from 0 to 999"), ({"rule": "admm"}, "at once")]
)
def test_what_it_refuses(settings, cause):
    with pytest.raises(RailbidError, match=cause):
        Market("two-trains", **{"design": DESIGN} | settings)
