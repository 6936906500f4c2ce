"""What an experiment file means, and what is refused before any run."""

import pytest

import railbid
from railbid.sweeps.building import prepare
from railbid.sweeps.outcome import synopsis

BIDDER = "class Half:\n    factor = 0.5"

RULE = """
from dataclasses import dataclass

@dataclass
class Mine:
    pace: float = 1.0

    def update(self, state):
        return state.prices + self.pace * state.tick * state.excess

def late(result):
    return result.accounts["deviation"].max()
"""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('efort = "quick"', 'e.toml, line 1: there is no key "efort". Did you mean "effort"?'),
        ("\n[very]\nrule = ['bundle']", 'Did you mean "vary"?'),
        (
            "\n[vary]\nrules.hedway = [2, 3]",
            'line 7: rules.hedway: there is no such key. Did you mean "rules.headway"?',
        ),
        ("\n[vary]\nrule = ['bundle', 'bundel']", 'Did you mean "bundle"?'),
        ("\n[vary]\nstep_size = [1, -1]", "line 7: step_size is -1"),
        ("\n[vary]\nheadway = 2", "needs a list"),
        ("\n[vary]\nheadway = [2, 2.0]", "lists a value twice"),
        ("\n[vary]\nseed = [1, 2]", "Write seeds = 5"),
        ("\n[vary]\nseeds = 3", "seeds belongs at the top"),
        ('\n[vary]\n"stations.*.sidetracks" = [\n  "+0",\n  +1,\n]', 'Write "+1" in quotes'),
        ("\n[vary]\nheadway = [2, 3]\n[treatments.a]\nheadway = 4", "varied twice"),
        ("\n[treatments.a]\npersonnal = 'off'", 'Did you mean "personal"?'),
        ("\n[report]\nmeasures = ['welfar']", 'Did you mean "welfare"?'),
        ("\n[report]\nmesures = ['welfare']", 'Did you mean "measures"?'),
        ("\n[report]\nby_round = 'conflict'", 'Did you mean "conflicts"?'),
        ("\n[report]\nconfidence = 95", "less than 1"),
        ("\n[vary]\nheadway = [2, 3]\n[report]\nx = 'headways'", 'Did you mean "headway"?'),
        ("bidders.'*' = 'shadng:0.8'", 'Did you mean "shading"?'),
        ("payments = 'vgc'", "line 1: "),
        ("shock.rules.hedway = 4\nshock_round = 2", 'Did you mean "rules.headway"?'),
        ("shock.headway = 4\nshock_round = 9", "never strike in 3 rounds"),
        ("generate.pair = 4", 'Did you mean "pairs"?'),
        ("pairs = 4", 'Did you mean "generate.pairs"?'),
        ("generate.pairs = 4\nscenario = 'line'", "either scenario or generate"),
        ("scenario = 'jinghu64'", 'Did you mean "jinghu-64"?'),
        ("seeds = [1, 1]", "each of them once"),
        ("seeds = 1_000_000\n[vary]\nheadway = [2, 3]", "past the limit"),
        ("format = 2", "needs a newer railbid"),
        ("rule = bundle", "line 1: rule = bundle is not valid TOML"),
        ("rule = 'mine.py:Min'", 'mine.py defines no "Min". Did you mean "Mine"?'),
        ("rule = 'mine.py'", "needs the name of a class"),
        ("rule = 'other.py:Mine'", "other.py: can't be read"),
        ("rule = 'broken.py:Mine'", "ZeroDivisionError: division by zero (broken.py, line 2)"),
        ("rule = {python = 'mine.py:Mine', pase = 2}", 'Did you mean "pace"?'),
        ("\n[columns]\nlate = 'late'", "must name a function"),
        ("\n[columns]\nwelfare = 'mine.py:late'", 'already has a column "welfare"'),
    ],
)
def test_a_slip_is_refused_before_any_run(write, made, tmp_path, text, message):
    with pytest.raises(railbid.RailbidError) as refusal:
        railbid.sweep(write(text, mine=RULE, broken="\n1 / 0"), tmp_path / "out")
    assert message in str(refusal.value)
    assert not made
    assert not (tmp_path / "out").exists()


def test_all_misspelt_keys_are_reported_at_once(write):
    with pytest.raises(railbid.ScenarioError) as refusal:
        prepare(write("efort = 1\nrules.hedway = 2\n[vary]\nruel = [1]\n[report]\nxx = 1"))
    assert len(refusal.value.faults) == 4


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_the_same_experiment(write, encoding):
    path = write("title = '京沪'\n[vary]\nheadway = [2, 3]")
    plain, _ = prepare(path)
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert prepare(path)[0] == plain


