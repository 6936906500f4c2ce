"""Format 3 as files, its faults and slips, its what-ifs, and random networks."""

import pytest

from railbid.scenarios import (
    Closure,
    Link,
    Scenario,
    ScenarioError,
    generate,
    limits,
    load,
    parse_assignments,
)
from railbid.scenarios.catalog import BUILTIN
from tests.random_scenarios import mixed_scenario, network_scenario, regular_scenario
from tests.scenarios.samples import SAMPLE, faults_of

FILES = {
    "scenario.toml": "format = 3\n[rules]\nperiod = 60\n[defaults]\npenalty = 0\n",
    "stations.csv": "station,sidetracks,x,y\nA,1,0,0\nB,1,1,0\nC,2,2,0\nD,1,1,-1\nE,1,3,0\n",
    "sections.csv": "from,to,km,line,tracks,two_way,run_fast,run_slow\n"
    "A,B,10.1,Main,,,5,8\nB,C,10.2,Main,,,5,8\nD,A,12,Relief,1,,,9\nD,C,12,Relief,1,,,9\nC,E,5,Main,,,4,6\n",
    "trains.csv": "train,grade,operator,instead_of,value,every,times\n"
    "IC,fast,Red,,50,30,\nF,slow,Blue,,20,,\nFb,slow,,F,15,,\n",
    "stops.csv": "train,station,departure,dwell\n"
    "IC,A,08:00,\nIC,C,,\nIC,E,,\nF,A,08:10,\nF,C,,\nF,E,,\nFb,A,08:10,\nFb,D,,0\nFb,E,,\n",
    "links.csv": "first,second,station,min,max\nIC,F,C,3,20\n",
    "closures.csv": "from,to,start,end,running_track\nA,C,00:50,00:55,\n",
    "headways.csv": "event,station,neighbour,minutes\narrival,C,D,4\n",
}


def write(folder, old="", new=""):
    assert any(old in text for text in FILES.values()), old
    for name, text in FILES.items():
        (folder / name).write_text(text.replace(old, new))
    return folder


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return load(write(tmp_path_factory.mktemp("network")))


def after(scenario, *assignments):
    return scenario.edit(parse_assignments(assignments))


def ways(scenario):
    return {r.train: "".join(scenario.stations[call.station].name for call in r.calls) for r in scenario.routes}


def test_what_a_network_spells_out(network):
    assert ways(network) == {"IC": "ABCE", "F": "ABCE", "Fb": "ADCE"}
    assert network.requests == (("IC", "Red", (0,)), ("F", "Blue", (1, 2)))
    assert [(route.every, route.times) for route in network.routes] == [(30, 2), (60, 1), (60, 1)]
    assert network.linked_pairs == ((0, 0, 2, 1, 2, 3, 20, 30),)  # Fb passes C
    assert network.closed_tracks == (((0, 1), (0, 1), None, 50, 55),)
    lines = {name: network.ways.name_of(way) for name, way in network.ways.lines.items()}
    assert lines == {"Main": "A – B – C – E", "Relief": "C – D – A"}


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_every_field_reads_back(network, name, tmp_path):
    for scenario in [network, *map(network_scenario, range(3)), *map(regular_scenario, range(3)), SAMPLE]:
        assert load(scenario.save(tmp_path / name, overwrite=True), as_stored=True) == scenario
        assert Scenario.model_validate(scenario.model_dump(mode="json")) == scenario


def test_the_lowest_format_is_written():
    first, *others = SAMPLE.trains
    round_trip = SAMPLE.replace(trains=[first.replace(stops=[*first.stops, "Alder"]), *others])
    assert (round_trip.format, SAMPLE.as_network().format, after(SAMPLE, "stations.NA.two_way=2").format) == (3, 3, 3)
    assert after(SAMPLE, "stations.NA.two_way=0", "trains.*.value=0", "period=none").format == 1
    assert after(SAMPLE, "stations.NA.tracks=3", "stations.NA.two_way=1").format == 2


def test_a_line_written_as_a_network_has_the_same_routes():
    for line in map(mixed_scenario, range(10)):
        assert line.as_network().routes == line.routes


