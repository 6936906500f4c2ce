"""report.html: one file that replays and explains a result, offline."""

from railbid.views.report.page import write_report

__all__ = ["write_report"]
