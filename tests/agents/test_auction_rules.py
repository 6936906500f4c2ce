"""The rules of the auction, each on random scenarios and mixed bidders."""

import gc
import signal
import types
from random import Random

import numpy as np
import pandas as pd
import pytest

import railbid
from railbid import Bid, Market, Scenario
from railbid.auction.railway.network import Plans
from tests.agents.path_lists import SMALL, accounts_of, cleared, every_path, held, one_slot, room_for_two
from tests.random_scenarios import random_scenario

STRATEGIES = [
    "truthful",
    "shading:0.5",
    "overstating:2",
    "budget:3%",
    "budget:0",
    "logit:3",
    "sluggish:0.2",
    "unyielding",
]
SEEDS = range(8)


class Asked:
    def bid(self, train, prices):
        return train.best_path(prices)


class Absent:
    def bid(self, train, prices):
        return train.no_path()


class Erratic:
    """Declares any value, and sometimes stays out."""

    def bid(self, train, prices):
        path = train.best_path(prices) if train.rng.random() < 0.8 else train.no_path()
        return Bid(path, train.rng.uniform(0, 60))


class Minuted(railbid.TrainAgent):
    """Notes each bid that it makes: {(round, path): the highest value}."""

    def bid(self, prices):
        super().bid(prices)
        minutes, key = vars(self).setdefault("minutes", {}), (self.model.round + 1, tuple(self.current_bid.path))
        minutes[key] = max(minutes.get(key, 0), self.current_bid.value)


class MinutedMarket(Market):
    train_class = Minuted


def mixed(seed):
    scenario, rng = random_scenario(seed, trains=7), Random(seed)
    return scenario, {train.name: rng.choice([*STRATEGIES, Absent, Erratic]) for train in scenario.trains}


@pytest.mark.parametrize("seed", SEEDS)
def test_at_every_moment_a_train_has_a_path_that_it_bid_in_the_round_that_is_stated(seed):
    scenario, bidders = mixed(seed)
    market = MinutedMarket(scenario, bidders=bidders, seed=seed)
    assert market.welfare == 0
    while market.round <= 12 or market.clearing:
        if market.round == 12:
            market.begin_closing(1)
        market.step()
        for train, number, value in zip(market.trains, market.won_in, market.declared, strict=True):
            path = tuple(market.departures[market.network.hops_of(train.index)])
            assert value <= train.minutes[number, path] if max(path) >= 0 else number == 0
    accounts = accounts_of(market)
    assert accounts["won_in"].notna().equals(accounts["runs"])
    assert accounts["won_in"].fillna(0).tolist() == market.won_in.tolist()


@pytest.mark.parametrize("seed", SEEDS)
def test_no_train_is_charged_more_than_it_declared_or_than_its_budget(seed):
    scenario, bidders = mixed(seed)
    payments = ("posted", "pay-as-bid", "posted", "vcg:approximate")[seed % 4]
    accounts = accounts_of(cleared(20, scenario, bidders=bidders, payments=payments, moves=1))
    assert (accounts["charge"] <= accounts["declared"]).all()
    assert not (accounts["charge"] > accounts["budget"]).any()
    assert (accounts["charge"] >= 0).all() and not accounts["charge"][~accounts["runs"]].any()


def reachable(root):
    seen, waiting = {}, [root]
    while waiting:
        if id(thing := waiting.pop()) not in seen and not isinstance(
            thing, type | types.ModuleType | types.FunctionType
        ):
            seen[id(thing)] = thing
            waiting += gc.get_referents(thing)
    return seen.values()


