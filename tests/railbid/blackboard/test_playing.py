"""Each mode, played to its end as a student would."""

import pytest

import railbid
from railbid.views.blackboard.page import MODES
from tests.railbid.blackboard.student import PHONE, PROJECTOR, go, press, status
from tests.railbid.samples import cli


def marked(page):
    """The options that are bid or won, and their surpluses."""
    rows = page.locator("#options tr.chosen").all()
    return [(cells[0].strip(), cells[3]) for row in rows for cells in [row.locator("td").all_inner_texts()]]


def test_the_auctioneer_drags_a_price_until_the_bids_fit(play):
    page = play("two-trains", "Be the auctioneer")
    assert "bound to beat is 120" in status(page) and "excess +1" in page.inner_text("#panel")
    box = page.get_by_role("slider").bounding_box()
    page.mouse.move(box["x"] + 8, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 8 + (box["width"] - 16) / 4, box["y"] + box["height"] / 2)  # not let go yet
    assert marked(page)[1] == ("A 08:01", "50") and "prove them the best timetable" in status(page)
    page.mouse.up()
    page.get_by_role("spinbutton").fill("25")
    assert page.inner_text("#dual") == "Dual value 115 = best surpluses 90 + rent 25"
    assert "The bids fit and earn 90, but p1 (departure from A, 08:00) goes unsold" in status(page)
    assert "5 above the lowest, 110, which you reached before" in status(page) and "Can you" not in status(page)


def test_the_auctioneer_is_told_of_a_duality_gap(play):
    page = play("no-equilibrium", "Be the auctioneer")
    press(page, "Show the best prices")
    assert "No prices give less than 30. Yet the best timetable earns 20" in status(page)
    assert "Personalised prices, under “Change it”, close it." in status(page)


@pytest.mark.parametrize(
    ("bids", "outcome"),
    [
        (["08:00"] * 7, "You won A 08:00 A 08:01 Its benefit 60 50 You paid 20 0 You kept 40 50"),
        (["08:00"] * 3 + ["08:01"], "as much as truthful bidding"),
        (["stay out"], "You won nothing A 08:01"),
    ],
)
def test_a_train_bids_until_the_close_and_is_compared_with_the_truth(play, bids, outcome):
    page = play("two-trains", "Be a train")
    for bid in bids:
        press(page, bid)
    assert outcome in status(page) and f"Closed after round {len(bids)}" in page.inner_text("#panel")
    press(page, "Play again")
    assert "Round 1 of" in page.inner_text("#panel")


def test_a_train_that_declares_too_little_loses_what_it_insists_on(play):
    page = play("two-trains", "Be a train")
    page.get_by_label("and declare").select_option("0.25")  # 15, and Express would lose 20
    press(page, "08:00")
    press(page, "Close the bidding")
    assert "You won nothing" in status(page)


def test_a_rule_is_stepped_with_its_arithmetic(play):
    page = play("two-trains", "Step a rule")
    press(page, "Next round")
    assert "4 + 4 × 1 = 8" in page.inner_text("#panel")
    page.get_by_role("slider").fill("2")
    assert "2 + 2 × 1 = 4" in page.inner_text("#panel")
    press(page, "To the end")
    assert status(page).startswith("Round 7. Bound 110; lowest possible 110. An equilibrium: the bids fit")
    assert page.locator(".landscape .dual").count() == 1 and page.locator(".footprint").count() == 7


def test_a_constant_step_cycles_on_the_contours_where_the_bundle_settles(play):
    page = play("oscillation", "Step a rule")
    page.get_by_label("Rule", exact=True).select_option("constant")
    press(page, "To the end")
    assert "Round 30" in status(page) and "don't settle" in status(page) and page.locator(".contour").count() > 3
    page.get_by_label("Rule", exact=True).select_option("bundle")
    press(page, "To the end")
    assert "Bound 110;" in status(page) and page.locator(".cuts").count() > 3


def test_a_personalised_price_closes_the_gap_in_every_mode(play):
    page = play("no-equilibrium", "Change it")
    assert "The duality gap is 10." in status(page) and "0.5 of X" in status(page)
    page.get_by_label("Personalised prices").check()
    assert "no duality gap" in status(page) and "personalised for X, Y and Z: 20" in status(page)
    go(page, "Be the auctioneer")
    assert page.get_by_role("slider").count() == 4 and "bring it to 20" in status(page)
    go(page, "Change it")
    press(page, "Undo")
    page.get_by_label("X's benefit").fill("40")
    assert "no duality gap" in status(page) and marked(page)[0][0] == "A 08:00"


