"""Saving a picture under a name that the user chose."""

from os import PathLike
from pathlib import Path

from railbid.scenarios.errors import RailbidError

SIGNATURE = "Drawn by railbid"  # in each picture's metadata: it tells our files from the user's
HEADER_BYTES = 2048  # the metadata of a PNG or a GIF lies within these


def picture_path(path: str | PathLike[str], suffix: str) -> Path:
    """Check, before any work is done, that a picture may be written at `path`. Only one of ours is replaced."""
    target = Path(path).expanduser()
    if target.suffix.lower() != suffix:
        raise RailbidError(f"{target}: the picture is a {suffix[1:].upper()}, so its name must end in {suffix}")
    try:
        with target.open("rb") as file:
            ours = SIGNATURE.encode() in file.read(HEADER_BYTES)
    except FileNotFoundError:
        return target
    except OSError as error:
        raise RailbidError(f"{target}: can't be written: {error.strerror}") from error
    if not ours:
        raise RailbidError(f"{target}: is already there, and railbid didn't draw it. Choose another name")
    return target
