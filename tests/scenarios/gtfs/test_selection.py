"""Which stations, dates and routes an import means."""

import datetime

import pytest

from railbid.scenarios import RailbidError
from tests.scenarios.gtfs.feeds import CALENDAR, NAMES, PLACES, TRIPS, files, line, load, table, wishes

EXCEPTIONS = "service_id,date,exception_type\n"
TOWNS = NAMES | {"A": "Zürich HB", "B": "South Port", "C": "Port", "D": "Port East", "E": "Elm Cross", "X": "Elm Park"}
SIDES = {
    "down": "A1 08:00, B1 08:05-08:07, C1 08:12-08:13, D1 08:18-08:19, E1 08:25",
    "up": "E2 09:00, D2 09:05-09:06, C2 09:12-09:13, B2 09:18-09:19, A2 09:25",
}


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("B", "B"), ("b", "B"), ("port", "C"), ("PORT e", "D"), ("sou", "B"), ("east", "D"), (" zurich ", "A")],
)
def test_stations_match_by_id_then_name_then_start_then_part(tmp_path, typed, meant):
    # "Elm" is clear because no train calls at Elm Park.
    scenario, _ = load(tmp_path, files(names=TOWNS), typed, "Elm")
    assert scenario.stations[0].name == TOWNS[meant]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("Por", r'matches 2 stations: "Port East" \(id D\), "Port" \(id C\)'),
        ("ort", "matches 3 stations"),
        ("Zurch", 'Did you mean "Zürich HB"'),
        ("Atlantis", 'They call at "Elm Cross"'),
        ("", "No station"),
        ("Elm", "given twice"),
    ],
)
def test_stations_that_are_not_clear(tmp_path, typed, message):
    with pytest.raises(RailbidError, match=message):
        load(tmp_path, files(names=TOWNS), typed)


def test_platforms_under_parents(tmp_path):
    rows = [(s, NAMES[s], *PLACES[s], 1, "") for s in "ABCDE"]
    rows += [(f"{s}{side}", f"Platform {side}", *PLACES[s], "", s) for s in "ABCDE" for side in "12"]
    rows += [("lift", "Alder lift", 50, 8, 2, "A"), ("node", "", "", "", 3, "A")]
    stops = table("stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station", rows)
    scenario, _ = load(tmp_path, files(SIDES) | {"stops": stops}, "alder", "E2")
    assert wishes(scenario) == TRIPS
    assert (scenario.stations[1].lat, scenario.stations[1].lon) == PLACES["B"]


@pytest.mark.parametrize(
    "suffixes", [("", ""), (" Southbound", " Northbound"), (" Gleis 1", ", platform 2a"), (" (SB)", " - NB")]
)
@pytest.mark.parametrize("mapped", [True, False])
def test_platforms_without_parents(tmp_path, suffixes, mapped):
    names = {f"{s}{side}": NAMES[s] + suffix for s in "ABCDE" for side, suffix in enumerate(suffixes, 1)}
    places = {stop: (PLACES[stop[0]][0], 8 + int(stop[1]) / 5000) for stop in names if mapped}
    scenario, report = load(tmp_path, files(SIDES, names=names, places=places), "Alder", "Elm")
    assert wishes(scenario) == TRIPS
    assert "joined by name and place into 5 stations" in str(report)


@pytest.mark.parametrize(("namesake", "places"), [("D", PLACES), ("C", {})])
def test_namesakes_far_apart_or_in_a_row_stay_two_stations(tmp_path, namesake, places):
    scenario, _ = load(tmp_path, files(names=NAMES | {namesake: "Birch"}, places=places))
    assert [s.name for s in scenario.stations if "Birch" in s.name] == ["Birch (B)", f"Birch ({namesake})"]


