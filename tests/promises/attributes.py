"""The attributes, keys and columns that a release's manual names, on the objects that have them.

Run it in a release's checkout to record them: python -m tests.promises.attributes > FILE.
"""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

import railbid
from tests.promises import DATA
from tests.promises.surface import quoted_words

# Words that the manual quotes for other reasons.
EVERYWHERE = ("copy", "count", "index", "json")
COINCIDENCES = {
    "market": "allocation bidders bidding cores declared factors journal network payment_rule payments personal rent "
    "rule shock shock_round start_prices start_scenario step_size won_in",
    "market.auctioneer": "benefit best bids_changed book last measures name open operator payment prices round "
    "surplus take_bids tick welfare",
    "train.current_bid": "cost surplus value",
    "state": "book values",
    "explanation": "clashes posted",
}


def samples(folder):
    """One of each object that a user is handed."""
    told = {}

    class Rule:
        def update(self, state):
            told["state"] = state
            return state.prices + state.tick * state.excess

    class Bidder:
        def bid(self, train, prices):
            told["prices"] = prices
            return train.best_path(prices)

    pair = railbid.load("two-trains").edit({"trains.Express.operator": "Red"})
    teams = railbid.Market(pair, bidders={"Red": "joint-budget:50", "Local": Bidder})
    teams.step()
    market = railbid.Market("two-trains", Rule(), bidders={"Local": "budget:50"})
    market.step()
    train = next(iter(market.trains))
    result = railbid.run("no-equilibrium", effort="quick", personal="off", rounds=4)
    learnt = railbid.run("two-trains", effort="quick", rounds=2, bidders={"Local": "learning"}, auctions=2)
    explanation = result.explain(result.accounts.query("not runs")["train"].iloc[0])
    comparison = railbid.compare_results({"one": result, "other": result})
    verdict = railbid.check(result.scenario, result.timetable.assign(departure=result.timetable["departure"] + 99))
    railbid.export(learnt, "gtfs", folder / "feed.zip", date="2026-03-10")
    scenario, report = railbid.import_gtfs(folder / "feed.zip", "A", "B", "2026-03-10")
    sweep = railbid.load_sweep(DATA / "sweep-format-1")
    tables = ("summary", "settings", "timetable", "accounts", "prices", "members", "rounds", "history", "price_history")
    return {
        "market": market,
        "market.auctioneer": market.auctioneer,
        "market.datacollector model": market.datacollector.get_model_vars_dataframe(),
        "market.datacollector agents": market.datacollector.get_agent_vars_dataframe(),
        **{f"market.{name}()": getattr(market, name)() for name in ("timetable", "prices", "accounts", "rounds")},
        **{f"market.{name}()": getattr(market, name)() for name in ("members", "history", "charged_prices")},
        "operator": next(iter(teams.operators)),
        "prices": told["prices"],
        "prices.table()": told["prices"].table(),
        "train": train,
        "train.current_bid": train.current_bid,
        "state": told["state"],
        "result": result,
        **{f"result.{name}": getattr(result, name) for name in (*tables, "plot")},
        **{f"result.history.{name}": getattr(result.history, name) for name in ("resources", "prices", "bids")},
        **{f"result.history.{name}": getattr(result.history, name) for name in ("offers", "members", "clashes")},
        **{f"result.{name}()": getattr(result, name)() for name in ("rent", "contested", "demand_curve")},
        "result.auctions": learnt.auctions,
        "verification": railbid.verify(result),
        "explanation": explanation,
        "explanation.way_in": explanation.way_in,
        "explanation.way_in.path": explanation.way_in.path,
        "comparison": comparison,
        **{f"comparison.{name}": getattr(comparison, name) for name in ("runs", "trains", "operators")},
        "verdict": verdict,
        "fault": verdict.faults[0],
        "import report": report,
        "scenario": scenario,
        **{f"scenario.{name}": getattr(scenario, name) for name in ("rules", "defaults", "service")},
        "station": scenario.stations[0],
        "scenario's train": scenario.trains[0],
        "stop": scenario.trains[0].stops[0],
        "sweep": sweep,
        **{f"sweep.{name}": getattr(sweep, name) for name in ("runs", "means", "differences", "rounds", "plot")},
    }


def names(thing):
    if isinstance(thing, pd.DataFrame):
        return {*thing.columns, *thing.index.names} - {None}
    return set(thing if isinstance(thing, Mapping) else dir(thing))


if __name__ == "__main__":
    quoted = quoted_words()
    with tempfile.TemporaryDirectory() as scratch:
        found = {label: names(thing) & quoted for label, thing in samples(Path(scratch)).items()}
    meant = {label: words - {*EVERYWHERE, *COINCIDENCES.get(label, "").split()} for label, words in found.items()}
    print(json.dumps({label: " ".join(sorted(words)) for label, words in meant.items()}, indent=1))