FAULTS = [
    (FILES["sections.csv"], "", "stations.csv, line 1", "a network needs rows in a table of sections"),
    ("C,E,5", "C,Ee,5", "sections.csv, line 6", 'Did you mean "E"?'),
    ("C,E,5", "C,C,5", "sections.csv, line 6", "at both ends"),
    ("D,C,12", "B,A,12", "sections.csv, line 5", "a second section joins B and A"),
    ("C,E,5", "C,E,0", "sections.csv, line 6", "km is 0, and must be at least"),
    ("10.1,Main,,", "10.1,Main,3,2", "sections.csv, line 2", "two_way is 2, and must be 1 or 3"),
    ("Main,,,4,6", "Main,,,4.5,6", "sections.csv, line 6", "run_fast from C to E is 4 min 30 s"),
    ("sidetracks,x", "sidetracks,km", "stations.csv, line 3", "belong to the sections"),
    ("Main,,,4,6", "Main,,,,6", "stops.csv, line 4", "is open to its grade: run_fast is blank for C – E"),
    ("IC,fast", "IC,fats", "trains.csv, line 2", "sections.csv has no times under run_fats"),
    ("Fb,D,,0\n", "Fb,D,,0\nFb,A,,\n", "stops.csv, line 9", "turns back at D"),
    ("IC,E,,", "IC,Z,,", "stops.csv, line 4", "not in stations.csv"),
    ("IC,fast,Red,,", "IC,fast,Blue,Fb,", "trains.csv, line 2", "Fb, which runs instead of F"),
    (",F,15", ",G,15", "trains.csv, line 4", '"G", which is not in trains.csv'),
    (",F,15", ",Fb,15", "trains.csv, line 4", "instead of itself"),
    ("slow,,F", "slow,Red,F", "trains.csv, line 4", "the same operator"),
    ("50,30,", "50,25,", "trains.csv, line 2", "doesn't divide the period of 60 min"),
    ("50,30,", "50,30,2", "trains.csv, line 2", "Leave times empty"),
    ("50,30,", "50,0,", "trains.csv, line 2", "every is 0"),
    ("50,30,", "-50,30,", "trains.csv, line 2", "value is negative"),
    ("period = 60", "period = -1", "scenario.toml, line 3", "period is negative"),
    ("IC,F,C", "IC,Fb,C", "links.csv, line 2", "train Fb doesn't stop at C"),
    ("IC,F,C", "IC,F,A", "links.csv, line 2", "starts at A, so it never arrives"),
    ("IC,F,C", "IC,X,C", "links.csv, line 2", '"X", which is not in trains.csv'),
    ("IC,F,C", "IC,F,Q", "links.csv, line 2", '"Q", which is not in stations.csv'),
    ("IC,E,,", "IC,E,,\nIC,C,,", "links.csv, line 2", "arrives at C 2 times"),
    ("C,3,20", "C,30,20", "links.csv, line 2", "min, 30 min, is above max, 20 min"),
    ("C,3,20", "C,,20", "links.csv, line 2", "min is missing"),
    ("00:55,", "00:55,2", "closures.csv, line 2", "numbered up to 1"),
    ("arrival,C,D", "arrival,C,A", "headways.csv, line 2", "which no section joins"),
]


@pytest.mark.parametrize("old, new, place, cause", FAULTS, ids=[fault[3] for fault in FAULTS])
def test_one_slip_gives_one_fault(tmp_path, old, new, place, cause):
    (fault,) = faults_of(write(tmp_path, old, new))
    assert fault.startswith(f"{place}: ")
    assert cause in fault


def test_two_equally_short_ways_are_both_named(tmp_path):
    train, closure = faults_of(write(tmp_path, "D,C,12", "D,C,8.3"))  # though 10.1 + 10.2 != 12 + 8.3 in floats
    assert train.startswith("stops.csv, line 6: for train F, two ways from A to C are equally short")
    assert closure.startswith("closures.csv, line 2")
    assert all(way in fault for way in ("A – B – C", "A – D – C") for fault in (train, closure))


