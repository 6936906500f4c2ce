"""Small crowded scenarios that between them use every rule, with windows narrow enough for brute force."""

from itertools import combinations, pairwise
from random import Random

from railbid.scenarios import Closure, Headway, Link, Rules, Scenario, Section, Station, Stop, Terms, Train
from railbid.scenarios.ways import Ways

START = 8 * 60
TIMES = ("opens", "closes", "departure", "arrival", "start", "end")
DURATIONS = (
    *("departure_headway", "arrival_headway", "start_supplement", "stop_supplement", "run"),
    *("dwell", "max_wait", "tolerance", "early", "late", "max_slack"),
)


def random_scenario(seed, trains=4, stations=4):
    """A format-1 scenario whose windows are at most 6 minutes wide and whose stands have at most 4 lengths.

    Some of its trains can't run even alone, as happens in users' scenarios.
    """
    rng = Random(seed)
    spread = 2 * trains
    rules = Rules(
        departure_headway=rng.choice([1, 1, 2, 3, 4]),
        arrival_headway=rng.choice([1, 1, 2, 3, 4]),
        start_supplement=rng.choice([0, 0, 1, 2]),
        stop_supplement=rng.choice([0, 0, 1, 2]),
        opens=rng.choice([0, START - 1, START]),
        closes=rng.choice([48 * 60, 12 * 60 + spread + 15 * stations, START + spread + 7 * stations]),
        extra_stops=rng.random() < 0.4,
    )
    defaults = Terms(
        dwell=rng.randint(1, 2),
        max_wait=rng.randint(0, 3),
        benefit=rng.choice([10, 30]),
        penalty=rng.choice([0.5, 1, 3]),
        tolerance=rng.choice([0, 0, 1]),
        early=rng.randint(0, 2),
        late=rng.randint(1, 3),
    )
    line = [_station(rng, position, last=position == stations - 1) for position in range(stations)]
    mostly_down = rng.choice([0.5, 0.8, 1.0])
    plan = [_train(rng, f"T{n + 1}", line, rules, defaults, spread, rng.random() < mostly_down) for n in range(trains)]
    closures = [_closure(rng, line, spread) for _ in range(rng.choice([0, 0, 0, 1, 2]))]
    return Scenario(f"Random {seed}", rules, defaults, line, plan, closures)


def mixed_scenario(seed, trains=4, stations=4):
    """A `random_scenario` with a random choice of the rules that format 2 adds.

    Its windows and stands are as few steps long as there, but a step may be 30, 20 or 1 seconds. In seconds there are
    no extra stops, whose 60 lengths would be too many for brute force.
    """
    rng, base = Random(f"mixed {seed}"), random_scenario(seed, trains, stations)
    step = rng.choice([60, 60, 60, 30, 20, 1])
    chance = {rule: rng.choice([0, 0.5, 0.9]) for rule in ("tracks", "halts", "slack", "wishes")}

    def minutes(steps):
        return steps if step == 60 else steps * step / 60

    def scaled(record, **changes):
        """What was minutes becomes as many steps, with times counted from START."""
        fields = dict(record) | changes
        for name, value in fields.items():
            if name == "run" and isinstance(record, Station):
                fields[name] = {grade: minutes(run) for grade, run in value.items()}
            elif value is not None and name in DURATIONS:
                fields[name] = minutes(value)
            elif value and name in TIMES:
                fields[name] = START + minutes(value - START)
        return type(record)(**fields)

    def terms():
        slack = {"max_slack": rng.choice([0, 1, 1, 2])} if rng.random() < chance["slack"] / 2 else {}
        penalties = ("early_penalty", "late_penalty", "travel_penalty")
        return slack | {name: rng.choice([0, 0.5, 2]) for name in penalties if rng.random() < chance["wishes"] / 2}

    def station(given):
        tracks = rng.choice([1, 1, 1, 3, 4, 5]) if rng.random() < chance["tracks"] else 2
        halt = rng.random() < chance["halts"] * (0.7 if given.sidetracks else 0.1)
        return scaled(given, tracks=tracks, through_track=not halt, shared=given.shared or tracks == 1)

    def train(given, route):
        stops, wishes = [], {base.stations[call.station].name: call.wish - call.dwell for call in route.calls[1:-1]}
        for stop in given.stops[:-1]:
            wished = stop.station in wishes and rng.random() < chance["wishes"] / 2
            stops.append(scaled(stop, arrival=wishes[stop.station] if wished else None, **terms()))
        arrival = route.calls[-1].wish + rng.randint(-1, 2) if rng.random() < chance["wishes"] else None
        return scaled(given, stops=[*stops, scaled(given.stops[-1], arrival=arrival)], **terms())

    plain = {"start_supplement": 0, "stop_supplement": 0} if rng.random() < 0.3 else {}
    return Scenario(
        f"Mixed {seed}",
        scaled(base.rules, time_step=step, extra_stops=base.rules.extra_stops and step > 1, **plain),
        scaled(base.defaults, **terms()),
        [station(given) for given in base.stations],
        [train(*given) for given in zip(base.trains, base.routes, strict=True)],
        [scaled(closure) for closure in base.closures],
        [_headway(rng, base.stations, minutes) for _ in range(rng.choice([0, 1, 2, 4, 8]))],
    )


