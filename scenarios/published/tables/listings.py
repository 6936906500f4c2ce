"""A train as a table lists it, and from that its calls in travel order, with times that pass midnight."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from railbid.scenarios import limits
from railbid.scenarios.clock import format_time
from railbid.scenarios.files.cells import number_readings
from railbid.scenarios.published.tables.days import Dates
from railbid.scenarios.published.tables.entries import DAY_SECONDS, CellTimes, Notation

_HOUR = 3600
_LONG_HOP = 6 * _HOUR
_MILE = 1.609344  # km


class Post(NamedTuple):
    """A station's km post, and where it is written."""

    station: str
    km: float
    place: str


class Mention(NamedTuple):
    """One filled cell of a train. `event` is what its row or column is headed with, if anything."""

    station: str
    place: str
    event: str | None
    text: str


class Repetition(NamedTuple):
    """Where a table says that trains come again `every` so many seconds: so many `times`, or `until` a time."""

    place: str
    every: int
    times: int = 0
    until: int | None = None


@dataclass
class Showing:
    """A train at a station. Times are seconds, and a single one that isn't called an arrival is a departure."""

    station: str
    place: str
    arrival: int | None = None
    departure: int | None = None
    stops: bool = True
    tracks: dict[str, int] = field(default_factory=dict)  # by "track" and "running track"

    @property
    def times(self) -> list[int]:
        """Those of the arrival and the departure that are given."""
        return [time for time in (self.arrival, self.departure) if time is not None]

    def move(self, seconds: int) -> None:
        """Make both times later."""
        self.arrival, self.departure = (None if t is None else t + seconds for t in (self.arrival, self.departure))


@dataclass
class Listing:
    """A train's showings. They are in the table's order until `put_in_order` has seen them."""

    name: str
    showings: list[Showing]
    grade: str = ""
    operator: str = ""
    days: str = ""  # of the week, as written
    repeat: int = 1  # which run of a regular service it is
    then: Repetition | None = None

    @property
    def run_name(self) -> str:
        """Its name, and for a later run its first time too."""
        return f"{self.name} {format_time(self.times[0] / 60)}" if self.repeat > 1 else self.name

    @property
    def times(self) -> list[int]:
        """All its times, in the order of the showings."""
        return [time for showing in self.showings for time in showing.times]

    def move(self, seconds: int) -> None:
        """Make all its times later."""
        for showing in self.showings:
            showing.move(seconds)


@dataclass
class Reading:
    """What one table says. `stations` is its own list of them in order, which only a grid has."""

    listings: list[Listing] = field(default_factory=list)
    stations: list[str] = field(default_factory=list)
    posts: list[Post] = field(default_factory=list)
    passed: set[str] = field(default_factory=set)  # the stations at which some train has a pass mark
    timeless: list[str] = field(default_factory=list)  # trains
    dates: Dates | None = None  # of a row or a column of their own
    shows_days: bool = False  # so that 00:10 never stands for 24:10
    is_exported: bool = False
    cells: tuple[Collection[int], Collection[int]] = ((), ())  # the page's rows and columns that it is read from
    faults: list[str] = field(default_factory=list)
    slips: list[str] = field(default_factory=list)  # what is probably a mistake
    remarks: dict[str, str] = field(default_factory=dict)  # words in place of a time or beside one, and where first

    def add_post(self, station: str, text: str, unit: str, place: str) -> None:
        """Keep a station's post, in "km" or "miles", if `text` gives one."""
        readings = number_readings(text)
        if (number := readings.get(".", readings.get(","))) is not None and 0 <= number < limits.VALUE:
            self.posts.append(Post(station, round(number * (_MILE if unit == "miles" else 1), 3), place))
        elif any(map(str.isalnum, text)):
            self.slips.append(f'{place}: "{text[:40]}" is no distance, so the post of {station} is estimated')


def showings_of(mentions: Iterable[Mention], notation: Notation, reading: Reading) -> list[Showing]:
    """A showing for each run of mentions at one station. What can't be read is added to `reading`."""
    showings = []
    for station, group in groupby(mentions, key=lambda mention: mention.station):
        cells = list(group)
        showing = Showing(station, cells[0].place)
        times: list[tuple[int, str | None]] = []
        marks = set()
        for _, place, event, text in cells:
            if event in ("track", "running track", "platform"):
                if text.isdecimal() and len(text) < 9:
                    showing.tracks[event] = int(text)
                continue
            entry = notation.read(text, any_style=True) or _unreadable(text, place, reading)
            if entry.footnote:
                reading.remarks.setdefault(entry.footnote, place)
            times += [(time, own or event) for time, own in entry.times]
            marks.add(False if event == "pass" and entry.times else entry.stops)
        if len(times) > 1:
            times.sort(key=lambda time: {"arrival": 0, "departure": 2}.get(time[1] or "", 1))
            showing.arrival, showing.departure = times[0][0], times[-1][0]
        elif times:
            setattr(showing, "arrival" if times[0][1] == "arrival" else "departure", times[0][0])
        showing.stops = False not in marks and bool(times or True in marks)
        if False in marks:
            reading.passed.add(station)
        if not showing.stops and len(times) == 1:
            showing.arrival = showing.departure = times[0][0]
        showings.append(showing)
    return showings


