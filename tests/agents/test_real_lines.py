"""Every bidder, payment rule and baseline on scenarios of format 2."""

import pandas as pd
import pytest

import railbid
from railbid.agents.bidders import BIDDERS
from railbid.agents.bidders.logit import Logit
from railbid.agents.designs import DESIGNS as MARKET_DESIGNS
from railbid.auction.payments import PAYMENTS
from tests.agents.path_lists import SMALL, accounts_of, cleared, held
from tests.random_scenarios import mixed_scenario

MIXED = SMALL.parent / "mixed"
OPTIMA = pd.read_csv(MIXED / "optima.csv", dtype={"case": str}).set_index("case")["optimum"]
DESIGNS = [
    *(
        {"bidders": {"*": (choice.forms or [name])[-1].replace("PHASE+PHASE", "rent")}}
        for name, choice in BIDDERS.choices.items()
        if name != "you"
    ),
    *({"payments": name + ":approximate" * name.startswith("vcg")} for name in PAYMENTS),
    *({"allocation": form} for form in MARKET_DESIGNS.forms()),
    {"allocation": "proxy", "bidders": {"*": "budget:1%"}},
    {"rule": "admm", "bidders": {"*": "logit:1"}},
]


@pytest.mark.parametrize(("number", "design"), list(enumerate(DESIGNS)), ids=str)
def test_each_design_ends_in_a_verified_result_around_the_optimum(number, design):
    case = OPTIMA.index[number % len(OPTIMA)]
    market = cleared(12, MIXED / case, moves=1, **design)
    assert accounts_of(market)["benefit"].sum() - 1e-6 <= OPTIMA[case] <= market.bound + 1e-6


@pytest.mark.parametrize("case", OPTIMA.index[:2])
def test_exact_vcg_charges_what_the_others_lose(case):
    pytest.importorskip("ortools")
    scenario = railbid.load(MIXED / case)
    accounts = accounts_of(railbid.Market(scenario, allocation="proxy", payments="vcg:exact"))
    payer = accounts["charge"].idxmax()
    without = railbid.solve_exact(scenario.edit({"trains.remove": [payer]}), cores=1).welfare
    assert accounts["benefit"].sum() == pytest.approx(OPTIMA[case])
    assert accounts["charge"][payer] == pytest.approx(without - (OPTIMA[case] - accounts["benefit"][payer]), abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_the_bidders_own_searches_agree_with_the_best_path(seed):
    market = held(15, mixed_scenario(seed, 6), "constant")
    prices = market.auctioneer.prices
    for train in market.trains:
        best = train.best_path(prices)
        benefit, cost = train.appraise(best, prices)
        others = [Logit(1e-9).bid(train, prices), train.best_path(prices, budget=cost)]
        for row in train.times(best)[:-1].itertuples():
            others.append(train.path_leaving(row.departure, prices, row.station))
        for other_benefit, other_cost in (train.appraise(path, prices) for path in others):
            assert other_benefit - other_cost == pytest.approx(benefit - cost, abs=1e-6)
        assert prices.paid_for(train, best)["price"].sum() == pytest.approx(cost)


def test_a_live_market_takes_a_new_station_a_second_track_and_a_finer_step(tmp_path):
    market = held(6, "crossing")
    for changes in (
        {"rules.time_step": 30},
        {"rules.extra_stops": True, "loops.add": "Halfway,A,B"},
        {"sections.double": "A"},
    ):
        market.edit(changes)
        for _ in range(3):
            market.step()
    market.clear(1, cores=1)
    result = railbid.load_result(railbid.Result.from_market(market).save(tmp_path))
    assert railbid.verify(result).valid
    assert "Halfway" in set(result.timetable["station"])
    assert set(range(1, 16)) <= set(result.history.bids["round"])
