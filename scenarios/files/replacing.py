"""Writing files so that a crash or a full disk leaves the old ones whole."""

import os
import secrets
from collections.abc import Mapping
from pathlib import Path

from railbid.scenarios.errors import RailbidError


def write_atomically(path: Path, content: bytes) -> None:
    """Put `content` at `path`, or leave what is there."""
    write_together({path: content})


def write_together(contents: Mapping[Path, bytes]) -> None:
    """Write several files. None takes its place until all of them are on the disk."""
    drafts = {path: path.with_name(f".railbid-{secrets.token_hex(6)}.tmp") for path in contents}
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("xb") as file:
                file.write(contents[path])
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise RailbidError(f"{path}: can't be written: {error.strerror}") from error
    finally:
        for draft in drafts.values():
            if os.path.exists(draft):
                draft.unlink()