def test_sizes_past_the_limits_are_refused(network, monkeypatch):
    with pytest.raises(ScenarioError, match="past the limit of 500,000"):
        after(network, "period=none", "trains.IC.times=200000")
    for limit in ("SECTIONS", "NETWORK_STATIONS", "WAY_SEARCHES", "LINKED_PAIRS"):
        with monkeypatch.context() as patch:
            patch.setattr(limits, limit, 1)
            with pytest.raises(ScenarioError, match="limit of 1"):
                network.replace(name="Again")


@pytest.mark.parametrize(
    "old, new, says",
    [
        (
            "50,30,",
            "50,2,",
            "trains.csv, line 2: train IC runs every 2 min, and can never keep its own headway of 3 min",
        ),
        ("arrival,C,D,4", "following,B,C,26", "its own headway of 31 min from B to C"),
        ("IC,C,,", "IC,C,,60", "3 of its runs would stand at C, which has room for 2"),
        ("period = 60", "", "has every without times"),
        ("00:55,", "00:55,1", "so this closes both"),
    ],
)
def test_slips_are_named_before_the_run(tmp_path, caplog, old, new, says):
    load(write(tmp_path))
    assert not caplog.text
    load(write(tmp_path, old, new))
    assert says in caplog.text


def test_a_what_if_names_a_service_that_it_makes_impossible(network, caplog):
    after(network, "trains.IC.every=3")
    assert not caplog.text
    after(network, "trains.IC.every=3", "headway=4")
    assert "train IC runs every 3 min, and can never keep its own headway" in caplog.text


def test_sections_are_added_removed_and_changed(network):
    built = after(network, "sections.add=A,C,15")
    assert ways(built) == {"IC": "ACE", "F": "ACE", "Fb": "ADCE"}
    assert built.sections[-1].run == {"fast": 8, "slow": 12}
    assert [closed.sections for closed in built.closed_tracks] == [(0,), (1,)]  # the closure stays where it was
    by_new_station = after(
        network,
        "stations.add=N,1",
        "sections.add=A,N,9",
        'sections.add={from="N",to="E",km=9,run_slow=7}',
        "links.remove=*",
        "alternatives.add=Fc,F,N",
    )
    assert ways(by_new_station)["Fc"] == "ANE"
    assert ways(after(network, "trains.remove=IC", "sections.remove=B,C")) == {"F": "ADCE", "Fb": "ADCE"}
    assert [section.tracks for section in after(network, "sections.double=D,C").sections] == [2, 2, 1, 2, 2]
    assert [section.tracks for section in after(network, "sections.Relief.tracks=+2").sections] == [2, 2, 3, 3, 2]
    assert [section.run["slow"] for section in after(network, "sections.A,C.run=*0.5").sections] == [4, 4, 9, 9, 6]
    assert after(network, "sections.Relief.run_fast=6").sections[2].run == {"slow": 9, "fast": 6}
    assert after(network, "restrictions.add=C,E,30").sections[4].run == {"fast": 10, "slow": 10}
    assert after(SAMPLE, "sections.add=Alder,Dale,900").is_network


def test_closing_one_track_is_single_line_working(network):
    works = after(network, "sections.close=B,C,1,00:10,00:20")
    assert (works.sections[1].own_tracks, works.sections[1].open_tracks) == (0, 2)
    assert works.closures[-1] == Closure("B", "C", 10, 20, running_track=1)
    assert after(network, "sections.close=D,C").closed_tracks[-1] == ((3,), (0, 1), None, 0, limits.HORIZON)


def test_a_loop_divides_a_section_and_keeps_the_wishes(network):
    looped = after(network, "extra_stops=yes", "loops.add=L,C,D,4")
    assert ways(looped)["Fb"] == "ADLCE"
    assert [(s.km, s.run) for s in (looped.sections[3], looped.sections[5])] == [
        (pytest.approx(8), {"slow": 6}),
        (pytest.approx(4), {"slow": 3}),
    ]
    assert looped.routes[2].calls[-1].wish == network.routes[2].calls[-1].wish
    assert looped.headways[0].neighbour == "L"