@pytest.mark.parametrize("seed", range(3))
def test_no_benefit_or_penalty_is_within_reach_of_a_rule_the_auctioneer_or_the_closing(seed):
    class Prying:
        def update(self, state):
            self.state = state
            return state.prices + state.excess

    market = held(3, random_scenario(seed).edit({"terms.benefit": 37.25, "terms.penalty": 1.625}), Prying)
    market.begin_closing()
    while market.last_phase.name != "closing":
        market.step()
    own = {name: thing for name, thing in vars(market.auctioneer).items() if name != "model"}
    things = list(reachable([own, market.design._closing, market.auctioneer.prices]))
    plans = [thing for thing in things if isinstance(thing, Plans)]
    assert plans and all(set(one.benefit) <= {0, -np.inf} for one in plans)
    assert any(isinstance(thing, Scenario) for thing in things)
    assert not any(isinstance(thing, float) and thing in (37.25, 1.625) for thing in things)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_compiled_shortcut_gives_the_same_result_as_asking(seed):
    scenario, rule = random_scenario(seed, trains=8), ("subgradient", "bundle", "admm")[seed % 3]

    class Shaded(Asked):
        factor = 0.7

    short = cleared(15, scenario, rule, seed=seed, bidders={"T1": 0.7}, moves=2)
    asked = cleared(15, scenario, rule, seed=seed, bidders={"*": Asked, "T1": Shaded}, moves=2)
    pd.testing.assert_frame_equal(short.rounds(), asked.rounds(), check_exact=True)
    pd.testing.assert_frame_equal(accounts_of(short), accounts_of(asked), check_exact=True)


def test_a_bidder_wins_by_the_value_that_it_declares():
    class Bold:
        def bid(self, train, prices):
            return Bid(train.ideal_path(), 60) if prices.cost(train, train.ideal_path()) < 60 else train.no_path()

    accounts = accounts_of(cleared(60, one_slot(A1=50, B1=20), bidders={"B1": Bold}))
    assert accounts["declared"].tolist() == [0, 60]
    assert accounts["charge"]["B1"] == pytest.approx(50, rel=0.01)


@pytest.mark.parametrize("allocation", ["auction", "proxy"])
@pytest.mark.parametrize("seed", range(5))
def test_a_low_budget_never_leaves_a_free_path_empty(seed, allocation):
    scenario = random_scenario(seed, trains=8).edit({"rules.extra_stops": False})
    payments = ("posted", "pay-as-bid")[seed % 2]
    market = cleared(25, scenario, bidders={"*": "budget:0"}, allocation=allocation, payments=payments, moves=1)
    accounts = accounts_of(market)
    assert accounts["charge"].sum() == 0
    for train in market.trains.select(lambda train: not accounts["runs"][train.name]):
        worthwhile = [path for path, (benefit, _) in every_path(train, market.auctioneer.prices).items() if benefit > 0]
        for path in worthwhile[:12]:
            departures = market.departures
            departures[market.network.hops_of(train.index)] = path
            with pytest.raises(railbid.RailbidError, match="not valid"):
                market.impose(departures)


def test_a_train_cannot_win_with_money_that_it_has_not_got():
    class Penniless(Asked):
        budget = 0

    accounts = accounts_of(cleared(60, one_slot(A1=50, B1=20), bidders={"A1": Penniless}))
    assert accounts["runs"].tolist() == [False, True]


@pytest.mark.parametrize("seed", range(4))
def test_a_train_that_never_bid_is_never_scheduled(seed):
    class Lurker:
        def bid(self, train, prices):
            return train.best_path(prices) if prices.is_quote else train.no_path()

    accounts = accounts_of(cleared(10, random_scenario(seed, trains=6), bidders={"*": Lurker, "T1": Absent}))
    assert not accounts["runs"].any()


@pytest.mark.parametrize("shows_up_in", [{1}, set(range(1, 41)), set(range(1, 200, 2))])
def test_hiding_from_the_rounds_that_set_the_charges_gains_nothing(shows_up_in):
    class Hider:
        def bid(self, train, prices):
            seen = prices.is_quote or train.model.round + 1 in shows_up_in
            return train.best_path(prices) if seen else train.no_path()

    honest, hiding = (accounts_of(cleared(40, room_for_two(), bidders=bidders)) for bidders in ({}, {"X": Hider}))
    kept = [(accounts["benefit"] - accounts["charge"])["X"] for accounts in (honest, hiding)]
    assert kept[1] <= kept[0] + 0.01 * 100


def test_equal_bids_are_settled_by_the_seed():
    def winner(seed):
        return cleared(5, one_slot(A1=50, B1=50, C1=50), seed=seed, moves=1).timetable()["train"][0]

    assert {winner(seed) for seed in range(12)} == {"A1", "B1", "C1"}
    assert len({winner(3) for _ in range(3)}) == 1


