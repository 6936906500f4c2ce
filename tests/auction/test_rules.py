from pathlib import Path

import numpy as np
import pytest

from railbid.agents.market import Market
from railbid.auction.rules.plain_subgradient import PlainSubgradient
from railbid.auction.rules.subgradient import Subgradient
from railbid.scenarios import RailbidError, load

CASE = Path(__file__).parents[1] / "data" / "small" / "07"


def after(rounds, *arguments, **settings):
    market = Market(*arguments, **settings)
    for _ in range(rounds):
        market.step()
    return market


def scaled(scenario, factor):
    def terms(holder):
        return {
            name: getattr(holder, name) * factor for name in ("benefit", "penalty") if getattr(holder, name) is not None
        }

    trains = [train.replace(**terms(train)) for train in scenario.trains]
    return scenario.replace(defaults=scenario.defaults.replace(**terms(scenario.defaults)), trains=trains)


@pytest.mark.parametrize("rule", ["subgradient", "bundle"])
@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_rule_needs_no_tuning_when_money_is_rescaled(rule, factor):
    plain = after(300, CASE, rule, personal="off")
    rescaled = after(300, scaled(load(CASE), factor), rule, personal="off", allocation="proxy")
    assert plain.bound < 0.95 * plain.ideal
    assert rescaled.bound / factor == pytest.approx(plain.bound, rel=0.003)
    rescaled.clear()
    assert rescaled.welfare / factor == pytest.approx(747.0)


def test_the_two_rules_agree_on_the_best_slot_bound():
    assert after(1000, CASE, "subgradient", personal="off").bound == pytest.approx(
        after(200, CASE, "bundle", personal="off").bound, rel=0.002
    )


def test_each_level_of_personalised_prices_tightens_the_bound():
    off, pairs, groups = (after(80, "jinghu-64", personal=level) for level in ("off", "pairs", "groups"))
    assert off.ideal > off.bound > pairs.bound + 100 > groups.bound + 100
    assert set(off.prices()["kind"]) >= {"departure", "arrival", "overtaking"}
    assert off.members().empty
    assert pairs.members().groupby("resource")["train"].nunique().max() == 2
    assert groups.members().groupby("resource")["train"].nunique().max() > 2


def test_the_papers_subgradient_starts_at_one_and_takes_the_printed_step():
    market = Market(CASE, "paper-subgradient")
    market.step()
    first = market.auctioneer.last
    assert (first.price_list.prices == 1).all()
    np.testing.assert_allclose(
        market.auctioneer.book.price_list.prices, 1 + first.excess / 15 / (first.excess**2).sum()
    )


def test_the_papers_bundle_lowers_the_dual_value():
    market = after(25, CASE, "paper-bundle")
    assert 747 <= market.bound < market.ideal < market.rounds()["dual"][0]


class OwnRule:
    def update(self, state):
        seen = state.memory("rounds overdemanded")
        seen += state.excess > 0
        return state.prices + state.tick * state.excess / np.sqrt(1 + seen)


def test_a_rule_of_a_few_lines_runs_with_personalised_prices():
    market = after(60, CASE, OwnRule)
    assert 747 <= market.bound < 0.95 * market.ideal
    assert len(market.members())


@pytest.mark.parametrize("answer", [lambda prices: prices * np.nan, lambda prices: prices[1:], lambda prices: None])
def test_a_rule_that_returns_nonsense_is_named(answer):
    class Broken:
        def update(self, state):
            return answer(state.prices)

    with pytest.raises(RailbidError, match="round 1 the rule Broken"):
        after(1, CASE, Broken())


def test_a_rule_object_is_not_used_up_by_a_run():
    rule = Subgradient(step_size=2)
    assert after(30, CASE, rule).bound == after(30, CASE, rule).bound


def test_the_plain_rule_can_be_worked_by_hand():
    market, posted = Market("two-trains", PlainSubgradient, personal="off"), []
    for _ in range(4):
        market.step()
        posted += market.auctioneer.last.price_list.prices.tolist()
    assert posted == [0, 4, 8, 12]
    assert market.bound == 110


def test_the_plain_rules_step_halves_as_the_rounds_double():
    steps = after(33, "no-equilibrium", PlainSubgradient, personal="off").rounds()["step"].tolist()
    assert steps == [4] * 8 + [2] * 8 + [1] * 16 + [0.5]
