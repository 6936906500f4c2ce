"""The columns of a result's tables. A table may have more than these."""

import pandas as pd

# Both are minutes: whole numbers in a column that has no seconds, and otherwise floats.
TIME = "time"  # HH:MM or HH:MM:SS in a file
MINUTES = "minutes"
TEXT = "str"

COLUMNS: dict[str, dict[str, str]] = {
    "rounds": {"round": "int64"}
    | dict.fromkeys(("dual", "bound", "welfare"), "float64")
    | {"conflicts": "int64"}
    | dict.fromkeys(("step", "excess_demand", "price_level", "price_movement"), "float64")
    | dict.fromkeys(("sign_reversals", "bids_changed"), "int64")
    | {"rent": "float64"}
    | dict.fromkeys(("priced", "personal", "bidding"), "int64")
    | {"phase": TEXT, "posts_prices": "bool"}
    | dict.fromkeys(("total_movement", "price_distance"), "float64"),
    "splits": {"branch": "int64", "train": TEXT, "call": "int64", "station": TEXT, "by": TIME, "leaves": "bool"},
    "prices": {"resource": "int64", "branch": "int64"}
    | dict.fromkeys(("kind", "direction", "station", "neighbour"), TEXT)
    | {"km": "float64", "start": TIME, "end": TIME}
    | {"checkpoint": "Int64", "checkpoints": "Int64", "base_run": MINUTES}
    | {"capacity": "int64", "price": "float64"}
    | {"running_track": "Int64", "stop_start": TIME, "stop_end": TIME},
    "members": {"resource": "int64"}
    | dict.fromkeys(("train", "station", "to"), TEXT)
    | {"call": "int64"}
    | {"first": TIME, "last": TIME, "starts": "bool", "stops": "bool"}
    | {"running_track": "Int64", "slack": MINUTES},
    "accounts": {"train": TEXT, "operator": TEXT, "runs": "bool"}
    | dict.fromkeys(("benefit", "payment", "surplus", "regret", "deviation", "ideal"), "float64")
    | {"reason": TEXT}
    | dict.fromkeys(("declared", "charge", "budget", "posted_cost", "charge_regret"), "float64")
    | {"won_in": "Int64", "alternative": TEXT, "runner_up": TEXT}
    | dict.fromkeys(("runner_up_price", "switch_price"), "float64"),
    "auctions": {"auction": "int64", "bidder": TEXT}
    | dict.fromkeys(("factor", "surplus", "welfare", "revenue"), "float64")
    | {"payments": TEXT},
}
# A table has these only where its scenario or its market needs them.
OPTIONAL = (
    *("phase", "posts_prices", "running_track", "stop_start", "stop_end", "slack"),
    *("declared", "charge", "budget", "posted_cost", "charge_regret", "won_in", "total_movement", "price_distance"),
    *("neighbour", "call", "alternative", "runner_up", "runner_up_price", "switch_price"),
)
OPTIONAL_IN = dict.fromkeys(COLUMNS, OPTIONAL) | {"prices": (*OPTIONAL, "branch"), "splits": ()}


def may_be_blank(column: str, kind: str) -> bool:
    """Whether a column of this name and kind can have missing cells."""
    return kind in ("float64", "Int64", MINUTES) or (kind == TIME and column in OPTIONAL)


def typed(table: str, frame: pd.DataFrame | None = None) -> pd.DataFrame:
    """`frame` with the table's own types, so that it equals what is read back. None gives an empty table."""
    kinds = COLUMNS[table]
    if frame is None or frame.columns.empty:
        frame = pd.DataFrame(columns=[column for column in kinds if column not in OPTIONAL_IN[table]])
    frame = frame.reset_index(drop=True)
    for column, present in frame.dtypes.items():
        kind = kinds.get(str(column), present)
        if kind in (TIME, MINUTES):
            has_seconds = present.kind not in "iu" and (frame[column].astype("Float64") % 1).any()
            kind = "float64" if has_seconds else "int64"
            kind = kind.capitalize() if may_be_blank(str(column), kinds[str(column)]) else kind
        if present != kind:  # converting a column costs more than a small run's round
            frame[column] = frame[column].astype(pd.api.types.pandas_dtype(kind))
    return frame
