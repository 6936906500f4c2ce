"""Redraws the manual's pictures. It needs the extras `app` and `test`, and Chromium: python docs/images/draw.py"""

import re
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from playwright.sync_api import Browser, sync_playwright

import railbid

HERE = Path(__file__).parent


def auction() -> None:
    """The same hours of a single-track line at three moments of its auction."""
    result = railbid.run("valley")
    last_priced = max(number for number in result.history.rounds if number <= result.summary["price_rounds"])
    moments = {
        "1. Each train bids for its wish, and the bids clash": 1,
        "2. Prices rise where room is short": last_priced,
        "3. The closing fits the bids into a timetable": None,
    }
    figure, axes = plt.subplots(1, 3, figsize=(16, 5.4), layout="constrained")
    for ax, (title, number) in zip(axes, moments.items(), strict=True):
        result.plot.diagram(ax, round=number, prices=number == last_priced, start="07:00", end="10:30")
        ax.set_title(title, loc="left", fontsize=13)
        ax.tick_params(labelleft=ax is axes[0])
    key = axes[1].get_legend()
    labels = [text.get_text() for text in key.get_texts()]
    figure.legend(key.legend_handles, labels, loc="outside lower center", ncols=len(labels), frameon=False, fontsize=12)
    for ax in axes:
        ax.get_legend().remove()
    figure.savefig(HERE / "auction.png", dpi=100)


def report(browser: Browser) -> None:
    """A train that is asked why, in one round of `overtake`."""
    with tempfile.TemporaryDirectory() as folder:
        page = browser.new_page(viewport={"width": 1200, "height": 700})
        page.goto((railbid.run("overtake").save(Path(folder) / "result") / "report.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        page.fill("#slider", "3")
        page.click("#bids button:text('Local')")
        page.screenshot(path=HERE / "report.png")


def network(browser: Browser) -> None:
    """A freight train's way through `delta`, in a late price round."""
    with tempfile.TemporaryDirectory() as folder:
        page = browser.new_page(viewport={"width": 1200, "height": 760})
        page.goto((railbid.run("delta", effort="quick").save(Path(folder) / "result") / "report.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        page.fill("#slider", "30")
        page.click("#bids button:text-matches('^F5b?$')")
        page.screenshot(path=HERE / "network.png")


def blackboard(browser: Browser) -> None:
    """Round 3 of the bundle rule on `two-trains`."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "board.html")
        railbid.write_blackboard("two-trains", file)
        page = browser.new_page(viewport={"width": 1024, "height": 640})
        page.goto(file.as_uri())
        page.get_by_role("tab", name="Step a rule").click()
        page.get_by_label("Rule", exact=True).select_option("bundle")
        for _ in range(2):
            page.get_by_role("button", name="Next round").click()
        page.screenshot(path=HERE / "blackboard.png")


def app(browser: Browser) -> None:
    """Round 4 of `two-trains`."""
    command = [sys.executable, "-m", "railbid", "app", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(next(found[0] for line in server.stdout or () if (found := re.search(r"http://\S+:\d+", line))))
            for number in range(1, 5):
                page.get_by_role("button", name="Step", exact=True).click()
                page.frame_locator(".railbid-stage").locator(f"body[data-ready='Round {number}']").wait_for()
            page.screenshot(path=HERE / "app.png", animations="disabled")
        finally:
            server.send_signal(signal.SIGINT)


if __name__ == "__main__":
    auction()
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        report(chromium)
        network(chromium)
        blackboard(chromium)
        app(chromium)
