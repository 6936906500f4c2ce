"""A feed's whole railway: its sections, what is selected from it, its patterns, and what a planner states."""

import random

import networkx as nx
import pytest

from railbid import scenarios
from railbid.scenarios import Link, RailbidError
from railbid.scenarios.clock import format_time
from railbid.scenarios.published.gtfs import import_gtfs
from tests.scenarios.gtfs.feeds import DATE, NAMES, TRIPS, files, is_valid, table, wishes, write
from tests.scenarios.gtfs.test_corridor import MAPS, trips

LETTERS = {name: letter for letter, name in NAMES.items()}
TRANSFERS = "from_trip_id,to_trip_id,transfer_type,from_stop_id,min_transfer_time\n"
FORK = TRIPS | {"branch": "A 10:00, C 10:11-10:12, X 10:25-10:26, Y 10:33"}


def whole(folder, tables, **options):
    return import_gtfs(write(folder, tables), date=DATE, **options)


def sections(scenario):
    ends = ((section.from_station, section.to_station) for section in scenario.sections)
    return " ".join(sorted("".join(sorted(LETTERS.get(name, name) for name in pair)) for pair in ends))


@MAPS
def test_an_express_to_a_branch_runs_over_the_stopping_trains_sections(tmp_path, places):
    scenario, report = imported = whole(tmp_path, files(FORK, places=places))
    assert (sections(scenario), is_valid(imported)) == ("AB BC CD CX DE XY", True)
    assert wishes(scenario)["branch"].startswith("A 10:00, B 10:0")
    assert list(scenario.ways.lines) == ["Alder – Elm", "Cedar – Yew"]
    assert "3 trips in all: 3 imported as 3 trains" in str(report)
    assert scenarios.load(scenario.save(tmp_path / "saved")) == scenario


@MAPS
def test_two_ways_between_the_same_stations_stay_apart(tmp_path, places):
    scenario, _ = imported = whole(tmp_path, files(trips("ABCDE", "AXYE", "AE"), places=places))
    assert (sections(scenario), is_valid(imported)) == ("AB AX BC CD DE EY XY", True)
    assert [word[0] for word in wishes(scenario)["t2"].split(", ")] == list("ABCDE")


def test_an_express_runs_over_a_line_that_ends_on_its_way(tmp_path):
    assert sections(whole(tmp_path, files(trips("ABC", "AE"))).scenario) == "AB BC CE"


def test_one_row_of_stations_is_written_as_a_line(tmp_path):
    assert not whole(tmp_path, files()).scenario.is_network


def test_a_ring_with_a_closed_shape_is_a_ring(tmp_path):
    ring = {"A": (50, 8), "B": (50.02, 8.03), "C": (50.04, 8), "D": (50.04, 7.9), "E": (49.99, 7.9)}
    points = [("round", *ring[letter], i) for i, letter in enumerate("ABCDEA")]
    tables = files({"t": "A 08:00, B 08:04, C 08:08, D 08:16, E 08:23, A 08:31"}, places=ring, shapes={"t": "round"})
    tables["shapes"] = table("shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", points)
    scenario, _ = imported = whole(tmp_path, tables)
    assert (sections(scenario), len(scenario.trains), is_valid(imported)) == ("AB AE BC CD DE", 1, True)
    assert max(section.km for section in scenario.sections) < 8


def test_a_train_turns_back_where_it_stands(tmp_path):
    texts = {"round": "A 08:00, B 08:05-08:06, C 08:12-08:20, X 08:35-08:40, C 08:55-08:56, D 09:02"}
    scenario, report = imported = whole(tmp_path, files(texts | {"sharp": "A 10:00, B 10:05, A 10:10"}))
    assert wishes(scenario) == texts | {"sharp": "A 10:00, B 10:05", "sharp/2": "B 10:05, A 10:10"}
    assert ("turns back with no time to stand" in str(report), is_valid(imported)) == (True, True)


def test_a_metro_beside_the_railway_has_stations_of_its_own(tmp_path):
    scenario, _ = whole(tmp_path, files(TRIPS | {"metro": "B 08:07, C 08:10"}, route_of={"metro": "m"}))
    assert wishes(scenario)["metro"] == "Birch (Metro) 08:07, Cedar (Metro) 08:10"
    assert {section.tracks for section in scenario.sections} == {2}


def test_routes_and_agencies_are_selected_and_every_trip_is_counted(tmp_path):
    texts = FORK | {"sign": "A 11:00, E 11:50", "named": "A 12:00, E 12:50", "lone": "A 13:00"}
    tables = files(texts, route_of={"branch": "x", "named": "b"})
    tables["agency"] = "agency_id,agency_name\nw,Woodland\nh,Heath\n"
    tables["routes"] = "route_id,route_short_name,route_type,agency_id\nr,Local,2,w\nx,Express,2,h\nb,BUS,2,w\n"
    tables["trips"] = tables["trips"].replace("block_id", "trip_headsign").replace("sign,,,", "sign,,,Elm (Bus)")
    tables["trips"] += "r,week,empty,,,Bus Station\n"
    for options, imported in (({}, set(FORK)), ({"agencies": "heath"}, {"branch"}), ({"routes": "Local"}, set(TRIPS))):
        _, report = whole(tmp_path, tables, **options)
        assert set(report.trains_of) == imported
        assert sorted([*imported, *dict(report.left_out)]) == sorted([*texts, "empty"])
    assert dict(report.left_out)["sign"] == 'route "Local" is not a railway (bus)'


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"agencies": "Moor"}, 'No agency has the id or name "Moor".*"Woodland Rail"'),
        ({"date": None}, "needs the day"),
        ({"date": "2026-03-14"}, r"No train runs on 2026-03-14. There is service on 261 dates"),
        ({"origin": "A"}, "both its ends"),
        ({"via": "A"}, "both its ends"),
    ],
)
def test_bad_selections(tmp_path, options, message):
    with pytest.raises(RailbidError, match=message):
        import_gtfs(write(tmp_path, files()), **{"date": DATE} | options)


