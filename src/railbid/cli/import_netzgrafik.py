"""railbid import-netzgrafik"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railbid.cli.import_gtfs import import_command

if TYPE_CHECKING:
    from railbid.scenarios.published.report import Imported


@import_command
def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A JSON export of the Netzgrafik-Editor.")],
    **stated: Any,
) -> "Imported":
    """Make a periodic scenario of a Netzgrafik, with its regular services and connections."""
    from railbid.scenarios.published.netzgrafik.importer import import_netzgrafik

    del stated["patterns"]  # a Netzgrafik has nothing else
    return import_netzgrafik(file, **stated)
