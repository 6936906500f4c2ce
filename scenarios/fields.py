"""The value types of the model, and the base class that makes its objects immutable and self-validating."""

import datetime
import math
import numbers
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Annotated, Any, ClassVar, NoReturn, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_serializer

from railbid.scenarios import limits
from railbid.scenarios.clock import format_time, minutes_with_unit, parse_time, to_the_second
from railbid.scenarios.problems import ScenarioError, suggestion

_FORMULA_ERROR = 1e-9  # how far a spreadsheet's formula may miss the number that it means


def _number(least: float, most: float, whole: bool = False) -> Callable[[Any], float]:
    def validate(value: Any) -> float:
        if type(value) not in (int, float) and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
            raise ValueError(f"is {value!r}, and must be a number")
        if value != value or value in (math.inf, -math.inf):
            raise ValueError(f"is {'NaN' if value != value else 'infinite'}, and must be a finite number")
        if least - _FORMULA_ERROR < value < least:
            value = least
        if value < least:
            raise ValueError(f"is {'negative, ' if value < 0 <= least else ''}{value}, and must be at least {least}")
        if value > most:
            raise ValueError(f"is {value}, past the limit of {most:,.0f}")
        if whole and abs(value - round(value)) > _FORMULA_ERROR:
            raise ValueError(f"is {value}, and must be a whole number")
        return round(value) if whole else float(value)

    return validate


def _minutes(most: float, positive: bool = False) -> Callable[[Any], float]:
    in_range = _number(0, most)

    def validate(value: Any) -> float:
        if type(value) is int and 0 < value <= most:
            return value
        if isinstance(value, datetime.timedelta):
            value = value.total_seconds() / 60
        elif isinstance(value, str) and (given := minutes_with_unit(value)) is not None:
            value = given
        minutes = to_the_second(in_range(value))
        if minutes is None:
            raise ValueError(f"is {value:.10g} minutes, and must be a whole number of minutes or of seconds")
        if positive and not minutes:
            raise ValueError("is 0, and must be at least 1 step")
        return minutes

    return validate


_any_minutes = _minutes(1e15)


def _time_step(value: Any) -> int:
    if isinstance(value, str) and (minutes := minutes_with_unit(value)) is not None:
        value = minutes * 60
    seconds = int(_number(0, limits.VALUE, whole=True)(value))
    if not seconds or 60 % seconds:
        raise ValueError(
            f"is {seconds}, and must be seconds that divide 60: 1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30 or 60"
        )
    return seconds


def _time(value: Any) -> float:
    if isinstance(value, datetime.time):  # what TOML makes of an unquoted 06:00:00
        value = value.isoformat()
    minutes = parse_time(value) if isinstance(value, str) else _any_minutes(value)
    if minutes > limits.HORIZON:
        raise ValueError(f"is {format_time(minutes)}, past the limit of {format_time(limits.HORIZON)}")
    return minutes


def _date(value: Any) -> str:
    try:
        return datetime.datetime.fromisoformat(str(value)).date().isoformat()
    except ValueError:
        raise ValueError(f"is {value!r}, and must be a date such as 2026-03-10") from None


def valid_text(value: Any) -> str:
    """A name without its padding, or a ValueError that says why it can't be one."""
    if not isinstance(value, str):
        raise ValueError(f"is {value!r}, and must be text")
    if len(value) > limits.NAME_LENGTH:
        raise ValueError(f"has {len(value):,} characters, past the limit of {limits.NAME_LENGTH}")
    text = value.strip()
    if not text.isprintable() and any(c < " " or "\x7f" <= c <= "\x9f" or "\ud800" <= c <= "\udfff" for c in text):
        raise ValueError(f"{text!r} holds a line break or another control character")
    return text


def _name(value: Any) -> str:
    if text := valid_text(value):
        return text
    raise ValueError("is empty")


