"""Assembling the page, for a result or for the app."""

from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

from railbid.analysis.record import RunRecord
from railbid.analysis.rounds import method_of
from railbid.scenarios.files.replacing import write_atomically
from railbid.scenarios.model import Scenario
from railbid.views.drawing.geometry import FEW_TRAINS
from railbid.views.offline import offline_page
from railbid.views.report.data import report_data
from railbid.views.report.tables import headlines, money_columns, operator_accounts, train_accounts

SCRIPTS = (
    *("common", "plan", "way", "frames", "choices", "labels", "prices", "diagram", "map", "pointer", "panel"),
    *("why_price", "why_train", "clock", "replay", "charts", "main"),
)


def write_report(result: RunRecord, path: str | PathLike[str]) -> Path:
    """Write the report of a result as one HTML file. The same result gives the same bytes."""
    write_atomically(Path(path), report_html(result).encode())
    return Path(path)


def report_html(result: RunRecord) -> str:
    """The whole page of a result."""
    data = report_data(result)
    return _page(
        result.scenario,
        data,
        result=result,
        method=method_of(result),
        headlines=headlines(result),
        columns=money_columns(result),
        operators=operator_accounts(result),
        trains=train_accounts(result),
        replayed=sum(frame["round"] is not None for reel in data["reels"] for frame in reel["frames"]),
    )


def live_html(scenario: Scenario, data: dict[str, Any]) -> str:
    """The page that the app holds in a frame. It starts with `data`, and is sent more of the same as messages."""
    return _page(scenario, data | {"live": True}, result=None, replayed=True)


def _page(scenario: Scenario, data: dict[str, Any], **values: Any) -> str:
    assets, scripts = files("railbid.views.report") / "assets", [f"{name}.js" for name in SCRIPTS]
    few_trains = len(scenario.trains) <= FEW_TRAINS
    return offline_page(assets, "report", scripts, data, scenario=scenario, few_trains=few_trains, **values)
