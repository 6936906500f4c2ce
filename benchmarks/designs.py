"""How near the two approximations come, on the small cases: VCG by local search, and the bid within a budget."""

from pathlib import Path

import numpy as np

from railbid.agents.bidders.budget import BudgetLimited
from railbid.agents.market import Market
from railbid.agents.prices import Prices
from railbid.agents.train import TrainAgent
from railbid.auction.railway.network import Floats
from railbid.settlement.charges import settle

CASES = sorted(path.parent for path in (Path(__file__).parents[1] / "tests/data/small").glob("*/scenario.toml"))
SHARES = (0.25, 0.5, 0.75, 0.9)  # of the cost of the path that a train would bid without a budget


def main() -> None:
    """Print both tables."""
    exact, approximate = np.concatenate([_charges(case) for case in CASES], axis=1)
    print("| VCG, approximate against exact | |\n|---|---|")
    agree = np.isclose(exact, approximate)[exact > 0]
    print(f"| charges that are exact, of the {len(agree)} above 0 | {agree.mean():.0%} |")
    print(f"| revenue | {approximate.sum() / exact.sum():.0%} |")
    print(f"| absolute errors, over the exact revenue | {np.abs(exact - approximate).sum() / exact.sum():.0%} |\n")
    best, bid, ideal = np.array([row for case in CASES for row in _budget_bids(case)]).T
    print(f"| {len(best)} bids under a binding budget | |\n|---|---|")
    print(f"| the best path within the budget | {np.isclose(best, bid).mean():.0%} |")
    print(f"| surplus lost, over the train's ideal: mean | {np.mean((best - bid) / ideal):.1%} |")
    print(f"| at most | {np.max((best - bid) / ideal):.1%} |")


def _charges(case: Path) -> Floats:
    """Exact and approximate charges for one and the same optimal timetable."""
    exact, approximate = (Market(case, allocation="proxy", payments=f"vcg:{how}") for how in ("exact", "approximate"))
    due = settle(exact).accounts["charge"]
    approximate.impose(exact.departures)
    return np.array([due, settle(approximate).accounts["charge"]])


def _budget_bids(case: Path) -> list[tuple[float, float, float]]:
    """The best affordable surplus, that of the bid, and the train's ideal."""
    market, rows = Market(case), []
    for _ in range(100):
        market.step()
    prices = market.auctioneer.prices
    for train, ideal in zip(market.trains, market.accounts()["ideal"], strict=True):
        wanted_cost = train.appraise(train.best_path(prices), prices)[1]
        front = _pareto_front(train, prices)
        for share in SHARES if wanted_cost > 0 else ():
            train.budget = share * wanted_cost
            benefit, cost = train.appraise(BudgetLimited(0).bid(train, prices), prices)
            rows.append((max([0, *(b - c for c, b in front if c <= train.budget)]), benefit - cost, ideal))
    return rows


def _pareto_front(train: TrainAgent, prices: Prices) -> list[tuple[float, float]]:
    """The (cost, benefit) of every path that no other beats on both, by label setting."""
    network = train.model.network
    plans, span = network.plans, network.hops_of(train.index)
    by_slot, by_cell = prices.slot, prices.cell
    labels: dict[tuple[int, int], list[tuple[float, float]]] = {}
    for index in range(span.start, span.stop):
        hop = plans.hops[index]
        for minute in range(hop["first"], hop["last"] + 1):
            cell = hop["cell"] + minute - hop["first"]
            passed = plans.passes["slot"][hop["first_pass"] : hop["end_pass"]] + minute
            own_cost, ways = by_cell[cell] + by_slot[passed].sum(), [] if hop["call"] else [(0.0, 0.0)]
            for prior in range(hop["first_prior"], hop["end_prior"]):
                for arrival in range(minute - hop["most_dwell"], minute - hop["least_dwell"] + 1):
                    for cost, benefit in labels.get((prior, arrival - plans.hops[prior]["run"]), ()):
                        if hop["holds_sidetrack"]:
                            cost += by_slot[hop["sidetrack"] + minute] - by_slot[hop["sidetrack"] + arrival - 1]
                        ways.append((cost, benefit))
            front, most = [], -np.inf
            for cost, benefit in sorted(ways):
                if benefit > most:
                    front.append((cost + own_cost, benefit + plans.benefit[cell]))
                    most = benefit
            labels[index, minute] = front
    return [label for (index, _), front in labels.items() if plans.hops[index]["final"] for label in front]


if __name__ == "__main__":
    main()
