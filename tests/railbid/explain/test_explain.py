"""Each statement of an explanation is tried out on the timetable, and judged by the checker."""

import itertools
from dataclasses import replace
from functools import cache

import pytest

import railbid
from railbid import RailbidError, Rules, Scenario, Station, Stop, Terms, Train, check
from railbid.analysis.explain import explain, explain_all, explainer
from railbid.analysis.explain.facts import Path, Visit
from railbid.analysis.explain.wording import times_table
from railbid.cli import main
from railbid.results.proof import accounts_at
from railbid.results.result import checked_result
from railbid.scenarios.catalog import BUILTIN
from railbid.scenarios.files.timetable import timetable_frame
from tests import brute_force
from tests.random_scenarios import mixed_scenario, network_scenario, random_scenario, regular_scenario

SEEDS = [*range(10), *range(100, 104), *range(200, 208)]  # lines, networks, regular services


@cache
def explained(seed):
    scenario = random_scenario(seed, trains=7) if seed % 3 == 0 else mixed_scenario(seed, trains=7, stations=3)
    if seed >= 100:
        scenario = (network_scenario if seed < 200 else regular_scenario)(seed, trains=6, stations=4)
    result = railbid.run(scenario, effort="quick", rounds=15, cores=1)
    return result, explain_all(result)


def frame(scenario, paths):
    rows = [
        (path.train, station, *(time and time + run * path.every for time in times), None, track, run + 1)
        for path in paths.values()
        for run in range(path.times)
        for (station, *times), track in zip(path, (*path.running_tracks, None), strict=True)
    ]
    return timetable_frame(rows, scenario)


def judged(scenario, paths):
    """The faults and the welfare. Tracks can always be numbered where the sidetracks are enough."""
    verdict = check(scenario, frame(scenario, paths))
    return [fault for fault in verdict.faults if fault.kind != "track"], verdict.welfare


def given(explanations, without=()):
    return {name: each.path for name, each in explanations.items() if each.runs and each.path.train not in without}


def every_path(scenario, name):
    """Each path on an empty line, with what it earns."""
    request = next(request for request in scenario.requests if request.name == name)
    for route in (scenario.routes[train] for train in request.trains):
        for benefit, rows in brute_force.every_path(scenario, route):
            path = Path(
                Visit(scenario.stations[station].name, *(time and scenario.rules.minutes(time) for time in times))
                for station, *times, _ in rows
            )
            path.train, path.times, path.every = route.train, route.times, scenario.rules.minutes(route.every)
            path.running_tracks = [row[-1] for row in rows[:-1]]
            if scenario.format < 3 or not judged(scenario, {name: path})[0]:
                yield path, benefit


def running(explanations):
    return {each.path.train: each for each in explanations.values() if each.runs}


