"""Random scenarios that use every field of the model, and paths on them that now and then break a rule."""

from railbid.scenarios import Closure, Headway, Rules, Scenario, Station, Stop, Terms, Train, check
from railbid.scenarios.files.timetable import timetable_frame


def mixed_scenario(rng, trains=7):
    step = rng.choice([60, 60, 30, 20, 1])

    def span(least, most):
        return max(least * step, rng.randrange(0, 60 * most + 1, step)) / 60

    def maybe(*choices):
        return rng.choice([None, None, *choices])

    def terms():
        money = {term: maybe(0, 0.5, 3) for term in ("penalty", "early_penalty", "late_penalty", "travel_penalty")}
        return money | {"max_slack": maybe(span(0, 2)), "tolerance": maybe(span(0, 2)), "benefit": maybe(7)}

    names = "ABCDE"[: rng.randint(3, 5)]
    stations = [
        Station(name, 9 * i, rng.randint(1, 2), {"fast": span(1, 4), "slow": 4 + span(1, 6)}, rng.random() < 0.5)
        for i, name in enumerate(names)
    ]
    stations = [s.replace(tracks=rng.choice([1, 2, 2, 3, 4]), through_track=rng.random() < 0.6) for s in stations]
    plans = []
    for number in range(trains):
        first, last = sorted(rng.sample(range(len(names)), 2))
        origin, *between, terminal = names[first : last + 1][:: rng.choice([1, -1])]
        stops = [Stop(origin, 480 + span(0, 25), **terms())]
        for name in (name for name in between if rng.random() < 0.5):
            stops.append(Stop(name, dwell=span(0, 2), arrival=maybe(490 + span(0, 9)), **terms()))
        stops.append(Stop(terminal, arrival=maybe(500 + span(0, 9)), **terms()))
        plans.append(Train(f"T{number}", rng.choice(["fast", "slow"]), stops=stops, **terms()))
    headways = [
        Headway(event, span(event in ("departure", "arrival"), 4), maybe(*names[1:3]), maybe("down", "up"), *doing)
        for event in rng.choices(["departure", "arrival", "following", "opposing"], k=rng.randint(0, 6))
        for doing in [(maybe("stop", "pass"), maybe("stop", "pass"))]
    ]
    rules = Rules(span(1, 3), span(1, 3), span(0, 1), span(0, 1), 481, 535, rng.random() < 0.6, step)
    closures = [Closure("A", "B", 490, 490 + span(0, 3), rng.choice(["down", "up", "both"]))]
    defaults = Terms(max_wait=span(0, 4), early=15, late=15)
    return Scenario("Mixed", rules, defaults, stations, plans, closures[: rng.randint(0, 1)], headways)


def random_path(rng, scenario, route, slips=0.02):
    """The rows of one train near its wishes. Each time and track is just outside its limits with the chance `slips`."""
    rules, calls = scenario.rules, route.calls

    def within(least, most):
        if rng.random() < slips:
            return rng.choice([least - 1, most + 1])
        return rng.choice([least, most, rng.randint(least, most)])

    def stand(call):
        if call.stops:
            return within(call.dwell, call.dwell + call.max_wait)
        return within(1, rules.steps(1) + call.max_wait) * (rng.random() < (0.3 if rules.extra_stops else slips))

    stands = [1, *map(stand, calls[1:-1]), 1]
    rows, arrival, departure = [], None, calls[0].wish + rules.steps(rng.randint(-2, 2))
    for i, call in enumerate(calls):
        if i:
            supplements = bool(stands[i - 1]) * rules.start_supplement + bool(stands[i]) * rules.stop_supplement
            arrival = departure + calls[i - 1].pure_run + rules.steps(supplements) + within(0, calls[i - 1].max_slack)
            departure = arrival + stands[i] if call.pure_run else None
        station = scenario.stations[call.station]
        tracks = scenario.sections[call.section].open_tracks
        times = (None if time is None else rules.minutes(time) for time in (arrival, departure))
        rows.append((route.train, station.name, *times, within(1, station.sidetracks or 1), within(1, tracks)))
    return rows


def valid_timetable(rng):
    """A crowded scenario, and the rows of as many of its trains as a few random tries can place."""
    scenario, rows = mixed_scenario(rng, trains=10), []
    for route in scenario.routes:
        tries = (rows + random_path(rng, scenario, route, slips=0) for _ in range(3))
        rows = next((tried for tried in tries if check(scenario, timetable_frame(tried)).valid), rows)
    return scenario, rows
