"""The words with which timetables head their rows and columns."""

import re
from functools import lru_cache

from railbid.scenarios.names import look

_WORDS = {
    "train": "train, trains, trip, service, run, number, no, nr, headcode, zug, zugnummer, tren, treno, trein, tog, "
    "车次, 車次, 列车, 列車, 列車番号",
    "station": "station, stations, stop, stops, location, place, timing point, bahnhof, halt, haltestelle, gare, "
    "estación, estacion, estação, stazione, stasjon, 站, 站名, 车站, 車站, 駅, 駅名",
    "arrival": "arrival, arrivals, arrive, arrives, arriving, arr, ar, a, an, ank, ankunft, arrivée, arrivee, "
    "llegada, chegada, arrivo, aankomst, ankomst, 到, 到达, 到達, 到站, 到点, 着",
    "departure": "departure, departures, depart, departs, departing, dep, dp, d, leave, leaves, lv, ab, abf, "
    "abfahrt, départ, dép, salida, partida, partenza, vertrek, avgang, 发, 开, 開, 發, 発, 出发, 出發, 发车, 發車, "
    "开车, 開車, 离站, 離站",
    "pass": "pass, passes, passing, passed, through, non stop, nonstop, durchfahrt, 通过, 通過, 通",
    "time": "time, times, zeit, heure, hora, 时间, 時間, 时刻, 時刻",
    "event": "event, activity, action, arr dep, a d, stop type, call, call type, stopping",
    "track": "track, sidetrack",
    "running track": "running track",
    "platform": "platform, plat, pl, plt, gleis, voie, 站台, 股道, 番線",
    "grade": "grade, type, class, category, train type, train class, train category, service type, gattung, 种别, "
    "種別, 車種",
    "operator": "operator, company, agency, toc",
    "km": "km, kms, km post, kilometre, kilometres, kilometer, kilometers, distance, distance km, chainage, 里程, 公里",
    "miles": "mile, miles, mi, milepost, mileage, distance miles",
    "sequence": "sequence, seq, order, stop sequence, stop order, stop no, stop number, 站序, 序号",
    "date": "date, datum, 日期",
    "direction": "direction, dir, down, up, northbound, southbound, eastbound, westbound, inbound, outbound, 上行, "
    "下行",
    "from": "from, from station, von",
    "to": "to, to station, nach",
    "remark": "note, notes, remark, remarks, comment, comments, days, runs, zone, code, total, duration, journey, "
    "journey time, travel time, running time, run time, dwell, 备注",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split(", ")}
# Words that say nothing more of a heading, as in "Scheduled arrival time".
_FILLERS = re.compile(
    r"\b(?:time|name|number|no|nr|num|id|scheduled|planned|sched|hh mm(?: ss)?)\b|时间|時間|时刻|時刻"
)
_NAME_AND_EVENT = re.compile(r"(?P<name>.+?)[\s,:(\[_-]+(?P<event>[^\W\d_]+)\.?[)\]]?")
_EVENT_AND_NAME = re.compile(r"(?P<event>[^\W\d_]+)[.:]?[\s_]+(?P<name>.+)")

ASIDES = ("remark", "from", "to")  # what heads neither a station nor a train
EVENTS = ("arrival", "departure", "pass", "track", "running track", "platform")  # what a station has several rows for


@lru_cache(4096)
def meaning(heading: str) -> str | None:
    """What a heading stands for, as a key of `_WORDS`, or None."""
    if len(heading) > 40:
        return None
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", look(heading))
    words = " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
    return _MEANINGS.get(words) or _MEANINGS.get(" ".join(_FILLERS.sub(" ", words).split()))


def split_events(labels: list[str]) -> list[tuple[str, str | None]]:
    """Labels such as "Birch arr" as a name and an event. Only where both events occur, as "Terminal A" is a name."""

    def split(label: str) -> tuple[str, str | None]:
        for pattern in (_NAME_AND_EVENT, _EVENT_AND_NAME):
            match = pattern.fullmatch(label)
            if match and (event := meaning(match["event"])) in EVENTS[:2] and match["event"] not in ("A", "D", "An"):
                return match["name"], event
        return label, None

    parts = list(map(split, labels))
    return parts if {event for _, event in parts} >= set(EVENTS[:2]) else [(label, None) for label in labels]
