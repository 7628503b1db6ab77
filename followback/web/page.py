"""The page's routes, and the check of token and origin that covers them all."""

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
from followback.campaign.upkeep import journal
from followback.errors import FollowbackError, InputError
from followback.web.actions import ACTIONS
from followback.web.actions.forms import Form, Preview
from followback.web.rendering import SCRIPT, render
from followback.web.state import PageState
from followback.web.views import VIEWS, setup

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


def create_app(state: PageState, token: str, port: int, ticket: str | None = None) -> FastAPI:
    """The token is passed in URLs, since a cookie would go to every server on this machine.

    `ticket` can be traded for the token once. It is for a browser's command line, which other
    users of the machine can read.
    """
    app, pages = FastAPI(openapi_url=None), _Pages(state, token)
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
    def __init__(self, state: PageState, token: str) -> None:
        self._state, self._token = state, token

    def address(self, path: str, **query: str | None) -> str:
        given = {name: value for name, value in query.items() if value}
        return f"{path}?{urlencode({'token': self._token} | given)}"

    def view(self, request: Request) -> Response:
        state, path = self._state, request.url.path
        if not state.is_open and path != "/":
            return RedirectResponse(self.address("/"), 303)
        common = self._common()  # before the view's values, or a change in between would be missed
        view = VIEWS[path] if state.is_open else setup
        template, values = view(state, request.query_params)
        if state.is_open:
            common["zone"] = state.campaign.settings.pace.time_zone
        common["rehearsal"] = self._is_rehearsal()
        if common["result"] and (task := state.task) and not task.shows_result_at(path):
            common |= {"task": None, "result": None}
        notice = state.notices.get(request.query_params.get("did", ""))
        return self._render(template, 200, **common | values | {"path": path, "notice": notice})

    async def work(self) -> Response:
        state = self._state
        worker = state.running or (state.planner if state.is_open else None)
        label, share = (worker.progress.label, worker.progress.share) if worker else ("", None)
        return JSONResponse({"stamp": state.stamp(), "label": label, "share": share})

    def download(self) -> Response:
        task = self._state.task
        path = task.result.download if task and task.result else None
        if not path or not path.is_file():
            raise InputError("That file is no longer here. Make it again under Campaign.")
        return FileResponse(path, filename=path.name, media_type="application/octet-stream")

    async def upload(self, request: Request) -> Response:
        """The body is the file itself, so an archive of many gigabytes is written only once."""
        query = Form(request.query_params)
        upload = await run_in_threadpool(self._state.upload_for, query["upload"])
        try:
            await upload.receive(query["name"], query["modified"], request.stream())
        except ClientDisconnect:
            self._state.drop_upload()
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
        result = await run_in_threadpool(ACTIONS[action], self._state, form)
        back = form["back"] if form["back"] in VIEWS else "/"
        if isinstance(result, Preview):
            values = {"preview": result, "action": action, "form": form, "path": back}
            values["rehearsal"] = await run_in_threadpool(self._is_rehearsal)
            return self._render("preview", 200, **self._common() | values)
        if form["visit"]:
            return Response(status_code=204)
        path = result.go_to or back
        account = form["account"] if path == "/target" else None
        did = self._state.post(result) if result.text else None
        return RedirectResponse(self.address(path, account=account, did=did), 303)

    def refuse(self, request: Request, error: Exception) -> Response:
        status, message = 409 if isinstance(error, InputError) else 503, str(error)
        if isinstance(error, OSError):
            message = f"{error.filename or 'A file'}: {error.strerror}. Mend that and try again."
        return self._render("refused", status, **self._common() | {"message": message})

    def _is_rehearsal(self) -> bool:
        return self._state.is_open and rehearsal.is_rehearsal(self._state.campaign)

    def _common(self) -> dict[str, object]:
        """The values that page.html needs around any view."""
        state = self._state
        return {
            "stamp": state.stamp(),
            "busy": state.busy,
            "task": state.task,
            "result": state.task.result if state.task else None,
            "failure": state.planner.failure if state.is_open else None,
            "unattended": journal.unattended_failures(state.campaign) if state.is_open else [],
            "is_open": state.is_open,
            "setting_up": state.setting_up,
            "simulated": state.is_open and state.campaign.simulated,
            "name": state.folder.resolve().name,
            "rehearsal": False,
            "path": None,
            "notice": None,
        }

    def _render(self, template: str, status: int, /, **values: object) -> Response:
        return HTMLResponse(render(f"{template}.html", url=self.address, **values), status)
