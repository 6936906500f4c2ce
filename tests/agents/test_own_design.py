"""A user's design, payment rule or Market gets all that a built-in one does, and its slips get a message."""

import copy
import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import railbid
from railbid import Award, Design, Market, Phase, RailbidError
from tests.agents.path_lists import SMALL, one_slot
from tests.manual import exit_code
from tests.random_scenarios import random_scenario

PAGE = (Path(__file__).parents[2] / "docs" / "own-design.md").read_text("utf-8")
SOURCE = re.search(r"file: swiss.py -->\n```python\n(.*?)```", PAGE, re.DOTALL)[1]
exec(SOURCE, page := {})
Swiss = page["Swiss"]


class Tatonnement(Design):
    """Four phases, none of which has a built-in's name but the last, which posts prices unlike its namesake."""

    phases = (Phase("warm"), Phase("final"), Phase("sealed", posts_prices=False), Phase("closing"))

    def open(self, hall):
        super().open(hall)
        self.won, self.rounds = {}, 0

    def hear(self, bids):
        self.rounds += 1
        self.won = self.won if self.hall.rivals(bids) else dict(bids)
        self.hall.auctioneer.move_prices(0)
        self.phase = (*self.phases, None)[self.rounds // 5]

    def award(self):
        return Award(self.won, prices=self.hall.auctioneer.prices, figures={"answer": 42}, remarks=("Well met.",))


def test_the_swiss_rule_charges_the_second_bid_and_a_premium():
    result = railbid.run(one_slot(A1=50, B1=20, C1=35), design=Swiss(2), effort="quick")
    assert result.accounts["charge"].tolist() == [37, 0, 0] and result.welfare == 50
    assert result.bound == pytest.approx(50, rel=1e-3)  # the ideal is 105
    assert result.summary["payments"] == "swiss" and result.rounds["waiting"].tolist() == [2, 0]
    assert result.accounts["won_in"][0] == 1


@pytest.mark.parametrize("seed", range(4))
def test_under_the_swiss_rule_no_cancelled_train_could_still_run(seed):
    market = Market(random_scenario(seed, trains=7), design=Swiss, rounds=0, effort="quick")
    while market.ask():
        market.step()
    result = railbid.Result.from_market(market)
    for train in result.accounts.query("not runs")["train"]:
        way_in = result.explain(train).way_in
        assert way_in is None or way_in.displaced or way_in.benefit <= 0


def test_a_design_can_wait_between_asking_and_hearing():
    patient, brisk = Market(SMALL / "05", design=Swiss), Market(SMALL / "05", design=Swiss)
    while query := patient.ask():
        assert list(query.offers) == list(patient.ask().offers)
        patient = copy.deepcopy(patient)
        patient.step()
    while brisk.design.phase:
        brisk.step()
    assert patient.round > 1 and patient.rounds().equals(brisk.rounds())


def test_the_records_the_narration_and_the_views_go_by_a_phases_fields(tmp_path):
    told = []
    narrator = railbid.Narrator(told.append)
    result = railbid.run("two-trains", design=Tatonnement, on_round=narrator, effort="quick")
    narrator.finish(result)
    assert result.rounds["posts_prices"].tolist() == [True] * 10 + [False] * 5 + [True] * 5
    assert set(result.price_history["round"]) == {*range(1, 11), *range(16, 21)}
    assert [result.summary[f"{phase.name}_rounds"] for phase in Tatonnement.phases] == [5] * 4
    assert len(result.price_rounds) == 5 and result.summary["answer"] == 42
    assert "The final rounds end after round 10." in told and "one by one" not in "".join(told)
    assert railbid.load_result(result.save(tmp_path)).rounds.equals(result.rounds) and railbid.verify(tmp_path)
    with pytest.raises(RailbidError, match="Your own design, Tatonnement, is not stored"):
        railbid.rerun(result)


def test_a_shock_strikes_a_design_that_ends_before_its_round(tmp_path):
    shock = {"trains.remove": "Local"}
    result = railbid.run("two-trains", design=Swiss, shock=shock, shock_round=9, effort="quick")
    assert result.accounts["train"].tolist() == ["Express"] and result.welfare == 60
    result.save(tmp_path)


def test_a_design_that_never_ends_stops_at_the_time_limit():
    class Endless(Tatonnement):
        def hear(self, bids):
            pass

    assert railbid.run("two-trains", design=Endless, time_limit=0.2).summary["stopped"] == "time limit"


def slip(**methods):
    return type("Slip", (Tatonnement,), methods)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (object, "subclass of railbid.Design"),
        (slip(phases=()), "needs its phases"),
        (slip(hear=Design.hear), "needs the methods"),
        (slip(award=lambda self: {}), "not a railbid.Award"),
        (slip(hear=lambda self, bids: self.won.update(bids)), "awarded bids that clash: Express's with Local's"),
        (slip(award=lambda self: Award({"Nobody": railbid.Bid([480], 1)})), 'no train "Nobody"'),
        (slip(award=lambda self: Award({"Local": railbid.Bid([9], 1)})), "not a path"),
        (slip(award=lambda self: Award({}, {"Local": np.nan})), "one finite charge"),
        (slip(ask=lambda self: railbid.Query({"Local": 3})), "was given a int"),
    ],
)
def test_a_slip_in_a_design_is_named(design, message):
    with pytest.raises(RailbidError, match=message):
        railbid.run("two-trains", design=design, effort="quick")


def test_allocation_is_the_older_name_of_design():
    settings = railbid.Settings(allocation="proxy")
    assert settings == railbid.Settings(design="proxy") and settings.replace(seed=1).design == "proxy"
    assert settings.replace(allocation="auction").design == settings.replace(design="auction").allocation == "auction"
    with pytest.raises(RailbidError, match="Give only one"):
        railbid.Settings(design="proxy", allocation="priority")


class Capped(Market):
    def __init__(self, scenario, cap, **settings):
        super().__init__(scenario, **settings)
        self.cap = cap

    def step(self):
        super().step()
        self.auctioneer.post(np.minimum(self.auctioneer.posted, self.cap))


def test_run_takes_a_market_subclass():
    result = railbid.run("two-trains", market=partial(Capped, cap=4), personal="off", effort="quick")
    assert (result.summary["revenue"], result.settings.market) == (4, "own:Capped")
    with pytest.raises(RailbidError, match="missing a required argument: 'cap'"):
        railbid.run("two-trains", market=Capped)


def test_the_command_line_takes_all_three_from_a_file(tmp_path, monkeypatch):
    extras = "class Flat(railbid.PaymentRule):\n def charges(self, sale): return [7, 7]\nclass Own(railbid.Market): ..."
    (tmp_path / "mine.py").write_text(SOURCE + extras)
    monkeypatch.chdir(tmp_path)
    own = "--design mine.py:Swiss --payments mine.py:Flat --market mine.py:Own"
    assert exit_code(f"railbid run two-trains {own} --effort quick --out out") == 0
    result = railbid.load_result("out")
    assert (result.summary["revenue"], result.summary["design"], result.settings.market) == (14, "own:Swiss", "own:Own")
