"""Times and durations: minutes, to the second. Times count from the first midnight, so their hours go past 24."""

import re

from railbid.scenarios.errors import RailbidError

DAY = 24 * 60

# A spreadsheet's 1.99999999999996 is 2 minutes, and a typed 0.333 is 20 seconds.
_ROUNDING_SECONDS = 0.05
_CLOCK = re.compile(r"(\d{1,6}):(\d\d|\d(?=:))(?::(\d\d?(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_UNITS = re.compile(
    r"(?:(N)\s*(?:h|hrs?|hours?)\s*)?(?:(N)\s*(?:m|mins?|minutes?)\s*)?(?:(N)\s*(?:s|secs?|seconds?))?".replace(
        "N", r"\d{1,9}(?:[.,]\d{1,2}|\.\d{4,20})?"
    ),
    re.IGNORECASE,
)


def from_seconds(seconds: int) -> float:
    """Seconds as minutes: an int where they are whole."""
    return seconds / 60 if seconds % 60 else seconds // 60


def to_the_second(minutes: float) -> float | None:
    """`minutes` without its rounding error, or None when it lies between two seconds."""
    seconds = round(minutes * 60)
    return from_seconds(seconds) if abs(minutes * 60 - seconds) <= _ROUNDING_SECONDS else None


def format_time(minutes: float) -> str:
    """Write minutes from midnight as HH:MM, or as HH:MM:SS where there are seconds. So 1510 is "25:10"."""
    whole, seconds = divmod(abs(round(float(minutes) * 60)), 60)
    return f"{'-' if minutes < 0 else ''}{whole // 60:02d}:{whole % 60:02d}" + (f":{seconds:02d}" if seconds else "")


def format_duration(minutes: float) -> str:
    """Write a duration for a reader: "3 min", "45 s" or "1 min 30 s"."""
    whole, seconds = divmod(abs(round(float(minutes) * 60)), 60)
    parts = [f"{whole} min"] * bool(whole or not seconds) + [f"{seconds} s"] * bool(seconds)
    return ("-" if minutes < 0 else "") + " ".join(parts)


def parse_seconds(text: str) -> float:
    """Read "7:05", "07:05:30", "25:10" or "7:05 PM" as seconds from midnight, with any fraction that is written."""
    match = _CLOCK.fullmatch(text.strip().replace("：", ":"))
    seconds = float((match[3] or "0").replace(",", ".")) if match else 0
    if match is None or int(match[2]) > 59 or seconds >= 60:
        cause = "is negative" if text.strip().startswith("-") else "is not a time"
        raise RailbidError(f'"{text}" {cause}. Write hours and minutes, as in 07:05 or 25:10')
    hours, half = int(match[1]), match[4]
    if half:
        if not 1 <= hours <= 12:
            raise RailbidError(f'"{text}" is not a time: with AM or PM the hour is 1 to 12')
        hours = hours % 12 + (12 if half.lower() == "p" else 0)
    return 3600 * hours + 60 * int(match[2]) + seconds


def parse_time(text: str) -> float:
    """Read a time as `parse_seconds` does, in minutes from midnight: an int unless there are seconds."""
    minutes = to_the_second(parse_seconds(text) / 60)
    if minutes is None:
        raise RailbidError(f'"{text}" has a fraction of a second. Round it')
    return minutes


def minutes_with_unit(text: str) -> float | None:
    """The minutes in a duration that names its unit, as "90s", "1 min 30 s" and "0:10" do, or else None."""
    if ":" in text:
        return parse_time(text)
    match = _UNITS.fullmatch(text.strip())
    if not match or not any(match.groups()):
        return None
    hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups())
    return from_seconds(int(total)) if (total := 3600 * hours + 60 * minutes + seconds).is_integer() else total / 60
