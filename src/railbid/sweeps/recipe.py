"""Everything that decides a treatment's runs, in one object that can be sent to a worker with no disk of ours."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, field
from functools import cache
from glob import glob
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railbid.scenarios import Scenario, generate

if TYPE_CHECKING:
    from railbid.results.result import PriceTables

# Folders and modules on which no run's measures depend.
PRESENTATION = {"app", "cli", "figures", "progress", "published", "synopsis", "views"}


@dataclass
class Recipe:
    """With `generator`, the trains are drawn anew for each seed, and `base` is the line to draw them on, if any."""

    base: Scenario | None = None
    generator: dict[str, Any] | None = None
    edits: list[tuple[str, Any]] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    columns: dict[str, Any] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    start_prices: PriceTables | None = None
    keeps_rounds: bool = False
    code: str = ""  # the sender's `code_fingerprint`

    def unedited(self, seed: int) -> Scenario:
        """The scenario before the what-ifs."""
        if self.generator is not None:
            options: dict[str, Any] = {"seed": seed, **self.generator}
            return generate(line=self.base, **options)
        assert self.base is not None
        return self.base

    def scenario(self, seed: int) -> Scenario:
        """The scenario of one run."""
        scenario = self.unedited(seed)
        for key, value in self.edits:
            scenario = scenario.edit({key: value})
        return scenario

    def fingerprint(self) -> str:
        """It changes whenever a run's figures might."""
        return digest(
            self.base and self.base.model_dump(mode="json"),
            self.generator and sorted(self.generator.items()),
            self.edits,
            sorted(self.settings.items()),
            self.columns,
            sorted(self.sources.items()),
            [table.to_csv() for table in self.start_prices or ()],
            self.keeps_rounds,
            self.code,
        )


def digest(*parts: Any) -> str:
    """A short hash of JSON values."""
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:20]


@cache
def code_fingerprint() -> str:
    """Tells one railbid from another, which the version alone doesn't in a checkout."""
    root = Path(__file__).parents[1]
    files = map(Path, glob("**/*.py", root_dir=root, recursive=True))  # unlike Path.glob, it follows a checkout's links
    used = sorted(path.as_posix() for path in files if PRESENTATION.isdisjoint(path.with_suffix("").parts))
    return digest([(root / name).read_text("utf-8") for name in used])
