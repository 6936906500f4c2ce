"""What is asked for: the line, its trains and their terms, with readers, writers and the timetable checker."""

from railbid.scenarios.catalog import builtin_names, load
from railbid.scenarios.checker import Fault, Verdict, check
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.timetable import write_timetable
from railbid.scenarios.files.writer import save
from railbid.scenarios.generator.plans import generate
from railbid.scenarios.model import (
    Call,
    Closure,
    Headway,
    Link,
    Route,
    Rules,
    Scenario,
    Section,
    Service,
    Station,
    Stop,
    Terms,
    Train,
)
from railbid.scenarios.problems import ScenarioError
from railbid.scenarios.published.tables.timetable import read_timetable
from railbid.scenarios.whatif.edits import edit, parse_assignments

__all__ = [
    "Call",
    "Closure",
    "Fault",
    "Headway",
    "Link",
    "RailbidError",
    "Route",
    "Rules",
    "Scenario",
    "ScenarioError",
    "Section",
    "Service",
    "Station",
    "Stop",
    "Terms",
    "Train",
    "Verdict",
    "builtin_names",
    "check",
    "edit",
    "generate",
    "load",
    "parse_assignments",
    "read_timetable",
    "save",
    "write_timetable",
]
