"""Results for the tests of plots, report and price dynamics. Each is run once in a process."""

from functools import cache
from itertools import combinations
from pathlib import Path

import railbid
from railbid.results.result import checked_result
from railbid.scenarios.model import Rules, Scenario, Station, Stop, Terms, Train

SMALL = Path(__file__).parents[1] / "data" / "small"

SCRIPT = "</script><img src=x onerror=alert(1)>"
MATH = "$x_1^$"
MARKUP = "<b>[/red]&amp;%{x}</b>"
BACKSLASH = r"_a\$b$"


def contest(benefits=(50, 30, 20), names=("X", "Y", "Z"), stations=("A", "B"), operators=("P", "Q", "Q"), grade="G"):
    """Trains that all want the one departure at 08:00, and can't move."""
    return Scenario(
        name=names[0],
        rules=Rules(departure_headway=1, arrival_headway=1),
        defaults=Terms(early=0, late=0),
        stations=(
            Station(name=stations[0], km=0, sidetracks=1, run={grade: 10}),
            Station(name=stations[1], km=20, sidetracks=1),
        ),
        trains=tuple(
            Train(
                name=name,
                grade=grade,
                operator=operator,
                benefit=benefit,
                stops=(Stop(station=stations[0], departure="08:00"), Stop(station=stations[1])),
            )
            for name, benefit, operator in zip(names, benefits, operators, strict=False)
        ),
    )


def close_stations():
    """Eight stations in 120 km, of which four lie within the first and two at one post."""
    names = ["Upper Willowbrook International Airport Terminal Two and Exhibition Centre"]
    names += [*(f"Upper Willowbrook {part}" for part in ("Yard North", "Yard South", "Central")), *"MQRL"]
    kms = (0, 0.4, 0.4, 0.9, 40, 80, 80.2, 120)
    stations = [Station(name, km, 1, run={} if km == 120 else {"r": 5}) for name, km in zip(names, kms, strict=True)]
    return Scenario(stations=stations, trains=[Train("T", "r", stops=[Stop(names[0], "08:00"), "L"])])


def uncleared(scenario):
    """A result as soon as prices prove a bound, without the clearing, which is most of a large run's time."""
    market = railbid.Market(railbid.load(scenario), "subgradient")
    while market.round < 2 or (market.prices().empty and market.round < 100):
        market.step()
    return railbid.Result.from_market(market)


@cache
def result_of(case):
    if case == "jinghu-130":
        return uncleared(case)
    if case in ("two-trains", "crossing"):
        return railbid.run(case, effort="quick")
    if case == "no rounds":
        source = result_of("crowded")
        return checked_result(source.scenario, source.settings, source.timetable, seconds=0)
    scenario = {
        "crowded": SMALL / "07",
        "contest": contest(),
        "close stations": close_stations(),
        "hostile": contest(
            names=(SCRIPT, BACKSLASH, "__proto__"), stations=(MATH, MARKUP), operators=(MARKUP, MATH, ""), grade=MATH
        ),
        "no trains": contest(benefits=()),
        "none runs": contest().edit({"rules.closes": "08:05"}),
    }[case]
    return railbid.run(scenario, rule="subgradient", rounds=70 if case == "crowded" else 25, effort="quick")


def overlapping(boxes):
    """The pairs of names whose boxes (left, top, right, bottom) share more than a pixel both ways."""
    return [
        (name, other_name)
        for (name, one), (other_name, other) in combinations(boxes, 2)
        if min(one[2], other[2]) - max(one[0], other[0]) > 1 and min(one[3], other[3]) - max(one[1], other[1]) > 1
    ]
