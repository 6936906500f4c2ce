"""The tables of a scenario and their columns."""

from railbid.scenarios import limits
from railbid.scenarios.files.sheets import Kind, Layout
from railbid.scenarios.routes import DURATION_TERMS, TERMS

FORMATS = (1, 2)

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
    **TERM_KINDS,
    "date": "text",
    "timezone": "text",
    "url": "text",
}
_PUBLISHED: dict[str, Kind] = {"pickup_type": "number", "drop_off_type": "number", "estimated": "flag"}

TABLES = {
    "stations": Layout(
        {"station": "text", "km": "number", "sidetracks": "number"},
        {
            "shared": "flag",
            "through_track": "flag",
            "tracks": "number",
            "node": "flag",
            "lat": "number",
            "lon": "number",
        },
        limits.STATIONS,
        runs=True,
    ),
    "trains": Layout(
        {"train": "text", "grade": "text"}, {"operator": "text", **TERM_KINDS, "route_type": "number"}, limits.TRAINS
    ),
    "stops": Layout(
        {"train": "text", "station": "text", "departure": "time"},
        {"arrival": "time", **TERM_KINDS, "run": "duration", "halt": "flag", **_PUBLISHED},
        limits.STOPS,
    ),
    "closures": Layout(
        {"from": "text", "to": "text", "start": "time", "end": "time"}, {"direction": "text"}, limits.CLOSURES
    ),
    "headways": Layout(
        {"event": "text", "minutes": "duration"},
        {"station": "text", "direction": "text", "first": "text", "second": "text"},
        limits.HEADWAYS,
    ),
}
OPTIONAL_TABLES = ("closures", "headways")

# In a workbook, a sheet of keys and values stands for scenario.toml.
SETTINGS = Layout({"key": "text", "value": "text"}, {"section": "text"}, 1_000)

TIMETABLE = Layout(
    {"train": "text", "station": "text", "arrival": "time", "departure": "time"},
    {"track": "number", "running_track": "number"},
    limits.CALLS,
)
