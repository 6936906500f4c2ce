"""Small feeds written from a line of text a trip, and ways to look at what they import as."""

import csv
import io

from railbid import scenarios
from railbid.scenarios.clock import format_time
from railbid.scenarios.published.gtfs import import_gtfs

DATE = "2026-03-10"  # a Tuesday
NAMES = {"A": "Alder", "B": "Birch", "C": "Cedar", "D": "Damson", "E": "Elm", "X": "Box", "Y": "Yew"}
# A to E lie on a straight line, about 5.6 km apart. X and Y lie well off it.
PLACES = {letter: (50 + 0.05 * i, 8.0) for i, letter in enumerate("ABCDE")} | {"X": (50.1, 8.2), "Y": (50.1, 8.3)}
TRIPS = {
    "down": "A 08:00, B 08:05-08:07, C 08:12-08:13, D 08:18-08:19, E 08:25",
    "up": "E 09:00, D 09:05-09:06, C 09:12-09:13, B 09:18-09:19, A 09:25",
}
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"


def table(header, rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *rows])
    return text.getvalue()


def files(trips=TRIPS, *, places=PLACES, names=NAMES, route_of=None, numbers=None, shapes=None, blocks=None):
    """A feed's texts by table. A call is "B 08:05-08:07", "B 08:05", or "B" for blank times; "!" ends a pass."""
    calls = []
    for trip, text in trips.items():
        for sequence, call in enumerate(text.split(", "), 1):
            stop, _, times = call.rstrip("!").partition(" ")
            clocks = [time + ":00" * (time.count(":") == 1) for time in times.split("-")]
            calls.append((trip, clocks[0], clocks[-1], stop, sequence, *[int(call.endswith("!"))] * 2))
    return {
        "agency": "agency_name,agency_url,agency_timezone\nWoodland Rail,https://example.com,Europe/Berlin\n",
        "stops": table(
            "stop_id,stop_name,stop_lat,stop_lon", [(s, n, *places.get(s, ("", ""))) for s, n in names.items()]
        ),
        "routes": "route_id,route_short_name,route_type\nr,Local,2\nx,Express,101\nm,Metro,1\nb,Bus,3\ns,Relief,714\n",
        "trips": table(
            "route_id,service_id,trip_id,trip_short_name,shape_id,block_id",
            [
                (
                    (route_of or {}).get(trip, "r"),
                    "week",
                    trip,
                    *((of or {}).get(trip, "") for of in (numbers, shapes, blocks)),
                )
                for trip in trips
            ],
        ),
        "stop_times": table(
            "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type", calls
        ),
        "calendar": CALENDAR + "week,1,1,1,1,1,0,0,20260101,20261231\n",
    }


def write(folder, tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in tables.items():
        file = folder / f"{name}.txt"
        if content is None:
            file.unlink(missing_ok=True)
        else:
            file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def load(folder, tables, origin="A", destination="E", date=DATE, **options):
    return import_gtfs(write(folder, tables), origin, destination, date, **options)


def line(scenario):
    letters = {name: letter for letter, name in NAMES.items()}
    return "".join(letters[station.name] for station in scenario.stations)


def wished_rows(scenario):
    """(train, station, arrival, departure) in minutes, where every train gets its wish."""
    rows, minutes = [], scenario.rules.minutes
    for route in scenario.routes:
        arrival = None
        for call in route.calls:
            departure = None if call is route.calls[-1] else minutes(call.wish)
            rows.append((route.train, scenario.stations[call.station].name, arrival, departure))
            arrival = minutes(call.wish + call.pure_run)
    return rows


def rows_of(timetable):
    """The same from a timetable."""
    return [tuple(row[:4]) for row in timetable.astype(object).where(timetable.notna(), None).itertuples(index=False)]


def is_valid(imported):
    """Whether the checker passes the report's timetable, with every train at its wish."""
    scenario, report = imported
    verdict = scenarios.check(scenario, report.timetable)
    ideal = sum(route.times * call.benefit for route in scenario.routes for call in route.calls[:-1])
    return verdict.valid and verdict.welfare == ideal and not report.clashes


def wishes(scenario):
    """Each train's wished times at every station, in the notation of `files`."""
    letters = {name: letter for letter, name in NAMES.items()}
    calls = {}
    for train, station, *times in wished_rows(scenario):
        clocks = dict.fromkeys(format_time(time) for time in times if time is not None)
        calls.setdefault(train, []).append(f"{letters.get(station, station)} {'-'.join(clocks)}")
    return {train: ", ".join(parts) for train, parts in calls.items()}