def test_alternatives_are_added_and_dropped(network):
    def worth(route):
        return route.value + sum(call.benefit for call in route.calls[:-1])

    more = after(network, "alternatives.add=Fc,F,D", "alternatives.add=Fd,Fb,09:00")
    assert more.requests[1].trains == (1, 2, 3, 4)
    assert (ways(more)["Fc"], worth(more.routes[3]), more.routes[4].calls[0].wish) == (
        "ADCE",
        worth(more.routes[1]),
        540,
    )
    assert len(more.linked_pairs) == 2  # Fc still stops at C
    assert after(more, "alternatives.remove=*") == after(network, "alternatives.remove=Fb")
    promoted = after(more, "alternatives.remove=F")
    assert (promoted.requests[1], promoted.links[0].second) == (("Fb", "Blue", (1, 2, 3)), "Fb")
    cancelled = after(more, "trains.remove=F")
    assert (list(ways(cancelled)), cancelled.links) == (["IC"], ())
    assert [train.value for train in after(network, "scale=2", "operators.Red.scale=2").trains] == [200, 40, 30]
    assert after(network, "trains.Fb.operator=Green").requests[1].operator == "Green"


def test_patterns_and_links_are_changed(network):
    assert [route.times for route in after(network, "period=120", "trains.F.every=60").routes] == [4, 2, 1]
    once = after(network, "period=none")
    assert [(train.every, train.times) for train in once.trains] == [(30, 2), (None, None), (None, None)]
    assert after(once, "trains.IC.times=+3").routes[0].times == 5
    assert after(once, "period=60") == network
    assert after(network, "links.remove=1", "links.add=F,IC,C,90s", "time_step=30").links == (
        Link("F", "IC", "C", 1.5),
    )


def test_a_pattern_becomes_free_trains(network):
    freed = after(network, "trains.F.shift=30", "trains.free=IC")
    assert [(route.train, route.calls[0].wish, route.times) for route in freed.routes[:2]] == [
        ("IC/1", 480, 1),
        ("IC/2", 510, 1),
    ]
    assert freed.links == (Link("IC/2", "F", "C", 3, 20),)  # it arrives at 08:40, and F leaves at 08:58
    both = after(network, "trains.F.every=30", "trains.free=*")
    assert [(request.name, request.trains) for request in both.requests[2:]] == [("F/1", (2, 3)), ("F/2", (4,))]


@pytest.mark.parametrize(
    "change, says",
    [
        ("sections.add=A,B,3", "joins A and B already"),
        ("sections.remove=C,E", "no sections lead from C to E"),
        ("sections.Relif.tracks=2", 'Did you mean "Relief"?'),
        ("sections.close=A,B,3", "numbered up to 2"),
        ("stations.A.tracks=1", "sections.FROM,TO.tracks"),
        ("alternatives.add=X,IC,D", "is open to its grade"),
        ("alternatives.remove=IC", "use trains.remove"),
        ("trains.free=F", "runs more than once"),
        ("links.add=IC,F,B,2", "doesn't stop at B"),
        ("period=45", "doesn't divide"),
    ],
)
def test_a_what_if_that_cannot_be_made_says_why(network, change, says):
    with pytest.raises(ScenarioError, match=says.replace("?", r"\?")):
        after(network, change)


def test_networks_are_drawn_with_alternatives():
    small, large = (generate(pairs, seed=1, stations=30) for pairs in (10, 20))
    assert (len(small.stations), len(small.requests)) == (30, 20)
    assert large.trains[: len(small.trains)] == small.trains
    assert small.sections != generate(0, seed=2, stations=30).sections
    others = [(request.trains[0], other) for request in large.requests for other in request.trains[1:]]
    assert others
    for pair in others:
        one, other = ([call.station for call in large.routes[train].calls] for train in pair)
        assert (one[0], one[-1]) == (other[0], other[-1])
        assert one != other
    assert all(len(generate(2, stations=size).stations) == size for size in (6, 7, 21))


def test_a_networks_requests_are_imitated():
    delta = load(BUILTIN / "delta")
    drawn = generate(15, line=delta, days=2)
    assert (drawn.sections, len(drawn.requests)) == (delta.sections, 60)
    known = set(ways(delta).values())
    for route in drawn.routes:
        names = [drawn.stations[call.station].name for call in route.calls]
        assert {"".join(names), "".join(names[::-1])} & known
