"""The map, the ways through a network and the clock face, on the page."""

import pytest

import railbid
from railbid.scenarios.catalog import BUILTIN
from tests.railbid.drawn import overlapping
from tests.railbid.report.reading import LABELS, cells, drawn_points, go_to_round, texts
from tests.railbid.samples import DATA


@pytest.mark.parametrize("size", [(1280, 800), (375, 667)])
def test_the_map_follows_the_rounds_and_a_train_a_line_or_two_stations_choose_the_way(show, size):
    result = railbid.run(BUILTIN / "long-way-round", effort="quick")
    report = show(result, *size)
    assert report.evaluate("document.documentElement.scrollWidth") == size[0]
    assert overlapping(report.locator("#map").evaluate(LABELS)) == []

    def sections():
        return [title.split(", ")[0].split(": ")[1] for title in texts(report, "#map .section title")]

    assert sections() == ["1 train"] * 3
    go_to_round(report, 2)
    rent = result.price_history.query("round == 2").eval("price * capacity").sum()
    assert sections() == ["2 trains", "0 trains", "0 trains"]
    assert [float(text) for text in texts(report, "#map .price")] == pytest.approx([rent], rel=0.05)

    report.fill("#slider", report.get_attribute("#slider", "max"))
    report.select_option("#along", "Relief line")
    assert texts(report, "#diagram .station") == ["A", "C", "B"]
    assert drawn_points(report) >= {(480, 0), (484, 7), (488, 14)}
    report.select_option("#from", "C")
    assert texts(report, "#diagram .station") == ["C", "B"]
    assert report.locator("#diagram .junction").count() == 2  # Freight joins at C, and Express ends at B
    report.click("#bids button:text('Express')")
    assert texts(report, "#diagram .station") == ["A", "B"]
    report.evaluate("goTo('Freight')")
    assert "It could run as Freight, to leave A at 08:00 and reach B at 08:05" in report.inner_text("#other")
    report.locator("#map .section").first.dispatch_event("click")
    assert report.inner_text("#explanation h2") == "A – B" and report.is_visible("#section-chart svg >> nth=0")


def test_a_link_is_broken_until_its_price_has_risen(show):
    report = show(railbid.run(BUILTIN / "connection", effort="quick"))
    report.click("#diagram .station:text('B')")
    ((*link, price),) = cells(report, "links")
    assert link == ["Feeder → Onward", "2", "0"] and float(price) >= 9.9
    go_to_round(report, 1)
    assert cells(report, "links") == [["Feeder → Onward", "1", "too short", "0"]]
    assert "broken link" in texts(report, "#key span")


def test_with_a_period_every_run_is_on_the_diagram_and_on_the_clock_face(show):
    result = railbid.run(DATA / "regular" / "01", rounds=3, effort="quick")
    report, calls = show(result), result.timetable
    service = calls.loc[calls["repeat"].idxmax(), "train"]
    report.evaluate("(name) => goTo(name)", service)
    times = calls[calls["train"] == service].melt("train", ["arrival", "departure"])["value"].dropna()
    in_view = {minute for minute, _ in drawn_points(report, "chosen") if 480 <= minute < 540}
    assert in_view == set(480 + times % 60)
    report.evaluate("choose({ station: 'B' })")
    here = calls[(calls["station"] == "B") & (calls["arrival"] != calls["departure"])]
    assert report.locator("#clock .departure").count() == here["departure"].count() > 3
