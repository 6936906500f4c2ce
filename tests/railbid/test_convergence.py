"""The measures of price dynamics, against hand arithmetic and against prices noted round by round."""

import pandas as pd
import pytest

import railbid
from railbid import Market, Result
from railbid.results.synopsis import synopsis
from tests.agents.path_lists import held
from tests.random_scenarios import random_scenario


class Rising:
    """On two-trains, 08:00 costs 0, 3, 6, 9 and then 12 for good, at which Local gives way."""

    def update(self, state):
        return state.prices + 3 * ((state.excess > 0) & (state.kinds == "departure"))


def test_the_measures_of_a_price_that_rises_until_the_market_clears(tmp_path):
    result = railbid.run("two-trains", Rising, rounds=6, personal="off", effort="quick")
    assert result.price_rounds["total_movement"].tolist() == [3, 6, 9, 12, 12, 12]
    assert result.price_rounds["price_distance"].tolist() == [12, 9, 6, 3, 0, 0]
    assert result.rounds[["total_movement", "price_distance"]][6:].isna().all(axis=None)
    due = {"rounds_to_clear": 5, "excess_demand": 0, "total_movement": 12, "mean_price_distance": 5}
    due |= {"charged_rent": 10, "unsold_rent": 0, "charge_gap": 0, "charges_settled": True}
    assert {key: result.summary[key] for key in due} == due
    assert [result.rent(at=at)["total"].sum() for at in ("posted", "charged")] == [12, 10]
    stored = railbid.load_result(result.save(tmp_path, pictures=False))
    assert stored.summary == result.summary and stored.rounds.equals(result.rounds)


def test_a_market_that_is_stopped_early_has_not_cleared_and_says_so():
    result = Result.from_market(held(3, "two-trains", Rising, personal="off"))
    assert result.summary["rounds_to_clear"] is None and result.summary["excess_demand"] > 0
    assert not result.summary["charges_settled"] and "have not converged" in synopsis(result)


def test_rounds_to_clear_count_from_the_last_shock():
    market = held(6, "two-trains", Rising, personal="off")
    market.edit({"scale": 2})  # Local now gives way above 20
    for _ in range(6):
        market.step()
    assert Result.from_market(market).summary["rounds_to_clear"] == 4  # at 12, 15, 18 and 21


def test_a_design_without_price_rounds_has_every_key():
    summaries = [railbid.run("two-trains", design=name, effort="quick").summary for name in ("auction", "first-come")]
    assert summaries[1]["total_movement"] is summaries[1]["charge_gap"] is None
    assert set(summaries[0]) - set(summaries[1]) <= {"charge_regret"}


def test_distances_are_from_the_last_price_round_even_where_rounds_are_thinned(monkeypatch):
    monkeypatch.setattr("railbid.agents.records.journal.MOST_ENTRIES", 1500)
    market, posted = Market(random_scenario(3, trains=8)), {}
    for number in range(1, 38):
        market.step()
        posted[number] = pd.Series(market.auctioneer.last.price_list.prices, market.auctioneer.last.price_list.keys)
    market.clear(1, cores=1)
    distances = Result.from_market(market).price_rounds.set_index("round")["price_distance"].dropna()
    assert 3 < len(distances) < 37 and distances[1] > 0 == distances[37]
    due = [posted[number].sub(posted[37], fill_value=0).abs().sum() for number in distances.index]
    assert distances.tolist() == pytest.approx(due, rel=1e-5)


@pytest.mark.parametrize(("seed", "rule"), [(3, "hybrid"), (4, "clock")])
def test_revenue_is_what_the_accounts_and_the_prices_say_wherever_the_market_stops(seed, rule):
    settings = railbid.Settings(rule=rule, rounds=12, effort="quick")
    market, revenues = Market(random_scenario(seed, trains=8), settings=settings, cores=1), {}

    def stop():
        result = Result.from_market(market)
        accounts, summary, prices = result.accounts, result.summary, market.charged_prices()
        paths = {train.name: market.departures[market.network.hops_of(train.index)] for train in market.trains}
        costs = [prices.paid_for(name, paths[name])["price"].sum() for name in accounts["train"]]
        assert result.charged_prices[0]["price"].tolist() == prices.table()["price"].tolist()
        assert accounts["charge"].tolist() == pytest.approx(accounts["declared"].clip(0, costs).tolist())
        assert summary["revenue"] == pytest.approx(accounts["charge"].sum())
        assert summary["charged_rent"] == pytest.approx(sum(costs) + summary["unsold_rent"])
        return summary["revenue"]

    assert stop() == 0
    market.begin_run()
    while market.ask():
        phase = market.phase
        market.step()
        if market.round % 11 == 0 or phase not in revenues:
            revenues[phase] = stop()
    assert list(revenues) == [phase.name for phase in market.design.phases] and stop() > 0
