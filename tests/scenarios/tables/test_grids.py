from random import Random

import pytest

from railbid.scenarios import RailbidError
from railbid.scenarios.published.tables.timetable import read_trains
from tests.scenarios.tables.forms import (
    CLOCKS,
    DOWN,
    LEFT,
    STATIONS,
    UP,
    grid,
    read,
    stops_of,
    turned,
    write_csv,
    write_workbook,
)

PAIRS = ["labelled rows", "rows", "suffixes", "labelled columns", "columns", "/", " - ", "\n"]
SEEDS = 64


def without_days(trains):
    """A train that starts after midnight gets its day only when the trains are imported together."""
    return {
        name: [(s, a - calls[0][1] // 1440 * 1440, d - calls[0][1] // 1440 * 1440) for s, a, d in calls]
        for name, calls in trains.items()
    }


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_mixture_of_forms_reads_as_it_was_written(seed, tmp_path):
    rng = Random(seed)
    pairs, clock = PAIRS[seed % len(PAIRS)], rng.choice(list(CLOCKS))
    if pairs in PAIRS[-3:] and clock in ("805", "8.1", "time", "date", "day"):
        clock = "08:05"  # two times in one cell are text
    prefix = rng.choice(["", "IC ", "G"])
    down, up = ({prefix + name: calls for name, calls in trains.items()} for trains in (DOWN, UP))
    form = {"mark": rng.choice(["|", "↓", "pass", "", "-", "..", "レ"]), "km": rng.random() < 0.4}
    form |= {"clock": CLOCKS[clock], "pairs": pairs, "corner": rng.choice(["Station", "Train", "", "Train no."])}
    arrangement = rng.choice(["sheets", "stacked", "beside", "one grid"])
    grids = [grid(down, STATIONS, **form), grid(up, STATIONS[::-1], **form)]
    if arrangement == "one grid":
        grids = [grid(down | up, STATIONS, **form)]
    if rng.random() < 0.5:
        grids = [turned(rows) for rows in grids]
    titles = [["Valley line, Mondays to Fridays", LEFT, LEFT], ["Valid from 10.03.2026"], []] * rng.randint(0, 1)
    if arrangement == "stacked":
        grids = [[*grids[0], *[[], ["Up"]][: rng.randint(1, 2)], *grids[1]]]
    if arrangement == "beside":
        width, height = len(grids[0][0]), max(map(len, grids))
        left, right = (rows + [[""] * width] * (height - len(rows)) for rows in grids)
        grids = [[[*one, "", *other] for one, other in zip(left, right, strict=True)]]
    grids = [[*titles, *rows, *[[], ["| = does not stop"]] * rng.randint(0, 1)] for rows in grids]
    if len(grids) > 1 or rng.random() < 0.4:
        path = write_workbook(tmp_path / "grid.xlsx", dict(zip(("Down", "Up"), grids, strict=False)))
    else:
        path = write_csv(tmp_path / "grid.csv", grids[0], rng.choice(",;\t"), rng.choice(["utf-8", "utf-16"]))
    assert without_days(read(path)) == without_days(stops_of(down | up)), (arrangement, clock, form)


def typed(tmp_path, text, **options):
    (path := tmp_path / "grid.csv").write_text(text, "utf-8")
    return read(path, **options)


ONE_AND_TWO = {
    "T1": [("A", 480, 480), ("B", 490, 492), ("D", 505, 505)],
    "T2": [("D", 540, 540), ("B", 553, 554), ("A", 565, 565)],
}
TYPED = {
    "stations in the middle": "T1,,Station,,T2\n08:00,dep,A,arr,09:25\n08:10,arr,B,dep,09:14\n08:12,dep,,arr,09:13\n"
    "08:25,arr,D,dep,09:00\n",
    "names on the second row": ",,T1,T2\nA,d,08:00,09:25\n,a,08:10,09:13\nB,d,08:12,09:14\nD,a,08:25,09:00\n",
    "words in the cell": "Station;T1;T2\nA;dep 8,00;arr 9,25\nB;a 8,10 d 8,12;09:13/14\nD;8h25*;9,00\n",
    "rows of details": "Operator,Red,Blue\nTrain,T1,T2\nNotes,FO,1\nA,8:00,9:25\nPlatform,1,2a\nB a,8:10,9:13\n"
    "B d,8:12,9:14\nD,8:25,9:00\nJourney time,0:25,0:25\n",
    "codes and notes": "Code,Station,T1,T2,Notes\nAAA,A,8:00,9:25,lift\n"
    "BBB,B,8:10 8:12,9:13 9:14,\nDDD,D,8:25,9:00,bus\n",
    "posts with no heading": ",,T1,T2\n0.00,A,8.00,9.25\n12.50,B,8.10/8.12,9.13/9.14\n24.30,D,8.25,9.00\n",
    "one train in another style": "Station,T1,T2\nA,8:00,9.25\nB,8:10,9.13\nB,8:12,9.14\nD,8:25,9.00\n",
    "two spellings": "Station,T1,T2\nA,8:00,9:25\nB,8:10,9:13\nb.,8:12,9:14\nD,8:25,9:00\n",
    "a dated title": ",Printed 1 May 2026 08:00\nStation,T1,T2\nA,8:00,9:25\nB,8:10/12,9:13/14\nD,8:25,9:00\n",
    "underscores": "train,A_dep,B_arr,B_dep,D_arr\nT1,8:00,8:10,8:12,8:25\nT2,9:25,9:13,9:14,9:00\n",
    "wide": "train,A dep,B arr,B dep,D arr\nT1,08:00,08:10,08:12,08:25\nT2,09:25,09:13,09:14,09:00\n",
    "wide with details": "Train,Type,A,B,B,D\nT1,fast,08:00,08:10,08:12,08:25\nT2,slow,09:25,09:13,09:14,09:00\n",
    "platform columns": ",T1,,,T2,,\n,arr,dep,plat,arr,dep,plat\nA,,8:00,1,9:25,,2\nB,8:10,8:12,1,9:13,9:14,2\n"
    "D,8:25,,3,,9:00,1\n",
}


@pytest.mark.parametrize("form", TYPED)
def test_typed_forms(form, tmp_path):
    assert typed(tmp_path, TYPED[form]) == ONE_AND_TWO


@pytest.mark.parametrize(
    "text, trains",
    [
        ("Weekdays,801,803\nAlder,805,905\nBirch,815,915\n", ["801", "803"]),
        ("Train,Alder,Birch\nMorning,8:05,8:15\nEvening,19:05,19:15\n", ["Morning", "Evening"]),
        ("Train,Morning,Evening\nOrigin,8:05,19:05\nDestination,8:15,19:15\n", ["Morning", "Evening"]),
        ("Station,T1,T2\nS1,8:05,8:07\nS2,8:15,8:17\n", ["T1", "T2"]),
        ("Train,S1,S2\nT1,8:05,8:15\nT2,9:05,9:15\n", ["T1", "T2"]),
        ("Station,T1,T2\n1,8:05,9:05\n2,8:15,9:15\n3,8:25,9:25\n", ["T1", "T2"]),
        (",Alder,Birch\n1,8:05,8:45\n3,8:07,8:47\n", ["1", "3"]),
    ],
)
def test_trains_are_told_from_stations(text, trains, tmp_path):
    assert list(typed(tmp_path, text)) == trains


@pytest.mark.parametrize(
    "form, account",
    [
        ("rows of details", '7 of 9 rows and 3 of 3 columns. Not read: row 3 ("Notes"), row 9 ("Journey time").'),
        ("codes and notes", '4 of 4 rows and 3 of 5 columns. Not read: column A ("Code"), column E ("Notes").'),
        ("wide with details", "3 of 3 rows and 6 of 6 columns."),
    ],
)
def test_each_row_and_column_is_read_or_listed(form, account, tmp_path):
    (path := tmp_path / "grid.csv").write_text(TYPED[form])
    read_trains(path, notes := [])
    assert notes[0].endswith(f": {account}")


def test_a_station_may_be_called_pass(tmp_path):
    found = typed(tmp_path, "Station,1\nHalt,8:00\nPass,8:10\nDestination,8:20\n")
    assert [station for station, *_ in found["1"]] == ["Halt", "Pass", "Destination"]


def test_a_working_timetable(tmp_path):
    found = typed(tmp_path, "Train ID,,1A01\nA,dep,08 05\nB,arr,..\n,dep,08/10½\nC,arr,08 30\n")
    assert found == {"1A01": [("A", 485, 485), ("B", 490.5, 490.5), ("C", 510, 510)]}


def test_a_twelve_hour_clock(tmp_path):
    found = typed(tmp_path, "Station,1,3,5\nA,11:40,12:50,4:10\nB,12:05,1:15,4:35\n")
    assert [[call[1] for call in calls] for calls in found.values()] == [[700, 725], [770, 795], [970, 995]]
    found = typed(tmp_path, "Station,1,3\n,AM,PM\nA,7:40,6:50\nB,8:05,7:15\n")
    assert [[call[1] for call in calls] for calls in found.values()] == [[460, 485], [1130, 1155]]


def test_trains_with_no_name_or_the_same_name(tmp_path):
    assert list(typed(tmp_path, "Alder,8:00,8:04\nBirch,8:10,8:14\n")) == ["08:00", "08:04"]
    assert typed(tmp_path, "Station,S1,S1\nAlder,8:00,8:04\nBirch,8:10,8:14\n")["S1"][0] == ("Alder", 484, 484)


@pytest.mark.parametrize(
    "text, message",
    [
        ("Station,1,3\nA,8:00,9:00\nB,8:1O,9:10\nC,8:20,9:20\n", 'line 3, column B: "8:1O" is not a time'),
        ("Station,1\nA,8:00\nB,8:75\nC,8:20\n", 'line 3, column B: "8:75" is not a time'),
        ("Train,A,B,C,D\nT1,8:00,8:10,8:05,8:30\n", "line 2, column D: train T1 is at C at 08:05, which is before"),
        (",Red,Blue\nHill,8:00,8:10\nVale,8:10,8:20\n", "--layout"),
        ("1,A,,8:00\n1,B,8:10,8:11\n1,C,8:20,\n2,C,,9:00\n2,B,9:10,9:11\n2,A,9:20,\n", "needs the columns"),
        ("Dear all,\nthe trains run as usual.\n", "no timetable was found"),
        ("", "no timetable was found"),
    ],
)
def test_what_cannot_be_read_is_named(text, message, tmp_path):
    with pytest.raises(RailbidError) as raised:
        typed(tmp_path, text)
    assert message in str(raised.value)


def test_known_stations_or_a_layout_settle_a_grid(tmp_path):
    text = ",Red,Blue\nHill,8:00,8:30\nVale,8:10,8:40\n"
    assert list(typed(tmp_path, text, known=["Red", "Blue"])) == ["Hill", "Vale"]
    assert list(typed(tmp_path, text, layout="stations-down")) == ["Red", "Blue"]
