"""Crossings, as the search finds them and as the verifier reads them, against every two paths that fit."""

from random import Random

import numpy as np
import pytest

import railbid
from railbid.agents.records.tables import describe_members
from railbid.auction.bidding.paths import best_paths, new_workspace, no_prices
from railbid.auction.pricing.groups import Groups
from railbid.auction.pricing.personal import Personaliser, are_true_conflicts
from railbid.auction.railway.network import build_network
from railbid.results.proof.certificate import read_members
from railbid.results.proof.crossings import most_met
from railbid.results.proof.flat import FlatScenario
from railbid.scenarios import Scenario
from tests.brute_force import every_path

SEEDS = range(12)


def head_on(seed):
    """Two trains that set out against each other on single track, and the headway between them."""
    rng, names = Random(seed), "ABCD"
    headway, supplement = rng.randint(0, 2), rng.randint(0, 1)
    stations = [
        {"name": name, "km": km, "tracks": 1, "shared": True, "through_track": False, "run": {"G": rng.randint(2, 3)}}
        | {"sidetracks": rng.choice([1, 2, 2])}
        for km, name in enumerate(names)
    ]

    def train(way):
        stops = [{"station": way[0], "departure": rng.randint(60, 61)}, *rng.sample(way[1:2], rng.randint(0, 1))]
        return {"name": way, "grade": "G", "stops": [*stops, way[-1]]}

    scenario = {
        "rules": {"extra_stops": True, "start_supplement": supplement},
        "defaults": {"dwell": rng.randint(1, 2), "max_wait": 4, "early": 1, "late": 4},
        "headways": [{"event": "opposing", "minutes": headway}],
        "stations": stations,
        "trains": [train(names), train(names[::-1])],
    }
    return Scenario.model_validate(scenario), headway


def found_in_random_bids(network, seed):
    rng, personaliser, found = np.random.default_rng(seed), Personaliser(network, False, seed), []
    departures, grid = np.empty(len(network.plans.hops), np.int32), no_prices(network)
    for _ in range(5):
        grid.cell[:] = rng.exponential(2, len(grid.cell))
        best_paths(network.plans, grid, new_workspace(network), departures, np.empty(2))
        personaliser.note(departures)
        found.append(personaliser.overused_crossings(personaliser.average()))
    return Groups.joined(*found)


def most_by_enumeration(scenario, headway, members):
    """By resource, the most members that one train's path meets, or two paths that fit together."""
    times, met = [], []
    for route in scenario.routes:
        paths = np.array([[row[1:3] for row in rows] for _, rows in every_path(scenario, route)], float)
        stands, own = paths[..., 0] != paths[..., 1], np.zeros((len(paths), members["resource"].max() + 1), int)
        for row in members[members["train"] == route.train].itertuples():
            at = route.train.index(row.station)
            is_variant = (stands[:, at] == row.starts) & (stands[:, at + 1] == row.stops)
            own[:, row.resource] += is_variant & (row.first <= paths[:, at, 1]) & (paths[:, at, 1] <= row.last)
        times.append(paths)
        met.append(own)
    down, up = times[0][:, None], times[1][None, :, ::-1]
    clear = (down[..., 1:, 0] + headway <= up[..., 1:, 1]) | (up[..., :-1, 0] + headway <= down[..., :-1, 1])
    together = (down[..., 0] <= up[..., 1]) & (up[..., 0] <= down[..., 1])
    halts = [station.sidetracks < 2 for station in scenario.stations]
    one, other = np.nonzero(clear.all(axis=-1) & ~(together & halts).any(axis=-1))
    return np.vstack([*met, met[0][one] + met[1][other]]).max(axis=0)


def most_by_the_verifier(scenario, members):
    flat = FlatScenario(scenario)
    read = read_members(flat, members)
    return most_met(flat, read)[np.unique(read.resource, return_index=True)[1]]


def test_no_valid_timetable_overuses_a_crossing_and_one_with_wider_windows_is_refused():
    found = false = 0
    for seed in SEEDS:
        scenario, headway = head_on(seed)
        groups = found_in_random_bids(network := build_network(scenario), seed)
        if not groups.size:
            continue
        members = describe_members(network, groups)
        assert (most_by_enumeration(scenario, headway, members) <= most_by_the_verifier(scenario, members)).all()
        assert (most_by_the_verifier(scenario, members) <= groups.capacity).all()
        assert are_true_conflicts(network, groups).all()

        groups.members["last"][groups.members["first"] < 0] += 2
        members = describe_members(network, groups)
        most = most_by_enumeration(scenario, headway, members)
        assert (most <= most_by_the_verifier(scenario, members)).all()
        assert not are_true_conflicts(network, groups)[most > groups.capacity].any()
        found, false = found + groups.size, false + (most > groups.capacity).sum()
    assert found > 20 and false > 10


@pytest.fixture(scope="module")
def morning():
    """The valley's trains that leave before ten."""
    valley = railbid.load("valley")
    return valley.replace(trains=[train for train in valley.trains if train.stops[0].departure < 600])


def test_crossings_tighten_the_bound_and_survive_a_warm_start_and_a_save(morning, monkeypatch, tmp_path):
    monkeypatch.setattr("railbid.auction.pricing.review.FIRST_CROSSINGS", 20)
    crossed = railbid.run(morning, "bundle", effort="quick", rounds=70, design="first-come")
    assert crossed.summary["format"] == 3 and railbid.verify(crossed.save(tmp_path, pictures=False))
    again = railbid.run(morning, effort="quick", rounds=1, start_from=tmp_path, design="first-come")
    assert again.bound == pytest.approx(crossed.bound)
    crossed.prices.loc[crossed.prices["kind"] == "crossing", "capacity"] -= 1
    assert "more of its members than it has room for" in railbid.verify(crossed).faults[0]

    monkeypatch.setattr("railbid.auction.pricing.review.FIRST_CROSSINGS", 1000)
    plain = railbid.run(morning, "bundle", effort="quick", rounds=70, design="first-come")
    assert crossed.ideal - crossed.bound > 1.1 * (plain.ideal - plain.bound)
