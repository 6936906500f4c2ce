"""The paper's Table 4 again: each size under the paper's rules and ours, at 80 rounds and when the bound has settled.

Every gap is taken against the same timetable, one of quick effort, so that the rules differ by their bounds alone.
"""

import time

import railbid
from benchmarks.common import BUILT_IN, measure, print_table, side_by_side

PAPER_ROUNDS = 80
SETTLED = 1e-4  # the share by which the bound falls, at most, while the rounds double
PAPER = {"subgradient": ("3.14%", "12.73%", "11.88%", "18.3%"), "bundle": ("2.01%", "3.30%", "4.66%", "7.8%")}
RULES = {  # rule, personalised prices, most rounds
    "`paper-subgradient`": ("paper-subgradient", "off", 1280),
    "the same with Polyak's numerator": (railbid.PaperSubgradient(polyak=True), "off", 1280),
    "`paper-bundle`": ("paper-bundle", "off", 160),
    "`hybrid`, slots only": ("hybrid", "off", 1280),
    "`bundle`, slots only": ("bundle", "off", 640),
    "`hybrid`, pairs": ("hybrid", "pairs", 1280),
    "`hybrid`, groups": ("hybrid", "groups", 2560),
    "`bundle`, groups": ("bundle", "groups", 1280),
}


def main() -> None:
    welfare = {case: measure(case, effort="quick").welfare for case in BUILT_IN}
    jobs = [(case, label) for label in RULES for case in BUILT_IN]
    runs = dict(zip(jobs, side_by_side(_converge, jobs), strict=True))
    for title, column in ((f"{PAPER_ROUNDS} rounds", 0), ("settled", -1)):
        rows = [[f"the paper's own {rule}, on its data", *gaps] for rule, gaps in PAPER.items() if column == 0]
        rows += [[label, *(_cell(runs[case, label][column], welfare[case]) for case in BUILT_IN)] for label in RULES]
        print_table([title, *BUILT_IN], [["welfare", *(f"{value:,.1f}" for value in welfare.values())], *rows])


def _cell(mark: tuple[float, int, float], welfare: float) -> str:
    bound, rounds, seconds = mark
    work = f"{seconds:.1f} s" if rounds == PAPER_ROUNDS else f"{rounds} in {seconds:.0f} s"
    return f"{bound:,.0f}, {bound / welfare - 1:.2%} ({work})"


def _converge(case: str, label: str) -> list[tuple[float, int, float]]:
    """The bound, the rounds and the CPU seconds at 80 rounds and at each doubling."""
    from railbid.agents.warmup import compile_kernels

    compile_kernels()
    rule, personal, most_rounds = RULES[label]
    market = railbid.Market(case, rule, personal=personal)  # type: ignore[arg-type]
    began, marks, duals = time.process_time(), [], [float("inf")]
    while market.round < most_rounds and (len(duals) < 3 or duals[-2] - duals[-1] > SETTLED * duals[-1]):
        for _ in range(market.round or PAPER_ROUNDS):
            market.step()
        marks.append((market.bound, market.round, time.process_time() - began))
        duals.append(float(market.rounds()["dual"].min()))
    return marks


if __name__ == "__main__":
    main()
