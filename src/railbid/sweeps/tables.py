"""A sweep's tables: a row a run, means, and differences paired by seed."""

import math
import sys
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtrit

from railbid.sweeps.plan import Plan
from railbid.sweeps.prediction import PREDICTED, predicted_gain

Floats = NDArray[np.float64]

ESTIMATE = ("n", "mean", "low", "high")


def estimate(values: Floats, confidence: float) -> Floats:
    """Count, mean and Student's t interval along the last axis, which becomes those four. NaN is no value."""
    known = np.isfinite(values)
    count = known.sum(axis=-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.where(known, values, 0).sum(axis=-1) / count
        variance = (np.where(known, values - mean[..., None], 0) ** 2).sum(axis=-1) / (count - 1)
        half = np.where(count > 1, stdtrit(count - 1, (1 + confidence) / 2) * np.sqrt(variance / count), np.nan)
    return np.stack([count, mean, mean - half, mean + half], axis=-1)


class Ledger:
    """The latest record of each of the plan's runs, as arrays by run. Any other record is passed over."""

    def __init__(self, plan: Plan, records: Iterable[dict[str, Any]]) -> None:
        self.plan, keys = plan, plan.keys()
        rows: dict[str, list[int]] = {}
        for row, key in enumerate(keys):
            rows.setdefault(key, []).append(row)
        self.recorded = np.zeros(len(keys), bool)
        self.errors = [""] * len(keys)
        self.labels: dict[str, list[str]] = defaultdict(lambda: [""] * len(keys))
        self.margins: list[dict[str, Any] | None] = [None] * len(keys)
        self.traces: dict[int, dict[str, Floats]] = {}
        values: dict[str, Floats] = {}
        orders: dict[tuple[str, ...], int] = {}
        for record in records:
            for row in rows.get(record["key"], ()):
                self.recorded[row], self.errors[row] = True, record["error"]
                self.margins[row] = record.get("margins")
                for name, text in record.get("labels", {}).items():
                    self.labels[name][row] = sys.intern(text)
                names = tuple(record["measures"])
                orders[names] = min(row, orders.get(names, row))
                for name, value in record["measures"].items():
                    if name not in values:
                        values[name] = np.full(len(keys), np.nan)
                    values[name][row] = math.nan if value is None else value
                if "rounds" in record:
                    self.traces[row] = {name: np.array(record["rounds"][name], float) for name in plan.report.by_round}
        # The columns follow the plan's order of runs, since the order in which they ended is chance.
        ordered = [name for names in sorted(orders, key=orders.__getitem__) for name in names]
        self.values = {name: values[name] for name in sorted(dict.fromkeys(ordered), key="seconds".__eq__)}

    def runs(self) -> pd.DataFrame:
        """A row for each run that has ended."""
        plan, count = self.plan, len(self.recorded)
        treatment, seed = np.divmod(np.arange(count), len(plan.seeds))
        found = {name: _whole(of) for name, of in self.values.items()} | dict(sorted(self.labels.items()))
        columns = {
            "run": np.arange(1, count + 1),
            **self._levels(treatment),
            "seed": np.array(plan.seeds)[seed],
            "status": ["failed" if error else "ok" for error in self.errors],
            **{f"result.{name}" if name in plan.factors else name: of for name, of in found.items()},
            "error": self.errors,
        }
        return pd.DataFrame(columns)[self.recorded].reset_index(drop=True)

    def means(self) -> pd.DataFrame:
        """A row for each treatment and measure."""
        everyone = np.arange(len(self.plan.fingerprints))
        return self._estimates(everyone, {name: self._by_seed(of) for name, of in self.values.items()})

    def differences(self) -> pd.DataFrame:
        """Each level of each factor less its first, with the other factors and the seed held equal."""
        plan, frames = self.plan, []
        grid = np.arange(len(plan.fingerprints)).reshape(plan.shape)
        for axis, (factor, levels) in enumerate(plan.factors.items()):
            control = np.broadcast_to(grid.take([0], axis), plan.shape)
            treated, control = grid[grid != control], control[grid != control]
            paired = {name: self._by_seed(of)[treated] - self._by_seed(of)[control] for name, of in self.values.items()}
            runs = self._by_seed(np.arange(len(self.recorded)))
            pairs = zip(runs[control].flat, runs[treated].flat, strict=True)
            predicted = [predicted_gain(self.margins[before], self.margins[after]) for before, after in pairs]
            frame = self._estimates(treated, paired | {PREDICTED: self._by_seed(np.array(predicted, float))})
            frame.insert(len(plan.factors), "factor", factor)
            frame.insert(len(plan.factors) + 1, "control", pd.Series(levels[0], frame.index, object))
            frames.append(frame)
        if not frames:
            return pd.DataFrame(columns=["factor", "control", "measure", *ESTIMATE])
        return pd.concat(frames, ignore_index=True)

    def rounds(self) -> pd.DataFrame:
        """A row for each treatment, round and measure of `by_round`, over the runs that held that round."""
        plan, frames = self.plan, []
        for treatment, rows in enumerate(self._by_seed(np.arange(len(self.recorded)))):
            traces = [self.traces[row] for row in rows if row in self.traces]
            for name in plan.report.by_round if traces else ():
                by_seed = pd.DataFrame({seed: pd.Series(trace[name]) for seed, trace in enumerate(traces)})
                frame = self._estimates(np.full(len(by_seed), treatment), {name: by_seed.to_numpy(float)})
                frame.insert(len(plan.factors), "round", frame.index + 1)
                frames.append(frame)
        if not frames:
            return pd.DataFrame(columns=[*plan.factors, "round", "measure", *ESTIMATE])
        return pd.concat(frames, ignore_index=True)

    def _by_seed(self, by_run: NDArray[Any]) -> NDArray[Any]:
        return by_run.reshape(-1, len(self.plan.seeds))

    def _levels(self, treatments: NDArray[Any]) -> dict[str, Any]:
        factors = self.plan.factors
        places = np.unravel_index(treatments, self.plan.shape) if factors else ()
        return {name: pd.Series(factors[name]).array.take(at) for name, at in zip(factors, places, strict=True)}

    def _estimates(self, treatments: NDArray[Any], samples: dict[str, Floats]) -> pd.DataFrame:
        """`samples` has an array for each measure, with a row for each of `treatments` and a column for each seed."""
        shape = len(samples), len(treatments), len(ESTIMATE)
        figures = np.array([estimate(sample, self.plan.report.confidence) for sample in samples.values()])
        table = dict(zip(ESTIMATE, figures.reshape(shape).transpose(2, 1, 0).reshape(len(ESTIMATE), -1), strict=True))
        levels = self._levels(np.repeat(treatments, len(samples)))
        frame = pd.DataFrame({**levels, "measure": list(samples) * len(treatments), **table})
        return frame[frame["n"] > 0].astype({"n": int, "measure": str})


def _whole(values: Floats) -> Any:
    """Counts are written without a decimal point."""
    whole = np.isfinite(values).all() and (values % 1 == 0).all() and (np.abs(values) < 2**53).all()
    return values.astype(np.int64) if whole else values
