"""The numbers of the sidetracks and running tracks that a timetable leaves out."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from railbid.scenarios.checker.judging import passages_of, stays_of
from railbid.scenarios.checker.sections import Passage, SectionRules, track_counts
from railbid.scenarios.checker.stations import Stay
from railbid.scenarios.checker.visits import Visit
from railbid.scenarios.model import Route, Scenario

_KEPT = 500  # partial numberings that the search follows at once
_EFFORT = 500_000  # numberings times clashes, at one place
_PARTNERS = 50  # more clashes of one train at one place than this are hopeless anyway

Paths = Mapping[tuple[str, int], tuple[Route, list[Visit]]]  # by train and run, with no fault of shape
_Numbers = Iterator[tuple[tuple[str, int], int, str, int]]  # a run, a position on its route, a column and its number
_Trail = tuple[int, "_Trail"] | None  # the latest choice, and those before it


def with_tracks(scenario: Scenario, paths: Paths, running_tracks: bool) -> dict[tuple[str, int], list[Visit]]:
    """The visits with a sidetrack wherever one is needed and none is given, and if asked with running tracks."""
    numbered = {run: list(visits) for run, (_, visits) in paths.items()}
    for run, i, column, number in (
        *(() if scenario.rules.period else _sidetracks(scenario, paths)),
        *(_running(scenario, paths) if running_tracks else ()),
    ):
        numbered[run][i] = numbered[run][i]._replace(**{column: number})  # type: ignore[arg-type]
    return numbered


def _sidetracks(scenario: Scenario, paths: Paths) -> _Numbers:
    by_side: dict[tuple[int, str], list[tuple[Stay, tuple[tuple[str, int], int]]]] = defaultdict(list)
    for run, (route, visits) in paths.items():
        for i, side, stay in stays_of(scenario, route, visits):
            by_side[side].append((stay, (run, i)))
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
        for (_, place), track in zip(stays, _assign(options, earlier), strict=True):
            yield *place, "track", track


def _running(scenario: Scenario, paths: Paths) -> _Numbers:
    by_section: dict[int, list[Passage]] = defaultdict(list)
    for route, visits in paths.values():
        for passage in passages_of(route, visits):
            by_section[passage.section].append(passage)
    rules = SectionRules(scenario)
    for section, passages in by_section.items():
        own, two_way = track_counts(scenario.sections[section])
        together = defaultdict(list)  # all runs of a train take one track
        for passage in sorted(passages):
            together[passage.train, passage.position].append(passage)
        number_of = {key: number for number, key in enumerate(together)}
        earlier: list[set[int]] = [set() for _ in together]
        for clash in rules.clashes(passages, _PARTNERS) if own + two_way > 1 else ():
            first, second = sorted(number_of[p.train, p.position] for p in (clash.first, clash.second))
            earlier[second] |= {first} - {second}
        options = []
        for runs in together.values():
            tracks = range(1, own + two_way + 1)
            unclosed = [track for track in tracks if not any(any(rules.closure_faults(p, track)) for p in runs)]
            # An up train's own tracks are counted below zero here, as they are not the down trains'.
            options.append([-t if t <= own and runs[0].direction == "up" else t for t in unclosed or tracks])
        for runs, track in zip(together.values(), _assign(options, earlier), strict=True):
            yield from (((p.train, p.run), p.position, "running_track", abs(track)) for p in runs)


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
