"""The tables of a scenario and their columns."""

from railbid.scenarios import limits
from railbid.scenarios.files.sheets import Kind, Layout
from railbid.scenarios.routes import DURATION_TERMS, TERMS

FORMATS = (1, 2, 3)

TERM_KINDS: dict[str, Kind] = {term: "duration" if term in DURATION_TERMS else "number" for term in TERMS}
SETTING_KINDS: dict[str, Kind] = {
    "format": "number",
    "name": "text",
    "departure_headway": "duration",
    "arrival_headway": "duration",
    "start_supplement": "duration",
    "stop_supplement": "duration",
    "opens": "time",
    "closes": "time",
    "extra_stops": "flag",
    "time_step": "number",
    "period": "duration",
    **TERM_KINDS,
    "date": "text",
    "timezone": "text",
    "url": "text",
}
_SERVICE: dict[str, Kind] = {"instead_of": "text", "value": "number", "every": "duration", "times": "number"}
_PUBLISHED: dict[str, Kind] = {"pickup_type": "number", "drop_off_type": "number", "estimated": "flag"}

TABLES = {
    "stations": Layout(
        {"station": "text", "km": "number", "sidetracks": "number"},
        {
            "shared": "flag",
            "through_track": "flag",
            "tracks": "number",
            "two_way": "number",
            "node": "flag",
            "x": "number",
            "y": "number",
            "lat": "number",
            "lon": "number",
        },
        limits.STATIONS,
        runs=True,
    ),
    "trains": Layout(
        {"train": "text", "grade": "text"},
        {"operator": "text", **_SERVICE, **TERM_KINDS, "route_type": "number"},
        limits.TRAINS,
    ),
    "stops": Layout(
        {"train": "text", "station": "text", "departure": "time"},
        {"arrival": "time", **TERM_KINDS, "run": "duration", "halt": "flag", **_PUBLISHED},
        limits.STOPS,
    ),
    "closures": Layout(
        {"from": "text", "to": "text", "start": "time", "end": "time"},
        {"direction": "text", "running_track": "number"},
        limits.CLOSURES,
    ),
    "headways": Layout(
        {"event": "text", "minutes": "duration"},
        {"station": "text", "neighbour": "text", "direction": "text", "first": "text", "second": "text"},
        limits.HEADWAYS,
    ),
    "sections": Layout(
        {"from": "text", "to": "text", "km": "number"},
        {"line": "text", "tracks": "number", "two_way": "number"},
        limits.SECTIONS,
        runs=True,
    ),
    "links": Layout(
        {"first": "text", "second": "text", "station": "text", "min": "duration"}, {"max": "duration"}, limits.LINKS
    ),
}
OPTIONAL_TABLES = ("closures", "headways", "sections", "links")
# A line's columns are still known here, so that the error can say where they belong.
NETWORK_TABLES = TABLES | {
    "stations": Layout(
        {"station": "text", "sidetracks": "number"},
        {**TABLES["stations"].optional, "km": "number"},
        limits.NETWORK_STATIONS,
        runs=True,
    )
}

# In a workbook, a sheet of keys and values stands for scenario.toml.
SETTINGS = Layout({"key": "text", "value": "text"}, {"section": "text"}, 1_000)

TIMETABLE = Layout(
    {"train": "text", "station": "text", "arrival": "time", "departure": "time"},
    {"track": "number", "running_track": "number", "repeat": "number"},
    limits.CALLS,
)
