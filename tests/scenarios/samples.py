"""A small scenario as clean files, and the same scenario built in Python."""

from pathlib import Path

import pytest

from railbid.scenarios import Closure, Rules, Scenario, ScenarioError, Station, Stop, Terms, Train, load

DATA = Path(__file__).parents[1] / "data"
SMALL_CASES = sorted((DATA / "small").glob("[0-9]*"))
SLIPS = DATA / "slips"

FILES = {
    "scenario.toml": """\
format = 1
name = "Sample"

[rules]
departure_headway = 2
opens = "06:00"
closes = "25:30"
extra_stops = true

[defaults]
penalty = 0.5
""",
    "stations.csv": """\
station,km,sidetracks,shared,run_G,run_slow
Alder,0,2,,10,12
NA,32.5,1,yes,14,22
Jinan West,1023,2,,12,16
Dale,1318,1,,,
""",
    "trains.csv": """\
train,grade,operator,penalty
007,G,Red,0.25
G2,slow,Blue,
""",
    "stops.csv": """\
train,station,departure,dwell
007,Alder,07:05,
007,NA,,3
007,Dale,,
G2,Dale,23:50,
G2,Jinan West,24:10,0
G2,NA,,
""",
    "closures.csv": """\
from,to,start,end,direction
NA,Dale,13:00,14:30,up
""",
}

SAMPLE = Scenario(
    "Sample",
    Rules(departure_headway=2, opens=360, closes=1530, extra_stops=True),
    Terms(penalty=0.5),
    [
        Station("Alder", 0, 2, {"G": 10, "slow": 12}),
        Station("NA", 32.5, 1, {"G": 14, "slow": 22}, shared=True),
        Station("Jinan West", 1023, 2, {"G": 12, "slow": 16}),
        Station("Dale", 1318, 1),
    ],
    [
        Train("007", "G", "Red", [Stop("Alder", 425), Stop("NA", dwell=3), "Dale"], penalty=0.25),
        Train("G2", "slow", "Blue", [Stop("Dale", 1430), Stop("Jinan West", 1450, dwell=0), "NA"]),
    ],
    [Closure("NA", "Dale", 780, 870, "up")],
)


def write(folder, *replacements, tables=str, encoding="utf-8"):
    """Write the sample with each (old, new) replaced in every file, and then `tables` applied to each CSV text."""
    for old, _ in replacements:
        assert any(old in text for text in FILES.values()), old
    for name, text in FILES.items():
        for old, new in replacements:
            text = text.replace(old, new)
        (folder / name).write_bytes((tables(text) if name.endswith(".csv") else text).encode(encoding))
    return folder


def faults_of(source):
    with pytest.raises(ScenarioError) as raised:
        load(source)
    return raised.value.faults
