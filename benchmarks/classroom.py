"""How soon 100 simulated students see a new round of overtake after its last bid. The target is under a second."""

import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import psutil

STUDENTS, ROUNDS = 100, 8


@contextmanager
def classroom(scenario: str, out: Path, port: int | None = 0) -> Iterator[tuple[subprocess.Popen, str, str]]:
    """The command, on loopback, with the students' link and the lecturer's."""
    options = ["--out", str(out), "--no-browser", *([] if port is None else ["--port", str(port)])]
    command = [sys.executable, "-m", "railbid", "classroom", scenario, *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            links = (found[0] for line in server.stdout or () if (found := re.search(r"http://\S+", line)))
            yield server, next(links), next(links)
        finally:
            server.kill()


class Visitor:
    """A browser without a page: one connection, and one cookie."""

    def __init__(self, link: str) -> None:
        self._connection, self.path, self.cookie = (
            HTTPConnection(urlsplit(link).netloc, timeout=60),
            urlsplit(link).path,
            "",
        )

    def ask(self, path: str, /, **message: Any) -> tuple[int, Any]:
        """The status and the answer. With a `message` it is a post."""
        body, headers = (
            json.dumps(message) if message else None,
            {"Content-Type": "application/json", "Cookie": self.cookie},
        )
        self._connection.request("POST" if message else "GET", f"{self.path}/{path}".rstrip("/"), body, headers)
        response = self._connection.getresponse()
        self.cookie, text = response.getheader("Set-Cookie", self.cookie).partition(";")[0], response.read()
        return response.status, json.loads(text) if text.startswith(b"{") else text


def bid_and_wait(student: Visitor, screen: dict) -> tuple[float, float, dict]:
    """When it sent its best bid, when it saw the next round, and that round's screen. It polls as a phone does."""
    (train,), number = screen["trains"], screen["round"]
    best, name = [option["isBest"] for option in train["options"]], screen["seat"]
    sent = time.perf_counter()
    status, answer = student.ask("bid", round=number, options={name: -1 if best[-1] else best.index(True)})
    assert status == 200, answer
    while (screen := student.ask(f"screen?seen={screen['version']}")[1])["round"] == number:
        time.sleep(0.15)
    return sent, time.perf_counter(), screen


def main() -> None:
    """Print the times as a Markdown table. All students bid in the same instant, at 50 tables."""
    with tempfile.TemporaryDirectory() as out, classroom("overtake", Path(out)) as (server, link, lecturers_link):
        students, lecturer = [Visitor(link) for _ in range(STUDENTS)], Visitor(lecturers_link)
        for number, student in enumerate(students):
            student.ask("join", name=f"Student {number}")
        lecturer.ask("")
        lecturer.path = "/lecturer"
        lecturer.ask("order", do="switch", running=True)
        screens, waits, work = [student.ask("screen")[1] for student in students], [], []
        with ThreadPoolExecutor(STUDENTS) as pool:
            for _ in range(ROUNDS):
                before = sum(psutil.Process(server.pid).cpu_times()[:2])
                sent, seen, after = zip(*pool.map(bid_and_wait, students, screens), strict=True)
                waits.append(max(seen) - max(sent))
                work.append(sum(psutil.Process(server.pid).cpu_times()[:2]) - before)
                screens = list(after)
                time.sleep(0.5)
    print(f"| {STUDENTS} students, {ROUNDS} rounds | median, s | slowest, s | target, s |\n|---|---|---|---|")
    for name, seconds, target in (("last bid to last screen", waits, "< 1"), ("the server's CPU", work, "")):
        print(f"| {name} | {statistics.median(seconds):.2f} | {max(seconds):.2f} | {target} |")


if __name__ == "__main__":
    main()
