"""Ctrl-C, held back until the work reaches a point where it can stop."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from contextlib import suppress
from types import FrameType
from typing import TYPE_CHECKING, Any, Self

if TYPE_CHECKING:
    from railbid.results.result import Result

INTERRUPTED = 130  # the exit code
ECHO_SECONDS = 1.0  # launchers such as `uv run` and `timeout` can deliver one key press twice


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `result` is the best so far, checked like any other."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the best result so far is this exception's .result (at a prompt: sys.last_value.result)"


def interrupt_quietly(number: int, frame: FrameType | None) -> None:
    """The command line's handler of Ctrl-C. A library that is being imported may turn the KeyboardInterrupt into
    another error, or print it and go on. Either now ends the process without a traceback."""

    def end(*error: object) -> None:
        os._exit(INTERRUPTED)

    sys.excepthook = sys.unraisablehook = end
    raise KeyboardInterrupt


class HeldInterrupt:
    """Within this context Ctrl-C only sets `pressed`. Pressing it again, a second later or more, breaks in."""

    def __init__(self, notice: str = "") -> None:
        """`notice` answers the first press, so that nobody presses again for want of a sign."""
        self._notice = notice
        self._pressed_at: float | None = None
        self._earlier: Any = None  # the handler to put back

    @property
    def pressed(self) -> bool:
        """Whether the user has asked to stop."""
        return self._pressed_at is not None

    def __enter__(self) -> Self:
        # A program that handles or ignores the signal itself keeps doing so.
        ordinary = signal.getsignal(signal.SIGINT) in (signal.default_int_handler, interrupt_quietly)
        if ordinary and threading.current_thread() is threading.main_thread():
            self._earlier = signal.signal(signal.SIGINT, self._note)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._earlier:
            signal.signal(signal.SIGINT, self._earlier)

    def _note(self, number: int, frame: FrameType | None) -> None:
        if self._pressed_at is None:
            self._pressed_at = time.monotonic()
            if self._notice:
                with suppress(OSError):  # print() is not safe here: the signal may have broken into one
                    os.write(2, f"\n{self._notice} Ctrl-C again abandons it.\n".encode())
        elif time.monotonic() - self._pressed_at > ECHO_SECONDS:
            raise KeyboardInterrupt
