"""Numbers, times and yes-or-no answers as people type them."""

import re
import unicodedata
from typing import Any

from railbid.scenarios.clock import DAY, minutes_with_unit, parse_time, to_the_second
from railbid.scenarios.errors import RailbidError

_YES = {"yes", "y", "true", "t", "1", "x", "✓", "是", "ja", "oui", "sí", "si", "wahr", "vrai", "verdadero"}
_NO = {"no", "n", "false", "f", "0", "否", "nein", "non", "falsch", "faux", "falso"}

_PLAIN = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE)
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?")
_DATED = re.compile(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})[ T]+(.+)")
_DAYS = re.compile(r"0[.,]\d+|\d\d?[.,]\d{4,}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}


def parse_flag(text: str) -> bool:
    """Read yes or no, in the spellings of people and of spreadsheets."""
    word = text.strip().casefold()
    if word not in _YES and word not in _NO:
        raise RailbidError(f'is "{text}", and must be yes or no')
    return word in _YES


def parse_number(text: str, mark: str | None = ".") -> float:
    """Read a number, as an int where it is whole. NaN and infinity are returned, for the model to refuse by name.

    `mark` is the decimal mark that settles "1,318" and "1.318". With None they are refused as ambiguous.
    """
    if text.isdecimal() and len(text) < 20:
        return int(text)
    readings = number_readings(text)
    if not readings:
        raise RailbidError(f'is "{text}", which is not a number')
    if len(set(readings.values())) == 1 or mark in readings:
        number = readings.get(mark or "", next(iter(readings.values())))
        return int(number) if number.is_integer() and abs(number) < 1e15 else number
    low, high = sorted(readings.values(), key=abs)
    raise RailbidError(
        f'is "{text}", which may mean {high:.0f} or about {low:.0f}. '
        "Leave out a thousands separator, or add a 0 to the decimals"
    )


def number_readings(text: str) -> dict[str, float]:
    """What `text` means under each decimal mark, "." and ",", that makes a number of it."""
    text = unicodedata.normalize("NFKC", text).strip().replace("−", "-").replace("∞", "inf")
    if _SPACED.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    readings = {}
    for mark, other in ((".", ","), (",", ".")):
        bare = text.replace(other, "") if _GROUPED[mark].fullmatch(text) else text
        if other not in bare and len(bare) < 400 and _PLAIN.fullmatch(bare.replace(mark, ".")):
            readings[mark] = float(bare.replace(mark, "."))
    return readings


def parse_duration(text: str, mark: str | None = ".") -> float:
    """Read minutes from "1.5", "90s" or "0:10". `mark` is as for `parse_number`."""
    minutes = None if text.isdecimal() else minutes_with_unit(text)
    return parse_number(text, mark) if minutes is None else minutes


def doubt_about_duration(name: str, text: str, minutes: Any) -> str | None:
    """A warning where "2:30" was read as hours, for a duration that is seldom so long."""
    is_short = name.startswith("run") or name.endswith(("dwell", "headway", "supplement", "slack", "minutes"))
    if is_short and text.count(":") == 1 and isinstance(minutes, int) and minutes >= 60:
        return f'{name} "{text}" is read as {minutes} minutes. For minutes and seconds, write {minutes}s'
    return None


def parse_time_cell(text: str) -> float:
    """Read a time as typed, or as a spreadsheet exports one: a fraction of a day, or an hour in January 1900."""
    if dated := _DATED.fullmatch(text):
        parts = [int(part) for part in dated.groups()[:3]]
        if sorted(parts) in ([12, 30, 1899], [12, 31, 1899]):
            return parse_time(dated[4])
        if 1900 in parts and 1 in parts:
            return (sum(parts) - 1901) * DAY + parse_time(dated[4])
        raise RailbidError(f'"{text}" has a date. Write the time alone, with 25:10 for ten past one on the next day')
    # 7.05 could be five past seven, so a number counts as days only below 1 or with many decimals.
    if _DAYS.fullmatch(text):
        minutes = float(text.replace(",", ".")) * DAY
        if abs(minutes - round(minutes)) < 0.01:
            return round(minutes)
        if len(text) > 8 and (exact := to_the_second(minutes)) is not None:
            return exact
    return parse_time(text)
