"""A timetable as a GTFS feed."""

import csv
import datetime
import io
import re
import zipfile
import zoneinfo
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from railbid.scenarios import RailbidError, Scenario, Station, Train
from railbid.scenarios.clock import DAY, format_time
from railbid.scenarios.model import Service
from railbid.scenarios.problems import counted, suggestion
from railbid.scenarios.published.gtfs.services import WEEKDAYS, as_date
from railbid.scenarios.published.wording import listing, some
from railbid.views.exports.journeys import Journey, cancelled
from railbid.views.exports.trips import Span, clock_change, transfers_of, trips_of

Row = dict[str, object]

_SERVICE, _EVE = "timetable", "eve"
_TIMED_TRANSFER = 1
_RAIL = 2
_SHORT_NAME = 12  # characters, as the reference advises
_ALWAYS = (datetime.date(2000, 1, 1), datetime.date(2099, 12, 31))
_NO_URL = "https://example.com"
_URL = re.compile(r"https?://[\w-]+(\.[\w-]+)+(:\d+)?([/?#][!-~]*)?", re.ASCII)


def feed_bytes(
    scenario: Scenario, journeys: Sequence[Journey], given: Service, span: Span | None, notes: list[str]
) -> bytes:
    """The zip. What is `given` overrules the scenario's own service. `notes` gains what was assumed or left out."""
    if not journeys:
        raise RailbidError("No train runs in this result, and a GTFS feed needs one.")
    first, last, timezone, url = _service(given, scenario.service, notes)
    left_out = [train.name for train in cancelled(scenario, journeys)]
    if not (trips := trips_of(scenario, journeys, span)):
        raise RailbidError("No train sets out in that span, and a GTFS feed needs one.")
    if scenario.rules.period and not span:
        notes.append("The period repeats from 00:00 to 24:00 (--span).")
    transfers, services = transfers_of(scenario, journeys, trips), {_SERVICE: (first, last)}
    # The times of a scenario's own day of service came from a feed, and count as GTFS does already.
    is_own_day = (first.isoformat(), timezone) == (scenario.service.date, scenario.service.timezone)
    on_the_eve = _count_from_noon(trips, first, timezone, notes) if first == last and not is_own_day else set()
    if on_the_eve:
        services[_EVE] = (first - datetime.timedelta(1),) * 2
    journeys, start, end = list(trips.values()), _date(min(services.values())[0]), _date(last)
    used = [scenario.stations[i] for i in sorted({visit.station for j in journeys for visit in j.visits})]
    routes = {route: number for number, route in enumerate(dict.fromkeys(_route(j.train) for j in journeys), 1)}
    agencies = {operator: number for number, operator in enumerate(dict.fromkeys(route[0] for route in routes), 1)}
    tables: dict[str, list[Row]] = {
        "agency.txt": [
            {"agency_id": number, "agency_name": operator or scenario.name}
            | {"agency_url": url, "agency_timezone": timezone}
            for operator, number in agencies.items()
        ],
        "stops.txt": [
            {"stop_id": s.name, "stop_name": s.name, "stop_lat": _decimal(s.lat), "stop_lon": _decimal(s.lon)}
            for s in used
        ],
        "routes.txt": [
            {"route_id": number, "agency_id": agencies[operator], "route_type": route_type}
            | {"route_short_name": grade if len(grade) <= _SHORT_NAME else ""}
            | {"route_long_name": grade if len(grade) > _SHORT_NAME else ""}
            for (operator, grade, route_type), number in routes.items()
        ],
        "trips.txt": [
            {"route_id": routes[_route(train)], "service_id": _EVE if trip in on_the_eve else _SERVICE}
            | {"trip_id": trip, "trip_short_name": train.name, "trip_headsign": train.stops[-1].station}
            | {"direction_id": int(route.direction == "up")}
            for trip, (train, route, _) in trips.items()
        ],
        "stop_times.txt": list(_stop_times(scenario, trips)),
        "transfers.txt": [
            {"from_stop_id": station, "to_stop_id": station, "from_trip_id": one, "to_trip_id": other}
            | {"transfer_type": _TIMED_TRANSFER, "min_transfer_time": round(60 * least)}
            for (station, one, other), least in transfers.items()
        ],
        "calendar.txt": [
            {"service_id": service}
            | {name: int(since < until or since.weekday() == day) for day, name in enumerate(WEEKDAYS)}
            | {"start_date": _date(since), "end_date": _date(until)}
            for service, (since, until) in services.items()
        ],
        "feed_info.txt": [
            {"feed_publisher_name": "railbid", "feed_publisher_url": url, "feed_lang": "und"}
            | {"feed_start_date": start, "feed_end_date": end, "feed_version": scenario.name}
        ],
    }
    notes += [f"The feed leaves out {some('cancelled train', left_out)}."] if left_out else []
    notes += _losses(scenario, journeys, used)
    return _zip({name: rows for name, rows in tables.items() if rows})


