"""Benefits and penalties as whole numbers, which is all that CP-SAT takes."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from scenarios.model import Route

# All benefits together come to at most this many units, so that every sum in the model is exact in a double.
MOST_UNITS = 2**44
# A float this near to a fraction, relatively, is taken to be that fraction: 0.1 and 1/3 have no exact double.
NOISE = Fraction(1, 10**14)


class Scale(NamedTuple):
    """What one unit is worth. Unless `exact`, benefits were rounded up and penalties down, so bounds still hold."""

    unit: Fraction
    exact: bool

    def worth(self, units: int) -> float:
        """The value of a number of units."""
        return float(units * self.unit)


def in_whole_units(routes: Sequence[Route], factors: Sequence[float]) -> tuple[list[Route], Scale]:
    """Multiply each route's benefits and penalties by its factor, and count them in one common unit."""
    weighted = [_weighted(route, factor) for route, factor in zip(routes, factors, strict=True)]
    calls = [call for route in weighted for call in route.calls]
    values = {value: Fraction(value) for value in {c.benefit for c in calls} | {c.penalty for c in calls}}
    finest = Fraction(math.fsum(call.benefit for call in calls)) / MOST_UNITS
    if unit := _common_unit(sorted(value for value in values.values() if value), finest):
        scale = Scale(unit, exact=True)
        benefits = penalties = {value: round(fraction / unit) for value, fraction in values.items()}
    else:
        scale = Scale(finest, exact=False)
        benefits = {value: math.ceil(fraction / finest) for value, fraction in values.items()}
        penalties = {value: math.floor(fraction / finest) for value, fraction in values.items()}
    return [
        route._replace(
            calls=tuple(c._replace(benefit=benefits[c.benefit], penalty=penalties[c.penalty]) for c in route.calls)
        )
        for route in weighted
    ], scale


def _weighted(route: Route, factor: float) -> Route:
    *departures, terminal = route.calls
    # One minute at this penalty already makes the train better cancelled, so a larger one changes nothing.
    ruinous = 2 * math.fsum(call.benefit for call in departures)
    calls = [c._replace(benefit=factor * c.benefit, penalty=factor * min(c.penalty, ruinous)) for c in departures]
    return route._replace(calls=(*calls, terminal._replace(benefit=0.0, penalty=0.0)))


def _common_unit(ascending: list[Fraction], finest: Fraction) -> Fraction | None:
    """The largest unit, no smaller than `finest`, of which every value is a multiple."""
    if not ascending:
        return Fraction(1)
    least, divisions = ascending[0], 1
    for value in ascending:
        ratio = value / least
        simple = ratio.limit_denominator(10**6)
        divisions = math.lcm(divisions, simple.denominator)
        if abs(simple - ratio) > NOISE * ratio or least / divisions < finest:
            return None
    return least / divisions
