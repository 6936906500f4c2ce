from dataclasses import replace

import pytest

import railbid
from railbid.views.report import data, plan
from railbid.views.report.page import report_html
from tests.railbid.drawn import BACKSLASH, MARKUP, MATH, SCRIPT, contest, overlapping, result_of, uncleared
from tests.railbid.report.reading import LABELS, drawn_points, go_to_round, pixel, texts
from tests.railbid.samples import DATA


def points_of(scenario, paths):
    km = {station.name: station.km for station in scenario.stations}
    times = paths.melt(["station"], ["arrival", "departure"]).dropna()
    return {(row.value, round(km[row.station])) for row in times.itertuples()}


def test_the_slider_and_the_play_button_go_through_the_rounds(show):
    result = result_of("crowded")
    report = show(result)
    report.check("[value=both]")
    assert drawn_points(report) == points_of(result.scenario, result.timetable)
    report.fill("#slider", "0")
    assert report.inner_text("#moment") == f"Round 1 of {len(result.rounds)}"
    assert drawn_points(report, "conflicts")
    go_to_round(report, 3)
    assert drawn_points(report) == points_of(result.scenario, result.history.bids.query("round == 3"))

    report.fill("#slider", str(int(report.get_attribute("#slider", "max")) - 2))
    report.click("#play")
    report.wait_for_selector("#moment:text('Final timetable')")
    assert "Play" in report.inner_text("#play")
    report.click("#play")
    report.wait_for_selector("#moment:text('Round')")
    report.click("#play")
    paused = report.input_value("#slider")
    report.wait_for_timeout(600)
    assert report.input_value("#slider") == paused


def test_a_click_explains_a_train_and_names_show_as_typed(show):
    result = result_of("hostile")
    report = show(result)
    assert report.inner_text("h1") == SCRIPT
    assert texts(report, "#cancelled button") == [BACKSLASH, "__proto__"]
    assert {MATH, MARKUP, BACKSLASH} <= set(texts(report, "#diagram text"))
    assert f"grade {MATH}" in texts(report, "#key span")
    assert {MATH, MARKUP} <= set(texts(report, "#rent-station text"))
    assert f"arrival at {MARKUP}, 08:10, down" in texts(report, "#contested + .key span")
    assert MARKUP in texts(report, "#operators td")

    report.mouse.move(*pixel(report, 485, 10))
    assert f"{SCRIPT} · grade {MATH} · {MARKUP}\n{MATH} 08:00 → {MARKUP} 08:10" in report.inner_text("#tooltip")
    report.mouse.click(*pixel(report, 485, 10))
    assert report.inner_text("#explanation h2") == SCRIPT
    assert set(result.explain(SCRIPT).sentences) <= set(texts(report, "#explanation p"))

    report.click("text=Show all")
    report.click("#cancelled button")
    assert {*result.explain(BACKSLASH).sentences, f"In its way: {SCRIPT}."} <= set(texts(report, "#explanation p"))
    assert drawn_points(report, "way-in") == {(480, 0), (490, 20)}
    assert report.locator("img").count() == 0


