"""Numbers that users hand to bidders and agents."""

import math
import numbers
from typing import Any

from railbid.scenarios.errors import RailbidError

LEAST_FACTOR, MOST_FACTOR = 0.001, 1000.0
MOST_VALUE = 1e18  # of a declared value, so that sums of them stay finite


def number_within(value: Any, least: float, most: float, what: str) -> float:
    """`value` as a float, or an error that starts with `what`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        wanted = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise RailbidError(f"{what} is {value!r}, and must be a number {wanted}")
    return float(value)


def number_in(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
