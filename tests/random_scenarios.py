"""Small crowded scenarios that between them use every rule, with windows narrow enough for brute force."""

from random import Random

from railbid.scenarios import Closure, Headway, Rules, Scenario, Station, Stop, Terms, Train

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