def test_jinghu_130_fits_a_projector_and_zooms_switches_and_sorts(show, tmp_path):
    result = result_of("jinghu-130")
    report = show(result, 1024, 768)
    assert (tmp_path / "report.html").stat().st_size < 10e6
    key = report.locator("#key").bounding_box()
    assert key["y"] + key["height"] <= 768 and report.locator("#diagram").bounding_box()["height"] > 500
    assert texts(report, "#diagram .station") == [station.name for station in result.scenario.stations]
    assert {name.get_attribute("font-size") for name in report.locator("#diagram .station").all()} == {"14"}
    assert report.locator("#rent-segment .place").count() == 6
    for chart in report.locator("#diagram, .chart").all():
        assert overlapping(chart.evaluate(LABELS)) == []

    report.check("[value=up]")
    corner = pixel(report, 660, 1300)
    report.mouse.move(*pixel(report, 600, 1000))
    report.mouse.down()
    report.mouse.move(*corner, steps=2)
    report.mouse.up()
    assert "10:30" in texts(report, "#diagram .time")
    ups = {route.train for route in result.scenario.routes if route.direction == "up"}
    assert set() < set(texts(report, "#diagram .train")) <= ups
    assert overlapping(report.locator("#diagram").evaluate(LABELS)) == []
    report.check("#show-wishes")
    assert "wished" in texts(report, "#key span")
    report.mouse.dblclick(*pixel(report, 630, 1100))
    assert "Beijing South" in texts(report, "#diagram .station")

    report.click("#accounts th:has-text('Benefit')")
    richest = result.accounts.loc[result.accounts["benefit"].idxmax(), "train"]
    assert report.locator("#accounts td").first.text_content() == richest
    report.fill("#find", "g1")
    report.press("#find", "Enter")
    assert report.inner_text("#explanation h2") == "G1"
    assert report.is_checked("[value=down]")
    with report.expect_download() as saved:
        report.click("[data-save=diagram]")
    assert "Beijing South" in saved.value.path().read_text()


def test_everything_is_within_reach_of_the_keyboard(show):
    report = show(result_of("two-trains"), 1024, 768)

    def tab_to(wanted):
        for _ in range(40):
            report.keyboard.press("Tab")
            if wanted in report.evaluate("[document.activeElement.id, document.activeElement.textContent]"):
                return
        pytest.fail(f"Tab never reaches {wanted}")

    tab_to("slider")
    for key in ("Home", "ArrowRight"):
        report.keyboard.press(key)
    assert report.inner_text("#moment").startswith("Round 2 of")
    tab_to("diagram")
    whole = texts(report, "#diagram .time")
    report.keyboard.press("+")
    closer = texts(report, "#diagram .time")
    report.keyboard.press("ArrowRight")
    assert whole != closer != texts(report, "#diagram .time")
    for train in ("Express", "Local"):
        report.keyboard.press("ArrowDown")
        assert report.inner_text("#explanation h2") == train
    tab_to("departure from A, 08:00, down")
    report.keyboard.press("Enter")
    assert "Bids from Express, Local." in report.inner_text("#explanation")
    report.keyboard.press("Escape")
    assert report.is_visible("#bids")


def test_a_phone_needs_no_sideways_scrolling_and_a_finger_asks_why(show):
    result = result_of("crowded")
    report = show(result, 390, 844, has_touch=True, is_mobile=True)
    assert report.evaluate("document.documentElement.scrollWidth") == 390
    assert texts(report, "#diagram .station") == [station.name for station in result.scenario.stations]
    for chart in report.locator("#diagram, .chart").all():
        assert overlapping(chart.evaluate(LABELS)) == []
    report.uncheck("#show-prices")
    report.tap("#zoom-in")
    name = report.locator("#diagram .train").first
    train, box = name.text_content(), name.bounding_box()
    report.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    assert report.inner_text("#explanation h2") == train
    answer, picture = (report.locator(part).bounding_box() for part in ("#explanation p >> nth=0", "#diagram"))
    assert -1 < picture["y"] < picture["y"] + picture["height"] < answer["y"] < 844 - answer["height"]


def test_a_train_is_found_twice_and_no_column_is_cut(show):
    names = ("Express 1042 to the coast", "Y", "Z")
    report = show(uncleared(contest((5e9, 3e9, 2e9), names)), 1280, 800)
    for _ in range(2):
        panel, table = (report.locator(part).bounding_box() for part in ("aside", "#bids"))
        assert table["x"] + table["width"] <= panel["x"] + panel["width"]
        report.fill("#find", "Y")
        report.press("#find", "Enter")
        assert report.inner_text("#explanation h2") == "Y"
        report.click("text=Show all")


def test_stations_that_lie_close_together_are_all_named(show):
    result = result_of("close stations")
    report = show(result, 1024, 768)
    assert len(set(texts(report, "#diagram .station"))) == len(result.scenario.stations)
    assert overlapping(report.locator("#diagram").evaluate(LABELS)) == []