def test_a_row_is_the_run_that_its_keys_describe(write, made, tmp_path):
    text = """seeds = [7]
generate.grades = {G = 1, D = 1}
terms.late = "+5"
rounds = 5
[vary]
generate.pairs = [2, 3]
[treatments.plain]
[treatments.tight]
rules.headway = 30
personal = "off"
terms.late = "*2"
"""
    runs = railbid.sweep(write(text), tmp_path / "out").runs
    assert runs[["treatment", "generate.pairs"]].to_numpy().tolist() == [
        [treatment, pairs] for treatment in ("plain", "tight") for pairs in (2, 3)
    ]
    plan = railbid.generate(3, 7, grades={"G": 1, "D": 1})
    plan = plan.edit({"terms.late": (plan.defaults.late + 5) * 2, "headway": 30})
    assert made[-1].recipe.scenario(7) == plan
    alone = railbid.run(plan, seed=7, rounds=5, effort="quick", personal="off")
    assert runs.loc[3, ["welfare", "bound"]].tolist() == [alone.welfare, alone.bound]


def test_own_code_is_named_with_its_arguments(write, made, tmp_path):
    text = "rule.python = 'mine.py:Mine'\n[vary]\nrule.pace = [0, 0.5]\n[columns]\nlate = 'mine.py:late'"
    runs = railbid.sweep(write(text, mine=RULE), tmp_path / "out").runs
    names = {}
    exec(RULE, names)
    alone = railbid.run(tmp_path / "line", names["Mine"](0.5), rounds=3, effort="quick")
    assert runs["bound"].tolist() == [alone.ideal, alone.bound]
    assert runs.loc[1, "late"] == alone.accounts["deviation"].max()


def test_a_dict_is_an_experiment_and_runs_may_start_from_a_result(write, made, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    earlier = railbid.run("line", rounds=30, effort="quick")
    earlier.save("earlier", pictures=False)
    vary = {"start_from": ["none", "earlier"], "rounds": range(1, 2)}
    runs = railbid.sweep({"scenario": "line", "seeds": 1, "effort": "quick", "vary": vary}, "out").runs
    assert runs["bound"].tolist() == pytest.approx([earlier.ideal, earlier.bound])
    assert runs["price_rounds"].tolist() == [1, 1] and (runs["result.rounds"] > 1).all()


def test_designs_are_factors_and_approximate_payments_say_so(write, made, tmp_path):
    text = """payments = "vcg:approximate"
trains."*".operator = "Red"
shock_round = 2
[vary]
shock.headway = [5]
bidders.Red = ["truthful", 0.5, "mine.py:Half"]
[report]
measures = ["operators.Red.surplus"]
"""
    sweep = railbid.sweep(write(text, mine=BIDDER), tmp_path / "out")
    revenue = sweep.runs["revenue"]
    assert revenue[1] == revenue[2] != revenue[0]
    assert set(sweep.runs["payments"]) == {"vcg:approximate"}
    assert "3 of 3 runs have approximate VCG payments" in synopsis(sweep)


def test_operators_both_allocations_and_timed_what_ifs_run_as_they_do_alone(tmp_path, made):
    settings = {"effort": "quick", "rounds": 6, "bidders": {"Fen": "joint-budget:15"}}
    edits, shock = {"trains.*.operator": "Fen"}, {"trains.Local.benefit": 90}
    experiment = {"scenario": "crossing", "seeds": 1, **settings, **edits, "shocks": {"4": shock}}
    extras = {"vary": {"allocation": ["auction", "proxy"]}, "report": {"by_round": ["dual_share"]}}
    sweep = railbid.sweep(experiment | extras, tmp_path)
    for row in sweep.runs.itertuples():
        alone = railbid.run(
            railbid.load("crossing").edit(edits), allocation=row.allocation, shocks={4: shock}, **settings
        )
        assert (row.welfare, row.rounds, row.revenue) == (alone.welfare, len(alone.rounds), alone.summary["revenue"])
        shares = sweep.rounds.query("allocation == @row.allocation")["mean"]
        assert list(shares[:4] * [120, 120, 120, 150]) == pytest.approx(list(alone.rounds["dual"][:4]))
    assert sweep.runs["revenue"].max() <= 15
