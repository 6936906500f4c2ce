"""Serves the app on loopback, with nothing sent to or fetched from another machine."""

import gc
import json
import os
import socket
import warnings
import webbrowser
from importlib import import_module
from threading import Thread

from railbid.agents.market import open_market
from railbid.agents.settings import Settings
from railbid.runs.clock import compile_once
from railbid.scenarios import RailbidError
from railbid.support.extras import require
from railbid.support.plugins import load_own
from railbid.support.progress import Display

HOST = "127.0.0.1"
DEFAULT_SCENARIO = "two-trains"
CHOICES_VARIABLE = "RAILBID_APP_CHOICES"  # Solara imports the page by name, and passes it nothing

# Solara reads these when it is imported.
SOLARA_SETTINGS = {
    "SOLARA_APP": "railbid.app.page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_ASSETS_PROXY": "true",  # the browser gets its scripts from us, and we have them on disk
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_TITLE": "railbid",
    "SOLARA_KERNEL_CULL_TIMEOUT": "10m",  # frees the market of a closed tab
}


def serve(scenario: str, port: int, open_browser: bool, **choices: str) -> None:
    """Run the app until Ctrl-C. Port 0 takes any free one. `choices` are the settings with which it opens."""
    open_market(scenario, Settings(**load_own(choices)))  # so that a slip is told here, and not in the browser
    os.environ.update(SOLARA_SETTINGS | {CHOICES_VARIABLE: json.dumps({"case": scenario, **choices})})
    # Solara's advice to pages that embed an app, and its remark on Mesa's own code, are nothing to a user.
    warnings.filterwarnings("ignore", "Cookies with samesite|.*solara_viz.py.*despite early return")
    for module in ("solara", "uvicorn", "mesa.visualization"):
        require(module, "app")

    import uvicorn
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    with _listen(port) as listener:
        _prepare()
        # Checking the host keeps a web site from reaching the app by pointing its own name at loopback.
        application = TrustedHostMiddleware(import_module("solara.server.starlette").app, [HOST, "localhost"])
        gc.freeze()  # or a full collection, through all that was imported, stalls a step now and then
        address = f"http://{HOST}:{listener.getsockname()[1]}"
        print(f"The app is at {address}. Ctrl-C stops it.", flush=True)
        if open_browser:
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        uvicorn.Server(uvicorn.Config(application, log_level="warning", timeout_graceful_shutdown=2)).run([listener])


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise RailbidError(f"Port {port} can't be used: {cause}. Give another with --port, or 0 for any.") from None


def _prepare() -> None:
    """Compile before the page opens, so that the first step is as quick as the rest."""
    compile_once(Display(True))
