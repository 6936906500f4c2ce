"""Lists and tables as plain text, in which users' names stay as typed."""

from collections.abc import Sequence

from rich.cells import cell_len


def listed(names: Sequence[str], most: int) -> str:
    """Such as "A", "A, B and C" or "A, B and 7 more"."""
    *others, last = names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return f"{', '.join(others)} and {last}" if others else last


def table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> str:
    """An indented table whose first columns are text, and whose others are aligned right. Chinese is double width."""
    lines = [header, *rows]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def padded(cell: str, column: int) -> str:
        room = " " * (widths[column] - cell_len(cell))
        return cell + room if column < text_columns else room + cell

    return "\n".join("".join(f"  {padded(cell, i)}" for i, cell in enumerate(line)).rstrip() for line in lines)
