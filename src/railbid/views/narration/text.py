"""The form of the narration's paragraphs and figures."""

from textwrap import fill

from railbid.support.amounts import amount

WIDTH = 100
MOST_TRAINS, MOST_RESOURCES, MOST_NAMED = 8, 6, 3  # in one round's tables and sentences


def paragraph(*sentences: str, indent: str = "") -> str:
    """The sentences that aren't empty, wrapped without breaking a name."""
    text = " ".join(filter(None, sentences))
    return fill(
        text, WIDTH, initial_indent=indent, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def money(value: float) -> str:
    """Two decimals, so that the sums can be followed, unless the value is very large or very small."""
    return amount(round(value, 2), 6) if abs(value) >= 1 else amount(value, 2)


def leaving(departures: list[str]) -> str:
    """A path by its departures. A long one is named by its first."""
    return ", ".join(departures[: 1 if len(departures) > 3 else 3]) or "stay out"
