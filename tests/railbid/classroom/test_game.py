import json

import pytest

import railbid
from railbid.classroom.debrief import debrief
from railbid.classroom.events import GameLog, Hurrying, Joining, Posting, Removing, Switches, Tapping
from railbid.classroom.game import Game
from railbid.classroom.room import Room
from railbid.classroom.screens import Screens
from railbid.classroom.serving import local_address, reach
from tests.railbid.learning.designs import assert_same, designs
from tests.railbid.samples import cli

BY_FOURS = {"rule": "plain-subgradient", "personal": "off"}  # on two-trains: 0, 4, 8, 12


class Class:
    """Students whose tokens are their names, in a room without a server."""

    def __init__(self, folder, scenario="two-trains", names=("Ann", "Bo"), **settings):
        self.game = Game(railbid.load(scenario), railbid.Settings(effort="quick", **settings))
        self.room, self.screens = Room(self.game, log := GameLog(folder / "game.jsonl")), Screens(self.game)
        log.begin()
        for name in names:
            self.room.do(Joining(name=name, token=name))
        self.do(Switches(running=True))

    def do(self, event):
        self.room.do(event)
        for place in self.game.places:
            while holding := self.game.due(place):
                self.room.do(holding)

    def phone(self, name):
        return json.loads(json.dumps(self.screens.phone(*self.game.seats[name]), allow_nan=False))

    def tap(self, name, label=None, share=1.0):
        """The option of that label, or else the best."""
        screen, options = self.phone(name), {}
        for train in (train for train in screen["trains"] if "options" in train):
            marks = [one["isBest"] if label is None else one["label"] == label for one in train["options"]]
            options[screen["scene"]["trains"][train["index"]]["name"]] = -1 if marks[-1] else marks.index(True)
        self.do(Tapping(round=screen["round"], options=options, share=share, token=name))

    def play(self, **taps):
        while awaited := [name for name, (_, seat) in self.game.seats.items() if seat.is_awaited]:
            self.tap(awaited[0], *taps.get(awaited[0], ()))
        for place in self.game.places:
            place.debrief = debrief(place.table, self.game.scenario, self.game.settings)
        return json.loads(json.dumps(self.screens.projector(1), allow_nan=False))["debrief"]


@pytest.mark.parametrize("design", designs())
def test_truthful_students_get_the_result_of_run(tmp_path, design):
    if railbid.Market("two-trains", design=design).design.is_direct:
        with pytest.raises(railbid.RailbidError, match="asks for no bids"):
            Class(tmp_path, design=design)
        return
    room = Class(tmp_path, "overtake", design=design)
    assert room.phone("Ann")["state"] == "bidding"
    found = room.play()
    assert_same(room.game.places[0].debrief.result, railbid.run("overtake", design=design, effort="quick"))
    assert found["played"] == found["truthful"] and found["optimum"]["welfare"] == 230


def test_operators_with_too_many_paths_to_list_play_on_a_network(tmp_path):
    stations = [railbid.Station(name=name, sidetracks=1) for name in "ABCD"]
    sections = [railbid.Section(from_station=a, to_station=b, km=5, run={"G": 5}) for a, b in ("AC", "BC", "CD")]
    trains = [
        railbid.Train(name=name, operator=operator, grade="G", stops=[{"station": origin, "departure": at}, "D"])
        for name, operator, origin, at in (("X", "Red", "A", 480), ("Y", "Blue", "B", 481), ("Z", "Red", "B", 540))
    ]
    plan = railbid.Scenario(stations=stations, sections=sections, trains=trains)
    room = Class(tmp_path, plan, rounds=5)
    assert (room.phone("Ann")["seat"], len(room.phone("Ann")["trains"])) == ("Red", 2)
    assert [station["km"] for station in room.play()["played"]["scene"]["stations"]] == [0, 1, 2, 3]
    assert_same(room.game.places[0].debrief.result, railbid.run(plan, effort="quick", rounds=5))


def test_holding_out_wins_the_slot_and_the_debrief_shows_what_it_cost(tmp_path):
    room = Class(tmp_path, **BY_FOURS)
    found = room.play(Bo=["A 08:00"])
    assert [(round(one["earned"], 6), round(one["byTruth"], 6)) for one in found["students"]] == [(40, 40), (40, 50)]
    assert (found["played"]["welfare"], found["truthful"]["welfare"], found["optimum"]["welfare"]) == (100, 110, 110)
    [price] = [one["price"] for one in found["multipliers"]]
    assert found["best"] == [60 - price, 50] and found["rent"] + sum(found["best"]) == 110
    assert room.phone("Bo")["outcome"] == pytest.approx(
        {"benefit": 60, "charge": 20, "earned": 40, "byTruth": 50, "missed": 0}
    )


def test_shading_pays_under_pay_as_bid_and_a_third_student_gets_a_second_table(tmp_path):
    room = Class(tmp_path, names=("Ann", "Bo", "Cy"), payments="pay-as-bid", rounds=8, **BY_FOURS)
    found = room.play(Bo=[None, 0.5])
    assert [(one["earned"], one["byTruth"]) for one in found["students"]] == [(0, 0), (25, 0)]
    assert [table["revenue"] for table in room.screens.projector(1)["tables"]] == [85, 110]
    with pytest.raises(railbid.RailbidError, match="over"):
        room.do(Joining(name="Di", token="Di"))


