"""Work that is shared among threads."""

import subprocess
import sys
import threading
import time

import pytest

from railbid.auction.threads import side_by_side

FORKS = """
import os, signal
from railbid.auction.threads import side_by_side
side_by_side([int, int], 2)
if not os.fork():
    signal.alarm(20)
    print(side_by_side([int, float], 2))
else:
    os.wait()
"""


@pytest.mark.parametrize("cores", [1, 2, 3, 9])
def test_answers_come_in_order_from_no_more_threads_than_cores(cores):
    answers = side_by_side([lambda n=n: (n, threading.get_ident()) for n in range(7)], cores)
    assert [number for number, _ in answers] == list(range(7))
    assert min(cores, 2) <= len({thread for _, thread in answers}) <= cores


def test_no_task_is_still_running_when_an_error_is_raised():
    ended = []
    with pytest.raises(ZeroDivisionError):
        side_by_side([lambda: 1 / 0, lambda: ended.append(time.sleep(0.05))], 2)
    assert ended


def test_a_forked_process_gets_threads_of_its_own():
    assert subprocess.run([sys.executable, "-c", FORKS], capture_output=True, text=True).stdout == "[0, 0.0]\n"
