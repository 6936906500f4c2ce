import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import railbid
from railbid.agents.designs.protocol import Query
from railbid.agents.market import Market
from railbid.agents.price_process import PriceProcess
from railbid.auction.payments.least_rent import LeastRent
from railbid.scenarios import Scenario


def least_rent(scenario, rule="subgradient", rounds=60, **settings):
    """The round whose prices are charged, after some rounds of a rule."""
    market = Market(scenario, rule, **settings)
    for _ in range(rounds):
        market.step()
    fleet, rent_rule, held = market.fleet, LeastRent(), []
    process = PriceProcess(fleet.railway, rent_rule, "groups", market.auctioneer.tick, 0)
    process.open_at(market.auctioneer.process.best.price_list.priced())
    while not rent_rule.done:
        market.roster.answer(Query(), process.prices)
        process.take_bids(fleet.bids.copy())
        held.append(process.last)
        process.move_prices(0.0)
    return held[rent_rule.best_round - 1]


@pytest.mark.parametrize("rounds", [1, 9, 60])
@pytest.mark.parametrize("rule", ["subgradient", "plain-subgradient", "bundle", "clock", "constant"])
def test_two_trains_pay_exactly_what_the_yielding_train_loses(rule, rounds):
    assert least_rent("two-trains", rule, rounds).price_list.rent == 10


class Unyielding:
    def bid(self, train, prices):
        return np.array([8 * 60])


def test_a_train_that_never_yields_faces_the_loss_of_the_one_that_must():
    assert least_rent("two-trains", bidders={"Local": Unyielding()}).costs[1] == 20


@pytest.mark.parametrize("seed", range(3))
def test_a_queue_for_one_slot_raises_what_vickrey_would(seed):
    """Where each train needs one slot, the least prices that clear the market are the VCG payments."""
    penalties = np.random.default_rng(seed).integers(1, 9, 6)
    stops = [{"station": "A", "departure": "08:00"}, "B"]
    queue = Scenario.model_validate(
        {
            "rules": {"departure_headway": 1, "arrival_headway": 1},
            "defaults": {"benefit": 100, "early": 0, "late": 8},
            "stations": [{"name": name, "km": km, "sidetracks": 0, "run": {"G": 5}} for km, name in enumerate("AB")],
            "trains": [
                {"name": f"T{n}", "grade": "G", "penalty": int(p), "stops": stops} for n, p in enumerate(penalties)
            ],
        }
    )
    losses = np.outer(penalties, np.arange(9))

    def least_loss(rows):
        return rows[linear_sum_assignment(rows)]

    ours = least_loss(losses)
    vickrey = sum(ours.sum() - ours[n] - least_loss(np.delete(losses, n, axis=0)).sum() for n in range(6))
    charged = least_rent(queue)
    assert charged.price_list.rent == pytest.approx(vickrey, rel=1e-6)
    assert charged.dual == pytest.approx(600 - ours.sum())


def test_the_rent_is_the_same_whichever_rule_went_before():
    plan = railbid.generate(20, seed=1).edit({"rules.headway": 25, "terms.early": 10, "terms.late": 10})
    one, other = (least_rent(plan, rule).price_list.rent for rule in ("subgradient", "clock"))
    assert one == pytest.approx(other, rel=0.02)
