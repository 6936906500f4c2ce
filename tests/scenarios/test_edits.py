import tomllib

import pytest

from railbid.scenarios import Closure, RailbidError, ScenarioError, Stop, Train, parse_assignments
from tests.scenarios.samples import SAMPLE


def after(*assignments, scenario=SAMPLE):
    return scenario.edit(parse_assignments(assignments))


def terms(scenario, term):
    return [[getattr(call, term) for call in route.calls[:-1]] for route in scenario.routes]


def test_the_three_spellings_agree():
    python = SAMPLE.edit({"rules.arrival_headway": 5, "stations.Jinan West.sidetracks": 3, "rules.extra_stops": False})
    toml = 'rules = {arrival_headway = 5, extra_stops = false}\nstations."Jinan West".sidetracks = "+1"'
    assert python == SAMPLE.edit(tomllib.loads(toml))
    assert python == after("arrival_headway=+2", "stations.Jinan West.sidetracks=+1", "extra_stops=no")
    assert (python.rules.arrival_headway, python.stations[2].sidetracks, python.rules.extra_stops) == (5, 3, False)


def test_opening_hours_may_pass_each_other_on_the_way():
    rules = after("rules.opens=30:00", "rules.closes=+600").rules
    assert (rules.opens, rules.closes) == (1800, 2130)


@pytest.mark.parametrize(
    "assignment, term, expected",
    [
        ("defaults.penalty=2", "penalty", [[0.25] * 3, [2] * 2]),
        ("terms.penalty=2", "penalty", [[2] * 3, [2] * 2]),
        ("scale=1000", "penalty", [[250] * 3, [500] * 2]),
        ("scale=1000", "benefit", [[30_000] * 3, [30_000] * 2]),
        ("operators.Blue.scale=0.5", "benefit", [[30] * 3, [15] * 2]),
        ("operators.Blue.scale=0.5", "penalty", [[0.25] * 3, [0.25] * 2]),
        ("trains.007.late=-10", "late", [[20] * 3, [30] * 2]),
        ("grades.slow.early=*0.25", "early", [[30] * 3, [8] * 2]),
        ("trains.*.dwell=+1", "dwell", [[3, 4, 0], [3, 0]]),
        ("trains.G2.shift=-30", "wish", [[425, 438, 452], [1400, 1420]]),
        ("trains.007.grade=slow", "pure_run", [[12, 22, 16], [16, 22]]),
        ("stations.*.run_G=+1", "pure_run", [[11, 15, 13], [16, 22]]),
        ("restrictions.add=Alder,NA,170", "pure_run", [[12, 14, 12], [16, 22]]),
        ("restrictions.add=Dale,NA,+2", "pure_run", [[10, 16, 14], [18, 24]]),
        ('restrictions.add={from="Alder",to="Dale",factor=1.1,grade="G"}', "pure_run", [[11, 16, 14], [16, 22]]),
    ],
)
def test_a_change_reaches_the_routes(assignment, term, expected):
    assert terms(after(assignment), term) == expected


def test_a_restriction_slows_a_trains_own_running_time():
    own = Train("X", "G", stops=[Stop("Dale", 400, run=5), Stop("Jinan West", run=6), "NA"])
    assert terms(after("restrictions.add=NA,Jinan West,*2", scenario=SAMPLE.replace(trains=[own])), "pure_run") == [
        [5, 12]
    ]


def test_closures_come_and_go():
    edited = after("closures.add=Alder,NA,8:00,9:00", "closures.add=NA,Dale,9:00,9:30,down", "closures.remove=1")
    assert edited.closures == (Closure("Alder", "NA", 480, 540), Closure("NA", "Dale", 540, 570, "down"))
    assert after("closures.add=none") == SAMPLE
    assert after("closures.remove=*").closures == ()


def test_trains_come_and_go():
    table = '{name="Y", grade="G", stops=["NA", "Dale"], departure="9:00"}'
    edited = after("trains.add=X.1,G2,20:00", f"trains.add={table}", "trains.remove=007,G2", "trains.X.1.shift=5")
    assert ([train.name for train in edited.trains], terms(edited, "wish")) == (
        ["X.1", "Y"],
        [[1205, 1225], [540, 554]],
    )
    assert after("operators.remove=Red").trains == SAMPLE.trains[1:]


@pytest.mark.parametrize(
    "assignment, cause",
    [
        ("rules.arival_headway=2", 'Did you mean "rules.arrival_headway"'),
        ("stations.NA.sidetrack=2", 'Did you mean "stations.NA.sidetracks"'),
        ("stations.Jinan Wset.sidetracks=2", 'Did you mean "Jinan West"'),
        ("operators.Bleu.scale=2", 'Did you mean "Blue"'),
        ("trains.remove=G22", 'Did you mean "G2"'),
        ("stations.NA.run_slwo=2", 'Did you mean "slow"'),
        ("stations.NA.sidetracks=-2", "sidetracks is negative"),
        ("scale=nan", "finite"),
        ("scale=-1", "negative"),
        ("late=soon", "not a number"),
        ("closures.add=NA,Dale", "FROM,TO,START,END"),
        ("closures.remove=2", "no closure"),
        ("restrictions.add=NA,Dale,0", "at least 1 km/h"),
        ("trains.add=G2,007,8:00", "already a train"),
        ("trains.007.grade=X", "no times under run_X"),
        ("headway", "KEY=VALUE"),
    ],
)
def test_refusals(assignment, cause):
    with pytest.raises(RailbidError, match=cause):
        after(assignment)


def test_every_bad_key_is_reported():
    with pytest.raises(ScenarioError) as raised:
        SAMPLE.edit({"a": 1, "late": 5, "b": 2})
    assert [fault[:2] for fault in raised.value.faults] == ["a:", "b:"]
