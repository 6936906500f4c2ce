"""What-ifs that rebuild the line: doubled sections, loops and headways."""

from collections.abc import Callable
from typing import Any

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.parts import Headway, Station, Stop, Train
from railbid.scenarios.whatif.draft import Draft
from railbid.scenarios.whatif.values import Loop, is_relative

_Split = Callable[[float], tuple[float, float]]


def double(draft: Draft, ends: list[str]) -> None:
    """Lay a second track on the single sections between two stations, or on the one that follows a station."""
    positions = sorted(map(draft.position, ends))
    if len(positions) == 1 and positions[0] < len(draft.stations) - 1:
        positions.append(positions[0] + 1)
    if len(set(positions)) != 2:
        raise RailbidError("needs two stations, as in Ford,Orchard, or one that is not the last")
    single = [i for i in range(*positions) if draft.stations[i].tracks == 1]
    if not single:
        first, last = (draft.stations[i].name for i in positions)
        raise RailbidError(f"there is no single track from {first} to {last}. For more, set stations.{first}.tracks")
    for i in single:
        draft.stations[i] = draft.stations[i].replace(tracks=2)
    for i in range(positions[0] + 1, positions[1]):
        station = draft.stations[i]
        if station.shared and station.sidetracks == 1 and not station.through_track:
            draft.stations[i] = station.replace(shared=False)  # or this halt would still be a piece of single track


def add_loop(draft: Draft, loop: str | Loop) -> None:
    """Give a station one more sidetrack, or build a new station with a loop inside a section."""
    if isinstance(loop, str):
        draft.change_stations(loop, "sidetracks", "+1")
        return
    if not draft.rules["extra_stops"]:
        raise RailbidError(f"no train could wait at {loop.name}. Set rules.extra_stops to true first")
    if any(station.name == loop.name for station in draft.stations):
        raise RailbidError(f'there is already a station "{loop.name}". For a loop there, give its name alone')
    section, beyond = sorted((draft.position(loop.from_station), draft.position(loop.to_station)))
    here, there = draft.stations[section], draft.stations[beyond]
    if beyond != section + 1:
        raise RailbidError(f"a loop lies between neighbours, and {here.name} and {there.name} are none")
    km = (here.km + there.km) / 2 if loop.km is None else loop.km
    if loop.km is not None and not min(here.km, there.km) < km < max(here.km, there.km):
        raise RailbidError(
            f"km {km:g} is not between {here.name} at km {here.km:g} and {there.name} at km {there.km:g}"
        )
    share = 0.5 if loop.km is None else (km - here.km) / (there.km - here.km)

    def split(minutes: float) -> tuple[float, float]:
        """A running time's parts, from the upper station to the loop and from there on."""
        if minutes < 2 * draft.step:
            raise RailbidError(f"a train runs from {here.name} to {there.name} in one step, which can't be divided")
        upper = min(max(1, round(minutes * share / draft.step)) * draft.step, minutes - draft.step)
        return upper, minutes - upper

    parts = {grade: split(minutes) for grade, minutes in here.run.items()}
    place = {
        axis: mine + share * (theirs - mine)
        for axis in ("lat", "lon")
        if (mine := getattr(here, axis)) is not None and (theirs := getattr(there, axis)) is not None
    }
    run = {grade: lower for grade, (_, lower) in parts.items()}
    new = Station(name=loop.name, km=km, sidetracks=2, run=run, tracks=here.tracks, through_track=False, **place)
    trains = [train.replace(stops=_through(draft, train, section, new.name, split)) for train in draft.trains]
    draft.stations[section] = here.replace(run={grade: upper for grade, (upper, _) in parts.items()})
    draft.insert_station(beyond, new.replace(shared=here.tracks == 1))
    draft.trains = trains


def _through(draft: Draft, train: Train, section: int, loop: str, split: _Split) -> list[Stop]:
    """A train's stops with a pass at a new loop. It earns nothing and adds no slack, so that welfare compares."""
    stops, positions = list(train.stops), [draft.position(stop.station) for stop in train.stops]
    if not min(positions) <= section < max(positions):
        return stops
    up = positions[0] > positions[-1]
    entry = section + up
    before = sum(position >= entry if up else position <= entry for position in positions) - 1
    behind = stops[before] if positions[before] == entry else None
    free: dict[str, Any] = dict.fromkeys(("dwell", "benefit", "penalty"), 0)
    free |= {term: 0 for term in ("max_slack", "early_penalty", "late_penalty") if draft.term_of(train, term)}
    if behind and behind.run:
        to_loop, free["run"] = split(behind.run)[:: -1 if up else 1]
        stops[before] = behind.replace(run=to_loop)

    def term(name: str) -> float:
        return draft.term_of(train, name) if behind is None or getattr(behind, name) is None else getattr(behind, name)

    longest_delay = term("max_slack") + draft.rules["stop_supplement"] + 1 + draft.term_of(train, "max_wait")
    window = {"early": term("early"), "late": min(term("late") + longest_delay, limits.DURATION)}
    stops.insert(before + 1, Stop(station=loop, **free, **window))
    return stops


def change_headways(draft: Draft, event: Any, value: Any) -> None:
    """Change the headway of one event everywhere: in its rows, and wherever none of them applies."""
    rows = [
        row.replace(minutes=draft.changed("minutes", row.minutes, value)) if row.event == event else row
        for row in draft.headways
    ]
    rule = "departure_headway" if event == "departure" else "arrival_headway"
    usual = None if event == "following" else draft.rules[rule]
    own = [row for row in rows if row.event == event]
    covered = any((row.station, row.direction, row.first, row.second) == (None,) * 4 for row in own)
    if not covered and not (own and usual is None and is_relative(value)):
        rows.insert(0, Headway(event=event, minutes=draft.changed("minutes", usual, value)))
    draft.headways = rows
