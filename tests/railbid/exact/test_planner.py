import csv
import math
from pathlib import Path
from random import Random

import pytest

from railbid.exact import confirm_bound, optimum
from railbid.exact.planner import Planner
from railbid.scenarios import Closure, RailbidError, Rules, Scenario, Station, Stop, Train, check, load
from tests.railbid.exact.brute_force import brute_force_optimum, optimum_by_checker
from tests.random_scenarios import mixed_scenario, network_scenario, random_scenario, regular_scenario

pytest.importorskip("ortools", reason='needs the extra "exact"')

DATA = Path(__file__).parents[2] / "data"
SMALL = DATA / "small"


def optima(folder):
    return {
        row["case"]: float(row["optimum"]) for row in csv.DictReader((folder / "optima.csv").read_text().splitlines())
    }


OPTIMA = optima(SMALL)
KNOWN = {
    f"{kind}/{case}": best
    for kind in ("small", "mixed", "network", "regular")
    for case, best in optima(DATA / kind).items()
}
# The benchmarks prove these.
TAKE_SECONDS = [
    *(f"mixed/{n:02}" for n in (5, 10, 12, 18)),
    *(f"network/{n:02}" for n in (1, 2, 7, 8, 9, 14, 16, 17, 19)),
]


def revalued(scenario, factors):
    """The scenario with each train's benefits and penalties multiplied by its factor."""

    def scaled(holder, factor, fallback):
        values = {term: getattr(holder, term) for term in ("benefit", "penalty")}
        values = {term: getattr(fallback, term, None) if value is None else value for term, value in values.items()}
        return holder.replace(**{term: value * factor for term, value in values.items() if value is not None})

    return scenario.replace(
        trains=[
            scaled(train, factor, scenario.defaults).replace(stops=[scaled(stop, factor, None) for stop in train.stops])
            for train, factor in zip(scenario.trains, factors, strict=True)
        ]
    )


@pytest.mark.parametrize("case", [case for case in KNOWN if case not in TAKE_SECONDS])
def test_proves_the_known_optimum(case):
    scenario = load(DATA / case)
    best = optimum(scenario, cores=1)
    verdict = check(scenario, best.timetable)
    assert verdict.valid
    assert best.proven
    assert verdict.welfare == best.welfare == best.bound == pytest.approx(KNOWN[case], abs=1e-6)


@pytest.mark.parametrize("seed", range(20, 45))
def test_equals_brute_force(seed):
    scenario = random_scenario(seed, trains=4, stations=3 + seed % 2)
    assert optimum(scenario)[1:] == (*[brute_force_optimum(scenario)] * 2, True)


@pytest.mark.parametrize("seed", [*range(7), *range(16, 29)])  # others have too many paths for brute force
def test_equals_brute_force_under_every_rule(seed):
    scenario = mixed_scenario(seed, trains=3, stations=3)
    assert optimum(scenario)[1:] == pytest.approx((*[optimum_by_checker(scenario)] * 2, True))


@pytest.mark.parametrize("draw", [network_scenario, regular_scenario])
@pytest.mark.parametrize("seed", [*range(11, 17), *range(18, 26)])  # others have too many paths for brute force
def test_equals_brute_force_on_networks_with_repeats_and_links(draw, seed):
    scenario = draw(seed, trains=3, stations=4)
    assert optimum(scenario, cores=1)[1:] == pytest.approx((*[optimum_by_checker(scenario)] * 2, True))


def test_a_train_that_comes_back_crosses_another_twice():
    line = [Station(name, 10 * n, 2, {"x": 5}, tracks=1) for n, name in enumerate("ABC")]
    stops = {"one": ["B", "C", "B", "A"], "other": ["B", "A", "B", "C"]}
    trains = [
        Train(name, "x", stops=[Stop(way[-1], 480), *way], early=0, late=0, dwell=3) for name, way in stops.items()
    ]
    assert optimum(Scenario(stations=line, trains=trains), cores=1).welfare == 8 * 30


@pytest.mark.parametrize("factor", [1000, 0.001, 1 / 3, math.pi, 1e-12, 1e10])
def test_values_of_any_scale_leave_no_gap(factor):
    scenario = load(SMALL / "04")
    best = optimum(revalued(scenario, [factor] * len(scenario.trains)))
    assert best.bound == best.welfare == pytest.approx(OPTIMA["04"] * factor, rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(6))
def test_values_without_a_common_unit_keep_the_bound_valid(seed):
    rng = Random(seed)
    scenario = revalued(random_scenario(seed, trains=5, stations=3), [rng.uniform(0.01, 9) for _ in range(5)])
    best, truth = optimum(scenario), brute_force_optimum(scenario)
    assert best.proven
    assert truth <= best.bound <= truth * (1 + 1e-9)
    assert best.welfare == pytest.approx(truth, rel=1e-9)


