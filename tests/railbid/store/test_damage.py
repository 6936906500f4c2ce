"""A result whose files are not as railbid wrote them."""

import json
import shutil
from pathlib import Path

import pytest

import railbid
from railbid.results.opening import open_result
from railbid.results.store import folder
from tests.railbid.samples import DATA, cli, contents

STORED = DATA / "result-format-2-every-rule"
DAMAGES = {
    "missing": lambda path: path.unlink(),
    "empty": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[: path.stat().st_size // 2]),
}


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(STORED, tmp_path / "result")


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("name", sorted(contents(STORED)))
def test_a_damaged_result_never_verifies(copy, name, damage, capsys):
    DAMAGES[damage](copy / name)
    assert cli("check", copy) in (1, 2)
    assert Path(name).name in "".join(capsys.readouterr())


def test_a_file_that_the_manifest_has_lost_is_a_fault(copy):
    manifest = json.loads((copy / "manifest.json").read_text())
    del manifest["files"]["history.npz"]
    (copy / "manifest.json").write_text(json.dumps(manifest))
    assert railbid.verify(copy).faults == ["history.npz: it is not listed in manifest.json"]


@pytest.mark.parametrize("name", ["accounts.csv", "rounds.csv"])
def test_a_table_that_has_lost_rows_does_not_open(copy, name):
    (copy / name).write_text("".join((copy / name).read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(railbid.RailbidError, match=name):
        railbid.load_result(copy)


def test_a_missing_table_of_the_scenario_is_announced(copy):
    (copy / "scenario" / "headways.csv").unlink()
    with pytest.warns(UserWarning, match="headways.csv is missing"):
        open_result(copy, history=False)  # as a rerun does


def test_a_command_that_misses_a_column_ends_with_a_message(copy, capsys):
    accounts = copy / "accounts.csv"
    accounts.write_text(accounts.read_text().replace("charge_regret", "renamed"))
    assert cli("explain", copy, accounts.read_text().splitlines()[1].partition(",")[0]) == 2
    said = capsys.readouterr().err
    assert "accounts.csv changed" in said and "charge_regret" in said


@pytest.fixture
def killed(copy, tmp_path, monkeypatch):
    """The folder as a kill leaves it, when two of the next result's files have moved in."""

    def kill(drafts):
        for path, draft in list(drafts.items())[:2]:
            draft.replace(path)
        shutil.copytree(copy, tmp_path / "killed")
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(folder, "put_in_place", kill)
        railbid.load_result(DATA / "result-format-1").save(copy, pictures=False)
    assert contents(tmp_path / "killed")["accounts.csv"] != contents(STORED)["accounts.csv"]
    return tmp_path / "killed"


def test_check_undoes_a_save_that_was_killed_and_says_so(killed, capsys):
    assert cli("check", killed) == 0
    assert "a save was cut short" in capsys.readouterr().err
    assert contents(killed) == contents(STORED)


def test_files_that_cannot_be_put_back_are_announced(killed, monkeypatch):
    def read_only(folder):
        raise PermissionError

    monkeypatch.setattr(folder, "_restore", read_only)
    with pytest.warns(UserWarning, match="visible files mix two runs"):
        assert railbid.load_result(killed).summary == json.loads((STORED / "summary.json").read_text())
