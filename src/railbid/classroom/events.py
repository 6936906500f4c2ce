"""All that can happen in a game, and the log of it. The market is deterministic, so no more is kept."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, TypeAdapter

from railbid.scenarios import RailbidError

FORMAT = 1
Amount = Annotated[float, Field(ge=0, le=1e9)]


class Message(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class Joining(Message):
    do: Literal["join"] = "join"
    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=24)]
    token: str = ""  # here and in a bid, the server fills it in


class Tapping(Message):
    do: Literal["bid"] = "bid"
    round: int
    options: dict[str, int]  # by train: a place in its menu, or -1 to stay out
    share: Annotated[float, Field(ge=0.1, le=2)] = 1.0  # of its values that the student declares
    token: str = ""


class Switches(Message):
    do: Literal["switch"] = "switch"
    running: bool = False
    clock: Annotated[int, Field(ge=0, le=3600)] = 0  # seconds a round, or 0 for no limit
    by_hand: bool = False
    locked: bool = False


class Hurrying(Message):
    """Every table's round ends now, and the proxies bid in so many `further` rounds."""

    do: Literal["close"] = "close"
    further: Annotated[int, Field(ge=0)] = 0


class Posting(Message):
    do: Literal["post"] = "post"
    table: int | None  # None for all that wait for prices
    prices: dict[int, Amount]  # by the resource's key


class Removing(Message):
    do: Literal["remove"] = "remove"
    name: str


class Holding(Message):
    do: Literal["hold"] = "hold"
    table: int
    rent: float  # at the round's prices, by which a replay notices that it has gone astray


Order = Switches | Hurrying | Posting | Removing  # the lecturer's
Event = Joining | Tapping | Holding | Order
ORDERS: TypeAdapter[Order] = TypeAdapter(Annotated[Order, Field(discriminator="do")])
_EVENTS: TypeAdapter[Event] = TypeAdapter(Annotated[Event, Field(discriminator="do")])


class GameLog:
    """A line of JSON for the `header`, and one for each event. It holds the keys to the seats, so it is private."""

    def __init__(self, path: Path) -> None:
        self.path, self.header = path, dict[str, Any]()
        *self._lines, self._torn = (path.read_bytes() if path.exists() else b"").split(b"\n")
        try:
            if self._lines or self._torn:
                self.header = json.loads(self._lines[0])
                if self.header["format"] != FORMAT:
                    raise KeyError
        except (LookupError, TypeError, ValueError):
            raise RailbidError(f"{path} is no game that this railbid can resume. Give another --out") from None

    def events(self) -> Iterator[tuple[int, Event]]:
        """Each with its line."""
        for number, line in enumerate(self._lines[1:], 2):
            try:
                yield number, _EVENTS.validate_json(line)
            except ValueError:
                raise RailbidError(f"{self.path}, line {number}, is damaged. Give another --out") from None

    def begin(self, **header: Any) -> None:
        """Start a new log with this header. In an old one, drop a line that a crash has cut short."""
        if self.header:
            os.truncate(self.path, self.path.stat().st_size - len(self._torn))
        else:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.path.touch(0o600)
            self.header = {"format": FORMAT, **header}
            self._append(json.dumps(self.header), is_vital=True)

    def write(self, event: Event) -> None:
        """What a person did is on the disk before it is acknowledged. A round can be held again."""
        self._append(event.model_dump_json(), is_vital=not isinstance(event, Holding))

    def _append(self, line: str, is_vital: bool) -> None:
        with self.path.open("ab") as file:
            file.write(f"{line}\n".encode())
            file.flush()
            if is_vital:
                os.fsync(file.fileno())
