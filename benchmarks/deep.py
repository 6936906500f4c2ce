"""The gap at deep effort. jinghu-130 runs alone and is timed; the other cases take a core each."""

from benchmarks.common import Figures, large_cases, measure, print_table, side_by_side

TIMED = "jinghu-130"


def main() -> None:
    cases = large_cases()
    others = [name for name in reversed(cases) if name != TIMED]
    runs = dict(zip(others, side_by_side(_run, [(cases[name], 1) for name in others]), strict=True))
    runs[TIMED] = _run(TIMED, None)
    print_table(["case", "welfare", "bound", "gap", "cancelled"], (_row(name, runs[name]) for name in cases))
    print(f"{TIMED} took {runs[TIMED].seconds:.0f} s.\n")


def _run(source: str, cores: int | None) -> Figures:
    return measure(source, effort="deep", cores=cores)


def _row(name: str, run: Figures) -> list[object]:
    return [name, f"{run.welfare:,.1f}", f"{run.bound:,.1f}", f"{run.gap:.3%}", run.cancelled]


if __name__ == "__main__":
    main()
