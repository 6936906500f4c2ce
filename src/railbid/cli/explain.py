"""`railbid explain`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A result folder.", show_default=False)],
    train: Annotated[str, typer.Argument(metavar="TRAIN", help="The train's name.", show_default=False)],
) -> None:
    """Say what a train wished for, got and pays, who is in its way, and how a cancelled one could get in."""
    from railbid.analysis.explain.wording import times_table
    from railbid.results.opening import load_result

    explanation = load_result(result).explain(train)
    print(explanation, times_table(explanation), sep="\n\n")
