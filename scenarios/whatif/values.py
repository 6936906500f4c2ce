"""The values of what-if changes: numbers, relative changes, and the short forms of closures and trains."""

import csv
import math
import numbers
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Self, TypeVar, cast

from pydantic import model_validator

from railbid.scenarios.clock import minutes_with_unit, parse_time, to_the_second
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.fields import Amount, Minutes, Name, Record, RunningTracks, Time
from railbid.scenarios.files.cells import parse_duration, parse_flag, parse_number
from railbid.scenarios.names import matcher
from railbid.scenarios.parts import Closure, Headway, Link, Section, Station, Stop, Train
from railbid.scenarios.problems import suggestion

AMOUNTS = ("benefit", "penalty", "early_penalty", "late_penalty", "travel_penalty", "value")
_FLAGS = ("extra_stops", "shared", "through_track")
_TIMES = ("opens", "closes", "arrival")
_COUNTS = ("sidetracks", "tracks", "two_way", "times", "time_step")
_OPTIONAL = ("period", "every", "times", "two_way")  # which "none" takes away
_ENDS = {"from": "from_station", "to": "to_station"}

Made = TypeVar("Made", bound=Record)


class Restriction(Record):
    """Slower running between two stations, all day and both ways, for one grade or for all."""

    from_station: Name
    to_station: Name
    speed: Amount | None = None  # km/h
    minutes: Minutes | None = None  # added to each section
    factor: Amount | None = None
    grade: Name | None = None

    @model_validator(mode="after")
    def _slows_one_way(self) -> Self:
        if [self.speed, self.minutes, self.factor].count(None) != 2:
            raise ValueError("a restriction needs one of speed, minutes and factor")
        if self.speed is not None and self.speed < 1:
            raise ValueError(f"speed is {self.speed:g}, and must be at least 1 km/h. To stop all trains, add a closure")
        if self.factor is not None and self.factor < 1:
            raise ValueError(f"factor is {self.factor:g}, and must be at least 1: it multiplies the running time")
        if self.from_station == self.to_station:
            raise ValueError("a restriction needs two different stations")
        return self

    def slowed(self, run: float, km: float, step: float) -> float:
        """The pure minutes over a section of `km` that took `run`, rounded up to a multiple of `step` minutes."""
        minutes = run * (self.factor or 1) if self.speed is None else max(run, 60 * km / self.speed)
        return math.ceil(round(minutes / step, 9)) * step + (self.minutes or 0)


class Loop(Record):
    """A new station with a loop between two neighbours, halfway unless it has a km post."""

    name: Name
    from_station: Name
    to_station: Name
    km: Amount | None = None


class TrackClosure(Record):
    """Sections that are closed, or one of their running tracks, for some hours or for good."""

    from_station: Name
    to_station: Name
    running_track: RunningTracks | None = None
    start: Time = 0
    end: Time | None = None


def is_relative(value: Any) -> bool:
    """Whether a value changes the old one, as "+1" and "*2" do, instead of replacing it."""
    return isinstance(value, str) and value.strip().startswith(("+", "-", "*"))


def changed(field: str, old: Any, value: Any, step: float) -> Any:
    """The new value of a field. A count that is multiplied is rounded, and so is a time, to `step` minutes."""
    if value is None:
        raise RailbidError("needs a value")
    if not isinstance(value, str):
        return value
    text, is_timed = value.strip(), field not in (*AMOUNTS, *_COUNTS)
    if field in _OPTIONAL and text == "none":
        return None
    if field in _FLAGS:
        return parse_flag(text)
    if not is_relative(text):
        if field == "time_step" and minutes_with_unit(text) is not None:
            return text
        read = parse_duration if is_timed else parse_number
        return parse_time(text) if field in _TIMES else read(text, None if "," in text else ".")
    if old is None:
        raise RailbidError(f"there is no value for {text} to change")
    if text[0] != "*":
        return old + (minutes_in(text) if is_timed else _finite(text))
    unit = step if is_timed else 1
    return old * factor_in(text) if field in AMOUNTS else math.floor(old * factor_in(text) / unit + 0.5) * unit


def factor_in(value: Any) -> float:
    """A factor, given as 1.5 or "*1.5"."""
    factor = _finite(value.strip().removeprefix("*") if isinstance(value, str) else value)
    if factor < 0:
        raise RailbidError(f"the factor is negative, {factor}")
    return float(factor)