def test_chinese_names_do_not_overlap_on_jinghu_2016(show, shared):
    report = show(uncleared(shared / "cases" / "jinghu-2016"))
    assert {"北京南", "丹阳北", "上海虹桥"} <= set(texts(report, "#diagram text"))
    for chart in report.locator("#diagram, .chart").all():
        assert overlapping(chart.evaluate(LABELS)) == []


@pytest.mark.parametrize(("case", "headline"), [("no trains", "0 of 0"), ("no rounds", "of 10")])
def test_empty_results_open(show, case, headline):
    report = show(result_of(case))
    assert report.locator("#headlines strong").first.inner_text().endswith(headline)
    assert report.locator("#diagram .station").count() == len(result_of(case).scenario.stations)
    assert report.is_visible("#play") == (case != "no rounds")


def test_each_round_has_the_scenario_that_held_in_it_and_charges_are_listed(show):
    shock = {"closures.add": "A,B,07:00,07:30", "trains.remove": "X"}
    result = railbid.run(contest(), rounds=4, effort="quick", shock=shock, shock_round=3, payments="pay-as-bid")
    report = show(result)
    for number, trains in ((2, ["X", "Y", "Z"]), (3, ["Y", "Z"])):
        go_to_round(report, number)
        assert texts(report, "#bids button") == trains
        assert ("closed" in texts(report, "#key span")) == (number == 3)
    assert "shock" in texts(report, "#bounds .event")
    assert dict(zip(texts(report, "#operators th"), texts(report, "#operators td"), strict=True))["Charge"] == "30"


def test_a_line_that_gains_a_station_as_it_runs_is_drawn_as_it_was(show):
    market = railbid.Market("crossing")
    for change in ({"rules.extra_stops": True, "loops.add": "Loop,A,B"}, {"trains.Local.benefit": 70}, None):
        market.step()
        market.step()
        if change:
            market.edit(change)
    market.clear()
    report = show(railbid.Result.from_market(market))
    for number, stations in ((2, ["A", "B"]), (4, ["A", "Loop", "B"])):
        go_to_round(report, number)
        assert texts(report, "#diagram .station") == stations
    go_to_round(report, 2)
    report.click("#bids button:text('Local')")
    assert "Benefit 60" in report.inner_text("#explanation")


def test_the_headline_gives_the_congestion_loss_and_its_proven_share(show):
    assert texts(show(result_of("two-trains")), "#summary span")[-2:] == ["Congestion loss 10", "Unavoidable 100%"]


def test_single_track_is_shown_with_both_directions_on_it(show):
    result = result_of("crossing")
    report = show(result)
    assert report.is_checked("[value=both]") and "single track" in texts(report, "#key span")
    assert drawn_points(report) == points_of(result.scenario, result.timetable)


def test_the_page_is_the_same_after_reopening_and_holds_no_timing(tmp_path):
    result = result_of("crowded")
    reopened = railbid.load_result(result.save(tmp_path, pictures=False))
    same = report_html(replace(reopened, summary=reopened.summary | {"seconds": 99})) == report_html(result)
    assert same  # pytest would take minutes to show a difference


def test_a_result_of_the_first_release_is_replayed(show):
    result = railbid.load_result(DATA / "result-format-1")
    report = show(result)
    report.check("[value=both]")
    go_to_round(report, 2)
    assert drawn_points(report) == points_of(result.scenario, result.history.bids.query("round == 2"))
    report.click("#bids button")
    assert "In round 2 it" in report.inner_text("#explanation")


def test_a_very_large_result_keeps_fewer_rounds_and_says_what_it_cannot_tell(show, monkeypatch):
    monkeypatch.setattr(data, "MOST_ENTRIES", 10)
    monkeypatch.setattr(plan, "MOST_PASSES", 10)
    report = show(result_of("crowded"))
    assert "a sample: 4 of the" in report.inner_text("#sample")
    go_to_round(report, 1)
    report.click("#bids button")
    assert "doesn't keep enough" in report.inner_text("#explanation")
