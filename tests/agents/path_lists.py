"""Markets in mid-auction, and every path of their trains by enumeration."""

from itertools import product
from pathlib import Path

import numpy as np

from railbid.agents.market import Market
from railbid.results.result import Result
from railbid.scenarios import RailbidError, Scenario, Station, Stop, Train

SMALL = Path(__file__).parents[1] / "data" / "small"


def held(rounds, scenario, *arguments, **settings):
    market = Market(scenario, *arguments, **settings)
    for _ in range(rounds):
        market.step()
    return market


def cleared(rounds, scenario, *arguments, moves=3, **settings):
    market = held(rounds, scenario, *arguments, **settings)
    market.clear(moves, cores=1)
    return market


def room_for_two():
    """X, Y and Z all wish to leave at 08:00, and may leave up to 08:03, which is one headway later."""
    stations = [Station("A", km=0, sidetracks=1, run={"f": 10}), Station("B", km=30, sidetracks=1)]
    trains = [
        Train(name, "f", stops=[Stop("A", "08:00"), "B"], benefit=value, penalty=loss, early=0, late=3)
        for name, value, loss in [("X", 100, 10), ("Y", 80, 2), ("Z", 50, 1)]
    ]
    return Scenario(stations=stations, trains=trains)


def one_slot(**benefits):
    """An auction of a single item. A train's operator is the first letter of its name."""
    line = [Station("A", 0, 1, {"G": 5}), Station("B", 10, 1)]
    stops = [{"station": "A", "departure": 60}, "B"]
    trains = [Train(name, "G", name[0], stops, benefit=value, early=0, late=0) for name, value in benefits.items()]
    return Scenario(stations=line, trains=trains)


def accounts_of(market):
    """The accounts by train, of a result that has passed the verifier."""
    return Result.from_market(market).accounts.set_index("train")


def every_path(train, prices):
    """{path: (benefit, cost)}, staying out included. It suits scenarios without extra stops."""
    network = train.model.network
    windows = [range(hop["first"], hop["last"] + 1) for hop in network.plans.hops[network.hops_of(train.index)]]
    paths = {tuple(train.no_path().tolist()): (0.0, 0.0)}
    for path in product(*windows):
        try:
            paths[path] = train.appraise(np.array(path), prices)
        except RailbidError:
            continue
    return paths