@pytest.mark.parametrize("seed", range(5))
def test_bidders_that_never_yield_get_their_path_or_nothing(seed):
    market = cleared(10, random_scenario(seed, trains=8), bidders={"*": "unyielding"}, moves=1)
    accounts = accounts_of(market)
    assert (accounts["benefit"] == accounts["ideal"] * accounts["runs"]).all()
    assert accounts["runs"].any() and market.rounds()["conflicts"].iloc[-1] == 0


@pytest.mark.parametrize("phase", ["price", "rent", "closing"])
def test_ctrl_c_in_any_phase_ends_in_a_valid_timetable_from_bids(phase):
    pressed = []

    def press(market):
        if market.rounds()["phase"].iloc[-1] == phase and not pressed:
            pressed.append(market.round)
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(railbid.Interrupted) as stop:
        railbid.run(SMALL / "05", effort="deep", rounds=10, on_round=press, cores=1)
    result = stop.value.result
    assert railbid.verify(result).valid and result.welfare > 0
    assert (result.rounds["conflicts"][pressed[0] + 1 :] == 0).sum() <= 2  # nothing was reopened
    assert result.accounts["won_in"].notna().equals(result.accounts["runs"])


def test_a_time_limit_too_short_for_anything_ends_in_a_valid_timetable_from_bids():
    result = railbid.run(SMALL / "05", effort="deep", time_limit=1e-9, bidders={"Red": "unyielding"})
    assert result.welfare > 0 and result.summary["stopped"] == "time limit"
    assert result.rounds["phase"].tolist() == ["price", "rent", "closing"]


@pytest.mark.parametrize("allocation", ["auction", "proxy"])
@pytest.mark.parametrize("rule", ["subgradient", "bundle", "clock"])
def test_the_winner_of_two_trains_pays_what_the_loser_gives_up(rule, allocation):
    result = railbid.run("two-trains", rule, allocation=allocation, effort="quick")
    assert result.accounts["charge"].tolist() == pytest.approx([10, 0])
    assert result.summary["charge_regret"] == pytest.approx(0, abs=1e-6)
    assert result.charged_prices[0]["price"].sum() == pytest.approx(10)


def test_a_local_that_only_bids_on_time_gets_that_or_nothing_and_pays_for_it():
    result = railbid.run("two-trains", bidders={"Local": "unyielding"}, effort="quick")
    assert result.timetable["departure"].dropna().tolist() == [479, 480]
    assert result.accounts["charge"][1] >= 20 - 1e-9


def test_the_revenue_does_not_depend_on_the_rule():
    plan = railbid.generate(20, seed=1).edit({"rules.headway": 25, "terms.early": 10, "terms.late": 10})
    one, other = (railbid.run(plan, rule, effort="quick").summary["revenue"] for rule in ("subgradient", "bundle"))
    assert one == pytest.approx(other, rel=0.1)


def test_the_regret_at_the_charged_prices_is_what_a_best_reply_would_gain():
    market = cleared(40, "no-equilibrium")
    accounts, prices = accounts_of(market), market.charged_prices()
    for train in market.trains:
        (benefit, cost), row = train.appraise(train.best_path(prices), prices), accounts.loc[train.name]
        assert row["charge_regret"] == pytest.approx((benefit - cost) - (row["benefit"] - row["posted_cost"]), abs=1e-9)


def test_the_closing_can_be_stepped_and_shows_in_the_rounds_and_the_history():
    stepped, at_once = held(20, SMALL / "05"), cleared(20, SMALL / "05", moves=3)
    stepped.begin_closing(3)
    while stepped.clearing:
        stepped.step()
    rounds, history = stepped.rounds(), stepped.history()
    pd.testing.assert_frame_equal(rounds, at_once.rounds())
    assert rounds["phase"].unique().tolist() == ["price", "rent", "closing"]
    closing = rounds[rounds["phase"] == "closing"].set_index("round")["conflicts"]
    assert closing.iloc[0] > 0 == closing.iloc[-1]
    assert set(history.clashes["round"]) == set(closing.index[closing > 0]) & set(history.rounds)
    last = history.bids[history.bids["round"] == stepped.round]
    assert last["departure"].tolist() == stepped.timetable()["departure"].tolist()
    stepped.step()
    assert stepped.rounds()["phase"].iloc[-1] == "price"
