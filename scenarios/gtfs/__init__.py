"""GTFS feeds as scenarios. docs/gtfs.md gives the method."""

from scenarios.gtfs.importer import import_gtfs
from scenarios.gtfs.report import Imported, ImportReport, LeftOut

__all__ = ["ImportReport", "Imported", "LeftOut", "import_gtfs"]
