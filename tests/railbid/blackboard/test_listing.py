import pytest

import railbid
from railbid.views.blackboard.listing import listing


def junction(**terms):
    stations = [railbid.Station(name=name, sidetracks=0) for name in "ABCD"]
    sections = [railbid.Section(from_station=a, to_station=b, km=5, run={"G": 5}) for a, b in ("AC", "BC", "CD")]
    trains = [
        railbid.Train(name=origin, grade="G", stops=[{"station": origin, "departure": 480}, "D"], **terms)
        for origin in "AB"
    ]
    defaults = railbid.Terms(early=0, late=3, max_wait=0)
    return railbid.Scenario(stations=stations, sections=sections, trains=trains, defaults=defaults)


def test_a_networks_stations_are_drawn_in_their_order():
    data = listing(junction())
    assert [km for _, km in data["trains"][1]["options"][0]["line"]] == [1, 2, 2, 3]
    assert {resource["km"] for resource in data["resources"] if not resource["personalised"]} in ({2}, {2, 3})


def test_repeats_are_refused():
    with pytest.raises(railbid.RailbidError, match="no repeats"):
        listing(junction(every=60, times=2))
