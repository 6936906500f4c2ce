"""A folder that railbid shares with its user: our files are replaced together or not at all, and theirs never.

The manifest holds a fingerprint of each file that we wrote. New files are made in DRAFT. While they move into place,
EARLIER holds the whole of what they replace: if a crash leaves it, the next to use the folder puts it back.
"""

import hashlib
import json
import os
import re
import shutil
import sys
import tempfile
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.replacing import put_in_place, write_atomically

MANIFEST = "manifest.json"
DRAFT = ".railbid-draft"
EARLIER = ".railbid-earlier"
INCOMING = "incoming.json"  # in EARLIER: the manifest of the files that were moving in
SIGNATURE = "railbid"

_TIMING = re.compile(rb'"seconds": [0-9.e+-]+')
_PLAIN_PATH = re.compile(r"(\w[\w-]*/)?\w[\w.-]*")


def check_writable(folder: Path, names: Collection[str]) -> None:
    """Raise unless `names` can be written in `folder` with no loss to the user. Nothing is left behind."""
    with _explained(folder):
        existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not existing.is_dir():
            raise RailbidError(f"{existing} is a file, and a result needs a folder")
        with tempfile.TemporaryFile(dir=existing) as probe:
            probe.write(b"room?")
        if existing == folder:
            with _locked(folder):
                _restore(folder)
                _refuse_others_files(folder, names)


@contextmanager
def replacing(folder: Path, reserved: Collection[str] = ()) -> Iterator[Path]:
    """Yield an empty folder to write in. On success its files replace those that we wrote in `folder` before.

    A file of the user's under a `reserved` name is refused too, since it would be read as part of ours.
    """
    is_new = not os.path.lexists(folder)
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            _restore(folder)
            files = folder / DRAFT / "new"
            try:
                files.mkdir(parents=True)
                yield files
                _install(folder, files, reserved)
            finally:
                _restore(folder)
                if is_new:
                    with suppress(OSError):
                        folder.rmdir()  # only if the failure left it empty


@contextmanager
def reading(folder: Path) -> Iterator[Path]:
    """Yield the folder that holds a whole set of our files, and keep writers out meanwhile."""
    if (folder / EARLIER).is_dir():
        with _locked(folder):
            if (folder / EARLIER).is_dir():  # it was no writer at work
                try:
                    _restore(folder)
                    cure = "The files from before it have been put back"
                except OSError:
                    cure = f"The visible files mix two runs, so those from before it are read from {EARLIER}"
                warnings.warn(f"{folder}: a save was cut short. {cure}.", stacklevel=3)
    with _locked(folder, shared=True):
        yield folder / EARLIER if (folder / EARLIER).is_dir() else folder


def changed_files(folder: Path, reserved: Collection[str] = ()) -> dict[str, str]:
    """By name, what has become of each file that is not as we wrote it, and of `reserved` ones that we didn't write."""
    written = _manifest(folder / MANIFEST)
    if written is None:
        return {MANIFEST: "is damaged" if (folder / MANIFEST).exists() else "is missing"}
    strays = {name: f"is not listed in {MANIFEST}" for name in reserved if (folder / name).exists()}
    return {name: cause for name, cause in strays.items() if name not in written} | {
        name: "has changed since railbid wrote it" if found else "is missing"
        for name, mark in written.items()
        if (found := _fingerprint(folder / name)) != mark
    }


def _install(folder: Path, files: Path, reserved: Collection[str]) -> None:
    names = sorted(path.relative_to(files).as_posix() for path in files.rglob("*") if path.is_file())
    marks = {name: _fingerprint(files / name) for name in names}
    manifest = json.dumps({"format": 1, "written_by": SIGNATURE, "files": marks}, indent=2).encode() + b"\n"
    _refuse_others_files(folder, {*names, *reserved})
    earlier, old = folder / DRAFT / "earlier", _ours(folder, folder / MANIFEST)
    earlier.mkdir()
    for name in (*old, MANIFEST):
        if (folder / name).exists():
            _duplicate(folder / name, earlier / name)
    write_atomically(earlier / INCOMING, manifest)
    (files / MANIFEST).write_bytes(manifest)

    earlier.rename(folder / EARLIER)
    put_in_place({folder / name: files / name for name in (*names, MANIFEST)})
    for name in set(old) - set(names):
        (folder / name).unlink()
    (folder / EARLIER).rename(earlier)


