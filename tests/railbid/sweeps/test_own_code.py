"""A user's design, payment rule and Market, named in a file or given in Python."""

import runpy

import pytest

import railbid
from railbid.sweeps.running import preview

CODE = """
import railbid

class Sealed(railbid.Design):
    phases = [railbid.Phase("sealed")]

    def open(self, hall):
        super().open(hall)
        self.winners = {}

    def hear(self, bids):
        name = max(bids, key=lambda name: (bids[name].value, name))
        self.winners, self.phase = {name: bids[name]}, None

    def award(self):
        return railbid.Award(self.winners, dict.fromkeys(self.winners, 7), figures={"winners": len(self.winners)})

class Flat(railbid.PaymentRule):
    def __init__(self, fee=3):
        self.fee = fee

    def charges(self, sale):
        return [self.fee] * len(sale.declared)

class Modest(railbid.Market):
    def __init__(self, scenario, seed=None, **settings):
        super().__init__(scenario, **settings)
        self.trains.set("factor", 0.5)
"""
EXPERIMENT = """scenario = "two-trains"
rounds = "none"
[treatments.plain]
[treatments.design]
design = "agents.py:Sealed"
[treatments.payments]
payments = {python = "agents.py:Flat", fee = 4}
[treatments.market]
market = "agents.py:Modest"
[report]
by_round = ["conflicts"]
measures = ["winners"]
"""
# Express wins 08:00 and pays Local's loss of 10, or of 5 as Local declares it. Sealed lets one train run.
WELFARE, REVENUE = [110, 60, 110, 110], [10, 7, 8, 5]


def test_a_file_names_them(write, made, tmp_path):
    sweep = railbid.sweep(write(EXPERIMENT, agents=CODE), tmp_path / "out")
    assert sweep.runs["welfare"].tolist() == WELFARE
    assert sweep.runs["revenue"].tolist() == pytest.approx(REVENUE, abs=0.05)
    assert sweep.runs["winners"][1] == 1
    assert sweep.rounds.query("treatment == 'design'")["round"].tolist() == [1]


def test_python_hands_them_to_another_process(tmp_path):
    (tmp_path / "mine.py").write_text(CODE)
    mine = runpy.run_path(str(tmp_path / "mine.py"))
    own = {"design": mine["Sealed"], "payments": mine["Flat"](4), "market": mine["Modest"]}
    treatments = {"plain": {}} | {name: {name: thing} for name, thing in own.items()}
    experiment = {"scenario": "two-trains", "seeds": 1, "effort": "quick", "treatments": treatments}
    experiment["columns"] = {"twice": lambda result: 2 * result.welfare}
    runs = railbid.sweep(experiment, tmp_path / "out", cores=1).runs
    assert (runs["twice"] / 2).tolist() == WELFARE
    assert runs["revenue"].tolist() == pytest.approx(REVENUE, abs=0.05)
    own["payments"].fee = 5
    assert "1 run to make, 3 already made" in preview(experiment, tmp_path / "out")