@pytest.mark.parametrize(
    ("tables", "date", "runs"),
    [
        ({}, "2026-01-01", True),
        ({}, datetime.date(2026, 12, 31), True),
        ({}, datetime.datetime(2026, 3, 10, 12), True),
        ({}, "2026-03-14", False),
        ({}, "2027-01-01", False),
        ({"calendar_dates": EXCEPTIONS + "week,20260310,2\n"}, "2026-03-10", False),
        ({"calendar_dates": EXCEPTIONS + "week,20260310,2\n"}, "2026-03-11", True),
        ({"calendar_dates": EXCEPTIONS + "week,20260314,1\n"}, "2026-03-14", True),
        ({"calendar": None, "calendar_dates": EXCEPTIONS + "week,20260314,1\n"}, "2026-03-14", True),
        ({"calendar": CALENDAR, "calendar_dates": EXCEPTIONS + "week,20260314,1\n"}, "2026-03-10", False),
    ],
)
def test_calendars(tmp_path, tables, date, runs):
    if runs:
        assert wishes(load(tmp_path, files() | tables, date=date).scenario) == TRIPS
    else:
        with pytest.raises(RailbidError, match=f"No train links .* on {date}. There is service on"):
            load(tmp_path, files() | tables, date=date)


def test_a_date_without_service_names_those_with_some(tmp_path):
    tables = files() | {"calendar_dates": EXCEPTIONS + "week,20260310,2\nweek,20260314,1\nweek,20260315,2\n"}
    with pytest.raises(RailbidError) as error:
        load(tmp_path, tables)
    assert "261 dates from 2026-01-01 (Thu) to 2026-12-31 (Thu)" in str(error.value)
    assert "2026-03-09 (Mon), 2026-03-11 (Wed), 2026-03-12 (Thu), 2026-03-13 (Fri)" in str(error.value)


def test_the_dates_named_are_the_corridors_own(tmp_path):
    tables = files(TRIPS | {"other": "X 08:00, Y 08:10"})
    tables["trips"] = tables["trips"].replace("week,down", "fair,down").replace("week,up", "fair,up")
    with pytest.raises(RailbidError, match=r"There is service on 2026-07-04 \(Sat\)\.$"):
        load(tmp_path, tables | {"calendar_dates": EXCEPTIONS + "fair,20260704,1\n"})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"date": "10/03/2026"}, "YYYY-MM-DD"),
        ({"date": "2026-02-30"}, "YYYY-MM-DD"),
        ({"headway": 0}, "The headway is 0"),
        ({"sidetracks": -1}, "sidetracks is -1"),
        ({"routes": ["Locl"]}, 'No route has the id or name "Locl".* "Local"'),
        ({"encoding": "klingon"}, "not an encoding"),
    ],
)
def test_bad_options(tmp_path, options, message):
    with pytest.raises(RailbidError, match=message):
        load(tmp_path, files(), **options)


MIXED = TRIPS | {"fast": "A 10:00, E 10:16", "bus": "A 11:00, X 11:20, E 11:50", "relief": "B 12:00, C 12:20"}
ROUTES = {"fast": "x", "bus": "b", "relief": "s"}


def test_buses_in_a_rail_feed_are_left_out_by_name(tmp_path):
    scenario, report = load(tmp_path, files(MIXED, route_of=ROUTES))
    assert line(scenario) == "ABCDE"
    assert {(t.name, t.grade, t.operator) for t in scenario.trains} == {
        (name, grade, "Woodland Rail") for name, grade in (("down", "Local"), ("up", "Local"), ("fast", "Express"))
    }
    assert dict(report.left_out) == {
        "bus": 'route "Bus" is not a railway (bus)',
        "relief": 'route "Relief" is not a railway (bus)',
    }
    with pytest.raises(RailbidError, match=r'No rail route calls at "Box".* --route .* "Bus"'):
        load(tmp_path, {}, "A", "Box")


def test_routes_by_id_or_name(tmp_path):
    scenario, report = load(tmp_path, files(MIXED, route_of=ROUTES), routes=["local", "s"])
    assert {train.name for train in scenario.trains} == {"down", "up", "relief"}
    assert dict(report.left_out)["fast"] == 'route "Express" is not among the routes given'
    assert line(load(tmp_path, {}, routes="Bus").scenario) == "AXE"


def test_a_feed_without_rail_uses_what_it_has(tmp_path):
    scenario, report = load(tmp_path, files() | {"routes": "route_id,route_long_name,route_type\nr,Coach,3\n"})
    assert wishes(scenario) == TRIPS
    assert "no rail route" in str(report)
