"""Starts or resumes a game, and serves it until Ctrl-C."""

import asyncio
import gc
import hashlib
import ipaddress
import secrets
import socket
import webbrowser
from pathlib import Path
from threading import Thread
from typing import Any

from railbid.agents.settings import Settings
from railbid.classroom.events import GameLog
from railbid.classroom.game import Game
from railbid.classroom.room import GLANCE, Room
from railbid.results.store import check_destination
from railbid.runs.clock import compile_once
from railbid.scenarios import RailbidError, Scenario
from railbid.support.extras import require
from railbid.support.progress import Display

LOOPBACK, PORT = "127.0.0.1", 8766
LETTERS = "abcdefghjkmnpqrstuvwxyz"  # of the room's code, without those that look alike
MOST_CONNECTIONS = 2000


def serve(scenario: Scenario, settings: Settings, out: Path, host: str, port: int | None, open_browser: bool) -> None:
    """A game that `out` holds resumes, on its own port unless one is given, so that the phones find it again."""
    for module in ("starlette", "segno", "uvicorn"):
        require(module, "classroom")

    import uvicorn

    from railbid.classroom.web import Site

    log = GameLog(out / "game.jsonl")
    mark = hashlib.sha256(scenario.model_dump_json().encode()).hexdigest()
    played = {"scenario": scenario.name, "fingerprint": mark, "settings": settings.stored().model_dump(mode="json")}
    if log.header and {name: log.header.get(name) for name in played} != played:
        raise RailbidError(f"{out} holds a game of another scenario, or with other settings. Give another --out")
    check_destination(out / "table-1")
    with _listen(host, log.header.get("port", PORT) if port is None else port) as listener:
        compile_once(Display(True))
        room, port = Room(Game(scenario, settings), log), listener.getsockname()[1]
        print(
            f"{'Resuming the' if log.header else 'A new'} game in {out}. Ctrl-C stops it, and this command resumes it."
        )
        code = "".join(secrets.choice(LETTERS) for _ in range(6))
        log.begin(**played, port=port, code=code, key=secrets.token_urlsafe(16))
        site = Site(room, f"http://{host}:{port}")
        print(reach(host), f"Students:  {site.link}", f"You alone: {site.lecturers_link}", sep="\n", flush=True)
        if open_browser:
            Thread(target=webbrowser.open, args=[site.lecturers_link], daemon=True).start()
        gc.freeze()  # or a full collection, through all that was imported, stalls a round now and then
        config = uvicorn.Config(site.application, log_level="error", ws="none", proxy_headers=False)
        config.limit_concurrency, config.timeout_graceful_shutdown, config.timeout_keep_alive = MOST_CONNECTIONS, 2, 60
        asyncio.run(run_room(room, uvicorn.Server(config), listener))


def reach(host: str) -> str:
    """Who can connect, in a sentence."""
    if ipaddress.ip_address(host).is_loopback:
        return "Only this computer can connect. --share lets phones on your network join."
    return f"Listening beyond this computer, on {host}. Anyone on that network who has the link can join."


def local_address() -> str:
    """This computer's on the network. Of several, home and Wi-Fi networks go before those of containers."""
    psutil = require("psutil", "classroom")
    is_up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    found = [
        ipaddress.ip_address(one.address)
        for name, addresses in psutil.net_if_addrs().items()
        for one in addresses
        if name in is_up and one.family == socket.AF_INET
    ]
    usable = [str(address) for address in found if not (address.is_loopback or address.is_link_local)]
    if not usable:
        raise RailbidError("This computer is on no network. Join the class's Wi-Fi, or open a hotspot")
    first, *others = sorted(usable, key=lambda text: (not text.startswith("192.168."), text.startswith("172.")))
    if others:
        print(f"If phones can't reach {first}, give --host one of {', '.join(others)}.")
    return first


def _listen(host: str, port: int) -> socket.socket:
    try:
        if ipaddress.IPv4Address(host).is_unspecified:
            raise ValueError
        return socket.create_server((host, port), backlog=512)
    except ValueError:
        raise RailbidError(f'--host is "{host}", and must be one IPv4 address of this computer. Try --share') from None
    except OSError as error:
        raise RailbidError(f"{host}:{port} can't be used: {error.strerror}. Is the game running already?") from None


async def run_room(room: Room, server: Any, listener: socket.socket) -> None:
    """Run uvicorn's `server` beside the room's own work, until either ends."""

    async def close_with_the_server() -> None:
        while not (server.should_exit or any(task.done() for task in work)):
            await asyncio.sleep(GLANCE)
        server.should_exit = room.is_closing = True
        room.announce()

    work = [asyncio.create_task(room.hold_rounds()), asyncio.create_task(room.store_results())]
    await asyncio.gather(server.serve([listener]), close_with_the_server())
    for task in work:
        if task.done():
            task.result()  # which raises what ended it