def test_the_keyboard_alone_plays_it(play):
    page = play("two-trains")
    keys = page.keyboard.press
    for key in ("ArrowRight", "Tab", "PageUp", "PageUp"):  # a tenth of 60 each
        keys(key)
    assert "rent 12" in page.inner_text("#dual")
    for key in ("Shift+Tab", "ArrowRight", "Tab", "Tab", "Tab", *["Enter"] * 7):
        keys(key)
    assert "You paid 20" in status(page)
    page.get_by_role("tab", selected=True).focus()
    for key in ("ArrowRight", "Tab", "Tab", "Tab", "Space", "Space", "Space"):
        keys(key)
    assert "Round 4." in status(page)


@pytest.mark.parametrize("case", ["overtake", "crossing"])
def test_it_fits_a_phone_and_a_projector(play, case):
    page = play(case)
    for screen in (PHONE, PROJECTOR):
        page.set_viewport_size(screen)
        for name in MODES.values():
            go(page, name)
            assert page.evaluate("document.documentElement.scrollWidth") <= screen["width"], name
    options = page.locator("#options").bounding_box()
    assert options["y"] + options["height"] <= PROJECTOR["height"]


def test_names_stay_text(play):
    name = "</script><img src=x onerror=alert(1)>{{7*7}}"
    plan = railbid.load("no-equilibrium")
    plan = plan.replace(name=name, trains=[plan.trains[0].replace(name=name), *plan.trains[1:]])
    page = play(plan, notice=["<b>mine</b>"])
    assert "<b>mine</b>" in page.inner_text("#panel") and page.inner_text("h1").strip() == name
    for mode in MODES.values():
        go(page, mode)
        assert name in page.inner_text("#options") and page.locator("img, b").count() == 0


def test_a_market_with_nothing_to_price_can_be_played_too(play):
    page = play(railbid.load("two-trains").edit({"trains.remove": "Express"}))
    for mode in MODES.values():
        go(page, mode)
        assert "Dual value 60" in page.inner_text("#dual")


def test_the_command_writes_a_small_page_and_spares_other_files(tmp_path, capsys):
    page, theirs = tmp_path / "board.html", tmp_path / "index.html"
    assert cli("blackboard", "crossing", "--out", page, "--try", "Ask who waits") == 0
    assert page.stat().st_size < 200_000 and "Ask who waits" in page.read_text("utf-8")
    assert cli("blackboard", "overtake", "--out", page) == 0
    theirs.write_text("my home page")
    assert cli("blackboard", "overtake", "--out", theirs) == 2 and theirs.read_text() == "my home page"
    assert cli("blackboard", "jinghu-64", "--out", page) == 2
    assert "holds 1 to 6 trains, and this scenario has 128" in capsys.readouterr().err
    with pytest.raises(railbid.RailbidError, match="holds 24 paths a train, and Express has more"):
        railbid.write_blackboard(railbid.load("two-trains").edit({"trains.*.late": 30}), page)


def test_the_best_prices_lie_inside_the_range_that_clears(play):
    page = play("two-trains", "Be the auctioneer")
    price = page.get_by_role("spinbutton")
    press(page, "Show the best prices")
    assert price.input_value() == "15"
    for typed, start in (
        ("9", "The bids don't fit"),
        ("10", "A tie"),
        ("20", "An equilibrium"),
        ("21", "The bids fit"),
    ):
        price.fill(typed)
        assert status(page).startswith(start)


def test_where_only_a_tie_is_best_the_trains_may_take_turns(play):
    page = play("no-equilibrium", "Change it")
    page.get_by_label("Personalised prices").check()
    go(page, "Be the auctioneer")
    page.get_by_role("spinbutton", name="p4").fill("20")
    said = [status(page)]
    go(page, "Step a rule")
    for rule in ("bundle", "plain-subgradient"):  # one lands on the tie, and one circles it
        page.get_by_label("Rule", exact=True).select_option(rule)
        press(page, "To the end")
        said.append(status(page))
    for words in said:
        assert "gap is closed" in words and "X, Y and Z are tied" in words and "take turns" in words
        assert "nearby" not in words


def test_a_gap_that_personalised_prices_leave_is_not_sent_back_to_them(play):
    page = play("no-equilibrium", "Change it")
    page.evaluate("board.trains[2].options[0].uses.pop()")  # Z escapes the personalised price
    page.get_by_label("Personalised prices").check()
    go(page, "Be the auctioneer")
    press(page, "Show the best prices")
    assert "duality gap. It remains with all" in status(page) and "Change it" not in status(page)


def test_huge_benefits_make_no_false_tie(play):
    page = play(railbid.load("two-trains").edit({"trains.*.benefit": 1_000_000}), "Be the auctioneer")
    page.get_by_role("spinbutton").fill("9.5")
    assert "Can you bring it to 1,999,990?" in status(page) and "tie" not in page.inner_text("main")


