"""Runs doubling.toml, and draws each section's gain against its rent on the unchanged line.

python docs/studies/doubling.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import railbid


def section_rents(result: railbid.Result) -> pd.Series:
    """Price times capacity over the slots of each two-way track, by the station at which its section begins.

    It takes the charged prices. In the bound's, much of a section's rent lies in crossings, which span many sections.
    """
    slots = result.charged_prices[0].query("kind in ['section', 'opposing'] and direction == 'both'")
    return (slots["price"] * slots["capacity"]).groupby(slots["station"]).sum()


def gains(sweep: railbid.Sweep, rents: pd.Series) -> pd.DataFrame:
    """The changes in welfare and bound from doubling each place, beside that place's rent."""
    changes = sweep.differences.query("measure in ['welfare', 'bound']")
    places = changes[changes["factor"].iloc[0]]
    return changes[["measure", "mean", "low", "high"]].assign(place=places, rent=places.map(rents).fillna(0))


def draw(table: pd.DataFrame, title: str, places: str) -> Figure:
    """A panel for each measure, with a point and its interval for each place."""
    figure = Figure((11, 5.5), layout="constrained")
    figure.suptitle(title, fontsize=16)
    figure.supxlabel(f"Rent of {places}, before any building. 95% intervals over the seeds")
    for ax, measure in zip(figure.subplots(1, 2), ["welfare", "bound"], strict=True):
        rows = table[table["measure"] == measure]
        ax.errorbar(rows["rent"], rows["mean"], rows["high"] - rows["mean"], fmt="o", capsize=3, elinewidth=0.8)
        points = rows[["rent", "mean"]].to_numpy()
        for place, (rent, gain) in zip(rows["place"], points, strict=True):
            # Each name points away from the nearest other point.
            nearest = points[np.linalg.norm((points - (rent, gain)) / np.ptp(points, axis=0), axis=1).argsort()[1]]
            shift, side = (-6, "right") if rent < nearest[0] else (6, "left")
            ax.annotate(place, (rent, gain), (shift, 0), textcoords="offset points", ha=side, va="center")
        ax.axhline(0, color="grey", linewidth=1)
        ax.margins(0.25, 0.15)
        ax.set_title(f"Change in {measure}")
        ax.spines[["top", "right"]].set_visible(False)
    return figure


def study(script: str, rents: pd.Series, places: str) -> None:
    """Run the experiment beside `script` into the command line's folder, and set its gains against `rents`."""
    sweep = railbid.sweep(Path(script).with_suffix(".toml"), sys.argv[1], progress=True)
    table = gains(sweep, rents)
    draw(table, sweep.title, places).savefig(sweep.folder / f"{Path(script).stem}.png")
    print(table.round().to_string(index=False))
    print("Rank correlation with the rent:")
    print(table.groupby("measure")[["mean", "rent"]].corr("spearman").xs("rent", level=1)["mean"].round(2).to_string())


if __name__ == "__main__":
    study(__file__, section_rents(railbid.run("valley")), "the section after each station")
