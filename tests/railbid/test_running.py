import json
import math
import signal

import numpy as np
import pandas as pd
import pytest

import railbid
from railbid import RailbidError
from railbid.agents.effort import ROUNDS_SHARE
from railbid.runs import clock
from railbid.support import interrupts
from tests.railbid.samples import CROWDED, SMALL, crowded_result
from tests.random_scenarios import random_scenario
from tests.scenarios.samples import SAMPLE

OPTIMA = pd.read_csv(SMALL / "optima.csv", dtype={"case": str}).set_index("case")["optimum"]


@pytest.mark.parametrize("case", OPTIMA.index)
@pytest.mark.parametrize("rule", ["subgradient", "bundle", "paper-subgradient", "paper-bundle"])
def test_the_optimum_lies_between_welfare_and_bound(case, rule):
    result = railbid.run(SMALL / case, rule, effort="quick", rounds=3 if "paper" in rule else 12, cores=1)
    assert result.welfare <= OPTIMA[case] <= result.bound + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_random_scenarios_verify(seed):
    result = railbid.run(random_scenario(seed, trains=8), effort="quick", rounds=25, cores=1)
    assert result.welfare <= result.bound <= result.ideal


def test_given_price_rounds_are_all_held_and_an_efforts_end_when_settled():
    assert railbid.run(SAMPLE).summary["price_rounds"] == 1
    assert railbid.run(SAMPLE, rounds=7).summary["price_rounds"] == 7
    assert len(railbid.run(SAMPLE, rounds=7, allocation="proxy").rounds) == 7
    without = railbid.run(CROWDED, rounds=0, effort="quick", allocation="proxy")
    assert (len(without.rounds), without.history, without.bound) == (0, None, without.ideal)


def test_a_time_limit_covers_the_setting_up_and_leaves_time_for_the_check(monkeypatch):
    seconds, given, build = [0.0], [], railbid.Market.__init__

    def tick(market):
        seconds[0] += 1

    def wind_up(design, work):
        design.work, design.phase = work, None
        given.append(work.seconds)

    monkeypatch.setattr(clock.kernels, "clock", lambda: seconds[0])
    monkeypatch.setattr(railbid.Market, "__init__", lambda *own, **named: tick(build(*own, **named)))
    monkeypatch.setattr("railbid.agents.designs.work.clock", lambda: seconds[0])
    monkeypatch.setattr(railbid.Auction, "wind_up", wind_up)
    result = railbid.run(CROWDED, rounds=1000, time_limit=21 + sum(clock.CHECKING), on_round=tick)
    assert len(result.rounds) == math.ceil(20 * ROUNDS_SHARE)
    assert given == pytest.approx([20 - len(result.rounds)])
    assert result.summary["stopped"] == "time limit"


def test_a_time_limit_too_short_for_anything_still_gives_a_timetable():
    assert railbid.run(CROWDED, effort="deep", time_limit=1e-9, allocation="proxy").welfare > 0


def test_a_welfare_of_zero_stays_valid_json(tmp_path):
    crowded = crowded_result()
    nothing = railbid.results.result.checked_result(
        crowded.scenario, crowded.settings, crowded.timetable[:0], seconds=0
    )
    nothing.save(tmp_path, pictures=False)
    assert json.loads((tmp_path / "summary.json").read_text())["gap"] is None
    assert railbid.load_result(tmp_path).gap == math.inf


def test_ctrl_c_ends_the_rounds_and_carries_the_best_so_far():
    def press_twice(market):
        if market.round == 5:
            signal.raise_signal(signal.SIGINT)
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as stop:
        railbid.run(CROWDED, effort="deep", on_round=press_twice)
    result = stop.value.result
    assert (result.summary["price_rounds"], result.summary["stopped"]) == (5, "interrupted") and result.welfare > 0
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_pressed_again_later_breaks_in(monkeypatch):
    monkeypatch.setattr(interrupts, "ECHO_SECONDS", -1)
    with interrupts.HeldInterrupt() as held:
        signal.raise_signal(signal.SIGINT)
        assert held.pressed
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_a_market_stepped_by_hand_gives_the_same_prices():
    market = railbid.Market(CROWDED)
    assert railbid.Result.from_market(market).bound == market.ideal
    for _ in range(40):
        market.step()
    result = railbid.Result.from_market(market)
    assert result.prices.equals(crowded_result().prices) and result.welfare == market.welfare


