"""The days on which a table's trains run: dates, and days of the week."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

WEEK = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
LONGEST_SPAN = 30  # days, for a scenario's times end at 768:00

_SERIAL_ZERO = datetime.datetime(1899, 12, 30)  # from which spreadsheets count days
_FORMS = ("%Y %m %d", "%Y%m%d", "%d %b %Y", "%d %b %y", "%b %d %Y", "%d %b", "%b %d")
_DAY_FIRST, _MONTH_FIRST = ("%d %m %Y", "%d %m %y", "%d %m"), ("%m %d %Y", "%m %d %y", "%m %d")
_NUMBERS = {day.lower()[:end]: str(i) for i, day in enumerate(WEEK, 1) for end in range(2, 10)}
_NUMBERS |= {"m": "1", "di": "2", "w": "3", "mi": "3", "do": "4", "f": "5", "so": "7", "daily": "1-7", "täglich": "1-7"}
_NUMBERS |= {"weekday": "1-5", "weekend": "67", "to": "-", "bis": "-", "except": "!", "not": "!"}
_NUMBERS |= dict.fromkeys(("and", "only", "holiday", "down", "up"), "")


@lru_cache(1024)
def weekdays(text: str) -> frozenset[int]:
    """The days, from Monday as 0, of "Mon-Fri", "daily except Sun", "1-5" or "1111100". None of any other text."""
    if re.fullmatch("[01]{7}", text):
        return frozenset(day for day, runs in enumerate(text) if runs == "1")
    if text == "SO":  # Saturdays only in Britain, and Sunday in Germany
        return frozenset()
    text = re.sub(r"[^\W\d]+", lambda word: _NUMBERS.get(word[0].removesuffix("s"), "?"), text.casefold())
    text = re.sub(r"[\s,.;/&+()]", "", re.sub("[–—]", "-", text))
    text = re.sub("([1-7])-([1-7])", lambda ends: re.findall(f"{ends[1]}.*?{ends[2]}", 2 * "1234567")[0], text)
    runs, _, rests = text.partition("!")
    if not re.fullmatch("[1-7]+", runs + rests):
        return frozenset()
    return frozenset(int(day) - 1 for day in set(runs or "1234567") - set(rests))


def names_days(title: str) -> bool:
    """Whether a title says on which days its trains run. "Down 2" doesn't."""
    return len(title) > 2 and not re.search(r"\d", title) and bool(weekdays(title))


def from_serial(text: str) -> str:
    """A spreadsheet's count of days, such as 46094.25, as a date and a time. Any other text as it is."""
    if not re.fullmatch(r"[3-6]\d{4}[.,]\d+", text):
        return text
    return str(_SERIAL_ZERO + datetime.timedelta(seconds=round(float(text.replace(",", ".")) * 86_400)))


@lru_cache(1024)
def day_of(text: str, month_first: bool = False) -> int | None:
    """A date's ordinal. A time after it and a weekday before it are skipped."""
    if re.fullmatch(r"[3-6]\d{4}(?:[.,]\d+)?", text):
        return _SERIAL_ZERO.toordinal() + int(text[:5])
    date = re.sub(r"[ t]\d\d?:\d\d.*|(?<=\d)(?:st|nd|rd|th)", "", text.casefold())
    parts = [part[:3] if part.isalpha() else part for part in re.findall(r"\d+|[^\W\d_]+", date)]
    date = " ".join(part for part in parts if part not in _NUMBERS)
    for form in _FORMS + (_MONTH_FIRST if month_first and "." not in text else _DAY_FIRST):
        with suppress(ValueError):
            typed, form = (date, form) if "%y" in form.lower() else (f"{date} 2000", f"{form} %Y")
            if len(date) > 2 and (day := datetime.datetime.strptime(typed, form)).year > 1950:
                return day.toordinal()
    return None


class Dates:
    """A table's dates, read all day first or all month first: whichever reads more, and then spans fewer days."""

    def __init__(self, texts: Iterable[str]) -> None:
        dates = [text for text in dict.fromkeys(texts) if text]
        both = [{text: day for text in dates if (day := day_of(text, order))} for order in (False, True)]
        ours, other = sorted(both, key=lambda days: (-len(days), _span(days.values())))
        self.first = min(ours.values(), default=None)
        self._days = ours if _span(ours.values()) <= LONGEST_SPAN else {}
        self.doubts = {text: "is no date. Write it as 2026-03-13" for text in dates if text not in ours}  # by cell
        if not self._days and ours:
            self.first, last = None, max(ours, key=ours.__getitem__)
            self.doubts[last] = f"is over {LONGEST_SPAN} days after the first date, so all trains are put on one day"
        elif len(other) == len(ours) and _span(other.values()) != _span(ours.values()):
            text = next(text for text in ours if ours[text] != other.get(text))
            taken = datetime.date.fromordinal(ours[text])
            self.doubts[text] = f"may have its day or its month first. It is read as {taken:%d %B}: write {taken}"

    def days_until(self, text: str) -> int:
        """The days from the first date to this one, or 0 if it is none."""
        return self._days[text] - (self.first or 0) if text in self._days else 0


def _span(days: Iterable[int]) -> int:
    return max(ordered := sorted(days), default=0) - min(ordered, default=0)
