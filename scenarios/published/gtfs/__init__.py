"""GTFS feeds as scenarios. docs/gtfs.md gives the method."""

from railbid.scenarios.published.gtfs.importer import import_gtfs
from railbid.scenarios.published.report import Imported, ImportReport, LeftOut

__all__ = ["ImportReport", "Imported", "LeftOut", "import_gtfs"]
