"""The command line. Each command is the function `command` of the module that bears its name.

Libraries are imported only once `main` is ready for Ctrl-C.
"""

import atexit
import gc
import io
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Annotated, Any

import railbid
from railbid.support.interrupts import INTERRUPTED, interrupt_quietly

if TYPE_CHECKING:
    from typer import Typer

COMMANDS = {
    "Run the market": ("run", "check", "exact", "sweep", "exploit"),
    "Look at a result": ("report", "explain", "compare", "replay", "export"),
    "Teach": ("classroom", "blackboard", "app", "model"),
    "Get a scenario": ("scenarios", "generate", "import-gtfs", "import-timetable", "import-netzgrafik"),
}
BAD_INPUT = 2


def build_app() -> "Typer":
    """The typer application, with every command."""
    import typer

    def show_version(asked: bool) -> None:
        if asked:
            print(f"railbid {railbid.__version__}")
            raise typer.Exit

    option = typer.Option("--version", callback=show_version, is_eager=True, help="Show the version and exit.")

    def options(version: Annotated[bool, option] = False) -> None:
        """Train timetabling as a market. Start with: railbid run jinghu-64 --out result"""

    app = typer.Typer(
        name="railbid",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(options)
    for panel, names in COMMANDS.items():
        for name in names:
            module = import_module(f"{__name__}.{name.replace('-', '_')}")
            app.command(name, rich_help_panel=panel)(module.command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit: 0 for success, 1 for a failed check, 2 for bad input, 130 after Ctrl-C."""
    if arguments is None:  # the process is ours
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, interrupt_quietly)
        # Searching the libraries for garbage, as they load and again at the exit, takes a sixth of a small run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    import logging

    from railbid.scenarios.errors import RailbidError
    from railbid.scenarios.files.replacing import ChangedFileWarning

    shown: set[type] = set()

    def show_warning(message: Warning | str, *origin: Any, **details: Any) -> None:
        shown.add(type(message))
        print(f"Warning: {message}", file=sys.stderr)

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a terminal that can't show a name must not end a run
    slips = logging.StreamHandler()
    slips.setFormatter(logging.Formatter("Warning: %(message)s"))
    logging.getLogger("railbid").addHandler(slips)
    try:
        with warnings.catch_warnings(action="always", category=ChangedFileWarning):
            warnings.showwarning = show_warning
            build_app()(arguments, prog_name="railbid")
    except RailbidError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except OSError as error:
        print(f"{error.filename}: {error.strerror}" if error.filename else error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except MemoryError:
        print("There is not enough memory. Take fewer trains, or narrower windows.", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except Exception as error:
        if ChangedFileWarning not in shown:
            raise
        print(f"The result can't be used with its files as they are now: {error!r}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        logging.getLogger("railbid").removeHandler(slips)
