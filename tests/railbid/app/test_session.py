"""The app's model and picture, without a browser."""

import itertools
import socket

import pytest

import railbid
from auction.rules import RULES
from railbid.app import server
from railbid.app.picture import Picture
from railbid.app.session import Session
from railbid.cli import main


def session(case="two-trains", rule="subgradient"):
    return Session(str(case), rule, 1.0, "groups")


def test_it_holds_the_same_rounds_as_a_run_and_stops_when_settled():
    live, result = session(), railbid.run("two-trains")
    while live.running:
        live.step()
    assert live.scene.rounds["dual"].tolist() == result.rounds["dual"].tolist()
    prices = live.scene.trajectories["departure from A, 08:00, down"]
    assert prices.tolist() == pytest.approx(result.price_history["price"].tolist())


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_on_the_menu_steps_and_clears(rule):
    live = session("overtake", rule)
    for _ in range(3):
        live.step()
    assert live.scene.result is None and live.scene.headline.startswith("Round 3")
    live.clear()
    live.step()
    assert not live.running and live.market.round == 3
    assert railbid.check(live.plan, live.scene.paths).welfare == 230


def test_a_scenario_without_trains_is_drawn(tmp_path):
    empty = railbid.Scenario("Empty", stations=railbid.load("two-trains").stations)
    live = session(empty.save(tmp_path / "empty"))
    live.clear()
    assert Picture(empty).png(live.scene, "both", (0, 60)).startswith(b"\x89PNG")


def test_a_picture_keeps_nothing_of_the_scenes_before():
    live, early = session("oscillation", "constant"), session("oscillation")
    picture, span = Picture(live.plan), (478, 488)
    picture.png(live.scene, "down", span)
    for _ in range(3):
        live.step()
    live.clear()
    picture.png(live.scene, "both", (470, 500), ("Local",))
    for _ in range(2):
        early.step()
    early._ceiling *= 2
    assert picture.png(early.scene, "down", span) == Picture(live.plan).png(early.scene, "down", span)


def test_the_panels_of_a_long_line_keep_clear_of_each_other_and_of_the_edges():
    live = session("jinghu-64")
    for _ in range(2):
        live.step()
    live.clear()
    picture = Picture(live.plan)
    picture.png(live.scene, "down", (360, 1440))
    figure = picture.figure
    boxes = [ax.get_tightbbox() for ax in figure.axes]
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    diagram, bounds, prices, scale = boxes
    assert not any(one.overlaps(other) for one, other in itertools.combinations([bounds, prices, scale], 2))
    assert diagram.x1 < min(bounds.x0, prices.x0)


def test_bad_input_is_refused_before_anything_is_served(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["app", "two-train"])
    assert 'Did you mean "two-trains"?' in capsys.readouterr().err
    with socket.create_server((server.HOST, 0)) as taken, pytest.raises(railbid.RailbidError, match="--port"):
        server._listen(taken.getsockname()[1])
