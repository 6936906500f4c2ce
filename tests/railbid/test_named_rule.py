"""The rule that is named is the rule that runs, and a stored result keeps the one that it ran under."""

from pathlib import Path

import railbid
from tests.auction.test_steps import herds

RELEASED = Path(__file__).parents[1] / "data" / "release-e65b4ee" / "stored" / "result"


def test_each_name_is_stored_and_rerun_as_itself(tmp_path):
    plan, handed_over = herds({}, size=60), {}
    for rule in ("subgradient", "hybrid"):
        market = railbid.Market(plan, rule, settings=railbid.Settings(rule="clock"))
        for _ in range(60):
            market.step()
        stored = railbid.load_result(railbid.Result.from_market(market).save(tmp_path / rule, pictures=False))
        assert stored.settings.rule == stored.summary["rule"] == rule
        handed_over[rule] = stored.summary["handed_over_in"]
    assert handed_over["subgradient"] is None and 30 < handed_over["hybrid"] <= 60


def test_the_second_releases_subgradient_is_the_hybrid_even_when_saved_again(tmp_path):
    again = railbid.load_result(RELEASED).save(tmp_path / "again", pictures=False)
    for folder in (RELEASED, again):
        result = railbid.load_result(folder)
        assert (result.summary["rule"], result.settings.rule) == ("subgradient", "hybrid")
        assert railbid.verify(folder).valid
