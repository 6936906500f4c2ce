"""The integer program as an LP or MPS file, which any solver reads."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from railbid.auction.railway.arrays import Floats, Indices
from railbid.auction.railway.network import build_network
from railbid.exact.time_indexed import TimeIndexedModel
from railbid.scenarios import RailbidError, Scenario, load
from railbid.scenarios.clock import format_time
from railbid.scenarios.files.replacing import write_export

MOST_PLAIN_ENTRIES = 100_000  # up to which a binary means "leaves at", which is easier to read and makes longer rows
TERMS_IN_A_LINE = 4  # some solvers read no more than 560 characters
MEANINGS = {
    "at": "at_TRAIN_STATION_TIME is 1 if the train leaves the station at that time.",
    "by": "by_TRAIN_STATION_TIME is 1 if the train has left the station by that time.",
}
VARIANTS = "Names that end in .2, .3 and so on are other ways: standing or passing, another track or a slower run."


class Program(NamedTuple):
    """Maximise value @ x, with each row of matrix @ x at most its limit, and x from 0 to 1."""

    meaning: str
    columns: list[str]
    rows: list[str]
    value: Floats
    matrix: sparse.csr_array
    limits: Floats


def write_model(scenario: Scenario | str | PathLike[str], path: str | PathLike[str], *, relaxed: bool = False) -> Path:
    """Write the integer program whose optimum is the best timetable's welfare.

    Args:
        scenario: A Scenario, a folder, a workbook or a built-in's name.
        path: The file, ending in .lp or .mps. Only an earlier one that nobody has edited is replaced.
        relaxed: Let the binaries be fractions. The dual values of the resources' rows are then their prices.

    Returns:
        The path of the file.
    """
    path = Path(path).expanduser()
    if (lines := {".lp": _lp, ".mps": _mps}.get(path.suffix.lower())) is None:
        raise RailbidError(f"{path}: end the name in .lp or .mps")
    write_export(path, "".join(f"{line}\n" for line in lines(_program(load(scenario)), relaxed)).encode())
    return path


def _program(scenario: Scenario) -> Program:
    model = TimeIndexedModel(build_network(scenario))
    if not model.times:
        raise RailbidError(f'No train of "{scenario.name}" can run, so its model is empty')
    value, matrix, lower, upper = model.arrays()
    signs = np.where(np.isfinite(upper), 1.0, -1.0)
    matrix, limits = sparse.diags_array(signs) @ matrix, np.where(signs > 0, upper, 0 - lower)
    sizes = [len(times) for times in model.times.values()]
    entries = np.concatenate([np.arange(1, size + 1) for size in sizes])[matrix.indices].sum()
    if (form := "at" if entries <= MOST_PLAIN_ENTRIES else "by") == "at":
        so_far = sparse.block_diag([sparse.csr_array(np.tri(size)) for size in sizes], format="csr")
        value, matrix = value @ so_far, matrix @ so_far
    matrix.eliminate_zeros()
    matrix.sort_indices()
    columns = _names(scenario, ((f"{form} {model.label(hop)}", times) for hop, times in model.times.items()))
    rows = _names(scenario, ((block.label, block.steps) for block in model.blocks))
    binding = np.flatnonzero(matrix.maximum(0).sum(axis=1) > limits)  # the others can never be broken
    return Program(MEANINGS[form], columns, [rows[row] for row in binding], value, matrix[binding], limits[binding])


def _names(scenario: Scenario, blocks: Iterable[tuple[str, Indices]]) -> list[str]:
    """A name for each step of each label: unique, and in the few characters that every solver takes."""
    names, seen = [], Counter[str]()
    for label, steps in blocks:
        letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
        stem = re.sub(r"\W+", "_", letters)[:60].rstrip("_")
        for minutes in scenario.rules.minutes(np.maximum(steps, 0)).tolist():
            name = stem if stem.startswith("once_") else f"{stem}_{format_time(minutes).replace(':', '')}"
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    return names


def _lp(program: Program, relaxed: bool) -> Iterator[str]:
    def terms(columns: Iterable[int], factors: Floats) -> str:
        words = [
            f"{factor:+.15g} {program.columns[column]}".replace("1 ", " ", abs(factor) == 1)
            for column, factor in zip(columns, factors.tolist(), strict=True)
        ]
        return "\n   ".join(" ".join(words[at : at + TERMS_IN_A_LINE]) for at in range(0, len(words), TERMS_IN_A_LINE))

    matrix = program.matrix
    yield from (f"\\ {program.meaning}", f"\\ {VARIANTS}", "Maximize")
    yield from (f" welfare: {terms(range(len(program.value)), program.value)}", "Subject To")
    for name, start, end, limit in zip(program.rows, matrix.indptr, matrix.indptr[1:], program.limits, strict=False):
        yield f" {name}: {terms(matrix.indices[start:end], matrix.data[start:end])} <= {limit:g}"
    yield "Bounds" if relaxed else "Binary"
    yield from (f" {name}{' <= 1' * relaxed}" for name in program.columns)
    yield "End"


def _mps(program: Program, relaxed: bool) -> Iterator[str]:
    matrix = program.matrix.tocsc()
    yield from (f"* {program.meaning}", f"* {VARIANTS}", "NAME railbid", "OBJSENSE", " MAX", "ROWS", " N welfare")
    yield from (f" L {name}" for name in program.rows)
    yield "COLUMNS"
    for name, start, end, value in zip(program.columns, matrix.indptr, matrix.indptr[1:], program.value, strict=False):
        yield f" {name} welfare {value:.15g}"
        for row, factor in zip(matrix.indices[start:end].tolist(), matrix.data[start:end].tolist(), strict=True):
            yield f" {name} {program.rows[row]} {factor:g}"
    yield "RHS"
    yield from (f" limit {name} {limit:g}" for name, limit in zip(program.rows, program.limits, strict=True) if limit)
    yield "BOUNDS"
    yield from (f" UP bound {name} 1" if relaxed else f" BV bound {name}" for name in program.columns)
    yield "ENDATA"
