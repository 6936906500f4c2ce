"""The app's model, without a browser."""

import json
import socket

import pytest

import railbid
from railbid.app import server
from railbid.app.session import Session
from railbid.auction.rules import RULES
from railbid.cli import main
from tests.railbid.samples import CROWDED


def session(case="two-trains", rule="subgradient"):
    return Session(str(case), rule, 1.0, "groups")


def title(live):
    return json.loads(live.update)["reels"][-1]["frames"][0]["title"]


def test_it_holds_the_same_price_rounds_as_a_run_and_goes_on_to_the_timetable():
    live, result = session(), railbid.run("two-trains")
    while live.running:
        live.step()
    sent, held = json.loads(live.update), result.rounds["phase"].eq("price").sum()
    assert sent["rounds"]["dual"][:held] == pytest.approx(result.rounds["dual"][:held].tolist())
    (line,) = sent["contested"]["lines"]
    assert line["label"] == "departure from A, 08:00, down"
    assert line["prices"][:held] == pytest.approx(result.price_history["price"][:held].tolist())
    assert (title(live), live.result.welfare) == ("Final timetable", 110)


def test_the_closing_is_stepped_until_no_conflict_is_left():
    live, shown = session(CROWDED), []
    for _ in range(3):
        live.step()
    live.begin_closing()
    while live.running:
        live.step()
        if live.market.phase != "rent":
            shown.append(json.loads(live.update)["reels"][-1]["frames"][0])
    conflicts = [frame["figures"][0] for frame in shown if frame["phase"] == "closing"]
    assert conflicts[0] != "0 conflicts" == conflicts[-1]
    assert shown[-1]["title"] == "Final timetable" and railbid.verify(live.result)


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_on_the_menu_steps_and_clears(rule):
    live = session("overtake", rule)
    for _ in range(3):
        live.step()
    assert live.result is None and title(live) == "Round 3"
    live.clear()
    live.step()
    assert not live.running and title(live) == "Final timetable"
    assert railbid.check("overtake", live.result.timetable).welfare == 230


def test_a_scenario_without_trains_is_cleared(tmp_path):
    empty = railbid.Scenario("Empty", stations=railbid.load("two-trains").stations)
    live = session(empty.save(tmp_path / "empty"))
    live.clear()
    assert title(live) == "Final timetable"


def test_an_error_in_a_round_is_told_in_a_line(monkeypatch, capsys):
    live = session()
    live.answer("step", 2)
    assert (title(live), live.error) == ("Round 2", "")
    monkeypatch.setattr(live.market, "step", lambda: 1 / 0)
    live.answer("step", 1)
    assert live.state["error"].startswith("ZeroDivisionError: division") and "Traceback" in capsys.readouterr().err


def test_bad_input_is_refused_before_anything_is_served(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["app", "two-train"])
    assert 'Did you mean "two-trains"?' in capsys.readouterr().err
    with socket.create_server((server.HOST, 0)) as taken, pytest.raises(railbid.RailbidError, match="--port"):
        server._listen(taken.getsockname()[1])
