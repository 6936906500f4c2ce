"""What the page says of a price or a train in a round, against the market's records and against hand sums."""

import re

import numpy as np
import pytest

import railbid
from railbid.agents.records.warm_start import read_price_list
from railbid.analysis.dynamics import describe, priced_rounds
from railbid.analysis.rounds import reels
from railbid.auction.bidding.paths import appraise, best_path, new_workspace
from railbid.auction.pricing.grid import grid_of
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import build_network
from railbid.auction.railway.timetables import departures_of
from tests.railbid.drawn import contest, result_of
from tests.railbid.report.reading import cells, drawn_points, go_to_round, pixel, texts
from tests.railbid.samples import DATA

FORMAT_3 = ("network/02", "network/11", "regular/04", "regular/09", "regular/12")
WORKED_OUT = """(round) => {
  const frame = new Frame(frames.find((each) => each.round === round));
  const resources = [...frame.price.keys()].map((each) => [frame.nameOf(each), frame.bidders.get(each).length]);
  const others = trainsOf(frame).map((train) => factsOf(frame, train).other);
  return {
    resources,
    bids: frame.plan.requests.map(frame.bidFor).filter(Boolean).map((bid) => [bid.benefit, bid.cost]),
    others: others.map((other) => (other ? other.benefit - other.cost : null)),
  };
}"""


def best_other_surpluses(reel):
    """By the market's own search: any other path lacks one of the bid's departures, so bar each in turn."""
    network, boost = build_network(reel.scenario), 1e6
    grid, bids = (
        grid_of(network, read_price_list(network, reel.posted(), reel.members)),
        departures_of(network, reel.bids),
    )
    hops, surpluses = network.plans.hops, []
    for hop in hops[hops["final"]]:  # so that the search returns a path that makes a loss, too
        grid.cell[hop["cell"] : hop["cell"] + hop["last"] - hop["first"] + 1] -= boost
    for train in range(len(reel.scenario.requests)):
        own, found = network.hops_of(train), []
        cells_bid = (hops["cell"] + bids - hops["first"])[own][bids[own] != UNUSED]
        for barred in [[cell] for cell in cells_bid] or [[]]:
            plans, path = network.plans._replace(benefit=network.plans.benefit.copy()), bids[own].astype(np.int32)
            plans.benefit[barred] = -np.inf
            best_path(plans, grid, train, 1.0, new_workspace(network), path)
            if (path != UNUSED).any():
                found.append(np.subtract(*appraise(plans, grid, train, path)) - boost)
        surpluses.append(max(found, default=None))
    return surpluses


@pytest.mark.parametrize("case", ["small/07", "mixed/02", "mixed/11", "mixed/18", *FORMAT_3])
def test_bidders_costs_and_next_best_choices_are_the_market_s(show, case):
    result = railbid.run(DATA / case, rounds=32, effort="quick", cores=1)
    report = show(result)
    replayed = set(report.evaluate("frames.map((frame) => frame.round)"))
    numbers = [number for number in priced_rounds(result) if number in replayed]
    for number in (numbers[2], numbers[-1]):
        reel, page = next(reels(result, [number])), report.evaluate(WORKED_OUT, number)
        demand = [[describe(row, reel.members), row.demand] for row in reel.posted().itertuples()]
        assert sorted(page["resources"]) == sorted(demand)
        assert np.array(page["bids"]) == pytest.approx(reel.offers[["value", "cost"]].to_numpy(), abs=1e-3)
        assert page["others"] == pytest.approx(best_other_surpluses(reel), abs=1e-3)


def test_a_price_and_a_train_of_two_trains_by_hand(show):
    class Twelve:
        def update(self, state):
            return 0 * state.prices + (4 if state.number == 1 else 12)

    report = show(railbid.run("two-trains", Twelve(), rounds=3, effort="quick"))
    go_to_round(report, 2)
    assert cells(report, "bids") == [["Express", "08:00", "60", "4", "56"], ["Local", "08:00", "60", "4", "56"]]
    assert "departure: 4" in texts(report, "#diagram .price")
    report.mouse.click(*np.add(pixel(report, 479.7, 0), (0, 3)))
    assert report.inner_text("#explanation h2") == "departure from A, 08:00, down"
    assert "Price 4, with room for 1 train.\n\nBids from Express, Local." in report.inner_text("#explanation")
    report.click("#forward")
    assert "Price 12, with room for 1 train.\n\nBids from Express." in report.inner_text("#explanation")

    report.click("#back")
    report.click("#explanation button:text('Local')")
    assert report.inner_text("#bid").endswith("reach B at 08:05. Benefit 60 − cost 4 = surplus 56.")
    assert cells(report, "pays") == [["departure from A, 08:00, down", "4", "2 / 1"]]
    assert "A at 08:01 instead of 08:00. Benefit 50 − cost 0 = surplus 50: 6 less." in report.inner_text("#other")
    assert {minute for minute, _ in drawn_points(report, "other")} == {481, 486}
    report.click("#forward")
    assert "Nothing on its path has a price." in texts(report, "#explanation p")
    assert "A at 08:00 instead of 08:01. Benefit 60 − cost 12 = surplus 48: 2 less." in report.inner_text("#other")