def _unreadable(text: str, place: str, reading: Reading) -> CellTimes:
    if any(map(str.isdigit, text)):
        reading.faults.append(f'{place}: "{text[:40]}" is not a time. Write it as 08:05, 0805 or 8.05')
    else:
        reading.remarks.setdefault(text[:40], place)
    return CellTimes()


def step(earlier: int, later: int, period: int = DAY_SECONDS) -> int:
    """The seconds from one time to another: the shorter way round, unless a night or a shown day lies between."""
    if max(earlier, later) >= DAY_SECONDS and later >= earlier:
        return later - earlier
    if 16 * _HOUR <= earlier < DAY_SECONDS and later + DAY_SECONDS - earlier < 15 * _HOUR:
        return later + DAY_SECONDS - earlier
    return (later - earlier + period // 2) % period - period // 2


def way_of(showings: Sequence[Showing], period: int = DAY_SECONDS) -> tuple[int, int]:
    """How many of the steps from one station's time to the next go forwards, and how many backwards."""
    firsts = [showing.times[0] for showing in showings if showing.times]
    steps = [step(*pair, period) for pair in pairwise(firsts)]
    return sum(seconds > 0 for seconds in steps), sum(seconds < 0 for seconds in steps)


def put_in_order(reading: Reading, notes: list[str]) -> None:
    """Turn the trains that are listed against their way, and count their times on past midnight, or past noon."""
    for listing in reading.listings:
        timed = [i for i, showing in enumerate(listing.showings) if showing.times]
        listing.showings = listing.showings[timed[0] : timed[-1] + 1] if timed else []
        for end in listing.showings[:1] + listing.showings[-1:]:
            if len(end.times) == 2 and 0 in end.times and abs(step(*end.times)) > _HOUR:  # 00:00 stands for no time
                end.arrival, end.departure = end.arrival or None, end.departure or None
    reading.timeless += [listing.name for listing in reading.listings if not listing.showings]
    reading.listings = [listing for listing in reading.listings if listing.showings]
    period = DAY_SECONDS // 2 if _has_twelve_hours(reading.listings) else DAY_SECONDS
    latest: dict[bool, int] = {}  # when the last train each way started
    for listing in reading.listings:
        forwards, backwards = way_of(listing.showings, period)
        if upwards := backwards > forwards:
            listing.showings.reverse()
            for showing in listing.showings:
                if len(times := showing.times) == 2 and step(times[0], times[1], period) < 0:
                    showing.departure, showing.arrival = times
        _count_on(listing, period, reading)
        if period < DAY_SECONDS:
            while listing.times[0] < latest.get(upwards, 0) - 3 * _HOUR:
                listing.move(period)
            latest[upwards] = listing.times[0]
    if period < DAY_SECONDS:
        notes.append("The times are read as a 12-hour clock that starts in the morning, since 1:00 follows 12:00.")


def _has_twelve_hours(listings: Sequence[Listing]) -> bool:
    if not all(_HOUR <= time < 13 * _HOUR for listing in listings for time in listing.times):
        return False
    steps = [pair for listing in listings for pair in pairwise(listing.times)]
    steps += [pair[::-1] for pair in steps] + list(pairwise(listing.times[0] for listing in listings))
    return any(earlier >= 11 * _HOUR and later < 3 * _HOUR for earlier, later in steps)


def _count_on(listing: Listing, period: int, reading: Reading) -> None:
    previous, behind = listing.times[0], listing.showings[0]
    for showing in listing.showings:
        for event in ("arrival", "departure"):
            if (time := getattr(showing, event)) is None:
                continue
            if time < previous and (lead := step(previous, time, period)) >= 0:
                time = previous + lead
                if lead > _LONG_HOP:
                    cause = f"is taken to need {lead / _HOUR:.0f} hours from {behind.station} to {showing.station}"
                    reading.slips.append(
                        f"{showing.place}: train {listing.name} {cause}, past midnight. Check both times"
                    )
            elif not 0 <= time - previous <= 60 * limits.DURATION:
                ours, theirs = (format_time(seconds / 60) for seconds in (time, previous))
                wrong = "before" if time < previous else "over a day after"
                cause = f"is at {showing.station} at {ours}, which is {wrong} its {theirs} at {behind.station}"
                reading.faults.append(f"{showing.place}: train {listing.name} {cause}")
                return
            setattr(showing, event, time)
            previous, behind = time, showing
