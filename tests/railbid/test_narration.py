import io
import re

import pytest

import railbid
from railbid import Narrator, Scenario, Station, Stop, Train
from railbid.views.narration import round_in_words
from tests.railbid.samples import cli
from tests.random_scenarios import mixed_scenario, random_scenario

CASES = ("two-trains", "overtake", "sidetrack", "crossing", "oscillation", "no-equilibrium")
SUM = re.compile(r"([\d.]+ \+ [\d.]+ × [-+×()\d. ]+) = (-?[\d.]+)")


def told(scenario, rule=None, most=30, **settings):
    passages = []
    narrator = Narrator(passages.append, rounds=most)
    result = railbid.run(scenario, rule, on_round=narrator, effort="quick", **settings)
    narrator.finish(result)
    return result, passages


def flat(*passages):
    return " ".join(" ".join(passages).split())


def by_round(passages):
    return {int(found[1]): passage for passage in passages if (found := re.match(r"Round (\d+)\. ", passage))}


def test_the_command_gives_the_options_the_arithmetic_and_the_closing(capsys):
    assert cli("run", "two-trains", "--rule", "plain-subgradient", "--narrate") == 0
    story = flat(capsys.readouterr().out)
    parts = [
        "Express A 07:59 40 A 08:00 p1 60 Local A 08:00 p1 60 A 08:01 50",
        "Lagrange multipliers",
        "0 + 4 × 1 = 4",
        "8 + 4 × 1 = 12",
        "Local now bids A 08:01 instead of A 08:00.",
        "p1 = 10",
        "closing",
        "60 10 50",
        "Welfare is 110, and the prices prove that no timetable earns more.",
    ]
    assert re.search(".*".join(map(re.escape, parts)), story) and story.count("Lagrange") == 1


@pytest.mark.parametrize("rule", ["plain-subgradient", "subgradient", "constant"])
@pytest.mark.parametrize("case", CASES)
def test_each_sum_is_right_and_gives_the_next_rounds_price(case, rule):
    result, passages = told(case, rule, personal="off", rounds=16, allocation="proxy")
    history, sums = result.price_history, 0
    for number, passage in by_round(passages).items():
        posted = [0, *history.loc[history["round"] == number + 1, "price"]]
        for formula, answer in SUM.findall(passage) if number < 16 else ():
            assert eval(formula.replace("×", "*")) == pytest.approx(float(answer), abs=0.05)
            assert min(abs(max(float(answer), 0) - price) for price in posted) < 0.006
            sums += 1
    assert sums


@pytest.mark.parametrize("make", [random_scenario, mixed_scenario])
def test_each_table_adds_up_to_the_round_that_the_result_records(make):
    result, passages = told(make(1, trains=6), rounds=14)
    tables = {number: passage for number, passage in by_round(passages).items() if "- cost" in passage}
    assert len(tables) > 2
    for number, passage in tables.items():
        row = result.rounds.set_index("round").loc[number]
        lines = [re.split(r"  +", line.strip()) for line in passage.splitlines() if line.startswith("  T")]
        bids = [[float(cell) for cell in cells[2:5]] for cells in lines]
        assert len(bids) == 6 and all(benefit - cost == pytest.approx(left, abs=0.02) for benefit, cost, left in bids)
        assert sum(left for _, _, left in bids) + row["rent"] == pytest.approx(row["dual"], abs=0.05)


def test_a_price_that_momentum_carries_against_the_bids_is_explained():
    story = flat(*told("no-equilibrium", personal="off", rounds=20)[1])
    assert "p1 falls although it is overdemanded: the momentum" in story
    assert "although" not in flat(*told("no-equilibrium", "plain-subgradient", personal="off", rounds=20)[1])


def test_indifference_is_named():
    tied = by_round(told("two-trains", "plain-subgradient", step_size=2.5)[1])[2]
    assert 'Local is indifferent between "A 08:00" and "A 08:01", which leave it 50' in flat(tied)


def test_rounds_in_which_nothing_happens_are_skipped_and_the_gap_is_accounted_for():
    result, passages = told("no-equilibrium", "bundle", personal="off", rounds=120)
    assert max(by_round(passages)) < 10 and len("\n\n".join(passages).splitlines()) < 150
    assert set(result.rounds.loc[result.rounds["bound"].diff() < -0.01, "round"]) <= set(by_round(passages))
    assert "Of the 10 between them (50.00%), 0 is the trains' regret" in flat(passages[-1])


def test_a_personalised_resource_is_told_when_it_opens_and_named_by_its_trains():
    story = flat(*told("no-equilibrium", rounds=30)[1])
    named = re.search(r"opens 1 personalised resource.*?personalised for (\w), (\w) and (\w)", story)
    assert sorted(named.groups()) == ["X", "Y", "Z"]


