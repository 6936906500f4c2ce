"""A saved scenario bears the number of the first release that can read it."""

import tomllib

import pytest

from railbid.scenarios import Service, load
from tests.random_scenarios import mixed_scenario, network_scenario, random_scenario, regular_scenario
from tests.scenarios.samples import DATA, SAMPLE

# The keys and columns that each release's reader took, and which it therefore doesn't refuse.
TERMS = "dwell max_wait benefit penalty tolerance early late"
FIRST = {
    "rules": "departure_headway arrival_headway start_supplement stop_supplement opens closes extra_stops",
    "defaults": TERMS,
    "stations": "station km sidetracks shared node lat lon",
    "trains": f"train grade operator {TERMS}",
    "stops": f"train station departure {TERMS} run halt",
    "closures": "from to start end direction",
}
MORE_TERMS = "max_slack early_penalty late_penalty travel_penalty"
SECOND = {
    "rules": "time_step",
    "defaults": MORE_TERMS,
    "service": "date timezone url",
    "stations": "tracks through_track",
    "trains": f"{MORE_TERMS} route_type",
    "stops": f"arrival {MORE_TERMS} pickup_type drop_off_type estimated",
    "headways": "event minutes station direction first second",
}


def first_reader(folder):
    """The label of a saved scenario, and the first release that knows all its keys and columns."""
    settings = tomllib.loads((folder / "scenario.toml").read_text())
    words = {(part, key) for part, keys in settings.items() if isinstance(keys, dict) for key in keys}
    for table in folder.glob("*.csv"):
        header = table.read_text("utf-8-sig").partition("\n")[0].split(",")
        words |= {(table.stem, column) for column in header if not column.startswith("run_")}
    for number, known in enumerate((FIRST, SECOND), start=1):
        if not (words := {(part, word) for part, word in words if word not in known.get(part, "").split()}):
            return settings["format"], number
    return settings["format"], 3


def with_first_train(stop=(), **fields):
    first, *others = SAMPLE.trains
    stops = [first.stops[0].replace(**dict(stop)), *first.stops[1:]]
    return SAMPLE.replace(trains=[first.replace(stops=stops, **fields), *others])


@pytest.mark.parametrize(
    "scenario",
    [
        SAMPLE.replace(service=Service(date="2026-03-10")),
        with_first_train(route_type=2),
        *(with_first_train({field: value}) for field, value in (("pickup_type", 0), ("drop_off_type", 1))),
        with_first_train({"estimated": True}),
    ],
)
def test_fields_for_exports_need_the_second_release(scenario, tmp_path):
    assert first_reader(scenario.save(tmp_path)) == (2, 2)


def test_the_label_names_the_first_release_that_knows_every_column(tmp_path):
    drawn = [draw(seed) for seed in range(10) for draw in (random_scenario, mixed_scenario)]
    for number, scenario in enumerate([SAMPLE, load(DATA / "scenario-format-2"), *drawn]):
        label, release = first_reader(scenario.save(tmp_path / str(number)))
        assert label == release
    for seed in range(10):
        for draw in (network_scenario, regular_scenario):
            label, release = first_reader(draw(seed).save(tmp_path / f"{draw.__name__}{seed}"))
            assert label == release
