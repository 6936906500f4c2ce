"""The page's own arithmetic against Python's market, the checker and an LP solver."""

from itertools import islice

import numpy as np
import pytest
from scipy.optimize import linprog

import railbid
from railbid.auction.bidding.options import departures_in_words
from railbid.views.blackboard.listing import drawn_places, listing
from tests.random_scenarios import mixed_scenario

CASES = (
    "two-trains",
    "overtake",
    "sidetrack",
    "oscillation",
    "no-equilibrium",
    "crossing",
    "long-way-round",
    "connection",
)
RULES = ("plain-subgradient", "subgradient", "constant", "bundle")
ROUNDS = """([rule, stepSize]) => roundsOf(board, rule, stepSize).map(({ bids, prices, dual }) => ({
    dual,
    bids: bids.map((option, t) => (option === OUT ? "" : optionName(board, t, option))),
    prices: board.resources
        .map(({ km, start, link }, r) => (link ? [0, 0, prices[r]] : [km, start, prices[r]]))
        .filter(([, , price]) => price > 1e-9),
}))"""


def places_and_prices(network, posted):
    """A link is drawn where the trains meet, which Python's table doesn't give, so only its price is compared."""
    places = zip(drawn_places(network, posted), posted["kind"], posted["price"], strict=True)
    return [[0, 0, price] if kind == "link" else [at["km"], at["start"], price] for at, kind, price in places]


def assert_same_rounds(page, scenario, rule, step_size):
    market = railbid.Market(scenario, rule, personal="off", step_size=step_size)
    for number, shown in enumerate(page.evaluate(ROUNDS, [rule, step_size]), 1):
        posted = market.auctioneer.prices.table().query("price > 1e-9")
        posted = places_and_prices(market.network, posted)
        market.step()
        bids = [
            ", ".join(departures_in_words(market.network, one.index, one.current_bid.path)) for one in market.trains
        ]
        assert (shown["bids"], shown["dual"]) == (bids, pytest.approx(market.dual)), (rule, step_size, number)
        assert np.ravel(sorted(shown["prices"])) == pytest.approx(np.ravel(sorted(posted))), (rule, number)


def small_mixed_scenarios(count):
    def fits(scenario):
        try:
            return len(listing(scenario)["resources"]) > 2
        except railbid.RailbidError:
            return False

    return list(islice(filter(fits, (mixed_scenario(seed, 3, 3) for seed in range(200))), count))


@pytest.mark.parametrize("case", CASES)
def test_bids_prices_and_dual_values_are_pythons_in_every_round(play, case):
    page = play(case)
    for rule in RULES:
        for step_size in (1, 0.25, 2.5):
            assert_same_rounds(page, case, rule, step_size)


def test_so_they_are_where_every_railway_rule_is_mixed(play):
    scenarios = small_mixed_scenarios(4)
    assert len(scenarios) == 4
    for scenario in scenarios:
        page = play(scenario)
        assert_same_rounds(page, scenario, "plain-subgradient", 1)
        assert page.evaluate("solution(board).optimum") == pytest.approx(railbid.solve_exact(scenario).welfare)


@pytest.mark.parametrize("case", CASES)
def test_the_lowest_dual_value_is_the_linear_programmes(play, case):
    data, page = listing(railbid.load(case)), play(case)
    options = [(number, option) for number, train in enumerate(data["trains"]) for option in train["options"]]
    for personalised in (False, True):
        rooms = {
            r: one["capacity"] for r, one in enumerate(data["resources"]) if personalised or not one["personalised"]
        }
        rows = [[r in option["uses"] for _, option in options] for r in rooms]
        rows += [[number == train for number, _ in options] for train in range(len(data["trains"]))]
        limits = [*rooms.values(), *[1] * len(data["trains"])]
        relaxed = -linprog([-option["benefit"] for _, option in options], rows, limits).fun
        found = page.evaluate("on => (board.personalised = on, solution(board))", personalised)
        assert found["lowest"] == pytest.approx(relaxed)
    assert found["optimum"] == pytest.approx(relaxed) == railbid.run(case, effort="quick").welfare


def clearing_margin(data, bids):
    """By how much prices can make each of these bids beat its train's other options, with no priced room unsold."""
    rooms = [one["capacity"] for one in data["resources"] if not one["personalised"]]
    rows, limits, demand = [], [], np.zeros(len(rooms))
    for train, bid in zip(data["trains"], bids, strict=True):
        options = [*train["options"], {"benefit": 0, "uses": []}]
        uses = np.array([[r in option["uses"] for r in range(len(rooms))] for option in options], float)
        demand += uses[bid]
        for other in set(range(len(options))) - {bid % len(options)}:
            rows.append([*(uses[bid] - uses[other]), 1])
            limits.append(options[bid]["benefit"] - options[other]["benefit"])
    bounds = [(0, None if full else 0) for full in demand == rooms] + [(None, None)]
    return -linprog([0] * len(rooms) + [-1], rows, limits, bounds=bounds).fun


def test_the_best_prices_clear_without_a_tie_wherever_any_prices_do(play):
    solve = """values => {
        board.restore({ values });
        const best = solution(board), round = board.round(best.prices);
        const ties = board.trains.some((_, t) => board.bestOptions(t, best.prices).length > 1);
        const benefits = board.trains.map((train, t) => train.options.map((_, option) => board.benefit(t, option)));
        return { ...best, benefits, dual: round.dual, clears: board.isEquilibrium(round) && !ties };
    }"""
    random, seen = np.random.default_rng(0), set()
    for scenario in [*map(railbid.load, CASES), *small_mixed_scenarios(2)]:
        data, page = listing(scenario), play(scenario)
        for base in (0, 0, 0, 0, 0, 0, 1e6, 1e6):
            values = [
                {"benefit": base + 20.0 * random.integers(1, 4), "penalty": 5.0 * random.integers(4)}
                for _ in data["trains"]
            ]
            found = page.evaluate(solve, values)
            for train, benefits in zip(data["trains"], found["benefits"], strict=True):
                for option, benefit in zip(train["options"], benefits, strict=True):
                    option["benefit"] = benefit
            assert found["dual"] == pytest.approx(found["lowest"], abs=1e-5)
            assert found["clears"] == (clearing_margin(data, found["bids"]) > 1e-4), (scenario.name, values)
            seen.add(found["clears"])
    assert seen == {True, False}


def test_an_edit_gives_the_benefits_of_the_same_what_if(play):
    page = play("overtake", "Change it")
    page.get_by_label("Local's benefit").fill("90")  # over its two departures
    page.get_by_label("Local's penalty").fill("7")
    edited = listing(railbid.load("overtake").edit({"trains.Local.benefit": 45, "trains.Local.penalty": 7}))
    shown = page.evaluate("board.trains[1].options.map((_, option) => board.benefit(1, option))")
    assert shown == [option["benefit"] for option in edited["trains"][1]["options"]]


def test_a_link_on_an_alternative_binds_only_that_one(play):
    plan = railbid.load("connection").edit(
        {"alternatives.add": {"name": "Later", "instead_of": "Onward", "departure": "08:20"}, "trains.Feeder.late": 2}
    )
    plan = plan.replace(links=[railbid.Link("Feeder", "Later", "B", 2, 14)])
    data, page = listing(plan), play(plan)
    users = {
        option["label"]
        for option in data["trains"][1]["options"]
        if any(data["resources"][r].get("link") for r in option["uses"])
    }
    assert users == {"B 08:20 as Later", "B 08:21 as Later"}
    assert page.evaluate("solution(board).optimum") == 120
