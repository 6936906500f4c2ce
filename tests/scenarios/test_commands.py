import typer
from typer.testing import CliRunner

from railbid.cli import generate as generate_command
from railbid.cli import scenarios as scenarios_command
from railbid.scenarios import RailbidError, builtin_names, generate, load


def run(module, *arguments):
    app = typer.Typer()
    app.command()(module.command)
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_the_list_has_every_builtin():
    rows = [line.split() for line in run(scenarios_command).output.splitlines()[1:-2]]
    assert [row[0] for row in rows] == builtin_names()
    assert ["jinghu-64", "23", "128"] in [row[:3] for row in rows]


def test_a_copy_converts_both_ways(tmp_path):
    run(scenarios_command, "jinghu-64", "--out", tmp_path / "a.xlsx")
    run(scenarios_command, tmp_path / "a.xlsx", "--out", tmp_path / "b")
    assert load(tmp_path / "b") == load("jinghu-64")


def test_a_copy_never_overwrites(tmp_path):
    (tmp_path / "stops.csv").write_text("mine")
    assert isinstance(run(scenarios_command, "jinghu-64", "--out", tmp_path).exception, RailbidError)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("stops.csv", "mine")]


def test_generate_passes_its_options_on(tmp_path):
    options = "--pairs 5 --seed 3 --days 2 --grades G=1,D=2 --operators X=1 --operators Y=2 --peaks 7:00-9:00=3"
    run(generate_command, *options.split(), "--out", tmp_path)
    shares = {"grades": {"G": 1, "D": 2}, "operators": {"X": 1, "Y": 2}, "peaks": {"7:00-9:00": 3}}
    assert load(tmp_path) == generate(5, 3, days=2, **shares)
