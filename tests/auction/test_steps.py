"""The default rule on plans that no one step size suits. Each plan's optimum is known by counting."""

from pathlib import Path

import numpy as np
import pytest

import railbid
from railbid.agents.market import Market
from railbid.auction.rules.subgradient import Subgradient
from railbid.scenarios import Scenario, load

QUICK = 130  # rounds


def after(rounds, *arguments, **settings):
    market = Market(*arguments, **settings)
    for _ in range(rounds):
        market.step()
    return market


def herds(*terms, size, sections=1):
    """For each of `terms`, `size` like trains that wish for one minute. The herds are hours apart."""
    names = [f"S{number}" for number in range(sections + 1)]
    stations = [{"name": name, "km": km, "sidetracks": 0, "run": {"G": 5}} for km, name in enumerate(names)]
    trains = [
        {
            "name": f"T{herd}-{n}",
            "grade": "G",
            "stops": [{"station": "S0", "departure": 200 * herd + 60}, names[-1]],
            **own,
        }
        for herd, own in enumerate(terms)
        for n in range(size)
    ]
    return Scenario.model_validate({"stations": stations, "trains": trains})


def best_of_herd(size, benefit=30, penalty=1):
    """They leave a headway apart, within 30 minutes of the wish."""
    return max(sum(sorted(benefit - penalty * abs(off) for off in range(first, 31, 3))[-size:]) for first in (-30, -29))


@pytest.mark.parametrize(("size", "sections", "count"), [(200, 1, 1), (40, 4, 2)])
def test_identical_trains_get_a_tight_bound(size, sections, count):
    optimum = count * sections * best_of_herd(size)
    assert optimum - 1e-6 <= after(QUICK, herds(*[{}] * count, size=size, sections=sections)).bound < 1.05 * optimum


def test_only_the_hybrid_hands_over():
    plan = herds({}, size=60)
    assert after(60, plan).auctioneer.rule.handed_over_in > 30
    for rule in ("subgradient", Subgradient()):
        assert after(60, plan, rule).auctioneer.rule.handed_over_in is None


def test_dear_and_cheap_trains_are_both_priced():
    dear = {"benefit": 30_000, "penalty": 1000}
    market = after(QUICK, herds({}, {}, dear, size=5))
    unproven = market.bound - 2 * best_of_herd(5) - best_of_herd(5, **dear)
    assert -1e-6 <= unproven < 18  # which is all that one cheap herd loses


def test_one_trains_huge_benefit_leaves_the_others_prices_alone():
    plan = railbid.generate(12, seed=1).edit({"rules.headway": 10})
    rich = (plan.replace(trains=(plan.trains[0].replace(benefit=b), *plan.trains[1:])) for b in (1e6, 1e9))
    million, billion = (after(60, scenario) for scenario in rich)
    assert billion.ideal - billion.bound == pytest.approx(million.ideal - million.bound, rel=0.1)
    assert billion.ideal - billion.bound > 0.8 * ((usual := after(60, plan)).ideal - usual.bound) > 0


@pytest.mark.parametrize("step_size", [0.002, 200])
def test_a_step_that_is_far_off_is_put_right(step_size):
    market = after(QUICK, herds({}, size=7), step_size=step_size)
    assert market.bound == pytest.approx(best_of_herd(7), abs=1)


def test_the_tick_follows_the_unit_of_money_and_not_a_benefit_that_only_says_must_run():
    def tick(changes, **settings):
        return Market(load("two-trains").edit(changes), **settings).auctioneer.tick

    assert tick({}) == ((20 + 1) / 2 + (10 + 1) / 2) / 2
    assert tick({}, bidders={"*": 1000}) == 1000 * tick({})
    assert tick({"terms.benefit": 1e9}) < 100


def test_a_rule_is_done_when_its_rounds_have_long_stopped_paying():
    assert not after(100, "no-equilibrium", personal="off").auctioneer.rule.done
    assert after(300, "no-equilibrium", personal="off").auctioneer.rule.done


def test_the_step_comes_in_waves_that_halve_in_height_and_double_in_length():
    market = after(600, "valley")
    steps = market.datacollector.get_model_vars_dataframe()["step"].to_numpy()[-600:]
    assert (np.flatnonzero(np.diff(steps) > 0) + 2).tolist() == [151, 301]
    assert steps[[150, 300]] == pytest.approx([steps[0], steps[0] / 2])
    assert steps[[299, 599]].max() < steps[0] / 1000


def test_waves_prove_more_in_the_same_rounds():
    waves, calm = (after(300, "valley", Subgradient(hand_over=False, waves=on)) for on in (True, False))
    assert waves.bound < calm.bound


def test_a_wave_that_gains_little_leaves_the_last_digits_to_the_bundle_rule():
    plan = Path(__file__).parents[1] / "data" / "mixed" / "14"
    handed, kept = (after(450, plan, Subgradient(hand_over=on)) for on in (True, False))
    assert handed.auctioneer.rule.handed_over_in == 300
    assert handed.bound <= after(450, plan, "bundle").bound + 1e-3
    assert handed.bound < kept.bound - 0.01
