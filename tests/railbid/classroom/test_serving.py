import asyncio
import re
import socket
from threading import Thread

import pytest

import railbid
from benchmarks.classroom import Visitor, classroom
from railbid.classroom.events import GameLog
from railbid.classroom.game import Game
from railbid.classroom.room import Room
from railbid.classroom.serving import run_room
from tests.browser import browser, watched_page  # noqa: F401
from tests.railbid.learning.designs import assert_same

uvicorn, web = pytest.importorskip("uvicorn"), pytest.importorskip("railbid.classroom.web")
MARKUP = "<img src=x onerror=f()>"


@pytest.fixture
def site(tmp_path):
    log = GameLog(tmp_path / "game.jsonl")
    room = Room(Game(railbid.load("two-trains"), railbid.Settings(effort="quick")), log)
    log.begin(code="room", key="key")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        site = web.Site(room, f"http://127.0.0.1:{listener.getsockname()[1]}")
        server = uvicorn.Server(uvicorn.Config(site.application, log_level="error", ws="none"))
        (thread := Thread(target=asyncio.run, args=[run_room(room, server, listener)])).start()
        yield site
        server.should_exit = True
        thread.join()


def test_a_student_can_do_only_what_a_student_may(site):
    ann, bo, lecturer = Visitor(site.link), Visitor(site.link), Visitor(site.lecturers_link)
    assert ann.ask("join", name="Ann")[0] == 200 and lecturer.ask("")[0] == 303
    lecturer.path = "/lecturer"
    assert [bo.ask("join", name=name)[0] for name in ("Ann", " ", "a\nb", "B" * 25, "B" * 5000)] == [
        409,
        400,
        409,
        400,
        413,
    ]
    bid = {"round": 1, "options": {"Express": 0}}
    assert (bo.ask("bid", **bid)[0], bo.ask("screen"), ann.ask("bid", **bid)[0]) == (403, (200, {}), 409)  # not begun
    assert bo.ask("join", name="Bo")[0] == lecturer.ask("order", do="switch", running=True, locked=True)[0] == 200
    assert Visitor(site.link).ask("join", name="Cy")[0] == 409
    assert bo.ask("bid", **bid, token=ann.cookie.partition("=")[2])[0] == 409
    wrong = ({"round": 2}, {"options": {"Express": 99}}, {"share": 0}, {"options": [0]})
    assert [ann.ask("bid", **bid | change)[0] for change in wrong] == [409, 409, 400, 400]
    assert lecturer.ask("screen")[1]["tables"][0]["awaited"] == ["Ann", "Bo"]
    bo.path = "/lecturer"
    assert {bo.ask(path)[0] for path in ("", "screen", "key/wrong", "report/1")} | {bo.ask("order", do="close")[0]} == {
        403
    }
    bo.path = "/another"
    assert bo.ask("")[0] == 404


def test_too_frequent_requests_are_refused_to_their_sender_alone(site, monkeypatch):
    monkeypatch.setattr(web, "REQUESTS_A_SECOND", 0)
    ann, bo = Visitor(site.link), Visitor(site.link)
    ann.ask("join", name="Ann"), bo.ask("join", name="Bo")
    assert [ann.ask("screen")[0] for _ in range(web.STUDENTS_BURST + 1)][-2:] == [200, 429]
    assert bo.ask("screen")[0] == 200


def test_a_class_plays_overtake_through_a_reload_a_late_student_and_a_restart(browser, tmp_path):  # noqa: F811
    lecturer, phones = watched_page(browser), {}

    def wait(page, selector, text):
        page.locator(selector).filter(has_text=text).first.wait_for()

    def bid(name, number):
        wait(phones[name], ".status", f"Round {number}. Your bid")
        with phones[name].expect_response(re.compile("/bid$")):
            phones[name].get_by_role("button", name="leaves most").tap()

    with classroom("overtake", tmp_path) as (server, link, lecturers_link):
        lecturer.goto(lecturers_link)
        wait(lecturer, ".invitation:has(img)", link)
        assert lecturer.url.endswith("/lecturer")
        for name in ("Ann", MARKUP, "Cy"):
            phones[name] = phone = watched_page(browser, 375, 667, has_touch=True)
            phone.goto(link)
            phone.get_by_label("Your name").fill(name)
            phone.get_by_role("button", name="Join").tap()
            wait(phone, ".status", "Waiting for the lecturer")
        lecturer.get_by_role("button", name="Start").click()
        bid("Ann", 1)
        phones["Ann"].reload()
        wait(phones["Ann"], "[aria-pressed=true]", "★")
        wait(lecturer, ".tables", f"Waiting for {MARKUP}")
        lecturer.get_by_role("button", name="Close the round").click()
        bid("Ann", 2)
        assert [page.errors for page in (lecturer, *phones.values())] == [[]] * 4
        server.kill()
        wait(phones["Ann"], "#trouble", "can't be reached")
    with classroom("overtake", tmp_path, port=None):
        phones["Ann"].locator("#trouble").wait_for(state="hidden")
        wait(phones["Ann"], ".status", f"Round 2. Waiting for {MARKUP}")
        while not all("is over" in phone.inner_text("#page .status") for phone in phones.values()):
            for name, phone in phones.items():
                if asked := re.search(r"Round (\d+). Your bid", phone.inner_text("#page .status")):
                    bid(name, asked[1])
                    wait(phone, "#page .status", re.compile(rf"^(?!Round {asked[1]}. Your bid)"))
                assert phone.evaluate("document.documentElement.scrollWidth") <= 375
            lecturer.wait_for_timeout(100)
        wait(phones[MARKUP], "#page", "You were late in 1 round")
        wait(lecturer, "h2", "The optimum: welfare 230")
        wait(lecturer, ".status", "= 230. That is just what the best timetable earns")
        with lecturer.expect_popup(timeout=180_000) as report:
            lecturer.get_by_role("link", name="Report").first.click(timeout=180_000)
        wait(report.value, "h1", "A slow train")
    for number in (1, 2):
        assert_same(railbid.load_result(tmp_path / f"table-{number}"), railbid.run("overtake"))
    for page in (lecturer, *phones.values()):
        assert not page.outside and all("Failed to load resource" in error for error in page.errors)