def test_a_train_that_crosses_a_price_without_paying_it_has_no_dot(show):
    result = railbid.run("overtake", effort="quick")
    report = show(result)
    for number in priced_rounds(result)[1:6]:
        go_to_round(report, number)
        paid = result.history.offers.query(f"round == {number}").set_index("train")["cost"]
        for train in ("Express", "Local"):
            report.click(f"#accounts button:text('{train}')")
            assert (report.locator("#diagram .payment").count() > 0) == (paid.get(train, 0) > 0)


def test_a_personalised_price_lies_along_its_trains_stretches(show):
    result = railbid.run("no-equilibrium", effort="quick")
    report = show(result)
    report.click("#dearest button:text-matches('. [+] . [+] . at')")
    assert sorted(cells(report, "members")) == [
        ["X", "A → C", "08:00"],
        ["Y", "A → B", "08:00"],
        ["Z", "A → C", "08:01"],
    ]
    assert {km for _, km in drawn_points(report, "ribbon")} == {0, 10, 20}


def test_a_train_that_gives_way_is_told_what_its_wish_would_cost(show):
    class Prohibitive:
        def update(self, state):
            return 0 * state.prices + 45

    report = show(
        railbid.run(railbid.load("two-trains").edit({"trains.Local.late": 2}), Prohibitive(), rounds=2, effort="quick")
    )
    go_to_round(report, 2)
    report.click("#bids button:text('Local')")
    assert "leave A at 08:02 instead of 08:01. Benefit 40" in report.inner_text("#other")
    assert report.inner_text("#free") == "Benefit 60 − cost 45 = surplus 15."


def test_high_prices_differ_in_colour(show):
    class Uneven:
        def update(self, state):
            return np.array([21.0, 40.0])

    report = show(railbid.run(contest(), Uneven(), rounds=2, effort="quick", personal="off"))
    go_to_round(report, 2)
    one, other = (bytes.fromhex(bar.get_attribute("fill")[1:]) for bar in report.locator("#diagram .bar").all())
    assert np.linalg.norm(np.subtract(list(one), list(other))) > 100
    assert set(texts(report, "#diagram .price")) >= {"departure: 21", "arrival: 40"}


def test_a_strategic_bid_shows_what_it_declares_and_the_better_choice(show):
    report = show(railbid.run(contest(), rounds=3, effort="quick", bidders={"X": "shading:0.5"}))
    go_to_round(report, 1)
    report.click("#bids button:text('X')")
    assert report.inner_text("#bid").endswith("Benefit 50 − cost 0 = surplus 50. It declares a value of 25.")
    assert report.inner_text("#other") == "Stay out, which leaves 0: 50 less."


def test_the_closing_s_conflicts_fall_to_zero_and_a_clash_names_its_trains(show):
    result = result_of("crowded")
    report, rounds = show(result), result.rounds.set_index("round")
    closing = report.evaluate("frames.filter((frame) => frame.title.endsWith('closing')).map((frame) => frame.round)")
    assert rounds["conflicts"][closing[0]] > 0 == rounds["conflicts"][closing[-1]]
    report.select_option("#measure", "Conflicts: closing")
    assert texts(report, "#measures + .key span") == ["Conflicts: closing"]
    report.check("[value=both]")
    for number in closing:
        go_to_round(report, number)
        assert bool(drawn_points(report, "conflicts")) == (rounds["conflicts"][number] > 0)
    go_to_round(report, closing[0])
    clash = result.history.clashes.query(f"round == {closing[0]} and other != ''").iloc[0]
    report.click(f"#bids button:text-is('{clash.train}')")
    assert clash.other in texts(report, "#explanation p:has-text('clashes with') button")


def test_the_final_screen_speaks_of_the_charged_prices_alone_and_its_items_add_up(show):
    result = result_of("crowded")
    report, accounts = show(result), result.accounts.set_index("train")
    assert not np.allclose(accounts["charge"], accounts["payment"], atol=0.1)
    for train, account in accounts[accounts["runs"]].iterrows():
        report.evaluate("(name) => goTo(name)", train)
        costs = [float(row[1]) for row in cells(report, "pays")] or [0]
        assert costs[-1] == pytest.approx(account["charge"], rel=1e-3, abs=1e-6)
        assert sum(costs[:-1] or costs) == pytest.approx(costs[-1], rel=2e-3)
        more = re.search(r"([\d.]+) more\.$", report.inner_text("#other"))
        assert float(more[1] if more else 0) == pytest.approx(account["charge_regret"], abs=0.02)
        assert (report.locator("#diagram .payment").count() > 0) <= (account["charge"] > 0)
        assert report.locator("#free").count() == 0  # the explanation has given the one wished path
    report.click("#back")
    assert "What it pays for" not in texts(report, "#explanation h3")


def test_a_personalised_price_is_named_by_where_the_chosen_train_meets_it(show):
    report = show(railbid.run("no-equilibrium", effort="quick"))
    met = report.evaluate("""() => {
      const { frame } = shown, group = [...frame.price.keys()].find((each) => frame.membersOf(each).length === 3);
      return frame.membersOf(group).map(({ hop, first }) => frame.nameOf(group, [{ hop, departure: first }]));
    }""")
    assert sorted(name.split(": ")[1] for name in met) == [
        *("A → B, leaving 08:00", "A → C, leaving 08:00", "A → C, leaving 08:01")
    ]
