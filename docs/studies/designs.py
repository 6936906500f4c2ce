"""All the designs side by side: python docs/studies/designs.py OUT. It keeps its runs there, and can be resumed."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import railbid

PLANS = range(6)
DESIGNS: dict[str, dict[str, Any]] = {
    "auction": {"design": "auction"},
    "price-cleared": {"design": "price-cleared"},
    "combinatorial-clock": {"design": "combinatorial-clock"},
    "proxy, VCG": {"design": "proxy", "payments": "vcg-operator:approximate"},
    "priority": {"design": "priority"},
    "first-come": {"design": "first-come"},
}
PANELS = {  # each with its columns
    "Welfare lost, % of the best design's": ("loss", "loss after replies"),
    "Revenue, % of the welfare": ("revenue", "revenue after replies"),
    "Gain from lying, % of the stake": ("gain",),
    "Rounds": ("rounds",),
    "Questions put to a train": ("questions",),
    "Regret, % of the welfare": ("regret",),
}


def lies(liar: Any) -> Iterator[railbid.Strategy]:
    """Two consistent lies, and seeming flexible in all phases but the last."""
    early = [phase.name for phase in liar.phases[:-1]]
    for bidder in ("shading:0.3", "shading:0.7", *[f"two-faced:1/0.25 in {'+'.join(early)}"] * bool(early)):
        yield railbid.Strategy(bidder, {liar.who: bidder})


def measured(seed: int, name: str, out: Path) -> dict[str, Any]:
    """One design on one plan: all truthful, and then each operator replying in turn, by its stake."""
    plan, settings = railbid.generate(8, seed).edit({"rules.headway": 25}), DESIGNS[name] | {"effort": "quick"}
    truth = railbid.run(plan, cores=1, **settings)
    summary, accounts = truth.summary, truth.accounts
    row = {"welfare": truth.welfare, "revenue": summary["revenue"], "rounds": summary["rounds"], "gain": np.nan}
    row |= {"questions": summary["questions_per_train"], "regret": summary.get("charge_regret", np.nan)}
    stakes = (accounts["ideal"] - accounts["benefit"] + accounts["charge"]).groupby(accounts["operator"]).sum()
    played: list[railbid.Strategy] = []
    for who in stakes[stakes > 0].sort_values(ascending=False).index if summary["payments"] != "free" else ():
        few = {"picking_seeds": 1, "fresh_seeds": 2, "against": played, "cores": 1, "out": out / f"{seed} {name}"}
        found = railbid.exploit(plan, who, [lies], **few, **settings)
        row["gain"] = 100 * found.gain / found.stake if np.isnan(row["gain"]) else row["gain"]
        played = [*played, *[found.strategy] * (found.gain > 0)]
    bidders = {who: bidder for strategy in played for who, bidder in strategy.bidders.items()}
    after = railbid.run(plan, cores=1, bidders=bidders, **settings) if bidders else truth
    return {
        "plan": seed,
        "design": name,
        **row,
        "later": after.welfare,
        "revenue after replies": after.summary["revenue"],
    }


def estimates(runs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By design: each measure's mean over the plans, and half of its 95% interval."""
    best = runs.groupby("plan")["welfare"].transform("max")
    shares = {name: 100 * runs[name] / best for name in ("revenue", "revenue after replies", "regret")}
    losses = {"loss": 100 - 100 * runs["welfare"] / best, "loss after replies": 100 - 100 * runs["later"] / best}
    by_design = runs.assign(**shares, **losses).drop(columns="plan").groupby("design", sort=False)
    return by_design.mean(), by_design.sem() * stats.t.ppf(0.975, runs["plan"].nunique() - 1)


def draw(means: pd.DataFrame, halves: pd.DataFrame, path: Path) -> None:
    figure, axes = plt.subplots(2, 3, figsize=(10, 5.2), sharey=True, layout="constrained")
    for ax, (title, columns) in zip(axes.flat, PANELS.items(), strict=True):
        for column, shift, colour in zip(columns, (0, 0.25), ("#0072B2", "#D55E00"), strict=False):
            mean, half = means[column], halves[column]
            bars = half if column == "gain" else [np.minimum(half, mean), half]  # the others can't be negative
            label = "after replies" if shift else "truthful"
            ax.errorbar(
                mean, np.arange(len(means)) + shift, xerr=bars, fmt="s" if shift else "o", c=colour, label=label
            )
        ax.set(xlabel=title, yticks=range(len(means)), yticklabels=means.index, ylim=(len(means) - 0.4, -0.5))
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(axis="x", alpha=0.3)
    axes[1, 1].set(xscale="symlog", xlim=(-0.5, None))
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    folder, rows = Path(sys.argv[1]), []
    folder.mkdir(exist_ok=True)
    for plan_seed in PLANS:
        rows += [measured(plan_seed, design, folder) for design in DESIGNS]
        pd.DataFrame(rows).to_csv(folder / "runs.csv", index=False)
    mean, half = estimates(pd.DataFrame(rows))
    print((mean.round(1).astype(str) + " ± " + half.round(1).astype(str)).T.to_string())
    draw(mean, half, folder / "designs.png")
