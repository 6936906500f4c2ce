"""The shape of a sweep, as sweep.json stores it: enough to rebuild every table from the journal."""

from collections.abc import Iterator
from itertools import product
from typing import Annotated

from pydantic import Field

from railbid.scenarios.fields import Record

FORMAT = 2  # laid out as format 1, in which "auction" means the proxy search

Level = bool | int | float | str


class Report(Record):
    """What the figures and the closing table show."""

    measures: list[str] = Field(default_factory=lambda: ["welfare"], min_length=1, max_length=12)
    x: str | None = None
    compare: str | None = None
    by_round: list[str] = Field(default_factory=list, max_length=6)
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.95


class Plan(Record):
    """`fingerprints` has an entry for each combination of the factors' levels, the last factor changing fastest."""

    format: int = FORMAT
    title: str
    factors: dict[str, list[Level]]
    seeds: list[int]
    report: Report
    fingerprints: list[str]
    version: str = ""  # of railbid
    experiment: str = ""  # the file's text, and below it the Python files', for the record
    sources: dict[str, str] = Field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, ...]:
        """How many levels each factor has."""
        return tuple(map(len, self.factors.values()))

    @property
    def compared(self) -> str | None:
        """The factor whose paired differences are shown."""
        return self.report.compare or next((name for name, levels in self.factors.items() if len(levels) > 1), None)

    def treatments(self) -> Iterator[dict[str, Level]]:
        """Each treatment's level of each factor."""
        return (dict(zip(self.factors, levels, strict=True)) for levels in product(*self.factors.values()))

    def keys(self) -> list[str]:
        """The key of each run, treatment by treatment and within that seed by seed."""
        return [run_key(fingerprint, seed) for fingerprint in self.fingerprints for seed in self.seeds]


def run_key(fingerprint: str, seed: int) -> str:
    """What a run is stored under. Two runs with one key have the same inputs and the same code."""
    return f"{fingerprint}-{seed}"
