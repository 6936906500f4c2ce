"""Published runs become a scenario in which they are valid, on as little railway as will do."""

import random
from dataclasses import replace
from itertools import combinations, pairwise, product

import pytest

from railbid import scenarios
from railbid.scenarios import Headway, RailbidError
from railbid.scenarios.clock import parse_seconds
from railbid.scenarios.published.fitting.fitter import fit
from railbid.scenarios.published.fitting.stated import Stated
from railbid.scenarios.published.runs import KnownSection, Place, PublishedRun, Timing
from tests.scenarios.gtfs.feeds import NAMES, is_valid, rows_of, wished_rows, wishes

PLACES = [Place(NAMES[letter], 10.0 * i) for i, letter in enumerate("ABCDE")]


def run(name, text):
    """A call is "B 08:05-08:07", "B 08:05", "B -08:07" with no arrival, or "B"; "!" ends a pass."""
    timings = []
    for call in text.split(", "):
        letter, _, times = call.rstrip("!").partition(" ")
        seconds = [int(parse_seconds(time)) if time else None for time in times.split("-")]
        timings.append(Timing("ABCDE".index(letter), seconds[0], seconds[-1], stops=not call.endswith("!")))
    return PublishedRun(name, name.rstrip("0123456789") or "R", tuple(timings))


def fitted(texts, places=PLACES, **stated):
    """A train's grade is its name without the digits at the end."""
    return fit("Test", places, [run(*train) for train in texts.items()], Stated(**stated))


def tracks(scenario):
    return "".join(str(station.tracks) for station in scenario.stations[:-1])


def test_passes_follow_the_grade_where_it_is_known_and_else_the_distance():
    texts = {"a1": "A 08:00, B 08:08-08:09, C 08:21", "a2": "A 09:00, C 09:15", "b": "A 10:00, C 10:16"}
    passes = wishes(fitted(texts).scenario)
    assert (passes["a2"], passes["b"]) == ("A 09:00, B 09:06, C 09:15", "A 10:00, B 10:08, C 10:16")


def test_no_estimate_is_much_faster_than_anything_published():
    # In its grade's proportions, the express would take 2 minutes to B, where nothing is published under 5.
    scenario, _ = fitted({"a1": "A 08:00, B 08:05-08:06, C 08:36", "a2": "A 09:00, C 09:14"})
    assert wishes(scenario)["a2"] == "A 09:00, B 09:04, C 09:14"


def test_close_stations_get_a_step_in_which_they_can_be_passed():
    places = [place._replace(km=km) for place, km in zip(PLACES, (0, 0.5, 1, 1.5, 12), strict=True)]
    scenario, _ = fitted({"1": "A 08:00, E 08:06"}, places)
    assert scenario.rules.time_step == 30
    assert wishes(scenario)["1"] == "A 08:00, B 08:00:30, C 08:01, D 08:01:30, E 08:06"


def test_a_post_out_of_order_is_kept_but_times_nothing():
    places = [place._replace(km=km) for place, km in zip(PLACES, (0, 10, 2, None, 40), strict=True)]
    scenario, _ = fitted({"a": "A 08:00, B 08:10, C 08:20, D 08:30, E 08:40", "b": "A 09:00, E 09:20"}, places)
    assert [station.km for station in scenario.stations] == [0, 10, 2, 21, 40]
    assert wishes(scenario)["b"] == "A 09:00, B 09:05, C 09:10, D 09:15, E 09:20"


@pytest.mark.parametrize(("wait", "railway"), [("08:14-08:22", "2222"), ("-08:22", "2222"), ("08:22", None)])
def test_an_express_overtakes_where_the_local_waits(wait, railway):
    # Evenly spread, the express would pass C at 08:22, just as the local leaves.
    imported = fitted({"local": f"A 08:00, B 08:07, C {wait}, D 08:30, E 08:38", "fast": "A 08:10, E 08:33"})
    assert is_valid(imported)
    assert [stop.departure for stop in imported.scenario.trains[0].stops] == [480, 487, 502, 510, None]
    if railway:
        assert (tracks(imported.scenario), imported.scenario.headways) == (railway, ())
    else:  # it is published as not waiting
        assert sorted(tracks(imported.scenario)) == list("2223")