def network_scenario(seed, trains=4, stations=5):
    """A small network, or sometimes a line, with the windows of `random_scenario` and routes of up to 5 sections.

    Sections point either way, lines merge at stations that trains pass, and some running tracks serve both directions
    or are closed. Some trains turn back or come round again, and some of the `trains` run instead of others.
    """
    rng, base = Random(f"network {seed}"), random_scenario(seed, trains, stations)
    places = [s.replace(km=0, run={}, through_track=not s.sidetracks or rng.random() < 0.8) for s in base.stations]
    is_line = rng.random() < 0.2
    sections = _sections(rng, [place.name for place in places], is_line)
    ways, plan = Ways(places, sections), []
    for number in range(trains):
        requests = [train for train in plan if train.instead_of is None]
        other = rng.choice(requests) if requests and rng.random() < 0.3 else None
        plan.append(_roaming_train(rng, f"T{number + 1}", ways, other, START + rng.randint(0, 2 * trains)))
    closures = []
    for section in rng.choices(sections, k=rng.choice([0, 0, 1, 2])):
        start, ends = START + rng.randint(0, 12), (section.to_station, section.from_station)
        track = rng.randint(1, section.open_tracks) if rng.random() < 0.6 else None
        closures.append(Closure(*ends, start, start + rng.randint(1, 8), rng.choice(["down", "up", "both"]), track))
    closures += [_closure(rng, places, 2 * trains) for _ in range(rng.random() < 0.2)]
    headways = []
    for headway in (_headway(rng, places, int) for _ in range(rng.choice([0, 1, 2, 4]))):
        ends = rng.choice([*ways.down, *ways.up])
        narrowed = {"station": headway.station and places[ends.station].name, "neighbour": places[ends.to].name}
        headways.append(headway.replace(**narrowed) if rng.random() < 0.5 else headway)
    if is_line:
        for i, section in enumerate(sections):
            places[i] = places[i].replace(run=section.run, tracks=section.tracks, two_way=section.two_way)
        places, sections = [place.replace(km=10 * i) for i, place in enumerate(places)], []
    rules = base.rules.replace(closes=rng.choice([48 * 60, 48 * 60, START + 40]))
    scenario = Scenario(f"Network {seed}", rules, base.defaults, places, plan, closures, headways, sections=sections)
    return _in_steps(scenario, rng.choice([60, 60, 60, 30]))


