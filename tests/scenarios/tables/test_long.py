from random import Random

import pytest

from railbid.scenarios import RailbidError
from railbid.scenarios.published.tables.timetable import read_trains
from tests.scenarios.tables.forms import ABOVE, CLOCKS, DOWN, UP, cells_of, read, stops_of, write_csv, write_workbook

TRAINS = {name: calls for name, calls in (DOWN | UP).items() if name != "109"}
HEADERS = [
    ["train", "station", "arrival", "departure"],
    ["Train No.", "Stop name", "Arr.", "Dep."],
    ["trip_id", "stop_id", "arrival_time", "departure_time"],
    ["Zug", "Bahnhof", "Ankunft", "Abfahrt"],
    ["车次", "站名", "到达时间", "发车时间"],
]


@pytest.mark.parametrize("seed", range(3 * len(CLOCKS)))
def test_a_mixture_of_forms_reads_as_it_was_written(seed, tmp_path):
    rng, clock = Random(seed), list(CLOCKS.values())[seed % len(CLOCKS)]
    mark = rng.choice(["", "|", "pass", "--"])
    rows = [[name, call[0], *cells_of(calls, call[0], clock, mark)] for name, calls in TRAINS.items() for call in calls]
    order = rng.choice(["merged", "shuffled", "by station", "as it runs"])
    if order == "merged":
        rows = [
            [ABOVE if above[0] == row[0] else row[0], *row[1:]] for above, row in zip([[""], *rows], rows, strict=False)
        ]
    elif order == "shuffled":
        rng.shuffle(rows)
    elif order == "by station":
        rows.sort(key=lambda row: (row[0], row[1][::-1]))
    columns = rng.sample(range(5), 5)
    rows = [
        [[*row, "Remarks" * (i == 0)][column] for column in columns]
        for i, row in enumerate([rng.choice(HEADERS), *rows])
    ]
    rows = [["Winter timetable"], []] * rng.randint(0, 1) + rows
    if rng.random() < 0.4:
        path = write_workbook(tmp_path / "long.xlsx", {"Times": rows})
    else:
        path = write_csv(tmp_path / "long.csv", rows, rng.choice(",;\t"))
    assert read(path) == stops_of(TRAINS), order


def listings(tmp_path, text):
    (path := tmp_path / "long.csv").write_text(text, "utf-8")
    return [listing for reading in read_trains(path, []) for listing in reading.listings]


STOP_THEN_PASS = {
    "brackets": "train,station,arrival,departure\n1,A,,8:00\n1,B,8:10,8:12\n1,C,,(8:20)\n1,D,8:30,\n",
    "a mark": "train,station,arrival,departure\n1,A,,8:00\n1,B,8:10,8:12\n1,C,pass,8:20\n1,D,8:30,\n",
    "a column of passes": "train,station,arr,pass,dep\n1,A,,,0800\n1,B,0810,,0812\n1,C,,0820,\n1,D,0830,,\n",
    "a flag": "train,station,stop,arr,dep\n1,A,yes,,8:00\n1,B,yes,8:10,8:12\n1,C,no,8:20,8:20\n1,D,yes,8:30,\n",
    "events": "train,station,event,time\n1,A,dep,8:00\n1,B,arr,8:10\n1,B,dep,8:12\n1,C,pass,8:20\n1,D,arr,8:30\n",
    "one column": "train,station,time\n1,A,8:00\n1,B,8:10-8:12\n1,C,08/20\n1,D,8:30\n",
    "two header rows": "Train,Station,Time,\n,,Arr,Dep\n1,A,,8:00\n,B,8:10,8:12\n,C,|,8:20\n,D,8:30,\n",
    "a sequence": "train,seq,station,arr,dep\n1,3,C,,8:20p\n1,1,A,,8:00d\n1,4,D,8:30a,\n1,2,B,8:10a,8:12d\n",
    "zeros for no time": "train,station,arr,dep\n1,A,0:00,8:00\n1,B,8:10,8:12\n1,C,(8:20),\n1,D,8:30,0:00\n",
    "a heading for each train": "train,station,arr,dep\n1,,,\n,A,,8:00\n,B,8:10,8:12\n,C,↓,8:20\n,D,8:30,\n",
}


@pytest.mark.parametrize("form", STOP_THEN_PASS)
def test_a_timed_pass(form, tmp_path):
    (listing,) = listings(tmp_path, STOP_THEN_PASS[form])
    assert [time // 60 - 480 for time in listing.times] == [0, 10, 12, 20, 20, 30]
    assert [showing.stops for showing in listing.showings] == [True, True, False, True]


@pytest.mark.parametrize(
    "text",
    [
        "Kurs,Ort,Ank.,Abf.\n1,A,,8:00\n1,B,8:10,8:11\n1,C,8:20,\n2,C,,9:00\n2,B,9:10,9:11\n2,A,9:20,\n",
        "train,from,departure,to,arrival\n1,A,8:00,B,8:10\n1,B,8:11,C,8:20\n2,C,9:00,B,9:10\n2,B,9:11,A,9:20\n",
    ],
)
def test_unknown_headings_and_a_row_for_each_hop(text, tmp_path):
    found = {train.name: [time // 60 % 60 for time in train.times] for train in listings(tmp_path, text)}
    assert found == {"1": [0, 10, 11, 20], "2": [0, 10, 11, 20]}


def test_a_night_train_gets_a_warning(tmp_path, caplog):
    (listing,) = listings(tmp_path, "train,station,time\n1,A,18:00\n1,B,07:00\n")
    assert listing.times == [18 * 3600, 31 * 3600]
    assert "line 3: train 1 is taken to need 13 hours" in caplog.text


def test_trains_that_share_a_name(tmp_path):
    rows = "".join(f"S1,{station},{hour}:{10 * i:02d}\n" for hour in (9, 8, 10) for i, station in enumerate("ABC"))
    assert [listing.times[0] // 3600 for listing in listings(tmp_path, "train,station,time\n" + rows)] == [9, 8, 10]


@pytest.mark.parametrize(
    "rows, message",
    [
        ("1,A,,8:00\n1,B,8:10,8:09\n1,C,8:20,\n", "line 3: train 1 is at B at 08:09, which is before its 08:10 at B"),
        ("1,A,,8:00\n1,B,8:50,8:52\n1,C,8:20,8:21\n1,D,8:30,\n", "line 4: train 1 is at C at 08:20"),
        ("1,A,,8:00\n1,,8:10,8:12\n1,C,8:20,\n", "line 3: the station is missing"),
        ("1,A,,8:00\n1,B,80:10,\n", "line 3: train 1 is at B at 80:10, which is over a day after"),
        ("", "no timetable was found"),
        ("1,A,8:00,8:02\n", "no timetable was found"),
        ("1,A,,8:00\n1,B,8::10,\n", 'line 3: "8::10" is not a time'),
    ],
)
def test_a_fault_has_its_line(rows, message, tmp_path):
    with pytest.raises(RailbidError) as raised:
        listings(tmp_path, "train,station,arrival,departure\n" + rows)
    assert message in str(raised.value)
