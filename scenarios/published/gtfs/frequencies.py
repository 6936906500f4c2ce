"""Trips that frequencies.txt repeats through the day."""

from collections import defaultdict

from railbid.scenarios.published.gtfs import cells
from railbid.scenarios.published.gtfs.feed import Feed


def read_frequencies(feed: Feed, trip_ids: set[str]) -> dict[str, list[range]]:
    """For those of the trips that repeat, the seconds at which they leave their first stop."""
    table = feed.optional_table("frequencies.txt", ["trip_id", "start_time", "end_time", "headway_secs"])
    table = table.take(table.parse("trip_id", trip_ids.__contains__, bool))
    starts = defaultdict(list)
    for line, trip, start, end, headway in zip(
        table.lines,
        table.text("trip_id"),
        table.parse("start_time", cells.seconds).tolist(),
        table.parse("end_time", cells.seconds).tolist(),
        table.parse("headway_secs", cells.whole).tolist(),
        strict=True,
    ):
        if not headway:
            raise table.error(line, "headway_secs is 0, but must be 1 or more.")
        if end < start:
            raise table.error(line, "end_time is before start_time. Write one in the morning as 25:00:00.")
        starts[trip].append(range(start, max(end, start + 1), headway))  # none leaves at end_time, bar a lone one
    return starts
