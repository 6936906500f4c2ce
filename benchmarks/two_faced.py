"""What the operator with most at stake gains by seeming flexible, under the default, at quick effort."""

import sys
from statistics import mean, stdev
from typing import Any

import railbid
from benchmarks.common import print_table
from benchmarks.release import TODAY, release, run_in

PLANS = 10
TWO_FACED = (
    "two-faced:10/0.02 in price+rent, else 10/10",
    "two-faced:10/0.02 in rent, else 10/10",
    "two-faced:1/0.25 in price+rent",
    "two-faced:1/0.25 in rent",
    "two-faced:0.5/0.5 in price+rent",
)
CONSISTENT = ("shading:0.5", "shading:0.8", "two-faced:1/0.25 in price+rent+closing")
TRIALS = [*(("auction", bidder) for bidder in CONSISTENT + TWO_FACED), ("auction:unbound", TWO_FACED[1])]


def main(plans: int = PLANS) -> None:
    shares = [_gains(seed) for seed in range(plans)]
    rows = []
    for (design, bidder), gains in zip(TRIALS, zip(*shares, strict=True), strict=True):
        rows.append([design, bidder, f"{mean(gains):+.1%} ± {stdev(gains) / plans**0.5:.1%}"])
    print_table(["design", "strategy", "gain, of the stake (standard error)"], rows)
    now, then = (sum(run_in(tree, _welfare, plans)) for tree in (TODAY, release()))
    print(f"Truthful welfare at normal effort is {now / then - 1:+.3%} from the release's.")


def _gains(seed: int) -> list[float]:
    plan = railbid.generate(30, seed).edit({"rules.headway": 8})

    def operators(**settings: Any) -> dict[str, tuple[float, float]]:
        table = (
            railbid.run(plan, effort="quick", cores=1, **settings).accounts.groupby("operator").sum(numeric_only=True)
        )
        return {str(name): (row["benefit"] - row["charge"], row["ideal"]) for name, row in table.iterrows()}

    truth = operators()
    liar = max(truth, key=lambda name: truth[name][1] - truth[name][0])
    surplus, ideal = truth[liar]
    lies = (operators(design=design, bidders={liar: bidder})[liar][0] for design, bidder in TRIALS)
    gains = [(lie - surplus) / (ideal - surplus) for lie in lies]
    print(seed, liar, *(f"{gain:+.2f}" for gain in gains), file=sys.stderr, flush=True)
    return gains


def _welfare(plans: int) -> list[float]:
    import railbid

    return [railbid.run(railbid.generate(30, seed).edit({"rules.headway": 8})).welfare for seed in range(plans)]


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
