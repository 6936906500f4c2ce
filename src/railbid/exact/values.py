"""Benefits and penalties as whole numbers, which is all that CP-SAT takes."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from railbid.auction.railway.arrays import Floats
from railbid.auction.railway.calls import Calls

PENALTIES = ("early_penalty", "late_penalty", "travel_penalty")
# No sum in the model comes to more than this many units, so that each is exact in a double.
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


def in_whole_units(calls: Calls, factors: Floats, per_minute: int) -> tuple[dict[str, Floats], Scale]:
    """The calls' benefits, and their penalties for a step, times each train's factor and counted in one unit."""
    factor = factors[calls.train]
    benefit = factor * calls.terms["benefit"] * ~calls.terminal
    # One step at this penalty already makes the train better cancelled, so a larger one changes nothing.
    ruinous = 2 * np.bincount(calls.train, benefit)[calls.train]
    applies = [~calls.terminal | np.isfinite(calls.terms["arrival_wish"])] * 2 + [calls.position == 0]
    penalties = np.minimum(factor * [calls.terms[name] for name in PENALTIES] / per_minute, ruinous) * applies
    # The travel penalty is the difference of two sums, each of which can be as large as the windows are wide.
    spans = np.maximum(calls.latest - calls.earliest, 0) + np.abs(calls.latest - calls.wish)
    finest = Fraction(math.fsum(benefit) + math.fsum(penalties[-1] * spans * per_minute)) / MOST_UNITS
    distinct, place = np.unique([benefit, *penalties], return_inverse=True)
    values, place = list(map(Fraction, distinct.tolist())), place.reshape(1 + len(PENALTIES), -1)
    if unit := _common_unit([value for value in values if value], finest):
        scale = Scale(unit, exact=True)
        up = down = np.array([round(value / unit) for value in values], float)
    else:
        scale = Scale(finest, exact=False)
        up, down = (np.array([whole(value / finest) for value in values], float) for whole in (math.ceil, math.floor))
    return {"benefit": up[place[0]], **dict(zip(PENALTIES, down[place[1:]], strict=True))}, scale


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
