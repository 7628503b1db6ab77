"""The operator's page: its guard and its routes."""

import base64
import hashlib
import secrets
from collections.abc import Awaitable, Callable
from urllib.parse import parse_qsl, urlencode

from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import (
    FileResponse,
    HTMLResponse,
    JSONResponse,
    PlainTextResponse,
    RedirectResponse,
)
from starlette.requests import ClientDisconnect

from followback.campaign import rehearsal
from followback.errors import FollowbackError, InputError
from followback.web.actions import ACTIONS
from followback.web.actions.forms import Form, Preview
from followback.web.rendering import SCRIPT, render
from followback.web.state import PageState
from followback.web.views import VIEWS, setup
from followback.web.wording import for_page

_SCRIPT_HASH = base64.b64encode(hashlib.sha256(SCRIPT.encode()).digest()).decode()
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    f"script-src 'sha256-{_SCRIPT_HASH}'; connect-src 'self'; "
    "form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_LONGEST_FORM = 2**25


def create_app(page_state: PageState, token: str, port: int, ticket: str | None = None) -> FastAPI:
    """The token travels in addresses, since a cookie would go to every server on this machine.

    `ticket` can be traded for the token once. It is for a browser's command line, which other
    users of the machine can read.
    """
    app, pages = FastAPI(openapi_url=None), _Pages(page_state, token)
    hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}

    @app.middleware("http")
    async def guard(
        request: Request, proceed: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        nonlocal ticket
        host, query = request.headers.get("host"), request.query_params
        response: Response
        if host not in hosts or request.headers.get("origin", f"http://{host}") != f"http://{host}":
            response = PlainTextResponse("Refused: this request came from another site.", 403)
        elif ticket and _matches(query.get("ticket", ""), ticket):
            ticket, response = None, RedirectResponse(pages.address("/"), 303)
        elif not _matches(query.get("token", ""), token):
            response = PlainTextResponse("Open the whole address that followback printed.", 403)
        else:
            response = await proceed(request)
        response.headers.update(_HEADERS)
        return response

    for kind in FollowbackError, OSError:
        app.add_exception_handler(kind, pages.refuse)
    for path in VIEWS:
        app.get(path)(pages.view)
    app.get("/work")(pages.work)
    app.get("/download")(pages.download)
    app.post("/upload")(pages.upload)
    app.post("/do/{action}")(pages.act)
    return app


def _matches(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(), secret.encode())


class _Pages:
    def __init__(self, page_state: PageState, token: str) -> None:
        self._page_state, self._token = page_state, token

    def address(self, path: str, **query: str | None) -> str:
        given = {name: value for name, value in query.items() if value}
        return f"{path}?{urlencode({'token': self._token} | given)}"

    def view(self, request: Request) -> Response:
        page_state, path = self._page_state, request.url.path
        if not page_state.is_open and path != "/":
            return RedirectResponse(self.address("/"), 303)
        state = self._state()  # before the view's facts, or news could be missed
        template, facts = (VIEWS[path] if page_state.is_open else setup)(
            page_state, request.query_params
        )
        if page_state.is_open:
            state["zone"] = page_state.campaign.settings.pace.time_zone
        state["rehearsal"] = self._is_rehearsal()
        if state["outcome"] and (task := page_state.task) and not task.is_news_at(path):
            state |= {"task": None, "outcome": None}
        notice = page_state.notices.get(request.query_params.get("did", ""))
        return self._render(template, 200, **state | facts | {"path": path, "notice": notice})

    async def work(self) -> Response:
        page_state = self._page_state
        task = page_state.running
        gauge = (
            task.progress if task else page_state.helper.progress if page_state.is_open else None
        )
        label, share = (for_page(gauge.label), gauge.share) if gauge else ("", None)
        return JSONResponse({"stamp": page_state.stamp(), "label": label, "share": share})

    def download(self) -> Response:
        task = self._page_state.task
        path = task.outcome.download if task and task.outcome else None
        if not path or not path.is_file():
            raise InputError("That file is no longer here. Make it again under Campaign.")
        return FileResponse(path, filename=path.name, media_type="application/octet-stream")

    async def upload(self, request: Request) -> Response:
        """The body is the file itself, so an archive of many gigabytes is written only once."""
        query = Form(request.query_params)
        upload = await run_in_threadpool(self._page_state.upload_for, query["upload"])
        try:
            await upload.receive(query["name"], query["modified"], request.stream())
        except ClientDisconnect:
            self._page_state.drop_upload()
        return Response(status_code=204)

    async def act(self, action: str, request: Request) -> Response:
        if action not in ACTIONS:
            return PlainTextResponse("There is no such action.", 404)
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > _LONGEST_FORM:
                raise InputError("That text is too long. Paste it in parts.")
        form = Form(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))
        result = await run_in_threadpool(ACTIONS[action], self._page_state, form)
        back = form["back"] if form["back"] in VIEWS else "/"
        if isinstance(result, Preview):
            facts = {"preview": result, "action": action, "form": form, "path": back}
            facts["rehearsal"] = await run_in_threadpool(self._is_rehearsal)
            return self._render("preview", 200, **self._state() | facts)
        if form["visit"]:
            return Response(status_code=204)
        path = result.go_to or back
        account = form["account"] if path == "/target" else None
        did = self._page_state.post(result) if result.text else None
        return RedirectResponse(self.address(path, account=account, did=did), 303)

    def refuse(self, request: Request, error: Exception) -> Response:
        status, message = 409 if isinstance(error, InputError) else 503, str(error)
        if isinstance(error, OSError):
            message = f"{error.filename or 'A file'}: {error.strerror}. Mend that and try again."
        return self._render("refused", status, **self._state() | {"message": message})

    def _is_rehearsal(self) -> bool:
        return self._page_state.is_open and rehearsal.is_rehearsal(self._page_state.campaign)

    def _state(self) -> dict[str, object]:
        page_state = self._page_state
        return {
            "stamp": page_state.stamp(),
            "busy": page_state.busy,
            "task": page_state.task,
            "outcome": page_state.task.outcome if page_state.task else None,
            "failure": page_state.helper.failure if page_state.is_open else None,
            "is_open": page_state.is_open,
            "setting_up": page_state.setting_up,
            "simulated": page_state.is_open and page_state.campaign.simulated,
            "name": page_state.folder.resolve().name,
            "rehearsal": False,
            "path": None,
            "notice": None,
        }

    def _render(self, template: str, status: int, /, **values: object) -> Response:
        return HTMLResponse(render(f"{template}.html", url=self.address, **values), status)