@pytest.mark.parametrize("seed", SEEDS)
def test_what_it_got_is_what_the_result_says(seed):
    result, explanations = explained(seed)
    assert (
        frame(result.scenario, given(explanations)).drop(columns="track").equals(result.timetable.drop(columns="track"))
    )
    for account in result.accounts.itertuples():
        facts = explanations[account.train]
        assert (facts.benefit, facts.payment, facts.surplus) == pytest.approx(
            (account.benefit, account.payment, account.surplus), abs=1e-6
        )
        assert facts.ideal <= account.ideal + 1e-6  # which allows for paths that clash with themselves
        assert max(facts.ideal, 0) == pytest.approx(account.ideal) or seed >= 100
        assert times_table(facts).count("\n") >= len(facts.path)
        if facts.posted:
            assert facts.posted.path == pytest.approx(account.posted_cost, abs=1e-6)
        assert bool(facts.reason) == (not facts.wished_path)
        assert str(facts) == str(explain(result, account.train))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_wished_path_is_free_without_its_blockers_and_each_of_them_is_in_its_way(seed):
    result, explanations = explained(seed)
    for name, facts in explanations.items():
        if not facts.wished_path:
            continue
        wish = {name: facts.wished_path}
        assert judged(result.scenario, wish) == ([], pytest.approx(facts.ideal))
        assert not judged(result.scenario, given(explanations, facts.blockers) | wish)[0]
        faults, _ = judged(result.scenario, given(explanations) | wish)
        own = facts.wished_path.train
        found = {
            (other, fault.kind, *sorted(fault.place)) for fault in faults for other in fault.trains if other != own
        }
        assert {(*clash[:2], *sorted(clash.place)) for clash in facts.clashes} == found
        for clash in facts.clashes:
            station, path = (
                clash.place[-1 if clash.kind == "opposing headway" else 0],
                running(explanations)[clash.train].path,
            )
            ends = {"arrival headway": [1], "sidetracks": [1], "link": [1, 2]}.get(clash.kind, [2])
            offsets = [
                clash.time - visit[end] for visit in path for end in ends if visit.station == station and visit[end]
            ]
            if result.scenario.rules.period:
                offsets = [offset % path.every for offset in offsets]
            assert {run * path.every for run in range(path.times)} & set(offsets)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_way_in_does_what_it_says_and_none_is_cheaper(seed):
    result, explanations = explained(seed)
    scenario = result.scenario
    for name, facts in explanations.items():
        if not (way := facts.way_in):
            assert facts.runs or not any(every_path(scenario, name))
            continue
        changed = given(explanations, way.displaced) | {name: way.path}
        assert judged(scenario, changed) == ([], pytest.approx(result.welfare + way.welfare_change))
        afterwards = result.welfare + way.welfare_change + way.rerouted_benefit
        assert judged(scenario, changed | {f"for {old}": new for old, new in way.rerouted.items()}) == (
            [],
            pytest.approx(afterwards),
        )
        assert way.proven or seed >= 100
        for path, benefit in every_path(scenario, name):
            assert benefit <= facts.ideal + 1e-9
            if benefit <= way.welfare_change or not way.proven:
                continue
            faults, _ = judged(scenario, given(explanations) | {name: path})
            involved = sorted({other for fault in faults for other in fault.trains} - {path.train})
            for size in range(len(involved) + 1):
                for gone in itertools.combinations(involved, size):
                    if (
                        benefit - sum(running(explanations)[other].benefit for other in gone)
                        > way.welfare_change + 1e-9
                    ):
                        assert judged(scenario, given(explanations, gone) | {name: path})[0]


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_a_path_costs_what_the_train_would_be_billed_on_it(seed):
    result, explanations = explained(seed)
    wished = {name: (facts.wished_path, facts.wished_price) for name, facts in explanations.items()}
    ways = {name: (facts.way_in.path, facts.way_in.price) for name, facts in explanations.items() if facts.way_in}
    for offers in (wished, ways):
        timetable = frame(result.scenario, {name: path for name, (path, _) in offers.items() if path})
        bills = accounts_at(
            result.scenario, result.prices, result.members, timetable, check(result.scenario, timetable)
        )
        bills = bills.set_index("train")["payment"]
        assert [price for _, price in offers.values()] == pytest.approx(bills[list(offers)].tolist())


def test_the_random_cases_meet_every_kind_of_statement():
    everything = [facts for seed in SEEDS for facts in explained(seed)[1].values()]
    kinds = {clash.kind for facts in everything for clash in facts.clashes}
    assert kinds == {
        "link",
        "departure headway",
        "arrival headway",
        "following headway",
        "opposing headway",
        "overtaking",
        "sidetracks",
    }
    ways = [facts.way_in for facts in everything if facts.way_in]
    assert any(way.rerouted for way in ways) and any(len(way.displaced) > 1 for way in ways)
    assert any(facts.reason for facts in everything) and any(facts.wished_price for facts in everything)


def full_sidetracks():
    """Two sidetracks, held by trains that earn 20 and 60, and a third train that must stand between them."""
    stations = [Station(name, 10 * i, 2, run={"G": 5}) for i, name in enumerate("ABC")]
    trains = [
        Train(name, "G", stops=[Stop("A", 480 + 3 * i), "B", "C"], benefit=benefit, dwell=dwell)
        for i, (name, benefit, dwell) in enumerate([("Dear", 30, 20), ("Cheap", 10, 12), ("Late", 4, 2)])
    ]
    return Scenario("Full", Rules(), Terms(early=0, late=0), stations, trains)


def test_full_sidetracks_are_held_by_all_and_only_the_cheapest_must_go():
    facts = railbid.run(full_sidetracks(), effort="quick").explain("Late")
    assert (facts.blockers, facts.way_in.displaced) == (["Dear", "Cheap"], ("Cheap",))
    assert "Cheap stands at B from 08:08, and no sidetrack is left." in facts.sentences
    assert (
        facts.sentences[-1]
        == "That would displace Cheap, which earns 20. With no other change, welfare would fall by 12."
    )


