"""The times and durations of a scenario that are no whole number of its steps."""

from collections.abc import Iterator, Mapping, Sequence
from math import gcd
from typing import NamedTuple

from railbid.scenarios.clock import format_duration, format_time
from railbid.scenarios.parts import Rules, Terms, Train
from railbid.scenarios.problems import Problem
from railbid.scenarios.routes import DURATION_TERMS
from railbid.scenarios.ways import Ways

_TIMES = ("opens", "closes", "arrival", "departure", "start", "end")
_RULE_DURATIONS = ("departure_headway", "arrival_headway", "start_supplement", "stop_supplement", "period")
_TIMED = frozenset({*_TIMES, *_RULE_DURATIONS, *DURATION_TERMS, "run", "minutes", "every", "min", "max"})


class _Fraction(NamedTuple):
    """A time or duration that is no whole minute."""

    where: tuple[str | int, ...]
    owner: str
    field: str
    minutes: float


def _fractions(
    settings: Mapping[str, object], ways: Ways, trains: Sequence[Train], rows: Mapping[str, Sequence[object]]
) -> Iterator[_Fraction]:
    def within(part: object) -> list[tuple[str, float]]:
        if float not in map(type, vars(part).values()):  # as for most stops
            return []
        return [(field, value) for field, value in vars(part).items() if type(value) is float and field in _TIMED]

    for table, part in settings.items():
        yield from (_Fraction((table, field), "", field, minutes) for field, minutes in within(part))
    timed = [(("stations", i), f" at {station.name}", station.run) for i, station in enumerate(ways.stations)]
    for i, section in enumerate(ways.sections if ways.is_network else ()):
        timed.append((("sections", i), f" from {section.from_station} to {section.to_station}", section.run))
    for where, owner, run in timed:
        yield from (_Fraction(where, owner, f"run_{grade}", run[grade]) for grade in run if type(run[grade]) is float)
    for i, train in enumerate(trains):
        yield from (_Fraction(("trains", i), f" of train {train.name}", *found) for found in within(train))
        for j, stop in enumerate(train.stops):
            for found in within(stop):
                yield _Fraction(("trains", i, "stops", j), f" of train {train.name} at {stop.station}", *found)
    for table, parts in rows.items():
        for i, part in enumerate(parts):
            yield from (_Fraction((table, i), f" of a {table[:-1]}", *found) for found in within(part))


def step_problems(
    rules: Rules, defaults: Terms, ways: Ways, trains: Sequence[Train], rows: Mapping[str, Sequence[object]]
) -> Iterator[Problem]:
    """The times and durations that fall between two steps, with the longest step that would hold them all."""
    time_step, fractions = rules.time_step, _fractions({"rules": rules, "defaults": defaults}, ways, trains, rows)
    seconds = [(fraction, round(fraction.minutes * 60)) for fraction in fractions]
    fitting = gcd(60, *(count for _, count in seconds))
    for (where, owner, field, minutes), count in seconds:
        if count % time_step:
            value = format_time(minutes) if field in _TIMES else format_duration(minutes)
            unit = "minutes" if time_step == 60 else f"steps of {time_step} s"
            cure = f"Round it, or set time_step = {fitting} under [rules]"
            yield Problem(where, f"{field}{owner} is {value}, and must be a whole number of {unit}. {cure}")
