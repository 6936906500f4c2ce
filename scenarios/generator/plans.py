"""Random service plans, on the Beijing–Shanghai line, a random network or the user's own railway."""

import math
import numbers
import re
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import accumulate
from random import Random

from railbid.scenarios import limits
from railbid.scenarios.catalog import BUILTIN, Source, load
from railbid.scenarios.clock import DAY, parse_time
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.generator.demand import Demand, Pairing, assumed_services, learn_demand
from railbid.scenarios.generator.networks import Template, draw_network
from railbid.scenarios.model import Closure, Scenario, Stop, Train
from railbid.scenarios.problems import suggestion

JINGHU_PLANS = ("jinghu-64", "jinghu-89", "jinghu-111", "jinghu-130")


def generate(
    pairs: int,
    seed: int = 0,
    line: Source | None = None,
    *,
    grades: Mapping[str, float] | None = None,
    peaks: Mapping[str, float] | None = None,
    operators: Mapping[str, float] | None = None,
    days: int = 1,
    stations: int | None = None,
) -> Scenario:
    """Draw `pairs` pairs of trains for each of `days` days. The two of a pair serve the same stops in opposite ways.

    With the same seed, a plan with more pairs or days holds every train of a plan with fewer.

    Args:
        pairs: Pairs of trains a day.
        seed: The same seed and options give the same plan.
        line: A scenario whose stations, rules, headways and terms are kept, and whose trains, if it has any, are
            imitated, with their alternatives and without their links. It may be a network. By default it is
            Beijing–Shanghai.
        grades: Each grade's share of the pairs. The shares need not add up to 1.
        peaks: Hours such as "07:00-09:00", each with how many times as likely a departure is then.
        operators: Each operator's share of the pairs.
        days: Days of service, each with a draw of its own.
        stations: Draw a network with this many stations, at least 6, in place of a `line`.

    Returns:
        The railway with the new trains.
    """
    for name, value, least in (
        ("pairs", pairs, 0),
        ("seed", seed, 0),
        ("days", days, 1),
        ("stations", 6 if stations is None else stations, 6),
    ):
        if isinstance(value, bool) or not isinstance(value, numbers.Integral) or value < least:
            raise RailbidError(f"{name} is {value!r}, and must be a whole number of at least {least}")
    if 2 * pairs * days > limits.TRAINS:
        raise RailbidError(f"{2 * pairs * days:,} trains are past the limit of {limits.TRAINS:,}")
    if stations is not None:
        if line is not None:
            raise RailbidError("give line or stations, not both: stations draws a new network")
        if stations > limits.NETWORK_STATIONS:
            raise RailbidError(f"{stations:,} stations are past the limit of {limits.NETWORK_STATIONS:,}")
        line = draw_network(int(stations), Random(f"{seed}/network"))
    base, demand = _jinghu() if line is None else (own := load(line), learn_demand([own]))
    if base.rules.period and days > 1:
        raise RailbidError("days must be 1, as a timetable with a period repeats already")
    closes = base.rules.closes + (days - 1) * DAY
    if closes > limits.HORIZON:
        raise RailbidError(f"{days} days end past the limit of {limits.HORIZON // DAY} days")
    services = _services(base, demand, grades)
    cumulative = list(accumulate(service.weight for service in services))
    shares = demand.operators if operators is None else _shares("operators", operators)
    times = range(demand.first_departure, demand.last_departure + 1, demand.grid)
    likelihoods = _likelihoods(times, peaks or {})
    trains: list[Train] = []
    for day in range(days):
        for pair in range(pairs):
            rng = Random(f"{seed}/{day}/{pair}")  # a stream for each pair keeps the smaller plans inside the larger
            service = rng.choices(services, cum_weights=cumulative)[0]
            operator = rng.choices(list(shares), list(shares.values()))[0]
            draws = [rng.random(), rng.random()]
            if isinstance(service, Template):
                minutes = service.minutes
            else:
                between = [station for station, chance in service.stop_chances.items() if rng.random() < chance]
                stops = [base.stations[station].name for station in (service.first, *between, service.last)]
                minutes = _journey_minutes(base, service, len(stops))
            in_time = likelihoods[: max(1, int(demand.last_arrival - minutes - times.start) // times.step + 1)]
            for way, draw in enumerate(draws):
                wish = day * DAY + times[_quantile(in_time, draw)]
                name = _train_name(service.grade, 2 * pair + way + 1, day)
                if isinstance(service, Template):
                    trains += service.copies(name, operator, wish, backwards=bool(way))
                    continue
                origin, *onward = stops[:: -1 if way else 1]
                plan = Stop(station=origin, departure=wish), *(Stop(station=station) for station in onward)
                trains.append(Train(name=name, grade=service.grade, operator=operator, stops=plan, **service.terms))
    title = "Beijing-Shanghai" if line is None else base.name[: limits.NAME_LENGTH // 2]
    return base.replace(
        name=f"{title}, {pairs} pairs{f' a day for {days} days' if days > 1 else ''}, seed {seed}",
        rules=base.rules.replace(closes=closes),
        trains=trains,
        links=(),
        closures=base.closures + _nights(base, days),
    )


@cache
def _jinghu() -> tuple[Scenario, Demand]:
    plans = [load(BUILTIN / name) for name in JINGHU_PLANS]
    return plans[0], learn_demand(plans)


def _services(line: Scenario, demand: Demand, grades: Mapping[str, float] | None) -> list[Pairing | Template]:
    """The services to draw from, weighted so that each grade has its share."""
    known = list(dict.fromkeys(grade for section in line.sections for grade in section.run))
    if not known:
        table = "sections" if line.is_network else "stations"
        raise RailbidError(f"The line has no running times to draw trains with: {table}.csv needs a run_<grade> column")
    if grades is None and demand.services:
        return list(demand.services)
    services: list[Pairing | Template] = []
    for grade, share in _shares("grades", dict.fromkeys(known, 1.0) if grades is None else grades).items():
        if grade not in known:
            hint = suggestion(grade, known) or f" It has {', '.join(known)}."
            raise RailbidError(f'The line has no grade "{grade}".{hint}')
        of_grade = [service for service in demand.services if service.grade == grade] or assumed_services(line, grade)
        total = sum(service.weight for service in of_grade)
        services += [service._replace(weight=share * service.weight / total) for service in of_grade]
    if not services:
        raise RailbidError("No journey was found that has one shortest way. Give the network some trains to imitate")
    return services


def _shares(option: str, shares: Mapping[str, float]) -> dict[str, float]:
    _check_weights(option, shares)
    if not any(shares.values()):
        raise RailbidError(f"{option} needs at least one share above 0")
    return dict(shares)


def _check_weights(option: str, weights: Mapping[str, float]) -> None:
    if not isinstance(weights, Mapping):
        raise RailbidError(f"{option} is {weights!r}, and must map names to numbers")
    for name, weight in weights.items():
        if not isinstance(weight, numbers.Real) or not 0 <= float(weight) < math.inf:
            raise RailbidError(f'{option}: "{name}" has {weight!r}, and needs a finite number that is not negative')


def _likelihoods(times: range, peaks: Mapping[str, float]) -> list[float]:
    """How likely each departure time is, relative to the others. Where peaks overlap, their factors multiply."""
    _check_weights("peaks", peaks)
    likelihoods = [1.0] * len(times)
    for hours, factor in peaks.items():
        ends = re.split("[-–]", str(hours))
        if len(ends) != 2:
            raise RailbidError(f'peaks: "{hours}" is not a span of time, such as 07:00-09:00')
        start, end = map(parse_time, ends)
        inside = [i for i, time in enumerate(times) if (time - start) % DAY < (end - start) % DAY or end - start >= DAY]
        if not inside:
            raise RailbidError(f"peaks: no train of this line wishes to leave in {hours}")
        for i in inside:
            likelihoods[i] *= factor
    return likelihoods


def _quantile(weights: Sequence[float], fraction: float) -> int:
    """The position at which `fraction` of the weights' sum is passed."""
    sums = list(accumulate(weights if any(weights) else [1.0] * len(weights)))
    return next(i for i, partial in enumerate(sums) if partial > fraction * sums[-1] or partial == sums[-1])


def _journey_minutes(line: Scenario, service: Pairing, stops: int) -> float:
    pure = sum(station.run[service.grade] for station in line.stations[service.first : service.last])
    supplements = (stops - 1) * (line.rules.start_supplement + line.rules.stop_supplement)
    return pure + supplements + (stops - 2) * service.terms.get("dwell", line.defaults.dwell)


def _train_name(grade: str, number: int, day: int) -> str:
    """G17 on the first day and G17/2 on the second. Down trains have odd numbers."""
    return f"{grade}{'' if len(grade) == 1 and grade.isalpha() else '-'}{number}{f'/{day + 1}' if day else ''}"


def _nights(line: Scenario, days: int) -> tuple[Closure, ...]:
    """Closures that repeat the line's opening hours on every day."""
    start, end = line.rules.closes, line.rules.opens + DAY
    spans = [(s.from_station, s.to_station) for s in line.listed_sections] or [
        (line.stations[0].name, line.stations[-1].name)
    ]
    return tuple(
        Closure(from_station=first, to_station=last, start=start + night * DAY, end=end + night * DAY)
        for night in range(days - 1 if start < end else 0)
        for first, last in spans
    )
