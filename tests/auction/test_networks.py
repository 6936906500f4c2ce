"""Networks, alternatives, regular services and links in the market, against brute force and the checker."""

import csv
from collections import Counter
from functools import cache
from itertools import combinations
from pathlib import Path
from random import Random

import numpy as np
import pytest

from railbid import Market, load
from railbid.auction.bidding.bids import appraise_all
from railbid.auction.bidding.paths import best_path, best_surpluses, new_workspace, no_prices
from railbid.auction.closing import fit_together
from railbid.auction.pricing.book import Book
from railbid.auction.pricing.crowding import Crowding
from railbid.auction.railway.network import UNUSED, build_network
from railbid.auction.railway.timetables import departures_of, timetable_of
from railbid.scenarios import Link, Rules, Scenario, Station, Stop, Terms, Train, check
from railbid.scenarios.catalog import BUILTIN
from tests.brute_force import as_table, every_path
from tests.random_scenarios import mixed_scenario, network_scenario, regular_scenario

DATA = Path(__file__).parents[1] / "data"
SEEDS = 4
CASES = [(make, seed) for make in (network_scenario, regular_scenario) for seed in range(SEEDS)]
KNOWN = [
    ("network", "05", "hybrid"),
    ("network", "07", "bundle"),
    ("regular", "07", "bundle"),
    ("regular", "10", "hybrid"),
    ("regular", "13", "admm"),
]


