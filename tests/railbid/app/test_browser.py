"""`railbid app` in a real browser."""

import os
import re
import signal
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from railbid import load
from railbid.scenarios import Scenario, Station, Stop, Train
from tests.browser import browser, page  # noqa: F401

TRAIN, STATION = "</script><img src=x onerror=alert(1)>", "$x_1^$ 北京 {{1+1}}"

# Runs the command, and reports every address that it binds. Any look-up or connection beyond loopback is reported
# and stopped, as on a machine that is offline.
WATCHED = """
import sys
def watch(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.getaddrinfo"):
        host = arguments[0] if event == "socket.getaddrinfo" else arguments[1][0]
        print(event, host, file=sys.stderr, flush=True)
        if event != "socket.bind" and host not in ("127.0.0.1", "localhost", "::1"):
            raise OSError("offline")
sys.addaudithook(watch)
from railbid.cli import main
main(sys.argv[1:])
"""


@pytest.fixture(scope="module")
def app(browser, tmp_path_factory):  # noqa: F811
    """The address and the log of an app that serves two-trains under awkward names."""
    pytest.importorskip("solara", reason="the app needs the extra `app`")
    folder, plain = tmp_path_factory.mktemp("app"), load("two-trains")
    stations = [Station(STATION, 0, 0, run=dict(plain.stations[0].run)), plain.stations[1]]
    trains = [
        Train(
            name,
            train.grade,
            stops=[Stop(STATION, 480), "B"],
            penalty=train.penalty,
            early=train.early,
            late=train.late,
        )
        for name, train in zip(["Express", TRAIN], plain.trains, strict=True)
    ]
    Scenario("Mine", plain.rules, plain.defaults, stations, trains).save(folder / "mine")
    command = [sys.executable, "-c", WATCHED, "app", "mine", "--port", "0", "--no-browser"]
    environment, log = os.environ | {"SOLARA_HOME": str(folder), "HOST": "localhost"}, folder / "log"
    with (
        log.open("w") as errors,
        subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=errors, text=True) as run,
    ):
        try:
            address = next((found[0] for line in run.stdout if (found := re.search(r"http://\S+:\d+", line))), None)
            assert address, log.read_text()
            yield address, log
            run.send_signal(signal.SIGINT)
            assert run.wait(60) == 130 and "Traceback" not in log.read_text()
        finally:
            run.kill()


def test_it_steps_plays_clears_explains_and_resets_offline(app, page):  # noqa: F811
    address, log = app
    page.set_default_timeout(90_000)

    def press(label):
        page.get_by_role("button", name=label, exact=True).click()

    def choose(menu, option):
        page.locator(".v-select", has_text=menu).click()
        page.get_by_role("option", name=option, exact=True).click()

    stage = page.frame_locator(".railbid-stage")

    def shows(part, text):
        stage.locator(part, has_text=text).wait_for()

    page.set_viewport_size({"width": 1024, "height": 768})
    page.goto(address)
    shows("#moment", "Before round 1")
    press("Step")
    shows("#words", "Dual value")
    assert stage.locator("#bids td").all_text_contents() == [
        cell for train in ("Express", TRAIN) for cell in (train, "08:00", "60", "0", "60")
    ]
    key = stage.locator("#key").bounding_box()
    assert key["y"] + key["height"] <= 768
    assert min(text.bounding_box()["height"] for text in stage.locator("#diagram text").all()) >= 14
    stage.locator("#bids button").last.click()
    press("Step")
    shows("#bid", "In round 2 it bids")  # the train stays chosen from round to round
    shows("#other", "at 08:01 instead of 08:00")
    press("Begin the closing")
    press("Step")
    shows("#moment", "Round 3: rent")
    press("▶")
    shows("#figures", "2 of 2 run · welfare 110")
    shows("#explanation", "Its wished path is held by Express.")
    stage.locator("#slider").fill("2")
    stage.get_by_role("button", name=f"departure from {STATION}, 08:00, down").click()
    shows("#explanation", f"Bids from Express, {TRAIN}.")

    choose("Scenario", "oscillation")
    choose("Price rule", "constant")
    choose("Step size", "2")
    choose("Personalised prices", "off")
    press("Reset")
    page.get_by_text("oscillation · auction · constant · step size 2 · personalised prices: off").wait_for()
    shows("#moment", "Before round 1")
    press("▶")
    shows("#moment", re.compile(r"Round ([2-9]|\d\d)"))
    press("Clear the market")  # while it plays
    shows("#figures", "2 of 2 run · welfare 110")
    page.get_by_text("The market has cleared.").wait_for()
    assert page.locator(".railbid-buttons button:enabled").count() == 0
    assert stage.locator("#moment").inner_text() == "Final timetable"

    assert (page.errors, page.outside) == ([], [])
    lines = set(log.read_text().splitlines())
    assert "socket.bind 127.0.0.1" in lines
    assert lines <= {"socket.bind 127.0.0.1", "socket.bind ::1"}  # urllib3 tries the second, to see if IPv6 works


def test_on_a_phone_it_pauses_on_the_round_in_view_shows_its_work_and_survives_a_slip(app, page):  # noqa: F811
    address, log = app
    page.set_default_timeout(90_000)
    page.set_viewport_size({"width": 375, "height": 667})
    page.goto(address)
    stage = page.frame_locator(".railbid-stage")

    def press(label):
        page.get_by_role("button", name=label, exact=True).click()

    stage.locator("#moment", has_text="Before round 1").wait_for()
    press("Step")  # which the drawer would cover
    stage.locator("body[data-ready='Round 1']").wait_for()
    picture = stage.locator("#diagram").bounding_box()
    assert picture["y"] + picture["height"] <= 667

    # Both presses come before the server can answer the first, as they do on a busy machine.
    page.get_by_role("button", name="▶").evaluate("(button) => { button.click(); button.click(); }")
    page.wait_for_timeout(1500)
    assert stage.locator("#moment").inner_text() == "Round 1"
    press("Step")
    stage.locator("body[data-ready='Round 2']").wait_for()
    clear = page.get_by_role("button", name="Clear the market")
    working = "async (button) => { button.click(); await null; return document.querySelector('.railbid').innerText; }"
    assert "Clearing the market" in clear.evaluate(working)
    page.get_by_text("The market has cleared.").wait_for()

    trains = log.parent / "mine" / "trains.csv"
    kept = trains.read_text()
    trains.write_text(kept.replace(",20", ",3o", 1))
    page.set_viewport_size({"width": 1280, "height": 800})
    page.locator("button", has_text="Reset").dispatch_event("click")
    assert re.search(r"trains\.csv.*3o", page.get_by_role("alert").inner_text())
    trains.write_text(kept)
    page.locator("button", has_text="Reset").dispatch_event("click")
    stage.locator("#moment", has_text="Before round 1").wait_for()
    assert page.errors == []


def test_it_answers_only_to_its_own_name(app):
    address = urlsplit(app[0])
    with closing(HTTPConnection(address.hostname, address.port, timeout=60)) as connection:
        connection.request("GET", "/", headers={"Host": "railbid.invalid"})
        assert connection.getresponse().status == 400