def regular_scenario(seed, trains=3, stations=4):
    """A `network_scenario` with regular services and links, and mostly a period, shorter than some journeys.

    The links lie near the trains' wishes, so that some move a train and some can be kept only by cancelling one.
    """
    rng, base = Random(f"regular {seed}"), network_scenario(seed, trains, stations)
    minutes, period = base.rules.minutes, rng.choice([None, None, 12, 20, 24, 30])

    def repeating(train):
        if period:
            return train.replace(every=rng.choice([None, minutes(period), minutes(period // 2)]))
        times = rng.choice([1, 2, 2, 3])
        return train.replace(every=minutes(rng.choice([3, 6, 10, 15])), times=times) if times > 1 else train

    def stops(train, arriving):
        """The planned times at the stations where a train stops once, by name."""
        calls = base.routes[train].calls
        calls = [call for call in (calls[1:] if arriving else calls[:-1]) if call.stops]
        names = [base.stations[call.station].name for call in calls]
        times = [call.wish - call.dwell * (arriving and call.pure_run > 0) for call in calls]
        return {name: time if names.count(name) == 1 else None for name, time in zip(names, times, strict=True)}

    links = []
    for first, second in ((one, other) for one in base.requests for other in base.requests):
        arrivals, departures = [stops(t, True) for t in first.trains], [stops(t, False) for t in second.trains]
        for station in (name for name in arrivals[0] if name in departures[0]):
            if all(times.get(station, 0) is not None for times in arrivals + departures):
                lag = departures[0][station] - arrivals[0][station]
                least = max(0, (lag % period if period else lag) + rng.randint(-2, 2))
                most = minutes(least + rng.randint(0, 3)) if period or rng.random() < 0.5 else None
                links += [Link(first.name, second.name, station, minutes(least), most)] * bool(
                    period or first != second
                )
    return base.replace(
        name=f"Regular {seed}",
        rules=base.rules.replace(period=period and minutes(period)),
        trains=[repeating(train) for train in base.trains],
        links=rng.sample(links, min(len(links), rng.choice([0, 1, 2, 3]))),
    )


def _sections(rng, names, is_line):
    pairs = [(names[i - 1] if is_line else rng.choice(names[:i]), names[i]) for i in range(1, len(names))]
    others = [pair for pair in combinations(names, 2) if pair not in pairs]
    pairs += [] if is_line else rng.sample(others, min(len(others), rng.choice([0, 1, 1, 2])))
    sections = []
    for number, ends in enumerate(pairs):
        tracks, two_way = rng.choice([(2, 0), (2, 0), (2, 0), (1, 1), (1, 1), (2, 2), (3, 1), (4, 2)])
        run = {"fast": (fast := rng.randint(1, 4)), "slow": fast + rng.randint(0, 4)}
        if number >= len(names) - 1 and rng.random() < 0.3:
            del run[rng.choice(["fast", "slow"])]
        km = 10 + 2**number / 2 ** len(pairs)  # no two ways are equally long
        sections.append(Section(*(ends if is_line else rng.sample(ends, 2)), km, run, tracks, two_way))
    return sections


def _roaming_train(rng, name, ways, instead_of, start):
    grade, size = rng.choice(["fast", "slow"]), len(ways.stations)
    may_return = rng.random() < 0.35
    for _ in range(100):
        places = rng.choices(range(size), k=rng.choice([2, 3, 3, 4]))
        legs = [ways.between(*ends, grade) for ends in pairwise(places)]
        passed = [places[0], *(traversal.to for leg in legs for traversal in leg)]
        if all(legs) and rng.choice([2, 3, 3]) <= len(passed) <= 6 and (may_return or len({*passed}) == len(passed)):
            break
    else:
        places, legs = [0, 1], [ways.between(0, 1, grade)]
    stops = [Stop(ways.stations[places[0]].name, start, run=rng.choice([None, None, None, 2]))]
    for behind, ahead in pairwise(legs):
        station, turns = ways.stations[ahead[0].station], behind[-1].section == ahead[0].section
        stands = turns or (station.sidetracks and rng.random() < 0.5)
        stops.append(Stop(station.name, dwell=rng.choice([1, 2, 4]) if stands else 0, **_terms(rng, 0.1)))
    stops.append(Stop(ways.stations[places[-1]].name))
    fields = _terms(rng, 0.2) | {"value": rng.choice([0, 0, 20, 75]), "travel_penalty": rng.choice([None, None, 1])}
    fields |= {"max_slack": 1} if rng.random() < 0.15 else {}
    operator = instead_of.operator if instead_of else rng.choice(["Red", "Blue"])
    return Train(name, grade, operator, stops, instead_of=instead_of and instead_of.name, **fields)


def _in_steps(scenario, step):
    """What was minutes becomes as many steps of `step` seconds, with times counted from START."""

    def scaled(value, name=""):
        if isinstance(value, dict):
            return {key: scaled(inner, name if name == "run" else key) for key, inner in value.items()}
        if isinstance(value, tuple):
            return [scaled(inner) for inner in value]
        if value is not None and name in (*DURATIONS, "minutes"):
            return value * step / 60
        return START + (value - START) * step / 60 if value and name in TIMES else value

    fields = scaled(scenario.model_dump())
    return Scenario(**fields | {"rules": fields["rules"] | {"time_step": step}})


def _headway(rng, line, minutes):
    event = rng.choice(["departure", "arrival", "following", "opposing"])
    narrowing = {
        "station": [station.name for station in line],
        "direction": ["down", "up"],
        "first": ["stop", "pass"],
        "second": ["stop", "pass"],
    }
    fields = {name: rng.choice(values) for name, values in narrowing.items() if rng.random() < 0.3}
    return Headway(event, minutes(rng.randint(event in ("departure", "arrival"), 5)), **fields)


def _station(rng, position, last):
    fast = rng.randint(1, 5)
    return Station(
        name=chr(ord("A") + position) if position < 26 else f"S{position}",
        km=10 * position,
        sidetracks=rng.choice([0, 1, 1, 1, 1, 2, 2]),
        run={} if last else {"fast": fast, "slow": fast + rng.randint(0, 6)},
        shared=rng.random() < 0.3,
        node=rng.random() < 0.3,
    )


def _train(rng, name, line, rules, defaults, spread, down):
    first, last = (0, len(line) - 1) if rng.random() < 0.6 else sorted(rng.sample(range(len(line)), 2))
    route = list(range(first, last + 1))[:: 1 if down else -1]
    grade, terms = rng.choice(["fast", "slow"]), _terms(rng, 0.25)
    clock = START + rng.randint(0, spread) + 3 * (first if down else len(line) - 1 - last)
    stops = []
    for here in route[:-1]:
        fields = _terms(rng, 0.1) | ({"run": rng.randint(1, 8)} if rng.random() < 0.15 else {})
        stands = here == route[0] or rng.random() < (0.5 if line[here].sidetracks else 0.05)
        if here == route[0]:
            stops.append(Stop(line[here].name, clock, **fields))
        elif stands or rng.random() < 0.25:
            dwell = rng.choice([None, None, 1, 3]) if stands else 0
            clock += stands * (rules.stop_supplement + (dwell or defaults.dwell))
            wish = clock + rng.randint(-1, 2) if rng.random() < 0.4 else None
            stops.append(Stop(line[here].name, wish, dwell, **fields))
        else:
            fields = {}
        clock += fields.get("run", line[here if down else here - 1].run[grade]) + stands * rules.start_supplement
    stops.append(Stop(line[route[-1]].name))
    return Train(name, grade, rng.choice(["Red", "Blue"]), stops, **terms)


def _terms(rng, chance):
    choices = {
        "max_wait": [0, 1, 3],
        "benefit": [0, 2.5, 15, 50],
        "penalty": [0, 0.25, 2, 8],
        "tolerance": [0, 1, 2],
        "early": [0, 1, 2],
        "late": [0, 2, 3],
    }
    return {term: rng.choice(values) for term, values in choices.items() if rng.random() < chance}


def _closure(rng, line, spread):
    one, other = rng.sample(line, 2)
    start = START + rng.randint(-2, spread + 4 * len(line))
    return Closure(one.name, other.name, start, start + rng.randint(1, 3), rng.choice(["down", "up", "both"]))
