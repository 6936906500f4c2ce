"""Runs doubling.toml, and draws each section's gain against its rent on the unchanged line.

python docs/studies/doubling.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import railbid

FACTOR = "sections.double"


def section_rents(result: railbid.Result) -> pd.Series:
    """Price times capacity over the slots of each two-way track, by the station at which its section begins."""
    slots = result.prices.query("kind in ['section', 'opposing'] and direction == 'both'")
    return (slots["price"] * slots["capacity"]).groupby(slots["station"]).sum()


def gains(sweep: railbid.Sweep, rents: pd.Series) -> pd.DataFrame:
    """The changes in welfare and bound from doubling each section, beside that section's rent."""
    changes = sweep.differences.query("measure in ['welfare', 'bound']")
    return changes[["measure", FACTOR, "mean", "low", "high"]].assign(rent=changes[FACTOR].map(rents).fillna(0))


def draw(table: pd.DataFrame, title: str) -> Figure:
    """A panel for each measure, with a point and its interval for each section."""
    figure = Figure((11, 5.5), layout="constrained")
    figure.suptitle(title, fontsize=16)
    figure.supxlabel("Rent of the section after each station, on the unchanged line. 95% intervals over the seeds")
    for ax, measure in zip(figure.subplots(1, 2), ["welfare", "bound"], strict=True):
        rows = table[table["measure"] == measure]
        ax.errorbar(rows["rent"], rows["mean"], rows["high"] - rows["mean"], fmt="o", capsize=3, elinewidth=0.8)
        trend = np.polynomial.Polynomial.fit(rows["rent"], rows["mean"], 1)
        for station, rent, gain in zip(rows[FACTOR], rows["rent"], rows["mean"], strict=True):
            # Each name points away from the trend, where the other points are.
            shift, ha, va = (-4, "right", "bottom") if gain > trend(rent) else (4, "left", "top")
            ax.annotate(station, (rent, gain), (shift, 0), textcoords="offset points", rotation=-35, ha=ha, va=va)
        ax.axhline(0, color="grey", linewidth=1)
        ax.margins(0.15)
        ax.set_title(f"Change in {measure}")
        ax.spines[["top", "right"]].set_visible(False)
    return figure


if __name__ == "__main__":
    sweep = railbid.sweep(Path(__file__).with_suffix(".toml"), sys.argv[1], progress=True)
    table = gains(sweep, section_rents(railbid.run("valley")))
    draw(table, sweep.title).savefig(sweep.folder / "doubling.png")
    print(table.round().to_string(index=False))
    print("Rank correlation with the rent:")
    print(table.groupby("measure")[["mean", "rent"]].corr("spearman").xs("rent", level=1)["mean"].round(2).to_string())
