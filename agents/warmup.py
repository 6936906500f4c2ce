"""Compiles the kernels ahead of many runs, so that worker processes find them in the cache."""

from functools import cache

from railbid.agents.market import Market
from railbid.auction.kernels import stop_interpreting
from railbid.scenarios import Scenario, Station, Train


@cache
def compile_kernels() -> None:
    """Compile every kernel of a run, or load it from the cache, by holding a tiny auction."""
    stop_interpreting()
    stations = [Station(name=name, km=km, sidetracks=1, run={"G": 5}) for km, name in enumerate("ABC")]
    stops = [{"station": "A", "departure": 60}, "B", "C"]
    trains = [Train.model_validate({"name": name, "grade": "G", "stops": stops}) for name in "XYZ"]
    market = Market(Scenario(stations=tuple(stations), trains=tuple(trains)), "bundle", step_size=1e-6, cores=1)
    for _ in range(11):
        market.step()
    market.clear(1)
    market.accounts()