def test_tracks_for_overtaking():
    down = {"slow": "A 08:00, B 08:20", "fast": "A 08:05, B 08:15"}
    scenario, report = fitted(down | {"back1": "B 09:00, A 09:20", "back2": "B 09:05, A 09:15"}, PLACES[:2])
    assert tracks(scenario) == "3"
    assert [found[:4] for found in report.inferred] == [("tracks", "Alder – Birch", 3, ("slow", "fast"))]
    assert tracks(fitted(down | {"back1": "B 08:00, A 08:20", "back2": "B 08:05, A 08:15"}, PLACES[:2]).scenario) == "4"


def test_a_frequent_line_has_its_own_headway_and_narrow_windows():
    def at(seconds):
        return f"08:{seconds // 60:02}:{seconds % 60:02}"

    texts = {str(i): ", ".join(f"{s} {at(90 * i + 120 * n)}" for n, s in enumerate("ABCDE")) for i in range(30)}
    scenario, report = imported = fitted(texts)
    assert (scenario.rules.time_step, scenario.rules.departure_headway, scenario.defaults.late) == (30, 1.5, 3)
    assert (tracks(scenario), is_valid(imported)) == ("2222", True)
    assert [found[:4] for found in report.inferred] == [("usual", "Alder", 1.5, ("0", "1"))]


@pytest.mark.parametrize(("hours", "railway", "shorter"), [(3, "32", 2), (12, "33", 0)])
def test_a_line_of_several_tracks_keeps_the_usual_headway(hours, railway, shorter):
    # Each hour one train is overtaken between A and B, and one follows another closely from B to C.
    texts = {}
    for hour in range(hours):
        texts |= {f"slow{hour}": f"A {hour}:00, B {hour}:20", f"fast{hour}": f"A {hour}:05, B {hour}:15"}
        texts |= {f"first{hour}": f"B {hour}:30, C {hour}:40", f"second{hour}": f"B {hour}:32, C {hour}:42"}
    scenario, _ = imported = fitted(texts, PLACES[:3])
    assert (tracks(scenario), len(scenario.headways), is_valid(imported)) == (railway, shorter, True)


def test_one_pair_that_is_close_all_the_way_leaves_the_usual_headway():
    texts = {"1": "A 08:00, B 08:10-08:15, C 08:25", "2": "A 08:02, B 08:12-08:17, C 08:27"}
    scenario, _ = imported = fitted(texts, PLACES[:3])
    assert (scenario.rules.departure_headway, {(h.minutes, h.direction) for h in scenario.headways}) == (
        3,
        {(2, "down")},
    )
    assert [station.sidetracks for station in scenario.stations] == [1, 2, 1]
    assert is_valid(imported)

    scenario, report = fitted(texts, PLACES[:3], headway=4, arrival_headway=1.5, sidetracks=1)
    assert (scenario.rules.departure_headway, scenario.rules.arrival_headway, scenario.headways) == (4, 1.5, ())
    assert (tracks(scenario), [station.sidetracks for station in scenario.stations]) == ("22", [1, 1, 1])
    assert {(fault.kind, fault.place) for fault in report.clashes} >= {
        ("departure headway", "Alder"),
        ("sidetracks", "Birch"),
    }


CROSSING = {"down": "A 08:00, B 08:10-08:12, C 08:22, D 08:32", "up": "D 07:51, C 08:01, B 08:11-08:12, A 08:22"}


def test_single_track_is_pointed_out_and_kept_when_stated():
    scenario, report = fitted(CROSSING, PLACES[:4])
    assert (tracks(scenario), 'never meet between stations in "Alder..Damson"' in str(report)) == ("222", True)

    scenario, report = imported = fitted(CROSSING, PLACES[:4], single_track="all")
    assert (tracks(scenario), is_valid(imported)) == ("111", True)
    assert set(scenario.headways) == {Headway("opposing", 2, "Birch", "up"), Headway("opposing", 1, "Birch", "down")}

    late = CROSSING | {"up": "D 08:01, C 08:11, B 08:21, A 08:31"}
    scenario, report = fitted(late, PLACES[:4], single_track=["cedar..AL"], tracks="Ced..Dam=4")
    assert tracks(scenario) == "114"
    assert [(fault.kind, set(fault.trains)) for fault in report.clashes] == [("opposing headway", {"up", "down"})]
    assert str(report.clashes[0]) in str(report)


