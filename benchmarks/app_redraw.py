"""How long the live app takes from a click on Step to the new picture, on jinghu-64. The target is under a second."""

import gc
import re
import shutil
import signal
import statistics
import subprocess
import sys
import time

from railbid.support.extras import require

SCENARIO, STEPS = "jinghu-64", 40

# Timed in the page, up to the first frame that is painted after the round has been drawn.
STEP = """async (round) => {
  const frame = () => new Promise(requestAnimationFrame), began = performance.now();
  [...document.querySelectorAll("button")].find((button) => button.innerText.trim() === "STEP").click();
  const stage = document.querySelector(".railbid-stage").contentDocument;
  while (stage.body.dataset.ready !== `Round ${round}`) await frame();
  await frame();
  return (performance.now() - began) / 1000;
}"""


def in_browser() -> list[float]:
    """Seconds for each step, through the server and a headless Chromium."""
    playwright = require("playwright.sync_api", "test")
    executable = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    command = [sys.executable, "-m", "railbid", "app", SCENARIO, "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, playwright.sync_playwright() as driver:
        try:
            address = next(found[0] for line in server.stdout or () if (found := re.search(r"http://\S+:\d+", line)))
            page = driver.chromium.launch(executable_path=executable).new_page()
            page.goto(address, timeout=120_000)
            page.frame_locator(".railbid-stage").locator("body[data-ready]").wait_for(timeout=120_000)
            return [page.evaluate(STEP, number) for number in range(1, STEPS + 1)]
        finally:
            server.send_signal(signal.SIGINT)


def in_python() -> list[float]:
    """CPU seconds for each round, its words and its message: the server's share, which other load leaves alone."""
    from railbid.agents.warmup import compile_kernels
    from railbid.app.session import Session
    from railbid.auction.rules import DEFAULT_RULE

    compile_kernels()
    session, seconds = Session(SCENARIO, DEFAULT_RULE, 1.0, "groups"), []
    gc.freeze()  # as the server does
    for _ in range(STEPS):
        began = time.process_time()
        session.step()
        assert session.update
        seconds.append(time.process_time() - began)
    return seconds


def main() -> None:
    """Print the times as a Markdown table."""
    print(f"| {STEPS} steps on {SCENARIO} | median, s | slowest, s | target, s |\n|---|---|---|---|")
    for name, measure, target in (("round and message, CPU", in_python, ""), ("click to paint", in_browser, "< 1")):
        seconds = measure()
        print(f"| {name} | {statistics.median(seconds):.2f} | {max(seconds):.2f} | {target} |", flush=True)


if __name__ == "__main__":
    main()
