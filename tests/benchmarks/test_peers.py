from importlib.util import find_spec
from pathlib import Path
from random import Random

import pandas as pd
import pytest

from benchmarks.peers import cp_sat, highs
from benchmarks.peers.dijkstra import dijkstra
from railbid.exact import optimum
from scenarios import load
from tests.railbid.exact.brute_force import valid_paths
from tests.random_scenarios import START, random_scenario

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
    scenario = random_scenario(seed, trains=7, stations=5)
    assert highs(scenario, 120, cores=1)[:2] == pytest.approx(optimum(scenario)[1:3])


@needs_highs
@pytest.mark.parametrize("grace", [0, 60], ids=["killed", "stops itself"])
def test_highs_out_of_time_leaves_a_timetable_and_a_valid_bound(grace, monkeypatch):
    monkeypatch.setattr("benchmarks.peers.solvers.GRACE_SECONDS", grace)
    outcome = highs(load(SMALL / "05"), 1e-6, cores=1)
    assert 0 < outcome.welfare < 826.5 < outcome.bound


def random_prices(scenario, rng):
    rows = []
    for _ in range(80):
        kind, station = rng.choice(["departure", "arrival", "overtaking", "sidetrack"]), rng.choice(scenario.stations)
        start = START + rng.randint(0, 25)
        end = start + (kind != "sidetrack") * rng.randint(0, 2)
        direction = "both" if kind == "sidetrack" and station.shared else rng.choice(["down", "up"])
        rows.append((kind, direction, station.name, start, end, rng.randint(1, 3), 4, 2, rng.uniform(0, 4)))
    columns = ["kind", "direction", "station", "start", "end", "checkpoint", "checkpoints", "base_run", "price"]
    return pd.DataFrame(rows, columns=columns)


def payment(scenario, route, runs, held, prices):
    paid = 0
    for row in prices:
        if row.direction not in ("both", route.direction):
            continue
        here = scenario.station_index[row.station]
        behind = here - 1 if route.direction == "down" else here + 1
        minutes = [minute for station, _, minute in held if station == here and row.kind == "sidetrack"]
        if row.kind == "arrival" and (behind, route.direction) in runs:
            minutes = [runs[behind, route.direction][1]]
        elif row.kind in ("departure", "overtaking") and (here, route.direction) in runs:
            departure, arrival = runs[here, route.direction]
            k = row.checkpoint if row.kind == "overtaking" else 0
            minutes = [departure + k * (arrival - departure - 2) // 4 + k * 2 // 4]
        paid += row.price * sum(row.start <= minute <= row.end for minute in minutes)
    return paid


@pytest.mark.parametrize("seed", range(10))
def test_dijkstra_equals_brute_force(seed):
    scenario = random_scenario(seed, trains=3)
    prices = random_prices(scenario, Random(seed))
    surplus, rows = dijkstra(scenario, prices).surplus, list(prices.itertuples())
    for route in scenario.routes:
        paths = valid_paths(scenario, route)
        best = max([0] + [earned - payment(scenario, route, runs, held, rows) for earned, runs, held in paths])
        assert surplus[route.train] == pytest.approx(best)


def test_dijkstra_refuses_personalised_prices():
    scenario = random_scenario(0)
    with pytest.raises(ValueError, match="slot prices only"):
        dijkstra(scenario, random_prices(scenario, Random(0)).assign(kind="pair"))
