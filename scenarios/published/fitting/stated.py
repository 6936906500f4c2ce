"""What the user knows of the railway. The fitting keeps it, and infers only the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from railbid.scenarios import limits
from railbid.scenarios.clock import to_the_second
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import suggestion
from railbid.scenarios.published.runs import Place
from railbid.scenarios.published.wording import listing, texts

_WHOLE_LINE = "all"


@dataclass(frozen=True)
class Stated:
    """The options that every import takes. Headways are minutes, and a stretch is "Alder..Cedar" or "all"."""

    headway: float | None = None
    arrival_headway: float | None = None
    sidetracks: int | None = None
    single_track: str | Sequence[str] = ()
    tracks: int | str | Sequence[str] = ()  # "Alder..Cedar=4", or 4 for the whole line

    def __post_init__(self) -> None:
        for name, minutes in (("headway", self.headway), ("arrival headway", self.arrival_headway)):
            if minutes is not None and not (
                isinstance(minutes, Real) and 0 < minutes <= limits.DURATION and to_the_second(minutes)
            ):
                raise RailbidError(
                    f"The {name} is {minutes!r}, but must be minutes above 0 and up to {limits.DURATION:,}, "
                    "to the second."
                )
        if self.sidetracks is not None:
            _check_count("number of sidetracks", self.sidetracks, 0, limits.SIDETRACKS)
        self._stretches()

    def seconds(self) -> tuple[int | None, int | None]:
        """The departure and arrival headways, where they are stated."""
        departure, arrival = self.headway, self.arrival_headway or self.headway
        return round(departure * 60) if departure else None, round(arrival * 60) if arrival else None

    def applied_to(self, places: Sequence[Place]) -> list[Place]:
        """The places with the stated tracks and sidetracks, which overrule their own."""
        places = [p if self.sidetracks is None else p._replace(sidetracks=self.sidetracks) for p in places]
        for stretch, tracks in self._stretches():
            for section in _sections(stretch, [place.name for place in places]):
                places[section] = places[section]._replace(tracks=tracks)
        return places

    def _stretches(self) -> list[tuple[str, int]]:
        stretches = []
        for text in texts(self.tracks):
            stretch, _, count = (part.strip() for part in text.rpartition("="))
            if not count.isdecimal():
                raise RailbidError(f'"{text}" gives no number of tracks. Write "Alder..Cedar=4", or 4 for the line.')
            _check_count("number of tracks", int(count[:9]), 1, limits.RUNNING_TRACKS)
            stretches.append((stretch or _WHOLE_LINE, int(count)))
        return stretches + [(stretch, 1) for stretch in texts(self.single_track)]


def _sections(stretch: str, names: Sequence[str]) -> range:
    if stretch.strip().casefold() == _WHOLE_LINE:
        return range(len(names) - 1)
    one, dots, other = stretch.rpartition("..")  # from the right, as a name may end in a full stop
    if not dots:
        raise RailbidError(f'"{stretch}" is not a stretch. Write its two ends, as in "{names[0]}..{names[1]}", or all.')
    first, last = sorted(_position(end, names) for end in (one, other))
    if first == last:
        raise RailbidError(f'The stretch "{stretch}" has "{names[first]}" at both ends.')
    return range(first, last)


def _position(text: str, names: Sequence[str]) -> int:
    """The station with this name, or else the one whose name starts with the text or holds it."""
    typed = text.strip().casefold()
    for matches in (str.__eq__, str.startswith, str.__contains__):
        found = [i for i, name in enumerate(names) if typed and matches(name.casefold(), typed)]
        if len(found) == 1:
            return found[0]
        if found:
            raise RailbidError(f'"{text}" matches several stations of the line: {listing([names[i] for i in found])}.')
    hint = suggestion(text.strip(), names) or f" It has {listing(names, 30)}."
    raise RailbidError(f'The line has no station "{text.strip()}".{hint}')


def _check_count(name: str, value: int, least: int, most: int) -> None:
    if not (isinstance(value, Integral) and least <= value <= most):
        raise RailbidError(f"The {name} is {value!r}, but must be a whole number from {least} to {most:,}.")
