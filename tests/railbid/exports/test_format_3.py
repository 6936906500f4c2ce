"""Exports of networks, regular services and links, and of the days on which the clocks change."""

import datetime
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from railbid.scenarios import Link, RailbidError, Rules, Scenario, Section, Service, Station, Stop, Train
from railbid.scenarios.clock import parse_time
from railbid.scenarios.completion import check
from railbid.scenarios.files.timetable import timetable_frame
from railbid.views.exports import export
from tests.railbid.exports.test_exports import notices, rows_of

# The shuttle goes to Fork and back, and connects there with the main line. "Direct" runs instead of "Main".
FORK = Scenario(
    stations=[Station(name, sidetracks=1, lat=50 + i / 20, lon=8) for i, name in enumerate(("W", "Fork", "S/1", "E"))],
    sections=[
        Section(end, "Fork", km, {"x": 5}, 2, two_way) for end, km, two_way in (("W", 6, 0), ("S/1", 7, 2), ("E", 8, 0))
    ],
    trains=[
        Train("Main", "x", stops=[Stop("W", 500), "Fork", "E"], every=30, times=2),
        Train("Direct", "x", stops=[Stop("W", 500), "E"], instead_of="Main"),
        Train("Shuttle", "x", stops=[Stop("S/1", 492), "Fork", "S/1"], every=30, times=3),
        Train("Gone", "x", stops=[Stop("E", 480), "W"]),
    ],
    links=[Link("Shuttle", "Main", "Fork", 4, 12)],
)
HOURLY = FORK.replace(
    rules=Rules(period=60),
    trains=[t.replace(times=None, every=30 if t.name == "Shuttle" else None) for t in FORK.trains],
)


def result(scenario, shuttle=492):
    rows = [("Main", "W", None, 500), ("Main", "Fork", 505, 507), ("Main", "E", 512, None)]
    rows += [
        ("Shuttle", "S/1", None, shuttle),
        ("Shuttle", "Fork", shuttle + 5, shuttle + 7),
        ("Shuttle", "S/1", shuttle + 12, None),
    ]
    return SimpleNamespace(scenario=scenario, timetable=check(scenario, timetable_frame(rows)).timetable)


def transfers(feed):
    return [
        (row["from_trip_id"], row["to_trip_id"], row["min_transfer_time"]) for row in rows_of(feed, "transfers.txt")
    ]


def test_a_feed_has_every_run_and_the_links_between_them(tmp_path):
    notes = export(result(FORK), "gtfs", feed := tmp_path / "feed.zip")
    assert notices(feed, tmp_path)["ERROR"] == set()
    assert len(rows_of(feed, "trips.txt")) == 5
    assert transfers(feed) == [("Shuttle@08:12", "Main@08:20", "240"), ("Shuttle@08:42", "Main@08:50", "240")]
    last = [
        (row["stop_id"], row["arrival_time"], row["shape_dist_traveled"]) for row in rows_of(feed, "stop_times.txt")
    ]
    assert last[-3:] == [("S/1", "09:12:00", "0.000"), ("Fork", "09:17:00", "7.000"), ("S/1", "09:24:00", "14.000")]
    assert [note for note in notes if "cancelled" in note and "Gone" in note and "Direct" not in note]


def test_a_period_fills_the_span_and_only_the_runs_that_keep_a_link_are_transfers(tmp_path):
    export(given := result(HOURLY, shuttle=522), "gtfs", feed := tmp_path / "feed.zip", span="06:00-08:00")
    assert len(rows_of(feed, "trips.txt")) == 2 + 4
    assert transfers(feed) == [("Shuttle@06:12", "Main@06:20", "240"), ("Shuttle@07:12", "Main@07:20", "240")]
    assert [note for note in export(given, "gtfs", feed) if "--span" in note]
    assert len(rows_of(feed, "trips.txt")) == 24 + 48
    for span, cause in (("8-9", "two times"), ("09:00-08:00", "in order"), ("06:00-06:01", "No train sets out")):
        with pytest.raises(RailbidError, match=cause):
            export(given, "gtfs", feed, span=span)


@pytest.mark.parametrize("scenario", [FORK, HOURLY])
def test_a_workbook_has_a_sheet_for_each_way_and_is_read_back(tmp_path, scenario):
    export(given := result(scenario), "xlsx", path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["W – E", "S 1 – S 1", "Cancelled"]
    assert [row[0] for row in book["Cancelled"].iter_rows(min_row=2, values_only=True)] == ["Gone"]
    assert ("Runs every (min)", None, None, 30) in book["S 1 – S 1"].iter_rows(values_only=True)
    assert check(scenario, path).timetable.fillna(1).equals(given.timetable.fillna(1))  # a blank track is 1


@pytest.mark.parametrize("day", ["2026-03-28", "2026-03-29", "2026-10-24", "2026-10-25"])
def test_trips_set_out_by_the_wall_clock_when_the_clocks_change(tmp_path, day):
    leaving, zone = {"night": 20, "small hours": 100, "morning": 480, "next night": 1440 + 240}, ZoneInfo("Europe/Oslo")
    scenario = FORK.replace(
        trains=[Train(name, "x", stops=[Stop("W", t), "Fork"]) for name, t in leaving.items()], links=[]
    )
    rows = [row for name, t in leaving.items() for row in ((name, "W", None, t), (name, "Fork", t + 5, None))]
    given, feed = SimpleNamespace(scenario=scenario, timetable=timetable_frame(rows)), tmp_path / "feed.zip"
    export(given, "gtfs", feed, date=day, timezone=zone.key)
    days = {row["service_id"]: row["start_date"] for row in rows_of(feed, "calendar.txt")}
    for trip, row in zip(rows_of(feed, "trips.txt"), rows_of(feed, "stop_times.txt")[::2], strict=True):
        noon = datetime.datetime.fromisoformat(days[trip["service_id"]]).replace(hour=12, tzinfo=zone)
        moment = noon.astimezone(datetime.UTC) + datetime.timedelta(minutes=parse_time(row["departure_time"]) - 720)
        wished = datetime.datetime.fromisoformat(day) + datetime.timedelta(minutes=leaving[trip["trip_id"]])
        assert moment.astimezone(zone).replace(tzinfo=None) == wished

    given.scenario = scenario.replace(service=Service(day, zone.key))  # as if imported: its times are a feed's already
    export(given, "gtfs", feed)
    assert [parse_time(row["departure_time"]) for row in rows_of(feed, "stop_times.txt")[::2]] == [*leaving.values()]
