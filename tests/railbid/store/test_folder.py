import errno
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import pytest

from railbid import RailbidError
from railbid.results.store.folder import MANIFEST, changed_files, check_writable, reading, replacing
from tests.railbid.samples import contents

OLD = {"a.csv": b"old a", "gone.csv": b"old only", "part/b.csv": b"old b"}
NEW = {"a.csv": b"new a", "added.csv": b"new only", "part/b.csv": b"new b"}


def write(folder, files):
    with replacing(folder) as draft:
        for name, content in files.items():
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_bytes(content)


def read(folder):
    with reading(folder) as whole:
        names = json.loads((whole / MANIFEST).read_text())["files"] if (whole / MANIFEST).exists() else ()
        return {name: (whole / name).read_bytes() for name in names}


def before_each_move(monkeypatch, action):
    for method in (Path.rename, Path.replace, Path.unlink):

        def move(*arguments, original=method):
            action()
            return original(*arguments)

        monkeypatch.setattr(Path, method.__name__, move)


def test_our_files_are_replaced_and_the_users_stay(tmp_path):
    write(tmp_path, OLD)
    (tmp_path / "part" / "notes.txt").write_bytes(b"mine")
    write(tmp_path, NEW)
    assert contents(tmp_path).keys() == {*NEW, MANIFEST, "part/notes.txt"}
    assert read(tmp_path) == NEW


@pytest.mark.parametrize("name", ["a.csv", "added.csv", "part/b.csv", MANIFEST])
def test_a_file_that_the_user_wrote_or_changed_is_never_replaced(tmp_path, name):
    write(tmp_path, OLD)
    (tmp_path / name).write_bytes(b"mine")
    before = contents(tmp_path)
    for attempt in (check_writable, write):
        with pytest.raises(RailbidError, match=name):
            attempt(tmp_path, NEW)
    assert contents(tmp_path) == before


def test_a_changed_file_that_is_no_longer_needed_is_kept(tmp_path):
    write(tmp_path, OLD)
    (tmp_path / "gone.csv").write_bytes(b"mine")
    assert changed_files(tmp_path) == {"gone.csv": "has changed since railbid wrote it"}
    write(tmp_path, NEW)
    assert (tmp_path / "gone.csv").read_bytes() == b"mine"


def test_nothing_is_written_or_deleted_outside_the_folder(tmp_path):
    out = tmp_path / "out"
    write(out, OLD)
    (out / "part").rename(tmp_path / "elsewhere")
    manifest = json.loads((out / MANIFEST).read_text())
    manifest["files"]["../elsewhere/b.csv"] = manifest["files"]["part/b.csv"]
    (out / MANIFEST).write_text(json.dumps(manifest))
    (out / "part").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(RailbidError, match="part"):
        write(out, NEW)
    write(out, {"a.csv": b"new a"})
    assert contents(tmp_path / "elsewhere") == {"b.csv": b"old b"}


@pytest.mark.filterwarnings("ignore:.*cut short")
@pytest.mark.parametrize("earlier", [OLD, {}])
def test_a_crash_at_any_step_leaves_one_whole_set_and_a_usable_folder(tmp_path, monkeypatch, earlier):
    out, crashes = tmp_path / "out", []
    if earlier:
        write(out, earlier)
    with monkeypatch.context() as patch:
        before_each_move(patch, lambda: crashes.append(shutil.copytree(out, tmp_path / str(len(crashes)))))
        write(out, NEW)
    assert len(crashes) >= 6
    for crashed in crashes:
        assert read(crashed) == earlier
        check_writable(crashed, NEW)
        assert contents(crashed).keys() - {MANIFEST} == earlier.keys()
        assert read(crashed) == earlier
        write(crashed, NEW)
        assert contents(crashed) == contents(out)


@pytest.mark.parametrize("failing", range(7))
def test_an_error_at_any_step_puts_the_earlier_files_back(tmp_path, monkeypatch, failing):
    write(tmp_path, OLD)
    before, steps = contents(tmp_path), count()

    def fail_once():
        if next(steps) == failing:
            raise OSError(errno.ENOSPC, "No space left on device")

    before_each_move(monkeypatch, fail_once)
    with pytest.raises(RailbidError, match="No space left"):
        write(tmp_path, NEW)
    assert contents(tmp_path) == before


def test_writers_at_the_same_time_never_mix(tmp_path):
    def write_and_read(files):
        write(tmp_path, files)
        return read(tmp_path)

    with ThreadPoolExecutor(4) as pool:
        assert all(seen in (OLD, NEW) for seen in pool.map(write_and_read, [OLD, NEW] * 6))


def test_checking_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "new" / "deeper", NEW)
    assert not list(tmp_path.iterdir())
