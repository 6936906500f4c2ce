"""The room's pages and requests. A cookie names a student's seat, and another opens the lecturer's controls."""

import secrets
import time
from collections.abc import Awaitable, Callable
from typing import TypeVar

import segno
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route

from railbid.classroom.events import ORDERS, Joining, Tapping
from railbid.classroom.room import Room
from railbid.classroom.screens import Screens
from railbid.scenarios import RailbidError
from railbid.views.blackboard.page import classroom_page

MOST_BYTES, REQUESTS_A_SECOND = 4096, 10
STUDENTS_BURST, STRANGERS_BURST = 60, 600  # a whole class may join from one address
HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "X-Frame-Options": "DENY"}

Handler = Callable[[Request], Awaitable[Response]]
Body = TypeVar("Body")


class Site:
    """The students' link ends in the room's code, and the lecturer's in its key."""

    def __init__(self, room: Room, address: str) -> None:
        self._room, self._screens = room, Screens(room.game)
        code, self._key = room.log.header["code"], room.log.header["key"]
        self._seat_cookie, self._key_cookie = f"seat-{code}", f"key-{code}"
        self._allowances: dict[str, tuple[float, float]] = {}  # the requests left, and when
        self.link, self.lecturers_link = f"{address}/{code}", f"{address}/lecturer/key/{self._key}"
        title, picture = room.game.scenario.name, segno.make(self.link).svg_data_uri(light="#fff")
        phone = classroom_page("phone", title, {})
        projector = classroom_page("projector", title, {"link": self.link, "code": picture})
        routes: dict[str, Handler] = {
            f"GET /{code}": lambda _: _page(phone),
            f"GET /{code}/screen": self._phone,
            f"POST /{code}/join": self._join,
            f"POST /{code}/bid": self._bid,
            "GET /lecturer/key/{key}": self._admit,
            "GET /lecturer": lambda _: _page(projector),
            "GET /lecturer/screen": self._projector,
            "POST /lecturer/order": self._order,
            "GET /lecturer/report/{table:int}": self._report,
            "GET /{other:path}": _elsewhere,
        }
        self.application = Starlette(routes=[self._guarded(name, handler) for name, handler in routes.items()])

    def _guarded(self, name: str, handler: Handler) -> Route:
        method, path = name.split()

        async def endpoint(request: Request) -> Response:
            try:
                if not self._is_key(request.cookies.get(self._key_cookie, "")):
                    self._count(request)
                    if path.startswith("/lecturer") and not self._is_key(request.path_params.get("key", "")):
                        raise HTTPException(403, "This is the lecturer's page. Its link is in the terminal.")
                response = await handler(request)
            except (RailbidError, ClientDisconnect) as error:
                response = PlainTextResponse(str(error), 409)
            response.headers.update(HEADERS)
            return response

        return Route(path, endpoint, methods=[method])

    def _is_key(self, text: str) -> bool:
        return secrets.compare_digest(text.encode(errors="replace"), self._key.encode())

    def _token(self, request: Request) -> str:
        """Empty unless it is that of a seat."""
        return token if (token := request.cookies.get(self._seat_cookie, "")) in self._room.game.seats else ""

    def _count(self, request: Request) -> None:
        token, now = self._token(request), time.monotonic()
        who, burst = (
            (token, STUDENTS_BURST) if token else (request.client.host if request.client else "", STRANGERS_BURST)
        )
        left, then = self._allowances.get(who, (burst, now))
        if (left := min(left + REQUESTS_A_SECOND * (now - then), burst)) < 1:
            raise HTTPException(429, "Too many requests. Wait a moment.")
        self._allowances[who] = left - 1, now

    async def _phone(self, request: Request) -> Response:
        """It answers once there is something that the phone hasn't `seen`."""
        room, seen = self._room, request.query_params.get("seen")
        if token := self._token(request):
            place, seat = room.game.seats[token]
            await room.until(lambda: room.version(place) != seen)
        if not self._token(request):
            return JSONResponse({})
        return JSONResponse(self._screens.phone(place, seat) | {"version": room.version(place)})

    async def _join(self, request: Request) -> Response:
        joining, response = await _read(request, Joining.model_validate_json), JSONResponse({})
        if not self._token(request):
            self._room.do(joining.model_copy(update={"token": (token := secrets.token_urlsafe(16))}))
            _remember(response, self._seat_cookie, token)
        return response

    async def _bid(self, request: Request) -> Response:
        tapping = await _read(request, Tapping.model_validate_json)
        if not (token := self._token(request)):
            raise HTTPException(403, "You have no seat. Reload the page to join.")
        self._room.do(tapping.model_copy(update={"token": token}))
        return JSONResponse({})

    async def _admit(self, request: Request) -> Response:
        """The key leaves the address bar, which the whole class can read."""
        _remember(response := RedirectResponse("/lecturer", 303), self._key_cookie, self._key)
        return response

    async def _projector(self, request: Request) -> Response:
        room, asked = self._room, request.query_params
        await room.until(lambda: room.version() != asked.get("seen"))
        number = int(text) if (text := asked.get("table", "")[:4]).isdecimal() else 1
        return JSONResponse(self._screens.projector(number) | {"version": room.version()})

    async def _order(self, request: Request) -> Response:
        self._room.do(await _read(request, ORDERS.validate_json))
        return JSONResponse({})

    async def _report(self, request: Request) -> Response:
        report = self._room.log.path.parent / f"table-{request.path_params['table']}" / "report.html"
        if not report.is_file():
            raise HTTPException(404, "That table has no report yet.")
        return FileResponse(report)


async def _page(text: str) -> Response:
    return HTMLResponse(text)


async def _elsewhere(request: Request) -> Response:
    raise HTTPException(404, "There is no game here. Use the whole link on the projector.")


async def _read(request: Request, parse: Callable[[bytes], Body]) -> Body:
    """Another site's page can't send JSON here, so it can't act with a visitor's cookies."""
    if request.headers.get("content-type") != "application/json":
        raise HTTPException(415, "Send JSON.")
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > MOST_BYTES:
            raise HTTPException(413, "That request is too large.")
    try:
        return parse(body)
    except ValidationError as error:
        first = error.errors()[0]
        raise HTTPException(400, f"{'.'.join(map(str, first['loc'])) or 'The request'}: {first['msg']}") from None


def _remember(response: Response, name: str, value: str) -> None:
    response.set_cookie(name, value, max_age=7 * 86400, httponly=True, samesite="lax")