def minutes_in(value: Any) -> float:
    """Minutes of either sign, given as a number or as text such as "-90s"."""
    if isinstance(value, str) and (size := minutes_with_unit(value.strip().lstrip("+-"))) is not None:
        value = -size if value.strip().startswith("-") else size
    minutes = to_the_second(_finite(value))
    if minutes is None:
        raise RailbidError(f"is {value}, and must be whole minutes or whole seconds")
    return minutes


def _finite(value: Any) -> float:
    number = parse_number(value, None if "," in value else ".") if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, numbers.Real) or not abs(cast(float, number)) < 1e15:
        raise RailbidError(f"is {value!r}, and must be a finite number")
    return cast(float, number)


_NUMBERS: dict[str, Callable[[str], Any]] = dict.fromkeys(("minutes", "min", "max"), minutes_in)
_NUMBERS |= dict.fromkeys(("running_track", "tracks", "sidetracks", "km", "x", "y"), _finite)


def items_in(value: Any) -> list[Any]:
    """One thing or a list of them, as a list. "" and "none" are no things, for the control of an experiment."""
    if isinstance(value, list | tuple | set | frozenset):
        return list(value)
    return [] if value is None or value in ("", "none") else [value]


def names_in(value: Any, known: Collection[str]) -> list[str]:
    """Names in a list or between commas. A known name keeps its own commas."""
    return [name for item in map(str, items_in(value)) for name in ([item] if item in known else _parts(item))]


def _made(kind: type[Made], value: Any, counts: Collection[int], form: str, columns: Sequence[str] = ()) -> list[Made]:
    """Parts given as objects, as tables, or as the first `columns` between commas: by default, the fields."""
    made = []
    for item in items_in(value):
        if isinstance(item, str) and len(parts := _parts(item)) in counts:
            cells = zip(columns or kind.model_fields, parts, strict=False)
            item = {field: _NUMBERS.get(field, str)(cell) for field, cell in cells if cell}
        made.append(item if isinstance(item, kind) else kind(**_table(item, form)))
    return made


def closures_in(value: Any) -> list[Closure]:
    """Closures given as objects, tables, or "FROM,TO,START,END[,DIRECTION[,RUNNING_TRACK]]"."""
    return _made(Closure, value, (4, 5, 6), "FROM,TO,START,END, as in Langfang,Jinan West,10:00,11:30")


def track_closures_in(value: Any) -> list[TrackClosure]:
    """Closures given as tables, or "FROM,TO[,RUNNING_TRACK[,START,END]]"."""
    return _made(TrackClosure, value, (2, 3, 5), "FROM,TO, then ,TRACK for one running track, then ,START,END")


def links_in(value: Any) -> list[Link]:
    """Links given as objects, tables, or "FIRST,SECOND,STATION,MIN[,MAX]"."""
    return _made(Link, value, (4, 5), "FIRST,SECOND,STATION,MIN,MAX, as in E1,L4,Market,3,10")


def stations_in(value: Any) -> list[Station]:
    """Stations given as objects, tables, or "NAME,SIDETRACKS[,X,Y]"."""
    return _made(Station, value, (2, 4), "NAME,SIDETRACKS,X,Y", ("name", "sidetracks", "x", "y"))


def sections_in(value: Any) -> list[Section]:
    """Sections given as objects, as tables with run_<grade> or `run`, or as "FROM,TO,KM[,TRACKS]"."""
    items = items_in(value)
    for i, item in enumerate(items):
        if isinstance(item, Mapping) and (run := {str(k)[4:]: v for k, v in item.items() if str(k)[:4] == "run_"}):
            items[i] = {key: v for key, v in item.items() if str(key)[:4] != "run_"} | {"run": run}
    return _made(Section, items, (3, 4), "FROM,TO,KM,TRACKS, as in Heath,Market,24,2", ("from", "to", "km", "tracks"))


def alternative_in(item: Any) -> dict[str, Any]:
    """The fields of an alternative, given as a table, as "NAME,TRAIN,VIA" or as "NAME,TRAIN,DEPARTURE"."""
    if isinstance(item, str) and len(parts := _parts(item)) == 3:
        is_time = parts[2][:1].isdigit() and ":" in parts[2]
        item = dict(zip(("name", "instead_of", "departure" if is_time else "via"), parts, strict=True))
    fields = _table(item, "NAME,TRAIN,VIA or NAME,TRAIN,DEPARTURE, as in F1b,F1,Market")
    if not {"name", "instead_of"} <= fields.keys():
        raise RailbidError("an alternative needs a name, and instead_of to name the train that it copies")
    return fields


