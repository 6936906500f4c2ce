"""A sweep's figures: means and paired differences with their intervals, and measures round by round."""

import math
from collections.abc import Sequence
from pathlib import Path
from string import ascii_lowercase

import numpy as np
import pandas as pd
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import suggestion
from railbid.support.quantities import SHARE, quantity
from railbid.sweeps import panels
from railbid.sweeps.panels import MOST_SERIES, Factors, Legend, is_scale, level_label, rows_at
from railbid.sweeps.prediction import PREDICTED
from railbid.sweeps.store import Level, Plan
from railbid.sweeps.tables import LOSSES
from railbid.views.drawing.layout import shortened
from railbid.views.drawing.palette import GREY
from railbid.views.plots.axes import axes_or_new, say_empty
from railbid.views.plots.figures import new_figure, png
from railbid.views.plots.text import add_legend, as_typed, legend_below, set_title

KINDS = ("means", "differences", "rounds")
MOST_COLUMNS = 4  # of panels
DPI = 200


class SweepPlots:
    """`means`, `differences` and `rounds` draw one measure on `ax`, or on new axes, and return the axes."""

    def __init__(self, plan: Plan, tables: dict[str, pd.DataFrame], caveats: list[str]) -> None:
        self._plan, self._tables, self._caveats = plan, tables, caveats

        def rank(factor: str) -> tuple[bool, int]:
            return len(levels := plan.factors[factor]) > 2 and is_scale(levels), len(levels)

        # The factor on the axis: the report's, or else the one with the most levels, a range of numbers first.
        self._along = plan.report.x or max(plan.factors, key=rank, default=None)

    def means(self, measure: str = "welfare", ax: Axes | None = None) -> Axes:
        """Each treatment's mean over the seeds, with its interval."""
        return self._alone("means", measure, ax)

    def differences(self, measure: str = "welfare", ax: Axes | None = None) -> Axes:
        """Each level of the compared factor less its control, paired by seed."""
        return self._alone("differences", measure, ax)

    def rounds(self, measure: str | None = None, ax: Axes | None = None) -> Axes:
        """A measure of `by_round`, the first by default, against the round."""
        return self._alone("rounds", measure or self._reported("rounds")[0], ax)

    def figure(self, kind: str = "means", measures: Sequence[str] = ()) -> Figure:
        """A whole figure, as the folder has it. Its `savefig` also writes PDF and SVG.

        Args:
            kind: "means", "differences" or "rounds".
            measures: Those to draw, if not the report's.

        Returns:
            A panel for each measure. Where two factors would make the series, one makes columns of panels instead.
        """
        if kind not in KINDS:
            raise RailbidError(f'There is no figure "{kind}". The figures: {", ".join(KINDS)}')
        measures = [self._known(kind, measure) for measure in ([measures] if isinstance(measures, str) else measures)]
        measures, factors, facets = measures or self._reported(kind), self._factors(kind), self._facets(kind)
        columns = len(facets) if len(facets) > 1 else 2 if len(measures) == 4 else min(3, len(measures))
        rows = math.ceil(len(measures) * len(facets) / columns)
        is_list = kind != "rounds" and not (self._along and is_scale(factors[self._along]))
        marks = math.prod(map(len, factors.values())) // len(facets)
        height = float(np.clip(1.3 + 0.24 * marks, 2.4, 14)) if is_list else 3.0
        size = max(7, 3.4 * columns + is_list), 1.1 + rows * height
        figure, legend = new_figure(size, shortened(self._plan.title, 70), DPI), Legend()
        for number in range(len(measures) * len(facets)):
            measure, column = divmod(number, len(facets))
            shared = dict.fromkeys(("sharex", "sharey"), figure.axes[-1]) if column and kind != "rounds" else {}
            ax = figure.add_subplot(rows, columns, number + 1, **shared)
            legend |= self._draw(kind, measures[measure], facets[column], ax)
            letter = f"({ascii_lowercase[number % 26]})" if rows * columns > 1 else ""
            set_title(ax, " ".join([letter, *(level_label(*level) for level in facets[column].items())]), 11)
            if column or (is_list and number % columns):
                ax.tick_params(labelleft=kind == "rounds")
                ax.set_ylabel("")
        figure.align_ylabels()
        _caption(figure, legend, self._note(kind, measures))
        return figure

    def _write(self, folder: Path) -> None:
        """Write means.png, and differences.png and rounds.png where the sweep has them."""
        for kind, wanted in zip(KINDS, (True, self._plan.compared, self._plan.report.by_round), strict=True):
            if wanted:
                with style.context("default"):
                    (folder / f"{kind}.png").write_bytes(png(self.figure(kind)))

    def _alone(self, kind: str, measure: str, ax: Axes | None) -> Axes:
        measure, ax = self._known(kind, measure), axes_or_new(ax)
        if legend := self._draw(kind, measure, {}, ax):
            legend_below(ax, list(legend.values()), list(legend), 2)
        return ax

    def _draw(self, kind: str, measure: str, facet: dict[str, Level], ax: Axes) -> Legend:
        table, along, compared = self._tables[kind], self._along, self._plan.compared
        factors = {name: levels for name, levels in self._factors(kind).items() if name not in facet}
        chosen, shown = facet | {"measure": measure}, quantity(measure)
        if kind == "rounds":
            shown = quantity("posted_rent") if measure == "rent" else shown
            return panels.draw_rounds(ax, rows_at(table, chosen), factors, shown)
        if kind == "means":
            return panels.draw_estimates(ax, [rows_at(table, chosen)], factors, along, shown)
        if compared is None or len(levels := self._plan.factors[compared]) < 2:
            say_empty(ax, "Nothing is varied")
            return {}
        table = rows_at(table, {"factor": compared})
        if factors.get(compared) == levels:  # the line passes through the control's 0
            zeros = rows_at(table, {compared: levels[1]}).assign(**{compared: levels[0]}, mean=0.0, low=0.0, high=0.0)
            table = pd.concat([zeros, table])
        layers, predicted = [rows_at(table, chosen)], rows_at(table, facet | {"measure": PREDICTED})
        if measure == "welfare" and PREDICTED in self._plan.report.measures and len(predicted):
            layers.append(predicted)
        label = shown.label if measure in LOSSES else f"Change in {shown.label[:1].lower()}{shown.label[1:]}"
        shown = shown._replace(label=label, least=-math.inf, most=math.inf)
        legend = panels.draw_estimates(ax, layers, factors, along, shown)
        (ax.axhline if along and is_scale(factors[along]) else ax.axvline)(0, color=GREY, linewidth=1, zorder=1)
        return legend

    def _known(self, kind: str, measure: str) -> str:
        if len(table := self._tables[kind]) and measure not in (known := set(table["measure"])):
            raise RailbidError(f'This table has no measure "{measure}".{suggestion(measure, sorted(known))}')
        return measure

    def _reported(self, kind: str) -> list[str]:
        report = self._plan.report
        if kind == "rounds" and not report.by_round:
            raise RailbidError('This sweep kept no rounds. Under [report], write by_round = ["dual"]')
        if kind == "differences" and "welfare" not in report.measures:  # else the prediction stands beside welfare
            return report.measures
        return report.by_round if kind == "rounds" else [m for m in report.measures if m != PREDICTED] or ["welfare"]

    def _factors(self, kind: str) -> Factors:
        """The levels that are drawn. A control differs in nothing from itself, so only a scale shows it."""
        factors, compared = self._plan.factors, self._plan.compared
        if kind != "differences" or not compared or (compared == self._along and is_scale(factors[compared])):
            return factors
        return factors | {compared: factors[compared][1:] or factors[compared]}

    def _series_factors(self, kind: str) -> Factors:
        factors = self._factors(kind).items()
        return {
            name: levels for name, levels in factors if len(levels) > 1 and (kind == "rounds" or name != self._along)
        }

    def _facets(self, kind: str) -> list[dict[str, Level]]:
        """The level of each column of panels: of the factor that gave its axis to the rounds, or the shortest."""
        factors = self._series_factors(kind)
        few = [name for name in factors if len(factors[name]) <= MOST_COLUMNS]
        factor = min(few, key=lambda name: (name != self._along, len(factors[name])), default=None)
        if len(factors) < 2 or factor is None:
            return [{}]
        return [{factor: level} for level in factors[factor]]

    def _note(self, kind: str, measures: Sequence[str]) -> str:
        plan, seeds = self._plan, len(self._plan.seeds)
        what = "Means"
        if kind == "differences" and plan.compared:
            what = f'Change from "{level_label(plan.compared, plan.factors[plan.compared][0])}", paired by seed'
        intervals = f"{plan.report.confidence * 100:g}% intervals over {seeds:,} seeds"
        notes = [f"{what}, with {intervals if seeds > 1 else 'one seed, so no intervals'}"]
        for measure in measures if kind != "differences" else ():
            rows, limits = rows_at(self._tables[kind], {"measure": measure}), quantity(measure)
            if (rows["low"] < limits.least).any() or (rows["high"] > limits.most).any():
                notes[1:] = ["Intervals are cut where a measure's range ends"]
        if kind == "differences" and any(quantity(measure).unit == SHARE for measure in measures):
            notes.append("Changes of a share are in percentage points")
        if math.prod(map(len, self._series_factors(kind).values())) > MOST_SERIES * len(self._facets(kind)):
            notes.append(f"At most {MOST_SERIES} series are drawn")
        return "\n".join(f"{note}." for note in [*notes, *self._caveats])


def _caption(figure: Figure, legend: Legend, note: str) -> None:
    """The legend and the note, below the panels."""
    across = max(1, int(figure.get_figwidth() * 12 // (max(map(len, legend), default=0) + 6)))
    handles = list(legend.values()) or [Line2D([], [], visible=False)]
    below = add_legend(figure, handles, list(legend) or [""], loc="outside lower center", ncols=across)
    below.set_title(note)
    below.get_title().set(color=GREY, fontsize=10, multialignment="center", **as_typed(note))
    figure.set_figheight(figure.get_figheight() + 0.25 * math.ceil(len(legend) / across) + 0.17 * note.count("\n"))