def test_a_search_that_is_cut_short_still_finds_a_way_and_claims_less(monkeypatch):
    monkeypatch.setattr(explainer, "BUDGET", 0)
    facts = railbid.run(full_sidetracks(), effort="quick").explain("Late")
    assert not facts.way_in.proven and facts.way_in.displaced == ("Cheap",)
    assert "The cheapest way in that was found" in str(facts)


def test_a_poor_timetable_without_prices_is_called_what_it_is():
    result = checked_result(full_sidetracks(), railbid.Settings(), frame(full_sidetracks(), {}), seconds=0)
    facts = result.explain("Dear")
    assert "No train holds its wished path." in facts.sentences
    assert facts.sentences[-1] == "That would displace no train, and welfare would rise by 60."


def test_a_charge_that_is_not_the_price_of_its_path_is_told():
    facts = railbid.run("two-trains", payments="pay-as-bid", bidders={"Express": "shading:0.9"}).explain("Express")
    assert 'Under the payment rule "pay-as-bid" it is charged 54, which leaves a surplus of 6.' in str(facts)


def test_a_result_without_trains():
    result = railbid.run(Scenario("Empty", stations=full_sidetracks().stations), effort="quick")
    assert explain_all(result) == {}
    with pytest.raises(RailbidError, match="It has no trains"):
        result.explain("G1")


def test_the_command_shows_names_as_typed_and_suggests_one(tmp_path, capsys):
    name = "[bold]</script>京沪 {x}"
    stations = [Station("$x_1^$", 0, 1, run={"G": 5}), Station("[/red]", 9, 1)]
    trains = [
        Train(each, "G", stops=[Stop("$x_1^$", 480), "[/red]"], penalty=i + 1) for i, each in enumerate(["007", name])
    ]
    result = railbid.run(Scenario("Names", stations=stations, trains=trains), effort="quick")
    result.save(tmp_path / "result", pictures=False)
    with pytest.raises(SystemExit, match="0"):
        main(["explain", str(tmp_path / "result"), "007"])
    shown = capsys.readouterr().out
    assert str(result.explain("007")) in shown and f"{name} leaves $x_1^$ at 08:00" in shown
    with pytest.raises(SystemExit, match="2"):
        main(["explain", str(tmp_path / "result"), "07"])
    assert 'Did you mean "007"?' in capsys.readouterr().err


def test_it_says_which_alternative_won_and_the_price_at_which_the_other_would_have():
    result = railbid.run(BUILTIN / "long-way-round", effort="quick", cores=1)
    facts = result.explain("Freight via C")
    assert (facts.train, facts.path.train, facts.wished_path.train) == ("Freight", "Freight via C", "Freight")
    assert facts.runner_up == ("Freight", pytest.approx(facts.wished_price), pytest.approx(50 - 35))
    assert "The alternative that won is Freight via C." in facts.sentences
    assert "Freight would be its better choice at any price below 15." in str(facts)
    for column, wrong in (("switch_price", 14.0), ("runner_up", "Express"), ("alternative", "Freight")):
        accounts = result.accounts.copy()
        accounts.loc[1, column] = wrong
        assert "train Freight" in railbid.verify(replace(result, accounts=accounts)).faults[0]


def test_it_says_what_a_link_costs_and_whom_it_moves():
    result = railbid.run(BUILTIN / "connection", effort="quick", cores=1)
    assert result.explain("Feeder").link_cost == pytest.approx(10)  # what the other loses by waiting
    assert result.explain("Onward").clashes == (("Feeder", "link", "B", 485),)


def test_a_services_own_runs_count_against_the_sidetracks():
    line = [Station(name, 10 * n, 2, {"x": 5}) for n, name in enumerate("ABC")]
    service = Train("Service", "x", stops=[Stop("A", 480), Stop("B", dwell=12), "C"], every=10, times=2, benefit=1)
    single = Train("Single", "x", stops=[Stop("A", 485), Stop("B", dwell=10), "C"])
    scenario = Scenario(stations=line, trains=[service, single], defaults=Terms(early=0, late=0))
    facts = railbid.run(scenario, effort="quick", rounds=5, cores=1).explain("Service")
    assert {clash[:3] for clash in facts.clashes} == {("Single", "sidetracks", "B")}
    assert facts.way_in.displaced == ("Single",)
