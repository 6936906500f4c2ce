"""Checking a timetable as people publish it, without its passing times and track numbers."""

from railbid.scenarios.completion.checking import check

__all__ = ["check"]
