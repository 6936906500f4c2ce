"""What a timetable's cell says: a heading, one time, an arrival and a departure, or a mark in place of a time."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from railbid.scenarios.clock import DAY, parse_seconds
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.cells import parse_time_cell
from railbid.scenarios.names import look
from railbid.scenarios.published.tables.days import Dates, day_of, from_serial

_WORDS = {
    "train": "train, trains, trip, service, run, number, no, nr, headcode, zug, zugnummer, tren, treno, trein, tog, "
    "车次, 車次, 列车, 列車, 列車番号",
    "station": "station, stations, stop, stops, location, place, timing point, bahnhof, halt, haltestelle, gare, "
    "estación, estacion, estação, stazione, stasjon, 站, 站名, 车站, 車站, 駅, 駅名",
    "arrival": "arrival, arrivals, arrive, arrives, arriving, arr, ar, a, an, ank, ankunft, arrivée, arrivee, "
    "llegada, chegada, arrivo, aankomst, ankomst, 到, 到达, 到達, 到站, 到点, 着",
    "departure": "departure, departures, depart, departs, departing, dep, dp, d, leave, leaves, lv, ab, abf, "
    "abfahrt, départ, dép, salida, partida, partenza, vertrek, avgang, 发, 开, 開, 發, 発, 出发, 出發, 发车, 發車, "
    "开车, 開車, 离站, 離站",
    "pass": "pass, passes, passing, passed, through, non stop, nonstop, durchfahrt, 通过, 通過, 通",
    "time": "time, times, zeit, heure, hora, 时间, 時間, 时刻, 時刻",
    "event": "event, activity, action, arr dep, a d, stop type, call, call type, stopping",
    "track": "track, sidetrack",
    "running track": "running track",
    "platform": "platform, plat, pl, plt, gleis, voie, 站台, 股道, 番線",
    "grade": "grade, type, class, category, train type, train class, train category, service type, gattung, 种别, "
    "種別, 車種",
    "operator": "operator, company, agency, toc",
    "km": "km, kms, km post, kilometre, kilometres, kilometer, kilometers, distance, distance km, chainage, 里程, 公里",
    "miles": "mile, miles, mi, milepost, mileage, distance miles",
    "sequence": "sequence, seq, order, stop sequence, stop order, stop no, stop number, 站序, 序号",
    "date": "date, datum, 日期",
    "days": "days, runs, runs on, days run, days of operation, operating days, running days, verkehrstage",
    "repeat": "repeat",
    "direction": "direction, dir, down, up, northbound, southbound, eastbound, westbound, inbound, outbound, 上行, "
    "下行",
    "from": "from, from station, von",
    "to": "to, to station, nach",
    "remark": "note, notes, remark, remarks, comment, comments, zone, code, total, duration, journey, "
    "journey time, travel time, running time, run time, dwell, 备注",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split(", ")}
# Words that say nothing more of a heading, as in "Scheduled arrival time".
_FILLERS = re.compile(
    r"\b(?:time|name|number|no|nr|num|id|scheduled|planned|sched|hh mm(?: ss)?)\b|时间|時間|时刻|時刻"
)
_NAME_AND_EVENT = re.compile(r"(?P<name>.+?)[\s,:(\[_-]+(?P<event>[^\W\d_]+)\.?[)\]]?")
_EVENT_AND_NAME = re.compile(r"(?P<event>[^\W\d_]+)[.:]?[\s_]+(?P<name>.+)")

ASIDES = ("remark", "days", "from", "to")  # what heads neither a station nor a train
EVENTS = ("arrival", "departure", "pass", "track", "running track", "platform")  # what a station has several rows for
DAY_SECONDS = 60 * DAY

_TIME = re.compile(
    r"(?<![\d.,:])(?:(?P<colon>\d{1,3}[:h]\d\d(?::\d\d(?:\.\d+)?)?)|(?P<dotted>\d\d?[.,]\d\d(?:[.:]\d\d)?)"
    r"|(?P<compact>\d{3,6}))(?![.,:]?\d)(?P<half>½)?"
    r"(?:\s*(?P<noon>[ap])(?P<m>\.?m\.?)?(?![^\W\d]))?(?:\s*\(?\+(?P<days>\d)d?\)?)?"
)
_DATED = re.compile(
    r"(?P<date>\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}|[\w .,]{5,24} \d{4}),?[ t]+(?P<clock>\d\d?:\d\d.*?)"
    r" ?(?P<offset>z|utc|(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
)
_FRACTION_OF_A_DAY = re.compile(r"[01][.,]\d{3,}")
_FILLER = re.compile(r"[-–—−_.·•=\s]*|-+:-+|n/?a")
_PASS_MARK = re.compile(r"[|¦│┃‖↓↑→←⇓⇣▼レ]")
_FOOTNOTES = dict.fromkeys(map(ord, "⁰¹²³⁴⁵⁶⁷⁸⁹"))
_STOP_MARKS = ("●", "○", "stop", "stops")
_PASS_LETTERS = ("p", "v", "x", "i", "l", "レ")


@lru_cache(4096)
def meaning(heading: str) -> str | None:
    """What a heading stands for, as a key of `_WORDS`, or None."""
    if len(heading) > 40:
        return None
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", look(heading))
    words = " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
    return _MEANINGS.get(words) or _MEANINGS.get(" ".join(_FILLERS.sub(" ", words).split()))


def split_events(labels: list[str]) -> list[tuple[str, str | None]]:
    """Labels such as "Birch arr" as a name and an event. Only where both events occur, as "Terminal A" is a name."""

    def split(label: str) -> tuple[str, str | None]:
        for pattern in (_NAME_AND_EVENT, _EVENT_AND_NAME):
            match = pattern.fullmatch(label)
            if match and (event := meaning(match["event"])) in EVENTS[:2] and match["event"] not in ("A", "D", "An"):
                return match["name"], event
        return label, None

    parts = list(map(split, labels))
    return parts if {event for _, event in parts} >= set(EVENTS[:2]) else [(label, None) for label in labels]


class CellTimes(NamedTuple):
    """A cell's times in seconds, each with "arrival", "departure" or None, and whether it says that the train stops."""

    times: tuple[tuple[int, str | None], ...] = ()
    stops: bool | None = None
    footnote: str = ""