def _restore(folder: Path) -> None:
    """Undo a replacement that didn't finish, and clear its draft away."""
    earlier, draft = folder / EARLIER, folder / DRAFT
    if draft.exists():
        shutil.rmtree(draft)
    if not earlier.is_dir():
        return
    for name in _ours(folder, earlier / INCOMING):
        (folder / name).unlink()
    if _manifest(folder / MANIFEST) is not None:
        (folder / MANIFEST).unlink()
    for name in (*(_manifest(earlier / MANIFEST) or ()), MANIFEST):
        if (earlier / name).exists() and not os.path.lexists(folder / name):
            _duplicate(earlier / name, folder / name)
    shutil.rmtree(earlier.rename(draft))


def _refuse_others_files(folder: Path, names: Collection[str]) -> None:
    written, ours = _manifest(folder / MANIFEST), _ours(folder, folder / MANIFEST)
    taken = {name for name in names if os.path.lexists(folder / name) and name not in ours}
    for parent in {name.partition("/")[0] for name in names if "/" in name}:
        if (folder / parent).is_symlink() or (folder / parent).is_file():
            taken.add(parent)
    if written is None and os.path.lexists(folder / MANIFEST):
        taken.add(MANIFEST)
    if taken:
        whose = "changed since railbid wrote" if taken <= set(written or ()) else "railbid didn't write"
        them = "them" if len(taken) > 1 else "it"
        raise RailbidError(
            f"{folder} holds {', '.join(sorted(taken))}, and a result would replace {them}: {whose} {them}. "
            f"Choose another folder, or move {them} away"
        )


def _ours(folder: Path, manifest: Path) -> list[str]:
    """The manifest's files that are still as we wrote them."""
    written = _manifest(manifest) or {}
    real = [name for name in written if (folder / name).resolve() == folder.resolve() / name]
    return [name for name in real if _fingerprint(folder / name) == written[name]]


def _manifest(path: Path) -> dict[str, str] | None:
    """Fingerprints by file name, or None unless `path` is a manifest of ours."""
    try:
        content = json.loads(path.read_bytes())
        files = {name: str(mark) for name, mark in content["files"].items() if _PLAIN_PATH.fullmatch(name)}
        return files if (content["format"], content["written_by"]) == (1, SIGNATURE) else None
    except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None


def _fingerprint(path: Path) -> str | None:
    """It ignores the timing, so that equal runs have equal manifests, and the line ends, which git may change."""
    if not path.is_file():
        return None
    content = path.read_bytes()
    if path.name == "summary.json":
        content = _TIMING.sub(b"", content)
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _duplicate(source: Path, target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    try:
        os.link(source, target)  # takes no room on a full disk
    except OSError:
        shutil.copyfile(source, target)


@contextmanager
def _locked(folder: Path, shared: bool = False) -> Iterator[None]:
    """Wait for other processes that use the folder, where the system can lock one."""
    handle = None
    try:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                handle = os.open(folder, os.O_RDONLY)
                fcntl.flock(handle, fcntl.LOCK_SH if shared else fcntl.LOCK_EX)
        yield
    finally:
        if handle is not None:
            os.close(handle)


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    """Turn a failed write into a message about the user's folder, not about our draft."""
    try:
        yield
    except (OSError, RailbidError) as error:
        cause = error if isinstance(error, OSError) else error.__cause__
        if not isinstance(cause, OSError):
            raise
        kept = " The earlier result there is whole." if os.path.exists(folder / MANIFEST) else ""
        raise RailbidError(f"{folder}: can't be written: {cause.strerror or cause}.{kept}") from cause
