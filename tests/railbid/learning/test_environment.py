import runpy
from pathlib import Path

import numpy as np
import pytest

import railbid
from tests.manual import ROOT
from tests.railbid.learning.designs import assert_same, designs

zoo = pytest.importorskip("pettingzoo.test")
QUICK = {"effort": "quick", "rounds": 6}


def episode(env, policy, seed=0):
    """Each agent's rewards, and all that it observed."""
    seen, _ = env.reset(seed=seed)
    totals, record = dict.fromkeys(env.agents, 0.0), [seen]
    while env.agents:
        seen, rewards, *_ = env.step({agent: policy(seen[agent]) for agent in env.agents})
        assert all(seen[agent] in env.observation_space(agent) for agent in seen)
        totals = {agent: total + rewards[agent] for agent, total in totals.items()}
        record.append(seen)
    return totals, record


@pytest.mark.parametrize("design", designs())
def test_pettingzoos_own_tests(design):
    def make():
        return railbid.parallel_env("two-trains", design=design, **QUICK)

    zoo.parallel_api_test(make(), num_cycles=60)
    zoo.parallel_seed_test(make, num_cycles=60)


@pytest.mark.parametrize(
    ("case", "settings"),
    [*(("overtake", {"design": design}) for design in designs()), ("no-equilibrium", {"rule": "admm", "rounds": 6})],
)
def test_the_truth_gives_the_result_of_run(case, settings):
    env, ran = (make(case, effort="quick", **settings) for make in (railbid.parallel_env, railbid.run))
    totals, _ = episode(env, lambda seen: 0)
    assert_same(env.result(), ran)
    assert list(totals.values()) == pytest.approx((ran.accounts["benefit"] - ran.accounts["charge"]).tolist())


def test_an_action_is_the_bidder_that_it_names():
    settings = {"payments": "pay-as-bid", "bidders": {"Express": 0.9}, **QUICK}
    env = railbid.parallel_env("two-trains", actions=["truthful", "shading:0.5"], **settings)
    assert episode(env, lambda seen: 1)[0] == {"Local": pytest.approx(25)}  # half of the 50 that 08:01 is worth


def test_an_agent_sees_nothing_of_values_that_no_price_has_shown():
    def first_sight(benefit):
        plan = railbid.load("two-trains").edit({"trains.Express.benefit": benefit})
        return railbid.parallel_env(plan, "Local").reset()[0]["Local"].tolist()

    assert first_sight(60) == first_sight(600) == [0, 0, 0, 0, 0, 1, 60, 0, 60, 0, 0, 0]


def moody(seen):
    """It goes by the round, the last auction, and what its first train pays."""
    return [int(seen[0] + seen[2] + seen[3] + seen[4] + seen[9]) % 4, 1]


def test_a_policy_bids_in_run_as_it_acted_in_an_episode_of_three_auctions():
    plan = railbid.load("two-trains").edit({"trains.add": "Later,Local,09:00"})
    plan = plan.edit({"trains.Local.operator": "Red", "trains.Later.operator": "Red"})
    settings = {"auctions": 3, "payments": "pay-as-bid", **QUICK}
    env = railbid.parallel_env(plan, "Red", **settings)
    totals, record = episode(env, moody)
    ran = railbid.run(plan, bidders={"Red": railbid.PolicyBidder(moody)}, **settings)
    assert_same(env.result(), ran)
    surpluses = ran.auctions["surplus"].tolist()
    assert totals["Red"] == pytest.approx(sum(surpluses)) and any(surpluses)
    openings = np.array([seen["Red"][2:4] for seen in record if seen["Red"][0] == 0])
    assert openings == pytest.approx(np.array([[2, 0], [1, surpluses[0]], [0, surpluses[1]]]))


def test_a_policy_bids_in_sweeps_and_exploits(tmp_path):
    shading, settings = railbid.PolicyBidder(lambda seen: 2), {"payments": "pay-as-bid", **QUICK}
    swept = railbid.sweep(
        {"scenario": "two-trains", "seeds": 1, "bidders": {"Local": shading}, **settings}, tmp_path, cores=1
    )
    assert swept.runs["revenue"].tolist() == [60 + 25]
    found = railbid.exploit("two-trains", "Local", [shading], picking_seeds=1, fresh_seeds=2, cores=1, **settings)
    assert found.gain == pytest.approx(25)


def test_an_episode_that_is_cut_short_is_settled():
    env = railbid.parallel_env("two-trains", max_cycles=1, payments="free")
    env.reset()
    _, rewards, ended, cut, _ = env.step({"Express": 0, "Local": 6})
    assert (rewards, env.agents) == ({"Express": 60, "Local": 0}, []) and cut["Local"] and not ended["Local"]
    with pytest.raises(railbid.RailbidError, match="reset"):
        env.step({})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"learners": "Locl"}, "learners, Locl: .*Local"),
        ({"learners": "Local", "bidders": {"Local": 0.8}}, "named twice"),
        ({"bidders": {"*": 0.8}}, "Nobody is left"),
        ({"actions": ["budget:5"]}, "whole auction"),
        ({"actions": []}, "must list"),
        ({"time_limit": 1}, "clock"),
    ],
)
def test_wrong_arguments(arguments, message):
    with pytest.raises(railbid.RailbidError, match=message):
        railbid.parallel_env("two-trains", **arguments)


@pytest.mark.parametrize("action", [7, -1, 0.5, None, [0, 0]])
def test_a_wrong_action(action):
    env = railbid.parallel_env("two-trains", "Local")
    env.reset()
    with pytest.raises(railbid.RailbidError, match="from 0 to 6"):
        env.step({"Local": action})


def test_the_examples_learners_shade_under_pay_as_bid(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["learners.py", "1"])
    runpy.run_path(str(ROOT / "docs" / "learners.py"))
    learnt = dict(line.split(": ") for line in capsys.readouterr().out.splitlines())
    assert float(learnt["pay-as-bid"]) < 0.3 and float(learnt["posted"]) > 0.7
    assert Path("learners.png").exists()
