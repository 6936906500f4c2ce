"""What-ifs that rebuild the railway: its sections, tracks, loops and headways."""

from collections.abc import Callable
from typing import Any

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.parts import Closure, Headway, Section, Station, Stop, Train
from railbid.scenarios.ways import DOWN, UP, Walk, listed
from railbid.scenarios.whatif.draft import Draft
from railbid.scenarios.whatif.values import Loop, TrackClosure, is_relative

_Split = Callable[[float], tuple[float, float]]


def double(draft: Draft, ends: list[str]) -> None:
    """Lay a second track on the single sections between two stations, or on the one that follows a station."""
    way = draft.way(ends)
    single = [traversal.section for traversal in way if draft.laid[traversal.section].tracks == 1]
    if not single:
        first, last = draft.stations[way[0].station].name, draft.stations[way[-1].to].name
        key = f"sections.{first},{last}" if draft.sections else f"stations.{first}"
        raise RailbidError(f"there is no single track from {first} to {last}. For more, set {key}.tracks")
    for i in single:
        draft.laid[i] = draft.laid[i].replace(tracks=2)
    for i in (traversal.to for traversal in way[:-1]):
        station = draft.stations[i]
        if station.shared and station.sidetracks == 1 and not station.through_track:
            draft.stations[i] = station.replace(shared=False)  # or this halt would still be a piece of single track


def change_sections(draft: Draft, name: str, field: str, value: Any) -> None:
    """Change the `tracks`, `two_way`, `run` or `run_<grade>` of some sections. A time opens one to a new grade."""
    way, grade = draft.sections_named(name), field.removeprefix("run_") if field.startswith("run_") else None
    if field.startswith("run"):
        draft.retime(way, grade, lambda minutes, _: draft.changed(field, minutes, value))
    for i in (traversal.section for traversal in way):
        part = draft.laid[i]
        if not field.startswith("run"):
            old = part.tracks if field == "tracks" else part.two_way or part.tracks % 2
            draft.laid[i] = part.replace(**{field: draft.changed(field, old, value)})
        elif grade and grade not in part.run and not is_relative(value):
            draft.laid[i] = part.replace(run=part.run | {grade: draft.changed(field, None, value)})


def close(draft: Draft, closure: TrackClosure) -> None:
    """Close sections, or one of their running tracks, round which trains of both directions then work."""
    way, track = draft.way([closure.from_station, closure.to_station]), closure.running_track
    ways, ends = draft.ways(), (way[0].station, way[-1].to)
    if (shortest := ways.between(*ends)) != way:
        raise RailbidError(f"a closure covers the shortest way, which is {ways.name_of(shortest)}. Use sections.remove")
    for i in (traversal.section for traversal in way):
        if track and ways.sections[i].own_tracks:  # or the number would stand for a track in each direction
            draft.laid[i] = draft.laid[i].replace(two_way=draft.laid[i].tracks)
    first, last = (draft.stations[i].name for i in ends)
    end = limits.HORIZON if closure.end is None else closure.end
    draft.closures.append(
        Closure(from_station=first, to_station=last, start=closure.start, end=end, running_track=track)
    )


def add_station(draft: Draft, station: Station) -> None:
    """Add a station, for sections to join. That makes a network of a line."""
    if any(other.name == station.name for other in draft.stations):
        raise RailbidError(f'there is already a station "{station.name}"')
    _become_network(draft)
    draft.insert_station(len(draft.stations), station)


def add_section(draft: Draft, section: Section) -> None:
    """Join two stations. Without running times, each grade takes the section at its mean speed on all others."""
    section = draft.on_line(section, "from_station", "to_station")
    for grade in section.run:
        draft.check_grade(grade)
    _become_network(draft)
    if draft.position(section.to_station) in draft.ways().leaving[draft.position(section.from_station)]:
        raise RailbidError(
            f"a section joins {section.from_station} and {section.to_station} already. Give it more tracks"
        )
    run = {}
    for grade in dict.fromkeys(grade for other in draft.sections for grade in other.run):
        others = [other for other in draft.sections if grade in other.run]
        pace = sum(other.run[grade] for other in others) / sum(other.km for other in others)
        run[grade] = max(1, round(pace * section.km / draft.step)) * draft.step
    _relay(draft, [*draft.sections, section if section.run else section.replace(run=run)])


def remove_sections(draft: Draft, ends: list[str]) -> None:
    """Take up the sections between two stations, so that trains find other ways."""
    gone = {traversal.section for traversal in draft.way(ends)}
    _become_network(draft)
    if len(gone) == len(draft.sections):
        raise RailbidError("no section would be left")
    pairs = [{draft.sections[i].from_station, draft.sections[i].to_station} for i in gone]
    draft.headways = [row for row in draft.headways if {row.station, row.neighbour} not in pairs]
    _relay(draft, [section for i, section in enumerate(draft.sections) if i not in gone])


def _become_network(draft: Draft) -> None:
    if not draft.sections:
        draft.stations, draft.sections = listed(draft.stations, draft.ways().sections)


def _relay(draft: Draft, sections: list[Section]) -> None:
    """Put in other sections. Closures are cut into theirs, as the shortest way between their ends may change."""
    ways, kept, closures = draft.ways(), set(sections), []
    for closure in draft.closures:
        way = ways.between(draft.position(closure.from_station), draft.position(closure.to_station))
        for section in (draft.sections[traversal.section] for traversal in way):
            if section in kept and (closure.running_track or 1) <= section.open_tracks:
                closures.append(closure.replace(from_station=section.from_station, to_station=section.to_station))
    draft.sections, draft.closures = sections, closures


