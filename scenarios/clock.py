"""Times of day: whole minutes from the first midnight, written HH:MM with hours that go past 24."""

import re

from scenarios.errors import RailbidError

DAY = 24 * 60

_CLOCK = re.compile(r"(\d{1,6}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


def format_time(minutes: int) -> str:
    """Write minutes from midnight as HH:MM, so 1510 is "25:10"."""
    hours, rest = divmod(abs(int(minutes)), 60)
    return f"{'-' if minutes < 0 else ''}{hours:02d}:{rest:02d}"


def parse_time(text: str) -> int:
    """Read "7:05", "07:05:00", "25:10" or "7:05 PM" as minutes from midnight."""
    match = _CLOCK.fullmatch(text.strip().replace("：", ":"))
    if match is None or int(match[2]) > 59:
        cause = "is negative" if text.strip().startswith("-") else "is not a time"
        raise RailbidError(f'"{text}" {cause}. Write hours and minutes, as in 07:05 or 25:10')
    hours, minutes, seconds, half = int(match[1]), int(match[2]), match[3], match[4]
    if seconds and float(seconds.replace(",", ".")):
        raise RailbidError(f'"{text}" has seconds, and times are whole minutes. Round it')
    if half:
        if not 1 <= hours <= 12:
            raise RailbidError(f'"{text}" is not a time: with AM or PM the hour is 1 to 12')
        hours = hours % 12 + (12 if half.lower() == "p" else 0)
    return hours * 60 + minutes