def test_weights_and_absent_trains_equal_the_edited_scenario():
    scenario = load(SMALL / "02")
    edited = revalued(scenario, [2.5, 0.3] + [1] * (len(scenario.trains) - 2))
    edited = edited.replace(trains=[train for train in edited.trains if train.name != "T3"])
    best = optimum(scenario, {"T1": 2.5, "T2": 0.3}, without=["T3"])
    assert best.welfare == pytest.approx(optimum(edited).welfare)
    assert best.welfare == pytest.approx(check(edited, best.timetable).welfare)
    assert "T3" not in set(best.timetable["train"])


@pytest.mark.parametrize(
    ("weights", "without", "cause"),
    [
        ({"T99": 1}, (), "no train"),
        (None, "T99", "no train"),
        ({"T1": -1}, (), "weight"),
        ({"T1": math.nan}, (), "nan"),
    ],
)
def test_refuses_wrong_weights(weights, without, cause):
    with pytest.raises(RailbidError, match=cause):
        optimum(load(SMALL / "02"), weights, without)


def test_one_more_sidetrack_never_lowers_the_optimum():
    gains = []
    for seed in range(12):
        scenario = random_scenario(seed, trains=7)
        before = optimum(scenario).welfare
        for place in (1, 2):
            stations = list(scenario.stations)
            stations[place] = stations[place].replace(sidetracks=stations[place].sidetracks + 1)
            gains.append(optimum(scenario.replace(stations=stations)).welfare - before)
    assert min(gains) == 0 < max(gains)


def test_an_extra_stop_may_not_brake_into_a_closure():
    # Passing B clears the closure by leaving before it. Standing at B, which would suit the wish there, does not.
    line = [Station("A", 0, 1, {"x": 2}), Station("B", 1, 1, {"x": 2}), Station("C", 2, 1)]
    rules = Rules(1, 1, stop_supplement=4, extra_stops=True)
    terms = {"early": 0, "late": 6, "max_wait": 1}
    late_at_b = Stop("B", 107, dwell=0, early=6, late=2)
    trains = [Train(name, "x", stops=[Stop("A", 100, penalty=2), late_at_b, "C"], **terms) for name in "PQ"]
    scenario = Scenario("closed", rules, stations=line, trains=trains, closures=[Closure("A", "B", 103, 104)])
    assert optimum(scenario).welfare == brute_force_optimum(scenario)


def test_a_ruinous_penalty_does_not_swamp_small_benefits():
    scenario = random_scenario(3, trains=5, stations=3)
    scenario = scenario.replace(defaults=scenario.defaults.replace(benefit=0.001, penalty=1e12))
    assert optimum(scenario).bound == pytest.approx(brute_force_optimum(scenario), rel=1e-12)


def test_trains_that_cannot_meet_are_solved_apart():
    line = [Station("A", 0, 1, {"x": 9}), Station("B", 1, 1, {"x": 9}), Station("C", 2, 1)]
    plans = {"d1": ("ABC", 60), "d2": ("ABC", 61), "later": ("ABC", 600), "up": ("CBA", 60)}
    trains = [Train(name, "x", stops=[Stop(way[0], time), *way[1:]]) for name, (way, time) in plans.items()]

    def parts(stations):
        searches = Planner(Scenario(stations=stations, trains=trains)).searches
        return [[trains[number].name for number in search.part.trains] for search in searches]

    assert parts(line) == [["later"], ["up"], ["d1", "d2"]]
    assert parts([station.replace(shared=True) for station in line]) == [["later"], ["d1", "d2", "up"]]


def test_a_finished_search_repeats_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr("railbid.exact.search.FEW_PAIRS", -1)  # as for a larger case: threads race
    first, *others = (optimum(load(SMALL / "06"), seed=5, cores=cores) for cores in (1, 2, 4))
    assert first.welfare == OPTIMA["06"]
    assert all(other.timetable.equals(first.timetable) for other in others)


def test_without_time_there_is_still_a_timetable_and_a_bound():
    best = optimum(load(SMALL / "05"), seconds=0)
    assert 0 < best.welfare < OPTIMA["05"] < best.bound
    assert not best.proven


def test_confirms_a_true_bound_and_refutes_a_false_one():
    scenario, true = load(SMALL / "04"), OPTIMA["04"]
    assert confirm_bound(scenario, true).holds is True
    assert confirm_bound(scenario, true - 0.25)[:2] == (False, true)
    assert confirm_bound(scenario, true, seconds=0).holds is None
    assert confirm_bound(scenario, 10 * true, seconds=0).holds is True


def test_float_noise_in_the_solvers_bound_does_not_hide_a_proof():
    assert optimum(random_scenario(202, trains=6, stations=5)).proven
