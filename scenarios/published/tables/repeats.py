"""Trains that a table doesn't write out: "then hourly until", and the later runs of a regular service."""

import re
from collections.abc import Iterable, Iterator
from copy import deepcopy
from itertools import takewhile

from railbid.scenarios.clock import parse_seconds
from railbid.scenarios.published.tables.entries import DAY_SECONDS
from railbid.scenarios.published.tables.listings import Listing, Reading, Repetition, step

_PHRASE = re.compile(
    r"(?:\b(?:then|and|at|the|these|same|past|each|every|half|an|two|hourly|hours?|h|minutes?|mins?|intervals|until"
    r"|till|to|dann|alle|minuten|stündlich|bis|[ap]m)\b|[\W\d])+"
)
_INTERVALS = (  # each with its minutes, which a number in it multiplies
    (r"(\d{1,3})\W*min", 1),
    (r"half", 30),
    (r"two", 120),
    (r"(\d\d?)?\W*(?:h\b|hour|stündlich)", 60),
)


def phrase_in(cells: Iterable[str]) -> str:
    """The words of a column that say how trains repeat, which may be spread over its cells. Empty if none do."""
    text = " ".join(cell for cell in dict.fromkeys(map(str.casefold, cells)) if _PHRASE.fullmatch(cell))
    return text if re.search(r"then|dann|every|alle|hourly|stündlich|same", text) else ""


def repetition(phrase: str, place: str) -> Repetition:
    """What a phrase says. `every` is 0 if it names no interval."""
    found = ((match, minutes) for form, minutes in _INTERVALS if (match := re.search(form, phrase)))
    every = next((60 * minutes * int(match[1] if match.lastindex else 1) for match, minutes in found), 0)
    end = re.search(r"(?:until|till|to|bis) ((?:[01]?\d|2\d)[:.][0-5]\d(?: ?[ap]m)?)", phrase)
    return Repetition(place, every, until=round(parse_seconds(end[1].replace(".", ":"))) if end else None)


def write_out(reading: Reading) -> Iterator[str]:
    """Add the trains that repeat, and say so. A phrase is about all that start in the interval before it."""
    listings, written = reading.listings, list[Listing]()
    for i, listing in enumerate(listings):
        written.append(listing)
        if not (then := listing.then):
            continue
        if then.times:
            written += (_run(listing, run, then.every) for run in range(1, then.times))
        elif then.every and (then.until is not None or listings[i + 1 :]):
            lead = ((abs(step(one.times[0], listing.times[0])), one) for one in listings[i::-1])
            pattern = [one for _, one in takewhile(lambda pair: pair[0] < then.every, lead)]
            runs = [run for one in pattern for run in _runs_until(one, then, listings[i + 1 :])]
            written += sorted(runs, key=lambda run: run.times[0])
            yield f"{then.place} repeats the trains before it every {then.every // 60} min, which adds {len(runs):,}."
        else:
            reading.slips.append(f"{then.place}: trains repeat, but not how often or until when. None is added")
    reading.listings = written


def _runs_until(listing: Listing, then: Repetition, following: list[Listing]) -> Iterator[Listing]:
    """Up to the time that is named, or else to just before the next train that is written with the same ends."""
    if (end := then.until) is None:
        ends = [(one.showings[0].station, one.showings[-1].station) for one in (listing, *following)]
        end = following[ends.index(ends[0], 1) - 1 if ends[0] in ends[1:] else 0].times[0] - 1
    count = (end - listing.times[0]) % DAY_SECONDS // then.every
    return (_run(listing, run, then.every) for run in range(1, count + 1))


def _run(listing: Listing, run: int, every: int) -> Listing:
    later = deepcopy(listing)
    later.move(run * every)
    later.repeat = run + 1
    for showing in later.showings:
        showing.tracks.pop("track", None)  # each run chooses its own sidetrack
    return later
