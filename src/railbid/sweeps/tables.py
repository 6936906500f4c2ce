"""A sweep's tables: a row a run, a row for each run and train, means, and differences paired by seed."""

import math
import sys
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtrit

from railbid.sweeps.prediction import PREDICTED, predicted_gain
from railbid.sweeps.store import Plan

Array = NDArray[Any]

ESTIMATE = ("n", "mean", "low", "high")
LOSSES = ("welfare_loss", "welfare_loss_share")
ACCOUNT = ("train", "operator", "grade", "runs", "deviation", "ideal", "benefit", "charge", "surplus")


def estimate(values: Array, confidence: float) -> Array:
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
        self.shape = tuple(map(len, plan.factors.values()))
        rows: dict[str, list[int]] = defaultdict(list)
        for row, key in enumerate(keys):
            rows[key].append(row)
        self.by_seed = np.arange(len(keys)).reshape(-1, len(plan.seeds))  # the runs, a treatment a row
        self.recorded = np.zeros(len(keys), bool)
        self.errors = [""] * len(keys)
        self.labels: dict[str, list[str]] = defaultdict(lambda: [""] * len(keys))
        self.margins = np.full(len(keys), None)
        self.traces: dict[int, dict[str, Array]] = {}
        self.books: dict[int, dict[str, Array]] = {}  # the trains' accounts
        values: dict[str, Array] = defaultdict(lambda: np.full(len(keys), np.nan))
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
                    values[name][row] = math.nan if value is None else value
                if (trace := record.get("rounds")) is not None:
                    self.traces[row] = {name: np.array(trace.get(name, []), float) for name in plan.report.by_round}
                if "accounts" in record:
                    self.books[row] = {name: _packed(record["accounts"][name]) for name in ACCOUNT}
        # The columns follow the plan's order of runs, since the order in which they ended is chance.
        ordered = [name for names in sorted(orders, key=orders.__getitem__) for name in names]
        self.values = {name: values[name] for name in sorted(dict.fromkeys(ordered), key="seconds".__eq__)}
        self.controls = self.by_seed[self._controls(plan.compared)].ravel() if plan.compared else None  # by run
        self.losses: dict[str, Array] = {}
        if self.controls is not None and (welfare := self.values.get("welfare")) is not None:
            loss, whole = welfare[self.controls] - welfare, welfare[self.controls]
            losses = zip(LOSSES, (loss, loss / np.where(whole > 0, whole, np.nan)), strict=True)
            self.losses = {name: of for name, of in losses if name not in self.values}

    def runs(self) -> pd.DataFrame:
        """A row for each run that has ended."""
        found = {name: _whole(of) for name, of in (self.values | self.losses).items()} | dict(
            sorted(self.labels.items())
        )
        measured = np.isfinite(self.values.get("welfare", np.nan))
        columns = {
            **self._identities(np.arange(len(self.recorded))),
            "status": np.where([bool(error) for error in self.errors], np.where(measured, "partial", "failed"), "ok"),
            **{f"result.{name}" if name in self.plan.factors else name: of for name, of in found.items()},
            "error": self.errors,
        }
        return pd.DataFrame(columns)[self.recorded].reset_index(drop=True)

    def accounts(self) -> pd.DataFrame:
        """A row for each run and train. `loss` is its namesake's benefit in the control, less its own."""
        rows = sorted(self.books)
        runs = np.repeat(np.array(rows, int), [len(self.books[row]["train"]) for row in rows])
        columns = {name: np.concatenate([self.books[row][name] for row in rows] or [np.empty(0)]) for name in ACCOUNT}
        if self.controls is not None:
            benefits = pd.Series(columns["benefit"], pd.MultiIndex.from_arrays([runs, columns["train"]]))
            in_control = benefits.reindex(pd.MultiIndex.from_arrays([self.controls[runs], columns["train"]]))
            columns["loss"] = in_control.to_numpy() - columns["benefit"]
        named = {f"result.{name}" if name in self.plan.factors else name: of for name, of in columns.items()}
        return pd.DataFrame(self._identities(runs) | named)

    def means(self) -> pd.DataFrame:
        """A row for each treatment and measure."""
        return self._estimates(np.arange(len(self.by_seed)), {name: of[self.by_seed] for name, of in self._shown()})

    def differences(self) -> pd.DataFrame:
        """Each level of each factor less its first, with the other factors and the seed held equal."""
        frames = []
        for factor, levels in self.plan.factors.items():
            controls = self._controls(factor)
            treatments = np.flatnonzero(controls != np.arange(len(controls)))
            after, before = self.by_seed[treatments], self.by_seed[controls[treatments]]
            paired = {name: of[after] - of[before] for name, of in self._shown()}
            paired[PREDICTED] = np.vectorize(predicted_gain, [float])(self.margins[before], self.margins[after])
            control = np.full(len(treatments), levels[0], object)
            frames.append(self._estimates(treatments, paired, factor=np.full(len(treatments), factor), control=control))
        return _joined(frames, "factor", "control")

    def rounds(self) -> pd.DataFrame:
        """A row for each treatment, round and measure of `by_round`, over the runs that held that round."""
        frames = []
        for treatment, rows in enumerate(self.by_seed):
            traces = [self.traces[row] for row in rows if row in self.traces]
            for name in self.plan.report.by_round if traces else ():
                sample = pd.DataFrame([pd.Series(trace[name]) for trace in traces]).to_numpy(float).T
                rounds = np.arange(1, len(sample) + 1)
                frames.append(self._estimates(np.full(len(sample), treatment), {name: sample}, round=rounds))
        return _joined(frames, *self.plan.factors, "round")

    def _shown(self) -> list[tuple[str, Array]]:
        """The measures to estimate. A loss is the change in welfare once more, so it waits to be asked for."""
        return [*self.values.items(), *(item for item in self.losses.items() if item[0] in self.plan.report.measures)]

    def _controls(self, factor: str) -> Array:
        """By treatment: the one that has this factor's first level, and is otherwise the same."""
        grid = np.arange(len(self.by_seed)).reshape(self.shape)
        return np.broadcast_to(grid.take([0], list(self.plan.factors).index(factor)), self.shape).ravel()

    def _identities(self, runs: Array) -> dict[str, Any]:
        treatments, seeds = np.divmod(runs, len(self.plan.seeds))
        return {"run": runs + 1, **self._levels(treatments), "seed": np.array(self.plan.seeds)[seeds]}

    def _levels(self, treatments: Array) -> dict[str, Any]:
        factors = self.plan.factors
        places = np.unravel_index(treatments, self.shape) if factors else ()
        return {name: pd.Series(factors[name]).array.take(at) for name, at in zip(factors, places, strict=True)}

    def _estimates(self, treatments: Array, samples: dict[str, Array], **labels: Array) -> pd.DataFrame:
        """Each sample and label has a row for each of `treatments`, and a sample has a column for each seed."""
        rows = np.repeat(np.arange(len(treatments)), len(samples))
        named = self._levels(treatments[rows]) | {name: label[rows] for name, label in labels.items()}
        frame = pd.DataFrame({**named, "measure": list(samples) * len(treatments)})
        figures = np.array([estimate(sample, self.plan.report.confidence) for sample in samples.values()])
        frame[list(ESTIMATE)] = figures.reshape(len(samples), len(treatments), 4).swapaxes(0, 1).reshape(-1, 4)
        return frame[frame["n"] > 0].astype({"n": int, "measure": str})


def _joined(frames: list[pd.DataFrame], *labels: str) -> pd.DataFrame:
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=[*labels, "measure", *ESTIMATE])


def _packed(cells: list[Any]) -> Array:
    """A column in little memory: the runs share their names."""
    if cells and isinstance(cells[0], str):
        return np.array(list(map(sys.intern, cells)), object)
    return np.array(cells, bool if cells and isinstance(cells[0], bool) else float)


def _whole(values: Array) -> Any:
    """Counts are written without a decimal point."""
    whole = np.isfinite(values).all() and (values % 1 == 0).all() and (np.abs(values) < 2**53).all()
    return values.astype(np.int64) if whole else values