class Notation:
    """How one sheet writes its times. `style` is that of most: "colon" (8:05), "dotted" (8.05) or "compact" (0805)."""

    def __init__(self, cells: Iterable[str]) -> None:
        texts = Counter(map(_plain, cells))
        styles: Counter[str] = Counter()
        letters, dated = 0, list[re.Match[str]]()
        for text, count in texts.items():
            if (match := _dated(text)) and not re.search("1899|1900", match["date"]):
                dated.append(match)
            if match or _FRACTION_OF_A_DAY.fullmatch(text):
                styles["colon"] += count
            elif len(text) < 30 and (time := _TIME.search(text)):
                styles[_style_of(time)] += count
                letters += count * bool(time["noon"] and not time["m"])
        # Km posts and train numbers look like the last two styles, so each must outnumber the one before it well.
        weights = {"colon": 3, "dotted": 1.5, "compact": 1}
        self.style = max(weights, key=lambda style: weights[style] * styles[style])
        has_departures = any(re.search(r"\d\s*d$", text) for text in texts)
        self._letters_are_noon = 2 * letters > styles[self.style] and not has_departures  # or "8:05a" is an arrival
        self._has_fractions = any(_FRACTION_OF_A_DAY.fullmatch(text) and len(text) > 5 for text in texts)
        self.dates = Dates(match["date"] for match in dated)
        zoned = [(self.dates.days_until(m["date"]), m["clock"].zfill(8), _offset(m)) for m in dated if m["offset"]]
        self._offset = min(zoned, default=(0, "", 0))[2]  # all times are told by the clock of the earliest
        self._known: dict[tuple[str, bool], CellTimes | None] = {}

    def read(self, cell: str, any_style: bool = False) -> CellTimes | None:
        """What a cell says, or None if it is other text. Times of another style count only with `any_style`."""
        if (cell, any_style) not in self._known:
            self._known[cell, any_style] = None
            with suppress(RailbidError):
                self._known[cell, any_style] = self._read(_plain(cell), any_style)
        return self._known[cell, any_style]

    def has_time(self, cell: str) -> bool:
        """Whether a cell holds a time in the sheet's own style."""
        return bool(cell and (entry := self.read(cell)) and entry.times)

    def _read(self, text: str, any_style: bool) -> CellTimes | None:
        if _FILLER.fullmatch(text):
            return CellTimes()
        if text in _STOP_MARKS:
            return CellTimes(stops=True)
        if text in _PASS_LETTERS or meaning(text) == "pass" or not any(map(str.isalnum, text)):
            return CellTimes(stops=False)
        if len(text) > 60:
            return None
        if (seconds := self._whole_cell(text)) is not None:
            return CellTimes(((seconds, None),))
        if passing := re.fullmatch(r"(\d\d?)/(\d\d½?)", text):  # as working timetables write a pass
            text = (
                f"({passing[1]}{'.' if self.style == 'dotted' else ':' if self.style == 'colon' else ''}{passing[2]})"
            )
        same_hour = re.fullmatch(r"(.+\d)\s*[-–/]\s*:?([0-5]\d)", text)  # 8:05/07
        entry = self._with_words(same_hour[1] if same_hour else text, any_style)
        if entry and same_hour:
            arrival = entry.times[0][0]
            return CellTimes(((arrival, "arrival"), (arrival + (60 * int(same_hour[2]) - arrival) % 3600, "departure")))
        return entry

    def _whole_cell(self, text: str) -> int | None:
        """The time in a cell that a spreadsheet has made: with a date, as a share of a day, or without its zeros."""
        if dated := _dated(text):
            if re.search("1899|1900", dated["date"]):
                return round(60 * parse_time_cell(text))
            seconds = round(parse_seconds(dated["clock"])) + self.dates.days_until(dated["date"]) * DAY_SECONDS
            return max(0, seconds + self._offset - _offset(dated)) if dated["offset"] else seconds
        short = re.fullmatch(r"(\d\d?)(?:[.,](\d))?", text)
        if self.style == "dotted" and short:
            return round(parse_seconds(f"{short[1]}:{short[2] or 0}0"))
        if self.style == "compact" and short and not short[2]:
            return round(parse_seconds(f"0:{short[1]:0>2}"))
        if self.style == "colon" and self._has_fractions and re.fullmatch(r"[01][.,]\d+", text):
            return round(float(text.replace(",", ".")) * DAY_SECONDS)
        return None

    def _with_words(self, text: str, any_style: bool) -> CellTimes | None:
        """One or two times among marks, the words for arriving, leaving and passing, and a footnote's letter."""
        found = list(_TIME.finditer(text))
        if not 1 <= len(found) <= 2 or not (any_style or _style_of(found[0]) in (self.style, "colon")):
            return None
        around = _TIME.sub(" ", text)
        words = re.findall(r"[^\W\d]+", around) + [t["noon"] for t in found if t["noon"] and not self._is_noon(t)]
        meanings = ["pass" if word == "p" else meaning(word) for word in words]
        notes = [
            word for word, meant in zip(words, meanings, strict=True) if meant not in ("arrival", "departure", "pass")
        ]
        is_name = found[0]["compact"] and notes and text.startswith(notes[0])  # G101
        if is_name or re.search(r"\d", around) or sum(map(len, notes)) > 2:
            return None
        passes = "pass" in meanings or _PASS_MARK.search(around) or (text[0] in "([" and text[-1] in ")]")
        event = next((meant for meant in meanings if meant in ("arrival", "departure")), None)
        events = [event] if len(found) == 1 else ["arrival", "departure"][:: -1 if text[0] == "d" else 1]
        times = tuple(zip(map(self._seconds, found), events, strict=True))
        return CellTimes(times, False if passes else None, "".join(notes + re.findall("[*†‡§#]", around)))

    def _is_noon(self, time: re.Match[str]) -> bool:
        return bool(time["m"]) or (self._letters_are_noon and bool(time["noon"]))

    def _seconds(self, time: re.Match[str]) -> int:
        if digits := time["compact"]:
            hours = 2 - len(digits) % 2
            clock = ":".join([digits[:hours], *re.findall("..", digits[hours:])])
        else:
            clock = time["colon"].replace("h", ":") if time["colon"] else re.sub("[.,]", ":", time["dotted"])
        seconds = parse_seconds(f"{clock} {time['noon']}m" if self._is_noon(time) else clock)
        if not time["colon"] and seconds >= 2 * DAY_SECONDS:
            raise RailbidError(f"{time[0]} is a number")
        return round(seconds) + 30 * bool(time["half"]) + int(time["days"] or 0) * DAY_SECONDS


def _plain(cell: str) -> str:
    halves = (unicodedata.normalize("NFKC", part) for part in from_serial(cell).translate(_FOOTNOTES).split("½"))
    return re.sub(r"^(\d\d?) (\d\d)(?![\d:.,])", r"\1:\2", " ".join("½".join(halves).casefold().split()))


def _style_of(time: re.Match[str]) -> str:
    return next(style for style in ("colon", "dotted", "compact") if time[style])


def _dated(text: str) -> re.Match[str] | None:
    """A time after a date. Words that are no date make it a title, as in "printed in May 2026 08:00"."""
    match = _DATED.fullmatch(text)
    return match if match and (not re.search("[a-z]", match["date"]) or day_of(match["date"])) else None


def _offset(dated: re.Match[str]) -> int:
    """The seconds by which a dated time's clock is ahead of UTC."""
    return (-60 if dated["sign"] == "-" else 60) * (60 * int(dated["hours"] or 0) + int(dated["minutes"] or 0))
