"""Figures for people to read, whether benefits are counted in thousandths or in millions."""

import math


def amount(value: float, digits: int = 4) -> str:
    """Write a value with all its whole digits, and at least `digits` significant ones: 94,110 or 0.0125."""
    if not math.isfinite(value):
        return "–"
    if abs(value) < 1e-9:
        return "0"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def change(value: float) -> str:
    """Write a difference with its sign."""
    return ("+" if value >= 1e-9 else "") + amount(value)


def percent(fraction: float | None) -> str:
    """Write a fraction such as the gap, which has no value while the welfare is 0. Only 0 reads 0.00%."""
    if fraction is None or not math.isfinite(fraction):
        return "–"
    if 0 < fraction < 1e-8:
        return "<0.000001%"
    return f"{amount(100 * fraction, digits=1)}%" if 0 < fraction < 5e-5 else f"{fraction:.2%}"


def share(fraction: float) -> str:
    """Write a proven share in whole percent, rounded down so that only the whole reads 100%."""
    return "100%" if fraction >= 1 else f"{min(math.floor(100 * fraction + 1e-9), 99)}%"


def gap_between(welfare: float, bound: float) -> float | None:
    """(bound - welfare) / welfare, or None where that has no meaning, since JSON has no infinity."""
    if bound <= welfare:
        return 0.0
    return (bound - welfare) / welfare if welfare > 0 else None