def test_one_tap_or_key_too_many_leaves_the_result_up(play):
    page = play("two-trains", "Be a train", PHONE)
    box = page.locator(".offer").first.bounding_box()
    for _ in range(10):
        page.mouse.click(box["x"] + 20, box["y"] + 20)
        page.keyboard.press("Enter")
    assert "You paid 20" in status(page)


def test_work_outlasts_other_tabs_and_a_reload(play):
    page = play("two-trains", "Change it")
    page.get_by_label("Local's penalty").fill("30")
    go(page, "Be the auctioneer")
    page.get_by_role("spinbutton").fill("22")
    go(page, "Be a train")
    press(page, "08:00")
    go(page, "Step a rule")
    page.get_by_label("Rule", exact=True).select_option("constant")
    press(page, "Next round")
    page.reload()
    assert "8 + 8 × 1 = 16" in page.inner_text("#panel") and "with your changes" in page.inner_text("h1")
    go(page, "Be a train")
    assert "Round 2 of" in page.inner_text("#panel")
    go(page, "Be the auctioneer")
    assert page.inner_text("#dual") == "Dual value 100 = best surpluses 78 + rent 22"
    go(page, "Change it")
    press(page, "Undo")
    go(page, "Be the auctioneer")
    assert "bound to beat is 112" in status(page)  # 100 was another market's


def test_a_lecturers_edits_reach_the_story_and_a_saved_copy(play, tmp_path):
    page = play("crossing", "Change it", tasks=["</script> {Local's penalty}"])
    page.get_by_label("Local's penalty").fill("30")
    with page.expect_download() as download:
        press(page, "Save a copy")
    download.value.save_as(tmp_path / "sent.html")
    page.goto((tmp_path / "sent.html").as_uri())
    text = page.inner_text("#panel")
    assert "cost Express 40, and Local 60." in text and "</script> {Local's penalty}" in text
    go(page, "Change it")
    page.get_by_label("Local's penalty").fill("1")
    press(page, "Undo")
    assert page.get_by_label("Local's penalty").input_value() == "30" and page.locator("#edited").is_hidden()


def test_a_box_takes_the_value_that_was_meant_or_says_why_not(play):
    page = play("two-trains", "Change it")
    box = page.get_by_label("Local's benefit")

    def seen():
        return page.evaluate("board.values[1].benefit"), "counts as" in page.inner_text("#panel")

    for key in ("End", "Backspace", "Backspace"):
        box.press(key)
    assert seen() == (60, True)
    for typed, expected in (("-5", (60, True)), ("12,5", (12.5, False)), ("1,000,000", (1e6, False))):
        box.select_text()
        box.press_sequentially(typed)
        assert seen() == expected
    box.fill("12,500")
    assert "Type 12500 or 12.5." in page.inner_text("#panel")


def test_the_step_and_the_buttons_agree_with_the_arithmetic(play):
    page = play("oscillation", "Step a rule", PHONE)
    slider, onward = page.get_by_role("slider"), page.get_by_role("button", name="Next round")
    assert slider.input_value() == slider.get_attribute("aria-valuetext") == "4"
    sums = page.locator(".sums").bounding_box()
    assert 0 < sums["y"] - onward.bounding_box()["y"] < 250 and page.locator("#options small").first.is_visible()
    for _ in range(8):
        onward.press("Enter")
    assert page.inner_text(".step") == slider.get_attribute("aria-valuetext") == "2 now, 4 at first"
    assert " + 2 × " in page.inner_text(".sums")
    press(page, "To the end")
    assert onward.is_disabled()


def test_long_names_and_large_amounts_overprint_nothing(play):
    overlaps = """() => [...document.querySelectorAll("svg")].flatMap((picture) => {
        const frame = picture.getBoundingClientRect();
        const boxes = [...picture.querySelectorAll("text")].map((t) => [t.textContent, t.getBoundingClientRect()]);
        const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom - 4 && b.top < a.bottom - 4;
        const outside = (box) => box.left < frame.left - 4 || box.right > frame.right + 4;
        return boxes.filter(([, box], i) => outside(box) || boxes.slice(0, i).some(([, other]) => meet(box, other)));
    })"""
    plan = railbid.load("no-equilibrium").edit({"trains.*.benefit": 1_000_000})
    plan = plan.replace(trains=[one.replace(name=f"The Great Northern Morning Mail {one.name}") for one in plan.trains])
    page = play(plan, screen=PHONE)
    assert page.locator("svg .name").count() == 3
    for mode in MODES.values():
        go(page, mode)
        assert page.evaluate(overlaps) == [] and page.evaluate("document.documentElement.scrollWidth") <= 360, mode
