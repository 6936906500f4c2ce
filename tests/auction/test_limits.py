"""The estimate of a run's size against what is built, and the refusal of what would not fit."""

import tracemalloc

import pytest

from railbid.auction.railway.network import build_network
from railbid.scenarios import Closure, RailbidError, Rules, Scenario, Station, Stop, Terms, Train
from tests.random_scenarios import mixed_scenario, network_scenario, regular_scenario


def plan(stations, trains, apart, rules=None, repeats=(), **terms):
    line = [Station(f"S{at}", at, 1, {"G": 5}) for at in range(stations)]
    stops = [station.name for station in line[1:]]
    origins = [Stop("S0", 600 + at * apart) for at in range(trains)]
    trains = [Train(f"T{at}", "G", "", [origin, *stops], **dict(repeats)) for at, origin in enumerate(origins)]
    return Scenario("Large", rules or Rules(closes=20_000), Terms(**terms), line, trains)


@pytest.mark.parametrize("make", [mixed_scenario, network_scenario, regular_scenario])
@pytest.mark.parametrize("seed", range(12))
def test_nothing_that_is_built_exceeds_its_count_in_the_estimate(make, seed):
    network = build_network(make(seed, trains=8, stations=5))
    size, clashes = network.size, network.clashes
    assert (size.legs, size.passes) == (len(network.legs), len(network.plans.passes))
    assert size.slots >= network.grid_size
    assert size.cells >= len(network.plans.benefit)
    assert size.clashes >= (clashes.own - clashes.start[:-1]).sum()
    assert (
        size.own_clashes + size.clashes * network.plans.hops["tangled"].any() >= (clashes.start[1:] - clashes.own).sum()
    )


@pytest.mark.parametrize(
    ("large", "message"),
    [
        (lambda: plan(20, 80, 10, Rules(time_step=1), early=300, late=300), "departure times .* Narrow `early`"),
        (lambda: plan(20, 10, 10, Rules(time_step=1), early=0, late=0, max_slack=9), "own choices. Lower `max_slack`"),
        (lambda: plan(200, 2, 9000, Rules(time_step=1, closes=14_000), early=0, late=0), "slots .* `time_step`"),
        (lambda: plan(3, 6000, 0), "can clash. Narrow `early` and `late`, or spread"),
        (lambda: plan(3, 300, 0, Rules(period=120), {"every": 5}), "can clash. .* their runs"),
    ],
)
def test_what_would_not_fit_is_refused_with_what_to_lower_before_it_is_allocated(large, message):
    scenario = large()
    assert scenario.routes
    tracemalloc.start()
    try:
        with pytest.raises(RailbidError, match=f"the limit is 4 GB.*{message}"):
            build_network(scenario)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_a_plan_that_the_first_release_ran_gets_a_warning_and_no_refusal(monkeypatch):
    monkeypatch.setattr("railbid.auction.railway.limits.MEMORY", 0)
    with pytest.warns(UserWarning, match="GB of memory"):
        assert len(build_network(plan(3, 2, 5)).plans.trains) == 2
    with pytest.raises(RailbidError, match="GB of memory"):
        build_network(plan(3, 2, 5, max_slack=1))


def test_thousands_of_closures_forbid_exactly_the_departures_that_they_cover():
    closures = [Closure("S0", "S9", start, start + 1) for start in range(0, 19_000, 10) for _ in range(2)]
    network = build_network(plan(10, 1, 0).replace(closures=closures))
    for hop in network.plans.hops:
        times = range(hop["first"], hop["last"] + 1)
        allowed = network.plans.benefit[hop["cell"] :][: len(times)] > float("-inf")
        assert allowed.tolist() == [1 <= time % 10 <= 5 for time in times]
