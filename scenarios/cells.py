"""Numbers and yes-or-no answers as people type them."""

import re
import unicodedata

from scenarios.errors import RailbidError

_YES = {"yes", "y", "true", "t", "1", "x", "✓", "是", "ja", "oui", "sí", "si", "wahr", "vrai", "verdadero"}
_NO = {"no", "n", "false", "f", "0", "否", "nein", "non", "falsch", "faux", "falso"}

_PLAIN = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE)
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?")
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
