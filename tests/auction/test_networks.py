"""Networks, alternatives, regular services and links in the market, against brute force and the checker."""

from collections import Counter
from functools import cache
from itertools import combinations
from random import Random

import numpy as np
import pytest

from railbid import Market
from railbid.auction.bidding.bids import appraise_all
from railbid.auction.bidding.paths import best_path, best_surpluses, new_workspace, no_prices
from railbid.auction.closing import fit_together
from railbid.auction.pricing.book import Book
from railbid.auction.pricing.crowding import Crowding
from railbid.auction.railway.network import UNUSED, build_network
from railbid.auction.railway.timetables import departures_of, timetable_of
from railbid.scenarios import check
from tests.brute_force import as_table, every_path
from tests.random_scenarios import mixed_scenario, network_scenario, regular_scenario

SEEDS = 4
CASES = [(make, seed) for make in (network_scenario, regular_scenario) for seed in range(SEEDS)]


class Case:
    """A scenario, and by request a sample of its paths, the best first: (benefit, departures by hop)."""

    def __init__(self, scenario, most=40):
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
    for departures in given.mixtures(Random(seed), 20):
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


@pytest.mark.parametrize("design", ["auction", "proxy"])
@pytest.mark.parametrize(("make", "seed"), CASES)
def test_no_valid_timetable_beats_the_market_or_overuses_what_it_prices(make, seed, design):
    given = case(make, seed)
    market = Market(given.scenario, design=design, seed=seed, cores=1)
    for _ in range(60):
        market.step()
    book = Book(given.network)
    book.adopt(market.auctioneer.prices._price_list)
    market.clear(100)
    verdict = check(given.scenario, market.timetable())
    assert verdict.valid
    assert verdict.welfare == pytest.approx(market.welfare)
    assert market.welfare <= market.bound + 1e-6
    for departures in given.mixtures(Random(seed), 60):
        if given.fits(departures):
            assert (book.demand(departures, opening=False) <= book.price_list.capacity).all()
            assert given.network.sum_by_train(given.network.plans.benefit, departures).sum() <= market.welfare + 1e-6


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