def test_many_trains_get_small_tables():
    passages = told(random_scenario(1, trains=20), rounds=2)[1]
    assert all("and 12 more trains" in passages[place] for place in (0, 1, -1))
    assert max(len(passage.splitlines()) for passage in passages) < 30


def test_a_round_of_any_phase_can_be_put_in_words():
    market, words = railbid.Market("two-trains"), {}
    market.begin_closing()
    while market.clearing:
        phase = market.phase
        market.step()
        words.setdefault(phase, round_in_words(market))
    assert "2 bids and room for 1" in words["price"] and "rent" in words["rent"] and "2 bids stand" in words["closing"]


@pytest.mark.parametrize("names", [[], ["[bold]京沪{0}"], ["[bold]京沪{0}", "</script>, x"]])
def test_names_stay_as_typed_with_no_train_one_or_two(names):
    stations = [Station("$x_1^$, [/]", 0, 1, run={"G": 5}), Station("B", 9, 1)]
    trains = [Train(name, "G", stops=[Stop(stations[0].name, 480), "B"]) for name in names]
    story = "\n".join(told(Scenario("Names", stations=stations, trains=trains), rounds=2)[1])
    assert "Round 1." in story and all(f"  {name}" in story and "$x_1^$, [/] 0" in story for name in names)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"bidders": {"Local": "overstating:3"}, "rounds": 6}, "the best true surpluses"),
        ({"bidders": {"Local": "learning"}, "auctions": 2, "rounds": 2}, "The auction starts again."),
        ({"shock": {"trains.add": "Extra,Local,08:05"}, "shock_round": 3}, "Extra comes in"),
        ({"payments": "pay-as-bid"}, "60 60 0"),
        ({"allocation": "proxy"}, "A planner"),
        ({"allocation": "priority"}, "served one by one"),
        ({"rule": "admm"}, 'The rule "admm" moves the prices.'),
    ],
)
def test_other_designs_are_told_as_they_are(settings, words):
    assert words in flat(*told("two-trains", **settings)[1])


@pytest.mark.parametrize(
    ("typed", "departure", "charges"),
    [
        ("08:00\ndone\n", 480, [0, 20]),  # it pays what Express loses
        ("nonsense\n9\n07:00\n1 for -2\n1\n\n\n2\n", 481, [10, 0]),
        ("1 for 15\n", None, [15, 0]),  # 08:01 is free, but it never bid that
        ("out\n", None, [0, 0]),
    ],
)
def test_a_persons_bids_bind(monkeypatch, capsys, typed, departure, charges):
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    result = railbid.run("two-trains", "plain-subgradient", bidders={"Local": "you"}, effort="quick")
    leaves = result.timetable.query("train == 'Local'")["departure"].dropna().tolist()
    assert leaves == [departure] * bool(departure) and result.accounts["charge"].tolist() == pytest.approx(charges)
    assert "2 A 08:01 50 0 50" in flat(capsys.readouterr().out)


def test_a_person_needs_a_terminal(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO())
    with pytest.raises(railbid.RailbidError, match="needs a terminal"):
        railbid.run("two-trains", bidders={"Local": "you"})


def test_a_request_is_told_by_the_alternative_that_it_bids_and_gets():
    passages = told("long-way-round")[1]
    assert "Freight now bids A 08:00 as Freight via C instead of A 08:00 as Freight" in flat(*passages)
    assert re.search(r"Freight A 08:00 as Freight via C \d+ 35 0 35", flat(passages[-1]))


def test_a_link_is_told_from_its_terms_to_its_price():
    story = flat(*told("connection")[1])
    steps = [
        "Onward must leave B at least 2 min after Feeder arrives",
        "the bids break the link of Feeder and Onward",
        "the auctioneer opens 1 resource",
        "times that break the link of Feeder and Onward",
        "Onward now bids B 08:07",
    ]
    assert sorted(steps, key=story.index) == steps and "personalised" not in story
    assert story.count("Yet the bids break") == 1


def test_a_regular_service_is_told_by_its_first_run():
    passages = told(railbid.load("two-trains").edit({"trains.Express.every": 30, "trains.Express.times": 3}))[1]
    assert "Express runs 3 times, 30 min apart." in flat(passages[0])
    assert re.search(r"Express A 08:00 \(3 times, 30 min apart\) \d+ 180 10 170", flat(passages[-1]))


def test_the_wishes_are_each_requests_own():
    wide = {"trains.Express.early": 300, "alternatives.add": "Express later,Express,09:30", "trains.Local.shift": 1}
    plan = railbid.load("two-trains").edit(wide)
    plan = plan.replace(trains=sorted(plan.trains, key=lambda train: train.name))
    assert "Local A 08:01" in flat(told(plan, rounds=1)[1][0])