def test_a_pass_moves_to_cross_at_a_loop():
    texts = {"waits": "A 08:00, B 08:08-08:16, C 08:26", "passes": "C 08:00, A 08:30"}
    imported = fitted(texts, PLACES[:3], single_track="all")
    assert (wishes(imported.scenario)["passes"], imported.scenario.headways) == ("C 08:00, B 08:13, A 08:30", ())
    assert is_valid(imported)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"single_track": "Alder"}, 'not a stretch.*"Alder..Birch"'),
        ({"single_track": "Alder..Ceder"}, 'no station "Ceder". Did you mean "Cedar"'),
        ({"single_track": "Alder..alder"}, "at both ends"),
        ({"single_track": "Alder..r"}, "matches several"),
        ({"tracks": "Alder..Cedar"}, "gives no number of tracks"),
        ({"tracks": 0}, "number of tracks is 0"),
        ({"headway": float("nan")}, "The headway is nan"),
        ({"arrival_headway": 0.001}, "arrival headway is 0.001"),
    ],
)
def test_what_cannot_be_stated(stated, message):
    with pytest.raises(RailbidError, match=message):
        fitted(CROSSING, **stated)


WHOLE = "A 08:00, B 08:10-08:12, C 08:20-08:22, D 08:30-08:32, E 08:40"


@pytest.mark.parametrize(
    ("texts", "trains"),
    [
        ({"1": WHOLE, "2": WHOLE}, {"1": WHOLE}),
        ({"1": "A 08:00, E 08:40", "2": WHOLE}, {"2": WHOLE}),
        ({"1": "B 08:12, D 08:30", "2": WHOLE}, {"2": WHOLE}),
        ({"1": "A 08:00, B 08:10-08:12, C 08:20", "2": "B 08:12, C 08:20-08:22, D 08:30-08:32, E 08:40"}, {"2": WHOLE}),
        ({"1": WHOLE, "2": "A 08:00, B 08:10-08:15, C 08:25"}, {"1": WHOLE, "2": "B 08:15, C 08:25"}),
        ({"1": WHOLE, "2": "C 08:15, D 08:25-08:32, E 08:40"}, {"1": WHOLE, "2": "C 08:15, D 08:25"}),
        ({"1": WHOLE, "2": "A 08:03, B 08:11-08:12, C 08:20-08:21, D 08:27"}, None),  # side by side, by chance
        ({"1": "A 08:00, B 08:10, C 08:20", "2": "A 08:03, B 08:10, C 08:20"}, None),  # with no time to couple
    ],
)
def test_runs_that_are_one_train(texts, trains):
    imported = fitted(texts)
    assert wishes(imported.scenario) == (trains or texts)
    assert set(imported.report.trains_of) == set(texts)
    assert is_valid(imported)


def random_runs(rng, count, unit):
    for number in range(count):
        first, last = sorted(rng.sample(range(5), 2))
        stations = [first, *(s for s in range(first + 1, last) if rng.random() < 0.6), last][:: rng.choice((1, -1))]
        time, timings = unit * rng.randrange(40), []
        for station in stations:
            arrival = time + unit * rng.randint(4, 12)
            time = arrival + unit * rng.choice((0, 0, 1, 6))
            times = rng.choice([(arrival, time)] * 6 + [(None, time), (None, None)] * (first < station < last))
            timings.append(Timing(station, *times, exact=rng.random() > 0.1 or station in (first, last)))
        yield PublishedRun(f"t{number}", rng.choice("RS"), tuple(timings))


