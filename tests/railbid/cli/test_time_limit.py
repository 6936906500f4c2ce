"""What gives way when time runs out. The clock is a stand-in, so nothing here depends on the machine."""

import numpy as np
import pytest

import railbid
from railbid.auction import kernels
from railbid.runs.clock import Clock
from railbid.scenarios.checker import judging
from railbid.settlement.charges import settle
from tests.railbid.samples import CROWDED, cli


def test_a_command_checks_its_timetable_once_and_leaves_the_pictures_for_later(monkeypatch, tmp_path, capsys):
    judged, judge = [], judging.judge
    monkeypatch.setattr(judging, "judge", lambda *given: judged.append(1) or judge(*given))
    monkeypatch.setattr(kernels, "clock", lambda: 7.0 * len(judged))
    assert cli("run", "two-trains", "--effort", "quick", "--time-limit", 5, "--out", tmp_path) == 0
    assert len(judged) == 1 and not (tmp_path / "report.html").exists()
    assert f"railbid report {tmp_path}" in capsys.readouterr().out

    assert cli("report", tmp_path) == 0 and (tmp_path / "report.html").exists() and railbid.verify(tmp_path)
    (tmp_path / "rounds.csv").write_text((tmp_path / "rounds.csv").read_text().replace("price", "prize"))
    assert cli("report", tmp_path) == 2 and "rounds.csv" in capsys.readouterr().err


def test_approximate_vcg_that_is_stopped_charges_the_posted_prices(monkeypatch):
    def settled(payments, stop):
        market = railbid.Market(CROWDED, payments=payments)
        for _ in range(20):
            market.step()
        market.clear(5)
        return settle(market, lambda: stop)

    monkeypatch.setattr("railbid.settlement.losses.LEAST_SECONDS", -1)
    whole, stopped, posted = (
        settled("vcg:approximate", False),
        settled("vcg:approximate", True),
        settled("posted", False),
    )
    assert stopped.accounts["charge"].tolist() == pytest.approx(posted.accounts["charge"].tolist())
    assert not np.allclose(whole.accounts["charge"], posted.accounts["charge"])
    assert "stopped early" in stopped.notes["remarks"][0] and not whole.notes["remarks"]


def test_a_design_that_is_cut_short_can_be_saved(tmp_path):
    result = railbid.run(CROWDED, design="price-cleared", time_limit=1e-9)
    assert railbid.load_result(result.save(tmp_path, pictures=False)).summary["cleared"] is False


@pytest.mark.parametrize(("pairs", "branches", "share"), [(30, None, 0.5), (31, None, 1), (31, 8, 0.5), (30, 0, 1)])
def test_deep_bidding_shares_its_time_only_with_branches_that_will_use_it(monkeypatch, pairs, branches, share):
    def give_up(market, seconds, watch):
        raise TimeoutError(seconds)

    monkeypatch.setattr(kernels, "clock", lambda: 0.0)
    monkeypatch.setattr(railbid.Market, "run_model", give_up)
    with pytest.raises(TimeoutError) as raised:
        railbid.run(railbid.generate(pairs), effort="deep", time_limit=1000, branches=branches)
    assert raised.value.args[0] == pytest.approx(1000 * share, rel=0.01)


def test_a_plan_that_is_slow_to_set_up_leaves_more_than_half_the_time_for_checking_and_saving(monkeypatch):
    monkeypatch.setattr(kernels, "clock", lambda: 0.0)
    ends = [Clock(saves=True).end_of_bidding(30, setting_up) for setting_up in (0.1, 1.5, 3, 10)]
    assert ends[0] > 25 and ends[1] == 15 and 0 < ends[2] < 10 and ends[3] == 0