class Case:
    """A scenario, and by request a sample of its paths, the best first: (benefit, departures by hop)."""

    def __init__(self, scenario, most=16):
        self.scenario, self.network, self.paths = scenario, build_network(scenario), []
        for request in scenario.requests:
            routes = [scenario.routes[train] for train in request.trains]
            found = sorted(((*path, r.train) for r in routes for path in every_path(scenario, r)), key=lambda p: -p[0])
            found = found[: most // 2] + Random(0).sample(found[most // 2 :], min(most // 2, len(found[most // 2 :])))
            tables = [(benefit, as_table(scenario, {train: rows})) for benefit, rows, train in found]
            self.paths.append([])
            for benefit, table in tables:
                departures = departures_of(self.network, table)
                if (found := appraise_all(self.network, departures, no_prices(self.network))[0].sum()) == -np.inf:
                    assert not self.is_valid(departures)  # it clashes with itself whatever the others do
                else:
                    assert found == pytest.approx(benefit)
                    self.paths[-1].append((benefit, departures))

    def is_valid(self, departures):
        return check(self.scenario, timetable_of(self.network, departures)).valid

    def fits(self, departures):
        """Whether the market takes all these paths."""
        values = np.ones(len(self.paths))
        return (fit_together(self.network, departures, values, 0).departures == departures).all()

    def mixtures(self, rng, count):
        runnable = [paths for paths in self.paths if paths]
        for _ in range(count if runnable else 0):
            chosen = rng.sample(runnable, rng.randint(1, min(3, len(runnable))))
            yield np.max([rng.choice(paths)[1] for paths in chosen], axis=0)


@cache
def case(make, seed):
    return Case(make(seed))


@pytest.mark.parametrize(("make", "seed"), CASES)
def test_paths_fit_exactly_when_the_checker_says_so_and_then_overuse_nothing(make, seed):
    given = case(make, seed)
    network = given.network
    for departures in given.mixtures(Random(seed), 14):
        book = Book(network)
        demand = book.demand(departures)
        assert given.fits(departures) == (valid := given.is_valid(departures))
        assert not (valid and len(demand))
        paths = [departures[network.hops_of(train)] for train in range(len(given.paths))]
        uses = Counter(slot for train, path in enumerate(paths) for slot in network.slots_used(train, path).tolist())
        slots = np.array(sorted(uses), np.int64)
        slots = slots[network.may_be_priced(slots)].tolist()
        overused = {s: uses[s] for s in slots if uses[s] > network.points["capacity"][s // network.horizon]}
        assert dict(zip(book.price_list.slots.tolist(), demand, strict=True)) == overused


@pytest.mark.parametrize(("make", "seed"), CASES)
def test_a_path_pays_for_the_slots_of_all_its_runs_and_the_best_is_found(make, seed):
    given, rng = case(make, seed), np.random.default_rng(seed)
    network, book = given.network, Book(given.network)
    slots = network.slots_within_reach(np.arange(len(network.points)))
    book.open_slots(slots)
    book.post(rng.random(len(slots)) * (rng.random(len(slots)) < 0.2))
    prices = np.bincount(slots, book.price_list.prices, network.slot_count)
    relaxed = best_surpluses(network, network.plans, book.grid)
    for train, paths in enumerate(given.paths):
        own, best = network.hops_of(train), np.full(len(network.plans.hops), UNUSED, np.int32)
        earned, paid = best_path(network.plans, book.grid, train, 1.0, new_workspace(network), best[own])
        assert given.is_valid(best)
        assert relaxed[train] >= earned - paid - 1e-9
        for benefit, departures in paths:
            costs = appraise_all(network, departures, book.grid)[1]
            assert costs[train] == pytest.approx(prices[network.slots_used(train, departures[own])].sum())
            assert benefit - costs[train] <= earned - paid + 1e-9 or not given.is_valid(departures)


@pytest.mark.parametrize(("make", "seed"), CASES[SEEDS:])
def test_the_penalty_for_crowding_counts_every_run_and_period(make, seed):
    given = case(make, seed)
    network = given.network
    bests = [(train, paths[0][1]) for train, paths in enumerate(given.paths) if paths]
    for (one, mine), (other, theirs) in combinations(bests, 2):
        crowding = Crowding(network, no_prices(network), 2.0)
        for train, departures, change in ((other, theirs, 1), (one, mine, 1), (one, mine, -1)):
            crowding.count(train, departures[network.hops_of(train)], change)
        use = np.bincount(network.slots_used(other, theirs[network.hops_of(other)]), minlength=network.slot_count)
        slots = network.slots_used(one, mine[network.hops_of(one)])
        penalty = 2 * np.maximum(use[slots] - network.points["capacity"][slots // network.horizon] + 0.5, 0).sum()
        assert appraise_all(network, mine, crowding.quote)[1][one] == pytest.approx(penalty)


def settled(scenario, rounds=45, moves=100, **settings):
    market = Market(scenario, cores=1, **settings)
    for _ in range(rounds):
        market.step()
    prices = market.auctioneer.prices._price_list
    market.clear(moves)
    verdict = check(market.network.scenario, market.timetable())
    assert verdict.valid
    assert verdict.welfare == pytest.approx(market.welfare)
    return market, prices


def optimum(given):
    """The best of the sampled paths together, by branch and bound on the checker's word."""
    best = 0.0

    def extend(train, departures, welfare):
        nonlocal best
        best = max(best, welfare)
        if train < len(given.paths):
            rest = sum(max([0, *(benefit for benefit, _ in paths)]) for paths in given.paths[train + 1 :])
            for benefit, path in given.paths[train]:
                if welfare + benefit + rest > best + 1e-9 and given.fits(both := np.maximum(departures, path)):
                    assert given.is_valid(both)
                    extend(train + 1, both, welfare + benefit)
            if welfare + rest > best:
                extend(train + 1, departures, welfare)

    extend(0, np.full(len(given.network.plans.hops), UNUSED, np.int32), 0.0)
    return best


@pytest.mark.parametrize(("make", "seed"), CASES)
def test_no_valid_timetable_beats_the_market_or_overuses_what_it_prices(make, seed):
    given, best = case(make, seed), optimum(case(make, seed))
    for design in ("proxy", "auction"):
        market, prices = settled(given.scenario, design=design, seed=seed)
        assert best - 1e-6 <= market.welfare <= market.bound + 1e-6
    book = Book(given.network)
    book.adopt(prices)
    for departures in filter(given.fits, given.mixtures(Random(seed), 40)):
        assert (book.demand(departures, opening=False) <= book.price_list.capacity).all()


@pytest.mark.parametrize(("kind", "name", "rule"), KNOWN)
def test_a_proven_optimum_is_found_and_bounded(kind, name, rule):
    optima = {row["case"]: row["optimum"] for row in csv.DictReader((DATA / kind / "optima.csv").read_text().split())}
    market, _ = settled(DATA / kind / name, 60, 340, rule=rule)
    assert market.welfare == pytest.approx(float(optima[name]))
    assert market.welfare <= market.bound + 1e-6 < market.ideal


@pytest.mark.parametrize("seed", [1, 2, 3, 6])
def test_paths_fit_in_a_period_exactly_when_they_do_written_out_over_many(seed):
    drawn = regular_scenario(seed)
    period = drawn.rules.period or 60
    trains = [train.replace(times=None, every=train.every if drawn.rules.period else None) for train in drawn.trains]
    rules = drawn.rules.replace(period=period, closes=48 * 60)
    periodic = Case(drawn.replace(rules=rules, trains=trains, closures=[], links=[]), most=12)
    every = [train.every or period for train in trains]
    trains = [train.replace(every=gap, times=round(8 * period / gap)) for train, gap in zip(trains, every, strict=True)]
    long = build_network(periodic.scenario.replace(rules=rules.replace(period=None), trains=trains))
    for departures in periodic.mixtures(Random(seed), 15):
        written_out = departures_of(long, timetable_of(periodic.network, departures))
        kept = fit_together(long, written_out, np.ones(len(long.trains)), 0).departures
        assert periodic.fits(departures) == (kept == written_out).all()


def line(*trains, links=(), tracks=2, **rules):
    stations = [Station(name, 5 * at, 2, {"G": 5}, tracks=tracks, shared=True) for at, name in enumerate("ABCD")]
    terms = Terms(benefit=0, dwell=1, max_wait=12, early=0, late=30)
    return Scenario("Line", Rules(**rules), terms, stations, trains, links=links)


@pytest.mark.parametrize("settings", [{}, {"rule": "admm"}, {"personal": "off"}])
@pytest.mark.parametrize(("value", "welfare"), [(100, 192), (5, 100)])
def test_a_link_has_a_price_that_moves_a_train_or_cancels_it(value, welfare, settings):
    feeder = Train("In", "G", "", [Stop("A", 480), "B"], value=100)
    onward = Train("On", "G", "", [Stop("B", 480), "C"], value=value)
    market, _ = settled(line(feeder, onward, links=[Link("In", "On", "B", 3)]), 150, **settings)
    assert market.welfare == welfare
    assert market.bound < market.ideal - 1
    assert set(market.prices()["kind"]) == {"link"}


def test_a_request_takes_its_other_way_when_the_first_is_dear_and_the_accounts_say_at_what_price():
    market, _ = settled(load(BUILTIN / "long-way-round"), 100)
    accounts = market.accounts()
    (moved,) = accounts[accounts["runs"] & (accounts["alternative"] != accounts["train"])].to_dict("records")
    assert moved["runner_up"] == moved["train"]
    assert 0 < moved["switch_price"] <= moved["runner_up_price"] + 1e-6
    assert moved["alternative"] in set(market.timetable()["train"])


def test_prices_carry_over_a_what_if_on_a_network_with_a_period():
    market = Market(DATA / "regular" / "07", cores=1)
    for _ in range(30):
        market.step()
    before = market.auctioneer.prices.table()
    market._reopen(market.network.scenario.replace(name="The same"))
    after = market.auctioneer.prices.table()
    assert len(before) > 10
    assert (len(after), after["price"].sum()) == (len(before), pytest.approx(before["price"].sum()))


@pytest.mark.parametrize(("every", "welfare"), [(60, 498), (20, 3 * 482), (15, 0), (2, 0)])  # as CP-SAT proves
def test_a_round_trip_on_single_track_waits_for_its_own_runs_or_is_named(every, welfare):
    stops = [Stop("A", 480), *"BCDCBA"]
    trip = Train("Unit", "G", "", stops, every=every, value=500, penalty=0, travel_penalty=1)
    market, _ = settled(line(trip, tracks=1, period=60), 5)
    assert market.welfare == welfare
    assert ("runs" in market.unrunnable.get("Unit", "")) == (welfare == 0)


@pytest.mark.parametrize("seed", range(3))
def test_a_line_written_as_a_network_gives_the_same_result(seed):
    line, outcomes = mixed_scenario(seed, trains=8, stations=5), []
    for scenario in (line, line.as_network()):
        market = Market(scenario, seed=seed, cores=1)
        for _ in range(45):
            market.step()
        market.clear(30)
        outcomes.append((market.bound, market.timetable().to_csv(), market.accounts().to_csv()))
    assert outcomes[0] == outcomes[1]
