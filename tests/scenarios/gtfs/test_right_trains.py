"""Which trips are this line's trains, and which of them are one train."""

import pytest

from tests.scenarios.gtfs.feeds import NAMES, PLACES, TRIPS, files, is_valid, line, load, table, wishes

# A to E are 111 km apart, and B, C and D lie up to 11 km off the straight line between them.
FAR = {"A": (50, 8), "B": (50.25, 8.1), "C": (50.5, 8.15), "D": (50.75, 8.1), "E": (51, 8)}
STOPPING = "A 08:00, B 08:20-08:21, C 08:40-08:41, D 09:00-09:01, E 09:20"
TRANSFERS = "from_trip_id,to_trip_id,transfer_type\n"
HALVES = {"one": "A 08:00, B 08:05-08:06, C 08:12", "two": "C 08:20, D 08:25-08:26, E 08:32"}


def shapes(**ways):
    """Shapes with fifty points from each station of a way to the next."""
    rows = [
        (shape, *(a + (b - a) * i / 50 for a, b in zip(FAR[here], FAR[there], strict=True)), 100 * hop + i)
        for shape, way in ways.items()
        for hop, (here, there) in enumerate(zip(way, way[1:], strict=False))  # noqa: RUF007
        for i in range(51)
    ]
    return {"shapes": table("shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", rows[::-1])}


@pytest.mark.parametrize(
    ("minutes", "way", "stations"),
    [
        (59, None, "ABCDE"),
        (30, None, "AE"),  # 222 km/h, beside trains that never pass 90
        (59, "AE", "AE"),
        (30, "ABCDE", "ABCDE"),
        (59, "AB", "ABCDE"),  # a shape that isn't the trip's tells nothing
    ],
)
def test_an_express_on_a_line_of_its_own(tmp_path, minutes, way, stations):
    texts = {"slow": STOPPING} | {f"fast {h}": f"A {h}:00, E {h}:{minutes}" for h in (12, 13)}
    tables = files(texts, places=FAR, shapes={"fast 12": "new", "fast 13": "new"}) | (shapes(new=way) if way else {})
    scenario, report = load(tmp_path, tables)
    assert line(scenario) == stations
    assert list(dict(report.left_out)) == (["slow"] if stations == "AE" else [])


def test_the_old_line_has_neither_high_speed_trains_nor_lends_them_its_own(tmp_path):
    texts = {"slow": STOPPING, "non-stop": "A 10:00, E 11:10", "fast": "A 12:00, E 12:30", "faster": "A 13:00, E 13:29"}
    texts["fastest"] = "A 14:00, E 14:28"
    texts = {name: texts[name] for name in ("fast", "faster", "fastest", "slow", "non-stop")}
    assert list(wishes(load(tmp_path, files(texts, places=FAR)).scenario)) == ["fast", "faster", "fastest"]
    assert list(wishes(load(tmp_path, {}, via="C").scenario)) == ["slow", "non-stop"]


def test_the_km_follow_the_shape(tmp_path):
    tables = files({"t": "A 08:00, E 09:20"}, places=FAR, shapes={"t": "s"}) | shapes(s="ABCDE")
    by_stations = load(tmp_path / "stations", files({"t": STOPPING}, places=FAR)).scenario.stations[-1].km
    assert load(tmp_path / "shape", tables).scenario.stations[-1].km == pytest.approx(by_stations, abs=0.05)
    assert by_stations > 113


def test_another_mode_between_two_of_the_stations(tmp_path):
    scenario, report = load(tmp_path, files(TRIPS | {"metro": "B 10:00, C 10:04"}, route_of={"metro": "m"}))
    assert wishes(scenario) == TRIPS
    assert report.left_out == (("metro", 'route "Metro" is a metro route, and the line is rail (--route)'),)


def test_a_metro_that_links_the_ends_beats_a_chain_of_railways(tmp_path):
    texts = {"metro": TRIPS["down"], "out": "A 09:00, X 09:20", "in": "X 10:00, E 10:20"}
    assert line(load(tmp_path, files(texts, route_of={"metro": "m"})).scenario) == "ABCDE"