def _count_from_noon(trips: dict[str, Journey], day: datetime.date, zone: str, notes: list[str]) -> set[str]:
    """Move the trips that a change of the clocks parts from noon. Returns those that then belong to the day before."""
    moves = {name: move for name, trip in trips.items() if (move := clock_change(day, zone, trip.visits[0].time))}
    on_the_eve = {name for name, move in moves.items() if trips[name].visits[0].time + move < 0}
    for name, move in moves.items():
        trips[name] = trips[name].later(DAY if name in on_the_eve else move)
    if moves:
        notes.append(
            f"The clocks change, and GTFS counts from noon less 12 hours. So the feed gives other figures for "
            f"{some('trip', list(moves))}, which set out on time by the clock."
        )
    return on_the_eve


def _service(given: Service, own: Service, notes: list[str]) -> tuple[datetime.date, datetime.date, str, str]:
    """The first and last days, the time zone and the web address."""
    zones = {"UTC"} | (zoneinfo.available_timezones() if given.timezone or own.timezone else set())
    if given.timezone and given.timezone not in zones:
        hint = suggestion(given.timezone, zones)
        raise RailbidError(f'"{given.timezone}" is not a time zone such as Europe/Paris.{hint}')
    if given.url and not _URL.fullmatch(given.url):
        raise RailbidError(f'"{given.url}" is not a web address such as {_NO_URL}.')
    first, last = (as_date(date),) * 2 if (date := given.date or own.date) else _ALWAYS
    if not date:
        notes.append(f"The trains run daily from {first} to {last} (--date).")
    if (timezone := given.timezone or own.timezone or "") not in zones:
        notes.append("The time zone is UTC" + f', as "{timezone}" is none' * bool(timezone) + " (--timezone).")
        timezone = "UTC"
    if not _URL.fullmatch(url := given.url or own.url or ""):
        notes.append(f"The operators' web address is {_NO_URL}" + f', as "{url}" is none' * bool(url) + " (--url).")
        url = _NO_URL
    return first, last, timezone, url


def _route(train: Train) -> tuple[str, str, int]:
    return train.operator, train.grade, _RAIL if train.route_type is None else train.route_type


def _losses(scenario: Scenario, journeys: Sequence[Journey], used: Sequence[Station]) -> Iterator[str]:
    """What else the result holds and the feed can't."""
    if unused := [station.name for station in scenario.stations if station not in used]:
        yield f"The feed leaves out {some('station', unused)} that no running train reaches."
    visits = [visit for journey in journeys for visit in journey.visits]
    if any((visit.track or 0) > 1 or (visit.running_track or 0) > 1 for visit in visits):
        yield "The feed leaves out which track each train takes. The xlsx export has that."
    if unmeasured := [journey for journey in journeys if _distances(scenario, journey) is None]:
        rising = scenario.stations[-1].km >= scenario.stations[0].km
        steps = ((a, b, round(b.km, 3) - round(a.km, 3)) for a, b in pairwise(scenario.stations))
        places = [f"{a.name} to {b.name}" for a, b, km in steps if (km if rising else -km) <= 0]
        yield (
            f"The feed leaves out the distances of {counted(len(unmeasured), 'train')}: GTFS needs them to grow, "
            f"and the km posts don't from {listing(places, 3)}."
        )
    if unplaced := [station.name for station in used if station.lat is None or station.lon is None]:
        yield (
            f"The scenario has no coordinates for {some('station', unplaced)}. railbid reads this feed, but "
            "validators and journey planners will refuse it until stations.csv has the columns lat and lon."
        )


def _distances(scenario: Scenario, journey: Journey) -> list[float] | None:
    """The km from a train's origin, or None unless they grow at every station."""
    calls, stations = journey.route.calls, scenario.stations
    if scenario.is_network:
        steps = [round(scenario.sections[call.section].km, 3) for call in calls[:-1]]
    else:
        steps = [round(stations[call.section + 1].km, 3) - round(stations[call.section].km, 3) for call in calls[:-1]]
    return list(accumulate(map(abs, steps), initial=0.0)) if min(steps) > 0 or max(steps) < 0 else None


def _stop_times(scenario: Scenario, trips: dict[str, Journey]) -> Iterator[Row]:
    """Passing times are listed too, closed to passengers, so that the feed holds the whole timetable."""
    for trip, journey in trips.items():
        distances = _distances(scenario, journey)
        for i, visit in enumerate(journey.visits):
            yield {
                "trip_id": trip,
                "arrival_time": _clock(visit.time if visit.arrival is None else visit.arrival),
                "departure_time": _clock(visit.time),
                "stop_id": scenario.stations[visit.station].name,
                "stop_sequence": i + 1,
                "pickup_type": visit.pickup_type,
                "drop_off_type": visit.drop_off_type,
                "timepoint": int(not visit.estimated),
                "shape_dist_traveled": f"{distances[i]:.3f}" if distances else "",
            }


def _clock(minutes: float) -> str:
    text = format_time(minutes)
    return text + ":00" * (text.count(":") == 1)


def _date(day: datetime.date) -> str:
    return day.isoformat().replace("-", "")


def _decimal(degrees: float | None) -> str:
    return "" if degrees is None else f"{degrees:.7f}"


def _zip(tables: dict[str, list[Row]]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, rows in tables.items():
            text = io.StringIO()
            writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
            member = zipfile.ZipInfo(name)  # undated, so that the same result gives the same bytes
            member.external_attr = 0o644 << 16
            archive.writestr(member, text.getvalue(), zipfile.ZIP_DEFLATED)
    return content.getvalue()
