"""The page's routes, and the check of token and origin that covers them all."""

import base64
import hashlib
import secrets
from urllib.parse import parse_qsl, urlencode

from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse, JSONResponse, PlainTextResponse, RedirectResponse
from starlette.middleware.base import RequestResponseEndpoint
from starlette.requests import ClientDisconnect

from followback.campaign.rehearsal import is_rehearsal
from followback.errors import FollowbackError, InputError
from followback.web.actions import ACTIONS
from followback.web.actions.forms import Form, Preview
from followback.web.rendering import SCRIPT, render
from followback.web.state import PageState
from followback.web.views import VIEWS, frame, gather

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
    async def guard(request: Request, proceed: RequestResponseEndpoint) -> Response:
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
        if not self._state.is_open and request.url.path != "/":
            return RedirectResponse(self.address("/"), 303)
        return self._render(*gather(self._state, request.url.path, request.query_params))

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
        return await run_in_threadpool(self._answer, action, form)

    def _answer(self, action: str, form: Form) -> Response:
        state, back = self._state, form["back"] if form["back"] in VIEWS else "/"
        result = ACTIONS[action](state, form)
        if isinstance(result, Preview):
            values = frame(state, back) | {"preview": result, "action": action, "form": form}
            return self._render("preview", values | {"rehearsal": is_rehearsal(state.campaign)})
        if form["visit"]:
            return Response(status_code=204)
        path = result.go_to or back
        account = form["account"] if path == "/target" else None
        did = state.post(result) if result.text else None
        return RedirectResponse(self.address(path, account=account, did=did), 303)

    def refuse(self, request: Request, error: Exception) -> Response:
        status, message = 409 if isinstance(error, InputError) else 503, str(error)
        if isinstance(error, OSError):
            message = f"{error.filename or 'A file'}: {error.strerror}. Mend that and try again."
        return self._render("refused", frame(self._state) | {"message": message}, status)

    def _render(self, template: str, values: dict[str, object], status: int = 200) -> Response:
        page = render(f"{template}.html", url=self.address, **values)
        return Response(page, status, media_type="text/html")
