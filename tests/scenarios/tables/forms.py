"""One small timetable, written in the many forms that planners use."""

import csv
import datetime

import openpyxl

from railbid.scenarios.published.tables.timetable import read_trains

STATIONS = ["Alder", "Birch Park", "Cedar", "Dale", "Elm"]
KM = [0, 12.5, 24.3, 40, 52.45]
PASS = None
# In travel order: a station with its arrival and departure in minutes, or with PASS.
DOWN = {
    "101": [("Alder", 485, 485), ("Birch Park", 495, 497), ("Cedar", 510, 511), ("Dale", 520, 522), ("Elm", 540, 540)],
    "103": [("Alder", 720, 720), ("Birch Park", PASS), ("Cedar", 739, 741), ("Dale", PASS), ("Elm", 781, 781)],
    "105": [("Birch Park", 1030, 1030), ("Cedar", 1042, 1044), ("Dale", 1055, 1055)],
    "107": [("Alder", 1420, 1420), ("Birch Park", 1430, 1431), ("Cedar", 1439, 1442), ("Dale", 1452, 1452)],
    "109": [("Alder", 1450, 1450), ("Birch Park", 1460, 1461), ("Cedar", 1473, 1473)],
}
UP = {
    "202": [("Elm", 400, 400), ("Dale", 415, 417), ("Cedar", PASS), ("Birch Park", 436, 437), ("Alder", 450, 450)],
    "204": [("Dale", 1425, 1425), ("Cedar", 1436, 1437), ("Birch Park", 1448, 1450), ("Alder", 1462, 1462)],
}
CLOCKS = {
    "08:05": lambda t: f"{t // 60 % 24:02d}:{t % 60:02d}",
    "25:10": lambda t: f"{t // 60}:{t % 60:02d}:00",
    "0805": lambda t: f"{t // 60 % 24:02d}{t % 60:02d}",
    "805": lambda t: t // 60 % 24 * 100 + t % 60,
    "8.05": lambda t: f"{t // 60 % 24}.{t % 60:02d}",
    "8.1": lambda t: round(t // 60 % 24 + t % 60 / 100, 2),
    "8:05 AM": lambda t: f"{(t // 60 - 1) % 12 + 1}:{t % 60:02d} {'AP'[t // 720 % 2]}M",
    "8:05a": lambda t: f"{(t // 60 - 1) % 12 + 1}:{t % 60:02d}{'ap'[t // 720 % 2]}",
    "time": lambda t: datetime.time(t // 60 % 24, t % 60),
    "date": lambda t: datetime.datetime(2026, 3, 10) + datetime.timedelta(minutes=t),
    "day": lambda t: t / 1440,
}
ABOVE, LEFT = object(), object()  # a cell that is merged with its neighbour, and in a CSV file is empty


def read(path, **options):
    """Each train's stops as (station, arrival, departure) in minutes. A single time stands for both."""
    return {
        listing.name: [(s.station, s.times[0] / 60, s.times[-1] / 60) for s in listing.showings if s.times]
        for reading in read_trains(path, [], **options)
        for listing in reading.listings
    }


def stops_of(trains):
    return {name: [call for call in calls if call[1] is not PASS] for name, calls in trains.items()}


def cells_of(calls, station, clock, mark):
    """A train's arrival and departure cells at a station."""
    for i, (name, *times) in enumerate(calls):
        if name == station:
            if times == [PASS]:
                return mark, mark
            return clock(times[0]) if i else "", clock(times[1]) if i < len(calls) - 1 else ""
    return "", ""


def grid(trains, stations, clock, pairs, mark="|", corner="Station", km=False):
    """A grid with its stations down. `pairs` is how an arrival and a departure are shown."""
    lead = [corner, *["km"] * km, *[""] * (pairs == "labelled rows")]
    rows = [lead + list(trains)]
    if "columns" in pairs:
        rows = [lead + [cell for name in trains for cell in (name, LEFT)]]
        rows += [[ABOVE] * len(lead) + ["Arr", "Dep"] * len(trains)] * (pairs == "labelled columns")
    for station in stations:
        cells = [cells_of(calls, station, clock, mark) for calls in trains.values()]
        arrivals, departures = zip(*cells, strict=True)
        post = [KM[STATIONS.index(station)]] * km
        if "columns" in pairs:
            rows.append([station, *post, *(cell for pair in cells for cell in pair)])
        elif pairs == "suffixes":
            rows += [[f"{station} (arr)", *post, *arrivals], [f"{station} (dep)", *post, *departures]]
        elif "rows" in pairs:
            arr, dep = (["arr."], ["dep."]) if pairs == "labelled rows" else ([], [])
            rows += [[station, *post, *arr, *arrivals], [ABOVE, *[ABOVE] * km, *dep, *departures]]
        else:
            rows.append([station, *post, *(a or d if a == d or "" in (a, d) else f"{a}{pairs}{d}" for a, d in cells)])
    return rows


def turned(rows):
    swap = {id(ABOVE): LEFT, id(LEFT): ABOVE}
    width = max(map(len, rows))
    return [
        [swap.get(id(cell), cell) for cell in column]
        for column in zip(*(r + [""] * (width - len(r)) for r in rows), strict=True)
    ]


def write_csv(path, rows, delimiter=",", encoding="utf-8"):
    with path.open("w", encoding=encoding, newline="") as file:
        plain = ([cell if cell is not ABOVE and cell is not LEFT else "" for cell in row] for row in rows)
        csv.writer(file, delimiter=delimiter).writerows(plain)
    return path


def write_workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet, merged = book.create_sheet(title), {}
        for r, row in enumerate(rows, 1):
            for c, cell in enumerate(row, 1):
                if cell is ABOVE or cell is LEFT:
                    beside = (r - 1, c) if cell is ABOVE else (r, c - 1)
                    merged[next((first for first, last in merged.items() if last == beside), beside)] = r, c
                elif cell != "":
                    sheet.cell(r, c, cell)
        for (top, left), (bottom, right) in merged.items():
            sheet.merge_cells(start_row=top, start_column=left, end_row=bottom, end_column=right)
    book.save(path)
    return path
