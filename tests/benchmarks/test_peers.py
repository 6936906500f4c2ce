from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import pytest

import railbid
from benchmarks.peers import cp_sat, highs
from benchmarks.peers.dijkstra import dijkstra
from railbid.exact import optimum
from railbid.scenarios import load
from tests.random_scenarios import mixed_scenario, random_scenario

SMALL = Path(__file__).parents[1] / "data" / "small"

needs_ortools = pytest.mark.skipif(not find_spec("ortools"), reason='needs the extra "exact"')
needs_highs = pytest.mark.skipif(not find_spec("highspy"), reason='needs highspy, from the extra "test"')


@pytest.mark.parametrize("peer", [pytest.param(cp_sat, marks=needs_ortools), pytest.param(highs, marks=needs_highs)])
def test_a_peer_proves_a_known_optimum(peer):
    assert peer(load(SMALL / "03"), 120)[:2] == pytest.approx((636, 636))


@needs_ortools
@needs_highs
@pytest.mark.parametrize("seed", range(5))
def test_the_two_models_agree(seed):
    scenario = (mixed_scenario if seed else random_scenario)(seed, trains=6, stations=4)
    assert highs(scenario, 120, cores=1)[:2] == pytest.approx(optimum(scenario)[1:3])


@needs_highs
@pytest.mark.parametrize("grace", [0, 60], ids=["killed", "stops itself"])
def test_highs_out_of_time_leaves_a_timetable_and_a_valid_bound(grace, monkeypatch):
    monkeypatch.setattr("benchmarks.peers.solvers.GRACE_SECONDS", grace)
    outcome = highs(load(SMALL / "05"), 1e-6, cores=1)
    assert 0 < outcome.welfare < 826.5 < outcome.bound


@pytest.mark.parametrize("seed", range(8))
def test_dijkstra_finds_the_surpluses_that_the_proof_does(seed):
    result = railbid.run(mixed_scenario(seed, trains=8), effort="quick", rounds=10, personal="off", allocation="proxy")
    best = result.accounts.set_index("train").eval("surplus + regret").to_dict()
    assert dijkstra(result.scenario, result.prices).surplus == pytest.approx(best, abs=1e-9)


def test_dijkstra_refuses_personalised_prices():
    with pytest.raises(ValueError, match="slot prices only"):
        dijkstra(random_scenario(0), pd.DataFrame({"kind": ["pair"]}))
