"""How large report.html is, how long it takes to write, and how soon it is ready in headless Chromium."""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import railbid
from railbid.support.extras import require
from railbid.views.plots.figures import write_figures
from railbid.views.report import write_report

LOADS = 5
SLOWEST_STEP = """() => Math.max(...frames.map((_, index) => {
  const began = performance.now();
  showFrame(index);
  diagram.getBoundingClientRect();
  return (performance.now() - began) / 1000;
}))"""


def seconds_until_ready(page_path: Path) -> str:
    """The median time from opening the page until all is drawn, its CPU time, and the slowest step of the replay."""
    require("playwright", "test")
    from playwright.sync_api import sync_playwright

    if (executable := shutil.which("chromium") or shutil.which("google-chrome")) is None:
        return "no browser | |"
    clock, work, step = [], [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        for _ in range(LOADS):
            with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
                page = context.new_page()
                tools = context.new_cdp_session(page)
                tools.send("Performance.enable", {"timeDomain": "threadTicks"})
                page.goto(page_path.as_uri())
                page.wait_for_selector("body[data-ready]")
                clock.append(page.evaluate("performance.getEntriesByName('ready')[0].startTime") / 1000)
                metrics = tools.send("Performance.getMetrics")["metrics"]
                work.append(next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration"))
                step.append(page.evaluate(SLOWEST_STEP))
    return " | ".join(f"{statistics.median(times):.2f}" for times in (clock, work, step))


def main(folder: str | None = None) -> None:
    """Print the table for a saved result, or for a normal run of jinghu-130."""
    result = railbid.load_result(folder) if folder else railbid.run("jinghu-130")
    with tempfile.TemporaryDirectory() as scratch:
        began = time.process_time()
        write_figures(result, scratch)
        drawn = time.process_time()
        path = write_report(result, Path(scratch) / "report.html")
        written = time.process_time()
        megabytes, ready = path.stat().st_size / 1e6, seconds_until_ready(path)
    print("| scenario | rounds | PNGs, CPU s | page, CPU s | MB | drawn, s | its CPU s | slowest round, s |")
    print("|---|---|---|---|---|---|---|---|")
    cells = f"{drawn - began:.2f} | {written - drawn:.2f} | {megabytes:.1f} | {ready}"
    print(f"| {result.scenario.name} | {len(result.rounds)} | {cells} |")


if __name__ == "__main__":
    main(*sys.argv[1:2])
