"""The Netzgrafik-Editor's JSON, in and out.

In our file, IC 1 runs AL–BI–CE every other hour and passes BI. R 2 runs there hourly, and at BI connects with R 3,
which goes one way to DA every half hour. R 4 has no sections, and no train comes to EL.
"""

import json
import re
from pathlib import Path
from types import SimpleNamespace

import pytest

import railbid
from railbid import Link, RailbidError
from tests.manual import exit_code

SAMPLE = Path(__file__).parents[1] / "data" / "netzgrafik.json"
ENDS = ("sourceDeparture", "targetArrival", "targetDeparture", "sourceArrival")
DRAWN = {  # minutes after the period's start
    "IC 1 to CE": [("AL", None, 65), ("BI", 85, 85), ("CE", 155, None)],
    "IC 1 to AL": [("CE", None, 85), ("BI", 155, 155), ("AL", 175, None)],
    "R 2 to CE": [("AL", None, 10), ("BI", 35, 37), ("CE", 112, None)],
    "R 2 to AL": [("CE", None, 8), ("BI", 83, 85), ("AL", 110, None)],
    "R 3 to DA": [("BI", None, 11), ("DA", 23, None)],
}


@pytest.fixture
def drawing():
    return json.loads(SAMPLE.read_text())


@pytest.fixture
def read(tmp_path, drawing):
    def imported(**stated):
        (tmp_path / "plan.json").write_text(json.dumps(drawing))
        return railbid.import_netzgrafik(tmp_path / "plan.json", **stated)

    return imported


def first_runs(timetable, start=0):
    runs = {}
    for row in timetable[timetable["repeat"] == 1].astype({"arrival": float, "departure": float}).itertuples():
        times = (time - start if time == time else None for time in (row.arrival, row.departure))
        runs.setdefault(row.train, []).append((row.station, *times))
    return runs


def test_each_way_of_a_trainrun_is_a_service_at_its_drawn_times(read):
    scenario, report = read()
    assert first_runs(report.timetable, 120) == DRAWN
    assert {train.name: route.times for train, route in zip(scenario.trains, scenario.routes, strict=True)} == {
        name: {"1": 1, "2": 2, "3": 4}[name.split()[1]] for name in DRAWN
    }
    assert (scenario.rules.period, scenario.rules.departure_headway, report.clashes) == (120, 2, ())
    assert {s.name: (s.x, s.y) for s in scenario.stations} == {
        "AL": (0, 0),
        "BI": (480, 0),
        "CE": (960, 0),
        "DA": (480, -480),
    }
    assert scenario.links == (Link(first="R 2 to CE", second="R 3 to DA", station="BI", min=4, max=6 + 5),)
    assert {section.tracks for section in scenario.sections} == {2}


def test_the_report_accounts_for_what_is_not_kept(read, drawing):
    drawing["trainrunSections"][4]["numberOfStops"] = 2
    drawing["trainrunSections"][0]["travelTime"]["time"] = 25
    drawing["nodes"][1]["connections"].append({"port1Id": 11, "port2Id": 50})
    drawing["metadata"]["trainrunTimeCategories"] = [{"id": 1, "dayTimeInterval": [{"from": 360, "to": 420}]}]
    drawing["trainruns"][2]["trainrunTimeCategoryId"] = 1
    report = read().report
    assert report.left_out == (("R 4 (id 4)", "it has no section"),)
    for part in (
        "6 trips in all: 5 imported",
        "1 node (EL)",
        "IC (3 min)",
        "running time, in 1 service (R 3 to DA)",
        "every period: 1 service (R 3 to DA)",
        "IC 1 to CE takes 20 min from AL to BI by its clock times, and 25 min",
        "to arrive or to leave: 1 connection (BI)",
    ):
        assert part in str(report)


@pytest.mark.parametrize("stale", [None, 0])
def test_other_programs_need_no_ports_and_no_consecutive_times(read, drawing, stale):
    section = drawing["trainrunSections"][1]  # the only one that points against its trainrun
    section |= {"sourceNodeId": 2, "targetNodeId": 3} | dict(
        zip(ENDS, [section[end] for end in ENDS[2:] + ENDS[:2]], strict=True)
    )
    for node in drawing["nodes"]:
        del node["ports"], node["transitions"], node["connections"]
    for section in drawing["trainrunSections"]:
        for end in ENDS:
            section[end]["consecutiveTime"] = stale
    assert first_runs(read().report.timetable, 120) == DRAWN


def test_an_asymmetric_section_has_its_own_way_back(read, drawing):
    drawing["trainrunSections"][3] |= {"targetDeparture": {"time": 3.5}, "backwardTravelTime": {"time": 19.5}}
    assert first_runs(read().report.timetable, 120)["R 2 to AL"] == [
        ("CE", None, 3.5),
        ("BI", 23, 25),
        ("AL", 50, None),
    ]


def copy_of_r3(drawing, later, longer=0):
    section = drawing["trainrunSections"][4] | {"id": 6, "trainrunId": 4, "travelTime": {"time": 12 + longer}}
    times = {"sourceDeparture": {"time": 41 + later}, "targetArrival": {"time": 53 + later + longer}}
    drawing["trainrunSections"].append(section | times)
    drawing["trainruns"][3]["direction"] = "one_way"


def test_a_copy_takes_no_track(read, drawing):
    copy_of_r3(drawing, later=0)
    report = read().report
    assert [trip for trip, _ in report.left_out] == ["R 4 to DA (id 4)"]
    assert report.inferred == ()


