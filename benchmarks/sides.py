"""Which side of the gap is loose, on parts of crowded plans that `exact` can solve: python -m benchmarks.sides [TRAINS]

A part is so many trains that follow each other, in one direction unless the line has single track.
"""

import sys
from collections.abc import Iterator

import railbid
from benchmarks.common import measure, print_table, side_by_side

SECONDS = 30  # of `exact`, for each part
PARTS = 8


def main(size: int = 12) -> None:
    plans = {"jinghu-130": railbid.load("jinghu-130"), "generate(200)": railbid.generate(200, seed=1)}
    plans["valley"] = railbid.load("valley")
    header = ["plan", f"of {PARTS} parts: solved", "optima found", "timetables short by", "prices over by", "branches"]
    print_table(header, (_row(name, plan, size) for name, plan in plans.items()))


def _row(name: str, plan: railbid.Scenario, size: int) -> list[object]:
    """The sums are over the solved parts."""
    solved = [sides for sides in side_by_side(_sides, [(part,) for part in _parts(plan, size)]) if sides]
    sums = (f"{sum(sides[side] for sides in solved):,.1f}" for side in range(3))
    return [name, len(solved), sum(short < 1e-3 for short, *_ in solved), *sums]


def _parts(plan: railbid.Scenario, size: int) -> Iterator[railbid.Scenario]:
    both_ways = any(section.own_tracks == 0 for section in plan.sections)

    def place(train: int) -> tuple[str, float]:
        route = plan.routes[train]
        return "" if both_ways else route.direction, (route.calls[0].wish + route.calls[-1].wish) / 2

    order = sorted(range(len(plan.trains)), key=place)
    for part in range(PARTS):
        first = part * (len(order) - size) // (PARTS - 1)
        yield plan.replace(trains=[plan.trains[train] for train in order[first : first + size]])


def _sides(part: railbid.Scenario) -> tuple[float, float, float] | None:
    """How far the optimum is from the timetable, from the bound of prices alone, and from the bound with branches."""
    exact = railbid.solve_exact(part, time_limit=SECONDS, cores=1).summary
    if exact["stopped"] != "finished":
        return None
    plain, branched = measure(part, branches=0, cores=1), measure(part, cores=1)
    return exact["welfare"] - plain.welfare, plain.bound - exact["welfare"], branched.bound - exact["welfare"]


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
