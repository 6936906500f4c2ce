import re

import pytest

import railbid
from railbid import Narrator, Scenario, Station, Stop, Train
from railbid.cli import main
from tests.random_scenarios import random_scenario


def told(scenario, rule=None, most=30, **settings):
    passages = []
    narrator = Narrator(passages.append, rounds=most)
    result = railbid.run(scenario, rule, on_round=narrator, effort="quick", **settings)
    narrator.finish(result)
    return result, passages


def flat(text):
    return " ".join(text.split())


def test_the_command_tells_how_the_price_rises_until_a_train_yields(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["run", "two-trains", "--narrate"])
    story, result = flat(capsys.readouterr().out), railbid.run("two-trains")
    assert re.findall(r"Round (\d+)\.", story) == [str(number) for number in result.rounds["round"]]
    rises = re.findall(r"2 bids for the departure from A at 08:00 and room for 1, so .*? from \S+ to ([\d.]+)\.", story)
    assert list(map(float, rises)) == pytest.approx(result.price_history["price"].tolist()[1:], abs=0.006)
    assert "Local now leaves A at 08:01 instead of 08:00." in story and "Local A 08:01 50 0 50" in story
    assert "Welfare is 110, and the prices prove that no timetable earns more." in story


@pytest.mark.parametrize("seed", range(3))
def test_each_table_adds_up_to_the_round_that_the_result_records(seed):
    result, passages = told(random_scenario(seed, trains=6), rounds=14)
    for passage, row in zip(passages[1:-1], result.rounds.itertuples(), strict=True):
        bids = [[float(cell) for cell in line.split()[-3:]] for line in passage.splitlines() if line.startswith("  T")]
        assert len(bids) == 6 and all(benefit - pays == pytest.approx(left, abs=0.02) for benefit, pays, left in bids)
        assert sum(left for _, _, left in bids) + row.rent == pytest.approx(row.dual, abs=0.05)
        assert float(re.search(r"Dual value (\S+)", passage)[1]) == pytest.approx(row.dual, abs=0.01)
        assert ("No resource has more bids than room" in flat(passage)) == (row.conflicts == 0)


def test_a_long_run_is_told_in_part_and_its_gap_is_accounted_for():
    _, passages = told("no-equilibrium", "bundle", most=3, personal="off", rounds=25)
    heads = [passage.split(".")[0] for passage in passages[1:-1]]
    assert heads == [
        "Round 1",
        "Round 2",
        "Round 3",
        *(f"Round {n} (since round {m})" for m, n in [(3, 5), (5, 10), (10, 20)]),
    ]
    assert "Of the 10 between them (50.00%), 0 is the trains' regret" in flat(passages[-1])
    assert "10 is priced capacity that nobody uses" in flat(passages[-1])


def test_a_personalised_resource_is_told_when_it_opens_and_named_by_its_trains():
    story = flat(" ".join(told("no-equilibrium", rounds=30)[1]))
    assert story.index("the auctioneer opens 1 personalised resource") < story.index("personalised for X, Y and Z")


def test_many_trains_get_a_small_table():
    passage = told(random_scenario(1, trains=20), rounds=2)[1][2]
    assert "and 12 more trains" in passage and len(passage.splitlines()) < 28


@pytest.mark.parametrize("names", [[], ["[bold]京沪{0}"], ["[bold]京沪{0}", "</script>, x"]])
def test_names_stay_as_typed_with_no_train_one_or_two(names):
    stations = [Station("$x_1^$, [/]", 0, 1, run={"G": 5}), Station("B", 9, 1)]
    trains = [Train(name, "G", stops=[Stop(stations[0].name, 480), "B"]) for name in names]
    story = "\n".join(told(Scenario("Names", stations=stations, trains=trains), rounds=2)[1])
    assert "Round 2." in story and all(f"  {name}" in story and "$x_1^$, [/] 0" in story for name in names)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"bidders": {"Local": "overstating:3"}, "rounds": 6}, "the best true surpluses"),
        ({"bidders": {"Local": "learning"}, "auctions": 2, "rounds": 2}, "The auction starts again."),
        ({"shock": {"trains.add": "Extra,Local,08:05"}, "shock_round": 3}, "Extra comes in."),
        ({"payments": "pay-as-bid"}, "Express earns 60 and pays 60."),
        ({"shock": {"trains.Local.penalty": 1}, "shock_round": 3}, "Local now leaves A at 08:01"),
    ],
)
def test_other_designs_are_told_as_they_are(settings, words):
    assert words in flat(" ".join(told("two-trains", **settings)[1]))