@pytest.mark.parametrize(("later", "forced"), [(1, {("departure", 1), ("arrival", 1)}), (0, {("tracks", 3)})])
def test_close_trains_are_named_with_what_they_force(read, drawing, later, forced):
    copy_of_r3(drawing, later, longer=3 * (not later))
    report = read().report
    assert {(row.kind, row.value) for row in report.inferred} == forced
    assert {frozenset(row.trains) for row in report.inferred} == {frozenset({"R 3 to DA", "R 4 to DA"})}
    assert {train for clash in read(tracks=2, headway=2).report.clashes for train in clash.trains} == {
        "R 3 to DA",
        "R 4 to DA",
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"AL",', '"AL"', ", line 3, column 39: is not JSON"),
        ('"trainrunSections"', '"sections"', ': has no "trainrunSections"'),
        ('"positionX": 960', '"positionX": "far"', ', nodes[2].positionX: is "far", but should be a valid number'),
        ('"time": 41', '"minute": 41', ", trainrunSections[4].sourceDeparture.time: is missing"),
        ('"time": 41', '"time": NaN', ", trainrunSections[4].sourceDeparture.time: is NaN"),
        ('"targetNodeId": 4', '"targetNodeId": 9', ", trainrunSections[4].targetNodeId: there is no node with id 9"),
        ('"targetNodeId": 4', '"targetNodeId": 2', ", trainrunSections[4]: has node 2 at both ends"),
        ('"frequencyId": 3', '"frequencyId": 7', ", trainruns[0].frequencyId: there is no frequency with id 7"),
        ('"frequency": 30', '"frequency": 0', ", metadata.trainrunFrequencies[0].frequency: is 0"),
        ('"frequency": 30', '"frequency": 37', ", metadata.trainrunFrequencies: those in use don't repeat"),
        ('"id": 5, "betr', '"id": 4, "betr', ", nodes[4].id: is 4, as is that of nodes[3]"),
        ('"port2Id": 21', '"port2Id": 50', ", nodes[1].transitions[0]: must join two sections of one trainrun"),
    ],
)
def test_a_fault_is_told_with_its_place(tmp_path, old, new, message):
    (tmp_path / "plan.json").write_text(SAMPLE.read_text().replace(old, new, 1))
    with pytest.raises(RailbidError, match=re.escape(f"plan.json{message}")):
        railbid.import_netzgrafik(tmp_path / "plan.json")


def test_a_moved_service_is_drawn_one_way_and_read_back_as_it_runs(read, tmp_path):
    scenario, report = read()
    timetable = report.timetable.astype({"arrival": float, "departure": float})
    timetable.loc[timetable["train"] == "IC 1 to AL", ["arrival", "departure"]] += 6
    timetable = timetable[timetable["train"] != "R 3 to DA"]
    result, out = SimpleNamespace(scenario=scenario, timetable=timetable), tmp_path / "answer.json"
    assert "Cancelled, and so not drawn: 1 train (R 3 to DA)." in railbid.export(result, "netzgrafik", out)
    written = json.loads(out.read_text("utf-8"))
    directions = sorted((trainrun["name"], trainrun["direction"]) for trainrun in written["trainruns"])
    assert directions == [("1", "one_way"), ("1", "one_way"), ("2", "round_trip")]
    assert first_runs(railbid.import_netzgrafik(out).report.timetable) == first_runs(timetable)

    for section in written["trainrunSections"]:  # the editor works these out anew, from the frequencies' offsets
        for end in ENDS:
            del section[end]["consecutiveTime"]
    out.write_text(json.dumps(written))
    assert first_runs(railbid.import_netzgrafik(out).report.timetable) == first_runs(timetable)
    with pytest.raises(RailbidError, match="Choose another name"):
        railbid.export(result, "netzgrafik", out)


def test_the_commands_go_there_and_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.json").write_text(SAMPLE.read_text())
    for line in (
        "import-netzgrafik plan.json --out plan",
        "run plan --out result --effort quick",
        "export result --format netzgrafik --out answer.json",
        "export result --out answer.json",
    ):
        assert exit_code(f"railbid {line}") == 0
    scenario, report = railbid.import_netzgrafik("answer.json")
    assert first_runs(report.timetable, 120) == DRAWN
    assert scenario.links == railbid.load("plan").links


def test_only_a_periodic_timetable_is_a_netzgrafik(tmp_path):
    with pytest.raises(RailbidError, match="has no period"):
        railbid.export(railbid.run("two-trains", effort="quick"), "netzgrafik", tmp_path / "a.json")


@pytest.mark.parametrize(("name", "services", "runs"), [("swiss-long-distance", 46, 82), ("olten-lucerne", 30, 32)])
def test_the_editors_samples_come_back_as_they_went(shared, tmp_path, name, services, runs):
    scenario, report = railbid.import_netzgrafik(shared / "feeds" / "netzgrafik" / f"{name}.json")
    assert (len(scenario.trains), sum(route.times for route in scenario.routes)) == (services, runs)
    assert (report.clashes, report.left_out) == ((), ())
    railbid.export(SimpleNamespace(scenario=scenario, timetable=report.timetable), "netzgrafik", tmp_path / "a.json")
    again, read_back = railbid.import_netzgrafik(tmp_path / "a.json")
    assert first_runs(read_back.timetable) == first_runs(report.timetable)
    assert set(again.links) == set(scenario.links)