Text = Annotated[str, BeforeValidator(valid_text)]
Name = Annotated[str, BeforeValidator(_name)]
Time = Annotated[int | float, BeforeValidator(_time)]
Minutes = Annotated[int | float, BeforeValidator(_minutes(limits.DURATION))]
PositiveMinutes = Annotated[int | float, BeforeValidator(_minutes(limits.DURATION, positive=True))]
TimeStep = Annotated[int, BeforeValidator(_time_step)]
Sidetracks = Annotated[int, BeforeValidator(_number(0, limits.SIDETRACKS, whole=True))]
RunningTracks = Annotated[int, BeforeValidator(_number(1, limits.RUNNING_TRACKS, whole=True))]
TwoWayTracks = Annotated[int, BeforeValidator(_number(0, limits.RUNNING_TRACKS, whole=True))]
Runs = Annotated[int, BeforeValidator(_number(1, limits.CALLS, whole=True))]
Length = Annotated[float, BeforeValidator(_number(limits.SHORTEST_KM, limits.VALUE))]
Coordinate = Annotated[float, BeforeValidator(_number(-limits.VALUE, limits.VALUE))]
Amount = Annotated[float, BeforeValidator(_number(0, limits.VALUE))]
Date = Annotated[str, BeforeValidator(_date)]
RouteType = Annotated[int, BeforeValidator(_number(0, 9999, whole=True))]
Boarding = Annotated[int, BeforeValidator(_number(0, 3, whole=True))]
Latitude = Annotated[float, BeforeValidator(_number(-90, 90))]
Longitude = Annotated[float, BeforeValidator(_number(-180, 180))]


class FrozenDict(dict[str, Any]):
    """A dict that can't change, so that what is derived from it can be cached."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a scenario can't be changed in place: use scenario.edit() or replace()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return FrozenDict, (dict(self),)


class Record(BaseModel):
    """An immutable object that takes its fields by position or name, and raises ScenarioError on bad ones."""

    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True)

    def __init__(self, /, *args: Any, **fields: Any) -> None:
        if args:
            names = list(type(self).model_fields)
            if len(args) > len(names) or not fields.keys().isdisjoint(names[: len(args)]):
                raise TypeError(f"{type(self).__name__} takes each of {', '.join(names)} once")
            fields.update(zip(names, args, strict=False))
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise ScenarioError(_causes(error, list(type(self).model_fields))) from None

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy, in which the fields named in `changes` have new values."""
        fields = {field.alias or name: getattr(self, name) for name, field in type(self).model_fields.items()}
        return type(self)(**fields | changes)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Return `replace(**update)`. `deep` has no effect, as nothing in a record can change."""
        # Pydantic's own copy would skip validation, and keep what was cached from the old fields.
        return self.replace(**(update or {}))

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        return ((name, value) for name, value in super().__repr_args__() if name and value is not None)


class Part(Record):
    """A record that is part of a scenario. Its optional additions are written only where they are used."""

    ADDED_IN_FORMAT_2: ClassVar[tuple[str, ...]] = ()
    ADDED_IN_FORMAT_3: ClassVar[tuple[str, ...]] = ()
    KEPT_FOR_EXPORTS: ClassVar[tuple[str, ...]] = ()  # added in format 2, and read by no rule

    @model_serializer(mode="wrap")
    def _without_unused_additions(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        # Sweeps know a scenario by the digest of its dump, so a format-1 scenario must always dump the same.
        unused = {name for name, default, _ in _additions(type(self)) if getattr(self, name) == default}
        return {name: value for name, value in dump(self).items() if name not in unused}


@cache
def _additions(kind: type[Part]) -> list[tuple[str, Any, int]]:
    """The fields that later formats added, latest first, each with its default and that format."""
    added = ((3, kind.ADDED_IN_FORMAT_3), (2, kind.ADDED_IN_FORMAT_2 + kind.KEPT_FOR_EXPORTS))
    return [(name, kind.model_fields[name].default, number) for number, names in added for name in names]


def format_needed(part: Part) -> int:
    """The lowest format that holds the values of a part's own fields."""
    values = vars(part)
    for name, default, number in _additions(type(part)):
        if values[name] != default:
            return number
    return 1


def _causes(error: ValidationError, known: list[str]) -> Iterator[str]:
    for item in error.errors():
        field = "_".join(map(str, item["loc"])) if item["loc"][:1] == ("run",) else ".".join(map(str, item["loc"]))
        raised = item.get("ctx", {}).get("error")
        if isinstance(raised, ScenarioError):
            yield from (f"{field}: {fault}" if field else fault for fault in raised.faults)
        elif raised is not None:
            yield f"{field} {raised}".strip()
        elif item["type"] == "missing":
            yield f"{field} is missing"
        elif item["type"] == "extra_forbidden":
            yield f'there is no "{field}".{suggestion(field, known)}'
        else:
            yield f"{field} is {item['input']!r}: {item['msg'].replace('Input should', 'it must')}"