def restrictions_in(value: Any) -> list[Restriction]:
    """Restrictions given as tables, or as "FROM,TO,160" in km/h, "FROM,TO,+2" in minutes or "FROM,TO,*1.5"."""
    restrictions = []
    for item in items_in(value):
        if isinstance(item, str) and len(parts := _parts(item)) == 3:
            measure = {"+": "minutes", "*": "factor"}.get(parts[2][:1], "speed")
            size = minutes_in(parts[2]) if measure == "minutes" else _finite(parts[2].removeprefix("*"))
            item = {"from": parts[0], "to": parts[1], measure: size}
        restrictions.append(Restriction(**_table(item, "FROM,TO,KM_PER_HOUR, as in Langfang,Jinan West,200")))
    return restrictions


def headways_in(value: Any) -> list[Headway]:
    """Headways given as objects, tables, or "EVENT,MINUTES[,STATION[,DIRECTION[,FIRST[,SECOND[,NEIGHBOUR]]]]]"."""
    return _made(Headway, value, range(2, 8), "EVENT,MINUTES,STATION, as in opposing,2,Ford")


def loops_in(value: Any, stations: Collection[str]) -> list[str | Loop]:
    """Loops given as the name of a station, or for a new one as a table or "NAME,FROM,TO[,KM]"."""
    loops: list[str | Loop] = []
    for item in items_in(value):
        parts: list[Any] = names_in(item, stations) if isinstance(item, str) else []
        if len(parts) in (3, 4):
            item = dict(zip(Loop.model_fields, [*parts[:3], *map(_finite, parts[3:])], strict=False))
        loops.append(parts[0] if len(parts) == 1 else Loop(**_table(item, "STATION, or NAME,FROM,TO for a new one")))
    return loops


def spans_in(value: Any, stations: Collection[str]) -> list[list[str]]:
    """Stretches of line, each as its ends. They are given as tables, "FROM,TO", or "FROM" for one section."""
    spans = []
    for item in items_in(value):
        table = None if isinstance(item, str | list | tuple) else _table(item, "FROM,TO")
        if table is not None and table.keys() != set(_ENDS.values()):
            raise RailbidError("a table needs the keys from and to, and no others")
        spans.append(names_in(item, stations) if table is None else list(map(str, table.values())))
    return spans


def train_in(item: Any, trains: Sequence[Train]) -> Train:
    """A new train, given as an object, a table, or "NAME,LIKE,DEPARTURE".

    A table holds the fields of Train. With `like` it copies that train, and with `departure` it leaves then.
    """
    if isinstance(item, Train):
        return item
    if isinstance(item, str) and len(parts := _parts(item)) == 3:
        item = dict(zip(("name", "like", "departure"), parts, strict=True))
    fields = _table(item, "NAME,LIKE,DEPARTURE, as in X1,G7,08:30")
    for key in fields.keys() - {"like", "departure", *Train.model_fields}:
        raise RailbidError(f'a train has no "{key}".{suggestion(key, ["like", "departure", *Train.model_fields])}')
    like, departure = fields.pop("like", None), fields.pop("departure", None)
    if like is not None:
        by_name = {train.name: train for train in trains}
        like = matcher(by_name)(str(like))
        if like not in by_name:
            raise RailbidError(f'there is no train "{like}" to copy.{suggestion(like, by_name)}')
        fields = dict(by_name[like]) | {"instead_of": None} | fields
    train = Train(**fields)
    if departure is None or not train.stops:
        return train
    origin = train.stops[0].replace(departure=departure)
    if train.stops[0].departure is None or origin.departure is None:
        return train.replace(stops=(origin, *train.stops[1:]))
    return shifted(train, origin.departure - train.stops[0].departure)


def shifted(train: Train, minutes: float) -> Train:
    """`train` with all its wishes `minutes` later."""

    def move(stop: Stop) -> Stop:
        wishes = {"arrival": stop.arrival, "departure": stop.departure}
        moved = {field: wish + minutes for field, wish in wishes.items() if wish is not None}
        return stop.replace(**moved) if moved else stop

    return train.replace(stops=[move(stop) for stop in train.stops])


def _parts(text: str) -> list[str]:
    return [part.strip() for row in csv.reader(text.splitlines(), skipinitialspace=True) for part in row]


def _table(item: Any, short_form: str) -> dict[str, Any]:
    if not isinstance(item, Mapping):
        raise RailbidError(f"{item!r} can't be read. Give a table, or write {short_form}")
    return {_ENDS.get(key, str(key)): value for key, value in item.items()}