def test_a_phone_is_sent_nothing_of_anothers_values(tmp_path):
    def seen_by_local(benefit):
        plan = railbid.load("two-trains").edit({"trains.Express.benefit": benefit})
        room = Class(tmp_path / str(benefit), plan, **BY_FOURS)
        room.tap("Ann")
        screens = [room.phone("Bo")]
        room.tap("Bo", "A 08:01")
        room.play()
        return [*screens, room.phone("Bo") | {"outcome": room.phone("Bo")["outcome"] | {"byTruth": None}}]

    assert seen_by_local(60) == seen_by_local(777)


def test_a_student_is_not_asked_again_until_a_price_of_theirs_moves(tmp_path):
    plan = railbid.load("two-trains").edit({"trains.add": "Later,Local,10:00"})
    room = Class(tmp_path, plan, ("Ann", "Bo", "Cy"), **BY_FOURS)
    for name in ("Ann", "Bo", "Cy"):
        room.tap(name)
    assert (room.phone("Cy")["round"], room.phone("Cy")["awaited"]) == (2, ["Ann", "Bo"])


def test_the_late_bid_truthfully_and_running_on_keeps_to_a_students_bids(tmp_path):
    room = Class(tmp_path, **BY_FOURS)
    room.do(Switches(running=True, clock=10))
    room.tap("Bo", "A 08:01")  # no best reply, so the proxy will never raise the price of 08:00
    assert room.phone("Bo")["round"] == 1
    room.game.places[0].opened -= 10
    room.do(room.game.due(room.game.places[0]))
    assert room.phone("Bo")["scene"]["conflicts"] == [] and room.phone("Bo")["trains"][0]["keepsToOwnBids"]
    room.do(Hurrying(further=10**9))
    assert [(one["missed"], one["earned"]) for one in room.play()["students"]] == [(1, pytest.approx(60)), (0, 50)]


def test_the_lecturer_sets_prices_by_hand(tmp_path):
    room = Class(tmp_path, **BY_FOURS)
    room.do(Switches(running=True, by_hand=True))
    room.tap("Ann")
    room.tap("Bo")
    assert room.phone("Bo")["state"] == "pricing" and "options" not in room.phone("Bo")["trains"][0]
    [resource] = room.phone("Bo")["scene"]["resources"]
    room.do(Posting(table=None, prices={int(resource["key"]): 15.0}))
    options = room.phone("Bo")["trains"][0]["options"]
    assert [(one["cost"], one["isBest"]) for one in options[:2]] == [(15, False), (0, True)]
    room.do(Switches(running=True))
    assert [one["price"] for one in room.play()["multipliers"]] == [15]


def test_a_game_resumes_from_its_log_whose_last_line_was_cut_short(tmp_path):
    room = Class(tmp_path, names=("Ann", "Al", "Cy"), **BY_FOURS)
    room.do(Removing(name="Al"))
    room.do(Joining(name="Bo", token="Bo"))
    for name, label in (("Ann", None), ("Bo", "A 08:00"), ("Cy", None), ("Bo", "")):
        room.tap(name, label, 0.8)
    with (tmp_path / "game.jsonl").open("a") as file:
        file.write('{"do": "bi')
    for _ in range(2):
        again = Class(tmp_path, names=(), **BY_FOURS)
        assert all(again.phone(name) == room.phone(name) for name in ("Ann", "Bo", "Cy"))
    assert again.phone("Bo")["trains"][0]["tapped"] == {"option": -1, "share": 0.8}


@pytest.mark.parametrize(
    ("log", "arguments", "message"),
    [
        ("notes\n", [], "no game that this railbid can resume"),
        ('{"format": 1, "scenario": "Another"}\n', [], "another scenario"),
        ("", ["--host", "lecture hall"], "one IPv4 address"),
    ],
)
def test_the_command_refuses_and_leaves_the_folder_alone(tmp_path, capsys, log, arguments, message):
    pytest.importorskip("segno")
    (tmp_path / "game.jsonl").write_text(log)
    assert cli("classroom", "two-trains", "--out", str(tmp_path), "--port", "0", "--no-browser", *arguments) == 2
    assert message in capsys.readouterr().err and (tmp_path / "game.jsonl").read_text() == log


def test_sharing_picks_the_wifis_address_and_says_so(monkeypatch):
    from socket import AF_INET
    from types import SimpleNamespace as Row

    addresses = {"lo": "127.0.0.1", "docker": "172.17.0.1", "cable": "192.168.0.9", "wifi": "10.1.2.3"}
    monkeypatch.setattr("psutil.net_if_stats", lambda: {name: Row(isup=name != "cable") for name in addresses})
    monkeypatch.setattr(
        "psutil.net_if_addrs", lambda: {k: [Row(family=AF_INET, address=v)] for k, v in addresses.items()}
    )
    assert local_address() == "10.1.2.3"
    assert "beyond this computer" in reach("10.1.2.3") and "Only this computer" in reach("127.0.0.1")