@pytest.mark.parametrize(("route_type", "trains"), [(1, ["down"]), (2, ["down", "other"])])
def test_platforms_of_their_own_under_one_parent(tmp_path, route_type, trains):
    rows = [(s, NAMES[s], *PLACES[s], 1, "") for s in NAMES]
    rows += [(f"{s}{side}", NAMES[s], *PLACES[s], 0, s) for s in NAMES for side in "12"]
    texts = {
        "down": "A1 08:00, B1 08:05, C1 08:10, D1 08:15, E1 08:20",
        "other": "X2 09:00, B2 09:10, C2 09:15, Y2 09:30",
    }
    tables = files(texts, route_of={"other": "x"})
    tables["stops"] = table("stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station", rows)
    tables["routes"] = f"route_id,route_short_name,route_type\nr,Red,{route_type}\nx,Blue,{route_type}\n"
    assert list(wishes(load(tmp_path, tables).scenario)) == trains


def test_each_direction_may_be_a_route_with_its_own_stops(tmp_path):
    names = {f"{s}{side}": NAMES[s] for s in "ACE" for side in "12"}
    texts = {"down": "A1 08:00, C1 08:10, E1 08:20", "up": "E2 09:00, C2 09:10, A2 09:20"}
    tables = files(texts, names=names, places={stop: PLACES[stop[0]] for stop in names}, route_of={"up": "x"})
    assert list(wishes(load(tmp_path, tables, "Alder", "Elm").scenario)) == ["down", "up"]


def test_every_trip_that_comes_to_the_line_is_accounted_for(tmp_path):
    texts = {"all": "X 07:00, A 08:00, C 08:10, E 08:20, Y 09:00", "over": "X 10:00, Y 11:50"}
    texts |= {"from": "A 12:00, Y 13:00", "to": "X 13:00, A 14:00"}
    texts["far"] = "X 15:00, Q 15:10"
    places = PLACES | {"X": (49.9, 8), "Y": (50.3, 8), "Q": (49.9, 8.1)}
    _, report = load(tmp_path, files(texts, places=places, names=NAMES | {"Q": "Quince"}))
    assert (list(report.trains_of), list(dict(report.left_out))) == (["all"], ["over", "from"])
    assert report.elsewhere == (("far", "calls at none of the line's stations"),)
    assert "5 trips in all: 1 imported as 1 train, 2 left out, 1 only meeting the line, 1 elsewhere" in str(report)
    assert report.touching == (("to", 'calls only at "Alder"'),)


@pytest.mark.parametrize(
    ("texts", "blocks", "transfers", "joined"),
    [
        (HALVES, {}, "", False),
        (HALVES, {}, "one,two,4\n", True),
        (HALVES, {}, "one,two,5\n", True),
        (HALVES, {}, "one,two,1\n", False),
        (HALVES, {"one": "7", "two": "7"}, "", True),
        (HALVES, {"one": "7", "two": "8"}, "", False),
        (HALVES, {"one": "7", "two": "7"}, "one,elsewhere,4\n", False),
        (HALVES | {"two": "C 10:20, E 10:32"}, {"one": "7", "two": "7"}, "", False),
        (HALVES | {"two": "C 08:10, E 08:32"}, {}, "one,two,4\n", False),  # on the next service day
        ({"one": "A 08:00, E 08:20", "two": "E 08:25, A 08:45"}, {"one": "7", "two": "7"}, "one,two,4\n", False),
    ],
)
def test_one_vehicle_going_on_is_one_train(tmp_path, texts, blocks, transfers, joined):
    imported = load(tmp_path, files(texts, blocks=blocks) | {"transfers": TRANSFERS + transfers})
    whole = {"one": "A 08:00, B 08:05-08:06, C 08:12-08:20, D 08:25-08:26, E 08:32"}
    assert wishes(imported.scenario) == (whole if joined else texts)
    assert is_valid(imported)


def test_portions_that_part_are_one_train_and_a_second_from_there(tmp_path):
    tables = files(HALVES | {"rear": "C 08:25, E 08:40"}) | {"transfers": TRANSFERS + "one,rear,4\none,two,4\n"}
    assert load(tmp_path, tables).report.trains_of == {"one": ("one",), "two": ("one",), "rear": ("rear",)}
