import pytest

import railbid
from railbid.analysis.demand import demand_curve
from railbid.scenarios.errors import RailbidError
from tests.railbid.drawn import result_of


def test_a_train_that_cannot_move_pays_up_to_its_benefit_less_its_other_prices():
    result = result_of("contest")
    slot = result.prices[result.prices["kind"] == "departure"].iloc[0]
    other = result.prices.loc[result.prices["resource"] != slot.resource, "price"].sum()  # every train pays them all
    curve = demand_curve(result, slot.resource)
    expected = {train: benefit - other for train, benefit in {"X": 50, "Y": 30, "Z": 20}.items() if benefit > other}
    assert curve["train"].tolist() == list(expected)
    assert curve["limit"].tolist() == pytest.approx(list(expected.values()))


def bids_for(result, resource, price):
    """How many trains bid for a resource in a real round, told apart in the history by its odd price."""
    prices = result.prices.assign(price=result.prices["price"].mask(result.prices["resource"] == resource, price))
    market = railbid.Market(result.scenario, "subgradient", start_prices=(prices, result.members))
    market.step()
    posted = market.history().prices
    return posted.loc[(posted["price"] - price).abs() < 1e-6 * price, "demand"].item()


CURVES = [("crowded", kinds) for kinds in (["departure"], ["arrival"], ["overtaking"], ["pair", "group"])]


@pytest.mark.parametrize(("case", "kinds"), [*CURVES, ("crossing", ["section", "opposing"])])
def test_the_curve_predicts_the_bids_of_a_real_round(case, kinds):
    result, steps = result_of(case), 0
    prices = result.prices[result.prices["kind"].isin(kinds) & (result.prices["capacity"] == 1)]
    for resource in prices.nlargest(3, "price")["resource"]:
        limits = demand_curve(result, resource)["limit"]
        for price in [*(limits * 0.9993), *(limits * 1.0007), 987.654]:
            assert bids_for(result, resource, price) == (limits > price).sum()
        steps += len(limits)
    assert steps > 0


def test_what_has_no_curve_is_refused():
    with pytest.raises(RailbidError, match="no resource -5"):
        demand_curve(result_of("contest"), -5)
    with pytest.raises(RailbidError, match="Nothing has a price"):
        demand_curve(result_of("no rounds"))
