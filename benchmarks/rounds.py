"""A round's time beside the last release's, phase by phase. Name cases to time only those."""

import sys

from benchmarks.common import print_table
from benchmarks.release import TODAY, release, run_in

CASES = ("two-trains", "valley", "jinghu-64", "jinghu-130")
REPEATS = 2


def main(cases: list[str]) -> None:
    ours, theirs = [], []
    for _ in range(REPEATS):  # in turn, so that a busy spell of the machine hits both
        ours.append(run_in(TODAY, _time_rounds, cases))
        theirs.append(run_in(release(), _time_rounds, cases))
    rows = []
    for key in theirs[0]:
        now, then = (min(times[key] for times in side) for side in (ours, theirs))
        rows.append([key, f"{now * 1e3:.2f}", f"{then * 1e3:.2f}", f"{now / then:.2f}"])
    print_table(["case and phase", "a round, CPU ms", "the release's", "ratio"], rows)


def _time_rounds(cases: list[str]) -> dict[str, float]:
    """The mean CPU seconds of a round, over 100 price rounds and the quick closing that follows them."""
    import gc
    import time
    from collections import defaultdict
    from statistics import mean

    import railbid

    railbid.run("jinghu-64", effort="quick", rounds=41, cores=1)  # loads the kernels
    gc.freeze()  # or one full collection, through all that was imported, lands on some case
    seconds = defaultdict(list)
    for case in cases:
        market = railbid.Market(case, effort="quick", cores=1)
        steps = []
        while market.round < 100 or market.clearing:
            began = time.process_time()
            market.step()
            steps.append(time.process_time() - began)
            if market.round == 100:
                market.begin_closing()
        for phase, step in zip(market.rounds()["phase"], steps, strict=True):
            seconds[f"{case}, {phase}"].append(step)
    return {key: mean(steps) for key, steps in seconds.items()}


if __name__ == "__main__":
    main(sys.argv[1:] or list(CASES))
