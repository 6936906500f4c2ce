"""Reading a scenario from a folder or a workbook."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from pathlib import Path

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.decoding import decode, read_bytes
from railbid.scenarios.files.delimited import normalise
from railbid.scenarios.files.layouts import NETWORK_TABLES, OPTIONAL_TABLES, SETTINGS, TABLES
from railbid.scenarios.files.sheets import NOTE_COLUMNS, Layout, Table, csv_sheet, read_table
from railbid.scenarios.model import Scenario
from railbid.scenarios.problems import ScenarioError, warn
from railbid.scenarios.reading.assembly import assemble
from railbid.scenarios.reading.config import Entry, Settings, read_settings, sheet_entries, toml_entries

SETTINGS_FILE = "scenario.toml"
SETTINGS_SHEETS = ("scenario", "settings", "rules", "defaults")
FILES = (SETTINGS_FILE, *(f"{table}.csv" for table in TABLES))


_Contents = tuple[Settings, dict[str, Table], list[str]]  # with the faults found so far


def read_scenario(path: Path, as_stored: bool = False) -> Scenario:
    """Read the scenario at `path`, or raise a ScenarioError that lists all its faults. `as_stored` is as for `load`."""
    return assemble(*_read(path), as_stored)


def _read(path: Path) -> _Contents:
    if path.is_dir():
        return _read_folder(path)
    if path.name.lower() == SETTINGS_FILE:
        return _read_folder(path.parent)
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return _read_workbook(path)
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise ScenarioError([f"{path}: only .xlsx workbooks are read. Save it as one"])
    hint = f". Give its folder, {path.parent}" if path.name.lower() in FILES else ""
    raise ScenarioError([f"{path}: a scenario is a folder or an .xlsx workbook{hint}"])


def _read_folder(folder: Path) -> _Contents:
    try:
        present = sorted(file.name for file in folder.iterdir() if not file.name.startswith((".", "~")))
    except OSError as error:
        raise ScenarioError([f"{folder}: can't be read: {error.strerror}"]) from error
    # Letter case is forgiven, as it is on the systems where most such folders are made.
    found = {name.lower(): name for name in present if name.lower() in FILES} | {n: n for n in FILES if n in present}
    if not found:
        inside = [name for name in present if name.endswith(".xlsx") or (folder / name / SETTINGS_FILE).exists()]
        hint = f" Did you mean {folder / inside[0]}?" if inside else ""
        raise ScenarioError(
            [f"{folder}: holds no scenario, which needs {', '.join(FILES[: -len(OPTIONAL_TABLES)])}.{hint}"]
        )
    faults: list[str] = []
    strays = [name for name in present if name.lower() not in FILES]

    def text_of(name: str) -> str | None:
        if name in found:
            if (folder / found[name]).is_file():
                return decode(read_bytes(folder / found[name], found[name]), found[name])
            raise RailbidError(f"{found[name]}: is not a file")
        if stray := _misspelling(name.partition(".")[0], strays):
            raise RailbidError(f'{name}: is missing from {folder}. Is "{stray}" meant to be it? Rename or move it')
        if name.removesuffix(".csv") not in OPTIONAL_TABLES:
            hint = ". An empty one takes every default" if name == SETTINGS_FILE else ""
            raise RailbidError(f"{name}: is missing from {folder}{hint}")
        return None

    entries: list[Entry] = []
    try:
        entries = toml_entries(text_of(SETTINGS_FILE) or "", SETTINGS_FILE)
    except RailbidError as error:
        faults.append(str(error))
    settings = read_settings(entries, _title(folder.resolve().name), faults)

    def table(name: str, layout: Layout) -> Table:
        label = found.get(f"{name}.csv", f"{name}.csv")
        try:
            text = text_of(f"{name}.csv") or ""
        except RailbidError as error:
            faults.append(str(error))
            return Table(label)
        if text.strip() or name not in OPTIONAL_TABLES:
            return read_table(csv_sheet(text, label, layout), layout, faults)
        return Table(label, whole=True)

    return settings, _tables(table, faults), faults


def _tables(read: Callable[[str, Layout], Table], faults: list[str]) -> dict[str, Table]:
    """All tables. The sections come first, as they decide which columns the stations need."""
    sections = read("sections", TABLES["sections"])
    layouts = NETWORK_TABLES if sections.rows or not sections.whole else TABLES
    tables = {name: sections if name == "sections" else read(name, layout) for name, layout in layouts.items()}
    for i, fault in enumerate(faults):
        if fault.startswith(tables["stations"].label) and fault.endswith("no column km"):
            faults[i] += ". A line needs it, and a network needs rows in a table of sections"
    return tables


def _read_workbook(path: Path) -> _Contents:
    from railbid.scenarios.files.workbook import Workbook  # openpyxl is slow to import

    faults: list[str] = []
    book = Workbook(path, faults)
    titles: dict[str, str] = {}
    for title in book.titles:
        name = normalise(title).removesuffix(".csv").removesuffix(".toml")
        if titles.setdefault(name, title) != title:
            faults.append(f'{path.name}: the sheets "{titles[name]}" and "{title}" have the same name. Remove one')
    strays = [title for name, title in titles.items() if name not in (*TABLES, *SETTINGS_SHEETS, *NOTE_COLUMNS)]
    strays = [title for title in strays if not title.startswith("#")]
    for name in (*SETTINGS_SHEETS, *TABLES):
        if name not in titles and (stray := _misspelling(name, strays)):
            faults.append(f'{path.name}: there is a sheet "{stray}". Did you mean "{name}"?')
            strays.remove(stray)
        elif name not in (*titles, *SETTINGS_SHEETS, *OPTIONAL_TABLES):
            faults.append(f'{path.name}: has no sheet "{name}"')
    for title in filter(book.filled_rows, strays):
        warn([f'{path.name}: the sheet "{title}" is not read. Name it "#{title}" if it holds notes'])
    for name in TABLES.keys() & titles.keys():
        book.check_size(titles[name], (NETWORK_TABLES if "sections" in titles else TABLES)[name])
    entries = [
        entry
        for name in SETTINGS_SHEETS
        if name in titles and book.filled_rows(titles[name])
        for entry in sheet_entries(read_table(book.sheet(titles[name]), SETTINGS, faults))
    ]
    settings = read_settings(entries, _title(path.stem), faults)

    def table(name: str, layout: Layout) -> Table:
        if name in titles and (book.filled_rows(titles[name]) or name not in OPTIONAL_TABLES):
            return read_table(book.sheet(titles[name]), layout, faults)
        return Table(f"{path.name}, sheet {name}", whole=name in OPTIONAL_TABLES)

    return settings, _tables(table, faults), faults


def _misspelling(table: str, names: Iterable[str]) -> str | None:
    """The file or sheet among `names` that was probably meant to hold `table`."""
    data = ("", ".csv", ".tsv", ".txt", ".toml", ".xlsx", ".xls")
    stems = {name.lower().partition(".")[0].strip(): name for name in names if Path(name).suffix.lower() in data}
    return next((stems[stem] for stem in get_close_matches(table, stems, n=1, cutoff=0.85)), None)


def _title(file_name: str) -> str:
    """The name of a scenario that gives none."""
    return "".join(filter(str.isprintable, file_name)).strip()[: limits.NAME_LENGTH] or "Scenario"
