"""The prices decide: the last bids are the timetable, and what they cost is what is paid."""

import numpy as np
import pytest

import railbid
from railbid import Market, Result
from tests.agents.path_lists import SMALL, every_path
from tests.agents.test_auction_rules import Asked, mixed
from tests.random_scenarios import random_scenario

OPTIMA = {
    "two-trains": 110,
    "overtake": 230,
    "sidetrack": 230,
    "crossing": 110,
    "oscillation": 110,
    "no-equilibrium": 20,
}


def cleared(scenario, rounds=20, **settings):
    market = Market(scenario, design="price-cleared", rounds=rounds, effort="quick", **settings)
    market.run_model()
    return market


@pytest.mark.parametrize("case", OPTIMA)
def test_a_teaching_case_ends_at_an_equilibrium_within_the_margin(case):
    market = cleared(case, None)
    result, prices = Result.from_market(market), market.charged_prices()
    regret = 0
    for train, account in zip(market.trains, result.accounts.itertuples(), strict=True):
        best = max(benefit - cost for benefit, cost in [(0, 0), *every_path(train, prices).values()])
        regret += best - (account.benefit - account.charge)
    table, summary = prices.table(), result.summary
    assert result.welfare == OPTIMA[case] and regret == pytest.approx(summary["charge_regret"], abs=1e-9)
    assert summary["unsold"] == pytest.approx(table["price"] @ table["capacity"] - summary["revenue"], abs=1e-9)
    assert max(regret, summary["unsold"]) <= summary["margin"] < 1


def test_where_no_prices_clear_it_ends_and_says_what_it_took():
    result = railbid.run("no-equilibrium", design="price-cleared:0.25", personal="off", effort="quick")
    summary = result.summary
    assert result.welfare == 20 and summary["margin"] == 0.25
    assert summary["charge_regret"] + summary["unsold"] >= 10  # the duality gap
    assert f"after {summary['turn_rounds']} rounds in turn, under an unpaid fee" in summary["remarks"][0]


@pytest.mark.parametrize(("seed", "rule"), list(enumerate(["hybrid", "bundle", "clock", "admm"])))
def test_the_last_bids_are_the_timetable_and_pay_the_last_posted_prices(seed, rule):
    market = cleared(random_scenario(seed, trains=7), rule=rule, seed=seed)
    result, last = Result.from_market(market), market.auctioneer.last
    assert np.array_equal(market.departures, last.departures) and result.rounds["conflicts"].iloc[-1] == 0
    assert result.accounts["charge"].tolist() == pytest.approx(last.costs.tolist())
    assert result.summary["cleared"] and result.summary["unsold"] <= result.summary["margin"]


@pytest.mark.parametrize("seed", range(3))
def test_it_ends_whatever_the_bidders_do(seed):
    scenario, bidders = mixed(seed)
    accounts = Result.from_market(cleared(scenario, 5, bidders=bidders)).accounts
    assert (accounts["charge"] <= accounts["declared"]).all() and not (accounts["charge"] > accounts["budget"]).any()


def test_the_compiled_shortcut_gives_the_same_result_as_asking():
    assert cleared(SMALL / "05").rounds().equals(cleared(SMALL / "05", bidders={"*": Asked}).rounds())


def test_a_market_that_is_cut_short_says_so():
    result = railbid.run(SMALL / "05", design="price-cleared", time_limit=1e-9)
    assert result.welfare > 0 and not result.summary["cleared"] and "was stopped" in result.summary["remarks"][0]
