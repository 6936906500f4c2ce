"""Mesa's ways of running a model hold the rounds that they should, on Mesa 3.3 and 3.5."""

import mesa
import pytest

from railbid import Market, Settings, TrainAgent
from tests.agents.path_lists import held

pytestmark = pytest.mark.filterwarnings("ignore:The `iterations` keyword")


class Capped(Market):
    def __init__(self, scenario, cap, **settings):
        super().__init__(scenario, **settings)
        self.datacollector = mesa.DataCollector({"drawn": "seed", "round": "round"}, {"seen": lambda a: a.model.round})


def batch(grid, model=Capped, **options):
    grid = {"scenario": "two-trains", "cap": 4} | grid
    return mesa.batch_run(model, grid, **{"max_steps": 1, "display_progress": False} | options)


def seeds(rows):
    return list({row["RunId"]: row["drawn"] for row in rows}.values())


def test_batch_run_gives_a_subclass_the_seeds_to_vary():
    assert seeds(batch({"rng": [1, 2]})) == [1, 2]


@pytest.mark.parametrize("grid", [{}, {"settings": [Settings(seed=7)]}])
def test_the_iterations_of_batch_run_differ(grid):
    assert len(set(seeds(batch(grid, iterations=3)))) == 3


def test_a_row_of_an_own_collector_is_of_one_round():
    rows = batch({}, max_steps=3, data_collection_period=1)
    assert rows[-1]["Step"] == 3 and all(row["Step"] == row["round"] == row["seen"] for row in rows)


def test_an_own_reporter_need_not_work_before_the_first_round():
    class Late(Capped):
        def __init__(self, **settings):
            super().__init__(**settings)
            self.datacollector = mesa.DataCollector({"last": lambda market: market.rounds()["round"].iloc[-1]})

    assert [(row["Step"], row["last"]) for row in batch({}, Late, max_steps=3)] == [(3, 3)]


@pytest.mark.skipif(not hasattr(mesa.Model, "schedule_event"), reason="needs Mesa 3.5")
def test_each_step_holds_a_round_after_an_event_has_cleared_the_market():
    def close():
        market.clear(1, cores=1)

    market = Market("two-trains")
    market.schedule_event(close, at=3)
    market.run_for(3)
    before = market.round
    for _ in range(5):
        market.step()
    assert (market.round, market.steps, market.time) == (before + 5, 8, 8) and before > 3


class Counted(Market):
    def step(self):
        assert self.steps < 3000, "it never ends"
        super().step()


@pytest.mark.parametrize(
    ("settings", "welfare"),
    [
        ({}, 110),
        ({"rounds": 0}, None),
        ({"rule": "constant", "step_size": 100}, 110),
        ({"rule": "admm"}, 110),
        ({"design": "proxy"}, 110),
        ({"design": "first-come"}, None),
        ({"time_limit": 1e-6}, None),
        ({"bidders": {"*": "unyielding"}}, 60),
        ({"bidders": {"Local": "learning"}, "auctions": 2}, None),
        ({"shocks": {200: {"trains.remove": "Local"}}, "rounds": 5}, 60),
        ({"shock": {"trains.remove": ["Local", "Express"]}, "shock_round": 3}, 0),
    ],
    ids=str,
)
def test_run_model_ends_under_every_setting(settings, welfare):
    market = Counted("two-trains", settings=Settings(effort="quick", **settings), cores=1)
    market.run_model()
    assert not market.running and not market.clearing and welfare in (None, market.welfare)


class Counting:
    calls = 0

    def bid(self, train, prices):
        self.calls += not prices.is_probe
        return train.best_path(prices)


def test_trains_and_markets_share_no_bidder():
    bidder = Counting()

    class Agent(TrainAgent):
        pass

    class Subclassed(Market):
        train_class = Agent

    Agent.bidder = bidder
    markets = [Market("two-trains"), Market("two-trains"), Market("two-trains", bidders={"*": bidder})]
    for market in markets[:2]:
        market.trains.set("bidder", bidder)
    for market in [*markets, Subclassed("two-trains")]:
        market.step()
        market.edit({"scale": 2})
        market.step()
        assert [train.bidder.calls for train in market.trains] == [2, 2]
    assert bidder.calls == 0


def test_a_bidders_copy_still_sees_its_market():
    market, bidder = held(1, "two-trains"), Counting()
    bidder.market, bidder.rivals = market, list(market.trains)
    market.trains.set("bidder", bidder)
    assert all(train.bidder.market is market and train.bidder.rivals == bidder.rivals for train in market.trains)