def has_room(scenario, rows, section, count):
    """By trying every choice of track, with the rules of the model written out."""
    ends = [station.name for station in scenario.stations[section : section + 2]]
    passages = [
        (here[1], there[1], here[3], there[2], "down" if here[1] == ends[0] else "up")
        for here, there in pairwise(rows)
        if here[0] == there[0] and {here[1], there[1]} == set(ends)
    ]

    def least(event, station, direction):
        own = [h.minutes for h in scenario.headways if (h.event, h.station, h.direction) == (event, station, direction)]
        return (own or [scenario.rules.departure_headway])[0] - 1e-9

    def follows(first, second):
        start, end, entry, leaves, direction = second
        if direction != first[4]:
            return entry - first[3] >= least("opposing", start, direction)
        return entry - first[2] >= least("departure", start, direction) and leaves - first[3] >= least(
            "arrival", end, direction
        )

    clashes = [
        (i, j) for (i, a), (j, b) in combinations(enumerate(passages), 2) if not (follows(a, b) or follows(b, a))
    ]
    choices = [[(p[4], own) for own in range(count // 2)] + ["two-way"] * (count % 2) for p in passages]
    return any(all(track[i] != track[j] for i, j in clashes) for track in product(*choices))


@pytest.mark.parametrize("seed", range(24))
def test_any_timetable_is_valid_as_published_and_no_track_is_spare(tmp_path, seed):
    rng = random.Random(seed)
    runs = list(random_runs(rng, 11, rng.choice((60, 60, 30, 20))))
    scenario, report = imported = fit("Random", [Place(place.name) for place in PLACES], runs, Stated())
    assert is_valid(imported)
    rows = wished_rows(scenario)
    assert rows == [pytest.approx(row) for row in rows_of(report.timetable)]
    ours = {(train, station): times for train, station, *times in rows}
    for published in runs:
        (train,) = report.trains_of[published.name]
        for timing in (timing for timing in published.timings if timing.exact):
            for theirs, time in zip(timing[1:3], ours[train, PLACES[timing.station].name], strict=True):
                assert theirs is None or time is None or round(60 * time) == theirs
    for section, station in enumerate(scenario.stations[:-1]):
        assert station.tracks == 2 or not has_room(scenario, rows, section, station.tracks - 1)
    wide = sum(station.tracks > 2 for station in scenario.stations)
    assert len(report.inferred) == len(scenario.headways) + wide + (scenario.rules.departure_headway < 2)
    for longer in range(len(scenario.headways)):
        others = scenario.headways[:longer] + scenario.headways[longer + 1 :]
        assert not scenarios.check(scenario.replace(headways=others), report.timetable).valid
    assert scenarios.load(scenario.save(tmp_path / "saved")) == scenario


@pytest.mark.parametrize("seed", range(8))
def test_what_is_stated_is_kept_on_any_timetable(seed):
    rng = random.Random(seed)
    places = [place._replace(tracks=rng.choice((None, 1, 2, 3)), through_track=rng.random() < 0.5) for place in PLACES]
    scenario, report = fit("Random", places, list(random_runs(rng, 14, 60)), Stated())
    assert all(p.tracks in (None, s.tracks) for p, s in zip(places[:-1], scenario.stations, strict=False))
    stated = {f"{a.name} – {b.name}" for a, b in pairwise(places) if a.tracks}
    stated |= {name for section in stated for name in section.split(" – ")}
    stated |= {" – ".join(section.split(" – ")[::-1]) for section in stated}
    assert list(report.clashes) == scenarios.check(scenario, report.timetable).faults
    assert {fault.place for fault in report.clashes} <= stated


def test_four_tracks_give_three_to_the_peaks_direction():
    peak = ("08:00, {} 08:30", "08:05, {} 08:25", "08:10, {} 08:20")
    texts = {f"in{i}": "A " + text.format("B") for i, text in enumerate(peak)} | {"out": "B 08:00, A 08:20"}
    scenario, _ = imported = fitted(texts, PLACES[:2])
    assert ((scenario.sections[0].tracks, scenario.sections[0].two_way), is_valid(imported)) == ((4, 2), True)


@pytest.mark.parametrize("seed", range(12))
def test_regular_services_on_a_ring_with_a_spur_are_valid_as_published(seed):
    rng, period = random.Random(seed), 3600 * (seed % 2) or None
    sections = [KnownSection(*ends, km=rng.choice((5, 10, 40))) for ends in ((0, 1), (2, 1), (2, 3), (0, 3), (3, 4))]
    runs = [replace(run, every=rng.choice((1200, 1800, 3600)), times=3) for run in random_runs(rng, 6, 60)]
    imported = fit("Ring", [Place(place.name) for place in PLACES], runs, Stated(), sections=sections, period=period)
    assert (imported.report.clashes, imported.scenario.is_network) == ((), True)
    ideal = sum(route.times * call.benefit for route in imported.scenario.routes for call in route.calls[:-1])
    assert scenarios.check(imported.scenario, imported.report.timetable).welfare == ideal
