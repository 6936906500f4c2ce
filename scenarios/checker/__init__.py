"""Judge a timetable by the rules in docs/model.md. The checker knows nothing of resources or prices, on purpose."""

from railbid.scenarios.checker.judging import check
from railbid.scenarios.verdict import Fault, Verdict

__all__ = ["Fault", "Verdict", "check"]