def test_a_warm_start_opens_at_the_earlier_bound_and_reruns_alone(tmp_path):
    warm = railbid.run(CROWDED, start_from=crowded_result(), rounds=3, effort="quick")
    assert warm.rounds["dual"][0] == pytest.approx(crowded_result().bound)
    assert railbid.rerun(warm.save(tmp_path, pictures=False)).rounds.equals(warm.rounds)


def test_a_table_of_prices_alone_opens_the_market():
    earlier = railbid.run(CROWDED, personal="off", rounds=20, effort="quick", allocation="proxy")
    warm = railbid.run(CROWDED, start_from=earlier.prices, rounds=1, effort="quick", allocation="proxy")
    assert warm.bound == pytest.approx(earlier.bound)


def test_one_settings_object_does_for_run_and_market():
    settings = railbid.Settings(rule="clock", rounds=4, effort="quick", allocation="proxy")
    assert railbid.run(CROWDED, settings=settings, seed=3).settings == settings.replace(seed=3)
    assert type(railbid.Market(CROWDED, settings=settings).auctioneer.rule).__name__ == "Clock"


def test_a_rule_of_ones_own_runs_but_is_not_stored():
    class Steady:
        def update(self, state):
            return np.maximum(state.prices + 0.1 * state.excess, 0)

    result = railbid.run(CROWDED, Steady(), rounds=5, effort="quick")
    assert result.summary["rule"] == "own:Steady" and result.bound < result.ideal
    with pytest.raises(RailbidError, match="your own rule, Steady"):
        railbid.rerun(result)
    assert railbid.rerun(result, rule=Steady()).bound == result.bound


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"rule": "bundel"}, 'Did you mean "bundle"'),
        ({"effort": "quik"}, 'Did you mean "quick"'),
        ({"personal": False}, "personal is"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": True}, "seed is True"),
        ({"rounds": 2.5}, "rounds is 2.5"),
        ({"rounds": math.inf}, "rounds is inf"),
        ({"time_limit": math.nan}, "time_limit is nan"),
        ({"step_size": 0}, "step_size is 0"),
        ({"shock": {"rules.headway": 4}, "shock_round": 5, "rounds": 4}, "never strike"),
        ({"cores": 0}, "cores is 0"),
        ({"sed": 1}, 'Did you mean "seed"'),
        ({"shocks": {0: {"rules.headway": 4}}}, "shocks is 0"),
        ({"start_from": 7}, "start_from must be"),
        ({"start_from": pd.DataFrame({"price": [1]})}, "lacks the columns"),
        ({"start_from": "nowhere"}, "no result folder"),
    ],
)
def test_a_wrong_setting_is_refused_by_name(setting, message):
    with pytest.raises(RailbidError, match=message):
        railbid.run(SAMPLE, **setting)


def test_numpy_numbers_are_settings_too():
    settings = railbid.Settings(seed=np.int64(2**62 + 1), rounds=np.float64(3), step_size=np.float32(2))
    assert json.dumps([settings.seed, settings.rounds, settings.step_size]) == f"[{2**62 + 1}, 3, 2.0]"


def test_a_rerun_follows_an_edit_of_the_stored_scenario(tmp_path):
    crowded_result().save(tmp_path, pictures=False)
    stricter = crowded_result().scenario.edit({"rules.headway": 9})
    stricter.save(tmp_path / "scenario", overwrite=True)
    assert railbid.rerun(tmp_path, rounds=2).scenario == stricter
