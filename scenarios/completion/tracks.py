"""The numbers of the sidetracks and running tracks that a timetable leaves out."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from railbid.scenarios.checker.judging import passages_of, stays_of
from railbid.scenarios.checker.sections import Passage, Sections
from railbid.scenarios.checker.stations import Stay
from railbid.scenarios.checker.visits import Visit
from railbid.scenarios.model import Route, Scenario

_KEPT = 500  # partial numberings that the search follows at once
_EFFORT = 500_000  # numberings times clashes, at one place
_PARTNERS = 50  # more clashes of one train at one place than this are hopeless anyway

Paths = Mapping[str, tuple[Route, list[Visit]]]  # by train, with no fault of shape
_Numbers = Iterator[tuple[str, int, str, int]]  # a train, a position on its route, a column and its number
_Trail = tuple[int, "_Trail"] | None  # the latest choice, and those before it


def with_tracks(scenario: Scenario, paths: Paths, running_tracks: bool) -> dict[str, list[Visit]]:
    """The visits with a sidetrack wherever one is needed and none is given, and if asked with running tracks."""
    numbered = {train: list(visits) for train, (_, visits) in paths.items()}
    for train, i, column, number in (
        *_sidetracks(scenario, paths),
        *(_running(scenario, paths) if running_tracks else ()),
    ):
        numbered[train][i] = numbered[train][i]._replace(**{column: number})  # type: ignore[arg-type]
    return numbered


def _sidetracks(scenario: Scenario, paths: Paths) -> _Numbers:
    by_side: dict[tuple[int, str], list[tuple[Stay, int]]] = defaultdict(list)
    for route, visits in paths.values():
        for i, side, stay in stays_of(scenario, route, visits):
            by_side[side].append((stay, i))
    for (station, _), stays in by_side.items():
        tracks = range(1, scenario.stations[station].sidetracks + 1)
        if not tracks or all(stay.track is not None for stay, _ in stays):
            continue
        stays.sort(key=lambda pair: pair[0].arrival)
        earlier, present = [], list[int]()
        for number, (stay, _) in enumerate(stays):
            present = [other for other in present if stays[other][0].departure >= stay.arrival]
            earlier.append(present[-len(tracks) - _PARTNERS :])
            present.append(number)
        options = [tracks if stay.track is None else [stay.track] for stay, _ in stays]
        for (stay, i), track in zip(stays, _assign(options, earlier), strict=True):
            yield stay.train, i, "track", track


def _running(scenario: Scenario, paths: Paths) -> _Numbers:
    by_section: dict[int, dict[Passage, int]] = defaultdict(dict)
    for route, visits in paths.values():
        for i, passage in enumerate(passages_of(route, visits)):
            by_section[passage.section][passage] = i
    sections = Sections(scenario)
    for section, positions in by_section.items():
        own, has_two_way = divmod(scenario.stations[section].tracks, 2)
        passages = sorted(positions)
        number_of = {passage: number for number, passage in enumerate(passages)}
        earlier: list[set[int]] = [set() for _ in passages]
        for clash in sections.clashes(passages, _PARTNERS) if own + has_two_way > 1 else ():
            first, second = sorted((number_of[clash.first], number_of[clash.second]))
            earlier[second].add(first)
        # An up train's own tracks are counted below zero here, as they are not the down trains'.
        ways = [1 if passage.direction == "down" else -1 for passage in passages]
        options = [[*range(way, way * (own + 1), way), *[own + 1] * has_two_way] for way in ways]
        for passage, track in zip(passages, _assign(options, earlier), strict=True):
            yield passage.train, positions[passage], "running_track", abs(track)


def _assign(options: Sequence[Sequence[int]], earlier: Sequence[Collection[int]]) -> list[int]:
    """One option for each item, different from those of the `earlier` items that it clashes with, wherever possible."""
    lowest_free = _search(options, earlier, 1)
    fits = all(lowest_free[item] != lowest_free[other] for item, others in enumerate(earlier) for other in others)
    return lowest_free if fits else _search(options, earlier, min(_KEPT, 1 + _EFFORT // sum(map(len, earlier))))


def _search(options: Sequence[Sequence[int]], earlier: Sequence[Collection[int]], kept: int) -> list[int]:
    """Follow up to `kept` numberings that have the fewest clashes, and differ in the items which still matter."""
    needed_until = {other: item for item, others in enumerate(earlier) for other in others}
    active: list[int] = []
    numberings: dict[tuple[int, ...], _Trail] = {(): None}  # by the tracks of the active items
    for item, others in enumerate(earlier):
        rivals = [i for i, other in enumerate(active) if other in others]
        active.append(item)
        staying = [i for i, other in enumerate(active) if needed_until.get(other, -1) > item]
        active = [active[i] for i in staying]
        by_clashes: dict[int, dict[tuple[int, ...], _Trail]] = defaultdict(dict)
        for tracks, trail in numberings.items():
            taken = [tracks[i] for i in rivals]
            for track in options[item]:
                extended, best = (*tracks, track), by_clashes[taken.count(track)]
                if len(best) < kept:
                    best.setdefault(tuple(extended[i] for i in staying), (track, trail))
            if len(by_clashes.get(0, ())) == kept:
                break
        numberings = by_clashes[min(by_clashes)]
    chosen, trail = [], numberings[()]
    while trail:
        track, trail = trail
        chosen.append(track)
    return chosen[::-1]