def test_a_planner_gives_the_real_railway_and_is_told_which_trains_dont_fit(tmp_path):
    real = tmp_path / "real.csv"
    real.write_text("from;to;tracks;two_way;headway;note\nCedar;Yew;1;;;a branch\nalder;Birch;4;2;\nDamson;Elm;;;90s\n")
    scenario, report = whole(tmp_path / "feed", files(FORK | {"back": "Y 10:20, X 10:28, C 10:41"}), sections=real)
    assert [(section.tracks, section.two_way or 0) for section in scenario.sections[:1]] == [(4, 2)]
    assert [section.tracks for section in scenario.sections[1:]] == [2, 2, 2, 1, 1]
    assert {(row.minutes, row.station, row.neighbour) for row in scenario.headways} >= {(1.5, "Elm", "Damson")}
    assert "2 trains in all: back, branch" in str(report) or "2 trains in all: branch, back" in str(report)

    real.write_text("from,to,tracks,headway\nCeder,Yew,1,\nAlder,Elm,0,\nAlder,Elm,,-1\n")
    with pytest.raises(RailbidError, match=r'(?s)real.csv, line 2: .*"Cedar".*line 3: .*tracks.*line 4: The headway'):
        whole(tmp_path / "feed", {}, sections=real)


def hourly(name, text, hours):
    return {f"{name}{hour}": text.replace("h", f"{hour:02}") for hour in hours}


def test_even_repeats_and_turn_rounds_become_services_and_links(tmp_path):
    texts = hourly("out", "A h:00, B h:05-h:06, C h:12, D h:18, E h:25", [6, 7, 8, 9, 12])
    texts |= hourly("back", "E h:33, C h:44, A h:55", [6, 7, 8, 9]) | hourly("feeder", "C h:16, X h:30", [6, 7, 8])
    tables = files(texts, blocks={f"{way}{hour}": f"unit{hour}" for way in ("out", "back") for hour in range(6, 10)})
    tables["transfers"] = TRANSFERS + "out6,feeder6,1,C,\nout7,feeder7,2,C,180\n,,1,C,\n"
    plain, _ = whole(tmp_path, tables)
    scenario, report = imported = whole(tmp_path, tables, patterns=True)
    assert (len(plain.trains), plain.links, is_valid(imported)) == (12, (), True)
    services = [(train.name, train.every, train.times) for train in scenario.trains]
    assert services == [("out6", 60, 4), ("feeder6", 60, 3), ("back6", 60, 4), ("out12", None, None)]
    assert set(scenario.links) == {Link("out6", "back6", "Elm", 5), Link("out6", "feeder6", "Cedar", 3)}
    assert (report.trains_of["out8"], "1 timed transfer without both trips" in str(report)) == (("out6",), True)


@pytest.mark.parametrize("seed", range(12))
def test_random_trains_on_a_random_tree_give_back_its_sections(tmp_path, seed):
    rng, tree = random.Random(seed), nx.Graph()
    spots, headings = {0: complex(50, 8)}, {0: 1}
    for station in range(1, 25):
        behind = station - 1 if station % 6 else rng.choice([s for s in tree if tree.degree[s] == 2])
        turn = rng.uniform(-0.15, 0.15) if station % 6 else rng.choice((-1, 1)) * rng.uniform(0.6, 0.9)
        headings[station] = headings[behind] * 1j**turn
        spots[station] = spots[behind] + rng.uniform(0.04, 0.08) * headings[station]
        tree.add_edge(behind, station)
    ends = [station for station in tree if tree.degree[station] == 1 and station]
    texts = {}
    for number in range(8 * len(ends)):
        way = nx.shortest_path(tree, 0, ends[number % len(ends)])[:: rng.choice((1, -1))]
        calls = [i for i in range(len(way)) if number < len(ends) or i in (0, len(way) - 1) or rng.random() < 0.4]
        times = (25 * number + 4 * i + 2 * n for n, i in enumerate(calls))
        texts[str(number)] = ", ".join(f"s{way[i]} {format_time(time)}" for i, time in zip(calls, times, strict=True))
    places = {f"s{station}": (spot.real, spot.imag) for station, spot in spots.items() if seed % 2}
    scenario, report = imported = whole(tmp_path, files(texts, names={f"s{s}": f"s{s}" for s in tree}, places=places))
    found = {frozenset((section.from_station, section.to_station)) for section in scenario.sections}
    assert found == {frozenset((f"s{a}", f"s{b}")) for a, b in tree.edges}
    assert (len(report.trains_of), is_valid(imported)) == (len(texts), True)
