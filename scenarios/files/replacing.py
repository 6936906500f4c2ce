"""Writing files so that nothing is lost: a crash leaves the old ones whole, and an edited export is never replaced."""

import hashlib
import io
import os
import secrets
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

from railbid.scenarios.errors import RailbidError

_SEAL = b"Written by railbid. SHA-256 of the bytes before: "


class ChangedFileWarning(UserWarning):
    """A file that railbid is about to work from is not as it was written."""


def write_atomically(path: Path, content: bytes) -> None:
    """Put `content` at `path`, or leave what is there."""
    write_together({path: content})


def write_together(contents: Mapping[Path, bytes]) -> None:
    """Write several files. None takes its place until all of them are on the disk."""
    drafts = {path: path.with_name(f".railbid-{secrets.token_hex(6)}.tmp") for path in contents}
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(contents[path])
        put_in_place(drafts)
    except OSError as error:
        raise RailbidError(f"{error.filename2 or path}: can't be written: {error.strerror}") from error
    finally:
        for draft in drafts.values():
            if os.path.exists(draft):
                draft.unlink()


def put_in_place(drafts: Mapping[Path, Path]) -> None:
    """Move each draft to the path that is its key, once all of them are on the disk."""
    for path, draft in drafts.items():
        path.parent.mkdir(exist_ok=True)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
    for path, draft in drafts.items():
        draft.replace(path)


def write_export(path: Path, content: bytes) -> None:
    """Write a zip, a workbook, a PNG, a GIF, a model, JSON or a web page, sealed so that any edit shows.

    Only a file whose seal is whole is replaced, or one that holds the same, as an unsealed one of a release may.
    """
    if path.exists():
        there = path.read_bytes() if path.is_file() else b""
        if there != _seal(there.rpartition(_SEAL)[0], path) and _parts(there) != _parts(content):
            raise RailbidError(f"{path} exists, and is not as railbid wrote it. Choose another name, or move it away")
    size = len(_SEAL) + 64
    opening = (
        {  # of a comment at the end of the file
            ".png": content[:-12] + (8 + size).to_bytes(4) + b"tEXtComment\0",
            ".gif": content[:-1] + b"!\xfe" + bytes([size]),
            ".json": content[:-1] + b', "sealed": "',
            ".lp": content + b"\\ ",
            ".mps": content + b"* ",
        }
        | dict.fromkeys((".zip", ".xlsx"), content[:-2] + size.to_bytes(2, "little"))
    )
    write_atomically(path, _seal(opening.get(path.suffix.lower(), content + b"<!-- "), path))


def _seal(body: bytes, path: Path) -> bytes:
    """`body`, its fingerprint, and what closes a comment and the file in the format of `path`."""
    seal = _SEAL + hashlib.sha256(body).hexdigest().encode()
    png = zlib.crc32(b"tEXtComment\0" + seal).to_bytes(4) + b"\0\0\0\0IEND\xaeB`\x82"
    endings = {".png": png, ".gif": b"\0;", ".zip": b"", ".xlsx": b"", ".lp": b"\n", ".mps": b"\n", ".json": b'"}\n'}
    return body + seal + endings.get(path.suffix.lower(), b" -->\n")


def _parts(content: bytes) -> object:
    """What a file holds: of an archive, its members' checksums, less the one that has a workbook's time of saving."""
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return content
    return {member.filename: member.CRC for member in members if member.filename != "docProps/core.xml"}