def add_loop(draft: Draft, loop: str | Loop) -> None:
    """Give a station one more sidetrack, or build a new station with a loop inside a section."""
    if isinstance(loop, str):
        draft.change_stations(loop, "sidetracks", "+1")
        return
    if not draft.rules["extra_stops"]:
        raise RailbidError(f"no train could wait at {loop.name}. Set rules.extra_stops to true first")
    if any(station.name == loop.name for station in draft.stations):
        raise RailbidError(f'there is already a station "{loop.name}". For a loop there, give its name alone')
    ways, ends = draft.ways(), (draft.position(loop.from_station), draft.position(loop.to_station))
    if (given := ways.leaving[ends[0]].get(ends[1])) is None:
        first, last = (draft.stations[i].name for i in sorted(ends))
        raise RailbidError(f"a loop lies between neighbours, and {first} and {last} are none")
    number, _, upper, lower = ways.down[given.section]
    here, there, section = draft.stations[upper], draft.stations[lower], ways.sections[number]
    # A network has no km posts, so there the loop's km count from the station that is named first.
    start, end = (0.0, section.km)[:: 1 if given.direction == DOWN else -1] if draft.sections else (here.km, there.km)
    km = (start + end) / 2 if loop.km is None else loop.km
    if loop.km is not None and not min(start, end) < km < max(start, end):
        raise RailbidError(f"km {km:g} is not between {here.name} at km {start:g} and {there.name} at km {end:g}")
    share = 0.5 if loop.km is None else (km - start) / (end - start)

    def split(minutes: float) -> tuple[float, float]:
        """A running time's parts, from the upper station to the loop and from there on."""
        if minutes < 2 * draft.step:
            raise RailbidError(f"a train runs from {here.name} to {there.name} in one step, which can't be divided")
        upper = min(max(1, round(minutes * share / draft.step)) * draft.step, minutes - draft.step)
        return upper, minutes - upper

    first_run, second_run = ({grade: split(run)[part] for grade, run in section.run.items()} for part in (0, 1))
    place = {
        axis: mine + share * (theirs - mine)
        for axis in ("lat", "lon", "x", "y")
        if (mine := getattr(here, axis)) is not None and (theirs := getattr(there, axis)) is not None
    }
    new = Station(name=loop.name, sidetracks=2, shared=section.tracks == 1, through_track=False, **place)
    trains = []
    for train in draft.trains:
        stops = list(train.stops)
        for before, leg in reversed(list(enumerate(draft.legs(train, ways)))):
            if any(traversal.section == number for traversal in leg):
                stops[before : before + 1] = _through(draft, train, stops[before], leg, number, new.name, split)
        trains.append(train.replace(stops=stops))
    if draft.sections:
        draft.sections[number] = section.replace(to_station=new.name, km=share * section.km, run=first_run)
        draft.sections.append(section.replace(from_station=new.name, km=(1 - share) * section.km, run=second_run))
        draft.insert_station(len(draft.stations), new)
    else:
        draft.stations[upper] = here.replace(run=first_run)
        draft.insert_station(lower, new.replace(km=km, run=second_run, tracks=here.tracks, two_way=here.two_way))
    draft.trains, pair = trains, {here.name, there.name}
    draft.headways = [h.replace(neighbour=new.name) if {h.station, h.neighbour} == pair else h for h in draft.headways]


def _through(draft: Draft, train: Train, stop: Stop, leg: Walk, section: int, loop: str, split: _Split) -> list[Stop]:
    """A stop, and a pass at a new loop on its `leg`. That earns nothing and adds no slack, so that welfare compares."""
    behind = stop if leg[0].section == section else None
    free: dict[str, Any] = dict.fromkeys(("dwell", "benefit", "penalty"), 0)
    free |= {term: 0 for term in ("max_slack", "early_penalty", "late_penalty") if draft.term_of(train, term)}
    if behind and behind.run:
        to_loop, free["run"] = split(behind.run)[:: -1 if leg[0].direction == UP else 1]
        stop = behind.replace(run=to_loop)

    def term(name: str) -> float:
        return draft.term_of(train, name) if behind is None or getattr(behind, name) is None else getattr(behind, name)

    longest_delay = term("max_slack") + draft.rules["stop_supplement"] + 1 + draft.term_of(train, "max_wait")
    window = {"early": term("early"), "late": min(term("late") + longest_delay, limits.DURATION)}
    return [stop, Stop(station=loop, **free, **window)]


def change_headways(draft: Draft, event: Any, value: Any) -> None:
    """Change the headway of one event everywhere: in its rows, and wherever none of them applies."""
    rows = [
        row.replace(minutes=draft.changed("minutes", row.minutes, value)) if row.event == event else row
        for row in draft.headways
    ]
    rule = "departure_headway" if event == "departure" else "arrival_headway"
    usual = None if event == "following" else draft.rules[rule]
    own = [row for row in rows if row.event == event]
    covered = any({row.station, row.neighbour, row.direction, row.first, row.second} == {None} for row in own)
    if not covered and not (own and usual is None and is_relative(value)):
        rows.insert(0, Headway(event=event, minutes=draft.changed("minutes", usual, value)))
    draft.headways = rows
